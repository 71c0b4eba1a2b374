"""The scenario of a long run: no stock to start on, nothing that happens only once, and all the rest kept up."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..building.scenario import rebuilt
from ..errors import Mistakes
from ..reading.salvage import Tree, copied
from ..scenario import Scenario
from ..schema.disturbances import AnyDisturbance, ExtraTime, LateShip, happens_once, labelled
from ..schema.times import TICKS_PER_MINUTE, YEAR
from ..schema.when import read_whens
from . import timetable
from .demand import Asked, Pile, Sailing, cargo_a_year, chain_of, lasting_ships, railed, sailings
from .timeline import moved, span_of, windows

MOST_SPARE_TRIPS = 10


def lasts(disturbance: AnyDisturbance) -> bool:
    """Whether it has a place in the long run. There, a late ship only changes places with another."""
    return not happens_once(disturbance) and disturbance.kind != "late_ship"


def lasting_disturbances(scenario: Scenario) -> dict[str, AnyDisturbance]:
    found = labelled(scenario.disturbances)
    return {label: spec for label, spec in found if lasts(spec) and label not in scenario.without}


def left_out(scenario: Scenario) -> list[str]:
    """What happens only once."""
    once = [closure.called for closure in scenario.spec.closures if not closure.recurs]
    for name, port in scenario.spec.ports.items():
        once += [f"the maintenance at {name}"] * any(not window.recurs for window in port.maintenance)
    if len(lasting_ships(scenario)) < len(chain_of(scenario).ships):
        once.append("the ships whose cargo no train brings")
    return once + [f"'{label}'" for label, spec in labelled(scenario.disturbances) if happens_once(spec)]


def long_run(scenario: Scenario, minutes: float, asked: Asked, day: int = 0) -> Scenario:
    built = rebuilt(scenario, long_run_tree(scenario, minutes, asked, day), Mistakes(scenario.name))
    return replace(built, chain=built.chain and replace(built.chain, is_endless=bool(asked.unlimited)))


def long_run_tree(scenario: Scenario, minutes: float, asked: Asked, day: int = 0) -> Tree:
    """Its time 0 is the start of that `day` of the scenario's."""
    tree, spec, services = copied(scenario.tree), scenario.spec, timetable.services(scenario)
    ships = sailings(scenario, asked)
    tree.pop("now", None)
    for entry, keys in zip(tree.get("fleets") or (), _fleets(scenario, minutes, asked), strict=True):
        entry |= keys
    if asked.unlimited:
        ships = _endless(scenario, ships, minutes)
    names = timetable.new_names(services) | {name: [name] for name in scenario.extra_journeys}
    names |= {fleet.name: [fleet.name] for fleet in scenario.fleets}
    stock = set() if asked.keeps_stock else {"stock_t"}
    tree |= {
        "trains": timetable.trains(services, minutes, asked.frequency),
        "connections": list(timetable.connections(spec.connections, services)),
        "closures": windows(spec.closures, span_of(scenario), day),
        "breakdowns": [],
        "disturbances": [
            *_for_the_trains(scenario, names, minutes),
            *(_late_ships(scenario, ships) if asked.keeps_stock else ()),
        ],
        "supply": {name: mine.model_dump(exclude=stock, exclude_none=True) for name, mine in spec.supply.items()},
        "ports": _ports(scenario, ships, minutes, asked.keeps_stock, day),
    }
    for entry in (entry for entry in (*tree["trains"], *tree["disturbances"]) if entry.get("when")):
        entry["when"] = moved(read_whens(entry["when"]), day)
    tree |= {"start": str(scenario.calendar.later(day).start)} if day else {}
    return {key: value for key, value in tree.items() if value}


