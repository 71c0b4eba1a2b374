"""The all-at-once closure (Degiacomi 2020, 3.5 and 3.6): move one train past another, and as little else as can be.

The train is lifted out of the rings, and each of its stays keeps an `anchor`: the foreign stay next to it, on the side
that it is moving to. The left closure moves it EARLIER. One search forward from its new arcs marks each operation with
the latest point of the train that reaches it; a stay whose anchor is reached from its own start or later would close a
cycle, so it passes the anchor too. The right closure is the same with every arc reversed.

Before a stay passes its anchor it tries a parallel track, which is how a meet moves to another siding.
"""

from ...compiled import inline, kernel
from ...instants import FOREVER
from ..model import NONE, Model
from ..stays import EARLIER, TABU_SLOTS, Sequences, is_stay, link_after, unlink

_FAR = 1 << 30


@inline
def _far_end(model: Model, order: Sequences, stay: int, side: int) -> int:
    """The operation at whose start a stay begins (on its EARLIER side) or ends (on its LATER side)."""
    return order.stays[stay].first if side == EARLIER else model.ops[order.stays[stay].last].next


@inline
def _rank(op: int, side: int) -> int:
    """A point of the moving train, the greater the more cycles it can close. The lowest bit is for a path's length."""
    return 2 * (op + 1 if side == EARLIER else _FAR - op)


@inline
def tabu_slot(earlier: int, later: int) -> int:
    return (earlier * 40503 + later * 7919) & (TABU_SLOTS - 1)


@kernel
def lift_train(model: Model, order: Sequences, number: int, side: int) -> None:
    """Fill `job` with the train's stays, and take them out of the rings."""
    count, op = 0, model.trains[number].entry
    while op != NONE:
        for use in range(model.ops[op].uses, model.ops[op].uses_end):
            stay = model.uses[use].slot
            if order.stays[stay].live:
                anchor = order.beside[stay, side]
                while is_stay(model, anchor) and model.ops[order.stays[anchor].first].train == number:
                    anchor = order.beside[anchor, side]
                entry = order.job[count]
                entry.stay, entry.was, entry.anchor, entry.was_anchor, entry.moved = stay, stay, anchor, anchor, False
                count += 1
        op = model.ops[op].next
    for place in range(count):
        unlink(order, order.job[place].stay)
    order.state[0].job = count
    model.info[0].work += count


@kernel
def land_train(model: Model, order: Sequences, side: int) -> None:
    """Put the lifted stays back beside their anchors, keeping their own order on each resource."""
    count = order.state[0].job
    for step in range(count):
        entry = order.job[count - 1 - step if side == EARLIER else step]
        link_after(order, entry.stay, entry.anchor if side == EARLIER else order.beside[entry.anchor, EARLIER])


@kernel
def switch_track(model: Model, order: Sequences, place: int, twin: int) -> None:
    """Route the lifted train over a parallel operation, at the same times."""
    entry = order.job[place]
    op = order.stays[entry.stay].first
    old, new, previous = model.ops[op], model.ops[twin], order.nodes[op].previous
    new.start, new.done, new.next = old.start, old.done, old.next
    order.nodes[twin].previous, order.nodes[twin].pushed = previous, order.nodes[op].pushed
    model.ops[previous].next, order.nodes[old.next].previous = twin, twin
    old.start, old.next = FOREVER, NONE
    use = model.uses[new.uses]
    stay = order.stays[use.slot]
    stay.first, stay.last, stay.release, stay.ends_here = twin, twin, use.release, use.slot
    stay.ring, entry.stay = len(model.uses) + use.resource, use.slot


@kernel
def try_parallel_track(model: Model, order: Sequences, place: int, side: int, choice: int) -> bool:
    """Move a stay to a parallel track, next to the stay that ends last before it starts (or the reverse)."""
    entry = order.job[place]
    op = order.stays[entry.stay].first
    twin = order.nodes[op].twin
    if twin == op or entry.stay != entry.was:
        return False
    for _ in range(choice):
        twin = order.nodes[twin].twin if order.nodes[twin].twin != op else order.nodes[op].twin
    moment = model.ops[_far_end(model, order, entry.stay, side)].start
    switch_track(model, order, place, twin)
    anchor = order.stays[entry.stay].ring
    while is_stay(model, order.beside[anchor, 1 - side]):
        end = _far_end(model, order, order.beside[anchor, 1 - side], 1 - side)
        time = FOREVER if end == NONE else model.ops[end].start
        if time >= moment if side == EARLIER else time <= moment:
            break
        anchor = order.beside[anchor, 1 - side]
    entry.anchor, entry.moved = anchor, True
    return True


