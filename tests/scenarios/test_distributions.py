"""Distributions against SciPy's, and the keys of the draws."""

import math

import meetpass
import numpy as np
import pytest
from meetpass.scenarios.schema.distributions import RandomTime
from pydantic import TypeAdapter
from railways import east, line, siding, track, west
from scipy import stats

SHARES = (0.001, 0.1, 0.37, 0.5, 0.9, 0.999)
SKEWED = {
    "lognormal": stats.lognorm(0.7, scale=20),
    "gamma": stats.gamma(2.5, scale=8),
    "weibull": stats.weibull_min(1.4, scale=30),
}


def quantiles(terms):
    return [TypeAdapter(RandomTime).validate_python(terms).quantile(share) for share in SHARES]


@pytest.mark.parametrize("family", SKEWED)
@pytest.mark.parametrize("names", ["median p90", "mean sd", "mean p90", "mean median"])
def test_any_two_terms_give_the_distribution_that_has_them(family, names):
    true = SKEWED[family]
    terms = {"mean": true.mean(), "sd": true.std(), "median": true.median(), "p90": true.ppf(0.9)}
    given = {"distribution": family} | {name: float(terms[name]) for name in names.split()}
    assert quantiles(given) == pytest.approx(true.ppf(SHARES), rel=1e-6)


@pytest.mark.parametrize(
    ("terms", "true"),
    [
        ({"mean": "1h"}, stats.expon(scale=60)),
        ({"median": 10}, stats.expon(scale=10 / math.log(2))),
        ({"p90": 10}, stats.expon(scale=10 / math.log(10))),
        ({"min": 2, "max": 10}, stats.uniform(2, 8)),
        ({"min": 2, "mode": 4, "max": 10}, stats.triang(0.25, 2, 8)),
        ({"median": 1, "p90": math.exp(stats.norm.ppf(0.9))}, stats.lognorm(1)),
    ],
)
def test_the_terms_alone_choose_a_family(terms, true):
    assert quantiles(terms) == pytest.approx(true.ppf(SHARES), rel=1e-6)


def test_observed_values_are_equally_likely():
    assert quantiles([9, 1, "2h"]) == [1, 1, 9, 9, 120, 120]


def test_late_departures_have_their_probability_and_distribution():
    late = {"kind": "late_departure", "probability": 0.3, "delay": {"mean": 6}}
    delays = meetpass.run(line(track("A"), trains=[east("T", every=500, count=3000)], disturbances=[late])).trains[
        "delay"
    ]
    assert stats.binomtest(int((delays > 0).sum()), 3000, 0.3).pvalue > 0.01
    assert stats.kstest(delays[delays > 0], stats.expon(scale=6).cdf).pvalue > 0.01


@pytest.mark.parametrize(("kind", "median", "p90"), [("breakdown", 20, 96), ("failure", 107, 283)])
def test_default_repairs_last_as_long_as_dutch_ones(kind, median, p90):
    run = 20_000 if kind == "breakdown" else 400_000
    scenario = line(track("A", run), trains=[east("T")], disturbances=[{"kind": kind, "every": 10}])
    durations = meetpass.run(scenario).incidents["duration"]
    assert len(durations) > 1800
    for share, amount in ((0.5, median), (0.9, p90)):
        assert stats.binomtest(int((durations < amount).sum()), len(durations), share).pvalue > 0.01


def test_breakdowns_come_at_their_rate_in_running_time():
    breakdown = {"kind": "breakdown", "every": 50, "duration": 1}
    trains = [east("T", every=500, count=1000, stops={"L": 100})]
    result = meetpass.run(line(track("A", 30), siding("L", 20), trains=trains, disturbances=[breakdown]))
    assert len(result.incidents) == pytest.approx(1000, abs=3 * np.sqrt(1000))


BAD_DAY = [
    {"kind": "breakdown", "every": 60},
    {"kind": "failure", "sections": "A", "every": 200, "duration": {"mean": 10}},
    {"kind": "late_departure", "delay": {"mean": 5}},
    {"kind": "running_time", "factor": {"min": 1, "max": 1.3}},
]


def bad_day(dispatcher="fcfs", middle=None, disturbances=BAD_DAY, **options):
    """What befell the trains, the first failures, and the total delay."""
    trains = [east("E", every=25, count=15), west("W", every=25, count=15)]
    scenario = line(track("A"), middle or siding("L"), track("B", 20), trains=trains, disturbances=disturbances)
    result = meetpass.run(scenario, dispatcher, **options)
    own = result.delays[result.delays["cause"].isin(["breakdown", "late departure", "running time"])]
    failures = result.incidents.query("kind == 'failure' and start < 700")[["start", "duration"]].values.tolist()
    assert len(own) > 100
    return (
        sorted(own[["train", "section", "cause", "duration"]].values.tolist()),
        failures,
        result.summary["total_delay"],
    )


@pytest.mark.parametrize(
    "change", [{"dispatcher": "random"}, {"dispatcher": "spt"}, {"middle": track("L", 2)}], ids=str
)
def test_two_dispatchers_or_layouts_meet_the_same_bad_day(change):
    usual, other = bad_day(), bad_day(**change)
    assert usual[1]
    assert usual[:2] == other[:2]
    assert usual[2] != other[2]


def test_leaving_out_one_kind_of_disturbance_changes_no_other_draw():
    assert bad_day(disturbances=[BAD_DAY[3], BAD_DAY[2], BAD_DAY[0]])[0] == bad_day()[0]


@pytest.mark.parametrize("change", [{"seed": 1}, {"replication": 1}], ids=str)
def test_another_seed_or_replication_is_another_day(change):
    usual, other = bad_day(), bad_day(**change)
    assert usual[0] != other[0]
    assert usual[1] != other[1]
