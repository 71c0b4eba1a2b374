"""The coal chain of one run. It asks the railway for trips, and is told of loadings and unloadings.

Within one instant work finishes, then ships berth, then trips start, and only then is the dispatcher asked.
"""

from collections.abc import Iterator
from typing import Self

from ...scenarios.building.fleets import Trip
from ...scenarios.chain.model import Port, Store, kilograms
from ...scenarios.disturbances.draws import Draws
from ..codes import NONE
from ..core import Core, Part, with_copied_containers
from ..record.chain import Call, ChainRecord, Change
from ..record.record import Happened
from ..rules.agenda import AFTER_WORK, NORMAL, RESUMES, STARTS
from ..rules.work import DONE, UNTIL_WOKEN
from .depot import Consist, Depot
from .mines import MineYard, Pause
from .outlook import Outlook
from .ports import Harbour, Pile


class CoalChain(Part):
    def __init__(self, draws: Draws) -> None:
        scenario = draws.scenario
        assert scenario.chain is not None
        self._draws, self._chain = draws, scenario.chain
        self._yards = {name: MineYard(mine, scenario.starts) for name, mine in self._chain.mines.items()}
        firsts = [demand.turns[turns[0]] for demand in scenario.demands for turns in demand.turns_to.values()]
        dumps = {trip.dump: Port(1, 0, {}, ()) for trip in firsts if trip.dump not in self._chain.port_of}
        self._harbours = {name: Harbour(port) for name, port in {**self._chain.ports, **dumps}.items()}
        for port, product in (self._chain.pile_of(trip.mine, trip.dump) for trip in firsts):
            self._harbours[port].piles.setdefault(product, Pile(Store()))
        self._depot = Depot(scenario) if scenario.chooses_trips else None
        self._trips: dict[int, Trip] = {}
        self._turns: dict[int, tuple[int, int]] = {}
        """The fleet and the turn of each trip that was chosen."""
        self._changes: list[Change] = []
        self._calls: list[Call] = []
        self._cancellations: list[Happened] = []
        self._looks: set[tuple[int, bool]] = set()
        self._pauses: dict[int, tuple[int, Pause]] = {}
        """Since when each train at a loader has been waiting, and for what."""
        self._ship_events: dict[int, int] = {}
        """The arrival of each announced ship, and the departure of each at a berth."""

    def attach(self, core: Core) -> Self:
        self._find_downtimes()
        self._outlook = Outlook(core.state)
        return super().attach(core)

    def _find_downtimes(self) -> None:
        for name, yard in self._yards.items():
            yard.downtime = self._draws.mine_downtime(name)
        for name, harbour in self._harbours.items():
            harbour.downtimes = [self._draws.berth_downtime(name, berth) for berth in range(harbour.port.berths)]

    def copy(self) -> Self:
        other = super().copy()
        other._yards = {name: with_copied_containers(yard) for name, yard in self._yards.items()}
        other._harbours = {name: harbour.copy() for name, harbour in self._harbours.items()}
        other._depot = self._depot and self._depot.copy()
        return other

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in super().__getstate__().items() if name != "_outlook"}

    def change_draws(self, draws: Draws) -> None:
        """From now on it follows these, which agree with the old ones up to now."""
        self._draws = draws
        self._find_downtimes()
        for number, call in enumerate(() if self._chain.is_endless else self._calls):
            self._calls[number] = call._replace(arrive=self._arrival(call))
        for number, event in list(self._ship_events.items()):
            self.core.call_off(event)
            (self._expect_arrival if self._calls[number].berthed is None else self._expect_departure)(number)
        for train, (_, pause) in self._pauses.items():
            if pause.ticks != UNTIL_WOKEN:
                self.core.rules.wake(train, RESUMES)
        self._look_at(0)

    def _at(self, time: int, priority: int, method: str, *arguments: object, keeps_going: bool = True) -> int:
        return self.core.at(
            max(time, self.core.tables.now), priority, "chain", method, *arguments, keeps_going=keeps_going
        )

    def add_trips_under_way(self) -> list[int]:
        """Where it chooses the trips, these are all that a run begins with."""
        numbers = []
        for fleet, demand in enumerate(self._draws.scenario.demands if self._depot else ()):
            for consist, (turn, train) in enumerate(sorted(demand.under_way.items())):
                assert self._depot is not None
                numbers.append(number := self.core.add(train))
                self.note_trip(number, trip := demand.turns[turn])
                self._turns[number], self.core.trains.consist[number] = (fleet, turn), consist
                self._depot.note_away(Consist(fleet, consist), number)
                port, product = self._chain.pile_of(trip.mine, trip.dump)
                self._harbours[port].piles[product].under_way += kilograms(trip.tonnes)
                if any(operation.work == "loading" for operation in train.operations):
                    self._yards[trip.mine].bound[number] = kilograms(trip.tonnes)
        return numbers

    def begin(self) -> None:
        if self._chain.is_endless:
            self._call_ships(self._ships_in_port())
        for ship in () if self._chain.is_endless else self._chain.ships:
            self._at(ship.announced, NORMAL, "announce_ship", len(self._calls))
            self._calls.append(Call(ship, self._arrival(Call(ship, 0))))
        self._look_at(0)

    def _arrival(self, call: Call) -> int:
        return call.ship.arrive + sum(delay.duration for delay in self._draws.ship_delays(call.ship))

    def _ships_in_port(self) -> int:
        """Enough to keep every berth and consist busy, and so few that none gets far ahead of its turn."""
        cargoes = {(ship.port, *ship.cargo): sum(ship.cargo.values()) for ship in self._chain.ships}
        scenario = self._draws.scenario
        payload = max((trip.tonnes for demand in scenario.demands for trip in demand.turns), default=0)
        on_rail = sum(fleet.size for fleet in scenario.fleets) * kilograms(payload)
        berths = sum(port.berths for port in self._chain.ports.values())
        return berths + 2 * len(cargoes) + 2 * on_rail // min(cargoes.values(), default=1)

    def _call_ships(self, count: int) -> None:
        """Where ships are endless, the next is here as one leaves, whatever its timetable says."""
        for ship in self._chain.ships[len(self._calls) :][:count]:
            self._calls.append(call := Call(ship, self.core.tables.now))
            self._harbours[ship.port].arrive(len(self._calls) - 1, call, False)

    def announce_ship(self, number: int) -> None:
        self._harbours[self._calls[number].ship.port].announce(number, self._calls[number])
        self._look_at(0)
        self._expect_arrival(number)

    def _expect_arrival(self, number: int) -> None:
        self._ship_events[number] = self._at(self._calls[number].arrive, NORMAL, "ship_arrives", number)

    def ship_arrives(self, number: int) -> None:
        """A ship at anchor has no event, so that the run ends if its cargo never comes."""
        del self._ship_events[number]
        self._harbours[self._calls[number].ship.port].arrive(number, self._calls[number], True)
        self._look_at(0)

    def _expect_departure(self, number: int) -> None:
        harbour = self._harbours[self._calls[number].ship.port]
        done = harbour.port.sails(harbour.loaded_at(self._calls[number]))
        self._ship_events[number] = self._at(done, NORMAL, "ship_leaves", number)

    def ship_leaves(self, number: int) -> None:
        del self._ship_events[number]
        now, call = self.core.tables.now, self._calls[number]
        harbour, self._calls[number] = self._harbours[call.ship.port], call._replace(left=now)
        harbour.leave(call, (call.berthed or 0) + harbour.port.time_to_berth(call.ship), now)
        for product, amount in call.ship.cargo.items():
            self._change(call.ship.port, product, call.ship.name, -amount)
        self._call_ships(self._chain.is_endless)

    def _change(self, port: str, product: str, by: str, amount: int) -> None:
        pile = self._harbours[port].piles[product]
        pile.level += amount
        pile.supplied += max(0, amount)
        self._changes.append(Change(self.core.tables.now, port, product, by, amount, pile.level, amount < 0))
        self._look_at(0)

    def _look_at(self, time: int, keeps_going: bool = True) -> None:
        """At the ships and the free consists then, or now if that is past."""
        if (look := (max(time, self.core.tables.now), keeps_going)) not in self._looks:
            self._looks.add(look)
            self._at(look[0], AFTER_WORK, "settle", look, keeps_going=keeps_going)

    def settle(self, look: tuple[int, bool]) -> None:
        self._looks.remove(look)
        now = look[0]
        for harbour in self._harbours.values():
            for number, berth in harbour.berth_ships(self._calls, now):
                self._calls[number] = self._calls[number]._replace(berth=berth, berthed=now)
                self._expect_departure(number)
            if spell := harbour.first_to_open(now):
                self._look_at(spell.start + spell.duration)
        if self._depot is not None:
            self._depot.start_trips(self._draws, self._outlook, self._yards, self._harbours, self._start, self._look_at)

    def _start(self, consist: Consist, turn: int, cancellation: Happened | None) -> int:
        """Make the trip and return its number, or have the consist stand for its cancellation."""
        core, demand = self.core, self._draws.scenario.demands[consist.fleet]
        if cancellation is not None:
            self._cancellations.append(cancellation)
            self._at(core.tables.now + cancellation.incident.duration, NORMAL, "consist_is_back", consist)
            return NONE
        number = core.add(demand.train(turn, core.tables.now))
        self.note_trip(number, demand.turns[turn])
        self._turns[number], core.trains.consist[number] = (consist.fleet, turn), consist.number
        core.rules.count_processes(1)
        core.tables.disturbances.watch(number)
        core.rules.wake(number, STARTS)
        return number

    def note_trip(self, number: int, trip: Trip) -> None:
        self._trips[number] = trip
        self.core.trains.load[number], self.core.trains.unload[number] = trip.load, trip.unload

    def consist_is_back(self, consist: Consist) -> None:
        assert self._depot is not None
        self._depot.take_back(consist, self.core.tables.now)
        self._look_at(0)

    # The rules call these.

    def take_back(self, train: int) -> None:
        self.consist_is_back(Consist(self._trips[train].fleet, self.core.trains.consist[train]))

    def await_coal(self, train: int) -> int:
        """A train stands ready to load. Returns how long it is to wait before it asks again, or DONE."""
        core, trip = self.core, self._trips[train]
        now, yard, payload = core.tables.now, self._yards[trip.mine], kilograms(trip.tonnes)
        since, pause = self._pauses.pop(train, (now, None))
        if pause is not None and now > since:
            core.rules.note_pause(train, since, pause.cause, core.incident(pause.incident) if pause.incident else NONE)
        if pause := yard.pause(train, core.state.operation(train).places[0], payload, now):
            self._pauses[train] = now, pause
            return pause.ticks
        for other in yard.take(payload, now):
            core.rules.wake(other, RESUMES)
        left = yard.stock(now) if yard.mine.rate else None
        self._changes.append(Change(now, trip.mine, yard.mine.product, core.problem.trains[train].name, -payload, left))
        if self._depot:
            yard.bound[train] = 0
        return DONE

    def finish_work(self, train: int) -> None:
        core, trip = self.core, self._trips[train]
        operation, yard = core.state.operation(train), self._yards[trip.mine]
        if operation.work == "loading":
            yard.bound.pop(train, None)
            for other in yard.loaded(operation.places[0], core.tables.now):
                core.rules.wake(other, RESUMES)
            return
        port, product = self._chain.pile_of(trip.mine, trip.dump)
        if self._depot:
            self._harbours[port].piles[product].under_way -= kilograms(trip.tonnes)
        self._change(port, product, core.problem.trains[train].name, kilograms(trip.tonnes))

    def chosen(self) -> dict[int, Trip] | None:
        """The trips that it made, by their numbers, in the order of the demand."""
        return self._depot and {
            number: self._trips[number] for number in sorted(self._turns, key=self._turns.__getitem__)
        }

    def report(self, last_move: int, is_done: bool, is_stuck: bool) -> tuple[ChainRecord, list[Happened]]:
        """The record so far, and the incidents of the chain."""
        calls, depot = list(self._calls), self._depot
        end = max([last_move, *(call.left or call.arrive for call in calls)]) if is_done else self.core.tables.now
        record = ChainRecord(list(self._changes), calls, end=end)
        record.outputs = {name: yard.output(end, self._loadings_at(name)) for name, yard in self._yards.items()}
        record.ship_waits = [spell for harbour in self._harbours.values() for spell in harbour.waits.until(end)]
        if depot is not None:
            record.idle, record.cancelled = depot.idle.until(end), list(depot.cancelled)
        if is_done:
            record.unmet = [*(() if is_stuck else self._unserved()), *(depot.unmet() if depot else ())]
        ships = () if self._chain.is_endless else self._chain.ships
        incidents = [Happened(delay, None, ship.port) for ship in ships for delay in self._draws.ship_delays(ship)]
        downtimes = [(name, yard.downtime) for name, yard in self._yards.items()]
        downtimes += [(name, downtime) for name, harbour in self._harbours.items() for downtime in harbour.downtimes]
        for name, downtime in downtimes:
            incidents += [Happened(down, None, name) for down in downtime.begun_by(end) if down.kind != "maintenance"]
        return record, [*self._cancellations, *incidents]

    def _loadings_at(self, mine: str) -> Iterator[tuple[int, int]]:
        return (
            (-change.amount, change.time)
            for change in self._changes
            if change.place == mine and change.amount < 0 and not change.by_ship
        )

    def _unserved(self) -> Iterator[str]:
        for name, harbour in self._harbours.items():
            calls = [call for call in self._calls if call.ship.port == name and call.berthed is None]
            if not calls:
                continue
            first = min(calls, key=lambda call: call.arrive).ship
            product, cargo = next(load for load in first.cargo.items() if load[1] > harbour.piles[load[0]].level)
            pile, more = harbour.piles[product], f" and {len(calls) - 1} more ships" if calls[1:] else ""
            trips = (trip for demand in self._draws.scenario.demands for trip in demand.turns)
            payloads = [
                kilograms(trip.tonnes) for trip in trips if self._chain.pile_of(trip.mine, trip.dump) == (name, product)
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
