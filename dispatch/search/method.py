"""What all search methods share: the task, and the few things that the planner asks of a method."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..instants import RANK_BITS
from ..problem import Objective, Problem
from .model import Timetable, build_model, private_copy
from .timetable import Best, priced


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


class Method:
    """One worker's search. It owns its model, so several can run at once."""

    hot: float = 0.1
    cold: float = 0.005
    """The first and the last temperature of annealing, in typical costs."""

    def __init__(self, task: Task, seed: int) -> None:
        self.task = task
        self.model = private_copy(task.model, seed)
        self.best = Best(self.model)
        self.warmth = 1.0
        """A factor on the first temperature."""
        self.is_ready = False
        """Whether it has taken a timetable to go on from."""

    def take(self, timetable: Timetable) -> bool:
        """Go on from this timetable, if the method can."""
        raise NotImplementedError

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
