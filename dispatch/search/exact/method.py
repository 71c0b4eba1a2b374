"""`exact`: the whole problem on CP-SAT, which gives a bound and, in time, a proof."""

import math
from collections.abc import Iterable
from importlib.util import find_spec
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

from ..budget import Budget
from ..method import Method, Task
from ..model import Timetable
from ..retiming import retimed
from .graph import Graph, Pairs, add_pair

if TYPE_CHECKING:
    from .formulation import Formulation

MOST_PAIRS = 300_000
"""More take longer to write down than anyone would search."""
_EFFORT_A_MOVE, _EFFORT_A_STEP = 1e-3, 6e-8


class SolverMethod(Method):
    """What the methods on CP-SAT share. OR-Tools is imported only when one is used."""

    keeps_course = True

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self.graph, self.seed = Graph(task), seed
        self.present: Timetable | None = None

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        return None if find_spec("ortools") else "it needs OR-Tools (pip install 'meetpass[exact]')"

    def take(self, timetable: Timetable) -> bool:
        self.present = timetable
        # Compiled now, and not while the solver's clock runs.
        retimed(self.model, timetable.start, timetable.previous_trip)
        return True

    def _search(self, moves: int, work: int, heat: float) -> int:
        return 0

    @staticmethod
    def effort(budget: Budget, share: float) -> float:
        """The deterministic seconds that a share of a budget of moves or work is worth."""
        limits = ((budget.moves, _EFFORT_A_MOVE), (budget.work, _EFFORT_A_STEP))
        return share * min(math.inf if count is None else count * rate for count, rate in limits)


class Exact(SolverMethod):
    is_exact = True

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        if task.pairs > MOST_PAIRS:
            return f"{task.pairs:,} pairs of operations share a track, and its limit is {MOST_PAIRS:,}"
        return super().refusal(task)

    def spend(self, budget: Budget, begin: float, end: float, cooling: tuple[float, float], enough: float) -> None:
        from .formulation import Formulation
        from .solver import solve

        graph, formulation = self.graph, Formulation(self.graph, self.present, range(len(self.graph.entries)))
        pairs: Pairs = {}
        for stays in graph.stays.values():
            for a, b in combinations(stays, 2):
                if graph.train[a.op] != graph.train[b.op]:
                    add_pair(pairs, a, b)
        if formulation.choose_orders(pairs, budget) is None:
            return
        self._tighten(formulation)

        def found(timetable: Timetable) -> bool:
            self.best.offer(timetable)
            return timetable.value <= enough

        effort = self.effort(budget, end - begin)
        bound = solve(formulation, self.model, budget, effort, self.workers, self.seed, found).bound
        # With fleets, only one allotment of trips was searched. A given plan may also lie outside the model.
        if not self.task.problem.fleets and bound <= (value := self.best.value) + 1e-6 * (1 + abs(value)):
            # Only the noise of floats may close the gap, which for a large value is less than its last digits.
            is_closed = bound >= value or value - bound <= min(1e-9 * abs(value), 0.5)
            self.bound = value if is_closed else bound

    def _tighten(self, formulation: "Formulation") -> None:
        """Constraints that lose no best plan but shorten the proof."""
        graph, cp = self.graph, formulation.cp
        for stays in graph.stays.values() if self.task.objective == "makespan" else ():
            # A train need not wait for its own release, so only its last stay counts with it.
            last = {graph.train[stay.op]: stay.op for stay in stays}
            spans = [
                (op, graph.duration[op] + release * (last[graph.train[op]] == op))
                for op, release in stays
                if graph.cut[op] == op and graph.duration[op]
            ]
            cp.add_no_overlap([cp.new_fixed_size_interval_var(formulation.begin(op), size, "") for op, size in spans])
        for ops in self._alike():
            for first, second in pairwise(ops):
                cp.add(formulation.begin(first) <= formulation.begin(second))

    def _alike(self) -> Iterable[list[int]]:
        """Trains that could take each other's place: the first operation of each that takes a track, in order."""
        graph, problem = self.graph, self.task.problem
        groups: dict[object, list[int]] = {}
        for number, (train, entry) in enumerate(zip(problem.trains, graph.entries, strict=True)):
            ops = range(entry, graph.exits[number] + 1)
            first = next((op for op in ops if graph.cut[op] == op and graph.operations[op].uses), None)
            tied = train.fleet is not None or number in problem.links_into or number in problem.links_from
            if first is not None and not tied:
                key = (train.operations, train.release, train.costs, tuple(graph.floor[op] for op in ops))
                groups.setdefault(key, []).append(first)
        present = self.present
        return (ops if present is None else sorted(ops, key=present.start.__getitem__) for ops in groups.values())
