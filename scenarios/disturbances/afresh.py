"""Draw the future of a run afresh, given what has been seen of it.

What has begun keeps its start. A repair that has lasted an hour gets a length from those of more than an hour, and
equipment that has worked for a week since its last repair gets a time to failure from those of more than a week.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile
from typing import Any, NamedTuple, TypeVar

from ...dispatch.problem import NEVER, Train
from ...dispatch.state import Repair
from ..chain.model import Ship
from ..schema.distributions import TimeDistribution
from ..schema.disturbances import (
    Breakdown,
    ExtraTrain,
    Failure,
    LateDeparture,
    SpeedLimit,
    happens_once,
    is_fixed,
    is_throughout,
)
from .draws import Draws, LongerTimes
from .incidents import Incident, Source
from .shares import Shares

Drawn = TypeVar("Drawn")
_MOST_TRIES = 2000


class Progress(NamedTuple):
    """How far a train that is under way has come."""

    operation: int
    running: int
    """Of its planned running time."""
    overrun: float
    """The work of its operation is longer than planned by more than this, or it would be done by now."""
    has_run: bool = False
    """It stands at its loader or its dump. The overrun is then that of its work there alone."""

    def is_past(self, longer: LongerTimes) -> bool:
        """Whether that part of its present operation is behind the train."""
        return self.overrun == -math.inf or (self.has_run and longer.kind == "running_time")


class _SharesAfresh(Shares):
    """What holds for a whole day or a whole journey shows early, so it stays once that has begun."""

    def __init__(self, key: str, earlier: Shares, today: int, trains: Mapping[str, Progress]) -> None:
        super().__init__(key)
        self._earlier, self._today, self._trains = earlier, today, trains

    def of_day(self, day: int) -> Shares:
        return self._earlier.of_day(day) if day <= self._today else self

    def of_train(self, train: str) -> Shares:
        has_shown = train in self._trains and self._trains[train].running > 0
        return self._earlier.of_train(train) if has_shown else self


class DrawsAfresh(Draws):
    def __init__(self, earlier: Draws, seed: int, now: int, trains: Mapping[str, Progress]) -> None:
        super().__init__(earlier.scenario)
        self._earlier, self._now, self._trains = earlier, now, trains
        self.key = f"afresh {seed} at {now}"
        self.shares = self._shares(self.key)
        self._quiet_until: dict[str, int] = {}
        """By the key of a gap, the time until which it is known to have lasted."""

    def _shares(self, key: str) -> Shares:
        return _SharesAfresh(key, self._earlier.shares, (self._now - 1) // self._ticks(1440), self._trains)

    def repair_lasts(self, spec: Failure | Breakdown | SpeedLimit, key: str, lasted: int) -> int:
        assert spec.duration is not None
        return self._longer_than(spec.duration, key, lasted)

    def _interval(self, every: TimeDistribution, key: str, counted_by: Callable[[int], int]) -> int:
        if key not in self._quiet_until:
            return super()._interval(every, key, counted_by)
        return self._longer_than(every, f"{key}/gap", max(0, counted_by(self._quiet_until[key])))

    def incidents(self, source: Source, until: int = NEVER, number: int = 1, time: int = 0) -> Iterator[Incident]:
        spec, seen = source.spec, self._now
        if is_throughout(spec):
            yield from super().incidents(source, until)
            return
        counts_running = isinstance(spec, Breakdown) and spec.every is not None
        if counts_running:
            seen = self._trains[source.target].running if source.target in self._trains else 0
        for incident in takewhile(lambda past: past.start <= seen, self._earlier.incidents(source, until)):
            if not counts_running and incident.start + incident.duration > seen:
                lasts = self.repair_lasts(spec, f"{source.key(number)}/duration", seen - incident.start)
                incident = incident._replace(duration=lasts)
            yield incident
            number, time = number + 1, incident.start + (0 if isinstance(spec, Breakdown) else incident.duration)
        if spec.every is not None or number == 1:
            self._quiet_until[source.key(number)] = seen
            yield from super().incidents(source, until, number, time)

    def announcements(self, label: str, spec: ExtraTrain, number: int = 1, time: int = 0) -> Iterator[int]:
        past = list(takewhile(lambda announced: announced <= self._now, self._earlier.announcements(label, spec)))
        yield from past
        self._quiet_until[f"{label}:{spec.train.name}:{len(past) + 1}"] = self._now
        yield from super().announcements(label, spec, len(past) + 1, max([0, *past]))

    def halt_lasts(self, name: str, train: str, lasted: int) -> int | None:
        """A breakdown or a late departure of the train that is not over. None for any other incident."""
        for label, spec in self.labelled.items():
            if isinstance(spec, LateDeparture) and name == f"{label}:{train}":
                return self._longer_than(spec.delay, f"{name}/delay", lasted)
            if isinstance(spec, Breakdown) and name.rpartition(":")[0] == f"{label}:{train}":
                return self.repair_lasts(spec, f"{name}/duration", lasted)
        return None

    def _such_that(self, draw: Callable[[], Drawn], fits: Callable[[Drawn], bool]) -> Drawn | None:
        """Where several disturbances add up, they are drawn until they fit what has been seen."""
        usual = self.shares
        try:
            for attempt in range(_MOST_TRIES):
                self.shares = self._shares(f"{self.key}/{attempt}") if attempt else usual
                if fits(drawn := draw()):
                    return drawn
            return None
        finally:
            self.shares = usual

    def longer_times(self, train: Train) -> list[LongerTimes]:
        if (progress := self._trains.get(train.name)) is None:
            return super().longer_times(train)
        found = self._such_that(
            lambda: Draws.longer_times(self, train),
            lambda drawn: (
                progress.overrun
                < sum(longer.ticks[progress.operation] for longer in drawn if not progress.is_past(longer))
            ),
        )
        return self._earlier.longer_times(train) if found is None else found

    def ship_delays(self, ship: Ship) -> list[Incident]:
        before, overdue = self._earlier.ship_delays(ship), self._now - ship.arrive
        if sum(delay.duration for delay in before) <= overdue:
            return before
        found = self._such_that(
            lambda: Draws.ship_delays(self, ship), lambda drawn: sum(delay.duration for delay in drawn) > overdue
        )
        return before if found is None else found


class DrawsUnforeseen(DrawsAfresh):
    """A future as a dispatcher may imagine it. It knows how often things go wrong, but no single scripted event."""

    def repair_lasts(self, spec: Failure | Breakdown | SpeedLimit, key: str, lasted: int) -> int:
        if (estimate := getattr(spec, "estimate", None)) is not None and is_fixed(spec):
            return Repair("", 0, self._ticks(estimate)).expected_end(lasted)
        return super().repair_lasts(spec, key, lasted)

    def incidents(self, source: Source, until: int = NEVER, number: int = 1, time: int = 0) -> Iterator[Incident]:
        return super().incidents(
            source, min(until, self._now + 1) if happens_once(source.spec) else until, number, time
        )

    def announcements(self, label: str, spec: ExtraTrain, number: int = 1, time: int = 0) -> Iterator[int]:
        return (
            announcement
            for announcement in super().announcements(label, spec)
            if spec.every or announcement <= self._now
        )

    def _hits(self, spec: Any, train: Train, train_class: str) -> bool:
        is_scripted = train.name in spec.trains and train.name not in self._trains and is_fixed(spec)
        return not is_scripted and super()._hits(spec, train, train_class)
