"""The cheapest order in which to buy, when only a run can tell what a set of candidates sustains.

The cheapest programme over all sets is found by dynamic programming, with a hopeful guess for each set that has not
been run. Its sets are then run, which lowers the guesses, until the cheapest programme is one that holds.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ...experiments.choosing.works import Choice, less, plus

_MOST_SETS, _ALL_OF_THEM, _SPARE = 40_000, 300, 5
"""Sets that are searched; up to which nothing is assumed; and unneeded candidates that a search keeps at least."""
_HOPES = (1, 1.5, 3, math.inf)
"""In turn, a candidate is guessed to add so many times the most that it has been seen to add."""
NEARLY = 0.01
_SLIGHT, _TRIED_ALONE, _MOST_GROUPS = 0.005, 40, 16


class Bounds(NamedTuple):
    """A set sustains any demand up to `low`, and none from `high` on."""

    low: float
    estimate: float
    high: float


class Judge(Protocol):
    """Demand is a multiple of today's."""

    known: dict[Choice, Bounds]
    """A set that cannot be built has minus infinity for each."""

    @property
    def is_spent(self) -> bool: ...

    def measure(self, choices: Sequence[Choice]) -> None: ...

    def sustains(self, choice: Choice, demand: float) -> bool: ...


class Purchases(NamedTuple):
    owned: list[Choice]
    """In each year from 0, for as long as the demand can be met."""
    fullest: Choice
    """What sustains most."""
    is_proved: bool
    """No cheaper programme holds, unless a purchase can do harm."""
    near_miss: "NearMiss | None" = None


class NearMiss(NamedTuple):
    """A cheaper programme that would hold if each set sustained a little more."""

    year: int
    owned: Choice
    """In that year, the first in which it falls short."""
    saving: float
    """As a share of the cost."""


