"""The railway as the safety search sees it: who stands where, with no clock. Moves can be tried and taken back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled import Table, inline, kernel, table
from ..problem import Operation, Problem, depths

NOBODY = -1
SEEN_SLOTS = 1 << 14
MOST_CHOICES = 1 << 15
_COLUMNS = dict.fromkeys(("first", "middle", "last", "number", "depth"), np.int32) | dict.fromkeys(
    ("rests", "passing"), np.bool_
)


class Board(NamedTuple):
    """Trains that share a graph share its rows in `ops`. A row before the entry stands for a train yet to come."""

    ops: Table
    edges: Table
    """The successors of each operation, then its resources."""
    needs: Table
    """For each operation, as bits, the resources that the train cannot finish without."""
    trains: Table
    links: Table
    owner: Table
    moves: Table
    """Rows of moves: the WITNESS, the TRAIL of those being tried, the CHOICES of a search and the OFFERS of a walk."""
    lists: Table
    """Rows of trains or operations, named below."""
    seen: Table
    counts: Table


WITNESS, TRAIL, CHOICES, OFFERS = range(4)
ACTIVE, MEMBERS, NEAR, CULPRITS, LEAVING, QUEUE, HINDERED = range(7)


def _build_board(problem: Problem) -> tuple[Board, list[int]]:
    """The board with no train on it, and for each train the row of its operation 0."""
    rows: list[int] = []
    edges: list[int] = []
    needs: list[int] = []
    entry_of: dict[int, int] = {}
    for train in problem.trains:
        if id(train.operations) not in entry_of:
            entry_of[id(train.operations)] = len(needs) + 1
            _add_graph(train.operations, rows, edges)
            needs += _needs(train.operations)
    entries = [entry_of[id(train.operations)] for train in problem.trains]
    whole = np.int32
    ops = table(len(needs), **_COLUMNS, mark=np.int64)
    for name, column in zip(_COLUMNS, np.array(rows, whole).reshape(-1, len(_COLUMNS)).T, strict=True):
        ops[name] = column
    trains = table(len(entries), at=whole, first_link=whole, last_link=whole, tethered=np.bool_, absent=np.bool_)
    trains["at"] = np.array(entries, whole) - 1
    links = table(len(problem.links), feeder=whole, feeder_operation=whole, operation=whole)
    count = 0
    for number, own in problem.links_into.items():
        trains["first_link"][number], trains["last_link"][number] = count, count + len(own)
        for link in own:
            links[count] = (link.feeder, link.feeder_operation, link.operation)
            trains["tethered"][[number, link.feeder]] = True
            count += 1
    # A track that some train keeps for good may be needed by trains that have yet to start.
    if any(train.operations[-1].uses for train in problem.trains):
        trains["tethered"] = True
    tethered = [train for train, tied in zip(problem.trains, trains["tethered"], strict=True) if tied]
    longest = max((len(train.operations) for train in problem.trains), default=0) + 2
    steps = min(len(entries), len(problem.resources) + 1) * longest + sum(len(t.operations) + 1 for t in tethered)
    width = len(problem.resources) // 8 + 1
    board = Board(
        ops,
        np.array(edges, whole),
        np.frombuffer(bytearray().join(bits.to_bytes(width, "little") for bits in needs), np.uint8).reshape(-1, width),
        trains,
        links,
        np.full(len(problem.resources), NOBODY, whole),
        table(4 * max(2 * steps, MOST_CHOICES), train=whole, op=whole, back=whole).reshape(4, -1),
        np.zeros((7, max(len(entries) + 2, longest)), np.int64),
        np.zeros(SEEN_SLOTS, np.int64),
        table(
            1, witness=whole, trail=whole, active=whole, members=whole, culprits=whole, proved=np.bool_, mark=np.int64
        ),
    )
    return board, entries


def fresh_board(problem: Problem) -> tuple[Board, list[int]]:
    memo = problem.memo["guard"]
    if "board" not in memo:
        memo["board"] = _build_board(problem)
        memo["passing"] = memo["board"][0].ops["passing"].tolist()
    board, entries = memo["board"]
    copied = {name: getattr(board, name).copy() for name in ("ops", "trains", "owner")}
    blank = {
        name: np.zeros((own := getattr(board, name)).shape, own.dtype) for name in ("moves", "lists", "seen", "counts")
    }
    return board._replace(**copied, **blank), entries


def carry_over(old: Board, new: Board) -> None:
    """Put the trains and the witness of one board on another, which may have more trains. Their rows are the same."""
    new.trains["at"][: len(old.trains)] = old.trains["at"]
    new.owner[:], new.counts[:] = old.owner, old.counts
    length, active = old.counts["witness"][0], old.counts["active"][0]
    new.moves[WITNESS, :length], new.lists[ACTIVE, :active] = old.moves[WITNESS, :length], old.lists[ACTIVE, :active]


def _needs(operations: Sequence[Operation]) -> list[int]:
    needs = [0] * len(operations)
    for number in range(len(operations) - 1, -1, -1):
        operation = operations[number]
        bits = -1 if operation.successors else 0
        for successor in operation.successors:
            bits &= needs[successor]
        for use in operation.uses:
            bits |= 1 << use.resource
        needs[number] = bits
    return [needs[0], *needs]


def _add_graph(operations: Sequence[Operation], rows: list[int], edges: list[int]) -> None:
    entry = len(rows) // len(_COLUMNS) + 1
    rows += (len(edges), len(edges) + 1, len(edges) + 1, -1, -1, True, True)
    edges.append(entry)
    depth = depths(operations)
    # At a passing place, no track is held by every operation of that depth.
    shared = [-1] * len(operations)
    for level, operation in zip(depth, operations, strict=True):
        bits = 0
        for use in operation.uses:
            bits |= 1 << use.resource
        shared[level] &= bits
    for number, operation in enumerate(operations):
        first = len(edges)
        for successor in operation.successors:
            edges.append(entry + successor)
        middle = len(edges)
        for use in operation.uses:
            edges.append(use.resource)
        rests = not operation.no_wait
        rows += (first, middle, len(edges), number, depth[number], rests, rests and not shared[depth[number]])


@inline
def is_clear(board: Board, train: int, op: int) -> bool:
    """Whether a train there is in nobody's way, and nobody depends on it."""
    row = board.ops[op]
    return row.middle == row.last and row.rests and (row.first == row.middle or not board.trains[train].tethered)


