"""The guard's verdict on a move, and the entry by which Python asks for it."""

from ..compiled import entry, inline, kernel
from .board import Board
from .parking import can_park, empty_lanes, try_parking
from .witness import try_move, try_places

WALKS_A_MOVE = 3
"""How many searches for a new witness are made before the move is refused."""
_CREDIT_A_MOVE = 10
MOVE, PLACES, CAN_PARK = range(3)


@inline
def lacks_lanes(board: Board) -> bool:
    """Whether they must be built before the next move is judged."""
    return len(board.lane_of_op) == 0


@kernel
def allow(board: Board, train: int, op: int) -> bool:
    """Make a move onto free tracks, if it is safe."""
    is_crowded = board.active_count >= board.crowded
    board.credit += _CREDIT_A_MOVE * is_crowded
    if try_parking(board, train, op):
        return True
    if is_crowded and board.credit <= 0:
        _name_culprits(board, train)
        return False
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
        return allow(board, first, second)
    empty_lanes(board)
    return try_places(board, first, second) if question == PLACES else can_park(board)
