"""How far it is from each call to the next."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ...geometry import Course, cut_at, length_of, metres_between, metres_off
from ...wording import counted
from ..reading.feed import Feed
from ..reading.stations import Station
from ..reading.trips import Trip
from ..reading.values import latitude, longitude, whole

Pair = tuple[Station, Station]
"""Two stations in the order of their names, as `pair` gives them."""

_UNITS = {"feet": 0.3048, "metres": 1, "kilometres": 1000, "miles": 1609.344}
_STRAIGHTEST, _MOST_WINDING = 0.95, 2.5
"""What a stated length can be, as a multiple of the measured one."""

_OFF_SHAPE_M = 500
_NOMINAL_M_A_SECOND = 17
_STRAIGHT, _SHAPES = "straight lines between the stations", "shapes.txt"


class Hop(NamedTuple):
    """The way between two stations at which some train calls in turn."""

    metres: float
    seconds: int | None
    """The shortest time that a train takes."""
    course: Course | None = None
    is_measured: bool = False
    """Whether the length follows the track, and is not just a straight line."""
    is_located: bool = True
    """If not, `metres` is only a stand-in, made from the time."""


def pair(a: Station, b: Station) -> Pair:
    return (a, b) if a.name < b.name else (b, a)


def straight_metres(a: Station, b: Station) -> float | None:
    return (metres_between(a.position, b.position) or None) if a.position and b.position else None


def measure_hops(feed: Feed, trips: Sequence[Trip]) -> dict[Pair, Hop]:
    """Lengths come from shape_dist_traveled, else from the shape, else from the stations' coordinates."""
    patterns = {(t.route, t.shape, *((c.station, c.travelled) for c in t.calls)): t for t in trips}.values()
    courses = _courses(feed, patterns)
    along = {key: length_of(course) for key, course in courses.items()}
    stated = _stated_lengths(patterns, along)
    hops: dict[Pair, Hop] = {}
    sources: Counter[str] = Counter()
    for key, seconds in _shortest_times(trips).items():
        straight = straight_metres(*key)
        if straight is None:
            hops[key] = Hop(max(1, seconds or 60) * _NOMINAL_M_A_SECOND, seconds, is_located=False)
            continue
        metres, source = stated.get(key) or ((along[key], _SHAPES) if key in along else (straight, _STRAIGHT))
        sources[source] += 1
        # Many feeds draw their shapes, and count their distances, straight from stop to stop.
        is_drawn = key in courses and len(courses[key]) > 4
        hops[key] = Hop(metres, seconds, courses[key] if is_drawn else None, is_drawn or metres > 1.01 * straight)
    if sources:
        feed.notes.append(f"Lengths are from {', else '.join(source for source, _ in sources.most_common())}.")
    if unknown := len(hops) - sources.total():
        feed.notes.append(f"For want of coordinates, no length is known for {counted(unknown, 'pair')} of stations.")
    return hops


def _shortest_times(trips: Iterable[Trip]) -> dict[Pair, int | None]:
    times: dict[Pair, list[int]] = defaultdict(list)
    for trip in trips:
        for a, b in pairwise(trip.calls):
            seconds = times[pair(a.station, b.station)]
            if a.departure is not None and b.arrival is not None and b.arrival > a.departure:
                seconds.append(b.arrival - a.departure)
    return {key: min(link_seconds, default=None) for key, link_seconds in times.items()}


def _courses(feed: Feed, patterns: Collection[Trip]) -> dict[Pair, Course]:
    """The piece of a shape that each hop follows. A few shapes cover all the hops, and only those are read."""
    chosen: list[Trip] = []
    covered: set[Pair] = set()
    for trip in patterns:
        links = {pair(a.station, b.station) for a, b in pairwise(trip.calls)}
        if trip.shape and not links <= covered and all(call.station.position for call in trip.calls):
            chosen.append(trip)
            covered |= links
    shapes = _read_shapes(feed, {trip.shape for trip in chosen}) if chosen else {}
    courses: dict[Pair, Course] = {}
    for trip in (trip for trip in chosen if trip.shape in shapes):
        positions = [call.station.position for call in trip.calls if call.station.position]
        for number, piece in enumerate(cut_at(shapes[trip.shape], positions)):
            a, b = positions[number : number + 2]
            on_shape = max(metres_off(piece, a), metres_off(piece, b)) < _OFF_SHAPE_M
            if on_shape and _is_credible(length_of(piece), metres_between(a, b)):
                courses.setdefault(pair(trip.calls[number].station, trip.calls[number + 1].station), piece)
    return courses


def _is_credible(metres: float, straight: float) -> bool:
    """Trains stop a little off a station's coordinates, so a short hop can be shorter than the straight line."""
    return max(straight / 2, _STRAIGHTEST * straight - 200) < metres < 10 * straight + 2000


def _read_shapes(feed: Feed, wanted: Collection[str]) -> dict[str, Course]:
    points: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for row in feed.rows("shapes.txt", where=("shape_id", wanted)):
        order = row.get("shape_pt_sequence", whole)
        north, east = row.get("shape_pt_lat", latitude), row.get("shape_pt_lon", longitude)
        if order is not None and north is not None and east is not None:
            points[row["shape_id"]].append((order, north, east))
    return {
        shape: np.array([point[1:] for point in sorted(shape_points)])
        for shape, shape_points in points.items()
        if len(shape_points) > 1
    }


def _stated_lengths(patterns: Iterable[Trip], along: dict[Pair, float]) -> dict[Pair, tuple[float, str]]:
    """GTFS names no unit, so each route gets the smallest in which its track is no shorter than was measured."""
    by_route: dict[str, list[tuple[Pair, float, float]]] = defaultdict(list)
    for trip in patterns:
        for a, b in pairwise(trip.calls):
            straight = straight_metres(a.station, b.station)
            if straight and a.travelled is not None and b.travelled is not None and b.travelled > a.travelled:
                by_route[trip.route.id].append((pair(a.station, b.station), b.travelled - a.travelled, straight))
    lengths: dict[Pair, list[tuple[float, str]]] = defaultdict(list)
    for hops in by_route.values():
        ratio = median(stated / along.get(key, straight) for key, stated, straight in hops)
        unit = next((name for name, size in _UNITS.items() if _STRAIGHTEST <= ratio * size <= _MOST_WINDING), None)
        for key, stated, straight in hops:
            if unit and _is_credible(stated * _UNITS[unit], straight):
                lengths[key].append((stated * _UNITS[unit], f"shape_dist_traveled, read as {unit}"))
    return {key: sorted(metres)[len(metres) // 2] for key, metres in lengths.items()}
