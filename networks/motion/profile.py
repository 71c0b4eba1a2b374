"""Gradients, curves and limits along a section."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

Direction = Literal["forward", "backward"]
Speed = float | Mapping[str, float] | None
"""In km/h: one for both directions, or one for each."""


def towards(speed: Speed, direction: Direction | None) -> float | None:
    return speed[direction or "forward"] if isinstance(speed, Mapping) else speed


class Point(NamedTuple):
    """What holds from `at_m`, in the order of the line, until the next point. Gradients and curves are per mille."""

    at_m: float
    gradient: float = 0
    speed_kmh: Speed = None
    curve_resistance: float = 0


def between(points: Sequence[Point], start: float, end: float) -> tuple[Point, ...]:
    """The part of a profile from `start` to `end`, counted from `start`."""
    first, *others = holding(points, start, end)
    return (first._replace(at_m=0), *(point._replace(at_m=round(point.at_m - start, 6)) for point in others))


def holding(points: Sequence[Point], start: float, end: float) -> Sequence[Point]:
    """The points that hold somewhere from `start` to `end`."""
    first = max(0, bisect_right(points, start, key=lambda point: point.at_m) - 1)
    return points[first : max(first + 1, bisect_left(points, end, key=lambda point: point.at_m))]


def spans(points: Sequence[Point], length_m: float) -> list[tuple[float, Point]]:
    """Each point, after the metres for which it holds."""
    ends = [*(point.at_m for point in points[1:]), length_m]
    return [(end - point.at_m, point) for point, end in zip(points, ends, strict=True)]
