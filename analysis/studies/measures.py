"""What a study keeps of one run: a few numbers, and no tables."""

from collections import Counter
from dataclasses import replace
from statistics import fmean, linear_regression
from typing import Any, NamedTuple

from ...dispatch.plan import Event, Plan, evaluate, lateness
from ...dispatch.problem import Problem
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import labelled
from ...sim.record.record import Delay, Record
from ...sim.record.trimming import as_run
from ..results import chain, haulage
from ..results.motion import energy_kwh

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
    """The measures of `all` trains, and of the `classes`."""
    scenario, record = as_run(scenario, record)
    problem, minute = record.problem, scenario.ticks_per_minute
    all_starts = record.plan.starts(len(problem.trains))
    parts: dict[int, Counter[str]] = {number: Counter() for number in range(len(problem.trains))}
    for row in record.delays:
        parts[row.train][_part(row)] += row.duration - row.anyway
        parts[row.train]["traffic_delay"] += row.anyway
    keeping_up = _keeping_up(problem, all_starts, parts)
    baseline, alone = dict(how.baseline), journeys_alone(scenario) if scenario.network else {}
    dues = list(problem.trains)
    sections = scenario.network.sections if scenario.network else {}
    metres = [
        (section.length_m or 0) / (section.blocks or 1) if (section := sections.get(r.section)) else 0
        for r in problem.resources
    ]
    groups: dict[str, Counter[str]] = {}
    whole: Counter[str] = Counter()
    class_of: dict[int, str] = {}
    for number, (train, starts) in enumerate(zip(problem.trains, all_starts, strict=True)):
        if (train.departure() if train.fleet is None else starts[0]) < how.warm_up * minute:
            continue
        pattern = _pattern(scenario, number) if alone and number < len(scenario.problem.trains) else ""
        if slower := alone.get(pattern, 0) - baseline.get(pattern, alone.get(pattern, 0)):
            parts[number]["recovered"] += slower
            if train.fleet is not None or train.costs[0].threshold == train.alone()[-1]:
                dues[number] = replace(
                    train, costs=(train.costs[0]._replace(threshold=train.costs[0].threshold - slower),)
                )
        delay = parts[number].total()
        # No timetable promises when a trip ends, and its lateness holds the delays of all the trips before it.
        late = lateness(problem, number, starts) if train.fleet is None and dues[number] is train else delay
        heads = (train.operations[step].head for step in starts)
        own: dict[str, Any] = {
            "trains": 1,
            "total_delay": delay,
            "weighted_delay": delay * train.weight,
            "journey_time": starts[train.exit] - starts[0],
            "metres": sum(metres[head.resource] for head in heads if head),
            **{f"on_time_{limit:g}": late <= limit * minute for limit in how.on_time},
            **parts[number],
            **({"energy_kwh": energy_kwh(record, number)} if number in record.joules else {}),
        }
        whole.update(own)
        class_of[number] = train.train_class
        groups.setdefault(train.train_class, Counter()).update(own)
    problem = replace(problem, trains=tuple(dues))
    counted = [event for event in record.plan.events if event.train in class_of]
    events: dict[str, list[Event]] = {name: [] for name in groups}
    for event in counted:
        events[class_of[event.train]].append(event)
    found = _figures(problem, whole, counted, how) | {"makespan": evaluate(problem, record.plan, "makespan")}
    return {
        "all": found | (_haulage(scenario, record, how) if scenario.fleets else {}) | _ships(scenario, record, how),
        "classes": {name: _figures(problem, own, events[name], how) for name, own in sorted(groups.items())},
        **keeping_up,
        **({"unmet": record.chain.unmet[0]} if record.chain and record.chain.unmet else {}),
    }


def _part(row: Delay) -> str:
    if row.cause in ("recovery", "timetable"):
        return "recovered"
    if row.incident is None:
        return "traffic_delay"
    return "primary_delay" if row.by is None else "knock_on_delay"


