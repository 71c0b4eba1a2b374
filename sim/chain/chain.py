"""The coal chain of one run. It asks the railway for trips, and is told of loadings and unloadings.

Within one instant work finishes, then ships berth, then trips start, and only then is the dispatcher asked.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import simpy

from ...dispatch.problem import Operation
from ...dispatch.state import State
from ...scenarios.chain.model import Port, Store, kilograms
from ...scenarios.disturbances.downtime import Downtime
from ...scenarios.disturbances.draws import Draws, Incident
from ..events import AFTER_WORK, Moment, Steps
from ..record.chain import Call, ChainRecord, Change
from ..record.record import Happened, Record
from .depot import Consist, Depot
from .mines import Loadout, MineStock, Tell
from .ports import Harbour, Pile


class CoalChain:
    """`start` begins a process that keeps the run going, and `journey` gives the steps of a trip."""

    def __init__(
        self,
        env: simpy.Environment,
        state: State,
        draws: Draws,
        record: Record,
        start: Callable[[Steps], Any],
        journey: Callable[[int], Steps],
    ) -> None:
        self._env, self._state, self._draws, self._start, self._journey = env, state, draws, start, journey
        assert draws.scenario.chain is not None
        self._chain, self._trips, self._whole = draws.scenario.chain, draws.scenario.trips, record
        self._record = record.chain = ChainRecord()
        self._alarms: set[tuple[int, bool]] = set()
        self._uncalled = iter(self._chain.ships if self._chain.is_endless else ())
        """Where ships are endless, the next comes as one leaves."""
        self._noted: set[str] = set()
        self._loadouts = {
            name: Loadout(env, MineStock(mine, Downtime(draws.production_failures(name))))
            for name, mine in self._chain.mines.items()
        }
        ports = {trip.dump: Port(1, 0, {}, ()) for trip in self._trips.values() if trip.dump not in self._chain.port_of}
        self._harbours = {
            name: Harbour(
                env, name, port, list(map(Downtime, draws.berth_outages(name, port))), self._record, self.ring
            )
            for name, port in {**self._chain.ports, **ports}.items()
        }
        for port, product in dict.fromkeys(self._chain.pile_of(trip.mine, trip.dump) for trip in self._trips.values()):
            self._harbours[port].piles.setdefault(product, Pile(env, Store()))
        steers = not all(fleet.is_foreseen for fleet in state.problem.fleets)
        self._depot = Depot(state, draws, self._loadouts, self._harbours, self._record, self.ring) if steers else None

    def begin(self) -> None:
        self._call_ships(self._ships_in_port() if self._chain.is_endless else 0)
        for ship in () if self._chain.is_endless else self._chain.ships:
            late = self._draws.ship_delays(ship)
            self._whole.incidents += [Happened(incident, None, ship.port) for incident in late]
            self._start(self._harbours[ship.port].at_sea(ship, sum(incident.duration for incident in late)))
        self.ring(0)

    def _ships_in_port(self) -> int:
        """Enough to keep every berth and consist busy, and so few that none gets far ahead of its turn."""
        cargoes = {(ship.port, *ship.cargo): sum(ship.cargo.values()) for ship in self._chain.ships}
        fleets = self._draws.scenario.fleets
        on_rail = max(
            (sum(own.size for own in fleets) * kilograms(own.tonnes) for own in self._trips.values()), default=0
        )
        berths = sum(port.berths for port in self._chain.ports.values())
        return berths + 2 * len(cargoes) + 2 * on_rail // min(cargoes.values(), default=1)

    def _call_ships(self, count: int) -> None:
        for ship in islice(self._uncalled, count):
            self._harbours[ship.port].anchor(ship)

    def _at_berth(self, harbour: Harbour, call: Call) -> Steps:
        yield from harbour.at_berth(call)
        self._call_ships(1)

    def ring(self, time: int, keeps_going: bool = True) -> None:
        """Look at the ships and the free consists then, or now if that is past."""
        alarm = max(time, int(self._env.now)), keeps_going
        if alarm not in self._alarms:
            self._alarms.add(alarm)
            (self._start if keeps_going else self._env.process)(self._settle(alarm))

    def _settle(self, alarm: tuple[int, bool]) -> Steps:
        yield Moment(self._env, alarm[0] - int(self._env.now), AFTER_WORK)
        self._alarms.remove(alarm)
        self._state.now = alarm[0]
        for harbour in self._harbours.values():
            for call in harbour.berth_ships():
                self._start(self._at_berth(harbour, call))
        for consist, trip in self._depot.start_trips() if self._depot else ():
            if isinstance(trip, int):
                self._state.consists[trip] = consist.number
            self._start(self._away(consist, trip))

    def _away(self, consist: Consist, trip: int | Incident) -> Steps:
        assert self._depot is not None
        if isinstance(trip, int):
            yield from self._journey(trip)
        else:
            self._whole.incidents.append(Happened(trip, None, None))
            yield self._env.timeout(trip.duration)
        self._state.now = int(self._env.now)
        self._depot.take_back(consist)
        self.ring(0)

    def serves(self, train: int) -> bool:
        return train in self._trips

    def before_work(self, train: int, operation: Operation, tell: Tell) -> Steps:
        """A train stands ready to load or unload."""
        trip = self._trips[train]
        if operation.work == "loading" and operation.head:
            loadout, payload = self._loadouts[trip.mine], kilograms(trip.tonnes)
            yield from loadout.wait_for_coal(operation.head.resource, payload, tell)
            now, mine, name = int(self._env.now), loadout.stock.mine, self._state.problem.trains[train].name
            left = loadout.stock.at(now) if mine.rate else None
            self._record.changes.append(Change(now, trip.mine, mine.product, name, -payload, left))
            if self._depot:
                self._depot.bound[trip.mine][train] = 0

    def after_work(self, train: int, operation: Operation) -> None:
        trip = self._trips[train]
        if operation.work == "loading" and operation.head:
            self._loadouts[trip.mine].loaded(operation.head.resource)
            if self._depot:
                del self._depot.bound[trip.mine][train]
            return
        port, product = self._chain.pile_of(trip.mine, trip.dump)
        if self._depot:
            self._harbours[port].piles[product].under_way -= kilograms(trip.tonnes)
        self._harbours[port].change(product, self._state.problem.trains[train].name, kilograms(trip.tonnes))

    def note_incidents(self, until: int) -> None:
        """The failures of mines and ship loaders."""
        downtimes = [(name, own.stock.downtime) for name, own in self._loadouts.items()]
        downtimes += [(name, own) for name, harbour in self._harbours.items() for own in harbour.downtimes]
        for name, downtime in downtimes:
            for incident in downtime.begun_by(until):
                if incident.kind != "maintenance" and incident.name not in self._noted:
                    self._noted.add(incident.name)
                    self._whole.incidents.append(Happened(incident, None, name))
        self._whole.incidents.sort(key=lambda happened: happened.incident.start)

    def finish(self) -> None:
        """Close the record, once the run is over."""
        record, events = self._record, self._whole.events
        times = (call.left or call.arrive for call in record.calls)
        record.end = end = max(events[-1].time if events else 0, *times, 0)
        record.outputs = {name: own.stock.output(end) for name, own in self._loadouts.items()}
        for harbour in self._harbours.values():
            harbour.waits.close(end)
        self.note_incidents(end)
        if self._depot:
            self._depot.idle.close(end)
        record.unmet = [*self._unserved(), *(self._depot.unmet() if self._depot else ())]

    def _unserved(self) -> Iterator[str]:
        for name, harbour in self._harbours.items():
            calls = [call for call in self._record.calls if call.ship.port == name and call.berthed is None]
            if not calls or self._whole.stuck:
                continue
            first = min(calls, key=lambda call: call.arrive).ship
            product, cargo = next(own for own in first.cargo.items() if own[1] > harbour.piles[own[0]].level)
            pile, more = harbour.piles[product], f" and {len(calls) - 1} more ships" if calls[1:] else ""
            payloads = [
                kilograms(trip.tonnes)
                for trip in self._trips.values()
                if self._chain.pile_of(trip.mine, trip.dump) == (name, product)
            ]
            why = (
                "no further train fits on it; raise its 'capacity_t'"
                if payloads and min(payloads) > pile.room
                else "no more trips bring it; add trips or 'periods', or use 'railing: ships'"
            )
            yield (
                f"{first.name}{more} can never be served at {name}, and the wait counts only until the run ends: "
                f"it takes {cargo / 1000:,.10g} t of {product}, the pile has {pile.level / 1000:,.10g} t, and {why}."
            )
