"""Sums of money in words."""

import math

from ....scenarios.schema.prices import PricesSpec
from ...results.rounding import figure
from ..measuring.intervals import Interval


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
    return f"{money(found.mean, prices)} (95% interval {money(found.low, prices)} to {money(found.high, prices)})"


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"
