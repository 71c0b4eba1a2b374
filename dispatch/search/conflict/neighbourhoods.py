"""Improve a timetable by dropping a few linked trains' decisions around one moment, and deciding them again."""

import math

from ...compiled import Table, entry, inline, kernel
from ...instants import FOREVER, RANKS, WHOLE
from ..model import BY, NONE, UNTIL, Model
from ..timetable import chance, keep_if_best, roll, score_of, value_of
from .branching import EXHAUSTED, FOUND, decide, descend, release_of
from .timing import TIMED, is_settled, propagate
from .tree import BAN, LINK, ORDER, PUSH, Tree, add, attach, bound_of, drop, note, queue, undo

_DETOUR_REACH = 12
"""Most detours are tried within this many operations of a decision."""


@kernel
def _reset(model: Model, tree: Tree) -> None:
    """Forget every decision but the connections and the order of each consist's trips, and queue every segment."""
    state = tree.state[0]
    state.decisions = state.trail = state.heap = state.depth = 0
    for op in range(len(model.ops)):
        node = tree.nodes[op]
        node.into, node.out_of, node.forced, node.pushed, node.queued = NONE, NONE, 0, 0, False
    for number in range(len(model.links)):
        add(model, tree, model.links[number].source, model.links[number].target, model.links[number].lag, LINK)
    for number in range(len(model.trains)):
        train = model.trains[number]
        tree.unchecked[number].first, tree.unchecked[number].last = train.entry, train.exit
        if train.previous_trip != NONE:
            add(model, tree, model.trains[train.previous_trip].exit, train.entry, 0, LINK)
    state.permanent = state.decisions
    for op in range(len(model.ops)):
        queue(model, tree, op)


@kernel
def _commit(model: Model, tree: Tree) -> None:
    """Keep the timetable, and of the decisions near a change only those without which it would be another."""
    state = tree.state[0]
    touched = state.touch_mark
    for number in range(state.permanent, state.decisions):
        decision = tree.decisions[number]
        op = decision.before if decision.after == NONE else decision.after
        if not decision.active or tree.nodes[model.ops[op].cut].touch_mark != touched:
            continue
        if decision.after != NONE and model.ops[op].start & WHOLE == bound_of(model, tree, number) & WHOLE:
            continue
        state.trail = 0
        drop(model, tree, number)
        if not is_settled(model, tree):
            undo(model, tree, 0)
    state.trail, kept = 0, 0
    for number in range(state.decisions):
        decision = tree.decisions[number]
        if decision.after != NONE:
            tree.nodes[decision.after].into = NONE
        if decision.before != NONE:
            tree.nodes[decision.before].out_of = NONE
    for number in range(state.decisions):
        if tree.decisions[number].active:
            source, target = tree.decisions[number], tree.decisions[kept]
            target.before, target.after, target.lag = source.before, source.after, source.lag
            target.kind, target.active = source.kind, True
            attach(tree, kept)
            kept += 1
    model.info[0].work += state.decisions >> 2
    state.decisions = kept


@entry
def adopt(model: Model, tree: Tree, order: Table) -> bool:
    """Derive the decisions of the timetable in the model. `order` has the taken slots by resource and time."""
    tree.state[0].touch_mark += 1
    _reset(model, tree)
    for op in range(len(model.ops)):
        row = model.ops[op]
        if row.start < FOREVER and row.cut != op:
            add(model, tree, op, NONE, 0, ORDER)
        if row.start < FOREVER and row.no_wait:
            tree.nodes[op].pushed = row.start & WHOLE
    longest = NONE
    for place in range(len(order)):
        slot, resource = order[place, 0], order[place, 1]
        if place == 0 or order[place - 1, 1] != resource:
            longest = slot
        before, after = model.taken[BY, longest], model.taken[BY, slot]
        if model.ops[before].train != model.ops[after].train:
            add(model, tree, before, after, release_of(model, before, resource), ORDER)
            longest = slot
        elif model.taken[UNTIL, slot] >= model.taken[UNTIL, longest]:
            longest = slot
    tree.state[0].trail = 0
    if propagate(model, tree, math.inf, NONE) != TIMED:
        return False
    if descend(model, tree, math.inf, model.info[0].work + 200 * len(model.ops), 2, 0.0, False) != FOUND:
        return False
    _commit(model, tree)
    return True


@inline
def _time_of(model: Model, tree: Tree, number: int) -> int:
    decision = tree.decisions[number]
    if decision.before != NONE:
        return model.ops[decision.before].start
    return model.ops[model.ops[decision.after].cut].start


@inline
def _trains_of(model: Model, tree: Tree, number: int) -> tuple[int, int]:
    decision = tree.decisions[number]
    before = decision.after if decision.before == NONE else decision.before
    after = decision.before if decision.after == NONE else decision.after
    return model.ops[before].train, model.ops[after].train


