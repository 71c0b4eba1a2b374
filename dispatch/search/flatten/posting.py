"""Precedence constraint posting: order the open pairs on each machine, tightest first, within a given makespan.

The simple temporal network is the shop's longest paths, with its heads and tails standing for the paths through the
makespan. An operation ends at its job's next node.
"""

import math

from ...compiled import Table, entry, inline, kernel
from ..model import NONE, Model
from ..shop.graph import Shop, copy_orders, find_paths, restore_orders, sort_nodes
from ..timetable import chance, roll


@inline
def slack(shop: Shop, first: int, second: int, makespan: int) -> int:
    """The most time that can lie between the end of one operation and the start of another; negative if none can."""
    back = shop.paths[second, first + 1]
    if back > 0 or (back == 0 and not shop.state[0].swap):
        return -1
    # Where the order would close a swap, the paper's slack is 0, and so it never chooses one. Swaps are worth having.
    return makespan - shop.nodes[first + 1].head - shop.nodes[second].tail


@kernel
def post(model: Model, shop: Shop, first: int, second: int) -> None:
    """Add that one operation ends before another starts, and bring all paths, heads and tails up to date."""
    paths, end = shop.paths, first + 1
    onward, head, tail = paths[second], shop.nodes[end].head, shop.nodes[second].tail
    rows = 0
    for job in range(len(shop.jobs)):
        # The nodes of a job that lead to the end come first in it.
        for node in range(shop.jobs[job].first, shop.jobs[job].end + 1):
            length = paths[node, end]
            if length < 0:
                break
            if length > paths[node, second]:
                rows += 1
                shop.nodes[node].tail = max(shop.nodes[node].tail, length + tail)
                path = paths[node]
                for column in range(len(path)):
                    path[column] = max(path[column], paths.dtype.type(onward[column] + length))
    if head > shop.nodes[second].head:
        for node in range(len(shop.nodes)):
            shop.nodes[node].head = max(shop.nodes[node].head, head + onward[node] if onward[node] >= 0 else 0)
    model.info[0].work += 4 + (rows * paths.shape[1] >> 10)


@kernel
def _flatten(model: Model, shop: Shop, pairs: Table, count: int, makespan: int) -> bool:
    """One pass without backtracking. False if a pair has no order left."""
    while count:
        chosen, tightest, forced, place = NONE, math.inf, False, 0
        model.info[0].work += count >> 3
        while place < count:
            a, b = pairs[place, 0], pairs[place, 1]
            if shop.paths[a + 1, b] < 0 and shop.paths[b + 1, a] < 0:
                forth, back = slack(shop, a, b, makespan), slack(shop, b, a, makespan)
                if forth < 0 and back < 0:
                    return False
                if forth >= 0 and back >= 0:
                    # The square of the paper's biased distance, the lesser slack over the root of their ratio.
                    biased = (forth + 1.0) * (back + 1.0)
                    if biased < tightest:
                        chosen, tightest = place, biased
                    place += 1
                    continue
                post(model, shop, a if back < 0 else b, b if back < 0 else a)
                forced = True
            count -= 1
            pairs[place, 0], pairs[place, 1] = pairs[count, 0], pairs[count, 1]
        if chosen != NONE and not forced:
            a, b = pairs[chosen, 0], pairs[chosen, 1]
            forth, back = slack(shop, a, b, makespan), slack(shop, b, a, makespan)
            a_first = forth > back or (forth == back and roll(model, 2) == 0)
            post(model, shop, a if a_first else b, b if a_first else a)
    return True


@kernel
def _relax(model: Model, shop: Shop, saved: Table, loads: Table, odds: Table, share: float, pairs: Table) -> int:
    """Chain the operations that are not drawn, and list the pairs that the others open. Returns how many."""
    count = 0
    for machine in range(len(loads)):
        kept = 0
        for place in range(loads[machine]):
            node = saved[machine, place]
            shop.nodes[node].is_loose = chance(model) < share * odds[node]
            if not shop.nodes[node].is_loose:
                shop.orders[machine, kept], kept = node, kept + 1
            for earlier in range(place):
                if shop.nodes[node].is_loose or shop.nodes[saved[machine, earlier]].is_loose:
                    pairs[count, 0], pairs[count, 1], count = saved[machine, earlier], node, count + 1
        shop.counts[machine] = kept
    return count


@kernel
def _weigh(shop: Shop, odds: Table, makespan: int, stay: int) -> None:
    """Slack-based selection: an operation's odds fall with the time by which it could stay longer than it must."""
    total, count = 0.0, 0
    for node in range(len(shop.nodes)):
        if shop.nodes[node].machine != NONE:
            spare = makespan - shop.nodes[node + 1].tail - shop.nodes[node].head - shop.nodes[node].duration
            odds[1, node] = 1 / (1 + spare / stay)
            total, count = total + odds[1, node], count + 1
    for node in range(len(shop.nodes)):
        odds[1, node] *= count / total


@kernel
def _read_orders(shop: Shop, saved: Table, loads: Table) -> None:
    """Sort each machine's operations by their heads."""
    for machine in range(len(loads)):
        for count in range(loads[machine]):
            node, place = saved[machine, count], count
            while place and shop.nodes[saved[machine, place - 1]].head > shop.nodes[node].head:
                saved[machine, place], place = saved[machine, place - 1], place - 1
            saved[machine, place] = node


@entry
def relax_and_flatten(
    model: Model, shop: Shop, saved: Table, loads: Table, odds: Table, pairs: Table, tuning: Table, moves: int,
    work: int, heat: float, best: Table,
) -> int:  # fmt: skip
    """Improve the orders in `saved`, and count the cycles. `best` keeps the best orders, `tuning` their makespan."""
    settings, stop, made, current = tuning[0], model.info[0].work + work, 0, NONE
    while made < moves and model.info[0].work < stop:
        if current == NONE:
            restore_orders(shop, saved, loads)
            current = sort_nodes(shop)
            find_paths(shop)
            _weigh(shop, odds, current, settings.stay)
            if current < settings.makespan:
                settings.makespan = current
                copy_orders(saved, best)
        made += 1
        share = settings.least + (settings.most - settings.least) * chance(model)
        count = _relax(model, shop, saved, loads, odds[int(chance(model) < settings.by_slack)], share, pairs)
        sort_nodes(shop)
        find_paths(shop)
        model.info[0].work += shop.state[0].size * (400 + shop.paths.shape[1]) >> 10
        if _flatten(model, shop, pairs, count, current + int(-heat * math.log(chance(model)))):
            _read_orders(shop, saved, loads)
            current = NONE
    return made
