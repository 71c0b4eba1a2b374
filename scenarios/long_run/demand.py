"""What a railway is asked to carry in the long run: each mine's contract, and the ships. Times are minutes."""

import math
from collections import Counter
from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

from ..chain.building import plain_mines
from ..chain.model import Chain, Ship
from ..scenario import Scenario
from ..schema.times import TICKS_PER_MINUTE, YEAR

Pile = tuple[str, str]
_NEARLY_ALL = 0.75


class Asked(NamedTuple):
    """By default, today's demand and today's timetable."""

    unlimited: tuple[str, ...] = ()
    """The fleets that are never short of a trip. With any, a ship is always waiting."""
    frequency: float = 1
    """A multiple of the timetable's."""
    demand: float = 1
    """A multiple of the mines' demand and of the ships' cargo."""
    more: tuple[tuple[str, float], ...] = ()
    """Mines, each with the tonnes a year that it sends on top of its demand."""
    keeps_stock: bool = False
    """The run begins with the opening stocks, and its ships come as they are written, late ones too. A stock hides a
    shortfall, but is what keeps ships from waiting."""


class Sailing(NamedTuple):
    """A ship that calls again and again. Its cargo is in tonnes."""

    port: str
    first: float
    every: float
    cargo: Mapping[str, float]
    terms: Mapping[str, float]
    """Its notice, laytime and demurrage, as they are written."""
    goes_on: bool = True
    """It is a whole series, at its own interval."""
    gaps: tuple[float, ...] = ()
    """If it comes at random, equally likely multiples of `every`."""
    names: tuple[str, ...] = ()
    """Those by which a disturbance can name it."""


class Contract(NamedTuple):
    """One fleet's work for one mine."""

    fleet: int
    mine: str
    pile: Pile
    tonnes_a_year: float
    follows_ships: bool = False
    """Then it has a share of the cargo that ships take from its pile, and the other mines may make up for it."""


def chain_of(scenario: Scenario) -> Chain:
    return scenario.chain or Chain(plain_mines(scenario.fleets), {}, {}, ())


def _written_contracts(scenario: Scenario) -> list[Contract]:
    chain = chain_of(scenario)
    return [
        Contract(number, mine, chain.pile_of(mine, haul.dump or fleet.dump), fleet.tonnes_a_year(mine))
        for number, fleet in enumerate(scenario.fleets)
        for mine, haul in fleet.mines.items()
        if fleet.trips_a_period(mine)
    ]


def lasting_ships(scenario: Scenario) -> list[Ship]:
    """The others take what no train brings, so they can be served only from the opening stock."""
    brought = {contract.pile for contract in _written_contracts(scenario)}
    return [ship for ship in chain_of(scenario).ships if all((ship.port, name) in brought for name in ship.cargo)]


def _written_sailings(scenario: Scenario) -> list[Sailing]:
    """A series that spans nearly all the ships goes on, and the others repeat with it, so that the mix is kept. Without
    one, they repeat after whole periods of the demand, or, if they outlast those, after the time that they span."""
    ships = lasting_ships(scenario)
    if not ships:
        return []
    times = [ship.arrive / TICKS_PER_MINUTE for ship in ships]
    span, fleet = max(times) - min(times), max(scenario.fleets, key=lambda fleet: fleet.period * fleet.periods)
    written = {(port, ship.name): ship for port, spec in scenario.spec.ports.items() for ship in spec.ships}
    lengths = {key: spec.interval * (spec.count or 1) for key, spec in written.items()}
    going_on = {key for ship in ships if 0 < lengths[key := (ship.port, ship.series)] >= _NEARLY_ALL * span}
    if going_on:
        period = max(lengths[key] for key in going_on)
    elif max(times) <= fleet.period * fleet.periods or not span:
        period = fleet.period * max(1, math.ceil(max(times) / fleet.period))
    else:
        period = span * len(times) / (len(times) - 1)
    found = {}
    for ship, time in zip(ships, times, strict=True):
        spec, cargo = written[ship.port, ship.series], {name: amount / 1000 for name, amount in ship.cargo.items()}
        terms = spec.model_dump(include={"notice", "laytime", "demurrage_a_day", "priority"}, exclude_defaults=True)
        names = ship.series, ship.name
        if spec.every and (ship.port, ship.series) in going_on:
            if (ship.port, ship.series) not in found:
                gaps = tuple(gap / fmean(spec.gaps) for gap in spec.gaps) if spec.gaps[1:] else ()
                found[ship.port, ship.series] = Sailing(
                    ship.port, time, spec.interval, cargo, terms, True, gaps, (ship.series,)
                )
        else:
            found[ship.port, ship.name] = Sailing(ship.port, time, period, cargo, terms, False, (), names)
    return list(found.values())


def sailings(scenario: Scenario, asked: Asked) -> list[Sailing]:
    written = _written_sailings(scenario)
    found = [ship._replace(first=ship.first / asked.demand, every=ship.every / asked.demand) for ship in written]
    for contract, more in zip(_written_contracts(scenario), _more(scenario, asked), strict=True):
        port, product = contract.pile
        if more and (like := next((ship for ship in written if ship.port == port and product in ship.cargo), None)):
            cargo = like.cargo[product]
            found.append(Sailing(port, like.first, YEAR * cargo / more, {product: cargo}, like.terms))
    return found


def cargo_a_year(ships: list[Sailing]) -> dict[Pile, float]:
    found: dict[Pile, float] = {}
    for ship in ships:
        for product, tonnes in ship.cargo.items():
            found[ship.port, product] = found.get((ship.port, product), 0) + tonnes * YEAR / ship.every
    return found


def _more(scenario: Scenario, asked: Asked) -> list[float]:
    """The fleets that serve a mine share what it sends on top, as they share its demand."""
    written, more, demand = _written_contracts(scenario), dict(asked.more), Counter[str]()
    for contract in written:
        demand.update({contract.mine: contract.tonnes_a_year})
    return [more.get(contract.mine, 0) * contract.tonnes_a_year / demand[contract.mine] for contract in written]


def railed(scenario: Scenario, asked: Asked) -> list[Contract]:
    """The demand as the fleets have it. Under `stock` and `ships` railing it gives only the mix."""
    return [
        contract._replace(tonnes_a_year=asked.demand * contract.tonnes_a_year + more)
        for contract, more in zip(_written_contracts(scenario), _more(scenario, asked), strict=True)
    ]


def contracts(scenario: Scenario, asked: Asked) -> list[Contract]:
    """Under `stock` and `ships` railing, the demand is the cargo that no other fleet is due to bring."""
    found, cargo = railed(scenario, asked), cargo_a_year(sailings(scenario, asked))
    fixed, shared = Counter[Pile](), Counter[Pile]()
    for contract in found:
        runs_it = scenario.fleets[contract.fleet].runs_its_demand
        (fixed if runs_it else shared).update({contract.pile: contract.tonnes_a_year})
    for place, contract in enumerate(found):
        fleet, pile = scenario.fleets[contract.fleet], contract.pile
        if fleet.railing == "ships" or (fleet.railing == "stock" and pile in cargo):
            share = contract.tonnes_a_year / shared[pile] * max(0, cargo.get(pile, 0) - fixed[pile])
            found[place] = contract._replace(tonnes_a_year=share, follows_ships=True)
    return found
