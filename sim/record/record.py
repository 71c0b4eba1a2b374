"""The record of a run. Trains and resources are numbers, and times are ticks.

It is the engine's log, as arrays. Studies add those up, and the lists are made only when somebody asks for them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ...dispatch.compiled import Table
from ...dispatch.motion.drive import Drive
from ...dispatch.plan import Event, Plan
from ...dispatch.problem import Problem, Train
from ...scenarios.building.fleets import Trip
from ...scenarios.disturbances.incidents import Incident
from ...scenarios.scenario import Scenario
from ..codes import CAUSES, KEPT, NONE, TRACK_TAKEN
from .chain import ChainRecord


class Delay(NamedTuple):
    """Time lost in an operation, or made up if negative."""

    train: int
    operation: int
    start: int
    duration: int
    cause: str
    by: int | None = None
    incident: str | None = None
    anyway: int = 0
    """How much of it the train would have lost without the incident."""
    was_held: bool = False
    """The dispatcher or the plan kept it from going."""


class Conflict(NamedTuple):
    time: int
    section: str | None
    winner: int | None
    held: int
    reason: str


class Happened(NamedTuple):
    """An incident, and the train or the section that it hit."""

    incident: Incident
    train: int | None
    section: str | None


class Log(NamedTuple):
    """The tables of these names in `sim/state.py`, and the words for their numbers."""

    operations: Table
    """The layout's. A train's `entry` is the row of its first."""
    trains: Table
    moves: Table
    delays: Table
    conflicts: Table
    drives: Table
    late_clears: Table
    incidents: list[str]
    reasons: list[str]
    sections: list[str]
    pieced_drives: dict[int, Drive]
    """By their rows, those with a halt or a temporary limit."""


def _columns(table: Table, names: str) -> Iterator[Any]:
    return zip(*(table[name].tolist() for name in names.split()), strict=True)


@dataclass
class Record:
    problem: Problem
    log: Log
    incidents: list[Happened]
    chosen: Sequence[tuple[Train, Trip]] | None = None
    """The trips that the coal chain made, if it chose them."""
    chain: ChainRecord | None = None
    decisions: int = 0
    decision_seconds: list[float] = field(default_factory=list)
    """Of those that were taken in Python."""
    guard_steps: int = 0
    """How much the guard searched."""
    stuck: list[str] = field(default_factory=list)
    """Why the run could not finish, a line for each train or deadlock."""

    def as_run(self, scenario: Scenario) -> Scenario:
        """The scenario with the trips that were run."""
        return scenario if self.chosen is None else scenario.with_trips(self.chosen)

    def of_moves(self, field: str) -> np.ndarray:
        """For each move, a field of the operation that it starts."""
        return self.log.operations[field].take(self._rows_of_moves)

    @cached_property
    def _rows_of_moves(self) -> np.ndarray:
        return self.log.trains["entry"].take(self.log.moves["train"]) + self.log.moves["operation"]

    @cached_property
    def events(self) -> list[Event]:
        return list(map(partial(tuple.__new__, Event), _columns(self.log.moves, "time train operation")))

    @cached_property
    def consists(self) -> dict[int, int]:
        return {train: consist for train, consist in enumerate(self.log.trains["consist"].tolist()) if consist != NONE}

    @property
    def plan(self) -> Plan:
        return Plan(self.events, self.consists)

    @cached_property
    def milestones(self) -> Plan:
        """Only each train's first and last move, and those that have a cost. They give the plan's value."""
        moves, trains = self.log.moves, self.problem.trains
        priced = [number << 32 | cost.operation for number, train in enumerate(trains) for cost in train.costs]
        counts = (moves["operation"] == 0) | (moves["operation"] == self.log.trains["exit"].take(moves["train"]))
        counts |= np.isin(moves["train"].astype(np.int64) << 32 | moves["operation"], priced)
        return Plan([Event(*move) for move in moves.compress(counts).tolist()], self.consists)

    def of_trains(self, trains: np.ndarray) -> "Record":
        """With only the moves of these trains."""
        log, is_kept = self.log, np.isin(self.log.moves["train"], trains)
        rows = np.flatnonzero(is_kept.take(log.drives["move"]))
        drives = log.drives[rows]
        drives["move"] = is_kept.cumsum().take(drives["move"]) - 1
        pieced = {new: log.pieced_drives[old] for new, old in enumerate(rows.tolist()) if old in log.pieced_drives}
        kept = {"moves": log.moves[is_kept], "late_clears": log.late_clears[:0], "drives": drives}
        return replace(self, log=log._replace(**kept, pieced_drives=pieced))

    @cached_property
    def delays(self) -> list[Delay]:
        known, names, rows = (
            self.log.incidents,
            [*self.log.incidents, None],
            _columns(self.log.delays, "train operation start duration cause by incident anyway was_held"),
        )
        return [
            Delay(
                train, step, start, ticks, known[incident] if cause in (TRACK_TAKEN, KEPT) else CAUSES[cause],
                None if by == NONE else by, names[incident], anyway, held,
            )
            for train, step, start, ticks, cause, by, incident, anyway, held in rows
        ]  # fmt: skip

    @property
    def recrews(self) -> int:
        return sum(happened.incident.kind == "crew" for happened in self.incidents)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        sections = [*self.log.sections, None]
        return [
            Conflict(time, sections[section], None if winner == NONE else winner, held, self.log.reasons[reason])
            for time, section, winner, held, reason in _columns(self.log.conflicts, "time section winner held reason")
        ]

    @cached_property
    def late_clears(self) -> dict[tuple[int, int, int], int]:
        """When a track was really free, by train, resource and time of leaving it, where that was not as planned."""
        late = self.log.late_clears
        return dict(zip(_columns(late, "train track left"), late["free"].tolist(), strict=True))

    @cached_property
    def drives(self) -> dict[tuple[int, int], Drive]:
        """By train and operation, for trains that move by physics."""
        log, trains, found = self.log, self.problem.trains, {}
        moves = _columns(log.moves[log.drives["move"]], "time train operation")
        for row, ((time, train, step), (speed, slack)) in enumerate(
            zip(moves, _columns(log.drives, "speed slack"), strict=True)
        ):
            motion = trains[train].operations[step].motion
            assert motion is not None
            found[train, step] = log.pieced_drives.get(row) or Drive(motion.passage, speed, time, slack)
        return found

    @cached_property
    def joules(self) -> dict[int, float]:
        having = np.flatnonzero(self.log.trains["has_joules"])
        return dict(zip(having.tolist(), self.log.trains["joules"][having].tolist(), strict=True))

    @cached_property
    def stalls(self) -> list[tuple[int, int]]:
        """The trains that had to be helped on, with the operations."""
        return list(
            _columns(self.log.moves[self.log.drives["move"][self.log.drives["has_stalled"]]], "train operation")
        )
