"""Drive a train as hard as its limits allow, in short steps of constant acceleration. All units are SI."""

import math

from ..compiled import Table, entry, inline, kernel

GRAVITY = 9.80665
MASS, INERTIA, CONSTANT, LINEAR, SQUARE, POWER, ACCELERATION, BRAKING = range(8)
_ENTERS_AT_SPEED, _EFFORTS, _CELLS, _FIRST_EFFORT = range(8, 12)
"""The places in a course. It has a train's figures, of which the three after its inertia are the terms of its
resistance; how many rows of effort and how many cells follow; each row's speed and force; and then the cells."""
_END, _LIMIT, _SLOPE, _SCALE, _CRUISE, _MOST_LEFT, _CELL = range(7)
"""The places in a cell. The last is the most that may be left of the squared speed at its end."""
NODE = 4
"""A node of a run is a time, a place, a speed and the work done."""

_STEP_SECONDS, _SHORTEST_STEP = 2.0, 0.05
_CRAWL, _NO_GAIN = 0.5, 0.001
"""A train that is this slow, and gains less than this, has stalled."""
HELPED_SPEED, _HELPED_GAIN = 5 / 3.6, 0.02
_EPSILON = 1e-7


@inline
def _drag(course: Table, train: int, slope: float, speed: float) -> float:
    rolling = course[train + CONSTANT] + (course[train + LINEAR] + course[train + SQUARE] * speed) * speed
    return rolling + course[train + MASS] * GRAVITY * slope


@inline
def _gain(course: Table, train: int, slope: float, speed: float) -> float:
    """The acceleration under full power."""
    if course[train + ACCELERATION] > 0:
        return course[train + ACCELERATION]
    effort, low, high = train + _FIRST_EFFORT, 0, int(course[train + _EFFORTS]) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if course[effort + 2 * middle] <= speed else (low, middle)
    low, high = effort + 2 * low, effort + 2 * high
    force = course[high + 1]
    if speed < course[high] and low < high:
        share = max(0.0, speed - course[low]) / (course[high] - course[low])
        force = course[low + 1] + share * (course[high + 1] - course[low + 1])
    elif low < high and math.isinf(course[train + POWER]):
        # Beyond its table, an engine keeps the power of the last row.
        force *= course[high] / speed
    if force * speed > course[train + POWER]:
        force = course[train + POWER] / speed
    return (force - _drag(course, train, slope, speed)) / course[train + INERTIA]


@kernel
def _balancing_speed(course: Table, train: int, slope: float, limit: float) -> float:
    """The most that the train can keep up on this slope."""
    speed = limit
    while speed > _CRAWL and _gain(course, train, slope, speed) < 0:
        speed *= 0.99
    return speed


@entry
def drive_alone(course: Table, place: float, speed: float, stop_first: bool, out: Table) -> tuple[int, int, float]:
    return drive(course, 0, place, speed, stop_first, out, 0)


@kernel
def drive(
    course: Table, train: int, place: float, speed: float, stop_first: bool, out: Table, first: int
) -> tuple[int, int, float]:
    """Run to a stop at the end of the course that begins at the place `train`.

    Writes nodes into `out` from `first` on. Returns how many, or 0 if they do not fit; the one at which the last
    braking begins; and where the train stalled and had to be helped on, or NaN.
    """
    cell = train + _FIRST_EFFORT + 2 * int(course[train + _EFFORTS])
    last_cell = cell + _CELL * (int(course[train + _CELLS]) - 1)
    braking, end = course[train + BRAKING], course[last_cell + _END]
    time, work, square, stalled = 0.0, 0.0, speed * speed, math.nan
    last_braking, counted = -1, 0.0
    for count in range((len(out) - first) // NODE):
        node = first + NODE * count
        while cell < last_cell and course[cell + _END] <= place + _EPSILON:
            cell += _CELL
        top, slope, left = course[cell + _LIMIT] ** 2, course[cell + _SLOPE], course[cell + _END] - place
        curve = course[cell + _MOST_LEFT] + 2 * braking * left
        if not (count or place or square) and course[train + _ENTERS_AT_SPEED] and not stop_first:
            square = _balancing_speed(course, train, slope, course[cell + _LIMIT]) ** 2
        square = max(0.0, min(square, top, curve))
        speed, cruise = math.sqrt(square), course[cell + _CRUISE]
        counted = counted if count else min(square, cruise * cruise)
        out[node], out[node + 1], out[node + 2], out[node + 3] = time, place, speed, work
        stop_first = stop_first and square > _EPSILON
        if last_braking < 0 and not stop_first and square >= 2 * braking * (end - place) - 1e-5:
            last_braking = count
        if place >= end - _EPSILON:
            return count + 1, count if last_braking < 0 else last_braking, stalled

        if stop_first or square >= curve - 1e-6:
            gain, step = -braking, min(left, square / (2 * braking)) if stop_first else left
        else:
            step = min(left, max(_SHORTEST_STEP, _STEP_SECONDS * speed))
            gain = _gain(course, train, slope, speed)
            if speed <= _CRAWL and gain < _NO_GAIN and math.isnan(stalled):
                stalled = place
            if square >= top - _EPSILON and gain >= 0:
                gain, step = 0.0, left
            else:
                gain = _gain(course, train, slope, math.sqrt(max(0.0, square + gain * step)))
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
        time += course[cell + _SCALE] * step / mean if mean > 0 else 0.0
        gained = min(after, cruise * cruise) - min(square, counted)
        work += max(0.0, course[train + INERTIA] * gained / 2 + _drag(course, train, slope, min(mean, cruise)) * step)
        place, square, counted = place + step, after, min(after, cruise * cruise)
    return 0, 0, stalled
