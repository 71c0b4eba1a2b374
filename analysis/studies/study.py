"""What every study returns, and the words and checks that they share."""

import math
import os
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from ...scenarios.errors import InputError, suggestion
from ...scenarios.scenario import Scenario
from ...scenarios.times import parse_minutes
from ..files import csv_text, json_text, write_files
from ..wording import with_unit
from .intervals import Interval
from .measures import PARTS, Measuring
from .runner import Option, Run, Runner

STUDY_FORMAT = 1
MOST_REPLICATIONS = 1_000_000

_WORDS = {
    "lateness": "weighted lateness",
    "knock_on_delay": "knock-on delay",
    "delay_per_100_km": "delay per 100 train-km",
    "demand_met": "chance of meeting demand",
}


class Study:
    """`finding` is the answer in words, and `tables` holds pandas tables by the names of their CSV files."""

    def __init__(
        self,
        scenario: Scenario,
        finding: str,
        tables: Mapping[str, pd.DataFrame],
        facts: Mapping[str, Any],
        files: Mapping[str, str] | None = None,
        before_and_after: Mapping[str, Option] | None = None,
        timing: Mapping[str, float] | None = None,
    ) -> None:
        self._scenario, self._files, self._before_and_after = scenario, dict(files or {}), dict(before_and_after or {})
        self.finding, self.tables = finding, dict(tables)
        self.summary = {"format": STUDY_FORMAT, **facts, "finding": finding, "meetpass": version("meetpass")}
        self.timing = dict(timing or {})
        """The mean seconds of a decision on the clock, by option. No file holds them."""

    def __repr__(self) -> str:
        return f"<Study: {self.finding}>"

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        files = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()} | self._files
        if report:
            from ..report.contents import study_page

            files["report.html"] = study_page(self)
        write_files(Path(folder), files | {"summary.json": json_text(self.summary | {"files": list(files)})})


def conclude(
    runner: Runner,
    finding: str,
    tables: Mapping[str, pd.DataFrame],
    facts: Mapping[str, Any],
    runs: Sequence[Run],
    report: bool,
    **rest: Any,
) -> Study:
    """The study, saved if it has a folder. Its finding owns up to any of the `runs` that failed."""
    failures = [run["failure"] for run in runs if "failure" in run]
    if failures:
        finding += f" {len(failures)} of {len(runs)} runs failed, and no mean includes them. The first: {failures[0]}"
    shared = {
        "seed": runner.seed,
        "warm_up": runner.how.warm_up,
        "random": runner.met_chance,
        "failed_runs": len(failures),
    }
    if not runner.met_chance:
        finding += " Nothing in the input is random, so this holds for its exact timetable and may not for another."
    study = Study(runner.base, finding, tables, {**facts, **shared}, **rest)
    if runner.out is not None:
        study.save(runner.out, report=report)
        runner.journal.remove()
    return study


def measuring(scenario: Scenario, warm_up: float | str, on_time: Sequence[float | str] = (5, 15)) -> Measuring:
    try:
        how = Measuring(parse_minutes(warm_up), tuple(parse_minutes(limit) for limit in on_time))
    except ValueError as error:
        raise InputError(f"the warm-up or a punctuality threshold: {error}.") from None
    trains = scenario.problem.trains
    latest = max(
        (train.departure() if train.fleet is None else train.costs[0].threshold for train in trains), default=0
    )
    if how.warm_up * scenario.ticks_per_minute > latest:
        raise InputError(f"no train of {scenario.name} appears after the warm-up of {warm_up}. Shorten it.")
    return how


def check_measure(measure: str, scenario: Scenario, how: Measuring) -> str:
    known = ["total_delay", "weighted_delay", "lateness", *PARTS, "makespan"]
    known += [f"on_time_{limit:g}" for limit in how.on_time]
    if scenario.network and any(section.length_m for section in scenario.network.sections.values()):
        known.append("delay_per_100_km")
    known += ["tonnes", "cycle_time", "demand_met"] if scenario.fleets else []
    if measure.replace("-", "_") not in known:
        raise InputError(f"{scenario.name} has no measure '{measure}'. {suggestion(measure, known)}")
    return measure.replace("-", "_")


def check_replications(count: int) -> int:
    if not 1 <= count <= MOST_REPLICATIONS:
        raise InputError(f"the number of replications is {count}. Give 1 to {MOST_REPLICATIONS:,}.")
    return count


def sign(measure: str) -> int:
    """1 where more is better, and -1 where less is."""
    return 1 if measure in ("tonnes", "demand_met") or measure.startswith("on_time") else -1


def value(run: Run, measure: str) -> float | None:
    return run["all"].get(measure) if "all" in run else None


def values(runs: Sequence[Run], measure: str) -> list[float]:
    return [own for run in runs if (own := value(run, measure)) is not None]


def differences(ours: Sequence[Run], theirs: Sequence[Run], measure: str) -> list[float]:
    """Ours minus theirs, in the replications that both finished."""
    pairs = ((value(a, measure), value(b, measure)) for a, b in zip(ours, theirs, strict=True))
    return [a - b for a, b in pairs if a is not None and b is not None]


def words(measure: str) -> str:
    if measure.startswith("on_time"):
        return f"share of trains within {measure.rpartition('_')[2]} min"
    return _WORDS.get(measure, measure.replace("_", " "))


def amount(number: float, measure: str, scenario: Scenario) -> str:
    if sign(measure) > 0:
        return figure(number) + (" t" if measure == "tonnes" else "%")
    return with_unit(figure(number), scenario, measure)


def figure(number: float) -> str:
    if math.isnan(number):
        return "-"
    return f"{number + 0.0:,.0f}" if abs(number) >= 100 else f"{round(number, 2) + 0.0:.3g}"


def with_interval(found: Interval, measure: str, scenario: Scenario) -> str:
    text = amount(found.mean, measure, scenario)
    return f"{text} (95% interval {figure(found.low)} to {figure(found.high)})" if found.low < found.high else text
