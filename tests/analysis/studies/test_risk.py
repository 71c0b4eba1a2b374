"""`risk` against arithmetic. Two consists carry 2 x 525,600 x 10,000 t / (120 + load + unload) a year."""

from pathlib import Path

import meetpass
import numpy as np
import pytest
from meetpass.scenarios.errors import InputError

CASES = Path(__file__).parents[2] / "cases"
LOADING, GROWTH = str(CASES / "risk" / "loading.yaml"), str(CASES / "money" / "growth.yaml")
CANDIDATES = CASES / "money" / "growth.candidates.yaml"
MT = 1e6


def risk(source, draws=32, **options):
    return meetpass.risk(source, workers=1, draws=draws, **options)


def percentiles(study):
    return [study.summary[name] for name in ("p10", "p50", "p90")]


def knowing(value, measure="throughput"):
    return {"extends": LOADING, "known": [{"measure": measure, "value": value, "within": 0.01}]}


def test_the_range_the_chance_and_the_shares():
    study = risk(LOADING, target="40Mt")
    assert percentiles(study) == pytest.approx([30.2 * MT, 35.0 * MT, 41.7 * MT], rel=0.005)
    assert study.summary["chance"] == pytest.approx(0.19, abs=0.01)
    first = study.tables["inputs"].iloc[0]
    assert (first["name"], first["share"]) == ("Loading", pytest.approx(0.97, abs=0.01))
    assert list(first[["p10", "p90"]]) == pytest.approx([72, 168], abs=0.1)
    assert list(first[["at_p10", "at_p90"]]) == pytest.approx([10512 * MT / 252, 10512 * MT / 348], rel=0.005)


@pytest.mark.slow
def test_the_range_of_a_chance_holds_the_odds_that_other_runs_give():
    trouble = {"name": "fault", "kind": "breakdown", "every": "10d", "duration": {"mean": "2d"}}
    railway = {"extends": LOADING, "disturbances": [trouble]}
    studies = [risk(railway, draws=16, replications=1, target="30Mt", seed=seed) for seed in range(8)]
    odds = [study.summary["chance"] for study in studies]
    assert np.ptp(odds) > 0.03
    assert sum(one.summary["chance_low"] < np.mean(odds) < one.summary["chance_high"] for one in studies) >= 7
    assert np.mean([one.summary["chance_high"] - one.summary["chance_low"] for one in studies]) < 8 * np.std(odds)
    assert "is between" in studies[0].answer.headline


def test_a_known_figure_narrows_the_inputs_of_a_variant():
    study = risk({"extends": knowing(40 * MT), "edits": [{"add_consist": "Coal"}]})
    assert percentiles(study) == pytest.approx([60 * MT] * 3, rel=0.01)
    loading = study.tables["narrowing"].set_index("name").loc["Loading"]
    assert 73 < loading["p10"] < loading["p90"] < 93


@pytest.mark.slow
def test_a_figure_that_no_inputs_explain_is_named_with_the_input_that_would_have_to_move():
    study = risk(knowing(60 * MT))
    data = study.answer.evidence[0].data
    assert (study.summary["explained"], data["input"]) == (False, "Loading")
    assert data["nearest"].value == pytest.approx(10512 * MT / 230, rel=0.02)
    assert "below 60 min" in study.answer.evidence[0].text
    assert study.summary["p50"] == pytest.approx(35 * MT, rel=0.01)


@pytest.mark.slow
def test_railed_tonnes_that_meet_the_demand_tell_only_that_the_railway_can_carry_it():
    """It needs a cycle of at most 265.5 minutes, which 21% of the draws have."""
    study = risk(knowing(40 * MT, "railed"), draws=64)
    assert 39.5 * MT < study.summary["p10"] < 41 * MT < 43 * MT < study.summary["p90"]


def test_the_choice_at_an_uncertain_price():
    study = risk(str(CASES / "risk" / "price.yaml"), draws=16, candidates=CANDIDATES)
    choices, inputs = (study.tables[name].set_index("name") for name in ("choices", "inputs"))
    assert study.summary["best"] == "Larger wagons"
    assert list(choices["mean"]) == pytest.approx([38.1 * MT, 35.3 * MT, 0], rel=0.01)
    assert choices.at["Another consist", "chance_best"] == pytest.approx(0.39, abs=0.01)
    assert list(inputs.loc["Price", ["switch_at", "worth_knowing"]]) == pytest.approx([1.72, 1.94 * MT], rel=0.02)
    assert inputs.at["Hour", "worth_knowing"] == 0


