"""Check that the figures in a folder of results follow from its movements."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from ...dispatch.plan import Plan, evaluate, lateness
from ...dispatch.problem import Objective, Problem, Train
from ...scenarios.scenario import Scenario
from ..results.files import from_csv_text
from ..results.haulage import CYCLE_PARTS
from ..results.tables import is_within_section
from .stored import Movement, Table

_ROUNDING = 1e-3


def check_clears(problem: Problem, plan: Plan, rows: Sequence[Movement]) -> Iterator[str]:
    """Each `clear` is no sooner than the tail and the headway allow, and no other train enters before it."""
    all_starts = plan.starts(len(problem.trains))
    stays = {
        train.name: (train, list(starts.items())) for train, starts in zip(problem.trains, all_starts, strict=True)
    }
    in_blocks = {resource.section for resource in problem.resources if resource.part and not resource.is_spacing}
    places = {name: _last_blocks(problem, *held) for name, held in stays.items()}
    last: dict[tuple[str, int], Movement] = {}
    for row in rows:
        train, path = stays[row.train]
        operations, place = train.operations, next(places[row.train])
        head = operations[path[place][0]].head
        assert head is not None
        # The checker has judged the tails of trains that move by physics, which vary with their speed.
        rough = operations[path[place][0]].motion is not None
        least = (row.leave or 0) + (0 if rough or head in operations[path[place][0]].uses else head.release)
        while place + 1 < len(path):
            uses = operations[path[place][0]].uses_before(operations[path[place + 1][0]])
            if (use := next((use for use in uses if use.resource == head.resource), None)) is None:
                break
            place += 1
            least = path[place][1] + use.release - rough * use.tail
        if row.clear is None or row.clear < least:
            yield f"line {row.line}: train {row.train} cannot clear {row.section} before {problem.units(least):.10g}"
        before, resource = last.get((row.section, row.track)), problem.resources[head.resource]
        holds_several = resource.unlimited or resource.section in in_blocks
        if before and before.train != row.train and row.enter < (before.clear or 0) and not holds_several:
            yield f"line {row.line}: train {row.train} enters {row.section} before train {before.train} has cleared it"
        last[row.section, row.track] = row


def _last_blocks(problem: Problem, train: Train, path: Sequence[tuple[int, int]]) -> Iterator[int]:
    """The places in a train's path from which it leaves a section."""
    for place, ((one, _), (other, _)) in enumerate(pairwise(path)):
        if train.operations[one].head and not is_within_section(
            problem, train.operations[one], train.operations[other]
        ):
            yield place


def check_calls(problem: Problem, plan: Plan, folder: Path) -> Iterator[str]:
    """Each stop is there with its timetable, and its times agree with the moves."""
    if not (folder / "calls.csv").is_file():
        return
    table = Table(folder / "calls.csv", ("train", "due_arrive", "arrive", "due_depart", "depart"), problem)
    calls = [
        (train, starts, call)
        for train, starts in zip(problem.trains, plan.starts(len(problem.trains)), strict=True)
        for call in train.calls
    ]
    yield from _check_names("calls.csv", table, (train.name for train, _, _ in calls))
    ours = sorted(calls, key=lambda call: call[0].name)
    for (line, row), (train, starts, call) in zip(
        sorted(table.rows, key=lambda row: from_csv_text(row[1]["train"])), ours, strict=False
    ):
        entered = starts[max(step for step in starts if step in call.operations)]
        left = next(time for step, time in starts.items() if step >= call.operations.stop)
        stated = [table.ticks_or_none(line, row, name) for name in ("due_arrive", "due_depart", "depart")]
        if call.is_passing and train.has_motion:
            # It passes the end of the section after it has been given the next.
            passed = table.ticks(line, row, "depart")
            left = passed if left <= passed <= starts[train.exit] else left
        if stated != [call.arrive, call.depart, left] or not entered <= table.ticks(line, row, "arrive") <= left:
            yield f"calls.csv, line {line}: the times of {train.name} do not follow from its timetable and moves"


