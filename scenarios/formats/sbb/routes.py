"""A route: paths of sections, glued at their markers into one graph without cycles."""

import heapq
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ....dispatch.problem import NEVER
from ...errors import suggestion
from ...reading.json_text import FormatError, listed, mapping, whole, within
from ...reading.text import tidy
from .values import Id, duration, identifier, names, price

_ENTRY, _EXIT = "route_alternative_marker_at_entry", "route_alternative_marker_at_exit"
_SECTION_KEYS = {
    "sequence_number", "section_marker", "minimum_running_time", "resource_occupations", "penalty",
    "starting_point", "ending_point", _ENTRY, _EXIT,
}  # fmt: skip
_OCCUPATION_KEYS = {"resource", "occupation_direction"}


class Section(NamedTuple):
    """An arc of the graph, from the event `entry` to the event `exit`."""

    id: str
    path: Id
    markers: tuple[str, ...]
    running: int
    penalty: float
    resources: tuple[str, ...]
    entry: int = 0
    exit: int = 0


class SbbRoute(NamedTuple):
    id: Id
    sections: dict[str, Section]
    """By id, each after all that lead to it."""
    sources: frozenset[int]
    sinks: frozenset[int]


class _Events:
    """The ends of sections, and markers, in groups that are each one event."""

    def __init__(self) -> None:
        self._leader: dict[Hashable, Hashable] = {}
        self._numbers: dict[Hashable, int] = {}

    def _find(self, end: Hashable) -> Hashable:
        while end in self._leader:
            end = self._leader[end]
        return end

    def glue(self, end: Hashable, other: Hashable) -> None:
        end, other = self._find(end), self._find(other)
        if end != other:
            self._leader[end] = other

    def number(self, end: Hashable) -> int:
        return self._numbers.setdefault(self._find(end), len(self._numbers))


def read_route(entry: dict[str, Any], resources: Collection[str]) -> SbbRoute:
    name, events = identifier(entry, "id"), _Events()
    unglued: dict[int, Section] = {}
    for place, path in enumerate(listed(entry, "route_paths"), start=1):
        with within(f"item {place} of route_paths"):
            path_name = identifier(mapping(path, {"id", "route_sections"}), "id")
        numbers = []
        with within(f"path {path_name}"):
            for count, section in enumerate(listed(path, "route_sections"), start=1):
                number = section.get("sequence_number") if type(section) is dict else None
                with within(f"section {number}" if type(number) is int else f"item {count} of route_sections"):
                    number = whole(mapping(section, _SECTION_KEYS), "sequence_number", least=-NEVER)
                    if number in unglued:
                        raise FormatError("the route has another section with this 'sequence_number'. Change one")
                    unglued[number] = _section(f"{name}#{number}", path_name, section, resources)
                    for key in (_ENTRY, _EXIT):
                        for marker in names(section, key):
                            events.glue((number, key), tidy(marker))
                numbers.append(number)
        for before, after in pairwise(sorted(numbers)):
            events.glue((before, _EXIT), (after, _ENTRY))
    if not unglued:
        raise FormatError("has no section. Add one to 'route_paths', or remove the route")
    sections = [
        section._replace(entry=events.number((n, _ENTRY)), exit=events.number((n, _EXIT)))
        for n, section in unglued.items()
    ]
    entries, exits = frozenset(section.entry for section in sections), frozenset(section.exit for section in sections)
    return SbbRoute(name, {section.id: section for section in _in_order(sections)}, entries - exits, exits - entries)


def _section(name: str, path: Id, entry: dict[str, Any], known: Collection[str]) -> Section:
    resources = dict.fromkeys(
        str(identifier(mapping(occupation, _OCCUPATION_KEYS), "resource"))
        for occupation in listed(entry, "resource_occupations", optional=True)
    )
    for resource in resources:
        if resource not in known:
            raise FormatError(f"there is no resource '{resource}' in 'resources'. {suggestion(resource, known)}")
    running = duration(entry, "minimum_running_time")
    return Section(name, path, names(entry, "section_marker"), running, price(entry, "penalty"), tuple(resources))


def _in_order(sections: Sequence[Section]) -> list[Section]:
    """A topological order that keeps to the file's where it can."""
    arriving = Counter(section.exit for section in sections)
    leaving: dict[int, list[int]] = {}
    for place, section in enumerate(sections):
        leaving.setdefault(section.entry, []).append(place)
    ready = [place for place, section in enumerate(sections) if section.entry not in arriving]
    ordered = []
    while ready:
        ordered.append(section := sections[heapq.heappop(ready)])
        arriving[section.exit] -= 1
        for place in () if arriving[section.exit] else leaving.get(section.exit, ()):
            heapq.heappush(ready, place)
    if len(ordered) < len(sections):
        first = next(section for section in sections if arriving[section.entry])
        raise FormatError(f"its sections form a circle, at or before {first.id}. Correct the route alternative markers")
    return ordered
