"""A blocking job shop as the order of operations on each machine, and the longest paths between all operations.

A node is the start of an operation; a job's last node is its end, and has no machine. An operation may start once the
one before it on its machine has gone on to its next node. Where jobs may swap, a ring of such arcs starts at once.
"""

from typing import NamedTuple

import numpy as np

from ...compiled import Table, inline, kernel, table
from ..model import NONE


class Shop(NamedTuple):
    nodes: Table
    jobs: Table
    orders: Table
    """For each machine, its operations in order; `counts` says how many."""
    counts: Table
    paths: Table
    """The longest path from each node to each other, negative where there is none. The last row has no paths."""
    sorted: Table
    steps: Table
    """The insertion under way, a row for each operation of the job."""
    state: Table


def build_shop(jobs: list[list[tuple[int, int]]], machines: int, swap: bool) -> Shop:
    """Each job is a list of machines and durations."""
    whole = np.int32
    rows = [row for job in jobs for row in (*job, (NONE, 0))]
    nodes = table(
        len(rows), machine=whole, duration=whole, head=whole, tail=whole, waits_for=whole, releases=whole,
        ring=whole, stage=whole, job=whole, is_loose=np.bool_,
    )  # fmt: skip
    nodes["machine"], nodes["duration"] = np.array(rows).T
    nodes["job"] = np.repeat(np.arange(len(jobs)), [len(job) + 1 for job in jobs])
    spans = table(len(jobs), first=whole, end=whole, placed=np.bool_)
    spans["end"] = np.cumsum([len(job) + 1 for job in jobs]) - 1
    spans["first"][1:] = spans["end"][:-1] + 1
    # Short numbers halve the cost of the paths, which is most of the work.
    kind = np.int16 if nodes["duration"].sum() < 1 << 15 else np.int32
    paths = np.full((len(rows) + 1, -(-len(rows) // 64) * 64), np.iinfo(kind).min, kind)
    steps = table(
        max(map(len, jobs)) + 1, place=whole, best=whole, start=whole, longest=whole, source=whole, rest=whole
    )
    state = table(1, size=whole, makespan=whole, swap=np.bool_)
    state["swap"] = swap
    orders = np.zeros((machines, len(jobs) + 1), whole)
    return Shop(nodes, spans, orders, np.zeros(machines, whole), paths, np.zeros(len(rows), whole), steps, state)


_WAITING, _READY, _STARTED = range(3)


@kernel
def copy_orders(source: Table, target: Table) -> None:
    for machine in range(source.shape[0]):
        for place in range(source.shape[1]):
            target[machine, place] = source[machine, place]


@kernel
def restore_orders(shop: Shop, saved: Table, loads: Table) -> None:
    """Place every job, in the saved orders."""
    copy_orders(saved, shop.orders)
    for machine in range(len(loads)):
        shop.counts[machine] = loads[machine]
    for job in range(len(shop.jobs)):
        shop.jobs[job].placed = True


@kernel
def remove(shop: Shop, job: int) -> None:
    for node in range(shop.jobs[job].first, shop.jobs[job].end):
        machine, place = shop.nodes[node].machine, 0
        while shop.orders[machine, place] != node:
            place += 1
        shop.counts[machine] -= 1
        for later in range(place, shop.counts[machine]):
            shop.orders[machine, later] = shop.orders[machine, later + 1]
    shop.jobs[job].placed = False


@inline
def _start(shop: Shop, node: int, head: int, ring: int, size: int) -> None:
    row = shop.nodes[node]
    row.head, row.ring, row.stage = head, ring, _STARTED
    shop.sorted[size] = node


@kernel
def sort_nodes(shop: Shop) -> int:
    """Put the placed nodes in an order in which they can start, give each its head, and return the makespan."""
    for job in range(len(shop.jobs)):
        for node in range(shop.jobs[job].first, shop.jobs[job].end + 1):
            row = shop.nodes[node]
            row.waits_for, row.releases, row.stage, row.head = NONE, NONE, _WAITING, 0
    for machine in range(len(shop.counts)):
        for place in range(1, shop.counts[machine]):
            before, node = shop.orders[machine, place - 1] + 1, shop.orders[machine, place]
            shop.nodes[node].waits_for, shop.nodes[before].releases = before, node
    size, looked, job, makespan = 0, 0, 0, 0
    while looked < size or job < len(shop.jobs):
        if job < len(shop.jobs):
            node = shop.jobs[job].first if shop.jobs[job].placed else NONE
            job += 1
        else:
            done = shop.nodes[shop.sorted[looked]]
            node = shop.sorted[looked] + 1 if done.machine != NONE else NONE
            looked += 1
            makespan = max(makespan, done.head)
            if node != NONE:
                shop.nodes[node].head = done.head + done.duration
        if node == NONE:
            continue
        shop.nodes[node].stage = _READY
        before = shop.nodes[node].waits_for
        if before == NONE or shop.nodes[before].stage == _STARTED:
            head = 0 if before == NONE else shop.nodes[before].head
            while node != NONE and shop.nodes[node].stage == _READY:
                head = max(head, shop.nodes[node].head)
                _start(shop, node, head, 1, size)
                size, node = size + 1, shop.nodes[node].releases
        elif shop.state[0].swap:
            head, ring = shop.nodes[node].head, 1
            while before != NONE and before != node and shop.nodes[before].stage == _READY:
                head, ring, before = max(head, shop.nodes[before].head), ring + 1, shop.nodes[before].waits_for
            for _ in range(ring if before == node else 0):
                _start(shop, before, head, ring, size)
                size, before = size + 1, shop.nodes[before].releases
    shop.state[0].size, shop.state[0].makespan = size, makespan
    return makespan


@inline
def _join(shop: Shop, node: int, onward: int, length: int, other: int) -> None:
    """The paths from a node are the longer of those through two others."""
    paths = shop.paths
    step = paths.dtype.type(length)
    path, first, second = paths[node], paths[onward], paths[other]
    for column in range(len(path)):
        path[column] = max(paths.dtype.type(first[column] + step), second[column])


@kernel
def find_paths(shop: Shop) -> None:
    """Fill in the tails and the longest paths, from the last node back."""
    nowhere, place = len(shop.paths) - 1, shop.state[0].size - 1
    while place >= 0:
        ring = shop.nodes[shop.sorted[place]].ring
        tail, last = 0, nowhere
        for member in range(place, place - ring, -1):
            node = shop.sorted[member]
            row = shop.nodes[node]
            other = row.releases if ring == 1 and row.releases != NONE else last
            tail = max(tail, 0 if other == nowhere else shop.nodes[other].tail)
            if row.machine != NONE:
                tail = max(tail, row.duration + shop.nodes[node + 1].tail)
            _join(shop, node, nowhere if row.machine == NONE else node + 1, row.duration, other)
            shop.paths[node, node] = 0
            row.tail, last = tail, node
        for member in range(place, place - ring + 1, -1):
            _join(shop, shop.sorted[member], nowhere, 0, last)
            shop.nodes[shop.sorted[member]].tail = tail
        place -= ring
