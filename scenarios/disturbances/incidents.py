"""What goes wrong, and the series in which it comes."""

import math
import threading
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...dispatch.problem import Operation
from ..scenario import Scenario
from ..schema.distributions import TimeDistribution
from ..schema.disturbances import Breakdown, Failure, SpeedLimit
from ..schema.times import LONGEST_MINUTES
from .shares import HIGHEST_SHARE

_HALVINGS, _NEARLY_ALL = 40, 0.999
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
    within: tuple[float, float] = (0, 1)
    """Where a speed limit begins and ends, as shares of its block in the order of the line."""
    share_a_metre: float = 0
    """A short limit slows a train for that much more of the block, for each metre of tail that has to clear it."""
    is_reported: bool = True
    """A limit over several parts or blocks is one incident."""

    @property
    def share(self) -> float:
        return self.within[1] - self.within[0]

    def metres(self, operation: Operation, length: float) -> tuple[float, float]:
        """Where the limit begins and ends in a block of that length, as the train runs it."""
        first, last = self.within if operation.heading >= 0 else (1 - self.within[1], 1 - self.within[0])
        return first * length, last * length

    def added(self, operation: Operation, slack: int, lifted_in: float = math.inf) -> int:
        """What this speed limit, with its `factor` or its `least_run`, adds to a run until it is lifted."""
        planned = operation.duration - operation.dwell
        running, slowed = planned + slack, max(round(planned * self.factor), self.least_run)
        if slowed <= running:
            return 0
        slowed = running + round((slowed - running) * (self.share + self.share_a_metre * operation.train_length))
        return round((slowed - running) * min(1, max(0, lifted_in) / slowed))


def in_ticks(scenario: Scenario, minutes: float) -> int:
    return round(min(minutes, LONGEST_MINUTES) * scenario.ticks_per_minute)


def share_over_by(scenario: Scenario, distribution: TimeDistribution, ticks: int) -> float:
    """Of the times in a distribution, those that are no longer than this."""
    low, high = 0.0, HIGHEST_SHARE
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if in_ticks(scenario, distribution.quantile(middle)) <= ticks else (low, middle)
    return high


def has_lasted(scenario: Scenario, spec: Breakdown | Failure | SpeedLimit) -> int | None:
    """How long an incident with a stated start has been on at `now`. It is taken to be, if it may last so long."""
    if spec.at is None or spec.duration is None or (lasted := scenario.starts - in_ticks(scenario, spec.at)) < 0:
        return None
    return lasted if lasted < in_ticks(scenario, spec.duration.quantile(_NEARLY_ALL)) else None


def usual_length(scenario: Scenario, spec: Breakdown | Failure | SpeedLimit) -> float:
    """In minutes, the median. For one that is on at `now`, it is that of the incidents that last so long."""
    assert spec.duration is not None
    over = share_over_by(scenario, spec.duration, lasted) if (lasted := has_lasted(scenario, spec)) else 0
    return spec.duration.quantile((1 + over) / 2)


def failures(scenario: Scenario, label: str, spec: Failure) -> Iterator[Outage]:
    """A terminal's tracks are its loaders or dump stations: they fail one by one, and stop the train on them."""
    resources, by_section = scenario.problem.resources, _tracks(scenario)
    for section in spec.sections_among(scenario.line_sections()):
        tracks = by_section[section]
        machinery, groups = resources[tracks[0]].terminal, {section: tracks}
        if spec.track is not None:
            groups = {f"{section}/{spec.track}": tuple(n for n in tracks if resources[n].track == spec.track)}
        elif (machinery and spec.at is None) if spec.each_track is None else spec.each_track:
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
        outages = []
        for part, tracks in parts.items():
            length = (network.sections[part].length_m or 0) / (network.sections[part].blocks or 1) if network else 0
            least = in_ticks(scenario, length * 0.06 / spec.speed_kmh) if spec.speed_kmh else 0
            outages.append(Outage(part, tuple(tracks), Source(label, spec, section), False, spec.factor or 0, least))
        outages = list(_at_the_middle(scenario, outages, spec.length_m)) if spec.length_m else outages
        reported = next((outage for outage in outages if outage.section == section), outages[0])
        yield from (outage._replace(is_reported=outage is reported) for outage in outages)


def _at_the_middle(scenario: Scenario, parts: Sequence[Outage], length: float) -> Iterator[Outage]:
    """An outage for each block that the middle so many metres of a section reach into."""
    assert scenario.network is not None
    sections, resources = [scenario.network.sections[part.section] for part in parts], scenario.problem.resources
    whole = sum(section.length_m or 0 for section in sections)
    length = min(length, whole)
    begins = (whole - length) / 2
    for outage, section in zip(parts, sections, strict=True):
        blocks = section.blocks or 1
        size = (section.length_m or 0) / blocks
        for block in range(blocks if size else 0):
            first, last = max(0, begins / size), min(1, (begins + length) / size)
            if first < last - 1e-9:
                # The blocks of the other direction are numbered from the far end.
                numbers = (block, 2 * blocks - 1 - block)
                tracks = tuple(n for n in outage.resources if blocks == 1 or resources[n].part in numbers)
                yield outage._replace(resources=tracks, within=(first, last), share_a_metre=(last - first) / length)
            begins -= size


def _tracks(scenario: Scenario) -> dict[str, tuple[int, ...]]:
    """The tracks of each section, with those of any parts that were split from it."""
    found: dict[str, tuple[int, ...]] = {}
    for number, resource in enumerate(scenario.problem.resources):
        for name in {resource.section, scenario.whole(resource.section)}:
            found[name] = (*found.get(name, ()), number)
    return found