def without_chain(scenario: Scenario) -> Scenario:
    """For a long run in which mines never run out, and piles are never full."""
    if scenario.chain is None:
        return scenario
    tree = {key: value for key, value in copied(scenario.tree).items() if key not in ("supply", "ports", "breakdowns")}
    for entry, fleet in zip(tree.get("fleets") or (), scenario.fleets, strict=True):
        entry["railing"] = fleet.railing if fleet.runs_its_demand else "flexible"
    tree["disturbances"] = [
        {key: value for key, value in entry.items() if key not in ("production", "ship_loaders")}
        for entry in _named_disturbances(scenario)
        if entry.get("sections") or not (entry.get("production") or entry.get("ship_loaders"))
    ]
    return rebuilt(scenario, tree, Mistakes(scenario.name))


def _named_disturbances(scenario: Scenario) -> list[Tree]:
    """Those that last, each named by its label, so that it keeps its draws when others are left out."""
    written = zip((scenario.tree or {}).get("disturbances") or (), scenario.spec.disturbances, strict=True)
    entries = [entry for entry, spec in written if lasts(spec)]
    labels = [label for label, spec in labelled(scenario.disturbances) if lasts(spec)]
    named = zip(labels, entries, strict=False)
    return [copied(entry) | {"name": label} for label, entry in named if label not in scenario.without]


def _for_the_trains(scenario: Scenario, names: Mapping[str, list[str]], minutes: float) -> Iterator[Tree]:
    for entry, spec in zip(_named_disturbances(scenario), lasting_disturbances(scenario).values(), strict=True):
        if written := getattr(spec, "trains", ()):
            entry["trains"] = [name for old in written for name in names.get(old, ())]
        if not written or entry["trains"] or entry.get("classes"):
            yield entry | ({"until": minutes} if spec.kind == "extra_train" else {})


def _late_ships(scenario: Scenario, ships: Sequence[Sailing]) -> Iterator[Tree]:
    written = zip((scenario.tree or {}).get("disturbances") or (), labelled(scenario.spec.disturbances), strict=True)
    for entry, (label, spec) in written:
        if isinstance(spec, LateShip) and label not in scenario.without:
            hit = [
                f"ship {n}" for n, ship in enumerate(ships, 1) if not spec.ships or set(spec.ships) & set(ship.names)
            ]
            yield from [copied(entry) | {"name": label, "ships": hit}] if hit else ()


def queued_cycle(scenario: Scenario, number: int) -> float:
    """A fleet's mean cycle in ticks when alone, or as long as its own queue for a loader or a dump makes it."""
    demand, tracks, work = scenario.demands[number], scenario.problem.tracks_of(), Counter[str]()
    for mine, share in demand.shares().items():
        for place, time in demand.work_by_place(mine).items():
            work.update({place: share * time / (len(tracks.get(place, ())) or math.inf)})
    return max([1, demand.mean_cycle(), *(demand.spec.size * time for time in work.values())])


def least_cycle(scenario: Scenario, number: int) -> float:
    """The shortest that it could be in the long run, with the railing's choice of mines and with good luck."""
    demand = scenario.demands[number]
    keeps_mix = demand.spec.railing == "fixed" and not scenario.chooses_trips
    cycle = (
        queued_cycle(scenario, number) if keeps_mix else min(map(demand.cycles.__getitem__, demand.shares()), default=1)
    )
    factors = (spec.factor for spec in lasting_disturbances(scenario).values() if isinstance(spec, ExtraTime))
    return max(1, cycle * math.prod(max(0.1, min(1, factor.quantile(0.1))) for factor in factors if factor))


def _most_trips(scenario: Scenario, fleet: int, minutes: float) -> float:
    return scenario.fleets[fleet].size * (1.02 * minutes * TICKS_PER_MINUTE / least_cycle(scenario, fleet) + 4)


def spare_trips(scenario: Scenario, fleet: int) -> float:
    """How many times its share of the trips a mine may get, since the railing or the ships change the mix."""
    shares = scenario.demands[fleet].shares()
    if scenario.fleets[fleet].railing == "flexible":
        return min(MOST_SPARE_TRIPS, 1 / min(shares.values(), default=1))
    cargo, demand = cargo_a_year(sailings(scenario, Asked())), Counter[Pile]()
    for contract in railed(scenario, Asked()):
        demand.update({contract.pile: contract.tonnes_a_year} if contract.fleet == fleet else {})
    shipped = sum(cargo.get(pile, 0) for pile in demand) or 1
    needs = (cargo.get(pile, 0) / shipped * demand.total() / tonnes for pile, tonnes in demand.items())
    return min(MOST_SPARE_TRIPS, max([1, *needs]))


