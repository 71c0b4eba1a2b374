"""The neighbourhoods of Lange (2019), section 4.7, and the annealing of section 4.9."""

import math

from ...compiled import Table, entry, kernel
from ...instants import FOREVER, WHOLE
from ..model import MAKESPAN, MAX_LATENESS, NONE, Model
from ..timetable import chance, freed, keep_if_best, price, roll, score_of, value_of
from .lists import Lists, holds, place_of, shift
from .repair import repair
from .rules import RULES, list_by_rule


@kernel
def _write(model: Model, lists: Lists) -> float:
    """Put the repaired times into the model, and return their score."""
    for op in range(len(model.ops)):
        model.ops[op].start = FOREVER
    for step in range(lists.state[0].size):
        model.ops[lists.steps[step].op].start = lists.steps[step].start
    for number in range(len(model.trains)):
        price(model, number)
    return score_of(model)


@kernel
def _accept(model: Model, lists: Lists, only_tardy: bool) -> None:
    """Make the repaired list the present one, and note its tardy trains and its adjacent pairs."""
    state, info = lists.state[0], model.info[0]
    least = value_of(model) if info.objective in (MAKESPAN, MAX_LATENESS) else 1e-9
    state.tardy = state.pairs = 0
    for number in range(len(lists.trains)):
        if model.trains[number].value >= least:
            lists.tardy[state.tardy], state.tardy = number, state.tardy + 1
    for track in range(len(lists.tracks)):
        lists.tracks[track].holder = NONE
    for place in range(state.size):
        lists.present[place] = number = lists.repaired[place]
        step = lists.steps[number]
        step.kept, step.kept_start = step.op, step.start
        for use in range(model.ops[step.op].uses, model.ops[step.op].uses_end):
            track = lists.tracks[model.uses[use].resource]
            if track.holder != step.train:
                waits = track.holder != NONE and track.free & WHOLE >= step.start & WHOLE
                if waits and (not only_tardy or model.trains[step.train].value >= least):
                    pair = lists.pairs[state.pairs]
                    pair.first, pair.second, pair.track = number, track.visit, model.uses[use].resource
                    state.pairs += 1
                track.holder, track.visit = step.train, number
            elif not holds(model, lists.steps[number - 1].op, model.uses[use].resource):
                track.visit = number
            ends = lists.steps[number + 1].start if number < lists.trains[step.train].last else FOREVER
            track.free = freed(model, ends, model.uses[use].release)


@kernel
def _begin_trial(lists: Lists) -> None:
    lists.state[0].fixed = 0
    for place in range(lists.state[0].size):
        lists.trial[place], lists.steps[place].op = lists.present[place], lists.steps[place].kept


@kernel
def _interchange(model: Model, lists: Lists, number: int, leftward: bool) -> None:
    """An API or TAPI move: a step goes before the one that it follows without a gap, and is fixed there."""
    pair, fixed = lists.pairs[number], lists.fixed[0]
    fixed.first, fixed.second, fixed.track, lists.state[0].fixed = pair.first, pair.second, pair.track, 1
    later, earlier = place_of(lists.trial, pair.first), place_of(lists.trial, pair.second)
    shift(model, lists, later if leftward else earlier, earlier if leftward else later, True)


@kernel
def _shift_train(model: Model, lists: Lists, number: int, reach: int) -> None:
    """A TJ move: each step of a train goes left to a random place, at most `reach` places away."""
    lowest = 0
    for step in range(lists.trains[number].first, lists.trains[number].last + 1):
        source = lowest + place_of(lists.trial[lowest:], step)
        lowest = max(lowest, source - reach)
        # A step that holds nothing is no part of Lange's lists, so it stays close behind the one before.
        if model.ops[lists.steps[step].op].uses < model.ops[lists.steps[step].op].uses_end:
            lowest += roll(model, source - lowest + 1)
        if lowest < source:
            shift(model, lists, source, lowest, False)
        lowest += 1


@entry
def anneal(
    model: Model, lists: Lists, tuning: Table, moves: int, work: int, heat: float, best: Table, start: Table,
    previous_trip: Table,
) -> int:  # fmt: skip
    """Make moves, and count them. A new trial list is taken first; then come the rules' lists that are still due."""
    state, settings, stop, made = lists.state[0], tuning[0], model.info[0].work + work, 0
    while state.is_new or (made < moves and model.info[0].work < stop):
        limit = math.inf if state.is_new else state.score - heat * math.log(chance(model))
        if not state.is_new:
            made += 1
            _begin_trial(lists)
            if settings.rule_lists:
                settings.rule_lists, limit = settings.rule_lists - 1, state.score
                list_by_rule(model, lists, settings.rule_lists % RULES)
            elif state.pairs and chance(model) >= settings.tardy_jobs:
                _interchange(model, lists, roll(model, state.pairs), roll(model, 2) == 0)
            elif state.tardy:
                _shift_train(model, lists, lists.tardy[roll(model, state.tardy)], settings.reach)
        state.is_new = False
        if repair(model, lists) and _write(model, lists) <= limit:
            state.score = score_of(model)
            _accept(model, lists, settings.only_tardy)
            keep_if_best(model, best, start, previous_trip)
    return made
