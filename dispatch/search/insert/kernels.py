"""Build a timetable by insertion, and improve it by taking trains out and putting them back."""

import math

from ...compiled import Table, entry, kernel
from ...instants import FOREVER
from ..model import BY, FROM, NONE, UNTIL, Model
from ..timetable import chance, keep_if_best, roll, score_of, set_train
from .paths import Paths, insert, lift

MOST_LIFTED = 5
_ONE_DETOUR_IN = 4


@kernel
def _last_placed(model: Model, number: int) -> int:
    op = model.trains[number].entry
    if model.ops[op].start >= FOREVER:
        return NONE
    while model.ops[op].next != NONE:
        op = model.ops[op].next
    return op


@kernel
def _lend_consist(model: Model, number: int, sizes: Table) -> None:
    """Give a trip a consist that has not run yet, or else the one that is back first."""
    train = model.trains[number]
    out, soonest, back = 0, NONE, FOREVER
    for other in range(len(model.trains)):
        trip = model.trains[other]
        if trip.fleet == train.fleet and trip.next_trip == NONE and model.ops[trip.entry].start < FOREVER:
            out += 1
            if model.ops[trip.exit].start < back:
                soonest, back = other, model.ops[trip.exit].start
    if out >= sizes[train.fleet] and soonest != NONE:
        train.previous_trip, model.trains[soonest].next_trip = soonest, number


@kernel
def follow(model: Model, paths: Paths, steps: Table, sizes: Table, slack: int, first: int) -> int:
    """Take the steps from `first` on, each a train and how far to take it. Returns the step that fails, or NONE."""
    for step in range(first, len(steps)):
        number = steps[step, 0]
        origin = _last_placed(model, number)
        if origin == NONE and model.trains[number].fleet != NONE:
            _lend_consist(model, number, sizes)
        if origin < steps[step, 1] and not insert(model, paths, number, origin, steps[step, 1], slack):
            return step
    return NONE


@kernel
def withdraw(model: Model, number: int) -> None:
    train = model.trains[number]
    if train.previous_trip != NONE:
        model.trains[train.previous_trip].next_trip = NONE
    train.previous_trip = NONE
    lift(model, number)


@entry
def construct(model: Model, paths: Paths, steps: Table, sizes: Table, slack: int, afresh: bool) -> int:
    """Take the steps, on an empty timetable if `afresh`. Returns the step that fails, or NONE."""
    for number in range(len(model.trains) if afresh else 0):
        withdraw(model, number)
    return follow(model, paths, steps, sizes, slack, 0)


@kernel
def _move_step(steps: Table, source: int, target: int) -> None:
    way = 1 if target > source else -1
    for step in range(source, target, way):
        for column in range(2):
            steps[step, column], steps[step + way, column] = steps[step + way, column], steps[step, column]


@entry
def reorder(
    model: Model, paths: Paths, steps: Table, sizes: Table, slack: int, fixed: int, moves: int, work: int,
    heat: float, best: Table, start: Table, previous_trip: Table,
) -> int:  # fmt: skip
    """Anneal the order of insertion after the first `fixed` steps. It decides which consist takes which trip."""
    for number in range(len(model.trains)):
        withdraw(model, number)
    failed = follow(model, paths, steps, sizes, slack, 0)
    # The steps before `intact` are in the timetable as the order has them.
    current, intact = (score_of(model), len(steps)) if failed == NONE else (math.inf, failed)
    stop, made = model.info[0].work + work, 0
    while made < moves and model.info[0].work < stop and len(steps) - fixed > 1:
        made += 1
        source = fixed + roll(model, len(steps) - fixed)
        target = min(len(steps) - 1, max(fixed, source - 8 + roll(model, 17)))
        _move_step(steps, source, target)
        first = min(source, target, intact)
        for step in range(len(steps) - 1, first - 1, -1):
            withdraw(model, steps[step, 0])
        built = follow(model, paths, steps, sizes, slack, first) == NONE
        if built and score_of(model) <= current - heat * math.log(chance(model)):
            current, intact = score_of(model), len(steps)
            keep_if_best(model, best, start, previous_trip)
        else:
            _move_step(steps, target, source)
            intact = min(source, target) if built else first
    return made


@kernel
def neighbour(model: Model, number: int) -> int:
    """A train that is next before or after this one on some track, most often one that it waits for."""
    train = model.trains[number]
    chosen, weights = NONE, 0.0
    op = train.entry
    while model.ops[op].next != NONE:
        row, after = model.ops[op], model.ops[model.ops[op].next]
        weight = 20.0 if after.start > max(row.done, after.earliest) else 1.0
        if after.uses < after.uses_end:
            weights += weight
            if chance(model) * weights < weight:
                chosen = row.next
        op = row.next
    if chosen == NONE:
        return NONE
    row = model.ops[chosen]
    use = model.uses[row.uses + roll(model, row.uses_end - row.uses)]
    nearest, distance = NONE, FOREVER
    for slot in range(use.rivals, use.rivals_end):
        if not use.own <= slot < use.own_end and model.taken[FROM, slot] < FOREVER:
            apart = max(row.start - model.taken[UNTIL, slot], model.taken[FROM, slot] - row.end)
            if apart < distance:
                nearest, distance = model.ops[model.taken[BY, slot]].train, apart
    return nearest


@kernel
def _put_back(model: Model, paths: Paths, group: Table, size: int, slack: int) -> bool:
    for place in range(size):
        lift(model, group[place])
    for place in range(size):
        entry_op = model.trains[group[place]].entry
        on_line = model.ops[entry_op].uses < model.ops[entry_op].uses_end
        # A train that starts on the line keeps the others off its track, if they are not there already.
        if on_line and size > 1:
            insert(model, paths, group[place], NONE, entry_op, FOREVER >> 1)
    for place in range(size):
        number = group[place]
        train = model.trains[number]
        # Now and then a way is barred, since a slower one may leave a track to another train.
        op = train.entry + roll(model, train.exit - train.entry + 1)
        barred, floor = model.ops[op], model.ops[op].floor
        if barred.cut != op and roll(model, _ONE_DETOUR_IN) == 0:
            barred.floor = FOREVER
        inserted = insert(model, paths, number, _last_placed(model, number), train.exit, slack)
        barred.floor = floor
        if not inserted:
            return False
    return True


@entry
def reinsert(
    model: Model, paths: Paths, slack: int, group: Table, saved: Table, moves: int, work: int, heat: float,
    best: Table, start: Table, previous_trip: Table,
) -> int:  # fmt: skip
    """Lift a few neighbouring trains and put them back in another order, keeping the result as in annealing."""
    stop, made = model.info[0].work + work, 0
    while made < moves and model.info[0].work < stop:
        made += 1
        model.info[0].work += 10
        group[0], size = roll(model, len(model.trains)), 1
        for _ in range(roll(model, MOST_LIFTED)):
            other = neighbour(model, group[roll(model, size)])
            for place in range(size):
                other = NONE if group[place] == other else other
            if other != NONE:
                place = roll(model, size + 1)
                group[size] = group[place]
                group[place] = other
                size += 1
        current = score_of(model)
        for place in range(size):
            for op in range(model.trains[group[place]].entry, model.trains[group[place]].exit + 1):
                saved[op] = model.ops[op].start
        if _put_back(model, paths, group, size, slack) and score_of(model) <= current - heat * math.log(chance(model)):
            keep_if_best(model, best, start, previous_trip)
        else:
            for place in range(size):
                set_train(model, group[place], saved)
    return made
