"""The compiled clock, for studies and forks, and the one entry by which Python and SimPy reach the rules."""

from ..dispatch.compiled import hosted_entry, inline, kernel
from .codes import NONE
from .record.ledger import add_delay, bring_up_to_date
from .rules import agenda
from .rules.agenda import KIND_BITS, NORMAL, TICKET_BITS, drop_first, schedule, set_alarm, wake
from .rules.choices import choose
from .rules.control import NO_ROUND, ask, decide
from .rules.halts import suffer
from .rules.journey import appear, arrive, enter, take_trip, time_to_departure
from .rules.outages import go_on_with
from .rules.tails import clear_tail, take_tracks
from .rules.waiting import count_processes, look_at_all, note_news
from .rules.work import DONE, UNTIL_WOKEN, retime_work, work
from .state import Row, RunState, remove_from

IS_OVER, IS_LATER, NEEDS_ANSWER, IS_PAUSED = range(4)
"""Why the loop has returned."""
_EVENTS_AT_A_TIME = 20_000
"""Between them, Python can show progress and notice Ctrl-C."""
_NEW, _DUE, _UNDER_WAY = range(3)
(
    LOOP, HAPPEN, DECIDE, TIME_TO_DEPARTURE, APPEAR, WORK, ASK, ENTER, ARRIVE, PLACE, TAKE_TRIP, WAKE, SCHEDULE,
    SET_ALARM, COUNT_PROCESSES, NEWS, LOOK_AT_ALL, SUFFER, WAITED, OUTAGE, UP_TO_DATE, RETIME, CHOOSE,
) = range(23)  # fmt: skip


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
def _happen(run: RunState, what: int, ticket: int) -> bool:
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
    elif kind == agenda.ALARM:
        run.alarm_count = remove_from(run.alarms, run.alarm_count, run.now)
        look_at_all(run)
    elif kind == agenda.OUTAGE:
        if run.outages[who].ticket == ticket:
            go_on_with(run, who)
    elif run.host.happen(who) and kind == agenda.AWAITED_BY_HOST:
        count_processes(run, -1)
    return False


@kernel
def _loop(run: RunState, until: int) -> int:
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
        if _happen(run, what, ticket):
            return NEEDS_ANSWER
    return IS_PAUSED


@kernel
def _for_train(run: RunState, rule: int, train: Row, a: int, b: int, c: int) -> int:
    if rule == WORK:
        return work(run, train)
    if rule == ASK:
        return ask(run, train, a != 0)
    if rule == ENTER:
        enter(run, train)
        return train.position
    if rule == TIME_TO_DEPARTURE:
        return time_to_departure(run, train)
    if rule == ARRIVE:
        return arrive(run, train)
    if rule == APPEAR:
        appear(run, train)
    elif rule == PLACE:
        appear(run, train)
        train.cleared = train.entry
        take_tracks(run, train, run.layout.ops[train.entry])
        enter(run, train)
    elif rule == WAKE:
        wake(run, train, a)
    elif rule == SUFFER:
        suffer(run, train, a)
    elif rule == WAITED:
        add_delay(run, train, a, run.now - a, b, c)
        train.planned_end += run.now - a
        note_news(run)
    elif rule == UP_TO_DATE:
        bring_up_to_date(run, train)
    elif rule == RETIME:
        retime_work(run, train, a != 0)
    return 0


@hosted_entry
def apply(run: RunState, rule: int, who: int, a: int, b: int, c: int) -> int:
    """One entry for all the rules, so that they are compiled once."""
    if rule == LOOP:
        return _loop(run, who)
    if rule == HAPPEN:
        return _happen(run, who, a)
    if rule == DECIDE:
        return decide(run)
    if rule == TAKE_TRIP:
        return take_trip(run, who, a)
    if rule == SCHEDULE:
        count_processes(run, c == agenda.AWAITED_BY_HOST)
        return schedule(run, a, b, c, who)
    if rule == SET_ALARM:
        set_alarm(run, who)
    elif rule == COUNT_PROCESSES:
        count_processes(run, who)
    elif rule == NEWS:
        note_news(run)
    elif rule == LOOK_AT_ALL:
        look_at_all(run)
    elif rule == CHOOSE:
        choose(run, who)
    elif rule == OUTAGE:
        go_on_with(run, who)
    else:
        return _for_train(run, rule, run.trains[who], a, b, c)
    return 0
