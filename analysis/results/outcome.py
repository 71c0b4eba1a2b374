"""The outcome of a run or a plan, as tables."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...dispatch.plan import evaluate
from ...dispatch.problem import NEVER
from ...scenarios.formats.displib import reading as displib
from ...scenarios.formats.sbb import solution as sbb
from ...scenarios.notebook import card
from ...scenarios.scenario import Scenario
from ...sim.record.record import Record
from . import chain, haulage, tables
from .demand import idle_ends
from .motion import warnings_of_motion

RESULT_FORMAT = 1


class Made(NamedTuple):
    """What the tables are made from."""

    scenario: Scenario
    record: Record
    history: Sequence[tuple[float, float, float]]


class Outcome:
    def __init__(
        self,
        scenario: Scenario,
        record: Record,
        settings: Mapping[str, Any],
        history: Sequence[tuple[float, float, float]] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        scenario = record.as_run(scenario)
        self._warnings = [*scenario.warnings, *warnings]
        self.internal = Made(scenario, record, history)
        self._scenario, self._record, self._settings = scenario, record, dict(settings)

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Result of {summary['name']!r}: {summary['finished']} of {summary['trains']} trains, "
            f"total delay {summary['total_delay']:g}>"
        )

    def _repr_html_(self) -> str:
        summary = self.summary
        keys = ("dispatcher", "trains", "finished", "total_delay", "objective", "tonnes")
        facts = {key.replace("_", " ").capitalize(): summary[key] for key in keys if summary.get(key) is not None}
        return card(f"Result of {summary['name']}", facts, [*summary.get("stuck", ())[:3], *summary["warnings"]])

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
    def calls(self) -> pd.DataFrame:
        return tables.calls(self._record)

    @cached_property
    def trips(self) -> pd.DataFrame:
        return haulage.trips(self._scenario, self._record)

    @cached_property
    def mines(self) -> pd.DataFrame:
        return haulage.mines(self._scenario, self.trips)

    @cached_property
    def ships(self) -> pd.DataFrame:
        return chain.ships(self._record)

    @cached_property
    def ship_waits(self) -> pd.DataFrame:
        return chain.ship_waits(self._record)

    @cached_property
    def stocks(self) -> pd.DataFrame:
        return chain.stocks(self._record)

    @cached_property
    def supply(self) -> pd.DataFrame:
        return chain.supply(self._scenario, self._record)

    @cached_property
    def idle(self) -> pd.DataFrame:
        return chain.idle(self._scenario, self._record)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json. It holds no clock time, so the same seed gives the same summary."""
        problem, plan, trains = self._record.problem, self._record.milestones, self.trains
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
        if self._scenario.processes:
            summary["processes"] = [process.name for process in self._scenario.processes]
        if self._scenario.tree and self._scenario.spec.made_up_traffic:
            summary["made_up_traffic"] = True
        if self._scenario.fleets:
            summary |= haulage.summary(self._scenario, self.trips, self.mines)
        if self._record.chain:
            summary |= chain.summary(self._scenario, self._record)
        if self._scenario.has_crews:
            summary["recrews"] = self._record.recrews
        if self._record.joules:
            summary["energy_kwh"] = _plain(trains["energy_kwh"].sum())
        summary["warnings"] = [*self._warnings, *_overrun_possessions(self._record), *warnings_of_motion(self._record)]
        summary["warnings"] += idle_ends(self._scenario, self._record)
        summary["warnings"] += self._record.chain.unmet if self._record.chain else ()
        if self._record.stuck:
            summary["stuck"] = self._record.stuck
        return summary

    @property
    def timing(self) -> dict[str, float]:
        """How many seconds the dispatcher's decisions took on the clock: in total, at the 99th percentile, at most."""
        seconds = np.array(self._record.decision_seconds or [0.0])
        return {"total": float(seconds.sum()), "p99": float(np.quantile(seconds, 0.99)), "max": float(seconds.max())}


def solution_of(outcome: Outcome) -> dict[str, Any] | None:
    """The moves in the input's own format for solutions, if it has one and every train finished."""
    scenario, record, _ = outcome.internal
    if record.stuck or scenario.format not in ("displib", "sbb"):
        return None
    if scenario.format == "sbb":
        return sbb.solution_document(scenario.instance, record.plan)
    return displib.solution_document(record.plan, evaluate(record.problem, record.plan, "lateness"))


def _overrun_possessions(record: Record) -> Iterator[str]:
    """A train that was let in, and then held or slowed, may still be there when the track should be empty."""
    problem = record.problem
    possessions: dict[tuple[Any, ...], dict[int, None]] = {}
    last = int(record.log.trains["entered"].max(initial=0))
    for closure in (closure for closure in problem.closures if closure.empty and not closure.classes):
        starts = {start: None for start, _ in closure.when.spells(0, last)}
        possessions.setdefault(problem.resources[closure.resource][:2], {}).update(starts)
    moves, rows, suspects = record.log.moves, record.log.trains, set()
    for (section, _), starts in possessions.items():
        there = moves.compress(record.of_moves("section") == record.log.sections.index(section))
        ends = np.where(rows["position"] == rows["exit"], rows["entered"], NEVER).take(there["train"])
        suspects.update(*(there["train"][(there["time"] < start) & (start < ends)].tolist() for start in starts))
    found = [
        (row["train"], row["section"], problem.units(start))
        for row in (tables.movements(record.of_trains(np.array([*suspects]))).to_dict("records") if suspects else ())
        for start in possessions.get((row["section"], row["track"]), ())
        if row.get("claimed", row["enter"]) < problem.units(start) < row["leave"]
    ]
    if found:
        train, section, time = found[0]
        more = f", as were {len(found) - 1} more" if len(found) > 1 else ""
        yield (
            f"{train} was delayed in {section} and still there when its possession began at {time:g}{more}; "
            "begin the closure sooner if the track must be empty."
        )


def _plain(value: Any) -> float:
    return round(value.item() if isinstance(value, np.generic) else value, 6)
