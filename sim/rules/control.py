"""Put the waiting trains to the dispatcher, and clear those that the interlocking allows, one at a time."""

from ...dispatch.compiled import inline, kernel
from ...dispatch.guard.judging import forget_refusals
from ...dispatch.problem import NEVER
from ..codes import CLOSURE, FAILURE, GIVES_WAY, HOLD, NONE, kind_of, obstacle, train_of
from ..layout_rows import OperationRow
from ..record.ledger import end_wait, note_wait
from ..rows import AnswerRow
from ..state import RunState, operation_of
from ..train_row import TrainRow
from .agenda import ALARM, IS_CLEARED, NORMAL, call_for_decision, schedule, set_alarm, wake
from .choices import end_useless_holds, has_choice, still_lets_pass
from .giving_way import has_lapsed, is_concerned
from .interlocking import as_booked, guard_allows, try_options
from .obstacles import awaits_repair, bar, first_occupant, on_every_option
from .ranking import FCFS, IN_PYTHON, rank_answers
from .right_of_way.rule import (
    OTHER,
    applies,
    end_waits_in_a_circle,
    must_wait_for,
    precedence,
    prefer_side_tracks,
    should_leave_main,
)
from .tails import take_tracks
from .waiting import all_wait, join, keeps_its_turn, leave, note_change, reconsider, set_blocker, take_out_of_turn
from .ways import is_no_use_waiting, offer, offer_ways_that_pay

NO_ROUND, USUAL_ROUND, LAST_RESORT = range(3)
PATIENCE_WITH_A_PLAN = 200
"""How often in a row a dispatcher may hold every train, with nothing else moving, before the host is told."""
_MOST_TRACKS_WATCHED = 4
"""While a train is held before a larger yard, nobody looks whether that has filled up."""


@kernel
def ask(run: RunState, train: TrainRow, is_alone: bool) -> bool:
    """The train asks for its next operation. Returns whether it is cleared at once; if not, it is woken when it is.

    `is_alone` says that nothing else happens in this instant, so that there is no later request to wait for.
    """
    op = operation_of(run, train)
    row = run.layout.edges[op.first_next]
    following = run.layout.ops[row]
    needs_no_track = following.first_use == following.last_use and op.first_next + 1 == op.first_enter
    if train.position < 0:
        is_free = needs_no_track and train.booked == NONE
        if is_free:
            guard_allows(run, train, row, True)
    else:
        needs_no_track |= train.is_resuming and train.position == 0
        is_free = (needs_no_track and not run.follows_plan) or (is_alone and _is_uncontested(run, train, row))
        is_free = is_free and not (run.booked_count or following.no_wait or op.forks)
        is_free = is_free and first_occupant(run, train, following) == NONE and not bar(run, train, row)
        # A search is left to the decision, so that the guard is charged for it alike under every dispatcher.
        is_free = is_free and guard_allows(run, train, row, needs_no_track)
        if is_free:
            note_change(run, train.number)
    if is_free:
        train.cleared = row
        take_tracks(run, train, following)
        return True
    train.is_interruptible = train.position >= 0
    join(run, train)
    call_for_decision(run)
    return False


@kernel
def _is_uncontested(run: RunState, train: TrainRow, row: int) -> bool:
    """Whether no ranking could change what happens, so that the dispatcher need not be asked."""
    op = operation_of(run, train)
    if not run.only_ranks or run.is_decision_due or _queue_ahead(run, train, op):
        return False
    for place in range(run.waiting_count if run.has_guard else 0):
        other = run.trains[run.waiting[place]]
        if (other.given_way and run.giving_way_may_lapse) or is_concerned(run, train, row, other):
            return False
    if applies(run) and (must_wait_for(run, train, row) != NONE or should_leave_main(run, train, row)):
        return False
    return not (run.offers_choices != 0 and has_choice(run, train, row))


@inline
def _queue_ahead(run: RunState, train: TrainRow, op: OperationRow) -> bool:
    holds_nothing = op.first_use == op.last_use and train.first_queue != NONE
    return holds_nothing and run.queues[train.first_queue + op.queue].front != NONE


