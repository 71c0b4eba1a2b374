"""What to buy in which year, at the least present cost, so that a growing demand is met in every year."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....scenarios.changes.change import Change
from ....scenarios.errors import InputError
from ....scenarios.long_run.demand import Asked, contracts
from ....scenarios.long_run.timetable import back_to_back, services, trains_a_day
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.schema.prices import MOST_YEARS, PricesSpec
from ....scenarios.schema.times import DAY
from ....scenarios.variants import with_value
from ...experiments.measuring.horizon import MEDIUM
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.measures import has_ships
from ...experiments.measuring.samples import finished
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.limit import Limit
from ...experiments.searching.methods import long_run
from ...experiments.searching.works import Choice, Works
from ..capacity.traffic import WithTimetable
from ..throughput.throughput import tried_limit, use_under
from .purchases import Purchases, Search
from .reach import Reach, is_hauling

_MOST_DEMAND, _MOST_CONSISTS = 100, 60
_JUST_ABOVE, _NEARLY_ALL = 1.05, 0.99


class Growth(NamedTuple):
    rate: float
    years: int
    margin: float

    def demand(self, year: int) -> float:
        """As a multiple of today's."""
        return (1 + self.rate) ** year

    @property
    def needed(self) -> list[float]:
        return [round(self.demand(year) * (1 + self.margin), 9) for year in range(self.years + 1)]


class Purchase(NamedTuple):
    year: int
    candidate: Change
    present_cost: float


class ProgrammeStep(NamedTuple):
    capacity: Interval
    """As a multiple of today's demand."""
    limit: Limit | None


@dataclass(frozen=True)
class Programme:
    works: Works
    growth: Growth
    as_it_is: Case
    today: float
    """The demand in tonnes a year, or without fleets in trains a day."""
    search: Purchases
    sets_tried: int
    runs: Sequence[Outcome]
    steps: Mapping[Choice, ProgrammeStep] = field(default_factory=dict)

    @property
    def unmet_year(self) -> int | None:
        met = len(self.search.owned)
        return met if met <= self.growth.years else None

    def owned(self, year: int) -> Choice:
        return ([(), *self.search.owned][: year + 2])[-1]

    @property
    def purchases(self) -> list[Purchase]:
        prices, found = prices_of(self.works.base), []
        for year, (before, now) in enumerate(pairwise([(), *self.search.owned])):
            for n in dict.fromkeys(now):
                candidate = self.works.candidates[n]
                cost = _present_cost(prices, candidate, year, self.growth.years)
                found += [Purchase(year, candidate, cost)] * (now.count(n) - before.count(n))
        return found


def prices_of(scenario: Scenario) -> PricesSpec:
    if scenario.tree is None or scenario.spec.prices is None:
        raise InputError(
            f"{scenario.name} has no 'prices', so there is no discount rate to compare years by. "
            "Add them, as in prices: {discount: 0.07, years: 10}."
        )
    return scenario.spec.prices


def checked_growth(base: Scenario, rate: float, years: int | None, margin: float) -> Growth:
    growth = Growth(rate, prices_of(base).years if years is None else years, margin)
    if not -1 < rate < 1:
        raise InputError(f"--growth is {rate:g}, which is {rate:.0%} a year. Give a share, such as 0.05 for 5%.")
    if not 0 <= margin < 1:
        raise InputError(f"--margin is {margin:g}, which is {margin:.0%}. Give a share from 0, such as 0.1 for 10%.")
    if not 0 <= growth.years <= MOST_YEARS:
        raise InputError(f"--years is {growth.years}. Give 0 to {MOST_YEARS}.")
    if max(growth.needed) > _MOST_DEMAND:
        raise InputError(
            f"the demand would grow to {max(growth.needed):,.0f} times today's. Lower --growth or --years."
        )
    if not is_hauling(base) and not services(base):
        raise InputError(f"{base.name} has no demand to grow. Give it a fleet with mines, or timetabled trains.")
    return growth


def with_enough_consists(base: Scenario, proposals: Sequence[Change], growth: Growth) -> list[Change]:
    """A proposed consist may be bought until its fleet could carry twice the last demand, if nothing delayed it."""
    most = {}
    for number, fleet in enumerate(base.fleets):
        cycles = base.demands[number].cycles
        busy = sum(fleet.trips_a_period(mine) * cycles[mine] for mine in fleet.mines if fleet.trips_a_period(mine))
        needed = max(fleet.size, 2 * busy / (fleet.period * base.ticks_per_minute)) * max(growth.needed)
        most[fleet.name] = min(_MOST_CONSISTS, max(2, math.ceil(needed) - fleet.size))
    return [
        replace(proposal, most=most[proposal.place]) if proposal.kind == "consist" else proposal
        for proposal in proposals
    ]


