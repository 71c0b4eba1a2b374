"""Timed paths that fit between the stays of a timeline, to a place where the train can stay for good."""

from ...dispatch.compiled import Table, inline, kernel
from ...dispatch.instants import FOREVER, RANKS, WHOLE
from ...dispatch.problem import NEVER
from ..codes import NONE
from .tables import Search, StepRow, Timeline
from .timeline import advance, freed, go_on, is_stalled, newest_stay, open_at, place_of, ready_for

_THOROUGH_STEPS = 2000
"""Past so many, a no-wait train tries each operation at one time only, so that a long run still reaches its end."""


@kernel
def begin_search(timeline: Timeline, search: Search, train: int, first: int, is_pushing: bool) -> None:
    search.train, search.first, search.is_pushing, search.mark = train, first, is_pushing, search.mark + 1
    search.step_count, search.heap_count, search.heap[0], search.passed_count = 1, 1, 0, 0
    place, step = place_of(timeline, train), search.steps[0]
    step.train, step.row, step.start, step.done, step.speed = train, place.row, place.start, place.done, place.speed
    step.before, step.in_the_way, step.in_the_way_count = NONE, NONE, 0


@kernel
def next_path(timeline: Timeline, search: Search) -> int:
    """The last step of the next soonest path, or NONE. The timeline must be as it was when the search began."""
    while search.heap_count:
        number = _pop(search)
        row, start = search.steps[number].row, search.steps[number].start
        no_wait, here = timeline.run.layout.ops[row].no_wait, _list_rivals(timeline, search.train, row, start, 0)
        fixed = 0
        for rival in range(here):
            fixed += timeline.rivals[rival].end < FOREVER or not search.is_pushing
        when = start if search.step_count <= _THOROUGH_STEPS else -1
        if not _settle(timeline, search, number, when if no_wait else fixed):
            continue
        is_end = number > 0 and not no_wait and not fixed
        if not (is_end and search.is_pushing):
            _go_on_from(timeline, search, number, here)
        if is_end:
            _note_passed(timeline, search, number, here, FOREVER)
            return number
    return NONE


@kernel
def follow(timeline: Timeline, search: Search, last: int) -> None:
    """Add a path to the timeline."""
    count, number = 0, last
    while number:
        timeline.soonest[count], count, number = number, count + 1, search.steps[number].before
    for place in range(count - 1, -1, -1):
        number = timeline.soonest[place]
        advance(timeline, search.train, search.steps[number].row, search.steps[number].start)


@kernel
def _settle(timeline: Timeline, search: Search, number: int, key: int) -> bool:
    """Whether the step is the first to come to its operation at this time, or in this gap."""
    step = search.steps[number]
    settled = search.settled[step.row - timeline.run.trains[search.train].entry + 1]
    other = newest = settled.newest if settled.mark == search.mark else NONE
    while other != NONE:
        if search.steps[other].key == key:
            return False
        other = search.steps[other].settled_before
    step.key, step.settled_before, settled.mark, settled.newest = key, newest, search.mark, number
    return True


@kernel
def _list_rivals(timeline: Timeline, train: int, row: int, start: int, count: int) -> int:
    """Add to the first so many `rivals` the other trains' stays on the operation's tracks that are not over at `start`.
    Returns how many there then are."""
    layout = timeline.run.layout
    for use in range(layout.ops[row].last_use - 1, layout.ops[row].first_use - 1, -1):
        place = newest_stay(timeline, layout.uses[use].track)
        while place != NONE:
            stay = timeline.stays[place]
            if stay.train != train and stay.end > start and (start >= 0 or stay.start >= 0):
                rival, count = timeline.rivals[count], count + 1
                rival.start, rival.end, rival.train = stay.start, stay.end, stay.train
                rival.release = timeline.releases[use]
            place = stay.earlier
    return count


