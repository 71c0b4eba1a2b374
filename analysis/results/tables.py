"""A record as pandas tables, in the unit of the outputs."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...dispatch.plan import lateness
from ...dispatch.problem import NEVER, Operation, Problem, Train
from ...sim.record.record import Record
from .motion import energy_kwh, head_times
from .stays import delays_by_stay, stay_of


def frame(problem: Problem, rows: Iterable[Sequence[Any]], columns: str, times: str) -> pd.DataFrame:
    """A table whose `times` columns are turned from ticks into the unit of the outputs."""
    table = pd.DataFrame(list(rows), columns=columns.split())
    for name in times.split():
        if problem.ticks_per_unit == 1:
            table[name] = table[name].astype("Int64" if table[name].isna().any() else "int64")
        else:
            table[name] = (table[name].astype("float64") / problem.ticks_per_unit).round(6)
    return table


def movements(record: Record) -> pd.DataFrame:
    """A row for each stay of a train's head on a track; without geography, for each stay on a resource."""
    problem = record.problem
    rows: list[list[Any]] = []
    present: list[dict[int, list[Any]]] = [{} for _ in problem.trains]
    covered: dict[tuple[int, int], list[list[Any]]] = {}
    heads = head_times(record)
    for time, train, number, old, new in _moves(record):
        passes = heads.get((train, number), time)
        places, kept = new.places, {use.resource for use in new.uses}
        if old and new.head and is_within_section(problem, old, new):
            present[train] = {new.head.resource: (row := present[train].popitem()[1])}
            covered.setdefault((train, new.head.resource), []).append(row)
        for resource in [resource for resource in present[train] if resource not in places]:
            present[train].pop(resource)[4] = passes
        unlimited = [old.head] if old and old.head and old.head not in old.uses else []
        unlimited = [use._replace(release=use.release + max(0, passes - time - use.tail)) for use in unlimited]
        for resource, release, _ in (*old.uses_before(new), *unlimited) if old else ():
            clear = record.late_clears.get((train, resource, time), time + release)
            for row in covered.get((train, resource), ()):
                row[6] = max(row[6], clear)
                row[5] = None if resource in kept else row[6]
            if resource not in kept:
                covered.pop((train, resource), None)
        for resource in places:
            if resource not in present[train]:
                present[train][resource] = [problem.trains[train].name, resource, None, passes, None, None, 0, time]
                rows.append(present[train][resource])
                covered.setdefault((train, resource), []).append(rows[-1])
    _name_tracks(problem, rows)
    times = "enter leave clear claimed"
    table = frame(problem, ((*row[:6], row[7]) for row in rows), f"train section track {times}", times)
    return _with_claims(problem, table)


