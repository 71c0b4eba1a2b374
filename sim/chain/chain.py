"""The coal chain of one run: its ships, its tables and its record. `rules/chain/` has its mines, piles and consists."""

from collections.abc import Iterator
from typing import Self

from ...dispatch.problem import NEVER
from ...dispatch.tables import columns
from ...scenarios.building.fleets import Trip
from ...scenarios.chain.model import HOUR, kilograms
from ...scenarios.disturbances.draws import Draws
from ..codes import NONE
from ..core import Core, Part
from ..record.chain import Call, ChainRecord, Change, Output
from ..record.record import Happened
from ..rules.agenda import NORMAL, RESUMES
from .building import CHANGING, first_state, numbered, trip_columns
from .depot import Depot
from .ports import Harbour, Orders
from .tables import CHAIN_LOGS, LOADED, SHIPPED, UNLIMITED


class CoalChain(Part):
    def __init__(self, draws: Draws) -> None:
        scenario = draws.scenario
        assert scenario.chain is not None
        self._draws, self._chain, self._things = draws, scenario.chain, numbered(scenario)
        self._state = first_state(scenario)
        self._harbours = {name: Harbour(port) for name, port in self._chain.ports.items()}
        self._depot = Depot(draws, self._state) if scenario.chooses_trips else None
        self._calls: list[Call] = []
        self._ship_events: dict[int, int] = {}
        """The arrival of each announced ship, and the departure of each at a berth."""
        for number in range(len(self._things.mines)):
            self.find_stoppage(number)

    def attach(self, core: Core) -> Self:
        core.tables.chain_state, self._state.host, self._piles = self._state, self, columns(self._state.piles)
        self._find_downtimes()
        self._orders = {
            number: self._harbours[port].orders[product] if port in self._harbours else Orders()
            for number, (port, product) in enumerate(self._things.piles)
        }
        if self._depot is not None:
            self._depot.join(core, self._state, self._orders)
        return super().attach(core)

    def _find_downtimes(self) -> None:
        for name, harbour in self._harbours.items():
            harbour.downtimes = [self._draws.berth_downtime(name, berth) for berth in range(harbour.port.berths)]

    def copy(self) -> Self:
        other, state = super().copy(), self._state
        other._state = state.sharing(*CHANGING, **{name: getattr(state, used) + 1 for name, used in CHAIN_LOGS.items()})
        other._harbours = {name: harbour.copy() for name, harbour in self._harbours.items()}
        other._depot = self._depot and self._depot.copy()
        return other

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in super().__getstate__().items() if name != "_piles"}

    def change_draws(self, draws: Draws) -> None:
        """From now on it follows these, which agree with the old ones up to now."""
        self._draws = draws
        self._find_downtimes()
        if self._depot is not None:
            self._depot.draws, self._state.has_cancellations = draws, draws.cancels_trips
        for number in range(len(self._things.mines)):
            self.find_stoppage(number)
        for number, call in enumerate(() if self._chain.is_endless else self._calls):
            self._calls[number] = call._replace(arrive=self._arrival(call))
        for number, event in list(self._ship_events.items()):
            self.core.call_off(event)
            (self._expect_arrival if self._calls[number].berthed is None else self._expect_departure)(number)
        row = self.core.trains
        for train in self.core.state.under_way:
            if row.paused_at[train] != NONE and not row.awaits_turn[train]:
                self.core.rules.wake(train, RESUMES)
        self._look_at_ports()

    def _at(self, time: int, method: str, number: int) -> int:
        return self.core.at(max(time, self.core.tables.now), NORMAL, "chain", method, number, keeps_going=True)

    def add_trips_under_way(self) -> list[int]:
        """Where it chooses the trips, these are all that a run begins with."""
        return self._depot.add_trips_under_way() if self._depot else []

    def note_fixed_trips(self) -> None:
        numbers, fields = trip_columns(self._draws.scenario)
        for name, column in fields.items():
            self.core.tables.trains[name][numbers] = column

    def expected_back(self, consist: int) -> int:
        """When one that stands at its base is expected to be free."""
        return self._depot.expected_back[consist] if self._depot else 0

    def begin(self) -> None:
        if self._depot is not None:
            self._depot.go_on_with_services()
        if self._chain.is_endless:
            self._call_ships(self._ships_in_port())
        for ship in () if self._chain.is_endless else self._chain.ships:
            self._at(ship.announced, "announce_ship", len(self._calls))
            self._calls.append(Call(ship, self._arrival(Call(ship, 0))))
        self._look_at_ports()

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
        for ship in self._chain.ships[len(self._calls) : len(self._calls) + count]:
            self._calls.append(call := Call(ship, self.core.tables.now))
            self._harbours[ship.port].arrive(len(self._calls) - 1, call, False)

    def announce_ship(self, number: int) -> None:
        ship = self._calls[number].ship
        self._harbours[ship.port].announce(number, self._calls[number])
        for product, cargo in ship.cargo.items():
            self._piles.ordered[self._things.piles.index((ship.port, product))] += cargo
        self.core.rules.settle_at(0, True)
        self._expect_arrival(number)

    def _expect_arrival(self, number: int) -> None:
        self._ship_events[number] = self._at(self._calls[number].arrive, "ship_arrives", number)

    def ship_arrives(self, number: int) -> None:
        """A ship at anchor has no event, so that the run ends if its cargo never comes."""
        del self._ship_events[number]
        self._harbours[self._calls[number].ship.port].arrive(number, self._calls[number], True)
        self._look_at_ports()

    def _expect_departure(self, number: int) -> None:
        harbour = self._harbours[self._calls[number].ship.port]
        done = harbour.port.sails(harbour.loaded_at(self._calls[number]))
        self._ship_events[number] = self._at(done, "ship_leaves", number)

    def ship_leaves(self, number: int) -> None:
        del self._ship_events[number]
        now, call = self.core.tables.now, self._calls[number]
        harbour, self._calls[number] = self._harbours[call.ship.port], call._replace(left=now)
        harbour.leave(call, (call.berthed or 0) + harbour.port.time_to_berth(call.ship), now)
        for product, amount in call.ship.cargo.items():
            self.core.rules.ship_cargo(number, self._things.piles.index((call.ship.port, product)), amount)
        self._call_ships(self._chain.is_endless)
        self._state.ports_need_look = True

    def _look_at_ports(self) -> None:
        self._state.ports_need_look = True
        self.core.rules.settle_at(0, True)

    # The rules call these.

    def berth_ships(self) -> None:
        now, piles, is_undecided = self.core.tables.now, self._piles, False
        for number, orders in self._orders.items():
            orders.supplied = piles.supplied[number]
        for harbour in self._harbours.values():
            for number, berth in harbour.berth_ships(self._calls, now):
                self._calls[number] = self._calls[number]._replace(berth=berth, berthed=now)
                self._expect_departure(number)
            if spell := harbour.first_to_open(now):
                self.core.rules.settle_at(spell.start + spell.duration, True)
            is_undecided |= harbour.has_ship_for_free_berth
        for number, orders in self._orders.items():
            piles.ordered[number] = orders.promised + orders.announced_cargo
            piles.next_cargo[number] = orders.lacking[0][1] if orders.lacking else UNLIMITED
        self._state.ports_need_look = is_undecided

    def find_stoppage(self, number: int) -> None:
        """The mine's first that ends after the time up to which its stock is counted."""
        mine = self._state.mines[number]
        spell = self._draws.mine_downtime(self._things.mines[number]).first_after(int(mine["counted_to"]))
        times = (spell.start, spell.start + spell.duration, spell.start + spell.estimate) if spell else (NEVER,) * 3
        mine["stops_from"], mine["stops_until"], mine["promised_until"] = times

    def stoppage_at(self, mine: int, time: int) -> int:
        spell = self._draws.mine_downtime(self._things.mines[mine]).at(time)
        return NONE if spell is None else self.core.incident(spell)

    def make_room(self) -> None:
        for name, count in CHAIN_LOGS.items():
            self._state.reserve(name, getattr(self._state, count) + 1)

    # For the record.

    def chosen(self) -> dict[int, Trip] | None:
        return self._depot and self._depot.chosen()

    def report(self, last_move: int, is_done: bool, is_stuck: bool) -> tuple[ChainRecord, list[Happened]]:
        """The record so far, and the incidents of the chain."""
        calls, depot = list(self._calls), self._depot
        end = max([last_move, *(call.left or call.arrive for call in calls)]) if is_done else self.core.tables.now
        record = ChainRecord(self._changes(), calls, end=end)
        record.outputs = {name: self._output(number, end) for number, name in enumerate(self._things.mines)}
        record.ship_waits = [spell for harbour in self._harbours.values() for spell in harbour.waits.until(end)]
        if depot is not None:
            record.idle, record.cancelled = depot.idle(end), list(depot.cancelled)
        if is_done:
            record.unmet = [*(() if is_stuck else self._unserved()), *(depot.unmet() if depot else ())]
        ships = () if self._chain.is_endless else self._chain.ships
        incidents = [Happened(delay, None, ship.port) for ship in ships for delay in self._draws.ship_delays(ship)]
        downtimes = [(name, self._draws.mine_downtime(name)) for name in self._things.mines]
        downtimes += [(name, downtime) for name, harbour in self._harbours.items() for downtime in harbour.downtimes]
        for name, downtime in downtimes:
            incidents += [Happened(down, None, name) for down in downtime.begun_by(end) if down.kind != "maintenance"]
        return record, [*(depot.cancellations if depot else ()), *incidents]

    def _changes(self) -> list[Change]:
        state, trains, mines = self._state, self.core.problem.trains, self._chain.mines
        at_mines, piles = [(name, mine.product, mine.rate) for name, mine in mines.items()], self._things.piles
        changes = []
        for time, kind, place, by, amount, stock in state.changes[: state.change_count].tolist():
            if kind == LOADED:
                name, product, rate = at_mines[place]
                changes.append(Change(time, name, product, trains[by].name, amount, stock if rate else None))
            else:
                who = self._calls[by].ship if kind == SHIPPED else trains[by]
                changes.append(Change(time, piles[place][0], piles[place][1], who.name, amount, stock, kind == SHIPPED))
        return changes

    def _output(self, number: int, end: int) -> Output:
        """From what its last train left, since its stock may have been counted after the `end`."""
        name, row, starts = self._things.mines[number], self._state.mines[number], self._draws.scenario.starts
        (_, rate, store, *_), downtime = self._chain.mines[name], self._draws.mine_downtime(name)
        changes = self._state.changes[: self._state.change_count]
        railed = -int(changes["amount"][(changes["kind"] == LOADED) & (changes["place"] == number)].sum())
        if not rate:
            return Output(railed, railed, 0, 0, 0)

        def made(since: int) -> int:
            """In kilograms times `HOUR`, if the mine were never full."""
            return rate * (end - since - downtime.lost(since, end)) if end > since else 0

        left = int(row["left"]) * HOUR + int(row["left_fraction"]) + made(int(row["left_at"]))
        left = left if store.capacity is None else min(left, store.capacity * HOUR)
        spilt, stopped = (store.stock - railed) * HOUR + made(starts) - left, rate * max(0, end - starts) - made(starts)
        return Output(left // HOUR + railed - store.stock, railed, left // HOUR, spilt // HOUR, stopped // HOUR)

    def _unserved(self) -> Iterator[str]:
        for name in self._harbours:
            calls = [call for call in self._calls if call.ship.port == name and call.berthed is None]
            if not calls:
                continue
            first = min(calls, key=lambda call: call.arrive).ship
            piles = {product: self._things.piles.index((name, product)) for product in first.cargo}
            product, cargo = next(load for load in first.cargo.items() if load[1] > self._piles.level[piles[load[0]]])
            capacity, level, under_way, *_ = self._state.piles[piles[product]].item()
            more = f" and {len(calls) - 1} more ships" if calls[1:] else ""
            trips = (trip for demand in self._draws.scenario.demands for trip in demand.turns)
            payloads = [
                kilograms(trip.tonnes) for trip in trips if self._chain.pile_of(trip.mine, trip.dump) == (name, product)
            ]
            why = (
                "no further train fits on it; raise its 'capacity_t'"
                if payloads and min(payloads) > capacity - level - under_way
                else "no more trips bring it; add trips or 'periods', or use 'railing: ships'"
            )
            yield (
                f"{first.name}{more} can never be served at {name}, and the wait counts only until the run ends: "
                f"it takes {cargo / 1000:,.10g} t of {product}, the pile has {level / 1000:,.10g} t, and {why}."
            )
