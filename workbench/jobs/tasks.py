"""What workers do. Each task calls what its command calls."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...analysis import running
from ...analysis.experiments.measuring.intervals import Interval
from ...analysis.experiments.measuring.measures import measure_named
from ...analysis.experiments.measuring.samples import finished
from ...analysis.experiments.running.outcome import Outcome
from ...analysis.experiments.running.runner import Runner
from ...analysis.experiments.running.settings import Settings
from ...analysis.findings.finding import Finding
from ...analysis.findings.quantity import Quantity, Unit
from ...analysis.result import StuckError
from ...analysis.results.files import write_new_file
from ...analysis.studies.asking import function_of, question_with
from ...analysis.studies.compare.comparison import Comparison
from ...analysis.studies.listing import question_named
from ...analysis.studies.shared.doubts import stated
from ...analysis.views.command import COMMAND, command_to_repeat
from ...analysis.views.paper.paper import report
from ...scenarios.disturbances.draws import Draws
from ...scenarios.formats.osm.importing import import_osm
from ...scenarios.load import load
from ...scenarios.scenario import Scenario
from ...sim.runs import compile_rules

Tell = Callable[..., None]
"""Gives the server more that is known of a job, by keywords."""

_ENOUGH_RUNS = 150
"""A study may go on to thousands for the sake of a rare incident, which is too long to wait after an edit."""
_MOST_RUNS_KEPT = 20_000
_runs_so_far: dict[tuple[str, int], Outcome] = {}
"""Of every comparison, so that the unchanged railway is run once for many edits."""


def warm_up() -> None:
    """Before the first job, so that none waits for the compiler or is cancelled in the middle of it."""
    compile_rules(Draws(load({"extends": "coal"})))


def shown(quantity: Quantity) -> dict[str, Any]:
    told = {"digits": quantity.digits, "shownUnit": quantity.shown_unit, "ends": quantity.ends}
    return quantity.model_dump(mode="json") | told


def compare(tell: Tell, railways: Sequence[Scenario], measure: str) -> dict[str, Any]:
    """The first railway is the unchanged one."""
    question = question_with("compare", {"variants": railways[1:], "measure": measure})
    if len(_runs_so_far) > _MOST_RUNS_KEPT:
        _runs_so_far.clear()

    def runner_for(replications: int | None) -> Runner:
        settings = Settings(replications, workers=1, progress=lambda *_: tell())
        runner = Runner(question.railway(railways[0]), settings)
        runner.journal.runs = _runs_so_far
        return runner

    runner, looks, doubts = runner_for(None), [], []
    for comparison in question.explore(runner):
        looks.append({"runs": (count := len(comparison.runs[0])), "rows": _rows(comparison)})
        failures = [run.failure for runs in comparison.runs for run in runs if run.failure]
        doubts = [f"Some runs failed, and the means leave them out. The first: {one}" for one in failures[:1]]
        tell(looks=looks, isExact=comparison.is_exact, doubts=doubts)
        if count >= _ENOUGH_RUNS and not comparison.is_exact:
            # The study states its doubts only at its end, which it now reaches without another run.
            list(question.explore(runner := runner_for(count)))
            break
    doubts += dict.fromkeys(stated(doubt).text for doubt in runner.doubts)
    return {"doubts": doubts, "replications": runner.settings.replications}


def _rows(comparison: Comparison) -> list[dict[str, Any]]:
    measure, places = measure_named(comparison.measures[0]), range(len(comparison.options))
    means = [comparison.mean(place, measure.name) for place in places]
    unit = Unit("min" if measure.unit is None else measure.unit).for_amounts(mean.mean for mean in means)
    rows: list[dict[str, Any]] = [{"mean": shown(unit(mean))} for mean in means]
    for place in places[1:]:
        difference = comparison.difference(place, 0, measure.name)
        share = difference.mean / abs(means[0].mean) if means[0].mean and measure.unit != "%" else math.nan
        rows[place] |= {
            "difference": shown(unit(difference)),
            "percent": round(100 * share, 1) if math.isfinite(share) else None,
            "verdict": _verdict(comparison.gain(place, 0, measure.name)),
        }
        if len(finished(comparison.runs[place])) < len(comparison.runs[place]):
            rows[place]["verdict"] = "failed"
    return rows


def _verdict(gain: Interval) -> str:
    if gain.excludes_zero:
        return "better" if gain.low > 0 else "worse"
    return "same" if gain.low == gain.high else "unclear"


def study(tell: Tell, name: str, source: Path, options: dict[str, Any], out: Path, words: Sequence[str]) -> None:
    """`run` counts as one here."""
    COMMAND.set(command_to_repeat(words))
    scenario = load(source)

    def progress(done: int, wanted: int) -> None:
        tell(done=done, wanted=wanted)

    def so_far(finding: Finding) -> None:
        tell(finding=finding.model_dump(mode="json", include={"headline", "figures", "evidence", "doubts"}))

    if name == "run":
        options = {"disturbed": not options.get("undisturbed")} | options
        options.pop("undisturbed", None)
        try:
            running.run(scenario, progress=progress, **options).save(out)
        except StuckError as stuck:
            stuck.result.save(out)
        return
    for option in question_named(name).options().values():
        if option.kind == "railways" and option.name in options:
            options[option.name] = [load(file) for file in options[option.name]]
    function_of(name)(scenario, out=out, progress=progress, found_so_far=so_far, **options)


def paper(_: Tell, folders: Sequence[Path], out: Path, title: str | None, notes: Path | None) -> None:
    report(folders, out, title=title, notes=notes)


def line_from_map(_: Tell, files: Sequence[Path], options: dict[str, Any], out: Path) -> None:
    write_new_file(out, import_osm(files, **options)[0].encode())
