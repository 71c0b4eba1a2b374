"""A scenario's mines, piles and fleets in the tables with which each of its runs begins."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...dispatch.guard.building import first_rows
from ...dispatch.problem import NEVER, Problem, Train
from ...scenarios.building.fleets import Demand
from ...scenarios.chain.model import HOUR, Mine, Store, kilograms
from ...scenarios.scenario import Scenario
from ...scenarios.schema.times import ticks
from ..codes import NONE
from .railing import PATIENCE
from .tables import CHAIN_LOGS, UNLIMITED, ChainState

CHANGING = ("mines", "recharged_at", "piles", "hauls", "fleets", "consists", "free", "offered", "ahead", "loaders_free")
"""The tables of which a run needs its own copy, apart from the logs."""
_FIRST_ROWS = 256
_TURNS_AHEAD = 3
"""With endless demand and fixed railing, a trip may pass so many turns of the whole fleet."""


class Numbered:
    """The things of a scenario's chain, in the order of their rows."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.chain is not None
        chain, demands = scenario.chain, scenario.demands
        self.mines = list(chain.mines)
        self.hauls = [(fleet, mine) for fleet, demand in enumerate(demands) for mine in demand.turns_to]
        firsts = [demands[fleet].turns[demands[fleet].turns_to[mine][0]] for fleet, mine in self.hauls]
        fed = [chain.pile_of(trip.mine, trip.dump) for trip in firsts]
        self.piles = list(dict.fromkeys([*chain.piles(), *fed]))
        self.stores = [chain.piles().get(pile, Store()) for pile in self.piles]
        self.pile_of_haul = [self.piles.index(pile) for pile in fed]
        fleets = scenario.fleets if scenario.chooses_trips else ()
        self.consists = [(fleet, consist) for fleet, spec in enumerate(fleets) for consist in range(spec.size)]
        self.intervals = [
            _interval(scenario.problem, demands[fleet], mine, chain.mines[mine]) for fleet, mine in self.hauls
        ]
        """For each haul, the time from one train to the next at its mine, by the loaders or the production."""


def numbered(scenario: Scenario) -> Numbered:
    if "chain numbered" not in scenario.memo:
        scenario.memo["chain numbered"] = Numbered(scenario)
    return scenario.memo["chain numbered"]


def first_state(scenario: Scenario) -> ChainState:
    """A new one, which lacks only what depends on the draws."""
    if "chain state" not in scenario.memo:
        scenario.memo["chain state"] = _built(scenario, numbered(scenario))
    return scenario.memo["chain state"].sharing(*CHANGING, *CHAIN_LOGS)


def loading_operations(trip: Train) -> list[int]:
    return [number for number, operation in enumerate(trip.operations) if operation.work == "loading"]


def _loaders(problem: Problem, pattern: Train, mine: Mine) -> list[int]:
    """Those at which trains keep each other waiting."""
    tracks = sorted({pattern.operations[number].places[0] for number in loading_operations(pattern)})
    return [track for track in tracks if mine.recharge or not problem.resources[track].unlimited]


