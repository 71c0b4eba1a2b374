"""The all-at-once closure against the naive one (Degiacomi, algorithm 2), and incremental times against fresh ones."""

from itertools import pairwise

import numba
import numpy as np
import pytest
from meetpass.dispatch.search.insert.method import Insertion
from meetpass.dispatch.search.method import Task
from meetpass.dispatch.search.retiming import retimed
from meetpass.dispatch.search.stays import EARLIER, LATER
from meetpass.dispatch.search.tabu.closure import close, land_train, lift_train, pass_anchor
from meetpass.dispatch.search.tabu.method import TabuSearch
from shops import random_shop


@numba.njit(_nrt=False)
def fast_closure(model, order, stay, side):
    order.state[0].mark += 1
    lift_train(model, order, model.ops[order.stays[stay].first].train, side)
    for place in range(order.state[0].job):
        if order.job[place].stay == stay:
            pass_anchor(model, order, place, side)
    closed = close(model, order, side, False, 0)
    land_train(model, order, side)
    return closed


def rings(search):
    """For each machine, its stays in order."""
    beside, stays = search._order.beside, len(search.model.uses)
    found = []
    for ring in range(stays, len(beside)):
        found.append([])
        while (stay := beside[found[-1][-1] if found[-1] else ring, LATER]) != ring:
            found[-1].append(int(stay))
    return found


def naive_closure(orders, train_of, moving, side, swap):
    """Swap the operation with its neighbour, then break short cycles one at a time. Operation n + 1 ends n."""
    orders, job = [list(order) for order in orders], train_of[moving]
    arcs = {}
    for order in orders:
        others = [op for op in order if train_of[op] != job]
        for op in others:
            arcs.setdefault(op, []).append((op + 1, True))
        for first, second in pairwise(others):
            arcs.setdefault(first + 1, []).append((second, not swap))

    def reached(source):
        seen, stack = set(), [(source, not swap)]
        while stack:
            if (state := stack.pop()) not in seen:
                seen.add(state)
                stack += [(node, state[1] or long) for node, long in arcs.get(state[0], ())]
        return seen

    def neighbour(op, step):
        order = next(order for order in orders if op in order)
        return order[order.index(op) + step] if 0 <= order.index(op) + step < len(order) else None

    own = [op for order in orders for op in order if train_of[op] == job]
    while moving is not None:
        order, step = next(order for order in orders if moving in order), -1 if side == EARLIER else 1
        place = order.index(moving)
        order[place], order[place + step] = order[place + step], order[place]
        cycles = (
            into if side == EARLIER else out
            for out in own
            if (follower := neighbour(out, 1)) is not None
            for node, long in reached(follower)
            for into in own
            if (leader := neighbour(into, -1)) is not None and node == leader + 1 and into <= out + long
        )
        moving = next(cycles, None)
    return orders


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("side", [EARLIER, LATER])
def test_the_fast_closure_moves_exactly_what_the_naive_one_does(side, swap):
    knock_on = 0
    for seed in range(6):
        task = Task(random_shop(seed, 6, 4, swap), "makespan")
        search = TabuSearch(task, seed)
        search.take(Insertion(task, seed).first_timetable())
        search.search(30, 1 << 40, 0)
        timetable = search.timetable()
        search.take(timetable)
        op_of, train_of = search._order.stays["first"].tolist(), task.model.ops["train"].tolist()
        stays = rings(search)
        before = [[op_of[stay] for stay in ring] for ring in stays]
        for stay in (stay for ring in stays for stay in (ring[1:] if side == EARLIER else ring[:-1])):
            search.take(timetable)
            assert fast_closure(search.model, search._order, stay, side)
            after = [[op_of[stay] for stay in ring] for ring in rings(search)]
            assert after == naive_closure(before, train_of, op_of[stay], side, swap)
            knock_on += sum(old != new for old, new in zip(before, after, strict=True)) > 1
    assert knock_on > 20


@pytest.mark.parametrize("swap", [False, True])
def test_incremental_times_are_the_longest_paths(swap):
    task = Task(random_shop(1, 8, 5, swap), "makespan")
    search = TabuSearch(task, 1)
    search.take(Insertion(task, 1).first_timetable())
    durations = (task.model.ops["duration"] >> 16).tolist()
    for _ in range(40):
        search.search(3, 1 << 40, 0)
        orders = [search._order.stays["first"][ring].tolist() for ring in rings(search)]
        arcs = [(op, op + 1, durations[op]) for order in orders for op in order]
        arcs += [(first + 1, second, 0) for order in orders for first, second in pairwise(order)]
        times = [0] * len(durations)
        for _ in durations:
            for source, target, length in arcs:
                times[target] = max(times[target], times[source] + length)
        assert (search.model.ops["start"] >> 16).tolist() == times
    assert swap or np.array_equal(retimed(task.model, search.model.ops["start"].copy()) >> 16, times)