@kernel
def _go_on_from(timeline: Timeline, search: Search, number: int, here: int) -> None:
    """The first `here` of the `rivals` are on the step's own tracks."""
    layout = timeline.run.layout
    op = layout.ops[search.steps[number].row]
    if number == 0 and search.first != NONE:
        _try_openings(timeline, search, number, here, search.first, True)
        return
    for edge in range(op.first_next, op.first_enter):
        _try_openings(timeline, search, number, here, layout.edges[edge], op.no_wait)


@kernel
def _try_openings(timeline: Timeline, search: Search, number: int, here: int, row: int, at_once: bool) -> None:
    """Go on at the first instant of each gap in which the operation can start."""
    rivals, soonest = timeline.rivals, max(timeline.now, ready_for(timeline, search.steps[number], row))
    there = _list_rivals(timeline, search.train, row, soonest, here)
    for place in range(here, there if search.is_pushing else 0):
        if rivals[place].end == FOREVER:
            # Coming late in the tick leaves the other train the early part of it to get away.
            soonest, rivals[place].end = max(soonest, (soonest & WHOLE) + RANKS // 2), -1
    tried = -1
    while True:
        candidate, after = soonest if soonest > tried else FOREVER, NONE
        for place in range(there - 1, here - 1, -1):
            if tried < rivals[place].end <= candidate:
                candidate, after = rivals[place].end, rivals[place].train
        tried, instant = candidate, open_at(timeline, search.train, row, candidate)
        if instant >= FOREVER:
            return
        if at_once and instant & WHOLE > soonest:
            _note_wait(timeline, search, after, (instant & WHOLE) - (soonest & WHOLE))
            return
        present = NONE
        for place in range(here, there):
            present = rivals[place].train if rivals[place].start <= instant < rivals[place].end else present
        if present != NONE:
            _note_obstacle(timeline, search, present)
        elif _leaves_in_time(timeline, search, search.steps[number].start, here, instant):
            _push(timeline, search, number, here, row, instant)
        else:
            return


@kernel
def _leaves_in_time(timeline: Timeline, search: Search, start: int, here: int, leaving: int) -> bool:
    for place in range(here - 1, -1, -1):
        rival = timeline.rivals[place]
        if (rival.end < FOREVER or not search.is_pushing) and freed(leaving, rival.release) > rival.start:
            _note_obstacle(timeline, search, rival.train)
            if rival.end < FOREVER:
                wait = max(RANKS, (rival.end & WHOLE) - (max(start, timeline.now) & WHOLE))
                _note_wait(timeline, search, rival.train, wait)
            return False
    return True


@inline
def _note_obstacle(timeline: Timeline, search: Search, train: int) -> None:
    if search.notes_obstacles:
        timeline.obstacle_count = with_train(timeline.obstacles, timeline.obstacle_count, train)


@inline
def _note_wait(timeline: Timeline, search: Search, train: int, wait: int) -> None:
    if search.notes_obstacles and not is_stalled(timeline, train):
        timeline.shift = min(timeline.shift, wait)


@kernel
def with_train(trains: Table, count: int, train: int) -> int:
    """Add to the first so many of a list a train that is not among them. Returns how many there then are."""
    for place in range(count):
        if trains[place] == train:
            return count
    trains[count] = train
    return count + 1


@kernel
def _note_passed(timeline: Timeline, search: Search, number: int, here: int, leaving: int) -> None:
    """Add to the trains in a step's way those with no way out that are there before we have left."""
    if search.passed_count + here > len(search.passed):
        timeline.host.widen_searches(here)
    step = search.steps[number]
    for place in range(here - 1, -1, -1):
        rival, known = timeline.rivals[place], step.in_the_way
        if rival.end == FOREVER and rival.start < freed(leaving, rival.release):
            while known != NONE and search.passed[known].train != rival.train:
                known = search.passed[known].before
            if known == NONE:
                passed = search.passed[search.passed_count]
                passed.train, passed.before, step.in_the_way = rival.train, step.in_the_way, search.passed_count
                search.passed_count += 1
                step.in_the_way_count += 1


@kernel
def _push(timeline: Timeline, search: Search, before: int, here: int, row: int, instant: int) -> None:
    if search.step_count == len(search.steps) or search.passed_count + here > len(search.passed):
        timeline.host.widen_searches(here)
    number, place = search.step_count, search.heap_count
    search.step_count, search.heap_count = number + 1, place + 1
    step, left = search.steps[number], search.steps[before]
    go_on(timeline, left, step, row, instant)
    step.before, step.in_the_way, step.in_the_way_count = before, left.in_the_way, left.in_the_way_count
    # Without this, a search tries every mix of tracks that differ in time, and never reaches the end of a long run.
    step.soonest_rest = step.done + timeline.allowances[row].unbroken * RANKS
    _note_passed(timeline, search, number, here, instant)
    while place and _is_before(search, number, search.heap[(place - 1) >> 1]):
        search.heap[place], place = search.heap[(place - 1) >> 1], (place - 1) >> 1
    search.heap[place] = number


@inline
def _is_before(search: Search, one: int, other: int) -> bool:
    ours: StepRow = search.steps[one]
    theirs: StepRow = search.steps[other]
    if ours.in_the_way_count != theirs.in_the_way_count:
        return ours.in_the_way_count < theirs.in_the_way_count
    return ours.soonest_rest < theirs.soonest_rest or (ours.soonest_rest == theirs.soonest_rest and one < other)


@kernel
def _pop(search: Search) -> int:
    heap, search.heap_count = search.heap, search.heap_count - 1
    first, last, place = heap[0], heap[search.heap_count], 0
    while 2 * place + 1 < search.heap_count:
        child = 2 * place + 1
        child += child + 1 < search.heap_count and _is_before(search, heap[child + 1], heap[child])
        if _is_before(search, last, heap[child]):
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return first


@kernel
def first_start(timeline: Timeline, train: int, first: int) -> int:
    """In ticks. No run from this operation without a stop can start sooner, because of the booked stays of trains that
    are added to the `obstacles`. It goes by the tracks that the run cannot avoid, and so needs no search."""
    time, before = timeline.run.now, NONE
    while time != before:
        before, time = time, _put_off(timeline, train, first, time)
    return time


@kernel
def _put_off(timeline: Timeline, number: int, first: int, time: int) -> int:
    """Past each stay that a run from this time would meet."""
    layout, train, soonest, latest = timeline.run.layout, timeline.run.trains[number], timeline.soonest, timeline.latest
    soonest[0], latest[0], furthest = 0, layout.ops[first].restart, first
    for row in range(first, train.entry + train.exit + 1):
        op, place = layout.ops[row], row - first
        if soonest[place] == NEVER:
            continue
        if not op.no_wait or (op.earliest != 0 and place > 0):
            break
        leaves = soonest[place] + op.duration
        for use in range(op.first_use, op.last_use if furthest <= row else 0):
            item = newest_stay(timeline, layout.uses[use].track)
            while item != NONE:
                stay = timeline.stays[item]
                after, until, item = stay.start // RANKS - leaves, stay.end // RANKS - latest[place], stay.earlier
                is_met = after < time < until and stay.train != number and stay.end < FOREVER
                if is_met and not is_stalled(timeline, stay.train):
                    time, timeline.obstacle_count = (
                        until,
                        with_train(timeline.obstacles, timeline.obstacle_count, stay.train),
                    )
        for edge in range(op.first_next, op.first_enter):
            while furthest < layout.edges[edge]:
                furthest += 1
                soonest[furthest - first], latest[furthest - first] = NEVER, 0
            onward = layout.edges[edge] - first
            soonest[onward] = min(soonest[onward], leaves)
            latest[onward] = max(latest[onward], latest[place] + timeline.allowances[row].longest)
    return time
