"""Give each train the earliest path that the decisions allow, ignoring the other trains otherwise."""

from ...compiled import inline, kernel
from ...instants import FOREVER, RANK_BITS, WHOLE
from ..model import NONE, Model
from ..timetable import open_from, price, score_of, take_tracks, work_ends
from .tree import BAN, BANNED, CHECK, LINK, ORDER, PUSH, TIMES, Tree, bound_of, is_full, next_queued, note, queue

TIMED, FAILED, CYCLE = range(3)

_SUSPECT_VISITS = 5
_MOST_VISITS = 200


@inline
def _find_ways(model: Model, tree: Tree, begin: int, cut: int) -> None:
    """The earliest start of each operation of a segment, and the way to it, into `nodes`."""
    lowest, blur = begin - 1, 0 if tree.state[0].thorough else RANK_BITS
    is_entry = model.ops[begin].predecessors == model.ops[begin].successors
    if not is_entry:
        node = tree.nodes[lowest]
        node.start, node.done, node.penalty = model.ops[lowest].start, model.ops[lowest].done, 0
    for op in range(begin, cut + 1):
        row, node = model.ops[op], tree.nodes[op]
        bound, number = max(row.floor, node.pushed), node.into
        while number != NONE:
            if tree.decisions[number].active:
                bound = max(bound, bound_of(model, tree, number))
            number = tree.decisions[number].next_into
        # Of the ways that are as soon, take the one that was entered first; it frees the track before it soonest.
        way, soonest = NONE, 0 if is_entry else FOREVER
        for edge in range(row.predecessors, row.successors):
            before = model.edges[edge]
            other = tree.nodes[before]
            if before < lowest or other.start >= FOREVER:
                continue
            ready = max(other.done, row.earliest, bound)
            if way != NONE:
                held = tree.nodes[way]
                # A way straight from the cut, past a buffer, stays on the cut's track to the last.
                entered = soonest if way == begin - 1 else held.start
                if other.penalty != held.penalty:
                    better = other.penalty < held.penalty
                elif ready >> blur != soonest >> blur:
                    better = ready < soonest
                elif other.start >> blur != entered >> blur:
                    better = other.start < entered
                else:
                    better = model.ops[before].start < FOREVER
                if not better:
                    continue
            way, soonest = before, ready
        ready = row.earliest if way == NONE else max(tree.nodes[way].done, row.earliest)
        start = open_from(model, op, max(soonest, ready, bound))
        node.start = start if start <= row.latest else FOREVER
        node.done = work_ends(model, op, start if is_entry else ready, start)
        node.came_from = way
        node.penalty = row.penalty + (0 if way == NONE else tree.nodes[way].penalty)
        if node.forced:
            lowest = op


@inline
def _set_times(model: Model, tree: Tree, op: int, start: int, end: int, done: int, following: int) -> None:
    """Change an operation's times, and queue whatever they may move."""
    row = model.ops[op]
    note(tree, TIMES, op, row.start, row.end, row.done, row.next)
    grown = start < row.start or (end > row.end and start < FOREVER)
    sooner, moved = end < row.end, end != row.end
    row.start, row.end, row.done, row.next = start, end, done, following
    take_tracks(model, op)
    if row.priced:
        price(model, row.train)
    unchecked = tree.unchecked[row.train]
    if grown and row.uses < row.uses_end and not unchecked.first <= op <= unchecked.last:
        note(tree, CHECK, row.train, unchecked.first, unchecked.last, 0, 0)
        empty = unchecked.first > unchecked.last
        unchecked.first, unchecked.last = (
            op if empty else min(op, unchecked.first),
            op if empty else max(op, unchecked.last),
        )
    number = tree.nodes[op].out_of
    while number != NONE:
        decision = tree.decisions[number]
        if decision.active and decision.after != NONE and decision.kind != BAN:
            later = moved and bound_of(model, tree, number) > model.ops[decision.after].start
            if later or sooner or decision.kind == LINK:
                queue(model, tree, decision.after)
        number = decision.next_out_of


@inline
def _take_path(model: Model, tree: Tree, begin: int, cut: int) -> None:
    """Write the way to the cut into the timetable, and push a no-wait train back where it would have to stand."""
    on_path, following, end = cut, model.ops[cut].next, model.ops[cut].end
    lowest = begin if tree.nodes[cut].came_from == NONE else begin - 1
    if tree.nodes[cut].done != model.ops[cut].done and model.ops[cut].successors < model.ops[cut].closures:
        tree.state[0].drift += (tree.nodes[cut].done >> RANK_BITS) - (model.ops[cut].done >> RANK_BITS)
        queue(model, tree, cut + 1)
    for op in range(cut, lowest - 1, -1):
        row, node = model.ops[op], tree.nodes[op]
        if op != on_path:
            if row.start < FOREVER:
                _set_times(model, tree, op, FOREVER, FOREVER, FOREVER, NONE)
            continue
        if row.start != node.start or row.end != end or row.done != node.done or row.next != following:
            _set_times(model, tree, op, node.start, end, node.done, following)
        if op != cut and row.no_wait and end & WHOLE > max(node.done, model.ops[following].earliest):
            note(tree, PUSH, op, node.pushed, 0, 0, 0)
            node.pushed = (end & WHOLE) - (node.done & WHOLE) + (node.start & WHOLE)
            queue(model, tree, op)
        if op != cut and tree.state[0].exact:
            # The end of an operation is a true bound only if no other way out of it is sooner.
            for edge in range(row.successors, row.closures):
                if tree.nodes[model.edges[edge]].start < end:
                    tree.state[0].exact = False
        on_path, following, end = node.came_from, op, node.start


