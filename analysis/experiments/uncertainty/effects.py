"""What one input does to a result, with all the others left uncertain."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import sobol_indices

from .sampling import evenly

_MOST_GROUPS, _FEWEST_IN_A_GROUP, _FOR_INDICES = 64, 256, 2**11


class Effect(NamedTuple):
    """The draws in groups by the input's value: each group's mean value, its mean results, and its share of them."""

    values: np.ndarray
    means: np.ndarray
    """A row for each group, and a column for each result."""
    weights: np.ndarray
    is_stepped: bool
    """The input takes only these values."""
    noise: np.ndarray
    """The `variance` that the other inputs would give the groups' means by luck alone."""

    def without_noise(self) -> "Effect":
        """Level in each result that it cannot be seen to move."""
        return self._replace(means=np.where(self.variance > 3 * self.noise, self.means, self.weights @ self.means))

    def at(self, value: float) -> np.ndarray:
        return np.array([np.interp(value, self.values, column) for column in self.means.T])

    @property
    def variance(self) -> np.ndarray:
        """Of the results, the part that the input explains."""
        return self.weights @ (self.means - self.weights @ self.means) ** 2

    @property
    def worth_knowing(self) -> float:
        """With a result for each choice, how much better it is on average to choose once the input is known."""
        return max(0, float(self.weights @ self.means.max(axis=1) - (self.weights @ self.means).max()))

    def switch(self, best: int) -> tuple[float, int, bool] | None:
        """The value nearest the middle at which another choice takes over, that choice, and whether it wins above."""
        leads = self.means.max(axis=1) - self.means[:, best] > 0
        middle = np.searchsorted(np.cumsum(self.weights), 0.5)
        if not len(edges := np.flatnonzero(leads[:-1] != leads[1:])):
            return None
        edge = int(edges[np.argmin(abs(edges + 0.5 - middle))])
        wins_above = bool(leads[edge + 1])
        other = int(self.means[edge + wins_above].argmax())
        if self.is_stepped:
            return float(self.values[edge + wins_above]), other, wins_above
        before, after = self.means[edge : edge + 2, other] - self.means[edge : edge + 2, best]
        low, high = self.values[edge : edge + 2]
        return float(low + (high - low) * before / (before - after)), other, wins_above


def effect_of(values: np.ndarray, results: np.ndarray) -> Effect:
    distinct, groups = np.unique(values, return_inverse=True)
    count = max(4, min(_MOST_GROUPS, len(values) // _FEWEST_IN_A_GROUP))
    if len(distinct) > count:
        # Equal values stay together.
        below = np.cumsum(sizes := np.bincount(groups)) - sizes
        groups = np.unique(below[groups] * count // len(values), return_inverse=True)[1]
    sizes = np.bincount(groups)
    means = np.array([np.bincount(groups, column) / sizes for column in (values, *results.T)]).T
    noise = results.var(axis=0) * len(sizes) / len(values)
    return Effect(means[:, 0], means[:, 1:], sizes / len(values), len(distinct) <= count, noise)


def shares_of_variance(model: Callable[[np.ndarray], np.ndarray], count: int, seed: Sequence[int]) -> np.ndarray:
    """Sobol's first-order index of each of so many independent inputs."""
    these, those = np.hsplit(evenly(_FOR_INDICES, 2 * count, seed), 2)
    if not np.ptp(results := model(these)):
        return np.zeros(count)
    mixed = [model(np.where(np.arange(count) == column, those, these)) for column in range(count)]
    # SciPy drops an axis of length one, and so cannot take a single input or result.
    table = {"f_A": [results] * 2, "f_B": [model(those)] * 2, "f_AB": [[one] * 2 for one in (*mixed, results)]}
    found = sobol_indices(func={name: np.array(values) for name, values in table.items()}, n=_FOR_INDICES)
    return np.clip(found.first_order[0, :count], 0, 1)