class Search:
    """`costs` has the present cost of each candidate if it works from each year on, and `earliest` the first year in
    which it can. `start` is a set that is known to sustain much, which saves looking for one."""

    def __init__(
        self,
        judge: Judge,
        costs: np.ndarray,
        most: Sequence[int],
        demands: Sequence[float],
        earliest: Sequence[int] | None = None,
        start: Choice | None = None,
    ) -> None:
        self._judge, self._most, self._demands = judge, most, np.maximum.accumulate(demands).tolist()
        self._earliest = np.array(earliest or [0] * len(most))
        # Where costs tie, it is better to buy less and later.
        self._costs = costs + (hair := 1e-9 * (1 + abs(costs).max())) * np.arange(len(demands), 0, -1)
        self._prices = np.maximum(hair, self._costs[:, 0])
        self._fullest = self._everything_that_helps() if start is None else start
        self._sold = list(self._sold_one_by_one())

    def _estimate(self, choice: Choice) -> float:
        self._judge.measure([choice])
        return self._judge.known[choice].estimate

    def _everything_that_helps(self) -> Choice:
        owned = tuple(n for n, count in enumerate(self._most) for _ in range(count))
        if self._estimate(owned) == -math.inf:
            every, owned = sorted(owned, key=lambda n: -self._estimate((n,))), ()
            for n in every:
                owned = plus(owned, n) if self._estimate(plus(owned, n)) > -math.inf else owned
        while owned and not self._judge.sustains(owned, self._demands[-1]):
            self._judge.measure(fewer := [reduce(less, group, owned) for group in self._groups(owned)])
            if self._estimate(best := max(fewer, key=self._estimate)) <= (1 + _SLIGHT) * self._estimate(owned):
                break
            owned = best
        return owned

    def _groups(self, owned: Choice) -> list[list[int]]:
        """Of candidates to leave out, in case they do harm. Each is alone, unless they are very many."""
        once = [n for n in sorted(set(owned)) if self._most[n] == 1]
        size = math.ceil(len(once) / _MOST_GROUPS) or 1
        return [[n] for n in sorted({*owned} - {*once})] + [once[at : at + size] for at in range(0, len(once), size)]

    def _sold_one_by_one(self) -> Iterator[int]:
        """First what loses least for its cost. With all else built, a candidate that needs another shows its worth."""
        owned = self._fullest
        top = max((demand for demand in self._demands if demand < self._estimate(owned)), default=self._demands[0])
        queue = sorted((_SLIGHT * top / self._prices[n], n) for n in owned)
        at_once = 1
        while queue:
            batch, queue = queue[:at_once], queue[at_once:]
            left = reduce(less, (n for _, n in batch), owned)
            before, after = (min(top, max(0, self._estimate(bought))) for bought in (owned, left))
            if at_once == 1:
                batch = [((before - after + _SLIGHT * top) / self._prices[n], n) for _, n in batch]
            # While nothing is lost, ever more go at a time, which keeps a long list quick.
            if after == top or (at_once == 1 and not (queue and batch[0][0] > queue[0][0])):
                owned, at_once = left, 2 * at_once if after == top else 1
                yield from (n for _, n in batch)
            else:
                queue, at_once = sorted(queue + batch), 1

    def _gains(self) -> np.ndarray:
        """The most that each candidate has been seen to add."""
        known, gains = self._judge.known, np.zeros(len(self._most))
        for choice, after in known.items():
            for n in set(choice):
                if (before := known.get(less(choice, n))) and before.estimate > -math.inf:
                    gains[n] = max(gains[n], after.estimate - before.estimate)
        return gains

    def _axes(self, demands: Sequence[float]) -> tuple[list[list[int]], bool]:
        """Lists of candidates, of which a set has the first so many of each; and whether that allows every useful set.

        Where the sets are too many, the least promising are left out, and the most promising keep their order.
        """
        kept, needed, spent = self._sold[::-1], [], 0.0
        for year, demand in enumerate(demands):
            while len(needed) < len(kept) and not self._judge.sustains(plus((), *needed), demand):
                needed.append(kept[len(needed)])
                spent += self._costs[needed[-1], year]
        # What costs more than that whole programme is in no cheaper one.
        least = self._costs[:, : len(demands)].min(axis=1)
        spent = math.inf if self._earliest.any() else spent - np.minimum(0, least) @ self._most
        spare = [n for n in np.argsort(least, kind="stable").tolist() if self._most[n] and n not in needed]
        spare = [n for n in spare if least[n] < spent]
        self._judge.measure([(n,) for n in (*needed, *spare[:_TRIED_ALONE])])
        gains = self._gains()
        spare.sort(key=lambda n: (-gains[n] / self._prices[n], self._prices[n]))
        axes = [[n] * self._most[n] for n in (*dict.fromkeys(needed), *spare)]
        count, is_whole = len(axes) - len(spare), True
        while math.prod(len(axis) + 1 for axis in axes) > _MOST_SETS:
            is_whole = False
            if len(axes) > count + _SPARE or count < 2:
                axes.pop()
            else:
                first = {*axes[0], *axes[1]}
                axes[:2], count = [[n for n in kept if n in first]], count - 1
        return axes, is_whole

    def cheapest(self) -> Purchases:
        """It may be asked again when the judge knows more."""
        fullest = max([self._fullest, *self._judge.known], key=self._estimate)
        fullest = self._fullest if self._estimate(fullest) <= (1 + _SLIGHT) * self._estimate(self._fullest) else fullest
        demands = self._demands
        while demands and not any(self._judge.sustains(bought, demands[-1]) for bought in (fullest, self._fullest)):
            demands = demands[:-1]
        soon = range(min(len(demands), self._earliest.max()))
        demands = demands[: next((year for year in soon if self._in_time(year, fullest) is None), None)]
        if not demands:
            return Purchases([], fullest, True)
        axes, is_whole = self._axes(demands)
        sets = _Sets(axes, self._costs, self._earliest, self._judge)
        is_proved = all(self._settle(sets, demands, hope) for hope in _HOPES)
        if sets.count <= _ALL_OF_THEM:
            self._settle(sets, demands, None)
        while (owned := sets.cheapest(sets.as_known(-math.inf), demands)) and self._failing(owned, demands):
            continue
        near_miss = self._near_miss(sets, owned, demands) if owned else None
        owned = owned or [self._ready(fullest, year) for year in range(len(demands))]
        return Purchases(owned, fullest, is_proved and is_whole, near_miss)

    def _ready(self, choice: Choice, year: int) -> Choice:
        return tuple(n for n in choice if self._earliest[n] <= year)

    def _in_time(self, year: int, fullest: Choice) -> Choice | None:
        """A set that can work by that year, and meets its demand."""
        everything = tuple(n for n, count in enumerate(self._most) for _ in range(count))
        ready = [self._ready(choice, year) for choice in (fullest, self._fullest, everything)]
        ready.append(
            max(
                (one for one in list(self._judge.known) if self._ready(one, year) == one),
                key=self._estimate,
                default=(),
            )
        )
        return next((choice for choice in ready if self._judge.sustains(choice, self._demands[year])), None)

    def _near_miss(self, sets: "_Sets", owned: Sequence[Choice], demands: Sequence[float]) -> NearMiss | None:
        def cost(programme: Sequence[Choice]) -> float:
            bought = (Counter(after) - Counter(before) for before, after in pairwise([(), *programme]))
            return sum(self._costs[n, year] for year, new in enumerate(bought) for n in new.elements())

        cheaper = sets.cheapest(sets.as_known(-math.inf, NEARLY), demands)
        short = [year for year, choice in enumerate(cheaper) if self._judge.known[choice].high <= demands[year]]
        if not short or (saving := 1 - cost(cheaper) / cost(owned)) < NEARLY:
            return None
        return NearMiss(short[0], cheaper[short[0]], float(saving))

    def _failing(self, owned: Sequence[Choice], demands: Sequence[float]) -> dict[Choice, float]:
        self._judge.measure(owned)
        last = dict(zip(owned, demands, strict=True))
        return {choice: demand for choice, demand in last.items() if not self._judge.sustains(choice, demand)}

    def _settle(self, sets: "_Sets", demands: Sequence[float], hope: float | None) -> bool:
        """Whether the cheapest programme under that hope was found. Under None, nothing is assumed."""
        while not self._judge.is_spent:
            gains = self._gains()
            owned = sets.cheapest(sets.as_known(math.inf) if hope is None else sets.hoped(gains, hope), demands)
            if not (failing := self._failing(owned, demands) if owned else None):
                return True
            if hope == math.inf:
                self._judge.measure([sets.padded(choice, demand, gains) for choice, demand in failing.items()])
        return False


