"""`flatten`: iterative flattening search for blocking job shops.

It follows "A Novel Approach to Blocking Job Shop through Iterative Improvement Algorithms".
Each cycle takes a share of the operations off their machines, drawn at random or by their slack, and orders them again
by precedence constraint posting. The paper fixes the share and the way of drawing for a run, and never accepts a longer
makespan; here both are drawn for each cycle, and the makespan may grow as in annealing.
"""

import numpy as np

from ...compiled import settings
from ...problem import NEVER
from ..method import Task
from ..shop.method import ShopMethod
from .posting import relax_and_flatten


class Flattening(ShopMethod):
    hot, cold = 0.8, 0.15

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._odds = np.ones((2, len(self._shop.nodes)))
        self._pairs = np.zeros((int((self._loads.astype(np.int64) ** 2).sum()), 2), np.int32)
        jobs = len(task.problem.trains)
        self.tuning = settings(
            least=min(0.4, 4 / jobs),  # the share of operations to relax
            most=min(0.9, 10 / jobs),
            by_slack=0.5,  # how often they are drawn by their slack
            stay=task.typical_stay,
            makespan=NEVER,
        )

    def _improve(self, moves: int, work: int, heat: float) -> int:
        return relax_and_flatten(
            self.model, self._shop, self._saved, self._loads, self._odds, self._pairs, self.tuning, moves, work, heat,
            self._best_orders,
        )  # fmt: skip
