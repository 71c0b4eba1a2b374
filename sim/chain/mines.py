"""A mine: it produces until it is full, and loads a train once a whole payload is there."""

from collections.abc import Iterable
from typing import NamedTuple

from ...dispatch.state import Repair
from ...scenarios.chain.model import HOUR, Mine
from ...scenarios.disturbances.downtime import Downtime
from ...scenarios.disturbances.incidents import Incident
from ..codes import NO_COAL, RECHARGE
from ..record.chain import Output
from ..rules.work import UNTIL_WOKEN


class Pause(NamedTuple):
    """A train at a loader waits for so long, or until it is woken."""

    ticks: int
    cause: int
    incident: Incident | None = None


class MineYard:
    """Its stock changes steadily, so it is worked out when it is needed. That is counted in kilograms times `HOUR`.

    Trains get their coal in the order that they came. A mine with unlimited tracks has one loader to recharge.
    """

    downtime: Downtime
    """The chain sets it, from the run's draws."""

    def __init__(self, mine: Mine, starts: int) -> None:
        self.mine, self._starts = mine, starts
        self._level, self._since = mine.store.stock * HOUR, starts
        self._taken = self._spilt = self._idle = 0
        self._at_loader: dict[int, tuple[int, ...]] = {}
        self._for_coal: list[int] = []
        self.recharged_at: dict[int, int] = {}
        self.bound: dict[int, int] = {}
        """The chosen trips that have yet to leave it, with the coal that they have yet to take."""

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "downtime"}

    def stock(self, now: int) -> int:
        """In kilograms."""
        if self.mine.rate and now > self._since:
            lost = self.downtime.lost(self._since, now)
            self._level += self.mine.rate * (now - self._since - lost)
            over = 0 if self.mine.store.capacity is None else max(0, self._level - self.mine.store.capacity * HOUR)
            self._level, self._spilt = self._level - over, self._spilt + over
            self._since, self._idle = now, self._idle + lost
        return self._level // HOUR

    def lacking(self, payload: int, now: int) -> int:
        """What it has yet to produce until there is that much, in kilograms times `HOUR`. Negative if it has more."""
        self.stock(now)
        return payload * HOUR - self._level

    def output(self, end: int, loadings: Iterable[tuple[int, int]]) -> Output:
        """From its payloads and their times, since its own stock may have been looked up after the `end`."""
        yard = MineYard(self.mine, self._starts)
        yard.downtime = self.downtime
        for payload, time in loadings:
            yard.take(payload, time)
        left, stopped = yard.stock(end), yard._idle * (self.mine.rate or 0)
        return Output(
            left + yard._taken - self.mine.store.stock, yard._taken, left, yard._spilt // HOUR, stopped // HOUR
        )

    def expected_repair(self, now: int) -> int:
        spell = self.downtime.at(now)
        return Repair(spell.name, spell.start, spell.start + spell.estimate).expected_end(now) if spell else now

    def pause(self, train: int, loader: int, payload: int, now: int) -> Pause | None:
        """What a train that is ready to load must wait for next. It asks again afterwards."""
        if self.mine.recharge:
            line = self._at_loader.get(loader, ())
            self._at_loader[loader] = line if train in line else (*line, train)
            if line[:1] != (train,):
                return Pause(UNTIL_WOKEN if line else 0, RECHARGE)
            if (ticks := self.recharged_at.get(loader, 0) - now) > 0:
                return Pause(ticks, RECHARGE)
        if self.mine.rate:
            if train not in self._for_coal:
                self._for_coal.append(train)
                return Pause(UNTIL_WOKEN if self._for_coal[1:] else 0, NO_COAL)
            if (work := -(-self.lacking(payload, now) // self.mine.rate)) > 0:
                if spell := self.downtime.at(now):
                    return Pause(spell.start + spell.duration - now, NO_COAL, spell)
                return Pause(
                    next((spell.start - now for spell in self.downtime.between(now, now + work)), work), NO_COAL
                )
        return None

    def take(self, payload: int, now: int) -> list[int]:
        """Returns the train whose turn it is now, if any."""
        self.stock(now)
        self._level -= payload * HOUR if self.mine.rate else 0
        self._taken += payload
        del self._for_coal[:1]
        return self._for_coal[:1]

    def loaded(self, loader: int, now: int) -> tuple[int, ...]:
        """Returns the train whose turn it is now at that loader, if any."""
        if not self.mine.recharge:
            return ()
        self.recharged_at[loader], self._at_loader[loader] = now + self.mine.recharge, self._at_loader[loader][1:]
        return self._at_loader[loader][:1]
