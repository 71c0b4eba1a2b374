"""The steady rates of a coal chain, from the times at which coal moved.

Consists stand idle when a mine or a port holds them back, so here the tonnes are counted. A cargo is a large lump, and
one more or fewer in a plain window would be an error of percents. So the window fades in and out.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ...scenarios.chain.model import HOUR, kilograms
from ...scenarios.scenario import Scenario
from ...sim.record.record import Record


class Window(NamedTuple):
    """It is like `length` ticks counted in full, and takes `fade` more, up to its `end`."""

    end: int
    length: int
    fade: int

    @property
    def start(self) -> int:
        return self.end - self.length - self.fade

    def rate(self, amounts: Iterable[tuple[int, float]]) -> float:
        """For each tick, of amounts with their times."""
        return (
            sum(
                own * (self._rise(time - self.start) - self._rise(time - self.end + self.fade)) for time, own in amounts
            )
            / self.length
        )

    def _rise(self, time: int) -> float:
        return (1 - math.cos(math.pi * min(1, max(0, time / self.fade)))) / 2


def significant(rate: float) -> float:
    """The digits that a window can tell."""
    return float(f"{rate:.4g}")


def turn_of_the_chain(scenario: Scenario, cycle: int) -> float:
    """About how long the load of all consists, or else the largest cargo, takes to come through the chain."""
    chain, demand = scenario.chain, Counter[str]()
    assert chain is not None
    for fleet in scenario.fleets:
        demand.update({mine: own.trips for mine, own in fleet.mines.items()})
    on_rail = sum(fleet.size * kilograms(fleet.payload_t) for fleet in scenario.fleets)
    rates = [(chain.mines[mine].rate or math.inf) * demand.total() / trips for mine, trips in demand.items() if trips]
    rates += [sum(port.rate * port.berths for port in chain.ports.values())] * bool(chain.ships)
    lump = max([on_rail, *(sum(ship.cargo.values()) for ship in chain.ships)])
    return lump / min([on_rail / cycle, *(rate / HOUR for rate in rates)])


def through_the_chain(
    scenario: Scenario, record: Record, window: Window, fleets: Collection[int]
) -> tuple[float, float]:
    """The tonnes and the trips of these fleets, in a tick. Coal counts once it is shipped, if it is all theirs."""
    assert scenario.chain is not None and record.chain is not None
    names = {scenario.problem.trains[number].name for number, trip in scenario.trips.items() if trip.fleet in fleets}
    is_all = all(number in fleets or not demand.turns for number, demand in enumerate(scenario.demands))
    shipped = {(ship.port, product) for ship in scenario.chain.ships for product in ship.cargo if is_all}
    unloaded = [own for own in record.chain.changes if own.amount > 0 and own.by in names]
    moved = [own for own in unloaded if (own.place, own.product) not in shipped]
    moved += [own for own in record.chain.changes if own.by_ship and is_all]
    return window.rate((own.time, abs(own.amount) / 1000) for own in moved), window.rate(
        (own.time, 1) for own in unloaded
    )


def use_of_the_chain(scenario: Scenario, record: Record, window: Window) -> dict[str, dict[str, float]]:
    """By kind and place, the share of the time that each part is needed. For a pile, that consists wait for it."""
    chain, happened = scenario.chain, record.chain
    assert chain is not None and happened is not None
    used: dict[str, dict[str, float]] = {"production": {}, "recharge": {}, "berths": {}, "pile": {}}
    loads = {scenario.problem.trains[number].name: trip.load for number, trip in scenario.trips.items()}
    tracks = scenario.problem.tracks_of()
    for name, mine in chain.mines.items():
        taken = [own for own in happened.changes if own.amount < 0 and own.place == name and not own.by_ship]
        if mine.rate:
            used["production"][name] = window.rate((own.time, -own.amount * HOUR / mine.rate) for own in taken)
        if mine.recharge:
            busy = window.rate((own.time, loads[own.by] + mine.recharge) for own in taken)
            used["recharge"][name] = busy / (len(tracks.get(name, ())) or 1)
    for name, port in chain.ports.items():
        calls = [own for own in happened.calls if own.ship.port == name and own.left is not None]
        if calls:
            busy = window.rate((own.left or 0, port.berthing + port.loading(own.ship)) for own in calls)
            used["berths"][name] = busy / port.berths
    consists = sum(fleet.size for fleet in scenario.fleets)
    for pile in {own.detail or "" for own in happened.idle if own.cause == "pile full"}:
        idle = (own for own in happened.idle if own.cause == "pile full" and own.detail == pile)
        used["pile"][pile] = window.rate((own.start, own.duration) for own in idle) / consists
    return {kind: {name: round(share, 6) for name, share in sorted(own.items())} for kind, own in used.items()}
