"""`conflict`: branch on the earliest overlap of two trains, within neighbourhoods or over the whole tree."""

import numpy as np

from ...compiled import settings
from ...instants import RANKS
from ...problem import NEVER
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
        ops = self.model.ops
        reach = min(NEVER >> 4, max(500 * task.typical_stay, 4 * int(ops["duration"].max(initial=0)) // RANKS))
        self.tuning = settings(
            reach=reach,  # the furthest in time that a neighbourhood reaches from its seed
            spread=4.5,  # its reach is shrunk by e to the power of up to this
            trains=3,  # the most trains whose decisions are dropped
            reversal=0.5,  # how often the seed decision is reversed outright
            detours=0.1,  # how often the seed is a new ban on a route instead
            noise=0.3 * task.typical_cost,  # how much chance may favour the dearer branch
            deviations=1,  # how often one path of the tree may leave the cheaper branch
            allowance=5000,  # the work that any neighbourhood may take
            patience=60,  # and on top, this many times the work of dropping its decisions
            no_wait=bool(ops["no_wait"].any()),
            priced_routes=task.objective == "lateness"
            and bool((ops["cut"] != np.arange(len(ops)))[self.model.costs["op"]].any()),
        )

    def take(self, timetable: Timetable) -> bool:
        set_times(self.model, timetable.start, timetable.previous_trip)
        return adopt(self.model, self._tree, slots_in_order(self.model))

    def _search(self, moves: int, work: int, heat: float) -> int:
        arrays = self.best.arrays
        return improve(self.model, self._tree, self._chosen, self._near, self.tuning, moves, work, heat, *arrays)


class WholeTree(Method):
    """Branch and bound from no decision at all. Its end may be a proof."""

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        model = self.model
        model.info["guide"] = 0
        self._tree = build_tree(model)
        self.exhausted = bool(np.isinf(plant(model, self._tree, self._branching_is_complete())))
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
            or (
                self.task.objective == "cycle-time"
                and (ops["uses_end"] > ops["uses"])[self.model.trains["entry"]].any()
            )
        )

    @property
    def is_complete(self) -> bool:
        """Whether no shortcut has been taken so far, so that an exhausted tree is a proof."""
        return bool(self._tree.state["exact"][0])

    def take(self, timetable: Timetable) -> bool:
        self.best.offer(timetable._replace(score=timetable.value))
        return True

    def _search(self, moves: int, work: int, heat: float) -> int:
        if not self.exhausted:
            self.exhausted = exhaust(self.model, self._tree, work, self._step, *self.best.arrays)
        return 0 if self.exhausted else 1
