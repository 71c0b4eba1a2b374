"""Where does building pay most, and would signals or better dispatching do as well?"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from ...scenarios.errors import InputError
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ...scenarios.variants import as_yaml
from ..results.wording import amount, sign, words
from . import study as shared
from .candidates import CHANGES, listed, proposed
from .evidence import enough_runs
from .intervals import Interval, interval
from .runner import Option, Runner
from .settings import Folder, Settings, with_settings
from .study import Study
from .trial import Choice, Trial

LEAST_REPLICATIONS, LEAST_FOR_THROUGHPUT = 60, 10
FINALISTS = 3
_MOVES_A_FINALIST = 150_000
"""Where the choice takes many replications to be sure of, its rivals get only as many as this allows."""
_MOVES_LOOKING_AHEAD, _FEWEST_LOOKING_AHEAD, _MOST_LOOKING_AHEAD = 12_000, 3, 20
"""Each finalist gets about so many moves under rolling, in so many replications."""
_NEARLY_ALL = 0.85
_COLUMNS = "section change saving saving_low saving_high confirmed chosen cost description"
_NOTHING = Interval(0, 0, 0, True)


class _Confirmed(NamedTuple):
    saving: Interval
    signals_only: Interval
    look_ahead: Interval


@with_settings
def sidings(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    add: int | None = None,
    budget: float | None = None,
    candidates: Folder | Sequence[Mapping[str, Any]] | None = None,
    changes: Collection[str] | None = None,
    measure: str | None = None,
    settings: Settings,
) -> Study:
    """Rank what could be built by its saving, and choose the best `add` of them, or the best within a `budget`."""
    base = load(source)
    if base.network is None:
        raise InputError(f"{base.name} has no sections to build on. Give a scenario file.")
    if (add is not None and add < 1) or (budget is not None and not budget > 0):
        raise InputError("--add must be 1 or more, and --budget more than 0.")
    if candidates is not None and changes is not None:
        raise InputError("--changes picks among proposed candidates, so it does not go with --candidates.")
    how, measure = shared.measuring(base, settings, measure or shared.usual_measure(base))
    runner = Runner(base, how._replace(knock_on=measure in ("knock_on_delay", "traffic_delay")), settings)
    least = settings.replications or (LEAST_FOR_THROUGHPUT if how.sustained else LEAST_REPLICATIONS)
    found = proposed(base, changes or CHANGES) if candidates is None else listed(base, candidates, runner.warn)
    trial = Trial(base, Recipe.of(dispatcher, base), runner, measure, found, least)
    if not trial.candidates:
        raise InputError(
            f"{base.name} has no section where such a change can be made. List your own with --candidates."
        )
    # Doubling a whole section outdoes any siding, at many times the cost. Without a budget that is no fair contest.
    fair = budget is not None or changes is not None or candidates is not None
    eligible = _eligible(trial, runner, budget, fair)
    others = [(n,) for n in range(len(trial.candidates)) if n not in eligible]
    ranked = [n for (n,) in trial.race([(n,) for n in eligible])]
    ranked_others = [n for (n,) in trial.race(others)]
    chosen = trial.choose(ranked, add or (1 if budget is None else len(ranked)), budget)
    option = trial.option(chosen)
    assert option is not None
    runs = enough_runs(runner, [trial.as_it_is, option][: 1 + bool(chosen)], measure, least)[0]
    fresh = range(len(runs))
    ahead = _LookingAhead(trial, base, fresh, runs[0].get("moves", 1))
    finalists = [(n,) for n in dict.fromkeys([*ranked[:FINALISTS], *ranked_others[:1], *chosen])]
    fewer = fresh[: max(least, _MOVES_A_FINALIST // runs[0].get("moves", 1))]
    confirmed = _confirm(trial, ahead, [own for own in finalists if own != chosen], fewer)
    confirmed |= _confirm(trial, ahead, [chosen], fresh)
    table, (saving, signals, look_ahead) = _table(trial, confirmed, chosen), confirmed[chosen]
    before, by_dispatching = interval(shared.values(runs, measure)).mean, ahead.alone()
    facts = {
        "study": "sidings", "name": base.name, "dispatcher": trial.policy.label, "measure": measure,
        "add": add, "budget": budget, "changes": changes and list(changes), "replications": len(runs),
        "chosen": [trial.candidates[n].label for n in chosen], "cost": trial.cost(chosen),
        **shared.plain({
            "saving": saving.mean, "saving_low": saving.low, "saving_high": saving.high,
            "saving_signals_only": signals.mean, "saving_look_ahead": look_ahead.mean,
            "saving_dispatching_only": by_dispatching.mean,
        }),
    }  # fmt: skip
    rivals = {
        own: found
        for own, found in confirmed.items()
        if len(own) == len(chosen) == 1 and own[0] in eligible and own != chosen
    }
    rivals = {own: found for own, found in rivals.items() if budget is None or (trial.cost(own) or 0) <= budget}
    finding = _finding(trial, chosen, confirmed[chosen], before, measure, base)
    finding += _rivals(trial, confirmed[chosen], rivals, ahead.is_own)
    if not ahead.is_own and not math.isnan(by_dispatching.mean):
        finding += _dispatching(confirmed[chosen] if chosen else None, by_dispatching, measure, base)
    shown = {"Before": trial.as_it_is, "After": option} if chosen else {}
    return shared.conclude(
        runner, finding, {"candidates": table}, facts, list(trial.seen.values()),
        files={"improved.yaml": as_yaml(option.scenario)},
        before_and_after={title: (own.scenario, partial(own.first_run, settings.seed)) for title, own in shown.items()},
    )  # fmt: skip


def _eligible(trial: Trial, runner: Runner, budget: float | None, fair: bool) -> list[int]:
    every = list(enumerate(trial.candidates))
    if budget is None:
        return [n for n, own in every if fair or own.change != "double"] or [n for n, _ in every]
    if all(own.cost is None for _, own in every):
        raise InputError("--budget needs costs: list --candidates with a 'cost', or give the sections lengths.")
    if unpriced := sorted({own.change for _, own in every if own.cost is None}):
        runner.warn(
            f"Changes of the kind {' or '.join(unpriced)} have no cost in km of track, so they are ranked but not "
            "chosen under --budget; list --candidates with a 'cost' to weigh them too."
        )
    return [n for n, own in every if own.cost is not None]


class _LookingAhead:
    """The same trials under `rolling`, on as many of the replications as is quick."""

    def __init__(self, trial: Trial, base: Scenario, fresh: range, moves: int) -> None:
        self._trial, self._policy = trial, Recipe.of("rolling", base)
        self.is_own = trial.policy.looks_ahead(base) and trial.policy.target != "plan"
        self._days = fresh[
            : min(_MOST_LOOKING_AHEAD, max(_FEWEST_LOOKING_AHEAD, _MOVES_LOOKING_AHEAD // max(1, moves)))
        ]
        self._days = self._days if base.is_random else fresh[:1]

    def _under_rolling(self, option: Option) -> Option:
        return Option(f"{option.label}, rolling", option.scenario, self._policy)

    def savings(self, options: Sequence[Option]) -> list[Interval]:
        before = self._under_rolling(self._trial.as_it_is)
        return self._as_known(self._trial.savings(list(map(self._under_rolling, options)), self._days, before))

    def alone(self) -> Interval:
        return (
            _NOTHING
            if self.is_own
            else self._as_known(self._trial.savings([self._under_rolling(self._trial.as_it_is)], self._days))[0]
        )

    def _as_known(self, savings: list[Interval]) -> list[Interval]:
        """With nothing random, the one run is what `run` gives too."""
        return (
            savings
            if self._trial.as_it_is.scenario.is_random
            else [Interval(own.mean, own.mean, own.mean, True) for own in savings]
        )


def _confirm(trial: Trial, ahead: _LookingAhead, choices: Sequence[Choice], fresh: range) -> dict[Choice, _Confirmed]:
    options = {choice: option for choice in choices if choice and (option := trial.option(choice))}
    savings = dict(zip(options, trial.savings(list(options.values()), fresh), strict=True))
    look_ahead = savings if ahead.is_own else dict(zip(options, ahead.savings(list(options.values())), strict=True))
    bare = {}
    for choice in options:
        edits = [edit for n in choice for edit in trial.candidates[n].as_signals_only]
        if edits and (option := trial.built(f"the signals of {options[choice].label}", edits)):
            bare[choice] = option
    signals = dict(zip(bare, trial.savings(list(bare.values()), fresh), strict=True))
    found = {own: _Confirmed(savings[own], signals.get(own, _NOTHING), look_ahead[own]) for own in options}
    return found | {(): _Confirmed(_NOTHING, _NOTHING, _NOTHING)}


def _table(trial: Trial, confirmed: Mapping[Choice, _Confirmed], chosen: Choice) -> pd.DataFrame:
    """The confirmed rows first, since the others may have been lucky. Where nothing is random, all are exact."""
    rows, is_random = [], trial.as_it_is.is_random
    for n, own in enumerate(trial.candidates):
        saving, *others = confirmed.get((n,)) or (trial.rough[(n,)],)
        shares = [other.mean for other in others] or [math.nan] * 2
        rows.append((own.section, own.change, *saving[:3], bool(others), n in chosen, own.cost, own.label, *shares))
    table = pd.DataFrame(rows, columns=[*_COLUMNS.split(), "saving_signals_only", "saving_look_ahead"])
    return table.sort_values(
        ["confirmed", "saving"][not is_random :], ascending=False, kind="stable", ignore_index=True
    )


def _finding(trial: Trial, chosen: Choice, found: _Confirmed, before: float, measure: str, base: Scenario) -> str:
    under = f"Under {trial.policy.label}"
    if not chosen:
        return f"None of the changes that could be chosen improves the {words(measure)} {under.replace('U', 'u', 1)}."
    what, (saving, signals, _) = " and ".join(trial.candidates[n].label for n in chosen), found
    gain = f"{'adds' if sign(measure) > 0 else 'saves'} {shared.with_interval(saving, measure, base)}"
    gain += f" on a mean {words(measure)} of {amount(before, measure, base)}"
    if not saving.low > 0:
        return f"The runs cannot tell the best choice found, {what}, from building nothing. {under} it {gain}."
    finding = f"The best choice found is {what}. {under} it {gain}."
    kinds = {trial.candidates[n].change for n in chosen}
    if kinds == {"signals"}:
        return f"{finding} Signals alone give that, with no new track."
    if kinds.isdisjoint({"siding", "double", "signals"}):
        return finding
    finding += f" Signals alone, with no new track, would give {amount(signals.mean, measure, base)} of that"
    return finding + (
        ": nearly all, so the second track is hardly needed." if signals.mean >= _NEARLY_ALL * saving.mean else "."
    )


def _rivals(trial: Trial, own: _Confirmed, rivals: Mapping[Choice, _Confirmed], looks_ahead: bool) -> str:
    """The choice is not changed for a candidate that did better on the fresh runs, since that would flatter it."""
    said = ""
    if better := [choice for choice, found in rivals.items() if found.saving.mean > own.saving.mean]:
        label = trial.candidates[max(better, key=lambda choice: rivals[choice].saving.mean)[0]].label
        said = f" It was chosen on other runs; on these, {label} did better. More would settle it."
    clearly = [choice for choice, found in rivals.items() if found.look_ahead.low > own.look_ahead.high]
    if clearly and not looks_ahead:
        label = trial.candidates[max(clearly, key=lambda choice: rivals[choice].look_ahead.mean)[0]].label
        said += f" Under rolling, which looks ahead, {label} is the better choice."
    return said


def _dispatching(found: _Confirmed | None, alone: Interval, measure: str, base: Scenario) -> str:
    said = f" Better dispatching alone, by rolling, would give {shared.with_interval(alone, measure, base)}."
    if found is None:
        return said
    said += f" Under rolling the choice gives {shared.with_interval(found.look_ahead, measure, base)}"
    if not found.look_ahead.low > 0:
        return f"{said}, which does not confirm it."
    if found.look_ahead.high < found.saving.mean / 2:
        return f"{said}, so most of its worth lies in making up for the rule."
    return f"{said}, which confirms it."
