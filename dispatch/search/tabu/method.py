"""`tabu`: tabu search over the job-insertion neighbourhood, after Degiacomi (2020), chapters 2 to 4.

A move reverses a critical arc by the left or the right closure, or changes to a parallel track. When the search has
stalled it restarts from the best timetable, with a few trains inserted anew so that longer routes change as well.
"""

import numpy as np

from ..insert.method import Insertion
from ..method import Method, Task
from ..model import Timetable, slots_in_order
from ..retiming import adopt
from ..stays import build_sequences
from ..timetable import set_times
from .moves import ARCS_A_MOVE, search

_STALL = 150
"""Moves without a better timetable before a restart. Where only the worst train counts, progress takes longer."""


class TabuSearch(Method):
    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._order = build_sequences(self.model)
        self._order.nodes["twin"] = task.twins
        self._order.state["has_twins"] = (self._order.nodes["twin"] != np.arange(len(self.model.ops))).any()
        self._arcs = np.zeros(ARCS_A_MOVE, np.int64)
        self._shaker = Insertion(task, seed)
        self._stalled = 0
        self._stall = min(_STALL, len(self.model.ops) // 8 + 1) * (
            1 if task.objective == "lateness" else 1 + len(task.problem.trains)
        )

    def take(self, timetable: Timetable) -> bool:
        set_times(self.model, timetable.start, timetable.previous_trip)
        return adopt(self.model, self._order, slots_in_order(self.model))

    def _search(self, moves: int, work: int, heat: float) -> int:
        stop, made = self.work + work, 0
        while made < moves and self.work < stop:
            score = self.best.arrays[0][1]
            batch = min(moves - made, self._stall - self._stalled)
            batch = search(self.model, self._order, self._arcs, batch, stop - self.work, *self.best.arrays)
            made += batch
            self._stalled = self._stalled + batch if self.best.arrays[0][1] == score else 0
            if self._stalled >= self._stall:
                self._restart()
        return made

    def _restart(self) -> None:
        best, shaker = self.best.timetable(), self._shaker
        assert best is not None
        self._stalled, before = 0, shaker.work
        shaker.take(best)
        shaker.warmth = 30
        shaker.search(5, 1 << 40, 0)
        self.best.offer(shaker.best.timetable() or best)
        self.model.info["work"] += shaker.work - before + len(self.model.ops)
        if not self.take(shaker.timetable()):
            self.take(best)