def check_figures(problem: Problem, plan: Plan, summary: Mapping[str, Any], folder: Path) -> Iterator[str]:
    figures: dict[str, dict[str, float]] = {}
    weighted = 0.0
    for number, (train, starts) in enumerate(zip(problem.trains, plan.starts(len(problem.trains)), strict=True)):
        delay = starts[train.exit] - train.alone(None if train.fleet is None else starts[0])[-1]
        expected = {"arrive": starts[train.exit], "delay": delay, "lateness": lateness(problem, number, starts)}
        figures[train.name] = {name: problem.units(ticks) for name, ticks in expected.items()}
        weighted += train.weight * delay
    objective = summary.get("objective_name")
    totals = {
        "trains": len(figures),
        "finished": len(figures),
        "total_delay": sum(figure["delay"] for figure in figures.values()),
        "weighted_delay": problem.units(weighted),
        "makespan": evaluate(problem, plan, "makespan"),
        "objective": evaluate(problem, plan, objective if objective in get_args(Objective) else None),
    }
    yield from _check_summary(summary, totals, len(figures))
    if (folder / "trains.csv").is_file():
        table = Table(folder / "trains.csv", ("train", "arrive", "delay", "lateness"), problem)
        yield from _check_names("trains.csv", table, figures)
        for line, row in table.rows:
            for name, value in figures.get(from_csv_text(row["train"]), {}).items():
                if abs(table.number(line, row, name) - value) > _ROUNDING:
                    yield f"trains.csv, line {line}: {name} is {row[name]}, but the movements give {value:.10g}"
    if (folder / "delays.csv").is_file():
        table = Table(folder / "delays.csv", ("train", "duration"), problem)
        sums = dict.fromkeys(figures, 0.0)
        for line, row in table.rows:
            name = from_csv_text(row["train"])
            sums[name] = sums.get(name, 0) + table.number(line, row, "duration")
        for name, total in sums.items():
            if abs(total - (delay := figures.get(name, {}).get("delay", 0))) > _ROUNDING:
                yield f"delays.csv: the rows of train {name} add up to {total:.10g}, but its delay is {delay:.10g}"


def _check_summary(summary: Mapping[str, Any], totals: Mapping[str, float], terms: int) -> Iterator[str]:
    for name, value in totals.items():
        stated = summary.get(name, value)
        if not isinstance(stated, int | float) or not abs(stated - value) <= _ROUNDING + 1e-6 * terms:
            yield f"summary.json gives {name} as {stated}, but the movements give {value:.10g}"


def _check_names(file: str, table: Table, trains: Iterable[str]) -> Iterator[str]:
    listed, expected = Counter(from_csv_text(row["train"]) for _, row in table.rows), Counter(list(trains))
    yield from (f"{file}: train {name} has no row" for name in expected - listed)
    yield from (f"{file}: train {name} has a row too many" for name in listed - expected)


def check_haulage(scenario: Scenario, plan: Plan, summary: Mapping[str, Any], folder: Path) -> Iterator[str]:
    """Each trip's figures follow from its moves, and the totals from the trips."""
    problem = scenario.problem
    numbers = {problem.trains[number].name: number for number in scenario.trips}
    all_starts = plan.starts(1 + max(event.train for event in plan.events))
    table = Table(folder / "trips.csv", ("train", "tonnes", "delivered", "cycle", *CYCLE_PARTS), problem)
    yield from _check_names("trips.csv", table, numbers)
    loads: dict[tuple[str, str], list[float]] = {}
    for demand in scenario.demands:
        for trip in demand.delivered.values():
            loads.setdefault((demand.spec.name, trip.mine), []).append(trip.tonnes)
    cycles = []
    for line, row in table.rows:
        if (number := numbers.get(from_csv_text(row["train"]))) is None:
            continue
        train, trip, starts = problem.trains[number], scenario.trips[number], all_starts[number]
        stated = {"tonnes": (table.number(line, row, "tonnes"), trip.tonnes)}
        if train.name not in scenario.now.under_way:
            cycles.append(problem.units(starts[train.exit] - starts[0]))
            stated["cycle"] = table.number(line, row, "cycle"), cycles[-1]
            stated["the sum of the parts"] = sum(table.number(line, row, part) for part in CYCLE_PARTS), cycles[-1]
        for name, (given, value) in stated.items():
            if abs(given - value) > _ROUNDING:
                yield f"trips.csv, line {line}: {name} is {given:.10g}, but the movements give {value:.10g}"
        if not trip.tonnes:
            continue
        delivered, fleet = table.ticks(line, row, "delivered"), scenario.fleets[trip.fleet]
        for (n, start), (_, end) in pairwise(starts.items()):
            operation = train.operations[n]
            least = start if scenario.disturbances else start + operation.duration
            if operation.work == "unloading" and not least <= delivered <= end:
                yield f"trips.csv, line {line}: train {train.name} cannot have unloaded at {row['delivered']}"
        if problem.units(delivered) <= fleet.period * fleet.periods:
            loads.setdefault((fleet.name, trip.mine), []).append(trip.tonnes)
    totals = {"trips": sum(map(len, loads.values())), "tonnes": sum(map(sum, loads.values()))}
    yield from _check_summary(summary, totals | ({"cycle_time": sum(cycles) / len(cycles)} if cycles else {}), 1)
    if (folder / "mines.csv").is_file():
        table = Table(folder / "mines.csv", ("fleet", "mine", "trips", "tonnes"), problem)
        for line, row in table.rows:
            payloads = loads.get((from_csv_text(row["fleet"]), from_csv_text(row["mine"])), [])
            for name, value in (("trips", len(payloads)), ("tonnes", sum(payloads))):
                if abs(table.number(line, row, name) - value) > _ROUNDING:
                    yield f"mines.csv, line {line}: {name} is {row[name]}, but the movements give {value:.10g}"
