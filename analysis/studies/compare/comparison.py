"""Which of several options is best, over replications that share their random draws?"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from ....scenarios.errors import InputError
from ....scenarios.policies import AnyDispatcher, DispatcherSpec
from ....scenarios.scenario import Scenario
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import measure_named
from ...experiments.measuring.samples import differences, finished, values
from ...experiments.running.case import Case
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import Runs, growing, least_replications, note_if_too_few, too_few
from ...experiments.searching.methods import method_for
from ..shared.misleading import note_if_capped, note_if_misleading

MOST_FOR_PRECISION = 1000
_FIRST_FOR_PRECISION = 20


class Entry(NamedTuple):
    """An option, before it is known how to measure it."""

    label: str
    scenario: Scenario
    policy: DispatcherSpec
    variant: str
    dispatcher: str


class Ranking(NamedTuple):
    """Options go by their places."""

    measure: str
    order: list[int]
    """The best first."""
    leaders: list[int]
    """Those that the runs cannot tell from the best."""


@dataclass(frozen=True)
class Comparison:
    entries: Sequence[Entry]
    options: Sequence[Case]
    runs: Runs
    measures: Sequence[str]
    """It judges by the first that tells the options apart, and by the later ones among those that lead in that."""
    precision: float | None = None

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.options)), 2))

    @property
    def is_exact(self) -> bool:
        return not any(option.is_random for option in self.options)

    def mean(self, option: int, measure: str) -> Interval:
        return interval(values(self.runs[option], measure), exact=self.is_exact)

    def difference(self, option: int, other: int, measure: str) -> Interval:
        return interval(differences(self.runs[option], self.runs[other], measure), len(self.pairs) or 1, self.is_exact)

    def gain(self, option: int, other: int, measure: str) -> Interval:
        """How much better it is than the other."""
        more, less = (option, other) if measure_named(measure).sign > 0 else (other, option)
        return self.difference(more, less, measure)

    @cached_property
    def yardsticks(self) -> list[int]:
        """The options that know the future, where others do not. Nobody could adopt them, so they are not ranked."""
        knowing = [n for n, entry in enumerate(self.entries) if entry.policy.has_foresight(entry.scenario)]
        return knowing if len(knowing) < len(self.entries) else []

    def shares_of_gain(self, yardstick: int) -> tuple[int, dict[int, Interval]] | None:
        """A baseline on the yardstick's railway, and how much of the gain from it to the yardstick each other gets.

        The baseline is `fcfs`, or else the worst. None if the yardstick is not clearly better than it.
        """
        order = self.rankings[0].order if self.rankings else []
        same = [n for n in order if self.entries[n].variant == self.entries[yardstick].variant]
        base = next((n for n in same if self.entries[n].policy.target == "fcfs"), same[-1] if same else None)
        if base is None or not self.gain(yardstick, base, self.measure).low > 0:
            return None
        shares = {}
        for option in (n for n in same if n != base):
            days = [
                day
                for day in zip(self.runs[base], self.runs[option], self.runs[yardstick], strict=True)
                if len(values(day, self.measure)) == len(day)
            ]
            gains = [
                (reached - first, most - first) for first, reached, most in (values(day, self.measure) for day in days)
            ]
            if possible := sum(most for _, most in gains):
                share, mean = sum(gained for gained, _ in gains) / possible, possible / len(gains)
                # The delta method for a ratio of two means.
                shares[option] = interval(
                    [share + (gained - share * most) / mean for gained, most in gains], 1, self.is_exact
                )
        return base, shares

    def _ranking(self, measure: str, among: Sequence[int]) -> Ranking:
        order = sorted(among, key=lambda n: -measure_named(measure).sign * self.mean(n, measure).mean)
        return Ranking(measure, order, [n for n in order if not self.gain(order[0], n, measure).low > 0])

    @cached_property
    def rankings(self) -> list[Ranking]:
        """By the measure that it judges by, and then by any that parts the leaders. None if no run finished."""
        among = [n for n, runs in enumerate(self.runs) if values(runs, self.measures[0])]
        among = [n for n in among if n not in self.yardsticks] or among
        # An option that failed on some days would look better for it.
        among = [n for n in among if len(finished(self.runs[n])) == len(self.runs[n])] or among
        if len(among) < 2:
            return [self._ranking(self.measures[0], among)] if among else []
        found, field = [], among
        for measure in self.measures:
            if len((ranking := self._ranking(measure, field)).leaders) < len(field):
                found, field = [*found, ranking], ranking.leaders
        return found or [self._ranking(next((m for m in self.measures if m != "tonnes"), "tonnes"), among)]

    @property
    def measure(self) -> str:
        return self.rankings[0].measure if self.rankings else self.measures[-1]

    @property
    def best(self) -> int | None:
        is_choice = len(self.options) - len(self.yardsticks) > 1
        leaders = self.rankings[-1].leaders if self.rankings and is_choice else []
        return leaders[0] if len(leaders) == 1 else None

    @property
    def lacks_precision(self) -> bool:
        """Whether half of any interval is more than that share of the first option's mean."""
        found = [self.difference(*pair, self.measure) for pair in self.pairs] or [self.mean(0, self.measure)]
        widest = max(((mean.high - mean.low) / 2 for mean in found if not math.isnan(mean.high)), default=0)
        return self.precision is not None and widest > self.precision * max(1e-9, abs(self.mean(0, self.measure).mean))