@kernel
def decide(run: RunState) -> bool:
    """Clear at most one train, since each move changes what the others can do.

    Returns True if Python must first fill in the `answers`, or make a choice. It is then called again.
    """
    if run.round == NO_ROUND:
        run.is_decision_due = False
        run.round = USUAL_ROUND if run.waiting_count and not run.is_over else NO_ROUND
    while run.round != NO_ROUND:
        if not run.is_answered and _put_question(run):
            return True
        run.is_answered = False
        is_cleared = _clear_one(run, run.round == USUAL_ROUND and run.has_guard != 0)
        if run.choosing != NONE:
            run.is_answered = True
            return True
        if not is_cleared and (end_useless_holds(run) or (applies(run) and end_waits_in_a_circle(run))):
            continue
        goes_on = is_cleared or _expects_change(run)
        if goes_on and (is_cleared or run.round == LAST_RESORT or not _gives_way_in_vain(run)):
            run.round = NO_ROUND
        elif run.round == USUAL_ROUND:
            # Before giving up, try everything once more, without giving way and on any track.
            reconsider(run)
            forget_refusals(run.board)
            run.round = LAST_RESORT
        else:
            run.round = NO_ROUND
            if not run.unannounced:
                run.is_over = True
                run.dispatching.give_up()
                for number in range(len(run.trains)):
                    if run.trains[number].is_listed or run.trains[number].is_queued:
                        end_wait(run, run.trains[number])
    return False


@kernel
def _put_question(run: RunState) -> bool:
    """List the trains that the dispatcher is asked about. Returns whether Python has to answer."""
    run.answer_count = 0
    if run.queued_count and not run.keeps_order:
        for place in range(run.under_way_count):
            if run.trains[run.under_way[place]].is_queued:
                _put_in_turn(run, run.trains[run.under_way[place]])
    for place in range(run.waiting_count):
        if run.trains[run.waiting[place]].booked == NONE:
            _put_in_turn(run, run.trains[run.waiting[place]])
    if run.answer_count and run.rule == IN_PYTHON:
        return True
    run.decisions += run.answer_count > 0
    if run.answer_count > 1 and run.rule != FCFS:
        rank_answers(run)
    return False


@kernel
def _put_in_turn(run: RunState, train: TrainRow) -> None:
    place = run.answer_count
    run.answers[place].hold, run.answers[place].is_chosen = 0, False
    while place and run.trains[run.answers[place - 1].train].turn > train.turn:
        run.answers[place].train = run.answers[place - 1].train
        place -= 1
    run.answers[place].train = train.number
    run.answer_count += 1


@kernel
def _expects_change(run: RunState) -> bool:
    if not all_wait(run) or run.clearing_count or run.is_decision_due:
        return True
    is_held = is_closed = is_failed = awaits = False
    for place in range(run.waiting_count):
        train = run.trains[run.waiting[place]]
        kind = kind_of(train.obstacle)
        is_held, is_closed, is_failed = (
            is_held or kind == HOLD,
            is_closed or kind == CLOSURE,
            is_failed or kind == FAILURE,
        )
        awaits = awaits or run.now < train.held_until < NEVER
        awaits = awaits or (run.failure_count > 0 and awaits_repair(run, train))
    run.standstills = run.standstills + 1 if is_held else 0
    if run.standstills > PATIENCE_WITH_A_PLAN:
        run.dispatching.note_standstill(is_closed or is_failed)
    return run.alarm_count > 0 or is_failed or awaits


@kernel
def _gives_way_in_vain(run: RunState) -> bool:
    """Whether a train gives way though every train on the line stands. Trains yet to come will not change that."""
    if run.clearing_count or run.alarm_count or run.failure_count or run.is_decision_due or not run.has_guard:
        return False
    gives_way = False
    for place in range(run.under_way_count):
        train = run.trains[run.under_way[place]]
        if not (train.is_listed or train.is_queued) or (train.is_listed and kind_of(train.obstacle) == HOLD):
            return False
        gives_way |= train.is_listed and train.given_way > 0
    return gives_way


