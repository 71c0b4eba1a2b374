"""What the depot's rules ask of Python: a new trip, a draw, and a railing's choice among several offers."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any, Self

from ...dispatch.dispatchers.protocol import describe_exception
from ...dispatch.dispatchers.views import DispatcherError
from ...dispatch.tables import columns
from ...scenarios.building.fleets import Trip
from ...scenarios.chain.model import DAY, kilograms
from ...scenarios.disturbances.draws import Draws
from ...scenarios.schema.times import ticks
from ..codes import NONE
from ..core import Core, Part
from ..record.chain import Spell
from ..record.record import Happened
from ..rules.agenda import CONSIST_FREE, NORMAL
from .building import loading_operations, numbered
from .ports import Orders
from .railing import RAILINGS, Offer, Railing
from .tables import CANCELLED, IDLE_CAUSES, MINE_NOT_READY, PILE_FULL, SERVICE, ChainState

LONGEST_STANDSTILL = 100 * DAY
"""A railing that keeps every consist at its base for this long is not asked again."""


class Depot(Part):
    def __init__(self, draws: Draws, state: ChainState) -> None:
        self.draws, self._scenario = draws, draws.scenario
        scenario, self._things = draws.scenario, numbered(draws.scenario)
        self._users_railing: Railing | None = scenario.railing and scenario.railing.load()
        self.cancelled: list[str] = []
        self.cancellations: list[Happened] = []
        self._shares = [demand.shares() for demand in scenario.demands]
        self._turns: dict[int, tuple[int, int]] = {}
        """The fleet and the turn of each trip that was chosen."""
        self._tries: dict[tuple[int, int], int] = {}
        self._services: dict[int, int] = {}
        self.expected_back: dict[int, int] = {}
        """Of each consist that has stood for a cancellation or a service, when the last of those was to end."""
        assert scenario.chain is not None
        last_ship = scenario.chain.ships[-1].arrive if scenario.chain.ships else 0
        state.longest_standstill, state.has_cancellations = LONGEST_STANDSTILL + last_ship, draws.cancels_trips
        for row, fleet in zip(state.fleets, scenario.fleets, strict=True):
            if fleet.railing == "stock" and not scenario.chain.is_endless:
                row["stocks_until"] = max(ticks(fleet.period * fleet.periods), last_ship)

    def join(self, core: Core, state: ChainState, orders: Mapping[int, Orders]) -> None:
        self.attach(core)
        state.depot, self._state, self._orders = self, state, orders
        self._hauls, self._piles, self._mines = columns(state.hauls), columns(state.piles), columns(state.mines)

    def copy(self) -> Self:
        other = super().copy()
        other._users_railing = deepcopy(self._users_railing)
        return other

    def __getstate__(self) -> dict[str, Any]:
        """A user's railing may not be importable, so it is loaded again from the scenario."""
        return super().__getstate__() | dict.fromkeys(("_users_railing", "_hauls", "_piles", "_mines"))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._users_railing = self._scenario.railing and self._scenario.railing.load()

    def add_trips_under_way(self) -> list[int]:
        state, away = self._state, []
        for fleet, demand in enumerate(self._scenario.demands):
            for consist, (turn, train) in enumerate(sorted(demand.under_way.items())):
                number, trip = self.core.add(train), demand.turns[turn]
                row, haul = self.core.trains, self._things.hauls.index((fleet, trip.mine))
                self._turns[number], row.consist[number], row.haul[number] = (fleet, turn), consist, haul
                row.load[number], row.unload[number] = trip.load, trip.unload
                row.payload[number] = kilograms(trip.tonnes)
                row.first_loading[number] = min(loading_operations(train), default=NONE)
                self._piles.under_way[self._hauls.pile[haul]] += kilograms(trip.tonnes)
                away.append(self._things.consists.index((fleet, consist)))
                state.consists[away[-1]]["trip"] = number
        state.free_count = len(state.consists) - len(away)
        state.free[: state.free_count] = [number for number in range(len(state.consists)) if number not in away]
        return list(self._turns)

    def go_on_with_services(self) -> None:
        """Those that had begun before the run starts."""
        state = self._state
        for key, (_, ready_at) in self._scenario.now.consists.items():
            if ready_at > self._scenario.starts:
                consist = self._things.consists.index(key)
                free = [other for other in state.free[: state.free_count].tolist() if other != consist]
                state.free[: len(free)], state.free_count, self.expected_back[consist] = free, len(free), ready_at
                row = state.consists[consist]
                row["cause"], row["idle_since"] = SERVICE, self._scenario.starts
                self.core.rules.count_processes(1)
                self.core.rules.schedule(ready_at, NORMAL, CONSIST_FREE, consist)

    # The rules call these.

    def add_trip(self, fleet: int, turn: int) -> int:
        core = self.core
        number = core.add(self._scenario.demands[fleet].train(turn, core.tables.now))
        self._turns[number] = fleet, turn
        if self.draws.has_timed_breakdowns:
            core.tables.disturbances.watch(number)
        return number

    def cancellation(self, consist: int, turn: int) -> int:
        """How long the consist stands if that trip is cancelled, or else NONE."""
        fleet = self._things.consists[consist][0]
        demand, tries = self._scenario.demands[fleet], self._tries.get((fleet, turn), 0)
        if (incident := self.draws.cancellation(demand, turn, tries, self.core.tables.now)) is None:
            return NONE
        self._tries[fleet, turn], self.expected_back[consist] = tries + 1, incident.start + incident.estimate
        self.cancelled.append(demand.name_of(turn))
        self.cancellations.append(Happened(incident, None, None))
        return incident.duration

    def service(self, consist: int) -> int:
        """How long it lasts."""
        fleet, number = self._things.consists[consist]
        self._services[consist] = count = self._services.get(consist, 0) + 1
        incident = self.draws.service(self._scenario.fleets[fleet], number, count)
        self.expected_back[consist] = self.core.tables.now + incident.estimate
        return incident.duration

    def choose(self, fleet: int) -> int:
        """One of the hauls on offer, or NONE to wait."""
        state, railing = self._state, self._scenario.fleets[fleet].railing
        hauls, now = state.offered[: state.offered_count].tolist(), self.core.problem.units(self.core.tables.now)
        others = self._others_free(fleet) if self._users_railing or railing == "flexible" else ()
        started = [self._started(haul) for haul in self._hauls_of(fleet)]
        offers = [self._offer(haul, sum(started), others) for haul in hauls]
        chosen = self._users_choice(offers, now) if self._users_railing else RAILINGS[railing](offers, now)
        return NONE if chosen is None else hauls[offers.index(chosen)]

    def _hauls_of(self, fleet: int) -> range:
        return range(self._state.fleets[fleet]["first_haul"], self._state.fleets[fleet]["last_haul"])

    def _started(self, haul: int) -> int:
        """How many of its trips have started, or were cancelled for good."""
        return self._hauls.next_turn[haul] - self._hauls.first_turn[haul]

    def _others_free(self, fleet: int) -> tuple[float, ...]:
        state, now = self._state, self.core.tables.now
        free, consists = set(state.free[: state.free_count].tolist()), columns(state.consists)
        times = [now for number in free if consists.fleet[number] == fleet][1:]
        for number, (of_fleet, _) in enumerate(self._things.consists):
            if of_fleet == fleet and number not in free:
                trip = consists.trip[number]
                times.append(self.expected_back[number] if trip == NONE else self._expected_end(trip))
        return tuple(map(self.core.problem.units, sorted(times)))

    def _expected_end(self, train: int) -> int:
        """Of a trip that has started, if it waits no more."""
        state, trip = self.core.state, self.core.problem.trains[train]
        to_go = state.problem.graph(trip).to_go
        if (number := state.position[train]) < 0:
            return state.now + to_go[0]
        return max(state.now, state.expected_end(train)) + to_go[number] - trip.operations[number].duration

    def _users_choice(self, offers: list[Offer], now: float) -> Offer | None:
        assert self._scenario.railing is not None and self._users_railing is not None
        lead = f"The railing '{self._scenario.railing.label}'"
        try:
            chosen = self._users_railing(offers[:], now)
        except Exception as error:
            raise DispatcherError(f"{lead} {describe_exception(error)}. It takes (offers, now).") from error
        if chosen is not None and not (isinstance(chosen, Offer) and chosen in offers):
            raise DispatcherError(f"{lead} gave {chosen!r:.80}. It must give one of its offers, or None to wait.")
        return chosen

    def _offer(self, haul: int, started_in_all: int, others_free: tuple[float, ...]) -> Offer:
        (fleet, mine), units, piles = self._things.hauls[haul], self.core.problem.units, self._piles
        demand, started, pile = self._scenario.demands[fleet], self._started(haul), self._hauls.pile[haul]
        (port, product), row, left = self._things.piles[pile], self._hauls.mine[haul], 0
        if demand.spec.runs_its_demand:
            left = bisect_right(demand.turns_to[mine], self.core.tables.now, key=demand.release) - started
        short, needed_at = self._orders[pile].shortfall(piles.supplied[pile] + piles.under_way[pile])
        return Offer(
            fleet=demand.spec.name,
            mine=mine,
            product=product,
            port=port,
            payload_t=demand.spec.payload_to(mine),
            wait=units(self._hauls.wait[haul]),
            load=units(self._things.intervals[haul]),
            cycle=units(demand.cycles[mine]),
            others_free=others_free,
            trips_left=left,
            behind=self._shares[fleet][mine] * (started_in_all + 1) - started,
            mine_stock_t=self._mines.stock[row] / 1000 if self._mines.rate[row] else math.inf,
            pile_t=(piles.level[pile] + piles.under_way[pile]) / 1000,
            pile_capacity_t=(self._things.stores[pile].capacity or math.inf) / 1000,
            short_t=short / 1000,
            needed_at=math.inf if needed_at is None else units(needed_at),
        )

    # For the record.

    def chosen(self) -> dict[int, Trip]:
        """The trips that it made, by their numbers, in the order of the demand."""
        demands, turns = self._scenario.demands, sorted(self._turns.items(), key=lambda made: made[1])
        return {number: demands[fleet].turns[turn] for number, (fleet, turn) in turns}

    def idle(self, end: int) -> list[Spell]:
        """With the spells that are still going on."""
        state, names = self._state, [f"{fleet}/{number}" for fleet, number in self._things.consists]
        going_on = [
            (number, since, end - since, cause, detail)
            for since, _, _, number, _, _, detail, cause in sorted(state.consists[:].tolist(), key=lambda row: row[1])
            if cause != NONE and end > since
        ]
        details = self._details()
        return [
            Spell(names[consist], start, duration, IDLE_CAUSES[cause], details[cause][detail] if detail >= 0 else None)
            for consist, start, duration, cause, detail in (*state.idle[: state.idle_count].tolist(), *going_on)
        ]

    def _details(self) -> dict[int, list[str]]:
        return {
            PILE_FULL: ["/".join(pile) for pile in self._things.piles],
            MINE_NOT_READY: self._things.mines,
            CANCELLED: [happened.incident.name for happened in self.cancellations],
        }

    def unmet(self) -> Iterator[str]:
        """Why trips of the demand were never run."""
        for fleet, (demand, row) in enumerate(zip(self._scenario.demands, self._state.fleets, strict=True)):
            spec, count = demand.spec, len(demand.turns) - sum(map(self._started, self._hauls_of(fleet)))
            lead = f"{count} trip{'s' * (count != 1)} of {spec.name} never started" if spec.runs_its_demand else ""
            if lead and count and row["cause"] == PILE_FULL:
                pile = self._details()[PILE_FULL][row["detail"]]
                yield f"{lead}, because the pile {pile} was full and no ship came for it; add ships or room."
            elif row["cause"] not in (NONE, PILE_FULL):
                yield f"{lead or f'{spec.name} stopped'}, because its railing kept every consist at the base; check it."
