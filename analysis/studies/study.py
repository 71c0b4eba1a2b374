"""What every study returns."""

import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ...scenarios.notebook import card
from ...scenarios.scenario import Scenario
from ..findings.finding import FILE, Finding
from ..results.files import csv_text, json_text, write_files
from .shared.results import Results, Shown

FORMAT = 1


class Studied(NamedTuple):
    scenario: Scenario
    files: Mapping[str, str]
    before_and_after: Shown


class Study:
    """`answer` is the finding as data, and `finding` is the same as one paragraph.

    `tables` holds pandas tables by the names of their CSV files.
    """

    def __init__(self, scenario: Scenario, answer: Finding, finding: str, results: Results) -> None:
        self.internal = Studied(scenario, results.files or {}, results.shown or {})
        self.answer, self.finding, self.tables = answer, finding, dict(results.tables)
        self.summary: dict[str, Any] = {"format": FORMAT, **results.facts, "finding": finding}
        self.summary["meetpass"] = version("meetpass")
        self.timing = dict(results.timing or {})
        """The mean seconds of a decision on the clock, by option. No file holds them."""

    def __repr__(self) -> str:
        return f"<Study: {self.answer.headline}>"

    def _repr_html_(self) -> str:
        tables = {name: f"{len(table):,} rows" for name, table in self.tables.items()}
        said = [self.answer.headline, *(statement.text for statement in self.answer.statements())]
        return card(self.answer.heading, tables, said)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        files = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()} | dict(self.internal.files)
        files[FILE] = json_text(self.answer.model_dump(mode="json"), indent=1)
        if report:
            from ..views.pages.study import study_page

            scenario, _, shown = self.internal
            files["report.html"] = study_page(self.answer, scenario, shown, self.summary["seed"])
        write_files(Path(folder), files | {"summary.json": json_text(self.summary | {"files": list(files)})})


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a study. `study` has what was known by then, and `is_saved` says whether its folder has that."""

    def __init__(self, study: Study, is_saved: bool) -> None:
        super().__init__(study.finding)
        self.study, self.is_saved = study, is_saved
