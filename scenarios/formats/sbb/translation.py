"""Turn an SBB instance into the one problem model.

A limit on leaving a section is a limit on starting the next operation, and a link goes by the operations' numbers. So
an operation is a section together with how far the train has got through its requirements, and is numbered by that
first. Paths that miss a requirement are left out.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ....dispatch.problem import Cost, Link, Operation, Problem, Resource, Train, Use
from ...reading.json_text import FormatError, reading, within
from ..displib.reading import finished
from .instance import Instance, Requirement, Service, TimeWindow
from .routes import Section
from .values import MILLISECOND, SECOND


class SectionStep(NamedTuple):
    """What an operation stands for. Before and after the route it has no section."""

    section: Section | None
    stage: int
    """Twice the number of requirements behind the train, and one more while it meets the next."""
    after_requirement: bool = False
    """The step before met one, so this one's start is its exit."""

    def marker(self, service: Service) -> str | None:
        """The requirement that it meets."""
        return list(service.requirements)[self.stage // 2] if self.stage % 2 else None


class Translation(NamedTuple):
    instance: Instance
    problem: Problem
    steps: tuple[tuple[SectionStep, ...], ...]
    """For each train and operation."""
    tick: int
    """In nanoseconds: a second, unless the instance has finer times."""


def translate(instance: Instance, source: str) -> Translation:
    tick, services = _tick(instance), list(instance.services.values())
    used = dict.fromkeys(
        name for service in services for part in service.route.sections.values() for name in part.resources
    )
    uses = {name: Use(number, instance.releases[name] // tick) for number, name in enumerate(used)}
    graphs = []
    with reading(source):
        for service in services:
            with within(f"service intention {service.id}"):
                graphs.append(_graph(service))
    steps = tuple(graph for graph, _ in graphs)
    problem = Problem(
        tuple(_train(service, graph[0], graph[1], uses, tick) for service, graph in zip(services, graphs, strict=True)),
        tuple(Resource(name) for name in used),
        tuple(dict.fromkeys(_links(instance, steps, tick))),
        # Rule 104 knows no order within an instant. That shows only where a resource has no release time.
        swap=any(use.release == 0 for use in uses.values()),
        ticks_per_unit=SECOND // tick,
    )
    return Translation(instance, problem, steps, tick)


def _tick(instance: Instance) -> int:
    times = set(instance.releases.values())
    for service in instance.services.values():
        times.update(section.running for section in service.route.sections.values())
        for requirement in service.requirements.values():
            times.update(time or 0 for time in (requirement.stop, *requirement.entry[:2], *requirement.exit[:2]))
            times.update(connection.time for connection in requirement.connections)
    return next(tick for tick in (n * MILLISECOND for n in (1000, 100, 10, 1)) if not any(t % tick for t in times))


def _ways_to_finish(service: Service) -> dict[int, int]:
    """For each event, a bit for each number of requirements met so far with which the rest can still be met."""
    bits = {marker: 1 << number for number, marker in enumerate(service.requirements)}
    ways = dict.fromkeys(service.route.sinks, 1 << len(bits))
    for section in reversed(service.route.sections.values()):
        onward = ways[section.exit]
        here = sum({bits.get(marker, 0) for marker in section.markers})
        ways[section.entry] = ways.get(section.entry, 0) | onward | (onward >> 1 & here)
    return ways


def _graph(service: Service) -> tuple[tuple[SectionStep, ...], list[list[int]]]:
    """The steps in the order of their numbers, and the successors of each."""
    route, markers, ways = service.route, list(service.requirements), _ways_to_finish(service)
    if not any(ways[source] & 1 for source in route.sources):
        carried = {marker for section in route.sections.values() for marker in section.markers}
        if missing := [marker for marker in markers if marker not in carried]:
            raise FormatError(f"no section of route {route.id} has the marker '{missing[0]}'. Add it to one")
        raise FormatError(f"no path of route {route.id} meets the requirements in order. Check their 'sequence_number'")
    steps, before = [SectionStep(None, 0)], [[]]
    # By event and stage, the steps that end there.
    arrivals: dict[int, dict[int, list[int]]] = {source: {0: [0]} for source in route.sources}
    for section in route.sections.values():
        for stage, leading in arrivals.get(section.entry, {}).items():
            met = (stage + 1) // 2
            for meets in (False, True) if met < len(markers) and markers[met] in section.markers else (False,):
                if ways[section.exit] >> (met + meets) & 1:
                    arrivals.setdefault(section.exit, {}).setdefault(2 * met + meets, []).append(len(steps))
                    steps.append(SectionStep(section, 2 * met + meets, stage % 2 == 1))
                    before.append(leading)
    ends: dict[int, list[int]] = {}
    for sink in sorted(route.sinks):
        for stage, leading in arrivals.get(sink, {}).items():
            ends.setdefault(stage, []).extend(leading)
    done = 2 * len(markers)
    if len(ends) > 1:
        # Only some paths end with the last requirement, so its exit needs a step besides the train's own.
        ends[done].append(len(steps))
        steps.append(SectionStep(None, done, True))
        before.append(ends.pop(done - 1))
    ((stage, leading),) = ends.items()
    steps.append(SectionStep(None, done, stage % 2 == 1))
    before.append(leading)
    order = sorted(range(len(steps)), key=lambda old: steps[old].stage)
    successors: list[list[int]] = [[] for _ in steps]
    for new, old in enumerate(order):
        for earlier in before[old]:
            successors[earlier].append(new)
    return tuple(steps[old] for old in order), [successors[old] for old in order]


def _windows(step: SectionStep, requirements: Sequence[Requirement]) -> list[TimeWindow]:
    """Those that bear on the step's start."""
    windows = [requirements[step.stage // 2 - 1].exit] if step.after_requirement else []
    return [*windows, requirements[step.stage // 2].entry] if step.stage % 2 else windows


def _train(
    service: Service,
    steps: Sequence[SectionStep],
    successors: Sequence[Sequence[int]],
    uses: Mapping[str, Use],
    tick: int,
) -> Train:
    requirements = list(service.requirements.values())
    operations, costs = [], []
    for number, step in enumerate(steps):
        earliest = 0
        for window in _windows(step, requirements):
            earliest = max(earliest, (window.earliest or 0) // tick)
            if window.latest is not None:
                # The objective counts minutes, and `evaluate` turns ticks into seconds.
                costs.append(Cost(number, window.latest // tick, window.weight / 60))
        section = step.section
        if section is None:
            operations.append(Operation(0, tuple(successors[number]), earliest=earliest))
            continue
        if section.penalty:
            costs.append(Cost(number, 0, step=section.penalty * (SECOND // tick)))
        dwell = requirements[step.stage // 2].stop // tick if step.stage % 2 else 0
        section_uses = tuple([uses[name] for name in section.resources])
        operations.append(
            Operation(section.running // tick + dwell, tuple(successors[number]), section_uses, earliest, dwell=dwell)
        )
    release = min(operations[first].earliest for first in successors[0])
    weights = [
        window.weight
        for requirement in requirements
        for window in (requirement.entry, requirement.exit)
        if window.latest is not None
    ]
    return Train(str(service.id), finished(operations, costs), release, tuple(costs), max(weights, default=0))


def _links(instance: Instance, steps: Sequence[Sequence[SectionStep]], tick: int) -> Iterator[Link]:
    numbers = {name: number for number, name in enumerate(instance.services)}

    def reaching(name: str, marker: str, leaving: bool) -> tuple[int, int]:
        stage = 2 * list(instance.services[name].requirements).index(marker) + 1 + leaving
        return numbers[name], next(n for n, step in enumerate(steps[numbers[name]]) if step.stage >= stage)

    for name, service in instance.services.items():
        for requirement in service.requirements.values():
            for onto, marker, time in requirement.connections:
                yield Link(*reaching(name, requirement.marker, False), *reaching(onto, marker, True), time // tick)
