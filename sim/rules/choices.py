"""The choice that `rollout`, `hindsight` and a learnt policy make: go now, or let another train go first.

There is a choice only when a train could leave a passing place, and would then keep another train waiting. All else
is first come, first served. A train that lets another pass waits in the engine, with no further question.
"""

from ...dispatch.compiled import inline, kernel
from ...dispatch.problem import NEVER
from ..codes import NONE, is_shut, kind_of
from ..layout_rows import OperationRow
from ..rows import RivalRow
from ..state import RunState, earliest, halt_length
from ..train_row import TrainRow
from .giving_way import is_starting, waits_for
from .right_of_way.own_run import has_right
from .right_of_way.rule import applies

MOST_RIVALS = 3
OWN_FEATURES = ("stretch", "lateness", "weight", "remaining", "waited", "restart", "room_ahead", "crowding")
RIVAL_FEATURES = ("present", "opposing", "its_wait", "own_wait", "lateness", "weight", "remaining", "stopped")
FEATURES = len(OWN_FEATURES) + MOST_RIVALS * len(RIVAL_FEATURES)
LARGEST_FEATURE = 10.0
_OWN, _EACH = len(OWN_FEATURES), len(RIVAL_FEATURES)
_MOST_CHOICES = 8
"""For one move. Each hold ends at a set time, so no train is held for ever."""


@inline
def _ready(run: RunState, train: TrainRow) -> int:
    return max(run.now, train.planned_end + halt_length(run, train) if train.position >= 0 else train.release)


@inline
def _next_row(run: RunState, row: int) -> int:
    op = run.layout.ops[row]
    return run.layout.edges[op.first_next] if op.first_next < op.first_enter else NONE


@kernel
def _mark_stretch(run: RunState, train: TrainRow, row: int, is_wanted: bool) -> int:
    """Note when the train would have each track up to the next passing place. Returns when it would be there."""
    time = run.now
    while row != NONE and not run.board.ops[row].passing:
        op = run.layout.ops[row]
        for place in range(op.first_use, op.last_use):
            use = run.layout.uses[place]
            track = run.tracks[use.track]
            if track.holder != train.number:
                track.wanted_from = track.wanted_from if track.wanted_until else time
                track.wanted_until = (time + op.duration + use.release + 1) * is_wanted
        time, row = time + op.duration, _next_row(run, row)
    return time


@kernel
def _consider(run: RunState, train: TrainRow, other: TrainRow, end: int) -> None:
    """Add the other train to the `rivals` if it would have to wait. The first to come are kept."""
    if applies(run) and has_right(run, train) and not has_right(run, other):
        return
    row = _next_row(run, other.at) if other.position >= 0 else other.entry
    time, first, arrives, its_wait, own_wait = _ready(run, other), NONE, 0, 0, 0
    while row != NONE and (time <= end or first != NONE):
        op, is_shared = run.layout.ops[row], False
        time = max(time, earliest(other, op))
        for place in range(op.first_use, op.last_use):
            use = run.layout.uses[place]
            track = run.tracks[use.track]
            if track.wanted_until:
                if track.holder == other.number:
                    return
                is_shared, its_wait = True, max(its_wait, track.wanted_until - 1 - time)
                own_wait = max(own_wait, time + op.duration + use.release - track.wanted_from)
        if is_shared and first == NONE:
            first, arrives = row, time
        elif first != NONE and not is_shared:
            break
        time, row = time + op.duration, _next_row(run, row)
    if not its_wait or (other.is_listed and waits_for(run, other, train.number)):
        return
    place = run.rival_count
    while place and run.rivals[place - 1].arrives > arrives:
        later = run.rivals[place - 1]
        _list_rival(run.rivals[place], later.train, later.row, later.arrives, later.its_wait, later.own_wait)
        place -= 1
    _list_rival(run.rivals[place], other.number, first, arrives, its_wait, own_wait)
    run.rival_count = min(MOST_RIVALS, run.rival_count + 1)


@inline
def _list_rival(rival: RivalRow, train: int, row: int, arrives: int, its_wait: int, own_wait: int) -> None:
    rival.train, rival.row, rival.arrives, rival.its_wait, rival.own_wait = train, row, arrives, its_wait, own_wait


@kernel
def has_choice(run: RunState, train: TrainRow, row: int) -> bool:
    """Whether the move would keep another train waiting. It lists those as the `rivals`."""
    if train.position < 0 or train.choices >= _MOST_CHOICES or not run.board.ops[train.at].passing:
        return False
    if run.board.ops[row].passing or run.layout.ops[row].no_wait or train.booked != NONE:
        return False
    end, run.rival_count = _mark_stretch(run, train, row, True), 0
    for place in range(run.under_way_count):
        other = run.trains[run.under_way[place]]
        is_alike = other.is_listed and other.queue != NONE and other.queue == train.queue and is_starting(run, train)
        if not (other.number == train.number or other.is_queued or is_alike):
            _consider(run, train, other, end)
    while run.trains[run.first_unstarted].position >= 0 or run.trains[run.first_unstarted].is_trip:
        run.first_unstarted += 1
    for number in range(run.first_unstarted, len(run.trains)):
        other = run.trains[number]
        if other.release <= end and other.position < 0 and other.exit and not other.is_trip:
            _consider(run, train, other, end)
    _mark_stretch(run, train, row, False)
    run.stretch_ends = end
    return run.rival_count > 0


