"""Check the coal chain of a result: that no tonne comes from nowhere, and that mines, piles and ships keep their rules.

It goes by the tables as they are written, and shares only the draws with the run.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from ...dispatch.plan import Plan
from ...dispatch.problem import Problem
from ...scenarios.chain.model import HOUR, Chain, Store, kilograms
from ...scenarios.disturbances.draws import Draws
from ...sim.record.chain import Call, ChainRecord, Change
from .stored import NotAPlanError, Table

_ROUNDING = 2e-3


class _Work(NamedTuple):
    """A trip's stay where it loads or unloads."""

    start: int
    end: int
    track: int
    dwell: int


def read_chain(folder: Path, chain: Chain, problem: Problem) -> tuple[ChainRecord, list[str]]:
    """With the faults in the figures of ships.csv."""
    stocks = Table(folder / "stocks.csv", ("time", "place", "product", "by", "change_t", "stock_t"), problem)
    ships, record = {ship.name: ship for ship in chain.ships}, ChainRecord()
    for line, row in stocks.rows:
        level = kilograms(stocks.number(line, row, "stock_t")) if row["stock_t"].strip() else None
        place, product, by = (stocks.name(row, name) for name in ("place", "product", "by"))
        amount, time = kilograms(stocks.number(line, row, "change_t")), stocks.ticks(line, row, "time")
        by_ship = amount < 0 and by in ships and place == ships[by].port
        record.changes.append(Change(time, place, product, by, amount, level, by_ship))
    columns = ("ship", "arrive", "berth", "leave", "tonnes", "wait", "demurrage", "berth_number")
    table, faults = Table(folder / "ships.csv", columns, problem), []
    for line, row in table.rows:
        if (ship := ships.get(table.name(row, "ship"))) is None:
            raise NotAPlanError([f"ships.csv, line {line}: there is no ship {row['ship']}"])
        arrive = table.ticks(line, row, "arrive")
        berthed, left = (table.ticks_or_none(line, row, name) for name in ("berth", "leave"))
        berth = None if berthed is None else int(table.number(line, row, "berth_number")) - 1
        record.calls.append(Call(ship, arrive, berth, berthed, left))
        if berthed is not None and left is not None:
            figures = {
                "tonnes": sum(ship.cargo.values()) / 1000,
                "wait": problem.units(berthed - arrive),
                "demurrage": problem.units(max(0, left - arrive - ship.laytime)) / 1440 * ship.demurrage_a_day,
            }
            faults += [
                f"ships.csv, line {line}: {name} is {row[name]}, but its times give {value:.10g}"
                for name, value in figures.items()
                if abs(table.number(line, row, name) - value) > _ROUNDING + 1e-9 * (value + ship.demurrage_a_day)
            ]
    return record, faults


def check_chain(draws: Draws, plan: Plan, record: ChainRecord, summary: Mapping[str, Any]) -> list[str]:
    audit = _Audit(draws, plan, record)
    return list(audit.trips()) or [*audit.mines(), *audit.piles(), *audit.ships(), *audit.totals(summary)]


