"""The mines, ports and ships of a scenario, checked so that the chain cannot come to a halt by its own sizes."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ...dispatch.when import When
from ..calendar import Calendar
from ..errors import KeyPath, Mistakes
from ..schema.chain import DEFAULT_PRODUCT, MOST_SHIPS, PileSpec, PortSpec, ShipSpec, SupplySpec
from ..schema.distributions import TimeDistribution
from ..schema.scenario import FleetSpec, ScenarioSpec
from ..schema.times import ticks
from .model import Chain, Maintenance, Mine, Port, Ship, Store, kilograms


class _Haul(NamedTuple):
    fleet: int
    mine: str
    dump: str
    payload: int


def plain_mines(fleets: Collection[FleetSpec]) -> dict[str, Mine]:
    return {mine: Mine(DEFAULT_PRODUCT) for fleet in fleets for mine in fleet.mines}


def build_chain(spec: ScenarioSpec, sections: Collection[str], mistakes: Mistakes) -> Chain:
    hauls = [
        _Haul(number, mine, mine_spec.dump or fleet.dump, kilograms(fleet.payload_to(mine)))
        for number, fleet in enumerate(spec.fleets)
        for mine, mine_spec in fleet.mines.items()
        if fleet.trips_a_period(mine)
    ]
    mines = plain_mines(spec.fleets)
    for name, supply in spec.supply.items():
        if mistakes.knows("mine", name, mines, ("supply", name)):
            mines[name] = _mine(
                supply, [haul.payload for haul in hauls if haul.mine == name], ("supply", name), mistakes
            )
    port_of: dict[str, str] = {}
    for name, port in spec.ports.items():
        for dump, path in [(name, ("ports", name)), *((dump, ("ports", name, "dumps")) for dump in port.dumps)]:
            if mistakes.knows("section", dump, sections, path) and port_of.setdefault(dump, name) != name:
                mistakes.add(path, f"'{dump}' feeds the port '{port_of[dump]}' already. Keep one.")
    ports, ships = {}, []
    for name, port in spec.ports.items():
        payloads: dict[str, set[int]] = {}
        for haul in (haul for haul in hauls if port_of.get(haul.dump) == name):
            payloads.setdefault(mines[haul.mine].product, set()).add(haul.payload)
        if not payloads and name in sections:
            mistakes.warn(("ports", name), f"no fleet unloads at '{name}'; name a port by its fleets' 'dump'.")
        ports[name] = _port(name, port, payloads, Calendar(spec.start), mistakes)
        port_ships = sorted(_ships(name, port, ports[name].piles, payloads, mistakes), key=lambda ship: ship.arrive)
        for product, pile in ports[name].piles.items():
            _check_pile(
                product, pile, payloads.get(product, ()), port_ships, ("ports", name, "stockpiles", product), mistakes
            )
        ships += port_ships
    _check_names(spec, mistakes)
    for number, fleet in enumerate(spec.fleets):
        wanted = {(ship.port, product) for ship in ships for product in ship.cargo}
        brought = {(port_of.get(haul.dump), mines[haul.mine].product) for haul in hauls if haul.fleet == number}
        if fleet.railing == "ships" and wanted.isdisjoint(brought):
            message = f"no ship takes what '{fleet.name}' brings, so it would never run. Add 'ships' to its port."
            mistakes.add(("fleets", number, "railing"), message, [("ports",), ("supply",)])
    return Chain(mines, ports, port_of, tuple(sorted(ships, key=lambda ship: ship.arrive)))


def _store(spec: SupplySpec | PileSpec) -> Store:
    return Store(kilograms(spec.stock_t), None if spec.capacity_t is None else kilograms(spec.capacity_t))


def _mine(spec: SupplySpec, payloads: Collection[int], path: KeyPath, mistakes: Mistakes) -> Mine:
    name, store, payload = path[-1], _store(spec), max(payloads, default=0)
    rate = None if spec.rate_tph is None else kilograms(spec.rate_tph)
    if rate == 0:
        message = f"'{name}' produces nothing, so it can never fill the next train. Give a rate above 0, or none."
        mistakes.add((*path, "rate_tph"), message)
    elif store.capacity is not None and store.capacity < payload:
        message = f"'{name}' holds {_t(store.capacity)}, so it can never fill a train of {_t(payload)}. Raise it."
        mistakes.add((*path, "capacity_t"), message)
    elif rate is None and store != Store():
        mistakes.warn(path, f"'{name}' has no 'rate_tph', so it never runs out and its stock is unused; give it one.")
    return Mine(spec.product, rate, store if rate else Store(), ticks(spec.recharge))


def _port(name: str, spec: PortSpec, brought: Collection[str], calendar: Calendar, mistakes: Mistakes) -> Port:
    piles = {product: Store() for product in brought}
    for product, pile in spec.stockpiles.items():
        is_sold = pile.stock_t and any(product in ship.cargo_t for ship in spec.ships)
        if product not in brought and not is_sold and brought:
            mistakes.knows("product", product, brought, ("ports", name, "stockpiles", product))
        piles[product] = _store(pile)
    berths: list[list[Maintenance]] = [[] for _ in range(spec.berths)]
    for place, window in enumerate(spec.maintenance):
        if window.berth is not None and window.berth > spec.berths:
            message = f"there is no berth {window.berth}: '{name}' has only {spec.berths}."
            mistakes.add(("ports", name, "maintenance", place, "berth"), message)
        for windows in berths if window.berth is None else berths[window.berth - 1 : window.berth]:
            windows.append(Maintenance(calendar.window(window), f"maintenance:{name}:{place + 1}"))
    shut = tuple(When.any_of(window.when for window in windows) for windows in berths)
    if never_open := [berth for berth, when in enumerate(shut, 1) if when.share == 1]:
        message = f"the maintenance of berth {never_open[0]} at '{name}' never ends. Leave some time open."
        mistakes.add(("ports", name, "maintenance"), message)
    sailing = calendar.when(spec.sailing) if spec.sailing else None
    return Port(kilograms(spec.load_tph or 1), ticks(spec.berthing), piles, tuple(map(tuple, berths)), shut, sailing)


def _ships(
    port: str, spec: PortSpec, products: Collection[str], brought: Collection[str], mistakes: Mistakes
) -> Iterator[Ship]:
    if sum(ship.count or 1 for ship in spec.ships) > MOST_SHIPS:
        mistakes.add(("ports", port, "ships"), f"there are more than {MOST_SHIPS:,} ships. Lower 'count'.")
        return
    for place, ship in enumerate(spec.ships):
        cargo = _cargo(ship, products, brought, ("ports", port, "ships", place, "cargo_t"), mistakes)
        first = Ship("", ship.name, port, 0, 0, cargo, ticks(ship.laytime), ship.demurrage_a_day, ship.priority)
        first, interval = first._replace(notice=None if ship.notice is None else ticks(ship.notice)), ship.interval
        for repeat, name in enumerate(ship.names()):
            gap = ship.every if repeat and isinstance(ship.every, TimeDistribution) else None
            yield first._replace(name=name, gap=gap).arriving(ticks(ship.arrive + repeat * interval))


def _cargo(
    ship: ShipSpec, products: Collection[str], brought: Collection[str], path: KeyPath, mistakes: Mistakes
) -> dict[str, int]:
    if "" in ship.cargo_t and len(products) != 1:
        example = f"Name it, as in {{{next(iter(products))}: {ship.cargo_t['']:g}}}." if products else "Check 'dump'."
        mistakes.add(path, f"the port has {len(products)} products, so a number is no cargo. {example}", [("fleets",)])
        return {}
    cargo = {product or next(iter(products)): kilograms(tonnes) for product, tonnes in ship.cargo_t.items()}
    return {name: amount for name, amount in cargo.items() if mistakes.knows("product", name, products, path)}


def _check_pile(
    product: str, pile: Store, payloads: Collection[int], ships: list[Ship], path: KeyPath, mistakes: Mistakes
) -> None:
    """Whole trains can bring the stock only to certain amounts. One of them must lie between a cargo and the brim."""
    if pile.capacity is None:
        return
    lead, step, stock = f"the pile of {product} holds {_t(pile.capacity)}", math.gcd(*payloads), pile.stock
    if max(payloads, default=0) > pile.capacity:
        mistakes.add((*path, "capacity_t"), f"{lead}, so a train of {_t(max(payloads))} never fits. Raise it.")
        return
    for ship in (ship for ship in ships if product in ship.cargo):
        cargo = ship.cargo[product]
        needed = cargo + (stock - cargo) % step if step else cargo
        if needed > pile.capacity:
            why = "" if needed == cargo else f", and whole trains would bring it to {_t(needed)}"
            message = f"{lead}, but {ship.name} takes {_t(cargo)}{why}. Raise it to that, or change the cargo."
            mistakes.add((*path, "capacity_t"), message)
            return
        stock -= cargo


def _check_names(spec: ScenarioSpec, mistakes: Mistakes) -> None:
    seen: set[str] = set()
    for name, port in spec.ports.items():
        for place, ship in enumerate(port.ships):
            if twice := seen.intersection(ship.names()):
                mistakes.add(
                    ("ports", name, "ships", place, "name"), f"two ships are called '{min(twice)}'. Rename one."
                )
            seen.update(ship.names())


def _t(amount: int) -> str:
    return f"{amount / 1000:,.10g} t"
