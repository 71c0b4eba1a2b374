"""The basic and the advanced repair (Lange 2019, sections 4.5 and 4.7.3): from any list of steps to a timetable.

Steps are started in the order of the list. One whose track is held first pulls the holder's next step forward, and so
on down a queue. Lange starts a ring of such steps at once, as a swap. Where swaps are forbidden, one train of the ring
is instead fixed to go before the one that it waits for, and the repair starts again.
"""

from ...compiled import inline, kernel
from ...instants import FOREVER
from ..model import NONE, Model
from ..timetable import freed, open_from, work_ends
from .lists import MOST_FIXED, Lists, holds, place_of, shift, visit_before

_STARTED, _AGAIN, _FAILED = range(3)


@inline
def _ready(model: Model, lists: Lists, step: int, op: int) -> int:
    is_first = step == lists.trains[lists.steps[step].train].first
    return max(model.ops[op].earliest, 0 if is_first else lists.steps[step - 1].done)


@inline
def _soonest(model: Model, lists: Lists, step: int, op: int) -> tuple[int, int, int]:
    """When a step could start as `op`. If it must wait for another train's move: also that train, and the track."""
    row, number = model.ops[op], lists.steps[step].train
    start, awaited, track = max(row.floor, _ready(model, lists, step, op)), NONE, NONE
    for use in range(row.uses, row.uses_end):
        held = lists.tracks[model.uses[use].resource]
        if held.holder != NONE and held.holder != number:
            awaited, track = held.holder, model.uses[use].resource
        elif held.left_by != number:
            start = max(start, held.free)
    for edge in range(row.links, row.edges_end):
        link = model.links[model.edges[edge]]
        source = lists.ops[link.source].step
        if link.target == op and source != NONE and lists.steps[source].op == link.source:
            if lists.steps[source].start < FOREVER:
                start = max(start, freed(model, lists.steps[source].start, link.lag))
            else:
                awaited, track = lists.steps[source].train, NONE
    previous = model.trains[number].previous_trip
    if previous != NONE and step == lists.trains[number].first:
        if lists.trains[previous].next <= lists.trains[previous].last:
            return start, previous, NONE
        start = max(start, lists.steps[lists.trains[previous].last].start + 1)
    return open_from(model, op, start), awaited, track


@inline
def _choose_track(model: Model, lists: Lists, step: int) -> tuple[int, int, int]:
    """Change to a parallel track if that is sooner, and say what `_soonest` does."""
    listed = lists.steps[step]
    first = listed.op
    start, awaited, track = _soonest(model, lists, step, first)
    twin = lists.ops[first].twin
    while twin != first:
        other, blocker, _ = _soonest(model, lists, step, twin)
        is_sooner = other + model.ops[twin].duration < start + model.ops[listed.op].duration
        if blocker == NONE and (awaited != NONE or is_sooner):
            listed.op, start, awaited, track = twin, other, NONE, NONE
        twin = lists.ops[twin].twin
    return start, awaited, track


@inline
def _start(model: Model, lists: Lists, step: int, start: int) -> bool:
    """Add a step to the repaired list. False if it misses its window."""
    listed, state = lists.steps[step], lists.state[0]
    row, is_first = model.ops[listed.op], step == lists.trains[listed.train].first
    listed.start, listed.place = start, state.done
    listed.done = work_ends(model, listed.op, start if is_first else _ready(model, lists, step, listed.op), start)
    lists.repaired[state.done], lists.trains[listed.train].next = step, step + 1
    state.done += 1
    before = model.ops[lists.steps[step if is_first else step - 1].op]
    for use in range(before.uses, before.uses if is_first else before.uses_end):
        track = lists.tracks[model.uses[use].resource]
        track.free, track.left_by = max(track.free, freed(model, start, model.uses[use].release)), listed.train
        track.holder = NONE if track.holder == listed.train else track.holder
    for use in range(row.uses, row.uses_end):
        lists.tracks[model.uses[use].resource].holder = listed.train
    return start <= row.latest


@kernel
def _adapt(model: Model, lists: Lists, step: int, passed: int, track: int) -> int:
    """Shift a step before one that has been passed in the list, fix that order on a track, and start again."""
    state = lists.state[0]
    if passed == NONE or state.fixed == MOST_FIXED:
        return _FAILED
    pair = lists.fixed[state.fixed]
    pair.first, pair.second, pair.track = step, passed, track
    state.fixed += 1
    # What has been repaired is kept, so that the next run differs only from the shifted step on.
    size = state.done
    for place in range(state.size):
        if lists.steps[lists.trial[place]].start >= FOREVER:
            lists.repaired[size], size = lists.trial[place], size + 1
    for place in range(state.size):
        lists.trial[place] = lists.repaired[place]
    source, target = place_of(lists.trial, step), place_of(lists.trial, passed)
    if target < source:
        shift(model, lists, source, target, False)
    return _AGAIN