def _fleets(scenario: Scenario, minutes: float, asked: Asked) -> Iterator[Tree]:
    demand = {(contract.fleet, contract.mine): contract.tonnes_a_year for contract in railed(scenario, asked)}
    for number, fleet in enumerate(scenario.fleets):
        trips = {
            mine: demand.get((number, mine), 0) * fleet.period / YEAR / fleet.payload_to(mine) for mine in fleet.mines
        }
        if fleet.name in asked.unlimited and (total := sum(trips.values())):
            most = _most_trips(scenario, number, minutes) * spare_trips(scenario, number)
            trips = {mine: most * count / total for mine, count in trips.items()}
            keys = {"period": minutes, "periods": 1, "release": "start"}
        else:
            keys = {
                "periods": math.ceil(minutes / fleet.period),
                "release": "even" if fleet.releases_evenly else "start",
            }
        hauls = {
            mine: haul.model_dump(exclude={"tonnes_a_year"}, exclude_defaults=True) | {"trips": round(trips[mine], 9)}
            for mine, haul in fleet.mines.items()
        }
        if fleet.service:
            # In the long run, the consists are not all due for their service together.
            keys |= {"service": fleet.service.model_dump(by_alias=True, exclude_none=True) | {"staggered": True}}
        yield keys | {"mines": hauls}


def _endless(scenario: Scenario, ships: list[Sailing], minutes: float) -> list[Sailing]:
    """More than the fleets could fill, in the same mix. Their times give only their order."""
    rates: dict[tuple[str, tuple[tuple[str, float], ...]], float] = {}
    for ship in ships:
        kind = ship.port, tuple(ship.cargo.items())
        rates[kind] = rates.get(kind, 0) + 1 / ship.every
    most = sum(
        _most_trips(scenario, number, minutes) * max(map(fleet.payload_to, fleet.mines))
        for number, fleet in enumerate(scenario.fleets)
        if fleet.tonnes_demanded
    )
    most += 2 * sum(tonnes for _, cargo in rates for _, tonnes in cargo)
    times = most / (sum(cargo_a_year(ships).values()) * minutes / YEAR) if ships else 0
    return [
        Sailing(port, (place + 0.5) / len(rates) / (times * rate), 1 / (times * rate), dict(cargo), {})
        for place, ((port, cargo), rate) in enumerate(rates.items())
    ]


def _ports(scenario: Scenario, ships: Sequence[Sailing], minutes: float, keeps_stock: bool, day: int) -> Tree:
    """A pile that no ship takes from is never full."""
    ports, taken = {}, cargo_a_year(list(ships))
    for name, port in scenario.spec.ports.items():
        series = [
            {"name": f"ship {place + 1}", "arrive": ship.first if keeps_stock else ship.first % ship.every}
            | {"every": [gap * ship.every for gap in ship.gaps] or ship.every}
            | {"count": math.ceil(minutes / ship.every), "cargo_t": dict(ship.cargo)}
            | dict(ship.terms)
            for place, ship in enumerate(ships)
            if ship.port == name
        ]
        piles = {
            product: pile.model_dump(exclude=set() if keeps_stock else {"stock_t"}, exclude_none=True)
            for product, pile in port.stockpiles.items()
            if (name, product) in taken
        }
        maintenance = windows(port.maintenance, span_of(scenario), day)
        ports[name] = port.model_dump(include={"berths", "load_tph", "berthing", "dumps"}, exclude_defaults=True)
        ports[name] |= {"ships": series, "stockpiles": piles, "maintenance": maintenance}
        ports[name] |= {"sailing": moved(port.sailing, day)} if port.sailing else {}
    return ports
