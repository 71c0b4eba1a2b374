"""What in an option's runs would make a finding by some measure mislead."""

from collections.abc import Sequence

from ...experiments.measuring.measures import has_ships, measure_named
from ...experiments.measuring.samples import finished
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.keeping_up import is_overloaded

_OFTEN = 0.25


def note_if_misleading(runner: Runner, option: Case, runs: Sequence[Outcome], measure: str) -> None:
    scenario, runs = option.scenario, finished(runs)
    where = _where(option)
    if is_overloaded(runner, option, runs):
        runner.doubt("overloaded", where=where, dispatcher=option.policy.label)
    if unmet := [run.unmet for run in runs if run.unmet]:
        runner.doubt("unmet", where=where, share=len(unmet) / len(runs), why=unmet[0])
    elif measure == "shipped_t":
        runner.doubt("ships cap the tonnes", name=scenario.name)
    if measure_named(measure).is_of_trains and not measure.startswith("on_time") and scenario.chooses_trips:
        better = "time_in_port" if has_ships(scenario) else "throughput"
        runner.doubt("consists stand idle", name=scenario.name, measure=measure, better=better)
    if measure == "tonnes":
        note_if_capped(runner, option, runs)
    if not runner.has_doubted("idle end"):
        for warning in next((run.idle_ends for run in runs if run.idle_ends), ()):
            runner.doubt("idle end", warning=warning)


def note_if_capped(runner: Runner, option: Case, runs: Sequence[Outcome]) -> None:
    if option.scenario.runs_its_demand and (runs := finished(runs)):
        share = sum(all(fleet["is_all"] for fleet in run.fleets) for run in runs) / len(runs)
        if share >= _OFTEN and not runner.has_doubted("demand caps the tonnes"):
            runner.doubt("demand caps the tonnes", where=_where(option), share=share)


def _where(option: Case) -> str:
    name = option.scenario.name
    return name if option.label in (name, option.policy.label, "as it is") else f"{name} ({option.label})"
