"""What `auto` runs on a plain blocking job shop, where exact insertion beats the general methods."""

import numpy as np

from ...compiled import settings
from ...instants import RANKS
from ...problem import NEVER, Problem
from ..method import ONLY_MAKESPAN, Method, Task
from ..model import Timetable
from ..timetable import priced
from .graph import build_shop
from .insertion import improve, time_orders

MOST_OPERATIONS = 3000
"""The paths between all operations take the square of this in time and memory."""


def _obstacle(task: Task) -> str | None:
    """A plain shop has one route a job, one machine an operation and each at most once, and nothing else to heed."""
    problem, ops = task.problem, task.model.ops
    if task.objective != "makespan":
        return ONLY_MAKESPAN
    if problem.links or problem.closures or problem.fleets or ops["floor"].any() or task.model.uses["release"].any():
        return "it is for job shops, without connections, closures, fleets, headways or trains under way"
    if len(ops) > MOST_OPERATIONS or (ops["duration"] // RANKS).sum() >= 1 << 30:
        return f"it is limited to {MOST_OPERATIONS:,} operations, and to 2^30 ticks of work"
    for train in problem.trains:
        entry, work, exit_ = train.operations[0], train.operations[1:-1], train.operations[-1]
        if train.release or any(op.earliest or op.latest < NEVER for op in train.operations):
            return "it needs every job to be ready at time 0, without start windows"
        if any(len(op.successors) > 1 for op in train.operations):
            return "it needs one route for each job, without parallel tracks or buffers"
        if not work or entry.uses or entry.duration or exit_.uses or any(len(op.uses) != 1 for op in work):
            return "it needs each job to hold exactly one machine from its start to its end"
        if any(not op.duration or op.no_wait or op.restart for op in work):
            return "it needs operations that take time, and jobs that may wait at no cost"
        if len({op.uses[0].resource for op in work}) < len(work):
            return "it needs each job to visit a machine once at most"
    return None


def _jobs(problem: Problem) -> list[list[tuple[int, int]]]:
    return [[(op.uses[0].resource, op.duration) for op in train.operations[1:-1]] for train in problem.trains]


class ShopMethod(Method):
    """A search over the orders on the machines. `_saved` has the present ones, and `tuning` the best makespan."""

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._shop = build_shop(_jobs(task.problem), len(task.problem.resources), task.problem.swap)
        self._ops = np.setdiff1d(np.arange(len(self.model.ops)), self.model.trains["entry"])
        self._saved, self._best_orders = self._shop.orders.copy(), self._shop.orders.copy()
        machines = self._shop.nodes["machine"]
        self._loads = np.bincount(machines[machines >= 0], minlength=len(self._shop.counts)).astype(np.int32)
        self.tuning = settings(makespan=NEVER)

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        return _obstacle(task)

    def take(self, timetable: Timetable) -> bool:
        start, machines = timetable.start[self._ops], self._shop.nodes["machine"]
        for machine, load in enumerate(self._loads):
            nodes = np.flatnonzero(machines == machine)
            self._saved[machine, :load] = nodes[np.argsort(start[nodes])]
        return True

    def _improve(self, moves: int, work: int, heat: float) -> int:
        raise NotImplementedError

    def _search(self, moves: int, work: int, heat: float) -> int:
        record = self.tuning["makespan"][0]
        made = self._improve(moves, work, heat)
        if self.tuning["makespan"][0] < record:
            self.best.offer(self._timed(self._best_orders))
        return made

    def timetable(self) -> Timetable:
        return self._timed(self._saved)

    def _timed(self, orders: np.ndarray) -> Timetable:
        shop = self._shop
        shop.orders[:], shop.counts[:], shop.jobs["placed"] = orders, self._loads, True
        time_orders(shop)
        start = np.zeros(len(self.model.ops), np.int64)
        start[self._ops] = shop.nodes["head"].astype(np.int64) * RANKS
        start[self._ops[shop.sorted]] += np.arange(len(shop.sorted)) * (not self.task.problem.swap)
        return priced(self.model, start, self.model.trains["previous_trip"].copy())


class ShopInsertion(ShopMethod):
    hot, cold = 0.3, 0.05

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._group = np.zeros(len(self._shop.jobs), np.int64)
        self.tuning = settings(
            fewest=2,  # jobs taken out at once
            most=4,
            reach=2,  # how far apart on a machine they may be
            noise=task.typical_stay,  # by how much chance may favour a worse place, for all but the last job
            makespan=NEVER,
        )

    def _improve(self, moves: int, work: int, heat: float) -> int:
        return improve(
            self.model, self._shop, self._saved, self._loads, self._group, self.tuning, moves, work, heat,
            self._best_orders,
        )  # fmt: skip
