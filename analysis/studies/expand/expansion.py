"""What is known about the ways to carry more."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ....scenarios.errors import InputError
from ...experiments.choosing.works import Choice, Works
from ...experiments.measuring.intervals import Interval
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.searching.limit import Limit
from ..shared.amounts import amount_in
from .frontier import frontier_of

_A_STEP, _A_STEP_BY_CHANCE = 0.001, 0.004
"""A set that carries less than this share more than a cheaper one is matched by it."""


class Target(NamedTuple):
    amount: float
    is_gain: bool
    """The amount is then a share of what the railway sustains today."""


def target_of(given: float | str) -> Target:
    text = str(given).strip()
    amount = amount_in(text.removesuffix("%"))
    if not 0 < amount < math.inf:
        raise InputError(
            f"--to is '{given}'. Give a gain such as 25%, tonnes a year such as 75000000 or 75Mt, "
            "or without fleets a number of trains a day."
        )
    return Target(amount / 100, True) if text.endswith("%") else Target(amount, False)


@dataclass(frozen=True)
class Expansion:
    """A `multiple` is of the `unit`, and its interval is that of the comparison with today's railway alone."""

    works: Works
    today: Case
    target: Target | None
    unit: Interval
    """What today's railway sustains, or the demand if it sustains nothing."""
    multiples: Mapping[Choice, Interval]
    """Of the sets whose changes all have a cost."""
    runs: Sequence[Outcome]
    sets_tried: int = 0
    is_searching: bool = True
    is_settled: bool = False
    """No set that was not run could be cheaper."""
    confirmed: Mapping[Choice, int] = field(default_factory=dict)
    """The sets that had full runs, and how many."""
    chosen: Choice | None = None
    """The cheapest that reaches the target, or else the one that carries most."""
    is_reached: bool = False
    parts: Mapping[int, Interval | None] = field(default_factory=dict)
    """What each of the chosen adds to the others, as a multiple. None if they cannot do without it."""
    alternative: Choice | None = None
    near_miss: Choice | None = None
    limits: Mapping[Choice, Limit | None] = field(default_factory=dict)
    limits_inferred: int = 0
    """So many steps were not tried, and have the limit of the steps on both sides of them."""
    held_by_the_timetable: Sequence[Choice] = ()
    """The sets whose fleets could carry more, but only by crowding out timetabled trains."""
    unpriced: Mapping[int, Interval] = field(default_factory=dict)
    """The multiple that each candidate without a cost gives by itself."""
    untried: Sequence[int] = ()
    with_unpriced: tuple[Choice, Interval] | None = None
    """A set that gets further than any with a cost, where none of those reaches the target."""
    chance: Interval | None = None
    """That the chosen reaches the target, over the scenario's uncertain inputs."""

    @property
    def wanted(self) -> float | None:
        """The target as a multiple."""
        if self.target is None:
            return None
        return 1 + self.target.amount if self.target.is_gain else self.target.amount / self.unit.mean

    @cached_property
    def frontier(self) -> list[Choice]:
        means, cost = {choice: one.mean for choice, one in self.multiples.items()}, self.works.present_cost
        steps = frontier_of(means, cost, _A_STEP_BY_CHANCE if self.today.is_random else _A_STEP)
        if self.chosen is None or self.chosen in steps:
            return steps
        rest = [step for step in steps[1:] if (cost(step) < cost(self.chosen)) == (means[step] < means[self.chosen])]
        return [(), *sorted([*rest, self.chosen], key=cost)]

    @property
    def best(self) -> Choice:
        """The chosen set, or what would be chosen by what is known so far."""
        if self.chosen is not None:
            return self.chosen
        steps = self.frontier
        return next((step for step in steps if self.multiples[step].mean >= (self.wanted or math.inf)), steps[-1])

    def in_units(self, multiple: Interval) -> Interval:
        """With the doubt about today's figure too."""
        mean = multiple.mean * self.unit.mean
        below, above = (
            math.hypot((own - multiple.mean) * self.unit.mean, (of_unit - self.unit.mean) * multiple.mean)
            for own, of_unit in ((multiple.low, self.unit.low), (multiple.high, self.unit.high))
        )
        return Interval(mean, mean - below, mean + above, multiple.is_exact and self.unit.is_exact)

    def load(self, choice: Choice) -> Interval:
        return self.in_units(self.multiples[choice])

    def gain(self, multiple: Interval) -> Interval:
        today = self.multiples[()].mean
        return self.in_units(Interval(*(end - today for end in multiple[:3]), is_exact=multiple.is_exact))

    def against_the_target(self, choice: Choice) -> Interval:
        """As a multiple. The doubt about today's figure does not bear on a gain."""
        if self.target is None or self.target.is_gain:
            return self.multiples[choice]
        load = self.load(choice)
        return Interval(*(end / self.unit.mean for end in load[:3]), is_exact=load.is_exact)
