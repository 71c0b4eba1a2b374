"""The trains' graphs in the terms of a solver: one time for each junction, in the coarsest exact unit, with windows."""

import math
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from ...instants import RANKS
from ...problem import NEVER, Train
from ..method import Task

_UNREACHABLE = NEVER // 2


class Stay(NamedTuple):
    """An operation's use of one resource."""

    op: int
    release: int


Pairs = dict[tuple[int, int], tuple[int, int]]
"""Pairs of operations that share a track, with the longest release of each."""


def add_pair(pairs: Pairs, a: Stay, b: Stay) -> None:
    known = pairs.get((a.op, b.op), (0, 0))
    pairs[a.op, b.op] = max(known[0], a.release), max(known[1], b.release)


class Graph:
    """Operations are numbered through all trains, as in the `Model`. Times are in `unit` ticks."""

    def __init__(self, task: Task) -> None:
        problem, ops = task.problem, task.model.ops
        self.task, self.unit = task, _unit(task)
        self.operations = [operation for train in problem.trains for operation in train.operations]
        self.train: list[int] = ops["train"].tolist()
        self.entries: list[int] = task.model.trains["entry"].tolist()
        self.exits: list[int] = task.model.trains["exit"].tolist()
        self.cut: list[int] = ops["cut"].tolist()
        self.successors = [
            [self.entries[train] + successor for successor in operation.successors]
            for train, operation in zip(self.train, self.operations, strict=True)
        ]
        self.duration, self.restart, self.earliest, self.floor = (
            (ops[name] // RANKS // self.unit).tolist() for name in ("duration", "restart", "earliest", "floor")
        )
        self.stays: dict[int, list[Stay]] = {}
        for op, operation in enumerate(self.operations):
            for use in operation.uses:
                self.stays.setdefault(use.resource, []).append(Stay(op, use.release // self.unit))
        self.begins_at: list[int] = []
        self.ends_at: list[int] = []
        for train, entry in zip(problem.trains, self.entries, strict=True):
            junctions = [2 * entry + junction for junction in _junctions(train)]
            self.begins_at += junctions[0::2]
            self.ends_at += junctions[1::2]
        self.low = self._lows()

    def _lows(self) -> list[int]:
        low = [NEVER] * len(self.operations)
        for entry in self.entries:
            low[entry] = 0
        for op, successors in enumerate(self.successors):
            low[op] = max(low[op], self.earliest[op], self.floor[op])
            for successor in successors:
                low[successor] = min(low[successor], low[op] + self.duration[op])
        return low

    def highs(self, value: float, last: int) -> list[int]:
        """The latest start of each operation in any plan worth `value` or less. One such plan ends at tick `last`."""
        horizon = max(last // self.unit + 1, self._horizon())
        high = [min(horizon, operation.latest // self.unit) for operation in self.operations]
        for op, limit in self._limits(value) if math.isfinite(value) else ():
            high[op] = min(high[op], math.floor(limit + 1e-6))
        for op in reversed(range(len(high))):
            if self.successors[op]:
                high[op] = min(high[op], max(high[successor] for successor in self.successors[op]) - self.duration[op])
        return high

    def _horizon(self) -> int:
        """No operation of a plan without needless waits starts later."""
        problem = self.task.problem
        fixed = [*(low * self.unit for low in self.low), *(self.task.model.spans["end"] // RANKS).tolist()]
        steps = (op.duration + op.restart + max((use.release for use in op.uses), default=0) for op in self.operations)
        ticks = max((time for time in fixed if time < _UNREACHABLE), default=0) + sum(steps)
        return (ticks + sum(link.lag for link in problem.links)) // self.unit

    def costs(self) -> list[tuple[int, int, float, float]]:
        """Each term's operation, threshold, cost of a unit of lateness, and step."""
        return [
            (op, due // self.unit, rate * self.unit, step) for op, due, rate, step in self.task.model.costs.tolist()
        ]

    def _limits(self, value: float) -> list[tuple[int, float]]:
        match self.task.objective:
            case "makespan":
                return [(exit_, value / self.unit) for exit_ in self.exits]
            case "max-lateness":
                return [(op, due + value / self.unit) for op, due, rate, step in self.costs() if rate or not step]
            case "lateness":
                sure = sum(rate * max(0, self.low[op] - due) for op, due, rate, _ in self.costs() if self.cut[op] == op)
                return [
                    (op, max(due, self.low[op]) + (value - sure) / rate) for op, due, rate, _ in self.costs() if rate
                ]
            case _:
                return []


def _unit(task: Task) -> int:
    """A best plan lies on the grid of the problem's own times, unless starting later can pay."""
    model = task.model
    if model.ops["restart"].any() or task.objective == "cycle-time":
        return 1
    columns = (
        *(model.ops[name] for name in ("duration", "earliest", "floor")),
        *(model.uses["release"], model.spans["start"], model.spans["end"], model.links["lag"]),
    )
    times = [time // RANKS for column in columns for time in set(column.tolist())]
    return math.gcd(*times, *model.costs["threshold"].tolist()) or 1


def _junctions(train: Train) -> list[int]:
    """For each operation, the junctions at which it begins and ends.

    Parallel tracks share theirs, which lets a solver reason about times before it has chosen the track. Where a route
    would then pass one junction twice, only the joins that leave no choice are shared.
    """
    steps = [(number, onward) for number, operation in enumerate(train.operations) for onward in operation.successors]
    junctions = _joined(len(train.operations), steps)
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for begin, end in zip(junctions[0::2], junctions[1::2], strict=True):
        sorter.add(end, begin)
    try:
        sorter.prepare()
    except CycleError:
        ways_in = [0] * len(train.operations)
        for _, onward in steps:
            ways_in[onward] += 1
        sure = [(a, b) for a, b in steps if len(train.operations[a].successors) == 1 or ways_in[b] == 1]
        return _joined(len(train.operations), sure)
    return junctions


def _joined(count: int, steps: list[tuple[int, int]]) -> list[int]:
    sets = DisjointSet(range(2 * count))
    for number, onward in steps:
        sets.merge(2 * onward, 2 * number + 1)
    return [sets[node] for node in range(2 * count)]