class _Audit:
    def __init__(self, draws: Draws, plan: Plan, record: ChainRecord) -> None:
        assert draws.scenario.chain is not None
        self._draws, self._chain, self._record, self._at = draws, draws.scenario.chain, record, draws.problem.units
        trains, all_starts = draws.problem.trains, plan.starts(len(draws.problem.trains))
        self._trips = {trains[number].name: trip for number, trip in draws.scenario.trips.items()}
        self._departs = {trains[number].name: all_starts[number][0] for number in draws.scenario.trips}
        self._work = {
            (trains[number].name, operation.work): _Work(
                start, end, operation.head.resource, trip.time_for(operation.work)
            )
            for number, trip in draws.scenario.trips.items()
            for (step, start), (_, end) in pairwise(all_starts[number].items())
            if (operation := trains[number].operations[step]).work != "dwell" and operation.head
        }
        self._by_trains = [change for change in record.changes if not change.by_ship]
        times = (call.left or call.arrive for call in record.calls)
        self._end = max(0, *(event.time for event in plan.events[-1:]), *times, 0)
        self._closing = self._produced = 0

    def trips(self) -> Iterator[str]:
        """Each takes its payload while it is at its mine, and brings it to its pile while it is at its dump."""
        wanted = Counter[tuple[str, str, str, int]]()
        for name, trip in self._trips.items():
            port, product = self._chain.pile_of(trip.mine, trip.dump)
            payload = kilograms(trip.tonnes)
            works = {"loading": (name, trip.mine, product, -payload), "unloading": (name, port, product, payload)}
            wanted.update(change for work, change in works.items() if (name, work) in self._work)
        found = Counter((change.by, change.place, change.product, change.amount) for change in self._by_trains)
        for rows, fault in ((wanted - found, "lacks"), (found - wanted, "should not have")):
            yield from (f"stocks.csv {fault} {amount / 1000:+.10g} t of {product} at {place} by {name}"
                        for name, place, product, amount in rows)  # fmt: skip
        is_calm = not self._draws.scenario.disturbances
        for change in self._by_trains if wanted == found else ():
            work = self._work[change.by, "loading" if change.amount < 0 else "unloading"]
            dwell = work.dwell * is_calm
            soonest, latest = work.start + dwell * (change.amount > 0), work.end - dwell * (change.amount < 0)
            if not soonest <= change.time <= latest:
                yield f"train {change.by} cannot have worked at {change.place} at {self._at(change.time):.10g}"
        if any(a.time > b.time for a, b in pairwise(self._record.changes)):
            yield "stocks.csv is out of time order"

    def mines(self) -> Iterator[str]:
        for name, mine in self._chain.mines.items():
            downtime, level, since = (
                self._draws.mine_downtime(name),
                mine.store.stock * HOUR,
                self._draws.scenario.starts,
            )
            loadings = [change for change in self._by_trains if change.amount < 0 and change.place == name]
            recharged: dict[int, int] = {}
            for change in [*loadings, Change(self._end, name, mine.product, "", 0, None)]:
                lead = f"train {change.by} loads at {name} at {self._at(change.time):.10g}"
                if mine.rate:
                    level += mine.rate * (change.time - since - downtime.lost(since, change.time))
                    level = min(level, HOUR * (mine.store.capacity or level)) + change.amount * HOUR
                    since = change.time
                    if change.by and (level < 0 or change.stock != level // HOUR):
                        yield f"{lead}, which leaves {level // HOUR / 1000:.10g} t there, not what stocks.csv says"
                        return
                if change.by and mine.recharge:
                    work = self._work[change.by, "loading"]
                    if change.time < recharged.get(work.track, 0):
                        yield f"{lead}, before the loader has recharged"
                    recharged[work.track] = change.time + mine.recharge
                    recharged[work.track] += 0 if self._draws.scenario.disturbances else work.dwell
            self._closing += level // HOUR
            self._produced += level // HOUR - mine.store.stock - sum(loading.amount for loading in loadings)

    def piles(self) -> Iterator[str]:
        """Within an instant the stock changes, then ships berth, and then trips start."""
        stores = defaultdict(Store, self._chain.piles())
        steps: list[tuple[int, int, str, tuple[str, str], int, int | None]] = [
            (change.time, 0, change.by, change[1:3], change.amount, change.stock)
            for change in self._record.changes
            if change.by_ship or change.amount > 0
        ]
        for call in (call for call in self._record.calls if call.berthed is not None):
            ship, time = call.ship, call.berthed or 0
            steps += [
                (time, 1, ship.name, (ship.port, product), tonnes, None) for product, tonnes in ship.cargo.items()
            ]
        for name, trip in self._trips.items():
            pile = self._chain.pile_of(trip.mine, trip.dump)
            steps.append((self._departs[name], 2, name, pile, kilograms(trip.tonnes), None))
        level = Counter({pile: store.stock for pile, store in stores.items()})
        promised, under_way = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        for time, kind, name, pile, amount, stated in sorted(steps, key=lambda step: step[:2]):
            where = f"the pile of {pile[1]} at {pile[0]} at {self._at(time):.10g}"
            if kind == 0:
                level[pile] += amount
                (under_way if amount > 0 else promised)[pile] -= abs(amount)
                if level[pile] != stated:
                    yield f"{where} has {level[pile] / 1000:.10g} t after {name}, not what stocks.csv says"
                    return
            elif kind == 1:
                promised[pile] += amount
                if promised[pile] > level[pile]:
                    yield f"ship {name} berths, but its cargo is not on {where}"
            else:
                under_way[pile] += amount
                capacity = None if name in self._draws.scenario.now.under_way else stores[pile].capacity
                if capacity is not None and level[pile] + under_way[pile] > capacity:
                    yield f"train {name} starts, but there is no room on {where}"
        self._closing += sum(level.values())

    def ships(self) -> Iterator[str]:
        calls, taken = self._record.calls, defaultdict(dict)
        for change in (change for change in self._record.changes if change.by_ship):
            taken[change.by, change.time][change.product] = -change.amount
        if sorted(call.ship.name for call in calls) != sorted(ship.name for ship in self._chain.ships):
            yield "ships.csv does not have each ship once"
        downtimes = {
            name: [self._draws.berth_downtime(name, berth) for berth in range(port.berths)]
            for name, port in self._chain.ports.items()
        }
        free: dict[tuple[str, int], int] = {}
        for call in sorted(calls, key=lambda call: call.berthed or 0):
            ship, port = call.ship, self._chain.ports[call.ship.port]
            if call.arrive != ship.arrive + sum(delay.duration for delay in self._draws.ship_delays(ship)):
                yield f"ship {ship.name} does not arrive at {self._at(call.arrive):.10g}"
            if call.berthed is None and call.left is None:
                continue
            if call.berthed is None or call.left is None or call.berth is None or not 0 <= call.berth < port.berths:
                yield f"ship {ship.name} has no berth of {ship.port}, or never leaves it"
                continue
            downtime = downtimes[ship.port][call.berth]
            is_shut = downtime.at(call.berthed) and ship.berth is None
            if call.berthed < max(call.arrive, free.get((ship.port, call.berth), 0)) or is_shut:
                yield f"ship {ship.name} berths at {self._at(call.berthed):.10g}, before it and its berth are ready"
            begins, free[ship.port, call.berth] = call.berthed + port.time_to_berth(ship), call.left
            if (call.left - begins - downtime.lost(begins, call.left)) * port.rate < sum(ship.cargo.values()) * HOUR:
                yield f"ship {ship.name} cannot be loaded by {self._at(call.left):.10g}"
            if port.sails(call.left) != call.left:
                yield f"ship {ship.name} leaves at {self._at(call.left):.10g}, outside the port's times for sailing"
            if taken.pop((ship.name, call.left), None) != ship.cargo:
                yield f"stocks.csv does not take the cargo of ship {ship.name} when it leaves"
        yield from (f"stocks.csv takes a cargo for ship {name} when it does not leave" for name, _ in taken)

    def totals(self, summary: Mapping[str, Any]) -> Iterator[str]:
        calls: Sequence[Call] = self._record.calls
        stores = [*self._chain.piles().values(), *(mine.store for mine in self._chain.mines.values())]
        ends = [self._end if time is None else time for call in calls for time in (call.berthed, call.left)]
        totals = {
            "opening_stock_t": (sum(store.stock for store in stores) + self._draws.scenario.loaded_at_the_start())
            / 1000,
            "produced_t": self._produced / 1000,
            "railed_t": sum(trip.tonnes for trip in self._trips.values()),
            "shipped_t": sum(sum(call.ship.cargo.values()) for call in calls if call.left is not None) / 1000,
            "closing_stock_t": self._closing / 1000,
            "ship_wait": self._at(sum(end - call.arrive for call, end in zip(calls, ends[::2], strict=True))),
            "demurrage": sum(
                call.ship.demurrage(call.arrive, end) for call, end in zip(calls, ends[1::2], strict=True)
            ),
        }
        for name, value in totals.items():
            stated = summary.get(name, value)
            if not isinstance(stated, int | float) or not abs(stated - value) <= _ROUNDING + 1e-9 * value:
                yield f"summary.json gives {name} as {stated}, but the stocks and the ships give {value:.10g}"


def missing_trips(draws: Draws, ran: Mapping[int, int], record: ChainRecord) -> Iterator[str]:
    """A fixed trip is left out only if it was cancelled, or its pile has no room at the end."""
    scenario = draws.scenario
    assert scenario.chain is not None
    stores = scenario.chain.piles()
    levels = {change[1:3]: change.stock or 0 for change in record.changes if change.by_ship or change.amount > 0}
    for number, trip in scenario.trips.items():
        train, pile = scenario.problem.trains[number], scenario.chain.pile_of(trip.mine, trip.dump)
        if scenario.fleets[trip.fleet].railing != "fixed":
            continue
        demand, store = scenario.demands[trip.fleet], stores.get(pile, Store())
        is_cancelled = draws.cancellation(demand, demand.turn_of(train.name) or 0, 0, ran.get(number)) is not None
        is_cancelled &= train.name not in scenario.now.under_way
        is_full = store.capacity is not None and levels.get(pile, store.stock) + kilograms(trip.tonnes) > store.capacity
        if number in ran and is_cancelled:
            yield f"train {train.name} runs, but was cancelled"
        elif number not in ran and not (is_cancelled or is_full):
            yield f"train {train.name} does not run"
