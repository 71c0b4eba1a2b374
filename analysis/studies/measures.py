"""What a study keeps of one run: a few numbers, and no tables."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ...dispatch.problem import Problem
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import labelled
from ...sim.codes import NONE, RECOVERY, TIMETABLE
from ...sim.record.record import Record
from ..results import chain, haulage
from ..results.motion import JOULES_A_KWH

OF_SHIPS = ("shipped_t", "ship_wait", "demurrage")
PARTS = ("primary_delay", "knock_on_delay", "traffic_delay", "recovered")
_FEWEST_TRAINS = 8
_GROWTH = 0.08
"""In minutes of waiting for each minute that a train comes later."""


class Measuring(NamedTuple):
    """Times are minutes. Trains that appear before the `warm_up` is over are left out."""

    warm_up: float = 0
    on_time: tuple[float, ...] = (5, 15)
    by_section: bool = False
    knock_on: bool = True
    """Whether to make the undisturbed run that it takes."""
    sustained: tuple[str, ...] = ()
    """The fleets that get unlimited demand. With any, only their steady state is measured."""
    baseline: tuple[tuple[str, int], ...] = ()
    """The times alone of the railway that others are compared with, from which their delay counts too."""


def measure(scenario: Scenario, record: Record, how: Measuring) -> dict[str, Any]:
    """The measures of `all` trains, and of the `classes`, in a run that has finished."""
    alone, baseline = journeys_alone(scenario) if how.baseline else {}, dict(how.baseline)
    slower_by = {name: ticks - baseline[name] for name, ticks in alone.items() if baseline.get(name, ticks) != ticks}
    scenario, problem, rows = record.as_run(scenario), record.problem, record.log.trains
    trains, minute, is_trip = problem.trains, scenario.ticks_per_minute, rows["is_trip"]
    sums = _delays(record)
    keeping_up = _keeping_up(record, sums)
    slower, moves_due = np.zeros(len(trains), np.int64), np.zeros(len(trains), np.bool_)
    for number in range(len(scenario.problem.trains) if slower_by else 0):
        if ticks := slower_by.get(_pattern(scenario, number)):
            train, slower[number] = trains[number], ticks
            moves_due[number] = train.fleet is not None or train.costs[0].threshold == train.alone()[-1]
    sums["recovered"] += slower
    delay = sums["total_delay"] = sum(sums.values())
    sums["lateness"], late = _lateness(record, slower * moves_due)
    # No timetable promises when a trip ends, and its lateness holds the delays of all the trips before it.
    late = np.where(is_trip | moves_due, delay, late)
    sums |= {
        "weighted_delay": delay * np.array([train.weight for train in trains]),
        "journey_time": rows["entered"] - rows["started"],
        "metres": np.bincount(
            record.log.moves["train"], _block_lengths(scenario).take(record.of_moves("head")), len(trains)
        ),
        **{f"on_time_{limit:g}": late <= limit * minute for limit in how.on_time},
        "energy_kwh": (rows["joules"] / JOULES_A_KWH).round(3),
        "has_energy": rows["has_joules"],
        "trains": np.ones(len(trains)),
    }
    table, counted = np.array(list(sums.values()), np.float64), np.ones(len(trains), np.bool_)
    if how.warm_up:
        appear = np.where(is_trip, rows["started"], [train.fleet is None and train.departure() for train in trains])
        counted = appear >= how.warm_up * minute
    classes = np.array([train.train_class for train in trains], object)

    def figures(which: np.ndarray) -> dict[str, float | None]:
        return _figures(problem, dict(zip(sums, table[:, which].sum(axis=1).tolist(), strict=True)), how)

    found = figures(counted) | {"makespan": problem.units(int(rows["entered"].max(initial=0)))}
    return {
        "all": found | (_haulage(scenario, record, how) if scenario.fleets else {}) | _ships(scenario, record, how),
        "classes": {name: figures(counted & (classes == name)) for name in sorted(set(classes[counted]))},
        **keeping_up,
        **({"unmet": record.chain.unmet[0]} if record.chain and record.chain.unmet else {}),
    }


def _delays(record: Record) -> dict[str, Any]:
    """Each train's, in the four PARTS."""
    rows, count = record.log.delays, len(record.log.trains)
    part = np.where(rows["incident"] == NONE, 2, rows["by"] != NONE)
    part[(rows["cause"] == RECOVERY) | (rows["cause"] == TIMETABLE)] = 3
    sums = np.bincount(part * count + rows["train"], rows["duration"] - rows["anyway"], 4 * count).reshape(4, count)
    sums[2] += np.bincount(rows["train"], rows["anyway"], count)
    return dict(zip(PARTS, sums.astype(np.float64), strict=True))


