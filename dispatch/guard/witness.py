"""Keep a witness: one known order of moves that gets every train clear, or parked so that it can get clear.

A move is granted only once there is a witness for the board after it, so no deadlock can follow. The first move of
the witness is always granted, so the guard never stops the railway by itself.
"""

from ..compiled import Table, entry, kernel
from .board import (
    ACTIVE,
    CULPRITS,
    LEAVING,
    MEMBERS,
    NOBODY,
    OFFERS,
    TRAIL,
    WITNESS,
    Board,
    advance,
    blocker,
    is_done,
    put,
    set_absent,
    set_owner,
    take_back,
    way_clear,
)
from .search import SAFE, UNSAFE, is_stuck, offer_moves, search, sweep, walk

_STATES_A_WALK = 500
"""Shared among the trains: a complete search settles small layouts, and is hopeless on crowded ones."""


@kernel
def gather(board: Board, first: int, second: int) -> None:
    """MEMBERS becomes the active trains that are present, and the two given."""
    counts = board.counts[0]
    counts.members = 0
    for place in range(counts.active):
        train = board.lists[ACTIVE, place]
        if train != first and train != second and not board.trains[train].absent:
            board.lists[MEMBERS, counts.members] = train
            counts.members += 1
    for train in (first, NOBODY if second == first else second):
        if train != NOBODY:
            board.lists[MEMBERS, counts.members] = train
            counts.members += 1


@kernel
def replay(board: Board, mover: int) -> int:
    """Follow the old witness as far as the board allows.

    Returns the place from which it holds as it is, because the `mover` is where it expects; else -1.
    """
    faithful = mover != NOBODY
    for place in range(board.counts[0].witness):
        train, target = board.moves[WITNESS, place].train, board.moves[WITNESS, place].op
        at = board.trains[train].at
        if at != target and not is_done(board, train):
            op = way_clear(board, train)
            mark = board.counts[0].mark
            if op < 0 and board.ops[target].mark == mark:
                op = target
            elif op < 0:
                faithful = faithful and train == mover
                for other in range(at + 1, min(target + 32, len(board.ops))):
                    row = board.ops[other]
                    if op < 0 and row.mark == mark and row.rests and row.depth == board.ops[target].depth:
                        op = other
            if op >= 0:
                advance(board, train, op)
        if faithful and train == mover and (board.trains[train].at == target or is_done(board, train)):
            return place + 1
    return -1


