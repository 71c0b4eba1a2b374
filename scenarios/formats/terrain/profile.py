"""The profile of a line, from the noisy heights of the ground under it.

A railway is built as long, even gradients with few changes. So the fit pays for each change of gradient, by its size
and not by its square. That is trend filtering: it takes out noise, and keeps the full slope of a long bank.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from ..geometry import corners

Stretches = Sequence[tuple[float, float]]

STEP_M = 50
_STIFFNESS = 130
"""A change of 10 per mille must take so many square metres off the squared misses. Of the values tried on made-up lines
with 3 to 6 m of noise, a lower one invented banks, and a higher one flattened them."""
_USUAL_MISS_M, _ROUNDS, _FIRST_BEND_M, _NO_BEND_M = 4, 40, 0.02, 1e-4
_PORTAL_M = 75
"""So near to a portal or an abutment, a cell of the terrain already has the hill or the valley in it."""
_ON_EARTHWORKS = 0.3
_CLOSE_ENOUGH_M, _LONG_VOID_M = 0.2, 500


class Profile(NamedTuple):
    """Straight lines between heights at some places along the line."""

    places: np.ndarray
    heights: np.ndarray
    unknown: Stretches
    """Long stretches in the open for which the terrain has no heights."""

    @property
    def rise_m(self) -> float:
        return float(self.heights[-1] - self.heights[0])

    @property
    def gradients(self) -> np.ndarray:
        return 1000 * np.diff(self.heights) / np.diff(self.places)

    def steepest(self) -> tuple[float, float]:
        """The greatest climb in per mille, forward and backward."""
        return max(0.0, float(self.gradients.max())), max(0.0, float(-self.gradients.min()))

    def steeper_than(self, per_mille: float) -> Stretches:
        return [(self.places[first], self.places[last]) for first, last in _runs(abs(self.gradients) > per_mille)]

    def between(self, start: float, end: float) -> dict[int, float]:
        """The gradients, by the metres from `start` at which each begins."""
        first, last = np.searchsorted(self.places[:-1], [start + 1, end - 1], "right").tolist()
        part = slice(max(0, first - 1), max(1, first, last))
        rows = zip(self.places[part].tolist(), self.gradients[part].tolist(), strict=True)
        return {max(0, round(at - start)) if number else 0: round(own, 2) for number, (at, own) in enumerate(rows)}


def profile_over(places: np.ndarray, ground: np.ndarray, structures: Stretches, earthworks: Stretches) -> Profile:
    """`places` are evenly spaced. On `structures`, which are tunnels and bridges, the ground says nothing of the rails,
    and on `earthworks` it says little."""
    on_structures = _within(places, structures)
    weights = np.isfinite(ground) * ~_within(places, structures, _PORTAL_M) * 1.0
    if np.count_nonzero(weights) < 2:
        # All that can be said of a line that is never in the open is the height of its ends.
        weights[np.flatnonzero(np.isfinite(ground))[[0, -1]]] = 1
    weights *= np.where(_within(places, earthworks), _ON_EARTHWORKS, 1)
    known = np.flatnonzero(weights)
    span = slice(known[0], known[-1] + 1)
    fitted = _trend(np.nan_to_num(ground[span]), weights[span])
    # Between the portals it runs straight, and so it does through a void. Beyond the last height it is level.
    is_open = (np.isfinite(ground) & ~on_structures)[span]
    is_open[[0, -1]] = True
    heights = np.interp(places, places[span][is_open], fitted[is_open])
    kept = corners(places, heights, _CLOSE_ENOUGH_M)
    is_unknown = np.isnan(ground) & ~on_structures
    is_unknown[: known[0]] = is_unknown[known[-1] + 1 :] = True
    unknown = [(places[first], places[last - 1]) for first, last in _runs(is_unknown)]
    return Profile(places[kept], heights[kept], [(start, end) for start, end in unknown if end - start > _LONG_VOID_M])


def _runs(holds: np.ndarray) -> list[list[int]]:
    """The first number of each run of true values, and the first after it."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).tolist()


def _within(places: np.ndarray, stretches: Stretches, margin: float = 0) -> np.ndarray:
    starts, ends = np.array(stretches).reshape(-1, 2).T
    return np.searchsorted(np.sort(starts - margin), places, "right") > np.searchsorted(np.sort(ends + margin), places)


def _trend(ground: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """By least squares, weighted anew in each round so that a large miss and a bend each count by their size."""
    if len(ground) < 3:
        return ground
    middle = np.average(ground, weights=weights)
    ground = fitted = ground - middle
    trust, bends = weights, np.full(len(ground) - 2, _FIRST_BEND_M)
    for _ in range(_ROUNDS):
        cost = _STIFFNESS / bends
        bands = np.zeros((3, len(ground)))
        bands[0] = trust + np.convolve(cost, [1, 4, 1])
        bands[1, :-1] = np.convolve(cost, [-2, -2])
        bands[2, :-2] = cost
        fitted = solveh_banded(bands, trust * ground, lower=True)
        bends = np.maximum(abs(np.diff(fitted, 2)), _NO_BEND_M)
        trust = weights * _USUAL_MISS_M / np.maximum(abs(ground - fitted), _USUAL_MISS_M)
    return fitted + middle
