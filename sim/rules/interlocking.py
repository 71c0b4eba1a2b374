"""Whether a train may have a track: it must be open and free, the move must be safe, and it must shut nobody out.

Each rule here returns the obstacle. If there is none, the train is `cleared` for an operation, and the guard knows it.
"""

from ...dispatch.compiled import kernel
from ...dispatch.guard.judging import allow, lacks_lanes
from ...dispatch.guard.witness import is_shut_out
from ..codes import (
    AWAITS_BOOKING,
    GIVES_WAY,
    GIVES_WAY_TO_BOOKING,
    HOLD,
    KEEPS_CLEAR,
    NO_OBSTACLE,
    NONE,
    OCCUPIED,
    TRAFFIC,
    UNSAFE,
    WENT_FIRST,
    obstacle,
    reason_of,
    train_of,
)  # fmt: skip
from ..state import RunState, operation_of, take_numbers
from ..train_row import TrainRow
from .agenda import set_alarm
from .booked_moves import book, forget_refusal, is_busy, strike_off
from .choices import has_choice, observe
from .giving_way import gives_way_to
from .obstacles import bar, first_booked, first_occupant
from .right_of_way.rule import applies, count_trains_let_pass, must_wait_for
from .waiting import is_found, keep_blockers, look_at_all, note_blocker, set_blocker

PATIENCE = 100
"""A move that the guard refused without proof is tried again after this many other moves, whoever makes them."""


@kernel
def guard_allows(run: RunState, train: TrainRow, row: int, may_search: bool) -> bool:
    if run.has_guard and lacks_lanes(run.board):
        run.host.build_lanes()
    return not run.has_guard or allow(run.board, train.number, row, may_search)


@kernel
def try_options(run: RunState, train: TrainRow, gives_way: bool) -> int:
    """Clear the train for the first of the `options` that passes."""
    barred = traffic = NO_OBSTACLE
    train.is_stale, train.patience, train.given_way, run.found_count = False, 0, 0, 0
    train.held_until, train.keeps_clear_of, judged, other = 0, NONE, NONE, NONE
    for place in range(run.option_count):
        row = run.options[place]
        op, refusal = run.layout.ops[row], bar(run, train, row)
        if refusal:
            barred = barred or refusal
            note_blocker(run, train_of(refusal), NONE)
            continue
        occupant = first_occupant(run, train, op)
        if occupant != NONE:
            for use in range(op.first_use, op.last_use):
                holder = run.tracks[run.layout.uses[use].track].holder
                note_blocker(run, NONE if holder == train.number else holder, NONE)
            forget_refusal(train, row)
            was_chosen = run.trains[occupant].entered >= train.since
            traffic = traffic or obstacle(WENT_FIRST if was_chosen else OCCUPIED, TRAFFIC, occupant)
            continue
        if applies(run) and op.section != judged:
            judged, other = op.section, must_wait_for(run, train, row)
            note_blocker(run, other, NONE)
        if other != NONE:
            train.keeps_clear_of, traffic = other, obstacle(KEEPS_CLEAR, TRAFFIC, other)
            continue
        # Where it gave way for two tracks of a yard, it would for the rest.
        alike = 0
        for found in range(run.found_count):
            alike += run.found[found].onward == op.same_onward
        if alike > 1:
            continue
        refusal = _refusal(run, train, row, gives_way)
        if run.choosing != NONE:
            train.is_stale = True
            return refusal
        if not refusal:
            if train.booked == NONE:
                train.cleared = row
                return NO_OBSTACLE
            look_at_all(run)
            return as_booked(run, train)
        # A free track that it may not take says more about the wait than a taken one.
        if not traffic or reason_of(traffic) == WENT_FIRST or reason_of(traffic) == OCCUPIED:
            traffic = refusal
    if applies(run):
        count_trains_let_pass(run, train)
    train.passed_over += keep_blockers(run, train)
    train.is_barred = not traffic or train.keeps_clear_of != NONE
    _keep_given_way(run, train)
    return traffic or barred


@kernel
def _keep_given_way(run: RunState, train: TrainRow) -> None:
    for place in range(run.found_count):
        if run.found[place].onward != NONE:
            if run.found_count > train.given_way_room:
                train.first_given_way, train.given_way_room = take_numbers(run, 2 * run.found_count), run.found_count
            other, at = run.trains[run.found[place].train], train.first_given_way + 2 * train.given_way
            run.numbers[at], run.numbers[at + 1] = other.number, other.version
            train.given_way += 1


@kernel
def _refusal(run: RunState, train: TrainRow, row: int, gives_way: bool) -> int:
    """Why a train may not take tracks that are free. If nothing is against it, the guard has made the move."""
    board, op, number = run.board, run.layout.ops[row], train.number
    needs_booking = op.no_wait
    for use in range(op.first_use, op.last_use if run.booked_count else 0):
        needs_booking |= run.tracks[run.layout.uses[use].track].booked_for != NONE
    preferred = gives_way_to(run, train, row) if gives_way else NONE
    if needs_booking:
        is_unsafe = False
    elif preferred != NONE:
        is_unsafe = is_shut_out(board, number, row, 0, number, row, True)
    elif (
        run.offers_choices != 0
        and gives_way
        and has_choice(run, train, row)
        and not is_shut_out(board, number, row, 0, number, row, True)
    ):
        run.choosing = number
        observe(run, train, row)
        return NO_OBSTACLE
    else:
        # A plan is only a hint to the guard, which checks it like any witness of its own.
        is_unsafe = not guard_allows(run, train, row, True)
        is_unsafe = is_unsafe and not (
            run.follows_plan != 0 and run.dispatching.try_plan(number, row - train.entry) != 0
        )
    refusal = NO_OBSTACLE
    if is_unsafe:
        train.patience = train.patience if board.proved else PATIENCE
        refusal = obstacle(UNSAFE, TRAFFIC, board.culprits[0] if board.culprit_count else NONE)
    elif preferred != NONE:
        note_blocker(run, preferred, op.same_onward)
        return obstacle(GIVES_WAY, TRAFFIC, preferred)
    elif needs_booking:
        refusal = book(run, train, row, gives_way)
    for place in range(board.culprit_count if refusal else 0):
        if not (needs_booking and is_busy(run) and is_found(run, board.culprits[place])):
            note_blocker(run, board.culprits[place], NONE)
    return refusal


@kernel
def as_booked(run: RunState, train: TrainRow) -> int:
    """The next move of a train with a booked path, once it is its turn."""
    row, here = train.entry + train.booked, operation_of(run, train)
    op, refusal = run.layout.ops[row], bar(run, train, row)
    if not refusal and first_occupant(run, train, op) != NONE:
        refusal = obstacle(OCCUPIED, TRAFFIC, first_occupant(run, train, op))
    if not refusal and first_booked(run, train, op) != NONE:
        refusal = obstacle(GIVES_WAY_TO_BOOKING, TRAFFIC, first_booked(run, train, op))
    is_rolling = here.no_wait or (here.passage != NONE and not op.no_wait)
    if not refusal and train.booked_at > run.now and not is_rolling:
        set_alarm(run, train.booked_at)
        refusal = obstacle(AWAITS_BOOKING, HOLD, NONE)
    if refusal:
        set_blocker(run, train, train_of(refusal))
        train.patience = not (is_busy(run) and reason_of(refusal) == AWAITS_BOOKING)
    else:
        train.cleared = row
        strike_off(run, train, op)
    return refusal
