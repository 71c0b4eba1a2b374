"""Where does building pay most?

Choosing the best of many noisy savings flatters it. So candidates and sets are screened on some replications, and the
savings that are reported for the finalists and the chosen set come from others.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ...scenarios.errors import InputError, Mistakes
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ...scenarios.variants import as_yaml, edited
from ..results.wording import amount, sign, words
from . import study as shared
from .candidates import CHANGES, Candidate, listed, proposed
from .intervals import Interval, interval
from .runner import Option, Run, Runner
from .settings import Folder, Settings, with_settings
from .study import Study

DEFAULT_REPLICATIONS = 60
FINALISTS = 4
_SCREENING_SHARE, _CHOOSING_SHARE = 6, 3
"""Candidates are screened on a sixth as many replications as the finalists get, and sets are chosen on a third."""
_MOST_RUNS_FOR_ALL_SETS = 700
_POOL, _BEAM = 10, 3
_SAVING = ("saving", "saving_low", "saving_high")

Choice = tuple[int, ...]


@with_settings
def sidings(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    add: int | None = None,
    budget: float | None = None,
    candidates: Folder | Sequence[Mapping[str, Any]] | None = None,
    changes: Collection[str] | None = None,
    measure: str = "weighted_delay",
    settings: Settings,
) -> Study:
    """Rank what could be built by its saving, and choose the best `add` of them, or the best within a `budget`."""
    base, replications = load(source), settings.replications or DEFAULT_REPLICATIONS
    if base.network is None:
        raise InputError(f"{base.name} has no sections to build on. Give a scenario file.")
    if (add is not None and add < 1) or (budget is not None and not budget > 0):
        raise InputError("--add must be 1 or more, and --budget more than 0.")
    if candidates is not None and changes is not None:
        raise InputError("--changes picks among proposed candidates, so it does not go with --candidates.")
    how = shared.measuring(base, settings.warm_up)
    measure = shared.check_measure(measure, base, how)
    runner = Runner(base, how, settings)
    found = proposed(base, changes or CHANGES) if candidates is None else listed(base, candidates)
    trial = _Trial(base, Recipe.of(dispatcher, base), runner, measure, found, replications)
    if not trial.candidates:
        raise InputError(
            f"{base.name} has no section where such a change can be made. List your own with --candidates."
        )
    if budget is not None and any(candidate.cost is None for candidate in trial.candidates):
        raise InputError("--budget needs costs: list --candidates with a 'cost', or give the sections lengths.")
    # Doubling a whole section outdoes any siding, at many times the cost. Without a budget that is no fair contest.
    fair = budget is not None or changes is not None or candidates is not None
    screened = trial.screen()
    eligible = [n for n in screened if fair or trial.candidates[n].change != "double"] or screened
    chosen = trial.choose(eligible, add or (1 if budget is None else len(eligible)), budget)
    table, saving = trial.rank(screened, chosen), trial.savings([chosen], trial.fresh)[0]
    facts = {
        "study": "sidings", "name": base.name, "dispatcher": trial.policy.label, "measure": measure,
        "add": add, "budget": budget, "changes": changes and list(changes),
        "replications": replications, "chosen": [trial.candidates[n].label for n in chosen], "cost": trial.cost(chosen),
        **{key: None if math.isnan(own) else own for key, own in zip(_SAVING, saving, strict=True)},
    }  # fmt: skip
    affordable = [n for n in eligible if budget is None or (trial.cost((n,)) or 0) <= budget]
    finding = trial.finding(chosen, saving) + _rival(table, [trial.candidates[n].label for n in affordable], saving)
    option = trial.option(chosen)
    assert option is not None
    shown = {"Before": trial.as_it_is, "After": option} if chosen else {}
    return shared.conclude(
        runner, finding, {"candidates": table}, facts, trial.all_runs(),
        files={"improved.yaml": as_yaml(option.scenario)},
        before_and_after={title: (own.scenario, partial(own.first_run, settings.seed)) for title, own in shown.items()},
    )  # fmt: skip


def _rival(table: pd.DataFrame, eligible: Sequence[str], saving: Interval) -> str:
    """The choice is not changed for a candidate that did better on the fresh runs, since that would flatter it."""
    rivals = table[table["confirmed"] & ~table["chosen"] & table["description"].isin(eligible)]
    if not table["chosen"].any() or not (rivals["saving"] > saving.mean).any():
        return ""
    return f" It was chosen on other runs; on these, {rivals['description'].iloc[0]} did better. More would settle it."


class _Trial:
    def __init__(
        self, base: Scenario, policy: Recipe, runner: Runner, measure: str, found: list[Candidate], replications: int
    ) -> None:
        self._base, self.policy, self._runner, self._measure = base, policy, runner, measure
        self._options: dict[Choice, Option | None] = {(): Option("as it is", base, policy)}
        self.candidates = found
        buildable = [(found[n], option) for n in range(len(found)) if (option := self.option((n,)))]
        self.candidates = [candidate for candidate, _ in buildable]
        self._options = {(): self._options[()]} | {(n,): option for n, (_, option) in enumerate(buildable)}
        self.fresh = range(replications)
        self._screening = range(replications, replications + max(3, replications // _SCREENING_SHARE))
        self._choosing = range(replications, replications + max(3, replications // _CHOOSING_SHARE))
        self._exact = not self.as_it_is.is_random
        self._seen: dict[tuple[Choice, int], Run] = {}

    @property
    def as_it_is(self) -> Option:
        option = self._options[()]
        assert option is not None
        return option

    def option(self, choice: Choice) -> Option | None:
        """None if the changes cannot be made together."""
        if choice not in self._options:
            own = [self.candidates[n] for n in choice]
            label, split = " and ".join(c.label for c in own), {c.section for c in own if c.change == "siding"}
            clash = any(sum(c.section == section for c in own) > 1 for section in split)
            try:
                built = (
                    None
                    if clash
                    else edited(self._base, [c.edit for c in own], f"{self._base.name} improved", Mistakes(""))
                )
            except InputError:
                built = None
            self._options[choice] = built and Option(label, built, self.policy)
        return self._options[choice]

    def savings(self, choices: Sequence[Choice], replications: range) -> list[Interval]:
        options = [option for choice in choices if (option := self.option(choice))]
        before, *afters = self._runner.runs([self.as_it_is, *options], replications)
        for choice, runs in zip([(), *choices], [before, *afters], strict=True):
            self._seen.update(((choice, n), run) for n, run in zip(replications, runs, strict=True))
        way = sign(self._measure)
        return [
            interval([way * d for d in shared.differences(runs, before, self._measure)], exact=self._exact)
            for runs in afters
        ]

    def _best_first(self, choices: Sequence[Choice], replications: range) -> list[tuple[Choice, float]]:
        means = [-math.inf if math.isnan(own.mean) else own.mean for own in self.savings(choices, replications)]
        return sorted(
            zip(choices, means, strict=True), key=lambda entry: (-entry[1], len(entry[0]), self.cost(entry[0]) or 0)
        )

    def screen(self) -> list[int]:
        return [
            choice[0] for choice, _ in self._best_first([(n,) for n in range(len(self.candidates))], self._screening)
        ]

    def cost(self, choice: Choice) -> float | None:
        costs = [self.candidates[n].cost for n in choice]
        return None if None in costs else round(sum(cost or 0 for cost in costs), 6)

    def choose(self, ranked: list[int], most: int, budget: float | None) -> Choice:
        """Try every set if that is cheap. Else grow the best few sets, by one promising candidate at a time."""

        def allowed(choice: Choice) -> bool:
            return (budget is None or (self.cost(choice) or 0) <= budget) and self.option(choice) is not None

        ranked = [n for n in ranked if allowed((n,))]
        runs = sum(math.comb(len(ranked), size) for size in range(1, most + 1)) * (
            1 if self._exact else len(self._choosing)
        )
        beam = None if runs <= _MOST_RUNS_FOR_ALL_SETS else _BEAM
        pool = (
            ranked if beam is None or self._exact else self._promising(ranked, max(_POOL, 2 * min(most, _POOL)), budget)
        )
        best: tuple[Choice, float] = ((), 0.0)
        frontier: list[Choice] = [()]
        for _ in range(most):
            grown = sorted({tuple(sorted((*choice, n))) for choice in frontier for n in pool if n not in choice})
            tried = self._best_first([choice for choice in grown if allowed(choice)], self._choosing)
            if not tried:
                break
            best, frontier = tried[0] if tried[0][1] > best[1] else best, [choice for choice, _ in tried[:beam]]
        return best[0]

    def _promising(self, ranked: list[int], count: int, budget: float | None) -> list[int]:
        """The greatest savings, and under a budget also the greatest for their cost."""
        if budget is None:
            return ranked[:count]
        means = dict(self._best_first([(n,) for n in ranked], self._screening))
        by_worth = sorted(ranked, key=lambda n: -means[(n,)] / max(1e-9, self.candidates[n].cost or 0))
        return list(dict.fromkeys([*ranked[: count // 2], *by_worth[: count // 2]]))

    def rank(self, screened: list[int], chosen: Choice) -> pd.DataFrame:
        """Confirm the leaders on fresh replications, until the first row is one that was."""
        savings = dict(zip(screened, self.savings([(n,) for n in screened], self._screening), strict=True))
        confirmed: set[int] = set(screened) if self._exact else set()
        while waiting := [n for n in (*screened[: 1 if confirmed else FINALISTS], *chosen) if n not in confirmed]:
            savings.update(zip(waiting, self.savings([(n,) for n in waiting], self.fresh), strict=True))
            confirmed.update(waiting)
            screened = sorted(screened, key=lambda n: math.inf if math.isnan(savings[n].mean) else -savings[n].mean)
        rows = [
            (own.section, own.change, *savings[n], n in confirmed, n in chosen, own.cost, own.label)
            for n in screened
            for own in [self.candidates[n]]
        ]
        columns = "section change saving saving_low saving_high confirmed chosen cost description"
        return pd.DataFrame(rows, columns=columns.split())

    def all_runs(self) -> list[Run]:
        return list(self._seen.values())

    def finding(self, chosen: Choice, saving: Interval) -> str:
        measure, base = self._measure, self._base
        if not chosen:
            return f"None of the changes that could be chosen improves the {words(measure)}."
        what = " and ".join(self.candidates[n].label for n in chosen)
        before = interval(shared.values(self._runner.runs([self.as_it_is], self.fresh)[0], measure)).mean
        verb = "adds" if sign(measure) > 0 else "saves"
        gain = f"{verb} {shared.with_interval(saving, measure, base)} on a mean {words(measure)} of"
        gain += f" {amount(before, measure, base)}"
        if saving.low > 0:
            return f"The best choice found is {what}. It {gain}."
        return f"The runs cannot tell the best choice found, {what}, from building nothing: on fresh runs it {gain}."
