"""A fast model of the runs: a Gaussian process over the inputs, with a straight trend.

It is told how much chance alone scatters the runs, so it follows their long-run mean and not their luck.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

_FINEST = 1e-7
"""The least share of the variance that is taken as scatter, which keeps the equations solvable."""
_NEIGHBOURS, _AT_ONCE = 8, 4096


class _Shape(NamedTuple):
    """`lengths` are how far each input must move to matter. The others are shares of the variance."""

    lengths: np.ndarray
    curved: float
    straight: float
    scatter: float

    @classmethod
    def of(cls, logarithms: np.ndarray) -> "_Shape":
        return cls(np.exp(logarithms[:-3]), *np.exp(logarithms[-3:]))

    def distances(self, these: np.ndarray, those: np.ndarray) -> np.ndarray:
        return math.sqrt(5) * cdist(these / self.lengths, those / self.lengths)

    def covariance(self, these: np.ndarray, those: np.ndarray) -> np.ndarray:
        """Matérn's of order 5/2, which can follow the bend where one limit gives way to another."""
        apart = self.distances(these, those)
        return self.curved * (1 + apart + apart**2 / 3) * np.exp(-apart) + self.straight * (these @ those.T) + 1

    def inverse(self, inputs: np.ndarray, noise: float) -> tuple[np.ndarray, float]:
        """Of the covariance of the runs, and half the logarithm of its determinant."""
        identity = np.eye(len(inputs))
        factor = cho_factor(self.covariance(inputs, inputs) + (noise + self.scatter) * identity)
        return cho_solve(factor, identity), float(np.log(np.diag(factor[0])).sum())


def _likeliest_shape(inputs: np.ndarray, values: np.ndarray, noise: float) -> _Shape:
    count = inputs.shape[1]
    usual = np.array([*[math.log(3 * math.sqrt(count))] * count, 0, -math.log(count), -6])
    leeway = np.array([*[1.5] * count, 3, 3, 6])

    def unlikeliness(logarithms: np.ndarray) -> tuple[float, np.ndarray]:
        shape = _Shape.of(logarithms)
        inverse, volume = shape.inverse(inputs, noise)
        weights = inverse @ values
        pull, apart, scaled = (
            inverse - np.outer(weights, weights),
            shape.distances(inputs, inputs),
            inputs / shape.lengths,
        )
        fading = shape.curved * np.exp(-apart) * pull
        along = fading * (1 + apart) * 5 / 3
        slopes = [
            *(along.sum(axis=1) @ scaled**2 - ((along @ scaled) * scaled).sum(axis=0)),
            (fading * (1 + apart + apart**2 / 3)).sum() / 2,
            shape.straight * ((pull @ inputs) * inputs).sum() / 2,
            shape.scatter * np.trace(pull) / 2,
        ]
        unusual = (logarithms - usual) / leeway
        return float(values @ weights / 2 + volume + unusual @ unusual / 2), np.array(slopes) + unusual / leeway

    bounds = [(-2, 7)] * count + [(-12, 6), (-12, 4), (math.log(_FINEST), 1)]
    found = minimize(unlikeliness, usual, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 60})
    return _Shape.of(found.x)


class Surface:
    """`inputs` have a row for each draw, and columns of mean 0 and spread 1. Chance gives each of the `values` the
    variance `noise`. The draws from `typical_from` on are like those that it will be asked about."""

    def __init__(self, inputs: np.ndarray, values: np.ndarray, noise: float, typical_from: int = 0) -> None:
        self._inputs, self._mean, self._size = inputs, float(values.mean()), float(values.std())
        self._floor = 0 if values.min() >= 0 else -math.inf
        self._is_level = not inputs.shape[1] or self._size <= 1e-9 * abs(self._mean)
        self.error = self.missed = 0.0
        """On runs that it was not fitted to: its root mean square error, and the part that chance does not explain."""
        self.tested = 0
        if self._is_level:
            return
        scaled, scaled_noise = (values - self._mean) / self._size, noise / self._size**2
        fitted = len(values) - (tested := max(1, len(values) // 4))
        self._shape = shape = _likeliest_shape(inputs[:fitted], scaled[:fitted], scaled_noise)
        weights = shape.inverse(inputs[:fitted], scaled_noise)[0] @ scaled[:fitted]
        errors = (scaled[fitted:] - shape.covariance(inputs[fitted:], inputs[:fitted]) @ weights) * self._size
        self.error, self.missed, self.tested = _root_mean_square(errors), _beyond_chance(errors, noise), tested
        inverse = shape.inverse(inputs, scaled_noise)[0]
        self._weights = inverse @ scaled
        left_out = (self._weights / np.diag(inverse) * self._size)[typical_from:]
        order = np.argsort(expected := values[typical_from:] - left_out)
        real_share = _beyond_chance(left_out, noise) / (_root_mean_square(left_out) or 1)
        self._expected, self._misses = expected[order], left_out[order] * real_share

    def mean(self, inputs: np.ndarray) -> np.ndarray:
        if self._is_level:
            return np.full(len(inputs), self._mean)
        parts = (inputs[first : first + _AT_ONCE] for first in range(0, len(inputs), _AT_ONCE))
        scaled = np.concatenate([self._shape.covariance(part, self._inputs) @ self._weights for part in parts])
        return np.maximum(self._floor, self._mean + self._size * scaled)

    def with_misses(self, means: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Each with what the model missed in a run that it expected to be like it, which one of the `shares` picks.

        So a model that is too smooth does not make a range too narrow.
        """
        if self._is_level:
            return means
        among = min(len(self._misses), max(_NEIGHBOURS, len(self._misses) // 8))
        first = np.clip(np.searchsorted(self._expected, means) - among // 2, 0, len(self._misses) - among)
        return np.maximum(self._floor, means + self._misses[first + (shares * among).astype(np.int64)])


def _root_mean_square(errors: np.ndarray) -> float:
    return math.sqrt(float(np.mean(errors**2)))


def _beyond_chance(errors: np.ndarray, noise: float) -> float:
    """Both variances are estimates, so an excess within their standard error is taken as chance too."""
    return math.sqrt(max(0, float(np.mean(errors**2)) - noise * (1 + 2 / math.sqrt(len(errors)))))
