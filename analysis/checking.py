"""Check a result against its input: the moves by the checker, and then the figures by the moves."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, get_args

from ..dispatch.checker import violations
from ..dispatch.plan import Plan, evaluate, lateness
from ..dispatch.problem import Objective, Problem
from ..scenarios.displib import read_solution
from ..scenarios.draws import Draws
from ..scenarios.errors import InputError
from ..scenarios.json_text import parse_json
from ..scenarios.load import Source, load
from ..scenarios.realised import realise
from ..scenarios.sbb import rules
from ..scenarios.sbb import solution as sbb
from ..scenarios.scenario import Scenario
from ..scenarios.text import read_text
from .files import from_csv_text
from .haulage import CYCLE_PARTS
from .result import Result
from .stored import Movement, NotAPlanError, Table, plan_from, read_movements, read_trips

_ROUNDING = 1e-3


class Verdict(NamedTuple):
    """Only an SBB solution gets more than `faults`."""

    faults: list[str]
    warnings: Sequence[str] = ()
    objective: float | None = None
    unchecked: Sequence[str] = ()


def check(
    source: Source | Scenario,
    result: str | os.PathLike[str] | Result,
    *,
    swap: bool = False,
    buffers: str | None = None,
) -> list[str]:
    """Every way in which a result breaks the rules of its input; empty if it is sound.

    `result` is a Result, an output folder, or the movements.csv or solution.json in one.
    """
    return verdict_on(load(source), result, swap, buffers).faults


def verdict_on(
    scenario: Scenario, result: str | os.PathLike[str] | Result, swap: bool = False, buffers: str | None = None
) -> Verdict:
    if isinstance(result, Result):
        draws = _draws(scenario, result.summary, swap, buffers)
        faults = _judge(draws, result._record.plan)
        if faults or not scenario.format == result._scenario.format == "sbb":
            return Verdict(faults)
        return _by_sbbs_rules(draws.scenario, sbb.read_solution(result._solution(), "the result"))
    path = Path(result)
    folder = path if path.is_dir() else path.parent
    summary = _summary(folder, path)
    draws = _draws(scenario, summary, swap, buffers)
    verdict, claimed, rows = Verdict([]), None, []
    try:
        if scenario.format == "sbb":
            plan, verdict = _read_sbb(draws.scenario, path)
        else:
            plan, claimed, rows = read_plan(scenario, draws.problem, path)
    except NotAPlanError as error:
        return Verdict(error.faults)
    # SBB's rules have had the last word, unless there are disturbances, of which they know nothing.
    if plan is None or (scenario.format == "sbb" and not path.is_dir() and not draws.scenario.disturbances):
        return verdict
    faults = _judge(draws, plan)
    if faults:
        return verdict._replace(faults=faults)
    if claimed is not None and claimed != (cost := evaluate(draws.problem, plan, "lateness")):
        faults.append(f"objective_value is {claimed}, but the events give {cost}")
    faults += _check_clears(draws.problem, plan, rows)
    if path.is_dir():
        faults += _check_figures(draws.problem, plan, summary, folder)
        faults += _check_haulage(draws.scenario, plan, summary, folder) if scenario.fleets else ()
    return verdict._replace(faults=faults)


def usable_plan(scenario: Scenario, source: str | os.PathLike[str] | Result) -> Plan:
    """A given plan, if it holds on the undisturbed railway."""
    try:
        plan = (
            source._record.plan
            if isinstance(source, Result)
            else read_plan(scenario, scenario.problem, Path(source))[0]
        )
        faults = violations(scenario.problem, plan)
    except NotAPlanError as error:
        plan, faults = None, error.faults
    if plan is None or faults:
        raise InputError(f"{source}: is not a plan for {scenario.name}: {faults[0]}. Give a result of solve.")
    return plan


def read_plan(scenario: Scenario, problem: Problem, path: Path) -> tuple[Plan, int | None, list[Movement]]:
    """A stored plan, with the objective that a DISPLIB solution claims or else the rows that it was read from."""
    if scenario.format == "displib":
        return *read_solution(*_solution_in(path)), []
    if scenario.format == "sbb":
        plan, verdict = _read_sbb(scenario.undisturbed(), path)
        if plan is None:
            raise NotAPlanError(verdict.faults)
        return plan, None, []
    file = path / "movements.csv" if path.is_dir() else path
    rows = read_movements(file, problem)
    trips = read_trips(file.with_name("trips.csv"), problem) if problem.fleets else {}
    return plan_from(problem, rows, trips), None, rows


def _solution_in(path: Path) -> tuple[Any, str]:
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path}: does not tell which operations the trains took. Give solution.json, or its folder.")
    file = path / "solution.json" if path.is_dir() else path
    return parse_json(read_text(file), str(file)), str(file)


def _read_sbb(scenario: Scenario, path: Path) -> tuple[Plan | None, Verdict]:
    """The verdict on a stored solution, and its plan if it is valid."""
    solution = sbb.read_solution(*_solution_in(path))
    verdict = _by_sbbs_rules(scenario, solution)
    return None if verdict.faults else sbb.plan_of(scenario.instance, solution), verdict


def _by_sbbs_rules(scenario: Scenario, solution: sbb.Solution) -> Verdict:
    breaches, remarks, objective = rules.judge(scenario.instance.instance, solution)
    # A disturbance may shorten a section's time too. The checker then holds the run to the times that were drawn.
    soft = (rules.LATENESS, rules.SECTION_TIME) if scenario.disturbances else (rules.LATENESS,)
    unchecked = f"Its own hash, {solution.hash}, is not checked: only SBB can compute it, and it does not count."
    return Verdict(
        [str(breach) for breach in breaches if breach.rule not in soft],
        [*remarks, *(str(breach) for breach in breaches if breach.rule in soft)],
        objective,
        [] if solution.hash in (None, str(sbb.ANY_HASH)) else [unchecked],
    )


def _summary(folder: Path, path: Path) -> dict[str, Any]:
    file = folder / "summary.json"
    if not file.is_file() or not (path.is_dir() or path.name in ("movements.csv", "solution.json")):
        return {}
    summary = parse_json(read_text(file), str(file))
    if not isinstance(summary, dict) or summary.get("format", 1) != 1:
        raise InputError(f"{file}: is not a summary in format 1. Upgrade Meetpass if a later one wrote it.")
    return summary


def _draws(scenario: Scenario, summary: Mapping[str, Any], swap: bool, buffers: str | None) -> Draws:
    scenario = scenario.with_swaps(swap or bool(summary.get("swap"))).with_buffers(buffers or summary.get("buffers"))
    if not summary.get("disturbed", True):
        scenario = scenario.undisturbed()
    return Draws(scenario, summary.get("seed", 0), summary.get("replication", 0))


def _judge(draws: Draws, plan: Plan) -> list[str]:
    trains = draws.problem.trains
    named = all(0 <= train < len(trains) and 0 <= number <= trains[train].exit for _, train, number in plan.events)
    if not (draws.scenario.disturbances and named):
        return violations(draws.problem, plan)
    realised = realise(draws, max((event.time for event in plan.events), default=0), plan)
    return violations(realised.problem, plan, realised.halts, realised.calm_until)


def _check_clears(problem: Problem, plan: Plan, rows: Sequence[Movement]) -> Iterator[str]:
    """Each `clear` is no sooner than the tail and the headway allow, and no other train enters before it."""
    all_starts = plan.starts(len(problem.trains))
    stays = {
        train.name: (train, list(starts.items())) for train, starts in zip(problem.trains, all_starts, strict=True)
    }
    seen: Counter[str] = Counter()
    last: dict[tuple[str, int], Movement] = {}
    for row in rows:
        train, path = stays[row.train]
        seen[row.train] += 1
        head = train.operations[path[seen[row.train]][0]].head
        assert head is not None
        least, place = (row.leave or 0) + head.release, seen[row.train] + 1
        while use := next((u for u in train.operations[path[place][0]].uses if u.resource == head.resource), None):
            place += 1
            least = path[place][1] + use.release
        if row.clear is None or row.clear < least:
            yield f"line {row.line}: train {row.train} cannot clear {row.section} before {problem.units(least):.10g}"
        before = last.get((row.section, row.track))
        unlimited = problem.resources[head.resource].unlimited
        if before and before.train != row.train and row.enter < (before.clear or 0) and not unlimited:
            yield f"line {row.line}: train {row.train} enters {row.section} before train {before.train} has cleared it"
        last[row.section, row.track] = row


def _check_figures(problem: Problem, plan: Plan, summary: Mapping[str, Any], folder: Path) -> Iterator[str]:
    figures: dict[str, dict[str, float]] = {}
    weighted = 0.0
    for number, (train, starts) in enumerate(zip(problem.trains, plan.starts(len(problem.trains)), strict=True)):
        delay = starts[train.exit] - train.alone(None if train.fleet is None else starts[0])[-1]
        own = {"arrive": starts[train.exit], "delay": delay, "lateness": lateness(problem, number, starts)}
        figures[train.name] = {name: problem.units(ticks) for name, ticks in own.items()}
        weighted += train.weight * delay
    objective = summary.get("objective_name")
    totals = {
        "trains": len(figures),
        "finished": len(figures),
        "total_delay": sum(own["delay"] for own in figures.values()),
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


def _check_haulage(scenario: Scenario, plan: Plan, summary: Mapping[str, Any], folder: Path) -> Iterator[str]:
    """Each trip's figures follow from its moves, and the totals from the trips."""
    problem = scenario.problem
    numbers = {problem.trains[number].name: number for number in scenario.trips}
    all_starts = plan.starts(1 + max(event.train for event in plan.events))
    table = Table(folder / "trips.csv", ("train", "tonnes", "delivered", "cycle", *CYCLE_PARTS), problem)
    yield from _check_names("trips.csv", table, numbers)
    loads: dict[tuple[str, str], list[float]] = {}
    cycles = []
    for line, row in table.rows:
        if (number := numbers.get(from_csv_text(row["train"]))) is None:
            continue
        train, trip, starts = problem.trains[number], scenario.trips[number], all_starts[number]
        cycles.append(problem.units(starts[train.exit] - starts[0]))
        stated = {name: table.number(line, row, name) for name in ("tonnes", "cycle")}
        stated["the sum of the parts"] = sum(table.number(line, row, part) for part in CYCLE_PARTS)
        for (name, given), value in zip(stated.items(), (trip.tonnes, cycles[-1], cycles[-1]), strict=True):
            if abs(given - value) > _ROUNDING:
                yield f"trips.csv, line {line}: {name} is {given:.10g}, but the movements give {value:.10g}"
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
            own = loads.get((from_csv_text(row["fleet"]), from_csv_text(row["mine"])), [])
            for name, value in (("trips", len(own)), ("tonnes", sum(own))):
                if abs(table.number(line, row, name) - value) > _ROUNDING:
                    yield f"mines.csv, line {line}: {name} is {row[name]}, but the movements give {value:.10g}"
