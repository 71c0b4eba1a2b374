"""A hold that only moves a queue is that queue. That shows only afterwards, once the train has reached the terminal."""

from itertools import pairwise

from .record import Delay, Record


def move_holds_to_queues(record: Record) -> None:
    """As much of a train's holds as it would otherwise have waited for its next terminal becomes `terminal queue`."""
    problem, held = record.problem, {}
    for place, row in enumerate(record.delays):
        if row.was_held and row.cause != "terminal queue":
            held.setdefault(row.train, []).append(place)
    if not held or not any(own.terminal and not own.unlimited for own in problem.resources):
        return
    visits: dict[str, list[tuple[int, int, int]]] = {}
    for number, (train, starts) in enumerate(zip(problem.trains, record.plan.starts(len(problem.trains)), strict=True)):
        for (step, start), (_, end) in pairwise(starts.items()):
            head = train.operations[step].head
            if (
                head
                and train.operations[step].dwell
                and (own := problem.resources[head.resource]).terminal
                and not own.unlimited
            ):
                visits.setdefault(own.section, []).append((start, end + head.release, number))
    tracks, arrivals = problem.tracks_of(), []
    for section, own in visits.items():
        ends: list[int] = []
        for start, end, train in sorted(own):
            # With the trains in this order, it could have had a track once all but so many before it were done.
            ends = sorted(ends)[-len(tracks[section]) :]
            arrivals.append((start, ends[0] if len(ends) == len(tracks[section]) else 0, train))
            ends.append(end)
    for start, free, train in sorted(arrivals):
        before = [place for place in held.get(train, ()) if record.delays[place].start < start]
        held[train] = held.get(train, [])[len(before) :]
        total = sum(record.delays[place].duration for place in before)
        _relabel(record.delays, before[::-1], min(total, free - (start - total)))


def _relabel(rows: list[Delay], places: list[int], ticks: int) -> None:
    for place in places:
        row = rows[place]
        if ticks <= 0:
            return
        if ticks < row.duration:
            kept = row.duration - ticks
            rows.append(row._replace(duration=kept, anyway=min(row.anyway, kept)))
            row = row._replace(start=row.start + kept, duration=ticks, anyway=max(0, row.anyway - kept))
        rows[place], ticks = row._replace(cause="terminal queue"), ticks - row.duration