@pytest.mark.slow
def test_the_limit_moves_from_the_fleet_to_the_loader():
    """One loader passes a train in each loading time, and four consists one in a quarter of their cycle."""
    edits = [{"set": "sections.Mine.tracks", "to": 1}, {"set": "fleets.Coal.size", "to": 4}]
    ranges = [
        {"name": "Loading", "set": "fleets.Coal.load", "to": {"min": 30, "max": 90}},
        {"name": "Unloading", "set": "fleets.Coal.unload", "to": {"min": 20, "max": 100}},
    ]
    study = risk({"extends": GROWTH, "edits": edits, "uncertain": ranges}, draws=None)
    load, unload = np.meshgrid(np.linspace(30, 90, 301), np.linspace(20, 100, 301))

    def tonnes(consists, loaders):
        return 5256 * MT * np.minimum(consists / (120 + load + unload), loaders / load)

    truth, shares = tonnes(4, 1), study.tables["inputs"].set_index("name")["share"]
    assert percentiles(study) == pytest.approx(np.percentile(truth, [10, 50, 90]), rel=0.01)
    by_formula = [truth.mean(axis=axis).var() / truth.var() for axis in (0, 1)]
    assert list(shares[["Loading", "Unloading"]]) == pytest.approx(by_formula, abs=0.03)
    chances = study.tables["limits"].set_index("place")["chance"]
    assert chances["Mine"] == pytest.approx(np.mean(tonnes(4, 2) > tonnes(5, 1)), abs=0.07)
    assert chances["Coal"] == pytest.approx(np.mean(tonnes(4, 2) < tonnes(5, 1)), abs=0.07)


def test_without_ranges_it_assumes_some_and_writes_them_as_a_variant(tmp_path):
    study = risk(GROWTH, draws=16, measure="cycle_time", spread=0.1, out=tmp_path, report=False)
    # The cycle is 120, 60 and 60 minutes, each times a factor of its own.
    assert list(study.tables["inputs"]["share"]) == pytest.approx([4 / 6, 1 / 6, 1 / 6], abs=0.02)
    assert study.answer.assumptions[0].data == {"spread": 0.1}
    again = risk(tmp_path / "ranges.yaml", draws=16, measure="cycle_time")
    assert percentiles(again) == pytest.approx(percentiles(study))


def test_less_delay_reaches_a_target_and_wins_a_choice_without_prices():
    ranges = [{"name": "Times", "set": "sections.*.run", "factor": {"min": 0.9, "max": 1.1}}]
    railway = {"extends": str(CASES / "meet.yaml"), "uncertain": ranges}
    study = risk(railway, draws=16, target=1e6, candidates=[{"name": "Double", "add_track": "B"}])
    assert (study.summary["chance"], study.summary["best"]) == (1, "Double")


@pytest.mark.parametrize(
    ("options", "words"),
    [({"spread": 20}, "such as 0.2"), ({"draws": 3}, "Give 16 to"), ({"measure": "thruput"}, "throughput")],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        risk(GROWTH, **options)


def test_a_railway_that_misses_its_known_tonnes_is_told_so():
    # As written it sustains 2 x 525,600 x 10,000 t / 240 min, which is 43.8 Mt.
    def doubts(study):
        return " ".join(doubt.text for doubt in study.answer.doubts)

    assert "sustains more than the known 40 Mt" in doubts(meetpass.throughput(knowing(40 * MT), workers=1))
    assert "known" not in doubts(meetpass.throughput(knowing(40 * MT, "railed"), workers=1))
    consist = [{"name": "Consist", "add_consist": "Coal", "cost": 1}]
    said = doubts(meetpass.expand(knowing(48 * MT), candidates=consist, to="25%", workers=1))
    assert "sustains less than the known 48 Mt" in said
    assert "25% more would be 60 Mt" in said
