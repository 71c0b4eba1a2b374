"""Find the primary delay whose simulated record reads like the real one (indirect inference).

A record hides the delay that falls within a wait, passes off some waits as delay, and adds the noise of rounding.
Simulated days, given the same gaps and rounding and read in the same way, have the same faults. So each round moves the
model by the difference between the two readings, and the faults cancel. Lateness plays no part in this step.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...scenarios.scenario import Scenario
from .days import Days, Simulated
from .model import Delays, correlations, outline
from .observed import Observed
from .places import KINDS, Place, losses
from .routes import TrainPaths

_STEPS = (1, 1, 1 / 2, 1 / 3, 1 / 4)
"""The share of its difference that each round makes up. Shrinking steps average out the rounds' own chance."""
_MOVES_A_ROUND, _FEWEST_DAYS, _MOST_DAYS = 15_000, 10, 300
_LEAST_SEEN, _MOST_HIDDEN = 0.2, 1.5
_MOST_MISREAD, _SLACK = 1, 2
_MOST_OF_A_DAY, _MOST_SHARED = 0.7, 0.95
_USUAL_CORRELATION = 0.25
_COPULA_LOSS = 0.8
"""Roughly how much of a copula's correlation shows in skewed amounts. It sets only the size of a step."""


class Reading(NamedTuple):
    """What a record shows of one kind of delay, for one leg."""

    mean: float = 0
    incidents: float = 0
    variance: float = 0
    day: float = 0
    train: float = 0
    """The covariance of two trains on one day; and what two legs of one train have beyond that."""
    train_error: float = 0


class Fit(NamedTuple):
    kinds: list[Delays]
    seen: dict[str, float]
    """The share of each kind's everyday delay that a record like this one shows."""
    days: int
    misread: dict[int, float]
    """By place, the minutes of a train's waits that such a record passes off as its own delay."""
    unread: set[int]
    """The places where that is so much that they get the mean of the others."""


def fit(
    routes: TrainPaths,
    places: list[Place],
    observed: Observed,
    lost: pd.DataFrame,
    days: Days,
    scenario_of: Callable[[list[Delays]], Scenario],
) -> Fit:
    moves = sum(len(route.steps) for route in routes)
    count = days.settings.replications or max(
        _FEWEST_DAYS, min(_MOST_DAYS, math.ceil(_MOVES_A_ROUND / moves)), len(observed.dates) // 3
    )
    noise = observed.resolution**2 / 6

    def recorded(times: np.ndarray) -> pd.DataFrame:
        return losses(routes, places, observed.alike(times), observed.resolution)

    def simulate(kinds: list[Delays], number: int, size: int) -> tuple[Simulated, pd.DataFrame]:
        # The numbers lie apart from those that validate draws.
        simulated = days.simulate(scenario_of(kinds), range(first := 10**6 + number * count, first + size))
        return simulated, recorded(simulated.times)

    days.runner.expect(1 + (pilot := math.ceil(count / 2)) + len(_STEPS) * count)
    calm = recorded(np.repeat(days.simulate(scenario_of([]), range(1)).times, min(count, _FEWEST_DAYS), axis=0))
    plain = [_plain(delays) for delays in _first_guess(places, lost, noise)[0]]
    misread = _misread(*simulate(plain, len(_STEPS), pilot))
    least = misread.groupby("kind").transform("min")
    unread = set(misread[misread > _MOST_MISREAD + 2 * least].index.get_level_values("place"))
    kinds, wanted = _first_guess(places, lost[~lost["place"].isin(unread)], noise)
    seen: dict[str, float] = {}
    for number, step in enumerate(_STEPS):
        simulated, made = simulate(kinds, number, count)
        for guessed, real in zip(kinds, wanted, strict=True):
            readings = (_read(table[~table["place"].isin(unread)], guessed) for table in (made, calm))
            seen[guessed.kind] = _move(guessed, real, next(readings), next(readings), simulated, step, noise)
    return Fit(kinds, seen, count, dict(zip(misread.index.get_level_values("place"), misread, strict=True)), unread)


def _first_guess(places: list[Place], lost: pd.DataFrame, noise: float) -> tuple[list[Delays], list[Reading]]:
    """The record taken at its word, and what it shows."""
    present = {place.kind for place in places}
    kinds = [outline(kind, places, lost[lost["kind"] == kind]) for kind in KINDS if kind in present]
    shared = correlations(lost, lost["lost"] > lost["kind"].map({kind.kind: kind.long for kind in kinds}))
    wanted = [_read(lost, kind) for kind in kinds]
    for delays, real in zip(kinds, wanted, strict=True):
        delays.mean, delays.incidents, delays.variance = (
            max(0, real.mean),
            real.incidents,
            max(0, real.variance - noise),
        )
        delays.incident_correlation = shared
    return kinds, wanted


