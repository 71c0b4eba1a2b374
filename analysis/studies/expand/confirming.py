"""Of many sets, a search favours those that were lucky. So each figure that is given comes from other runs."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...experiments.choosing.works import Choice
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.samples import effort
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT
from .estimates import Estimates, Screening
from .expansion import Expansion
from .frontier import frontier_of

_FRESH_RUNS, _FULL_RUNS, _CONTENDERS = (3, 16), (4, 64), 8
_PRECISION = 0.0025
"""The standard error that the fresh runs aim at."""
_MEASURING, _A_SET, _ALL_SETS = 1.2 * EFFORT, 1.2 * EFFORT, 2.5 * EFFORT
_SHORT_RUNS_ERR, _COUNTS_ERR = 0.015, 2e-4
"""Shares by which short runs may differ from full ones, and full ones from the truth, with no chance at work."""
_TO_SPARE = 0.25
"""A set must pass the target by this share of the way to the end of its interval."""
_NEARLY_AS_CHEAP, _NEARLY_ENOUGH = 1.15, 0.98


class Confirming:
    def __init__(
        self, runner: Runner, found: Expansion, screening: Screening, fresh: Estimates, last: Estimates
    ) -> None:
        """The `fresh` estimates measure the sets that the search found, and the `last` confirm the choice."""
        self._runner, self._screening, self._fresh, self._last = runner, screening, fresh, last
        self._rough = {choice: multiple.mean for choice, multiple in found.multiples.items()}
        self._found = replace(found, multiples={(): found.multiples[()]}, is_searching=False)
        self._works, self._told = found.works, runner.settings.replications
        # Beside a target, a step that may be only chance is not worth measuring again.
        a_step = screening.slight / (1 if found.wanted and found.today.is_random else 3)
        self._steps = frontier_of(self._rough, self._works.present_cost, a_step)
        runs = _MEASURING / screening.effort_of_a_run / (len(self._steps) + _CONTENDERS)
        runs = min(runs, screening.count * (screening.error / _PRECISION) ** 2)
        self.count = self._told or max(_FRESH_RUNS[0], min(_FRESH_RUNS[1], round(runs)))
        """Of the fresh runs of each set."""
        self._effort = effort(found.runs) * found.today.slowness

    def confirmed(self) -> Expansion:
        is_exact = not self._found.today.is_random and self._effort * len(self._steps) <= _MEASURING
        self._measure([*self._steps, *self._contenders()])
        if is_exact and self._last.full.is_hauling:
            self._in_full(self._found.frontier, 1)
        if self._found.wanted is None:
            return self._found
        chosen = self._cheapest()
        while chosen is None and (fullest := self._found.frontier[-1]) not in self._found.confirmed:
            chosen = fullest if self._reaches(fullest) else None
        found = replace(self._found, chosen=self._found.frontier[-1] if chosen is None else chosen)
        return self._with_rivals(replace(found, is_reached=chosen is not None, parts=self._parts(found.chosen or ())))

    def _contenders(self) -> list[Choice]:
        """The cheapest sets that may reach the target."""
        margin, wanted = 2 * self._screening.slight + _SHORT_RUNS_ERR, self._found.wanted or math.inf
        close = [choice for choice, load in self._rough.items() if load >= wanted * (1 - margin)]
        cost, found = self._works.present_cost, list[Choice]()
        enough = min((cost(one) for one in close if self._rough[one] >= wanted * (1 + margin)), default=math.inf)
        for choice in sorted(close, key=cost):
            if cost(choice) <= max(enough, _NEARLY_AS_CHEAP * enough) and not any(
                self._adds_nothing(choice, other) for other in found
            ):
                found.append(choice)
        cheap = [choice for choice in found if self._rough[choice] < wanted * (1 - self._screening.slight)]
        return [*cheap[: _CONTENDERS // 2], *[choice for choice in found if choice not in cheap][:_CONTENDERS]]

    def _adds_nothing(self, choice: Choice, other: Choice) -> bool:
        has_it_all = all(choice.count(n) >= other.count(n) for n in other)
        return has_it_all and self._rough[choice] <= self._rough[other] * (1 + self._screening.slight / 3)

    def _measure(self, choices: Sequence[Choice]) -> None:
        self._note(self._fresh.of([choice for choice in choices if choice not in self._found.multiples], self.count))

    def _note(self, multiples: dict[Choice, Interval]) -> None:
        every = {**self._found.multiples, **multiples}
        self._found = replace(self._found, multiples={choice: one for choice, one in every.items() if one.mean >= 0})

    def _in_full(self, choices: Sequence[Choice], count: int) -> None:
        self._note(self._last.of(choices, count, in_full=True))
        found = replace(self._found, confirmed={**self._found.confirmed, **dict.fromkeys(choices, count)})
        if count > len(found.runs) and not any(map(self._last.is_slow, choices)):
            (load,) = self._last.full.of([found.today], count)
            found = replace(found, unit=self._last.full.level(load), runs=load.runs)
        self._found = found

    def _rests(self, choice: Choice) -> list[Choice]:
        """With one purchase fewer."""
        works = self._works
        return [
            choice[:place] + choice[place + 1 :] if choice.count(n) > 1 else works.without(choice, [n])
            for place, n in enumerate(choice)
        ]

    def _likeliest(self, failed: set[Choice], is_spent: bool) -> Choice | None:
        """The cheapest that may reach the target. Once the effort is spent, it must also look as if it does."""
        found, open_ = self._found, []
        for choice in found.multiples.keys() - failed:
            mean, _, high, _ = found.against_the_target(choice)
            hoped = mean if is_spent or math.isnan(high) else (mean + high) / 2 * (1 + _SHORT_RUNS_ERR / 2)
            if hoped >= (found.wanted or 0) * (1 - _COUNTS_ERR):
                open_.append((self._works.present_cost(choice), -mean, len(choice), choice))
        return min(open_)[-1] if open_ else None

    def _cheapest(self) -> Choice | None:
        failed, trimmed, start = set[Choice](), set[Choice](), self._runner.effort
        while (choice := self._likeliest(failed, self._runner.effort - start > _ALL_SETS)) is not None:
            if choice not in trimmed and self._runner.effort - start <= _ALL_SETS:
                # It may hold something that it can do without.
                self._measure(self._rests(choice))
                trimmed.add(choice)
            elif self._reaches(choice):
                return choice
            else:
                failed.add(choice)
        return None

    def _reaches(self, choice: Choice) -> bool:
        """By full runs, and by more of them while the target lies within the interval."""
        fewest, most = (self._told,) * 2 if self._told else _FULL_RUNS
        count, most = fewest, max(fewest, min(most, math.floor(_A_SET / self._effort)))
        while True:
            self._in_full([choice], count if self._works.case(self._found.today, choice).is_random else 1)
            if choice not in self._found.multiples:
                return False
            (mean, low, high, _), wanted = self._found.against_the_target(choice), self._found.wanted or 0
            if not low < wanted < high or count >= most or not self._found.today.is_random:
                spare = _TO_SPARE * (mean - low) if self._found.today.is_random and low < mean else 0
                return mean - spare >= wanted * (1 - _COUNTS_ERR)
            count = min(most, 2 * count)

    def _parts(self, chosen: Choice) -> dict[int, Interval | None]:
        works = self._works
        needed = {m for n in chosen for m in works.whole((n,)) if m != n}
        return {
            n: None if n in needed else self._fresh.added(chosen, works.without(chosen, [n]), self.count)
            for n in dict.fromkeys(chosen)
        }

    def _with_rivals(self, found: Expansion) -> Expansion:
        if not found.is_reached or not (chosen := found.chosen):
            return found
        cost, wanted = self._works.present_cost, found.wanted or 0
        means = {choice: multiple.mean for choice, multiple in found.multiples.items() if choice != chosen}
        # A cheaper set that looked enough in short runs alone must not stand on the frontier as if it were.
        doubtful = [one for one in means if cost(one) < cost(chosen) and means[one] >= wanted]
        doubtful = [one for one in doubtful if one not in found.confirmed]
        others = [one for one in means if one not in doubtful and any(one.count(n) < chosen.count(n) for n in chosen)]
        rivals = [one for one in others if cost(chosen) <= cost(one) <= _NEARLY_AS_CHEAP * cost(chosen)]
        misses = [one for one in others if cost(one) < cost(chosen) and means[one] >= _NEARLY_ENOUGH * wanted]
        return replace(
            found,
            multiples={choice: one for choice, one in found.multiples.items() if choice not in doubtful},
            alternative=min((one for one in rivals if means[one] >= wanted), key=cost, default=None),
            near_miss=max(misses, key=lambda one: (means[one], -cost(one)), default=None),
        )
