"""A train that moves by physics. What it loses by braking, standing and starting again follows from its speed.

Its `drive` is its row in the log, for the block that it is in. Under a temporary limit or after a halt, the host's
`Drive` answers for that block, since the run is then pieced together from several. `slowed_by` and `slowed_for` are the
cause and the incident that last slowed the train, unless that was a wait.
"""

import math

from ...dispatch.compiled import kernel
from ...dispatch.motion.integration import NODE, drive
from ..codes import NONE, RESTART, SLOWER_TRACK, SPEED_LIMIT
from ..layout import Layout
from ..layout_rows import CurveRow, OperationRow
from ..record.ledger import add_delay, note_restart
from ..state import RunState, operation_of
from ..train_row import TrainRow
from .tails import retime

_TIME, _PLACE, _SPEED, _WORK = range(NODE)


@kernel
def _curve(run: RunState, number: int, speed: float) -> CurveRow:
    """The run over a passage from this speed. Each passage keeps the one from rest, and the last three others."""
    layout, passage = run.layout, run.layout.passages[number]
    slot = 4 * number + (1 + int(speed * 1000) % 3 if speed else 0)
    curve = layout.curves[slot]
    while not curve.count or curve.speed != speed:
        first, place = layout.nodes_used, -speed * speed / (2 * passage.braking)
        count, asks_at, stalled_at = drive(layout.courses, passage.course, place, speed, False, layout.nodes, first)
        if count:
            curve.speed, curve.first, curve.count, curve.stalled_at = speed, first, count, stalled_at
            curve.asks_at = first + NODE * (count - 1 if passage.stops else asks_at)
            for node in range(first, first + NODE * count, NODE):
                layout.nodes[node] *= passage.ticks_a_second
            curve.asks, layout.nodes_used = round(layout.nodes[curve.asks_at]), first + NODE * count
        else:
            if not first:
                run.physics.widen_curves()
            layout.nodes_used = 0
            for other in range(len(layout.curves)):
                layout.curves[other].count = 0
    return curve


@kernel
def _first_above(layout: Layout, curve: CurveRow, column: int, value: float, or_at: bool) -> int:
    low, high = 0, curve.count
    while low < high:
        middle = (low + high) >> 1
        here = layout.nodes[curve.first + NODE * middle + column]
        if here > value or (or_at and here == value):
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _mapped(value: float, end: int, other_end: int) -> float:
    """From one clock to another, where slow running is spread over the way up to their ends."""
    return value / end * other_end if value < end else other_end + value - end


@kernel
def _to_the_millimetre(speed: float) -> float:
    """As Python's round(speed, 3), which goes by the exact product where the rounded one ends in a half."""
    scaled, split = speed * 1000, speed * 134217729.0
    high = split - (split - speed)
    error = (high * 1000 - scaled) + (speed - high) * 1000
    is_tie = abs(scaled - round(scaled)) == 0.5 and error != 0
    return round(scaled + math.copysign(0.5, error) if is_tie else scaled) / 1000


@kernel
def finish_drive(run: RunState, train: TrainRow) -> float:
    """Leave a block behind, and count from the start of the next. Returns its length."""
    layout, number, logged = run.layout, operation_of(run, train).passage, run.drives[train.drive]
    passage, nodes = layout.passages[number], layout.nodes
    train.has_joules |= passage.has_mass
    if train.is_driven_by_host:
        run.physics.finish_drive(train.number)
    else:
        curve, along = _curve(run, number, logged.speed), float(run.now - train.entered)
        along = _mapped(along, max(0, curve.asks + logged.slack), curve.asks) if logged.slack else along
        node, share, gone = curve.asks_at, 0.0, 0.0
        if along != curve.asks:
            along += nodes[curve.asks_at] - curve.asks if along > curve.asks else 0.0
            after = _first_above(layout, curve, _TIME, along, False)
            node = curve.first + NODE * max(0, after - 1)
            if 0 < after < curve.count:
                share = (along - nodes[node]) / (nodes[node + NODE] - nodes[node])
        onward = node + NODE if share else node
        before, after_speed = nodes[node + _SPEED], nodes[onward + _SPEED]
        speed = before + share * (after_speed - before)
        gone = share * (before + speed) / (before + after_speed) if before + after_speed else share
        work = nodes[node + _WORK] + gone * (nodes[onward + _WORK] - nodes[node + _WORK])
        place = nodes[node + _PLACE] + gone * (nodes[onward + _PLACE] - nodes[node + _PLACE])
        train.speed, logged.has_stalled = _to_the_millimetre(speed), curve.stalled_at <= place
        train.joules += work if passage.has_mass else 0.0
    train.drive, train.is_driven_by_host = NONE, False
    return passage.length


