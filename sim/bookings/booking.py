"""Book a train's path, or a plan's moves, and the entry by which Python asks for that."""

from ...dispatch.compiled import hosted_entry, kernel
from ...dispatch.instants import FOREVER, RANKS, WHOLE
from ...dispatch.problem import NEVER
from ..codes import NONE
from ..rules.booked_moves import is_busy, show_booked
from ..state import operation_of
from .paths import begin_search, first_start, follow, next_path, with_train
from .tables import Timeline
from .timeline import (
    advance,
    earliest_start,
    freed,
    last_on,
    lay_out,
    mover_of,
    newest_stay,
    place_of,
    ready_for,
    take_back,
)

BOOK, LAY_OUT, TIME_PLANNED, LIST_ENDS, KEEP = range(5)
_PATHS_TRIED, _STARTS_TRIED = 8, 20


@kernel
def _book(timeline: Timeline, train: int, row: int) -> bool:
    """Book the train from starting this operation now to a place where it can wait."""
    lay_out(timeline)
    run, search, booked, tries = timeline.run, timeline.own_search, timeline.step_count, 0
    begin_search(timeline, search, train, row, run.layout.ops[row].no_wait)
    if search.is_pushing and is_busy(run):
        start = first_start(timeline, train, row)
        if start > run.now:
            timeline.shift = (start - run.now) * RANKS
            return _refuse(timeline, train)
    while search.is_pushing or tries < _PATHS_TRIED:
        last, tries = next_path(timeline, search), tries + 1
        if last == NONE:
            break
        stuck = _make_way(timeline, last)
        if not stuck and timeline.host.is_safe(_list_ends(timeline)):
            _keep(timeline)
            return True
        for place in range(stuck or run.board.culprit_count):
            _blame(timeline, train, timeline.stuck[place] if stuck else run.board.culprits[place])
        for place in range(stuck):
            _note_time_to_leave(timeline, timeline.stuck[place], train)
        take_back(timeline, booked)
    return _refuse(timeline, train)


@kernel
def _refuse(timeline: Timeline, train: int) -> bool:
    """Tell the rules who is in the way, and when to ask again."""
    run = timeline.run
    for place in range(timeline.obstacle_count):
        _blame(timeline, train, timeline.obstacles[place])
    for place in range(timeline.in_the_way_count if is_busy(run) else 0):
        _blame_those_beside(timeline, train, timeline.in_the_way[place])
    for place in range(timeline.in_the_way_count):
        run.board.culprits[place] = timeline.in_the_way[place]
    run.board.culprit_count = timeline.in_the_way_count
    run.retry_at = run.now + timeline.shift // RANKS if timeline.shift < FOREVER else NEVER
    return False


@kernel
def _blame(timeline: Timeline, train: int, other: int) -> None:
    if other != train and other != NONE:
        timeline.in_the_way_count = with_train(timeline.in_the_way, timeline.in_the_way_count, other)


@kernel
def _blame_those_beside(timeline: Timeline, train: int, other: int) -> None:
    """Where the other stands in a full loop, any train that leaves it makes a way, so none of them may give way."""
    run, layout = timeline.run, timeline.run.layout
    op = operation_of(run, run.trains[other])
    if run.trains[other].is_listed and op.first_use < op.last_use and op.section != NONE:
        first, last = layout.sections[op.section].first_track, layout.sections[op.section].last_track
        is_full = True
        for track in range(first, last):
            is_full &= run.tracks[track].holder != NONE or not layout.tracks[track].is_whole
        for track in range(first, last if is_full else 0):
            _blame(timeline, train, run.tracks[track].holder)


@kernel
def _make_way(timeline: Timeline, last: int) -> int:
    """Add the path, and a way off it for each train on it. Returns how many have none, and are `stuck`."""
    search = timeline.own_search
    follow(timeline, search, last)
    count, passed = search.steps[last].in_the_way_count, search.steps[last].in_the_way
    for place in range(count - 1, -1, -1):
        timeline.stuck[place], passed = search.passed[passed].train, search.passed[passed].before
    before = count + 1
    while 0 < count < before:
        before, count = count, 0
        for place in range(before):
            if not _find_way_off(timeline, timeline.stuck[place]):
                timeline.stuck[count], count = timeline.stuck[place], count + 1
    return count


