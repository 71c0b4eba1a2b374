"""Try what could be built, singly and in sets, spending the runs on those that might win.

Choosing the best of many noisy savings flatters it. So the replications that choose are never those that are reported.
"""

import math
from collections.abc import Sequence

from ...scenarios.errors import InputError, Mistakes
from ...scenarios.policies import Recipe
from ...scenarios.scenario import Scenario
from ...scenarios.schema.variants import Edit
from ...scenarios.variants import edited
from ..results.wording import sign
from . import study as shared
from .candidates import Candidate
from .intervals import Interval, interval
from .runner import Option, Run, Runner

_FIRST_RUNS, _FEWEST_KEPT = 3, 4
_CHOOSING_SHARE = 2
"""The last round of a race has half as many replications as the finalists get."""
_MOST_SETS = 60
_POOL, _BEAM = 8, 2
_APART = 10**6
"""Replications from here on choose, and those before report."""

Choice = tuple[int, ...]


class Trial:
    def __init__(
        self,
        base: Scenario,
        policy: Recipe,
        runner: Runner,
        measure: str,
        found: Sequence[Candidate],
        replications: int,
    ) -> None:
        self._base, self.policy, self._runner, self._measure = base, policy, runner, measure
        self.as_it_is = Option("as it is", base, policy)
        built = [(own, option) for own in found if (option := self.built(own.label, [own.edit]))]
        self.candidates = [candidate for candidate, _ in built]
        self._options: dict[Choice, Option | None] = {(n,): own for n, (_, own) in enumerate(built)}
        self._options[()] = self.as_it_is
        self._most_choosing = max(_FIRST_RUNS, replications // _CHOOSING_SHARE)
        self.rough: dict[Choice, Interval] = {}
        """The saving of each choice in the last round that it took part in."""
        self.seen: dict[tuple[str, int], Run] = {}

    def built(self, label: str, edits: Sequence[Edit]) -> Option | None:
        try:
            return Option(label, edited(self._base, edits, f"{self._base.name} improved", Mistakes("")), self.policy)
        except InputError:
            return None

    def option(self, choice: Choice) -> Option | None:
        """None if the changes cannot be made together."""
        if choice not in self._options:
            own = [self.candidates[n] for n in choice]
            split = {candidate.section for candidate in own if candidate.change == "siding"}
            clash = any(sum(candidate.section == section for candidate in own) > 1 for section in split)
            self._options[choice] = (
                None if clash else self.built(" and ".join(c.label for c in own), [c.edit for c in own])
            )
        return self._options[choice]

    def cost(self, choice: Choice) -> float | None:
        costs = [self.candidates[n].cost for n in choice]
        return None if None in costs else round(sum(cost or 0 for cost in costs), 6)

    def savings(self, options: Sequence[Option], replications: range, before: Option | None = None) -> list[Interval]:
        every = [before or self.as_it_is, *options]
        runs = self._runner.runs(every, replications)
        for option, own in zip(every, runs, strict=True):
            self.seen.update(((option.key, n), run) for n, run in zip(replications, own, strict=True))
        way, exact = sign(self._measure), not any(option.is_random for option in every)
        return [
            interval([way * d for d in shared.differences(own, runs[0], self._measure)], exact=exact)
            for own in runs[1:]
        ]

    def race(self, choices: Sequence[Choice]) -> list[Choice]:
        """The best first. Each round drops the worse half, and gives the rest twice the replications."""
        field, dropped, count = [own for own in choices if self.option(own)], [], _FIRST_RUNS
        while True:
            options = [option for choice in field if (option := self.option(choice))]
            self.rough.update(zip(field, self.savings(options, range(_APART, _APART + count)), strict=True))
            field.sort(key=lambda own: (-self.mean(own), len(own), self.cost(own) or 0))
            if count >= self._most_choosing or not self.as_it_is.is_random:
                return field + dropped
            kept = max(_FEWEST_KEPT, math.ceil(len(field) / (3 if len(field) > 40 else 2)))
            field, dropped, count = field[:kept], field[kept:] + dropped, min(self._most_choosing, 2 * count)

    def mean(self, choice: Choice) -> float:
        return -math.inf if math.isnan(self.rough[choice].mean) else self.rough[choice].mean

    def choose(self, ranked: Sequence[int], most: int, budget: float | None) -> Choice:
        """Try every set if they are few. Else grow the best few sets, by one promising candidate at a time."""

        def allowed(choice: Choice) -> bool:
            return budget is None or (self.cost(choice) or 0) <= budget

        ranked = [n for n in ranked if allowed((n,))]
        sets = sum(math.comb(len(ranked), size) for size in range(1, most + 1))
        beam = None if sets <= _MOST_SETS * (1 if self.as_it_is.is_random else 12) else _BEAM
        pool = (
            ranked
            if beam is None or not self.as_it_is.is_random
            else self._promising(ranked, max(_POOL, 2 * min(most, _POOL)), budget)
        )
        best, saving = (), 0.0
        frontier: list[Choice] = [()]
        for _ in range(most):
            grown = sorted({tuple(sorted((*choice, n))) for choice in frontier for n in pool if n not in choice})
            tried = self.race(list(filter(allowed, grown)))
            if not tried:
                break
            if self.mean(tried[0]) > saving:
                best, saving = tried[0], self.mean(tried[0])
            frontier = tried[:beam]
        return best

    def _promising(self, ranked: list[int], count: int, budget: float | None) -> list[int]:
        """The greatest savings, and under a budget also the greatest for their cost."""
        if budget is None:
            return ranked[:count]
        by_worth = sorted(ranked, key=lambda n: -self.mean((n,)) / max(1e-9, self.candidates[n].cost or 0))
        return list(dict.fromkeys([*ranked[: count // 2], *by_worth[: count // 2]]))