@kernel
def pass_anchor(model: Model, order: Sequences, place: int, side: int) -> None:
    entry, state = order.job[place], order.state[0]
    earlier, later = (entry.stay, entry.anchor) if side == EARLIER else (entry.anchor, entry.stay)
    state.hits_tabu = state.hits_tabu or order.tabu[tabu_slot(earlier, later)] > state.moves
    entry.anchor, entry.moved = order.beside[entry.anchor, side], True


@inline
def _reach(order: Sequences, op: int, rank: int, size: int) -> int:
    """Mark an operation as reached with this rank, and stack it if that is news. Returns the size of the stack."""
    node = order.nodes[op]
    if node.reach_mark == order.state[0].mark and node.reach >= rank:
        return size
    node.reach, node.reach_mark = rank, order.state[0].mark
    if node.queued:
        return size
    node.queued, order.heap[size].op = True, op
    return size + 1


@kernel
def _spread(model: Model, order: Sequences, source: int, rank: int, side: int, horizon: int) -> None:
    """Mark all that the source reaches, up to the `horizon`: nothing beyond it leads back to the train."""
    size = _reach(order, source, rank, 0)
    while size:
        size -= 1
        op = order.heap[size].op
        node, row = order.nodes[op], model.ops[op]
        node.queued = False
        model.info[0].work += 1
        if row.start > horizon if side == EARLIER else row.start < horizon:
            continue
        along = row.next if side == EARLIER else node.previous
        if along != NONE:
            size = _reach(order, along, node.reach | (model.ops[min(op, along)].duration > 0), size)
        holder = node.previous if side == EARLIER else op
        for use in range(model.ops[holder].uses, model.ops[holder].uses_end if holder != NONE else 0):
            slot = model.uses[use].slot
            stay = order.stays[slot].ends_here if side == EARLIER else slot if order.stays[slot].live else NONE
            if stay != NONE and is_stay(model, order.beside[stay, 1 - side]):
                across = _far_end(model, order, order.beside[stay, 1 - side], side)
                size = size if across == NONE else _reach(order, across, node.reach, size)


@kernel
def close(model: Model, order: Sequences, side: int, rerouting: bool, choice: int) -> bool:
    """Move the lifted stays until no cycle is left. False if one would have to pass a train that never leaves."""
    count, horizon = order.state[0].job, 0 if side == EARLIER else FOREVER
    for place in range(count):
        end = _far_end(model, order, order.job[place].stay, side)
        time = FOREVER if end == NONE else model.ops[end].start
        horizon = max(horizon, time) if side == EARLIER else min(horizon, time)
    settled = False
    while not settled:
        settled = True
        # The greatest rank goes first, since what it marks need not be searched again.
        for step in range(count):
            place = count - 1 - step if side == EARLIER else step
            entry = order.job[place]
            while is_stay(model, entry.anchor):
                end, far_end = _far_end(model, order, entry.anchor, 1 - side), _far_end(model, order, entry.stay, side)
                if end == NONE or far_end == NONE:
                    return False
                if order.nodes[end].reach_mark != order.state[0].mark or order.nodes[end].reach <= _rank(far_end, side):
                    break
                if not (rerouting and try_parallel_track(model, order, place, side, choice)):
                    pass_anchor(model, order, place, side)
            if entry.moved:
                entry.moved, settled = False, False
                passed, far_end = order.beside[entry.anchor, 1 - side], _far_end(model, order, entry.stay, 1 - side)
                source = _far_end(model, order, passed, side) if is_stay(model, passed) else 0
                if is_stay(model, passed) and (far_end == NONE or source == NONE):
                    return False
                if is_stay(model, passed):
                    _spread(model, order, source, _rank(far_end, side) | model.info[0].gap, side, horizon)
        model.info[0].work += count >> 2
    return True
