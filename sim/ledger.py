"""Put every tick of delay down to a cause, a train and an incident."""

from typing import NamedTuple

from ..dispatch.problem import Operation
from ..dispatch.state import FREE, State
from .clashes import Clashes
from .record import Conflict, Delay, Record

_STEPS_COMPARED = 10
BLAME_STEPS = 4
"""For how many sections a train that an incident made late passes it on. Later meets might have happened anyway,
unless the timetable keeps the two trains apart."""


class Obstacle(NamedTuple):
    """Why a train waits. Without a `cause`, it is the traffic, and the ledger works out which kind."""

    reason: str
    by: int | None = None
    cause: str | None = None
    incident: str | None = None


class _Wait(NamedTuple):
    start: int
    obstacle: Obstacle
    cause: str
    incident: str | None


class Ledger:
    """Keeps `Record.delays`, so that each train's rows add up to its delay."""

    def __init__(self, state: State, record: Record) -> None:
        self._state, self._record = state, record
        self._trains = state.problem.trains
        self._booked = [0] * len(self._trains)
        """The sum of each train's rows so far."""
        self._previous = [0] * len(self._trains)
        """Each train's operation before its present one."""
        self._blame: dict[int, dict[str, int]] = {}
        self._steps_since_blame = [0] * len(self._trains)
        self._clashes = Clashes(self._trains)
        self._last_felt: dict[str, int] = {}
        """When each incident last held a train directly."""
        self._waits: dict[int, _Wait] = {}
        self._last_wait: dict[int, Delay] = {}
        self._known_places: dict[tuple[int, ...], dict[int, int]] = {}
        self._terminals: dict[str, list[int]] = {}
        for number, resource in enumerate(state.problem.resources):
            if resource.terminal and not resource.unlimited:
                self._terminals.setdefault(resource.section, []).append(number)

    def add(
        self, train: int, start: int, ticks: int, cause: str, by: int | None, incident: str | None, anyway: int = 0
    ) -> Delay:
        row = Delay(train, self._state.position[train], start, ticks, cause, by, incident, anyway)
        self._record.delays.append(row)
        self._booked[train] += ticks
        if incident is not None:
            blame = self._blame.setdefault(train, {})
            blame[incident] = blame.get(incident, 0) + ticks - anyway
            self._steps_since_blame[train] = 0
            if by is None and cause != "restart":
                self._last_felt[incident] = start + ticks
        return row

    def moved(self, train: int, left: int, behind: int, on_timetable: bool) -> None:
        """The train leaves an operation, this far behind its undisturbed self."""
        if behind != self._booked[train]:
            self._reconcile(train, behind, on_timetable)
        self._previous[train] = left
        if train in self._blame:
            self._steps_since_blame[train] += 1
            if self._steps_since_blame[train] > BLAME_STEPS and self._trains[train].fleet is not None:
                del self._blame[train]

    def restart(self, train: int, ticks: int) -> None:
        """The time lost in getting going again belongs with the wait before it."""
        wait = self._last_wait.get(train)
        self.add(train, self._state.now, ticks, "restart", wait and wait.by, wait and wait.incident)

    def _reconcile(self, train: int, behind: int, on_timetable: bool) -> None:
        """The timetable has absorbed some delay or some early running, or the train took a longer way."""
        change = behind - self._booked[train]
        if change < 0 and train in self._blame:
            share = max(0, behind) / max(1, self._booked[train])
            self._blame[train] = {name: int(ticks * share) for name, ticks in self._blame[train].items()}
        cause = "recovery" if change < 0 else "timetable" if on_timetable else "longer route"
        self.add(train, self._state.now - max(0, change), change, cause, None, None)

    def waits(self, train: int, obstacle: Obstacle) -> None:
        """The train is waiting, from now on for this reason."""
        wait = self._waits.get(train)
        if wait is not None and wait.obstacle.by == obstacle.by and obstacle.cause is None is wait.obstacle.cause:
            # The train ahead may have reached the terminal that both are bound for.
            if self._terminals and obstacle.by is not None and self._keeps_out_of_terminal(obstacle.by, train):
                self._waits[train] = wait._replace(cause="terminal queue")
            return
        if wait is not None and wait.obstacle == obstacle:
            return
        self.stops_waiting(train)
        cause, incident = obstacle.cause, obstacle.incident
        if obstacle.by is not None:
            cause = cause or self._traffic(train, obstacle.by)
            repair, behind = self._state.halted.get(obstacle.by), self._waits.get(obstacle.by)
            incident = repair.incident if repair else behind and behind.incident
        self._waits[train] = _Wait(self._state.now, obstacle, cause or "hold", incident)

    def obstacle(self, train: int) -> Obstacle | None:
        wait = self._waits.get(train)
        return wait and wait.obstacle

    def stops_waiting(self, train: int) -> None:
        wait = self._waits.pop(train, None)
        now = self._state.now
        if wait is None or wait.start == now:
            return
        by, incident, knock_on, anyway = wait.obstacle.by, wait.incident, now - wait.start, 0
        if by is not None:
            # An incident is the root of a wait while it holds the queue, and then for as much as it made it late.
            blame = self._blame_for(train, by)
            during = max(0, self._last_felt.get(incident, now) - wait.start) if incident else 0
            incident = incident or max(blame, key=blame.__getitem__, default=None)
            late = blame.get(incident or "", 0)
            knock_on = min(knock_on, during + late)
            anyway = max(0, knock_on - max(during, late))
        if now - knock_on > wait.start:
            self._last_wait[train] = self.add(train, wait.start, now - knock_on - wait.start, wait.cause, by, None)
        if knock_on:
            self._last_wait[train] = self.add(train, now - knock_on, knock_on, wait.cause, by, incident, anyway)
        if by is not None or wait.cause == "hold":
            section = self._state.problem.section_of(self._next(train))
            self._record.conflicts.append(Conflict(wait.start, section, by, train, wait.obstacle.reason))

    def _blame_for(self, train: int, by: int) -> dict[str, int]:
        """The incidents that may be why a train waits for another, with how late each has made one of them."""
        theirs, ours = self._blame.get(by, {}), self._blame.get(train, {})
        if theirs and self._steps_since_blame[by] <= BLAME_STEPS:
            return theirs
        return (theirs or ours) if (theirs or ours) and self._clashes.are_timetabled_apart(train, by) else {}

    def _next(self, train: int) -> Operation:
        return self._trains[train].operations[self._state.operation(train).successors[0]]

    def _traffic(self, train: int, other: int) -> str:
        """A queue for a terminal, a meet, or following."""
        state = self._state
        if state.position[other] < 0:
            return "meet"
        if self._terminal_tracks(self._next(train)) or self._keeps_out_of_terminal(other, train):
            return "terminal queue"
        behind = self._waits.get(other)
        ours = self._places(train, (state.position[train],))
        if _run_opposite_ways(ours, self._places(other, (self._previous[other], state.position[other]))):
            return "meet"
        return "terminal queue" if behind is not None and behind.cause == "terminal queue" else "following"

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
        clearing = any(state.holder[n] == other and n not in stands_on for n, _, _ in self._next(train).uses)
        if clearing or self._places(train, (state.position[train],)).keys().isdisjoint(tracks):
            return False
        at_work = theirs.dwell > 0 and state.expected_end(other) > state.now
        return at_work or all(state.holder[track] != FREE for track in tracks)

    def _places(self, train: int, start: tuple[int, ...]) -> dict[int, int]:
        operations = self._trains[train].operations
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
