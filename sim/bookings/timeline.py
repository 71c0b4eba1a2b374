"""Who is expected on each track when. Steps can be added and taken back. All times are instants."""

import math

from ...dispatch import instants
from ...dispatch.compiled import inline, kernel
from ...dispatch.instants import FOREVER, RANKS, WHOLE
from ...dispatch.problem import NEVER
from ..codes import NONE
from ..rules.curves import curve_of, point_after, time_to_reach
from ..rules.expecting import expected_open
from ..state import earliest, halt_length, operation_of, uses_track
from .tables import STAYS_AT_FIRST, MoverRow, StepRow, Timeline

later, freed = inline(instants.later), inline(instants.freed)
NOT_FOLLOWED, KNOWN_TO_HOST = -1.0, -2.0
"""In place of a step's speed."""


@kernel
def lay_out(timeline: Timeline) -> None:
    """Begin again with the booked moves, in their order, at the times now expected."""
    run = timeline.run
    timeline.mark += 1
    timeline.now, timeline.step_count, timeline.stay_count = run.now * RANKS, 0, STAYS_AT_FIRST * len(run.tracks)
    timeline.shift, timeline.obstacle_count, timeline.in_the_way_count = FOREVER, 0, 0
    has_stalled = False
    for place in range(run.booked_count):
        move = run.booked[place]
        instant = earliest_start(timeline, move.train, move.row, move.instant & WHOLE)
        if instant & WHOLE > move.instant:
            is_overdue = instant & WHOLE == timeline.now > place_of(timeline, move.train).done
            if is_overdue or (has_stalled and is_stalled(timeline, last_on(timeline, move.train, move.row))):
                has_stalled = mover_of(timeline, move.train).is_stalled = True
        advance(timeline, move.train, move.row, min(instant, FOREVER - RANKS))


@inline
def mover_of(timeline: Timeline, train: int) -> MoverRow:
    mover = timeline.movers[train]
    if mover.mark != timeline.mark:
        mover.mark, mover.step, mover.is_stalled = timeline.mark, NONE, False
    return mover


@inline
def is_stalled(timeline: Timeline, train: int) -> bool:
    return train != NONE and mover_of(timeline, train).is_stalled


@kernel
def place_of(timeline: Timeline, number: int) -> StepRow:
    """The train's last step. For a train without any, the row is good only until the next call."""
    step = mover_of(timeline, number).step
    if step != NONE:
        return timeline.steps[step]
    run, place = timeline.run, timeline.present[0]
    train = run.trains[number]
    place.train, place.row, place.start = number, train.at, -1
    place.done, place.speed = (train.planned_end + halt_length(run, train)) * RANKS, NOT_FOLLOWED
    if operation_of(run, train).passage != NONE:
        place.speed = KNOWN_TO_HOST if train.is_driven_by_host else train.speed
    return place


@inline
def newest_stay(timeline: Timeline, track: int) -> int:
    if timeline.tracks[track].mark != timeline.mark:
        _note_present_stays(timeline, track)
    return timeline.tracks[track].newest


@kernel
def _note_present_stays(timeline: Timeline, number: int) -> None:
    run, first = timeline.run, STAYS_AT_FIRST * number
    track = run.tracks[number]
    timeline.tracks[number].mark, timeline.tracks[number].newest = timeline.mark, NONE
    if track.holder != NONE:
        holder = run.trains[track.holder]
        clear = max(run.now, track.clear_at + track.is_under_halt * halt_length(run, holder))
        _add_stay(timeline, number, first, -1, clear * RANKS, track.holder)
        if uses_track(run, operation_of(run, holder), number):
            _add_stay(timeline, number, first + 1, -1, FOREVER, track.holder)
    if track.locked_until:
        _add_stay(timeline, number, first + 2, -1, track.locked_until * RANKS, track.locked_by)


@inline
def _add_stay(timeline: Timeline, track: int, place: int, start: int, end: int, train: int) -> None:
    stay = timeline.stays[place]
    stay.start, stay.end, stay.train, stay.earlier, stay.ended_by = (
        start,
        end,
        train,
        timeline.tracks[track].newest,
        NONE,
    )
    timeline.tracks[track].newest = place


@kernel
def _last_stay(timeline: Timeline, train: int, row: int) -> tuple[int, int]:
    """The other train that leaves the operation's tracks last, if any; and when."""
    layout, other, end = timeline.run.layout, NONE, -1
    for use in range(layout.ops[row].last_use - 1, layout.ops[row].first_use - 1, -1):
        place = newest_stay(timeline, layout.uses[use].track)
        while place != NONE:
            stay = timeline.stays[place]
            if stay.end >= end and stay.train != train:
                other, end = stay.train, stay.end
            place = stay.earlier
    return other, end


@inline
def last_on(timeline: Timeline, train: int, row: int) -> int:
    return _last_stay(timeline, train, row)[0]


@inline
def ready_for(timeline: Timeline, place: StepRow, row: int) -> int:
    """When the train could start the operation with nothing in its way."""
    return max(place.done, earliest(timeline.run.trains[place.train], timeline.run.layout.ops[row]) * RANKS)


@kernel
def earliest_start(timeline: Timeline, train: int, row: int, not_before: int) -> int:
    """When the operation can start after every stay so far on its tracks; FOREVER if one has no end."""
    ready = ready_for(timeline, place_of(timeline, train), row)
    return open_at(timeline, train, row, max(timeline.now, not_before, ready, _last_stay(timeline, train, row)[1]))


