"""The disjunctive graph of a shop with unlimited buffers: heads and tails, and a tabu search over critical arcs."""

from typing import NamedTuple

from ...compiled import Table, entry, inline, kernel
from ...problem import NEVER
from ..model import NONE, Model
from ..timetable import roll

_TENURE = 8


class Stages(NamedTuple):
    nodes: Table
    """A row for each train and section: its times, and its neighbours in the train's route and on its track."""
    sorted: Table
    tabu: Table
    """Until which move an arc may not be reversed, by hash."""
    state: Table


@inline
def _ready(nodes: Table, node: int) -> int:
    """The head that the train's own route allows."""
    row = nodes[node]
    return row.earliest if row.last == NONE else max(row.earliest, nodes[row.last].head + nodes[row.last].duration)


@inline
def _rest(nodes: Table, node: int) -> int:
    """The tail along the train's own route, counted from the node's start."""
    return nodes[node].duration + (0 if nodes[node].next == NONE else nodes[nodes[node].next].tail)


@inline
def _free(nodes: Table, node: int) -> int:
    return 0 if node == NONE else nodes[node].head + nodes[node].body


@inline
def _tail(nodes: Table, node: int, onward: int) -> int:
    """The tail of a node, given that of the next on its track, or NONE."""
    return _rest(nodes, node) if onward == NONE else max(_rest(nodes, node), nodes[node].body + onward)


@kernel
def _longest_paths(stages: Stages) -> int:
    nodes, size, looked, makespan = stages.nodes, 0, 0, 0
    for node in range(len(nodes)):
        nodes[node].waits = (nodes[node].last != NONE) + (nodes[node].before != NONE)
        if not nodes[node].waits:
            stages.sorted[size], size = node, size + 1
    while looked < size:
        row = nodes[stages.sorted[looked]]
        row.head = max(_ready(nodes, stages.sorted[looked]), _free(nodes, row.before))
        makespan, looked = max(makespan, row.head + row.duration), looked + 1
        for follower in (row.next, row.after):
            if follower != NONE:
                nodes[follower].waits -= 1
                if not nodes[follower].waits:
                    stages.sorted[size], size = follower, size + 1
    for place in range(size - 1, -1, -1):
        row = nodes[stages.sorted[place]]
        row.tail = _tail(nodes, stages.sorted[place], NONE if row.after == NONE else nodes[row.after].tail)
    return makespan if size == len(nodes) else NEVER


@entry
def longest_paths(stages: Stages) -> int:
    """Give each node its head and tail (Liu 2008, section 4.4.2). Returns the makespan, or NEVER for a cycle."""
    return _longest_paths(stages)


@inline
def _reverse(nodes: Table, first: int, second: int) -> None:
    before, after = nodes[first].before, nodes[second].after
    nodes[second].before, nodes[second].after, nodes[first].before, nodes[first].after = before, first, second, after
    if before != NONE:
        nodes[before].after = second
    if after != NONE:
        nodes[after].before = first


@inline
def _estimate(nodes: Table, first: int, second: int) -> int:
    """The longest path through two neighbours once they are reversed."""
    after = nodes[second].after
    second_head = max(_ready(nodes, second), _free(nodes, nodes[first].before))
    first_head = max(_ready(nodes, first), second_head + nodes[second].body)
    first_tail = _tail(nodes, first, NONE if after == NONE else nodes[after].tail)
    return max(first_head + first_tail, second_head + _tail(nodes, second, first_tail))


@inline
def _slot(stages: Stages, first: int, second: int) -> int:
    return (first * len(stages.nodes) + second) % len(stages.tabu)


@kernel
def _choose_arc(model: Model, stages: Stages, makespan: int, at_random: bool) -> int:
    """The second node of the best arc at either end of a block on one critical path (Liu 2008, section 4.4.3)."""
    nodes, state, node, ties = stages.nodes, stages.state[0], NONE, 0
    for other in range(len(nodes)):
        if nodes[other].head + nodes[other].duration == makespan:
            ties += 1
            node = other if roll(model, ties) == 0 else node
    chosen, lowest, inside = NONE, 4 * NEVER, False
    while node != NONE:
        row = nodes[node]
        if row.before == NONE or _free(nodes, row.before) < row.head:
            node, inside = row.last, False
            continue
        first = nodes[row.before]
        ends_block = not inside or first.before == NONE or _free(nodes, first.before) < first.head
        if first.train != row.train and (ends_block or at_random):
            length = _estimate(nodes, row.before, node)
            if at_random or (stages.tabu[_slot(stages, row.before, node)] > state.moves and length >= state.record):
                length = NEVER + roll(model, 1 << 20)
            if length < lowest:
                chosen, lowest = node, length
        node, inside = row.before, True
    return chosen


@entry
def tabu_search(model: Model, stages: Stages, moves: int, work: int, stall: int, kicks: int) -> int:
    """Make moves, and count them. The best orders are in `kept`; after `stall` moves it kicks them and goes on."""
    nodes, state, stop, made = stages.nodes, stages.state[0], model.info[0].work + work, 0
    makespan = _longest_paths(stages)
    while made < moves and model.info[0].work < stop:
        made, state.moves = made + 1, state.moves + 1
        model.info[0].work += 1 + (len(nodes) >> 3)
        if makespan <= state.record:
            state.since = state.moves - kicks if makespan < state.record else state.since
            state.record = makespan
            for node in range(len(nodes)):
                nodes[node].kept_before, nodes[node].kept_after = nodes[node].before, nodes[node].after
        if state.moves - state.since > stall:
            state.since = state.moves
            for node in range(len(nodes)):
                nodes[node].before, nodes[node].after = nodes[node].kept_before, nodes[node].kept_after
            makespan = _longest_paths(stages)
        second = _choose_arc(model, stages, makespan, state.moves - state.since < kicks)
        if second != NONE:
            first = nodes[second].before
            _reverse(nodes, first, second)
            stages.tabu[_slot(stages, second, first)] = state.moves + _TENURE + roll(model, _TENURE)
            makespan = _longest_paths(stages)
            if makespan == NEVER:
                _reverse(nodes, second, first)
                makespan = _longest_paths(stages)
    return made
