"""The soonest path of one train through the gaps that the others leave.

A label says that the train can start an operation at any time from `low` to `high` and stay until `limit`. A train
that may wait needs only `low`; a no-wait train carries the whole range forward, and picks its time on the way back.
"""

from typing import NamedTuple

import numpy as np

from ...compiled import Table, inline, kernel, table
from ...instants import FOREVER, RANKS, WHOLE
from ..model import FROM, NONE, UNTIL, Model
from ..timetable import freed, later, open_from, price, take_tracks

_MOST_LABELS = 200_000
_NO_WAIT_LABELS = 24


class Paths(NamedTuple):
    labels: Table
    ops: Table
    """The newest label of each operation, and its start if the train were alone."""


def build_paths(model: Model) -> Paths:
    time = np.int64
    labels = table(
        min(_MOST_LABELS, 2000 + 100 * len(model.ops)), low=time, high=time, limit=time, length=time,
        penalty=np.float64, op=np.int32, parent=np.int32, older=np.int32,
    )  # fmt: skip
    return Paths(labels, table(len(model.ops), newest=np.int32, alone=time))


@kernel
def _gap(model: Model, op: int, instant: int) -> tuple[int, int]:
    """The first instant from this one on at which the operation's tracks are free, and the last at which to leave."""
    row = model.ops[op]
    while True:
        start, limit = open_from(model, op, instant), FOREVER
        instant = start
        for number in range(row.uses, row.uses_end):
            use = model.uses[number]
            following = FOREVER
            for first, last in ((use.rivals, use.own), (use.own_end, use.rivals_end)):
                for slot in range(np.uint64(first), np.uint64(last)):
                    begins, ends = model.taken[FROM, slot], model.taken[UNTIL, slot]
                    instant = max(instant, ends if begins <= start else 0)
                    following = min(following, begins if begins > start else FOREVER)
            model.info[0].work += 1 + ((use.rivals_end - use.rivals) >> 5)
            if following < FOREVER:
                last_tick = ((following - use.release) & WHOLE) + RANKS - 1
                limit = min(limit, last_tick if use.release else following - model.info[0].gap)
        if instant == start or instant >= FOREVER:
            return instant, limit


@kernel
def _window(model: Model, op: int) -> tuple[int, int]:
    """What the operation's own limits, the connections and the consist's other trips allow for its start."""
    row, train = model.ops[op], model.trains[model.ops[op].train]
    low, high = row.floor, row.latest
    for edge in range(row.links, row.edges_end):
        link = model.links[model.edges[edge]]
        if link.target == op and model.ops[link.source].start < FOREVER:
            low = max(low, freed(model, model.ops[link.source].start, link.lag))
        elif link.source == op and model.ops[link.target].start < FOREVER:
            high = min(high, model.ops[link.target].start - max(1, link.lag))
    if op == train.entry and train.previous_trip != NONE:
        low = max(low, model.ops[model.trains[train.previous_trip].exit].start + 1)
    if op == train.exit and train.next_trip != NONE:
        high = min(high, model.ops[model.trains[train.next_trip].entry].start - 1)
    return low, high


@kernel
def _add(
    model: Model, paths: Paths, count: int, op: int, low: int, high: int, limit: int, stood: bool, parent: int
) -> int:
    """Add a label unless one there is as good. Returns the new count."""
    row = model.ops[op]
    length = row.duration + (row.restart if stood else 0)
    if limit < FOREVER:
        high = min(high, ((limit - length) & WHOLE) + RANKS - 1 if length else limit)
    if low > high or count == len(paths.labels) or (row.successors == row.closures and limit < FOREVER):
        return count
    penalty = row.penalty + (paths.labels[parent].penalty if parent != NONE else 0.0)
    place, others, replaced = paths.ops[op].newest, 0, NONE
    while place != NONE:
        other = paths.labels[place]
        if other.limit == limit and row.no_wait:
            if other.length == length and other.low <= low and other.high >= high and other.penalty <= penalty:
                return count
        elif other.limit == limit:
            if (other.penalty, later(other.low, other.length)) <= (penalty, later(low, length)):
                return count
            replaced = place
        place, others = other.older, others + 1
    if replaced == NONE:
        if row.no_wait and others >= _NO_WAIT_LABELS and limit < FOREVER:
            return count
        replaced, count = count, count + 1
        paths.labels[replaced].older, paths.ops[op].newest = paths.ops[op].newest, replaced
    label = paths.labels[replaced]
    label.low, label.high, label.limit, label.length = low, high, limit, length
    label.penalty, label.op, label.parent = penalty, op, parent
    return count


@inline
def _next_closure(model: Model, op: int, instant: int) -> int:
    closes = FOREVER
    for edge in range(model.ops[op].closures, model.ops[op].links):
        if model.spans[model.edges[edge]].start > instant:
            closes = min(closes, model.spans[model.edges[edge]].start)
    return closes


