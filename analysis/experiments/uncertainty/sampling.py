"""Draws of the uncertain inputs. A draw is a row of shares, each of which picks a percentile of one input."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from ....scenarios.uncertain.inputs import Input

MANY = 2**15
"""So many draws are put to a fast model."""
_PERCENTILES = 2**12
_FEWEST_KEPT, _WALKERS, _STEPS, _SURVIVING, _MOST_ROUNDS = 2**12, 2**13, 6, 0.2, 7


def evenly(count: int, columns: int, seed: Sequence[int]) -> np.ndarray:
    """Sobol's sequence, of which any first 2^n rows are evenly spread too."""
    # SciPy 1.15 renamed this argument.
    name = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"
    generator: dict[str, Any] = {name: np.random.default_rng(seed)}
    return qmc.Sobol(columns, **generator).random(count)


def _percentile(shares: np.ndarray) -> np.ndarray:
    return np.minimum((shares * _PERCENTILES).astype(np.int64), _PERCENTILES - 1)


def as_run(shares: np.ndarray) -> np.ndarray:
    """The middles of their percentiles, at which `Values` has them."""
    return (_percentile(shares) + 0.5) / _PERCENTILES


class Values:
    """What many draws of some inputs are, at once. Each input reads its own column of a draw."""

    def __init__(self, inputs: Sequence[Input], names: Sequence[str]) -> None:
        self.inputs, self.columns = inputs, [names.index(one.name) for one in inputs]
        shares = ((np.arange(_PERCENTILES) + 0.5) / _PERCENTILES).tolist()
        self._values = np.array([list(map(one.at, shares)) for one in inputs]).reshape(-1, _PERCENTILES)
        self._scaled = np.array(list(map(_scaled, self._values))).reshape(-1, _PERCENTILES)

    def of(self, draws: np.ndarray) -> np.ndarray:
        return self._values[np.arange(len(self.inputs)), _percentile(draws[:, self.columns])]

    def scaled(self, draws: np.ndarray) -> np.ndarray:
        """With mean 0 and spread 1, for a fast model."""
        return self._scaled[np.arange(len(self.inputs)), _percentile(draws[:, self.columns])]


def _scaled(values: np.ndarray) -> np.ndarray:
    """What ranges over several times its least value tends to act by its ratios."""
    values = np.log(values) if 0 < 3 * values[0] < values[-1] else values
    return (values - values.mean()) / (values.std() or 1)


class Explaining(NamedTuple):
    draws: np.ndarray
    """Those that explain the known figures, in no order. If none does, those that come nearest, the nearest first."""
    share: float
    """Of all draws, the share that explains them."""


def explaining(draws: np.ndarray, misfit: Callable[[np.ndarray], np.ndarray], seed: Sequence[int]) -> Explaining:
    """The draws whose misfit is at most 1. Where those are few, it closes in on them in rounds (subset simulation)."""
    misfits, random = misfit(draws), np.random.default_rng(seed)
    if (misfits <= 1).sum() >= _FEWEST_KEPT:
        return Explaining(draws[misfits <= 1], float(np.mean(misfits <= 1)))
    share, stride = 1.0, 0.6
    for _ in range(_MOST_ROUNDS):
        fewest = _SURVIVING * _WALKERS / len(draws)
        limit = max(1, float(np.quantile(misfits, fewest)))
        share *= len(kept := np.flatnonzero(misfits <= limit)) / len(draws)
        kept = random.permutation(np.resize(kept, _WALKERS))
        draws, misfits = draws[kept], misfits[kept]
        for _ in range(_STEPS):
            # Such a step leaves the inputs' own distributions as they are, and so needs only the misfit to judge it.
            scores = np.sqrt(1 - stride**2) * ndtri(draws) + stride * random.standard_normal(draws.shape)
            tried = np.clip(ndtr(scores), 1e-9, 1 - 1e-9)
            is_kept = (after := misfit(tried)) <= limit
            draws[is_kept], misfits[is_kept] = tried[is_kept], after[is_kept]
            stride = min(1, stride * float(np.exp(2 * (is_kept.mean() - 0.35))))
        if limit == 1:
            return Explaining(draws, share)
    return Explaining(draws[np.argsort(misfits)], 0)
