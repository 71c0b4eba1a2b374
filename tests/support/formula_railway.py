"""Railways whose capacity is a formula, so that the search for a programme can be set against brute force."""

import itertools
import math
import random

import numpy as np
from meetpass.analysis.studies.programme.purchases import Bounds, Search


class FormulaJudge:
    """The capacity is the least of a fleet's, a loader's and each section's. Sidings also shorten the cycle."""

    def __init__(self, seed, count, budget=math.inf):
        draw = random.Random(seed)
        self.known, self._budget = {}, budget
        self._start = [draw.uniform(1.0, 1.6) for _ in range(draw.randint(2, 5))]
        self._parts = [draw.choice([0, *range(len(self._start))]) for _ in range(count)]
        self._adds = [draw.uniform(0.05, 0.5) for _ in range(count)]
        self._speeds = [draw.choice([0, 0, draw.uniform(0, 0.08), draw.uniform(-0.03, 0.05)]) for _ in range(count)]
        self.most = [draw.choice([1, 1, 1, 1, 1, 3]) if n < 3 else 1 for n in range(count)]
        prices = [draw.uniform(5, 40) * (0.5 + 2 * adds) for adds in self._adds]
        growth, years = draw.uniform(0.03, 0.09), draw.randint(4, 10)
        self.demands = [(1 + growth) ** year for year in range(years + 1)]
        self.costs = np.outer(prices, [1.07**-year for year in range(years + 1)])

    def capacity(self, choice):
        parts = list(self._start)
        for n in choice:
            parts[self._parts[n]] += self._adds[n]
        parts[0] *= 1 + sum(self._speeds[n] for n in choice)
        return min(parts)

    @property
    def is_spent(self):
        return len(self.known) >= self._budget

    def measure(self, choices):
        self.known |= {choice: Bounds(*[self.capacity(choice)] * 3) for choice in choices}

    def sustains(self, choice, demand):
        self.measure([choice])
        return self.capacity(choice) > demand

    def searched(self):
        return Search(self, self.costs, self.most, self.demands).cheapest()


def present_cost(owned, costs):
    return sum(
        costs[n][year] * (now.count(n) - before.count(n))
        for year, (before, now) in enumerate(itertools.pairwise([(), *owned]))
        for n in set(now)
    )


def brute_force(sustains, costs, most, demands):
    """For how many years the demand can be met, and at what least cost. Each set is tried in each year."""
    counts = itertools.product(*(range(count + 1) for count in most))
    sets = sorted((tuple(n for n, times in enumerate(each) for _ in range(times)) for each in counts), key=len)
    spent = {(): 0.0}
    for year, demand in enumerate(demands):
        reached = {}
        for choice in sets:
            ways = (reached[choice[:at] + choice[at + 1 :]] + costs[n][year] for at, n in enumerate(choice))
            reached[choice] = min([spent.get(choice, math.inf), *ways])
        reached = {choice: cost for choice, cost in reached.items() if cost < math.inf and sustains(choice, demand)}
        if not reached:
            return year, min(spent.values())
        spent = reached
    return len(demands), min(spent.values())