def entries_of(railways: Sequence[Scenario], dispatchers: Sequence[AnyDispatcher]) -> list[Entry]:
    entries = []
    for railway, variant in zip(railways, _distinct([railway.name for railway in railways]), strict=True):
        policies = [DispatcherSpec.of(dispatcher, railway) for dispatcher in dispatchers or [None]]
        for policy, dispatcher in zip(policies, _distinct([policy.label for policy in policies]), strict=True):
            label = dispatcher if len(railways) == 1 else variant if len(policies) == 1 else f"{variant}, {dispatcher}"
            entries.append(Entry(label, railway, policy, variant, dispatcher))
    return entries


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    return [name if seen.update([name]) or seen[name] == 1 else f"{name} #{seen[name]}" for name in names]


def compared(
    runner: Runner,
    entries: Sequence[Entry],
    measures: Sequence[str],
    on_time: Sequence[float] = (5, 15),
    precision: float | None = None,
) -> Iterator[Comparison]:
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"the precision is {precision}. Give a share between 0 and 1, such as 0.02 for 2%.")
    scenarios = list({entry.scenario.fingerprint: entry.scenario for entry in entries}.values())
    method = method_for(runner, measures[0], scenarios, [entry.policy for entry in entries], on_time)
    options = [Case(entry.label, entry.scenario, entry.policy, method) for entry in entries]
    count, most = least_replications(method), runner.settings.replications or MOST_FOR_PRECISION

    def so_far(runs: Runs) -> Comparison:
        return Comparison(entries, options, runs, measures, precision)

    found = None
    while precision is not None and (found is None or (found.lacks_precision and count < most)):
        count = min(most, _FIRST_FOR_PRECISION if found is None else math.ceil(count * 1.5))
        yield (found := so_far(runner.runs(options, range(count))))
    runner.expect((runner.settings.replications or count) * len(options) * (found is None))
    if found is None or runner.settings.replications is None:
        for runs in growing(runner, options, count, lambda runs: bool(too_few(options, runs, so_far(runs).measure))):
            if found is None or len(runs[0]) > len(found.runs[0]):
                yield (found := so_far(runs))
    assert found is not None
    note_if_too_few(runner, options, found.runs, found.measure)
    for option, runs in zip(options, found.runs, strict=True):
        note_if_misleading(runner, option, runs, found.measure)
        if found.measure != measures[0]:
            note_if_capped(runner, option, runs)
