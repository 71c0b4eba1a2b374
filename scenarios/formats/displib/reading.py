"""DISPLIB problems and solutions (Kloster, Luteberget, Mannino and Sartor; displib.github.io)."""

from collections.abc import Sequence
from typing import Any

from ....dispatch.plan import Event, Plan
from ....dispatch.problem import NEVER, Cost, Operation, Problem, Resource, Train, Use, time_to_go
from ...reading.json_text import FormatError, listed, mapping, reading, whole, within, wrong
from ..limits import GREATEST_COST

_OPERATION_KEYS = {"start_lb", "start_ub", "min_duration", "resources", "successors"}
_USE_KEYS = {"resource", "release_time"}
_COST_KEYS = {"type", "train", "operation", "threshold", "coeff", "increment"}


def read_problem(document: Any, source: str) -> Problem:
    numbers: dict[str, int] = {}
    graphs: list[list[Operation]] = []
    with reading(source):
        for train, entries in enumerate(listed(mapping(document, {"trains", "objective"}), "trains")):
            with within(f"train {train}"):
                graphs.append(_graph(entries, numbers))
        costs: list[list[Cost]] = [[] for _ in graphs]
        for number, entry in enumerate(listed(document, "objective")):
            with within(f"objective term {number}"):
                train, cost = _cost(mapping(entry, _COST_KEYS), graphs)
            costs[train].append(cost)
    trains = tuple(
        Train(
            str(number),
            finished(graph, train_costs),
            costs=tuple(train_costs),
            weight=max((c.rate for c in train_costs), default=0),
        )
        for number, (graph, train_costs) in enumerate(zip(graphs, costs, strict=True))
    )
    return Problem(trains, tuple(Resource(name) for name in numbers))


def _graph(entries: Any, numbers: dict[str, int]) -> list[Operation]:
    if not isinstance(entries, list) or not entries:
        raise FormatError("must be a list of one or more operations")
    graph = []
    for number, entry in enumerate(entries):
        with within(f"operation {number}"):
            graph.append(_operation(mapping(entry, _OPERATION_KEYS), number, len(entries), numbers))
    if unreached := set(range(1, len(graph))).difference(*(operation.successors for operation in graph)):
        with within(f"operation {min(unreached)}"):
            raise FormatError("no operation leads to it. Add it to some 'successors', or remove it")
    return graph


def _operation(entry: dict[str, Any], number: int, count: int, numbers: dict[str, int]) -> Operation:
    successors = listed(entry, "successors")
    if not all(type(successor) is int and number < successor < count for successor in successors):
        raise wrong(entry, "successors", "whole numbers, of later operations of the same train")
    if not successors and number < count - 1:
        raise FormatError("only the last operation may have no 'successors'")
    releases: dict[int, int] = {}
    for use in listed(entry, "resources", optional=True):
        name = mapping(use, _USE_KEYS).get("resource")
        if not isinstance(name, str):
            raise wrong(use, "resource", "a name in quotes")
        resource = numbers.setdefault(name, len(numbers))
        releases[resource] = max(releases.get(resource, 0), whole(use, "release_time", 0))
    return Operation(
        whole(entry, "min_duration", 0),
        tuple(dict.fromkeys(successors)),
        tuple(Use(resource, release) for resource, release in releases.items()),
        whole(entry, "start_lb", 0),
        whole(entry, "start_ub", NEVER),
    )


def _cost(entry: dict[str, Any], graphs: Sequence[Sequence[Operation]]) -> tuple[int, Cost]:
    train, operation = whole(entry, "train"), whole(entry, "operation")
    if entry.get("type") != "op_delay":
        raise wrong(entry, "type", '"op_delay"')
    if train >= len(graphs) or operation >= len(graphs[train]):
        raise FormatError(f"there is no train {train} with an operation {operation}. Both count from 0")
    return train, Cost(operation, *(whole(entry, key, 0) for key in ("threshold", "coeff", "increment")))


def finished(operations: Sequence[Operation], costs: Sequence[Cost]) -> tuple[Operation, ...]:
    """A graph without geography, with its successors best first and the resources that each operation newly enters."""
    remaining = time_to_go(operations)
    penalty = [0.0] * len(operations)
    for cost in costs:
        penalty[cost.operation] += cost.step
    for number in range(len(operations) - 2, -1, -1):
        penalty[number] += min(penalty[successor] for successor in operations[number].successors)
    held: list[set[int] | None] = [None] * len(operations)
    graph = []
    for number, operation in enumerate(operations):
        resources = {use.resource for use in operation.uses}
        successors = operation.successors
        for successor in successors:
            before = held[successor]
            held[successor] = resources if before is None else before & resources
        if len(successors) > 1:
            successors = tuple(sorted(successors, key=lambda successor: (penalty[successor], remaining[successor])))
        enters = tuple(sorted(resources - (held[number] or set())))
        graph.append(Operation(operation.duration, successors, *operation[2:5], enters=enters, dwell=operation.dwell))
    return tuple(graph)


def problem_document(problem: Problem) -> dict[str, Any]:
    """A problem that has whole costs and nothing beyond DISPLIB's model. Resources go by their sections' names."""

    def present(**values: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value}

    def entry(operation: Operation) -> dict[str, Any]:
        resources = [
            {"resource": problem.resources[use.resource].section, **present(release_time=use.release)}
            for use in operation.uses
        ]
        return {
            **present(start_lb=operation.earliest),
            **({"start_ub": operation.latest} if operation.latest < NEVER else {}),
            "min_duration": operation.duration,
            **present(resources=resources),
            "successors": sorted(operation.successors),
        }

    return {
        "trains": [[entry(operation) for operation in train.operations] for train in problem.trains],
        "objective": [
            {"type": "op_delay", "train": number, "operation": cost.operation}
            | present(threshold=cost.threshold, coeff=cost.rate, increment=cost.step)
            for number, train in enumerate(problem.trains)
            for cost in train.costs
        ],
    }


def read_solution(document: Any, source: str) -> tuple[Plan, int]:
    """The plan, and the objective that it claims."""
    events, keys = [], set(Event._fields)
    with reading(source):
        claimed = whole(mapping(document, {"objective_value", "events"}), "objective_value", most=GREATEST_COST)
        for number, entry in enumerate(listed(document, "events")):
            with within(f"event {number}"):
                mapping(entry, keys)
                events.append(Event(*(whole(entry, key) for key in Event._fields)))
    return Plan(events), claimed


def solution_document(plan: Plan, objective: float) -> dict[str, Any]:
    events = [{"time": time, "train": train, "operation": operation} for time, train, operation in plan.events]
    return {"objective_value": round(objective), "events": events}
