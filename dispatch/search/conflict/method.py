"""`conflict`: branch on the earliest overlap of two trains, within neighbourhoods or over the whole tree."""

import numpy as np

from ...compiled import table
from ..method import Method, Task
from ..model import Timetable, slots_in_order
from ..timetable import set_times
from .neighbourhoods import adopt, exhaust, improve, plant
from .tree import build_tree


class ConflictSearch(Method):
    """Neighbourhood search: drop some decisions, branch again, and accept as in annealing."""

    hot, cold = 0.3, 0.01

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._tree = build_tree(self.model)
        self._chosen = np.zeros(len(self.model.trains), np.int64)
        self._near = np.zeros(len(self._tree.decisions), np.int32)
        self.tuning = table(
            1, reach=np.int64, spread=np.float64, trains=np.int64, reversal=np.float64, noise=np.float64,
            deviations=np.int64, allowance=np.int64, patience=np.int64, no_wait=np.bool_, accepted=np.int64,
        )  # fmt: skip
        no_wait = self.model.ops["no_wait"].any()
        self.tuning[0] = (200 * task.typical_stay, 3.5, 3, 0.5, 0.2 * task.typical_cost, 1, 5000, 30, no_wait, 0)

    def take(self, timetable: Timetable) -> bool:
        set_times(self.model, timetable.start, timetable.previous_trip)
        return adopt(self.model, self._tree, slots_in_order(self.model))

    def _search(self, moves: int, work: int, heat: float) -> int:
        arrays = self.best.arrays
        return improve(self.model, self._tree, self._chosen, self._near, self.tuning, moves, work, heat, *arrays)


class WholeTree(Method):
    """Branch and bound from no decision at all. Its root gives a lower bound, and its end may be a proof."""

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        model = self.model
        model.info["guide"] = 0
        self._tree = build_tree(model)
        self.root = plant(model, self._tree, self._branching_is_complete())
        self.exhausted = bool(np.isinf(self.root))
        rates = np.concatenate((model.costs["rate"], model.costs["step"]))
        self._step = 0.5 if task.objective != "lateness" or (rates == rates.round()).all() else 1e-6

    def _branching_is_complete(self) -> bool:
        """Whether every train's earliest path is also its cheapest, and a later start never helps it."""
        problem, ops, links = self.task.problem, self.model.ops, self.model.links
        priced = self.model.costs["op"]
        return not (
            problem.fleets
            or ops["restart"].any()
            or (ops["no_wait"].any() and problem.closures)
            or (ops["cut"][priced] != priced).any()
            or (ops["cut"][links["source"]] != links["source"]).any()
            or (self.task.objective == "cycle-time" and (ops["uses_end"] > ops["uses"])[self.model.trains["entry"]].any())
        )

    @property
    def is_exact(self) -> bool:
        """Whether no shortcut has been taken so far, so that an exhausted tree is a proof."""
        return bool(self._tree.state["exact"][0])

    def take(self, timetable: Timetable) -> bool:
        self.best.offer(timetable._replace(score=timetable.value))
        return True

    def _search(self, moves: int, work: int, heat: float) -> int:
        if not self.exhausted:
            self.exhausted = exhaust(self.model, self._tree, work, self._step, *self.best.arrays)
        return 0 if self.exhausted else 1
