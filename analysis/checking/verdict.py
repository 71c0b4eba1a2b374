"""Check a result against its input: the moves by the checker, and then the figures by the moves."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...dispatch.checker import violations
from ...dispatch.plan import Plan, evaluate
from ...dispatch.problem import NEVER, Problem
from ...scenarios.disturbances.draws import Draws
from ...scenarios.disturbances.realised import realise
from ...scenarios.errors import InputError
from ...scenarios.formats.displib.reading import read_solution
from ...scenarios.formats.sbb import rules
from ...scenarios.formats.sbb import solution as sbb
from ...scenarios.load import Source, load
from ...scenarios.railings import with_railing_names
from ...scenarios.railway_alone import for_planning
from ...scenarios.reading.json_text import parse_json
from ...scenarios.reading.text import read_text
from ...scenarios.scenario import Scenario
from ...sim.record.chain import ChainRecord
from ..results.outcome import Outcome, solution_of
from .audit import check_calls, check_clears, check_figures, check_haulage
from .chain import check_chain, missing_trips, read_chain
from .crews import check_crews, possible_reliefs
from .stored import Movement, NotAPlanError, plan_from, read_blocks, read_movements, read_trips


class Verdict(NamedTuple):
    """Only an SBB solution gets more than `faults`."""

    faults: list[str]
    warnings: Sequence[str] = ()
    objective: float | None = None
    unchecked: Sequence[str] = ()


def check(
    source: Source | Scenario,
    result: str | os.PathLike[str] | Outcome,
    *,
    swap: bool = False,
    buffers: str | None = None,
) -> list[str]:
    """Every way in which a result breaks the rules of its input; empty if it is sound.

    `result` is a Result, an output folder, or the movements.csv or solution.json in one.
    """
    return verdict_on(load(source), result, swap, buffers).faults


def verdict_on(
    scenario: Scenario, result: str | os.PathLike[str] | Outcome, swap: bool = False, buffers: str | None = None
) -> Verdict:
    if isinstance(result, Outcome):
        draws = _draws(scenario, result.summary, swap, buffers)
        record = result.internal.record
        ran = {record.problem.trains[event.train].name: event.time for event in record.events if not event.operation}
        faults = _keep_to_trips(draws, ran, record.chain) or _judge(draws, record.plan, result.summary)
        if not faults and draws.scenario.chain and record.chain:
            faults = check_chain(draws, record.plan, record.chain, result.summary)
        if faults or not scenario.format == result.internal.scenario.format == "sbb":
            return Verdict(faults)
        return _by_sbbs_rules(draws.scenario, sbb.read_solution(solution_of(result), "the result"))
    path = Path(result)
    folder = path if path.is_dir() else path.parent
    summary = _summary(folder, path)
    draws = _draws(scenario, summary, swap, buffers)
    verdict, claimed, rows, chain, of_ships = Verdict([]), None, [], None, []
    try:
        if draws.scenario.chain:
            chain, of_ships = read_chain(folder, draws.scenario.chain, draws.problem)
            trips = read_trips(folder / "trips.csv", draws.problem) if scenario.fleets else {}
            if missing := _keep_to_trips(draws, {name: start for name, (_, start) in trips.items()}, chain):
                return Verdict(missing)
        if scenario.format == "sbb":
            plan, verdict = _read_sbb(draws.scenario, path)
        else:
            plan, claimed, rows = read_plan(scenario, draws.problem, path)
    except NotAPlanError as error:
        return Verdict(error.faults)
    # SBB's rules have had the last word, unless there are disturbances, of which they know nothing.
    if plan is None or (scenario.format == "sbb" and not path.is_dir() and not draws.scenario.disturbances):
        return verdict
    faults = _judge(draws, plan, summary)
    if faults:
        return verdict._replace(faults=faults)
    if claimed is not None and claimed != (cost := evaluate(draws.problem, plan, "lateness")):
        faults.append(f"objective_value is {claimed}, but the events give {cost}")
    faults += check_clears(draws.problem, plan, rows)
    if path.is_dir():
        faults += check_calls(draws.problem, plan, folder)
        faults += check_figures(draws.problem, plan, summary, folder)
        faults += check_haulage(draws.scenario, plan, summary, folder) if scenario.fleets else ()
    if chain is not None:
        faults += of_ships + check_chain(draws, plan, chain, summary)
    return verdict._replace(faults=faults)


def _keep_to_trips(draws: Draws, ran: Mapping[str, int], chain: ChainRecord | None) -> list[str]:
    """Narrow the draws to the trips that ran, with their starts. Returns the faults in that choice."""
    scenario = draws.scenario
    if not scenario.chooses_trips:
        return []
    made = []
    for demand in scenario.demands:
        starts = {turn: start for name, start in ran.items() if (turn := demand.turn_of(name)) is not None}
        made += [(demand.train(turn, starts[turn]), demand.turns[turn]) for turn in sorted(starts)]
    starts = {number: ran[name] for number in scenario.trips if (name := scenario.problem.trains[number].name) in ran}
    faults = list(missing_trips(draws, starts, chain or ChainRecord()))
    draws.scenario = scenario.with_trips(made)
    draws.problem = draws.scenario.problem.with_trains((*draws.scenario.problem.trains, *draws.extra_trains))
    return faults


def usable_plan(scenario: Scenario, source: str | os.PathLike[str] | Outcome) -> Plan:
    """A given plan, if it holds on the undisturbed railway."""
    try:
        plan = (
            source.internal.record.plan
            if isinstance(source, Outcome)
            else read_plan(scenario, scenario.problem, Path(source))[0]
        )
        faults = violations(scenario.problem, plan)
    except NotAPlanError as error:
        plan, faults = None, error.faults
    if plan is None or faults:
        same = ", made with the buffers in the file" if scenario.format == "jobshop" else ""
        raise InputError(f"{source}: is not a plan for {scenario.name}: {faults[0]}. Give a result of solve{same}.")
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
    return plan_from(problem, rows, trips, read_blocks(file.with_name("blocks.csv"), problem, rows)), None, rows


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
    if "redrawn" in summary and summary.get("disturbed"):
        raise InputError(
            f"{scenario.name}: this result comes from a fork with a seed of its own, and its disturbances cannot be "
            "drawn again from the summary. Check a result of 'run', or of a fork without a seed."
        )
    if "bound" in summary:
        scenario = for_planning(scenario)
    elif "railing" in summary:
        scenario = with_railing_names(scenario, summary["railing"])
    if not summary.get("disturbed", True):
        scenario = scenario.undisturbed()
    return Draws(scenario, summary.get("seed", 0), summary.get("replication", 0))


def _judge(draws: Draws, plan: Plan, summary: Mapping[str, Any]) -> list[str]:
    trains = draws.problem.trains
    named = all(0 <= train < len(trains) and 0 <= number <= trains[train].exit for _, train, number in plan.events)
    # A train that waits for its coal stays longer without standing at a signal, as if it were disturbed.
    # So does one that a user's process keeps.
    mines = draws.scenario.chain.mines.values() if draws.scenario.chain else ()
    calm_until = 0 if summary.get("processes") or any(mine.rate or mine.recharge for mine in mines) else NEVER
    scenario, problem, halts = draws.scenario, draws.problem, []
    if scenario.disturbances and named:
        problem, halts, first = realise(draws, max((event.time for event in plan.events), default=0), plan)
        calm_until = min(calm_until, first)
    if not (scenario.has_crews and named):
        return violations(problem, plan, halts, calm_until)
    faults = violations(problem, plan, [*halts, *possible_reliefs(draws, problem, plan)], 0)
    return faults or list(check_crews(draws, problem, plan))
