"""How few consists reach a goal in a measure, such as so much demurrage at most?"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....scenarios.errors import InputError
from ....scenarios.long_run.demand import Asked
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ...experiments.measuring.intervals import Interval, interval, share_interval
from ...experiments.measuring.measures import THROUGHPUT, has_ships, measure_named, own_among
from ...experiments.measuring.samples import values
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import least_replications
from ...experiments.searching.keeping_up import SURE
from ...experiments.searching.methods import reported_long_run, whole_run
from ..shared.misleading import note_if_misleading
from .fleet_size import SIZES_WITHOUT_GAIN, fleet_keeping_up, has_demand, with_size

_NEAR = 0.02
"""Of the best mean, or of today's if that is more."""


class Goal(NamedTuple):
    measure: str
    target: float | None
    confidence: float


@dataclass(frozen=True)
class FleetGoal:
    base: Scenario
    fleet: int
    policy: DispatcherSpec
    goal: Goal
    runs: Mapping[int, Sequence[Outcome]]
    """By the number of consists."""
    is_exact: bool = True
    is_complete: bool = False

    def mean(self, size: int, measure: str | None = None) -> Interval:
        return interval(values(self.runs[size], measure or self.goal.measure), exact=self.is_exact)

    def score(self, size: int) -> float:
        return -math.inf if math.isnan(mean := self.mean(size).mean) else measure_named(self.goal.measure).sign * mean

    @property
    def best(self) -> int:
        return max(sorted(self.runs), key=self.score)

    @property
    def tolerance(self) -> float:
        scores = map(self.score, (self.best, self.base.fleets[self.fleet].size))
        return _NEAR * max((abs(score) for score in scores if math.isfinite(score)), default=0)

    def chance(self, size: int) -> Interval:
        """A run that fails has missed the target."""
        (measure, target, _), runs = self.goal, self.runs[size]
        met = sum(measure_named(measure).sign * (found - (target or 0)) >= -1e-9 for found in values(runs, measure))
        return interval([met / len(runs)], exact=True) if self.is_exact else share_interval(met, len(runs))

    def is_enough(self, size: int) -> bool:
        if self.goal.target is not None:
            return self.chance(size).mean >= self.goal.confidence
        return math.isfinite(score := self.score(size)) and score >= self.score(self.best) - self.tolerance

    @property
    def enough(self) -> int | None:
        return next(filter(self.is_enough, sorted(self.runs)), None)

    @property
    def is_gaining(self) -> bool:
        scores = [self.score(size) for size in sorted(self.runs)]
        earlier, recent = scores[:-SIZES_WITHOUT_GAIN], scores[-SIZES_WITHOUT_GAIN:]
        return not earlier or max(recent) > max(earlier) + self.tolerance / 2


def sized_by(runner: Runner, fleet: int, policy: DispatcherSpec, goal: Goal) -> Iterator[FleetGoal]:
    """From today's size upwards for as long as that helps, and then downwards for as long as it is enough."""
    base, spec, measure = runner.base, runner.base.fleets[fleet], measure_named(goal.measure)
    if goal.measure not in ("tonnes", THROUGHPUT) and measure.applies is not has_ships and not own_among(goal.measure):
        raise InputError(
            f"the {measure.words} does not say how large a fleet should be, since fewer trains delay each other "
            "less. Use throughput, tonnes or, with ships, time_in_port or demurrage."
        )
    if goal.measure == THROUGHPUT:
        method = reported_long_run(
            runner, [base], [policy], Asked(tuple(other_fleet.name for other_fleet in base.fleets))
        )
    else:
        method = whole_run(runner, knock_on=False, judged_by=goal.measure)
    count = runner.settings.replications or least_replications(method)

    def with_tried(found: FleetGoal, size: int) -> FleetGoal:
        option = Case(f"{size} consists", with_size(base, fleet, size), policy, method)
        runner.expect(2 * count)
        runs = runner.runs([option], range(count))[0]
        note_if_misleading(runner, option, runs, goal.measure)
        return replace(found, runs={**found.runs, size: runs}, is_exact=not option.is_random)

    yield (found := with_tried(FleetGoal(base, fleet, policy, goal, {}), spec.size))
    while not (found.is_enough(max(found.runs)) and goal.target is not None) and found.is_gaining:
        yield (found := with_tried(found, max(found.runs) + 1))
    while (size := min(found.runs)) > 1 and (found.is_enough(size) or found.score(size) >= found.score(found.best)):
        yield (found := with_tried(found, size - 1))
    size = found.enough if measure.applies is has_ships and has_demand(base, fleet) else None
    if size and fleet_keeping_up(runner, with_size(base, fleet, size), fleet, policy).chance < 1 - SURE:
        runner.doubt("eats the stock", fleet=spec.name, size=size)
    yield replace(found, is_complete=True)
