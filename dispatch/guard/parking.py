"""A short witness: move each train to the next place in its lane, pushing on those in its way.

While the witness is of this kind, the board `is_parked`. The lanes then stay filled as they will be at its end, and
each track that it passes over has a claim. A train that can be parked on unclaimed tracks may do so before all the
others move, so most moves are judged without looking at any other train.
"""

from ..compiled import inline, kernel
from .board import NO_LANE, NOBODY, Board, advance, blocker, is_clear, is_done, put, take_back
from .witness import exchange, gather, gather_placed, keep_active, keep_witness, replay

_PUSHES_A_TRAIN = 30
_SEVERAL = -2


@inline
def _has_room(board: Board, lane: int) -> bool:
    return lane != NO_LANE and (board.lanes[lane].filled == 0 or board.spare[board.lanes[lane].place] > 0)


@inline
def _lane_of(board: Board, train: int, op: int) -> int:
    return NO_LANE if board.trains[train].tethered else board.lane_of_op[op]


@inline
def _set_lane(board: Board, train: int, lane: int) -> None:
    old = board.trains[train].lane
    if old != NO_LANE:
        board.lanes[old].filled -= 1
        board.spare[board.lanes[old].place] += board.lanes[old].filled > 0
    if lane != NO_LANE:
        board.spare[board.lanes[lane].place] -= board.lanes[lane].filled > 0
        board.lanes[lane].filled += 1
    board.trains[train].lane = lane


@inline
def _is_claimed(board: Board, track: int, train: int) -> bool:
    """By another train. A claim lapses when its train is parked anew."""
    claim = board.claims[track]
    if claim.mark < board.parked_at or claim.train == train:
        return False
    return claim.train == _SEVERAL or claim.mark >= board.trains[claim.train].parked_at


@kernel
def _can_stay(board: Board, train: int, op: int) -> bool:
    is_free = _has_room(board, _lane_of(board, train, op))
    for edge in range(board.ops[op].middle, board.ops[op].last if is_free and board.is_parked else 0):
        is_free &= not _is_claimed(board, board.edges[edge], train)
    return is_free or is_clear(board, train, op)


@inline
def _claim(board: Board, train: int, op: int) -> None:
    for edge in range(board.ops[op].middle, board.ops[op].last):
        claim = board.claims[board.edges[edge]]
        claim.train, claim.mark = _SEVERAL if _is_claimed(board, board.edges[edge], train) else train, board.mark


@kernel
def _push(board: Board, train: int, stamp: int) -> int:
    """Move the train on until it is parked or clear, and return it. Failing that, the next train to push, if any."""
    board.mark += 1
    mark = board.mark
    board.queue[0] = board.trains[train].at
    head, size, other, rank = 0, 1, NOBODY, 0
    while head < size:
        row = board.ops[board.queue[head]]
        for edge in range(row.first, row.middle):
            op = board.edges[edge]
            if board.ops[op].mark == mark:
                continue
            board.ops[op].mark = mark
            lane, holder = _lane_of(board, train, op), blocker(board, train, op)
            if holder == NOBODY:
                board.queue[size], board.came_from[size] = op, head
                if _can_stay(board, train, op) or board.ops[op].first == board.ops[op].middle:
                    advance(board, train, op)
                    _set_lane(board, train, lane)
                    while size:
                        _claim(board, train, board.queue[size])
                        size = board.came_from[size]
                    return train
                size += 1
            elif not (board.trains[holder].pushing or board.trains[holder].tried == stamp or is_done(board, holder)):
                # A train that is parked in another lane is the least likely to be in the way.
                likely = 2 if board.trains[holder].lane == NO_LANE or board.trains[holder].lane == lane else 1
                if likely > rank:
                    other, rank = holder, likely
        head += 1
    return other


@kernel
def _park(board: Board, first: int) -> bool:
    """Park one train. If that fails, the trains that could not be pushed for it become the `culprits`."""
    board.mark += 1
    stamp, depth, pushes = board.mark, 1, _PUSHES_A_TRAIN * board.member_count
    board.pushed[0], board.trains[first].pushing, board.culprit_count = first, True, 0
    while depth:
        train = board.pushed[depth - 1]
        pushes -= 1
        other = _push(board, train, stamp) if pushes > 0 and board.trail_length < len(board.trail) // 2 else NOBODY
        if other == NOBODY or board.trains[other].pushing:
            depth -= 1
            board.trains[train].pushing = False
            if other == train:
                stamp, board.culprit_count = board.mark, 0
            else:
                board.trains[train].tried = stamp
                board.culprits[board.culprit_count] = train
                board.culprit_count += 1
        else:
            board.pushed[depth], board.trains[other].pushing = other, True
            depth += 1
    return board.culprit_count == 0


@kernel
def empty_lanes(board: Board) -> None:
    for place in range(board.active_count if board.is_parked else 0):
        _set_lane(board, board.active[place], NO_LANE)
    board.is_parked = False


