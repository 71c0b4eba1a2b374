"""A run's closures and incidents, each time that they happen, and which of those times held a train."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field

from ....scenarios.disturbances.incidents import failures
from ....scenarios.scenario import Scenario
from ....scenarios.schema.disturbances import Failure, labelled
from ....sim.record.record import Delay, Record


@dataclass
class Occurrence:
    """Times are in ticks."""

    number: int
    name: str
    kind: str
    start: int
    end: int
    train: int | None
    sections: dict[str, None] = field(default_factory=dict)
    tracks: set[int] = field(default_factory=set)
    """Empty where it is not known."""
    delay: int = 0


class Occurrences:
    def __init__(self, scenario: Scenario, record: Record, end: int) -> None:
        assert scenario.network is not None
        self.all: list[Occurrence] = []
        self._by_name: dict[str, dict[int, Occurrence]] = {}
        resources, parts = record.problem.resources, dict[str, list[str]]()
        for name, section in scenario.network.sections.items():
            parts.setdefault(section.whole, []).append(name)
        for closure in record.problem.closures:
            closed = resources[closure.resource]
            for start, over in closure.when.spells(0, end + 1):
                self._add(closure.name, "closure", max(0, start), over, [closed.section]).tracks.add(closed.track)
        failing = {
            f"{label}:{outage.source.target}": {scenario.problem.resources[n].track for n in outage.resources}
            for label, spec in labelled(scenario.disturbances)
            if isinstance(spec, Failure)
            for outage in failures(scenario, label, spec)
        }
        for (name, kind, start, duration, *_), train, section in record.incidents:
            places = [section] if section in scenario.network.sections and kind != "late_departure" else []
            places = parts.get(section or "", places) if train is None else places
            found = self._add(name, kind, start, start + duration, places, train)
            found.tracks |= failing.get(name.rpartition(":")[0], set())
        self._starts = {name: sorted(repeats) for name, repeats in self._by_name.items()}
        for row in record.delays:
            if cause := self.behind(row):
                cause.delay += row.duration - row.anyway

    def _add(
        self, name: str, kind: str, start: int, end: int, sections: Iterable[str], train: int | None = None
    ) -> Occurrence:
        repeats = self._by_name.setdefault(name, {})
        if start not in repeats:
            repeats[start] = Occurrence(len(self.all), name, kind, start, end, train)
            self.all.append(repeats[start])
        repeats[start].sections |= dict.fromkeys(sections)
        return repeats[start]

    def behind(self, row: Delay) -> Occurrence | None:
        """Of a closure that repeats, the last time that it began; or the next, if the train is held ahead of that."""
        if row.incident not in self._starts:
            return None
        starts, repeats = self._starts[row.incident], self._by_name[row.incident]
        place = max(0, bisect_left(starts, row.start + max(1, row.duration)) - 1)
        if row.cause == "closure" and repeats[starts[place]].end <= row.start:
            place = min(place + 1, len(starts) - 1)
        return repeats[starts[place]]
