"""How much demand each set of candidates sustains for every mine or route, as a multiple of today's."""

import math
from collections.abc import Sequence
from functools import cache

from ....scenarios.long_run.demand import Asked, contracts
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ...experiments.measuring.horizon import FULL, MEDIUM
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.samples import finished
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT, affordable
from ...experiments.searching.keeping_up import is_hauled, is_timetabled, keeping_up, shares
from ...experiments.searching.methods import reported_long_run
from ...experiments.searching.trial import APART
from ...experiments.searching.works import Choice, Works
from .purchases import Bounds

_RUNS, _RUNS_OF_A_STEP = 4, 24
_OVERLOAD, _ALL, _CLOSE = 1.15, 0.995, 0.01
_FEWEST_SETS, _MOST_SETS, _SEARCH = 100, 600, 22 * EFFORT
_FOR_TONNES, _FOR_TRAINS = 1.005, 1.15
"""By so much, what gets through an overloaded railway may differ from what it sustains."""
_UNBUILT = Bounds(-math.inf, -math.inf, -math.inf)


def is_hauling(scenario: Scenario) -> bool:
    """Whether its demand is in tonnes, and not in trains."""
    return any(contract.tonnes_a_year for contract in contracts(scenario, Asked()))


class Reach:
    """One overloaded run of a set settles most years. The rest get the one test of whether it keeps up."""

    def __init__(self, runner: Runner, works: Works, policy: DispatcherSpec, most_demand: float) -> None:
        self._runner, self._works, self._policy, self._top = runner, works, policy, _OVERLOAD * most_demand
        self.is_hauling = is_hauling(works.base)
        self._counts, self._slack = (is_hauled, _FOR_TONNES) if self.is_hauling else (is_timetabled, _FOR_TRAINS)
        size = FULL if self.is_hauling else MEDIUM
        self._method = cache(lambda demand: reported_long_run(runner, [works.base], [policy], self.asked(demand), size))
        self.known: dict[Choice, Bounds] = {}
        self.runs: list[Outcome] = []
        self._tests, self._runs = 0, 1 if policy.looks_ahead(works.base) else _RUNS
        self._runs = min(self._runs, runner.settings.replications or self._runs)
        self.measure([()])
        sets = affordable(self.option((), self._top), self.runs, _SEARCH) // len(self.runs)
        self.most_sets = max(_FEWEST_SETS, min(_MOST_SETS, sets))

    def asked(self, demand: float) -> Asked:
        return Asked(demand=demand) if self.is_hauling else Asked(frequency=demand)

    def option(self, choice: Choice, demand: float) -> Case:
        scenario = self._works.built(choice)
        assert scenario is not None
        label = f"{self._works.label(choice)}, with {demand:.6g} times the demand"
        return Case(label, scenario, self._policy, self._method(demand))

    @property
    def is_spent(self) -> bool:
        return len(self.known) + self._tests >= self.most_sets

    def _carried(self, option: Case, runs: Sequence[Outcome], demand: float) -> list[Interval]:
        """Of each flow, the least first."""
        found = shares(option, runs, self._counts).values() if len(finished(runs)) == len(runs) else ()
        return sorted(interval([demand * share for share in contract]) for contract in found) or [Interval(0, 0, 0)]

    def measure(self, choices: Sequence[Choice]) -> None:
        new = [choice for choice in dict.fromkeys(choices) if choice not in self.known]
        self.known |= {choice: _UNBUILT for choice in new if self._works.built(choice) is None}
        options = {choice: self.option(choice, self._top) for choice in new if choice not in self.known}
        made = self._runner.runs(list(options.values()), range(APART, APART + self._runs)) if options else []
        for (choice, option), runs in zip(options.items(), made, strict=True):
            self.runs += runs[: None if option.is_random else 1]
            carried = self._carried(option, runs, self._top)
            least, most = carried[0], carried[-1]
            # One run gives no interval.
            low = least.mean / _FOR_TRAINS if math.isnan(least.low) else least.low / self._slack
            high = most.mean * _FOR_TRAINS if math.isnan(most.high) else most.high * self._slack
            self.known[choice] = Bounds(low, least.mean, high if least.mean < _ALL * self._top else math.inf)

    def sustains(self, choice: Choice, demand: float) -> bool:
        self.measure([choice])
        if self.known[choice].low < demand < self.known[choice].high:
            self._tests += 1
            self._test(choice, demand, EFFORT / 8, APART)
        return demand <= self.known[choice].low

    def confirms(self, choice: Choice, demand: float) -> bool:
        """Of many sets, a search may take one that was lucky. So this is a longer test, on other replications."""
        return self._test(choice, demand, EFFORT, 0)

    def _test(self, choice: Choice, demand: float, budget: float, first: int) -> bool:
        """Its verdict replaces what was known."""
        found = keeping_up(self._runner, self.option(choice, demand), self._counts, budget, first)
        low, estimate, high = self.known[choice]
        if keeps_up := found.chance >= 0.5:
            self.known[choice] = Bounds(
                max(low, demand), max(estimate, demand), max(high, math.nextafter(demand, math.inf))
            )
        else:
            self.known[choice] = Bounds(min(low, math.nextafter(demand, 0)), min(estimate, demand), min(high, demand))
        return keeps_up

    def most(self, choice: Choice, met: float, failed: float) -> Interval:
        """All that it sustains, which has been found to lie from `met` up to `failed`."""
        demand = self._top
        while True:
            option = self.option(choice, demand)
            count = self._runner.settings.replications or max(
                self._runs, min(_RUNS_OF_A_STEP, affordable(option, self.runs[:1]))
            )
            runs = self._runner.runs([option], range(count))[0]
            carried = self._carried(option, runs, demand)
            if carried[0].mean < _ALL * demand or demand > 50 * self._top:
                break
            demand *= 1.5
        least = carried[0]
        if self.is_hauling and (carried[-1].mean <= (1 + _CLOSE) * least.mean or carried[-1].low <= least.high):
            mean = min(failed, max(met, least.mean))
            if not option.is_random and not least.high - least.low > _CLOSE / 10 * mean:
                return Interval(mean, mean, mean, True)
            return Interval(mean, min(mean, least.low), max(mean, least.high))
        low, high = max(met, least.mean / self._slack), min(failed, demand, carried[-1].mean * self._slack)
        low = low if low < high else met
        while high - low > _CLOSE * high and high > _CLOSE:
            middle = round((low + high) / 2, 6)
            found = keeping_up(self._runner, self.option(choice, middle), self._counts, EFFORT / 8)
            low, high = (middle, high) if found.chance >= 0.5 else (low, middle)
        return Interval(low, low * (1 - _CLOSE * option.is_random), max(low, high))
