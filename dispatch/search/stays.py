"""A timetable as the order of stays on each resource, and the times that follow from that order.

Only neighbouring stays are joined, as in Degiacomi (2020), section 3.1. A stay is numbered by the slot of its first
operation; each resource's stays form a ring through one extra row.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import Table, inline, kernel, table
from ..instants import FOREVER, WHOLE
from .heap import pop, push
from .model import NONE, Model
from .timetable import freed, open_from, price, work_ends

EARLIER, LATER = range(2)
TABU_SLOTS = 1 << 14
_MOST_VISITS = 40


class Sequences(NamedTuple):
    stays: Table
    beside: Table
    """For each stay, the EARLIER and the LATER one on its resource."""
    nodes: Table
    job: Table
    """The stays of the train being moved, in the order of its route."""
    trail: Table
    heap: Table
    tabu: Table
    """Until which move an order of two stays may not come back, by hash."""
    state: Table


def build_sequences(model: Model) -> Sequences:
    whole, time, size = np.int32, np.int64, len(model.ops)
    rows = len(model.uses) + int(model.uses["resource"].max(initial=0)) + 1
    return Sequences(
        table(rows, release=time, first=whole, last=whole, ring=whole, ends_here=whole, live=np.bool_),
        np.zeros((rows, 2), whole),
        table(
            size, pushed=time, previous=whole, twin=whole, visits=whole, visit_mark=whole, saved_mark=whole,
            reach=whole, reach_mark=whole, queued=np.bool_,
        ),
        table(len(model.uses) + 1, stay=whole, anchor=whole, was=whole, was_anchor=whole, moved=np.bool_),
        table(size + 1, start=time, done=time, pushed=time, op=whole),
        table(size + 1, key=time, op=time),
        np.zeros(TABU_SLOTS, time),
        table(1, job=time, trail=time, heap=time, mark=time, moves=time, hits_tabu=np.bool_, has_twins=np.bool_),
    )  # fmt: skip


@inline
def is_stay(model: Model, stay: int) -> bool:
    """False for the extra row that closes a ring."""
    return stay < len(model.uses)


@inline
def link_after(order: Sequences, stay: int, earlier: int) -> None:
    later = order.beside[earlier, LATER]
    order.beside[stay, EARLIER], order.beside[stay, LATER] = earlier, later
    order.beside[earlier, LATER] = order.beside[later, EARLIER] = stay
    order.stays[stay].live = True


@inline
def unlink(order: Sequences, stay: int) -> None:
    earlier, later = order.beside[stay, EARLIER], order.beside[stay, LATER]
    order.beside[earlier, LATER], order.beside[later, EARLIER] = later, earlier
    order.stays[stay].live = False


@inline
def queue(order: Sequences, op: int, key: int) -> None:
    if order.nodes[op].queued:
        return
    order.nodes[op].queued = True
    push(order.heap, order.state[0].heap, key, op)
    order.state[0].heap += 1


@inline
def free_after(model: Model, order: Sequences, stay: int) -> int:
    """When the track is free for a stay, as far as the one before it goes."""
    earlier = order.beside[stay, EARLIER]
    if not is_stay(model, earlier):
        return 0
    before = order.stays[earlier]
    if model.ops[before.last].train == model.ops[order.stays[stay].first].train:
        return 0
    following = model.ops[before.last].next
    return FOREVER if following == NONE else freed(model, model.ops[following].start, before.release)


@inline
def save(model: Model, order: Sequences, op: int) -> None:
    state, node = order.state[0], order.nodes[op]
    if node.saved_mark != state.mark:
        node.saved_mark = state.mark
        entry, row = order.trail[state.trail], model.ops[op]
        entry.op, entry.start, entry.done, entry.pushed = op, row.start, row.done, node.pushed
        state.trail += 1


@kernel
def restore(model: Model, order: Sequences) -> None:
    """Take back every change of time since the mark was last raised."""
    state = order.state[0]
    for place in range(state.heap):
        order.nodes[order.heap[place].op].queued = False
    for place in range(state.trail):
        entry = order.trail[place]
        row = model.ops[entry.op]
        row.start, row.done, order.nodes[entry.op].pushed = entry.start, entry.done, entry.pushed
    for place in range(state.trail):
        if model.ops[order.trail[place].op].priced:
            price(model, model.ops[order.trail[place].op].train)
    state.heap = state.trail = 0


@inline
def _bound(model: Model, order: Sequences, op: int) -> int:
    row, train = model.ops[op], model.trains[model.ops[op].train]
    bound = max(row.floor, order.nodes[op].pushed)
    for use in range(row.uses, row.uses_end):
        if order.stays[model.uses[use].slot].live:
            bound = max(bound, free_after(model, order, model.uses[use].slot))
    for edge in range(row.links, row.edges_end):
        link = model.links[model.edges[edge]]
        if link.target == op and model.ops[link.source].start < FOREVER:
            bound = max(bound, freed(model, model.ops[link.source].start, link.lag))
    if op == train.entry and train.previous_trip != NONE:
        bound = max(bound, model.ops[model.trains[train.previous_trip].exit].start + 1)
    return bound


@inline
def _queue_followers(model: Model, order: Sequences, op: int) -> None:
    row, previous = model.ops[op], order.nodes[op].previous
    if row.next != NONE:
        queue(order, row.next, row.done)
    elif model.trains[row.train].next_trip != NONE:
        queue(order, model.trains[model.trains[row.train].next_trip].entry, row.done)
    for use in range(model.ops[previous].uses, model.ops[previous].uses_end if previous != NONE else 0):
        stay = order.stays[model.uses[use].slot].ends_here
        if stay != NONE and is_stay(model, order.beside[stay, LATER]):
            following = order.stays[order.beside[stay, LATER]].first
            queue(order, following, max(row.start, model.ops[following].start))
    for edge in range(row.links, row.edges_end):
        link = model.links[model.edges[edge]]
        if link.source == op and model.ops[link.target].start < FOREVER:
            queue(order, link.target, model.ops[link.target].start)


@kernel
def retime(model: Model, order: Sequences) -> bool:
    """Update the times from the queued operations on, and no others (Degiacomi, section 3.7). False if none exist."""
    state = order.state[0]
    while state.heap:
        state.heap -= 1
        op = pop(order.heap, state.heap)
        row, node = model.ops[op], order.nodes[op]
        node.queued = False
        model.info[0].work += 1
        ready = row.earliest if node.previous == NONE else max(row.earliest, model.ops[node.previous].done)
        start = open_from(model, op, max(ready, _bound(model, order, op)))
        done = work_ends(model, op, start if node.previous == NONE else ready, start)
        if node.previous != NONE and model.ops[node.previous].no_wait and start & WHOLE > ready:
            before = model.ops[node.previous]
            save(model, order, node.previous)
            order.nodes[node.previous].pushed = (start & WHOLE) - (before.done & WHOLE) + (before.start & WHOLE)
            queue(order, node.previous, before.start)
        if start != row.start or done != row.done:
            node.visits = node.visits + 1 if node.visit_mark == state.mark else 1
            node.visit_mark = state.mark
            if node.visits > _MOST_VISITS or start >= FOREVER:
                return False
            save(model, order, op)
            row.start, row.done = start, done
            _queue_followers(model, order, op)
    for place in range(state.trail):
        row = model.ops[order.trail[place].op]
        if row.latest < row.start < FOREVER:
            return False
        if row.priced:
            price(model, row.train)
    return True


@inline
def _use_of(model: Model, op: int, resource: int) -> int:
    for use in range(model.ops[op].uses, model.ops[op].uses_end):
        if model.uses[use].resource == resource:
            return use
    return NONE


@kernel
def find_stays(model: Model, order: Sequences) -> None:
    """Read each train's stays off its path, and leave every ring empty."""
    for stay in range(len(order.stays)):
        order.stays[stay].live, order.stays[stay].ends_here = False, NONE
        order.beside[stay, EARLIER] = order.beside[stay, LATER] = stay
    for number in range(len(model.trains)):
        op, previous = model.trains[number].entry, NONE
        while op != NONE:
            row = model.ops[op]
            order.nodes[op].previous, order.nodes[op].pushed = previous, row.start & WHOLE if row.no_wait else 0
            for use in range(row.uses, row.uses_end):
                used = model.uses[use]
                held = NONE if previous == NONE else _use_of(model, previous, used.resource)
                stay, release = used.slot, used.release
                if held != NONE:
                    stay = order.stays[model.uses[held].slot].ends_here
                    order.stays[model.uses[held].slot].ends_here = NONE
                    release = max(release, order.stays[stay].release - row.duration)
                else:
                    order.stays[stay].first, order.stays[stay].ring = op, len(model.uses) + used.resource
                    order.stays[stay].live = True
                    release = max(release, _outlasting(model, order, use))
                order.stays[stay].last, order.stays[stay].release = op, release
                order.stays[used.slot].ends_here = stay
            op, previous = row.next, op


@kernel
def _outlasting(model: Model, order: Sequences, use: int) -> int:
    """By how much the release of the train's earlier stay on this resource may outlast this operation."""
    held, longest = model.uses[use], 0
    for stay in range(held.own, held.slot):
        if order.stays[stay].live:
            rest, op = order.stays[stay].release, order.stays[stay].last
            while op != order.stays[held.slot].first and rest > 0:
                op = model.ops[op].next
                rest -= model.ops[op].duration
            longest = max(longest, rest)
    return longest
