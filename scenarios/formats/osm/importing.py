"""A line on a map as the text of a scenario file: read, route, find the loops, and write."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..terrain.profile import STEP_M, Profile, profile_over
from ..terrain.tiles import Terrain
from .corridor import Corridor
from .doubts import warnings
from .places import merged, places_called
from .reading.files import read_map
from .reading.tags import is_set
from .routing import route
from .sections import MappedLine
from .tracks import Tracks, in_degrees
from .traffic import made_up_traffic

_SHORTEST_LINE_M = 100
_SOURCE = "The track is from a map (© OpenStreetMap contributors, ODbL), and not from the railway's own records."


def import_osm(
    paths: Sequence[Path],
    origin: str,
    end: str,
    via: Sequence[str] = (),
    speed_kmh: float | None = None,
    terrain_paths: Sequence[Path] = (),
) -> tuple[str, dict[str, Any]]:
    """The scenario, and what was found."""
    terrain = Terrain(terrain_paths) if terrain_paths else None
    rail_map = read_map(paths)
    stations, tracks = merged(rail_map.stations), Tracks(rail_map)
    named = [("--from", origin), *(("--via", place) for place in via), ("--to", end)]
    choices = [places_called(words, stations, option) for option, words in named]
    found = route(tracks, choices)
    corridor = Corridor(tracks, found)
    if corridor.length < _SHORTEST_LINE_M:
        raise InputError(f"{found.places[0]} and {found.places[-1]} are the same place on the track. Give two ends.")
    profile = _profile(corridor, terrain) if terrain else None
    line = MappedLine(corridor, stations, (found.places[0], found.places[-1]), speed_kmh, profile)
    said = [
        f"Several stations are called {place.name}. Only the one at {place} has a route, so that one was taken."
        for place, others in zip(found.places, choices, strict=True)
        if others[1:]
    ] + list(warnings(line))
    extents = {stop.loop.switches: stop.name for stop in line.stops if stop.loop}
    loops = [
        {"name": name, "km": round((first + last) / 2000, 3) + 0.0, "length_m": round(last - first)}
        for (first, last), name in extents.items()
    ]
    double = [
        [round(max(0, double.start) / 1000, 3), round(min(corridor.length, double.end) / 1000, 3)]
        for double in line.double
    ]
    summary: dict[str, Any] = {"length_km": round(corridor.length / 1000, 3), "loops": loops, "double_track_km": double}
    if profile:
        forward, backward = (round(climb, 1) for climb in profile.steepest())
        summary |= {"rise_m": round(profile.rise_m, 1) + 0.0, "steepest": {"forward": forward, "backward": backward}}
    return _text(line, said), summary | {"warnings": said}


def _profile(corridor: Corridor, terrain: Terrain) -> Profile:
    def tagged(*keys: str) -> list[tuple[float, float]]:
        return [(at, at + link.metres) for at, link in corridor.links if is_set(link.way.tags, *keys)]

    places = np.linspace(0, corridor.length, 2 + int(corridor.length / STEP_M))
    ground = terrain.heights(in_degrees(corridor.at(places)))
    return profile_over(places, ground, tagged("tunnel", "bridge"), tagged("cutting", "embankment"))


def _flow(value: Any) -> str:
    """On one line, with every name in quotes so that it stays text."""
    if isinstance(value, dict):
        items = (
            f"{key}: {item if key in ('kind', 'direction', 'class') else _flow(item)}" for key, item in value.items()
        )
        return f"{{{', '.join(items)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:z.4f}".rstrip("0").rstrip(".")


def _comment(words: str) -> list[str]:
    return textwrap.wrap(words, 118, initial_indent="# ", subsequent_indent="# ")


def _item(words: str) -> list[str]:
    """As a folded block, in which no mark has a meaning."""
    lines = textwrap.wrap(words, 114, break_long_words=False, break_on_hyphens=False)
    return ["  - >-", *(f"    {line}" for line in lines)]


def _text(line: MappedLine, warned: Sequence[str]) -> str:
    first, last = line.stops[0].name, line.stops[-1].name
    freight, trains = made_up_traffic(line)
    lines = [
        *_comment(f"{first} to {last}, {line.corridor.length / 1000:,.1f} km."),
        "# The track is from OpenStreetMap: © OpenStreetMap contributors, under the Open Database License (ODbL).",
        f"name: {_flow(f'{first} to {last}')}",
        "# Every result repeats these as warnings. Delete each one when you have checked it.",
        "cautions:",
        *(row for warning in (*warned, _SOURCE) for row in _item(warning)),
        "network:",
        "  lines:",
        "    # A siding or a station has two tracks unless it says otherwise.",
        "    # The two terminals hold any number of trains, of any length.",
        "    main:",
        *(f"      - {_flow(section)}" for section in line.sections()),
        "",
        "# The traffic is made up, so that the file runs. Replace it with the railway's own, and delete the next line.",
        "made_up_traffic: true",
        "classes:",
        f"  freight: {_flow(freight)}",
        "trains:",
        *(f"  - {_flow(train)}" for train in trains),
    ]
    return "\n".join(lines) + "\n"
