"""`insert`: trains go in one at a time by their soonest path, and are then taken out and put back.

An inserted train never pushes another, so this gives a first plan at once but soon stalls. The trains that start on
the line or have connections go in first, piece by piece, in the order of the deadlock guard's witness.
"""

import numpy as np

from ...guard.safety import Safety
from ...instants import FOREVER, RANKS
from ..method import Method, Task
from ..model import NONE, Timetable
from ..timetable import priced, set_times
from .kernels import MOST_LIFTED, construct, reinsert, reorder
from .paths import build_paths

_REPAIRS = 30


class Insertion(Method):
    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._paths = build_paths(self.model)
        self._sizes = np.array([fleet.size for fleet in task.problem.fleets], np.int64)
        self._slack = max(1, task.typical_stay) * 4 * RANKS
        self._group, self._saved = np.zeros(MOST_LIFTED + 1, np.int64), np.zeros(len(self.model.ops), np.int64)
        self._steps = np.zeros((0, 2), np.int64)
        self._fixed = 0

    def first_timetable(self) -> Timetable | None:
        problem, model = self.task.problem, self.model
        entries, exits = model.trains["entry"].tolist(), model.trains["exit"].tolist()
        on_line = problem.on_line()
        pieces = [(train, 0) for train in on_line]
        if on_line or problem.links or any(train.operations[-1].uses for train in problem.trains):
            safety = Safety(problem)
            if not safety.start(dict.fromkeys(on_line, 0)):
                return None
            pieces += safety.witness()
        fixed = [(train, entries[train] + number) for train, number in pieces]
        begun = {train for train, _ in pieces}
        fixed += [(train, exits[train]) for train in sorted(begun)]
        rest = sorted(set(range(len(entries))) - begun, key=lambda train: (self.task.departures[train], train))
        for _ in range(_REPAIRS):
            self._steps = np.array(fixed + [(train, exits[train]) for train in rest], np.int64).reshape(-1, 2)
            failed = construct(model, self._paths, self._steps, self._sizes, self._slack)
            if failed == NONE:
                self._fixed = len(fixed)
                timetable = priced(model, model.ops["start"].copy(), model.trains["previous_trip"].copy())
                self.best.offer(timetable)
                return timetable
            if failed <= len(fixed):
                break
            # It has missed a start window, so it goes in before the others.
            rest.insert(0, rest.pop(failed - len(fixed)))
        return None

    def take(self, timetable: Timetable) -> bool:
        set_times(self.model, timetable.start, timetable.previous_trip)
        return True

    def _search(self, moves: int, work: int, heat: float) -> int:
        arrays = self.best.arrays
        return reinsert(self.model, self._paths, self._slack, self._group, self._saved, moves, work, heat, *arrays)


class TripOrder(Insertion):
    """Searches the order of insertion, which is the only move that changes which consist takes which trip."""

    def take(self, timetable: Timetable) -> bool:
        if not len(self._steps) and self.first_timetable() is None:
            return False
        free = self._steps[self._fixed :]
        begins = np.minimum(timetable.start[self.model.trains["entry"][free[:, 0]]], FOREVER)
        if self.task.problem.fleets:
            free[:] = free[np.argsort(begins // RANKS, kind="stable")]
        return True

    def _search(self, moves: int, work: int, heat: float) -> int:
        return reorder(
            self.model, self._paths, self._steps, self._sizes, self._slack, self._fixed, moves, work, heat,
            *self.best.arrays,
        )  # fmt: skip
