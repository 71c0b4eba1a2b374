"""Closures, as the times at which each resource is shut."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from ...dispatch.problem import NEVER, Closure, Operation, Problem, RouteGraph, Train
from ...dispatch.when import When
from ...networks.network import Network
from ..calendar import Calendar
from ..errors import KeyPath, Mistakes
from ..schema.scenario import ClosureSpec
from ..schema.times import TICKS_PER_MINUTE
from .midnight import Traffic
from .railway import Railway

_MOST_TRIES = 3000


def closed_sections(spec: ClosureSpec, network: Network) -> tuple[str, ...]:
    """`all` is every section but the terminals, unless one has that name."""
    names = (spec.section,) if spec.section else spec.sections
    if [name.lower() for name in names] == ["all"] and names[0] not in network.sections:
        return tuple(dict.fromkeys(part.whole for part in network.sections.values() if part.kind != "terminal"))
    return tuple(dict.fromkeys(names))


def has_track(network: Network, section: str, track: int | None, path: KeyPath, mistakes: Mistakes) -> bool:
    count = len(network.sections[section].tracks)
    if track is not None and track > count:
        has = f"has only {count}" if count else "has unlimited tracks; give it 'tracks', or remove 'track'"
        mistakes.add((*path, "track"), f"there is no track {track}: '{section}' {has}.", [("network",)])
    return track is None or track <= count


def closures_of(
    specs: Sequence[ClosureSpec], railway: Railway, calendar: Calendar, traffic: Traffic
) -> tuple[Closure, ...]:
    entrances, mistakes = _entrances(railway) if specs else {}, railway.mistakes
    closures: list[Closure] = []
    for place, written in enumerate(specs):
        path = ("closures", place)
        spec = traffic.closure(written, path)
        when, sections = calendar.window(spec), closed_sections(spec, railway.network)
        for name in spec.classes:
            railway.knows_class(name, (*path, "classes"))
        closures += [
            Closure(resource, when, f"closure:{spec.name or section}:{place + 1}", spec.empty, spec.classes)
            for section in sections
            if railway.knows_section(section, (*path, "section" if spec.section else "sections"))
            and has_track(railway.network, section, spec.track, path, mistakes)
            for resource in entrances[section]
            if when.parts and spec.track in (None, railway.signals.resources[resource].track)
        ]
        if when.share == 1:
            message = f"{spec.called} never ends, since this holds at all times. Leave some time open."
            mistakes.add((*path, "when"), message)
        elif spec.every is not None and spec.every <= spec.end - (spec.start or 0):
            called = spec.name or ", ".join(sections[:3])
            mistakes.warn((*path, "every"), f"'{called}' never opens between these closures; lengthen 'every'.")
    return tuple(closures)


def _entrances(railway: Railway) -> dict[str, list[int]]:
    """For each section, the resources by which trains enter it or any part that was split from it."""
    found: dict[str, list[int]] = {}
    for number, resource in enumerate(railway.signals.resources):
        section = railway.network.sections[resource.section]
        if resource.part in (0, section.blocks) and not resource.is_spacing:
            for name in {section.name, section.whole}:
                found.setdefault(name, []).append(number)
    return found


def refuse_shutting_out(
    problem: Problem, trains: Iterable[tuple[str, Train]], specs: Sequence[ClosureSpec], mistakes: Mistakes
) -> None:
    """Closures that recur without end must leave each train a time to enter, or its run would never end."""
    if not any(closure.when.is_endless for closure in problem.closures):
        return
    tried = set()
    for name, train in trains:
        for operation in train.operations:
            endless = [closure for closure in problem.closures_on(operation) if closure.when.is_endless]
            key = tuple((closure.name, closure.warning_time(operation)) for closure in endless)
            if not endless or key in tried:
                continue
            tried.add(key)
            settled = When.any_of(closure.when for closure in endless).settled
            if problem.open_from(operation, max(settled, operation.clears_at)) == NEVER:
                places = sorted({int(closure.name.rpartition(":")[2]) - 1 for closure in endless})
                who, section = " and ".join(specs[place].called for place in places), problem.section_of(operation)
                needs = max(closure.warning_time(operation) for closure in endless) / TICKS_PER_MINUTE
                why = f", since it needs {needs:.0f} min to get clear" if needs >= 1 else ""
                message = f"under {who}, {name} could never enter '{section}'{why}. Leave more time open."
                mistakes.add(("closures", places[-1], "when"), message)
                return
        if not all(_can_run_through(problem, steps) for steps in _runs_without_a_stop(problem.graph(train))):
            message = f"{name} may not wait on its way, and could never get through between them. Leave more time open."
            mistakes.add(("closures",), message)
            return


def _runs_without_a_stop(graph: RouteGraph) -> Iterator[list[list[tuple[Operation, int]]]]:
    """Of a no-wait train. Each step has the operations to choose from, each with the time still to go from it."""
    steps: dict[int, list[tuple[Operation, int]]] = {}
    for operation, depth, to_go in zip(graph.operations, graph.depths, graph.to_go, strict=True):
        steps.setdefault(depth, []).append((operation, to_go))
    for is_no_wait, run in groupby(steps.values(), key=lambda step: all(operation.no_wait for operation, _ in step)):
        if is_no_wait:
            yield list(run)


def _can_run_through(problem: Problem, steps: Sequence[Sequence[tuple[Operation, int]]]) -> bool:
    """Its arrival is put off for as long as some step would be closed."""
    arrives = When.any_of(closure.when for closure in problem.closures).settled + steps[0][0][1]
    for _ in range(_MOST_TRIES):
        before = arrives
        for step in steps:
            arrives = min(problem.open_from(operation, arrives - to_go) + to_go for operation, to_go in step)
        if arrives == before:
            return True
    return False
