"""Give a graph's operations the times of physics.

A track's limit still slows a train in the blocks after it. So an operation is there once for each way of coming to it
that makes a difference.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ....dispatch.motion.passage import Motion, Passage, Run
from ....dispatch.problem import NEVER, Operation, Use
from ....networks.motion.course import Piece
from ....networks.section import Direction
from ..operations import Graph, Spot
from ..visits import MOST_OPERATIONS, TooManyChoicesError
from .passages import Behind, Passages


class Stall(NamedTuple):
    """Where a train comes to a stand under full power: even alone, or only `after` a stop at the end of a section."""

    class_name: str
    section: str
    metres: float
    """Into the block, in the direction of travel."""
    slope: float
    after: str | None
    direction: Direction | None


@dataclass(eq=False)
class _Node:
    operation: Operation
    spot: Spot | None
    behind: Behind
    number: int = 0
    soonest: int = NEVER
    speed: float = 0
    """When, and how fast, the train can come here at the soonest."""
    before: "_Node | None" = None
    passage: Passage | None = None
    duration: int = 0
    onward: list["_Node"] = field(default_factory=list)

    @property
    def run(self) -> Run:
        assert self.passage is not None
        return self.passage.run(self.speed)


def with_motion(graph: Graph, passages: Passages, start: Behind, speed: float) -> tuple[Graph, list[Stall]]:
    """`start` is what lies behind the train when it appears, and `speed` how fast it then is."""
    layers = _unfolded(graph, passages, start, speed)
    nodes = [node for layer in layers for node in layer]
    for number, node in enumerate(nodes):
        node.number = number
    quickest: dict[int, _Node] = {}
    way = [nodes[-1]]
    while way[-1].before:
        way.append(way[-1].before)
    for node in (*way, *sorted(nodes, key=lambda node: node.soonest + node.duration)):
        quickest.setdefault(node.spot.step if node.spot else -1, node)
    operations = [_operation(node, quickest[node.spot.step if node.spot else -1]) for node in nodes]
    for node in nodes:
        if node.passage and node.operation.enters:
            operations[node.number] = _with_clearing(node, operations)
    ends = tuple(range(layers[end.start][0].number, layers[end.stop - 1][-1].number + 1) for end in graph.ends)
    return Graph(tuple(operations), ends), list(dict.fromkeys(_stalls(nodes, set(quickest.values()), passages)))


def _unfolded(graph: Graph, passages: Passages, start: Behind, first_speed: float) -> list[list[_Node]]:
    """For each operation, the ways of coming to it."""
    spots = [None, *graph.spots, None]
    layers: list[dict[Behind, _Node]] = [{} for _ in spots]
    layers[0][()] = _Node(graph.operations[0], None, (), soonest=0)
    count = 0
    for layer in layers:
        for node in layer.values():
            spot, speed, node.duration = node.spot, 0.0 if node.spot else first_speed, node.operation.duration
            if spot and spot.visit.train_class.braking:
                node.passage = passages.passage(spot.visit, node.behind, (passages.piece(spot.visit, spot.track),))
                node.duration += node.run.asks - spot.visit.runs[spot.track]
                speed = node.run.speed_at(node.run.asks)
            for number in node.operation.successors:
                onward = spots[number]
                behind = passages.after(spot.visit, spot.track, node.behind, onward.visit) if spot and onward else ()
                behind = behind if spot else start
                following = layers[number].setdefault(behind, _Node(graph.operations[number], onward, behind))
                if node.soonest + node.duration < following.soonest:
                    following.soonest, following.speed = node.soonest + node.duration, speed
                    following.before = node
                node.onward.append(following)
        if (count := count + len(layer)) > MOST_OPERATIONS:
            raise TooManyChoicesError
    return [list(layer.values()) for layer in layers]


def _operation(node: _Node, quickest: _Node) -> Operation:
    operation = node.operation._replace(successors=tuple(successor.number for successor in node.onward))
    if node.before is None and operation.head and node.onward[0].passage:
        # A train that begins on the line keeps its tracks in its first move, which then times the tail.
        head, *uses = (Use(use.resource, use.release - use.tail) for use in (operation.head, *operation.uses))
        return operation._replace(uses=tuple(uses), head=head)
    if node.passage is None or node.spot is None:
        return operation
    tails, moves_on = node.spot.tails, all(successor.passage for successor in node.onward)

    def timed(use: Use) -> Use:
        if use.resource not in tails or not moves_on:
            return use
        leaving = (
            successor
            for successor in node.onward
            if all(use.resource != kept.resource for kept in successor.operation.uses)
        )
        tail = max((successor.run.reaches(tails[use.resource]) for successor in leaving), default=0)
        return Use(use.resource, use.release - use.tail + tail, tail)

    turning = node.duration - node.run.asks - operation.dwell
    return operation._replace(
        duration=node.duration,
        uses=tuple(map(timed, operation.uses)),
        head=operation.head and timed(operation.head),
        restart=max(0, sum(run.asks - successor.run.asks for successor, run in _from_rest(node))),
        slower=node.duration - quickest.duration,
        slowest_pace=0 if moves_on else operation.slowest_pace,
        motion=Motion(node.passage, node.speed, node.run.asks, node.run.reaches(0), turning, tails),
    )


def _from_rest(node: _Node) -> Iterator[tuple[_Node, Run]]:
    """The runs of a train that starts from a stop before this block, until it is up to speed again."""
    speed = 0.0
    while node.passage and speed != node.speed:
        yield node, (run := node.passage.run(speed))
        node, speed = node.onward[0], run.speed_at(run.asks)


def _with_clearing(node: _Node, operations: list[Operation]) -> Operation:
    """How long after it is given the section, and how soon at the earliest, the train is out of it again."""
    last, spent = node, node.duration
    while (
        last.spot
        and (successor := last.onward[0]).spot
        and successor.spot.visit.section.whole == last.spot.visit.section.whole
    ):
        last, spent = successor, spent + successor.duration
    tail = (operations[last.number].head or Use(0)).tail
    leaves = last.onward[0].operation.earliest
    return operations[node.number]._replace(clears_in=spent + tail, clears_at=leaves and leaves + tail)


def _stalls(nodes: list[_Node], quickest: set[_Node], passages: Passages) -> Iterator[Stall]:
    def stall(node: _Node, run: Run, after: str | None) -> Iterator[Stall]:
        if run.stalled_at is None or node.spot is None or node.passage is None:
            return
        pieces: list[Piece] = [*node.behind, passages.piece(node.spot.visit, node.spot.track)]
        metres, cells = run.stalled_at, node.passage.cells
        while metres < 0 and len(pieces) > 1:
            pieces.pop()
            metres += pieces[-1].length
        slope = cells.slopes[min(len(cells.slopes), cells.edges.searchsorted(run.stalled_at + 1e-6)) - 1]
        if pieces[-1].scale == 1:
            yield Stall(
                node.spot.visit.class_name, pieces[-1].section, metres, float(slope), after, pieces[-1].direction
            )

    for node in nodes:
        here = node.spot.visit.section.name if node.spot else None
        yield from stall(node, node.run, None if node in quickest else here) if node.passage else ()
        for onward in node.onward if here and not node.operation.no_wait else ():
            for successor, run in _from_rest(onward):
                yield from stall(successor, run, here)