@inline
def is_avoidable(model: Model, tree: Tree, op: int) -> bool:
    return model.ops[op].cut != op and tree.nodes[op].forced == 0


@kernel
def _cause(model: Model, tree: Tree, op: int) -> tuple[int, int]:
    """The operation whose start sets this one's, and the decision between them if it is of another train."""
    row = model.ops[op]
    number = tree.nodes[op].into
    while number != NONE:
        decision = tree.decisions[number]
        if decision.active and decision.kind != BAN and bound_of(model, tree, number) >= row.start:
            return decision.before if decision.kind == LINK else model.ops[decision.before].next, number
        number = decision.next_into
    if row.no_wait and tree.nodes[op].pushed >= row.start & WHOLE:
        return row.next, NONE
    for edge in range(row.predecessors, row.successors):
        if model.ops[model.edges[edge]].next == op and model.ops[model.edges[edge]].done >= row.start:
            return model.edges[edge], NONE
    return NONE, NONE


@kernel
def _break_cycle(model: Model, tree: Tree, op: int) -> int:
    """If the operation's start is set by a cycle of waiting trains, ban a track on that cycle that can be avoided."""
    landmark, stride, steps, choice = op, 8, 0, NONE
    for _ in range(4 * len(model.ops)):
        op, number = _cause(model, tree, op)
        if op == NONE:
            return TIMED
        if (
            number != NONE
            and tree.decisions[number].kind == ORDER
            and is_avoidable(model, tree, tree.decisions[number].after)
        ):
            choice = max(choice, number)
        if op == landmark:
            tree.state[0].exact = False
            if choice == NONE:
                return FAILED
            note(tree, BANNED, choice, 0, 0, 0, 0)
            tree.decisions[choice].kind = BAN
            queue(model, tree, tree.decisions[choice].after)
            return TIMED
        steps += 1
        if steps == stride:
            landmark, stride, steps, choice = op, 2 * stride, 0, NONE
    return TIMED


@kernel
def propagate(model: Model, tree: Tree, ceiling: float, watched: int) -> int:
    """Time the queued segments and all that they move.

    FAILED if no times exist or the score passes `ceiling`; CYCLE if that delays the end of the `watched` operation.
    """
    state = tree.state[0]
    state.visit_mark += 1
    watched_end = FOREVER if watched == NONE else model.ops[watched].end
    total = model.info[0].total
    while state.heap:
        cut = next_queued(tree)
        begin, node = model.ops[cut].begin, tree.nodes[cut]
        model.info[0].work += cut - begin + 1
        _find_ways(model, tree, begin, cut)
        if node.start >= FOREVER:
            return FAILED
        _take_path(model, tree, begin, cut)
        if watched != NONE and model.ops[watched].end > watched_end:
            return CYCLE
        if model.info[0].total > total:
            total = model.info[0].total
            if score_of(model) > ceiling:
                return FAILED
        node.visits = node.visits + 1 if node.visit_mark == state.visit_mark else 1
        node.visit_mark, node.touch_mark = state.visit_mark, state.touch_mark
        if node.visits > _MOST_VISITS or is_full(tree):
            state.exact = False
            return FAILED
        if node.visits % _SUSPECT_VISITS == 0:
            first = cut if begin == cut else model.ops[begin - 1].next
            if _break_cycle(model, tree, first) == FAILED or (
                first != cut and _break_cycle(model, tree, cut) == FAILED
            ):
                return FAILED
    return TIMED


@kernel
def is_settled(model: Model, tree: Tree) -> bool:
    """Whether timing the queued segments again would change nothing."""
    while tree.state[0].heap:
        op = next_queued(tree)
        begin = model.ops[op].begin
        model.info[0].work += op - begin + 1
        _find_ways(model, tree, begin, op)
        while op >= begin:
            if tree.nodes[op].start != model.ops[op].start or tree.nodes[op].done != model.ops[op].done:
                return False
            if tree.nodes[op].came_from != NONE and model.ops[tree.nodes[op].came_from].next != op:
                return False
            op = tree.nodes[op].came_from
    return True
