"""One block as a train runs it by physics.

The operation begins when the train is given the block, at the point where it would have to brake for it or further down
that braking curve. So its speed then tells its place too. The operation's work is done when the train must brake for
the end of the block; while it waits for the next, it brakes. Places are metres of the head from the start of the block.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

_MOST_RUNS_KEPT = 6


class Cells(Protocol):
    """The limits, slopes and scales of time between `edges`."""

    @property
    def edges(self) -> np.ndarray: ...
    @property
    def limits(self) -> np.ndarray: ...
    @property
    def slopes(self) -> np.ndarray: ...
    @property
    def scales(self) -> np.ndarray: ...
    @property
    def cruises(self) -> np.ndarray: ...
    def limited(self, start: float, end: float, speed: float) -> "Cells": ...


class Traction(NamedTuple):
    """A class of train, in SI units. `figures` and `effort` are as `integration.py` reads them."""

    figures: np.ndarray
    effort: np.ndarray
    length: float
    braking: float
    has_mass: bool
    ticks_a_second: float


class Run:
    """A train's way to a stop at the end of a block. The rows of `nodes` are ticks, place, speed and work."""

    def __init__(self, nodes: np.ndarray, asks_at: int, stalled_at: float | None, pace: float) -> None:
        self.nodes, self.asks_at, self.stalled_at, self._pace = nodes, asks_at, stalled_at, pace
        time, place, speed, work = nodes[:, asks_at].tolist()
        self.asks = round(time)
        """When the train needs the next block."""
        self._asking = [place, speed, work]
        self.asking = place, round(speed, 3), work
        self._rounding = time - self.asks
        self._reached: dict[float, int] = {}

    def at(self, ticks: float) -> list[float]:
        """Place, speed and work."""
        if ticks == self.asks:
            return self._asking
        ticks += self._rounding if ticks > self.asks else 0
        after = int(self.nodes[0].searchsorted(ticks, "right"))
        if not 0 < after < self.nodes.shape[1]:
            return self.nodes[1:, max(0, after - 1)].tolist()
        (t0, t1), (x0, x1), (v0, v1), (w0, w1) = self.nodes[:, after - 1 : after + 1].tolist()
        share = (ticks - t0) / (t1 - t0)
        speed = v0 + share * (v1 - v0)
        gone = share * (v0 + speed) / (v0 + v1) if v0 + v1 else share
        return [x0 + gone * (x1 - x0), speed, w0 + gone * (w1 - w0)]

    def speed_at(self, ticks: float) -> float:
        """To a millimetre a second, so that a train which is up to speed again finds its run worked out already."""
        return round(self.at(ticks)[1], 3)

    def reaches(self, place: float) -> int:
        """Ticks until the head is there. A tail is drawn into a track with more room than length at line speed."""
        if place not in self._reached:
            after = int(self.nodes[1].searchsorted(place - 1e-6))
            if after == self.nodes.shape[1]:
                time = self.nodes[0, -1] + (place - self.nodes[1, -1]) * self._pace
            elif after == 0:
                time = 0.0
            else:
                (t0, t1), (x0, x1), (v0, v1), _ = self.nodes[:, after - 1 : after + 1].tolist()
                gone = min(1, (place - x0) / (x1 - x0))
                both = v0 + math.sqrt(v0 * v0 + gone * (v1 * v1 - v0 * v0))
                time = t0 + (t1 - t0) * (gone * (v0 + v1) / both if both else gone)
            self._reached[place] = round(time)
        return self._reached[place]

    def then(self, ticks: float, rest: "Run") -> "Run":
        """This run until that time, and from there the other."""
        before = self.nodes[:, : self.nodes[0].searchsorted(ticks)]
        after = rest.nodes + np.array([[ticks], [0], [0], [self.at(ticks)[2]]])
        stalled = self.stalled_at is not None and self.stalled_at <= rest.nodes[1, 0]
        stalled_at = self.stalled_at if stalled else rest.stalled_at
        return Run(np.hstack([before, after]), before.shape[1] + rest.asks_at, stalled_at, self._pace)


@dataclass(eq=False)
class Passage:
    """With `stops`, the train comes to rest at the end of the block whether or not it has the next."""

    traction: Traction
    cells: Cells
    stops: bool
    enters_at_speed: bool = False
    leaves_at_speed: bool = False
    """At the edge of a study, in place of starting from rest and of stopping."""
    _runs: dict[float, Run] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        edges, limits, twice = self.cells.edges, self.cells.limits, 2 * self.traction.braking
        self.length = float(edges[-1])
        squares = np.append(limits[1:], limits[-1] * self.leaves_at_speed) ** 2
        most_left = np.minimum.accumulate((squares + twice * edges[1:])[::-1])[::-1] - twice * edges[1:]
        cells = np.column_stack(
            [edges[1:], limits, self.cells.slopes, self.cells.scales, self.cells.cruises, most_left]
        )
        figures, effort = self.traction.figures, self.traction.effort
        counts = self.enters_at_speed, len(effort), len(cells)
        self.course = np.concatenate([figures, counts, effort.ravel(), cells.ravel()])
        """All that `integration.py` needs."""
        self.pace = self.traction.ticks_a_second / float(limits[-1])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_runs": {}}

    @property
    def fastest_entry(self) -> float:
        return math.sqrt(-2 * self.traction.braking * self.cells.edges[0])

    def run(self, speed: float) -> Run:
        """For a train that is given the block at this speed."""
        run = self._runs.get(speed)
        if run is None:
            run = self.run_from(-speed * speed / (2 * self.traction.braking), speed)
            if len(self._runs) < _MOST_RUNS_KEPT or not speed:
                self._runs[speed] = run
        return run

    def run_from(self, place: float, speed: float, stop_first: bool = False) -> Run:
        from .integration import NODE, drive_alone

        size = 4 * len(self.course) + 2000
        while True:
            out = np.empty(size)
            count, asks_at, stalled = drive_alone(self.course, float(place), float(speed), stop_first, out)
            if count:
                break
            size *= 4
        nodes = out[: NODE * count].reshape(count, NODE).T.copy()
        nodes[0] *= self.traction.ticks_a_second
        return Run(nodes, count - 1 if self.stops else asks_at, None if math.isnan(stalled) else stalled, self.pace)

    def limited(self, start: float, end: float, speed: float) -> "Passage":
        return replace(self, cells=self.cells.limited(start, end, speed), _runs={})


@dataclass(frozen=True, eq=False)
class Motion:
    """What an operation has of physics."""

    passage: Passage
    speed: float
    """With which a train that nothing has hindered is given the block."""
    running: int
    approach: int
    """How long the run from that speed takes, and how much of that is before the block."""
    turning: int
    """The time to reverse."""
    tails: Mapping[int, float]
    """For each resource under the train, how far into the next block its head must go to clear it."""
    uses_before: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)
    """What the operation's method of that name has found, since a run asks at every move."""

    def slowed_to(self, factor: float, least_run: int) -> float:
        """The speed at which the block takes that many times as long as usual, and at least `least_run`."""
        passage, run = self.passage, self.passage.run(self.speed)
        usual = run.reaches(passage.length) - run.reaches(0) if passage.stops else self.running
        return passage.length * passage.traction.ticks_a_second / max(1, usual * factor, least_run)
