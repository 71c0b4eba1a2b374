"""One section's problem: each job has a head, a body and a tail, and the last tail should end as soon as can be."""

from typing import NamedTuple

import numpy as np

from ...compiled import Table, entry
from ...problem import NEVER

_MOST_BRANCHES, _MOST_WORK = 300, 1_000_000
"""A branch costs the square of the number of jobs."""


class Schedule(NamedTuple):
    length: int
    order: np.ndarray
    """The jobs, by their start."""
    starts: np.ndarray
    tracks: np.ndarray


@entry
def _dispatch(
    heads: Table, bodies: Table, tails: Table, free: Table, order: Table, starts: Table, tracks: Table
) -> int:
    length = 0
    for place in range(len(heads)):
        track, now, chosen = 0, NEVER, -1
        for other in range(len(free)):
            track = other if free[other] < free[track] else track
        for job in range(len(heads)):
            ready = max(heads[job], free[track])
            if tracks[job] < 0 and (chosen < 0 or ready < now or (ready == now and tails[job] > tails[chosen])):
                now, chosen = ready, job
        order[place], starts[chosen], tracks[chosen], free[track] = chosen, now, track, now + bodies[chosen]
        length = max(length, free[track] + tails[chosen])
    return length


def longest_tail_first(heads: np.ndarray, bodies: np.ndarray, tails: np.ndarray, tracks: int = 1) -> Schedule:
    """Schrage's rule on one track, and the extended Jackson rule on several (Liu 2008, sections 6.2.6 and 6.2.10)."""
    arrays = np.zeros_like(heads), np.zeros_like(heads), np.full_like(heads, -1)
    return Schedule(_dispatch(heads, bodies, tails, np.zeros(tracks, np.int64), *arrays), *arrays)


def carlier(heads: np.ndarray, bodies: np.ndarray, tails: np.ndarray) -> Schedule:
    """The best order on one track, by Carlier's branch and bound (Liu 2008, section 6.2.7).

    The job that interferes with Schrage's critical block goes either after all of it or before. Liu keeps only the
    first branch, which can miss the optimum.
    """
    best = longest_tail_first(heads, bodies, tails)
    branches = [(0, heads, tails)]
    for _ in range(min(_MOST_BRANCHES, _MOST_WORK // len(heads) ** 2)):
        if not branches:
            break
        bound, heads, tails = branches.pop()
        if bound >= best.length:
            continue
        schedule = longest_tail_first(heads, bodies, tails)
        best = schedule if schedule.length < best.length else best
        if found := _interference(schedule, bodies, tails):
            job, block = found
            head, body, tail = heads[block].min(), bodies[block].sum(), tails[block].min()
            before, after = tails.copy(), heads.copy()
            before[job], after[job] = max(tails[job], body + tail), max(heads[job], head + body)
            branches += [
                (max(bound, head + body + tail, min(head, heads[job]) + bodies[job] + body + tail), heads, before),
                (max(bound, head + body + tail, head + body + bodies[job] + min(tail, tails[job])), after, tails),
            ]
    return best


def _interference(schedule: Schedule, bodies: np.ndarray, tails: np.ndarray) -> tuple[int, np.ndarray] | None:
    """The last job of the critical block with a shorter tail than its end, and the jobs after it."""
    order = schedule.order
    starts, ends = schedule.starts[order], (schedule.starts + bodies)[order]
    last = int(np.flatnonzero(ends + tails[order] == schedule.length)[-1])
    for place in range(last - 1, -1, -1):
        if ends[place] < starts[place + 1]:
            break
        if tails[order[place]] < tails[order[last]]:
            return order[place], order[place + 1 : last + 1]
    return None
