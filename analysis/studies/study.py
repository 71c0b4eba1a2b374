"""What every study returns, and the way from its question to that."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ...scenarios.notebook import card
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import labelled
from ..experiments.running.runner import Runner
from ..results.files import csv_text, json_text, write_files
from ..results.findings import Findings
from ..results.rounding import rounded
from .shared.doubts import warning
from .shared.results import Results, caveats

Finding = TypeVar("Finding")


class Study(Findings):
    """`finding` is the answer in words, and `tables` holds pandas tables by the names of their CSV files."""

    def _repr_html_(self) -> str:
        tables = {name: f"{len(table):,} rows" for name, table in self.tables.items()}
        title = f"{str(self.summary.get('study', 'study')).capitalize()} of {self.summary.get('name', '')}"
        return card(title, tables, [self.finding, *self.summary.get("warnings", ())])

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        files = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()} | dict(self.internal.files)
        if report:
            from ..views.pages.contents import study_page
            from ..views.study.calibration import calibration_page

            files["report.html"] = calibration_page(self) if "passed_over" in self.tables else study_page(self)
        write_files(Path(folder), files | {"summary.json": json_text(self.summary | {"files": list(files)})})


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a study. `study` has what was known by then, and `is_saved` says whether its folder has that."""

    def __init__(self, study: Study, is_saved: bool) -> None:
        super().__init__(study.finding)
        self.study, self.is_saved = study, is_saved


def answer(
    runner: Runner,
    findings: Iterator[Finding],
    sentences: Callable[[Finding], str],
    results: Callable[[Finding], Results],
) -> Study:
    """The last of the findings, as a study."""
    latest = None
    try:
        for latest in findings:
            if runner.settings.provisional is not None:
                runner.settings.provisional(rounded(sentences(latest)))
    except KeyboardInterrupt:
        if latest is None:
            raise
        study = _study(runner, sentences(latest), results(latest), is_partial=True)
        if is_saved := runner.out is not None and not _holds_a_whole_result(runner.out):
            study.save(runner.out or "", report=runner.settings.report)
        raise Interrupted(study, is_saved) from None
    assert latest is not None
    return conclude(runner, sentences(latest), results(latest))


def conclude(runner: Runner, finding: str, results: Results) -> Study:
    """The study, saved if it has a folder."""
    study = _study(runner, finding, results, is_partial=False)
    if runner.out is not None:
        study.save(runner.out, report=runner.settings.report)
        runner.journal.remove()
    return study


def _study(runner: Runner, finding: str, results: Results, is_partial: bool) -> Study:
    failures = [run.failure for run in results.runs if run.failure]
    shared = {
        "seed": runner.settings.seed,
        "random": runner.met_chance,
        "failed_runs": len(failures),
        "warnings": list(dict.fromkeys([*runner.warnings, *map(warning, runner.doubts)])),
        "warm_up": next(
            (run.warm_up for run in results.runs if run.warm_up is not None), runner.settings.warm_up_minutes
        ),
        "partial": is_partial,
    } | _assumed(runner.base)
    finding = caveats(
        rounded(finding), failures, len(results.runs), runner.met_chance or results.tries_offsets, is_partial
    )
    return Study(
        runner.base, finding, results.tables, results.facts | shared, results.files, results.shown, results.timing
    )


def _assumed(base: Scenario) -> dict[str, Any]:
    """For a reader who has the results but not the scenario."""
    prices = base.spec.prices.model_dump(exclude_none=True) if base.tree and base.spec.prices else {}
    prices |= {f"build {name}": price for name, price in prices.pop("build", {}).items()}
    return {"disturbances": [label for label, _ in labelled(base.disturbances)]} | (
        {"prices": prices} if prices else {}
    )


def _holds_a_whole_result(folder: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return not json.loads((folder / "summary.json").read_text(encoding="utf-8")).get("partial")
    return False
