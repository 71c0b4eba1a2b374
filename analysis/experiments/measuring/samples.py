"""One measure's values in many runs."""

import math
from collections.abc import Sequence
from statistics import fmean

from ..running.case import Case
from ..running.outcome import Outcome
from .downtime import corrected
from .intervals import Interval, interval
from .measures import THROUGHPUT

_EXACT, _START = 2e-4, 1e-3
"""Shares of a long run's rate: within which its count is exact, and by which its start may still show."""


def value(run: Outcome, measure: str) -> float | None:
    return run.measures.get(measure)


def values(runs: Sequence[Outcome], measure: str) -> list[float]:
    return [found for run in runs if (found := value(run, measure)) is not None]


def differences(ours: Sequence[Outcome], theirs: Sequence[Outcome], measure: str) -> list[float]:
    """Ours minus theirs, in the replications that both finished."""
    pairs = ((value(a, measure), value(b, measure)) for a, b in zip(ours, theirs, strict=True))
    return [a - b for a, b in pairs if a is not None and b is not None]


def finished(runs: Sequence[Outcome]) -> list[Outcome]:
    return [run for run in runs if not run.failure]


def effort(runs: Sequence[Outcome]) -> float:
    """Of one run."""
    return fmean([run.effort for run in finished(runs)] or [1])


def sustained_in(case: Case, runs: Sequence[Outcome]) -> Interval:
    """The throughput. With nothing random, a run may still never settle, so its parts give the interval."""
    if not (runs := finished(runs)) or (not case.is_random and len(runs[0].parts) < 2):
        return interval(values(runs, THROUGHPUT), exact=not case.is_random)
    if case.is_random:
        mean, low, high, _ = corrected(values(runs, THROUGHPUT), runs)
    else:
        mean, parts = runs[0].measures[THROUGHPUT], interval(runs[0].parts)
        if (margin := parts.high - parts.mean) <= _EXACT * mean:
            return interval([mean], exact=True)
        low, high = mean - margin, mean + margin
    below, above = (math.hypot(end - mean, _START * mean) for end in (low, high))
    return Interval(round(mean, 0), round(mean - below, 0), round(mean + above, 0))