def _lateness(record: Record, sooner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each train's cost and its greatest lateness, if it is due so much sooner."""
    trains, rows, moves = record.problem.trains, record.log.trains, record.log.moves
    costs = [(number, *cost) for number, train in enumerate(trains) for cost in train.costs]
    train, operation, threshold, rate, step = np.array(costs, np.float64).reshape(-1, 5).T
    train = train.astype(np.int64)
    times, is_made = rows["entered"][train], operation == rows["position"][train]
    if not is_made.all():
        made, wanted = (
            moves["train"].astype(np.int64) << 32 | moves["operation"],
            train << 32 | operation.astype(np.int64),
        )
        order = made.argsort()
        found = order.take(made.searchsorted(wanted, sorter=order), mode="clip")
        times, is_made = moves["time"][found], made[found] == wanted
    late, worst = times - threshold + sooner[train], np.zeros(len(trains))
    np.maximum.at(worst, train, late * (is_made & ((rate != 0) | (step == 0))))
    return np.bincount(train, (rate * late + step) * (is_made & (late >= 0)), len(trains)), worst


def _block_lengths(scenario: Scenario) -> np.ndarray:
    """In metres, for each resource, and then 0 for none."""
    known, sections = scenario.problem.memo["measures"], scenario.network.sections if scenario.network else {}
    if "block lengths" not in known:
        found = (sections.get(resource.section) for resource in scenario.problem.resources)
        known["block lengths"] = np.array(
            [*((own.length_m or 0) / (own.blocks or 1) if own else 0 for own in found), 0.0]
        )
    return known["block lengths"]


def _figures(problem: Problem, sums: dict[str, float], how: Measuring) -> dict[str, float | None]:
    count, shares = int(sums["trains"]), (f"on_time_{limit:g}" for limit in how.on_time)

    def units(ticks: float) -> float:
        return problem.units(int(ticks) if ticks.is_integer() else ticks)

    return {
        **{name: units(sums[name]) for name in ("total_delay", "weighted_delay", "journey_time", "lateness", *PARTS)},
        "delay_per_100_km": problem.units(sums["total_delay"] * 1e5 / sums["metres"]) if sums["metres"] else None,
        **{name: round(100 * sums[name] / count, 6) if count else None for name in shares},
        **({"energy_kwh": round(sums["energy_kwh"], 3)} if sums["has_energy"] else {}),
        "trains": count,
    }


def _haulage(scenario: Scenario, record: Record, how: Measuring) -> dict[str, float | None]:
    numbers, minute = list(scenario.trips), scenario.ticks_per_minute
    fleet = np.array([trip.fleet for trip in scenario.trips.values()], np.int64)
    tonnes = np.array([trip.tonnes for trip in scenario.trips.values()], np.float64)
    delivered, starts = (haulage.deliveries(record)[numbers] / minute).round(6), record.log.trains["started"][numbers]
    in_time = delivered <= np.array([own.period * own.periods for own in scenario.fleets])[fleet]
    cycles = (record.log.trains["entered"][numbers] - starts)[starts >= how.warm_up * minute]
    railed = np.bincount(fleet, tonnes * in_time, len(scenario.fleets))
    met = [
        railed[n] >= own.tonnes_demanded * (1 - 1e-9) for n, own in enumerate(scenario.fleets) if own.runs_its_demand
    ]
    return {
        "tonnes": float(tonnes[in_time & (delivered >= how.warm_up)].sum()),
        "cycle_time": round(float((cycles / minute).round(6).mean()), 6) if len(cycles) else None,
        **({"demand_met": 100.0 * all(met)} if met else {}),
    }


def _ships(scenario: Scenario, record: Record, how: Measuring) -> dict[str, float]:
    if record.chain is None or not record.chain.calls:
        return {}
    calls = [own for own in record.chain.calls if own.ship.arrive >= how.warm_up * scenario.ticks_per_minute]
    return chain.of_ships(calls, record)


def _keeping_up(record: Record, parts: dict[str, np.ndarray]) -> dict[str, Any]:
    """Whether timetabled trains wait ever longer: the rate at which they get through, over that at which they come."""
    rows = record.log.trains
    timetabled = ~rows["is_trip"]
    starts, waits = rows["started"][timetabled], (parts["traffic_delay"] + parts["knock_on_delay"])[timetabled]
    if len(starts) < _FEWEST_TRAINS:
        return {"keeping_up": 1.0, "overloaded": False}
    journey = float((rows["entered"] - rows["started"] - sum(parts.values()))[timetabled].mean())
    # The first trains find an empty line, and the last leave one behind.
    steady = (starts.min() + journey <= starts) & (starts <= starts.max() - journey)
    starts, waits = starts[steady], waits[steady]
    if len(starts) < _FEWEST_TRAINS or starts.min() == starts.max():
        return {"keeping_up": 1.0, "overloaded": False}
    growth, wait = float(np.cov(starts, waits)[0, 1] / starts.var(ddof=1)), float(waits.mean())
    # A dispatcher may serve one direction first and the other later, so that waits are long but show no trend.
    growth = max(0, growth, 2 * (wait - 2 * journey) / int(np.ptp(starts)))
    return {"keeping_up": 1 / (1 + growth), "overloaded": growth > _GROWTH and wait > journey / 2}


def struck(scenario: Scenario, record: Record) -> dict[str, int]:
    """How often each disturbance happened."""
    felt = (record.log.incidents[int(number)] for number in set(record.log.delays["incident"].tolist()) - {NONE})
    names = {happened.incident.name for happened in record.incidents}.union(felt)
    return {label: sum(name.startswith(f"{label}:") for name in names) for label, _ in labelled(scenario.disturbances)}


def with_knock_on(run: dict[str, Any], undisturbed: dict[str, Any] | None) -> dict[str, Any]:
    """Knock-on is what the disturbances add to the undisturbed run, less the primary delay."""
    pairs = [(run["all"], undisturbed and undisturbed["all"])]
    pairs += [
        (own, undisturbed and undisturbed["classes"].get(name, Counter())) for name, own in run["classes"].items()
    ]
    for own, calm in pairs:
        through_others, own["traced_knock_on_delay"] = (
            own["knock_on_delay"] + own["traffic_delay"],
            own["knock_on_delay"],
        )
        if calm is None:
            own["knock_on_delay"] = own["traffic_delay"] = None
            continue
        added = own["total_delay"] - own["primary_delay"] - calm["total_delay"] + calm["primary_delay"]
        own["knock_on_delay"], own["traffic_delay"] = round(added, 6), round(through_others - added, 6)
    return run


def _pattern(scenario: Scenario, number: int) -> str:
    name = scenario.problem.trains[number].name
    return f"{scenario.series.get(name, name)}/{scenario.trips[number].mine if number in scenario.trips else ''}"


def journeys_alone(scenario: Scenario) -> dict[str, int]:
    """The time that each series, or each fleet's trip to a mine, takes on an empty railway."""
    if "journeys alone" not in scenario.memo:
        trains = {_pattern(scenario, number): train for number, train in enumerate(scenario.problem.trains)}
        scenario.memo["journeys alone"] = {
            name: (starts := own.alone())[-1] - starts[0] for name, own in trains.items()
        }
    return scenario.memo["journeys alone"]
