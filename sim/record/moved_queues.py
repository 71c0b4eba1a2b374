"""A hold that only moves a queue is that queue. That shows only afterwards, once the train has reached the terminal."""

import numpy as np

from ...dispatch.compiled import Table
from ...dispatch.problem import Problem
from ..codes import TERMINAL_QUEUE


def move_holds_to_queues(problem: Problem, moves: Table, delays: Table) -> Table:
    """As much of a train's holds as it would otherwise have waited for its next terminal becomes `terminal queue`."""
    held: dict[int, list[int]] = {}
    for place in np.flatnonzero(delays["was_held"] & (delays["cause"] != TERMINAL_QUEUE)).tolist():
        held.setdefault(int(delays[place]["train"]), []).append(place)
    if not held or not any(resource.terminal and not resource.unlimited for resource in problem.resources):
        return delays
    visits: dict[str, list[tuple[int, int, int]]] = {}
    last: dict[int, tuple[int, int]] = {}
    for end, train, following in moves.tolist():
        start, step = last.get(train, (0, None))
        last[train], operation = (end, following), problem.trains[train].operations[step or 0]
        if step is not None and operation.head and operation.dwell:
            resource = problem.resources[operation.head.resource]
            if resource.terminal and not resource.unlimited:
                visits.setdefault(resource.section, []).append((start, end + operation.head.release, train))
    tracks, arrivals = problem.tracks_of(), []
    for section, section_visits in visits.items():
        ends: list[int] = []
        for start, end, train in sorted(section_visits):
            # With the trains in this order, it could have had a track once all but so many before it were done.
            ends = sorted(ends)[-len(tracks[section]) :]
            arrivals.append((start, ends[0] if len(ends) == len(tracks[section]) else 0, train))
            ends.append(end)
    remainders = []
    for start, free, train in sorted(arrivals):
        before = [place for place in held.get(train, ()) if delays[place]["start"] < start]
        held[train] = held.get(train, [])[len(before) :]
        total = int(delays["duration"][before].sum())
        remainders += _relabel(delays, before[::-1], min(total, free - (start - total)))
    return np.append(delays, np.array(remainders, delays.dtype)).astype(delays.dtype)


def _relabel(delays: Table, places: list[int], ticks: int) -> list[tuple[int, ...]]:
    """Returns what is left of a row that it had to split."""
    remainders = []
    for place in places:
        row = delays[place]
        if ticks <= 0:
            break
        if (kept := row["duration"] - ticks) > 0:
            remainder = row.copy()
            remainder["duration"], remainder["anyway"] = kept, min(row["anyway"], kept)
            remainders.append(remainder.item())
            row["start"], row["duration"], row["anyway"] = row["start"] + kept, ticks, max(0, row["anyway"] - kept)
        row["cause"], ticks = TERMINAL_QUEUE, ticks - row["duration"]
    return remainders
