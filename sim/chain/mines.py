"""A mine: it produces until it is full, and loads a train once a whole payload is there."""

from collections.abc import Callable, Generator
from typing import Any

import simpy
from simpy.resources.resource import Request

from ...dispatch.state import Repair
from ...scenarios.chain.model import HOUR, Mine
from ...scenarios.disturbances.downtime import Downtime
from ..events import Steps
from ..record.chain import Output

Tell = Callable[[int, str, str | None], None]
"""Tells a train that it has waited since a time, with the cause and the incident."""

NO_COAL, RECHARGE = "waiting for coal", "recharge"


class MineStock:
    """The stock changes steadily, so it is worked out when it is needed. It is counted in kilograms times `HOUR`."""

    def __init__(self, mine: Mine, downtime: Downtime) -> None:
        self.mine, self.downtime = mine, downtime
        self._level, self._since = mine.store.stock * HOUR, 0
        self._taken = self._spilt = self._idle = 0

    def at(self, now: int) -> int:
        """In kilograms."""
        if self.mine.rate and now > self._since:
            lost = self.downtime.lost(self._since, now)
            self._level += self.mine.rate * (now - self._since - lost)
            over = 0 if self.mine.store.capacity is None else max(0, self._level - self.mine.store.capacity * HOUR)
            self._level, self._spilt = self._level - over, self._spilt + over
            self._since, self._idle = now, self._idle + lost
        return self._level // HOUR

    def work_for(self, payload: int, now: int) -> int:
        """The time of production until there is that much."""
        self.at(now)
        return max(0, -((self._level - payload * HOUR) // self.mine.rate)) if self.mine.rate else 0

    def take(self, payload: int, now: int) -> None:
        self.at(now)
        self._level -= payload * HOUR if self.mine.rate else 0
        self._taken += payload

    def output(self, now: int) -> Output:
        left, stopped = self.at(now), self._idle * (self.mine.rate or 0)
        return Output(
            left + self._taken - self.mine.store.stock, self._taken, left, self._spilt // HOUR, stopped // HOUR
        )

    def expected_repair(self, now: int) -> int:
        spell = self.downtime.at(now)
        return Repair(spell.name, spell.start, spell.start + spell.estimate).expected_end(now) if spell else now


class Loadout:
    """Trains get their coal in the order that they came. A mine with unlimited tracks has one loader to recharge."""

    def __init__(self, env: simpy.Environment, stock: MineStock) -> None:
        self._env, self.stock, self._turn = env, stock, simpy.Resource(env)
        self._loaders: dict[int, simpy.Resource] = {}
        self._held: dict[int, Request] = {}
        self.recharged_at: dict[int, int] = {}

    def wait_for_coal(self, loader: int, payload: int, tell: Tell) -> Steps:
        env, stock = self._env, self.stock
        if stock.mine.recharge:
            self._held[loader] = yield from self._queue(
                self._loaders.setdefault(loader, simpy.Resource(env)), RECHARGE, tell
            )
            yield from self._until(self.recharged_at.get(loader, 0), RECHARGE, None, tell)
        if stock.mine.rate:
            turn = yield from self._queue(self._turn, NO_COAL, tell)
            ready = stock.downtime.finish(now := int(env.now), stock.work_for(payload, now))
            for spell in stock.downtime.between(now, ready):
                yield from self._until(spell.start, NO_COAL, None, tell)
                yield from self._until(spell.start + spell.duration, NO_COAL, spell.name, tell)
            yield from self._until(ready, NO_COAL, None, tell)
            self._turn.release(turn)
        stock.take(payload, int(env.now))

    def _queue(self, resource: simpy.Resource, cause: str, tell: Tell) -> Generator[simpy.Event, Any, Request]:
        since, request = int(self._env.now), resource.request()
        yield request
        if self._env.now > since:
            tell(since, cause, None)
        return request

    def _until(self, time: int, cause: str, incident: str | None, tell: Tell) -> Steps:
        if time > (since := int(self._env.now)):
            yield self._env.timeout(time - since)
            tell(since, cause, incident)

    def loaded(self, loader: int) -> None:
        if self.stock.mine.recharge:
            self.recharged_at[loader] = int(self._env.now) + self.stock.mine.recharge
            self._loaders[loader].release(self._held.pop(loader))
