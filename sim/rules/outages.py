"""Failures and temporary speed limits. An outage is one piece of equipment or one section, with one incident after
another.

While its `incident` lasts, `began` tells its turn among the others. Until then it is 0.
"""

from ...dispatch.compiled import kernel
from ..codes import NONE
from ..layout_rows import OperationRow
from ..rows import OutageRow
from ..state import RunState, add_note, operation_of
from ..train_row import TrainRow
from .agenda import FIRST, OUTAGE, schedule
from .halts import halt, log_strike
from .waiting import note_news


@kernel
def go_on_with_outage(run: RunState, number: int) -> None:
    """Begin or end the outage's incident if that is due, and wait for the next such time."""
    outage = run.outages[number]
    while outage.incident != NONE:
        incident = run.incidents[outage.incident]
        due = incident.start + incident.duration if outage.began else incident.start
        if due > run.now:
            outage.ticket = schedule(run, due, FIRST, OUTAGE, number)
            return
        if outage.began:
            _mark(run, outage, -1)
            outage.count += 1
            if outage.incident < outage.last_written:
                outage.incident += 1
            elif outage.set_off == NONE:
                outage.incident = run.disturbances.next_incident(number, outage.count)
            else:
                outage.incident, outage.set_off = run.notes[outage.set_off].key, run.notes[outage.set_off].next
        elif run.is_over:
            return
        else:
            _strike(run, outage, number)
        if not outage.is_limit:
            note_news(run)


@kernel
def set_off_failure(run: RunState, number: int, incident: int) -> None:
    """A train that has just entered the outage's tracks makes them fail behind it."""
    outage = run.outages[number]
    run.incidents[incident].start = run.now + 1
    if outage.incident == NONE:
        outage.incident = incident
        outage.ticket = schedule(run, run.now + 1, FIRST, OUTAGE, number)
    else:
        outage.set_off = add_note(run, outage.set_off, incident, 0)


@kernel
def _mark(run: RunState, outage: OutageRow, change: int) -> None:
    run.marks += 1
    outage.began = run.marks if change > 0 else 0
    run.failure_count += 0 if outage.is_limit else change
    for edge in range(outage.first_track, outage.last_track):
        track = run.tracks[run.outage_edges[edge]]
        track.limits += change if outage.is_limit else 0
        track.failures += 0 if outage.is_limit else change


@kernel
def _strike(run: RunState, outage: OutageRow, number: int) -> None:
    if outage.is_reported:
        log_strike(run, outage.incident, NONE, number)
    _mark(run, outage, 1)
    for place in range(run.under_way_count if outage.stops_trains else 0):
        train = run.trains[run.under_way[place]]
        if covers(run, outage, operation_of(run, train)):
            halt(run, train, outage.incident)


@kernel
def covers(run: RunState, outage: OutageRow, op: OperationRow) -> bool:
    """Whether it is on the track under the train's head, or without geography on any that the train uses."""
    for edge in range(outage.first_track, outage.last_track):
        track = run.outage_edges[edge]
        for use in range(op.first_use, op.last_use if op.head == NONE else 0):
            if run.layout.uses[use].track == track:
                return True
        if op.head == track:
            return True
    return False


@kernel
def is_limited(run: RunState, op: OperationRow) -> bool:
    limits = 0 if op.head == NONE else run.tracks[op.head].limits
    for use in range(op.first_use, op.last_use if op.head == NONE else 0):
        limits += run.tracks[run.layout.uses[use].track].limits
    return limits > 0


@kernel
def apply_limits(run: RunState, train: TrainRow, op: OperationRow) -> None:
    """The strictest slows the train until it is lifted. Dispatchers do not know when that will be."""
    planned, unlifted = op.duration - op.dwell, 0
    running = planned + train.slack
    first, last = 0, len(run.outages)
    if op.head != NONE:
        first, last = run.tracks[op.head].first_outage, run.tracks[op.head].last_outage
    for place in range(first, last):
        outage = run.outages[place if op.head == NONE else run.outage_edges[place]]
        slowed = max(round(planned * outage.factor), outage.least_run)
        if outage.began and outage.is_limit and slowed > running and covers(run, outage, op):
            incident = run.incidents[outage.incident]
            slowed = running + round((slowed - running) * (outage.share + outage.share_a_metre * op.train_length))
            added = round((slowed - running) * min(1.0, (incident.start + incident.duration - run.now) / slowed))
            if added > train.limit_added:
                train.limit, train.limit_added, unlifted = outage.incident, added, slowed - running
    train.planned_end += unlifted
