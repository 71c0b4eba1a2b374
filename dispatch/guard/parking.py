"""A witness for a crowded railway: move each train to the next place in its lane, pushing on those in its way."""

from ..compiled import inline, kernel
from .board import NO_LANE, NOBODY, Board, advance, blocker, is_clear, is_done, put, take_back
from .witness import gather, keep_witness, replay

_PUSHES_A_TRAIN = 30


@inline
def _has_room(board: Board, lane: int) -> bool:
    return lane != NO_LANE and (board.lanes[lane].filled == 0 or board.spare[board.lanes[lane].place] > 0)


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


@kernel
def _push(board: Board, train: int, stamp: int) -> int:
    """Move the train on until it is parked or clear, and return it. Failing that, the next train to push, if any."""
    board.mark += 1
    mark = board.mark
    board.queue[0] = board.trains[train].at
    head, size, other, rank = 0, 1, NOBODY, 0
    while head < size:
        row = board.ops[board.queue[head]]
        head += 1
        for edge in range(row.first, row.middle):
            op = board.edges[edge]
            if board.ops[op].mark == mark:
                continue
            board.ops[op].mark = mark
            lane = NO_LANE if board.trains[train].tethered else board.lane_of_op[op]
            holder = blocker(board, train, op)
            if holder == NOBODY and (is_clear(board, train, op) or _has_room(board, lane)):
                advance(board, train, op)
                _set_lane(board, train, lane)
                return train
            if holder == NOBODY:
                if board.ops[op].first == board.ops[op].middle:
                    advance(board, train, op)
                    return train
                board.queue[size] = op
                size += 1
            elif not (board.trains[holder].pushing or board.trains[holder].tried == stamp or is_done(board, holder)):
                # A train that is parked in another lane is the least likely to be in the way.
                own = 2 if board.trains[holder].lane in (NO_LANE, lane) else 1
                if own > rank:
                    other, rank = holder, own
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
        other = _push(board, train, stamp) if pushes > 0 and board.trail_length < len(board.choices) // 2 else NOBODY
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
def _park_all(board: Board) -> bool:
    size = board.member_count
    for place in range(size):
        train = board.members[place]
        lane = NO_LANE if board.trains[train].tethered else board.lane_of_op[board.trains[train].at]
        board.trains[train].lane = NO_LANE
        if _has_room(board, lane):
            _set_lane(board, train, lane)
    # The train that has just moved is the last member, and the most likely to fail.
    place, parked = size - 1, True
    while place >= 0 and parked:
        train = board.members[place]
        parked = board.trains[train].lane != NO_LANE or is_done(board, train) or _park(board, train)
        place -= 1
    for place in range(size):
        _set_lane(board, board.members[place], NO_LANE)
    return parked


@kernel
def try_parking(board: Board, train: int, op: int) -> bool:
    """Make a move onto free tracks, if every train can then be parked: at once, or after the old witness."""
    back = board.trains[train].at
    put(board, train, op)
    gather(board, train, NOBODY)
    rest = board.witness_length
    if not _park_all(board):
        take_back(board, 0)
        rest = replay(board, train)
        if rest < 0 and _park_all(board):
            rest = board.witness_length
    if rest >= 0:
        keep_witness(board, rest)
    else:
        take_back(board, 0)
        put(board, train, back)
        board.proved = False
    return rest >= 0


@kernel
def can_park(board: Board) -> bool:
    """Whether every train can be parked from where it is. If so, that becomes the witness."""
    gather(board, NOBODY, NOBODY)
    if _park_all(board):
        keep_witness(board, board.witness_length)
        return True
    take_back(board, 0)
    return False
