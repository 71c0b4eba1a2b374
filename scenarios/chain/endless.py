"""Mines and ports for a steady state: no stock to start on, and ships without end in the mix of the timetable."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..reading.salvage import Tree
from ..schema.chain import MOST_REPEATS, WindowSpec
from ..schema.scenario import ScenarioSpec
from .model import Chain, Ship, kilograms

Pile = tuple[str, str]


def repeated(window: WindowSpec, minutes: float) -> Tree:
    """The keys that make a closure recur from the start, for so long."""
    assert window.every is not None
    shift = window.start - window.start % window.every
    count = min(MOST_REPEATS, math.ceil(minutes / window.every))
    return {"from": window.start - shift, "to": window.to - shift, "count": count}


def demand_by_pile(spec: ScenarioSpec, chain: Chain, fleet: int) -> Counter[Pile]:
    """The kilograms of one period."""
    found, whole = Counter[Pile](), spec.fleets[fleet]
    for mine, own in whole.mines.items():
        found[chain.pile_of(mine, own.dump or whole.dump)] += own.trips * kilograms(own.payload_t or whole.payload_t)
    return +found


def lasting_ships(spec: ScenarioSpec, chain: Chain) -> list[Ship]:
    """The others take what no train brings, so they can be served only from the opening stock."""
    brought = {pile for fleet in range(len(spec.fleets)) for pile in demand_by_pile(spec, chain, fleet)}
    return [ship for ship in chain.ships if all((ship.port, product) in brought for product in ship.cargo)]


def cargo_by_pile(ships: list[Ship]) -> Counter[Pile]:
    found = Counter[Pile]()
    for ship in ships:
        found.update({(ship.port, product): amount for product, amount in ship.cargo.items()})
    return found


def endless(tree: Mapping[str, Any], spec: ScenarioSpec, chain: Chain, most: float, minutes: float) -> Tree:
    """`supply` and `ports`, with ships for `most` kilograms. Their times only give their order."""
    ships = lasting_ships(spec, chain)
    cargoes, taken = Counter((ship.port, tuple(ship.cargo.items())) for ship in ships), cargo_by_pile(ships)
    repeats = math.ceil(most / taken.total()) + 1 if ships else 0
    ports = {}
    for name, port in spec.ports.items():
        series = [
            {
                "name": f"ship {place + 1}",
                "every": (every := minutes / (count * repeats)),
                "arrive": every * (place + 0.5) / len(cargoes),
                "count": count * repeats,
                "cargo_t": {product: amount / 1000 for product, amount in cargo},
            }
            for place, ((at, cargo), count) in enumerate(cargoes.items())
            if at == name
        ]
        piles = {
            product: {"capacity_t": own.capacity_t}
            for product, own in port.stockpiles.items()
            if (name, product) in taken
        }
        maintenance = [
            {"every": own.every, "berth": own.berth} | repeated(own, minutes) for own in port.maintenance if own.every
        ]
        ports[name] = tree["ports"][name] | {"ships": series, "stockpiles": piles, "maintenance": maintenance}
    supply = {name: own.model_dump(exclude={"stock_t"}) for name, own in spec.supply.items()}
    return {"supply": supply, "ports": ports}
