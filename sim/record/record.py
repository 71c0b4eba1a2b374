"""The record of a run. Trains and resources are numbers, and times are ticks."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...dispatch.motion.drive import Drive
from ...dispatch.plan import Event, Plan
from ...dispatch.problem import Problem
from ...scenarios.disturbances.draws import Incident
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


@dataclass
class Record:
    problem: Problem
    events: list[Event] = field(default_factory=list)
    consists: dict[int, int] = field(default_factory=dict)
    late_clears: dict[tuple[int, int, int], int] = field(default_factory=dict)
    """When a track was really free, by train, resource and time of leaving it, where a disturbance kept the tail."""
    drives: dict[tuple[int, int], Drive] = field(default_factory=dict)
    """By train and operation, for trains that move by physics."""
    joules: dict[int, float] = field(default_factory=dict)
    stalls: list[tuple[int, int]] = field(default_factory=list)
    """The trains that had to be helped on, with the operations."""
    chain: ChainRecord | None = None
    delays: list[Delay] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)
    incidents: list[Happened] = field(default_factory=list)
    decision_seconds: list[float] = field(default_factory=list)
    stuck: list[str] = field(default_factory=list)
    """Why the run could not finish, a line for each train or deadlock."""

    @property
    def plan(self) -> Plan:
        return Plan(self.events, self.consists)
