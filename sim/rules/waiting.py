"""The trains that wait, and which of them are worth another look.

| A waiting train's | Meaning |
| --- | --- |
| `blockers` | The trains that must move before it can. Its `version` changes with them. |
| `is_stale` | Something has changed that may let it go. |
| `patience` | After this many changes anywhere it is looked at again; 0 if only its blockers matter. |
| `is_barred` | It waits for something other than the traffic, so others need not give way. |
| `passed_over` | How often the trains in its way have gone, only for others to take their place. |
| `given_way` | The trains that it gives way to, each with its `version` then. |

Like trains that queue at one origin would all meet the same obstacles, so only the first two of them are listed. One
further back is listed once the dispatcher takes it out of its turn, holds it or chooses its track.
"""

from ...dispatch.compiled import inline, kernel
from ..codes import NONE
from ..record.ledger import end_wait, note_wait_behind
from ..rows import QueueRow
from ..state import RunState, operation_of, remove_from, take_numbers
from ..train_row import TrainRow
from .agenda import call_for_decision


@kernel
def join(run: RunState, train: TrainRow) -> None:
    """The train begins to wait for its next operation."""
    op = operation_of(run, train)
    run.marks += 1
    train.since, train.turn, train.version, train.random_rank = run.now, run.marks, run.marks, -1.0
    train.is_stale, train.is_barred = True, False
    train.blockers = train.given_way = train.patience = train.passed_over = train.let_pass = 0
    train.first_let_pass, train.looks_again_at = NONE, 0
    holds_nothing = train.position >= 0 and op.first_use == op.last_use and train.first_queue != NONE
    train.queue = train.first_queue + op.queue if holds_nothing else NONE
    if train.queue == NONE:
        _list(run, train)
        return
    queue = run.queues[train.queue]
    if queue.second == NONE and queue.first == NONE:
        _to_the_front(run, queue, train)
        return
    note_wait_behind(run, train, queue.second if queue.last == NONE else queue.last)
    train.passed_over = -run.trains[queue.front].passed_over
    train.ahead, train.behind, train.is_queued = queue.last, NONE, True
    if queue.last == NONE:
        queue.first = train.number
    else:
        run.trains[queue.last].behind = train.number
    queue.last = train.number
    run.queued_count += 1


@kernel
def _list(run: RunState, train: TrainRow) -> None:
    """In the order of asking."""
    place = run.waiting_count
    while place and run.trains[run.waiting[place - 1]].turn > train.turn:
        run.waiting[place] = run.waiting[place - 1]
        place -= 1
    run.waiting[place], train.is_listed = train.number, True
    run.waiting_count += 1


@kernel
def _to_the_front(run: RunState, queue: QueueRow, train: TrainRow) -> None:
    if queue.front == NONE:
        queue.front = train.number
    else:
        queue.second = train.number
    _list(run, train)


@kernel
def _step_out(run: RunState, queue: QueueRow, train: TrainRow) -> None:
    end_wait(run, train)
    if train.ahead == NONE:
        queue.first = train.behind
    else:
        run.trains[train.ahead].behind = train.behind
    if train.behind == NONE:
        queue.last = train.ahead
    else:
        run.trains[train.behind].ahead = train.ahead
    train.is_queued = False
    run.queued_count -= 1


@kernel
def keeps_its_turn(run: RunState, train: TrainRow, ranking: int) -> bool:
    """Whether a train far back in its queue is ranked after the one ahead. Those before it are marked `ranking`."""
    queue = run.queues[train.queue]
    ahead = train.ahead if train.ahead != NONE else queue.second if queue.second != NONE else queue.front
    return run.trains[ahead].ranked_in == ranking


@kernel
def take_out_of_turn(run: RunState, train: TrainRow) -> None:
    _step_out(run, run.queues[train.queue], train)
    train.passed_over = 0
    _list(run, train)