@kernel
def open_at(timeline: Timeline, number: int, row: int, instant: int) -> int:
    """The first instant from this one at which no closure, failure or connection should bar the operation."""
    run, time = timeline.run, instant // RANKS
    train = run.trains[number]
    for place in range(train.first_link, train.last_link):
        link, made = run.layout.links[place], timeline.links[place]
        if row - train.entry >= link.operation:
            fed_at = timeline.steps[made.newest].start // RANKS if made.mark == timeline.mark else run.fed_at[place]
            time = max(time, fed_at + link.lag)
    opens = max(instant, min(NEVER, expected_open(run, train, row, time)) * RANKS) if time < NEVER else FOREVER
    # A move that may depend on a connection made in this tick comes after every step so far in it.
    for step in range(timeline.step_count if train.first_link < train.last_link else 0):
        if timeline.steps[step].start & WHOLE == opens & WHOLE:
            opens = max(opens, timeline.steps[step].start + 1)
    return opens


@kernel
def go_on(timeline: Timeline, place: StepRow, step: StepRow, row: int, instant: int) -> None:
    """Write the step by which a train leaves its place."""
    run, allowed = timeline.run, timeline.allowances[row]
    op, speed = run.layout.ops[row], NOT_FOLLOWED
    if op.no_wait and op.passage != NONE:
        # Too soon is as bad as too late for a no-wait train, so its speed is followed.
        speed = _speed_after(timeline, place, max(0, (instant - (place.done & WHOLE)) // RANKS))
        ticks = op.duration - op.running + curve_of(run, op.passage, speed).asks
    else:
        ticks = allowed.duration + (instant & WHOLE > ready_for(timeline, place, row)) * allowed.restart
    step.train, step.row, step.start, step.done, step.speed = place.train, row, instant, later(instant, ticks), speed


@kernel
def _speed_after(timeline: Timeline, place: StepRow, waited: int) -> float:
    if place.speed == NOT_FOLLOWED:
        return 0.0
    if place.speed == KNOWN_TO_HOST:
        return timeline.host.millimetres_a_second(place.train, waited) / 1000
    layout = timeline.run.layout
    curve = curve_of(timeline.run, layout.ops[place.row].passage, place.speed)
    return point_after(layout, curve, float(curve.asks + waited))[1]


@kernel
def advance(timeline: Timeline, train: int, row: int, instant: int) -> None:
    run, layout, number = timeline.run, timeline.run.layout, timeline.step_count
    op = layout.ops[row]
    if number == len(timeline.steps) or timeline.stay_count + op.last_use - op.first_use > len(timeline.stays):
        timeline.host.make_room(op.last_use - op.first_use)
    place, step, mover = place_of(timeline, train), timeline.steps[number], timeline.movers[train]
    go_on(timeline, place, step, row, instant)
    for left in range(layout.ops[place.row].first_use, layout.ops[place.row].last_use):
        use, release = layout.uses[left], timeline.releases[left]
        if step.speed >= 0 and not math.isnan(use.tail_metres):
            tail = time_to_reach(layout, op.passage, curve_of(run, op.passage, step.speed), use.tail_metres)
            release += tail - use.tail
        stay = newest_stay(timeline, use.track)
        while timeline.stays[stay].train != train or timeline.stays[stay].end != FOREVER:
            stay = timeline.stays[stay].earlier
        timeline.stays[stay].end, timeline.stays[stay].ended_by = freed(instant, release), number
    for taken in range(op.first_use, op.last_use):
        newest_stay(timeline, layout.uses[taken].track)
        _add_stay(timeline, layout.uses[taken].track, timeline.stay_count, instant, FOREVER, train)
        timeline.stay_count += 1
    link, entry = run.trains[train].last_fed, run.trains[train].entry
    while link != NONE:
        if place.row < entry + layout.links[link].feeder_operation <= row:
            timeline.links[link].mark, timeline.links[link].newest = timeline.mark, number
        link = layout.links[link].next_fed
    step.before, mover.step, timeline.step_count = mover.step, number, number + 1


@kernel
def take_back(timeline: Timeline, count: int) -> None:
    """All steps but the first so many."""
    run, layout = timeline.run, timeline.run.layout
    while timeline.step_count > count:
        timeline.step_count = number = timeline.step_count - 1
        step = timeline.steps[number]
        for taken in range(layout.ops[step.row].first_use, layout.ops[step.row].last_use):
            stays = timeline.tracks[layout.uses[taken].track]
            stays.newest, timeline.stay_count = timeline.stays[stays.newest].earlier, timeline.stay_count - 1
        timeline.movers[step.train].step = step.before
        before = layout.ops[place_of(timeline, step.train).row]
        for left in range(before.first_use, before.last_use):
            stay = timeline.tracks[layout.uses[left].track].newest
            while timeline.stays[stay].ended_by != number:
                stay = timeline.stays[stay].earlier
            timeline.stays[stay].end, timeline.stays[stay].ended_by = FOREVER, NONE
        link = run.trains[step.train].last_fed
        while link != NONE:
            if timeline.links[link].newest == number:
                timeline.links[link].mark = 0
            link = layout.links[link].next_fed
