"""What all search methods share: the task, and the few things that the planner asks of a method."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..instants import RANK_BITS
from ..problem import Objective, Problem
from .budget import SLICE, Budget
from .model import Timetable, build_model, private_copy
from .timetable import Best, priced

ONLY_MAKESPAN = "it minimises only the makespan, so give that as the objective"
_UNLIMITED = 1 << 60


class RefusedError(ValueError):
    """A method cannot cover this problem. The message says why."""


class Task:
    """A problem, an objective, and the measures of its shape by which methods set themselves up."""

    def __init__(
        self, problem: Problem, objective: Objective, floors: Mapping[tuple[int, int], int] | None = None
    ) -> None:
        self.problem = problem
        self.objective: Objective = objective
        self.model = build_model(problem, objective, floors)

    @cached_property
    def typical_stay(self) -> int:
        """The ticks for which a train typically keeps others off a track, weighted towards the long stays."""
        ops, uses = self.model.ops, self.model.uses
        stays = (np.repeat(ops["duration"], ops["uses_end"] - ops["uses"]) + uses["release"]) >> RANK_BITS
        return max(1, int(np.quantile(stays[stays > 0], 0.8))) if stays.any() else 1

    @cached_property
    def typical_cost(self) -> float:
        """What it costs to hold one train for a typical stay."""
        if self.objective == "late-trains":
            return 1.0
        rates = self.model.costs["rate"][self.model.costs["rate"] > 0]
        if self.objective != "lateness":
            return float(self.typical_stay)
        return self.typical_stay * float(rates.mean()) if len(rates) else float(self.model.costs["step"].max(initial=1))

    @cached_property
    def pairs(self) -> int:
        """How many pairs of two trains' operations share a track."""
        uses = self.model.uses
        return int((uses["rivals_end"] - uses["rivals"] - uses["own_end"] + uses["own"]).sum(dtype=np.int64)) // 2

    @cached_property
    def twins(self) -> np.ndarray:
        """Rings of operations that differ only in their one track, which the operations next to them do not hold."""
        twins = np.arange(len(self.model.ops))
        for train, entry in zip(self.problem.trains, self.model.trains["entry"].tolist(), strict=True):
            operations = train.operations
            before: list[list[int]] = [[] for _ in operations]
            groups: dict[tuple[object, ...], list[int]] = {}
            for number, operation in enumerate(operations):
                for successor in operation.successors:
                    before[successor].append(number)
                if len(operation.uses) == 1 and before[number] and operation.successors:
                    neighbours = (
                        use.resource for n in (*before[number], *operation.successors) for use in operations[n].uses
                    )
                    if operation.uses[0].resource not in neighbours:
                        groups.setdefault((*before[number], *sorted(operation.successors)), []).append(entry + number)
            for group in groups.values():
                if len(group) > 1:
                    twins[group] = group[1:] + group[:1]
        return twins


class Method:
    """One worker's search. It owns its model, so several can run at once."""

    hot: float = 0.1
    cold: float = 0.005
    """The first and the last temperature of annealing, in typical costs."""
    keeps_course = False
    """Whether it has restarts of its own, so that the planner leaves it alone for the whole budget."""
    is_exact = False
    """Whether one search uses all `workers`, needs no first timetable, and raises `bound`."""

    def __init__(self, task: Task, seed: int) -> None:
        self.task = task
        self.bound, self.workers = -math.inf, 1
        self.model = private_copy(task.model, seed)
        self.best = Best(self.model)
        self.warmth = 1.0
        """A factor on the first temperature."""
        self.is_ready = False
        """Whether it has taken a timetable to go on from."""

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        """Why the method cannot cover the task, if it cannot."""
        return None

    @classmethod
    def suited(cls, task: Task) -> "type[Method]":
        """The form of the method for this task."""
        return cls

    def take(self, timetable: Timetable) -> bool:
        """Go on from this timetable, if the method can."""
        raise NotImplementedError

    def spend(self, budget: Budget, begin: float, end: float, cooling: tuple[float, float], enough: float) -> None:
        """Search from one share of the budget to another, or until the value is `enough`."""
        moves = _UNLIMITED if budget.moves is None else round(budget.moves * end) - round(budget.moves * begin)
        work = _UNLIMITED if budget.work is None else round(budget.work * (end - begin))
        made, first = 0, self.work
        while not budget.is_over() and self.best.value > enough:
            done = max(made / max(1, moves), (self.work - first) / max(1, work))
            if budget.by_clock and budget.seconds is not None:
                done = (budget.elapsed() / (budget.seconds - budget.reserve) - begin) / (end - begin)
            if done >= 1 or made >= moves:
                return
            progress = cooling[0] + max(0, done) * (cooling[1] - cooling[0])
            step = self.search(min(moves - made, moves // 20 + 1), min(SLICE, work // 10 + 1), progress)
            if step == 0:
                return
            made += step
        if self.best.value <= enough:
            budget.stop_everyone()

    def search(self, moves: int, work: int, progress: float) -> int:
        """Search until either limit is reached, at this point from 0 to 1 of the cooling. Returns the moves made."""
        hot = self.hot * self.warmth
        return self._search(moves, work, self.task.typical_cost * hot * (self.cold / hot) ** progress)

    def _search(self, moves: int, work: int, heat: float) -> int:
        raise NotImplementedError

    def timetable(self) -> Timetable:
        """The timetable that the search has now, which need not be its best."""
        return priced(self.model, self.model.ops["start"].copy(), self.model.trains["previous_trip"].copy())

    @property
    def work(self) -> int:
        """Steps taken so far, each some tens of nanoseconds. Unlike the clock, it repeats exactly."""
        return int(self.model.info["work"][0])
