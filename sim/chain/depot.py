"""The free consists of all fleets, and the trips that they may start. A trip goes by its turn in its fleet's demand."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from typing import Any, NamedTuple, Self

from ...dispatch.dispatchers.protocol import describe_exception
from ...dispatch.dispatchers.views import DispatcherError
from ...scenarios.building.fleets import Demand
from ...scenarios.chain.model import DAY, HOUR, kilograms
from ...scenarios.disturbances.draws import Draws
from ...scenarios.disturbances.incidents import Incident
from ...scenarios.scenario import Scenario
from ...scenarios.schema.times import ticks
from ..core import with_copied_containers
from ..record.chain import Spells
from ..record.record import Happened
from .mines import MineYard
from .outlook import Outlook
from .ports import Harbour, Pile
from .railing import RAILINGS, Offer, Railing, is_worth_starting

_ASK_AGAIN = HOUR
"""By the clock, so that all the consists that wait share one alarm."""
_TURNS_AHEAD = 3
"""With endless demand and fixed railing, a trip may pass so many turns of the whole fleet."""
LONGEST_STANDSTILL = 100 * DAY
"""A railing that keeps every consist at its base for this long is not asked again."""


class Consist(NamedTuple):
    fleet: int
    number: int

    def __str__(self) -> str:
        return f"{self.fleet}/{self.number}"


class _Around(NamedTuple):
    """What the depot goes by at one moment. `look_at` asks for another look, and says whether the run is to wait for
    it."""

    now: int
    outlook: Outlook
    yards: Mapping[str, MineYard]
    harbours: Mapping[str, Harbour]
    look_at: Callable[[int, bool], None]


class Depot:
    def __init__(self, scenario: Scenario) -> None:
        assert scenario.chain is not None
        self._scenario, self._chain, fleets = scenario, scenario.chain, scenario.fleets
        self._users_railing: Railing | None = scenario.railing and scenario.railing.load()
        self.idle = Spells()
        self.cancelled: list[str] = []
        self._free = [Consist(fleet, number) for fleet, spec in enumerate(fleets) for number in range(spec.size)]
        self._started = {
            (n, mine): demand.begun(mine) for n, demand in enumerate(scenario.demands) for mine in demand.turns_to
        }
        """How many of each fleet's trips to each mine have started, or were cancelled for good."""
        self._shares = [demand.shares() for demand in scenario.demands]
        self._tries: dict[tuple[int, int], int] = {}
        self._active_at = scenario.starts
        self._out: dict[Consist, int | Incident] = {}
        """The trip of each consist that is away, or the cancellation that it stands for."""
        self._last_ship = max((ship.arrive for ship in self._chain.ships), default=0)
        self._shipped = frozenset((ship.port, product) for ship in self._chain.ships for product in ship.cargo)
        self._why_idle: dict[int, tuple[str | None, str | None]] = {}
        self._noted: dict[Consist, tuple[str | None, str | None]] = {}

    def copy(self) -> Self:
        other = with_copied_containers(self)
        other.idle, other._users_railing = with_copied_containers(self.idle), deepcopy(self._users_railing)
        return other

    def __getstate__(self) -> dict[str, Any]:
        """A user's railing may not be importable, so it is loaded again from the scenario."""
        return vars(self) | {"_users_railing": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._users_railing = self._scenario.railing and self._scenario.railing.load()

    def note_away(self, consist: Consist, trip: int) -> None:
        self._free.remove(consist)
        self._out[consist] = trip

    def take_back(self, consist: Consist, now: int) -> None:
        self._free.append(consist)
        del self._out[consist]
        self._active_at = now

    def start_trips(
        self,
        draws: Draws,
        outlook: Outlook,
        yards: Mapping[str, MineYard],
        harbours: Mapping[str, Harbour],
        start: Callable[[Consist, int, Happened | None], int],
        look_at: Callable[[int, bool], None],
    ) -> None:
        """`start` each consist that leaves now, or loses its turn by a cancellation. The longest idle goes first."""
        now, self._why_idle = outlook.state.now, {}
        around = _Around(now, outlook, yards, harbours, look_at)
        for consist in list(self._free):
            turn = None if consist.fleet in self._why_idle else self._next_turn(consist.fleet, around)
            if turn is None:
                self._note_idle(consist, now, self._why_idle[consist.fleet])
                continue
            demand, key = self._scenario.demands[consist.fleet], (consist.fleet, turn)
            trip, train = demand.turns[turn], demand.train(turn)
            cancelled = draws.cancellation(train, self._tries.get(key, 0), now)
            self._free.remove(consist)
            self._active_at = now
            self._note_idle(consist, now, (cancelled and "cancelled", cancelled and cancelled.name))
            self._started[consist.fleet, trip.mine] += cancelled is None or demand.spec.runs_its_demand
            if cancelled is None:
                self._out[consist] = number = start(consist, turn, None)
                yards[trip.mine].bound[number] = payload = kilograms(trip.tonnes)
                self._pile(demand, turn, around).under_way += payload
            else:
                self._tries[key] = self._tries.get(key, 0) + 1
                self._out[consist] = cancelled = cancelled._replace(start=now)
                self.cancelled.append(train.name)
                start(consist, turn, Happened(cancelled, None, None))

    def _note_idle(self, consist: Consist, now: int, why: tuple[str | None, str | None]) -> None:
        if self._noted.get(consist, (None, None)) != why:
            self._noted[consist] = why
            self.idle.note(str(consist), now, *why)

    def _pile(self, demand: Demand, turn: int, around: _Around) -> Pile:
        port, product = self._pile_name(demand, turn)
        return around.harbours[port].piles[product]

    def _pile_name(self, demand: Demand, turn: int) -> tuple[str, str]:
        return self._chain.pile_of(demand.turns[turn].mine, demand.turns[turn].dump)

    def _next_turn(self, fleet: int, around: _Around) -> int | None:
        """Or else note why there is none."""
        demand, now = self._scenario.demands[fleet], around.now
        spec, started = demand.spec, self._started
        due = sorted(
            turns[count] for mine, turns in demand.turns_to.items() if (count := started[fleet, mine]) < len(turns)
        )
        if later := [time for time in map(demand.release, due) if time > now]:
            around.look_at(min(later), True)
            due = [turn for turn in due if demand.release(turn) <= now]
        if spec.railing == "ships" or (spec.railing == "stock" and now >= self._stocks_until(demand)):
            due = [turn for turn in due if self._pile(demand, turn, around).shortfall()[0]]
        last = self._last_in_the_mix(demand, due) if self._chain.is_endless and spec.railing == "fixed" else {}
        due = [turn for turn in due if turn <= last[turn]] if last else due
        fitting = [
            turn for turn in due if kilograms(demand.turns[turn].tonnes) <= self._pile(demand, turn, around).room
        ]
        if not fitting:
            self._why_idle[fleet] = ("pile full", "/".join(self._pile_name(demand, due[0]))) if due else (None, None)
            return None
        if spec.railing == "fixed" and self._users_railing is None:
            return fitting[0]
        if self._users_railing is None and not fitting[1:]:
            mine = demand.turns[fitting[0]].mine
            if is_worth_starting(*self._wait_and_load(demand, fitting[0], around)):
                return fitting[0]
        else:
            others = self._others_free(fleet, around) if self._users_railing or spec.railing == "flexible" else ()
            offers = [self._offer(demand, turn, others, around) for turn in fitting]
            if (chosen := self._choice(self._users_railing or RAILINGS[spec.railing], offers, around)) is not None:
                return fitting[offers.index(chosen)]
            mine = min(offers, key=lambda offer: offer.wait).mine
        self._why_idle[fleet] = ("held by railing", None) if self._users_railing else ("mine not ready", mine)
        if self._out or now - self._active_at < LONGEST_STANDSTILL + self._last_ship:
            around.look_at(now - now % _ASK_AGAIN + _ASK_AGAIN, not self._out)
        return None

    def _last_in_the_mix(self, demand: Demand, due: list[int]) -> dict[int, float]:
        """How far each mine's trips may go. Ships hold the mix of the piles that they take from."""
        lead, firsts = _TURNS_AHEAD * demand.spec.size, {}
        for turn in due:
            if (pile := self._pile_name(demand, turn)) in self._shipped:
                firsts.setdefault(pile, turn)
        return {turn: firsts.get(self._pile_name(demand, turn), due[0]) + lead for turn in due}

    def _stocks_until(self, demand: Demand) -> float:
        spec = demand.spec
        return math.inf if self._chain.is_endless else max(ticks(spec.period * spec.periods), self._last_ship)

    def _others_free(self, fleet: int, around: _Around) -> tuple[float, ...]:
        times = [around.now for consist in self._free if consist.fleet == fleet][1:]
        for consist, away in self._out.items():
            if consist.fleet == fleet:
                times.append(around.outlook.back(away) if isinstance(away, int) else away.start + away.estimate)
        return tuple(map(around.outlook.state.problem.units, sorted(times)))

    def _choice(self, railing: Railing, offers: list[Offer], around: _Around) -> Offer | None:
        if self._scenario.railing is None:
            return railing(offers, around.outlook.state.problem.units(around.now))
        lead = f"The railing '{self._scenario.railing.label}'"
        try:
            chosen = railing(offers[:], around.outlook.state.problem.units(around.now))
        except Exception as error:
            raise DispatcherError(f"{lead} {describe_exception(error)}. It takes (offers, now).") from error
        if chosen is not None and not (isinstance(chosen, Offer) and chosen in offers):
            raise DispatcherError(f"{lead} gave {chosen!r:.80}. It must give one of its offers, or None to wait.")
        return chosen

    def _wait_and_load(self, demand: Demand, turn: int, around: _Around) -> tuple[float, float]:
        trip, outlook = demand.turns[turn], around.outlook
        going = demand.patterns[trip.mine], kilograms(trip.tonnes), around.yards[trip.mine]
        return outlook.state.problem.units(outlook.wait(*going)), outlook.state.problem.units(outlook.interval(*going))

    def _offer(self, demand: Demand, turn: int, others_free: tuple[float, ...], around: _Around) -> Offer:
        trip, spec, units = demand.turns[turn], demand.spec, around.outlook.state.problem.units
        yard, pile = around.yards[trip.mine], self._pile(demand, turn, around)
        (wait, load), started = self._wait_and_load(demand, turn, around), self._started[trip.fleet, trip.mine]
        left = 0
        if spec.runs_its_demand:
            left = bisect_right(demand.turns_to[trip.mine], around.now, key=demand.release) - started
        share = self._shares[trip.fleet][trip.mine]
        short, needed_at = pile.shortfall()
        return Offer(
            fleet=spec.name,
            mine=trip.mine,
            product=yard.mine.product,
            port=self._pile_name(demand, turn)[0],
            payload_t=trip.tonnes,
            wait=wait,
            load=load,
            cycle=units(demand.cycles[trip.mine]),
            others_free=others_free,
            trips_left=left,
            behind=share * (sum(self._started[trip.fleet, mine] for mine in demand.turns_to) + 1) - started,
            mine_stock_t=yard.stock(around.now) / 1000 if yard.mine.rate else math.inf,
            pile_t=(pile.level + pile.under_way) / 1000,
            pile_capacity_t=pile.capacity / 1000,
            short_t=short / 1000,
            needed_at=math.inf if needed_at is None else units(needed_at),
        )

    def unmet(self) -> Iterator[str]:
        """Why trips of the demand were never run."""
        for fleet, demand in enumerate(self._scenario.demands):
            spec, (cause, pile) = demand.spec, self._why_idle.get(fleet, (None, None))
            count = len(demand.turns) - sum(self._started[fleet, mine] for mine in demand.turns_to)
            lead = f"{count} trip{'s' * (count != 1)} of {spec.name} never started" if spec.runs_its_demand else ""
            if lead and count and cause == "pile full":
                yield f"{lead}, because the pile {pile} was full and no ship came for it; add ships or room."
            elif cause in ("held by railing", "mine not ready"):
                yield f"{lead or f'{spec.name} stopped'}, because its railing kept every consist at the base; check it."
