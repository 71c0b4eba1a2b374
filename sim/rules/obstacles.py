"""What keeps a train off a track as things stand, before the guard has its say."""

from ...dispatch.compiled import inline, kernel
from ...dispatch.problem import NEVER
from ..codes import (
    CLOSED,
    CLOSURE,
    CONNECTION,
    FAILED,
    FAILURE,
    HOLD,
    NO_OBSTACLE,
    NONE,
    OCCUPIED,
    TOO_EARLY,
    TRAFFIC,
    UNCONNECTED,
    obstacle,
    train_of,
)  # fmt: skip
from ..layout_rows import ClosureRow, OperationRow
from ..rows import TrackRow
from ..state import RunState, earliest, operation_of
from ..train_row import TrainRow
from .agenda import set_alarm


@kernel
def first_occupant(run: RunState, train: TrainRow, op: OperationRow) -> int:
    for use in range(op.first_use, op.last_use):
        holder = run.tracks[run.layout.uses[use].track].holder
        if holder != NONE and holder != train.number:
            return holder
    return NONE


@kernel
def bar(run: RunState, train: TrainRow, row: int) -> int:
    """What, other than a train on its tracks, keeps the operation from starting. An alarm is set for its end."""
    found, until = _bar_and_its_end(run, train, row)
    if found:
        set_alarm(run, until)
    return found


@kernel
def _bar_and_its_end(run: RunState, train: TrainRow, row: int) -> tuple[int, int]:
    layout, op, now = run.layout, run.layout.ops[row], run.now
    if earliest(train, op) > now:
        return obstacle(TOO_EARLY, HOLD, NONE), earliest(train, op)
    for edge in range(op.first_enter, op.last_enter):
        if run.tracks[layout.edges[edge]].failures:
            return obstacle(FAILED, FAILURE, _first_failure(run, run.tracks[layout.edges[edge]])), NEVER
    closure, opens = closure_at(run, train, op, now, now > max(train.planned_end, earliest(train, op)))
    if closure != NONE:
        return obstacle(CLOSED, CLOSURE, closure), opens
    for use in range(op.first_use, op.last_use):
        track = run.tracks[layout.uses[use].track]
        if layout.uses[use].is_lock and track.locked_until > now and track.locked_by != train.number:
            return obstacle(OCCUPIED, TRAFFIC, track.locked_by), track.locked_until
    connected, feeder = 0, NONE
    for place in range(train.first_link, train.last_link):
        link, time = layout.links[place], min(NEVER, run.fed_at[place] + layout.links[place].lag)
        if row - train.entry >= link.operation and (time - connected or link.feeder - feeder) > 0:
            connected, feeder = time, link.feeder
    return obstacle(UNCONNECTED, CONNECTION, feeder) if connected > now else NO_OBSTACLE, connected


@kernel
def first_booked(run: RunState, train: TrainRow, op: OperationRow) -> int:
    """Another train whose booked turn it is on one of the operation's tracks."""
    for use in range(op.first_use, op.last_use):
        first = run.tracks[run.layout.uses[use].track].booked_for
        if first != NONE and first != train.number:
            return first
    return NONE


@kernel
def kept_out_by(run: RunState, train: TrainRow, number: int) -> int:
    """For a dispatcher, of the train's operation with that number. The train in its way, or NONE for anything else that
    bars it, or the train itself if nothing does. It changes nothing."""
    op = run.layout.ops[train.entry + number]
    other = first_occupant(run, train, op)
    other = first_booked(run, train, op) if other == NONE else other
    if other != NONE:
        return other
    found, _ = _bar_and_its_end(run, train, train.entry + number)
    return train_of(found) if found else train.number


@kernel
def _first_failure(run: RunState, track: TrackRow) -> int:
    incident, began = NONE, 0
    for edge in range(track.first_outage, track.last_outage):
        outage = run.outages[run.outage_edges[edge]]
        if outage.began and not outage.is_limit and (incident == NONE or outage.began < began):
            incident, began = outage.incident, outage.began
    return incident


@kernel
def closure_at(run: RunState, train: TrainRow, op: OperationRow, time: int, has_stood: bool) -> tuple[int, int]:
    """The incident of a closure that keeps the operation from starting at that time, which is now or later, and when
    it is lifted. Without one, NONE and that time."""
    layout = run.layout
    for edge in range(op.first_enter, op.last_enter):
        track, last = run.tracks[layout.edges[edge]], layout.tracks[layout.edges[edge]].last_closure
        while track.next_closure < last and layout.closures[track.next_closure].end <= run.now:
            track.next_closure += 1
        for number in range(track.next_closure, last):
            closure = layout.closures[number]
            lead = op.lead * (edge > op.first_enter)
            takes, approach = max(0, op.clears_in + lead + has_stood * op.restart - 1), op.approach + lead
            clears_at = op.clears_at + train.shift if op.clears_at else 0
            if closure.start - max(takes, approach) > time and clears_at <= closure.start:
                break
            if time < closure.end and (closure.train_class == NONE or closure.train_class == op.train_class):
                start, end = _first_ending_after(run, closure, time)
                if start - (takes if closure.empty else approach) <= time or (closure.empty and clears_at > start):
                    return closure.incident, end
    return NONE, time


@kernel
def _first_ending_after(run: RunState, closure: ClosureRow, time: int) -> tuple[int, int]:
    """The start and the end of that spell, as `Recurrence` tells them."""
    spells, low, high, shift = run.layout.spells, closure.first_spell + 0, closure.last_spell - 1, 0
    if closure.period and time >= spells[high].end:
        shift = ((time - spells[high].end) // closure.period + 1) * closure.period
    while low < high:
        middle = (low + high) // 2
        if spells[middle].end + shift > time:
            high = middle
        else:
            low = middle + 1
    return spells[low].start + shift, spells[low].end + shift


@kernel
def on_every_option(run: RunState, train: TrainRow) -> int:
    """The first obstacle, if the train could not go whatever the dispatcher said."""
    op, first = operation_of(run, train), NO_OBSTACLE
    for edge in range(op.first_next, op.first_enter):
        row = run.layout.edges[edge]
        occupant = first_occupant(run, train, run.layout.ops[row])
        found = bar(run, train, row) if occupant == NONE else obstacle(OCCUPIED, TRAFFIC, occupant)
        if not found:
            return NO_OBSTACLE
        first = first or found
    return first


@inline
def _has_failed(run: RunState, op: OperationRow) -> bool:
    failures = 0
    for edge in range(op.first_enter, op.last_enter):
        failures += run.tracks[run.layout.edges[edge]].failures
    return failures > 0


@kernel
def awaits_repair(run: RunState, train: TrainRow) -> bool:
    """A failed track may be the train's only way on, though its wait is put down to a train on another."""
    op, awaits = operation_of(run, train), False
    for edge in range(op.first_next, op.first_enter):
        onward = run.layout.ops[run.layout.edges[edge]]
        awaits |= _has_failed(run, onward)
        for row in range(train.entry, train.entry + train.exit if onward.no_wait else 0):
            awaits |= _has_failed(run, run.layout.ops[row])
    return awaits