@kernel
def _enter(
    model: Model, paths: Paths, count: int, op: int, ready: int, until: int, may_stand: bool, parent: int
) -> int:
    """Label every gap in which the operation can start between `ready` and `until`."""
    low, high = _window(model, op)
    instant, until = max(ready, low), min(until, high)
    on_time = (ready & WHOLE) + RANKS - 1 if may_stand and model.ops[op].restart else FOREVER
    while instant <= until:
        instant, limit = _gap(model, op, instant)
        last = min(until, limit, _next_closure(model, op, instant) - 1)
        if instant > until:
            break
        count = _add(model, paths, count, op, instant, min(last, on_time), limit, False, parent)
        if last > on_time:
            count = _add(model, paths, count, op, max(instant, on_time + 1), last, limit, True, parent)
        # With a release time, the gap is shut before the next train comes; go on from where it is there.
        instant = last + 1 if instant <= last < limit else _after_next(model, op, instant)
    return count


@kernel
def _after_next(model: Model, op: int, instant: int) -> int:
    """When the first train to come after `instant` has left the operation's tracks."""
    ends = FOREVER
    for number in range(model.ops[op].uses, model.ops[op].uses_end):
        use = model.uses[number]
        for first, last in ((use.rivals, use.own), (use.own_end, use.rivals_end)):
            for slot in range(np.uint64(first), np.uint64(last)):
                ends = min(ends, model.taken[UNTIL, slot] if instant < model.taken[FROM, slot] < FOREVER else FOREVER)
    return max(ends, instant + 1)


@kernel
def _label(model: Model, paths: Paths, number: int, origin: int, target: int, slack: int) -> int:
    """Label the operations up to `target`, no more than `slack` later than alone. Returns its label, or NONE."""
    train = model.trains[number]
    first = train.entry if origin == NONE else origin
    for op in range(first, target + 1):
        paths.ops[op].newest, paths.ops[op].alone = NONE, FOREVER
    if origin == NONE:
        paths.ops[first].alone = max(model.ops[first].earliest, _window(model, first)[0])
        count = _enter(model, paths, 0, first, model.ops[first].earliest, paths.ops[first].alone + slack, False, NONE)
    else:
        row = model.ops[origin]
        paths.ops[first].alone = row.start
        count = _add(model, paths, 0, origin, row.start, row.start, FOREVER, False, NONE)
        paths.labels[0].length = (row.done & WHOLE) - (row.start & WHOLE)
    for op in range(first, target):
        row = model.ops[op]
        for edge in range(row.successors, row.closures):
            after = model.edges[edge]
            if after > target or paths.ops[op].alone >= FOREVER:
                continue
            earliest = model.ops[after].earliest
            paths.ops[after].alone = min(paths.ops[after].alone, max(paths.ops[op].alone + row.duration, earliest))
            place = paths.ops[op].newest
            while place != NONE:
                label = paths.labels[place]
                until = min(label.limit, max(paths.ops[op].alone + row.duration, earliest) + slack)
                if row.no_wait:
                    until = min(until, (max(later(label.high, label.length), earliest) & WHOLE) + RANKS - 1)
                ready = max(later(label.low, label.length), earliest)
                count = _enter(model, paths, count, after, ready, until, not row.no_wait, place)
                place = label.older
    place = paths.ops[target].newest
    while place != NONE and paths.labels[place].limit < FOREVER:
        place = paths.labels[place].older
    return place


@kernel
def insert(model: Model, paths: Paths, number: int, origin: int, target: int, slack: int) -> bool:
    """Extend a train's path from `origin`, or from nowhere, to `target`, where it then stands for good."""
    place = _label(model, paths, number, origin, target, slack)
    while place == NONE and slack < FOREVER >> 1:
        slack = slack << 2 if slack < FOREVER >> 14 else FOREVER >> 1
        place = _label(model, paths, number, origin, target, slack)
    if place == NONE:
        return False
    end, following = FOREVER, NONE
    while place != NONE:
        label = paths.labels[place]
        row = model.ops[label.op]
        row.start = label.low
        if row.no_wait and end & WHOLE > model.ops[following].earliest:
            row.start = max(label.low, (end & WHOLE) - label.length)
        row.done, row.end, row.next = later(row.start, label.length), end, following
        take_tracks(model, label.op)
        end, following, place = row.start, label.op, label.parent
    price(model, number)
    return True


@kernel
def lift(model: Model, number: int) -> None:
    """Take a train out of the timetable."""
    for op in range(model.trains[number].entry, model.trains[number].exit + 1):
        row = model.ops[op]
        if row.start < FOREVER:
            row.start, row.end, row.next = FOREVER, FOREVER, NONE
            take_tracks(model, op)
    price(model, number)