@kernel
def _park_all(board: Board) -> bool:
    """If it fails, it leaves the lanes empty."""
    board.mark += 1
    size, board.parked_at = board.member_count, board.mark
    for place in range(size):
        train = board.members[place]
        if _has_room(board, _lane_of(board, train, board.trains[train].at)):
            _set_lane(board, train, _lane_of(board, train, board.trains[train].at))
    # The train that has just moved is the last member, and the most likely to fail.
    place, parked = size - 1, True
    while place >= 0 and parked:
        train = board.members[place]
        parked = board.trains[train].lane != NO_LANE or is_done(board, train) or _park(board, train)
        place -= 1
    for place in range(0 if parked else size):
        _set_lane(board, board.members[place], NO_LANE)
    return parked


@kernel
def _park_first(board: Board, train: int, was_active: bool) -> bool:
    """Park a train that has just moved, ahead of the witness and in place of its own moves in that."""
    board.mark += 1
    at, board.trains[train].parked_at = board.trains[train].at, board.mark
    _set_lane(board, train, NO_LANE)
    if _can_stay(board, train, at):
        _set_lane(board, train, board.lane_of_op[at])
    elif _push(board, train, board.mark) != train:
        return False
    length, has_moved, target = 0, board.trail_length > 0, board.trains[train].at
    take_back(board, 0)
    carried, carried_op = train if has_moved else NOBODY, target
    for place in range(board.witness_length + 1):
        move = board.witness[place]
        following, following_op = move.train, move.op
        if carried != NOBODY:
            board.witness[length].train, board.witness[length].op = carried, carried_op
            length += 1
        carried, carried_op = NOBODY if following == train else following, following_op
    board.witness_length = length
    if was_active == is_done(board, train):
        gather(board, NOBODY if was_active else train, NOBODY)
        keep_active(board)
    return True


@kernel
def _remember_parking(board: Board) -> None:
    board.last_parked_at = board.parked_at
    for place in range(board.active_count):
        train = board.trains[board.active[place]]
        train.last_lane = train.lane
    for track in range(len(board.claims)):
        claim = board.claims[track]
        claim.last_mark, claim.last_train = claim.mark, claim.train


@kernel
def _restore_parking(board: Board) -> None:
    """Into empty lanes."""
    board.parked_at, board.is_parked = board.last_parked_at, True
    for place in range(board.active_count):
        _set_lane(board, board.active[place], board.trains[board.active[place]].last_lane)
    for track in range(len(board.claims)):
        claim = board.claims[track]
        claim.mark, claim.train = claim.last_mark, claim.last_train


@kernel
def try_parking(board: Board, train: int, op: int, is_rationed: bool) -> bool:
    """Make a move onto free tracks, if every train can then be parked: at once, or after the old witness.

    Where searches are rationed, the line is full and most moves that get this far are refused. The old witness is then
    followed only while it holds as it is, and a refusal leaves the trains parked as they were.
    """
    back, was_active = board.trains[train].at, not is_done(board, train)
    lane, parked_at, keeps_parking = board.trains[train].lane, board.trains[train].parked_at, False
    put(board, train, op)
    if board.is_parked and not board.trains[train].tethered:
        if _park_first(board, train, was_active):
            return True
        if is_rationed:
            _set_lane(board, train, lane)
            board.trains[train].parked_at, keeps_parking = parked_at, True
            _remember_parking(board)
    empty_lanes(board)
    gather(board, train, NOBODY)
    rest, board.is_parked = board.witness_length, _park_all(board)
    if not board.is_parked:
        take_back(board, 0)
        rest = replay(board, train, is_rationed)
        if rest < 0 and not is_rationed and _park_all(board):
            # The replayed moves have no claims, so the next move must park every train again.
            rest = board.witness_length
            for place in range(board.member_count):
                _set_lane(board, board.members[place], NO_LANE)
    if rest >= 0:
        keep_witness(board, rest)
    else:
        take_back(board, 0)
        put(board, train, back)
        board.proved = False
        if keeps_parking:
            _restore_parking(board)
    return rest >= 0


@kernel
def try_parking_placed(board: Board) -> bool:
    """Make all the moves of `placed` at once, if every train can then be parked in lanes that are empty."""
    exchange(board, len(board.placed))
    gather_placed(board, len(board.placed))
    board.is_parked = _park_all(board)
    if board.is_parked:
        keep_witness(board, board.witness_length)
    else:
        take_back(board, 0)
        exchange(board, len(board.placed))
    return board.is_parked != 0


@kernel
def can_park(board: Board) -> bool:
    """Whether every train can be parked from where it is, in lanes that are empty. If so, that becomes the witness."""
    gather(board, NOBODY, NOBODY)
    board.is_parked = _park_all(board)
    if board.is_parked:
        keep_witness(board, board.witness_length)
    take_back(board, 0)
    return board.is_parked != 0
