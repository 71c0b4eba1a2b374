"""The guard's untimed half: does a move leave every train a way to finish?"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..compiled import Table, direct
from ..problem import Problem, RouteGraph, Train
from .board import NO_LANE
from .building import add_trains, empty_board, first_rows, lanes_of, make_room, renew_scratch, set_lanes
from .judging import CAN_PARK, MOVE, PLACES, WALKS_A_MOVE, judge, lacks_lanes
from .lanes import Lanes

_FIRST_CREDIT, _CREDIT_OF_A_TRIAL = 100_000, 1000
_WALKS_AT_THE_START = 200
_MOST_WORK_FOR_CONNECTIONS = 400_000_000


class Safety:
    """Knows where each train is, or will be once its booked moves are made. Operations are numbered by train.

    The engine's kernels use its `board` directly. With the guard switched off, any move onto free tracks goes.
    """

    crowded = 12

    def __init__(self, problem: Problem, is_on: bool = True) -> None:
        self.is_on, self._problem, self.graphs = is_on, problem, tuple(problem.graphs)
        self._first_rows = first_rows(self.graphs)
        self.entries = [self._first_rows[problem.graph(train)] for train in problem.trains]
        """The row of each train's operation 0."""
        self._lanes: Lanes | None = None
        self.board = board = empty_board(problem, self.graphs).sharing("ops", "owner", "held", "claims")
        board.crowded, board.credit = self.crowded, _FIRST_CREDIT
        add_trains(board, problem, self.entries)
        self._make_room()

    def _make_room(self) -> None:
        make_room(self.board, max((len(graph.operations) for graph in self.graphs), default=0))

    def _judge(self, question: int, first: int = 0, second: int = 0) -> bool:
        return direct(judge, self.board, 0, 0, 0)(self.board, question, first, second)

    def add(self, train: Train) -> None:
        """One more train, which holds nothing yet and has no connections."""
        graph, number, board = self._problem.graph(train), len(self.entries), self.board
        if graph not in self._first_rows:
            self._add_route(graph)
        self.entries.append(self._first_rows[graph])
        if number == len(board.trains):
            board.reserve("trains", number + 16)
            self._make_room()
        board.trains["at"][number], board.trains["lane"][number] = self.entries[-1] - 1, NO_LANE

    def _add_route(self, graph: RouteGraph) -> None:
        self.graphs = (*self.graphs, graph)
        self._first_rows, board = first_rows(self.graphs), self.board
        wider = empty_board(self._problem, self.graphs)
        board.ops, board.edges, board.needs = wider.ops.copy(), wider.edges, wider.needs
        board.leaps, board.leap_tracks, board.verdicts = wider.leaps, wider.leap_tracks, wider.verdicts
        self._make_room()
        if (before := self._lanes) is not None:
            self.build_lanes()
            # The witness may end with trains parked where the new route leaves them no lane.
            if not self._judge(CAN_PARK):
                self._lanes = before
                set_lanes(board, before)

    def build_lanes(self) -> None:
        self._lanes = lanes_of(self._problem, self.graphs)
        set_lanes(self.board, self._lanes)

    def copy(self, problem: Problem | None = None) -> "Safety":
        """For a fork of the run, with its `problem`; or else to try moves on."""
        other, board = object.__new__(type(self)), self.board
        vars(other).update(vars(self))
        other._problem, other.entries = problem or self._problem, self.entries.copy()
        other.board = board.sharing("ops", "owner", "held", "claims", "trains", "active", "culprits", "lanes", "spare")
        renew_scratch(other.board, len(board.trail), len(board.queue))
        other.board.credit = board.credit if problem else min(board.credit, _CREDIT_OF_A_TRIAL)
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Without the room for searches and the cache, which are large and mean nothing."""
        board = self.board.sharing(witness=self.board.witness_length)
        board.make(trail=0, choices=0, offers=0, verdicts=0, seen=0)
        return vars(self) | {"board": board}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.board.verdicts = empty_board(self._problem, self.graphs).verdicts
        self._make_room()

    def start(self, places: Mapping[int, int], hint: Iterable[tuple[int, int]] = ()) -> bool:
        """Put the trains that begin on the line in their places, if a witness for that is found."""
        problem = self._problem
        places = dict.fromkeys(np.flatnonzero(self.board.trains["tethered"]).tolist(), -1) | dict(places)
        # Connections tie all their trains into each walk. Where there are many, the planner finds an order sooner.
        tied = sum(len(problem.trains[train].operations) for train in {*problem.links_into, *problem.links_from})
        walks = max(1, min(_WALKS_AT_THE_START, _MOST_WORK_FOR_CONNECTIONS // max(1, tied) ** 2))
        return not places or self.place(places, hint, walks)

    def move(self, train: int, operation: int) -> bool:
        """Make a move onto free tracks, if it is safe."""
        if self.is_on and lacks_lanes(self.board):
            self.build_lanes()
        return not self.is_on or self._judge(MOVE, train, self.entries[train] + operation)

    def place(self, places: Mapping[int, int], hint: Iterable[tuple[int, int]] = (), walks: int = WALKS_A_MOVE) -> bool:
        """Move several trains at once, if that is safe. `hint` is an order of later moves that may show it."""
        moves = [(train, self.entries[train] + number) for train, number in (*places.items(), *hint)]
        return self.place_rows(np.array(moves, self.board.placed.dtype), len(places), walks)

    def place_rows(self, moves: Table, count: int, walks: int = WALKS_A_MOVE) -> bool:
        """The same, for trains with rows of the board. Those after the first so many are the hint."""
        self.board.placed = moves
        return not self.is_on or self._judge(PLACES, count, walks)

    def witness(self) -> list[tuple[int, int]]:
        """An order in which trains can advance, each to an operation, until all are clear or parked."""
        moves = self.board.witness[: self.board.witness_length]
        return [(train, op - self.entries[train]) for train, op, _ in moves.tolist()]

    def culprits(self) -> list[int]:
        """The trains that the last refused move could have deadlocked with, nearest first."""
        return self.board.culprits[: self.board.culprit_count].tolist()

    def was_proved(self) -> bool:
        """Whether the culprits alone rule the last refused move out; otherwise the search only gave up."""
        return bool(self.board.proved)

    def is_passing_place(self, graph: RouteGraph, operation: int) -> bool:
        return not self.is_on or bool(self.board.ops["passing"][self._first_rows[graph] + operation])