def _with_claims(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """Only a train that moves by physics has a track before it enters it."""
    return table if problem.has_motion else table.drop(columns="claimed")


def _moves(record: Record) -> Iterator[tuple[int, int, int, Operation | None, Operation]]:
    previous: dict[int, Operation] = {}
    for time, train, number in record.events:
        new = record.problem.trains[train].operations[number]
        yield time, train, number, previous.get(train), new
        previous[train] = new


def is_within_section(problem: Problem, old: Operation, new: Operation) -> bool:
    """Whether a move is from one block to the next, or the start of a train that stood on the line."""
    return bool(old.head and new.head) and problem.section_of(old) == problem.section_of(new)


def blocks(record: Record) -> pd.DataFrame:
    """The moves within sections, each with the number of movements that come before it."""
    problem, rows, movements, block = record.problem, [], 0, {}
    heads = head_times(record)
    for time, train, number, old, new in _moves(record):
        if old and is_within_section(problem, old, new):
            block[train] += 1
            passes = heads.get((train, number), time)
            rows.append((problem.trains[train].name, problem.section_of(new), block[train], passes, movements, time))
        else:
            movements, block[train] = movements + bool(new.head), int(old is not None)
    return _with_claims(
        problem, frame(problem, rows, "train section block enter after_movement claimed", "enter claimed")
    )


def calls(record: Record) -> pd.DataFrame:
    """A row for each stop that a train has reached. It arrives, or passes, when it has run the section."""
    problem, rows = record.problem, []
    delays = delays_by_stay(record)
    for number, (train, starts) in enumerate(zip(problem.trains, record.plan.starts(len(problem.trains)), strict=True)):
        ends = dict(zip(starts, [*list(starts.values())[1:], None], strict=False)) if train.calls else {}
        for call in train.calls:
            if made := [step for step in call.operations if step in starts]:
                operation, start, end = train.operations[made[-1]], starts[made[-1]], ends[made[-1]]
                arrived = stay_of(
                    operation, start, NEVER if end is None else end, delays.get((number, made[-1]), [])
                ).arrived
                if drive := record.drives.get((number, made[-1])):
                    arrived, onward = (
                        drive.asks,
                        (record.drives.get((number, successor)) for successor in operation.successors),
                    )
                    if call.is_passing and not drive.passage.stops and (beyond := next(filter(None, onward), None)):
                        arrived = end = beyond.reaches(0)
                elif call.is_passing and end is not None:
                    arrived = end
                rows.append((train.name, problem.section_of(operation), call.arrive, arrived, call.depart, end))
    return frame(
        problem, rows, "train section due_arrive arrive due_depart depart", "due_arrive arrive due_depart depart"
    )


def _name_tracks(problem: Problem, rows: list[list[Any]]) -> None:
    """An unlimited terminal gives each train its lowest free track."""
    free: dict[int, list[int]] = {}
    taken: dict[int, list[tuple[int, int]]] = {}
    for row in sorted(rows, key=lambda row: (row[3], row[0])):
        resource = problem.resources[row[1]]
        track = resource.track
        if resource.unlimited:
            spare, busy = free.setdefault(row[1], []), taken.setdefault(row[1], [])
            while busy and busy[0][0] < row[3]:
                heapq.heappush(spare, heapq.heappop(busy)[1])
            track = heapq.heappop(spare) if spare else len(busy) + 1
            heapq.heappush(busy, (NEVER if row[5] is None else row[5], track))
        row[1:3] = resource.section, track


def trains(record: Record) -> pd.DataFrame:
    problem = record.problem
    lost: list[Counter[str | None]] = [Counter() for _ in problem.trains]
    for row in record.delays:
        if row.duration > 0:
            lost[row.train][stands_in(problem, problem.trains[row.train], row.operation)] += row.duration
    rows, moves = [], record.log.moves
    has_place = (record.of_moves("head") >= 0) | (record.of_moves("last_use") > record.of_moves("first_use"))
    away = moves.compress(has_place & (record.of_moves("duration") > record.of_moves("dwell")))
    leaving, firsts = np.unique(away["train"], return_index=True)
    left_at = dict(zip(leaving.tolist(), away["time"][firsts].tolist(), strict=True))
    all_starts = record.milestones.starts(len(problem.trains))
    for number, (train, starts) in enumerate(zip(problem.trains, all_starts, strict=True)):
        depart = starts.get(0) if train.fleet is not None else max(train.release, train.operations[0].earliest)
        arrive = starts.get(train.exit)
        delay = None if arrive is None else arrive - train.alone(depart)[-1]
        late = None if arrive is None else lateness(problem, number, starts)
        left = left_at.get(number, arrive)
        worst = (lost[number].most_common(1) or [(None, 0)])[0]
        rows.append((train.name, train.train_class, depart, arrive, delay, late, left, train.weight, *worst))
    columns = "train class depart arrive delay lateness left weight worst_section lost_there"
    table = frame(problem, rows, columns, "depart arrive delay lateness left lost_there")
    if problem.has_motion:
        table["energy_kwh"] = pd.Series([energy_kwh(record, number) for number in table.index], dtype="float64")
    return table


def stands_in(problem: Problem, train: Train, number: int) -> str | None:
    """The section of an operation; before the train has a track, the one that it is to start in."""
    operation = train.operations[max(0, number)]
    while not operation.places and operation.successors:
        operation = train.operations[operation.successors[0]]
    return problem.section_of(operation)


def delays(record: Record) -> pd.DataFrame:
    problem = record.problem
    rows = (
        (
            problem.trains[row.train].name,
            stands_in(problem, problem.trains[row.train], row.operation),
            row.start,
            row.duration,
            row.cause,
            _name(problem, row.by),
            row.incident,
        )
        for row in sorted(record.delays, key=lambda row: row.start)
    )
    return frame(problem, rows, "train section start duration cause by incident", "start duration")


def conflicts(record: Record) -> pd.DataFrame:
    problem = record.problem
    rows = (
        (row.time, row.section, _name(problem, row.winner), _name(problem, row.held), row.reason)
        for row in sorted(record.conflicts, key=lambda row: row.time)
    )
    return frame(problem, rows, "time section winner held reason", "time")


def incidents(record: Record) -> pd.DataFrame:
    """Each incident, with the delay that it caused directly and through other trains."""
    primary: dict[str | None, int] = {}
    knock_on: dict[str | None, int] = {}
    for row in record.delays:
        total = primary if row.by is None else knock_on
        total[row.incident] = total.get(row.incident, 0) + row.duration - row.anyway
    rows = (
        (
            incident.name,
            incident.kind,
            _name(record.problem, train),
            section,
            incident.start,
            incident.duration,
            primary.get(incident.name, 0),
            knock_on.get(incident.name, 0),
        )
        for incident, train, section in record.incidents
    )
    columns = "incident kind train section start duration primary knock_on"
    return frame(record.problem, rows, columns, "start duration primary knock_on")


def _name(problem: Problem, train: int | None) -> str | None:
    return None if train is None else problem.trains[train].name
