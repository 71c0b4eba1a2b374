"""A number with its unit and its interval. It keeps all its digits, and is rounded here alone, when it is shown."""

import math
from collections.abc import Iterable
from datetime import date
from numbers import Integral
from typing import Literal, NamedTuple

from pydantic import computed_field

from ...scenarios.calendar import Calendar
from ..experiments.measuring.intervals import Interval
from ..results.rounding import figure
from .data import Data

CHANCE, PERCENTILES = "95% interval", "10th to 90th percentile"
CHANCE_ONLY = "Intervals cover chance only, and not errors in the inputs."
Kind = Literal["number", "money", "clock"]

_MILLION = 1_000_000
_MOST_DIGITS, _FINEST = 4, -2
_NOISE = 1e-5
"""Runs are measured to six places, so ends that are nearer than this differ only by that rounding."""
_STEPS = {CHANCE: 5, PERCENTILES: 12}
"""The last digit that is shown moves at least so often from one end to the other. Percentiles are no error bars."""


class Quantity(Data):
    """In a sentence, f"{gain}" gives "35.7 Mt a year", and f"{gain:interval}" adds "(95% interval 35.4 to 36.0)"."""

    value: float | None
    """None if no run gave one."""
    low: float | None = None
    high: float | None = None
    range_is: str | None = None
    """What `low` and `high` are the ends of."""
    unit: str = ""
    """Of the three numbers. For money it is the currency, and a time on the clock is in minutes."""
    kind: Kind = "number"
    in_millions: bool = False
    is_exact: bool = False
    start: date | None = None
    """For a time on the clock, the date of time 0 if the scenario has one."""

    @property
    def has_range(self) -> bool:
        return self.low is not None and self.high is not None and self.high - self.low > _NOISE

    @property
    def is_clear_of_zero(self) -> bool:
        low, high = (self.low, self.high) if self.range_is else (self.value, self.value)
        return low is not None and high is not None and (low > 0 or high < 0)

    @property
    def multiple(self) -> int:
        return _MILLION if self.in_millions else 1

    @property
    def shown_unit(self) -> str:
        if not self.in_millions:
            return self.unit
        return f"{self.unit} million".lstrip() if self.kind == "money" else f"M{self.unit}"

    @property
    def digits(self) -> str:
        """The value without its unit."""
        return self._digits(self.value)

    @property
    def ends(self) -> str:
        """Such as "35.4 to 36.0", or nothing."""
        return f"{self._end(self.low)} to {self._end(self.high)}" if self.has_range else ""

    @computed_field
    @property
    def text(self) -> str:
        if self.value is None:
            return "an unknown amount"
        if self.kind == "money":
            return f"{self.unit} {self.digits}{' million' if self.in_millions else ''}".lstrip()
        return f"{self.digits} {self.shown_unit}".rstrip().replace(" %", "%")

    @computed_field
    @property
    def with_interval(self) -> str:
        if self.range_is is None or self.value is None:
            return self.text
        if self.low is None:
            return f"{self.text} (from one random run, so with no interval)"
        if not self.has_range:
            return f"{self.text} (no {self.range_is}: every run gave the same, but others may not)"
        return f"{self.text} ({self.range_is} {self.ends})"

    def __str__(self) -> str:
        return self.text

    def __format__(self, style: str) -> str:
        return self.with_interval if style == "interval" else format(self.text, style)

    def _last_digit(self) -> int:
        """As a power of ten."""
        assert self.low is not None and self.high is not None
        by_size = math.log10(max(abs(self.low), abs(self.high))) - _MOST_DIGITS + 1
        finest = min(_FINEST, math.floor(by_size) + 2)
        steps = _STEPS.get(self.range_is or CHANCE, _STEPS[CHANCE])
        return math.floor(max(math.log10((self.high - self.low) / steps), by_size, finest))

    def _to(self, number: float, power: int) -> str:
        places = max(0, round(math.log10(self.multiple)) - power)
        return f"{round(number, -power) / self.multiple + 0.0:,.{places}f}"

    def _digits(self, number: float | None) -> str:
        if number is None:
            return "-"
        if self.kind == "clock":
            return Calendar(self.start).words(number)
        if self.has_range:
            return self._to(number, self._last_digit())
        if self.is_exact and not self.in_millions and abs(number) >= 1:
            return figure(number)
        if abs(number) < 1e-6 * self.multiple:
            return "0"
        text = self._to(number, math.floor(math.log10(abs(number))) - (2 if abs(number) >= 1 else 1))
        return text.rstrip("0").rstrip(".") if "." in text else text

    def _end(self, number: float | None) -> str:
        """An end that is not zero must not look it, since that would hide a real difference."""
        if not number or self.kind == "clock" or round(number, -self._last_digit()):
            return self._digits(number)
        if (power := math.floor(math.log10(abs(number)))) >= self._last_digit() - 2:
            return self._to(number, power)
        return "just over 0" if number > 0 else "just under 0"


class Unit(NamedTuple):
    """Makes quantities. Those of one `Unit` with a `size` are all in millions, or none is, and so can be compared."""

    name: str = ""
    size: float | None = None
    """The amount that decides whether tonnes and money are in millions. Without it, each decides for itself."""
    kind: Kind = "number"
    start: date | None = None

    def __call__(self, amount: Interval | float | None) -> Quantity:
        """An `Interval` is one of chance. A whole number is exact, and any other is shown to three digits."""
        if not isinstance(amount, Interval):
            return self._quantity(amount, is_exact=isinstance(amount, Integral))
        return self.exactly(amount.mean) if amount.is_exact else self.between(*amount[:3], range_is=CHANCE)

    def exactly(self, value: float | None) -> Quantity:
        return self._quantity(value, is_exact=True)

    def between(self, value: float, low: float, high: float, range_is: str = PERCENTILES) -> Quantity:
        ends = {"low": _known(low), "high": _known(high)}
        return self._quantity(value, range_is=range_is, **({} if None in ends.values() else ends))

    def for_amounts(self, amounts: Iterable[float | None]) -> "Unit":
        """With the size of the largest."""
        return self._replace(size=max((abs(known) for known in map(_known, amounts) if known), default=0))

    def _quantity(self, value: float | None, **rest: object) -> Quantity:
        known = _known(value)
        is_large = abs((known if self.size is None else self.size) or 0) >= _MILLION
        in_millions = is_large and (self.kind == "money" or self.name.split(" ")[0] == "t")
        fields = {"value": known, "unit": self.name, "kind": self.kind, "in_millions": bool(in_millions)}
        return Quantity.model_validate(fields | rest | {"start": self.start})


NUMBER, PERCENT, MINUTES, CLOCK = Unit(), Unit("%"), Unit("min"), Unit(kind="clock")


def clock_of(calendar: Calendar) -> Unit:
    return CLOCK._replace(start=calendar.start)


def money(currency: str | None, size: float | None = None) -> Unit:
    return Unit(currency or "", size, "money")


def in_one_unit(quantities: Iterable[Quantity]) -> list[Quantity]:
    """For a chart or a column. Each keeps its digits."""
    quantities = list(quantities)
    in_millions = {quantity.unit for quantity in quantities if quantity.in_millions}
    return [quantity.model_copy(update={"in_millions": quantity.unit in in_millions}) for quantity in quantities]


def cover_chance(quantities: Iterable[object]) -> bool:
    """Whether any is a quantity with an interval of chance, so that a reader must be told what that leaves out."""
    return any(isinstance(one, Quantity) and one.has_range and one.range_is == CHANCE for one in quantities)


def _known(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None
