"""Trains without right of way keep clear of those that have it, by what is known at the moment.

Before such a train leaves a place where it is out of the way, its run to the next *refuge* is marked on the tracks.
That is a place where it can stand and still leave a track for the others. If a train with right of way is expected on
one of those tracks before it is free again, the train stays where it is.

No such wait lasts for ever. A train goes if the other waits for it, and a train that stands for no known reason is
expected to stand half as long again. After it has let a few trains pass, a train goes before all others.
"""

from ....dispatch.compiled import inline, kernel
from ...codes import NONE
from ...state import RunState, add_note, operation_of
from ...train_row import TrainRow
from ..agenda import call_for_decision, set_alarm
from .own_run import has_right, mark_way
from .their_runs import first_held_up, is_waiting_for

MOST_LET_PASS = 6
"""At one place."""
HAS_WAITED_ENOUGH, HAS_RIGHT, OTHER = range(3)
"""The order in which waiting trains are tried. The dispatcher's order holds within each."""


@inline
def applies(run: RunState) -> bool:
    """A plan has an order of its own."""
    return len(run.layout.main_line) > 0 and not run.follows_plan


@inline
def precedence(run: RunState, train: TrainRow) -> int:
    return HAS_RIGHT if has_right(run, train) else HAS_WAITED_ENOUGH if train.let_pass > MOST_LET_PASS else OTHER


@kernel
def must_wait_for(run: RunState, train: TrainRow, row: int) -> int:
    """The train with right of way that this move would hold up, if any. Those that fill the refuges are `found`."""
    if precedence(run, train) != OTHER or not run.layout.main_line[train.at].is_waiting_place:
        return NONE
    found = run.found_count
    end = mark_way(run, train, row, False)
    other = first_held_up(run, train, end, True)
    if other == NONE:
        run.found_count = found
    elif train.looks_again_at <= run.now:
        # The other train may never come, and nothing else would tell.
        train.looks_again_at = end
        set_alarm(run, end)
    return other


@kernel
def should_leave_main(run: RunState, train: TrainRow, row: int) -> bool:
    """Whether the operation is on a main track, where the train would still be when one with right of way comes."""
    op, place = operation_of(run, train), run.layout.main_line[row]
    if not place.is_main or place.has_right or op.first_next + 1 == op.first_enter:
        return False
    found = run.found_count
    other = first_held_up(run, train, mark_way(run, train, row, True), False)
    run.found_count = found
    return other != NONE


@kernel
def prefer_side_tracks(run: RunState, train: TrainRow) -> None:
    """Put the refuges among the `options` before the main track beside them, if the train should leave that free."""
    ops, places, main = run.layout.ops, run.layout.main_line, 0
    while main < run.option_count and not places[run.options[main]].is_main:
        main += 1
    if main + 1 >= run.option_count or not should_leave_main(run, train, run.options[main]):
        return
    for place in range(main + 1, run.option_count):
        row = run.options[place]
        if places[row].is_refuge and not places[row].is_main and ops[row].section == ops[run.options[main]].section:
            for later in range(place, main, -1):
                run.options[later] = run.options[later - 1]
            run.options[main], main = row, main + 1


@kernel
def count_trains_let_pass(run: RunState, train: TrainRow) -> None:
    """The train must wait for those `found`."""
    if precedence(run, train) != OTHER:
        return
    for place in range(run.found_count):
        other, notes = run.trains[run.found[place].train], run.note_count
        if other.number == train.keeps_clear_of or has_right(run, other):
            train.first_let_pass = add_note(run, train.first_let_pass, other.number, 0)
            train.let_pass += run.note_count - notes
    if train.let_pass > MOST_LET_PASS:
        train.is_stale = True
        call_for_decision(run)


@kernel
def end_waits_in_a_circle(run: RunState) -> bool:
    """Look again at each train that keeps clear of one that now waits for it. Returns whether there are any."""
    has_ended = False
    for place in range(run.waiting_count):
        train = run.trains[run.waiting[place]]
        if train.keeps_clear_of != NONE and is_waiting_for(run, run.trains[train.keeps_clear_of], train):
            train.keeps_clear_of, train.is_stale, has_ended = NONE, True, True
    return has_ended
