"""First lists from the priority rules of Lange (2019), section 4.6. They heed no blocking; the repair does that."""

import math

from ...compiled import kernel
from ...instants import RANK_BITS
from ..model import NONE, Model
from ..timetable import chance
from .lists import Lists

RULES = 6
_SPT, _SLACK, _SLACK_PER_OPERATION, _MOD, _ATC, _RANDOM = range(RULES)
_ATC_LOOK_AHEAD = 3


@kernel
def _rank(model: Model, lists: Lists, rule: int, number: int) -> tuple[float, int]:
    """The rank of a train's next step, lowest first, and when it could start."""
    train, train_row = lists.trains[number], model.trains[number]
    row = model.ops[lists.steps[train.next].kept]
    now, duration, usual = max(train.free, row.earliest >> RANK_BITS), row.duration >> RANK_BITS, 1.0
    if row.uses == row.uses_end:
        return -math.inf, now
    for use in range(row.uses, row.uses_end):
        track = lists.tracks[model.uses[use].resource]
        now, usual = max(now, track.free), max(usual, track.total / track.count)
    release = model.ops[train_row.entry].earliest >> RANK_BITS
    due = model.costs[train_row.costs_end - 1].threshold if train_row.costs < train_row.costs_end else release
    spare = due - now - lists.steps[train.next].rest
    if rule == _SPT:
        return duration, now
    if rule in (_SLACK, _SLACK_PER_OPERATION):
        return spare / (1 if rule == _SLACK else max(1, train.last - 1 - train.next)), now
    if rule == _MOD:
        share = (train.next - train.first) / max(1, train.last - train.first - 1)
        return max(release + (due - release) * share, now + duration), now
    if rule == _ATC:
        return math.log(max(1, duration)) + max(0, spare - duration) / (_ATC_LOOK_AHEAD * usual), now
    return chance(model), now


@kernel
def _count(model: Model, lists: Lists, step: int, change: int, free: int) -> None:
    """Keep each track's pending work, and when it is free."""
    row = model.ops[lists.steps[step].kept]
    for use in range(row.uses, row.uses_end):
        track = lists.tracks[model.uses[use].resource]
        track.total += change * (row.duration >> RANK_BITS)
        track.count, track.free = track.count + change, free


@kernel
def list_by_rule(model: Model, lists: Lists, rule: int) -> None:
    """Fill the trial list. Ties are broken at random."""
    for number in range(len(lists.trains)):
        train, rest = lists.trains[number], 0
        train.next, train.free = train.first, 0
        for step in range(train.last, train.first - 1, -1):
            lists.steps[step].rest, rest = rest, rest + (model.ops[lists.steps[step].kept].duration >> RANK_BITS)
            _count(model, lists, step, 1, 0)
    for place in range(lists.state[0].size):
        chosen, lowest, start, ties = NONE, math.inf, 0, 0
        for number in range(len(lists.trains)):
            if lists.trains[number].next <= lists.trains[number].last:
                rank, now = _rank(model, lists, rule, number)
                ties = 1 if rank < lowest else ties + (rank == lowest)
                if rank <= lowest and chance(model) * ties < 1:
                    chosen, lowest, start = number, rank, now
        train = lists.trains[chosen]
        lists.trial[place], train.free = (
            train.next,
            start + (model.ops[lists.steps[train.next].kept].duration >> RANK_BITS),
        )
        _count(model, lists, train.next, -1, train.free)
        train.next += 1
        model.info[0].work += len(lists.trains) >> 1
