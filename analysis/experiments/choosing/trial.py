"""Try what could be built, singly and in sets, spending the runs on those that might win.

Choosing the best of many noisy savings flatters it. So the replications that choose are never those that are reported.
"""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace

from ....scenarios.scenario import Scenario
from ..measuring.intervals import Interval, interval
from ..measuring.measures import measure_named
from ..measuring.samples import differences
from ..running.case import Case
from ..running.outcome import Outcome
from ..running.runner import Runner
from ..searching.evidence import affordable
from ..searching.race import Rounds, lead, race
from .works import Choice, Works

Scores = Callable[[Sequence[Choice], range], list[list[float]]]
"""Of each choice in each replication. Only one that scores above 0 is better than building nothing."""

APART = 10**6
"""Replications from here on choose, and those before report."""
_EFFORT = 2_400_000
"""Of one race."""
_FIRST_RUNS, _FEWEST_TO_SETTLE, _MOST_RUNS = 3, 24, 400
_STRICTLY, _ALIKE = 10, 0.02
"""A choice is dropped when it is behind even if there were so many comparisons. Within this share, two are alike."""
_MOST_SETS, _POOL, _BEAM = 60, 8, 2


class Trial:
    """The works under one dispatcher, measured in one way."""

    def __init__(self, runner: Runner, works: Works, as_it_is: Case, measure: str, suffix: str = "") -> None:
        self._runner, self.works, self.measure, self._suffix = runner, works, measure, suffix
        self.as_it_is = replace(as_it_is, label=f"as it is{suffix}")
        self._options: dict[Choice, Case] = {(): self.as_it_is}
        self.rough: dict[Choice, Interval] = {}
        """The score of each choice in the last round that it took part in."""
        self.last_round: dict[Choice, range] = {}
        self.seen: dict[tuple[str, int], Outcome] = {}
        self._scores: Scores = lambda choices, replications: self.gains(list(map(self.option, choices)), replications)

    def option(self, choice: Choice) -> Case:
        if choice not in self._options:
            scenario = self.works.built(choice)
            assert scenario is not None
            # A change may be another dispatcher.
            policy = self.works.case(self.as_it_is, choice).policy
            self._options[choice] = replace(self.option_for(self.works.label(choice), scenario), policy=policy)
        return self._options[choice]

    def option_for(self, label: str, scenario: Scenario) -> Case:
        return replace(self.as_it_is, label=f"{label}{self._suffix}", railway=scenario)

    def runs(self, options: Sequence[Case], replications: range) -> list[list[Outcome]]:
        runs = self._runner.runs(options, replications)
        for option, option_runs in zip(options, runs, strict=True):
            self.seen.update(((option.key, n), run) for n, run in zip(replications, option_runs, strict=True))
        return runs

    def gains(self, options: Sequence[Case], replications: range, before: Case | None = None) -> list[list[float]]:
        runs = self.runs([before or self.as_it_is, *options], replications)
        sign = measure_named(self.measure).sign
        return [[sign * gain for gain in differences(option_runs, runs[0], self.measure)] for option_runs in runs[1:]]

    def savings(self, options: Sequence[Case], replications: range, before: Case | None = None) -> list[Interval]:
        exact = not any(option.is_random for option in (before or self.as_it_is, *options))
        return [interval(gains, exact=exact) for gains in self.gains(options, replications, before)]

    def scored_by(self, scores: Scores) -> "Trial":
        """One that ranks by those scores, in place of the savings."""
        trial = copy(self)
        trial.rough, trial.last_round, trial._scores = {}, {}, scores
        return trial

    def race(self, choices: Sequence[Choice], share: float = 1) -> list[Choice]:
        """The best first. It has that `share` of a race's effort."""
        field = [choice for choice in choices if self.works.built(choice)]
        field.sort(key=lambda choice: (len(choice), self.works.cost(choice) or 0))
        told, runs = self._runner.settings.replications, self._runner.runs([self.as_it_is], [APART])[0]
        most = max(_FEWEST_TO_SETTLE, told // 2) if told else _MOST_RUNS
        is_random = self.as_it_is.is_random
        rounds = Rounds(
            _FIRST_RUNS, most if is_random else _FIRST_RUNS, share * affordable(self.as_it_is, runs, _EFFORT)
        )

        def scores(field: Sequence[Choice], count: int) -> list[list[float]]:
            self.last_round |= dict.fromkeys(field, days := range(APART, APART + count))
            return self._scores(field, days)

        found = race(field, scores, rounds, self._may_win)
        self.rough |= {choice: interval(sample, exact=not is_random) for choice, sample in found.samples.items()}
        return found.ranked

    def _may_win(self, gains: Sequence[float], leader: Sequence[float]) -> bool:
        ahead = interval(lead(gains, leader), _STRICTLY)
        settled = _ALIKE * abs(interval(leader).mean) * (len(gains) >= _FEWEST_TO_SETTLE)
        return len(gains) < _FEWEST_TO_SETTLE / 2 or ahead.high > max(0, settled) or not any(leader[:_FEWEST_TO_SETTLE])

    def mean(self, choice: Choice) -> float:
        return -math.inf if math.isnan(self.rough[choice].mean) else self.rough[choice].mean

    def choose(self, ranked: Sequence[int], most: int, budget: float | None) -> Choice:
        """Try every set if they are few. Else grow the best few sets, by one promising candidate at a time."""

        def allowed(choice: Choice) -> bool:
            return budget is None or (self.works.cost(choice) or 0) <= budget

        ranked = [n for n in ranked if allowed((n,))]
        items = sum(self.works.candidates[n].most for n in ranked)
        sets = sum(math.comb(items, size) for size in range(1, most + 1))
        beam = None if sets <= _MOST_SETS * (1 if self.as_it_is.is_random else 12) else _BEAM
        is_narrow = beam is not None and self.as_it_is.is_random
        pool = self._promising(ranked, max(_POOL, 2 * min(most, _POOL)), budget) if is_narrow else ranked
        tried, best, saving = [(n,) for n in ranked], (), 0.0
        for size in range(1, most + 1):
            if size > 1:
                grown = {larger for choice in tried[:beam] for larger in self.works.grown(choice, pool)}
                tried = self.race([choice for choice in sorted(grown) if allowed(choice) and {*choice} <= {*ranked}])
            if not tried:
                break
            if self.mean(tried[0]) > saving:
                best, saving = tried[0], self.mean(tried[0])
        return best

    def _promising(self, ranked: list[int], count: int, budget: float | None) -> list[int]:
        """The greatest savings, and under a budget also the greatest for their cost."""
        if budget is None:
            return ranked[:count]
        by_worth = sorted(ranked, key=lambda n: -self.mean((n,)) / max(1e-9, self.works.candidates[n].cost or 0))
        return list(dict.fromkeys([*ranked[: count // 2], *by_worth[: count // 2]]))
