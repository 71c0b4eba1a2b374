"""A witness for a crowded railway: move each train to the next place in its lane, pushing on those in its way."""

from ..compiled import entry, inline, kernel
from .board import CULPRITS, MEMBERS, NOBODY, QUEUE, Board, advance, blocker, is_clear, is_done, put, take_back
from .lanes import NO_LANE, Lanes
from .witness import gather, keep_witness, replay

_PUSHES_A_TRAIN = 30


@inline
def _has_room(lanes: Lanes, lane: int) -> bool:
    return lane != NO_LANE and (lanes.lanes[lane].filled == 0 or lanes.spare[lanes.lanes[lane].place].left > 0)


@inline
def _set_lane(lanes: Lanes, train: int, lane: int) -> None:
    old = lanes.trains[train].lane
    if old != NO_LANE:
        lanes.lanes[old].filled -= 1
        lanes.spare[lanes.lanes[old].place].left += lanes.lanes[old].filled > 0
    if lane != NO_LANE:
        lanes.spare[lanes.lanes[lane].place].left -= lanes.lanes[lane].filled > 0
        lanes.lanes[lane].filled += 1
    lanes.trains[train].lane = lane


@kernel
def _push(board: Board, lanes: Lanes, train: int, stamp: int) -> int:
    """Move the train on until it is parked or clear, and return it. Failing that, the next train to push, if any."""
    board.counts[0].mark += 1
    mark = board.counts[0].mark
    board.lists[QUEUE, 0] = board.trains[train].at
    head, size, other, rank = 0, 1, NOBODY, 0
    while head < size:
        row = board.ops[board.lists[QUEUE, head]]
        head += 1
        for edge in range(row.first, row.middle):
            op = board.edges[edge]
            if board.ops[op].mark == mark:
                continue
            board.ops[op].mark = mark
            lane = NO_LANE if board.trains[train].tethered else lanes.of_op[op]
            holder = blocker(board, train, op)
            if holder == NOBODY and (is_clear(board, train, op) or _has_room(lanes, lane)):
                advance(board, train, op)
                _set_lane(lanes, train, lane)
                return train
            if holder == NOBODY:
                if board.ops[op].first == board.ops[op].middle:
                    advance(board, train, op)
                    return train
                board.lists[QUEUE, size] = op
                size += 1
            elif not (lanes.trains[holder].pushing or lanes.trains[holder].tried == stamp or is_done(board, holder)):
                # A train that is parked in another lane is the least likely to be in the way.
                own = 2 if lanes.trains[holder].lane in (NO_LANE, lane) else 1
                if own > rank:
                    other, rank = holder, own
    return other


@kernel
def _park(board: Board, lanes: Lanes, first: int) -> bool:
    """Park one train. If that fails, the trains that could not be pushed for it become the CULPRITS."""
    counts = board.counts[0]
    counts.mark += 1
    stamp, depth, pushes = counts.mark, 1, _PUSHES_A_TRAIN * counts.members
    lanes.stack[0], lanes.trains[first].pushing, counts.culprits = first, True, 0
    while depth:
        train = lanes.stack[depth - 1]
        pushes -= 1
        other = _push(board, lanes, train, stamp) if pushes > 0 and counts.trail < board.moves.shape[1] // 2 else NOBODY
        if other == NOBODY or lanes.trains[other].pushing:
            depth -= 1
            lanes.trains[train].pushing = False
            if other == train:
                stamp, counts.culprits = counts.mark, 0
            else:
                lanes.trains[train].tried = stamp
                board.lists[CULPRITS, counts.culprits] = train
                counts.culprits += 1
        else:
            lanes.stack[depth], lanes.trains[other].pushing = other, True
            depth += 1
    return counts.culprits == 0


@kernel
def _park_all(board: Board, lanes: Lanes) -> bool:
    size = board.counts[0].members
    for place in range(size):
        train = board.lists[MEMBERS, place]
        lane = NO_LANE if board.trains[train].tethered else lanes.of_op[board.trains[train].at]
        lanes.trains[train].lane = NO_LANE
        if _has_room(lanes, lane):
            _set_lane(lanes, train, lane)
    # The train that has just moved is the last member, and the most likely to fail.
    place, parked = size - 1, True
    while place >= 0 and parked:
        train = board.lists[MEMBERS, place]
        parked = lanes.trains[train].lane != NO_LANE or is_done(board, train) or _park(board, lanes, train)
        place -= 1
    for place in range(size):
        _set_lane(lanes, board.lists[MEMBERS, place], NO_LANE)
    return parked


@entry
def try_parking(board: Board, lanes: Lanes, train: int, op: int) -> bool:
    """Make a move onto free tracks, if every train can then be parked: at once, or after the old witness."""
    counts, back = board.counts[0], board.trains[train].at
    put(board, train, op)
    gather(board, train, NOBODY)
    rest = counts.witness
    if not _park_all(board, lanes):
        take_back(board, 0)
        rest = replay(board, train)
        if rest < 0 and _park_all(board, lanes):
            rest = counts.witness
    if rest >= 0:
        keep_witness(board, rest)
    else:
        take_back(board, 0)
        put(board, train, back)
        counts.proved = False
    return rest >= 0
