"""Run ever more draws of the inputs, until fast models of the runs are good enough to stand in for them."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, variance
from typing import NamedTuple

import numpy as np

from ....scenarios.errors import InputError
from ....scenarios.schema.uncertain import KnownSpec
from ....scenarios.uncertain.inputs import drawn, impossible, inputs_of, refuse_impossible
from ..measuring.intervals import Interval
from ..measuring.long_run import LongRun
from ..measuring.samples import differences, effort, values
from ..measuring.whole_run import WholeRun, journeys_alone
from ..running.case import Case, Draw, Method
from ..running.outcome import Outcome
from ..running.runner import Runner
from .sampling import MANY, Explaining, Values, as_run, evenly, explaining
from .surface import Surface

EFFORT = 14_000_000
"""Of all runs, for up to seven inputs. More inputs get up to three times as much."""
FEWEST_DRAWS, MOST_DRAWS = 16, 1024
_USUAL_DRAWS, _DRAWS_AN_INPUT = 48, 6
_A_BUILD = 25_000
_NOISE, _MOST_REPEATS = 0.03, 48
"""Runs are repeated until chance gives a draw's mean no more than this share of the variance between draws."""
_GOOD, _POOR = 0.1, 0.3
"""What a model misses, as a share of the spread of what it models."""


class Result(NamedTuple):
    """A measure of a case, or how much greater it is than in another."""

    case: Case
    measure: str
    before: Case | None = None
    has_no_rate: Callable[[Sequence[Outcome]], bool] | None = None
    """Whether the measure grows without end in such runs of `before`. The difference then counts as 0."""

    def samples(self, runs: Mapping[Case, Sequence[Sequence[Outcome]]]) -> list[list[float]]:
        """For each draw."""
        if self.before is None:
            return [values(of_draw, self.measure) for of_draw in runs[self.case]]
        return [
            [0] * len(before)
            if self.has_no_rate and self.has_no_rate(before)
            else differences(after, before, self.measure)
            for after, before in zip(runs[self.case], runs[self.before], strict=True)
        ]


class Known(NamedTuple):
    figure: KnownSpec
    result: Result

    @property
    def tolerance(self) -> float:
        return abs(self.figure.value) * self.figure.within


