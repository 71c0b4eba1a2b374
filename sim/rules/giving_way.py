"""A train gives way where its move would shut out one that the dispatcher put before it, so that none starves.

A train that the other is waiting for never gives way, so this cannot stop the railway.
"""

from ...dispatch.compiled import Table, inline, kernel
from ...dispatch.guard.witness import is_shut_out
from ..codes import NONE
from ..state import RunState, operation_of, usual_next
from ..train_row import TrainRow
from .waiting import is_blocked_by

_UNTIL_ALL_GIVE_WAY = 2
_UNTIL_NONE_MAY_START = 8


@kernel
def _overlaps(run: RunState, sets: Table, row: int, other: TrainRow) -> bool:
    """Whether the tracks ahead of an operation are among those ahead of a waiting train."""
    layout, ours, waits_in = run.layout, run.layout.ops[row], operation_of(run, other)
    for edge in range(waits_in.first_next, waits_in.first_enter):
        wanted = layout.edges[edge]
        low = max(0, max(ours.lowest_ahead, layout.ops[wanted].lowest_ahead))
        high = min(ours.highest_ahead, layout.ops[wanted].highest_ahead)
        for word in range(low >> 6, (high >> 6) + 1 if low <= high else 0):
            if sets[row * layout.width + word] & sets[wanted * layout.width + word]:
                return True
    return False


@inline
def is_starting(run: RunState, train: TrainRow) -> bool:
    return operation_of(run, train).first_use == operation_of(run, train).last_use


@kernel
def is_concerned(run: RunState, train: TrainRow, row: int, other: TrainRow) -> bool:
    """Whether the train's move could matter to the other."""
    if other.is_barred:
        return False
    tracks = run.layout.reaches if other.passed_over >= _UNTIL_ALL_GIVE_WAY else run.layout.stretches
    is_near = (other.passed_over >= _UNTIL_NONE_MAY_START and is_starting(run, train)) or _overlaps(
        run, tracks, row, other
    )
    return is_near and not is_blocked_by(run, other, train.number)


@kernel
def gives_way_to(run: RunState, train: TrainRow, row: int) -> int:
    """One of the trains `before` it, if any. Of like trains at one origin, only the first is looked at."""
    run.marks += 1
    mark = run.marks
    for place in range(run.before_count):
        other = run.trains[run.before[place]]
        if (other.queue != NONE and run.queues[other.queue].mark == mark) or not is_concerned(run, train, row, other):
            continue
        if other.queue != NONE:
            run.queues[other.queue].mark = mark
        if not waits_for(run, other, train.number) and _hinders(run, train, row, other):
            return other.number
    return NONE


@kernel
def has_lapsed(run: RunState, train: TrainRow, ranking: int) -> bool:
    """Whether the reasons for which a train gave way may no longer hold. Those before it are marked with `ranking`."""
    for place in range(train.first_given_way, train.first_given_way + 2 * train.given_way, 2):
        other = run.trains[run.numbers[place]]
        if other.version != run.numbers[place + 1] or other.is_barred or other.ranked_in != ranking:
            return True
        if waits_for(run, other, train.number):
            return True
    return False


@kernel
def waits_for(run: RunState, other: TrainRow, number: int) -> bool:
    """Directly, or through other waiting trains."""
    run.marks += 1
    run.stack[0], size = other.number, 1
    while size:
        size -= 1
        waiter = run.trains[run.stack[size]]
        for place in range(waiter.first_blocker, waiter.first_blocker + waiter.blockers):
            blocker = run.trains[run.numbers[place]]
            if blocker.number == number:
                return True
            if blocker.is_listed and blocker.reached_in != run.marks:
                blocker.reached_in, run.stack[size] = run.marks, blocker.number
                size += 1
    return False


@kernel
def _hinders(run: RunState, train: TrainRow, row: int, other: TrainRow) -> bool:
    layout, board, waits_in = run.layout, run.board, operation_of(run, other)
    # The last resort drains the line, whatever the tests below fail to foresee.
    if other.passed_over >= _UNTIL_NONE_MAY_START and is_starting(run, train):
        for use in range(layout.ops[row].first_use, layout.ops[train.entry + train.exit].last_use):
            track = layout.uses[use].track
            for edge in range(waits_in.first_next, waits_in.first_enter):
                if layout.stretches[layout.edges[edge] * layout.width + (track >> 6)] >> (track & 63) & 1:
                    return True
        return False
    if layout.ops[row].no_wait or usual_next(run, waits_in).no_wait:
        return other.passed_over >= _UNTIL_ALL_GIVE_WAY and _overlaps(run, layout.stretches, row, other)
    leaving = min(other.blockers, len(board.leaving))
    for place in range(leaving):
        board.leaving[place] = run.numbers[other.first_blocker + place]
    stays = board.trains[train.number].at
    return _shuts_out(run, train, row, other, leaving) and not _shuts_out(run, train, stays, other, leaving)


@kernel
def _shuts_out(run: RunState, train: TrainRow, row: int, other: TrainRow, leaving: int) -> bool:
    """Whether the train, on that operation, would keep the other from all it wants once its blockers have gone."""
    waits_in = operation_of(run, other)
    for edge in range(waits_in.first_next, waits_in.first_enter):
        if not is_shut_out(run.board, other.number, run.layout.edges[edge], leaving, train.number, row, False):
            return False
    return True
