"""The cause of a wait, from what is in the train's way and where both are."""

from bisect import bisect_right
from itertools import islice
from operator import itemgetter
from typing import Literal, NamedTuple

from ...dispatch.problem import Operation, way_from
from ...dispatch.state import FREE, State

_STEPS_COMPARED = 10


class Obstacle(NamedTuple):
    """What keeps a train where it is."""

    reason: str
    by: int | None = None
    kind: Literal["traffic", "hold", "failure", "closure", "connection"] = "traffic"
    incident: str | None = None


class Causes:
    def __init__(self, state: State) -> None:
        self._state = state
        self.previous: dict[int, int] = {}
        """Each train's operation before its present one."""
        self._known_places: dict[tuple[int, ...], dict[int, int]] = state.problem.memo["places"]
        self._tracks = state.problem.tracks_of()
        self._terminals: dict[str, list[int]] = {}
        for number, resource in enumerate(state.problem.resources):
            if resource.terminal and not (resource.unlimited or resource.part):
                self._terminals.setdefault(resource.section, []).append(number)

    def of(self, train: int, obstacle: Obstacle, theirs: str | None) -> str:
        """`theirs` is the cause for which the train in the way is itself waiting."""
        if obstacle.kind not in ("traffic", "hold"):
            return obstacle.kind
        if obstacle.by is None:
            return "hold"
        cause = self._traffic(train, obstacle.by, theirs)
        # To be held for an oncoming train is a meet, and behind a queue is to queue. To be overtaken is a hold.
        return (
            "hold"
            if obstacle.kind == "hold" and (cause == "following" or self._state.position[obstacle.by] < 0)
            else cause
        )

    def revised(self, train: int, other: int | None, cause: str) -> str:
        """The train ahead may have reached the terminal that both are bound for."""
        queues = self._terminals and other is not None and self._keeps_out_of_terminal(other, train)
        return "terminal queue" if queues else cause

    def wanted(self, train: int) -> Operation:
        return self._state.problem.trains[train].operations[self._state.operation(train).successors[0]]

    def _traffic(self, train: int, other: int, theirs: str | None) -> str:
        """A queue for a terminal, a meet, or following."""
        state = self._state
        if state.position[other] < 0:
            return "meet"
        if self._terminal_tracks(self.wanted(train)) or self._keeps_out_of_terminal(other, train):
            return "terminal queue"
        if self._oppose(train, other):
            return "meet"
        return "terminal queue" if theirs == "terminal queue" else "following"

    def _oppose(self, train: int, other: int) -> bool:
        """Judged in the first section ahead of the train that the other is in, or has yet to pass."""
        state = self._state
        problem, place = state.problem, state.position[other]
        if self.wanted(train).head is None:
            ours = self._places(train, (state.position[train],))
            return _run_opposite_ways(ours, self._places(other, (self.previous.get(other, 0), place)))
        passes = self._passes(problem.trains[other].operations)
        for ours in islice(
            way_from(problem.trains[train].operations, state.operation(train).successors[0]), _STEPS_COMPARED
        ):
            visits = passes.get(section := problem.section_of(ours), ())
            later = bisect_right(visits, place, key=itemgetter(0))
            if later and section and any(other in state.trains_on(track) for track in self._tracks[section]):
                _, heading, turns_back = visits[later - 1]
                return (-heading if turns_back else heading) * ours.heading < 0
            if later < len(visits) and self._tracks[section or ""]:
                return visits[later][1] * ours.heading < 0
        return False

    def _passes(self, operations: tuple[Operation, ...]) -> dict[str | None, list[tuple[int, int, bool]]]:
        """By section, the operations in it with their headings."""
        known = self._state.problem.memo["passes"]
        if id(operations) not in known:
            found = known[id(operations)] = {}
            for number, own in enumerate(operations):
                if own.head:
                    found.setdefault(self._state.problem.section_of(own), []).append(
                        (number, own.heading, own.turns_back)
                    )
        return known[id(operations)]

    def _terminal_tracks(self, operation: Operation) -> list[int]:
        """The tracks of the terminal that an operation is in; none elsewhere, or where they are unlimited."""
        resources = self._state.problem.resources
        here = operation.head and resources[operation.head.resource]
        return self._terminals.get(here.section, []) if here else []

    def _keeps_out_of_terminal(self, other: int, train: int) -> bool:
        """Whether `other` is at work in a terminal that the train is bound for, or fills it."""
        state, theirs = self._state, self._state.operation(other)
        tracks = self._terminal_tracks(theirs)
        if not tracks or tracks == self._terminal_tracks(state.operation(train)):
            return False
        stands_on = {use.resource for use in theirs.uses}
        clearing = any(state.holder[n] == other and n not in stands_on for n, _, _ in self.wanted(train).uses)
        if clearing or self._places(train, (state.position[train],)).keys().isdisjoint(tracks):
            return False
        at_work = theirs.dwell > 0 and state.expected_end(other) > state.now
        return at_work or all(state.holder[track] != FREE for track in tracks)

    def _places(self, train: int, start: tuple[int, ...]) -> dict[int, int]:
        operations = self._state.problem.trains[train].operations
        key = (id(operations), *start)
        if key not in self._known_places:
            self._known_places[key] = _places(operations, start)
        return self._known_places[key]


def _places(operations: tuple[Operation, ...], start: tuple[int, ...]) -> dict[int, int]:
    """How many steps from the first of `start` the train first comes to each resource."""
    found: dict[int, int] = {}
    layer = set(start[:1])
    for step in range(_STEPS_COMPARED):
        for number in layer:
            operation = operations[number]
            for resource in operation.enters if operation.head is None else (operation.head.resource,):
                found.setdefault(resource, step)
        layer = {successor for number in layer for successor in operations[number].successors}
        layer.update(start[step + 1 : step + 2])
    return found


def _run_opposite_ways(ours: dict[int, int], theirs: dict[int, int]) -> bool:
    """Whether the first two places that the trains share come in opposite order for them."""
    shared = sorted((step, theirs[resource]) for resource, step in ours.items() if resource in theirs)
    second = next((pair for pair in shared if pair[0] > shared[0][0] and pair[1] != shared[0][1]), None)
    return second is not None and second[1] < shared[0][1]