@kernel
def _find_witness(board: Board, mover: int, walks: int) -> int:
    """Leave a new witness on the trail, and return the place from which the old one follows it; -1 if none is found."""
    counts = board.counts[0]
    if mover != NOBODY:
        clear = board.trains[mover].at if is_done(board, mover) else way_clear(board, mover)
        if clear >= 0 and (clear != board.trains[mover].at or board.ops[clear].middle == board.ops[clear].last):
            if clear != board.trains[mover].at:
                advance(board, mover, clear)
            return 0
    rest = replay(board, mover)
    if rest >= 0:
        return rest
    if sweep(board, MEMBERS, counts.members) == 0:
        return counts.witness
    take_back(board, 0)
    if mover != NOBODY:
        # Let the mover stand aside before the others move.
        offers = offer_moves(board, MEMBERS, counts.members, mover, True, OFFERS, 0)
        for offer in range(offers - 1, max(-1, offers - 3), -1):
            advance(board, mover, board.moves[OFFERS, offer].op)
            replay(board, NOBODY)
            if sweep(board, MEMBERS, counts.members) == 0:
                return counts.witness
            take_back(board, 0)
        if is_stuck(board, mover, True):
            return -1
    for attempt in range(walks):
        if attempt == 0:
            replay(board, NOBODY)
            if search(board, MEMBERS, counts.members, counts.members, False) == SAFE:
                return counts.witness
        if walk(board, attempt):
            return counts.witness
        take_back(board, 0)
    verdict = search(board, MEMBERS, counts.members, walks * _STATES_A_WALK // max(1, counts.members), True)
    if verdict == SAFE:
        return counts.witness
    if mover != NOBODY:
        return -1
    counts.proved = verdict == UNSAFE
    sweep(board, MEMBERS, counts.members)
    counts.culprits = 0
    for place in range(counts.members):
        train = board.lists[MEMBERS, place]
        if not is_done(board, train):
            board.lists[CULPRITS, counts.culprits] = train
            counts.culprits += 1
    take_back(board, 0)
    return -1


@kernel
def keep_witness(board: Board, rest: int) -> None:
    counts = board.counts[0]
    length = counts.trail
    for place in range(rest, counts.witness):
        move = board.moves[WITNESS, place]
        if not is_done(board, move.train):
            board.moves[TRAIL, length].train, board.moves[TRAIL, length].op = move.train, move.op
            length += 1
    for place in range(length):
        board.moves[WITNESS, place].train = board.moves[TRAIL, place].train
        board.moves[WITNESS, place].op = board.moves[TRAIL, place].op
    counts.witness = length
    take_back(board, 0)
    counts.active = 0
    for place in range(counts.members):
        if not is_done(board, board.lists[MEMBERS, place]):
            board.lists[ACTIVE, counts.active] = board.lists[MEMBERS, place]
            counts.active += 1


@entry
def try_move(board: Board, train: int, op: int, walks: int) -> bool:
    """Make a move onto free tracks, if it is safe."""
    back = board.trains[train].at
    put(board, train, op)
    gather(board, train, NOBODY)
    rest = _find_witness(board, train, walks)
    if rest >= 0:
        keep_witness(board, rest)
    else:
        put(board, train, back)
    return rest >= 0


@kernel
def _exchange(board: Board, places: Table) -> None:
    """Put each train of `places` on its operation, and leave in `places` where it was."""
    for place in range(len(places)):
        set_owner(board, board.trains[places[place, 0]].at, NOBODY)
    for place in range(len(places)):
        train = board.trains[places[place, 0]]
        train.at, places[place, 1] = places[place, 1], train.at
        set_owner(board, train.at, places[place, 0])


@entry
def try_places(board: Board, places: Table, hint: Table, walks: int) -> bool:
    """Put several trains in new places at once, if that is safe. A `hint` is tried as the witness first."""
    counts = board.counts[0]
    _exchange(board, places)
    gather(board, NOBODY, NOBODY)
    for place in range(len(places)):
        fresh = True
        for member in range(counts.active):
            fresh = fresh and board.lists[ACTIVE, member] != places[place, 0]
        if fresh:
            board.lists[MEMBERS, counts.members] = places[place, 0]
            counts.members += 1
    for place in range(len(hint)):
        train, op = hint[place, 0], hint[place, 1]
        if board.ops[op].rests and op > board.trains[train].at and not is_done(board, train):
            clear = way_clear(board, train)
            if clear >= 0 or board.ops[op].mark == counts.mark:
                advance(board, train, clear if clear >= 0 else op)
    rest = counts.witness
    if len(hint) == 0 or not walk(board, 0):
        take_back(board, 0)
        rest = _find_witness(board, NOBODY, walks)
    if rest >= 0:
        keep_witness(board, rest)
    else:
        _exchange(board, places)
    return rest >= 0


@entry
def is_shut_out(board: Board, waiter: int, wanted: int, leaving: int, mover: int, op: int, thorough: bool) -> bool:
    """Whether `waiter` could not have what it wants, with the first LEAVING trains gone and `mover` on `op`."""
    for place in range(leaving):
        set_absent(board, board.lists[LEAVING, place], True)
    shut = False
    # A track that is free now may be where a booked train ends up. Moving over it and back would wipe that out.
    if blocker(board, mover, op) == NOBODY:
        advance(board, mover, op)
        shut = blocker(board, waiter, wanted) != NOBODY
        if not shut:
            advance(board, waiter, wanted)
            gather(board, waiter, mover)
            shut = is_stuck(board, waiter, thorough)
        take_back(board, 0)
    for place in range(leaving):
        set_absent(board, board.lists[LEAVING, place], False)
    return shut
