"""The lateness and punctuality that so many days would give by chance, if the model were true."""

import math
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


class Compared(NamedTuple):
    times: int
    figures: dict[str, float]
    verdict: str
    """How the model errs in the measures that lie outside their ranges, if any do."""
    holds: bool
    """Whether the two measures together are within chance. A true model would miss one of two ranges too often."""


def compared(real: Times, model: Times, chance_of_fit: float = 0) -> Compared:
    """Both have the minutes late, with a row for each day.

    Records are made up of whole simulated days, so that trains stay as alike as they are within a day. Each has only
    the times that the real record has. `chance_of_fit` is the variance that the model has from the days that it was
    fitted to, as a share of that of one day.
    """
    known, passed = np.isfinite(real), np.isfinite(model)
    known, seen = known[known.any(axis=1)], real[known]
    picks = np.random.default_rng(0).integers(len(model), size=(_RECORDS, len(known)))
    figures, errs, oddness = {}, set(), []
    for measure, observed, values, worse in (
        ("lateness", seen.mean(), model, 1),
        ("on_time_5", 100 * (seen <= ON_TIME).mean(), 100.0 * (model <= ON_TIME), -1),
    ):
        # On a day when a train went round a station, it counts as on its other days.
        usual = np.where(passed, values, 0).sum(axis=0) / passed.sum(axis=0).clip(1)
        sums = np.where(passed, values, usual) @ known.T / len(seen)
        mean, records = sums.mean(axis=0).sum(), sums[picks, np.arange(len(known))].sum(axis=1)
        # The simulated days are only a sample too.
        records = mean + (records - mean) * math.sqrt(1 + len(known) * (1 / len(model) + chance_of_fit))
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
