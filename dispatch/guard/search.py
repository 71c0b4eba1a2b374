"""Search for an order of moves that gets a set of trains clear, or prove that there is none."""

import numpy as np

from ..compiled import Table, kernel
from .board import (
    NOBODY,
    SEEN_SLOTS,
    Board,
    advance,
    blocker,
    is_done,
    leap_from,
    needs,
    set_absent,
    take_back,
    way_clear,
)

UNSAFE, SAFE, UNKNOWN = range(3)

_MOST_NEAR = 12
_BLOCKERS_A_TRAIN = 4
_PROOF_STATES = 100
_GLANCE_NEAR = 6
_GLANCE_STATES = 20
_OFFERS_TRIED = 4
_STEPS_OF_A_GROUP = 30
"""What a search over a few trains is charged, whether it is made or its verdict is known."""
_MIXER = 0x2545F4914F6CDD1D


@kernel
def sweep(board: Board, group: Table, size: int) -> int:
    """Send every train of the group clear that can go, which never harms the rest. Returns how many remain."""
    remaining, progress = size, True
    while remaining and progress:
        remaining, progress = 0, False
        for place in range(size):
            train = group[place]
            if not is_done(board, train):
                clear = way_clear(board, train, -1)
                if clear >= 0:
                    advance(board, train, clear)
                    progress = True
                else:
                    remaining += 1
    return remaining


@kernel
def _hindered(board: Board, group: Table, size: int, train: int, op: int) -> int:
    """The other trains of the group that cannot finish while this one is on `op`, as bits."""
    bits = 0
    for edge in range(board.ops[op].middle, board.ops[op].last):
        resource = board.edges[edge]
        for place in range(size):
            other = group[place]
            if other != train and needs(board, other, resource):
                bits |= 1 << (place & 63)
    return bits


@kernel
def offer_moves(board: Board, group: Table, size: int, train: int, aside: bool, offers: Table, count: int) -> int:
    """Stack the nearest places where the train stands `aside` for some other, or else its nearest other places.

    Returns the new count of offers.
    """
    board.mark += 1
    mark = board.mark
    board.queue[0] = board.trains[train].at
    board.hindered[0] = _hindered(board, group, size, train, board.trains[train].at)
    length = 1
    while length:
        length -= 1
        here, before = board.ops[board.queue[length]], board.hindered[length]
        for edge in range(here.middle - 1, here.first - 1, -1):
            op = board.edges[edge]
            after = board.ops[op]
            if after.mark == mark or blocker(board, train, op) != NOBODY:
                continue
            after.mark = mark
            hindered = 0 if after.passing else _hindered(board, group, size, train, op)
            stands_aside = after.rests and (after.passing or before & ~hindered != 0 or after.first == after.middle)
            if not (stands_aside if aside else after.rests):
                board.queue[length], board.hindered[length] = op, before | hindered
                length += 1
            elif stands_aside == aside and count < len(board.choices):
                choice = offers[count]
                choice.train, choice.op, choice.back = train, op, board.trail_length
                count += 1
    return count


@kernel
def _first_visit(board: Board, group: Table, size: int, salt: np.int64) -> bool:
    key = np.int64(size)
    for place in range(size):
        train = group[place]
        key = (key ^ (0 if is_done(board, train) else board.trains[train].at + 1)) * _MIXER
        key ^= key >> 29
    slot = (key >> 8) & (SEEN_SLOTS - 1)
    fresh = board.seen[slot] != key ^ salt
    board.seen[slot] = key ^ salt
    return fresh


@kernel
def search(board: Board, group: Table, size: int, states: int, every_move: bool) -> int:
    """Depth first, trains on the open line first. If SAFE, the trail holds the moves; else the board is as it was.

    Only with `every_move` is UNSAFE a proof. Without, trains go from one place aside to the next.
    """
    start = board.trail_length
    board.mark += 1
    salt = np.int64(board.mark) * _MIXER
    count = 0
    while True:
        if sweep(board, group, size) == 0:
            return SAFE
        if _first_visit(board, group, size, salt):
            states -= 1
            for turn in range(0 if every_move else 1, 3):
                for place in range(size):
                    train = group[place]
                    on_line = not board.ops[board.trains[train].at].passing
                    if not is_done(board, train) and (turn == 0 or on_line == (turn == 2)):
                        count = offer_moves(board, group, size, train, turn > 0, board.choices, count)
        if count == 0 or states < 0 or count == len(board.choices):
            take_back(board, start)
            return UNSAFE if count == 0 else UNKNOWN
        count -= 1
        choice = board.choices[count]
        take_back(board, choice.back)
        advance(board, choice.train, choice.op)


@kernel
def is_found_safe(board: Board, states: int) -> bool:
    """By a search of every move of the `members`. Consists come round to the same positions, so failures are kept.

    On a crowded line they are not, since a search is then charged for its steps, whatever has been kept.
    """
    key, may_keep = np.int64(states) + 3, board.member_count < board.crowded
    for place in range(board.member_count):
        train = board.trains[board.members[place]]
        key, may_keep = (key ^ train.at << 2) * _MIXER, may_keep and not train.tethered
        key ^= key >> 29
    slot, began = (key >> 8) & (len(board.verdicts) - 1), board.mark
    is_known = may_keep and board.verdicts[slot] == key
    is_safe = not is_known and search(board, board.members, board.member_count, states, True) == SAFE
    if may_keep and not is_safe:
        board.verdicts[slot] = key
        board.steps_spared += board.mark - began - states
    return is_safe