@kernel
def choose(run: RunState, choice: int) -> None:
    """For the train that is `choosing`: 0 to go, or else the place of a rival, counted from 1."""
    train, run.choosing = run.trains[run.choosing], NONE
    if 0 < choice <= run.rival_count:
        rival = run.rivals[choice - 1]
        train.lets_pass, train.passed_at, train.choices = rival.train, rival.row, train.choices + 1
        train.held_until = rival.arrives + (run.stretch_ends - run.now) // 2 + 1
    else:
        train.choices = _MOST_CHOICES


@kernel
def still_lets_pass(run: RunState, train: TrainRow) -> bool:
    """The hold ends when the other train has entered the stretch, or is no longer expected in time."""
    other, ops = run.trains[train.lets_pass], run.layout.ops
    row = _next_row(run, other.at) if other.position >= 0 else other.entry
    expected = NEVER if row == NONE else _ready(run, other) + ops[row].to_go - ops[train.passed_at].to_go
    if other.at >= train.passed_at or max(run.now, expected) >= train.held_until:
        train.lets_pass, train.is_stale = NONE, True
    return train.lets_pass != NONE


@kernel
def end_useless_holds(run: RunState) -> bool:
    """Those for a train that waits for the held one. Returns whether there were any."""
    has_ended = False
    for place in range(run.waiting_count):
        train = run.trains[run.waiting[place]]
        if train.lets_pass != NONE:
            other = run.trains[train.lets_pass]
            if other.is_listed and waits_for(run, other, train.number):
                train.lets_pass, train.choices, train.is_stale, has_ended = NONE, _MOST_CHOICES, True, True
    return has_ended


@kernel
def _lateness(run: RunState, train: TrainRow, row: int, time: int) -> float:
    """In ticks, if it starts that operation then and nothing holds it again."""
    return time + run.layout.ops[row].to_go - train.due * run.ticks_per_unit


@kernel
def _free_tracks_beyond(run: RunState, row: int) -> int:
    while row != NONE and _next_row(run, row) != NONE and not run.board.ops[_next_row(run, row)].passing:
        row = _next_row(run, row)
    op, free = run.layout.ops[row], 0
    for edge in range(op.first_next, op.first_enter):
        onward = run.layout.ops[run.layout.edges[edge]]
        if onward.first_use == onward.last_use:
            return 3
        free += run.tracks[onward.head if onward.head != NONE else run.layout.uses[onward.first_use].track].holder < 0
    return min(3, free)


@kernel
def observe(run: RunState, train: TrainRow, row: int) -> None:
    """Times count in runs over the stretch, and weights against the greatest, so that railways look alike."""
    seen, op = run.observation, run.layout.ops[row]
    unit, heaviest = float(max(1, run.stretch_ends - run.now)), max(1e-9, train.weight)
    for place in range(run.rival_count):
        heaviest = max(heaviest, run.trains[run.rivals[place].train].weight)
    for place in range(FEATURES):
        seen[place] = 0
    seen[0], seen[1] = unit / run.ticks_an_hour, _lateness(run, train, row, run.now) / unit
    seen[2], seen[3], seen[4] = train.weight / heaviest, op.to_go / unit / 10, (run.now - train.since) / unit
    seen[5], seen[6] = op.restart * (run.now == train.since) / unit, _free_tracks_beyond(run, row)
    seen[7] = (run.waiting_count + run.queued_count - 1) / run.under_way_count
    for place in range(run.rival_count):
        rival, at = run.rivals[place], _OWN + place * _EACH
        other, theirs = run.trains[rival.train], run.layout.ops[rival.row]
        is_alongside = theirs.section == op.section and theirs.heading == op.heading
        seen[at], seen[at + 1] = 1, not is_alongside and _is_opposing(run, row, theirs)
        seen[at + 2], seen[at + 3] = rival.its_wait / unit, rival.own_wait / unit
        seen[at + 4], seen[at + 5] = _lateness(run, other, rival.row, rival.arrives) / unit, other.weight / heaviest
        seen[at + 6] = theirs.to_go / unit / 10
        seen[at + 7] = other.halt != NONE or (other.is_listed and is_shut(kind_of(other.obstacle)))
    for place in range(FEATURES):
        seen[place] = max(-LARGEST_FEATURE, min(LARGEST_FEATURE, seen[place]))


@kernel
def _is_opposing(run: RunState, row: int, theirs: OperationRow) -> bool:
    while row != NONE:
        if run.layout.ops[row].section == theirs.section:
            return run.layout.ops[row].heading != theirs.heading
        row = _next_row(run, row)
    return False
