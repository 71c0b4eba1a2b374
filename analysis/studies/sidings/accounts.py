"""What building adds to a year's accounts: tonnes delivered, hours of delay and demurrage, and their worth in money."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....scenarios.long_run.demand import Asked, cargo_a_year, contracts, sailings
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.schema.prices import PricesSpec
from ...experiments.choosing.trial import Trial
from ...experiments.choosing.works import Choice, Works
from ...experiments.measuring.horizon import FULL, MEDIUM
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.long_run import flow_of
from ...experiments.measuring.measures import THROUGHPUT, TRAIN_HOURS
from ...experiments.measuring.samples import values
from ...experiments.measuring.whole_run import journeys_alone
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.keeping_up import SURE, is_hauled, is_timetabled, keeping_up
from ...experiments.searching.loads import is_hauling
from ...experiments.searching.methods import reported_long_run

_HARMED, _NEARLY_NONE = 0.01, 1e-4
"""Shares of the demand: the least loss that counts, and the least gain that runs can tell."""
_ALL_SHIPS = 0.99


class Gains(NamedTuple):
    """In a year, for each replication. More is better."""

    tonnes: np.ndarray
    train_hours: np.ndarray
    demurrage: np.ndarray

    def benefit(self, prices: PricesSpec) -> np.ndarray:
        return (prices.tonne or 0) * self.tonnes + (prices.train_hour or 0) * self.train_hours + self.demurrage


class Worth(NamedTuple):
    tonnes: Interval
    train_hours: Interval
    demurrage: Interval
    benefit: Interval
    npv: Interval
    break_even: dict[str, float]
    """For `tonne` and `train_hour`, the price at which the net present value is 0, with the other as it is given."""


def has_demurrage(scenario: Scenario) -> bool:
    return any(ship.demurrage_a_day for port in scenario.spec.ports.values() for ship in port.ships)


def ships_queue(scenario: Scenario, runs: Sequence[Outcome]) -> bool:
    shipped, cargo = interval(values(runs, "shipped_t")), sum(cargo_a_year(sailings(scenario, Asked())).values())
    return (shipped.mean if math.isnan(shipped.high) else shipped.high) < _ALL_SHIPS * cargo


class Accounts:
    """Each figure is a rate on the long run under today's traffic, so what happens only once does not count."""

    def __init__(self, runner: Runner, works: Works, policy: DispatcherSpec, offsets: bool = False) -> None:
        base = works.base
        assert base.spec.prices is not None
        self._runner, self._works, self.prices = runner, works, base.spec.prices
        self._annuity = self.prices.present_of_yearly(1, 1, self.prices.years)
        self.is_hauling = is_hauling(base)
        method = reported_long_run(runner, [base], [policy], Asked(), FULL if self.is_hauling else MEDIUM)
        method = replace(method, baseline=tuple(journeys_alone(method.scenario_for(base)).items()))
        today = Case("as it is", base, policy, method)
        if any(chance < 1 - SURE for chance in keeping_up(runner, today, is_timetabled).chances.values()):
            runner.doubt("overloaded", where=base.name, dispatcher=policy.label)
        kept_up = keeping_up(runner, today, is_hauled) if self.is_hauling else None
        self.short = {flow for flow, chance in kept_up.chances.items() if chance < 0.5} if kept_up else set()
        """The flows that do not get their demand today."""
        measure, suffix = THROUGHPUT if self.short else TRAIN_HOURS, ", offsets" if offsets else ", today's demand"
        self.trial = Trial(runner, works, replace(today, method=replace(method, offsets=offsets)), measure, suffix)
        """It measures what the railway gains most plainly, in its own unit."""
        self._trials = [self.trial]
        self._counts_demurrage = has_demurrage(base)
        if self._counts_demurrage and kept_up and ships_queue(base, kept_up.runs):
            self._counts_demurrage = False
            runner.doubt("ships queue")
        if self._counts_demurrage:
            with_stock = replace(today, method=replace(method, asked=Asked(keeps_stock=True)))
            self._trials.append(Trial(runner, works, with_stock, "demurrage", ", with the stocks"))
        self.is_random = any(trial.as_it_is.is_random for trial in self._trials)

    @property
    def unit(self) -> str:
        """What building would bring most of."""
        return "tonne" if self.short else "train_hour"

    def gains(self, choices: Sequence[Choice], replications: range) -> list[Gains]:
        made = [trial.runs([trial.option(choice) for choice in ((), *choices)], replications) for trial in self._trials]
        found = []
        for place in range(1, len(choices) + 1):
            pairs = [list(zip(runs[0], runs[place], strict=True)) for runs in made]
            kept = [n for n in range(len(replications)) if all(not run.failure for pair in pairs for run in pair[n])]
            found.append(self._gains(*([pair[n] for n in kept] for pair in (pairs[0], pairs[-1]))))
        return found

    def _gains(self, first: Sequence[tuple[Outcome, Outcome]], with_stock: Sequence[tuple[Outcome, Outcome]]) -> Gains:
        def saved(pairs: Sequence[tuple[Outcome, Outcome]], measure: str) -> np.ndarray:
            return np.array(
                [before.measures.get(measure, 0) - after.measures.get(measure, 0) for before, after in pairs]
            )

        demurrage = saved(with_stock, "demurrage") if self._counts_demurrage else np.zeros(len(first))
        return Gains(self._tonnes(first), saved(first, TRAIN_HOURS), demurrage)

    def _tonnes(self, pairs: Sequence[tuple[Outcome, Outcome]]) -> np.ndarray:
        """A mine that gets its demand already gains nothing, whatever a backlog at the end of a run may suggest."""
        asked, total = contracts(self._works.base, Asked()), np.zeros(len(pairs))
        for flow in dict.fromkeys(map(flow_of, asked)) if pairs else ():
            places = [n for n, contract in enumerate(asked) if flow_of(contract) == flow]
            demand = sum(asked[n].tonnes_a_year for n in places)
            before, after = np.array([[sum(run.contracts[n] for n in places) for run in pair] for pair in pairs]).T
            gain = after * min(1, demand / (after.mean() or 1)) - before * min(1, demand / (before.mean() or 1))
            if gain.mean() < -_HARMED * demand or (flow in self.short and abs(gain).max() > _NEARLY_NONE * demand):
                total += gain
        return total

    def present_cost(self, choice: Choice) -> float:
        return math.nan if self._works.cost(choice) is None else self._works.present_cost(choice)

    def present_values(self, choices: Sequence[Choice], replications: range) -> list[list[float]]:
        """Net of the cost, if there is one."""
        return [
            (self._annuity * gains.benefit(self.prices) - np.nan_to_num(self.present_cost(choice))).tolist()
            for choice, gains in zip(choices, self.gains(choices, replications), strict=True)
        ]

    def gains_for_the_cost(self, choices: Sequence[Choice], replications: range) -> list[list[float]]:
        """The greatest has the lowest break-even price."""
        return [
            ((gains.tonnes if self.short else gains.train_hours) / np.fmax(1, self.present_cost(choice))).tolist()
            for choice, gains in zip(choices, self.gains(choices, replications), strict=True)
        ]

    def worth(self, choice: Choice, replications: range) -> Worth:
        (gains,), prices = self.gains([choice], replications if self.is_random else range(1)), self.prices
        parts = [interval(sample.tolist(), exact=not self.is_random) for sample in (*gains, gains.benefit(prices))]
        tonnes, hours, _, benefit = parts
        mean, low, high = (self._annuity * end - self.present_cost(choice) for end in benefit[:3])
        npv = Interval(mean, low, high, benefit.is_exact)
        break_even = {
            unit: (price or 0) - npv.mean / self._annuity / gain.mean if gain.mean > 0 else math.nan
            for unit, price, gain in (("tonne", prices.tonne, tonnes), ("train_hour", prices.train_hour, hours))
        }
        return Worth(tonnes, hours, parts[2], benefit, npv, break_even)
