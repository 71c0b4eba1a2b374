"""The state of the conflict search: a set of decisions, and a trail that takes any change back.

A decision says that `before` is used, and that `after`, if used, starts once `before` has released its track.
"""

from typing import NamedTuple

import numpy as np

from ...compiled import Table, inline, kernel, table
from ...instants import FOREVER
from ..heap import pop, push
from ..model import NONE, Model
from ..timetable import freed, price, take_tracks

ORDER, BAN, LINK = range(3)
"""A BAN keeps `after` unused. A LINK counts from the start of `before`, does not force it, and is never dropped."""

TIMES, PUSH, CHECK, ADDED, DROPPED, BANNED = range(6)
DEEPEST = 20_000


class Tree(NamedTuple):
    nodes: Table
    """What the search keeps for each operation."""
    decisions: Table
    unchecked: Table
    """For each train, the first and last operation that has changed since it was found free of conflicts."""
    trail: Table
    heap: Table
    frames: Table
    state: Table


def build_tree(model: Model) -> Tree:
    whole, time, size = np.int32, np.int64, len(model.ops)
    nodes = table(
        size, pushed=time, start=time, done=time, penalty=np.float32, came_from=whole, forced=whole,
        into=whole, out_of=whole, visits=whole, visit_mark=whole, touch_mark=whole, queued=np.bool_,
    )  # fmt: skip
    decisions = table(
        2 * (size + len(model.uses) + len(model.links)) + 2 * DEEPEST, lag=time, before=whole, after=whole,
        next_into=whole, next_out_of=whole, kind=np.int8, active=np.bool_,
    )  # fmt: skip
    state = table(
        1, decisions=time, permanent=time, trail=time, heap=time, visit_mark=time, touch_mark=time, drift=time,
        depth=time, thorough=np.bool_, exact=np.bool_, before=time, after=time, resource=time,
    )  # fmt: skip
    return Tree(
        nodes,
        decisions,
        table(len(model.trains), first=whole, last=whole),
        table(100_000 + 60 * size, a=time, b=time, c=time, index=whole, d=whole, kind=whole),
        table(size + 1, key=time, op=time),
        table(DEEPEST, trail=time, first=whole, second=whole, resource=whole, options=whole, deviations=whole),
        state,
    )


@inline
def note(tree: Tree, kind: int, index: int, a: int, b: int, c: int, d: int) -> None:
    """Remember how to take a change back."""
    state = tree.state[0]
    entry = tree.trail[state.trail]
    entry.kind, entry.index, entry.a, entry.b, entry.c, entry.d = kind, index, a, b, c, d
    state.trail += 1


@inline
def is_full(tree: Tree) -> bool:
    state = tree.state[0]
    return state.trail > len(tree.trail) - 6 * len(tree.nodes) - 1000 or state.decisions > len(tree.decisions) - 4


@inline
def bound_of(model: Model, tree: Tree, number: int) -> int:
    """The least start that a decision allows its `after`."""
    decision = tree.decisions[number]
    if decision.kind == BAN:
        return FOREVER
    before = model.ops[decision.before]
    if before.start >= FOREVER:
        return 0
    return freed(model, before.start if decision.kind == LINK else before.end, decision.lag)


@inline
def queue(model: Model, tree: Tree, op: int) -> None:
    """Have an operation's segment timed again, in the order of the present times."""
    cut = model.ops[op].cut
    if tree.nodes[cut].queued:
        return
    tree.nodes[cut].queued = True
    begin = model.ops[cut].begin
    key = model.ops[cut].start if begin == cut else model.ops[begin - 1].end
    push(tree.heap, tree.state[0].heap, key, cut)
    tree.state[0].heap += 1


@inline
def next_queued(tree: Tree) -> int:
    tree.state[0].heap -= 1
    cut = pop(tree.heap, tree.state[0].heap)
    tree.nodes[cut].queued = False
    return cut


@inline
def _force(tree: Tree, number: int, change: int) -> None:
    decision = tree.decisions[number]
    if decision.before != NONE and decision.kind != LINK:
        tree.nodes[decision.before].forced += change


@kernel
def attach(tree: Tree, number: int) -> None:
    """Put a decision at the front of the lists of its two operations."""
    decision = tree.decisions[number]
    if decision.after != NONE:
        decision.next_into, tree.nodes[decision.after].into = tree.nodes[decision.after].into, number
    if decision.before != NONE:
        decision.next_out_of, tree.nodes[decision.before].out_of = tree.nodes[decision.before].out_of, number


@kernel
def add(model: Model, tree: Tree, before: int, after: int, lag: int, kind: int) -> None:
    """Make a decision. Without `after` it only forces a route; without `before` it only bans one."""
    number = tree.state[0].decisions
    tree.state[0].decisions += 1
    decision = tree.decisions[number]
    decision.before, decision.after, decision.lag, decision.kind, decision.active = before, after, lag, kind, True
    attach(tree, number)
    _force(tree, number, 1)
    note(tree, ADDED, number, 0, 0, 0, 0)
    if after != NONE:
        queue(model, tree, after)


@kernel
def drop(model: Model, tree: Tree, number: int) -> None:
    decision = tree.decisions[number]
    decision.active = False
    _force(tree, number, -1)
    note(tree, DROPPED, number, 0, 0, 0, 0)
    if decision.after != NONE:
        queue(model, tree, decision.after)
    if decision.before != NONE and model.ops[decision.before].cut != decision.before:
        queue(model, tree, decision.before)


@kernel
def undo(model: Model, tree: Tree, length: int) -> None:
    """Take back every change since the trail was this long."""
    state = tree.state[0]
    for place in range(state.heap):
        tree.nodes[tree.heap[place].op].queued = False
    state.heap = 0
    while state.trail > length:
        state.trail -= 1
        entry = tree.trail[state.trail]
        if entry.kind == TIMES:
            row = model.ops[entry.index]
            row.start, row.end, row.done, row.next = entry.a, entry.b, entry.c, entry.d
            take_tracks(model, entry.index)
            if row.priced:
                price(model, row.train)
        elif entry.kind == CHECK:
            tree.unchecked[entry.index].first, tree.unchecked[entry.index].last = entry.a, entry.b
        elif entry.kind == PUSH:
            tree.nodes[entry.index].pushed = entry.a
        elif entry.kind == BANNED:
            tree.decisions[entry.index].kind = ORDER
        elif entry.kind == DROPPED:
            tree.decisions[entry.index].active = True
            _force(tree, entry.index, 1)
        else:
            decision = tree.decisions[entry.index]
            _force(tree, entry.index, -1)
            if decision.after != NONE:
                tree.nodes[decision.after].into = decision.next_into
            if decision.before != NONE:
                tree.nodes[decision.before].out_of = decision.next_out_of
            state.decisions -= 1