@kernel
def begin_drive(run: RunState, train: TrainRow, op: OperationRow, has_stood: bool, is_limited: bool) -> None:
    """Time the block from the train's speed. Its `slack` and `overstay` have been looked up."""
    asks = real_asks = _curve(run, op.passage, train.speed).asks
    train.planned_end = run.now + op.duration + asks - op.running
    train.slowed_by = NONE if has_stood else train.slowed_by
    _lose(run, train, asks - op.running)
    if op.slower and not has_stood and train.speed == op.speed:
        train.slowed_by, train.slowed_for = SLOWER_TRACK, NONE
    train.drive, logged = run.drive_count, run.drives[run.drive_count]
    logged.move, logged.speed, logged.slack, logged.has_stalled = run.move_count - 1, train.speed, train.slack, False
    run.drive_count += 1
    if run.drive_count == len(run.drives):
        run.host.make_room()
    if is_limited or train.is_restricted:
        real_asks = run.physics.restrict_drive(train.number)
    # Quick running cannot save more than the block takes.
    train.cut_short, train.limit_added = max(0, -real_asks - train.slack), real_asks - asks
    train.work = op.duration - op.running + real_asks + train.slack + train.cut_short + train.overstay
    if train.limit_added:
        train.slowed_by, train.slowed_for = SPEED_LIMIT, train.limit
        train.planned_end += train.limit_added


@kernel
def _lose(run: RunState, train: TrainRow, ticks: int) -> None:
    if ticks and train.slowed_by == NONE:
        note_restart(run, train, ticks)
    elif ticks:
        add_delay(run, train, run.now, ticks, train.slowed_by, train.slowed_for)


@kernel
def _reaches(run: RunState, train: TrainRow, place: float) -> int:
    """When the head is there, if the train is not given the next block before."""
    if train.is_driven_by_host:
        return run.physics.drive_reaches(train.number, place)
    layout, number, logged = run.layout, operation_of(run, train).passage, run.drives[train.drive]
    curve, nodes, time = _curve(run, number, logged.speed), layout.nodes, 0.0
    after = _first_above(layout, curve, _PLACE, place - 1e-6, True)
    node = curve.first + NODE * (after - 1)
    if after == curve.count:
        # A tail is drawn into a track with more room than length at line speed.
        time = nodes[node] + (place - nodes[node + _PLACE]) * layout.passages[number].pace
    elif after:
        before, later = nodes[node + _SPEED], nodes[node + NODE + _SPEED]
        gone = min(1.0, (place - nodes[node + _PLACE]) / (nodes[node + NODE + _PLACE] - nodes[node + _PLACE]))
        both = before + math.sqrt(before * before + gone * (later * later - before * before))
        time = nodes[node] + (nodes[node + NODE] - nodes[node]) * (gone * (before + later) / both if both else gone)
    along = float(round(time))
    return train.entered + round(
        _mapped(along, curve.asks, max(0, curve.asks + logged.slack)) if logged.slack else along
    )


@kernel
def time_tails(run: RunState, train: TrainRow, gone: float, may_be_later: bool) -> None:
    """As if the train had to stop at the end of its block. Once it is given the next, they clear sooner, unless it
    halts or runs slowly there. A track's `tail_metres` is where the head must be, `gone` metres before the block."""
    number = train.first_clearing
    while number != NONE:
        track = run.tracks[number]
        if train.drive == NONE or track.tail_gone <= run.now:
            track.tail_metres = math.nan
        elif not math.isnan(track.tail_metres):
            time_tail(run, train, number, track.tail_metres - gone, may_be_later)
        number = track.next_clearing


@kernel
def time_tail(run: RunState, train: TrainRow, number: int, metres: float, may_be_later: bool) -> None:
    track, reached = run.tracks[number], _reaches(run, train, metres)
    if reached < track.tail_gone or (reached > track.tail_gone and may_be_later):
        retime(run, number, max(run.now, reached) - track.tail_gone)
        track.clear_at = track.free
    track.tail_metres = metres


@kernel
def start_again(run: RunState, train: TrainRow, incident: int, stood: int) -> int:
    """How much longer the train has to run for having halted."""
    if train.drive == NONE:
        return 0
    lost = run.physics.halt_drive(train.number, stood)
    is_lifted = lost < 0 and train.is_restricted
    train.slowed_by, train.slowed_for = (SPEED_LIMIT, train.limit) if is_lifted else (RESTART, incident)
    _lose(run, train, lost)
    time_tails(run, train, 0.0, True)
    return lost
