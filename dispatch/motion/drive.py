"""How one train really ran one block: from what speed, under which temporary limits, and with which halts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .passage import Passage, Run


class Restriction(NamedTuple):
    """A temporary limit for the head between two places, until a time."""

    start: float
    end: float
    speed: float
    lifted: int


class Drive:
    """Times are those of the run. `slack` ticks of slow running are spread over the way, and change no speed.

    A halt freezes the train for as long as it lasts. Then it brakes to a stop and starts again, which costs as much as
    if it had braked first.
    """

    __slots__ = ("_clocks", "_frozen", "_run", "halts", "passage", "restrictions", "slack", "speed", "start")

    def __init__(self, passage: Passage, speed: float, start: int, slack: int = 0) -> None:
        self.passage, self.speed, self.start, self.slack = passage, speed, start, slack
        self.restrictions: Sequence[Restriction] = ()
        self.halts: Sequence[tuple[int, int]] = ()
        self._run: Run | None = None
        self._frozen = 0
        self._clocks: list[tuple[float, float]] | None = None
        """Where the two differ, pairs of the time spent moving and the time along the run, up to where it asks."""

    @property
    def run(self) -> Run:
        if self._run is None:
            run = self.passage.run(self.speed)
            self._run = self._restricted(run.at(0), self.start, False) if self.restrictions else run
            self._clocks = [(0, 0), (max(0, self._run.asks + self.slack), self._run.asks)] if self.slack else None
            halts, self.halts, self._frozen = self.halts, (), 0
            for halt in halts:
                self.halt(*halt)
        return self._run

    def restrict(self, restrictions: Sequence[Restriction]) -> None:
        self.restrictions = restrictions
        self.forget()

    def finish(self, now: int) -> tuple[Run, tuple[float, float, float]]:
        """The run; and the place, speed and work with which the train is given the next block."""
        run = self._run or self.run
        if now - self.start == run.asks and self._clocks is None and not self.halts:
            self._run = None
            return run, run.asking
        place, speed, work = run.at(self.along(now))
        self.forget()
        return run, (place, round(speed, 3), work)

    def forget(self) -> None:
        """A long record keeps only what the run can be worked out from again."""
        self._run = self._clocks = None

    def _restricted(self, moment: Sequence[float], now: int, stop_first: bool) -> Run:
        passage, in_force = self.passage, [restriction for restriction in self.restrictions if restriction.lifted > now]
        for limit in in_force:
            passage = passage.limited(limit.start, limit.end, limit.speed)
        run = passage.run_from(moment[0], moment[1], stop_first)
        lifted = min((restriction.lifted for restriction in in_force), default=now + run.asks)
        if lifted - now >= run.asks:
            return run
        has_stopped = run.nodes[2, run.nodes[0] <= lifted - now].min() < 0.01
        return run.then(lifted - now, self._restricted(run.at(lifted - now), lifted, stop_first > has_stopped))

    @property
    def asks(self) -> int:
        """When the train needs the next block, or has come to its stop."""
        return self.time_of(self.run.asks)

    def along(self, now: int) -> float:
        """How far along its run the train is, at a time after its last halt."""
        moving = now - self.start - self._frozen
        return moving if self._clocks is None else _mapped(moving, self._clocks, 0)

    def time_of(self, along: float) -> int:
        """The inverse of `along`."""
        return self.start + self._frozen + round(along if self._clocks is None else _mapped(along, self._clocks, 1))

    def reaches(self, place: float) -> int:
        """When the head is there, if the train is not given the next block before."""
        along = (self._run or self.run).reaches(place)
        if self._clocks is None and not self.halts:
            return self.start + along
        moving = self.time_of(along) - self._frozen
        for time, stood in self.halts:
            moving += stood if time < moving else 0
        return moving

    def halt(self, time: int, stood: int) -> int:
        """Returns how much longer the train now has to run."""
        run = self.run
        moving, along, to_go = time - self.start - self._frozen, self.along(time), max(0, self.asks - time)
        self.halts, self._frozen = (*self.halts, (time, stood)), self._frozen + stood
        if not run.speed_at(along):
            return 0
        self._run = run.then(along, self._restricted(run.at(along), time + stood, True))
        left = max(0, self._run.asks - along + to_go - max(0, run.asks - along))
        past = [clock for clock in self._clocks or [(0, 0)] if clock[0] < moving]
        self._clocks = [*past, (moving, along), (moving + left, self._run.asks)]
        return self.asks - time - stood - to_go

    def trace(self, end: int) -> np.ndarray:
        """Rows of time, place and speed, from the start until `end`. A halt keeps its speed, and brakes after."""
        run, clocks = self.run, self._clocks
        last = self.along(end)
        alongs, places, speeds, _ = run.nodes[:, run.nodes[0] < last]
        times = self.start + np.array([_mapped(along, clocks, 1) for along in alongs] if clocks else alongs)
        rows = np.hstack([[times, places, speeds], np.array([[end - self._frozen, *run.at(last)[:2]]]).T])
        for time, stood in self.halts:
            at = int(rows[0].searchsorted(time))
            place, speed = np.interp(time, rows[0], rows[1]), np.interp(time, rows[0], rows[2])
            rows[0, at:] += stood
            rows = np.insert(rows, [at, at], [[time, time + stood], [place, place], [speed, speed]], axis=1)
        return rows


def _mapped(value: float, pairs: Sequence[tuple[float, float]], side: int) -> float:
    """From one clock to the other. After the last pair they run alike."""
    before = pairs[0]
    for pair in pairs[1:]:
        if value < pair[side]:
            share = (value - before[side]) / (pair[side] - before[side]) if pair[side] > before[side] else 0
            return before[1 - side] + share * (pair[1 - side] - before[1 - side])
        before = pair
    return before[1 - side] + value - before[side]
