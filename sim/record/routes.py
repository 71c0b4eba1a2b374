"""What the ledger asks of Python about a train's route."""

from ...dispatch.problem import Operation, Problem, RouteGraph, Train, unavoidable
from .causes import STEPS_COMPARED


def timetabled_spans(problem: Problem, train: Train) -> list[int]:
    """For each track that the train cannot avoid, in their order: the track, and from and until when the train would
    have it alone, counted from its release."""
    graph = problem.graph(train)
    key = "spans", graph.has_timetable and train.shift - train.release
    if key not in graph.memo:
        starts, spans = [start - train.release for start in train.alone()], []
        for step, operation in unavoidable(train.operations):
            ends = min(starts[successor] for successor in operation.successors)
            spans += [(use.resource, starts[step], ends + use.release) for use in operation.uses]
        graph.memo[key] = [number for span in sorted(spans) for number in span]
    return graph.memo[key]


def run_opposite_ways(one: RouteGraph, at: int, other: RouteGraph, before: int, now_at: int) -> bool:
    """Without geography: whether the first two places that the trains share come in opposite order for them."""
    ours, theirs = _places(one, (at,)), _places(other, (before, now_at))
    shared = sorted((step, theirs[resource]) for resource, step in ours.items() if resource in theirs)
    second = next((pair for pair in shared if pair[0] > shared[0][0] and pair[1] != shared[0][1]), None)
    return second is not None and second[1] < shared[0][1]


def _places(graph: RouteGraph, start: tuple[int, ...]) -> dict[int, int]:
    """How many steps from the first of `start` the train first comes to each resource."""
    if (key := ("places", start)) not in graph.memo:
        found, layer = {}, set(start[:1])
        for step in range(STEPS_COMPARED):
            operations: list[Operation] = [graph.operations[number] for number in layer]
            for operation in operations:
                for resource in operation.enters if operation.head is None else (operation.head.resource,):
                    found.setdefault(resource, step)
            layer = {successor for operation in operations for successor in operation.successors}
            layer.update(start[step + 1 : step + 2])
        graph.memo[key] = found
    return graph.memo[key]