@kernel
def _clear_one(run: RunState, is_usual: bool) -> bool:
    for place in range(run.waiting_count if run.booked_count else 0):
        train = run.trains[run.waiting[place]]
        if train.booked != NONE and _tell(run, train, as_booked(run, train)):
            return True
    run.marks += 1
    ranking, run.before_count, run.giving_way_may_lapse = run.marks, 0, not run.keeps_order
    for turn in range(run.answer_count * (OTHER + 1 if applies(run) else 1)):
        answer = run.answers[turn % run.answer_count]
        train = run.trains[answer.train]
        if applies(run) and precedence(run, train) != turn // run.answer_count:
            continue
        if train.is_queued:
            if not (answer.hold or answer.is_chosen) and keeps_its_turn(run, train, ranking):
                train.ranked_in = ranking
                continue
            take_out_of_turn(run, train)
        if train.lets_pass != NONE and still_lets_pass(run, train):
            answer.hold, answer.until = obstacle(GIVES_WAY, HOLD, train.lets_pass), train.held_until
        # No dispatcher may hold a train where it must not stand.
        answer.hold *= not operation_of(run, train).lead
        if answer.hold or answer.is_chosen or train.is_stale or train.given_way:
            if train.booked != NONE:
                continue
            if answer.hold:
                _hold(run, train, answer)
                continue
            if _look_at(run, train, answer, is_usual, ranking):
                return True
        run.before[run.before_count], train.ranked_in = train.number, ranking
        run.before_count += 1
    return False


@kernel
def _look_at(run: RunState, train: TrainRow, answer: AnswerRow, is_usual: bool, ranking: int) -> bool:
    """Returns whether the train goes."""
    is_chosen, forks = answer.is_chosen and is_usual, operation_of(run, train).forks
    run.option_count = 0
    if is_chosen:
        offer(run, train, run.layout.ops[answer.way].section, answer.track)
    elif not (train.is_stale or has_lapsed(run, train, ranking)):
        return False
    elif forks and is_usual:
        offer_ways_that_pay(run, train)
    else:
        offer(run, train, NONE, NONE)
    if applies(run) and not is_chosen:
        prefer_side_tracks(run, train)
    run.giving_way_may_lapse = True
    gives_way = is_usual and not (is_chosen and run.follows_plan != 0)
    refusal = try_options(run, train, gives_way)
    if run.choosing == NONE and forks and not answer.is_chosen and is_no_use_waiting(run, train, refusal):
        run.option_count = 0
        offer(run, train, NONE, NONE)
        refusal = try_options(run, train, gives_way)
    train.is_stale |= is_chosen
    return run.choosing != NONE or _tell(run, train, refusal)


@kernel
def _hold(run: RunState, train: TrainRow, answer: AnswerRow) -> None:
    op = operation_of(run, train)
    is_new = answer.until != train.held_until
    train.is_stale, train.is_barred, train.held_until, train.keeps_clear_of = True, True, answer.until, NONE
    set_blocker(run, train, train_of(answer.hold))
    if run.follows_plan or run.rule != IN_PYTHON:
        set_alarm(run, answer.until)
    elif is_new and answer.until < NEVER:
        # This alarm is the train's own, and lapses once the user's dispatcher answers otherwise.
        schedule(run, answer.until, NORMAL, ALARM, train.number + 1)
    # A hold costs nothing by itself while the train could not have gone anyway.
    if answer.hold != train.obstacle or op.first_enter - op.first_next <= _MOST_TRACKS_WATCHED:
        _tell(run, train, on_every_option(run, train) or answer.hold)


@kernel
def _tell(run: RunState, train: TrainRow, refusal: int) -> bool:
    """Give the train its tracks, or note why it waits. Returns whether it goes."""
    if refusal:
        if train.position >= 0:
            note_wait(run, train, refusal)
        return False
    leave(run, train)
    train.is_interruptible = False
    take_tracks(run, train, run.layout.ops[train.cleared])
    wake(run, train, IS_CLEARED)
    run.standstills = 0
    note_change(run, train.number)
    return True
