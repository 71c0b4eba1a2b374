"""The tabu search itself: find critical arcs, try the closures that remove each, and take the best that is allowed."""

import math

from ...compiled import Table, entry, kernel
from ...instants import FOREVER, WHOLE
from ..model import LATENESS, MAKESPAN, MAX_LATENESS, NONE, Model
from ..stays import (
    EARLIER,
    LATER,
    Sequences,
    free_after,
    is_stay,
    queue,
    restore,
    retime,
    save,
    unlink,
)
from ..timetable import chance, keep_if_best, roll, score_of
from .closure import close, land_train, lift_train, pass_anchor, switch_track, tabu_slot, try_parallel_track

ARCS_A_MOVE = 6
_TENURE = 6
_PASS, _PASS_OR_SWITCH, _SWITCH = range(3)


@kernel
def _critical_arcs(model: Model, order: Sequences, arcs: Table) -> int:
    """Sample the stays that wait for their track on a longest path to a costly train. Returns how many."""
    summed = model.info[0].objective != MAKESPAN and model.info[0].objective != MAX_LATENESS
    number, weights = NONE, 0.0
    for other in range(len(model.trains)):
        value = model.trains[other].value
        weight = math.sqrt(max(0.0, value)) if summed else 1.0
        if not summed and number != NONE and value != model.trains[number].value:
            weights, weight = (0.0, 1.0) if value > model.trains[number].value else (weights, 0.0)
        weights += weight
        if weight > 0 and chance(model) * weights <= weight:
            number = other
    if number == NONE:
        return 0
    train = model.trains[number]
    op, seen = train.exit, 0
    if model.info[0].objective == LATENESS and train.costs < train.costs_end:
        op = model.costs[train.costs + roll(model, train.costs_end - train.costs)].op
        op = op if model.ops[op].start < FOREVER else train.exit
    for _ in range(len(model.ops)):
        row, following = model.ops[op], order.nodes[op].previous
        own_doing = following != NONE and model.ops[following].done >= row.start & WHOLE
        if own_doing and model.ops[following].no_wait and row.no_wait:
            own_doing = False
        for use in range(row.uses, row.uses if own_doing else row.uses_end):
            stay = model.uses[use].slot
            if order.stays[stay].live and free_after(model, order, stay) >= max(1, row.start & WHOLE):
                place = seen if seen < ARCS_A_MOVE else roll(model, seen + 1)
                if place < ARCS_A_MOVE:
                    arcs[place] = stay
                seen += 1
                following = model.ops[order.stays[order.beside[stay, EARLIER]].last].next
                break
        if following == NONE and model.trains[row.train].previous_trip != NONE:
            following = model.trains[model.trains[row.train].previous_trip].exit
        if following == NONE or seen > 200:
            break
        op = following
    return min(seen, ARCS_A_MOVE)


@kernel
def _queue_changes(model: Model, order: Sequences, number: int, side: int) -> None:
    """Queue the moved train, and every stay that has a new one before it."""
    since = FOREVER
    for place in range(order.state[0].job):
        visit = order.job[place]
        if visit.anchor != visit.was_anchor or visit.stay != visit.was:
            vacated = order.beside[visit.was_anchor, LATER] if side == EARLIER else visit.was_anchor
            for stay in (visit.stay, order.beside[visit.stay, LATER], vacated, order.beside[vacated, LATER]):
                if is_stay(model, stay):
                    op = order.stays[stay].first
                    since = min(since, model.ops[op].start)
                    queue(order, op, model.ops[op].start)
            op = model.ops[order.stays[visit.stay].last].next
            if op != NONE:
                queue(order, op, model.ops[op].start)
    # Times that hold one another up, in a swap or a no-wait run, never fall by themselves.
    first, last = model.trains[number].entry, model.trains[number].exit
    for op in range(first if model.info[0].gap else 0, last if model.info[0].gap else len(model.ops)):
        row = model.ops[op]
        if row.start < FOREVER and (order.nodes[op].pushed or (row.start >= since and not model.info[0].gap)):
            save(model, order, op)
            queue(order, op, row.start)
            order.nodes[op].pushed = 0
            if not model.info[0].gap:
                row.start = row.done = 0


@kernel
def _try(model: Model, order: Sequences, waiter: int, side: int, way: int, choice: int, keep: bool) -> float:
    """The score once `waiter` no longer waits for the stay before it: it goes EARLIER, or that one goes LATER."""
    state = order.state[0]
    state.mark += 1
    state.trail, state.hits_tabu = 0, False
    blocker = order.beside[waiter, EARLIER]
    moving = waiter if side == EARLIER else blocker
    number = model.ops[order.stays[moving].first].train
    lift_train(model, order, number, side)
    place = 0
    while order.job[place].stay != moving:
        place += 1
    closed = way != _SWITCH or try_parallel_track(model, order, place, side, choice)
    if way != _SWITCH:
        pass_anchor(model, order, place, side)
    closed = closed and close(model, order, side, way != _PASS, choice)
    score = math.inf
    if closed:
        land_train(model, order, side)
        _queue_changes(model, order, number, side)
        score = score_of(model) if retime(model, order) else math.inf
        for place in range(state.job):
            visit = order.job[place]
            if visit.stay != visit.was:
                state.hits_tabu = state.hits_tabu or order.tabu[tabu_slot(visit.stay, visit.stay)] > state.moves
                if keep:
                    order.tabu[tabu_slot(visit.was, visit.was)] = state.moves + _TENURE
        if keep:
            order.tabu[tabu_slot(blocker, waiter)] = state.moves + _TENURE + roll(model, _TENURE)
            return score
        for place in range(state.job):
            unlink(order, order.job[place].stay)
    restore(model, order)
    for place in range(state.job):
        visit = order.job[place]
        visit.anchor = visit.was_anchor
        if visit.stay != visit.was:
            switch_track(model, order, place, order.stays[visit.was].first)
    land_train(model, order, side)
    return score


@entry
def search(
    model: Model, order: Sequences, arcs: Table, moves: int, work: int, best: Table, start: Table, previous_trip: Table
) -> int:
    """Make moves until either limit is reached. A tabu move is allowed if it beats the best timetable."""
    state = order.state[0]
    stop, made = model.info[0].work + work, 0
    keep_if_best(model, best, start, previous_trip)
    while made < moves and model.info[0].work < stop:
        made += 1
        state.moves += 1
        model.info[0].work += 10
        choice, chosen, lowest = roll(model, 16), NONE, math.inf
        for candidate in range(6 * _critical_arcs(model, order, arcs)):
            waiter, side, way = arcs[candidate // 6], candidate % 2, candidate // 2 % 3
            op = order.stays[waiter if side == EARLIER else order.beside[waiter, EARLIER]].first
            if (way == _SWITCH and order.nodes[op].twin == op) or (way == _PASS_OR_SWITCH and not state.has_twins):
                continue
            score = _try(model, order, waiter, side, way, choice, False)
            if state.hits_tabu and score >= best[1] - 1e-7:
                score += 1e15
            if score < lowest:
                chosen, lowest = candidate, score
        if chosen != NONE:
            _try(model, order, arcs[chosen // 6], chosen % 2, chosen // 2 % 3, choice, True)
            keep_if_best(model, best, start, previous_trip)
    return made
