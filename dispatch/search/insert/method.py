"""`insert`: trains go in one at a time by their soonest path, and are then taken out and put back.

An inserted train never pushes another, so this gives a first plan at once but soon stalls. The trains that start on
the line go in first, piece by piece, in the order of the deadlock guard's witness. So do those with connections, where
whole trains cannot keep them.
"""

from collections.abc import Iterable
from statistics import median

import numpy as np

from ...guard.safety import Safety
from ...instants import FOREVER, RANKS
from ..method import Method, Task
from ..model import NONE, Timetable
from ..timetable import set_times
from .kernels import MOST_LIFTED, construct, reinsert, reorder
from .paths import build_paths

_REPAIRS = 30
_BLOCKING_STAYS = 10


class Insertion(Method):
    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._paths = build_paths(self.model)
        self._sizes = np.array([fleet.size for fleet in task.problem.fleets], np.int64)
        self._slack = max(1, task.typical_stay) * 4 * RANKS
        self._group, self._saved = np.zeros(MOST_LIFTED + 1, np.int64), np.zeros(len(self.model.ops), np.int64)
        self._steps = np.zeros((0, 2), np.int64)
        self._fixed = 0
        """How many steps, at the head of the order, the guard's witness dictates."""

    def first_timetable(self, hint: Iterable[tuple[int, int]] = ()) -> Timetable | None:
        """A timetable from nothing. `hint` is an order of moves that may get the trains on the line clear."""
        problem = self.task.problem
        on_line = problem.on_line()
        pieces = [(train, 0) for train in on_line]
        is_tied = bool(on_line) or any(train.operations[-1].uses for train in problem.trains)
        if problem.links and not is_tied:
            self._fixed = 0
            if whole := self._build([], self._by_departure(range(len(problem.trains)))):
                return whole
        if is_tied or problem.links:
            safety = Safety(problem)
            if not safety.start(dict.fromkeys(on_line, 0), hint):
                return None
            pieces += safety.witness()
        begun = {train for train, _ in pieces}
        pieces += [(train, problem.trains[train].exit) for train in sorted(begun)]
        self._fixed = len(pieces)
        rest = self._by_departure(set(range(len(problem.trains))) - begun)
        # A train that blocks a track for hours may do less harm after the others than before them.
        longest = [max(operation.duration for operation in train.operations) for train in problem.trains]
        usual = _BLOCKING_STAYS * median(longest or [0])
        blockers_last = sorted(rest, key=lambda piece: longest[piece[0]] > usual)
        orders = [rest] if blockers_last == rest or problem.fleets else [rest, blockers_last]
        return min(filter(None, (self._build(pieces, order) for order in orders)), key=lambda t: t[:2], default=None)

    def _build(self, pieces: list[tuple[int, int]], rest: list[tuple[int, int]]) -> Timetable | None:
        for _ in range(_REPAIRS):
            failed = self._construct(pieces + rest, True)
            if failed == NONE:
                return self.timetable()
            if failed <= len(pieces):
                break
            # It has missed a start window, so it goes in before the others.
            rest.insert(0, rest.pop(failed - len(pieces)))
        return None

    def complete(self, start: np.ndarray) -> Timetable | None:
        """Insert the trains that have no path in `start` around those that have."""
        set_times(self.model, start, self.model.trains["previous_trip"].copy())
        missing = np.flatnonzero(start[self.model.trains["exit"]] >= FOREVER).tolist()
        return self.timetable() if self._construct(self._by_departure(missing), False) == NONE else None

    def _by_departure(self, trains: Iterable[int]) -> list[tuple[int, int]]:
        problem_trains = self.task.problem.trains
        return [
            (train, problem_trains[train].exit)
            for train in sorted(trains, key=lambda n: (problem_trains[n].departure(), n))
        ]

    def _construct(self, pieces: list[tuple[int, int]], afresh: bool) -> int:
        self._steps = np.array(pieces, np.int64).reshape(-1, 2)
        self._steps[:, 1] += self.model.trains["entry"][self._steps[:, 0]]
        return construct(self.model, self._paths, self._steps, self._sizes, self._slack, afresh)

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
