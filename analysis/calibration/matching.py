"""Bring a fitted model to the lateness and the punctuality of its own days, and say how far new days may be off.

The fit reads each train's own delay, and a real railway passes delay on in ways that the model does not. What is left
over is taken up by three factors: on everyday delay, on its spread, and on how often incidents strike.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...scenarios.scenario import Scenario
from .chance import ON_TIME
from .days import Days
from .model import Delays
from .observed import Observed
from .routes import Times, TrainPaths

MOST_SHARE_OFF, MOST_POINTS_OFF = 0.1, 5
_LEAST_MINUTES = 0.1
_DAYS, _MOVES, _FEWEST_DAYS, _FIRST_DAY = 3000, 120_000, 40, 2 * 10**6
_CLOSE_ENOUGH, _ROUNDS, _TRIAL, _LONGEST_STEP, _FURTHEST = 0.4, 5, 0.3, 0.5, np.log(3)
_RELUCTANCE = 0.15


class Figures(NamedTuple):
    """At the destinations."""

    lateness: float
    on_time: float

    def off(self, record: "Figures") -> np.ndarray:
        """In units of what is allowed."""
        allowed = max(_LEAST_MINUTES, MOST_SHARE_OFF * record.lateness), MOST_POINTS_OFF
        return np.subtract(self, record) / allowed


class Match(NamedTuple):
    kinds: list[Delays]
    factors: tuple[float, ...]
    model: Figures
    record: Figures

    @property
    def holds(self) -> bool:
        return bool(abs(self.model.off(self.record)).max() <= 1)


def figures_of(late: Times) -> Figures:
    seen = late[np.isfinite(late)]
    return Figures(float(seen.mean()), float(100 * (seen <= ON_TIME).mean()))


def _scaled(kinds: Sequence[Delays], logs: np.ndarray) -> list[Delays]:
    mean, spread, incidents = np.exp(logs).tolist()
    return [
        replace(
            kind, mean=kind.mean * mean, variance=kind.variance * mean * spread, incidents=kind.incidents * incidents
        )
        for kind in kinds
    ]


def matched(
    kinds: list[Delays],
    routes: TrainPaths,
    observed: Observed,
    days: Days,
    scenario_of: Callable[[list[Delays]], Scenario],
) -> Match | None:
    """None if the record has no arrival at a destination."""
    ends = [route.end for route in routes]
    real = routes.late(observed.times)[:, ends]
    if not (weights := np.isfinite(real).sum(axis=0)).any():
        return None
    record, moves = figures_of(real), sum(len(route.steps) for route in routes)
    count = days.settings.replications or max(_FEWEST_DAYS, min(_DAYS, _MOVES // moves))

    def simulated(logs: np.ndarray, count: int) -> Times:
        times = days.simulate(scenario_of(_scaled(kinds, logs)), range(_FIRST_DAY, _FIRST_DAY + count)).times
        return routes.late(observed.rounded(times))[:, ends]

    def figures(late: Times) -> Figures:
        """A train counts as often as it does in the record."""
        return Figures(
            *(float(np.average(measured.mean(axis=0), weights=weights)) for measured in (late, 100 * (late <= ON_TIME)))
        )

    logs, slopes, tried = np.zeros(3), None, []
    for _ in range(_ROUNDS):
        tried.append((logs, model := figures(late := simulated(logs, count))))
        # What the simulated days' own chance could explain is left alone.
        by_day = [np.average(measured, axis=1, weights=weights) for measured in (late, 100 * (late <= ON_TIME))]
        chance = Figures(*(record + 2 * np.std(by_day, axis=1) / len(late) ** 0.5)).off(record)
        if (abs(off := model.off(record)) <= np.maximum(_CLOSE_ENOUGH, chance * (slopes is None))).all():
            break
        if slopes is None:
            # The trials meet the same days, so that a few show each factor's effect.
            before = figures(late[: (few := max(1, count // 3))]).off(record)
            slopes = (
                np.array([figures(simulated(step, few)).off(record) - before for step in _TRIAL * np.eye(3)]).T / _TRIAL
            )
        elif (step := logs - tried[-2][0]).any():
            slopes += np.outer(off - tried[-2][1].off(record) - slopes @ step, step) / (step @ step)
        step = -slopes.T @ np.linalg.solve(slopes @ slopes.T + _RELUCTANCE * np.eye(2), off)
        logs = (logs + step / max(1, abs(step).max() / _LONGEST_STEP)).clip(-_FURTHEST, _FURTHEST)
    logs, model = min(tried, key=lambda attempt: abs(attempt[1].off(record)).max())
    return Match(_scaled(kinds, logs), tuple(np.exp(logs).round(2).tolist()), model, record)


def errors_on_new_days(match: Match, routes: TrainPaths, observed: Observed) -> Figures | None:
    """The typical error for one day. Each day is left out in turn, and foretold by a model that follows the others as
    closely as this one follows them all. None if there are too few days."""
    real = routes.late(observed.times)[:, [route.end for route in routes]]
    if len(real := real[np.isfinite(real).any(axis=1)]) < 3:
        return None
    bias = np.subtract(match.model, match.record)
    errors = [bias + figures_of(np.delete(real, day, axis=0)) - figures_of(real[day]) for day in range(len(real))]
    return Figures(*np.sqrt(np.square(errors).mean(axis=0)).tolist())
