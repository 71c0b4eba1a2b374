"""Means with 95% intervals."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

CONFIDENCE = 0.95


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

    One value says nothing of the spread, unless nothing is random and it is `exact`.
    """
    if len(values) < 2:
        mean = values[0] if values else math.nan
        return Interval(mean, mean, mean, True) if exact else Interval(mean, math.nan, math.nan)
    mean = fmean(values)
    quantile = float(stdtrit(len(values) - 1, 1 - (1 - CONFIDENCE) / 2 / comparisons))
    margin = quantile * stdev(values) / math.sqrt(len(values))
    return Interval(*(round(value, 6) for value in (mean, mean - margin, mean + margin)), is_exact=exact)


def share_interval(successes: int, trials: int) -> Interval:
    """Wilson's interval, which stays sound when every trial succeeds."""
    z, share = NormalDist().inv_cdf((1 + CONFIDENCE) / 2), successes / trials
    middle = share + z**2 / (2 * trials)
    margin = z * math.sqrt(share * (1 - share) / trials + z**2 / (4 * trials**2))
    low, high = (round(end / (1 + z**2 / trials), 6) for end in (middle - margin, middle + margin))
    return Interval(share, low, high)
