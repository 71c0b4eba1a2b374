"""Is it worth building? The study of sidings where the scenario has prices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from ....scenarios.changes.change import Change
from ....scenarios.offsets import movable_series
from ....scenarios.policies import DispatcherSpec
from ...experiments.choosing.trial import Trial
from ...experiments.choosing.works import Choice, Works
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.measuring.samples import values
from ...experiments.running.case import Case
from ...experiments.running.runner import Runner
from ...experiments.searching.loads import todays_demand
from ...experiments.searching.methods import method_for
from .accounts import Accounts, Worth
from .choosing import FINALISTS, NOTHING, Sidings, Wanted, confirmed, fresh_offsets, least_runs, with_alternatives


@dataclass(frozen=True)
class Priced:
    sidings: Sidings
    """What is chosen, and what it saves in the study's measure."""
    accounts: Accounts
    worth: Mapping[Choice, Worth]
    """On replications that did not choose, for those that have `savings`."""
    nearest: Choice
    """The choice, or if nothing pays what comes nearest."""
    any_timetable: Mapping[Choice, Interval] = field(default_factory=dict)
    """The net present value over many offsets between the series, if there are several. The best is first."""
    pair: tuple[Choice, Worth] | None = None
    """Two changes that pay together, where one was to be chosen and none pays."""

    @property
    def shortfall(self) -> float:
        """The tonnes a year by which today's railway misses its demand."""
        trial = self.accounts.trial
        if not self.accounts.short:
            return 0
        delivered = values([run for (key, _), run in trial.seen.items() if key == trial.as_it_is.key], THROUGHPUT)
        return max(0, todays_demand(trial.works.base) - fmean(delivered)) if delivered else 0


def priced(
    runner: Runner, policy: DispatcherSpec, measure: str | None, candidates: Sequence[Change], wanted: Wanted
) -> Iterator[Priced]:
    base, works = runner.base, Works(runner.base, candidates).only_buildable()
    runner.expect(1500 if base.is_random else 2 * len(works.candidates))
    accounts = Accounts(runner, works, policy)
    trial = accounts.trial
    if measure or not accounts.is_hauling:
        measure = measure or "weighted_delay"
        method = method_for(runner, measure, [base], [policy], (5, 15))
        trial = Trial(runner, works, Case("", base, policy, method), measure)
    every = [(n,) for n in range(len(works.candidates))]
    eligible = [choice for choice in every if works.cost(choice) is not None]
    if unpriced := [candidate for candidate in works.candidates if candidate.cost is None]:
        runner.doubt(
            "not priced", names=list(dict.fromkeys(candidate.given_name or candidate.kind for candidate in unpriced))
        )
    ranking, most = accounts.trial.scored_by(accounts.present_values), wanted.most(works)
    ranked = ranking.race(eligible)
    chosen = ranking.choose([n for (n,) in ranked], most, wanted.budget)
    if not chosen and getattr(accounts.prices, accounts.unit) is None:
        ranking = accounts.trial.scored_by(accounts.gains_for_the_cost)
        ranked = ranking.race(eligible)
    others = ranking.race([choice for choice in every if choice not in eligible], 1 / 4 if eligible else 1)
    affordable = [choice for choice in ranked if wanted.budget is None or (works.cost(choice) or 0) <= wanted.budget]
    nearest, rounds = chosen or (affordable or ranked or others)[0], ranking.last_round
    rough = {choice: trial.savings([trial.option(choice)], rounds[choice])[0] for choice in every}
    found = Sidings(works, wanted, trial.measure, trial.as_it_is, rough, nearest, [n for (n,) in eligible])
    worth = {choice: accounts.worth(choice, rounds[choice]) for choice in (*every, nearest)}
    yield Priced(replace(found, chosen=chosen), accounts, worth, nearest)

    def may_go_either_way(count: int) -> bool:
        npv = accounts.worth(nearest, range(count)).npv
        return npv.low < 0 < npv.high

    found = confirmed(runner, found, trial, [*ranked[:FINALISTS], *others[:1]], may_go_either_way)
    counts = dict.fromkeys(found.savings, min(len(found.before), least_runs(runner, trial))) | {
        nearest: len(found.before)
    }
    worth |= {choice: accounts.worth(choice, range(count)) for choice, count in counts.items()}
    if not (chosen and worth[chosen].npv.mean > 0):
        found = replace(found, chosen=(), savings={**found.savings, (): NOTHING})
    yield (result := Priced(found, accounts, worth, nearest))
    if not found.chosen and most == 1 and getattr(accounts.prices, accounts.unit) is not None:
        pair = _pair_that_pays(accounts, ranking, ranked, wanted, least_runs(runner, trial))
        yield (result := replace(result, pair=pair))
    if eligible and not accounts.is_hauling and movable_series(base):
        result = replace(result, any_timetable=_on_any_timetable(runner, found, policy, eligible, nearest))
    for found in with_alternatives(runner, result.sidings, trial, trial, range(len(result.sidings.before))):
        yield replace(result, sidings=found)


def _pair_that_pays(
    accounts: Accounts, ranking: Trial, ranked: Sequence[Choice], wanted: Wanted, count: int
) -> tuple[Choice, Worth] | None:
    """Two limits may tie, so that neither change is of any use without the other."""
    if len(pair := ranking.choose([n for (n,) in ranked], 2, wanted.budget)) < 2:
        return None
    worth = accounts.worth(pair, range(count))
    return (pair, worth) if worth.npv.low > 0 else None


def _on_any_timetable(
    runner: Runner, found: Sidings, policy: DispatcherSpec, eligible: Sequence[Choice], nearest: Choice
) -> dict[Choice, Interval]:
    accounts = Accounts(runner, found.works, policy, offsets=True)
    if accounts.prices.train_hour is None:
        return {}
    ranking = accounts.trial.scored_by(accounts.present_values)
    ranked = [n for (n,) in ranking.race(eligible)]
    choices = [ranking.choose(ranked, found.wanted.most(found.works), found.wanted.budget) or nearest, nearest]
    values = accounts.present_values(choices, fresh_offsets(runner, ranking))
    return {choice: interval(sample) for choice, sample in zip(choices, values, strict=True)}
