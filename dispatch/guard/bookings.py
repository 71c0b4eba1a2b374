"""The guard's timed half: a no-wait train starts only when its whole path is settled.

Its path is booked, and so is a way out for every train on it. Another train enters a booked track only with a booking
that takes it off again in time. Booked moves keep their order on each track, so a disturbance delays them but cannot
deadlock them, and `Safety` need only judge where they end.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from ..instants import FOREVER, RANKS, WHOLE
from ..plan import Event
from ..state import State
from .safety import Safety
from .timeline import Path, TimedMove, Timeline

_PATHS_TRIED, _STARTS_TRIED = 8, 20
_FEW_STEPS = 30
"""While no more moves than this are booked, a refused train tries again at every change, since that costs little."""


class Refusal(NamedTuple):
    """The trains in the way, and a time at which to ask again even if none of them has moved."""

    trains: Sequence[int]
    retry: int | None


class Retry(NamedTuple):
    """When a train that was refused asks again. Until then the `trains` bar it, unless there is more `news`."""

    time: int
    trains: Sequence[int] = ()
    news: int = -1


class Booked(NamedTuple):
    steps: dict[int, deque[TimedMove]]
    retries: dict[tuple[int, int], Retry]


class Bookings:
    def __init__(self, state: State, safety: Safety, other: Booked | None = None) -> None:
        """A fork begins with the bookings of its parent."""
        self._state, self._safety = state, safety
        self.steps: dict[int, deque[TimedMove]] = {}
        """The moves that each booked train has still to make."""
        self.turns: dict[int, deque[int]] = {}
        """The trains that are booked onto each track, in their order."""
        self.retries: dict[tuple[int, int], Retry] = {}
        """By train and operation."""
        self._keep(step for train in (other.steps if other else {}).values() for step in train)
        self.retries |= other.retries if other else {}

    def moved(self, train: int) -> None:
        """The train has made its next booked move."""
        step = self.steps[train].popleft()
        if not self.steps[train]:
            del self.steps[train]
        for use in self._state.problem.trains[train].operations[step.operation].uses:
            self.turns[use.resource].popleft()
            if not self.turns[use.resource]:
                del self.turns[use.resource]

    def book(self, train: int, number: int) -> Refusal | None:
        """Book the train from starting this operation now to a place where it can wait."""
        state, known = self._state, self.retries.get((train, number), Retry(0))
        if state.now < known.time and state.news == known.news:
            return Refusal(known.trains, None)
        timeline, pushing = self.timeline(), state.problem.trains[train].operations[number].no_wait
        in_the_way: dict[int, None] = {}
        for path in islice(timeline.paths(train, number, pushing), None if pushing else _PATHS_TRIED):
            trial = timeline.copy()
            stuck = self._make_way(trial, path)
            if not stuck and self.settle(trial):
                self.retries = {key: retry for key, retry in self.retries.items() if retry.time > state.now}
                return None
            for other in stuck:
                timeline.note_time_to_leave(other, trial, train)
            in_the_way.update(dict.fromkeys(stuck or self._safety.culprits()))
        trains = [other for other in in_the_way | timeline.obstacles if other != train]
        retry = state.now + timeline.shift // RANKS if timeline.shift < FOREVER else None
        start, barring = (
            timeline.first_start(train, number) if pushing and len(timeline.steps) > _FEW_STEPS else (0, [])
        )
        if barring:
            self.retries[train, number] = Retry(start, trains or barring, state.news)
            return Refusal(trains or barring, start)
        # Each alarm has every refused train try again. If each try set another, they would multiply.
        if retry is None or state.now < known.time <= retry:
            return Refusal(trains, None)
        self.retries[train, number] = Retry(retry)
        return Refusal(trains, retry)

    def book_as_planned(
        self, train: int, moves: Sequence[Event], later: Callable[[], Iterable[Event]]
    ) -> Refusal | None:
        """Book a plan's `moves`, in their order, if the train would not have to stand in a no-wait run.

        The plan's `later` moves show that the others can go on from there; failing that, they are booked too.
        """
        timeline = self.timeline()
        for batch in (moves, None):
            made = set(moves) if batch is None else ()
            timed = self._timed(
                timeline, batch or [move for move in later() if move not in made], train if batch else None
            )
            if isinstance(timed, Refusal):
                return timed
            if self.settle(timeline := timed, (move[1:] for move in later())):
                return None
        return Refusal(self._safety.culprits(), None)

    def _timed(self, before: Timeline, moves: Sequence[Event], train: int | None) -> Timeline | Refusal:
        """The `train` starts now or not at all. Another that would stand in a no-wait run begins that run later."""
        put_off: dict[tuple[int, int], int] = {}
        tries = _STARTS_TRIED
        while True:
            timeline, began = before.copy(), {}
            for time, mover, number in moves:
                operations, place = self._state.problem.trains[mover].operations, timeline.place(mover)
                running = place.operation >= 0 and operations[place.operation].no_wait
                instant = timeline.earliest(mover, number, 0 if running else put_off.get((mover, number), time * RANKS))
                stands = (instant - timeline.ready(mover, place, number)) // RANKS if running else 0
                if stands > 0 and mover == train:
                    ahead = timeline.last_on(operations[number], mover)
                    return Refusal(ahead, self._state.now + stands if instant < FOREVER else None)
                if stands > 0 and instant < FOREVER and mover in began and (tries := tries - 1) >= 0:
                    put_off[mover, began[mover].operation] = (began[mover].instant & WHOLE) + stands * RANKS
                    break
                timeline.advance(step := TimedMove(min(instant, FOREVER - RANKS), mover, number))
                if not running:
                    began[mover] = step
            else:
                return timeline

    def timeline(self) -> Timeline:
        """The booked moves, in their order, at the times now expected."""
        timeline = Timeline(self._state)
        for step in sorted(step for steps in self.steps.values() for step in steps):
            instant = timeline.earliest(step.train, step.operation, step.instant & WHOLE)
            if instant & WHOLE > step.instant and self._is_stalled(timeline, step, instant):
                timeline.stalled.add(step.train)
            timeline.advance(TimedMove(min(instant, FOREVER - RANKS), step.train, step.operation))
        return timeline

    def _is_stalled(self, timeline: Timeline, step: TimedMove, instant: int) -> bool:
        """Of a booked move that is now expected later, at that instant."""
        if instant & WHOLE == timeline.now > timeline.place(step.train).done:
            return True
        operation = self._state.problem.trains[step.train].operations[step.operation]
        return bool(timeline.stalled) and not timeline.stalled.isdisjoint(timeline.last_on(operation, step.train))

    def _make_way(self, trial: Timeline, path: Path) -> list[int]:
        """Add the path, and a way off it for each train on it. Returns those that have none."""
        for step in path.steps:
            trial.advance(step)
        stuck = list(path.in_the_way)
        progress = True
        while stuck and progress:
            progress = False
            for other in list(stuck):
                ways = list(islice(trial.paths(other), _PATHS_TRIED))
                graph = self._state.problem.graph(self._state.problem.trains[other])
                clear = (way for way in ways if self._safety.is_passing_place(graph, way.steps[-1].operation))
                if ways:
                    for step in next(clear, ways[0]).steps:
                        trial.advance(step)
                    stuck.remove(other)
                    progress = True
        return stuck

    def settle(self, timeline: Timeline, hint: Iterable[tuple[int, int]] = ()) -> bool:
        """Make the timeline's steps the bookings, if it is safe where they end."""
        places = {train: self._state.position[train] for train in self.steps}
        places.update((train, place.operation) for train, place in timeline.places.items())
        if not self._safety.place(places, hint):
            return False
        self._keep(timeline.steps)
        return True

    def _keep(self, steps: Iterable[TimedMove]) -> None:
        self.steps.clear()
        self.turns.clear()
        for step in sorted(steps):
            self.steps.setdefault(step.train, deque()).append(step)
            for use in self._state.problem.trains[step.train].operations[step.operation].uses:
                self.turns.setdefault(use.resource, deque()).append(step.train)