def _interval(problem: Problem, demand: Demand, name: str, mine: Mine) -> int:
    pattern = demand.patterns[name]
    loaders, dwell = len(_loaders(problem, pattern, mine)), pattern.operations[loading_operations(pattern)[0]].dwell
    producing = kilograms(demand.spec.payload_to(name)) * HOUR // mine.rate if mine.rate else 0
    return max((dwell + mine.recharge) // loaders if loaders else 0, producing)


def _built(scenario: Scenario, things: Numbered) -> ChainState:
    assert scenario.chain is not None
    state, chain, starts = ChainState(), scenario.chain, scenario.starts
    mines = [
        (number, rate or 0, store.capacity or UNLIMITED, recharge, store.stock, 0, starts, 0, starts, store.stock, 0)
        for number, (_, rate, store, recharge, _) in enumerate(chain.mines.values())
    ]
    state.fill("mines", [(*mine, NEVER, NEVER, NEVER) for mine in mines])
    shipped = {(ship.port, product) for ship in chain.ships for product in ship.cargo}
    piles = zip(things.stores, (pile in shipped for pile in things.piles), strict=True)
    state.fill("piles", [(it.capacity or UNLIMITED, it.stock, 0, it.stock, 0, UNLIMITED, sold) for it, sold in piles])
    _add_hauls(state, scenario, things, chain.mines)
    if scenario.chooses_trips:
        state.fill("fleets", list(_fleets(scenario, things, chain.is_endless)))
        state.fill("consists", list(_consists(scenario, things)))
        state.fill("free", range(len(things.consists)))
    state.free_count, state.active_at, state.has_users_railing = len(state.free), starts, scenario.railing is not None
    state.make(recharged_at=len(scenario.problem.resources), offered=len(state.hauls), ahead=len(state.consists) + 1)
    state.make(loaders_free=len(state.loaders), **dict.fromkeys(CHAIN_LOGS, _FIRST_ROWS))
    for number, resource in enumerate(scenario.problem.resources):
        if (mine := chain.mines.get(resource.section)) is not None:
            state.recharged_at[number] = dict(mine.recharged_at).get(resource.track, 0)
    return state


def _add_hauls(state: ChainState, scenario: Scenario, things: Numbered, mines: Mapping[str, Mine]) -> None:
    problem, hauls, turns, loaders = scenario.at_the_start, [], [], []
    entries = first_rows(tuple(problem.graphs))
    for number, (fleet, mine) in enumerate(things.hauls):
        demand, first_turn, first_loader = scenario.demands[fleet], len(turns), len(loaders)
        pattern, spec = demand.patterns[mine], demand.spec
        turns += [(turn, demand.release(turn)) for turn in demand.turns_to[mine] if scenario.chooses_trips]
        loaders += _loaders(problem, pattern, mines[mine])
        loading = loading_operations(pattern)
        hauls.append((
            kilograms(spec.payload_to(mine)), ticks(spec.load_time(mine)), ticks(spec.unload_time(mine)),
            min(NEVER, ticks(PATIENCE) + things.intervals[number]), 0, number, fleet, things.mines.index(mine),
            things.pile_of_haul[number], first_turn, len(turns), first_turn + demand.begun(mine),
            entries.get(problem.graph(pattern), NONE), loading[0], loading[-1] + 1, first_loader, len(loaders),
        ))  # fmt: skip
    for name, rows in (("hauls", hauls), ("turns", turns), ("loaders", loaders)):
        state.fill(name, rows)


def _fleets(scenario: Scenario, things: Numbered, is_endless: bool) -> Iterator[tuple[int, ...]]:
    first_haul = first_consist = 0
    for number, spec in enumerate(scenario.fleets):
        last_haul, is_fixed = first_haul + sum(fleet == number for fleet, _ in things.hauls), spec.railing == "fixed"
        yield (
            0 if spec.railing == "ships" else NEVER, _TURNS_AHEAD * spec.size if is_endless and is_fixed else NONE,
            spec.service.every_trips if spec.service else 0, number, first_haul, last_haul, first_consist, NONE, NONE,
            False, is_fixed and scenario.railing is None, spec.runs_its_demand,
        )  # fmt: skip
        first_haul, first_consist = last_haul, first_consist + spec.size


def _consists(scenario: Scenario, things: Numbered) -> Iterator[tuple[int, ...]]:
    for number, (fleet, consist) in enumerate(things.consists):
        service, size = scenario.fleets[fleet].service, scenario.fleets[fleet].size
        to_service = service.every_trips - service.trips_before(consist, size) if service else 0
        to_service = scenario.now.consist(fleet, consist).trips_to_service or to_service
        yield 0, 0, to_service, number, fleet, NONE, NONE, NONE


def trip_columns(scenario: Scenario) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Where the trips are fixed: their numbers, and their fields in the trains' table."""
    if "trip columns" not in scenario.memo:
        hauls = {haul: number for number, haul in enumerate(numbered(scenario).hauls)}
        rows = [
            (number, hauls[trip[:2]], kilograms(trip.tonnes), trip.load, trip.unload)
            for number, trip in scenario.trips.items()
        ]
        numbers, *fields = np.array(rows, np.int64).reshape(-1, 5).T
        names: tuple[str, ...] = "haul", "payload", "load", "unload"
        scenario.memo["trip columns"] = numbers, dict[str, np.ndarray](zip(names, fields, strict=True))
    return scenario.memo["trip columns"]
