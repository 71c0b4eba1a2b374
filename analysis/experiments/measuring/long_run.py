"""Run a scenario for the long run, and count what gets through in a year."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....dispatch.problem import NEVER
from ....scenarios.long_run.building import lasting_disturbances, long_run
from ....scenarios.long_run.demand import Asked, Contract, cargo_a_year, chain_of, contracts, sailings
from ....scenarios.long_run.timeline import has_months
from ....scenarios.offsets import with_offsets
from ....scenarios.scenario import Scenario
from ....scenarios.schema.disturbances import Cancellation, LateShip, is_fixed
from ....scenarios.schema.times import TICKS_PER_MINUTE
from ....sim.record.record import Record
from ..running.case import Play
from ..running.outcome import Outcome
from .chain_use import use_of_the_chain
from .downtime import Downtime
from .horizon import YEAR, Horizon
from .measures import THROUGHPUT, TRAIN_HOURS, figures
from .seasons import largest_backlog, monthly_weights
from .stretches import use_of
from .whole_run import of_any_run, weighted_delays

_MANY_TRIPS = 1000
ROUTE = "route "
"""The flows of timetabled trains begin with this."""


@dataclass(frozen=True)
class LongRun:
    horizon: Horizon
    asked: Asked
    by_section: bool = False
    baseline: tuple[tuple[str, int], ...] = ()
    """As for a whole run. With it, the weighted hours of delay are counted too."""
    offsets: bool = False
    """As for a whole run."""

    def is_random(self, scenario: Scenario) -> bool:
        has_random_ships = scenario.has_random_ships and not self.asked.unlimited
        if self.offsets or scenario.processes or has_random_ships or scenario.has_random_services:
            return True
        late = [spec for spec in scenario.disturbances if isinstance(spec, LateShip) and self.asked.keeps_stock]
        return not all(map(is_fixed, (*lasting_disturbances(scenario).values(), *late)))

    def scenario_for(self, scenario: Scenario) -> Scenario:
        return long_run(scenario, self.horizon.end / TICKS_PER_MINUTE, self.asked, self.horizon.first_day)

    def prepare(self, scenario: Scenario, play: Play) -> Callable[[int], Outcome]:
        count = _Count(scenario, self)

        def make(replication: int) -> Outcome:
            today = with_offsets(count.scenario, replication, scenario) if self.offsets else count.scenario
            return count.of(play(today, replication, self.horizon.end))

        return make


def flow_of(contract: Contract) -> str:
    """What must keep up for the contract to be met."""
    return f"pile {contract.pile}" if contract.follows_ships else f"mine {contract.fleet} {contract.mine}"


def cancelled_share(scenario: Scenario, fleet: int) -> float:
    """Of the trips of its demand. They are lost for good, unless piles or ships call for them again."""
    name, found = scenario.fleets[fleet].name, lasting_disturbances(scenario).values()
    hits = [spec for spec in found if isinstance(spec, Cancellation) and name in (spec.fleets or [name])]
    return (1 - math.prod(1 - spec.probability for spec in hits)) * scenario.fleets[fleet].runs_its_demand


def significant(rate: float, digits: int = 5) -> float:
    """The digits that the count can tell."""
    return float(f"{rate:.{digits}g}")


class _Count:
    """Rates have a row for each part of the horizon."""

    def __init__(self, written: Scenario, method: LongRun) -> None:
        self.scenario, self._method, self._horizon = method.scenario_for(written), method, method.horizon
        self._contracts, self._cargo = contracts(written, method.asked), cargo_a_year(sailings(written, method.asked))
        self._has_months = has_months(written) and self._horizon.season % YEAR == 0 < self._horizon.season
        self._downtime = Downtime(self.scenario, self._horizon)
        names = method.asked.unlimited or [fleet.name for fleet in written.fleets]
        self._counted = np.array(
            [written.fleets[contract.fleet].name in names for contract in self._contracts], np.bool_
        )

    def of(self, record: Record) -> Outcome:
        scenario, rows, horizon = record.as_run(self.scenario), record.log.trains, self._horizon
        ends = np.where(rows["position"] == rows["exit"], rows["entered"], NEVER)
        is_within = (ends < NEVER) & (rows["started"] >= horizon.warm_up)
        found: dict[str, Any] = of_any_run(scenario, record) | {"warm_up": record.problem.units(horizon.warm_up)}
        found |= self._haulage(scenario, record, ends, is_within) | {"downtime": self._downtime.excess(record)}
        found["flows"] |= dict(self._routes(record, ends))
        lost = np.bincount(record.log.delays["train"], record.log.delays["duration"], len(rows))
        if self._method.baseline:
            hours = weighted_delays(self.scenario, record, self._method.baseline) / scenario.ticks_per_minute / 60
            found["measures"][TRAIN_HOURS] = round(float(horizon.weights(ends).mean(axis=0) @ hours), 2)
        lost = lost[is_within & ~rows["is_trip"]]
        found["delay_a_train"] = record.problem.units(float(lost.mean())) if len(lost) else None
        use = use_of(scenario, record, horizon.warm_up, horizon.end) if self._method.by_section else {}
        return Outcome(**found, **use)

    def _trips(self, scenario: Scenario) -> np.ndarray:
        """Rows of each one's number, contract, tonnes and cycle alone."""
        if "trips counted" not in scenario.memo:
            places = {contract[:2]: place for place, contract in enumerate(self._contracts)}
            found = [
                (number, places[trip[:2]], trip.tonnes, scenario.demands[trip.fleet].cycles[trip.mine])
                for number, trip in scenario.trips.items()
            ]
            scenario.memo["trips counted"] = np.array(found, np.float64).reshape(-1, 4).T
        return scenario.memo["trips counted"]

    def _haulage(self, scenario: Scenario, record: Record, ends: np.ndarray, is_within: np.ndarray) -> dict[str, Any]:
        if not self._contracts:
            return {"measures": {}, "flows": {}}
        numbers, places, tonnes, alone = self._trips(scenario)
        numbers, places, units = numbers.astype(np.int64), places.astype(np.int64), record.problem.units

        def counted(weights_of: Callable[[ArrayLike], np.ndarray]) -> np.ndarray:
            rows = weights_of(ends[numbers])
            railed = np.array([np.bincount(places, row * tonnes, len(self._contracts)) for row in rows])
            return self._as_shipped(railed, record, weights_of) if self._cargo else railed

        trips = np.bincount(places, self._horizon.weights(ends[numbers]).mean(axis=0), len(self._contracts))
        delivered = counted(self._horizon.weights)
        parts = delivered[:, self._counted].sum(axis=1)
        # With nothing random the figure is shown as exact, and a count of few trips tells one digit fewer.
        is_rough = is_within.sum() < _MANY_TRIPS and not self._method.is_random(self.scenario)
        totals = {
            THROUGHPUT: significant(parts.mean(), 4 if is_rough else 5),
            "trips_a_day": significant(trips[self._counted].sum() / 365),
        }
        if (counts := is_within[numbers] & self._counted[places]).any():
            cycles = (ends[numbers] - record.log.trains["started"][numbers])[counts]
            totals["cycle_time"] = units(float(cycles.mean()))
            totals["delay_a_trip"] = units(float((cycles - alone[counts]).mean()))
        if record.chain and record.chain.calls and not self._method.asked.unlimited:
            gone = (
                (call.left, call.ship.demurrage(call.arrive, call.left)) for call in record.chain.calls if call.left
            )
            totals["demurrage"] = round(float(self._horizon.a_year(gone).mean()), 2)
            loads = ((load.time, -load.amount / 1000) for load in record.chain.changes if load.by_ship)
            totals["shipped_t"] = significant(self._horizon.a_year(loads).mean())
        used = use_of_the_chain(scenario, record, self._horizon) if record.chain else {}
        seasonal: dict[str, Any] = {}
        if self._has_months:
            months = counted(partial(monthly_weights, self._horizon, scenario.calendar))
            seasonal["months"] = months[:, self._counted].sum(axis=1).round().tolist()
        if self._horizon.season and not self._method.asked.unlimited:
            seasonal["backlog"] = self._backlog(record, ends[numbers], places, tonnes)
        return seasonal | {
            "measures": figures(totals),
            "parts": parts.round().tolist(),
            "contracts": list(map(significant, delivered.mean(axis=0))),
            "flows": {} if self._method.asked.unlimited else dict(self._shares_of_demand(delivered)),
            "chain": used,
            "without_meets": significant(parts.mean() * self._quicker_without_meets(trips, used)),
        }

    def _backlog(self, record: Record, ends: np.ndarray, places: np.ndarray, tonnes: np.ndarray) -> tuple[float, int]:
        """Where ships call for the trips, it is that of their cargo."""
        called = {contract.pile for contract in self._contracts if contract.follows_ships}
        is_railed = np.array([contract.pile not in called for contract in self._contracts], np.bool_)
        loads = [
            load for load in (record.chain.changes if record.chain else ()) if load.by_ship and load[1:3] in called
        ]
        times = np.append(ends[is_railed[places]], [load.time for load in loads])
        tonnes = np.append(tonnes[is_railed[places]], [-load.amount / 1000 for load in loads])
        demand = sum(self._cargo.get(pile, 0) for pile in called) + sum(
            contract.tonnes_a_year * (1 - cancelled_share(self.scenario, contract.fleet))
            for contract in self._contracts
            if contract.pile not in called
        )
        return largest_backlog(self._horizon, self.scenario.calendar, times, tonnes, demand)

    def _as_shipped(
        self, railed: np.ndarray, record: Record, weights_of: Callable[[ArrayLike], np.ndarray]
    ) -> np.ndarray:
        """Coal counts when it is shipped, or else a large pile would hide the port. A contract has its share of that.

        Under today's demand, it counts when it is unloaded if the pile has room for all that no ship comes for.
        """
        assert record.chain is not None
        delivered, piles, is_endless = railed.copy(), chain_of(self.scenario).piles(), self._method.asked.unlimited
        loaded = [change for change in record.chain.changes if change.by_ship]
        for pile, cargo in self._cargo.items():
            loads = [load for load in loaded if load[1:3] == pile]
            shipped = weights_of([load.time for load in loads]) @ [-load.amount / 1000 for load in loads]
            feeds = np.array([contract.pile == pile for contract in self._contracts])
            follows = feeds & [contract.follows_ships for contract in self._contracts]
            demand = sum(contract.tonnes_a_year for contract in self._contracts if contract.pile == pile)
            if follows.any() and not is_endless:
                feeds, shipped = follows, np.maximum(0, shipped - railed[:, feeds & ~follows].sum(axis=1))
            elif not (is_endless or piles[pile].capacity or demand <= cargo):
                continue
            shares = railed.sum(axis=0)[feeds]
            if not shares.any():
                # All of it was railed ahead, during the warm-up.
                shares = np.array([contract.tonnes_a_year for contract in self._contracts])[feeds]
            delivered[:, feeds] = np.outer(shipped, shares / (shares.sum() or 1))
        return delivered

    def _shares_of_demand(self, delivered: np.ndarray) -> Iterator[tuple[str, list[float]]]:
        for flow in dict.fromkeys(map(flow_of, self._contracts)):
            places = [place for place, contract in enumerate(self._contracts) if flow_of(contract) == flow]
            found = (self._contracts[place] for place in places)
            if demand := sum(
                contract.tonnes_a_year * (1 - cancelled_share(self.scenario, contract.fleet)) for contract in found
            ):
                yield flow, (delivered[:, places].sum(axis=1) / demand).round(6).tolist()

    def _quicker_without_meets(self, trips: np.ndarray, used: dict[str, dict[str, float]]) -> float:
        """If no train were in another's way, until the consists, a loader, a dump or a part of the chain were full."""
        scenario, tracks = self.scenario, self.scenario.problem.tracks_of()
        needed: dict[str | int, float] = {}
        for contract, count in zip(self._contracts, trips.tolist(), strict=True):
            demand = scenario.demands[contract.fleet]
            work = {place: (time, len(tracks[place])) for place, time in demand.work_by_place(contract.mine).items()}
            for part, (time, room) in (
                work | {contract.fleet: (demand.cycles[contract.mine], demand.spec.size)}
            ).items():
                needed[part] = needed.get(part, 0) + count * time / YEAR / (room or math.inf)
        fleets = [needed.pop(number, 0) for number in range(len(scenario.fleets))]
        fullest = [*needed.values(), *(share for kind in used.keys() - {"pile"} for share in used[kind].values())]
        busy = np.average(fleets, weights=[fleet.size for fleet in scenario.fleets])
        return 1 / min(1, max([float(busy), *fullest]) or 1)

    @cached_property
    def _timetabled(self) -> list[tuple[str, int]]:
        """Each train's route, and about when it would arrive alone."""
        problem, series = self.scenario.problem, self.scenario.series
        routes = {spec.name: (spec.origin, spec.to, spec.train_class) for spec in self.scenario.timetable}
        return [
            (f"{ROUTE}{routes[series[train.name]]}", train.departure() + problem.graph(train).to_go[0])
            for train in problem.trains
            if train.fleet is None
        ]

    def _routes(self, record: Record, ends: np.ndarray) -> Iterator[tuple[str, list[float]]]:
        """For each, the share of its trains that gets through."""
        problem, numbers = record.problem, np.flatnonzero(~record.log.trains["is_trip"])
        extras = (problem.trains[number] for number in numbers[len(self._timetabled) :])
        extra = [(f"{ROUTE}extra", train.departure() + problem.graph(train).to_go[0]) for train in extras]
        if not len(numbers):
            return
        routes, due = zip(*self._timetabled, *extra, strict=True)
        names, places = np.unique(routes, return_inverse=True)
        offered, done = (
            np.array([np.bincount(places, part) for part in self._horizon.weights(times)])
            for times in (due, ends[numbers])
        )
        shares = 1 + (done - offered) / np.maximum(1e-9, offered.mean(axis=0))
        yield from zip(names.tolist(), shares.T.round(6).tolist(), strict=True)
