"""A port: its piles are containers, and its ships are processes at sea and at their berths."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import simpy

from ...scenarios.chain.model import Port, Ship, Store
from ...scenarios.disturbances.downtime import Downtime
from ..events import Steps
from ..record.chain import Call, ChainRecord, Change, Spells


class Pile(simpy.Container):
    def __init__(self, env: simpy.Environment, store: Store) -> None:
        super().__init__(env, store.capacity or math.inf, store.stock)
        self.under_way = 0

    @property
    def room(self) -> float:
        """For trips that have yet to start."""
        return self.capacity - self.level - self.under_way


class Harbour:
    """`ring` asks for the chain to be looked at in this instant, or at a later time."""

    def __init__(
        self,
        env: simpy.Environment,
        name: str,
        port: Port,
        downtimes: Sequence[Downtime],
        record: ChainRecord,
        ring: Callable[[int], None],
    ) -> None:
        self._env, self.name, self._port, self._record, self._ring = env, name, port, record, ring
        self.downtimes = downtimes
        self.piles = {product: Pile(env, store) for product, store in port.piles.items()}
        self._free = set(range(port.berths))
        self._announced: dict[str, Call] = {}
        self._arrived: dict[str, Call] = {}
        """Until they leave, in the order that they came."""
        self.waits = Spells(record.ship_waits)

    def change(self, product: str, by: str, amount: int) -> None:
        pile = self.piles[product]
        moved = pile.put(amount) if amount > 0 else pile.get(-amount)
        assert moved.triggered
        now = int(self._env.now)
        self._record.changes.append(Change(now, self.name, product, by, amount, int(pile.level), amount < 0))
        self._ring(0)

    def at_sea(self, ship: Ship, late: int) -> Steps:
        """A ship at anchor is no process, so that the run ends if its cargo never comes."""
        env = self._env
        self._record.calls.append(call := Call(ship, ship.arrive + late))
        yield env.timeout(ship.announced)
        self._announced[ship.name] = call
        self._ring(0)
        yield env.timeout(call.arrive - ship.announced)
        self._arrived[ship.name] = self._announced.pop(ship.name)
        self._ring(0)

    def anchor(self, ship: Ship) -> None:
        """It is here now, whatever its timetable says."""
        self._record.calls.append(call := Call(ship, int(self._env.now)))
        self._arrived[ship.name] = call
        self._ring(0)

    def at_berth(self, call: Call) -> Steps:
        env, port, ship = self._env, self._port, call.ship
        assert call.berth is not None
        begins, downtime = int(env.now) + port.berthing, self.downtimes[call.berth]
        done = downtime.finish(begins, port.loading(ship))
        yield env.timeout(done - env.now)
        for spell in downtime.between(begins, done):
            self.waits.add(ship.name, spell.start, spell.duration, _cause(spell.kind), spell.name)
        call.left = done
        self._free.add(call.berth)
        del self._arrived[ship.name]
        for product, amount in ship.cargo.items():
            self.change(product, ship.name, -amount)

    def berth_ships(self) -> Iterator[Call]:
        """Each ship that can berth now. Of the others, note why they wait."""
        now, promised = int(self._env.now), Counter[str]()
        for call in self._arrived.values():
            promised.update(call.ship.cargo)
            if call.berthed is not None:
                continue
            short = next((own for own in call.ship.cargo if promised[own] > self.piles[own].level), None)
            down = {berth: self.downtimes[berth].at(now) for berth in sorted(self._free) if short is None}
            berth = next((berth for berth, spell in down.items() if spell is None), None)
            if short is not None:
                self.waits.note(call.ship.name, now, "cargo", short)
            elif berth is not None:
                self.waits.note(call.ship.name, now, None)
                call.berth, call.berthed = berth, now
                self._free.remove(berth)
                yield call
            elif spell := min(filter(None, down.values()), key=lambda own: own.start + own.duration, default=None):
                self.waits.note(call.ship.name, now, _cause(spell.kind), spell.name)
                self._ring(spell.start + spell.duration)
            else:
                self.waits.note(call.ship.name, now, "berth")

    def shortfall(self, product: str) -> tuple[int, int | None]:
        """What the announced ships lack beyond the stock and the trips under way, and when the first of them is due."""
        pile, first = self.piles[product], None
        lacking = -int(pile.level) - pile.under_way
        for call in (*self._arrived.values(), *sorted(self._announced.values(), key=lambda own: own.ship.arrive)):
            lacking += call.ship.cargo.get(product, 0)
            first = call.ship.arrive if first is None and lacking > 0 else first
        return max(0, lacking), first


def _cause(kind: str) -> str:
    return "maintenance" if kind == "maintenance" else "ship loader failure"