def _plain(delays: Delays) -> Delays:
    """The typical place's delay everywhere, so that no wait can hide behind the delay that it was taken for."""
    mean = delays.mean * median_low(delays.shares.values())
    variance = min(delays.variance, mean * delays.long)
    return replace(delays, shares=dict.fromkeys(delays.shares, 1.0), mean=mean, variance=variance, incidents=0)


def _misread(days: Simulated, made: pd.DataFrame) -> pd.Series:
    """A wait for a train far ahead, or for one that the record lacks, reads as more delay than the train ever met."""
    met = [days.met.get(key, 0) for key in zip(made["day"], made["train"], made["kind"], strict=True)]
    excess = made["lost"] - met
    return excess.where(excess > _SLACK, 0).groupby([made["kind"], made["place"]]).mean()


def _move(
    delays: Delays, real: Reading, made: Reading, calm: Reading, days: Simulated, step: float, noise: float
) -> float:
    """Move the model towards the record, and tell what share of the delay drawn could be seen."""
    everyday, long = delays.names
    # Counting from what was really drawn, rather than from its expectation, takes out most of a round's chance.
    drawn = sum(minutes for name, minutes in days.minutes.items() if name.startswith(everyday)) / delays.legs
    seen = (made.mean - calm.mean) / drawn if drawn > 0.1 else 1
    gain = min(max(seen, _LEAST_SEEN), 5)
    mean = max(0, delays.mean + step * (drawn + (real.mean - made.mean) / gain - delays.mean))
    incidents = days.hits[long] / delays.legs + (real.incidents - made.incidents) / max(gain, 0.5)
    # A long delay is hard to hide, and a few of them give a round much chance.
    delays.incidents = min(
        _MOST_HIDDEN * real.incidents, max(0, delays.incidents + step * (incidents - delays.incidents))
    )
    delays.variance = max(
        delays.variance / 2, delays.variance + step * (real.variance - made.variance) / max(gain, 0.5)
    )
    # No everyday delay is typically longer than an incident.
    delays.mean, delays.variance = mean, min(delays.variance, mean * delays.long)
    if (slope := _COPULA_LOSS * max(made.variance - noise, made.variance / 2)) > 0:
        delays.day = min(max(0, delays.day + step * (real.day - made.day) / slope), _MOST_OF_A_DAY)
        # Where few trains have two legs to compare, the step leans towards no correlation.
        doubt = (real.train_error / _USUAL_CORRELATION) ** 2
        change = ((real.train - made.train) * slope - doubt * delays.train) / (slope**2 + doubt)
        delays.train = min(max(0, delays.train + step * change), _MOST_SHARED - delays.day)
    return seen


def _read(table: pd.DataFrame, delays: Delays) -> Reading:
    table = table[(table["kind"] == delays.kind) & (table["free"] | (not delays.mostly_free))]
    if table.empty:
        return Reading()
    is_long = table["lost"] > delays.long
    capped = table["lost"].clip(-delays.long, delays.long)
    everyday = capped.where(~is_long, 0)
    spread = everyday - everyday.groupby(table["place"]).transform("mean")
    variance = (spread**2).sum() / max(1, len(table) - table["place"].nunique())
    gap = capped - capped.groupby(table["place"]).transform("mean")
    trains = gap.groupby([table["day"], table["train"]]).agg(["sum", "count"])
    days = trains.groupby("day").sum()
    (of_days, day_pairs), (of_trains, train_pairs) = (days**2).sum(), (trains**2).sum()
    day = (of_days - of_trains) / (day_pairs - train_pairs) if day_pairs > train_pairs else 0
    products = trains["sum"] ** 2 - (gap**2).groupby([table["day"], table["train"]]).sum()
    pairs = train_pairs - len(gap)
    train, error = (products.sum() / pairs - day, (gap**2).mean() * (2 / pairs) ** 0.5) if pairs else (0, 0)
    # The places' means come from these same days, and have taken up some of their luck.
    day = day + (days["sum"] / days["count"]).var() / len(days) if len(days) > 1 and day_pairs > train_pairs else 0
    return Reading(*map(float, (everyday.mean(), is_long.mean(), variance, day, train, error)))
