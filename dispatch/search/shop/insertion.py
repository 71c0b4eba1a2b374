"""Iterated greedy: take a few jobs out, and put each back where the longest path through it is shortest.

The other jobs keep their order but not their times, so the job pushes them aside. With the longest paths between all
their operations at hand, a place for each operation is priced exactly, and branch and bound finds the best.
"""

import math

from ...compiled import Table, entry, kernel
from ..model import NONE, Model
from ..timetable import chance, roll
from .graph import Shop, copy_orders, find_paths, remove, restore_orders, sort_nodes

_DEAD = -1


@kernel
def _time_step(shop: Shop, first: int, step: int, last: bool) -> int:
    """When the job starts this operation, at its place in `steps`. _DEAD if that and all later places close a cycle."""
    row = shop.steps[step]
    start = 0 if step == 0 else shop.steps[step - 1].start + shop.nodes[first + step - 1].duration
    machine = shop.nodes[first + step].machine
    row.source = NONE if last or row.place == 0 else shop.orders[machine, row.place - 1] + 1
    if row.source == NONE:
        return start
    start = max(start, shop.nodes[row.source].head)
    for earlier in range(step):
        machine = shop.nodes[first + earlier].machine
        if shop.steps[earlier].place < shop.counts[machine]:
            length = shop.paths[shop.orders[machine, shop.steps[earlier].place], row.source]
            if length >= 0 and earlier < step - 1:
                start = max(start, shop.steps[earlier + 1].start + length)
            elif length > 0 or (length == 0 and not shop.state[0].swap):
                return _DEAD
    return start


@kernel
def _closes_cycle(shop: Shop, step: int, follower: int) -> bool:
    """Whether an operation that would wait for this step is one that the job has already waited for."""
    for earlier in range(step + 1):
        source = shop.steps[earlier].source
        if source != NONE and shop.paths[follower, source] >= 0:
            return True
    return False


@kernel
def insert(model: Model, shop: Shop, job: int, ceiling: int, noise: int) -> int:
    """Insert a job at its best, if the longest path through it stays within `ceiling`. Returns that, or NONE."""
    sort_nodes(shop)
    find_paths(shop)
    first, count = shop.jobs[job].first, shop.jobs[job].end - shop.jobs[job].first
    model.info[0].work += shop.state[0].size * (400 + shop.paths.shape[1]) >> 10
    shop.steps[count].rest = 0
    for step in range(count - 1, -1, -1):
        shop.steps[step].rest = shop.steps[step + 1].rest + shop.nodes[first + step].duration
    found, bound, step, tries = NONE, ceiling + noise, 0, 0
    shop.steps[0].place = NONE
    while step >= 0:
        row = shop.steps[step]
        row.place += 1
        machine = shop.nodes[first + step].machine
        if row.place > (0 if step == count else shop.counts[machine]):
            step -= 1
            continue
        follower = shop.orders[machine, row.place] if step < count and row.place < shop.counts[machine] else NONE
        least = 0 if step == 0 else shop.steps[step - 1].start + shop.nodes[first + step - 1].duration
        if follower != NONE and least + shop.nodes[first + step].duration + shop.nodes[follower].tail > min(
            bound, ceiling
        ):
            continue
        tries += 1
        row.start = _time_step(shop, first, step, step == count)
        row.longest = row.start + row.rest
        if step > 0:
            before = shop.steps[step - 1]
            left = shop.nodes[first + step - 1].machine
            pushed = shop.nodes[shop.orders[left, before.place]].tail if before.place < shop.counts[left] else 0
            row.longest = max(row.longest, before.longest, row.start + pushed)
        if row.start == _DEAD or row.longest > min(bound, ceiling):
            step -= 1
        elif step == count:
            blurred = row.longest + roll(model, noise + 1)
            if blurred <= bound:
                found, bound = row.longest, blurred - 1
                for position in range(count):
                    shop.steps[position].best = shop.steps[position].place
        elif follower == NONE or not _closes_cycle(shop, step, follower):
            step += 1
            shop.steps[step].place = NONE
    model.info[0].work += tries >> 1
    for step in range(count if found != NONE else 0):
        machine = shop.nodes[first + step].machine
        for place in range(shop.counts[machine], shop.steps[step].best, -1):
            shop.orders[machine, place] = shop.orders[machine, place - 1]
        shop.orders[machine, shop.steps[step].best] = first + step
        shop.counts[machine] += 1
    shop.jobs[job].placed = found != NONE
    return found


@kernel
def _choose(model: Model, shop: Shop, saved: Table, loads: Table, group: Table, size: int, reach: int) -> None:
    """Choose jobs that are near one another on some machine."""
    group[0] = roll(model, len(shop.jobs))
    count = 1
    while count < size:
        job = shop.jobs[group[roll(model, count)]]
        node = job.first + roll(model, job.end - job.first)
        machine, place = shop.nodes[node].machine, 0
        while saved[machine, place] != node:
            place += 1
        place += roll(model, 2 * reach + 1) - reach
        other = shop.nodes[saved[machine, place]].job if 0 <= place < loads[machine] else roll(model, len(shop.jobs))
        for member in range(count):
            other = NONE if group[member] == other else other
        if other != NONE:
            place = roll(model, count + 1)
            group[count] = group[place]
            group[place] = other
            count += 1


@entry
def improve(
    model: Model, shop: Shop, saved: Table, loads: Table, group: Table, tuning: Table, moves: int, work: int,
    heat: float, best: Table,
) -> int:  # fmt: skip
    """Anneal the orders in `saved`, and count the moves. `best` keeps the best orders, `tuning` their makespan."""
    settings, stop, made, current = tuning[0], model.info[0].work + work, 0, NONE
    while made < moves and model.info[0].work < stop:
        restore_orders(shop, saved, loads)
        current = sort_nodes(shop) if current == NONE else current
        made += 1
        size = min(len(shop.jobs), settings.fewest + roll(model, settings.most - settings.fewest + 1))
        _choose(model, shop, saved, loads, group, size, settings.reach)
        for member in range(size):
            remove(shop, group[member])
        ceiling, longest = current + int(-heat * math.log(chance(model))), 0
        for member in range(size):
            if longest != NONE:
                longest = insert(model, shop, group[member], ceiling, settings.noise * (member < size - 1))
        if longest != NONE and max(longest, shop.state[0].makespan) <= ceiling:
            current = max(longest, shop.state[0].makespan)
            copy_orders(shop.orders, saved)
            if current < settings.makespan:
                settings.makespan = current
                copy_orders(saved, best)
    return made


@entry
def time_orders(shop: Shop) -> int:
    """Give every node its head, and return the makespan."""
    return sort_nodes(shop)
