"""Means with 95% intervals."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

CONFIDENCE = 0.95
_FEWEST_FOR_SKEWNESS = 20


class Interval(NamedTuple):
    mean: float
    low: float
    high: float
    is_exact: bool = False
    """Nothing random went into it. Runs that merely all agree are not exact."""

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


def interval(values: Sequence[float], comparisons: int = 1, exact: bool = False) -> Interval:
    """Student's t, widened by Bonferroni's rule so that all `comparisons` hold together.

    Where a few values lie far out, a sample tends to lack them and to look too sure, so the interval is widened on
    their side by Johnson's correction. One value says nothing of the spread, unless it is `exact`.
    """
    if len(values) < 2:
        mean = values[0] if values else math.nan
        return Interval(mean, mean, mean, True) if exact else Interval(mean, math.nan, math.nan)
    mean = fmean(values)
    quantile = float(stdtrit(len(values) - 1, 1 - (1 - CONFIDENCE) / 2 / comparisons))
    margin = quantile * float(np.std(values, ddof=1)) / math.sqrt(len(values))
    skew = skewness(values) if len(values) >= _FEWEST_FOR_SKEWNESS else 0
    lean = margin * skew * (2 * quantile + 1 / quantile) / (6 * math.sqrt(len(values)))
    ends = mean, mean - margin + min(0, lean), mean + margin + max(0, lean)
    return Interval(*(round(value, 6) for value in ends), is_exact=exact)


def skewness(values: Sequence[float]) -> float:
    away = np.array(values) - fmean(values)
    spread = float(away.std())
    return float(((away / spread) ** 3).mean()) if spread > 1e-9 * (1 + abs(fmean(values))) else 0


def chance_of_at_least(values: Sequence[float], least: float) -> float:
    """How sure it is, by Student's t, that the true mean is so much."""
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else 0
    if not error:
        return float(bool(values) and values[0] >= least)
    return round(float(stdtr(len(values) - 1, (fmean(values) - least) / error)), 6)


def share_interval(successes: int, trials: int) -> Interval:
    """Wilson's interval, which stays sound when every trial succeeds."""
    from scipy.stats import binomtest

    share = successes / trials
    low, high = (round(float(end), 6) for end in binomtest(successes, trials).proportion_ci(CONFIDENCE, "wilson"))
    return Interval(share, low, high)
