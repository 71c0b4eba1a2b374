"""What is to happen when. This is all that the two clocks do differently: one has a heap, and the other tells SimPy.

Within one instant incidents strike first, then trains work and ask for tracks, then ships berth and trips start, and
only then is the dispatcher asked, so that it sees all of them.
"""

from ...dispatch.compiled import inline, kernel
from ...dispatch.problem import NEVER
from ..rows import EventRow
from ..state import RunState
from ..train_row import TrainRow

FIRST, NORMAL, AFTER_WORK, LAST = range(4)
"""Priorities. The first two are SimPy's own."""
TRAIN, EXTRA_TRAIN, TAIL, DECISION, ALARM, OUTAGE, SETTLING, CONSIST_FREE, FOR_HOST, AWAITED_BY_HOST = range(10)
"""What an event is about. The last kind counts as a process, and so keeps the run going."""
STARTS, IS_INTERRUPTED, IS_CLEARED, RESUMES = range(4)
"""Why a train is woken."""
TICKET_BITS, KIND_BITS = 56, 4
DONE, UNTIL_WOKEN, FOR_HANDLERS = -1, -2, -3
"""In place of a time to sleep. Under SimPy, users' handlers have a train between its work and its timetable."""


@kernel
def schedule(run: RunState, time: int, priority: int, kind: int, who: int) -> int:
    """Returns a ticket. An event whose ticket its owner no longer holds has been called off."""
    run.tickets += 1
    order, what = priority << TICKET_BITS | run.tickets, who << KIND_BITS | kind
    if run.is_simpy:
        run.simpy.schedule(time, priority, what, run.tickets)
        return run.tickets
    place = run.agenda_count
    while place:
        parent = run.agenda[(place - 1) >> 1]
        if _is_before(parent, time, order):
            break
        _write(run.agenda[place], parent.time, parent.order, parent.what)
        place = (place - 1) >> 1
    _write(run.agenda[place], time, order, what)
    run.agenda_count += 1
    if run.agenda_count == len(run.agenda):
        run.host.make_room()
    return run.tickets


@inline
def _is_before(event: EventRow, time: int, order: int) -> bool:
    return event.time < time or (event.time == time and event.order < order)


@inline
def _write(event: EventRow, time: int, order: int, what: int) -> None:
    event.time, event.order, event.what = time, order, what


@kernel
def drop_first(run: RunState) -> None:
    run.agenda_count -= 1
    last, place = run.agenda[run.agenda_count], 0
    while 2 * place + 1 < run.agenda_count:
        child = 2 * place + 1
        left = run.agenda[child]
        child += child + 1 < run.agenda_count and _is_before(run.agenda[child + 1], left.time, left.order)
        sooner = run.agenda[child]
        if _is_before(last, sooner.time, sooner.order):
            break
        _write(run.agenda[place], sooner.time, sooner.order, sooner.what)
        place = child
    _write(run.agenda[place], last.time, last.order, last.what)


@kernel
def wake(run: RunState, train: TrainRow, why: int) -> None:
    """In this instant, in place of whatever the train was waiting for."""
    if run.is_simpy:
        run.simpy.wake(train.number, why)
    else:
        train.wake_ticket = schedule(run, run.now, FIRST if why <= IS_INTERRUPTED else NORMAL, TRAIN, train.number)


@kernel
def call_for_decision(run: RunState) -> None:
    if not run.is_decision_due:
        run.is_decision_due = True
        schedule(run, run.now, LAST, DECISION, 0)


@kernel
def set_alarm(run: RunState, time: int) -> None:
    """Look at all the waiting trains then."""
    is_set = time >= NEVER
    for place in range(run.alarm_count):
        is_set |= run.alarms[place] == time
    if not is_set:
        run.alarms[run.alarm_count] = time
        run.alarm_count += 1
        if run.alarm_count == len(run.alarms):
            run.host.make_room()
        schedule(run, time, NORMAL, ALARM, 0)