@kernel
def _keep_fixed_orders(model: Model, lists: Lists, step: int, head: int, wanted: int) -> int:
    """The four cases of the advanced repair, if pulling `step` forward for `head` would reverse a fixed order."""
    associated = NONE
    for number in range(lists.state[0].fixed):
        pair = lists.fixed[number]
        first = lists.steps[pair.first]
        if pair.second == step and first.start >= FOREVER and holds(model, lists.steps[step].op, pair.track):
            passed = visit_before(model, lists, first.train, pair.track)
            if passed != NONE:
                return _adapt(model, lists, pair.first, passed, pair.track)
            associated = pair.first if associated == NONE else associated
    if associated == NONE:
        return _STARTED
    if lists.steps[associated].train == lists.steps[head].train:
        return _adapt(model, lists, head, visit_before(model, lists, lists.steps[head].train, wanted), wanted)
    return _adapt(model, lists, associated, head, NONE)


@kernel
def _resolve_ring(model: Model, lists: Lists, first: int, size: int) -> int:
    """The trains in the queue from `first` on each wait for the next."""
    chosen, passed, wanted, start = NONE, NONE, NONE, 0
    favoured = lists.steps[lists.fixed[0].first].train if lists.state[0].fixed else NONE
    for place in range(first, size):
        step = lists.trains[lists.queue[place]].next
        soonest, _, track = _soonest(model, lists, step, lists.steps[step].op)
        if track == NONE:
            return _FAILED
        start, visit = max(start, soonest), visit_before(model, lists, lists.queue[place], track)
        # The train that came last gives way, unless the move favours another.
        is_later = passed == NONE or lists.steps[visit].place > lists.steps[passed].place
        if lists.queue[place] == favoured or (is_later and (chosen == NONE or lists.steps[chosen].train != favoured)):
            chosen, passed, wanted = step, visit, track
    if model.info[0].gap or not lists.state[0].may_swap:
        return _adapt(model, lists, chosen, passed, wanted)
    for place in range(first, size):
        if not _start(model, lists, lists.trains[lists.queue[place]].next, start):
            return _FAILED
    return _STARTED


@inline
def _advance(model: Model, lists: Lists, head: int) -> int:
    """Start the first step that is left in the list, and before it whatever stands in its way."""
    lists.queue[0], size, wanted = lists.steps[head].train, 1, NONE
    while size:
        number = lists.queue[size - 1]
        step = lists.trains[number].next
        if step > lists.trains[number].last:
            return _FAILED
        model.info[0].work += 1
        start, awaited, track = _choose_track(model, lists, step)
        wanted = track if size == 1 else wanted
        may_reverse = size > 1 and lists.steps[step].is_fixed
        outcome = _keep_fixed_orders(model, lists, step, head, wanted) if may_reverse else _STARTED
        if outcome != _STARTED:
            return outcome
        if awaited == NONE:
            if not _start(model, lists, step, start):
                return _FAILED
            size -= 1
            continue
        first = 0
        while first < size and lists.queue[first] != awaited:
            first += 1
        if first == size:
            lists.queue[size], size = awaited, size + 1
            continue
        outcome, size = _resolve_ring(model, lists, first, size), first
        if outcome != _STARTED:
            return outcome
    return _STARTED


@kernel
def repair(model: Model, lists: Lists) -> bool:
    """Turn the trial list into the repaired one, with times. False if no timetable comes of it."""
    state, outcome = lists.state[0], _AGAIN
    while outcome == _AGAIN:
        state.done, outcome = 0, _STARTED
        for step in range(state.size):
            lists.steps[step].start, lists.steps[step].op = FOREVER, lists.steps[step].kept
            lists.steps[step].is_fixed = False
        for pair in range(state.fixed):
            lists.steps[lists.fixed[pair].second].is_fixed = True
        for number in range(len(lists.trains)):
            lists.trains[number].next = lists.trains[number].first
        for track in range(len(lists.tracks)):
            lists.tracks[track].free, lists.tracks[track].holder, lists.tracks[track].left_by = 0, NONE, NONE
        for place in range(state.size):
            if lists.steps[lists.trial[place]].start >= FOREVER:
                outcome = _advance(model, lists, lists.trial[place])
                if outcome != _STARTED:
                    break
    return outcome == _STARTED
