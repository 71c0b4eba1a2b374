"""The network and classes of a scenario, checked, and the routes of trains over them."""

from collections.abc import Sequence
from itertools import pairwise

from ..dispatch.problem import Resource
from ..networks.network import Network
from ..networks.section import Section, Track
from .errors import KeyPath, Mistakes, suggestion
from .operations import MOST_OPERATIONS, Graph, TooManyChoicesError, Visit, build_graph
from .schema import ClassSpec, ScenarioSpec, SectionSpec
from .times import ticks

_DEFAULT_TRACKS = {"track": 1, "siding": 2, "station": 2, "terminal": 0}
_NO_RUNNING_TIME = 1e12
"""Routing avoids a section that has no running time for the class, and names it where there is no other way."""


class Railway:
    """Finds routes and builds their graphs. Every method notes its mistakes and then returns None."""

    def __init__(self, spec: ScenarioSpec, mistakes: Mistakes) -> None:
        self.mistakes = mistakes
        self.classes = {"": ClassSpec(), **spec.classes}
        self.network = _network(spec, mistakes)
        self.resources: list[Resource] = []
        self.first_resource: dict[str, int] = {}
        for section in self.network.sections.values():
            self.first_resource[section.name] = len(self.resources)
            self.resources += [
                Resource(section.name, track + 1, not section.tracks, section.kind == "terminal")
                for track in range(max(1, len(section.tracks)))
            ]
        self._headway = ticks(spec.network.headway)
        self._paths: dict[tuple[str, str, str], list[str] | None] = {}

    def knows_section(self, name: str, path: KeyPath) -> bool:
        if name not in self.network.sections:
            self.mistakes.add(path, f"unknown section '{name}'. {suggestion(name, self.network.sections)}")
        return name in self.network.sections

    def knows_class(self, name: str, path: KeyPath) -> bool:
        if name not in self.classes:
            self.mistakes.add(path, f"unknown class '{name}'. {suggestion(name, filter(None, self.classes))}")
        return name in self.classes

    def route(self, points: Sequence[str], classes: Sequence[str], path: KeyPath) -> list[Visit] | None:
        """The visits from the first point through the others. `classes` has the class of each leg."""
        names, legs = [points[0]], [0]
        for leg, (origin, destination) in enumerate(pairwise(points)):
            found = self._path(origin, destination, classes[leg])
            if found is None:
                self.mistakes.add(
                    path,
                    f"no route from '{origin}' to '{destination}'. "
                    "Join their lines with a shared section, and check the direction of one-way tracks.",
                )
                return None
            names += found[1:]
            legs += [leg] * (len(found) - 1)
        visits: list[Visit] = []
        so_far = 0.0
        for before, name, after, leg in zip([None, *names], names, [*names[1:], None], legs, strict=False):
            section, train_class = self.network.sections[name], self.classes[classes[leg]]
            minutes = section.minutes(classes[leg], train_class.speed_kmh)
            if minutes is None:
                whom = f"class '{classes[leg]}'" if classes[leg] else "a train without a class"
                self.mistakes.add(
                    path,
                    f"section '{name}' has no running time for {whom}. "
                    "Give the section 'run', or a length and a 'speed_kmh' on the section or the class.",
                )
                continue
            reverses = before is not None and before == after
            direction = self.network.direction(before, name, None if reverses else after)
            # The parts of a split section are rounded together, so that they add up to the whole.
            so_far = so_far if visits and visits[-1].section.whole == section.whole else 0.0
            run, so_far = ticks(round(so_far + minutes, 9)) - ticks(round(so_far, 9)), so_far + minutes
            visits.append(Visit(section, direction, leg, classes[leg], train_class, run, reverses=reverses))
        return visits if len(visits) == len(names) else None

    def graph(self, visits: Sequence[Visit], path: KeyPath) -> Graph | None:
        try:
            return build_graph(visits, self.first_resource, self._headway)
        except TooManyChoicesError:
            self.mistakes.add(
                path,
                f"the train has more than {MOST_OPERATIONS:,} ways to stand on its route. "
                "Check its length, or merge short sections that have parallel tracks.",
            )
            return None

    def _path(self, origin: str, destination: str, class_name: str) -> list[str] | None:
        key = (origin, destination, class_name)
        if key not in self._paths:
            speed = self.classes[class_name].speed_kmh

            def minutes(section: Section) -> float:
                time = section.minutes(class_name, speed)
                return _NO_RUNNING_TIME if time is None else time

            self._paths[key] = self.network.quickest(origin, destination, minutes)
        return self._paths[key]


def section_of(spec: SectionSpec) -> Section:
    tracks = (Track(),) * _DEFAULT_TRACKS[spec.kind]
    if spec.tracks is not None:
        tracks = tuple(Track(track.length_m, track.direction) for track in spec.tracks)
    length = spec.length_m if spec.length_km is None else round(spec.length_km * 1000, 6)
    if length is None and tracks and all(track.length_m for track in tracks):
        length = max(track.length_m or 0 for track in tracks)
    return Section(spec.name, spec.kind, tracks, length, spec.speed_kmh, spec.run, spec.part_of)


def _network(spec: ScenarioSpec, mistakes: Mistakes) -> Network:
    sections: dict[str, Section] = {}
    home: dict[str, str] = {}
    for line, entries in spec.network.lines.items():
        for place, entry in enumerate(entries):
            if isinstance(entry, str):
                continue
            path = ("network", "lines", line, place)
            if entry.name in sections:
                mistakes.add(path, f"section '{entry.name}' is defined twice. To join it, give only its name.")
                continue
            sections[entry.name], home[entry.name] = section_of(entry), line
            for name in entry.run if isinstance(entry.run, dict) else ():
                if name not in spec.classes:
                    mistakes.add((*path, "run", name), f"unknown class '{name}'. {suggestion(name, spec.classes)}")
    for section in sections.values():
        if section.whole not in sections:
            message = (
                f"'{section.name}' is part of the unknown '{section.whole}'. {suggestion(section.whole, sections)}"
            )
            mistakes.add(("network", "lines", home[section.name]), message)
    lines: dict[str, list[str]] = {}
    for line, entries in spec.network.lines.items():
        lines[line] = []
        for place, entry in enumerate(entries):
            name = entry if isinstance(entry, str) else entry.name
            path = ("network", "lines", line, place)
            if name not in sections:
                mistakes.add(path, f"unknown section '{name}'. {suggestion(name, sections)}")
            elif lines[line][-1:] == [name]:
                if isinstance(entry, str):
                    mistakes.add(path, f"section '{name}' follows itself. Remove one.")
            else:
                lines[line].append(name)
    return Network(list(sections.values()), lines, home)
