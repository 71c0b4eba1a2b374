"""Put every tick of delay down to a cause, a train and an incident."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from ...dispatch.problem import Train
from ...dispatch.state import State
from .causes import Causes, Obstacle
from .clashes import Clashes
from .record import Conflict, Delay, Record

BLAME_STEPS = 4
"""For how many sections a train that an incident made late passes it on. Later meets might have happened anyway,
unless the timetable keeps the two trains apart."""
_ROWS_SEARCHED = 40
_SHUT = ("failure", "closure")


class _Wait(NamedTuple):
    start: int
    obstacle: Obstacle
    cause: str
    incident: str | None


class Tally:
    """For how long the trains at the front of a queue have waited for each cause, which those behind them share."""

    def __init__(self) -> None:
        self._totals: Counter[tuple[str, str | None]] = Counter()
        self._cause: tuple[str, str | None] = ("following", None)
        self._since = 0

    def switch(self, now: int, cause: str, incident: str | None) -> None:
        self._totals[self._cause] += now - self._since
        self._cause, self._since = (cause, incident if cause in _SHUT else None), now

    def totals(self, now: int) -> Counter[tuple[str, str | None]]:
        self.switch(now, *self._cause)
        return self._totals.copy()


class Ledger:
    """Keeps `Record.delays`, so that each train's rows add up to its delay."""

    def __init__(self, state: State, record: Record) -> None:
        self._state, self._record = state, record
        self._causes = Causes(state)
        self._booked: defaultdict[int, int] = defaultdict(int)
        """The sum of each train's rows so far."""
        self._alone: dict[int, tuple[list[int], int]] = {}
        """When each train would start each operation by itself, counted from the second value."""
        self._untimed: dict[int, list[int] | None] = state.problem.memo["alone"]
        self._blame: dict[int, dict[str, int]] = {}
        self._steps_since_blame: dict[int, int] = {}
        self._clashes = Clashes(state)
        self._last_felt: dict[str, int] = {}
        """When each incident last held a train directly."""
        self._waits: dict[int, _Wait] = {}
        self.tallies: dict[int, Tally] = {}
        """Of the queue that each of these trains heads."""
        self._shared: dict[int, tuple[Tally, Counter[tuple[str, str | None]]]] = {}
        self._last_wait: dict[int, Delay] = {}

    def add(
        self,
        train: int,
        start: int,
        ticks: int,
        cause: str,
        by: int | None,
        incident: str | None,
        anyway: int = 0,
        held: bool = False,
    ) -> Delay:
        row = Delay(train, self._state.position[train], start, ticks, cause, by, incident, anyway, held)
        self._record.delays.append(row)
        self._booked[train] += ticks
        if incident is not None:
            blame = self._blame.setdefault(train, {})
            blame[incident] = blame.get(incident, 0) + ticks - anyway
            self._steps_since_blame[train] = 0
            if by is None and cause != "restart":
                self._last_felt[incident] = start + ticks
        return row

    def departs(self, number: int, time: int) -> None:
        """The train's delay counts from a start at this time."""
        train = self._state.problem.trains[number]
        operations = train.operations
        # Without a timetable to wait for, trains with the same route differ only in when they start.
        if id(operations) not in self._untimed:
            self._untimed[id(operations)] = None if any(own.earliest for own in operations) else _alone(train, 0)
        untimed = self._untimed[id(operations)]
        self._alone[number] = (_alone(train, time), 0) if untimed is None else (untimed, time)

    def arrives(self, train: int) -> None:
        del self._alone[train]

    def moved(self, train: int, left: int, entered: int, on_timetable: bool) -> None:
        """The train goes from one operation to the next."""
        alone, since = self._alone[train]
        behind = self._state.now - since - alone[entered]
        if behind != self._booked[train] and (slower := self._state.operation(train).slower):
            self.add(train, self._state.entered[train], slower, "slower track", None, None)
        if behind != self._booked[train]:
            self._reconcile(train, behind, on_timetable)
        self._causes.previous[train] = left
        if train in self._blame:
            self._steps_since_blame[train] += 1
            if self._steps_since_blame[train] > BLAME_STEPS and self._state.problem.trains[train].fleet is not None:
                del self._blame[train]

    def restart(self, train: int, ticks: int) -> None:
        """The time lost in getting going again belongs with the wait before it."""
        wait = self._last_wait.get(train)
        if ticks < 0:
            ticks += self._shorten_wait(train, -ticks)
        if ticks:
            self.add(train, self._state.now, ticks, "restart", wait and wait.by, wait and wait.incident)

    def _shorten_wait(self, train: int, most: int) -> int:
        """A train that waited while it braked was still moving, and so lost less than that time. Returns how much."""
        rows, cut, wait = self._record.delays, 0, self._last_wait.get(train)
        wanted = wait and (train, wait.operation, wait.cause)
        for place in range(len(rows) - 1, max(0, len(rows) - _ROWS_SEARCHED) - 1, -1) if wait else ():
            row = rows[place]
            if cut < most and (row.train, row.operation, row.cause) == wanted:
                left = max(0, row.duration - most + cut)
                rows[place : place + 1] = [row._replace(duration=left, anyway=min(left, row.anyway))] * bool(left)
                cut += row.duration - left
        self._booked[train] -= cut
        return cut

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
        is_traffic = wait is not None and obstacle.kind == "traffic" == wait.obstacle.kind
        if wait is not None and (wait.obstacle == obstacle or (is_traffic and wait.obstacle.by == obstacle.by)):
            if (
                obstacle.kind in ("traffic", "hold")
                and (cause := self._causes.revised(train, obstacle.by, wait.cause)) != wait.cause
            ):
                self._waits[train] = wait._replace(cause=cause)
            return
        self.stops_waiting(train)
        incident, behind = obstacle.incident, None
        if obstacle.by is not None:
            repair, behind = self._state.halted.get(obstacle.by), self._waits.get(obstacle.by)
            incident = repair.incident if repair else behind and behind.incident
        cause = self._causes.of(train, obstacle, behind and behind.cause)
        self._waits[train] = _Wait(self._state.now, obstacle, cause, incident)
        if train in self.tallies:
            self.tallies[train].switch(self._state.now, cause, incident)

    def waits_behind(self, train: int, ahead: int, tally: Tally) -> None:
        """The train is far back in a queue, and waits for whatever those at its front do."""
        self._waits[train] = _Wait(self._state.now, Obstacle("queued behind", ahead), "following", None)
        self._shared[train] = tally, tally.totals(self._state.now)

    def _share_out(self, train: int, wait: _Wait) -> None:
        tally, before = self._shared.pop(train)
        start = wait.start
        for (cause, incident), ticks in (tally.totals(self._state.now) - before).items():
            by = None if cause in _SHUT else wait.obstacle.by
            self._last_wait[train] = self.add(train, start, ticks, cause, by, incident)
            start += ticks

    def bring_up_to_date(self) -> None:
        """Write down the waits that are still going on, as far as they have come."""
        for train, wait in list(self._waits.items()):
            shared = self._shared.get(train)
            self.stops_waiting(train)
            self._waits[train] = wait._replace(start=self._state.now)
            if shared is not None:
                self._shared[train] = shared[0], shared[0].totals(self._state.now)

    def obstacle(self, train: int) -> Obstacle | None:
        wait = self._waits.get(train)
        return wait and wait.obstacle

    def stops_waiting(self, train: int) -> None:
        wait = self._waits.pop(train, None)
        now = self._state.now
        if wait is not None and train in self._shared:
            self._share_out(train, wait)
            return
        if wait is None or wait.start == now:
            return
        by, incident, knock_on, anyway = wait.obstacle.by, wait.incident, now - wait.start, 0
        held = wait.obstacle.kind == "hold"
        if by is not None:
            # An incident is the root of a wait while it holds the queue, and then for as much as it made it late.
            blame = self._blame_for(train, by)
            during = max(0, self._last_felt.get(incident, now) - wait.start) if incident else 0
            incident = incident or max(blame, key=blame.__getitem__, default=None)
            late = blame.get(incident or "", 0)
            knock_on = min(knock_on, during + late)
            anyway = max(0, knock_on - max(during, late))
        if now - knock_on > wait.start:
            self._last_wait[train] = self.add(
                train, wait.start, now - knock_on - wait.start, wait.cause, by, None, 0, held
            )
        if knock_on:
            self._last_wait[train] = self.add(train, now - knock_on, knock_on, wait.cause, by, incident, anyway, held)
        if by is not None or wait.cause == "hold":
            section = self._state.problem.section_of(self._causes.wanted(train))
            self._record.conflicts.append(Conflict(wait.start, section, by, train, wait.obstacle.reason))

    def _blame_for(self, train: int, by: int) -> dict[str, int]:
        """The incidents that may be why a train waits for another, with how late each has made one of them."""
        theirs, ours = self._blame.get(by, {}), self._blame.get(train, {})
        if theirs and self._steps_since_blame[by] <= BLAME_STEPS:
            return theirs
        return (theirs or ours) if (theirs or ours) and self._clashes.are_timetabled_apart(train, by) else {}


def _alone(train: Train, start: int) -> list[int]:
    """As if on the quickest tracks, so that time on a slower one is lost there and not where the ways join again."""
    if not any(own.slower for own in train.operations):
        return train.alone(start)
    quickest = tuple(own._replace(duration=own.duration - own.slower) for own in train.operations)
    return [*replace(train, operations=quickest).alone(start)[:-1], train.alone(start)[-1]]
