"""What a study keeps of one run: a few numbers, and no tables."""

from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

from ...dispatch.plan import Event, Plan, evaluate, lateness
from ...dispatch.problem import Operation, Problem
from ...scenarios.scenario import Scenario
from ...sim.record.record import Delay, Record
from ..results import haulage

PARTS = ("primary_delay", "knock_on_delay", "traffic_delay", "recovered")


class Measuring(NamedTuple):
    """Times are minutes. Trains that appear before the `warm_up` is over are left out."""

    warm_up: float = 0
    on_time: tuple[float, ...] = (5, 15)
    by_section: bool = False


def measure(scenario: Scenario, record: Record, how: Measuring) -> dict[str, Any]:
    """The measures of `all` trains, of the `classes`, and if asked for of the `sections`."""
    problem, minute = record.problem, scenario.ticks_per_minute
    all_starts = record.plan.starts(len(problem.trains))
    parts: dict[int, Counter[str]] = {number: Counter() for number in range(len(problem.trains))}
    for row in record.delays:
        parts[row.train][_part(row)] += row.duration - row.anyway
        parts[row.train]["traffic_delay"] += row.anyway
    sections = scenario.network.sections if scenario.network else {}
    metres = [section.length_m or 0 if (section := sections.get(r.section)) else 0 for r in problem.resources]
    groups: dict[str, Counter[str]] = {}
    whole: Counter[str] = Counter()
    class_of: dict[int, str] = {}
    for number, (train, starts) in enumerate(zip(problem.trains, all_starts, strict=True)):
        if (train.departure() if train.fleet is None else starts[0]) < how.warm_up * minute:
            continue
        delay = parts[number].total()
        # No timetable promises when a trip ends, and its lateness holds the delays of all the trips before it.
        late = lateness(problem, number, starts) if train.fleet is None else delay
        heads = (train.operations[step].head for step in starts)
        own: dict[str, Any] = {
            "trains": 1,
            "total_delay": delay,
            "weighted_delay": delay * train.weight,
            "metres": sum(metres[head.resource] for head in heads if head),
            **{f"on_time_{limit:g}": late <= limit * minute for limit in how.on_time},
            **parts[number],
        }
        whole.update(own)
        class_of[number] = train.train_class
        groups.setdefault(train.train_class, Counter()).update(own)
    counted = [event for event in record.plan.events if event.train in class_of]
    events: dict[str, list[Event]] = {name: [] for name in groups}
    for event in counted:
        events[class_of[event.train]].append(event)
    found = _figures(problem, whole, counted, how) | {"makespan": evaluate(problem, record.plan, "makespan")}
    return {
        "all": found | (_haulage(scenario, record, how) if scenario.fleets else {}),
        "classes": {name: _figures(problem, own, events[name], how) for name, own in sorted(groups.items())},
        "sections": _sections(record, all_starts, round(how.warm_up * minute)) if how.by_section else {},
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
        **{name: units(sums[name]) for name in ("total_delay", "weighted_delay")},
        "lateness": evaluate(problem, Plan(events), "lateness"),
        **{name: units(sums[name]) for name in PARTS},
        "delay_per_100_km": units(sums["total_delay"] * 1e5 / sums["metres"]) if sums["metres"] else None,
        **{name: round(100 * sums[name] / count, 6) if count else None for name in shares},
        "trains": count,
    }


def _haulage(scenario: Scenario, record: Record, how: Measuring) -> dict[str, float | None]:
    trips = haulage.trips(scenario, record)
    ends = trips["fleet"].map({fleet.name: fleet.period * fleet.periods for fleet in scenario.fleets})
    in_time = trips["delivered"] <= ends
    cycles = trips.loc[trips["depart"] >= how.warm_up, "cycle"]
    return {
        "tonnes": float(trips["tonnes"][in_time & (trips["delivered"] >= how.warm_up)].sum()),
        "cycle_time": round(float(cycles.mean()), 6) if len(cycles) else None,
        "demand_met": 100.0 * bool(in_time.all()),
    }


def _sections(record: Record, all_starts: list[dict[int, int]], warm_up: int) -> dict[str, dict[str, float]]:
    """For each section with limited tracks, how long trains `held` it, `needed` it, and waited for it."""
    problem = record.problem
    sums: dict[str, Counter[str]] = {r.section: Counter() for r in problem.resources if not r.unlimited}
    first, last = max(warm_up, min((train.departure() for train in problem.trains), default=0)), warm_up
    for train, starts in zip(problem.trains, all_starts, strict=True):
        for (step, start), (following, end) in pairwise(starts.items()):
            operation, onward = train.operations[step], train.operations[following]
            last = max(last, end)
            for use in operation.uses if start >= warm_up else ():
                leaves = all(use.resource != other.resource for other in onward.uses)
                own, release = sums[problem.resources[use.resource].section], use.release * leaves
                own.update(trains=leaves, held=end - start + release, needed=operation.duration + release)
    for row in record.delays:
        counts = row.by is not None and row.cause not in ("restart", "connection") and row.start >= warm_up
        if counts and (section := _waited_for(record, row)) in sums:
            sums[section]["delay_caused"] += row.duration
    times = ("held", "needed", "delay_caused")
    return {
        name: {
            "trains": own["trains"],
            "span": problem.units(last - first),
            **{t: problem.units(own[t]) for t in times},
        }
        for name, own in sums.items()
    }


def _waited_for(record: Record, row: Delay) -> str | None:
    """The next section; for a queue, which may form sections short of it, the next terminal."""
    problem, operations = record.problem, record.problem.trains[row.train].operations
    ahead = operations[operations[row.operation].successors[0]]
    while row.cause == "terminal queue" and ahead.successors and not _is_terminal(problem, ahead):
        ahead = operations[ahead.successors[0]]
    return problem.section_of(ahead)


def _is_terminal(problem: Problem, operation: Operation) -> bool:
    return any(problem.resources[own].terminal and not problem.resources[own].unlimited for own in operation.places)
