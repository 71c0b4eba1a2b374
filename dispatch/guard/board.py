"""The railway as the safety search sees it: who stands where, with no clock. Moves can be tried and taken back."""

from collections.abc import Sequence

import numpy as np

from ..compiled import Table, inline, kernel
from ..tables import Tables, rows, scalar, values

NOBODY = NO_LANE = NO_LEAP = -1
SEEN_SLOTS = 1 << 11
_WHOLE = np.int32


class Board(Tables):
    """Trains on one route share its rows in `ops`. A row before the entry stands for a train yet to come."""

    ops: Table = rows(
        mark=int, refused_at=int, refused_for=_WHOLE, first=_WHOLE, middle=_WHOLE, last=_WHOLE, number=_WHOLE,
        depth=_WHOLE, leap=_WHOLE, rests=bool, passing=bool, is_unavoidable=bool,
    )  # fmt: skip
    edges: Table = values(_WHOLE)
    """The successors of each operation, then its resources."""
    needs: Table = values()
    """For each operation, as bits in `width` words, the resources that the train cannot finish without."""
    width: int = scalar()
    leaps: Table = rows(to=_WHOLE, first=_WHOLE, last=_WHOLE, shorter=_WHOLE)
    """The ways from an operation to a later one that cannot be avoided. If their tracks are free, a search need not
    walk them."""
    leap_tracks: Table = rows(word=int, bits=int)
    links: Table = rows(feeder=_WHOLE, feeder_operation=_WHOLE, operation=_WHOLE)
    trains: Table = rows(
        at=_WHOLE,
        first_link=_WHOLE,
        last_link=_WHOLE,
        lane=_WHOLE,
        last_lane=_WHOLE,
        tried=int,
        parked_at=int,
        tethered=bool,
        absent=bool,
        pushing=bool,
    )
    owner: Table = values(_WHOLE)
    held: Table = values()
    """The tracks that have an owner, as bits."""

    witness: Table = rows(train=_WHOLE, op=_WHOLE, back=_WHOLE)
    witness_length: int = scalar()
    active: Table = values()
    """The trains that the witness has to move."""
    active_count: int = scalar()
    culprits: Table = values()
    """The trains that the last refused move could have deadlocked with."""
    culprit_count: int = scalar()
    proved: int = scalar()
    """Whether the culprits alone rule that move out. Otherwise the search only gave up."""

    crowded: int = scalar()
    """From this many trains on the line, searches are rationed."""
    credit: int = scalar()
    """There, searches that follow a failure to park mostly fail too, and slowly. Their steps are paid for from this."""
    lane_of_op: Table = values(_WHOLE)
    """The lane in which a train there can be parked. It is empty until the first move."""
    lanes: Table = rows(place=_WHOLE, filled=_WHOLE)
    spare: Table = values(_WHOLE)
    """By place, the unfilled tracks that are not set aside for a lane."""

    claims: Table = rows(mark=int, train=int, entered_at=int, last_mark=int, last_train=int)
    """By track: see `parking.py`, and when a train last really moved onto it."""
    refusals_from: int = scalar()
    """Refusals from before this mark are forgotten."""
    is_parked: int = scalar()
    parked_at: int = scalar()
    last_parked_at: int = scalar()
    """This and the other `last_` fields keep the parking while another is tried."""
    verdicts: Table = values()
    """A cache, which all boards with these routes share: whether a few trains can get clear when they are alone."""
    steps_spared: int = scalar()
    """By how much `mark` is ahead of what the searches are charged, which must not depend on that cache."""

    # The rest means nothing between two questions.
    trail: Table = rows(train=_WHOLE, op=_WHOLE, back=_WHOLE)
    """The moves that are being tried."""
    trail_length: int = scalar()
    choices: Table = rows(train=_WHOLE, op=_WHOLE, back=_WHOLE)
    offers: Table = rows(train=_WHOLE, op=_WHOLE, back=_WHOLE)
    placed: Table = rows(train=_WHOLE, op=_WHOLE)
    members: Table = values()
    """The trains in the search."""
    member_count: int = scalar()
    near: Table = values()
    leaving: Table = values()
    pushed: Table = values()
    queue: Table = values()
    hindered: Table = values()
    came_from: Table = values()
    group: Table = values()
    seen: Table = values()
    mark: int = scalar()


def as_words(sets: Sequence[int], width: int) -> Table:
    """Sets of resources, each given as the bits of one number."""
    return np.frombuffer(bytearray().join(bits.to_bytes(8 * width, "little") for bits in sets), "<i8")


@inline
def needs(board: Board, train: int, resource: int) -> bool:
    return board.needs[board.trains[train].at * board.width + (resource >> 6)] >> (resource & 63) & 1 != 0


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
        track = board.edges[edge]
        others = board.held[track >> 6] & ~(np.int64(1) << (track & 63))
        board.owner[track], board.held[track >> 6] = owner, others | np.int64(owner != NOBODY) << (track & 63)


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
    move = board.trail[board.trail_length]
    move.train, move.op, move.back = train, op, board.trains[train].at
    board.trail_length += 1
    put(board, train, op)


@kernel
def take_back(board: Board, length: int) -> None:
    """Undo the trail down to `length`."""
    while board.trail_length > length:
        board.trail_length -= 1
        move = board.trail[board.trail_length]
        put(board, move.train, move.back)


@inline
def leap_from(board: Board, at: int, depth: int) -> int:
    """The longest leap whose tracks are free, and that passes over no operation of that depth."""
    number = board.ops[at].leap
    while number != NO_LEAP:
        leap = board.leaps[number]
        taken = board.ops[at].depth < depth < board.ops[leap.to].depth
        for place in range(leap.first, leap.first if taken else leap.last):
            taken |= board.held[board.leap_tracks[place].word] & board.leap_tracks[place].bits != 0
        if not taken:
            return leap.to
        number = leap.shorter
    return at


@kernel
def way_clear(board: Board, train: int, depth: int) -> int:
    """A clear operation that the train reaches while all others stand; else -1, with those that it reaches at this
    depth marked."""
    board.mark += 1
    mark, may_leap = board.mark, not board.trains[train].tethered
    board.queue[0] = board.trains[train].at
    size = 1
    while size:
        size -= 1
        at = board.queue[size]
        while may_leap:
            further = leap_from(board, at, depth)
            if further == at:
                break
            at, board.ops[further].mark = further, mark
        row = board.ops[at]
        # Whatever lies behind an operation that cannot be avoided leads only there.
        size = 0 if row.is_unavoidable and not board.ops[board.trains[train].at].depth < depth < row.depth else size
        for edge in range(row.first, row.middle):
            op = board.edges[edge]
            if board.ops[op].mark != mark and blocker(board, train, op) == NOBODY:
                if is_clear(board, train, op):
                    return op
                board.ops[op].mark = mark
                board.queue[size] = op
                size += 1
    return -1
