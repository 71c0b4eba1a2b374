"""The network and classes of a scenario, checked, and the routes of trains over them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...dispatch.problem import Resource
from ...networks.network import Network
from ...networks.section import Section, Track
from ..errors import STAND_IN, KeyPath, Mistakes
from ..schema.scenario import ClassSpec, ScenarioSpec, SectionSpec
from ..schema.times import ticks
from .operations import MOST_OPERATIONS, Graph, TooManyChoicesError, Visit, build_graph

DEFAULT_TRACKS = {"track": 1, "siding": 2, "station": 2, "terminal": 0}
_NO_RUNNING_TIME = 1e12
"""Routing avoids a section that has no running time for the class, and names it where there is no other way."""


class Railway:
    """Finds routes and builds their graphs. Every method notes its mistakes and then returns None."""

    def __init__(self, spec: ScenarioSpec, mistakes: Mistakes) -> None:
        self.mistakes = mistakes
        self.classes = {"": ClassSpec(), **spec.classes}
        self.network, self.defined_at, self._broken = _network(spec, mistakes)
        self._untimed: set[tuple[str, str]] = set()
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
        return self.mistakes.knows("section", name, self.network.sections, path)

    def knows_class(self, name: str, path: KeyPath) -> bool:
        return self.mistakes.knows("class", name, self.classes, path)

    def route(self, points: Sequence[str], classes: Sequence[str], path: KeyPath) -> list[Visit] | None:
        """The visits from the first point through the others. `classes` has the class of each leg."""
        names, legs = [points[0]], [0]
        for leg, (origin, destination) in enumerate(pairwise(points)):
            found = self._path(origin, destination, classes[leg])
            if found is None:
                if not (self._broken and self.mistakes):
                    self.mistakes.add(
                        path,
                        f"no route from '{origin}' to '{destination}'. "
                        "Join their lines with a shared section, and check the direction of one-way tracks.",
                        unless_spoilt=[(*path, "via")],
                    )
                return None
            names += found[1:]
            legs += [leg] * (len(found) - 1)
        visits: list[Visit] = []
        untimed: dict[str, list[str]] = {}
        so_far = 0.0
        for before, name, after, leg in zip([None, *names], names, [*names[1:], None], legs, strict=False):
            section, train_class = self.network.sections[name], self.classes[classes[leg]]
            minutes = section.minutes(classes[leg], train_class.speed_kmh)
            if minutes is None:
                untimed.setdefault(classes[leg], []).append(name)
                continue
            reverses = before is not None and before == after
            direction = self.network.direction(before, name, None if reverses else after)
            # The parts of a split section are rounded together, so that they add up to the whole.
            so_far = so_far if visits and visits[-1].section.whole == section.whole else 0.0
            run, so_far = ticks(round(so_far + minutes, 9)) - ticks(round(so_far, 9)), so_far + minutes
            visits.append(Visit(section, direction, leg, classes[leg], train_class, run, reverses=reverses))
        for class_name, sections in untimed.items():
            self._no_running_time(class_name, sections, path)
        return visits if not untimed and self._clear_of_itself(visits, path) else None

    def _no_running_time(self, class_name: str, sections: Sequence[str], path: KeyPath) -> None:
        """Told once for each class and section, however many trains meet it."""
        doubts = self.mistakes.doubts
        if self.mistakes and doubts(("classes", class_name) if class_name else path):
            return
        new = [name for name in dict.fromkeys(sections) if (class_name, name) not in self._untimed]
        self._untimed.update((class_name, name) for name in new)
        if names := [f"'{name}'" for name in new if not (self.mistakes and doubts(self.defined_at[name]))]:
            listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
            which = f"sections {listed} have" if len(names) > 1 else f"section {listed} has"
            whom = f"class '{class_name}'" if class_name else "a train without a class"
            self.mistakes.add(
                path,
                f"{which} no running time for {whom}. "
                "Give the section 'run', or a length and a 'speed_kmh' on the section or the class.",
            )

    def _clear_of_itself(self, visits: Sequence[Visit], path: KeyPath) -> bool:
        """A train can never fit round a loop that brings its head to a single track on which its tail still is."""
        left_at: dict[str, float] = {}
        metres = 0.0
        for visit in visits:
            section, length = visit.section, visit.train_class.length_m or 0
            if len(section.tracks) == 1 and (loop := metres - left_at.get(section.name, -math.inf)) < length:
                self.mistakes.add(
                    path,
                    f"the train can never fit: it is {length:g} m long, and comes back to '{section.name}' after "
                    f"{loop:g} m, where it would meet its own tail. Shorten it, or lengthen the loop.",
                )
                return False
            rooms = [section.room_m(track) for track in range(max(1, len(section.tracks)))]
            if visit.reverses or None in rooms:
                left_at.clear()
            metres += max(room or 0 for room in rooms)
            left_at[section.name] = metres
        return True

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
    tracks = (Track(),) * DEFAULT_TRACKS[spec.kind]
    if spec.tracks is not None:
        tracks = tuple(Track(track.length_m, track.direction) for track in spec.tracks)
    length = spec.length_m
    if length is None and tracks and all(track.length_m for track in tracks):
        length = max(track.length_m or 0 for track in tracks)
    return Section(spec.name, spec.kind, tracks, length, spec.speed_kmh, spec.run, spec.part_of)


def _network(spec: ScenarioSpec, mistakes: Mistakes) -> tuple[Network, dict[str, KeyPath], bool]:
    """The network, where each section is defined, and whether a mistake may have parted its lines."""
    defined_at: dict[str, KeyPath] = {}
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
            defined_at[entry.name] = path
            for name in entry.run if isinstance(entry.run, dict) else ():
                if not mistakes.knows("class", name, spec.classes, (*path, "run", name)):
                    mistakes.spoil((*path, "run", name))
    for name, section in sections.items():
        if not mistakes.knows("section", section.whole, sections, (*defined_at[name], "part_of")):
            sections[name] = replace(section, part_of=None)
    broken = any(name.startswith(STAND_IN) for name in sections)
    lines: dict[str, list[str]] = {}
    for line, entries in spec.network.lines.items():
        lines[line] = []
        for place, entry in enumerate(entries):
            name = entry if isinstance(entry, str) else entry.name
            path = ("network", "lines", line, place)
            if not mistakes.knows("section", name, sections, path):
                broken = True
            elif lines[line][-1:] == [name]:
                if isinstance(entry, str):
                    mistakes.add(path, f"section '{name}' follows itself. Remove one.")
            else:
                lines[line].append(name)
    return Network(list(sections.values()), lines, home), defined_at, broken
