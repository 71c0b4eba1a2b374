"""Distances on the earth, and where along a shape its stops lie."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Position = tuple[float, float]
"""Degrees of latitude and longitude."""

Course = NDArray[np.float64]
"""A line through positions, one a row."""

METRES_A_DEGREE = math.radians(6_371_000)


def metres_between(a: Position, b: Position) -> float:
    north, east = math.radians(b[0] - a[0]), math.radians(b[1] - a[1])
    width = math.cos(math.radians(a[0])) * math.cos(math.radians(b[0]))
    haversine = math.sin(north / 2) ** 2 + width * math.sin(east / 2) ** 2
    return math.degrees(2 * math.asin(min(1, math.sqrt(haversine)))) * METRES_A_DEGREE


def _flattened(degrees: Course, latitudes: NDArray[np.float64] | float) -> Course:
    """Small differences of position as metres north and east."""
    east = ((degrees[:, 1] + 180) % 360 - 180) * np.cos(np.radians(latitudes))
    return np.column_stack([degrees[:, 0], east]) * METRES_A_DEGREE


def length_of(course: Course) -> float:
    return float(np.hypot(*_flattened(np.diff(course, axis=0), (course[1:, 0] + course[:-1, 0]) / 2).T).sum())


def _nearest(course: Course, position: Position) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each segment, how far the position is from it, and the share of the way along it that is nearest."""
    points = _flattened(course - position, position[0])
    starts, steps = points[:-1], np.diff(points, axis=0)
    shares = np.clip(-(starts * steps).sum(axis=1) / np.maximum(1e-9, (steps**2).sum(axis=1)), 0, 1)
    return np.hypot(*(starts + steps * shares[:, None]).T), shares


def metres_off(course: Course, position: Position) -> float:
    return float(_nearest(course, position)[0].min())


def cut_at(course: Course, stops: Sequence[Position]) -> list[Course]:
    """The course from each stop to the next. The stops keep their order, also where the course passes one twice."""
    misses = np.zeros(len(course) - 1)
    found = []
    for stop in stops:
        distances, shares = _nearest(course, stop)
        misses = np.minimum.accumulate(misses) + distances
        found.append((misses, shares))
    segment, cuts = len(course) - 2, []
    for misses, shares in reversed(found):
        segment = int(misses[: segment + 1].argmin())
        cuts.append((segment, course[segment] + shares[segment] * (course[segment + 1] - course[segment])))
    cuts.reverse()
    return [np.vstack([start, course[a + 1 : b + 1], end]) for (a, start), (b, end) in pairwise(cuts)]


def corners(x: np.ndarray, y: np.ndarray, tolerance: float) -> list[int]:
    """Few points, between which straight lines stay that near to all the others. `x` never falls."""
    kept, spans = {0, len(x) - 1}, [(0, len(x) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            slope = (y[last] - y[first]) / ((x[last] - x[first]) or 1)
            errors = abs(y[first + 1 : last] - y[first] - slope * (x[first + 1 : last] - x[first]))
            if errors[worst := int(errors.argmax())] > tolerance:
                kept.add(middle := first + 1 + worst)
                spans += [(first, middle), (middle, last)]
    return sorted(kept)
