"""Which tracks the trains with right of way use, and so where other trains can stand clear of them."""

from collections.abc import Iterator, Sequence

from ..dispatch.problem import NEVER, Operation, Problem, RouteGraph, way_from


def main_line_rows(problem: Problem, graphs: Sequence[RouteGraph]) -> Iterator[tuple[int, bool, bool, bool, bool]]:
    """A `MainLineRow` for each row of the layout's operations; none at all if no train has right of way."""
    routes = [graph for graph in graphs if any(operation.right_of_way for operation in graph.operations)]
    if not routes:
        return
    needed, tracks = set().union(*(_unavoidable_tracks(problem, graph) for graph in routes)), problem.tracks_of()
    main = {
        _track_of(problem, operation)
        for graph in routes
        for operation in way_from(graph.operations, 0)
        if operation.right_of_way and operation.uses
    }
    for graph in graphs:
        until_right = _time_until_right(graph.operations)
        yield until_right[0], False, False, False, False
        for operation, time in zip(graph.operations, until_right, strict=True):
            may_stand = not (operation.no_wait or operation.no_stop or operation.lead)
            is_refuge = may_stand and needed.isdisjoint(use.resource for use in operation.uses)
            has_tracks_beside = len(tracks.get(problem.section_of(operation) or "", ())) > 1
            is_main = _track_of(problem, operation) in main
            yield time, operation.right_of_way, is_main, is_refuge, is_refuge or (may_stand and has_tracks_beside)


def _track_of(problem: Problem, operation: Operation) -> tuple[str, int] | None:
    if operation.head is None:
        return None
    resource = problem.resources[operation.head.resource]
    return resource.section, resource.track


def _unavoidable_tracks(problem: Problem, graph: RouteGraph) -> set[int]:
    """The resources that a train with right of way takes whichever track of a section it is given."""
    shared: dict[tuple[int, str | None], set[int]] = {}
    for depth, operation in zip(graph.depths, graph.operations, strict=True):
        if operation.right_of_way:
            held = {use.resource for use in operation.uses}
            shared.setdefault((depth, problem.section_of(operation)), held).intersection_update(held)
    return set().union(*shared.values())


def _time_until_right(operations: Sequence[Operation]) -> list[int]:
    times = [NEVER] * len(operations)
    for number, operation in reversed(list(enumerate(operations))):
        onward = min((times[successor] for successor in operation.successors), default=NEVER)
        times[number] = 0 if operation.right_of_way else min(NEVER, operation.duration + onward)
    return times
