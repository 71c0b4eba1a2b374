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
from ....scenarios.long_run.timetable import back_to_back, services
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.schema.prices import MOST_YEARS, PricesSpec
from ....scenarios.schema.times import DAY
from ....scenarios.variants import with_value
from ...experiments.choosing.climbing import SHORT_LIST, Climb
from ...experiments.choosing.works import Choice, Works
from ...experiments.measuring.horizon import BRIEF, MEDIUM
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.long_run import LongRun
from ...experiments.measuring.measures import has_ships
from ...experiments.measuring.samples import finished
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT
from ...experiments.searching.keeping_up import first_runs
from ...experiments.searching.limit import Limit
from ...experiments.searching.loads import Loads, is_hauling, todays_demand
from ...experiments.searching.methods import long_run
from ...experiments.searching.relieving import likely_limit
from ...experiments.searching.short_runs import shortened
from .purchases import Purchases, Search
from .sustained_demand import SustainedDemand

_MOST_DEMAND, _MOST_CONSISTS = 100, 60
_JUST_ABOVE, _NEARLY_ALL = 1.05, 0.99
_FOR_THE_STEPS = 2.5 * EFFORT
"""To measure them, and as much again to name their limits."""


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
    """In which it is paid for. It works after its lead."""
    candidate: Change
    present_cost: float


class ProgrammeStep(NamedTuple):
    capacity: Interval
    """As a multiple of today's demand."""
    limit: Limit | None
    is_held_by_the_timetable: bool = False
    """Its fleets could carry more, but only by crowding out timetabled trains."""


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
    is_searching: bool = False
    """The purchases are then only those of a first way up, which may not have reached the last year yet."""

    @property
    def unmet_year(self) -> int | None:
        met = len(self.search.owned)
        return met if met <= self.growth.years and not self.is_searching else None

    def owned(self, year: int) -> Choice:
        return ([(), *self.search.owned][: year + 2])[-1]

    @property
    def purchases(self) -> list[Purchase]:
        prices, found = prices_of(self.works.base), []
        for year, (before, now) in enumerate(pairwise([(), *self.search.owned])):
            for n in dict.fromkeys(now):
                candidate = self.works.candidates[n]
                cost = _present_cost(prices, candidate, year, self.growth)
                found += [Purchase(year - candidate.lead, candidate, cost)] * (now.count(n) - before.count(n))
        return sorted(found, key=lambda purchase: purchase.year)

    @property
    def years_of_purchase(self) -> dict[int, int]:
        """In which each first works. Where two set one value, the later holds."""
        return {n: year for year, owned in reversed(list(enumerate(self.search.owned))) for n in owned}

    @property
    def improved(self) -> Scenario:
        built = self.works.with_edits(self.works.plain_edits(self.owned(self.growth.years), self.years_of_purchase))
        assert built is not None
        return built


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


def _present_cost(prices: PricesSpec, candidate: Change, year: int, growth: Growth) -> float:
    """If it works from that year on."""
    return candidate.present_cost_from(prices, max(year, candidate.lead), max(growth.years, prices.years))