@kernel
def leave(run: RunState, train: TrainRow) -> None:
    """The train waits no longer, if it did."""
    train.choices, train.keeps_clear_of = 0, NONE
    if train.is_queued:
        _step_out(run, run.queues[train.queue], train)
    if not train.is_listed:
        return
    run.waiting_count, train.is_listed = remove_from(run.waiting, run.waiting_count, train.number), False
    end_wait(run, train)
    if train.queue == NONE:
        return
    queue = run.queues[train.queue]
    if queue.front == train.number:
        queue.front, queue.second = queue.second, NONE
    elif queue.second == train.number:
        queue.second = NONE
    if queue.front == NONE and queue.first != NONE:
        following = run.trains[queue.first]
        following.passed_over = max(0, following.passed_over + train.passed_over)
        _step_out(run, queue, following)
        _to_the_front(run, queue, following)


@inline
def all_wait(run: RunState) -> bool:
    return run.waiting_count + run.queued_count == run.processes


@kernel
def is_blocked_by(run: RunState, train: TrainRow, other: int) -> bool:
    for place in range(train.first_blocker, train.first_blocker + train.blockers):
        if run.numbers[place] == other:
            return True
    return False


@kernel
def note_blocker(run: RunState, other: int, onward: int) -> None:
    """Add to the trains `found` in the way of the one that is being looked at. With `onward`, it gives way to it."""
    if other != NONE:
        run.found[run.found_count].train, run.found[run.found_count].onward = other, onward
        run.found_count += 1
        if run.found_count == len(run.found):
            run.host.make_room()


@kernel
def is_found(run: RunState, other: int) -> bool:
    for place in range(run.found_count):
        if run.found[place].train == other:
            return True
    return False


@kernel
def keep_blockers(run: RunState, train: TrainRow) -> bool:
    """The trains `found` become its blockers. Returns whether they have all taken the place of others.

    Trains may also relieve each other one by one, for ever. So once a train has stood on the line for longer than its
    whole journey takes, one new blocker is enough.
    """
    count, is_same, new_count = run.found_count, run.found_count == train.blockers, 0
    for place in range(count):
        is_same = is_same and run.numbers[train.first_blocker + place] == run.found[place].train
    if is_same:
        return False
    for place in range(count):
        new_count += not is_blocked_by(run, train, run.found[place].train)
    is_overdue = train.queue == NONE and run.now - train.since > run.layout.ops[train.entry].to_go
    is_new = train.blockers > 0 and (new_count == count or (is_overdue and new_count > 0))
    if count > train.blocker_room:
        train.first_blocker, train.blocker_room = take_numbers(run, 2 * count), 2 * count
    for place in range(count):
        run.numbers[train.first_blocker + place] = run.found[place].train
    run.marks += 1
    train.blockers, train.version = count, run.marks
    return is_new


@kernel
def set_blocker(run: RunState, train: TrainRow, other: int) -> None:
    run.found_count = 0
    note_blocker(run, other, NONE)
    keep_blockers(run, train)


@kernel
def note_change(run: RunState, mover: int) -> None:
    """A train has moved, or its tail has cleared a track."""
    is_due = run.waiting_count > 0 and all_wait(run)
    for place in range(run.waiting_count):
        train = run.trains[run.waiting[place]]
        train.patience -= 1
        train.is_stale = train.is_stale or train.patience == 0 or is_blocked_by(run, train, mover)
        is_due |= train.is_stale or (train.given_way > 0 and run.giving_way_may_lapse != 0)
    if is_due:
        call_for_decision(run)


@kernel
def reconsider(run: RunState) -> None:
    for place in range(run.waiting_count):
        run.trains[run.waiting[place]].is_stale = True


@kernel
def look_at_all(run: RunState) -> None:
    """Anything may have changed."""
    reconsider(run)
    if run.waiting_count:
        call_for_decision(run)


@kernel
def note_news(run: RunState) -> None:
    """Something has broken, been repaired or been announced."""
    run.news += 1
    look_at_all(run)


@kernel
def count_processes(run: RunState, more: int) -> None:
    run.processes += more
    run.is_over = run.processes + run.unannounced == 0
    if more < 0 and run.waiting_count and all_wait(run):
        call_for_decision(run)
