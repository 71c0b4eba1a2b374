"""The lateness and punctuality that so many days would give by chance, if the model were true."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..experiments.measuring.intervals import CONFIDENCE
from .routes import Times

ON_TIME = 5
VERDICTS = {
    "too kind": "has less delay than the record",
    "too harsh": "has more delay than the record",
    "too kind by one measure and too harsh by the other": "has less delay by one measure and more by the other",
}
"""The values of the column `verdict`, and what they say of the model."""
COLUMNS = ("observed_{}", "simulated_{}", "simulated_{}_low", "simulated_{}_high")
_RECORDS = 2000
_TAIL = (1 - CONFIDENCE) / 2
_SAME = 1e-6
_FAR_MORE = 1.5


class Compared(NamedTuple):
    times: int
    figures: dict[str, float]
    verdict: str
    """How the model errs in the measures that lie outside their ranges, if any do."""
    holds: bool
    """Whether the two measures together are within chance. A true model would miss one of two ranges too often."""

    @property
    def is_weak(self) -> bool:
        """A record with half the model's lateness would pass too."""
        return self.figures["simulated_lateness_low"] < self.figures["simulated_lateness"] / 2


class Fitted(NamedTuple):
    """The days to which a model was fitted."""

    days: int
    spread: Sequence[float] = ()
    """As `day_spread` gives it, if it is known."""
    new_share: float = 1
    """The share of the record's days that are not among them."""


class Allowance(NamedTuple):
    """What widens the ranges on new days."""

    of_fit: float = 0
    """The variance that the model has from the days that it was fitted to, as a share of that of one of its days."""
    of_days: tuple[float, ...] = (0, 0)
    """For each measure, the further variance because real days vary more than the model's, in the same unit."""
    freedom: int = 1
    """The degrees of freedom with which that is known."""
    spreads: tuple[float, float] = (0, 0)
    """The standard deviation of a day's mean lateness: on the real days, and on the model's."""

    @property
    def days_vary_far_more(self) -> bool:
        return self.spreads[0] > _FAR_MORE * self.spreads[1] > _SAME


_NO_FIT = Allowance()


def _measures(late: Times) -> tuple[Times, Times]:
    return late, np.where(np.isfinite(late), 100.0 * (late <= ON_TIME), np.nan)


def day_spread(late: Times) -> tuple[float, ...]:
    """The standard deviation from day to day of each measure, or nothing for a single day.

    A day weighs as much as it has times, as it does in the mean.
    """
    if len(late := late[np.isfinite(late).any(axis=1)]) < 2:
        return ()
    times = np.isfinite(late).sum(axis=1).mean()
    return tuple(float(np.nansum(own - np.nanmean(own), axis=1).std(ddof=1) / times) for own in _measures(late))


def allowance(real: Times, model: Times, fitted: Fitted) -> Allowance:
    """A fit to a few days cannot make a storm come as one day in so many, so real days often vary more than the
    model's. Then the mean of the fitted days and that of the new ones are both less sure than the model would say."""
    if not fitted.days or not fitted.new_share:
        return _NO_FIT
    real = real[np.isfinite(real).any(axis=1)]
    of_fit, days = fitted.new_share / fitted.days, len(real)
    # The model's days get the gaps of the record's.
    if not (own := day_spread(np.where(np.isnan(real[np.arange(len(model)) % days]), np.nan, model))):
        return Allowance(of_fit)
    new = day_spread(real) or (0, 0)
    then = np.array(fitted.spread if len(fitted.spread) == len(new) else new)
    now = np.maximum(then, new)
    of_then, of_now = (((spread / np.maximum(own, _SAME)) ** 2 - 1).clip(0) for spread in (then, now))
    further = fitted.new_share * (of_then / fitted.days + of_now / days)
    return Allowance(of_fit, tuple(further.tolist()), max(1, fitted.days + days - 2), (float(now[0]), own[0]))


def oddest_day(late: Times) -> tuple[int, float, float]:
    """The day that pulls the mean lateness most, its own mean, and that of all the other days."""
    day = int(abs(np.nansum(late - np.nanmean(late), axis=1)).argmax())
    return day, float(np.nanmean(late[day])), float(np.nanmean(np.delete(late, day, axis=0)))


def compared(real: Times, model: Times, allowed: Allowance = _NO_FIT) -> Compared:
    """Both have the minutes late, with a row for each day.

    Records are made up of whole simulated days, so that trains stay as alike as they are within a day. Each has only
    the times that the real record has.
    """
    known, passed = np.isfinite(real), np.isfinite(model)
    known, seen = known[known.any(axis=1)], real[known]
    dice = np.random.default_rng(0)
    picks = dice.integers(len(model), size=(_RECORDS, len(known)))
    luck = dice.standard_t(allowed.freedom, _RECORDS)
    figures, errs, oddness = {}, set(), []
    for measure, observed, values, worse, further in (
        ("lateness", seen.mean(), model, 1, allowed.of_days[0]),
        ("on_time_5", 100 * (seen <= ON_TIME).mean(), 100.0 * (model <= ON_TIME), -1, allowed.of_days[1]),
    ):
        # On a day when a train went round a station, it counts as on its other days.
        usual = np.where(passed, values, 0).sum(axis=0) / passed.sum(axis=0).clip(1)
        sums = np.where(passed, values, usual) @ known.T / len(seen)
        mean, records = sums.mean(axis=0).sum(), sums[picks, np.arange(len(known))].sum(axis=1)
        # The simulated days are only a sample too.
        beyond = worse * luck * records.std() * math.sqrt(len(known) * further)
        records = mean + (records - mean) * math.sqrt(1 + len(known) * (1 / len(model) + allowed.of_fit)) + beyond
        records = records.clip(0, 100 if worse < 0 else None)
        low, high = np.quantile(records, [_TAIL, 1 - _TAIL])
        numbers = (round(float(number), 3) for number in (observed, mean, low, high))
        figures |= {name.format(measure): number for name, number in zip(COLUMNS, numbers, strict=True)}
        if not low - _SAME <= observed <= high + _SAME:
            errs.add("too kind" if worse * (observed - mean) > 0 else "too harsh")
        ordered, every = np.sort(records), np.append(records, observed)
        below, above = np.searchsorted(ordered, every + _SAME), _RECORDS - np.searchsorted(ordered, every - _SAME)
        oddness.append(np.minimum(below, above))
    rarest = np.min(oddness, axis=0)
    verdict = "too kind by one measure and too harsh by the other" if len(errs) > 1 else "".join(errs)
    return Compared(len(seen), figures, verdict, not errs or bool((rarest[:-1] <= rarest[-1]).mean() > 2 * _TAIL))
