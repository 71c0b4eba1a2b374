"""The fewest consists that reach a goal in a measure, such as so much demurrage at most."""

import math
from typing import Any, NamedTuple

import pandas as pd

from ...scenarios.errors import InputError
from ...scenarios.policies import Recipe
from ...scenarios.schema.scenario import FleetSpec
from ...scenarios.variants import with_value
from ..results.wording import amount, sign, words
from . import study as shared
from .comparing import least_replications
from .evidence import warn_if_misleading
from .intervals import Interval, interval, share_interval
from .measures import OF_SHIPS
from .runner import Option, Run, Runner
from .study import Study

SIZES_WITHOUT_GAIN = 3
_NEAR = 0.02
"""Of the best mean, or of today's if that is more."""


class Goal(NamedTuple):
    measure: str
    target: float | None
    confidence: float


class _Sizes:
    def __init__(self, runner: Runner, spec: FleetSpec, policy: Recipe, goal: Goal) -> None:
        self._runner, self._spec, self._policy, self._goal = runner, spec, policy, goal
        self.replications = runner.settings.replications or least_replications(runner.how)
        self.runs: dict[int, list[Run]] = {}
        self._exact = True

    def mean(self, size: int, measure: str | None = None) -> Interval:
        if size not in self.runs:
            scenario = with_value(self._runner.base, f"fleets.{self._spec.name}.size", size)
            option = Option(f"{size} consists", scenario, self._policy)
            self.runs[size], self._exact = (
                self._runner.runs([option], range(self.replications))[0],
                not option.is_random,
            )
            warn_if_misleading(self._runner, option, self.runs[size], self._goal.measure)
        return interval(shared.values(self.runs[size], measure or self._goal.measure), exact=self._exact)

    def score(self, size: int) -> float:
        return -math.inf if math.isnan(mean := self.mean(size).mean) else sign(self._goal.measure) * mean

    def best(self) -> int:
        return max(sorted(self.runs), key=self.score)

    def tolerance(self) -> float:
        return _NEAR * max(
            (abs(own) for n in (self.best(), self._spec.size) if math.isfinite(own := self.score(n))), default=0
        )

    def chance(self, size: int) -> Interval:
        """A run that fails has missed the target."""
        (measure, target, _), _ = self._goal, self.mean(size)
        met = sum(sign(measure) * (own - (target or 0)) >= -1e-9 for own in shared.values(self.runs[size], measure))
        return (
            interval([met / self.replications], exact=True) if self._exact else share_interval(met, self.replications)
        )

    def is_enough(self, size: int) -> bool:
        if self._goal.target is not None:
            return self.chance(size).mean >= self._goal.confidence
        return math.isfinite(score := self.score(size)) and score >= self.score(self.best()) - self.tolerance()

    def is_gaining(self) -> bool:
        scores = [self.score(size) for size in sorted(self.runs)]
        earlier, recent = scores[:-SIZES_WITHOUT_GAIN], scores[-SIZES_WITHOUT_GAIN:]
        return not earlier or max(recent) > max(earlier) + self.tolerance() / 2

    def row(self, size: int) -> dict[str, Any]:
        found = {name: self.mean(size, name) for name in (self._goal.measure, "cycle_time")}
        found |= {} if self._goal.target is None else {"chance": self.chance(size)}
        ends = ("", "_low", "_high")
        return {"size": size} | {name + end: own[n] for name, own in found.items() for n, end in enumerate(ends)}


def sized_by(runner: Runner, spec: FleetSpec, policy: Recipe, goal: Goal) -> Study:
    """From today's size upwards for as long as that helps, and then downwards for as long as it is enough."""
    base, sizes, size = runner.base, _Sizes(runner, spec, policy, goal), spec.size
    if goal.measure not in ("tonnes", "tonnes_a_year", *OF_SHIPS):
        raise InputError(
            f"the {words(goal.measure)} does not say how large a fleet should be, since fewer trains delay each other "
            "less. Use throughput, tonnes or, with ships, ship_wait or demurrage."
        )
    while not (sizes.is_enough(size) and goal.target is not None) and sizes.is_gaining():
        size += 1
    while (size := min(sizes.runs)) > 1 and (sizes.is_enough(size) or sizes.score(size) >= sizes.score(sizes.best())):
        sizes.mean(size - 1)
    enough = next(filter(sizes.is_enough, sorted(sizes.runs)), None)
    facts = {"study": "fleet", "name": base.name, "dispatcher": policy.label, "replications": sizes.replications}
    facts |= goal._asdict() | {"size": enough}
    finding = f"{_finding(sizes, enough, goal, runner)} The dispatcher is {policy.label}."
    table = pd.DataFrame(map(sizes.row, sorted(sizes.runs)))
    return shared.conclude(
        runner, finding, {"sizes": table}, facts, [run for own in sizes.runs.values() for run in own]
    )


def _finding(sizes: _Sizes, enough: int | None, goal: Goal, runner: Runner) -> str:
    def gives(size: int) -> str:
        chance = "" if goal.target is None else f", and the target in {sizes.chance(size).mean:.0%} of runs"
        mean = shared.with_interval(sizes.mean(size), goal.measure, runner.base)
        return f"{size} give{'s' * (size == 1)} {mean}{chance}"

    what, best = words(goal.measure), sizes.best()
    if goal.target is None:
        wanted = f"come within {amount(sizes.tolerance(), goal.measure, runner.base)} of the best mean {what}"
    else:
        side = "at least" if sign(goal.measure) > 0 else "at most"
        wanted = f"keep the {what} {side} {amount(goal.target, goal.measure, runner.base)}"
        wanted += f" with a chance of {goal.confidence:.0%}"
    if enough is None:
        return (
            f"No fleet of up to {max(sizes.runs)} consists can {wanted}, and more have stopped helping: {gives(best)}."
        )
    others = [
        own for own in (enough - 1, best if goal.target is None else enough) if own in sizes.runs and own != enough
    ]
    return f"The fewest consists that {wanted} is {enough}: {'; '.join(map(gives, [enough, *others]))}."
