"""`sequence`: SE-BIH-TS, after Liu (2008), sections 6.3.3 and 6.4. A timetable is an order in which to insert trains.

Best insertion builds the order, and a tabu search moves trains to the ends of their block on the bottleneck. Liu shows
that other moves cannot shorten the makespan of his line; they can help elsewhere, so a few are drawn at random too.
"""

import math
import random
from itertools import count

import numpy as np

from ...instants import RANK_BITS
from ..insert.method import Insertion
from ..method import Task
from ..model import BY, FROM, UNTIL, Timetable, slots_in_order
from .kernels import score_orders
from .orders import Move, Order, TabuList, Trial, best_insertion, block_moves

_MOST_WORK_IN_FULL = 2e7
_BLOCK_MOVES, _RANDOM_MOVES, _REACH = 30, 15, 10
_TENURE, _STALL, _KICKS = 7, 25, 3


class OrderSearch(Insertion):
    """Inserts the trains in the orders that a subclass's `_trial` hands out. A move is one order tried."""

    keeps_course = True

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self._dice = random.Random(seed)
        self._course: Trial[None] | None = None
        self._orders, self._scores, self._done = np.zeros((0, 0), np.int64), np.zeros(0), 0

    def _trial(self, order: Order) -> Trial[None]:
        raise NotImplementedError

    def take(self, timetable: Timetable) -> bool:
        if self._course is None and self.first_timetable() is not None and len(self._steps) - self._fixed > 1:
            free = self._steps[self._fixed :, 0].tolist()
            self._course = self._trial(
                sorted(free, key=lambda train: timetable.start[self.model.trains["entry"][train]])
            )
            self._set_orders(next(self._course))
        return self._course is not None

    def _set_orders(self, orders: list[Order]) -> None:
        self._orders, self._scores, self._done = np.array(orders, np.int64), np.zeros(len(orders)), 0

    def _search(self, moves: int, work: int, heat: float) -> int:
        assert self._course is not None
        stop, made = self.work + work, 0
        while True:
            batch = slice(self._done, self._done + moves - made)
            tried = score_orders(
                self.model, self._paths, self._steps, self._sizes, self._slack, self._fixed, self._orders[batch],
                self._scores[batch], stop - self.work, *self.best.arrays,
            )  # fmt: skip
            self._done, made = self._done + tried, made + tried
            if self._done == len(self._orders):
                self._set_orders(self._course.send(self._scores.tolist()))
            if made >= moves or self.work >= stop:
                return made


class TrainSequence(OrderSearch):
    def _trial(self, order: Order) -> Trial[None]:
        trains = self.task.problem.trains
        longest = max(order, key=lambda n: trains[n].alone()[-1] - trains[n].departure())
        in_full = len(order) ** 3 * len(self.model.ops) <= _MOST_WORK_IN_FULL
        starts = [order]
        if len(order) ** 2 * len(self.model.ops) <= _MOST_WORK_IN_FULL:
            starts.append((yield from best_insertion(order, longest, in_full)))
        scores = yield starts
        record, leader = min(zip(scores, starts, strict=True))
        for restart in count():
            order = leader
            for _ in range(_KICKS * bool(restart)):
                order = self._random_move(len(order)).applied(order)
            record, leader = min((record, leader), (yield from self._tabu_search(order, record)))

    def _tabu_search(self, order: Order, record: float) -> Trial[tuple[float, Order]]:
        """The best order met before the search stalls. A tabu move is allowed if it beats the record."""
        tabu, best, stalled = TabuList(_TENURE), (math.inf, order), 0
        while stalled < _STALL:
            yield [order]
            moves = list(block_moves(order, self._blocks()))
            moves = self._dice.sample(moves, min(len(moves), _BLOCK_MOVES))
            moves += [self._random_move(len(order)) for _ in range(min(len(order), _RANDOM_MOVES))]
            # The later two orders part, the less there is to build again.
            moves = sorted(set(moves), key=min, reverse=True)
            scores = yield [move.applied(order) for move in moves]
            _, score, move = min(
                (score >= min(record, best[0]) and tabu.forbids(order, move), score, move)
                for score, move in zip(scores, moves, strict=True)
            )
            tabu.note(order, move)
            order = move.applied(order)
            best, stalled = ((score, order), 0) if score < best[0] else (best, stalled + 1)
        return best

    def _random_move(self, size: int) -> Move:
        source = self._dice.randrange(size)
        near = range(max(0, source - _REACH), min(size, source + _REACH + 1))
        return Move(source, self._dice.choice([place for place in near if place != source]))

    def _blocks(self) -> list[list[int]]:
        """The trains over the track with the most running time, in order, split wherever it stands idle."""
        slots, resources = slots_in_order(self.model).T
        if not len(slots):
            return []
        ops = self.model.ops[self.model.taken[BY, slots]]
        on_busiest = resources == np.bincount(resources, ops["duration"]).argmax()
        begins, ends = (self.model.taken[side, slots[on_busiest]] >> RANK_BITS for side in (FROM, UNTIL))
        return [
            block.tolist() for block in np.split(ops["train"][on_busiest], np.flatnonzero(begins[1:] > ends[:-1]) + 1)
        ]