class Model:
    """One result, for any draw."""

    def __init__(
        self, inputs: Values, draws: np.ndarray, samples: Sequence[Sequence[float]], typical_from: int
    ) -> None:
        kept = [place for place, sample in enumerate(samples) if sample]
        self.inputs, self.draws, self.means = inputs, draws[kept], np.array([fmean(samples[place]) for place in kept])
        self.run_variance = fmean([variance(sample) for sample in samples if len(sample) > 1] or [0])
        self.noise = self.run_variance * fmean(1 / len(samples[place]) for place in kept)
        first = min(sum(place < typical_from for place in kept), len(kept) // 2)
        self.surface = Surface(inputs.scaled(self.draws), self.means, self.noise, first)
        self.spread = math.sqrt(max(0, float(self.means[first:].var()) - self.noise))

    def mean(self, draws: np.ndarray) -> np.ndarray:
        return self.surface.mean(self.inputs.scaled(draws))

    def at(self, draws: np.ndarray, column: int = -1) -> np.ndarray:
        """With what it may miss, which that column of the draws picks."""
        return self.surface.with_misses(self.mean(draws), draws[:, column])

    @property
    def margin(self) -> float:
        """How far the luck of the runs may have moved them all."""
        return 2 * math.sqrt(self.noise / len(self.means))

    @property
    def is_poor(self) -> bool:
        return self.surface.missed > _POOR * self.spread


@dataclass(frozen=True)
class Explored:
    """A draw has a column for each of the `inputs`, one for each known figure's model, and one for any other model."""

    inputs: Values
    unnarrowed: np.ndarray
    """Many draws from the ranges as they are stated."""
    narrowed: Explaining | None
    known: Sequence[tuple[Known, Model]]
    models: Mapping[Hashable, Model]
    runs: Mapping[Case, Sequence[Sequence[Outcome]]]
    """For each of the draws that were `run`."""
    run: np.ndarray
    typical_from: int
    """The first of those that is drawn as `draws` are."""

    @property
    def is_explained(self) -> bool:
        return self.narrowed is None or self.narrowed.share > 0

    @property
    def is_narrowed(self) -> bool:
        return self.narrowed is not None and self.is_explained

    @property
    def draws(self) -> np.ndarray:
        """Many that explain the known figures, or if none does, many from the ranges as they are stated."""
        return self.narrowed.draws if self.narrowed and self.is_explained else self.unnarrowed

    @property
    def outcomes(self) -> list[Outcome]:
        return [run for of_case in self.runs.values() for of_draw in of_case for run in of_draw]

    def chance(self, model: Model, target: float, sign: float = 1) -> Interval:
        """Of at least the target, or at most if the sign is negative. The ends allow for the luck of the runs."""
        margins = [model.margin]
        for _, known in self.known if self.is_narrowed else ():
            # Luck in a known figure's runs keeps other draws, which moves this result as far as it follows that figure.
            (spread, shared), _ = np.cov(known.mean(self.unnarrowed), model.mean(self.unnarrowed))
            margins += [known.margin * shared / spread] if spread and known is not model else []
        beyond, margin = sign * (model.at(self.draws) - target), math.hypot(*margins)
        return Interval(*(float(np.mean(beyond >= least)) for least in (0, margin, -margin)), is_exact=not margin)


def at_draws(case: Case, names: Sequence[str], draws: np.ndarray, first: int = 0) -> list[Case]:
    """Each has replications of its own, so that their luck evens out, and every case has the same at the same draw."""
    inputs = [(one, names.index(one.name)) for one in inputs_of(case.railway) if not one.is_price]
    cases = []
    for number, row in enumerate(as_run(draws).tolist(), first):
        draw = Draw(number * case.is_random, tuple((one.name, one.at(row[column])) for one, column in inputs))
        cases.append(replace(case, label=f"{case.label}, draw {number + 1}", draw=draw, method=_method_at(case, draw)))
    return cases


def _method_at(case: Case, draw: Draw) -> Method:
    """Delay counts from the times that trains take alone under the draw, on the railway without the case's edits."""
    if not isinstance(method := case.method, LongRun | WholeRun) or not method.baseline:
        return method
    known = case.railway.memo.setdefault(
        f"journeys alone for {type(method).__name__} of {case.railway.fingerprint}", {}
    )
    if draw.values not in known:
        railway = drawn(case.railway, dict(draw.values))
        known[draw.values] = journeys_alone(method.scenario_for(railway) if isinstance(method, LongRun) else railway)
    return replace(method, baseline=tuple(known[draw.values].items()))


def explore(
    runner: Runner,
    results: Mapping[Hashable, Result],
    known: Sequence[Known],
    told_draws: int | None = None,
    budget: float = EFFORT,
) -> Iterator[Explored]:
    """The first of the results decides how many runs are enough. Its railway has all the inputs."""
    main, seed = next(iter(results.values())), runner.settings.seed
    names = [one.name for one in inputs_of(main.case.railway)]
    every = [*results.values(), *(figure.result for figure in known)]
    cases = list(dict.fromkeys(case for result in every for case in (result.case, result.before) if case))
    for case in cases:
        refuse_impossible(case.scenario)
    railways = {id(case.railway): case.railway for case in cases}
    acting = {key: Values([o for o in inputs_of(one) if not o.is_price], names) for key, one in railways.items()}
    inputs, size = Values(inputs_of(main.case.railway), names), len(acting[id(main.case.railway)].inputs)
    unnarrowed = evenly(MANY, len(names) + len(known) + 1, (seed, 1))
    budget *= min(3, max(1, size / 7))
    least = told_draws or min(MOST_DRAWS // 4, max(_USUAL_DRAWS, _DRAWS_AN_INPUT * size))
    run, typical_from, repeats = unnarrowed[: max(FEWEST_DRAWS, least // 3)], 0, runner.settings.replications or 1
    runner.expect(sum(least * repeats + FEWEST_DRAWS if case.is_random else least for case in cases))
    while True:
        runs = _runs(runner, cases, names, run, repeats)

        fitted = {
            result: Model(acting[id(result.case.railway)], run, _samples(result, runs), typical_from)
            for result in dict.fromkeys(every)
        }
        explained = [(figure, fitted[figure.result]) for figure in known]
        narrowed = explaining(unnarrowed, _Misfit(explained, len(names)), (seed, 2)) if known else None
        models = {name: fitted[result] for name, result in results.items()}
        yield Explored(inputs, unnarrowed, narrowed, explained, models, runs, run, typical_from)
        efforts = {case: effort([one for of_draw in runs[case] for one in of_draw]) * case.slowness for case in cases}
        builds = sum(_A_BUILD + cost * (not case.is_random) for case, cost in efforts.items())
        a_repeat = sum(cost for case, cost in efforts.items() if case.is_random)
        if len(run) >= least and (
            told_draws
            or _are_good(fitted[main], list(models.values()), explained)
            or 2 * len(run) > min(MOST_DRAWS, budget / (builds + repeats * a_repeat))
        ):
            return
        if len(run) < least and not runner.settings.replications and a_repeat:
            wanted = fitted[main].run_variance / (_NOISE * fitted[main].spread ** 2 or math.ulp(1))
            repeats = max(1, math.floor(min(_MOST_REPEATS, wanted + 1, (budget / least - builds) / a_repeat)))
        # Where nothing explains the figures, the runs at the draws that come nearest must confirm that.
        more = (narrowed.draws if narrowed else unnarrowed)[len(run) : least if len(run) < least else 2 * len(run)]
        typical_from = typical_from or (len(run) if narrowed and narrowed.share else 0)
        run = np.concatenate([run, more])
        runner.expect(len(more) * sum(repeats if case.is_random else 1 for case in cases))


def _runs(
    runner: Runner, cases: Sequence[Case], names: Sequence[str], draws: np.ndarray, repeats: int
) -> dict[Case, list[list[Outcome]]]:
    """The first draws are run at least twice, which tells how far chance alone scatters a run."""
    drawn_cases = [one for case in cases for one in at_draws(case, names, draws)]
    first = [one for place, one in enumerate(drawn_cases) if place % len(draws) < FEWEST_DRAWS]
    again = dict(zip(first, runner.runs(first, range(max(2, repeats))), strict=True))
    made = [
        again.get(one, runs) for one, runs in zip(drawn_cases, runner.runs(drawn_cases, range(repeats)), strict=True)
    ]
    if refused := next((runs[0].failure for runs in made if runs[0].is_unbuildable), None):
        raise impossible(refused)
    return {case: made[place * len(draws) : (place + 1) * len(draws)] for place, case in enumerate(cases)}


def _samples(result: Result, runs: Mapping[Case, Sequence[Sequence[Outcome]]]) -> list[list[float]]:
    samples = result.samples(runs)
    if sum(map(bool, samples)) < len(samples) / 2:
        failure = next((run.failure for of_draw in runs[result.case] for run in of_draw if run.failure), None)
        why = f"The first run that failed says: {failure}" if failure else "Choose another measure."
        raise InputError(f"{result.case.railway.name}: most draws of the inputs gave no {result.measure}. {why}")
    return samples


class _Misfit(NamedTuple):
    """How far each draw is from the known figure that it explains least, as a multiple of that figure's tolerance."""

    known: Sequence[tuple[Known, Model]]
    first_column: int

    def __call__(self, draws: np.ndarray) -> np.ndarray:
        misfits = [
            abs(model.at(draws, column) - known.figure.value) / known.tolerance
            for column, (known, model) in enumerate(self.known, self.first_column)
        ]
        return np.max(misfits, axis=0)


def _are_good(main: Model, models: Sequence[Model], known: Sequence[tuple[Known, Model]]) -> bool:
    return (
        main.surface.missed <= _GOOD * main.spread
        and not any(model.is_poor for model in models)
        and all(model.surface.missed <= _GOOD * figure.tolerance for figure, model in known)
    )
