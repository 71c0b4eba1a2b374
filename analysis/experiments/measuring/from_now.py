"""Run a scenario from its `now`, and keep when each thing happens."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....dispatch.problem import NEVER
from ....scenarios.scenario import Scenario
from ....sim.codes import CLOSURE, CONNECTION, CREW, FAILURE, HOLD, MEET, NONE, RECOVERY, RESTART, TIMETABLE
from ....sim.record.record import Record
from ...results import haulage
from ..running.case import Play
from ..running.outcome import Outcome
from .whole_run import WholeRun, measured, of_any_run

SPELLS = 864
"""The time over which queues are followed is cut into so many."""
_SHORTEST_HOLD_MINUTES = 0.5


class Wait(NamedTuple):
    """Times are ticks."""

    train: str
    section: str
    other: str | None
    cause: int
    start: int
    end: int
    number: int
    operation: int
    """The train's number, and the operation in which it waits."""
    passes_at: str | None = None
    """Where it and the train that it meets pass each other."""


@dataclass(frozen=True)
class ForecastRun:
    """Times are ticks from `now`."""

    orders_within: int
    paths_within: int
    spell: int
    stoppages: tuple[str, ...] = ()
    """The labels of those that are disturbances."""

    def is_random(self, scenario: Scenario) -> bool:
        return scenario.is_random

    def prepare(self, scenario: Scenario, play: Play) -> Callable[[int], Outcome]:
        def make(replication: int) -> Outcome:
            record = play(scenario, replication, NEVER)
            calls = record.chain.calls if record.chain else ()
            return replace(
                measured(scenario, record, WholeRun()),
                arrivals=list(_arrivals(record.as_run(scenario), record)),
                ships=[(call.ship.name, call.ship.port, call.left) for call in calls if call.left is not None],
                holds=[wait[:3] for wait in waits(record, scenario.starts + self.orders_within)],
                paths=self._paths(scenario, record),
                standing=self._standing(scenario, record),
                last_held=self._last_held(record),
                **of_any_run(scenario, record),
            )

        return make

    def _paths(self, scenario: Scenario, record: Record) -> dict[str, list[tuple[str, int]]]:
        """When each train that starts in time is given each section, and when it ends."""
        found: dict[str, list[tuple[str, int]]] = {}
        moves, problem = record.log.moves, record.problem
        is_early = record.log.trains["started"] <= scenario.starts + self.paths_within
        for time, number, step in moves[is_early[moves["train"]] & (moves["operation"] > 0)].tolist():
            train = problem.trains[number]
            path, section = found.setdefault(train.name, []), problem.section_of(train.operations[step]) or ""
            path += [] if path and path[-1][0] == section else [(section, time)]
        return found

    def _last_held(self, record: Record) -> int:
        rows, labels = record.log.delays, tuple(f"{label}:" for label in self.stoppages)
        theirs = [number for number, name in enumerate(record.log.incidents) if name.startswith(labels)]
        rows = rows[np.isin(rows["incident"], theirs) & (rows["duration"] > rows["anyway"])]
        return int((rows["start"] + rows["duration"]).max(initial=0))

    def _standing(self, scenario: Scenario, record: Record) -> list[float]:
        """How many trains are losing time in each spell, on average."""
        rows = record.log.delays
        rows = rows[(rows["duration"] > 0) & (rows["cause"] != RECOVERY) & (rows["cause"] != TIMETABLE)]
        edges, lost = scenario.starts + self.spell * np.arange(SPELLS + 1), np.zeros(SPELLS + 1)
        for sign, times in ((1, np.sort(rows["start"])), (-1, np.sort(rows["start"] + rows["duration"]))):
            before = times.searchsorted(edges)
            lost += sign * (before * edges - np.append(0, times.cumsum())[before])
        return (np.diff(lost) / self.spell).round(4).tolist()


def _arrivals(scenario: Scenario, record: Record) -> Iterator[tuple[str, str, int]]:
    problem, unloaded = record.problem, haulage.deliveries(record).tolist()
    for number, (train, ended) in enumerate(zip(problem.trains, record.log.trains["entered"].tolist(), strict=True)):
        if (trip := scenario.trips.get(number)) is None:
            yield train.name, problem.section_of(train.operations[-2]) or "", ended
        elif trip.tonnes:
            yield train.name, trip.dump, unloaded[number]


def waits(record: Record, until: int) -> list[Wait]:
    """Those that a controller would order, and that begin before that time."""
    rows, problem, found = record.log.delays, record.problem, {}
    is_order = (rows["by"] != NONE) | np.isin(rows["cause"], (HOLD, CLOSURE, FAILURE, CONNECTION, CREW))
    for row in rows[is_order & (rows["cause"] != RESTART) & (rows["duration"] > 0) & (rows["start"] < until)]:
        train, start = problem.trains[row["train"]], int(row["start"])
        section = problem.section_of(train.operations[max(1, row["operation"])]) or ""
        other = None if row["by"] == NONE else problem.trains[row["by"]].name
        wait = Wait(train.name, section, other, row["cause"], start, 0, row["train"], row["operation"])
        first = found.setdefault((train.name, row["operation"], other), wait)
        found[train.name, row["operation"], other] = first._replace(end=start + int(row["duration"]))
    shortest = _SHORTEST_HOLD_MINUTES * problem.ticks_per_unit
    return sorted((wait for wait in found.values() if wait.end - wait.start >= shortest), key=lambda wait: wait.start)


def orders(record: Record, until: int) -> list[Wait]:
    """The same waits, each ending when its train moves on. The train may have to wait for something else first."""
    moves, found = record.log.moves, []
    for wait in waits(record, until):
        later = moves["time"][(moves["train"] == wait.number) & (moves["operation"] > wait.operation)]
        place = _passing_place(record, wait) if wait.cause == MEET else None
        found.append(wait._replace(end=max([wait.end, *later[:1].tolist()]), passes_at=place))
    return found


def _passing_place(record: Record, wait: Wait) -> str | None:
    """The first place to pass on the train's way that the other has reached by the time this one leaves it."""
    problem, moves = record.problem, record.log.moves

    def way(number: int) -> list[tuple[int, int, str | None]]:
        rows = moves[moves["train"] == number][["time", "operation"]].tolist()
        return [(time, step, problem.section_of(problem.trains[number].operations[step])) for time, step in rows]

    other = next((number for number, train in enumerate(problem.trains) if train.name == wait.other), None)
    theirs, ours, tracks = way(other) if other is not None else [], way(wait.number), problem.tracks_of()
    for (_, step, section), (left, _, _) in pairwise(ours):
        is_place = step >= wait.operation and section is not None and len(tracks.get(section, ())) != 1
        stays = ((came, went) for (came, _, at), (went, _, _) in pairwise(theirs) if at == section)
        if is_place and any(came <= left and went >= wait.start for came, went in stays):
            return section
    return None