def planned(
    runner: Runner, policy: DispatcherSpec, candidates: Sequence[Change], growth: Growth
) -> Iterator[Programme]:
    base, prices, needed = runner.base, prices_of(runner.base), growth.needed
    every = Works(base, candidates)
    if not (priced := [one for n, one in enumerate(candidates) if every.cost((n,)) is not None]):
        raise InputError(
            f"no proposed candidate of {base.name} has a price. Give some under 'prices', as in "
            "build: {siding: 12000000, consist: 30000000}, or list your own with --candidates."
        )
    if unpriced := [candidate for candidate in candidates if candidate not in priced]:
        runner.doubt(
            "not priced", names=list(dict.fromkeys(candidate.given_name or candidate.kind for candidate in unpriced))
        )
    if not is_hauling(base) and back_to_back(base):
        # Its demand is the trains of a day, however few hours they take.
        base = with_value(base, "repeat", DAY)
    works = Works(base, priced)
    runner.expect(min(len(priced), 40) * (40 if base.is_random else 10))
    judge = SustainedDemand(runner, works, policy, max(needed))
    costs = np.array([[_present_cost(prices, one, year, growth) for year in range(len(needed))] for one in priced])
    earliest = [max(change.lead for change in works.changes((n,))) for n in range(len(priced))]

    def programme_of(purchases: Purchases, is_searching: bool = False) -> Programme:
        today = judge.option((), 1)
        return Programme(
            works, growth, today, todays_demand(base), purchases, judge.sets_tried, judge.runs, {}, is_searching
        )

    slow = [n for n in range(len(priced)) if judge.option(works.whole((n,)), 1).slowness > judge.option((), 1).slowness]
    climb, way_up = (
        Climb(works, judge, {n: cost[0] for n, cost in enumerate(costs) if n not in slow}),
        list[Choice]([()]),
    )
    yield programme_of(_first_guess(judge, way_up, needed, earliest), True)
    for step in climb.steps(_JUST_ABOVE * max(needed), lambda: judge.is_spent):
        way_up.append(step)
        yield programme_of(_first_guess(judge, way_up, needed, earliest), True)
    kept = range(len(priced)) if len(priced) <= SHORT_LIST else climb.shortlist()
    if left_out := [priced[n].name for n in slow if n not in kept]:
        runner.doubt("too slow to search", names=left_out)
    most = [one.most if n in kept else 0 for n, one in enumerate(priced)]
    # To start from everything is safest, but slow with many candidates, and impossible if some exclude others.
    is_simple = len(priced) <= SHORT_LIST and (
        not any(one.excludes for one in priced) or judge.loads(way_up)[-1] < max(needed)
    )
    search = Search(judge, costs, most, needed, earliest, None if is_simple else way_up[-1])
    while True:
        purchases = search.cheapest()
        yield (found := programme_of(purchases._replace(is_proved=purchases.is_proved and len(kept) == len(priced))))
        met = {choice: max(needed[: year + 1]) for year, choice in enumerate(found.search.owned)}
        if all(judge.confirms(choice, demand, found.years_of_purchase) for choice, demand in met.items()):
            break
    shown = dict.fromkeys([*(met or [()]), *[found.search.fullest] * (found.unmet_year is not None)])
    for left, choice in enumerate(shown, -len(shown)):
        runner.expect(-left * (40 if found.as_it_is.is_random else 20))
        years, budget = found.years_of_purchase if choice in met else {}, _FOR_THE_STEPS / max(2, len(shown))
        capacity = judge.most(choice, years, met.get(choice, 0), budget)
        above = judge.option(choice, round(_JUST_ABOVE * capacity.mean, 6) or 1, years)
        step = ProgrammeStep(capacity, _limit(runner, above, capacity.mean, budget), choice in judge.crowding)
        yield (found := replace(found, steps={**found.steps, choice: step}))
    _note_close_years(runner, found)
    if (miss := found.search.near_miss) and found.as_it_is.is_random:
        runner.doubt(
            "near miss", year=miss.year, owned=works.label(miss.owned) if miss.owned else "", saving=miss.saving
        )
    yield found


def _first_guess(
    judge: SustainedDemand, way_up: Sequence[Choice], needed: Sequence[float], earliest: Sequence[int]
) -> Purchases:
    """Each step is taken in the year that needs it."""
    owned, steps = list[Choice](), list(way_up)
    for year, demand in enumerate(needed):
        while steps and judge.known[steps[0]].estimate < demand:
            steps.pop(0)
        if not steps or any(earliest[n] > year for n in steps[0]):
            break
        owned.append(steps[0])
    return Purchases(owned, way_up[-1], False)


def _limit(runner: Runner, above: Case, capacity: float, budget: float) -> Limit | None:
    """Of the fleets that are the first to fall short, under a demand just `above` what the railway sustains."""
    base, policy = above.railway, above.policy
    assert isinstance(above.method, LongRun)
    if not is_hauling(base):
        case = replace(above, method=long_run([base], [policy], Asked(), BRIEF))
        return likely_limit(runner, Loads(runner, case, is_short=True), case, budget, capacity * todays_demand(base))
    names = [fleet.name for fleet in base.fleets]
    if names[1:] and not has_ships(base):
        if not (runs := finished(runner.runs([above], range(first_runs(runner, above)))[0])):
            return None
        delivered = zip(
            contracts(base, above.method.asked), np.mean([run.contracts for run in runs], axis=0), strict=True
        )
        short = {contract.fleet for contract, got in delivered if got < _NEARLY_ALL * contract.tonnes_a_year}
        names = [name for n, name in enumerate(names) if n in short or not short]
    method = long_run([base], [policy], Asked(tuple(names), demand=round(capacity, 6) or 1), MEDIUM)
    case = shortened(replace(above, label=f"{above.label} and more", method=method))
    return likely_limit(runner, Loads(runner, case, is_short=True), case, budget)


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