def _present_cost(prices: PricesSpec, candidate: Change, year: int, last: int) -> float:
    return prices.present(candidate.cost or 0, year) + prices.present_of_yearly(candidate.cost_a_year, year + 1, last)


def planned(
    runner: Runner, policy: DispatcherSpec, candidates: Sequence[Change], growth: Growth
) -> Iterator[Programme]:
    base, prices, needed = runner.base, prices_of(runner.base), growth.needed
    if not (priced := [candidate for candidate in candidates if candidate.cost is not None]):
        raise InputError(
            f"no proposed candidate of {base.name} has a price. Give some under 'prices', as in "
            "build: {siding: 12000000, consist: 30000000}, or list your own with --candidates."
        )
    if unpriced := [candidate for candidate in candidates if candidate.cost is None]:
        runner.doubt(
            "not priced", names=list(dict.fromkeys(candidate.given_name or candidate.kind for candidate in unpriced))
        )
    if not is_hauling(base) and back_to_back(base):
        # Its demand is the trains of a day, however few hours they take.
        base = with_value(base, "repeat", DAY)
    works = Works(base, priced)
    runner.expect(4 * len(priced) * (4 if policy.looks_ahead(base) or base.is_random else 1))
    reach = Reach(runner, works, policy, max(needed))
    runner.expect(len(reach.runs) * min(reach.most_sets, 12 * len(priced)) * 3 // 2)
    costs = [
        [_present_cost(prices, candidate, year, growth.years) for year in range(len(needed))]
        for candidate in works.candidates
    ]
    search = Search(reach, np.array(costs), [candidate.most for candidate in works.candidates], needed)
    today = sum(contract.tonnes_a_year for contract in contracts(base, Asked()))
    today = today or trains_a_day(base)
    while True:
        found = Programme(works, growth, reach.option((), 1), today, search.cheapest(), len(reach.known), reach.runs)
        yield found
        met = {choice: max(needed[: year + 1]) for year, choice in enumerate(found.search.owned)}
        if all(reach.confirms(choice, demand) for choice, demand in met.items()):
            break
    shown = [*(met or [()]), *[found.search.fullest] * (found.unmet_year is not None)]
    for left, choice in enumerate(dict.fromkeys(shown), -len(set(shown))):
        runner.expect(-left * (150 if found.as_it_is.is_random else 20))
        capacity = reach.most(choice, met.get(choice, 0), reach.known[choice].high)
        step = ProgrammeStep(capacity, _limit(runner, reach, choice, capacity.mean))
        yield (found := replace(found, steps={**found.steps, choice: step}))
    _note_close_years(runner, found)
    if (miss := found.search.near_miss) and found.as_it_is.is_random:
        runner.doubt(
            "near miss", year=miss.year, owned=works.label(miss.owned) if miss.owned else "", saving=miss.saving
        )
    yield found


def _limit(runner: Runner, reach: Reach, choice: Choice, capacity: float) -> Limit | None:
    """Of the fleets that would be the first to fall short."""
    above = reach.option(choice, round(_JUST_ABOVE * capacity, 6) or 1)
    built, policy = above.scenario, above.policy
    if not (runs := finished(runner.runs([above], range(4 if above.slowness == 1 else 1))[0])):
        return None
    if not reach.is_hauling:
        line = WithTimetable(runner, above, use_under(runner, reach.option(choice, 1)))
        return line.bottleneck() if line.most() else None
    asked = contracts(built, reach.asked(_JUST_ABOVE * capacity))
    delivered = np.mean([run.contracts for run in runs], axis=0)
    short = [
        contract.fleet
        for contract, got in zip(asked, delivered, strict=True)
        if got < _NEARLY_ALL * contract.tonnes_a_year
    ]
    names = [fleet.name for n, fleet in enumerate(built.fleets) if n in short or not short or has_ships(built)]
    method = long_run([built], [policy], Asked(tuple(names), demand=round(capacity, 6) or 1), MEDIUM)
    option = replace(above, label=f"{above.label} and more", method=method)
    return tried_limit(runner, option, runner.runs([option], range(len(runs)))[0], names)[1]


def _note_close_years(runner: Runner, found: Programme) -> None:
    close = []
    for year, demand in enumerate(found.growth.needed[: len(found.search.owned) + 1]):
        choices = {found.owned(year), found.owned(max(0, year - 1))}
        choices |= {found.search.fullest} if year == found.unmet_year else set()
        capacities = [found.steps[choice].capacity for choice in choices if choice in found.steps]
        close += [year] * any(
            not capacity.is_exact and capacity.low < demand < capacity.high for capacity in capacities
        )
    if close:
        runner.doubt("close years", years=close)
