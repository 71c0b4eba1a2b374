"""What is known of a run at one moment. The engine writes it; the guard and the dispatchers only read it.

It holds no random draw, only what has happened and what is expected, so nothing that reads it has foresight.
"""

from collections.abc import Mapping
from typing import NamedTuple

from .motion.passage import Run
from .problem import NEVER, Link, Operation, Problem

NOT_STARTED = -1
FREE = -1


class Repair(NamedTuple):
    """A repair under way, and when it was first expected to end."""

    incident: str
    since: int
    promised: int

    def expected_end(self, now: int) -> int:
        """Once overdue, a repair is expected to take half as long again."""
        return self.promised if now < self.promised else now + max(1, (now - self.since) // 2)


class State:
    """Lists are by train or by resource."""

    def __init__(self, problem: Problem) -> None:
        trains, resources = len(problem.trains), len(problem.resources)
        self.problem = problem
        self.now = 0
        self.runs: dict[int, Run] = {}
        """How each train that moves by physics runs its present operation."""
        self.position = [NOT_STARTED] * trains
        self.entered = [0] * trains
        self.departed: dict[int, int] = {}
        self.late_by: dict[int, int] = {}
        """How late each train was ready to leave its origin, in the order they were."""
        self.planned_end = [0] * trains
        """When the train should have done its present operation, leaving out a halt that is not yet over."""
        self.halted: dict[int, Repair] = {}
        self.under_way: dict[int, None] = {}
        """The trains that have started and not finished, in the order they started."""
        self.holder = [FREE] * resources
        self.clear_at = [0] * resources
        """The time before which a resource will not be free, from the operations that have left it."""
        self.under_tail: set[int] = set()
        """Resources that a halted train has left with its head, but not with its tail."""
        self.rebated: dict[int, tuple[int, int]] = {}
        """For each resource that was freed early by its rebate, until when it stays locked, and after which train."""
        self.failed: dict[int, list[Repair]] = {}
        self.fed_at: dict[Link, int] = {}
        self.consists: dict[int, int] = {}
        self.news = 0
        """Counts the incidents, repairs and announcements so far."""

    def grow(self, problem: Problem) -> None:
        """Go on with the same problem and more trains."""
        more = len(problem.trains) - len(self.position)
        self.problem = problem
        self.position += [NOT_STARTED] * more
        self.entered += [0] * more
        self.planned_end += [0] * more

    def knows(self, train: int) -> bool:
        own = self.problem.trains[train]
        is_foreseen = own.fleet is None or self.problem.fleets[own.fleet].is_foreseen
        return own.announced <= self.now and (is_foreseen or train in self.consists)

    def operation(self, train: int) -> Operation:
        return self.problem.trains[train].operations[self.position[train]]

    def trains_on(self, track: int) -> list[int]:
        """The trains that hold any block of a track."""
        resources, end = self.problem.resources, track + 1
        while end < len(resources) and resources[end].part and not resources[end].is_spacing:
            end += 1
        return [train for train in dict.fromkeys(self.holder[track:end]) if train != FREE]

    def expected_end(self, train: int) -> int:
        """When the train is expected to have done its present operation; in the past if it is waiting."""
        return self.planned_end[train] + self._halt_length(train)

    def expected_clear(self, resource: int) -> int:
        """When a resource that its train has left is expected to be free."""
        halt = self._halt_length(self.holder[resource]) if resource in self.under_tail else 0
        return max(self.now, self.clear_at[resource] + halt)

    def _halt_length(self, train: int) -> int:
        repair = self.halted.get(train)
        return 0 if repair is None else repair.expected_end(self.now) - repair.since

    def expected_repair(self, resource: int) -> int:
        return max((repair.expected_end(self.now) for repair in self.failed.get(resource, ())), default=0)

    def connected_at(self, train: int, operation: int, fed_at: Mapping[Link, int]) -> tuple[int, int | None]:
        """From when its connections let a train start the operation (NEVER if unknown yet), and the last feeder."""
        return max(
            (
                (fed_at[link] + link.lag if link in fed_at else NEVER, link.feeder)
                for link in self.problem.links_into.get(train, ())
                if operation >= link.operation
            ),
            default=(0, None),
        )

    def expected_open(self, train: int, number: int, time: int, fed_at: Mapping[Link, int]) -> int:
        """The first moment from `time` on at which no closure, failure or connection should bar the operation."""
        operation = self.problem.trains[train].operations[number]
        if self.failed:
            time = max(time, max((self.expected_repair(resource) for resource in operation.enters), default=0))
        if self.problem.links:
            time = max(time, self.connected_at(train, number, fed_at)[0])
        return self.problem.open_from(operation, time) if self.problem.closures else time
