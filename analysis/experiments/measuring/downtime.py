"""Correct a long-run mean for the luck of its runs.

It is known how much of the time a section fails on average. Where the runs met more or less than that, and their tonnes
plainly follow it, regression gives the mean at the true share. This is the method of control variates.
"""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ....scenarios.disturbances.draws import Draws
from ....scenarios.scenario import Scenario
from ....scenarios.schema.distributions import TimeDistribution
from ....scenarios.schema.disturbances import Failure, SpeedLimit
from ....sim.record.record import Record
from ..running.outcome import Outcome
from .horizon import YEAR, Horizon
from .intervals import Interval, interval

_FEWEST_RUNS, _PLAINLY = 10, 0.7
_ALONG = (np.arange(8) + 0.5) / 8


class Downtime:
    """Of each failure or speed limit that strikes sections at random."""

    def __init__(self, scenario: Scenario, horizon: Horizon) -> None:
        self._horizon, self._expected = horizon, Counter[str]()
        shares = {
            label: _mean(spec.duration) / (_mean(spec.duration) + _mean(spec.every))
            for label, spec in Draws(scenario).labelled.items()
            if isinstance(spec, Failure | SpeedLimit) and spec.every and spec.duration and not spec.when
        }
        sources = (outage.source for outage in Draws(scenario).outages)
        self._sources = {(source.label, source.target) for source in sources if source.label in shares}
        for label, _ in sorted(self._sources):
            self._expected.update({label: shares[label]})

    def excess(self, record: Record) -> dict[str, float]:
        """How much more of the time each lasted than it does on average, summed over its places."""
        labels = {f"{label}:{target}": label for label, target in self._sources}
        found = {label: -float(share) for label, share in self._expected.items()}
        incidents = dict.fromkeys(happened.incident for happened in record.incidents if happened.train is None)
        struck = [(label, it) for it in incidents if (label := labels.get(it.name.rpartition(":")[0]))]
        starts, durations = np.array([it[2:4] for _, it in struck], np.float64).reshape(-1, 2, 1).transpose(1, 0, 2)
        weights = self._horizon.weights((starts + durations * _ALONG).ravel()).mean(axis=0)
        for (label, incident), weight in zip(struck, weights.reshape(-1, len(_ALONG)).mean(axis=1), strict=True):
            found[label] += float(weight) * incident.duration / YEAR
        return {label: round(share, 9) for label, share in found.items()}


def _mean(distribution: TimeDistribution) -> float:
    if distribution.mean is not None or distribution.values:
        return distribution.mean or fmean(distribution.values or [0])
    # The steps grow finer towards the end, where a long tail holds much of the mean.
    edges = 1 - np.linspace(1, 0, 801) ** 4
    return float(
        np.diff(edges) @ [distribution.quantile(min(1 - 1e-15, share)) for share in (edges[:-1] + edges[1:]) / 2]
    )


def corrected(values: Sequence[float], runs: Sequence[Outcome]) -> Interval:
    """The interval of values that come from these runs."""
    if len(values) < _FEWEST_RUNS or len(values) != len(runs) or not np.ptp(values):
        return interval(values)
    controls = [np.array([run.downtime[label] for run in runs]) for label in runs[0].downtime]
    fits = [(float(np.corrcoef(values, control)[0, 1]) ** 2, control) for control in controls if np.ptp(control) > 1e-9]
    fit, control = max(fits, key=lambda fit: fit[0], default=(0, np.zeros(1)))
    if fit < _PLAINLY:
        return interval(values)
    found = interval((values - np.polyfit(control, values, 1)[0] * control).tolist())
    # The slope is an estimate too.
    wider = math.sqrt((1 + control.mean() ** 2 / control.var()) * (len(runs) - 1) / (len(runs) - 2))
    low, high = (found.mean + wider * (end - found.mean) for end in (found.low, found.high))
    return Interval(found.mean, low, high)
