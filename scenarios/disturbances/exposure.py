"""Where along a route a disturbance can strike."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...dispatch.problem import Operation, RouteGraph, way_from
from ..scenario import Scenario
from ..schema.disturbances import ExtraTime


class Exposure(NamedTuple):
    """The operations whose time a disturbance changes. Those in one of the `places` share a draw.

    A section in parts or blocks shares its extra time among them, by the running time `before` and `after` each, out
    of the `whole`.
    """

    operations: np.ndarray
    planned: np.ndarray
    place: np.ndarray
    before: np.ndarray
    after: np.ndarray
    whole: np.ndarray
    places: list[str]
    basis: np.ndarray | None
    """The planned times by operation, with 0 for those that it spares. None if any section is in parts."""


def running(operation: Operation) -> int:
    return operation.duration - operation.dwell if operation.head or operation.uses else 0


def running_before(graph: RouteGraph) -> list[int]:
    """The planned running time up to each operation."""
    if "running" not in graph.memo:
        before = graph.memo["running"] = [0] * len(graph.operations)
        for number, operation in enumerate(graph.operations):
            for successor in operation.successors:
                before[successor] = max(before[successor], before[number] + running(operation))
    return graph.memo["running"]


def running_spans(graph: RouteGraph) -> tuple[np.ndarray, np.ndarray]:
    """The same up to the start and up to the end of each operation."""
    if "running spans" not in graph.memo:
        begins = np.array(running_before(graph))
        graph.memo["running spans"] = begins, begins + np.array([*map(running, graph.operations)])
    return graph.memo["running spans"]


def distance_spans(scenario: Scenario, graph: RouteGraph) -> tuple[np.ndarray, np.ndarray]:
    """The metres that a train has run by the start and by the end of each operation."""
    if "distance spans" not in graph.memo:
        lengths, begins = [_metres(scenario, operation) for operation in graph.operations], [0] * len(graph.operations)
        for number, operation in enumerate(graph.operations):
            for successor in operation.successors:
                begins[successor] = max(begins[successor], begins[number] + lengths[number])
        graph.memo["distance spans"] = np.array(begins), np.add(begins, lengths)
    return graph.memo["distance spans"]


def _metres(scenario: Scenario, operation: Operation) -> int:
    if not (scenario.network and operation.head and running(operation)):
        return 0
    section = scenario.network.sections[scenario.problem.resources[operation.head.resource].section]
    return round((section.length_m or 0) / (section.blocks or 1))


def exposure(scenario: Scenario, graph: RouteGraph, spec: ExtraTime, classes: tuple[str, ...] | None) -> Exposure:
    """For trains of these classes, or of any."""
    if (key := (spec.kind, spec.sections, classes)) not in graph.memo:
        rows, places, is_running = [], {}, spec.kind == "running_time"
        for number, operation in enumerate(graph.operations):
            planned = running(operation) if is_running else operation.dwell * (spec.kind == f"{operation.work}_time")
            if not planned or not (classes is None or operation.train_class in classes):
                continue
            sections = [scenario.whole(scenario.problem.resources[place].section) for place in operation.places]
            if not spec.sections or set(sections) & set(spec.sections):
                place = f"/{sections[0]}/{operation.leg}" if operation.head else f"/{graph.depths[number]}"
                shares = _within_whole(scenario, graph, number) if is_running else (0, 1, 1)
                rows.append((number, planned, places.setdefault(place, len(places)), *shares))
        operations, planned, place, before, after, whole = np.array(rows, np.int64).reshape(-1, 6).T.copy()
        basis = None if before.any() or (whole != 1).any() else np.zeros(len(graph.operations), np.int64)
        if basis is not None:
            basis[operations] = planned
        graph.memo[key] = Exposure(operations, planned, place, before, after, whole, list(places), basis)
    return graph.memo[key]


def _within_whole(scenario: Scenario, graph: RouteGraph, number: int) -> tuple[int, int, int]:
    """The running time of a split section up to this part, up to its end, and in all; else (0, 1, 1)."""
    operations, network, problem = graph.operations, scenario.network, scenario.problem

    def whole_of(operation: Operation) -> str | None:
        return operation.head and scenario.whole(problem.section_of(operation) or "")

    if network is None or (whole := whole_of(operations[number])) is None:
        return 0, 1, 1
    if "split sections" not in scenario.memo:
        scenario.memo["split sections"] = {
            section.whole for section in network.sections.values() if section.part_of or section.blocks
        }
    if whole not in scenario.memo["split sections"]:
        return 0, 1, 1
    first = next(place for place in range(number, -1, -1) if whole_of(operations[place - 1]) != whole)
    ahead = takewhile(lambda operation: whole_of(operation) == whole, way_from(operations, number))
    start = max(0, running_before(graph)[number] - running_before(graph)[first])
    return start, start + running(operations[number]), start + sum(map(running, ahead))
