"""How wide is the answer, which guesses matter, and does the decision hold?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....scenarios.scenario import Scenario
from ....scenarios.uncertain.inputs import Input
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.measures import THROUGHPUT, measure_named
from ...experiments.running.runner import Runner
from ...experiments.uncertainty.effects import effect_of, shares_of_variance
from ...experiments.uncertainty.exploring import Explored, Known, Model, Result, explore
from ...experiments.uncertainty.results import MAIN, known_results
from .choices import Candidate, Choices, choices_in, gains_of
from .limits import Chances, chances_of_limiting

PERCENTILES = (10, 50, 90)


class Ranked(NamedTuple):
    """An input with its 10th and 90th percentile, the mean result at each, and its share of the result's variance."""

    input: Input
    column: int
    ends: Sequence[float]
    results: Sequence[float]
    share: float


class Unexplained(NamedTuple):
    known: Known
    nearest: float
    mover: Ranked
    """The input that the figure depends on most."""

    @property
    def must_rise(self) -> bool:
        return (self.mover.results[1] > self.mover.results[0]) == (self.known.figure.value > self.nearest)


@dataclass(frozen=True)
class Risk:
    """`spread` is that of the ranges, if they are assumed."""

    main: Result
    measure: str
    candidates: Sequence[Candidate]
    target: float | None
    spread: float | None
    seed: int
    explored: Explored
    limits: Chances = ()

    @property
    def railway(self) -> Scenario:
        return self.main.case.railway

    @property
    def model(self) -> Model:
        return self.explored.models[MAIN]

    @cached_property
    def results(self) -> np.ndarray:
        return self.model.at(self.explored.draws)

    @property
    def repeats(self) -> int:
        """The runs of each draw."""
        return len(self.explored.runs[self.main.case][-1]) if self.main.case.is_random else 1

    @property
    def percentiles(self) -> list[float]:
        return list(self.at_percentiles(PERCENTILES).values())

    def at_percentiles(self, shares: Sequence[int]) -> dict[int, float]:
        return dict(zip(shares, np.percentile(self.results, shares).tolist(), strict=True))

    @property
    def is_lost_in_chance(self) -> bool:
        """The variance between the draws is within the error of that which chance alone gives them."""
        return self.model.spread**2 < 3 * self.model.noise / math.sqrt(len(self.model.means))

    def chance(self, target: float) -> Interval:
        return self.explored.chance(self.model, target, measure_named(self.main.measure).sign)

    @cached_property
    def ranked(self) -> list[Ranked]:
        found = self._ranked(self.model)
        worth = [effect.worth_knowing for effect in self.choices.effects] if self.choices else [0] * len(found)
        return sorted(found, key=lambda one: (-round(one.share, 3), -worth[one.column]))

    def _ranked(self, model: Model) -> list[Ranked]:
        """What the model misses is variance that no input is known to explain."""
        explored, found = self.explored, []
        means, values = model.mean(explored.draws), explored.inputs.of(explored.draws)
        effects = [effect_of(column, means[:, None]) for column in values.T]
        whole = float(model.surface.with_misses(means, explored.draws[:, -1]).var()) or np.inf
        if explored.is_narrowed:
            shares = [float(effect.variance[0]) / whole for effect in effects]
        else:
            shares = shares_of_variance(model.mean, len(effects), (self.seed, 3)) * means.var() / whole
        for column, (one, effect) in enumerate(zip(explored.inputs.inputs, effects, strict=True)):
            ends = ends_of(values[:, column])
            results = [float(means.mean() if one.is_price else effect.at(end)[0]) for end in ends]
            found.append(Ranked(one, column, ends, results, 0 if one.is_price else min(1, float(shares[column]))))
        return found

    @cached_property
    def choices(self) -> Choices | None:
        return choices_in(self.explored, self.railway, self.main.measure, self.candidates) if self.candidates else None

    @cached_property
    def unexplained(self) -> list[Unexplained]:
        """The figures that the draw which comes nearest to them all still misses."""
        if self.explored.narrowed is None or self.explored.is_explained:
            return []
        found = []
        for known, model in self.explored.known:
            nearest = float(model.mean(self.explored.narrowed.draws[:1])[0])
            found.append(Unexplained(known, nearest, max(self._ranked(model), key=lambda one: one.share)))
        misfits = [abs(one.nearest - one.known.figure.value) / one.known.tolerance for one in found]
        return [one for one, misfit in zip(found, misfits, strict=True) if misfit >= min(1, max(misfits))]


def ends_of(values: np.ndarray) -> list[float]:
    """Values that were drawn, so that a count stays whole."""
    return np.percentile(values, PERCENTILES[::2], method="inverted_cdf").tolist()


def risk_of(
    runner: Runner,
    main: Result,
    measure: str,
    candidates: Sequence[Candidate],
    target: float | None,
    spread: float | None,
    draws: int | None,
) -> Iterator[Risk]:
    results = {MAIN: main} | (gains_of(main, candidates) if candidates else {})
    found = None
    for explored in explore(runner, results, known_results(runner, main.case.railway, main), draws):
        yield (found := Risk(main, measure, candidates, target, spread, runner.settings.seed, explored))
    if found and measure == THROUGHPUT:
        yield replace(found, limits=chances_of_limiting(runner, main.case, found.explored))
