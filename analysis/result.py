"""The outcome of a run or a plan, as tables and as files."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..dispatch.plan import evaluate
from ..scenarios import displib
from ..scenarios.sbb import solution as sbb
from ..scenarios.scenario import Scenario
from ..sim.record import Record
from . import haulage, tables
from .files import csv_text, json_text, write_files

RESULT_FORMAT = 1
TABLES = ("movements", "trains", "delays", "conflicts", "incidents")
FLEET_TABLES = ("trips", "mines")


class Result:
    """Tables are pandas DataFrames with the columns of the CSV files of the same names."""

    def __init__(
        self,
        scenario: Scenario,
        record: Record,
        settings: Mapping[str, Any],
        history: Sequence[tuple[float, float, float]] = (),
    ) -> None:
        self._history = history
        self._scenario, self._record, self._settings = scenario, record, dict(settings)

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Result of {summary['name']!r}: {summary['finished']} of {summary['trains']} trains, "
            f"total delay {summary['total_delay']:g}>"
        )

    @cached_property
    def movements(self) -> pd.DataFrame:
        return tables.movements(self._record)

    @cached_property
    def trains(self) -> pd.DataFrame:
        return tables.trains(self._record)

    @cached_property
    def delays(self) -> pd.DataFrame:
        return tables.delays(self._record)

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        return tables.conflicts(self._record)

    @cached_property
    def incidents(self) -> pd.DataFrame:
        return tables.incidents(self._record)

    @cached_property
    def trips(self) -> pd.DataFrame:
        return haulage.trips(self._scenario, self._record)

    @cached_property
    def mines(self) -> pd.DataFrame:
        return haulage.mines(self._scenario, self.trips)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json. It holds no clock time, so the same seed gives the same summary."""
        problem, plan, trains = self._record.problem, self._record.plan, self.trains
        finished = trains[trains["arrive"].notna()]
        objective = self._settings.get("objective_name", problem.objective)
        summary = {
            "format": RESULT_FORMAT,
            "trains": len(trains),
            "finished": len(finished),
            "total_delay": _plain(finished["delay"].sum()),
            "weighted_delay": _plain((finished["delay"] * finished["weight"]).sum()),
            "makespan": evaluate(problem, plan, "makespan"),
            "objective": _plain(evaluate(problem, plan, objective)),
            "objective_name": objective,
            "name": self._scenario.name,
            "meetpass": version("meetpass"),
            **self._settings,
        }
        if self._scenario.fleets:
            summary |= haulage.summary(self._scenario, self.trips, self.mines)
        if self._record.stuck:
            summary["stuck"] = self._record.stuck
        return summary

    @property
    def timing(self) -> dict[str, float]:
        """How many seconds the dispatcher's decisions took on the clock: in total, at the 99th percentile, at most."""
        seconds = np.array(self._record.decision_seconds or [0.0])
        return {"total": float(seconds.sum()), "p99": float(np.quantile(seconds, 0.99)), "max": float(seconds.max())}

    def _solution(self) -> dict[str, Any] | None:
        """The moves in the input's own format for solutions, if it has one and every train finished."""
        scenario, record = self._scenario, self._record
        if record.stuck or scenario.format not in ("displib", "sbb"):
            return None
        if scenario.format == "sbb":
            return sbb.solution_document(scenario.instance, record.plan)
        return displib.solution_document(record.plan, evaluate(record.problem, record.plan, "lateness"))

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the output files. They replace earlier results in the folder, and nothing else."""
        names = TABLES + FLEET_TABLES * bool(self._scenario.fleets)
        files = {f"{name}.csv": csv_text(getattr(self, name)) for name in names}
        if (solution := self._solution()) is not None:
            files["solution.json"] = json_text(solution, indent=None)
        if report:
            from .report.contents import result_page

            files["report.html"] = result_page(self)
        write_files(Path(folder), files | {"summary.json": json_text(self.summary | {"files": list(files)})})


def _plain(value: Any) -> float:
    return round(value.item() if isinstance(value, np.generic) else value, 6)


class StuckError(RuntimeError):
    """Some trains cannot finish. The message says which, where and why; `result` has the run up to then."""

    def __init__(self, result: Result) -> None:
        summary = result.summary
        lines = summary["stuck"]
        more = [f"... and {len(lines) - 30} more lines in summary.json"] if len(lines) > 30 else []
        head = f"The run cannot be completed: {summary['finished']} of {summary['trains']} trains finished."
        super().__init__("\n".join([head, *lines[:30], *more]))
        self.result = result
