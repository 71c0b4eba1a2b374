"""The guard's untimed half: does a move leave every train a way to finish?"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from ..compiled import direct
from ..problem import Operation, Problem
from .board import CULPRITS, LEAVING, WITNESS, carry_over, fresh_board
from .lanes import Lanes, build_lanes
from .parking import try_parking
from .witness import is_shut_out, try_move, try_places

WALKS_A_MOVE = 3
"""How many searches for a new witness are made before the move is refused."""
_FIRST_CREDIT, _CREDIT_A_MOVE = 100_000, 10
"""Searches that follow a failure to park mostly fail too, and slowly. Their steps are paid for from this credit."""
_CREDIT_OF_A_COPY = 1000
_WALKS_AT_THE_START = 200
_MOST_WORK_FOR_CONNECTIONS = 400_000_000


class Safety:
    """Knows where each train is, or will be once its booked moves are made. Operations are numbered by train."""

    is_off = False
    crowded = 12
    """From this many trains on the line, the guard parks them before it searches."""

    def __init__(self, problem: Problem) -> None:
        self._board, self._entry = fresh_board(problem)
        self._try_move = direct(try_move, self._board, 0, 0, 0)
        self._is_shut_out = direct(is_shut_out, self._board, 0, 0, 0, 0, 0, True)
        self._passing: list[bool] = problem.memo["guard"]["passing"]
        self._culprit_count, self._active, self._steps = (self._board.counts[n] for n in ("culprits", "active", "mark"))
        self._problem, self._credit = problem, _FIRST_CREDIT
        # Connections tie all their trains into each walk. Where there are many, the planner finds an order sooner.
        tied = sum(len(problem.trains[train].operations) for train in {*problem.links_into, *problem.links_from})
        self._first_walks = max(1, min(_WALKS_AT_THE_START, _MOST_WORK_FOR_CONNECTIONS // max(1, tied) ** 2))

    def grow(self, problem: Problem) -> None:
        """Go on with the same problem and more trains, which hold nothing yet."""
        old, known = self._board, len(self._entry)
        vars(self).pop("_try_parking", None)
        Safety.__init__(self, problem)
        carry_over(old, self._board)
        tethered = [train for train in range(known, len(self._entry)) if self._board.trains["tethered"][train]]
        if tethered and not self.place(dict.fromkeys(tethered, -1)):
            raise ValueError("no way was found for the new train to finish")

    def copy(self) -> "Safety":
        """To try moves on."""
        other = Safety(self._problem)
        carry_over(self._board, other._board)
        other._credit = min(self._credit, _CREDIT_OF_A_COPY)
        return other

    def start(self, places: Mapping[int, int], hint: Iterable[tuple[int, int]] = ()) -> bool:
        """Put the trains that begin on the line in their places, if a witness for that is found."""
        tethered = dict.fromkeys(np.flatnonzero(self._board.trains["tethered"]).tolist(), -1)
        return self.place(tethered | dict(places), hint, self._first_walks)

    def move(self, train: int, operation: int) -> bool:
        """Make a move onto free tracks, if it is safe."""
        op = self._entry[train] + operation
        if self._active[0] < self.crowded:
            return self._try_move(self._board, train, op, WALKS_A_MOVE)
        self._credit += _CREDIT_A_MOVE
        if self._try_parking(train, op):
            return True
        if self._credit <= 0:
            self._name_culprits(train)
            return False
        began = int(self._steps[0])
        moved = self._try_move(self._board, train, op, WALKS_A_MOVE)
        self._credit -= int(self._steps[0]) - began
        return moved

    @cached_property
    def _try_parking(self) -> Callable[[int, int], bool]:
        problem, memo = self._problem, self._problem.memo["guard"]
        if "lanes" not in memo:
            graphs = {id(train.operations): train.operations for train in problem.trains}
            spacing = {number for number, own in enumerate(problem.resources) if own.is_spacing}
            memo["lanes"] = build_lanes(
                [_without(spacing, own) for own in graphs.values()], len(problem.resources), len(problem.trains)
            )
        lanes = Lanes._make(own.copy() for own in memo["lanes"])
        return partial(direct(try_parking, self._board, lanes, 0, 0), self._board, lanes)

    def _name_culprits(self, mover: int) -> None:
        """Parking lists the trains that it could not push, the furthest first."""
        others = [train for train in self.culprits()[::-1] if train != mover]
        self._board.lists[CULPRITS, : len(others)], self._culprit_count[0] = others, len(others)

    def is_plainly_unsafe(self, train: int, operation: int) -> bool:
        """Whether a few trains nearby rule a move out. It is not made either way."""
        op = self._entry[train] + operation
        return self._is_shut_out(self._board, train, op, 0, train, op, True)

    def place(self, places: Mapping[int, int], hint: Iterable[tuple[int, int]] = (), walks: int = WALKS_A_MOVE) -> bool:
        """Move several trains at once, if that is safe. `hint` is an order of later moves that may show it."""
        return try_places(self._board, self._rows(places.items()), self._rows(hint), walks)

    def _rows(self, moves: Iterable[tuple[int, int]]) -> np.ndarray:
        return np.array([(train, self._entry[train] + operation) for train, operation in moves], np.int32).reshape(
            -1, 2
        )

    def witness(self) -> list[tuple[int, int]]:
        """An order in which trains can advance, each to an operation, until all are clear or parked."""
        moves = self._board.moves[WITNESS, : self._board.counts["witness"][0]]
        return [(train, op - self._entry[train]) for train, op, _ in moves.tolist()]

    def culprits(self) -> list[int]:
        """The trains that the last refused move could have deadlocked with, nearest first."""
        return self._board.lists[CULPRITS, : self._culprit_count[0]].tolist()

    def was_proved(self) -> bool:
        """Whether the culprits alone rule the last refused move out; otherwise the search only gave up."""
        return bool(self._board.counts["proved"][0])

    def is_passing_place(self, train: int, operation: int) -> bool:
        return self._passing[self._entry[train] + operation]

    def shuts_out(
        self, mover: int, operation: int, waiter: int, wanted: Sequence[int], leaving: Collection[int]
    ) -> bool:
        """Whether a move would keep `waiter` from all it wants, when the `leaving` trains would have let it go."""
        board, entry = self._board, self._entry
        board.lists[LEAVING, : len(leaving)] = list(leaving)

        def shut(op: int) -> bool:
            options = (entry[waiter] + own for own in wanted)
            return all(self._is_shut_out(board, waiter, own, len(leaving), mover, op, False) for own in options)

        return shut(entry[mover] + operation) and not shut(int(board.trains["at"][mover]))


def _without(spacing: set[int], graph: Sequence[Operation]) -> Sequence[Operation]:
    if not spacing:
        return graph
    return [own._replace(uses=tuple(use for use in own.uses if use.resource not in spacing)) for own in graph]


class NoSafety(Safety):
    """The guard switched off: any move onto free tracks goes."""

    is_off = True

    def __init__(self) -> None:
        pass

    def grow(self, problem: Problem) -> None:
        pass

    def copy(self) -> Safety:
        return self

    def culprits(self) -> list[int]:
        return []

    def start(self, places: Mapping[int, int], hint: Iterable[tuple[int, int]] = ()) -> bool:
        return True

    def move(self, train: int, operation: int) -> bool:
        return True

    def place(self, places: Mapping[int, int], hint: Iterable[tuple[int, int]] = (), walks: int = 0) -> bool:
        return True

    def is_passing_place(self, train: int, operation: int) -> bool:
        return True
