"""A port: its piles, and its ships at anchor and at their berths. Ships go by their places in the record's calls."""

import math
from bisect import insort
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Self

from ...scenarios.chain.model import Port, Ship
from ...scenarios.disturbances.downtime import Downtime
from ...scenarios.disturbances.incidents import Incident
from ..core import with_copied_containers
from ..record.chain import Call, Spells


class Orders:
    """What ships are to take from a pile. They are promised their cargo in the order that they came."""

    def __init__(self) -> None:
        self.supplied = self.promised = 0
        """All that the pile had had at the chain's last look, and all that the ships that have come take of it."""
        self.lacking: deque[tuple[int, int, int]] = deque()
        """The ships whose cargo is not yet there, each with what was promised up to it, and when it was due."""
        self.announced: list[tuple[int, int, int]] = []
        """The ships to come, each with when it is due and its cargo, the next first."""
        self.announced_cargo = 0

    def shortfall(self, covered: int) -> tuple[int, int | None]:
        """What the announced ships lack beyond that much, and when the first of them is due."""
        if (lacking := self.promised + self.announced_cargo - covered) <= 0:
            return 0, None
        if self.promised > covered:
            return lacking, next(due for _, promised, due in self.lacking if promised > covered)
        for due, _, cargo in self.announced:
            if (covered := covered - cargo) < self.promised:
                return lacking, due
        return lacking, None


class Harbour:
    downtimes: Sequence[Downtime]
    """Of each berth. The chain sets them, from the run's draws."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.orders = {product: Orders() for product in port.piles}
        self.waits = Spells()
        self._free = set(range(port.berths))
        self._turns: dict[int, int] = {}
        """The order in which the ships at anchor came."""
        self._count = 0
        self._unsettled: set[int] = set()
        """Those that have just come, or have just got some of their cargo."""
        self._ready: list[tuple[float, int, int]] = []
        """Minus the priority, the turn and the ship."""
        self._free_at: dict[int, int] = {}
        """When the ship at each berth is expected to leave."""
        self._open = [(0, 0)] * port.berths
        """For each berth, two times between which it is known to have no maintenance."""
        self._why: tuple[str, str | None] = "berth", None
        """For which those wait whose cargo is there."""

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "downtimes"}

    def copy(self) -> Self:
        other = with_copied_containers(self)
        other.orders = {product: with_copied_containers(pile) for product, pile in self.orders.items()}
        other.waits = with_copied_containers(self.waits)
        return other

    @property
    def has_ship_for_free_berth(self) -> bool:
        """If not, nothing changes until a ship comes, leaves or gets its cargo."""
        return bool(self._ready and self._free)

    def announce(self, number: int, call: Call) -> None:
        for product, cargo in call.ship.cargo.items():
            insort(self.orders[product].announced, (call.ship.arrive, number, cargo))
            self.orders[product].announced_cargo += cargo

    def arrive(self, number: int, call: Call, was_announced: bool) -> None:
        self._turns[number], self._count = self._count, self._count + 1
        self._unsettled.add(number)
        for product, cargo in call.ship.cargo.items():
            pile = self.orders[product]
            if was_announced:
                pile.announced.remove((call.ship.arrive, number, cargo))
                pile.announced_cargo -= cargo
            pile.promised += cargo
            pile.lacking.append((number, pile.promised, call.ship.arrive))

    def loaded_at(self, call: Call) -> int:
        """When a ship at its berth has all its cargo."""
        assert call.berth is not None and call.berthed is not None
        begins = call.berthed + self.port.time_to_berth(call.ship)
        return self.downtimes[call.berth].finish(begins, self.port.loading(call.ship))

    def leave(self, call: Call, begins: int, now: int) -> None:
        assert call.berth is not None
        loaded = self.loaded_at(call) if self.port.sailing else now
        for spell in self.downtimes[call.berth].between(begins, loaded):
            self.waits.add(call.ship.name, spell.start, spell.duration, *_why(spell))
        self.waits.add(call.ship.name, loaded, now - loaded, "sailing", None)
        self._free.add(call.berth)

    def berth_ships(self, calls: Sequence[Call], now: int) -> Iterator[tuple[int, int]]:
        """Each ship that can berth now, with its berth. Of the others, note why they wait."""
        for pile in self.orders.values():
            while pile.lacking and pile.lacking[0][1] <= pile.supplied:
                self._unsettled.add(pile.lacking.popleft()[0])
        newly_ready = []
        for number in sorted(self._unsettled, key=self._turns.__getitem__):
            ship, turn = calls[number].ship, self._turns[number]
            firsts = ((product, self.orders[product].lacking) for product in ship.cargo)
            short = next(
                (product for product, lacking in firsts if lacking and self._turns[lacking[0][0]] <= turn), None
            )
            if short is None:
                newly_ready.append((-ship.priority if ship.berth is None else -math.inf, turn, number))
                insort(self._ready, newly_ready[-1])
            else:
                self.waits.note(ship.name, now, "cargo", short)
        self._unsettled.clear()
        while self._ready and (berth := self._berth_for(calls[self._ready[0][-1]].ship, now)) is not None:
            number = self._ready.pop(0)[-1]
            self._free_at[berth] = self.port.sails(self._planned_end(calls[number].ship, berth, now))
            self.waits.note(calls[number].ship.name, now, None)
            self._free.remove(berth)
            del self._turns[number]
            yield number, berth
        before, self._why = self._why, _why(spell) if (spell := self.first_to_open(now)) else ("berth", None)
        for *_, number in newly_ready if self._why == before else self._ready:
            if number in self._turns:
                self.waits.note(calls[number].ship.name, now, *self._why)

    def _berth_for(self, ship: Ship, now: int) -> int | None:
        """The one that the ship would leave soonest, by the planned maintenance. None if it has to wait for that."""
        usable = [berth for berth in sorted(self._free) if not self.downtimes[berth].at(now)]
        if ship.berth is not None or not usable:
            return ship.berth
        end, best = min([(self._planned_end(ship, berth, now), berth) for berth in usable])
        for berth in range(self.port.berths) if end > now + self.port.berthing + self.port.loading(ship) else ():
            spell = self.downtimes[berth].at(now)
            opens = max(
                now if berth in self._free else self._free_at[berth], spell.start + spell.duration if spell else 0
            )
            if (
                (not spell or spell.kind == "maintenance")
                and opens > now
                and self._planned_end(ship, berth, opens) < end
            ):
                return None
        return best

    def _planned_end(self, ship: Ship, berth: int, berthed: int) -> int:
        begins, work = berthed + self.port.time_to_berth(ship), self.port.loading(ship)
        since, until = self._open[berth]
        if not since <= begins < until:
            self._open[berth] = since, until = begins, self.port.shut[berth].next_on(begins)
        return begins + work if begins + work <= until else self.port.shut[berth].after_working(begins, work)

    def first_to_open(self, now: int) -> Incident | None:
        """What keeps a ship that is ready from a berth that is free."""
        if not self.has_ship_for_free_berth:
            return None
        spells = (self.downtimes[berth].at(now) for berth in sorted(self._free))
        return min(filter(None, spells), key=lambda spell: spell.start + spell.duration, default=None)


def _why(spell: Incident) -> tuple[str, str]:
    return "maintenance" if spell.kind == "maintenance" else "ship loader failure", spell.name
