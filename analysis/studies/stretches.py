"""How full the railway is in one run: by section, and by stretch between passing places.

A stretch is rated as UIC 406 does. Its trains keep their order and run as if alone, and are pushed together until their
blocking times touch. So two trains that follow each other take less of it than two that meet.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ...dispatch.problem import Operation, Problem
from ...scenarios.scenario import Scenario
from ...sim.record.record import Delay, Record

Passage = dict[int, tuple[int, int]]
"""From when and until when a train blocks each resource, counted from its entering the stretch."""


def stretches(scenario: Scenario) -> list[list[str]]:
    """Each section where trains can pass, and each run of those where they cannot, in the order of the lines."""
    tracks, network = scenario.problem.tracks_of(), scenario.network
    used = {
        operation.train_class
        for train in scenario.problem.trains
        for operation in train.operations[:: max(1, train.exit // 4)]
    }
    shortest = min((own.length_m or 0 for name, own in scenario.classes.items() if name in used), default=0)

    def is_single(name: str) -> bool:
        if network is None or not tracks[name]:
            return False
        section = network.sections[name]
        rooms = [section.room_m(track) for track in range(len(section.tracks))]
        return len(rooms) == 1 or (
            section.kind == "siding" and "" not in used and all(room and room < shortest for room in rooms)
        )

    found: list[list[str]] = []
    seen: set[str] = set()
    order = {name: place for place, name in enumerate(tracks)}
    for name in (name for name in tracks if tracks[name]):
        group = [] if name in seen else [name]
        seen.add(name)
        for here in group if network and is_single(name) else ():
            assert network is not None
            group += [other for other in network.neighbours(here) if other not in seen and is_single(other)]
            seen.update(group)
        found += [sorted(group, key=order.__getitem__)] if group else []
    return found


def use_of(scenario: Scenario, record: Record, warm_up: int, until: int) -> dict[str, Any]:
    """How long trains `held`, `needed` and waited for each section, and each stretch's `compressed` time."""
    problem, tracks = record.problem, record.problem.tracks_of()
    groups = stretches(scenario)
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    blocks = {name: own.blocks or 1 for name, own in scenario.network.sections.items()} if scenario.network else {}
    sums: dict[str, Counter[str]] = {name: Counter() for name in group_of}
    passages: list[list[tuple[int, Passage]]] = [[] for _ in groups]
    first, last = max(warm_up, min((train.departure() for train in problem.trains), default=0)), warm_up
    for train, starts in zip(problem.trains, record.plan.starts(len(problem.trains)), strict=True):
        within: dict[int, tuple[int, Passage]] = {}
        alone = 0
        for (step, start), (following, end) in pairwise(starts.items()):
            operation, onward = train.operations[step], train.operations[following]
            counts, kept = warm_up <= start < until, {use.resource for use in onward.uses}
            last = max(last, min(end, until))
            going_on = {problem.resources[use.resource].section for use in onward.covered(problem.resources)}
            covered = {problem.resources[use.resource].section: use for use in operation.covered(problem.resources)}
            for name in covered if counts else ():
                sums[name]["trains"] += name not in going_on
            for use in operation.covered(problem.resources) if counts else ():
                name, release = problem.resources[use.resource].section, use.release * (use.resource not in kept)
                sums[name]["held"] += (end - start + release) // blocks.get(name, 1)
                sums[name]["needed"] += (operation.duration + release) // blocks.get(name, 1)
            here = {group_of[problem.resources[use.resource].section] for use in operation.uses}
            within = {group: own for group, own in within.items() if group in here}
            for resource, release, _ in operation.uses_before(onward):
                group = group_of[problem.resources[resource].section]
                if group not in within:
                    within[group] = alone, {}
                    passages[group] += [(start, within[group][1])] if counts else []
                began, passage = within[group]
                earlier = passage.get(resource, (alone - began, 0))
                passage[resource] = earlier[0], max(earlier[1], alone - began + operation.duration + release)
            alone += operation.duration
    for row in record.delays:
        waited = row.by is not None and row.cause not in ("restart", "connection") and row.start >= warm_up
        if waited and (section := _waited_for(record, row)) in sums:
            sums[section]["delay_caused"] += row.duration
    span, times = problem.units(last - first), ("held", "needed", "delay_caused")
    by_stretch = []
    for group, own in zip(groups, passages, strict=True):
        is_parallel = len(group) == 1 and len(tracks[group[0]]) > 1
        ordered = [passage for _, passage in sorted(own, key=lambda entry: entry[0])]
        compressed = _on_parallel_tracks(ordered, len(tracks[group[0]])) if is_parallel else _compressed(ordered)
        by_stretch.append({"trains": len(own), "compressed": problem.units(compressed), "span": span})
    return {
        "sections": {
            name: {"trains": own["trains"], "span": span, **{t: problem.units(own[t]) for t in times}}
            for name, own in sums.items()
        },
        "stretches": by_stretch,
    }


def _compressed(passages: Sequence[Passage]) -> int:
    """The time from the first train to where it could come again after the last."""
    free: dict[int, int] = {}
    start = 0
    for passage in (*passages, *passages[:1]):
        start = max([start, *(free.get(resource, 0) - begins for resource, (begins, _) in passage.items())])
        free.update((resource, start + ends) for resource, (_, ends) in passage.items())
    return start


def _on_parallel_tracks(passages: Sequence[Passage], tracks: int) -> float:
    """Trains could have taken any of the tracks, so those share the load, each train as close behind as it can."""
    return sum(_compressed([passage]) for passage in passages) / tracks


def _waited_for(record: Record, row: Delay) -> str | None:
    """The next section; for a queue, which may form sections short of it, the next terminal."""
    problem, operations = record.problem, record.problem.trains[row.train].operations
    ahead = operations[operations[row.operation].successors[0]]
    while row.cause == "terminal queue" and ahead.successors and not _is_terminal(problem, ahead):
        ahead = operations[ahead.successors[0]]
    return problem.section_of(ahead)


def _is_terminal(problem: Problem, operation: Operation) -> bool:
    return any(problem.resources[own].terminal and not problem.resources[own].unlimited for own in operation.places)
