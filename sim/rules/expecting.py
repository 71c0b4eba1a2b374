"""When tracks are expected to be open and free, by what is known now."""

from ...dispatch.compiled import kernel
from ...dispatch.problem import NEVER
from ..codes import NONE
from ..layout_rows import OperationRow
from ..state import RunState, earliest, expected_end_of, halt_length, operation_of, uses_track
from ..train_row import TrainRow
from .obstacles import closure_at


@kernel
def expected_repair(run: RunState, number: int) -> int:
    """Of a track; 0 if it has not failed."""
    track, time = run.tracks[number], 0
    for place in range(track.first_outage, track.last_outage if track.failures else 0):
        outage = run.outages[run.outage_edges[place]]
        if outage.began and not outage.is_limit:
            incident = run.incidents[outage.incident]
            time = max(time, expected_end_of(incident.start, incident.start + incident.estimate, run.now))
    return time


@kernel
def expected_open(run: RunState, train: TrainRow, row: int, time: int) -> int:
    """The first moment from `time` on at which no closure or failure should bar the operation."""
    op = run.layout.ops[row]
    for edge in range(op.first_enter, op.last_enter if run.failure_count else 0):
        time = max(time, expected_repair(run, run.layout.edges[edge]))
    for place in range(train.first_link, train.last_link):
        time = max(time, run.layout.links[place].lag * (row - train.entry >= run.layout.links[place].operation))
    while time < NEVER:
        closure, time = closure_at(run, train, op, time, True)
        if closure == NONE:
            break
    return time


@kernel
def expected_free(run: RunState, train: TrainRow, op: OperationRow) -> int:
    """When the other trains on the operation's tracks should have left them, if nothing holds those trains."""
    free = 0
    for place in range(op.first_use, op.last_use):
        use = run.layout.uses[place]
        track = run.tracks[use.track]
        if track.holder != NONE and track.holder != train.number:
            other = run.trains[track.holder]
            if uses_track(run, operation_of(run, other), use.track):
                free = max(free, max(run.now, other.planned_end + halt_length(run, other)) + use.release)
            else:
                free = max(free, track.clear_at + track.is_under_halt * halt_length(run, other))
    return free


@kernel
def soonest_track(run: RunState, train: TrainRow, op: OperationRow, section: int, ready: int) -> tuple[int, int]:
    """Of the operations in a section that follow this one, the first that the train could start; and when."""
    best, soonest = NONE, NEVER
    for edge in range(op.first_next, op.first_enter):
        row = run.layout.edges[edge]
        onward = run.layout.ops[row]
        if onward.section == section:
            due = max(ready, earliest(train, onward))
            start = expected_open(run, train, row, max(due, expected_free(run, train, onward)))
            if best == NONE or start < soonest:
                best, soonest = row, start
            if start == due:
                break
    return best, soonest
