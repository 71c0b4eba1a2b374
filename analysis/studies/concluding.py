"""What is added to every study's finding and summary: its railway, its doubts, its failed runs and its settings."""

from collections.abc import Iterator
from typing import Any, TypeVar

from ...scenarios.formats.wording import counted
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import labelled
from ..experiments.measuring.measures import own_among
from ..experiments.running.runner import Runner
from ..findings.finding import ABOUT_INTERVALS, Statement, says
from ..findings.quantity import money
from ..results.wording import MADE_UP
from .question import Question
from .shared.amounts import duration, in_words, percent, words
from .shared.doubts import stated
from .shared.results import Results
from .shared.variants import differs
from .study import Study

State = TypeVar("State")

_FEWEST_RUNS = 5
_PARTIAL = "This finding is partial, because the study was stopped before its end."
_AS_WRITTEN = "The figures take each uncertain input at its written value. The study risk gives their range."
_NOT_RANDOM = "Nothing in the input is random, so this holds for its exact timetable and may not for another."


def provisional(question: Question[State], runner: Runner, state: State) -> None:
    own, settings = question.finding(state), runner.settings
    if settings.provisional:
        settings.provisional(own.paragraph)
    if settings.found_so_far:
        told = {"study": question.study(), "railway": runner.base.name, "is_partial": True}
        settings.found_so_far(own.with_more(doubts=_warnings(runner)).model_copy(update=told))


def study_of(question: Question[State], runner: Runner, state: State, is_partial: bool) -> Study:
    base, results = runner.base, question.results(state)
    failures = [run.failure for run in results.runs if run.failure]
    finding = question.finding(state).with_more(
        doubts=_doubts(base, failures, len(results.runs)), assumptions=_assumptions(question, runner, results)
    )
    finding = finding.with_more(assumptions=[ABOUT_INTERVALS]) if finding.has_intervals else finding
    # With draws of the inputs, the replications are those of each draw.
    if not question.draws_inputs:
        _note_if_few_were_asked(runner)
    warnings, partial = _warnings(runner), [says(_PARTIAL)] if is_partial else []
    facts = {"study": question.study(), "name": base.name} | results.facts
    facts |= {"seed": runner.settings.seed, "random": runner.met_chance, "failed_runs": len(failures)}
    warm_up = next((run.warm_up for run in results.runs if run.warm_up is not None), runner.settings.warm_up_minutes)
    facts |= {"warnings": [warning.text for warning in warnings], "warm_up": warm_up, "partial": is_partial}
    facts |= _assumed(base)
    added = {
        "study": question.study(),
        "railway": facts["name"],
        "variant": differs(base.name, *base.extension) if base.extension else None,
        "is_partial": is_partial,
        "settings": finding.settings | dict(_settings(facts)),
        "doubts": [*partial, *finding.doubts, *warnings],
    }
    facts |= {"measure": str(facts["measure"])} if facts.get("measure") else {}
    paragraph = f"{_PARTIAL} {finding.paragraph}" if is_partial else finding.paragraph
    results = results._replace(facts=facts, shown=None if failures else results.shown)
    return Study(base, finding.model_copy(update=added), paragraph, results)


def _doubts(base: Scenario, failures: list[str], runs: int) -> Iterator[Statement]:
    if failures:
        text = f"{len(failures)} of {counted(runs, 'run')} failed, and the means leave them out."
        yield says(f"{text} The first failure was this: {failures[0]}", failed=len(failures), runs=runs)
    if base.tree and base.spec.made_up_traffic:
        yield says(MADE_UP)


def _assumptions(question: Question[Any], runner: Runner, results: Results) -> Iterator[Statement]:
    if not runner.met_chance and not results.tries_offsets:
        yield says(_NOT_RANDOM)
    if runner.base.tree and runner.base.spec.uncertain and not question.draws_inputs:
        yield says(_AS_WRITTEN)
    if own := own_among(results.facts.get("measure") or ""):
        better, mend = ("more", "") if own.sign > 0 else ("less", " Set its 'more_is_better' if that is wrong.")
        yield says(f"The measure {words(own)} is your own, and {better} of it counts as better.{mend}")


def _warnings(runner: Runner) -> list[Statement]:
    every = [*map(says, runner.warnings), *map(stated, runner.doubts)]
    return list({statement.text: statement for statement in every}.values())


def _note_if_few_were_asked(runner: Runner) -> None:
    count = runner.settings.replications
    if runner.met_chance and count and count < _FEWEST_RUNS and not runner.has_doubted("too few runs"):
        runner.doubt("few runs asked", count=count)


def _assumed(base: Scenario) -> dict[str, Any]:
    """For a reader who has the results but not the scenario."""
    prices = base.spec.prices.model_dump(exclude_none=True) if base.tree and base.spec.prices else {}
    prices |= {f"build {name}": price for name, price in prices.pop("build", {}).items()}
    disturbances = [label for label, _ in labelled(base.disturbances)]
    return {"disturbances": disturbances} | ({"prices": prices} if prices else {})


def _settings(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if facts.get("dispatcher"):
        yield "dispatcher", facts["dispatcher"]
    if facts.get("measure"):
        yield "judged by", words(facts["measure"])
    if facts["random"] and facts.get("replications"):
        yield "replications", f"{facts['replications']:,}"
        yield "seed", str(facts["seed"])
    if facts["warm_up"]:
        yield "warm-up", duration(facts["warm_up"])
    if facts["disturbances"]:
        yield "disturbances", "; ".join(map(in_words, facts["disturbances"]))
    if prices := facts.get("prices"):
        yield "prices", "; ".join(_price(name, prices) for name in prices if name != "currency")


def _price(name: str, prices: dict[str, Any]) -> str:
    if name == "discount":
        return f"a discount of {percent(prices[name])} a year"
    if name == "years":
        return f"benefits count for {counted(prices[name], 'year')}"
    what = {"tonne": "a tonne", "train_hour": "a train hour", "build track_km": "a km of track"}
    price = money(prices.get("currency")).exactly(prices[name])
    return f"{what.get(name) or in_words(name.removeprefix('build '))} {price}"