@kernel
def _add_blockers(board: Board, train: int, near: int) -> int:
    """Add the first few trains in this one's way to `near`. Returns its new length."""
    board.mark += 1
    mark = board.mark
    board.queue[0] = board.trains[train].at
    head, size, limit = 0, 1, min(near + _BLOCKERS_A_TRAIN, _MOST_NEAR)
    may_leap = not board.trains[train].tethered
    while head < size and near < limit:
        row = board.ops[leap_from(board, board.queue[head], -1) if size == head + 1 and may_leap else board.queue[head]]
        head += 1
        for edge in range(row.first, row.middle):
            op = board.edges[edge]
            if board.ops[op].mark == mark:
                continue
            board.ops[op].mark = mark
            other = blocker(board, train, op)
            if other == NOBODY:
                board.queue[size] = op
                size += 1
                continue
            fresh = near < limit
            for place in range(near):
                fresh = fresh and board.near[place] != other
            if fresh:
                board.near[near] = other
                near += 1
    return near


@kernel
def _stuck_alone(board: Board, size: int, thorough: bool) -> bool:
    """Whether the first `size` of `near` cannot get clear, even with every other train gone.

    Where there are too many moves to try them all, it is enough that no train can stand aside to any purpose. On a full
    line the same few positions come up again and again, so the verdicts are kept.
    """
    key, is_tethered = np.int64(thorough) + 1, False
    for place in range(size):
        train = board.near[place]
        while place and board.trains[board.group[place - 1]].at > board.trains[train].at:
            board.group[place] = board.group[place - 1]
            place -= 1
        board.group[place], is_tethered = train, is_tethered or board.trains[train].tethered
    for place in range(size):
        key = (key ^ board.trains[board.group[place]].at << 2) * _MIXER
        key ^= key >> 29
    slot, began = (key >> 8) & (len(board.verdicts) - 1), board.mark
    known = board.verdicts[slot]
    if is_tethered or known >> 1 != key >> 1:
        known = key >> 1 << 1 | _search_alone(board, size, thorough)
        if not is_tethered:
            board.verdicts[slot] = known
    board.steps_spared += board.mark - began - _STEPS_OF_A_GROUP
    return known & 1 != 0


@kernel
def _search_alone(board: Board, size: int, thorough: bool) -> bool:
    start = board.trail_length
    for place in range(board.member_count):
        set_absent(board, board.members[place], True)
    for place in range(size):
        set_absent(board, board.group[place], False)
    verdict = search(board, board.group, size, _PROOF_STATES if thorough else _GLANCE_STATES, False)
    if verdict == UNSAFE and thorough and search(board, board.group, size, _PROOF_STATES, True) == SAFE:
        verdict = SAFE
    take_back(board, start)
    for place in range(board.member_count):
        set_absent(board, board.members[place], False)
    return verdict == UNSAFE


@kernel
def is_stuck_after_sweep(board: Board, train: int, thorough: bool) -> bool:
    """Trains that can get clear now are first sent on their way, so that the few around this one are those that
    matter."""
    start = board.trail_length
    sweep(board, board.members, board.member_count)
    stuck = is_stuck(board, train, thorough)
    take_back(board, start)
    return stuck


@kernel
def is_stuck(board: Board, train: int, thorough: bool) -> bool:
    """Whether a few trains around this one cannot get clear. A `thorough` look names the `culprits`, or suspects."""
    board.near[0] = train
    near, looked = 1, 0
    while looked < near < (_MOST_NEAR if thorough else _GLANCE_NEAR) and not is_done(board, train):
        near = _add_blockers(board, board.near[looked], near)
        looked += 1
    size, stuck = 1, False
    near = near if thorough else min(near, _GLANCE_NEAR)
    while size < near and not stuck:
        size = min(near, size + 1 + size // 4)
        stuck = _stuck_alone(board, size, thorough)
    if stuck and thorough:
        # Drop the bystanders, so that delay is put down to the right trains.
        for place in range(size - 1 if size > 2 else 0, 0, -1):
            last = size - 1
            board.near[place], board.near[last] = board.near[last], board.near[place]
            if _stuck_alone(board, last, thorough):
                size = last
            else:
                board.near[place], board.near[last] = board.near[last], board.near[place]
    if thorough:
        board.culprit_count, board.proved = (size if stuck else min(size, _GLANCE_NEAR)) - 1, stuck
        for place in range(board.culprit_count):
            board.culprits[place] = board.near[place + 1]
    return stuck


@kernel
def walk(board: Board, attempt: int) -> bool:
    """Move trains aside, one after another, never so that a few get stuck. True if that gets all `members` clear.

    A depth-first search would spend its time on trains far from an early mistake; this starts afresh instead.
    """
    size = board.member_count
    dice = attempt + 1
    while sweep(board, board.members, size):
        dice = (dice * _MIXER + 1) & 0x7FFFFFFFFFFFFFFF
        moved = False
        for turn in range(3 * size):
            train = board.members[(turn + (dice >> 20)) % size]
            on_line = not board.ops[board.trains[train].at].passing
            if moved or is_done(board, train) or (turn < 2 * size and on_line != (turn < size)):
                continue
            count = offer_moves(board, board.members, size, train, turn < 2 * size, board.offers, 0)
            for offer in range(min(count, _OFFERS_TRIED)):
                if not moved:
                    start = board.trail_length
                    advance(board, train, board.offers[(count - 1 - offer + attempt * (dice >> 40)) % count].op)
                    moved = not is_stuck_after_sweep(board, train, False)
                    if not moved:
                        take_back(board, start)
        if not moved:
            return False
    return True
