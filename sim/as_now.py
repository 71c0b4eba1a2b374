"""Write the state of a run as a scenario's `now`. It tells what is known, and no random draw."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from ..dispatch.problem import Operation, Train, way_from
from ..dispatch.tables import columns
from ..scenarios.building.fleets import Demand
from ..scenarios.errors import InputError
from .codes import NONE
from .engine import Simulation
from .rules.work import AWAIT_COAL, LOAD


def as_now(simulation: Simulation) -> dict[str, Any]:
    return _Writer(simulation).now()


class _Writer:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._scenario, self._problem = simulation, simulation.draws.scenario, simulation.problem
        self._row, self._time = simulation.trains, simulation.tables.now

    def _minutes(self, ticks: int) -> float:
        return self._problem.units(max(0, ticks))

    def now(self) -> dict[str, Any]:
        now: dict[str, Any] = {"time": self._minutes(self._time), "trains": [], "consists": []}
        for turn, number in enumerate(sorted(self._simulation.state.under_way, key=self._turn), 1):
            train, position = self._problem.trains[number], self._position(number) | {"turn": turn}
            if train.fleet is not None:
                now["consists"].append(self._trip(number, self._scenario.demands[train.fleet]) | position)
            elif train.name in self._scenario.series:
                now["trains"].append({"train": train.name} | position)
            else:
                raise InputError(f"{self._scenario.name}: 'now' cannot tell of {train.name}, which is an extra train.")
        now["delivered_in_all"] = {
            demand.spec.name: self._delivered(fleet, demand, now["consists"])
            for fleet, demand in enumerate(self._scenario.demands)
        }
        now |= {"arrivals": list(self._arrivals()), "at_base": list(self._at_base()), **self._chain()}
        return {key: value for key, value in now.items() if value or key == "time"} | {"clearing": [*self._clearing()]}

    def _turn(self, number: int) -> tuple[int, int]:
        """Where two trains are ready in one instant, the one that began to wait or to work sooner asks first."""
        row = self._row
        if self._simulation.state.is_asking(number):
            return 0, row.turn[number]
        if row.task[number] == AWAIT_COAL:
            return (1, row.coal_ticket[number]) if row.coal_ticket[number] else (2, row.loader_ticket[number])
        return 3, row.wake_ticket[number]

    def _position(self, number: int) -> dict[str, Any]:
        row, train, state = self._row, self._problem.trains[number], self._simulation.state
        operation, waited = state.operation(number), self._time - row.since[number]
        if operation.head is None:
            found = {"section": self._problem.section_of(train.operations[1]), "entered": False}
        else:
            here = train.operations[max(1, row.position[number])]
            found = self._place(here) | (self._progress(number, here) if row.position[number] else {})
        if state.is_asking(number):
            found["waited"] = self._minutes(waited)
            found |= {key: count for key in ("passed_over", "let_pass") if (count := getattr(row, key)[number])}
        if (halt := state.halted.get(number)) is not None:
            found["stopped_for"] = self._minutes(halt.expected_end(self._time) - self._time)
        if (crews := self._simulation.crews) is not None and operation.head is not None:
            since = crews.on_duty_since(number)
            if since is not None or row.position[number] > 1:
                found["on_duty"] = 0 if since is None else self._minutes(self._time - since)
        return found

    def _place(self, operation: Operation) -> dict[str, Any]:
        assert operation.head is not None
        resources = self._problem.resources
        head = resources[operation.head.resource]
        found: dict[str, Any] = {"section": head.section, "leg": operation.leg}
        if operation.heading:
            found["direction"] = "forward" if operation.heading > 0 else "backward"
        if not head.unlimited:
            used = (resources[use.resource] for use in operation.uses)
            found["track"] = head.track
            found["tracks"] = {other.section: other.track for other in used if other.section != head.section}
        return found

    def _left(self, number: int) -> int:
        """Of its operation, as planned."""
        row, operation = self._row, self._simulation.state.operation(number)
        if row.task[number] == AWAIT_COAL:
            return operation.dwell
        return max(0, row.planned_end[number] - (self._time if row.halt[number] == NONE else row.halted_at[number]))

    def _has_stopped(self, number: int, operation: Operation) -> bool:
        """Whether it has begun its stop or its work. At a mine, it then has its coal."""
        if operation.work != "dwell" and self._simulation.chain is not None:
            return self._row.task[number] > AWAIT_COAL
        return self._left(number) < operation.dwell or not self._left(number)

    def _progress(self, number: int, operation: Operation) -> dict[str, Any]:
        assert operation.head is not None and self._scenario.network is not None
        head, left = self._problem.resources[operation.head.resource], self._left(number)
        onward = way_from(self._problem.trains[number].operations, operation.successors[0])
        later = list(takewhile(lambda block: self._problem.section_of(block) == head.section, onward))
        blocks, running = self._scenario.network.sections[head.section].blocks or 1, max(0, left - operation.dwell)
        found: dict[str, Any] = {"block": head.part % blocks + 1} if blocks > 1 else {}
        if not later and (operation.dwell or operation.work != "dwell") and self._has_stopped(number, operation):
            return found | {"run_left": 0, "stop_left": self._minutes(left)}
        if operation.motion is None:
            return found | {"run_left": self._minutes(running + sum(block.duration - block.dwell for block in later))}
        row = self._row
        if self._is_pieced(number):
            # Its run is pieced together. The share of the block's time stands in for that of its length.
            share = max(0, 1 - running / max(1, row.work[number] - operation.dwell))
            done, stop = (head.part % blocks + share) / (head.part % blocks + 1 + len(later)), [operation, *later][-1]
            if stop.work != "dwell":
                return found | {"run_left": self._minutes(running)}
            return found | {"done": max(1e-6, done)} | ({"stop_left": self._minutes(stop.dwell)} if stop.dwell else {})
        speed = float(self._simulation.tables.drives["speed"][row.drive[number]])
        return found | {"given_at": self._minutes(row.entered[number]), "given_kmh": round(3.6 * speed, 4)}

    def _is_pieced(self, number: int) -> bool:
        row = self._row
        return row.is_driven_by_host[number] or row.halt[number] != NONE or self._is_partial(number)

    def _is_partial(self, number: int) -> bool:
        """Whether the run itself began with the train part of the way through this block."""
        return self._row.position[number] == 1 and self._problem.trains[number].name in self._scenario.now.under_way

    def _trip(self, number: int, demand: Demand) -> dict[str, Any]:
        train, operation = self._problem.trains[number], self._simulation.state.operation(number)
        turn = demand.turn_of(train.name) or 0
        trip, to_do = demand.turns[turn], {way.work for way in way_from(train.operations, self._row.position[number])}
        after_work = operation.dwell - trip.time_for(operation.work)
        if self._has_stopped(number, operation) and self._left(number) <= after_work:
            to_do.discard(operation.work)
        is_back = "unloading" not in to_do
        found = {"fleet": demand.spec.name, "trip": turn + 1, "mine": trip.mine}
        found |= {"loaded": "loading" not in to_do and not is_back, "returning": is_back}
        if demand.spec.service:
            consists = self._simulation.tables.chain_state.consists
            found["trips_to_service"] = int(consists["trips_to_service"][consists["trip"] == number][0])
        return found

    def _at_base(self) -> Iterator[dict[str, Any]]:
        """Those that are free come first, in the order that they take trips."""
        if (chain := self._simulation.chain) is None or not self._scenario.chooses_trips:
            return
        state = self._simulation.tables.chain_state
        free, consists = state.free[: state.free_count].tolist(), columns(state.consists)
        for number in dict.fromkeys([*free, *range(len(state.consists))]):
            if (fleet := self._scenario.fleets[consists.fleet[number]]).service and consists.trip[number] == NONE:
                ready_in = 0 if number in free else self._minutes(chain.expected_back(number) - self._time)
                yield {"fleet": fleet.name, "trips_to_service": consists.trips_to_service[number], "ready_in": ready_in}

    def _recharging(self, name: str, recharge: int) -> dict[int, float]:
        """How long until each of a mine's loaders is ready, counting any train that it is loading."""
        state, resources, row = self._simulation.state, self._problem.resources, self._row
        ready = self._simulation.tables.chain_state.recharged_at.tolist()
        for number in state.under_way:
            if (operation := state.operation(number)).work == "loading" and row.task[number] == LOAD:
                loading = self._left(number) - operation.dwell + row.load[number]
                ready[operation.places[0]] = self._time + loading + recharge
        return {
            resource.track: self._minutes(time - self._time)
            for resource, time in zip(resources, ready, strict=True)
            if recharge and resource.section == name and time > self._time
        }

    def _delivered(self, fleet: int, demand: Demand, consists: list[dict[str, Any]]) -> dict[str, int]:
        started: Iterator[Train] = (train for n, train in enumerate(self._problem.trains) if self._row.position[n] >= 0)
        turns = {*demand.delivered, *(demand.turn_of(train.name) or 0 for train in started if train.fleet == fleet)}
        turns -= {row["trip"] - 1 for row in consists if row["fleet"] == demand.spec.name and not row["returning"]}
        return {mine: len(turns.intersection(all_turns)) for mine, all_turns in demand.turns_to.items()}

    def _arrivals(self) -> Iterator[dict[str, Any]]:
        """Of the feeders that a train still has to wait for, or may have to."""
        written = {row.train: row for row in (self._scenario.spec.now.arrivals if self._scenario.spec.now else ())}
        yield from (row.model_dump() for row in written.values())
        for link, time in self._simulation.state.fed_at.items():
            feeder = self._problem.trains[link.feeder]
            operation = feeder.operations[link.feeder_operation]
            if self._row.position[link.train] < link.operation:
                at = self._minutes(time + operation.duration - operation.dwell)
                yield {"train": feeder.name, "section": self._problem.section_of(operation), "at": at}

    def _clearing(self) -> Iterator[dict[str, Any]]:
        tracks, resources = columns(self._simulation.tables.tracks), self._problem.resources
        for number, resource in enumerate(resources):
            if tracks.is_clearing[number]:
                until, train = self._simulation.state.expected_clear(number) + resource.rebate, tracks.holder[number]
            elif tracks.holder[number] == NONE and tracks.locked_until[number] > self._time:
                until, train = tracks.locked_until[number], tracks.locked_by[number]
            else:
                continue
            row = {"section": resource.section, "track": resource.track, "part": resource.part + 1}
            yield row | {"free_in": self._minutes(until - self._time), "train": self._problem.trains[train].name}

    def _chain(self) -> dict[str, Any]:
        chain, record = self._scenario.chain, self._simulation.fork().record().chain
        if chain is None or record is None:
            return {}
        piles = {pile: store.stock for pile, store in chain.piles().items()}
        piles |= {change[1:3]: change.stock or 0 for change in record.changes if change[1:3] in piles}
        stockpiles: dict[str, dict[str, float]] = {}
        for (port, product), stock in piles.items():
            stockpiles.setdefault(port, {})[product] = stock / 1000
        mines: dict[str, dict[str, Any]] = {}
        for name, mine in chain.mines.items():
            stock = {"stock_t": record.outputs[name].left / 1000} if mine.rate else {}
            mines[name] = stock | {"ready_in": self._recharging(name, mine.recharge)}
        ships = []
        for call in (call for call in record.calls if call.arrive <= self._time and call.left is None):
            ships.append({"ship": call.ship.name})
            if call.berth is not None and call.berthed is not None:
                port = chain.ports[call.ship.port]
                berthed = call.berthed + port.time_to_berth(call.ship) - port.berthing
                ships[-1] |= {"berth": call.berth + 1, "berthed": self._minutes(berthed)}
        return {"mines": mines, "stockpiles": stockpiles, "ships": ships}
