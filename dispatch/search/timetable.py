"""Kernels that every method uses: arithmetic on instants, putting operations in the timetable, its cost, and dice."""

import numpy as np

from ..compiled import Table, entry, inline, kernel
from ..instants import FOREVER, RANK_BITS, WHOLE
from .model import CYCLE_TIME, FROM, LATE_TRAINS, LATENESS, MAKESPAN, MAX_LATENESS, NONE, UNTIL, Model, Timetable


@inline
def later(instant: int, length: int) -> int:
    """When something of a whole `length` ends."""
    return (instant & WHOLE) + length if length else instant


@inline
def freed(model: Model, instant: int, release: int) -> int:
    """When another train may take a track that was left at `instant`."""
    if instant >= FOREVER:
        return FOREVER
    return (instant & WHOLE) + release if release else instant + model.info[0].gap


@inline
def open_from(model: Model, op: int, instant: int) -> int:
    """The first instant from this one on at which no closure bars the operation."""
    edge = model.ops[op].closures
    while edge < model.ops[op].links:
        span = model.spans[model.edges[edge]]
        edge += 1
        if span.start <= instant < span.end:
            instant, edge = span.end, model.ops[op].closures
    return instant


@inline
def work_ends(model: Model, op: int, ready: int, start: int) -> int:
    """When an operation is done that could have started at `ready`: later, if the train had to stand."""
    row = model.ops[op]
    return later(start, row.duration + (row.restart if start & WHOLE > ready else 0))


@inline
def take_tracks(model: Model, op: int) -> None:
    """Bring `taken` in line with an operation's times."""
    row = model.ops[op]
    for use in range(row.uses, row.uses_end):
        slot = model.uses[use].slot
        model.taken[FROM, slot] = row.start
        model.taken[UNTIL, slot] = freed(model, row.end, model.uses[use].release) if row.start < FOREVER else 0


@inline
def roll(model: Model, sides: int) -> int:
    """A number from 0 to `sides - 1`, by xorshift."""
    info = model.info[0]
    dice = info.dice
    dice ^= dice << np.uint64(13)
    dice ^= dice >> np.uint64(7)
    dice ^= dice << np.uint64(17)
    info.dice = dice
    return (int(dice >> np.uint64(33)) * sides) >> 31


@inline
def chance(model: Model) -> float:
    """A number strictly between 0 and 1."""
    return (roll(model, 1 << 30) + 0.5) / (1 << 30)


@kernel
def price(model: Model, number: int) -> None:
    """Bring a train's share of the objective in line with its times. A train without a whole path costs nothing."""
    train, info = model.trains[number], model.info[0]
    value, guide = 0.0, 0.0
    if model.ops[train.exit].start < FOREVER:
        worst = 0
        for term in range(train.costs, train.costs_end):
            cost = model.costs[term]
            late = (model.ops[cost.op].start >> RANK_BITS) - cost.threshold
            if late >= 0 and model.ops[cost.op].start < FOREVER:
                value += cost.rate * late + cost.step
                if late > worst and (cost.rate > 0 or cost.step == 0):
                    worst = late
        arrival = model.ops[train.exit].start >> RANK_BITS
        if info.objective == MAKESPAN:
            value = guide = float(arrival)
        elif info.objective == CYCLE_TIME:
            value = float(arrival - (model.ops[train.entry].start >> RANK_BITS))
        elif info.objective == LATENESS:
            guide = float(arrival)
        else:
            guide = float(worst)
            value = min(1.0, guide) if info.objective == LATE_TRAINS else guide
    info.total += value - train.value
    info.guide_total += guide - train.guide
    train.value, train.guide = value, guide


@inline
def value_of(model: Model) -> float:
    """The objective, in ticks; for the cycle time, its sum over the trains."""
    info = model.info[0]
    if info.objective != MAKESPAN and info.objective != MAX_LATENESS:
        return info.total
    worst = 0.0
    for number in range(len(model.trains)):
        worst = max(worst, model.trains[number].value)
    return worst


@inline
def score_of(model: Model) -> float:
    return value_of(model) + model.info[0].guide * model.info[0].guide_total


@kernel
def keep_if_best(model: Model, best: Table, start: Table, previous_trip: Table) -> bool:
    """`best` holds a value and a score, and the arrays the timetable that has them."""
    value, score = value_of(model), score_of(model)
    if value > best[0] + 1e-7 or (value > best[0] - 1e-7 and score > best[1] - 1e-7):
        return False
    best[0], best[1] = value, score
    for op in range(len(model.ops)):
        start[op] = model.ops[op].start
    for number in range(len(model.trains)):
        previous_trip[number] = model.trains[number].previous_trip
    return True


@kernel
def set_train(model: Model, number: int, start: Table) -> None:
    """Give a train the path and times in `start`. The last operation there keeps its tracks for good."""
    train = model.trains[number]
    last = NONE
    for op in range(train.entry, train.exit + 1):
        row = model.ops[op]
        row.start, row.end, row.next = start[op], FOREVER, NONE
        if row.start < FOREVER:
            ready = row.start if last == NONE else max(model.ops[last].done, row.earliest)
            row.done = work_ends(model, op, ready, row.start)
            if last != NONE:
                model.ops[last].end, model.ops[last].next = row.start, op
            last = op
    for op in range(train.entry, train.exit + 1):
        take_tracks(model, op)
    price(model, number)


@entry
def set_times(model: Model, start: Table, previous_trip: Table) -> tuple[float, float]:
    """Take over a timetable, and return its value and score."""
    model.info[0].total = model.info[0].guide_total = 0.0
    for number in range(len(model.trains)):
        model.trains[number].value = model.trains[number].guide = 0.0
        model.trains[number].previous_trip, model.trains[number].next_trip = previous_trip[number], NONE
    for number in range(len(model.trains)):
        if previous_trip[number] != NONE:
            model.trains[previous_trip[number]].next_trip = number
        set_train(model, number, start)
    return value_of(model), score_of(model)


def priced(model: Model, start: np.ndarray, previous_trip: np.ndarray) -> Timetable:
    return Timetable(*set_times(model, start, previous_trip), start, previous_trip)


class Best:
    """The arrays in which a kernel keeps the best timetable that it has seen."""

    def __init__(self, model: Model) -> None:
        self.arrays = (np.full(2, np.inf), np.full(len(model.ops), FOREVER), np.full(len(model.trains), NONE, np.int32))

    @property
    def value(self) -> float:
        return float(self.arrays[0][0])

    def offer(self, timetable: Timetable) -> None:
        figures, start, previous_trip = self.arrays
        if timetable[:2] < tuple(figures):
            figures[:], start[:], previous_trip[:] = timetable[:2], timetable.start, timetable.previous_trip

    def timetable(self) -> Timetable | None:
        figures, start, previous_trip = self.arrays
        if np.isinf(figures[0]):
            return None
        return Timetable(float(figures[0]), float(figures[1]), start.copy(), previous_trip.copy())
