"""DISPLIB problems and solutions (Kloster, Luteberget, Mannino and Sartor; displib.github.io)."""

from collections.abc import Sequence
from typing import Any

from ..dispatch.plan import Event, Plan
from ..dispatch.problem import NEVER, Cost, Operation, Problem, Resource, Train, Use, time_to_go
from .errors import InputError

_OPERATION_KEYS = {"start_lb", "start_ub", "min_duration", "resources", "successors"}
_COST_KEYS = {"type", "train", "operation", "threshold", "coeff", "increment"}


class _FormatError(Exception):
    """What is wrong, for the caller to put in its place."""


def _whole(entry: dict[str, Any], key: str, default: int | None = None) -> int:
    value = entry.get(key, default)
    if type(value) is not int or not 0 <= value <= NEVER:
        raise _FormatError(f"'{key}' must be a whole number from 0 up, not {value!r}")
    return value


def _mapping(entry: Any, keys: set[str]) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise _FormatError(f"must be an object with the keys {', '.join(sorted(keys))}")
    if not keys.issuperset(entry):
        raise _FormatError(f"unknown key '{min(set(entry) - keys)}'. Choose from {', '.join(sorted(keys))}")
    return entry


def _list(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise _FormatError(f"'{key}' must be a list")
    return value


def read_problem(document: dict[str, Any], source: str) -> Problem:
    numbers: dict[str, int] = {}
    graphs: list[list[Operation]] = []
    place = "top level"
    try:
        _mapping(document, {"trains", "objective"})
        for train, entries in enumerate(_list(document.get("trains"), "trains")):
            place = f"train {train}"
            if not isinstance(entries, list) or not entries:
                raise _FormatError("must be a list of one or more operations")
            graphs.append([])
            for number, entry in enumerate(entries):
                place = f"train {train}, operation {number}"
                graphs[-1].append(_operation(entry, number, len(entries), numbers))
            reached = {successor for operation in graphs[-1] for successor in operation.successors}
            if len(reached) < len(entries) - 1:
                place = f"train {train}, operation {min(set(range(1, len(entries))) - reached)}"
                raise _FormatError("no operation leads to it. Add it to some 'successors', or remove it")
        costs: list[list[Cost]] = [[] for _ in graphs]
        place = "top level"
        for number, entry in enumerate(_list(document.get("objective"), "objective")):
            place = f"objective term {number}"
            _mapping(entry, _COST_KEYS)
            train, operation = _whole(entry, "train"), _whole(entry, "operation")
            if entry.get("type") != "op_delay":
                raise _FormatError("'type' must be \"op_delay\"")
            if train >= len(graphs) or operation >= len(graphs[train]):
                raise _FormatError(f"there is no train {train} with an operation {operation}. Both count from 0")
            costs[train].append(
                Cost(operation, *(_whole(entry, key, 0) for key in ("threshold", "coeff", "increment")))
            )
    except _FormatError as error:
        raise InputError(f"{source}, {place}: {error}.") from None
    trains = tuple(
        Train(str(number), _finished(graph, own), costs=tuple(own), weight=max((c.rate for c in own), default=0))
        for number, (graph, own) in enumerate(zip(graphs, costs, strict=True))
    )
    return Problem(trains, tuple(Resource(name) for name in numbers))


def _operation(entry: Any, number: int, count: int, numbers: dict[str, int]) -> Operation:
    _mapping(entry, _OPERATION_KEYS)
    successors = _list(entry.get("successors"), "successors")
    if not all(type(successor) is int and number < successor < count for successor in successors):
        raise _FormatError("'successors' must be numbers of later operations of the same train")
    if not successors and number < count - 1:
        raise _FormatError("only the last operation may have no 'successors'")
    releases: dict[int, int] = {}
    for use in _list(entry.get("resources", []), "resources"):
        name = _mapping(use, {"resource", "release_time"}).get("resource")
        if not isinstance(name, str):
            raise _FormatError("each of 'resources' needs a name in 'resource'")
        resource = numbers.setdefault(name, len(numbers))
        releases[resource] = max(releases.get(resource, 0), _whole(use, "release_time", 0))
    return Operation(
        _whole(entry, "min_duration", 0),
        tuple(dict.fromkeys(successors)),
        tuple(Use(resource, release) for resource, release in releases.items()),
        _whole(entry, "start_lb", 0),
        _whole(entry, "start_ub", NEVER),
    )


def _finished(operations: list[Operation], costs: Sequence[Cost]) -> tuple[Operation, ...]:
    """Order the successors best first, and note which resources each operation newly enters."""
    remaining = time_to_go(operations)
    penalty = [0.0] * len(operations)
    for cost in costs:
        penalty[cost.operation] += cost.step
    for number in range(len(operations) - 2, -1, -1):
        penalty[number] += min(penalty[successor] for successor in operations[number].successors)
    held: list[set[int] | None] = [None] * len(operations)
    finished = []
    for number, operation in enumerate(operations):
        own = {use.resource for use in operation.uses}
        successors = operation.successors
        for successor in successors:
            before = held[successor]
            held[successor] = own if before is None else before & own
        if len(successors) > 1:
            successors = tuple(sorted(successors, key=lambda successor: (penalty[successor], remaining[successor])))
        enters = tuple(sorted(own - (held[number] or set())))
        finished.append(Operation(operation.duration, successors, *operation[2:5], enters=enters))
    return tuple(finished)


def read_solution(document: Any, source: str) -> tuple[Plan, int]:
    """The plan, and the objective that it claims."""
    place = "top level"
    try:
        _mapping(document, {"objective_value", "events"})
        claimed = _whole(document, "objective_value")
        events = []
        for number, entry in enumerate(_list(document.get("events"), "events")):
            place = f"event {number}"
            _mapping(entry, set(Event._fields))
            events.append(Event(*(_whole(entry, key) for key in Event._fields)))
    except _FormatError as error:
        raise InputError(f"{source}, {place}: {error}.") from None
    return Plan(events), claimed


def solution_document(plan: Plan, objective: float) -> dict[str, Any]:
    events = [{"time": time, "train": train, "operation": operation} for time, train, operation in plan.events]
    return {"objective_value": round(objective), "events": events}
