"""Depth-first search on the earliest conflict: one of the two trains goes first, and rerouting falls out."""

import math

import numpy as np

from ...compiled import inline, kernel
from ...instants import FOREVER
from ..model import BY, FROM, NONE, UNTIL, Model
from ..timetable import chance, freed, score_of
from .timing import CYCLE, TIMED, is_avoidable, propagate
from .tree import BAN, CHECK, DEEPEST, ORDER, Tree, add, note, undo

FOUND, EXHAUSTED, PAUSED = range(3)

_FIRST_FIRST, _SECOND_FIRST, _NEITHER = 1, 2, 4
_DRIFT_WEIGHT = 1e-4


@kernel
def find_conflict(model: Model, tree: Tree) -> bool:
    """Look for the earliest overlap among the operations that have changed, and leave it in the state."""
    state = tree.state[0]
    soonest = FOREVER
    for train in range(len(model.trains)):
        unchecked = tree.unchecked[train]
        op, clear = unchecked.first, True
        while op <= unchecked.last and clear:
            row = model.ops[op]
            if row.start < FOREVER:
                if row.start >= soonest:
                    break
                for number in range(row.uses, row.uses_end):
                    use = model.uses[number]
                    start, until = row.start, model.taken[UNTIL, use.slot]
                    overlaps = 0
                    for slot in range(np.uint64(use.rivals), np.uint64(use.rivals_end)):
                        overlaps += (model.taken[FROM, slot] < until) & (model.taken[UNTIL, slot] > start)
                    model.info[0].work += 1 + ((use.rivals_end - use.rivals) >> 7)
                    for slot in range(use.own, use.own_end):
                        overlaps -= (model.taken[FROM, slot] < until) & (model.taken[UNTIL, slot] > start)
                    for slot in range(use.rivals, use.rivals_end if overlaps else 0):
                        begins = model.taken[FROM, slot]
                        if begins < until and model.taken[UNTIL, slot] > start and not use.own <= slot < use.own_end:
                            clear = False
                            if max(begins, start) < soonest:
                                soonest, state.resource = max(begins, start), use.resource
                                state.before, state.after = op, model.taken[BY, slot]
            op += clear
        if op != unchecked.first:
            note(tree, CHECK, train, unchecked.first, unchecked.last, 0, 0)
            unchecked.first = op
    return soonest < FOREVER


@inline
def release_of(model: Model, op: int, resource: int) -> int:
    """The operation's release time on a resource, or NONE if it does not use it."""
    for number in range(model.ops[op].uses, model.ops[op].uses_end):
        if model.uses[number].resource == resource:
            return model.uses[number].release
    return NONE


@kernel
def _whole_stays(model: Model, tree: Tree, before: int, after: int, resource: int) -> tuple[int, int]:
    """A train may hold a track through several operations: the last of the one train's, the first of the other's."""
    lenient = not tree.state[0].thorough
    while model.ops[before].next != NONE and release_of(model, model.ops[before].next, resource) != NONE:
        following = model.ops[before].next
        ends = freed(model, model.ops[following].end, release_of(model, following, resource))
        if ends < freed(model, model.ops[before].end, release_of(model, before, resource)):
            break
        if not lenient and is_avoidable(model, tree, following):
            break
        before = following
    edge = model.ops[after].predecessors
    while edge < model.ops[after].successors:
        earlier = model.edges[edge]
        edge += 1
        only_way_in = model.ops[after].predecessors + 1 == model.ops[after].successors
        sure = lenient or (only_way_in and model.ops[earlier].successors + 1 == model.ops[earlier].closures)
        if sure and model.ops[earlier].next == after and release_of(model, earlier, resource) != NONE:
            after, edge = earlier, model.ops[earlier].predecessors
    return before, after


@kernel
def decide(model: Model, tree: Tree, before: int, after: int, resource: int, ceiling: float) -> bool:
    """Let `before` go first. If `after` would then wait for itself, its train must take another way."""
    length = tree.state[0].trail
    before, after = _whole_stays(model, tree, before, after, resource)
    for kind in (ORDER, BAN):
        tree.state[0].drift = 0
        add(model, tree, before, after, release_of(model, before, resource), kind)
        outcome = propagate(model, tree, ceiling, before if kind == ORDER else NONE)
        if outcome == TIMED:
            return True
        undo(model, tree, length)
        if outcome != CYCLE or not is_avoidable(model, tree, after):
            break
    return False


