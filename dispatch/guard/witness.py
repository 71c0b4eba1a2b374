"""Keep a witness: one known order of moves that gets every train clear, or parked so that it can get clear.

A move is granted only once there is a witness for the board after it, so no deadlock can follow. The first move of
the witness is always granted, so the guard never stops the railway by itself.
"""

from ..compiled import kernel
from .board import NOBODY, Board, advance, blocker, is_done, put, set_absent, set_owner, take_back, way_clear
from .search import SAFE, UNSAFE, is_found_safe, is_stuck, is_stuck_after_sweep, offer_moves, search, sweep, walk

_STATES_A_WALK = 500
"""Shared among the trains: a complete search settles small layouts, and is hopeless on crowded ones."""


@kernel
def gather(board: Board, first: int, second: int) -> None:
    """`members` becomes the active trains that are present, and the two given."""
    board.member_count = 0
    for place in range(board.active_count):
        train = board.active[place]
        if train != first and train != second and not board.trains[train].absent:
            board.members[board.member_count] = train
            board.member_count += 1
    for train in (first, NOBODY if second == first else second):
        if train != NOBODY:
            board.members[board.member_count] = train
            board.member_count += 1


@kernel
def replay(board: Board, mover: int, only_as_it_is: bool) -> int:
    """Follow the old witness as far as the board allows, or only until some other train cannot make its move.

    Returns the place from which it holds as it is, because the `mover` is where it expects; else -1.
    """
    faithful = mover != NOBODY
    for place in range(board.witness_length):
        train, target = board.witness[place].train, board.witness[place].op
        at = board.trains[train].at
        if at != target and not is_done(board, train):
            op = way_clear(board, train, board.ops[target].depth)
            mark = board.mark
            if op < 0 and board.ops[target].mark == mark:
                op = target
            elif op < 0:
                faithful = faithful and train == mover
                if only_as_it_is and not faithful:
                    return -1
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
    if mover != NOBODY:
        clear = board.trains[mover].at if is_done(board, mover) else way_clear(board, mover, -1)
        if clear >= 0 and (clear != board.trains[mover].at or board.ops[clear].middle == board.ops[clear].last):
            if clear != board.trains[mover].at:
                advance(board, mover, clear)
            return 0
    rest = replay(board, mover, False)
    if rest >= 0:
        return rest
    if sweep(board, board.members, board.member_count) == 0:
        return board.witness_length
    take_back(board, 0)
    if mover != NOBODY:
        # Let the mover stand aside before the others move.
        offers = offer_moves(board, board.members, board.member_count, mover, True, board.offers, 0)
        for offer in range(offers - 1, max(-1, offers - 3), -1):
            advance(board, mover, board.offers[offer].op)
            replay(board, NOBODY, False)
            if sweep(board, board.members, board.member_count) == 0:
                return board.witness_length
            take_back(board, 0)
        if is_stuck_after_sweep(board, mover, True):
            return -1
    for attempt in range(walks):
        if attempt == 0:
            replay(board, NOBODY, False)
            if search(board, board.members, board.member_count, board.member_count, False) == SAFE:
                return board.witness_length
        if walk(board, attempt):
            return board.witness_length
        take_back(board, 0)
    states = walks * _STATES_A_WALK // max(1, board.member_count)
    if mover != NOBODY:
        return board.witness_length if is_found_safe(board, states) else -1
    verdict = search(board, board.members, board.member_count, states, True)
    if verdict == SAFE:
        return board.witness_length
    board.proved = verdict == UNSAFE
    sweep(board, board.members, board.member_count)
    board.culprit_count = 0
    for place in range(board.member_count):
        train = board.members[place]
        if not is_done(board, train):
            board.culprits[board.culprit_count] = train
            board.culprit_count += 1
    take_back(board, 0)
    return -1


@kernel
def keep_witness(board: Board, rest: int) -> None:
    length = board.trail_length
    for place in range(rest, board.witness_length):
        move = board.witness[place]
        if not is_done(board, move.train):
            board.trail[length].train, board.trail[length].op = move.train, move.op
            length += 1
    for place in range(length):
        board.witness[place].train = board.trail[place].train
        board.witness[place].op = board.trail[place].op
    board.witness_length = length
    take_back(board, 0)
    keep_active(board)


@kernel
def keep_active(board: Board) -> None:
    board.active_count = 0
    for place in range(board.member_count):
        if not is_done(board, board.members[place]):
            board.active[board.active_count] = board.members[place]
            board.active_count += 1


@kernel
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
def exchange(board: Board, count: int) -> None:
    """Put each of the first trains of `placed` on its operation, and note there where it was."""
    for place in range(count):
        set_owner(board, board.trains[board.placed[place].train].at, NOBODY)
    for place in range(count):
        move = board.placed[place]
        train = board.trains[move.train]
        train.at, move.op = move.op, train.at
        set_owner(board, train.at, move.train)


@kernel
def gather_placed(board: Board, count: int) -> None:
    """`members` becomes the active trains and the first of `placed`."""
    gather(board, NOBODY, NOBODY)
    for place in range(count):
        train, fresh = board.placed[place].train, True
        for member in range(board.active_count):
            fresh = fresh and board.active[member] != train
        if fresh:
            board.members[board.member_count] = train
            board.member_count += 1


@kernel
def try_places(board: Board, count: int, walks: int) -> bool:
    """Make the first moves of `placed` at once, if that is safe. The others are a hint, tried as the witness first."""
    exchange(board, count)
    gather_placed(board, count)
    for place in range(count, len(board.placed)):
        train, op = board.placed[place].train, board.placed[place].op
        if board.ops[op].rests and op > board.trains[train].at and not is_done(board, train):
            clear = way_clear(board, train, board.ops[op].depth)
            if clear >= 0 or board.ops[op].mark == board.mark:
                advance(board, train, clear if clear >= 0 else op)
    rest = board.witness_length
    if count == len(board.placed) or not walk(board, 0):
        take_back(board, 0)
        rest = _find_witness(board, NOBODY, walks)
    if rest >= 0:
        keep_witness(board, rest)
    else:
        exchange(board, count)
    return rest >= 0


@kernel
def is_shut_out(board: Board, waiter: int, wanted: int, leaving: int, mover: int, op: int, thorough: bool) -> bool:
    """Whether `waiter` could not have what it wants, with the first `leaving` trains gone and `mover` on `op`."""
    for place in range(leaving):
        set_absent(board, board.leaving[place], True)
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
        set_absent(board, board.leaving[place], False)
    return shut
