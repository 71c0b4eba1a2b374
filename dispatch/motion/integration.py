"""Drive a train as hard as its limits allow, in short steps of constant acceleration. All units are SI."""

import math

from ..compiled import Table, entry, inline

GRAVITY = 9.80665
MASS, INERTIA, CONSTANT, LINEAR, SQUARE, POWER, ACCELERATION, BRAKING = range(8)
"""The places in a train's figures. The three after its inertia are the terms of its resistance."""

_STEP_SECONDS, _SHORTEST_STEP = 2.0, 0.05
_CRAWL, _NO_GAIN = 0.5, 0.001
"""A train that is this slow, and gains less than this, has stalled."""
HELPED_SPEED, _HELPED_GAIN = 5 / 3.6, 0.02
_EPSILON = 1e-7


@inline
def _drag(train: Table, slope: float, speed: float) -> float:
    return train[CONSTANT] + (train[LINEAR] + train[SQUARE] * speed) * speed + train[MASS] * GRAVITY * slope


@inline
def _gain(train: Table, effort: Table, slope: float, speed: float) -> float:
    """The acceleration under full power. `effort` has rows of speed and force."""
    if train[ACCELERATION] > 0:
        return train[ACCELERATION]
    low, high = 0, len(effort) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if effort[middle, 0] <= speed else (low, middle)
    force = effort[high, 1]
    if speed < effort[high, 0] and low < high:
        share = max(0.0, speed - effort[low, 0]) / (effort[high, 0] - effort[low, 0])
        force = effort[low, 1] + share * (effort[high, 1] - effort[low, 1])
    if force * speed > train[POWER]:
        force = train[POWER] / speed
    return (force - _drag(train, slope, speed)) / train[INERTIA]


@entry
def drive(
    edges: Table, cells: Table, train: Table, effort: Table, place: float, speed: float, stop_first: bool, out: Table
) -> tuple[int, int, float]:
    """Run to a stop at the last edge. A row of `cells` is a limit, a slope, a scale and the most that may be left
    of the squared speed at the cell's end.

    Fills the columns of `out` with time, place, speed and work. Returns how many, or 0 if they do not fit; the one at
    which the last braking begins; and where the train stalled and had to be helped on, or NaN.
    """
    braking, end = train[BRAKING], edges[len(edges) - 1]
    time, work, square, stalled = 0.0, 0.0, speed * speed, math.nan
    cell, count, last_braking = 0, 0, -1
    while count < out.shape[1]:
        while cell < len(cells) - 1 and edges[cell + 1] <= place + _EPSILON:
            cell += 1
        top, slope, left = cells[cell, 0] ** 2, cells[cell, 1], edges[cell + 1] - place
        curve = cells[cell, 3] + 2 * braking * left
        square = max(0.0, min(square, top, curve))
        speed = math.sqrt(square)
        out[0, count], out[1, count], out[2, count], out[3, count] = time, place, speed, work
        stop_first = stop_first and square > _EPSILON
        if last_braking < 0 and not stop_first and square >= 2 * braking * (end - place) - 1e-5:
            last_braking = count
        count += 1
        if place >= end - _EPSILON:
            return count, count - 1 if last_braking < 0 else last_braking, stalled

        if stop_first or square >= curve - 1e-6:
            gain, step = -braking, min(left, square / (2 * braking)) if stop_first else left
        else:
            step = min(left, max(_SHORTEST_STEP, _STEP_SECONDS * speed))
            gain = _gain(train, effort, slope, speed)
            if speed <= _CRAWL and gain < _NO_GAIN and math.isnan(stalled):
                stalled = place
            if square >= top - _EPSILON and gain >= 0:
                gain, step = 0.0, left
            else:
                gain = _gain(train, effort, slope, math.sqrt(max(0.0, square + gain * step)))
                if not math.isnan(stalled) and speed <= HELPED_SPEED + 0.1:
                    gain = max(gain, _HELPED_GAIN if speed < HELPED_SPEED else 0.0)
                elif speed <= _CRAWL:
                    gain = max(gain, _NO_GAIN)
                if gain > 0:
                    gain = gain if square < top - _EPSILON else 0.0
                    step = min(step, (top - square) / (2 * gain)) if gain else step
                elif gain < 0:
                    step = min(step, 0.25 * square / -gain)
            if gain + braking > 0:
                step = min(step, (curve - square) / (2 * (gain + braking)))
        after = max(0.0, square + 2 * gain * step)
        mean = (speed + math.sqrt(after)) / 2
        time += cells[cell, 2] * step / mean if mean > 0 else 0.0
        work += max(0.0, train[INERTIA] * gain + _drag(train, slope, mean)) * step
        place, square = place + step, after
    return 0, 0, stalled
