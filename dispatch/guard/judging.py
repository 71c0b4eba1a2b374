"""The guard's verdict on a move, and the entry by which Python asks for it."""

from ..compiled import entry, inline, kernel
from .board import Board, is_done
from .parking import can_park, empty_lanes, try_parking, try_parking_placed
from .witness import try_move, try_places

WALKS_A_MOVE = 3
"""How many searches for a new witness are made before the move is refused."""
_CREDIT_A_MOVE = 10
_MANY_TRAINS = 9
"""With fewer, a whole witness for booked moves is found about as quickly as the trains are parked."""
MOVE, PLACES, CAN_PARK = range(3)


@inline
def lacks_lanes(board: Board) -> bool:
    """Whether they must be built before the next move is judged."""
    return len(board.lane_of_op) == 0


@kernel
def allow(board: Board, train: int, op: int, may_search: bool) -> bool:
    """Make a move onto free tracks, if it is safe.

    Two trains that cannot both get clear cannot do so after further moves either. So a move that one other train rules
    out stays refused, without a search, until some train has moved onto its tracks.
    """
    row = board.ops[op]
    other = row.refused_for
    is_refused = row.refused_at > board.refusals_from and other != train and not is_done(board, other)
    for edge in range(row.middle, row.last if is_refused else 0):
        is_refused &= board.claims[board.edges[edge]].entered_at < row.refused_at
    if is_refused and not board.trains[train].tethered:
        board.culprits[0], board.culprit_count, board.proved = other, 1, True
        return False
    is_crowded = board.active_count >= board.crowded
    is_safe = try_parking(board, train, op, is_crowded and board.credit <= 0)
    if not (is_safe or may_search):
        return False
    board.credit += _CREDIT_A_MOVE * is_crowded
    is_safe = is_safe or _search_for_witness(board, train, op, is_crowded)
    board.mark += 1
    for edge in range(row.middle, row.last if is_safe else 0):
        board.claims[board.edges[edge]].entered_at = board.mark
    if not is_safe and board.proved and board.culprit_count == 1 and not board.trains[train].tethered:
        row.refused_at, row.refused_for = board.mark, board.culprits[0]
    return is_safe


@inline
def forget_refusals(board: Board) -> None:
    board.refusals_from = board.mark


@kernel
def _search_for_witness(board: Board, train: int, op: int, is_crowded: bool) -> bool:
    if is_crowded and board.credit <= 0:
        _name_culprits(board, train)
        return False
    empty_lanes(board)
    began = board.mark - board.steps_spared
    moved = try_move(board, train, op, WALKS_A_MOVE)
    board.credit -= (board.mark - board.steps_spared - began) * is_crowded
    return moved


@kernel
def _name_culprits(board: Board, mover: int) -> None:
    """Parking lists the trains that it could not push, the furthest first."""
    count = 0
    for place in range(board.culprit_count - 1, -1, -1):
        if board.culprits[place] != mover:
            board.near[count] = board.culprits[place]
            count += 1
    for place in range(count):
        board.culprits[place] = board.near[place]
    board.culprit_count = count


@entry
def judge(board: Board, question: int, first: int, second: int) -> bool:
    """One entry for all questions, so that the searches are compiled once."""
    if question == MOVE:
        return allow(board, first, second, True)
    empty_lanes(board)
    forget_refusals(board)
    if question == CAN_PARK:
        return can_park(board)
    is_worth_parking = first == len(board.placed) and board.active_count >= _MANY_TRAINS and not lacks_lanes(board)
    return (is_worth_parking and try_parking_placed(board)) or try_places(board, first, second)