@kernel
def _relax(model: Model, tree: Tree, seed: int, older: int, chosen: Table, near: Table, tuning: Table) -> None:
    """Drop the `older` decisions of a few trains that are linked to the seed's, within a random time of it."""
    state, settings = tree.state[0], tuning[0]
    moment, mark = _time_of(model, tree, seed), state.touch_mark
    reach = settings.reach * RANKS
    first = moment - int(reach * math.exp(-settings.spread * chance(model)))
    last = moment + int(reach * math.exp(-settings.spread * chance(model)))
    count = 0
    for number in range(state.permanent, older):
        if first <= _time_of(model, tree, number) <= last:
            near[count] = number
            count += 1
    model.info[0].work += state.decisions >> 3
    one, other = _trains_of(model, tree, seed)
    chosen[other if roll(model, 2) else one] = mark
    for _ in range(roll(model, settings.trains)):
        links, newcomer = 0, NONE
        for place in range(count):
            one, other = _trains_of(model, tree, near[place])
            if (chosen[one] == mark) != (chosen[other] == mark):
                links += 1
                if roll(model, links) == 0:
                    newcomer = other if chosen[one] == mark else one
        if newcomer != NONE:
            chosen[newcomer] = mark
    for place in range(count):
        one, other = _trains_of(model, tree, near[place])
        if chosen[one] == mark or chosen[other] == mark:
            drop(model, tree, near[place])
            for op in range(model.trains[other].entry, model.trains[other].exit if settings.no_wait else 0):
                if tree.nodes[op].pushed:
                    note(tree, PUSH, op, tree.nodes[op].pushed, 0, 0, 0)
                    tree.nodes[op].pushed = 0
                    queue(model, tree, op)


@kernel
def _detour(model: Model, tree: Tree) -> int:
    """Ban some operation that a train could avoid, since a slower way may free a track sooner. Returns the decision."""
    state = tree.state[0]
    for _ in range(20):
        op = roll(model, len(model.ops))
        if state.decisions > state.permanent and roll(model, 4):
            decision = tree.decisions[state.permanent + roll(model, state.decisions - state.permanent)]
            near = decision.before if decision.after == NONE or (decision.before != NONE and op % 2) else decision.after
            op = min(len(model.ops) - 1, max(0, near + roll(model, 2 * _DETOUR_REACH + 1) - _DETOUR_REACH))
        model.info[0].work += 1
        if model.ops[op].start < FOREVER and model.ops[op].cut != op:
            add(model, tree, NONE, op, 0, BAN)
            return tree.state[0].decisions - 1
    return NONE


@kernel
def _reverse(model: Model, tree: Tree, before: int, after: int, ceiling: float) -> bool:
    """Let the other train go first this time, if both still want the track."""
    if before == NONE or after == NONE or max(model.ops[before].start, model.ops[after].start) >= FOREVER:
        return True
    for use in range(model.ops[before].uses, model.ops[before].uses_end):
        if release_of(model, after, model.uses[use].resource) != NONE:
            return decide(model, tree, after, before, model.uses[use].resource, ceiling)
    return True


@entry
def improve(
    model: Model, tree: Tree, chosen: Table, near: Table, tuning: Table, moves: int, work: int, heat: float,
    best: Table, start: Table, previous_trip: Table,
) -> int:  # fmt: skip
    """Try neighbourhoods, and accept the first timetable found in each as annealing would. Returns how many."""
    state, settings = tree.state[0], tuning[0]
    stop, made = model.info[0].work + work, 0
    keep_if_best(model, best, start, previous_trip)
    while made < moves and model.info[0].work < stop and (state.decisions > state.permanent or settings.priced_routes):
        made += 1
        state.touch_mark += 1
        state.depth = 0
        ceiling = score_of(model) - heat * math.log(chance(model)) + 1e-7
        count, began = state.decisions, model.info[0].work
        seed = state.permanent + roll(model, count - state.permanent)
        if count == state.permanent or chance(model) < settings.detours:
            seed = _detour(model, tree)
            if seed == NONE:
                continue
        before, after = tree.decisions[seed].before, tree.decisions[seed].after
        _relax(model, tree, seed, count, chosen, near, tuning)
        found = propagate(model, tree, math.inf, NONE) == TIMED
        if found and chance(model) < settings.reversal:
            found = _reverse(model, tree, before, after, ceiling)
        allowance = model.info[0].work + settings.allowance + (model.info[0].work - began) * settings.patience
        noise = settings.noise * chance(model)
        found = found and descend(model, tree, ceiling, allowance, settings.deviations, noise, False) == FOUND
        if found and score_of(model) <= ceiling:
            keep_if_best(model, best, start, previous_trip)
            _commit(model, tree)
        else:
            undo(model, tree, 0)
    return made


@entry
def plant(model: Model, tree: Tree, exact: bool) -> float:
    """Start the whole tree from no decision at all. Returns the root's value, infinite if it has no timetable."""
    # Times below 0, in the order of the operations, make the queue take each train from its entry on.
    for op in range(len(model.ops)):
        model.ops[op].start = model.ops[op].end = model.ops[op].done = op - len(model.ops)
    for train in range(len(model.trains)):
        model.ops[model.trains[train].exit].end = FOREVER
    tree.state[0].exact, tree.state[0].thorough = exact, True
    _reset(model, tree)
    outcome = propagate(model, tree, math.inf, NONE)
    tree.state[0].trail = 0
    return value_of(model) if outcome == TIMED else math.inf


@entry
def exhaust(model: Model, tree: Tree, work: int, step: float, best: Table, start: Table, previous_trip: Table) -> bool:
    """Go on with the whole tree, for timetables better than the best by `step`. True once none is left."""
    stop, retreat = model.info[0].work + work, False
    while True:
        outcome = descend(model, tree, best[0] - step, stop, 1 << 30, 0.0, retreat)
        if outcome != FOUND:
            return outcome == EXHAUSTED
        keep_if_best(model, best, start, previous_trip)
        retreat = True
