"""When can the line be closed? Each start is run against the same days without the closure, recovery and all."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import fmean
from typing import NamedTuple

from ....scenarios.errors import InputError, spelt, suggestion
from ....scenarios.long_run import timeline
from ....scenarios.long_run.timetable import services
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.schema.disturbances import happens_once, labelled
from ....scenarios.schema.times import DAY, TICKS_PER_MINUTE, YEAR, ticks
from ...experiments.choosing.trial import APART
from ...experiments.measuring.closed import Closed, added, most_tonnes_behind
from ...experiments.measuring.horizon import turn_of
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import (
    MONEY,
    THROUGHPUT,
    checked_measure,
    has_ships,
    measure_named,
    usual_measures,
)
from ...experiments.measuring.samples import effort, finished, value
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT, affordable

WEEK = 7 * DAY
_LONGEST_REPETITION, _MOST_STARTS = 4 * WEEK, 2000
_TURNS_BEFORE, _TURNS_AFTER, _LENGTHS_AFTER = 5, 10, 4
_PROBES, _PROBE_RUNS, _SETTLED = 4, 4, 0.05
_SEARCH, _FEWEST_RUNS, _MOST_RUNS, _FRESH_RUNS = 12 * EFFORT, 3, 100, 60
_ALIKE, _ROUNDS = 0.01, 4
_MOST_PLANNED, _FURTHEST, _EFFORT_OF_A_FAR_RUN = 12, 5 * YEAR, 1_000_000
BEHIND = "most_tonnes_behind"


class Recovery(NamedTuple):
    """What became of the tonnes that were still missing, in a few runs that were `followed` for far longer."""

    lost_share: float = 1
    followed: float = 0
    is_sure: bool = True


@dataclass(frozen=True)
class Possession:
    as_it_is: Case
    closed: Closed
    step: float
    measure: str
    passed_over: Sequence[str]
    """The measures before it, in which the closure costs nothing."""
    costs: Mapping[str, Mapping[float, Sequence[float]]]
    """For each measure and each start, in each replication. One that failed is NaN."""
    runs: Sequence[Outcome]
    recovery: Recovery
    planned: Mapping[float, str]
    """The starts of closures that are planned already, with what each is called."""
    fresh: Mapping[float, Interval] | None = None
    """The cost of the best and the worst start on replications that did not choose them."""
    spread: Interval | None = None
    """By how much the worst costs more on those."""

    def interval(self, values: Sequence[float], comparisons: int = 1) -> Interval:
        return interval(
            [sample for sample in values if not math.isnan(sample)], comparisons, not self.as_it_is.is_random
        )

    def cost(self, start: float, measure: str | None = None) -> Interval:
        return self.interval(self.costs[measure or self.measure][start])

    def ranked(self, measure: str | None = None) -> list[float]:
        """The best first. Delay settles a tie, and then the earlier start."""

        def rank(start: float) -> list[float]:
            means = (self.cost(start, name).mean for name in (measure, "weighted_delay"))
            return [*(math.inf if math.isnan(mean) else round(mean, 3) for mean in means), start]

        return sorted(self.costs[self.measure], key=rank)

    def as_good(self, measure: str | None = None) -> list[float]:
        """The best, and the starts that cannot be told from it."""
        costs, best = self.costs[measure or self.measure], self.ranked(measure)[0]
        alike = _ALIKE * abs(self.cost(best, measure).mean) + 1e-6
        behind = {
            start: self.interval([a - b for a, b in zip(sample, costs[best], strict=True)], len(costs))
            for start, sample in costs.items()
        }
        return sorted(start for start, by in behind.items() if not (by.low > alike or math.isnan(by.mean)))


def repetition_of(base: Scenario) -> float:
    """After which the timetable, the demand and the closures are all as before, but for the seasons. It is a week if
    they never are."""
    periods = [service.every for service in services(base)]
    periods += [period for period in timeline.periods(base) if period < timeline.SEASONAL]
    periods += [min(fleet.period, WEEK) if fleet.releases_evenly else fleet.period for fleet in base.fleets]
    repetition = base.spec.repeat or DAY
    common = math.lcm(*(ticks(period) for period in (repetition, *periods))) / TICKS_PER_MINUTE
    longest = max(repetition, *periods, WEEK * (base.spec.repeat is None))
    return common if common <= max(longest, _LONGEST_REPETITION) else longest


def planned_starts(base: Scenario, repetition: float) -> dict[float, str]:
    """Those of the longest closures. One that recurs counts within a repetition, or else when it first comes."""
    found, span = [], timeline.span_of(base)
    for spec in base.spec.closures:
        when = base.calendar.when(timeline.lasting(spec, span)) if spec.recurs else base.calendar.window(spec)
        spells = (spell for spell in when.spells() if spell[0] >= 0)
        for place, (start, end) in enumerate(islice(spells, _MOST_PLANNED)):
            if not place or start < ticks(repetition):
                found.append((start - end, round(start / TICKS_PER_MINUTE, 6), spec.called))
    starts: dict[float, str] = {}
    for _, start, called in sorted(found):
        starts.setdefault(start, called)
    return dict(islice(starts.items(), _MOST_PLANNED))


def measures_for(base: Scenario, measure: str | None) -> list[str]:
    """The study judges by the first of them in which the closure costs anything."""
    prices = base.spec.prices
    is_priced = prices is not None and (prices.tonne is not None or prices.train_hour is not None)
    if measure is None:
        return [*[MONEY] * is_priced, *usual_measures(base)]
    if measure == MONEY and not is_priced:
        raise InputError(f"{base.name} has no price for a tonne or a train hour. Give one under 'prices'.")
    found = (
        checked_measure("weighted_delay" if measure == "delay" else measure, base, (5, 15))
        if measure != MONEY
        else MONEY
    )
    if found in ("knock_on_delay", "traffic_delay", "demand_met", "makespan"):
        raise InputError(f"'{found}' does not tell what a closure costs. Judge by tonnes, weighted_delay or money.")
    return ["tonnes" if found in (THROUGHPUT, "shipped_t") else found]


def closed_for(base: Scenario, sections: Sequence[str], length: float, step: float) -> Closed:
    if base.network is None or base.tree is None or not (base.fleets or base.timetable):
        raise InputError(f"{base.name} has no timetable or fleet on sections that could be closed. Give a scenario.")
    names = tuple(dict.fromkeys(spelt(name, base.network.sections) for name in sections))
    for name in names or [""]:
        if name not in base.network.sections:
            raise InputError(
                f"--section: {base.name} has no section '{name}'. {suggestion(name, base.network.sections)}"
            )
    if not (1 <= length <= YEAR and step >= 1):
        raise InputError("--for must be from a minute to a year, and --step a minute or more. Give times such as 6h.")
    repetition, turn = repetition_of(base), turn_of(base) / TICKS_PER_MINUTE
    if repetition / step > _MOST_STARTS:
        hours = math.ceil(repetition / _MOST_STARTS / 60)
        raise InputError(
            f"that is {repetition / step:,.0f} starts in {repetition / DAY:g} days. Give --step {hours}h or more."
        )
    before = repetition * math.ceil(_TURNS_BEFORE * turn / repetition)
    after = length + max(_LENGTHS_AFTER * length, _TURNS_AFTER * turn) + repetition * bool(base.fleets)
    closed = Closed(names, 0, length, before, before + repetition + DAY * math.ceil(after / DAY), repetition)
    closed.scenario_for(base)
    return closed


class _Starts:
    def __init__(self, runner: Runner, policy: DispatcherSpec, measures: Sequence[str]) -> None:
        self._runner, self._policy, self._measures = runner, policy, measures
        self.runs: list[Outcome] = []
        self.recovery = Recovery()

    def option(self, closed: Closed, start: float | None, is_open: bool = False) -> Case:
        """A start beyond the first repetition has a run of the days around it."""
        origin = (start or 0) // closed.repetition * closed.repetition
        within = None if is_open or start is None else start - origin
        label = f"{f'open from {origin:g}' if within is None else f'closed at {start:g}'} until {closed.end:g}"
        return Case(label, self._runner.base, self._policy, replace(closed, start=within, origin=origin))

    def _cost(self, measure: str, closed: Outcome, open_: Outcome) -> float:
        base = self._runner.base
        if closed.failure or open_.failure:
            return math.nan
        if measure == MONEY:
            prices = base.spec.prices
            assert prices is not None
            rates = {"tonnes": prices.tonne, "weighted_delay": (prices.train_hour or 0) / 60, "demurrage": 1}
            priced = (name for name, rate in rates.items() if rate and measure_named(name).applies(base))
            return sum((rates[name] or 0) * self._cost(name, closed, open_) for name in priced)
        if measure == BEHIND:
            return most_tonnes_behind(closed, open_)
        if measure in closed.by_start:
            more = round(added(closed, open_, measure), 2)
            return (-more * self.recovery.lost_share if measure == "tonnes" else more) + 0.0
        with_it, without = value(closed, measure), value(open_, measure)
        return (
            math.nan if with_it is None or without is None else measure_named(measure).sign * (without - with_it) + 0.0
        )

    def costs(self, closed: Closed, starts: Sequence[float], days: range) -> dict[str, dict[float, list[float]]]:
        open_ = {start // closed.repetition: self.option(closed, start, True) for start in starts or [0]}
        options = [*open_.values(), *(self.option(closed, start) for start in starts)]
        made = self._runner.runs(options, days if options[0].is_random else range(1))
        self.runs, without = [run for runs in made for run in runs], dict(zip(open_, made, strict=False))
        return {
            measure: {
                start: [
                    self._cost(measure, *pair) for pair in zip(runs, without[start // closed.repetition], strict=True)
                ]
                for start, runs in zip(starts, made[len(open_) :], strict=True)
            }
            for measure in self._measures
        }

    def _probe_days(self, closed: Closed) -> range:
        return range(APART, APART + (_PROBE_RUNS if self.option(closed, None).slowness == 1 else 1))

    def follow_the_tonnes(self, closed: Closed, starts: Sequence[float]) -> None:
        """A loss that looks settled may yet be made up: slowly, or once a stock has run down and the trains have time
        to spare. So two starts are followed for a year, or for as long as the stocks last."""
        probes, days, option = (
            starts[:: max(1, (len(starts) + 1) // 2)],
            self._probe_days(closed),
            self.option(closed, None),
        )
        near, is_exact = _by_day(self.costs(closed, probes, days)["tonnes"]), not (option.is_random and days[1:])
        if not (runs := finished(self.runs)) or not fmean(near) > 1e-3:
            return
        wanted = min(_FURTHEST, max(YEAR, 1.5 * max(run.stocks_last for run in runs)))
        more = min(wanted, closed.end * (_EFFORT_OF_A_FAR_RUN / effort(runs) / option.slowness - 1))
        if (more := more // closed.repetition * closed.repetition) < closed.repetition:
            self.recovery = Recovery(is_sure=False)
            return
        longer = replace(closed, end=closed.end + more)
        far = _by_day(self.costs(longer, probes, days)["tonnes"])
        if math.isnan(fmean(far)):
            return
        made_up = interval([a - b for a, b in zip(near, far, strict=True)], exact=is_exact)
        lost, slight = interval(far, exact=is_exact), _SETTLED * fmean(near)
        share = 1 if not made_up.low > slight else 0 if lost.low <= slight else lost.mean / fmean(near)
        has_settled = more >= max(run.stocks_last for run in runs)
        self.recovery = Recovery(share, followed_for(longer), share == 0 or (lost.low > 0 and has_settled))

    def until_recovered(self, closed: Closed, starts: Sequence[float], judged: Sequence[str]) -> Closed:
        """The run is made longer for as long as that changes the cost of a few late and early starts."""
        probes = starts[:: -max(1, len(starts) // _PROBES)]
        days = self._probe_days(closed)
        costs = self.costs(closed, probes, days)
        while True:
            longer = replace(closed, end=2 * closed.end - closed.before - closed.repetition)
            later = self.costs(longer, probes, days)
            if all(
                _is_settled(costs[name], later[name], len(days) > 1 and self._runner.base.is_random) for name in judged
            ):
                return closed
            closed, costs = longer, later
            runs = affordable(self.option(closed, None), self.runs, _SEARCH)
            if runs < 2 * len(starts) * (_FEWEST_RUNS if self._runner.base.is_random else 2) or closed.end > YEAR:
                self._runner.doubt("not recovered", after=followed_for(closed))
                return closed


def followed_for(closed: Closed) -> float:
    """At least, after the line has opened again."""
    return closed.end - closed.before - closed.repetition - closed.length


def _by_day(by_start: Mapping[float, Sequence[float]]) -> list[float]:
    return [fmean(day) for day in zip(*by_start.values(), strict=True)]


def _is_settled(costs: Mapping[float, list[float]], later: Mapping[float, list[float]], is_random: bool) -> bool:
    first, second = _by_day(costs), _by_day(later)
    change = interval([b - a for a, b in zip(first, second, strict=True) if not math.isnan(b - a)], exact=not is_random)
    return not max(change.low, -change.high) > _SETTLED * abs(fmean(first)) + 1e-6


def _costs_something(found: Possession, measure: str) -> bool:
    return found.interval(_by_day(found.costs[measure])).low > 1e-3


def ranked(
    runner: Runner, policy: DispatcherSpec, closed: Closed, step: float, measures: Sequence[str]
) -> Iterator[Possession]:
    base, starts = runner.base, [round(n * step, 6) for n in range(math.ceil(closed.repetition / step - 1e-9))]
    shown = list(dict.fromkeys([*measures, *usual_measures(base), *["demurrage"] * has_ships(base)]))
    shown += [BEHIND] if base.fleets else []
    planned = planned_starts(base, closed.repetition)
    if once := [f"'{label}'" for label, spec in labelled(base.disturbances) if happens_once(spec)]:
        runner.doubt("happens once", what=once)
    if has_ships(base):
        runner.doubt("ships of one week")
    elif not (base.timetable or base.spec.closures) and all(fleet.releases_evenly for fleet in base.fleets):
        runner.doubt("no timetable")
    tried = _Starts(runner, policy, shown)
    runner.expect(len(starts) * (10 if base.is_random else 1))
    # A fleet that is put out of step meets its trains elsewhere for ever. That is no recovery, so delay does not count.
    judged = [name for name in measures if name not in (MONEY, "weighted_delay", "total_delay")]
    judged += ["tonnes", *(["demurrage"] if MONEY in measures and has_ships(base) else [])]
    closed = tried.until_recovered(closed, starts, judged if base.fleets else measures[:1])
    for warning in tried.runs[-1].idle_ends:
        runner.doubt("idle end", warning=warning)
    if base.fleets:
        tried.follow_the_tonnes(closed, starts)
    starts += sorted(planned.keys() - set(starts))
    as_it_is = tried.option(closed, None)
    tried.costs(closed, [], range(APART, APART + 1))
    count = affordable(as_it_is, tried.runs, _SEARCH / len(starts))
    count = (runner.settings.replications or max(_FEWEST_RUNS, min(_MOST_RUNS, count))) if as_it_is.is_random else 1
    runner.expect(count * len(starts) + 2 * _FRESH_RUNS * as_it_is.is_random)
    found = None
    for rounds in range(1, _ROUNDS + 1):
        costs = tried.costs(closed, [start for n, start in enumerate(starts) if n % _ROUNDS < rounds], range(count))
        found = Possession(as_it_is, closed, step, measures[0], (), costs, tried.runs, tried.recovery, planned)
        place = next((n for n, name in enumerate(measures) if _costs_something(found, name)), len(measures) - 1)
        yield (found := replace(found, measure=measures[place], passed_over=measures[:place]))
    assert found is not None
    if ran := [start for start in found.ranked() if not math.isnan(found.cost(start).mean)]:
        more = max(count, min(_FRESH_RUNS, affordable(as_it_is, tried.runs)))
        fresh = tried.costs(closed, list({ran[0], ran[-1]}), range(count, count + more))[found.measure]
        spread = found.interval([worst - best for best, worst in zip(fresh[ran[0]], fresh[ran[-1]], strict=True)])
        yield replace(found, fresh={start: found.interval(sample) for start, sample in fresh.items()}, spread=spread)
