"""Inputs that are guesses, and figures that are known. docs/reference/risk.md explains each key."""

import math
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from .distributions import Distribution, RandomFactor, spelt_out
from .fields import Name, Names, Spec, key
from .times import parse_minutes

MOST_INPUTS = 200


def _amount(value: object) -> float:
    text = str(value).strip()
    with suppress(ValueError):
        if math.isfinite(number := float(text[:-1]) / 100 if text.endswith("%") else float(text)):
            return number
    try:
        return parse_minutes(text)
    except ValueError:
        raise ValueError(f"'{value}' is neither a number nor a time. Write the likes of 12.5, 45min or 4.3h") from None


def _a_share(within: float) -> float:
    if not 0 < within < 1:
        raise ValueError(f"{within:g} is not a share of the value above 0 and below 1. For 3%, write 0.03")
    return within


Amount = Annotated[float, BeforeValidator(_amount), WithJsonSchema({"format": "Amount"})]


class AmountDistribution(Distribution[Amount]):
    """In the unit of the key that it sets."""


_RandomAmount = Annotated[AmountDistribution, BeforeValidator(spelt_out, Amount | list[Amount] | AmountDistribution)]


class UncertainSpec(Spec):
    name: Name | None = key("What findings call it. By default its path.", None)
    paths: Names = key("The path of the value, or several paths that move together.", (), alias="set")
    divide: Names = key("Paths that are divided by the factor, as speeds are when times are multiplied.", ())
    to: _RandomAmount | None = key("The range of the value, such as {min: 1h, mode: 2h, max: 4h}.", None)
    factor: RandomFactor | None = key("The range of a multiple of the value, such as {min: 0.8, max: 1.2}.", None)

    @property
    def label(self) -> str:
        return self.name or (*self.paths, *self.divide)[0]

    @property
    def distribution(self) -> Distribution[Any]:
        distribution = self.to or self.factor
        assert distribution is not None
        return distribution

    def check_across_keys(self) -> None:
        if not (self.paths or self.divide):
            raise ValueError("the key 'set' is missing. Give the path of the value, such as fleets.Coal.load")
        if (self.to is None) == (self.factor is None):
            raise ValueError("give either 'to', the range of the value, or 'factor', the range of a multiple of it")
        if self.divide and self.factor is None:
            raise ValueError("'divide' goes with 'factor'. Give 'factor' in place of 'to', or remove 'divide'")


class KnownSpec(Spec):
    measure: Name = key("A measure such as throughput, railed or cycle_time.")
    value: Amount = key("What it is known to be on this railway.")
    within: Annotated[Amount, AfterValidator(_a_share)] = key("How far off it may be, as a share of the value.", 0.02)

    def check_across_keys(self) -> None:
        if not self.value:
            raise ValueError("'within' is a share of the value, so the value cannot be 0. Give a small figure")


UncertainInputs = Annotated[tuple[UncertainSpec, ...], Field(max_length=MOST_INPUTS)]