def _figures(problem: Problem, sums: Counter[str], events: list[Event], how: Measuring) -> dict[str, float | None]:
    units, count = problem.units, sums["trains"]
    shares = (f"on_time_{limit:g}" for limit in how.on_time)
    return {
        **{name: units(sums[name]) for name in ("total_delay", "weighted_delay", "journey_time")},
        "lateness": evaluate(problem, Plan(events), "lateness"),
        **{name: units(sums[name]) for name in PARTS},
        "delay_per_100_km": units(sums["total_delay"] * 1e5 / sums["metres"]) if sums["metres"] else None,
        **{name: round(100 * sums[name] / count, 6) if count else None for name in shares},
        **({"energy_kwh": round(sums["energy_kwh"], 3)} if "energy_kwh" in sums else {}),
        "trains": count,
    }


def _haulage(scenario: Scenario, record: Record, how: Measuring) -> dict[str, float | None]:
    trips = haulage.trips(scenario, record)
    ends = trips["fleet"].map({fleet.name: fleet.period * fleet.periods for fleet in scenario.fleets})
    in_time = trips["delivered"] <= ends
    cycles = trips.loc[trips["depart"] >= how.warm_up, "cycle"]
    railed = trips[in_time].groupby("fleet")["tonnes"].sum()
    met = [
        railed.get(own.name, 0) >= own.tonnes_demanded * (1 - 1e-9) for own in scenario.fleets if own.runs_its_demand
    ]
    return {
        "tonnes": float(trips["tonnes"][in_time & (trips["delivered"] >= how.warm_up)].sum()),
        "cycle_time": round(float(cycles.mean()), 6) if len(cycles) else None,
        **({"demand_met": 100.0 * all(met)} if met else {}),
    }


def _ships(scenario: Scenario, record: Record, how: Measuring) -> dict[str, float]:
    if record.chain is None or not record.chain.calls:
        return {}
    calls = [own for own in record.chain.calls if own.ship.arrive >= how.warm_up * scenario.ticks_per_minute]
    return chain.of_ships(calls, record)


def _keeping_up(problem: Problem, all_starts: list[dict[int, int]], parts: dict[int, Counter[str]]) -> dict[str, Any]:
    """Whether timetabled trains wait ever longer: the rate at which they get through, over that at which they come."""
    trains = sorted(
        (
            starts[0],
            parts[n]["traffic_delay"] + parts[n]["knock_on_delay"],
            starts[train.exit] - starts[0] - parts[n].total(),
        )
        for n, (train, starts) in enumerate(zip(problem.trains, all_starts, strict=True))
        if train.fleet is None
    )
    journey = fmean(own[2] for own in trains) if trains else 0
    # The first trains find an empty line, and the last leave one behind.
    steady = [own for own in trains if trains[0][0] + journey <= own[0] <= trains[-1][0] - journey]
    if len(steady) < _FEWEST_TRAINS or steady[0][0] == steady[-1][0]:
        return {"keeping_up": 1.0, "overloaded": False}
    growth = linear_regression([own[0] for own in steady], [own[1] for own in steady]).slope
    wait = fmean(own[1] for own in steady)
    # A dispatcher may serve one direction first and the other later, so that waits are long but show no trend.
    growth = max(0, growth, 2 * (wait - 2 * journey) / (steady[-1][0] - steady[0][0]))
    return {"keeping_up": 1 / (1 + growth), "overloaded": growth > _GROWTH and wait > journey / 2}


def struck(scenario: Scenario, record: Record) -> dict[str, int]:
    """How often each disturbance happened."""
    names = {own.incident.name for own in record.incidents} | {row.incident for row in record.delays if row.incident}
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
    trains = {_pattern(scenario, number): train for number, train in enumerate(scenario.problem.trains)}
    return {name: (starts := train.alone())[-1] - starts[0] for name, train in trains.items()}
