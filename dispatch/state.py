"""What is known of a run at one moment. The engine writes it; the guard and the dispatchers only read it.

It shows no random draw, only what has happened and what is expected, so nothing that reads it has foresight.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from .motion.passage import Run
from .problem import NEVER, Link, Operation, Problem
from .tables import Columns

FREE = -1


class Repair(NamedTuple):
    """A repair under way, and when it was first expected to end."""

    incident: str
    since: int
    promised: int

    def expected_end(self, now: int) -> int:
        """Once overdue, a repair is expected to take half as long again."""
        return self.promised if now < self.promised else now + max(1, (now - self.since) // 2)


class Place(NamedTuple):
    """A train's last booked operation, when it is expected to start it, and when to have done its work there."""

    operation: int
    start: int
    done: int


class Booked(NamedTuple):
    """What the booked moves are expected to lead to."""

    places: dict[int, Place]
    stays: list[tuple[int, int, int]]
    """A resource, when it is free again, and the train that has it until then."""
    fed_at: dict[Link, int]


class Bookings(Protocol):
    def expected(self) -> Booked: ...


class State:
    """A view of the engine's tables, whose incidents have the `names`, and of what its `rules` say. Sequences are by
    train or by resource.

    `problem` has the trains that are known so far. An extra train joins it when it is announced, and a trip that the
    coal chain chooses when it starts.
    """

    position: Sequence[int]
    """Each train's operation, or -1 before its first."""
    entered: Sequence[int]
    departed: Sequence[int]
    planned_end: Sequence[int]
    """When the train should have done its present operation, leaving out a halt that is not yet over."""
    consist: Sequence[int]
    """Of a trip, once it has one. Until then it is -1."""

    def __init__(self, problem: Problem, tables: Any, names: Sequence[str], rules: Any) -> None:
        self.problem, self._tables, self._names, self._rules = problem, tables, names, rules
        self._tracks = tracks = Columns(tables.tracks)
        self.holder: Sequence[int] = tracks.holder
        self.locked_until: Sequence[int] = tracks.locked_until
        self.locked_by: Sequence[int] = tracks.locked_by
        """A resource that was freed early by its rebate stays locked after that train."""
        self.restricted_runs: dict[int, Run] = {}
        self._late_by: dict[int, int] = {}
        self._failed: tuple[int, dict[int, list[Repair]]] = -1, {}
        self._fed_at: dict[Link, int] = {}
        self.find_trains()

    def find_trains(self) -> None:
        """Their table moves when it grows."""
        self._trains = trains = Columns(self._tables.trains)
        self.position, self.entered, self.departed = trains.position, trains.entered, trains.departed
        self.planned_end, self.consist = trains.planned_end, trains.consist

    @property
    def now(self) -> int:
        return self._tables.now

    @property
    def progress(self) -> int:
        """A number that grows whenever the run goes on."""
        tables = self._tables
        return tables.now + tables.move_count + tables.decisions

    @property
    def news(self) -> int:
        """Counts the incidents, repairs and announcements so far."""
        return self._tables.news

    @property
    def under_way(self) -> list[int]:
        """The trains that have started and not finished, in the order they started."""
        return self._tables.under_way[: self._tables.under_way_count].tolist()

    @property
    def late_by(self) -> dict[int, int]:
        """How late each train was ready to leave its origin, in the order they were."""
        for train in self._tables.set_off[len(self._late_by) : self._tables.set_off_count].tolist():
            self._late_by[train] = self._trains.late_by[train]
        return self._late_by

    @property
    def fed_at(self) -> dict[Link, int]:
        if len(self._fed_at) != self._tables.fed_count:
            links = (link for train in self.problem.links_into.values() for link in train)
            times = zip(links, self._tables.fed_at.tolist(), strict=True)
            self._fed_at = {link: time for link, time in times if time < NEVER}
        return self._fed_at

    @property
    def halted(self) -> dict[int, Repair]:
        return {train: repair for train in self.under_way if (repair := self._halt(train))}

    def _halt(self, train: int) -> Repair | None:
        if (incident := self._trains.halt[train]) < 0:
            return None
        return self._repair(incident)._replace(since=self._trains.halted_at[train])

    def _repair(self, incident: int) -> Repair:
        start, _, estimate, *_ = self._tables.incidents[incident].item()
        return Repair(self._names[incident], start, start + estimate)

    @property
    def failed(self) -> dict[int, list[Repair]]:
        tables = self._tables
        if self._failed[0] != tables.news:
            self._failed = tables.news, {}
            outages = tables.outages[tables.outages["began"] > 0] if tables.failure_count else ()
            for outage in sorted(outages, key=lambda outage: outage["began"]):
                for track in (
                    () if outage["is_limit"] else tables.outage_edges[outage["first_track"] : outage["last_track"]]
                ):
                    self._failed[1].setdefault(int(track), []).append(self._repair(int(outage["incident"])))
        return self._failed[1]

    def locked(self) -> list[int]:
        return np.flatnonzero(self._tables.tracks["locked_until"]).tolist()

    @property
    def has_bookings(self) -> bool:
        return self._tables.booked_count > 0

    def reached(self, train: int) -> int:
        """The last operation that the train has started or is booked to start."""
        return self.position[train] if self._trains.booked[train] < 0 else self._trains.last_booked[train]

    def operation(self, train: int) -> Operation:
        return self.problem.trains[train].operations[self.position[train]]

    def run_of(self, train: int) -> Run | None:
        """How a train that moves by physics runs its present operation."""
        if not (motion := self.operation(train).motion):
            return None
        return self.restricted_runs.get(train) or motion.passage.run(self._trains.speed[train])

    def trains_on(self, track: int) -> list[int]:
        """The trains that hold any block of a track."""
        resources, end = self.problem.resources, track + 1
        while end < len(resources) and resources[end].part and not resources[end].is_spacing:
            end += 1
        return [train for train in dict.fromkeys(self.holder[track:end]) if train != FREE]

    def is_asking(self, train: int) -> bool:
        return self._trains.is_listed[train] or self._trains.is_queued[train]

    def obstacle(self, train: int, number: int) -> int | None:
        """None if the tracks would let the train start that operation now. Otherwise the train in its way, or FREE."""
        other = self._rules.kept_out_by(train, number)
        return None if other == train else other

    def expected_end(self, train: int) -> int:
        """When the train is expected to have done its present operation; in the past if it is waiting."""
        return self.planned_end[train] + (self._halt_length(train) if self._trains.halt[train] >= 0 else 0)

    def expected_clear(self, resource: int) -> int:
        """When a resource that its train has left is expected to be free."""
        halt = self._halt_length(self.holder[resource]) if self._tracks.is_under_halt[resource] else 0
        return max(self.now, self._tracks.clear_at[resource] + halt)

    def _halt_length(self, train: int) -> int:
        repair = self._halt(train)
        return 0 if repair is None else repair.expected_end(self.now) - repair.since

    def expected_repair(self, resource: int) -> int:
        if not self._tracks.failures[resource]:
            return 0
        return max(repair.expected_end(self.now) for repair in self.failed[resource])
