"""Where a route forks and the dispatcher has not chosen: take a detour only if that is expected to pay."""

from ...dispatch.compiled import kernel
from ...dispatch.problem import NEVER
from ..codes import NONE, UNSAFE, reason_of, train_of
from ..state import RunState, earliest, operation_of
from ..train_row import TrainRow
from .agenda import set_alarm
from .expecting import expected_free, expected_open


@kernel
def offer(run: RunState, train: TrainRow, section: int, track: int) -> None:
    """Add to the `options` the train's next operations, or only those in a section, or on a track."""
    op = operation_of(run, train)
    for edge in range(op.first_next, op.first_enter):
        row = run.layout.edges[edge]
        onward = run.layout.ops[row]
        place = row - train.entry if onward.head == NONE else run.layout.tracks[onward.head].number
        if (section == NONE or onward.head == NONE or onward.section == section) and (track == NONE or place == track):
            run.options[run.option_count] = row
            run.option_count += 1


@kernel
def offer_ways_that_pay(run: RunState, train: TrainRow) -> None:
    """The way that should arrive first; and another, once the wait has cost what that would."""
    layout, op = run.layout, operation_of(run, train)
    count = op.first_enter - op.first_next
    arrivals = len(run.options) - count
    for place in range(count):
        run.options[arrivals + place] = _arrival(run, train, layout.edges[op.first_next + place])
    soonest = NONE
    while True:
        best = NONE
        for place in range(count):
            if run.options[arrivals + place] != NONE and (
                best == NONE or run.options[arrivals + place] < run.options[arrivals + best]
            ):
                best = place
        if best == NONE:
            return
        arrival, section = run.options[arrivals + best], layout.ops[layout.edges[op.first_next + best]].section
        soonest = arrival if soonest == NONE else soonest
        if train.since + arrival - soonest <= run.now:
            offer(run, train, section, NONE)
        else:
            set_alarm(run, train.since + arrival - soonest)
        for place in range(count):
            if layout.ops[layout.edges[op.first_next + place]].section == section:
                run.options[arrivals + place] = NONE


@kernel
def is_no_use_waiting(run: RunState, train: TrainRow, obstacle: int) -> bool:
    """Whether the `options` that were tried are barred by a train that this one has to make way for."""
    op, by = operation_of(run, train), train_of(obstacle)
    if run.option_count == op.first_enter - op.first_next or by == NONE:
        return False
    heading = run.layout.ops[run.options[0]].heading
    return reason_of(obstacle) == UNSAFE or operation_of(run, run.trains[by]).heading == -heading


@kernel
def _arrival(run: RunState, train: TrainRow, first: int) -> int:
    """Allowing for the trains on the first tracks, and for known closures and failures all the way."""
    layout, starts, last = run.layout, run.by_operation, train.entry + train.exit
    start = expected_open(run, train, first, max(run.now, expected_free(run, train, layout.ops[first])))
    if not (run.failure_count or len(layout.closures) or train.has_timetable or train.first_link < train.last_link):
        return start + layout.ops[first].to_go
    for row in range(first, last + 1):
        starts[row - first] = NEVER
    starts[0] = start
    for row in range(first, last):
        op = layout.ops[row]
        for edge in range(op.first_next, op.first_enter if starts[row - first] < NEVER else 0):
            onward = layout.edges[edge]
            ready = max(starts[row - first] + op.duration, earliest(train, layout.ops[onward]))
            if ready < starts[onward - first]:
                starts[onward - first] = min(starts[onward - first], expected_open(run, train, onward, ready))
    return starts[last - first]
