"""What a map holds of a railway, whatever its format: pieces of track and named stations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from ..geometry import Position
from ..wording import as_name

KM_A_MILE = 1.609344
Tags = Mapping[str, str]
_TRACK = ("rail", "narrow_gauge", "light_rail", "preserved")
_STATIONS = ("station", "halt", "stop", "service_station")
"""The better a kind marks a station's middle, the earlier it comes."""
_OTHER_MODES = ("subway", "tram", "monorail", "funicular", "miniature")
_SPEED = re.compile(r"(\d+(?:\.\d+)?)\s*(mph|km/h|kmh|kph)?")


class Way(NamedTuple):
    points: Sequence[Position]
    gauges: frozenset[str]
    """Empty if the map does not say."""
    service: str
    speed_kmh: float | None


class Station(NamedTuple):
    name: str
    position: Position
    rank: int
    other_names: tuple[str, ...]


@dataclass
class RailMap:
    ways: list[Way] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    crossings: set[Position] = field(default_factory=set)
    """Where tracks cross with no switch."""
    buffer_stops: set[Position] = field(default_factory=set)

    def add(self, points: Sequence[Position], tags: Tags) -> None:
        """Points are known by their positions, to a centimetre, so that files and formats join up."""
        kind, points = tags.get("railway", ""), [(round(north, 7), round(east, 7)) for north, east in points]
        if not points or not is_in_use(tags):
            return
        if kind in _TRACK and len(points) > 1:
            gauges = frozenset(re.findall(r"\d{3,4}", tags.get("gauge", "").replace("standard", "1435")))
            gauges = gauges or frozenset(["narrow"] * (kind == "narrow_gauge"))
            self.ways.append(Way(points, gauges, tags.get("service", ""), _speed(tags)))
        elif kind in ("railway_crossing", "buffer_stop"):
            (self.buffer_stops if kind == "buffer_stop" else self.crossings).add(points[0])
        elif (name := as_name(tags.get("name", ""))) and (rank := _rank_as_station(tags)) is not None:
            others = (text for key, text in tags.items() if key.startswith("name:") or key.endswith("_name"))
            middle = fmean(point[0] for point in points), fmean(point[1] for point in points)
            self.stations.append(Station(name, middle, rank, tuple(others)))


def is_in_use(tags: Tags) -> bool:
    is_planned = any(tags.get(key) == "yes" for key in ("disused", "abandoned", "razed", "proposed", "construction"))
    return not is_planned and tags.get("railway") not in ("disused", "abandoned", "razed", "proposed", "construction")


def _rank_as_station(tags: Tags) -> int | None:
    is_for_trains = tags.get("train") == "yes"
    if not is_for_trains and any(
        mode in (tags.get("station"), tags.get(mode) == "yes" and mode) for mode in _OTHER_MODES
    ):
        return None
    if tags.get("railway") in _STATIONS:
        return _STATIONS.index(tags["railway"])
    return len(_STATIONS) if is_for_trains and tags.get("public_transport") in ("station", "stop_position") else None


def _speed(tags: Tags) -> float | None:
    """The lowest, where the directions or the kinds of train differ."""
    text = tags.get("maxspeed") or ";".join(tags.get(f"maxspeed:{way}", "") for way in ("forward", "backward"))
    found = _SPEED.findall(text.lower())
    # In "40;60 mph" the one unit is for both.
    speeds = [float(number) * (KM_A_MILE if (unit or found[-1][1]) == "mph" else 1) for number, unit in found]
    return min((round(speed, 1) for speed in speeds if speed > 0), default=None)
