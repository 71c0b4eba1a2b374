"""What goes wrong, and the series in which it comes."""

import math
import threading
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..scenario import Scenario
from ..schema.disturbances import Breakdown, Failure, SpeedLimit
from ..schema.times import LONGEST_MINUTES

DRAWING = threading.RLock()
"""Forks share their series, and may be in different threads."""


class Incident(NamedTuple):
    """Something that goes wrong. `estimate` is all that dispatchers are told of its `duration`."""

    name: str
    kind: str
    start: int
    duration: int
    estimate: int


class Source(NamedTuple):
    """A recurring disturbance, and one thing that it strikes."""

    label: str
    spec: Breakdown | Failure | SpeedLimit
    target: str

    def key(self, number: int) -> str:
        """Of the draws for one of its incidents."""
        is_shared = not isinstance(self.spec, Breakdown) and self.spec.together
        return f"{self.label}/together:{number}" if is_shared else f"{self.label}:{self.target}:{number}"


class Series:
    """Incidents in their order, each drawn when it is first wanted."""

    def __init__(self, coming: Iterator[Incident]) -> None:
        self._coming, self._drawn = coming, []

    def __getitem__(self, place: int) -> Incident | None:
        with DRAWING:
            while place >= len(self._drawn):
                self._drawn.append(next(self._coming, None))
        return self._drawn[place]


class Outage(NamedTuple):
    """A piece of equipment that fails, or a section that gets speed limits."""

    section: str
    resources: tuple[int, ...]
    source: Source
    stops_trains: bool = False
    factor: float = 1
    least_run: int = 0

    def added(self, planned: int, running: int, lifted_in: float = math.inf) -> int:
        """What this speed limit, with its `factor` or its `least_run`, adds to a run until it is lifted."""
        slowed = max(round(planned * self.factor), self.least_run)
        return round((slowed - running) * min(1, max(0, lifted_in) / slowed)) if slowed > running else 0


def in_ticks(scenario: Scenario, minutes: float) -> int:
    return round(min(minutes, LONGEST_MINUTES) * scenario.ticks_per_minute)


def failures(scenario: Scenario, label: str, spec: Failure) -> Iterator[Outage]:
    """A terminal's tracks are its loaders or dump stations: they fail one by one, and stop the train on them."""
    resources, by_section = scenario.problem.resources, _tracks(scenario)
    for section in spec.sections_among(scenario.line_sections()):
        tracks = by_section[section]
        machinery, groups = resources[tracks[0]].terminal, {section: tracks}
        if spec.track is not None:
            groups = {f"{section}/{spec.track}": tuple(n for n in tracks if resources[n].track == spec.track)}
        elif (machinery and spec.every is not None) if spec.each_track is None else spec.each_track:
            firsts = [place for place, track in enumerate(tracks) if not resources[track].part]
            groups = {f"{section}/{n + 1}": tracks[a:b] for n, (a, b) in enumerate(pairwise([*firsts, None]))}
        stops = machinery if spec.stops_trains is None else spec.stops_trains
        yield from (Outage(section, group, Source(label, spec, target), stops) for target, group in groups.items())


def speed_limits(scenario: Scenario, label: str, spec: SpeedLimit) -> Iterator[Outage]:
    network, by_section = scenario.network, _tracks(scenario)
    for section in spec.sections_among(scenario.line_sections()):
        parts: dict[str, list[int]] = {}
        for resource in by_section[section]:
            parts.setdefault(scenario.problem.resources[resource].section, []).append(resource)
        for part, tracks in parts.items():
            length = (network.sections[part].length_m or 0) / (network.sections[part].blocks or 1) if network else 0
            least = in_ticks(scenario, length * 0.06 / spec.speed_kmh) if spec.speed_kmh else 0
            yield Outage(part, tuple(tracks), Source(label, spec, section), False, spec.factor or 0, least)


def _tracks(scenario: Scenario) -> dict[str, tuple[int, ...]]:
    """The tracks of each section, with those of any parts that were split from it."""
    found: dict[str, tuple[int, ...]] = {}
    for number, resource in enumerate(scenario.problem.resources):
        for name in {resource.section, scenario.whole(resource.section)}:
            found[name] = (*found.get(name, ()), number)
    return found