@kernel
def _take(model: Model, tree: Tree, option: int, ceiling: float) -> float:
    """Take a branch of the newest frame. Returns how good it looks, or infinity with the branch taken back."""
    frame = tree.frames[tree.state[0].depth - 1]
    if option != _NEITHER:
        before, after = (frame.first, frame.second) if option == _FIRST_FIRST else (frame.second, frame.first)
        if not decide(model, tree, before, after, frame.resource, ceiling):
            return math.inf
    else:
        # A proof needs the case where both go elsewhere; a search, that of a priced route for either.
        for op in (frame.first, frame.second):
            priced_way = model.trains[model.ops[op].train].has_penalties and is_avoidable(model, tree, op)
            if tree.state[0].thorough or (priced_way and tree.state[0].trail == frame.trail):
                add(model, tree, NONE, op, 0, BAN)
        if propagate(model, tree, ceiling, NONE) != TIMED:
            undo(model, tree, frame.trail)
            return math.inf
    return score_of(model) + _DRIFT_WEIGHT * tree.state[0].drift


@kernel
def _branch(model: Model, tree: Tree, ceiling: float, noise: float, deviations: int) -> bool:
    """Open a frame for the conflict in the state, and take its cheaper branch. False if neither can be taken."""
    state = tree.state[0]
    first, second = state.before, state.after
    if model.ops[first].end - model.ops[second].start > model.ops[second].end - model.ops[first].start:
        first, second = second, first
    frame = tree.frames[state.depth]
    state.depth += 1
    frame.trail, frame.first, frame.second, frame.resource = state.trail, first, second, state.resource
    frame.options, frame.deviations = 0, deviations
    for op in (first, second):
        if is_avoidable(model, tree, op) and model.trains[model.ops[op].train].has_penalties:
            frame.options = _NEITHER
    if state.thorough and is_avoidable(model, tree, first) and is_avoidable(model, tree, second):
        frame.options = _NEITHER
    score = score_of(model)
    one = _take(model, tree, _FIRST_FIRST, ceiling)
    if one <= score and not state.thorough:
        return True
    handicap = noise * math.log(chance(model) / chance(model)) if noise else 0.0
    if one < math.inf and one + handicap - _DRIFT_WEIGHT * state.drift <= score:
        frame.options |= _SECOND_FIRST
        return True
    undo(model, tree, frame.trail)
    other = _take(model, tree, _SECOND_FIRST, min(ceiling, one + handicap))
    if other < one + handicap:
        frame.options |= _FIRST_FIRST if one < math.inf else 0
        return True
    undo(model, tree, frame.trail)
    frame.options |= _SECOND_FIRST if one < math.inf else 0
    return one < math.inf and _take(model, tree, _FIRST_FIRST, ceiling) < math.inf


@kernel
def descend(
    model: Model, tree: Tree, ceiling: float, stop: int, most_deviations: int, noise: float, retreat: bool
) -> int:
    """Search for a timetable without conflicts that scores at most `ceiling`, until the work counter reaches `stop`.

    A path of the tree leaves the cheaper branch at most `most_deviations` times. With `retreat`, the search goes
    on from a timetable that it FOUND before.
    """
    state = tree.state[0]
    deviations = 0
    while model.info[0].work < stop or retreat:
        if not retreat:
            if not find_conflict(model, tree):
                return FOUND
            if state.depth == DEEPEST:
                state.exact, retreat = False, True
            else:
                retreat = not _branch(model, tree, ceiling, noise, deviations)
            continue
        if state.depth == 0:
            return EXHAUSTED
        frame = tree.frames[state.depth - 1]
        if frame.options == 0 or frame.deviations >= most_deviations:
            state.depth -= 1
            continue
        undo(model, tree, frame.trail)
        option = frame.options & -frame.options
        frame.options -= option
        if score_of(model) <= ceiling and _take(model, tree, option, ceiling) < math.inf:
            deviations, retreat = frame.deviations + 1, False
    return PAUSED
