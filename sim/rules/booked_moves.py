"""What the rules know of bookings, which `bookings/` works out: each train's next booked move, whose turn it is on each
track, and whether it is worth asking again for a booking that was refused."""

from ...dispatch.compiled import inline, kernel
from ...dispatch.instants import RANKS
from ...dispatch.problem import NEVER
from ..codes import NONE
from ..layout_rows import OperationRow
from ..rows import BookedRow
from ..state import RunState
from ..train_row import TrainRow
from .agenda import set_alarm

_FEW_BOOKED = 30
"""With no more moves than this booked, and few trains about, a refused train tries again at every change."""
_PATIENCE = 20
"""Otherwise it is looked at when a train in its way moves, and after so many other moves."""


@inline
def is_busy(run: RunState) -> bool:
    return run.booked_count > _FEW_BOOKED or run.under_way_count >= run.board.crowded


@kernel
def book(run: RunState, train: TrainRow, row: int, may_rely_on_refusal: bool) -> int:
    """Returns the obstacle, if the booking is refused. The trains in its way are then the guard's culprits."""
    is_patient = is_busy(run) and not run.follows_plan
    if is_patient and may_rely_on_refusal and _is_still_refused(run, train, row):
        for place in range(train.blockers):
            run.board.culprits[place] = run.numbers[train.first_blocker + place]
        run.board.culprit_count, train.patience = train.blockers, _PATIENCE
        return train.refusal
    refusal = run.dispatching.book(train.number, row - train.entry)
    if refusal:
        retry, longest = run.retry_at, run.now + run.layout.ops[row].duration
        if train.refused_at != run.now or not train.refused_rows:
            train.refused_at, train.refused_until, train.refused_rows = run.now, NEVER, 0
        train.refused_until = min(train.refused_until, retry if retry < NEVER else longest)
        train.refused_rows |= _bit_of(row)
        train.refusal, train.news_then, train.patience = (
            refusal,
            run.news,
            _PATIENCE if is_patient and run.board.culprit_count else 1,
        )
        # Each alarm has every refused train try again. If each try set another, they would multiply.
        if retry < NEVER and not run.now < train.retry_at <= retry:
            train.retry_at = retry
            set_alarm(run, retry)
    return refusal


@inline
def _bit_of(row: int) -> int:
    return 1 << row % 63


@inline
def forget_refusal(train: TrainRow, row: int) -> None:
    """The operation's tracks are taken. They may be free again sooner than was expected."""
    train.refused_rows &= ~_bit_of(row)


@kernel
def _is_still_refused(run: RunState, train: TrainRow, row: int) -> bool:
    """Moves that were booked at the time were allowed for, so only the others can make a difference."""
    if not (train.refused_rows & _bit_of(row) and train.since <= train.refused_at < run.now < train.refused_until):
        return False
    for place in range(train.first_blocker, train.first_blocker + train.blockers):
        other = run.trains[run.numbers[place]]
        was_foreseen = other.position <= other.last_booked and train.retry_at > run.now
        if max(other.booking_made, 0 if was_foreseen else other.entered) > train.refused_at:
            return False
    return run.news == train.news_then and train.blockers < len(run.board.culprits)


@kernel
def strike_off(run: RunState, train: TrainRow, op: OperationRow) -> None:
    """The train makes its next booked move. Show its move after that, and whose turn it then is on these tracks."""
    place = 0
    while run.booked[place].train != train.number:
        place += 1
    run.booked_count, train.booked = run.booked_count - 1, NONE
    for use in range(op.first_use, op.last_use):
        run.tracks[run.layout.uses[use].track].booked_for = NONE
    for later in range(place, run.booked_count):
        move, following = run.booked[later], run.booked[later + 1]
        move.instant, move.train, move.row = following.instant, following.train, following.row
        show_booked(run, move)


@inline
def show_booked(run: RunState, move: BookedRow) -> None:
    """To its train and its tracks, unless they show an earlier move."""
    train, op = run.trains[move.train], run.layout.ops[move.row]
    if train.booked == NONE:
        train.booked, train.booked_at = move.row - train.entry, move.instant // RANKS
    for use in range(op.first_use, op.last_use):
        track = run.tracks[run.layout.uses[use].track]
        if track.booked_for == NONE:
            track.booked_for = move.train
