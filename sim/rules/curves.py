"""Runs by physics over one block, as kernels read them. `Run` in `dispatch/motion/passage.py` is Python's twin."""

import math

from ...dispatch.compiled import kernel
from ...dispatch.motion.integration import NODE, drive
from ..layout import Layout
from ..layout_rows import CurveRow
from ..state import RunState

_TIME, _PLACE, _SPEED, _WORK = range(NODE)


@kernel
def curve_of(run: RunState, number: int, speed: float) -> CurveRow:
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
def _to_the_millimetre(speed: float) -> float:
    """As Python's round(speed, 3), which goes by the exact product where the rounded one ends in a half."""
    scaled, split = speed * 1000, speed * 134217729.0
    high = split - (split - speed)
    error = (high * 1000 - scaled) + (speed - high) * 1000
    is_tie = abs(scaled - round(scaled)) == 0.5 and error != 0
    return round(scaled + math.copysign(0.5, error) if is_tie else scaled) / 1000


@kernel
def point_after(layout: Layout, curve: CurveRow, ticks: float) -> tuple[float, float, float]:
    """The train's place and speed so long after it was given the block, and the work done."""
    nodes, node, share = layout.nodes, curve.asks_at, 0.0
    if ticks != curve.asks:
        ticks += nodes[curve.asks_at] - curve.asks if ticks > curve.asks else 0.0
        after = _first_above(layout, curve, _TIME, ticks, False)
        node = curve.first + NODE * max(0, after - 1)
        if 0 < after < curve.count:
            share = (ticks - nodes[node]) / (nodes[node + NODE] - nodes[node])
    onward = node + NODE if share else node
    before, after_speed = nodes[node + _SPEED], nodes[onward + _SPEED]
    speed = before + share * (after_speed - before)
    gone = share * (before + speed) / (before + after_speed) if before + after_speed else share
    work = nodes[node + _WORK] + gone * (nodes[onward + _WORK] - nodes[node + _WORK])
    place = nodes[node + _PLACE] + gone * (nodes[onward + _PLACE] - nodes[node + _PLACE])
    return place, _to_the_millimetre(speed), work


@kernel
def time_to_reach(layout: Layout, passage: int, curve: CurveRow, place: float) -> int:
    """Until the head is there, if the train is not given the next block before."""
    nodes, time = layout.nodes, 0.0
    after = _first_above(layout, curve, _PLACE, place - 1e-6, True)
    node = curve.first + NODE * (after - 1)
    if after == curve.count:
        # A tail is drawn into a track with more room than length at line speed.
        time = nodes[node] + (place - nodes[node + _PLACE]) * layout.passages[passage].pace
    elif after:
        before, later = nodes[node + _SPEED], nodes[node + NODE + _SPEED]
        gone = min(1.0, (place - nodes[node + _PLACE]) / (nodes[node + NODE + _PLACE] - nodes[node + _PLACE]))
        both = before + math.sqrt(before * before + gone * (later * later - before * before))
        time = nodes[node] + (nodes[node + NODE] - nodes[node]) * (gone * (before + later) / both if both else gone)
    return round(time)
