"""What each candidate is worth under each draw, and what it is worth to learn an input before choosing."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....scenarios.changes.change import Change
from ....scenarios.changes.combining import edits_of, with_all_needed
from ....scenarios.long_run.demand import Asked
from ....scenarios.reading.salvage import copied
from ....scenarios.scenario import Scenario
from ....scenarios.schema.prices import PricesSpec
from ....scenarios.uncertain.inputs import inputs_of
from ...experiments.measuring.horizon import MEDIUM
from ...experiments.measuring.measures import THROUGHPUT, TRAIN_HOURS, measure_named
from ...experiments.measuring.whole_run import WholeRun, journeys_alone
from ...experiments.running.case import Case
from ...experiments.searching.methods import long_run
from ...experiments.uncertainty.effects import Effect, effect_of
from ...experiments.uncertainty.exploring import Explored, Result
from ...experiments.uncertainty.results import MAIN
from ..sidings.accounts import has_demurrage, ships_queue

NOTHING, DEMURRAGE = "nothing", "demurrage"
_DRAWS = 2**13


class Candidate(NamedTuple):
    name: str
    parts: Sequence[Change]
    """Itself, after those that it needs."""

    def present_cost(self, prices: PricesSpec | None) -> float:
        return sum(part.present_cost(prices) for part in self.parts)


def candidates_of(changes: Sequence[Change]) -> list[Candidate]:
    """Work that only enables another candidate is no choice by itself."""
    found = (
        Candidate(one.name, [changes[n] for n in with_all_needed(changes, [at])]) for at, one in enumerate(changes)
    )
    return [candidate for candidate in found if candidate.parts[-1].edits]


def _built(case: Case, candidate: Candidate) -> Case:
    return case.edited(
        f"{case.label} with {candidate.name}", *(edit for _, edit in edits_of(case.railway, candidate.parts))
    )


def gains_of(main: Result, candidates: Sequence[Candidate]) -> dict[Hashable, Result]:
    """What each adds: to the measure, or with prices to each thing in a year's accounts that has a price."""
    railway = main.case.railway
    if railway.spec.prices is None:
        case, method = main.case, main.case.method
        if isinstance(method, WholeRun):
            case = replace(case, method=replace(method, baseline=tuple(journeys_alone(railway).items())))
        return {(n, MAIN): Result(_built(case, one), main.measure, main.case) for n, one in enumerate(candidates)}
    gains = {}
    for result in _with_a_price(main.case):
        for n, candidate in enumerate(candidates):
            built = replace(_built(result.case, candidate), keeps_demand=True)
            gains[n, result.measure] = result._replace(case=built, before=result.case)
    return gains


def _with_a_price(case: Case) -> Iterator[Result]:
    """As in the accounts of `sidings`, each is a rate on the long run under today's demand."""
    railway, method = case.railway, long_run([case.railway], [case.policy], Asked(), MEDIUM)
    today = replace(case, label="today's demand", method=method)
    uncertain = {match.keys for one in inputs_of(railway) for match in one.multiplied}
    if (railway.spec.prices and railway.spec.prices.train_hour) or ("prices", "train_hour") in uncertain:
        baseline = tuple(journeys_alone(method.scenario_for(railway)).items())
        yield Result(today := replace(today, method=replace(method, baseline=baseline)), TRAIN_HOURS)
    if railway.trips:
        yield Result(today, THROUGHPUT)
    if has_demurrage(railway):
        with_stock = replace(case, label="with the stocks", method=replace(method, asked=Asked(keeps_stock=True)))
        yield Result(with_stock, DEMURRAGE, has_no_rate=partial(ships_queue, railway))


class Switch(NamedTuple):
    at: float
    to: int
    wins_above: bool


class Choices(NamedTuple):
    """`values` has a row for each draw, and a column for doing nothing and then for each candidate."""

    candidates: Sequence[Candidate]
    values: np.ndarray
    sign: int
    """1 where more is better."""
    effects: Sequence[Effect]
    """Of each input on how much better each choice is than the best on average."""
    margin: float
    """By how much the luck of the runs may have moved the difference between the two best means."""

    @property
    def names(self) -> list[str]:
        return [NOTHING, *(candidate.name for candidate in self.candidates)]

    @property
    def ranked(self) -> list[int]:
        """By their means. Of equal ones, the earlier."""
        return np.argsort(-self.sign * self.values.mean(axis=0), kind="stable").tolist()

    @property
    def chances(self) -> np.ndarray:
        """Of being the best."""
        return np.bincount((self.sign * self.values).argmax(axis=1), minlength=len(self.names)) / len(self.values)

    def range_of(self, choice: int) -> tuple[float, float, float]:
        """Its mean, and its 10th and 90th percentile."""
        low, high = np.percentile(self.values[:, choice], (10, 90)).tolist()
        return float(self.values[:, choice].mean()), low, high

    def switch(self, number: int) -> Switch | None:
        found = self.effects[number].switch(self.ranked[0])
        return Switch(*found) if found else None


def choices_in(found: Explored, railway: Scenario, measure: str, candidates: Sequence[Candidate]) -> Choices:
    inputs = found.inputs.of(draws := found.draws[:_DRAWS])
    gains = {name: model.at(draws) for name, model in found.models.items()}
    margins = {name: model.margin for name, model in found.models.items()}
    if railway.spec.prices is None:
        start, sign, rates = gains[MAIN], measure_named(measure).sign, {MAIN: np.ones(1)}
        costs = np.zeros((1, len(candidates)))
    else:
        start, sign = np.zeros(len(draws)), 1
        rates, costs = _in_money(found, railway, inputs, candidates)
    columns, luck = [start], [0.0]
    for n in range(len(candidates)):
        counted = [(name, rate) for name, rate in rates.items() if (n, name) in gains]
        columns.append(start + sum(rate * gains[n, name] for name, rate in counted) - costs[:, n])
        luck.append(sum(abs(rate.mean()) * margins[n, name] for name, rate in counted))
    values = np.column_stack(columns)
    best, second = np.argsort(-sign * values.mean(axis=0), kind="stable")[:2]
    effects = [effect_of(column, sign * (values - values[:, [best]])).without_noise() for column in inputs.T]
    return Choices(candidates, values, sign, effects, float(np.hypot(luck[best], luck[second])))


def _in_money(
    found: Explored, railway: Scenario, inputs: np.ndarray, candidates: Sequence[Candidate]
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """For each draw, the present value of one more a year of each measure, and the present cost of each candidate."""
    assert railway.tree is not None
    priced = [(column, one) for column, one in enumerate(found.inputs.inputs) if one.is_price]
    distinct, rows = np.unique(inputs[:, [column for column, _ in priced]], axis=0, return_inverse=True)
    table = []
    for values in distinct.tolist():
        tree = {"prices": copied(railway.tree["prices"])}
        for (_, one), value in sorted(zip(priced, values, strict=True), key=lambda pair: pair[0][1].spec.to is None):
            one.set_in(tree, value)
        prices = PricesSpec.model_validate(tree["prices"])
        annuity = prices.present_of_yearly(1, 1, prices.years)
        rates = [annuity * (prices.tonne or 0), -annuity * (prices.train_hour or 0), -annuity]
        table.append([*rates, *(candidate.present_cost(prices) for candidate in candidates)])
    by_draw = np.array(table)[rows.ravel()]
    return dict(zip((THROUGHPUT, TRAIN_HOURS, DEMURRAGE), by_draw.T, strict=False)), by_draw[:, 3:]
