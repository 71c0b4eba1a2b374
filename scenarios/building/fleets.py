"""Fleets of consists, and the trips that meet their demand."""

import heapq
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

from ...dispatch.problem import Cost, Train
from ..chain.model import HOUR, Chain, Store, kilograms
from ..errors import KeyPath
from ..schema.scenario import FleetSpec
from ..schema.times import ticks
from ..schema.trains import MOST_TRAINS
from .operations import OnLine
from .railway import Railway
from .visits import Visit, with_crew_changes
from .wagons import class_of_train


class Trip(NamedTuple):
    """What a trip carries, beyond what the problem model needs to know."""

    fleet: int
    mine: str
    tonnes: float
    period: int
    dump: str
    release: int
    nominal_start: int
    """When it would start on an empty railway, in the order of the demand."""
    load: int
    unload: int

    def time_for(self, work: str) -> int:
        """The rest of that dwell is a stop or the turnaround, which come after it."""
        return self.load if work == "loading" else self.unload


class Demand:
    """A fleet's trips in the order that consists take them: each period's, with the mines evenly mixed.

    A trip is known by its turn in that order, and is made from its mine's route only when it is needed. Under `stock`
    and `ships` railing the turns go on for as long as the piles and the ships could call for more.
    """

    def __init__(self, spec: FleetSpec, fleet: int, patterns: Mapping[str, Train], chain: Chain) -> None:
        self.spec, self.patterns = spec, patterns
        self.cycles = cycles = {mine: pattern.alone()[-1] for mine, pattern in patterns.items()}
        self.turns: list[Trip] = []
        self.turns_to: dict[str, list[int]] = {}
        self.not_before = 0
        self.delivered: dict[int, Trip] = {}
        self.under_way: dict[int, Train] = {}
        """By their turns, at the time `not_before`, from which the run starts."""
        service = spec.service
        free = [(0, service.trips_before(consist, spec.size) if service else 0) for consist in range(spec.size)]
        """When each consist is next free on an empty railway, and its trips since its last service."""
        every, serviced_for = (service.every_trips, ticks(service.mean_duration)) if service else (0, 0)
        hauls = {
            mine: (spec.payload_to(mine), mine_spec.dump or spec.dump, *_work_times(spec, mine))
            for mine, mine_spec in spec.mines.items()
        }
        period, runs_its_demand = spec.period, spec.runs_its_demand
        for periods, mine in _demand(spec) if runs_its_demand else _offered(spec, cycles, chain):
            if mine in patterns:
                start, made = max(release := ticks(periods * period), free[0][0]), free[0][1] + 1
                end = start + cycles[mine]
                heapq.heapreplace(free, (end + serviced_for, 0) if made == every else (end, made))
                tonnes, dump, load, unload = hauls[mine]
                self.turns_to.setdefault(mine, []).append(len(self.turns))
                release *= runs_its_demand
                self.turns.append(Trip(fleet, mine, tonnes, int(periods), dump, release, start, load, unload))

    def release(self, turn: int) -> int:
        return max(self.not_before, self.turns[turn].release)

    def is_to_run(self, turn: int) -> bool:
        return turn in self.under_way or turn not in self.delivered

    def begun(self, mine: str) -> int:
        """How many of the trips to that mine are done or under way when the run starts."""
        return sum(self.turns[turn].mine == mine for turn in {*self.delivered, *self.under_way})

    def shares(self) -> dict[str, float]:
        """Each mine's share of the trips. Those without demand are left out."""
        rates = {mine: rate for mine in self.patterns if (rate := self.spec.trips_a_period(mine))}
        return {mine: rate / sum(rates.values()) for mine, rate in rates.items()}

    def mean_cycle(self) -> float:
        """On an empty railway."""
        return sum(share * self.cycles[mine] for mine, share in self.shares().items())

    def work_by_place(self, mine: str) -> dict[str, int]:
        """How long a trip to that mine loads and unloads."""
        load, unload = _work_times(self.spec, mine)
        return {mine: load, self.spec.mines[mine].dump or self.spec.dump: unload}

    def typical_trips(self) -> tuple[Train, ...]:
        """Those of the first period, and one to each mine that gets none until later."""
        mines = [trip.mine for trip in takewhile(lambda trip: not trip.period, self.turns)]
        return tuple(self.patterns[mine] for mine in (*mines, *(mine for mine in self.turns_to if mine not in mines)))

    def train(self, turn: int, start: int | None = None) -> Train:
        """It is due when it would end if no consist were ever delayed. One that is chosen during the run has no such
        time, so any delay after its `start` counts."""
        if turn in self.under_way:
            return self.under_way[turn]
        trip = self.turns[turn]
        pattern, begins = self.patterns[trip.mine], trip.nominal_start
        due = (begins if start is None or self.spec.railing == "fixed" else start) + self.cycles[trip.mine]
        name, costs = self.name_of(turn), (Cost(pattern.exit, due, pattern.weight),)
        return Train(
            name, pattern.operations, self.release(turn), costs, pattern.weight, pattern.train_class, trip.fleet
        )

    def name_of(self, turn: int) -> str:
        return f"{self.spec.name}-{turn + 1}"

    def turn_of(self, name: str) -> int | None:
        fleet, _, count = name.rpartition("-")
        is_ours = fleet == self.spec.name and count.isdecimal() and 0 < int(count) <= len(self.turns)
        return int(count) - 1 if is_ours else None


