"""What a study found."""

from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any, NamedTuple

import pandas as pd

from ...scenarios.scenario import Scenario
from ...sim.record.record import Record

STUDY_FORMAT = 1

Shown = Mapping[str, tuple[Scenario, Callable[[], Record]]]
"""Railways by title, each with a way to make a run of it for the report."""


class Studied(NamedTuple):
    scenario: Scenario
    files: Mapping[str, str]
    before_and_after: Shown


class Findings:
    def __init__(
        self,
        scenario: Scenario,
        finding: str,
        tables: Mapping[str, pd.DataFrame],
        facts: Mapping[str, Any],
        files: Mapping[str, str] | None = None,
        before_and_after: Shown | None = None,
        timing: Mapping[str, float] | None = None,
    ) -> None:
        self.internal = Studied(scenario, files or {}, before_and_after or {})
        self.finding, self.tables = finding, dict(tables)
        self.summary = {"format": STUDY_FORMAT, **facts, "finding": finding, "meetpass": version("meetpass")}
        self.timing = dict(timing or {})
        """The mean seconds of a decision on the clock, by option. No file holds them."""

    def __repr__(self) -> str:
        return f"<Study: {self.finding}>"