@kernel
def _find_way_off(timeline: Timeline, train: int) -> bool:
    """To a passing place, if one of its first few paths leads to one."""
    run, search, chosen = timeline.run, timeline.others_search, NONE
    begin_search(timeline, search, train, NONE, False)
    for _ in range(_PATHS_TRIED):
        last = next_path(timeline, search)
        if last == NONE:
            break
        is_clear = not run.has_guard or run.board.ops[search.steps[last].row].passing
        chosen = last if is_clear or chosen == NONE else chosen
        if is_clear:
            break
    if chosen != NONE:
        follow(timeline, search, chosen)
    return chosen != NONE


@kernel
def _note_time_to_leave(timeline: Timeline, other: int, train: int) -> None:
    """The train comes before the other can have left its tracks. Later by that much, it may not."""
    layout, place = timeline.run.layout, place_of(timeline, other)
    for use in range(layout.ops[place.row].first_use, layout.ops[place.row].last_use):
        item = newest_stay(timeline, layout.uses[use].track)
        while item != NONE:
            stay = timeline.stays[item]
            early, item = (freed(place.done, timeline.releases[use]) & WHOLE) - (stay.start & WHOLE), stay.earlier
            if stay.train == train and stay.start >= timeline.now and early > 0:
                timeline.shift = min(timeline.shift, early)


@kernel
def _time_planned(timeline: Timeline, train: int) -> bool:
    """Add the `planned` moves in their order. The train, if any, starts now or not at all. Another that would stand in
    a no-wait run begins that run later."""
    ops, before, tries, place = timeline.run.layout.ops, timeline.step_count, _STARTS_TRIED, 0
    for number in range(len(timeline.planned)):
        mover_of(timeline, timeline.planned[number].train).run_began = NONE
    while place < len(timeline.planned):
        move = timeline.planned[place]
        is_running, mover = ops[place_of(timeline, move.train).row].no_wait, timeline.movers[move.train]
        not_before = 0 if is_running else move.put_off_to or move.time * RANKS
        instant = earliest_start(timeline, move.train, move.row, not_before)
        stands = (instant - ready_for(timeline, place_of(timeline, move.train), move.row)) // RANKS * is_running
        if stands > 0 and move.train == train:
            _blame(timeline, train, last_on(timeline, train, move.row))
            timeline.shift = stands * RANKS if instant < FOREVER else FOREVER
            return _refuse(timeline, train)
        if stands > 0 and instant < FOREVER and NONE < mover.run_began < place and tries:
            began = timeline.steps[before + mover.run_began].start
            timeline.planned[mover.run_began].put_off_to = (began & WHOLE) + stands * RANKS
            take_back(timeline, before)
            place, tries = 0, tries - 1
            continue
        advance(timeline, move.train, move.row, min(instant, FOREVER - RANKS))
        mover.run_began, place = mover.run_began if is_running else place, place + 1
    return True


@kernel
def _list_ends(timeline: Timeline) -> int:
    """Where the steps take each train. Returns the number of `ends`."""
    count = 0
    for number in range(timeline.step_count):
        step = timeline.steps[number]
        if step.before == NONE:
            timeline.ends[count].train = step.train
            timeline.ends[count].op, count = place_of(timeline, step.train).row, count + 1
    return count


@kernel
def _keep(timeline: Timeline) -> None:
    """Make the steps the bookings."""
    run, layout = timeline.run, timeline.run.layout
    for number in range(run.booked_count, timeline.step_count):
        run.trains[timeline.steps[number].train].booking_made = run.now
    run.booked_count = timeline.step_count
    if run.booked_count >= len(run.booked):
        run.host.make_room()
    for number in range(timeline.step_count):
        step, place = timeline.steps[number], number
        train = run.trains[step.train]
        train.booked, train.last_booked = NONE, step.row - train.entry
        for use in range(layout.ops[step.row].first_use, layout.ops[step.row].last_use):
            run.tracks[layout.uses[use].track].booked_for = NONE
        while place and (run.booked[place - 1].instant - step.start or run.booked[place - 1].train - step.train) > 0:
            move, earlier, place = run.booked[place], run.booked[place - 1], place - 1
            move.instant, move.train, move.row = earlier.instant, earlier.train, earlier.row
        run.booked[place].instant, run.booked[place].train, run.booked[place].row = step.start, step.train, step.row
    for place in range(run.booked_count):
        show_booked(run, run.booked[place])


@hosted_entry
def work_out(timeline: Timeline, question: int, train: int, row: int) -> int:
    """One entry for all questions, so that the kernels are compiled once."""
    if question == BOOK:
        return _book(timeline, train, row)
    if question == TIME_PLANNED:
        return _time_planned(timeline, train)
    if question == LIST_ENDS:
        return _list_ends(timeline)
    if question == KEEP:
        _keep(timeline)
    else:
        lay_out(timeline)
    return 0