def demand_of(railway: Railway, spec: FleetSpec, fleet: int, chain: Chain) -> Demand:
    return Demand(spec, fleet, _round_trips(railway, spec, fleet), chain)


def _round_trips(railway: Railway, spec: FleetSpec, fleet: int) -> dict[str, Train]:
    path = ("fleets", fleet)
    known = [
        railway.knows_section(spec.base, (*path, "base")),
        railway.knows_section(spec.dump, (*path, "dump")),
        railway.knows_class(spec.empty, (*path, "empty")),
        railway.knows_class(spec.loaded, (*path, "loaded")),
    ]
    for mine, mine_spec in spec.mines.items():
        for name in filter(None, (mine, mine_spec.dump, *mine_spec.via)):
            railway.knows_section(name, (*path, "mines", mine))
    if not all(known):
        return {}
    stabling = len(railway.network.sections[spec.base].tracks)
    if 0 < stabling < spec.size:
        railway.mistakes.add(
            (*path, "size"),
            f"{spec.size} consists cannot stand on the {stabling} tracks of '{spec.base}'. Give it more tracks.",
            unless_spoilt=[railway.defined_at[spec.base]],
        )
    passed: dict[str, set[tuple[str, str]]] = {mine: set() for mine in spec.mines}
    patterns = {mine: _round_trip(railway, spec, fleet, mine, passed[mine]) for mine in spec.mines}
    sound = {mine: pattern for mine, pattern in patterns.items() if pattern is not None}
    for key in ("stops_out", "stops_back"):
        for name in getattr(spec, key):
            is_passed = any((key, name) in names for names in passed.values())
            if railway.knows_section(name, (*path, key, name)) and len(sound) == len(patterns) and not is_passed:
                railway.mistakes.add((*path, key, name), f"no trip passes '{name}' on that way. Choose one that does.")
    return sound


def _work_times(spec: FleetSpec, mine: str) -> tuple[int, int]:
    return ticks(spec.load_time(mine)), ticks(spec.unload_time(mine))


def _mixed(spec: FleetSpec, counts: Mapping[str, int], evenly: bool = False) -> list[tuple[float, str]]:
    """So many trips to each mine, evenly mixed at the rates of the demand, each with its release in periods.

    Where they are released `evenly`, the mines take turns, so that equal demands do not send their trains together.
    """
    turns = []
    for place, (mine, count) in enumerate(counts.items()):
        rate, phase = spec.trips_a_period(mine), place / len(counts) if evenly else 0.5
        turns += [(round((n + phase) / rate, 9), place, mine) for n in range(count)]
    last = spec.periods - 1e-9
    return [(min(periods, last) if evenly else int(periods), mine) for periods, _, mine in sorted(turns)]


def _demand(spec: FleetSpec) -> list[tuple[float, str]]:
    counts = {mine: count for mine in spec.mines if (count := spec.trips_demanded(mine))}
    return _mixed(spec, counts, spec.releases_evenly)


