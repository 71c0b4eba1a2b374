"""The compiled clock, for studies and forks."""

from ..dispatch.compiled import inline, kernel
from .codes import NONE
from .rules import agenda
from .rules.agenda import DONE, KIND_BITS, NORMAL, TICKET_BITS, UNTIL_WOKEN, drop_first, schedule
from .rules.chain.depot import end_stand, settle
from .rules.control import NO_ROUND, ask, decide
from .rules.journey import appear, arrive, enter, time_to_departure
from .rules.outages import go_on_with_outage
from .rules.tails import clear_tail
from .rules.waiting import count_processes, look_at_all
from .rules.work import work
from .state import RunState, remove_from

IS_OVER, IS_LATER, NEEDS_ANSWER, IS_PAUSED = range(4)
"""Why the loop has returned."""
_EVENTS_AT_A_TIME = 20_000
"""Between them, Python can show progress and notice Ctrl-C."""
_NEW, _DUE, _UNDER_WAY = range(3)


@inline
def _is_alone(run: RunState) -> bool:
    return run.agenda_count == 0 or run.agenda[0].time > run.now


@kernel
def _go_on(run: RunState, number: int) -> None:
    """Take a train, and then its consist's later trips, as far as they can go now. `processes/train.py` is its twin."""
    while number != NONE:
        train = run.trains[number]
        if train.stage == _NEW:
            train.stage, ticks = _DUE, time_to_departure(run, train)
            if ticks:
                train.wake_ticket = schedule(run, run.now + ticks, NORMAL, agenda.TRAIN, number)
                return
        if train.stage == _DUE:
            train.stage = _UNDER_WAY
            appear(run, train)
        if train.cleared != NONE and enter(run, train):
            number = arrive(run, train)
            continue
        ticks = work(run, train)
        if ticks != DONE:
            train.wake_ticket = (
                0 if ticks == UNTIL_WOKEN else schedule(run, run.now + ticks, NORMAL, agenda.TRAIN, number)
            )
            return
        if not ask(run, train, _is_alone(run)):
            return


@kernel
def happen(run: RunState, what: int, ticket: int) -> bool:
    """Carry out one event. Returns whether Python must answer for the dispatcher."""
    kind, who = what & (1 << KIND_BITS) - 1, what >> KIND_BITS
    if kind == agenda.TRAIN or kind == agenda.EXTRA_TRAIN:
        number = who if kind == agenda.TRAIN else run.disturbances.extra_train(who)
        if number != NONE and (kind != agenda.TRAIN or run.trains[number].wake_ticket == ticket):
            _go_on(run, number)
    elif kind == agenda.TAIL:
        if run.tracks[who].ticket == ticket:
            clear_tail(run, who)
    elif kind == agenda.DECISION:
        return decide(run)
    elif kind == agenda.ALARM and who:
        if run.trains[who - 1].is_listed and run.trains[who - 1].held_until == run.now:
            look_at_all(run)
    elif kind == agenda.ALARM:
        run.alarm_count = remove_from(run.alarms, run.alarm_count, run.now)
        look_at_all(run)
    elif kind == agenda.OUTAGE:
        if run.outages[who].ticket == ticket:
            go_on_with_outage(run, who)
    elif kind == agenda.SETTLING:
        settle(run, who)
    elif kind == agenda.CONSIST_FREE:
        end_stand(run, who)
    elif run.host.happen(who) and kind == agenda.AWAITED_BY_HOST:
        count_processes(run, -1)
    return False


@kernel
def run_until(run: RunState, until: int) -> int:
    """Go on until every train has finished or none can move, or else up to just before `until`."""
    if run.round != NO_ROUND and decide(run):
        return NEEDS_ANSWER
    for _ in range(_EVENTS_AT_A_TIME):
        if run.is_over and not run.clearing_count:
            return IS_OVER
        if not run.agenda_count or run.agenda[0].time >= until:
            return IS_LATER
        event = run.agenda[0]
        run.now, what, ticket = event.time, event.what, event.order & (1 << TICKET_BITS) - 1
        drop_first(run)
        if happen(run, what, ticket):
            return NEEDS_ANSWER
    return IS_PAUSED
