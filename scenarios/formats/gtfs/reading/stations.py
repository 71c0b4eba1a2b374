"""Platforms gathered into stations, each with a name of its own."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ...geometry import METRES_A_DEGREE, Position, metres_between
from ...wording import Namer, as_name, counted, some
from .feed import Feed, Row
from .values import latitude, longitude

_SAME_NAME_M, _ANY_NAME_M = 400, 40
"""Stops without a parent station are one station if they are this close."""

_PLATFORM = re.compile(
    r"[\s,(-]+((north|south|east|west|in|out)bound( platform)?|[NSEW]B|(platform|track|gleis|spor|voie) \w{1,3})\)?$",
    re.IGNORECASE,
)


class Station(NamedTuple):
    name: str
    position: Position | None


def read_stations(
    feed: Feed, used: Mapping[str, Mapping[str, int]], consecutive: Collection[tuple[str, str]]
) -> dict[str, Station]:
    """The station of each stop_id in `used`, which gives the trips that call there, with their lines."""
    rows = _with_parents(feed, used)
    places: dict[str, Station] = {}
    place_of: dict[str, str] = {}
    for stop, trips in used.items():
        if stop not in rows:
            message = f"stop_id '{stop}' is not in stops.txt. Add it there, or correct it."
            feed.mistake("stop_times.txt", min(trips.values()), message, *trips)
            continue
        family = [rows[stop]]
        while (parent := rows.get(family[-1]["parent_station"])) and parent not in family:
            family.append(parent)
        # Stops that name the same missing parent still belong together.
        place_of[stop] = key = family[-1]["parent_station"] or family[-1]["stop_id"]
        name = next(filter(None, (as_name(row["stop_name"]) for row in reversed(family))), as_name(key) or "Station")
        position = next(filter(None, map(_position, reversed(family))), None)
        places.setdefault(key, Station(name, position))
    apart = {frozenset((place_of[a], place_of[b])) for a, b in consecutive if a in place_of and b in place_of}
    joined = _join_platforms(places, {key for stop, key in place_of.items() if key != stop}, apart)
    sizes = Counter(joined.values())
    names = {key: _bare(places[key].name) if size > 1 else places[key].name for key, size in sizes.items()}
    if merged := [names[key] for key, size in sizes.items() if size > 1]:
        feed.notes.append(f"Adjacent stops without a parent make {counted(len(merged), 'station')}: {some(merged)}.")
    namer, uses = Namer(), Counter(names.values())
    stations = {
        key: Station(namer.free(name if uses[name] == 1 else as_name(f"{name} ({key})")), places[key].position)
        for key, name in names.items()
    }
    return {stop: stations[joined[key]] for stop, key in place_of.items()}


def _with_parents(feed: Feed, used: Collection[str]) -> dict[str, Row]:
    """The rows of the stops, and of those above them: a boarding area has a platform, and that a station."""
    rows: dict[str, Row] = {}
    wanted = set(used)
    for _ in range(3):
        for row in feed.rows("stops.txt", where=("stop_id", wanted)) if wanted else ():
            if rows.setdefault(row["stop_id"], row).cells != row.cells:
                row.mistake(f"two stops have the stop_id '{row['stop_id']}'. Change one.")
        wanted = {row["parent_station"] for row in rows.values()} - {"", *rows, *wanted}
    return rows


def _position(row: Row) -> Position | None:
    north, east = row.optional("stop_lat", latitude), row.optional("stop_lon", longitude)
    return None if north is None or east is None or north == east == 0 else (north, east)


def _bare(name: str) -> str:
    return _PLATFORM.sub("", name) or name


def _join_platforms(places: Mapping[str, Station], parents: set[str], apart: set[frozenset[str]]) -> dict[str, str]:
    """For each place, the one that stands for its station. Two that a train serves in turn are never joined."""
    joined = {key: key for key in places}
    located = sorted((place.position, key) for key, place in places.items() if place.position)
    # Coordinates that are all the same are placeholders.
    if len({position for position, _ in located}) == 1:
        return joined
    for number, (position, key) in enumerate(located):
        for earlier in range(number - 1, -1, -1):
            other_position, other = located[earlier]
            if (position[0] - other_position[0]) * METRES_A_DEGREE > _SAME_NAME_M:
                break
            alike = _bare(places[key].name).casefold() == _bare(places[other].name).casefold()
            close = metres_between(position, other_position) <= (_SAME_NAME_M if alike else _ANY_NAME_M)
            if close and not {key, other} <= parents and frozenset((key, other)) not in apart:
                joined[key] = joined[other]
                break
    return joined
