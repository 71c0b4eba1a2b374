"""A line on a map as the text of a scenario file: read, route, find the loops, and write."""

import json
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from .corridor import Corridor
from .doubts import single_gaps, warnings
from .places import merged, places_called
from .reading import read_map
from .routing import route
from .sections import MappedLine
from .tracks import Tracks

_USUAL_KMH, _LONGEST_TRAIN_M, _LOAD, _TRAINS_EACH_WAY = 60, 600, 0.5, 12
_SHORTEST_LINE_M = 100
_SOURCE = "The track is from a map (© OpenStreetMap contributors, ODbL), and not from the railway's own records."


def import_osm(
    paths: Sequence[Path], origin: str, end: str, via: Sequence[str] = (), speed_kmh: float | None = None
) -> tuple[str, dict[str, Any]]:
    """The scenario, and what was found."""
    rail_map = read_map(paths)
    stations, tracks = merged(rail_map.stations), Tracks(rail_map)
    named = [("--from", origin), *(("--via", place) for place in via), ("--to", end)]
    choices = [places_called(words, stations, option) for option, words in named]
    found = route(tracks, choices)
    corridor = Corridor(tracks, found)
    if corridor.length < _SHORTEST_LINE_M:
        raise InputError(f"{found.places[0]} and {found.places[-1]} are the same place on the track. Give two ends.")
    known = [(link.way.speed_kmh, link.metres) for _, link in corridor.links if link.way.speed_kmh]
    mean = sum(metres for _, metres in known) / (sum(metres / speed for speed, metres in known) or 1)
    speed_kmh = speed_kmh or (max(5, 5 * round(mean / 5)) if mean else _USUAL_KMH)
    line = MappedLine(corridor, stations, (found.places[0], found.places[-1]), speed_kmh)
    said = [
        f"Several stations are called {place.name}. Only the one at {place} has a route, so that one was taken."
        for place, others in zip(found.places, choices, strict=True)
        if others[1:]
    ] + list(warnings(line, speed_kmh))
    loops = {
        stop.loop: {
            "name": stop.name,
            "km": round((stop.loop.start + stop.loop.end) / 2000, 3) + 0.0,
            "length_m": round(stop.loop.end - stop.loop.start),
        }
        for stop in line.stops
        if stop.loop
    }
    double = [
        [round(max(0, double.start) / 1000, 3), round(min(corridor.length, double.end) / 1000, 3)]
        for double in line.double
    ]
    summary = {"length_km": round(corridor.length / 1000, 3), "loops": list(loops.values()), "double_track_km": double}
    return _text(line, speed_kmh, said), summary | {"warnings": said}


def _flow(value: Any) -> str:
    """On one line, with every name in quotes so that it stays text."""
    if isinstance(value, dict):
        items = (
            f"{key}: {item if key in ('kind', 'direction', 'class') else _flow(item)}" for key, item in value.items()
        )
        return f"{{{', '.join(items)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:.4f}".rstrip("0").rstrip(".")


def _comment(words: str) -> list[str]:
    return textwrap.wrap(words, 118, initial_indent="# ", subsequent_indent="# ")


def _item(words: str) -> list[str]:
    """As a folded block, in which no mark has a meaning."""
    lines = textwrap.wrap(words, 114, break_long_words=False, break_on_hyphens=False)
    return ["  - >-", *(f"    {line}" for line in lines)]


def _text(line: MappedLine, speed_kmh: float, warned: Sequence[str]) -> str:
    first, last = line.stops[0].name, line.stops[-1].name
    rooms = [stop.end - stop.start for stop in line.stops[1:-1] if stop.loop]
    length = (
        min(_LONGEST_TRAIN_M, 50 * max(2, math.floor((sorted(rooms)[len(rooms) // 10] - 100) / 50)))
        if rooms
        else _LONGEST_TRAIN_M
    )
    speed, longest = min(80, speed_kmh), max((km for km, _ in single_gaps(line)), default=3)
    every = 10 * math.ceil((120 * longest / speed + 6) / _LOAD / 10)
    # The trains run for long enough to fill the line.
    count = max(_TRAINS_EACH_WAY, math.ceil(line.corridor.length * 0.06 / speed / every))
    series = {"every": every, "count": count}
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
        f"  freight: {_flow({'speed_kmh': speed, 'length_m': length, 'stop_penalty': 2})}",
        "trains:",
        f"  - {_flow({'name': 'Out', 'class': 'freight', 'from': first, 'to': last} | series)}",
        f"  - {_flow({'name': 'Back', 'class': 'freight', 'from': last, 'to': first, 'depart': every // 3} | series)}",
    ]
    return "\n".join(lines) + "\n"
