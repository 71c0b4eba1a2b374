"""What a map holds of a railway, whatever its format: pieces of track and named stations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from ...geometry import Position
from ...wording import as_name
from .tags import USUAL_GAUGE, Limits, Tags, gauges_of, is_in_use, is_minor, limits_of, speed_of

_TRACK = ("rail", "narrow_gauge", "light_rail", "preserved")
_STATIONS = ("station", "halt", "stop", "service_station")
"""The better a kind marks a station's middle, the earlier it comes."""
_OTHER_MODES = ("subway", "tram", "monorail", "funicular", "miniature")


@dataclass(eq=False, slots=True)
class Way:
    points: Sequence[Position]
    tags: Tags
    gauges: frozenset[str]
    service: str
    is_minor: bool
    limits: Limits
    unread_limits: tuple[str, ...]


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
    switches: dict[Position, float | None] = field(default_factory=dict)
    """With the limit on the diverging track, if the map has it."""
    buffer_stops: set[Position] = field(default_factory=set)

    def add(self, points: Sequence[Position], tags: Tags) -> None:
        """Points are known by their positions, to a centimetre, so that files and formats join up."""
        kind, points = tags.get("railway", ""), [(round(north, 7), round(east, 7)) for north, east in points]
        if not points or not is_in_use(tags):
            return
        if kind in _TRACK and len(points) > 1:
            service = tags.get("service", "")
            self.ways.append(Way(points, tags, gauges_of(tags), service, is_minor(tags), *limits_of(tags)))
        elif kind == "switch":
            self.switches[points[0]] = speed_of(tags.get("railway:maxspeed:diverging", ""))
        elif kind in ("railway_crossing", "buffer_stop"):
            (self.buffer_stops if kind == "buffer_stop" else self.crossings).add(points[0])
        elif (name := as_name(tags.get("name", ""))) and (rank := _rank_as_station(tags)) is not None:
            others = (text for key, text in tags.items() if key.startswith("name:") or key.endswith("_name"))
            middle = fmean(point[0] for point in points), fmean(point[1] for point in points)
            self.stations.append(Station(name, middle, rank, tuple(others)))

    def assume_gauges(self) -> None:
        """Track without a gauge may have any that the map gives to a railway that it does not call narrow."""
        usual = {gauge for way in self.ways if way.tags["railway"] != "narrow_gauge" for gauge in way.gauges}
        assumed = frozenset({USUAL_GAUGE, *usual} - {"narrow"})
        for way in self.ways:
            way.gauges = way.gauges or assumed


def _rank_as_station(tags: Tags) -> int | None:
    is_for_trains = tags.get("train") == "yes"
    if not is_for_trains and any(
        mode in (tags.get("station"), tags.get(mode) == "yes" and mode) for mode in _OTHER_MODES
    ):
        return None
    if tags.get("railway") in _STATIONS:
        return _STATIONS.index(tags["railway"])
    return len(_STATIONS) if is_for_trains and tags.get("public_transport") in ("station", "stop_position") else None
