"""Which sets of candidates to run, so as to find those that no cheaper set matches.

A set that has not been run is given the most that it could carry: no more than any set that was run, with the best that
each further candidate has been seen to add. Only a set that could then beat the frontier is run. The guess is made ever
more generous, until it assumes nothing. So a guess may put a set off, and only a run can put it on the frontier.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np

from ...experiments.choosing.climbing import Measuring
from ...experiments.choosing.works import Choice, less, plus

_MOST_SETS, _AT_ONCE = 8000, 4
_GENEROSITY = (1, 1.5, 3, math.inf)
"""A candidate is guessed to add so many times the most that it has been seen to add."""
_ANYTHING = 50.0
"""As a logarithm."""


def frontier_of(loads: Mapping[Choice, float], cost: Callable[[Choice], float], slight: float) -> list[Choice]:
    """Today's railway, and then each set that carries more than every cheaper one by the share `slight`."""
    found: list[Choice] = [()]
    for choice in sorted(loads, key=lambda choice: (cost(choice), -loads[choice], len(choice), choice)):
        if loads[choice] > max(0, loads[found[-1]]) * (1 + slight):
            found.append(choice)
    return found


class FrontierSearch:
    def __init__(
        self,
        measuring: Measuring,
        known: Mapping[Choice, float],
        most: Mapping[int, int],
        cost: Callable[[Choice], float],
        is_allowed: Callable[[Choice], bool],
    ) -> None:
        """`known` grows as `measuring` runs more. `most` is how often each candidate may be bought."""
        self._measuring, self._known, self._most = measuring, known, most
        self._cost, self._is_allowed = cache(cost), cache(is_allowed)
        self._columns = [(n, copy) for n, count in most.items() for copy in range(count)]
        self._row = cache(lambda choice: np.array([choice.count(n) > copy for n, copy in self._columns], np.float32))
        self._all: list[Choice] | None = None
        if math.prod(count + 1 for count in most.values()) <= _MOST_SETS:
            counts = product(*(range(count + 1) for count in most.values()))
            sets = (
                plus((), *(n for n, count in zip(most, each, strict=True) for _ in range(count))) for each in counts
            )
            self._all = list(filter(self._is_allowed, sets))

    def for_the_target(self, target: float, is_spent: Callable[[], bool]) -> Iterator[None]:
        for generosity in _GENEROSITY:
            while not is_spent() and (batch := self._may_reach(target, generosity)):
                self._measuring.loads(batch)
                yield

    def for_every_cost(self, is_spent: Callable[[], bool], is_thorough: bool = True) -> Iterator[None]:
        for generosity in _GENEROSITY if is_thorough else _GENEROSITY[:1]:
            while not is_spent() and (batch := self._may_beat_the_frontier(generosity)):
                self._measuring.loads(batch)
                yield

    def is_settled(self, target: float | None) -> bool:
        """Whether no other set can do better, unless a candidate does harm that no run has shown."""
        if self._all is None:
            return False
        return not (self._may_beat_the_frontier(math.inf) if target is None else self._may_reach(target, math.inf))

    def _untried(self, near: Sequence[Choice]) -> list[Choice]:
        """All, or where they are too many, those that differ from the `near` ones in one or two candidates."""
        found = self._all
        if found is None:
            found = [plus(choice, *more) for choice in near for more in combinations_with_replacement(self._most, 2)][
                :_MOST_SETS
            ]
            smaller = [*near, *(less(choice, n) for choice in near for n in set(choice))]
            found += [*smaller, *(plus(choice, n) for choice in smaller for n in self._most)]
            found = [choice for choice in dict.fromkeys(found) if self._most.keys() >= {*choice}]
        return [choice for choice in found if choice not in self._known and self._is_allowed(choice)]

    def _may_reach(self, target: float, generosity: float) -> list[Choice]:
        slight = self._measuring.slight
        enough = [choice for choice, load in self._known.items() if load >= target * (1 + slight)]
        dearest = min(map(self._cost, enough), default=math.inf)
        steps = [choice for choice in frontier_of(self._known, self._cost, 0) if self._cost(choice) <= dearest]
        if not (sets := [choice for choice in self._untried(steps[-4:]) if self._cost(choice) < dearest]):
            return []
        hoped = self._hoped(sets, generosity)
        # If the likeliest fails, that rules out most.
        order = np.lexsort((-np.array([self._cost(choice) for choice in sets]), -hoped.round(6)))
        batch: list[Choice] = []
        for choice in (sets[place] for place in order[:200] if hoped[place] >= math.log(target * (1 - slight))):
            if not any((self._row(choice) <= self._row(other)).all() for other in batch):
                batch.append(choice)
        # If the likeliest keep succeeding, they come down from the dear end too slowly, so the cheapest is run too.
        enough = [choice for choice, hope in zip(sets, hoped, strict=True) if hope >= math.log(target)]
        cheapest = sorted(enough, key=self._cost)[: generosity == 1]
        return list(dict.fromkeys([*cheapest, *batch]))[: _AT_ONCE // 2]

    def _may_beat_the_frontier(self, generosity: float) -> list[Choice]:
        steps = frontier_of(self._known, self._cost, 0)
        if not (sets := self._untried(steps)):
            return []
        costs = np.array([self._cost(choice) for choice in sets])
        step = np.searchsorted([self._cost(choice) for choice in steps[1:]], costs, side="right")
        ahead = self._hoped(sets, generosity) - self._logarithms(steps)[step]
        best: dict[int, Choice] = {}
        for place in np.lexsort((-costs, -ahead.round(6))):
            if ahead[place] <= self._measuring.slight or len(best) == _AT_ONCE:
                break
            best.setdefault(int(step[place]), sets[place])
        return list(best.values())

    def _logarithms(self, choices: Sequence[Choice]) -> np.ndarray:
        least = 1e-3 * max(self._known.values()) or 1e-9
        return np.log(np.maximum(least, [self._known[choice] for choice in choices]))

    def _hoped(self, sets: Sequence[Choice], generosity: float) -> np.ndarray:
        """The logarithm of the most that each could carry."""
        run = [choice for choice, load in self._known.items() if load > -math.inf and self._most.keys() >= {*choice}]
        loads, seen = dict(zip(run, self._logarithms(run), strict=True)), {n: list[float]() for n in self._most}
        for choice, load in loads.items():
            for n in set(choice):
                if (before := loads.get(less(choice, n))) is not None:
                    seen[n].append(load - before)
        added, dropped = np.array([self._effects(seen[n], generosity) for n, _ in self._columns]).reshape(-1, 2).T
        ours, theirs = (np.array([self._row(choice) for choice in choices]) for choices in (sets, run))
        return ((ours * added) @ (1 - theirs).T + ((1 - ours) * dropped) @ theirs.T + [*loads.values()]).min(axis=1)

    def _effects(self, gains: Sequence[float], generosity: float) -> tuple[float, float]:
        """The most that is gained by adding a candidate, and by dropping it."""
        if not gains:
            return _ANYTHING, 0
        slight, harm = self._measuring.slight, -min(gains)
        if generosity == math.inf:
            return _ANYTHING, _ANYTHING if harm > 2 * slight else 0
        if generosity == 1:
            return max(0, *gains), harm
        return generosity * max(slight, *gains), generosity * max(0, harm)