def _offered(spec: FleetSpec, cycles: Mapping[str, int], chain: Chain) -> list[tuple[float, str]]:
    """As many trips to each mine as the piles and the ships could ever call for. A run uses some of them."""
    until = max([ticks(spec.period * spec.periods), *(ship.arrive for ship in chain.ships)])
    counts = {}
    for mine, cycle in ((mine, cycle) for mine, cycle in cycles.items() if spec.trips_a_period(mine)):
        supply = chain.mines[mine]
        payload, pile = kilograms(spec.payload_to(mine)), chain.pile_of(mine, spec.mines[mine].dump or spec.dump)
        cargo, capacity = chain.cargo_for(pile), chain.piles().get(pile, Store()).capacity
        most = [spec.size * (until // max(1, cycle) + 1)]
        most += [(supply.store.stock + supply.rate * until // HOUR) // payload + spec.size] if supply.rate else []
        most += [(cargo + capacity) // payload] if capacity else []
        wanted = max(spec.trips_demanded(mine), cargo // payload + 1, min(most) * (spec.railing == "stock"))
        counts[mine] = min(wanted, MOST_TRAINS + 1)
    return _mixed(spec, counts)


def _round_trip(railway: Railway, spec: FleetSpec, fleet: int, mine: str, stops: set[tuple[str, str]]) -> Train | None:
    """It adds the `stops` that it makes."""

    def attempt() -> Train | None:
        stops.clear()
        visits = trip_visits(railway, spec, fleet, mine, stops)
        return trip_over(railway, spec, fleet, visits, ("fleets", fleet, "mines", mine)) if visits else None

    return railway.avoiding_stalls(attempt)


def trip_visits(
    railway: Railway, spec: FleetSpec, fleet: int, mine: str, stops: set[tuple[str, str]]
) -> list[Visit] | None:
    mine_spec, path = spec.mines[mine], ("fleets", fleet, "mines", mine)
    dump = mine_spec.dump or spec.dump
    if not all(name in railway.network.sections for name in (mine, dump, *mine_spec.via)):
        return None
    if mine in (dump, spec.base):
        railway.mistakes.add(path, f"'{mine}' is the mine and also the base or the dump station. Keep them apart.")
        return None
    out, back = [spec.base, *mine_spec.via, mine], [*reversed(mine_spec.via), dump]
    is_loaded = [False] * (len(out) - 1) + [True] * len(back) + [False]
    classes = [spec.loaded if loaded else spec.empty for loaded in is_loaded]
    trains = {leg: class_of_train(railway.classes[name], spec, is_loaded[leg]) for leg, name in enumerate(classes)}
    visits = railway.route([*out, *back, spec.base], classes, path, trains)
    if visits is None:
        return None

    def last_of(leg: int) -> int:
        return max(number for number, visit in enumerate(visits) if visit.leg <= leg)

    loading, unloading = last_of(len(out) - 2), last_of(len(out) + len(back) - 2)
    visits[loading] = visits[loading]._replace(dwell=ticks(spec.load_time(mine)), work="loading")
    visits[unloading] = visits[unloading]._replace(dwell=ticks(spec.unload_time(mine)), work="unloading")
    visits[-1] = visits[-1]._replace(dwell=visits[-1].dwell + ticks(spec.turnaround))
    for number, visit in enumerate(visits):
        key, name = "stops_out" if number <= loading else "stops_back", visit.section.name
        if name in getattr(spec, key) and (key, name) not in stops:
            stops.add((key, name))
            visit = visit._replace(dwell=visit.dwell + ticks(getattr(spec, key)[name]), stops=True)
        queues = number in (loading, unloading) or visit.section.kind == "terminal" or name == spec.base
        visits[number] = visit._replace(may_wait=queues or not visit.train_class.no_wait)
    return with_crew_changes(visits)


def trip_over(
    railway: Railway, spec: FleetSpec, fleet: int, visits: list[Visit], path: KeyPath, on_line: OnLine | None = None
) -> Train | None:
    graph = railway.graph(visits, path, {visit.section.name for visit in visits if visit.stops}, on_line)
    if graph is None:
        return None
    weight = railway.classes[spec.loaded].weight
    return Train(spec.name, graph.operations, weight=weight, train_class=spec.loaded, fleet=fleet)
