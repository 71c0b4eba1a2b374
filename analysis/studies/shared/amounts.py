"""Measures and their amounts in words."""

import math
from collections.abc import Sequence
from contextlib import suppress

from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import DAY, parse_minutes
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.measures import measure_named
from ...results.rounding import figure, with_ends, with_unit
from ...results.wording import unit_of


def words(measure: str) -> str:
    return measure_named(measure).words


def unit(measure: str, scenario: Scenario) -> str:
    found = measure_named(measure).unit
    return unit_of(scenario, measure) if found is None else found


def amount(number: float, measure: str, scenario: Scenario) -> str:
    return with_unit(number, unit(measure, scenario))


def with_interval(found: Interval, measure: str, scenario: Scenario) -> str:
    text = amount(found.mean, measure, scenario)
    if found.is_exact or math.isnan(found.mean):
        return text
    if math.isnan(found.low):
        return f"{text} (from one random run, so with no interval)"
    alike = "; every run gave the same, but others may not" if found.low == found.high else ""
    text, low, high = with_ends(found.mean, found.low, found.high, unit(measure, scenario))
    return f"{text} (95% interval {low} to {high}{alike})"


def counted(count: float, noun: str) -> str:
    return f"{figure(count)} {noun}{'s' * (count != 1)}"


def duration(minutes: float) -> str:
    if minutes >= DAY:
        return counted(round(minutes / DAY, 1), "day")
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
