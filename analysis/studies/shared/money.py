"""Sums of money in words."""

import math

from ....scenarios.schema.prices import PricesSpec
from ...experiments.measuring.intervals import Interval
from ...results.rounding import figure, with_ends


def money(amount: float, prices: PricesSpec) -> str:
    number = (
        f"{amount / 1e6:,.2f} million"
        if abs(amount) >= 1e6
        else figure(amount)
        if abs(amount) >= 1
        else f"{amount:.3g}"
    )
    return f"{prices.currency} {number}" if prices.currency else number


def money_with_interval(found: Interval, prices: PricesSpec) -> str:
    if found.is_exact or math.isnan(found.low):
        return money(found.mean, prices) + " (from one random run, so with no interval)" * (not found.is_exact)
    scale, unit = (1e6, "million") if abs(found.mean) >= 1e6 else (1, "")
    mean, low, high = with_ends(found.mean / scale, found.low / scale, found.high / scale, unit)
    return f"{prices.currency or ''} {mean} (95% interval {low} to {high})".lstrip()


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"
