"""What every study returns, and the checks and sums that they share."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...scenarios.errors import InputError, suggestion
from ...scenarios.scenario import Scenario
from ...scenarios.schema.times import parse_minutes
from ...scenarios.steady import DAY, left_out, timetable_period
from ..results.files import csv_text, json_text, write_files
from ..results.findings import Findings
from ..results.wording import amount, figure
from .intervals import Interval
from .measures import OF_SHIPS, PARTS, Measuring, journeys_alone
from .runner import Run, Runner
from .settings import Settings


class Study(Findings):
    """`finding` is the answer in words, and `tables` holds pandas tables by the names of their CSV files."""

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        files = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()} | dict(self.internal.files)
        if report:
            from ..report.calibration import calibration_page
            from ..report.contents import study_page

            files["report.html"] = calibration_page(self) if "passed_over" in self.tables else study_page(self)
        write_files(Path(folder), files | {"summary.json": json_text(self.summary | {"files": list(files)})})


def conclude(
    runner: Runner,
    finding: str,
    tables: Mapping[str, pd.DataFrame],
    facts: Mapping[str, Any],
    runs: Sequence[Run],
    **rest: Any,
) -> Study:
    """The study, saved if it has a folder. Its finding owns up to any of the `runs` that failed."""
    failures = [run["failure"] for run in runs if "failure" in run]
    if failures:
        finding += f" {len(failures)} of {len(runs)} runs failed, and no mean includes them. The first: {failures[0]}"
    if runner.how.sustained and (once := left_out(runner.base)):
        runner.warn(
            f"A steady state leaves out what happens once: {', '.join(once[:5])}; give it 'every' if it recurs."
        )
    if runner.how.sustained and (chain := runner.base.chain):
        finding += " Ships are taken to be always waiting, in the mix of their timetable." * bool(chain.ships)
        for pile in (name for name, own in chain.piles().items() if own.capacity and not chain.cargo_for(name)):
            runner.warn(f"No ship takes from the pile {'/'.join(pile)}, so it counts as never full; add its 'ships'.")
    if runner.how.sustained and len(runner.base.trips) < len(runner.base.problem.trains):
        days = timetable_period(runner.base) / DAY
        finding += f" The timetabled trains are taken to repeat every {figure(days)} day{'s' * (days != 1)}."
    shared = {
        "seed": runner.settings.seed,
        "random": runner.met_chance,
        "failed_runs": len(failures),
        "warnings": list(runner.warnings),
    }
    if not runner.met_chance:
        finding += " Nothing in the input is random, so this holds for its exact timetable and may not for another."
    study = Study(
        runner.base, finding, tables, {**facts, **shared, "warm_up": facts.get("warm_up", runner.how.warm_up)}, **rest
    )
    if runner.out is not None:
        study.save(runner.out, report=runner.settings.report)
        runner.journal.remove()
    return study


def measuring(
    scenario: Scenario, settings: Settings, measure: str = "total_delay", on_time: Sequence[float | str] = (5, 15)
) -> tuple[Measuring, str]:
    """How to measure each run, and the measure's own name."""
    try:
        how = Measuring(parse_minutes(settings.warm_up), tuple(parse_minutes(limit) for limit in on_time))
    except ValueError as error:
        raise InputError(f"the warm-up or a punctuality threshold: {error}.") from None
    measure = check_measure(measure, scenario, how)
    if measure == "tonnes_a_year":
        return how._replace(sustained=tuple(fleet.name for fleet in scenario.fleets)), measure
    trains = scenario.problem.trains
    times = [train.departure() if train.fleet is None else train.costs[0].threshold for train in trains]
    latest = max([0, *times, *(trip.nominal_start for trip in scenario.trips.values())])
    if how.warm_up * scenario.ticks_per_minute > latest:
        raise InputError(f"no train of {scenario.name} appears after the warm-up of {settings.warm_up}. Shorten it.")
    return how._replace(baseline=tuple(journeys_alone(scenario).items()) if scenario.network else ()), measure


def has_ships(scenario: Scenario) -> bool:
    return bool(scenario.chain and scenario.chain.ships)


def usual_measure(scenario: Scenario, otherwise: str = "weighted_delay") -> str:
    """A railway with ships is judged at its port."""
    return "ship_wait" if has_ships(scenario) else otherwise


def check_measure(measure: str, scenario: Scenario, how: Measuring) -> str:
    known = ["total_delay", "weighted_delay", "lateness", "journey_time", *PARTS, "traced_knock_on_delay", "makespan"]
    known += [f"on_time_{limit:g}" for limit in how.on_time]
    if scenario.network and any(section.length_m for section in scenario.network.sections.values()):
        known.append("delay_per_100_km")
    known += ["energy_kwh"] if any(own.mass_t for own in scenario.classes.values()) else []
    known += ["tonnes", "cycle_time", "throughput", "tonnes_a_year"] if scenario.fleets else []
    known += ["demand_met"] if any(fleet.runs_its_demand for fleet in scenario.fleets) else []
    known += OF_SHIPS if has_ships(scenario) else []
    if measure.replace("-", "_") not in known:
        raise InputError(f"{scenario.name} has no measure '{measure}'. {suggestion(measure, known)}")
    return "tonnes_a_year" if measure == "throughput" else measure.replace("-", "_")


def value(run: Run, measure: str) -> float | None:
    return run["all"].get(measure) if "all" in run else None


def values(runs: Sequence[Run], measure: str) -> list[float]:
    return [own for run in runs if (own := value(run, measure)) is not None]


def differences(ours: Sequence[Run], theirs: Sequence[Run], measure: str) -> list[float]:
    """Ours minus theirs, in the replications that both finished."""
    pairs = ((value(a, measure), value(b, measure)) for a, b in zip(ours, theirs, strict=True))
    return [a - b for a, b in pairs if a is not None and b is not None]


def with_interval(found: Interval, measure: str, scenario: Scenario) -> str:
    text = amount(found.mean, measure, scenario)
    if found.is_exact or math.isnan(found.mean):
        return text
    if math.isnan(found.low):
        return f"{text} (from one random run, so with no interval)"
    alike = "; every run gave the same, but others may not" if found.low == found.high else ""
    return f"{text} (95% interval {figure(found.low)} to {figure(found.high)}{alike})"


def plain(figures: Mapping[str, float]) -> dict[str, Any]:
    """For a summary, which has no room for NaN."""
    return {name: None if math.isnan(number) else number for name, number in figures.items()}
