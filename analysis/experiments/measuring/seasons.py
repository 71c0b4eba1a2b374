"""What the seasons do to a long run: the tonnes of each month, and the backlog that builds up and is worked off."""

import numpy as np
from numpy.typing import ArrayLike

from ....scenarios.calendar import Calendar
from .horizon import YEAR, Horizon


def monthly_weights(horizon: Horizon, calendar: Calendar, times: ArrayLike) -> np.ndarray:
    """For each month and each time, what a unit at that time adds to the month's amount."""
    months = calendar.months_at(np.asarray(times, np.float64))
    return horizon.weights(times).mean(axis=0) * (months == np.arange(12)[:, None])


def largest_backlog(
    horizon: Horizon, calendar: Calendar, times: np.ndarray, tonnes: np.ndarray, demand: float
) -> tuple[float, int]:
    """By how much deliveries fall behind a demand of so many tonnes a year at the worst, and in which month.

    It is told just after each delivery, so an even flow of trains or ships has none. Of several years, it is the mean.
    """
    order, worst, month = times.argsort(), [], 0
    times, tonnes = times[order], tonnes[order]
    for first in range(horizon.warm_up, horizon.warm_up + horizon.length, horizon.season):
        within = (first <= times) & (times < first + horizon.season + horizon.fade)
        behind = demand * times[within] / YEAR - tonnes[within].cumsum()
        if len(backlog := behind - np.minimum.accumulate(behind)):
            worst.append(float(backlog.max()))
            month = int(calendar.months_at(times[within])[backlog.argmax()])
    return round(float(np.mean(worst or [0]))), month
