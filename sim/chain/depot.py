"""The free consists of all fleets, and the trips that they may start."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ...dispatch.dispatchers.protocol import DispatcherError, describe_exception
from ...dispatch.state import State
from ...scenarios.chain.model import DAY, HOUR, kilograms
from ...scenarios.disturbances.draws import Draws, Incident
from ...scenarios.schema.times import ticks
from ..record.chain import ChainRecord, Spells
from .mines import Loadout
from .outlook import Outlook
from .ports import Harbour, Pile
from .railing import RAILINGS, Offer, Railing

_ASK_AGAIN = HOUR
"""By the clock, so that all the consists that wait share one alarm."""
_TURNS_AHEAD = 3
"""With endless demand, a trip may pass so many turns of the whole fleet."""
LONGEST_STANDSTILL = 100 * DAY
"""A railing that keeps every consist at its base for this long is not asked again."""


class Consist(NamedTuple):
    fleet: int
    number: int

    def __str__(self) -> str:
        return f"{self.fleet}/{self.number}"


class Depot:
    """`ring` asks for the chain to be looked at at a time, and says whether the run is to go on until then."""

    def __init__(
        self,
        state: State,
        draws: Draws,
        loadouts: Mapping[str, Loadout],
        harbours: Mapping[str, Harbour],
        record: ChainRecord,
        ring: Callable[[int, bool], None],
    ) -> None:
        self._state, self._draws, self._scenario = state, draws, draws.scenario
        self._loadouts, self._harbours, self._record, self._ring = loadouts, harbours, record, ring
        assert self._scenario.chain is not None
        self._chain, fleets = self._scenario.chain, self._scenario.fleets
        self._own_railing: Railing | None = self._scenario.railing and self._scenario.railing.load()
        self._outlook = Outlook(state)
        self.idle = Spells(record.idle)
        self._free = [Consist(fleet, number) for fleet, own in enumerate(fleets) for number in range(own.size)]
        self._coming: list[dict[str, deque[int]]] = [{} for _ in fleets]
        for number, trip in self._scenario.trips.items():
            self._coming[trip.fleet].setdefault(trip.mine, deque()).append(number)
        self._started: list[Counter[str]] = [Counter() for _ in fleets]
        self._tries: Counter[int] = Counter()
        self.bound: dict[str, dict[int, int]] = {mine: {} for mine in loadouts}
        """By mine, the trips that have yet to leave it, with the coal that they have yet to take."""
        self._active_at = 0
        self._out: dict[Consist, int | Incident] = {}
        """The trip of each consist that is away, or the cancellation that it stands for."""
        self._last_ship = max((ship.arrive for ship in self._chain.ships), default=0)
        self._shipped = {(ship.port, product) for ship in self._chain.ships for product in ship.cargo}
        self._why_idle: dict[int, tuple[str | None, str | None]] = {}

    def take_back(self, consist: Consist) -> None:
        self._free.append(consist)
        del self._out[consist]
        self._active_at = self._state.now

    def start_trips(self) -> Iterator[tuple[Consist, int | Incident]]:
        """Each consist that leaves now with its trip, or loses its turn by a cancellation. The longest idle first."""
        now, self._why_idle = self._state.now, {}
        for consist in list(self._free):
            number = None if consist.fleet in self._why_idle else self._next_trip(consist.fleet)
            if number is None:
                self.idle.note(str(consist), now, *self._why_idle[consist.fleet])
                continue
            trip, train = self._scenario.trips[number], self._state.problem.trains[number]
            cancelled = self._draws.cancellation(train, self._tries[number])
            self._tries[number] += 1
            self._free.remove(consist)
            self._out[consist] = number if cancelled is None else cancelled._replace(start=now)
            self._active_at = now
            self.idle.note(str(consist), now, cancelled and "cancelled", cancelled and cancelled.name)
            if cancelled is None or self._scenario.fleets[trip.fleet].runs_its_demand:
                self._coming[trip.fleet][trip.mine].popleft()
                self._started[trip.fleet][trip.mine] += 1
            if cancelled is None:
                self.bound[trip.mine][number] = payload = kilograms(trip.tonnes)
                self._pile(number).under_way += payload
            else:
                self._record.cancelled.append(train.name)
            yield consist, self._out[consist]

    def _pile(self, number: int) -> Pile:
        port, product = self._pile_name(number)
        return self._harbours[port].piles[product]

    def _pile_name(self, number: int) -> tuple[str, str]:
        trip = self._scenario.trips[number]
        return self._chain.pile_of(trip.mine, trip.dump)

    def _next_trip(self, fleet: int) -> int | None:
        """Or else note why there is none."""
        spec, now, trips = self._scenario.fleets[fleet], self._state.now, self._scenario.trips
        firsts = sorted(own[0] for own in self._coming[fleet].values() if own)
        releases = {number: self._state.problem.trains[number].release for number in firsts}
        if later := [time for time in releases.values() if time > now]:
            self._ring(min(later), True)
        due = [number for number in firsts if releases[number] <= now]
        if spec.railing == "ships" or (spec.railing == "stock" and now >= self._stocks_until(fleet)):
            due = [number for number in due if self._shortfall(number)[0]]
        last = self._last_in_the_mix(fleet, due)
        due = [number for number in due if number <= last[number]]
        fitting = [number for number in due if kilograms(trips[number].tonnes) <= self._pile(number).room]
        if not fitting:
            self._why_idle[fleet] = ("pile full", "/".join(self._pile_name(due[0]))) if due else (None, None)
            return None
        if spec.railing == "fixed" and self._own_railing is None:
            return fitting[0]
        others = self._others_free(fleet)
        offers = {self._offer(number, last[number], others): number for number in fitting}
        chosen = self._choice(self._own_railing or RAILINGS[spec.railing], list(offers))
        if chosen is None:
            nearest = min(offers, key=lambda own: own.wait)
            self._why_idle[fleet] = ("held by railing", None) if self._own_railing else ("mine not ready", nearest.mine)
            if self._out or now - self._active_at < LONGEST_STANDSTILL + self._last_ship:
                self._ring(now - now % _ASK_AGAIN + _ASK_AGAIN, not self._out)
        return None if chosen is None else offers[chosen]

    def _last_in_the_mix(self, fleet: int, due: list[int]) -> dict[int, float]:
        """How far each mine's trips may go. Ships hold the mix of the piles that they take from."""
        if not self._chain.is_endless:
            return dict.fromkeys(due, math.inf)
        lead, firsts = _TURNS_AHEAD * self._scenario.fleets[fleet].size, {}
        for number in due:
            if (pile := self._pile_name(number)) in self._shipped:
                firsts.setdefault(pile, number)
        return {number: firsts.get(self._pile_name(number), due[0]) + lead for number in due}

    def _stocks_until(self, fleet: int) -> float:
        spec = self._scenario.fleets[fleet]
        return math.inf if self._chain.is_endless else max(ticks(spec.period * spec.periods), self._last_ship)

    def _shortfall(self, number: int) -> tuple[int, int | None]:
        port, product = self._pile_name(number)
        return self._harbours[port].shortfall(product)

    def _others_free(self, fleet: int) -> tuple[float, ...]:
        state = self._state
        times = [state.now for consist in self._free if consist.fleet == fleet][1:]
        for consist, away in self._out.items():
            if consist.fleet == fleet:
                times.append(self._outlook.back(away) if isinstance(away, int) else away.start + away.estimate)
        return tuple(map(state.problem.units, sorted(times)))

    def _choice(self, railing: Railing, offers: list[Offer]) -> Offer | None:
        lead = f"The railing '{self._scenario.railing and self._scenario.railing.label}'"
        try:
            chosen = railing(offers[:], self._state.problem.units(self._state.now))
        except Exception as error:
            raise DispatcherError(f"{lead} {describe_exception(error)}. It takes (offers, now).") from error
        if chosen is not None and not (isinstance(chosen, Offer) and chosen in offers):
            raise DispatcherError(f"{lead} gave {chosen!r:.80}. It must give one of its offers, or None to wait.")
        return chosen

    def _offer(self, number: int, last: float, others_free: tuple[float, ...]) -> Offer:
        state, trip = self._state, self._scenario.trips[number]
        spec, units, payload = self._scenario.fleets[trip.fleet], state.problem.units, kilograms(trip.tonnes)
        loadout, pile, started = self._loadouts[trip.mine], self._pile(number), self._started[trip.fleet]
        left = 0
        for other in self._coming[trip.fleet][trip.mine] if spec.runs_its_demand else ():
            if state.problem.trains[other].release > state.now or other > last:
                break
            left += 1
        share = spec.mines[trip.mine].trips / sum(own.trips for own in spec.mines.values())
        short, needed_at = self._shortfall(number)
        return Offer(
            fleet=spec.name,
            mine=trip.mine,
            product=loadout.stock.mine.product,
            port=self._pile_name(number)[0],
            payload_t=trip.tonnes,
            wait=units(self._outlook.wait(number, payload, loadout, self.bound[trip.mine].items())),
            load=units(self._outlook.interval(number, payload, loadout)),
            cycle=units(self._outlook.cycle(number)),
            others_free=others_free,
            trips_left=left,
            behind=share * (started.total() + 1) - started[trip.mine],
            mine_stock_t=loadout.stock.at(state.now) / 1000 if loadout.stock.mine.rate else math.inf,
            pile_t=(pile.level + pile.under_way) / 1000,
            pile_capacity_t=pile.capacity / 1000,
            short_t=short / 1000,
            needed_at=math.inf if needed_at is None else units(needed_at),
        )

    def unmet(self) -> Iterator[str]:
        """Why trips of the demand were never run."""
        for fleet, spec in enumerate(self._scenario.fleets):
            cause, pile = self._why_idle.get(fleet, (None, None))
            count = sum(map(len, self._coming[fleet].values()))
            lead = f"{count} trip{'s' * (count != 1)} of {spec.name} never started" if spec.runs_its_demand else ""
            if lead and count and cause == "pile full":
                yield f"{lead}, because the pile {pile} was full and no ship came for it; add ships or room."
            elif cause in ("held by railing", "mine not ready"):
                yield f"{lead or f'{spec.name} stopped'}, because its railing kept every consist at the base; check it."
