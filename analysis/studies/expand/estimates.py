"""What each set carries beside today's railway, on the same days."""

import math
from collections.abc import Sequence
from statistics import median

from ...experiments.choosing.works import Choice, Works
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.samples import effort
from ...experiments.running.case import LOOKING_AHEAD, Case
from ...experiments.running.runner import Runner
from ...experiments.searching.loads import Load, Loads, search_error
from ...experiments.searching.race import lead
from ...experiments.searching.relieving import use_when_full
from ...experiments.searching.short_runs import needs_full_runs
from ...experiments.searching.use import Use

NO_LOAD = Interval(-math.inf, -math.inf, -math.inf)
_FULL_RUNS = 3
_SLIGHT, _ROUGH_EFFORT, _ROUGH_RUNS = 0.003, 50_000, (2, 6)


class Estimates:
    """Each is a multiple of what today's railway carries in the same runs, or of the demand if it carries nothing."""

    def __init__(self, runner: Runner, works: Works, full: Case, short: Case, first: int) -> None:
        self._works = works
        self.full, self.short = Loads(runner, full, first), Loads(runner, short, first, is_short=True)
        self._guesses: dict[Choice, float] = {}

    def _loads_for(self, choices: Sequence[Choice], in_full: bool) -> Loads:
        if self.is_slow(choices[0]):
            return self.short
        edits = [edit for choice in choices for edit in self._works.plain_edits(choice)]
        return self.full if in_full or needs_full_runs(self.short.today, self.full.today, edits) else self.short

    def is_slow(self, choice: Choice) -> bool:
        """It has a dispatcher that makes its runs far slower than today's."""
        if not any(edit.path == "dispatcher" for change in self._works.changes(choice) for edit in change.edits):
            return False
        return self._works.case(self.short.today, choice).slowness > self.short.today.slowness

    def _guess(self, choice: Choice) -> float:
        within = (
            load for other, load in self._guesses.items() if all(other.count(n) <= choice.count(n) for n in other)
        )
        return max(within, default=0) or self.short.demand

    def _made(self, loads: Loads, choices: Sequence[Choice], count: int) -> list[Load]:
        """Today's is first."""
        (today,) = loads.of([loads.today], count)
        self._guesses[()] = today.mean
        cases = [self._works.case(loads.today, choice) for choice in choices]
        found = loads.of(cases, count, list(map(self._guess, choices)))
        self._guesses |= {choice: load.mean for choice, load in zip(choices, found, strict=True) if load.bracket}
        return [today, *found]

    def _count(self, loads: Loads, choice: Choice, count: int, in_full: bool) -> int:
        if self.is_slow(choice):
            return min(count, _FULL_RUNS if in_full else 1)
        return count if in_full or loads is self.short else min(count, _FULL_RUNS)

    def of(self, choices: Sequence[Choice], count: int, in_full: bool = False) -> dict[Choice, Interval]:
        groups: dict[tuple[Loads, int], list[Choice]] = {}
        for choice in dict.fromkeys(choices):
            loads = self._loads_for([choice], in_full)
            groups.setdefault((loads, self._count(loads, choice, count, in_full)), []).append(choice)
        found: dict[Choice, Interval] = {}
        for (loads, runs), group in groups.items():
            today, *others = self._made(loads, group, runs)
            unit = today.mean if today.mean > 0 else loads.demand
            for choice, load in zip(group, others, strict=True):
                shares = [
                    own - load.mean / unit * theirs for own, theirs in zip(load.sample, today.sample, strict=False)
                ]
                found[choice] = self._around(load.mean / unit, shares, unit, choice, load) if shares else NO_LOAD
        return found

    def added(self, choice: Choice, rest: Choice, count: int) -> Interval | None:
        """What the choice carries more than the rest of it."""
        loads = self._loads_for([choice, rest], False)
        today, ours, theirs = self._made(loads, [choice, rest], self._count(loads, choice, count, False))
        if not (gains := lead(ours.sample, theirs.sample)):
            return None
        unit = today.mean if today.mean > 0 else loads.demand
        return self._around((ours.mean - theirs.mean) / unit, gains, unit, choice, ours)

    def _around(self, mean: float, sample: Sequence[float], unit: float, choice: Choice, load: Load) -> Interval:
        """With the spread of that sample."""
        case = self._works.case(self.short.today, choice)
        if not choice or not case.is_random or (len(sample) == 1 and not case.method.is_random(case.railway)):
            return Interval(mean, mean, mean, True)
        spread = interval(sample)
        searched = search_error(case) * load.mean if load.bracket else 0
        below, above = (math.hypot(end - spread.mean, searched) / unit for end in (spread.low, spread.high))
        return Interval(mean, mean - below, mean + above)


class Screening:
    """A few short runs of each set that the search asks for."""

    def __init__(self, runner: Runner, works: Works, estimates: Estimates) -> None:
        self._runner, self._works, self._estimates = runner, works, estimates
        (today,) = estimates.short.of([estimates.short.today], 1)
        self.effort_of_a_run = effort(today.runs) * estimates.short.today.slowness
        fewest, most = _ROUGH_RUNS
        self.count = max(fewest, min(most, round(_ROUGH_EFFORT / self.effort_of_a_run)))
        self.count = min(self.count, runner.settings.replications or self.count)
        self._is_searched_for = today.bracket is not None
        self.known: dict[Choice, float] = {}
        self._errors: list[float] = []

    @property
    def slight(self) -> float:
        return max(_SLIGHT, self.error)

    @property
    def error(self) -> float:
        """The usual standard error of a set's load, as a share of it."""
        return median(self._errors or [0])

    def can_afford_looking_ahead(self, budget: float) -> bool:
        """To search for a load takes many runs of an overloaded line, on which looking ahead is slowest."""
        return not self._is_searched_for and LOOKING_AHEAD * self.effort_of_a_run <= budget

    def loads(self, choices: Sequence[Choice]) -> list[float]:
        found = self._estimates.of([choice for choice in choices if choice not in self.known], self.count)
        self.known |= {choice: estimate.mean for choice, estimate in found.items()}
        # Student's factor, to get from an interval back to a standard error.
        factor = interval([-1, 1, *[0] * (self.count - 2)]).high / math.sqrt(2 / max(1, self.count - 1) / self.count)
        self._errors += [(one.high / one.mean - 1) / factor for one in found.values() if one.high > one.mean > 0]
        return [self.known[choice] for choice in choices]

    def use(self, choice: Choice) -> Use:
        loads = self._estimates.short
        case = self._works.case(loads.today, choice)
        return use_when_full(self._runner, loads, case, loads.of([case], self.count)[0])
