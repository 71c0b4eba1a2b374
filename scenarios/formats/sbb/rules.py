"""The challenge's twelve business rules and its objective, judged from the instance and not from the problem model."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from .instance import Instance, Service, TimeWindow
from .routes import Section
from .solution import Passage, Solution
from .values import SECOND, clock, seconds

LATENESS, SECTION_TIME = 101, 103


class Breach(NamedTuple):
    rule: int
    words: str

    def __str__(self) -> str:
        return f"rule {self.rule}: {self.words}"


class Judgement(NamedTuple):
    """Lateness is the one breach that a valid solution may have. Without whole paths there is no objective."""

    breaches: list[Breach]
    remarks: list[str]
    objective: float | None


class _Journey(NamedTuple):
    """A train's run, of which every passage names a section of its route."""

    service: Service
    passages: list[Passage]
    sections: list[Section]

    def events(self) -> Iterator[tuple[str, int, TimeWindow]]:
        """The entry and the exit of each requirement: in words, its time, and its window."""
        for passage in self.passages:
            if requirement := self.service.requirements.get(passage.requirement or ""):
                where = f"{requirement.marker} (section {passage.section})"
                yield (
                    f"train {self.service.id} enters {where} at {clock(passage.entry)}",
                    passage.entry,
                    requirement.entry,
                )
                yield f"train {self.service.id} leaves {where} at {clock(passage.exit)}", passage.exit, requirement.exit

    def meeting(self, marker: str) -> Passage | None:
        return next((passage for passage in self.passages if passage.requirement == marker), None)


def judge(instance: Instance, solution: Solution) -> Judgement:
    breaches = [*_right_instance(instance, solution), *_each_train_once(instance, solution)]
    journeys: dict[str, _Journey] = {}
    for name, passages in solution.runs:
        if name in instance.services and name not in journeys:
            service = instance.services[name]
            faults = [*_ordered(service, passages), *_references(service, passages)]
            breaches += faults
            if not faults:
                journeys[name] = _Journey(
                    service, passages, [service.route.sections[p.section or ""] for p in passages]
                )
    for journey in journeys.values():
        for rule in (_path, _requirements, _unbroken, _windows, _section_times):
            breaches += rule(journey)
    breaches += [*_occupations(instance, journeys), *_connections(journeys)]
    whole = not any(2 <= breach.rule <= 7 for breach in breaches)
    breaches.sort(key=lambda breach: breach.rule)
    return Judgement(breaches, list(_remarks(instance, solution)), _objective(journeys) if whole else None)


def _remarks(instance: Instance, solution: Solution) -> Iterator[str]:
    if solution.instance_label != instance.label:
        yield f"problem_instance_label is {solution.instance_label or ''!r}, but the label is {instance.label or ''!r}"
    if solution.hash is None:
        yield "the solution has no 'hash'; the challenge asks for one, and any whole number will do"


def _right_instance(instance: Instance, solution: Solution) -> Iterator[Breach]:
    if solution.instance_hash != str(instance.hash):
        given = solution.instance_hash or "missing"
        yield Breach(1, f"problem_instance_hash is {given}, but the instance's hash is {instance.hash}")


def _each_train_once(instance: Instance, solution: Solution) -> Iterator[Breach]:
    counts = Counter(run.train for run in solution.runs)
    for name in instance.services:
        if counts[name] != 1:
            yield Breach(2, f"train {name} has {counts[name]} train runs, and needs exactly one")
    for name in counts:
        if name not in instance.services:
            yield Breach(2, f"train {name} has a train run, but the instance has no such service intention")


def _ordered(service: Service, passages: list[Passage]) -> Iterator[Breach]:
    for number, count in Counter(passage.number for passage in passages).items():
        if number < 1:
            yield Breach(3, f"train {service.id} has the sequence_number {number}, which is not positive")
        elif count > 1:
            yield Breach(3, f"train {service.id} has the sequence_number {number} {count} times")


def _references(service: Service, passages: list[Passage]) -> Iterator[Breach]:
    route = service.route
    for passage in passages:
        who, section = (
            f"train {service.id}, in its section {passage.number},",
            route.sections.get(passage.section or ""),
        )
        if passage.route != str(route.id):
            yield Breach(4, f"{who} names route {passage.route or 'none'}, but its route is {route.id}")
        elif section is None:
            yield Breach(4, f"{who} names route section {passage.section or 'none'}, which route {route.id} lacks")
        elif passage.path != str(section.path):
            yield Breach(4, f"{who} names route path {passage.path or 'none'}, but {section.id} is in {section.path}")


