"""A train that moves by physics. What it loses by braking, standing and starting again follows from its speed.

Its `drive` is its row in the log, for the block that it is in. Under a temporary limit or after a halt, the host's
`Drive` answers for that block, since the run is then pieced together from several. `slowed_by` and `slowed_for` are the
cause and the incident that last slowed the train, unless that was a wait.
"""

import math

from ...dispatch.compiled import kernel
from ..codes import NONE, RESTART, SLOWER_TRACK, SPEED_LIMIT
from ..layout_rows import OperationRow
from ..record.ledger import add_delay, note_restart
from ..state import RunState, operation_of
from ..train_row import TrainRow
from .curves import curve_of, point_after, time_to_reach
from .tails import retime


@kernel
def _mapped(value: float, end: int, other_end: int) -> float:
    """From one clock to another, where slow running is spread over the way up to their ends."""
    return value / end * other_end if value < end else other_end + value - end


@kernel
def finish_drive(run: RunState, train: TrainRow) -> float:
    """Leave a block behind, and count from the start of the next. Returns its length."""
    layout, number, logged = run.layout, operation_of(run, train).passage, run.drives[train.drive]
    passage = layout.passages[number]
    train.has_joules |= passage.has_mass
    if train.is_driven_by_host:
        run.physics.finish_drive(train.number)
    else:
        curve, along = curve_of(run, number, logged.speed), float(run.now - train.entered)
        along = _mapped(along, max(0, curve.asks + logged.slack), curve.asks) if logged.slack else along
        place, train.speed, work = point_after(layout, curve, along)
        logged.has_stalled = curve.stalled_at <= place
        train.joules += work if passage.has_mass else 0.0
    train.drive, train.is_driven_by_host = NONE, False
    return passage.length


@kernel
def begin_drive(run: RunState, train: TrainRow, op: OperationRow, has_stood: bool, is_limited: bool) -> None:
    """Time the block from the train's speed. Its `slack` and `overstay` have been looked up."""
    asks = real_asks = curve_of(run, op.passage, train.speed).asks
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
    curve = curve_of(run, number, logged.speed)
    along = float(time_to_reach(layout, number, curve, place))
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
