"""How much demand each set of candidates sustains for every mine or route, as a multiple of today's."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, partial

from ....scenarios.long_run.demand import Asked
from ....scenarios.policies import DispatcherSpec
from ...experiments.choosing.trial import APART
from ...experiments.choosing.works import Choice, Works
from ...experiments.measuring.horizon import FULL, MEDIUM
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.samples import finished
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT, affordable
from ...experiments.searching.keeping_up import shares
from ...experiments.searching.loads import crowds_out_the_timetable, flows_of, is_hauling
from ...experiments.searching.methods import reported_long_run
from ...experiments.searching.relieving import use_under
from ...experiments.searching.short_runs import needs_full_runs, shortened
from ...experiments.searching.sustained import Bracket, LoadSearch, greatest_sustained, sustains
from ...experiments.searching.use import Use
from .purchases import Bounds

_RUNS, _RUNS_OF_A_STEP = 4, 24
_OVERLOAD, _ALL, _CLOSE, _SLIGHT = 1.15, 0.995, 0.01, 0.005
_FEWEST_SETS, _MOST_SETS, _SEARCH = 60, 600, 8 * EFFORT
_FOR_TONNES, _FOR_TRAINS, _IN_SHORT_RUNS = 1.005, 1.15, 1.01
"""By so much, what gets through an overloaded railway may differ from what it sustains."""
_UNBUILT = Bounds(-math.inf, -math.inf, -math.inf)


class SustainedDemand:
    """A few short, overloaded runs of a set settle most years. The rest get the one test of whether it keeps up."""

    def __init__(self, runner: Runner, works: Works, policy: DispatcherSpec, most_demand: float) -> None:
        self._runner, self._works, self._policy, self._top = runner, works, policy, _OVERLOAD * most_demand
        self.is_hauling, self._flows = is_hauling(works.base), flows_of(works.base)
        self._slack, size = (_FOR_TONNES, FULL) if self.is_hauling else (_FOR_TRAINS, MEDIUM)
        self._method = cache(lambda demand: reported_long_run(runner, [works.base], [policy], self.asked(demand), size))
        self.known: dict[Choice, Bounds] = {}
        self._first: dict[Choice, float] = {}
        """Each set's estimate from its short runs alone."""
        self._failed: dict[Choice, float] = {}
        """The least demand that each has failed in a test."""
        self.crowding: set[Choice] = set()
        """The sets whose fleets could carry more, but only by crowding out timetabled trains."""
        self.runs: list[Outcome] = []
        self.sets_tried, self._tests, self._start = 0, 0, runner.effort
        self._runs = min(1 if policy.looks_ahead(works.base) else _RUNS, runner.settings.replications or _RUNS)
        self._full = self.option((), self._top)
        self._short, self._scale = shortened(self._full), 1.0
        days = range(APART, APART + self._runs)
        full, short = (self._least(case, runner.runs([case], days)[0], self._top) for case in (self._full, self._short))
        self._scale = full.mean / short.mean if full.mean and short.mean else 1
        self.slight = _SLIGHT * (2 if self._full.is_random else 1)
        self.measure([()])

    def asked(self, demand: float) -> Asked:
        return Asked(demand=demand) if self.is_hauling else Asked(frequency=demand)

    def option(self, choice: Choice, demand: float, years: Mapping[int, int] | None = None) -> Case:
        label = f"{demand:.6g} times the demand"
        today = Case(label, self._works.base, self._policy, self._method(demand), keeps_demand=True)
        case = self._works.case(today, choice, years)
        return shortened(case) if case.slowness > today.slowness else case

    @property
    def is_spent(self) -> bool:
        tried = self.sets_tried + self._tests
        return tried >= _MOST_SETS or (tried >= _FEWEST_SETS and self._runner.effort - self._start >= _SEARCH)

    def _carried(self, option: Case, runs: Sequence[Outcome], demand: float) -> list[Interval]:
        """Of each flow, the least first."""
        found = shares(option, runs, self._flows[0]).values() if len(finished(runs)) == len(runs) else ()
        return sorted(interval([demand * share for share in contract]) for contract in found) or [Interval(0, 0, 0)]

    def _least(self, option: Case, runs: Sequence[Outcome], demand: float) -> Interval:
        return self._carried(option, runs, demand)[0]

    def _overloaded(self, choice: Choice) -> Case:
        is_full = needs_full_runs(self._short, self._full, self._works.plain_edits(choice))
        case = self._works.case(self._full if is_full else self._short, choice)
        return shortened(case) if case.slowness > self._full.slowness else case

    def measure(self, choices: Sequence[Choice]) -> None:
        works, new = self._works, [choice for choice in dict.fromkeys(choices) if choice not in self.known]
        self.known |= {one: _UNBUILT for one in new if works.whole(one) != one or not works.is_allowed(one)}
        options = {choice: self._overloaded(choice) for choice in new if choice not in self.known}
        made = self._runner.runs(list(options.values()), range(APART, APART + self._runs)) if options else []
        crowding = []
        for (choice, option), runs in zip(options.items(), made, strict=True):
            if runs[0].is_unbuildable:
                self.known[choice] = _UNBUILT
                continue
            self.runs += runs[: None if option.is_random else 1]
            self.sets_tried += 1
            self.known[choice] = self._bounds(option, runs)
            self._first[choice] = self.known[choice].estimate
            if self.is_hauling and crowds_out_the_timetable(self._runner, option, runs, APART):
                crowding.append(choice)
        self.crowding.update(crowding)
        searches = [LoadSearch(partial(self._briefly, one), 1, Bracket(0, self._top), 0.3) for one in crowding]
        found = greatest_sustained(self._runner, searches, self._flows, 2 * _CLOSE, 0, APART)
        for choice, (low, high) in zip(crowding, found, strict=True):
            self.known[choice] = Bounds(low / (1 + 2 * _CLOSE), low, high * (1 + 2 * _CLOSE))

    def _briefly(self, choice: Choice, demand: float) -> Case:
        return shortened(self.option(choice, demand))

    def _bounds(self, option: Case, runs: Sequence[Outcome]) -> Bounds:
        carried, is_full = self._carried(option, runs, self._top), option.method is self._full.method
        scale, slack = (1, self._slack) if is_full else (self._scale, self._slack * _IN_SHORT_RUNS)
        least, most = carried[0], carried[-1]
        # One run gives no interval.
        low = least.mean / _FOR_TRAINS if math.isnan(least.low) else least.low / slack
        high = most.mean * _FOR_TRAINS if math.isnan(most.high) else most.high * slack
        # The scale is right only if today's railway and this one are short of the same thing.
        low, high = low * min(1, scale), high * max(1, scale)
        return Bounds(low, least.mean * scale, high if least.mean < _ALL * self._top else math.inf)

    def loads(self, choices: Sequence[Choice]) -> list[float]:
        self.measure(choices)
        return [self.known[choice].estimate for choice in choices]

    def use(self, choice: Choice) -> Use:
        return use_under(self._runner, self.option(choice, round(self.loads([choice])[0], 2) or 1))

    def sustains(self, choice: Choice, demand: float) -> bool:
        self.measure([choice])
        if self.known[choice].low < demand < self.known[choice].high:
            if self._is_like_one_that_failed(choice, demand):
                self._note(choice, demand, keeps_up=False)
            else:
                self._tests += 1
                self._test(choice, self.option(choice, demand), demand, EFFORT / 8, APART)
        return demand <= self.known[choice].low

    def _is_like_one_that_failed(self, choice: Choice, demand: float) -> bool:
        """On the same days it carried no more than a part of it that fails such a demand. Most sets of a long list
        differ only in what does not help, and this spares each a test."""
        if not self._full.is_random or not self.is_hauling or choice in self.crowding:
            return False
        parts = (one for one, failed in self._failed.items() if failed <= demand and {*one} <= {*choice})
        return any(self._first[choice] <= self._first[one] * (1 + _SLIGHT) for one in parts if one not in self.crowding)

    def confirms(self, choice: Choice, demand: float, years: Mapping[int, int]) -> bool:
        """Of many sets, a search may take one that was lucky. So this is a longer test, on other replications. It
        makes the purchases in the order of their `years`."""
        return self._test(choice, self.option(choice, demand, years), demand, EFFORT, 0)

    def _test(self, choice: Choice, option: Case, demand: float, budget: float, first: int) -> bool:
        """Its verdict replaces what was known."""
        if not (keeps_up := sustains(self._runner, option, self._flows, budget, first)):
            self._failed[choice] = min(demand, self._failed.get(choice, math.inf))
        self._note(choice, demand, keeps_up)
        return keeps_up

    def _note(self, choice: Choice, demand: float, keeps_up: bool) -> None:
        low, estimate, high = self.known[choice]
        if keeps_up:
            self.known[choice] = Bounds(
                max(low, demand), max(estimate, demand), max(high, math.nextafter(demand, math.inf))
            )
        else:
            self.known[choice] = Bounds(min(low, math.nextafter(demand, 0)), min(estimate, demand), min(high, demand))

    def most(self, choice: Choice, years: Mapping[int, int], met: float, budget: float) -> Interval:
        """All that it sustains. It has been found to sustain `met`."""
        demand, failed = self._top, self.known[choice].high
        while True:
            option = self.option(choice, demand, years)
            runs = self._runner.runs([option], range(1))[0]
            count = max(self._runs, min(_RUNS_OF_A_STEP, affordable(option, runs, budget)))
            runs = self._runner.runs([option], range(self._runner.settings.replications or count))[0]
            carried = self._carried(option, runs, demand)
            if carried[0].mean < _ALL * demand or demand > 50 * self._top:
                break
            demand *= 1.5
        least, known = carried[0], Bracket(met, min(failed, demand, carried[-1].mean * self._slack))
        if self.is_hauling and crowds_out_the_timetable(self._runner, option, runs, 0):
            self.crowding.add(choice)
        elif self.is_hauling and (carried[-1].mean <= (1 + _CLOSE) * least.mean or carried[-1].low <= least.high):
            mean = min(failed, max(met, least.mean))
            if not option.is_random and not least.high - least.low > _CLOSE / 10 * mean:
                return Interval(mean, mean, mean, True)
            return Interval(mean, min(mean, least.low), max(mean, least.high))
        search = LoadSearch(partial(self.option, choice, years=years), min(least.mean, failed), known, 2 * _CLOSE)
        close = _CLOSE if option.is_random else _CLOSE / 4
        ((low, high),) = greatest_sustained(self._runner, [search], self._flows, close, budget / 8)
        return Interval(low, low * (1 - _CLOSE * option.is_random), max(low, high))