def _path(journey: _Journey) -> Iterator[Breach]:
    who, route, sections = f"train {journey.service.id}", journey.service.route, journey.sections
    if not sections:
        yield Breach(5, f"{who} has no sections")
        return
    if sections[0].entry not in route.sources:
        yield Breach(5, f"{who} begins with {sections[0].id}, which is not at a start of its route")
    for before, after in pairwise(sections):
        if before.exit != after.entry:
            yield Breach(5, f"{who} goes from {before.id} to {after.id}, which does not follow it in the route graph")
    if sections[-1].exit not in route.sinks:
        yield Breach(5, f"{who} ends with {sections[-1].id}, which is not at an end of its route")


def _requirements(journey: _Journey) -> Iterator[Breach]:
    who, required = f"train {journey.service.id}", list(journey.service.requirements)
    named = []
    for passage, section in zip(journey.passages, journey.sections, strict=True):
        if (marker := passage.requirement) is None:
            continue
        named.append(marker)
        if marker not in required:
            yield Breach(6, f"{who} names the requirement {marker} in {section.id}, but has no such requirement")
        elif marker not in section.markers:
            yield Breach(6, f"{who} names the requirement {marker} in {section.id}, which does not have that marker")
    for marker in required:
        if named.count(marker) != 1:
            yield Breach(6, f"{who} names its requirement {marker} in {named.count(marker)} sections, and needs one")
    if sorted(named) == sorted(required) and named != required:
        yield Breach(6, f"{who} meets its requirements in the order {', '.join(named)}, not {', '.join(required)}")


def _unbroken(journey: _Journey) -> Iterator[Breach]:
    for before, after in pairwise(journey.passages):
        if before.exit != after.entry:
            leaving = f"train {journey.service.id} leaves {before.section} at {clock(before.exit)}"
            yield Breach(7, f"{leaving}, but enters {after.section} at {clock(after.entry)}")


def _windows(journey: _Journey) -> Iterator[Breach]:
    for words, time, (earliest, latest, _) in journey.events():
        if latest is not None and time > latest:
            yield Breach(LATENESS, f"{words}, {seconds(time - latest)} after the latest time of {clock(latest)}")
        if earliest is not None and time < earliest:
            yield Breach(102, f"{words}, before the earliest time of {clock(earliest)}")


def _section_times(journey: _Journey) -> Iterator[Breach]:
    for passage, section in zip(journey.passages, journey.sections, strict=True):
        requirement = journey.service.requirements.get(passage.requirement or "")
        stop = requirement.stop if requirement else 0
        if (spent := passage.exit - passage.entry) < section.running + stop:
            needs = f"{seconds(section.running)} to run it" + (f" and {seconds(stop)} to stop" if stop else "")
            yield Breach(
                SECTION_TIME, f"train {journey.service.id} spends {seconds(spent)} in {section.id}, but needs {needs}"
            )


def _occupations(instance: Instance, journeys: Mapping[str, _Journey]) -> Iterator[Breach]:
    stays: dict[str, list[tuple[int, int, str, str]]] = {}
    for name, journey in journeys.items():
        for passage, section in zip(journey.passages, journey.sections, strict=True):
            for resource in section.resources:
                stays.setdefault(resource, []).append((passage.entry, passage.exit, name, section.id))
    for resource, resource_stays in stays.items():
        holders: list[tuple[int, str, str]] = []
        for entry, leaves, name, section in sorted(resource_stays):
            holders = [holder for holder in holders if holder[0] > entry]
            for free, other, where in holders:
                if other != name:
                    taking = f"train {name} takes resource {resource} at {clock(entry)} (section {section})"
                    yield Breach(
                        104, f"{taking}, but train {other} releases it only at {clock(free)} (section {where})"
                    )
            holders.append((leaves + instance.releases[resource], name, section))


def _connections(journeys: Mapping[str, _Journey]) -> Iterator[Breach]:
    for name, journey in journeys.items():
        for requirement in journey.service.requirements.values():
            for onto, marker, time in requirement.connections:
                arriving = journey.meeting(requirement.marker)
                leaving = journeys[onto].meeting(marker) if onto in journeys else None
                if arriving and leaving and leaving.exit - arriving.entry < time:
                    yield Breach(
                        105,
                        f"train {onto} leaves {marker} at {clock(leaving.exit)}, but its connection of {seconds(time)} "
                        f"from train {name}, which enters {requirement.marker} at {clock(arriving.entry)}, is not made",
                    )


def _objective(journeys: Mapping[str, _Journey]) -> float:
    """Weighted minutes of lateness, and the penalties of the sections used."""
    lateness = [
        window.weight * max(0, time - window.latest) / (60 * SECOND)
        for journey in journeys.values()
        for _, time, window in journey.events()
        if window.latest is not None
    ]
    penalties = [section.penalty for journey in journeys.values() for section in journey.sections]
    return round(math.fsum([*lateness, *penalties]), 6)
