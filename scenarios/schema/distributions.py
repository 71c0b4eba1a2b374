"""Random amounts, given in the terms users know, and drawn by inverting the distribution function."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BeforeValidator, Field

from .fields import Minutes, Spec, key

Quantile = Callable[[float], float]
Amount = TypeVar("Amount", bound=float)

_NORMAL = NormalDist()
_SKEWED = ({"median", "p90"}, {"mean", "sd"}, {"mean", "p90"}, {"mean", "median"})
_TERMS: dict[str, tuple[set[str], ...]] = {
    "exponential": ({"mean"}, {"median"}, {"p90"}),
    "lognormal": _SKEWED,
    "gamma": _SKEWED,
    "weibull": _SKEWED,
    "triangular": ({"min", "mode", "max"},),
    "uniform": ({"min", "max"},),
    "observed": ({"values"},),
}


class Distribution(Spec, Generic[Amount]):
    """A fixed amount is a list of one observed value."""

    distribution: Literal["exponential", "lognormal", "gamma", "weibull", "triangular", "uniform", "observed"]
    mean: Amount | None = None
    median: Amount | None = None
    p90: Amount | None = key("The 90th percentile.", None)
    sd: Amount | None = None
    min: Amount | None = None
    mode: Amount | None = None
    max: Amount | None = None
    values: Annotated[tuple[Amount, ...], Field(min_length=1)] | None = None

    def check_across_keys(self) -> None:
        if set(self._terms) not in _TERMS[self.distribution]:
            ways = ", or ".join(" and ".join(sorted(way)) for way in _TERMS[self.distribution])
            raise ValueError(f"the {self.distribution} distribution takes {ways}")
        _ = self.quantile

    @property
    def _terms(self) -> dict[str, Any]:
        return {name: value for name in type(self).model_fields if name != "distribution"
                and (value := getattr(self, name)) is not None}  # fmt: skip

    def __getstate__(self) -> dict[Any, Any]:
        state = super().__getstate__()
        return state | {"__dict__": {key: value for key, value in state["__dict__"].items() if key != "quantile"}}

    @cached_property
    def quantile(self) -> Quantile:
        """The amount that a share of all draws stays below."""
        terms = self._terms
        if self.values is not None:
            values = sorted(self.values)
            return lambda share: values[int(share * len(values))]
        if "min" in terms:
            return _bounded(terms["min"], terms.get("mode"), terms["max"])
        if min(terms.values()) <= 0:
            raise ValueError(f"the terms of the {self.distribution} distribution must be more than 0")
        return _fitted(self.distribution, **terms)


def _bounded(low: float, mode: float | None, high: float) -> Quantile:
    if not low <= (low if mode is None else mode) <= high:
        raise ValueError("mode must lie between min and max" if mode is not None else "min is above max")
    width = high - low
    if mode is None or width == 0:
        return lambda share: low + share * width
    return lambda share: (
        low + math.sqrt(share * width * (mode - low))
        if share * width < mode - low
        else high - math.sqrt((1 - share) * width * (high - mode))
    )


def _unit(family: str, spread: float) -> tuple[Quantile, dict[str, float]]:
    """The member of a family with scale 1, and its terms. A greater `spread` has the longer tail."""
    if family == "lognormal":
        mean = math.exp(spread**2 / 2)
        square = math.exp(2 * spread**2)

        def quantile(share: float) -> float:
            return math.exp(spread * _NORMAL.inv_cdf(share))
    elif family == "gamma":
        from scipy.special import gammaincinv

        mean = spread**-2
        square = mean * (mean + 1)

        def quantile(share: float) -> float:
            return float(gammaincinv(mean, share))
    else:
        mean, square = math.gamma(1 + spread), math.gamma(1 + 2 * spread)

        def quantile(share: float) -> float:
            return (-math.log1p(-share)) ** spread

    sd = math.sqrt(max(0.0, square - mean**2))
    return quantile, {"mean": mean, "sd": sd, "median": quantile(0.5), "p90": quantile(0.9)}


@lru_cache(maxsize=256)
def _fitted(family: str, **terms: float) -> Quantile:
    spread = 1.0
    if family != "exponential":
        upper, lower = sorted(terms, key=["sd", "p90", "mean", "median"].index)

        def ratio(spread: float) -> float:
            unit = _unit(family, spread)[1]
            return unit[upper] / unit[lower]

        # p90 / mean rises, peaks and falls again; the member before the peak is the one that users mean.
        wanted, low = terms[upper] / terms[lower], 1e-4
        high = next((step / 50 for step in range(1, 250) if ratio(step / 50) >= wanted), None)
        if high is None or wanted <= ratio(low):
            raise ValueError(
                f"no {family} distribution has {upper} {terms[upper]:g} with {lower} {terms[lower]:g}. "
                f"Make {upper} {'smaller' if high is None else 'larger'}, or list observed values"
            )
        for _ in range(50):
            spread = (low + high) / 2
            low, high = (spread, high) if ratio(spread) < wanted else (low, spread)
    quantile, unit = _unit(family, spread)
    anchor = next(name for name in terms if name != "sd")
    scale = terms[anchor] / unit[anchor]
    return lambda share: scale * quantile(share)


def spelt_out(value: Any) -> Any:
    if isinstance(value, Distribution):
        return value
    if not isinstance(value, dict):
        return {"distribution": "observed", "values": value if isinstance(value, list | tuple) else [value]}
    if "distribution" in value:
        return value | {"distribution": str(value["distribution"]).lower()}
    by_terms = (name for name, ways in _TERMS.items() if set(value) in ways)
    return {"distribution": next(by_terms, "lognormal")} | value


def _mean_interval(value: Any) -> Any:
    return spelt_out(value if isinstance(value, dict | list | tuple | Distribution) else {"mean": value})


class TimeDistribution(Distribution[Minutes]):
    """Minutes."""


_Factor = Annotated[float, Field(ge=0, le=1000)]


class FactorDistribution(Distribution[_Factor]):
    """A multiple of the planned time."""


_WrittenTime = Minutes | list[Minutes] | TimeDistribution
RandomTime = Annotated[TimeDistribution, BeforeValidator(spelt_out, _WrittenTime)]
RandomFactor = Annotated[FactorDistribution, BeforeValidator(spelt_out, _Factor | list[_Factor] | FactorDistribution)]
RandomInterval = Annotated[TimeDistribution, BeforeValidator(_mean_interval, _WrittenTime)]
"""The time between incidents. A bare time is the mean of an exponential distribution."""
