"""Measures and their amounts in words."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import DAY, parse_minutes
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.measures import MONEY, measure_named
from ...findings.quantity import Unit, money
from ...results.rounding import figure
from ...results.wording import unit_of

_MULTIPLES = {"mt": 1e6, "kt": 1e3, "t": 1}
_SAME_ODDS = 0.02


def words(measure: str) -> str:
    return MONEY if measure == MONEY else measure_named(measure).words


def gain_in(measure: str) -> str:
    return f"{'gain' if measure_named(measure).sign > 0 else 'cut'} in {words(measure)}"


def unit_for(measure: str, scenario: Scenario, amounts: Iterable[float | None] | None = None) -> Unit:
    """Give all the `amounts` that a finding will compare, so that each reads the same wherever it stands."""
    if measure in (MONEY, "demurrage"):
        unit = money(scenario.spec.prices.currency if scenario.tree and scenario.spec.prices else None)
    else:
        name = measure_named(measure).unit
        unit = Unit(unit_of(scenario, measure) if name is None else name)
    return unit if amounts is None else unit.for_amounts(amounts)


def in_words(key: str) -> str:
    """A label that may be a key of the scenario, such as late_departure."""
    return key.replace("_", " ")


def percent(share: float) -> str:
    """For a share that the user gave."""
    return f"{100 * share:.4g}%"


def scaled(found: Interval, factor: float) -> Interval:
    return Interval(factor * found.mean, factor * found.low, factor * found.high, found.is_exact)


def as_percentage(share: Interval) -> Interval:
    return scaled(share, 100)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def duration(minutes: float) -> str:
    if minutes >= DAY:
        days = figure(round(minutes / DAY, 1))
        return "1 day" if days == "1" else f"{days} days"
    return f"{figure(minutes / 60)} h" if minutes >= 120 else f"{figure(minutes)} min"


def listed(items: Sequence[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def place_of(value: object) -> float:
    """Where a value of a sweep belongs: a number or a time by its size, and anything else last."""
    with suppress(ValueError):
        return float(str(value))
    with suppress(ValueError):
        return parse_minutes(value)
    return math.inf


def chance(share: float) -> str:
    """No sample of guesses can make anything certain."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def odds_of(found: Interval) -> str:
    """A range, wherever other runs could well have given other odds."""
    if found.high - found.low <= _SAME_ODDS:
        return chance(found.mean)
    low, high = 5 * math.floor(20 * found.low), 5 * math.ceil(20 * found.high)
    if bool(low) != (high < 100):
        return f"at least {low}%" if low else f"at most {high}%"
    return f"between {low}% and {high}%"


def amount_in(given: float | str) -> float:
    """A number as people type a target, such as 75Mt or 75,000,000. NaN if it is none."""
    text = "".join(str(given).lower().split()).replace("_", "")
    unit = next((unit for unit in _MULTIPLES if text.endswith(unit)), "")
    whole, *thousands = text.removesuffix(unit).split(",")
    with suppress(ValueError):
        if all(len(group.partition(".")[0]) == 3 for group in thousands):
            return float("".join([whole, *thousands])) * _MULTIPLES.get(unit, 1)
    return math.nan