class _Sets:
    """Every set, as the cells of an array with one dimension for each axis."""

    def __init__(self, axes: Sequence[Sequence[int]], costs: np.ndarray, earliest: np.ndarray, judge: Judge) -> None:
        self._axes, self._judge, self._shape = axes, judge, tuple(len(axis) + 1 for axis in axes)
        self.count = math.prod(self._shape)
        self._costs = [self._beyond((), year) for year in costs.T]
        self._is_ready = [self._beyond((), 1.0 * (earliest > year)) == 0 for year in range(costs.shape[1])]
        self._hoped: tuple[tuple[float, ...], np.ndarray, dict[Choice, Bounds]] = ((), np.zeros(()), {})

    def _choice(self, cell: Sequence[int]) -> Choice:
        return plus((), *(n for axis, count in zip(self._axes, cell, strict=True) for n in axis[:count]))

    def _cell(self, choice: Choice) -> tuple[int, ...] | None:
        cell = tuple(sum(n in axis for n in choice) for axis in self._axes)
        return cell if np.less(cell, self._shape).all() and self._choice(cell) == choice else None

    def _beyond(self, choice: Choice, amounts: np.ndarray) -> np.ndarray:
        """For each set, the sum of the amounts of what it has and the choice has not."""
        total = np.zeros(())
        for axis in self._axes:
            amounts_bought = [
                amounts[n] if axis[:place].count(n) >= choice.count(n) else 0 for place, n in enumerate(axis)
            ]
            total = np.add.outer(total, np.cumsum([0, *amounts_bought]))
        return total

    def as_known(self, otherwise: float | np.ndarray, more: float = 0) -> np.ndarray:
        """For each set, the least demand that it fails, if it sustains this share `more` than its estimate."""
        limits = np.broadcast_to(otherwise, self._shape).copy()
        for choice, bounds in self._judge.known.items():
            if (cell := self._cell(choice)) is not None:
                limits[cell] = max(bounds.high, (1 + more) * bounds.estimate) if more else bounds.high
        return limits

    def hoped(self, gains: np.ndarray, hope: float) -> np.ndarray:
        """No set does better than one that was run would, with the hoped gain of each further candidate."""
        amounts = np.full(len(gains), math.inf) if hope == math.inf else hope * gains
        if self._hoped[0] != (key := tuple(amounts)):
            self._hoped = key, np.full(self._shape, math.inf), {}
        _, limits, counted = self._hoped
        for choice, bounds in self._judge.known.items():
            if counted.get(choice) != bounds and bounds.estimate > -math.inf:
                start = bounds.high if hope == math.inf else (1 + _SLIGHT * hope) * bounds.estimate
                np.minimum(limits, start + self._beyond(choice, amounts), out=limits)
                counted[choice] = bounds
        return self.as_known(limits)

    def padded(self, choice: Choice, demand: float, gains: np.ndarray) -> Choice:
        """With as much more as should still fail, since one failure then rules out many sets."""
        cell, short = list(self._cell(choice) or ()), demand - self._judge.known[choice].estimate
        for place in sorted(range(len(cell)), key=lambda place: gains[self._axes[place][-1]]):
            axis = self._axes[place]
            while short < math.inf and cell[place] < len(axis) and gains[axis[cell[place]]] < short:
                short, cell[place] = short - gains[axis[cell[place]]], cell[place] + 1
        return self._choice(cell)

    def cheapest(self, limits: np.ndarray, demands: Sequence[float]) -> list[Choice]:
        """What is owned in each year, or nothing if no programme holds."""
        spent = np.full(self._shape, math.inf)
        spent[(0,) * len(self._shape)], earlier = 0, []
        for cost, is_ready, demand in zip(self._costs, self._is_ready, demands, strict=False):
            earlier.append(least := spent - cost)
            for dimension in range(len(self._shape)):
                least = np.minimum.accumulate(least, axis=dimension)
            spent = np.where((limits > demand) & is_ready, least + cost, math.inf)
        if spent.min() == math.inf:
            return []
        cells = [np.unravel_index(spent.argmin(), self._shape)]
        for before in earlier[:0:-1]:
            within = before[tuple(slice(count + 1) for count in cells[-1])]
            cells.append(np.unravel_index(within.argmin(), within.shape))
        return [self._choice(list(map(int, cell))) for cell in reversed(cells)]