@inline
def is_done(board: Board, train: int) -> bool:
    row = board.ops[board.trains[train].at]
    return row.first == row.middle or is_clear(board, train, board.trains[train].at)


@inline
def blocker(board: Board, train: int, op: int) -> int:
    """A train that holds a track of the operation, or has yet to make a connection for it; else NOBODY."""
    row = board.ops[op]
    for edge in range(row.middle, row.last):
        owner = board.owner[board.edges[edge]]
        if owner != NOBODY and owner != train:
            return owner
    for number in range(board.trains[train].first_link, board.trains[train].last_link):
        link = board.links[number]
        feeder = board.trains[link.feeder]
        if row.number >= link.operation and not feeder.absent and board.ops[feeder.at].number < link.feeder_operation:
            return link.feeder
    return NOBODY


@inline
def set_owner(board: Board, op: int, owner: int) -> None:
    for edge in range(board.ops[op].middle, board.ops[op].last):
        board.owner[board.edges[edge]] = owner


@kernel
def set_absent(board: Board, train: int, absent: bool) -> None:
    """Take a train off the board, or put it back."""
    board.trains[train].absent = absent
    set_owner(board, board.trains[train].at, NOBODY if absent else train)


@inline
def put(board: Board, train: int, op: int) -> None:
    set_owner(board, board.trains[train].at, NOBODY)
    set_owner(board, op, train)
    board.trains[train].at = op


@inline
def advance(board: Board, train: int, op: int) -> None:
    """Move a train, and note the move on the trail."""
    move = board.moves[TRAIL, board.counts[0].trail]
    move.train, move.op, move.back = train, op, board.trains[train].at
    board.counts[0].trail += 1
    put(board, train, op)


@kernel
def take_back(board: Board, length: int) -> None:
    """Undo the trail down to `length`."""
    while board.counts[0].trail > length:
        board.counts[0].trail -= 1
        move = board.moves[TRAIL, board.counts[0].trail]
        put(board, move.train, move.back)


@kernel
def way_clear(board: Board, train: int) -> int:
    """A clear operation that the train reaches while all others stand; else -1, with all that it reaches marked."""
    board.counts[0].mark += 1
    mark = board.counts[0].mark
    board.lists[QUEUE, 0] = board.trains[train].at
    size = 1
    while size:
        size -= 1
        row = board.ops[board.lists[QUEUE, size]]
        for edge in range(row.first, row.middle):
            op = board.edges[edge]
            if board.ops[op].mark != mark and blocker(board, train, op) == NOBODY:
                if is_clear(board, train, op):
                    return op
                board.ops[op].mark = mark
                board.lists[QUEUE, size] = op
                size += 1
    return -1
