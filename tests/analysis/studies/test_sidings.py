"""Sidings, variants, sweeps, fleet size and the bottleneck, against hand calculations and exhaustive trial."""

from itertools import combinations

import meetpass
import pytest
from meetpass.cli.main import app
from meetpass.scenarios.load import load_variant
from railways import CASES, by_train, east, line, siding, terminal, track, west
from ruamel.yaml import YAML
from typer.testing import CliRunner

TROUBLE = [
    {"kind": "late_departure", "delay": {"mean": 10}},
    {"kind": "running_time", "factor": {"min": 0.9, "max": 1.4}},
    {"kind": "running_time", "name": "slip", "probability": 0.3, "delay": {"mean": 3}},
    {"kind": "breakdown", "every": 90},
    {"kind": "failure", "every": 60, "duration": {"mean": 15}},
]


@pytest.fixture
def variant(tmp_path):
    def load(base, *edits):
        YAML(typ="safe").dump(base, tmp_path / "base.yaml")
        YAML(typ="safe").dump({"extends": "base.yaml", "edits": list(edits)}, tmp_path / "variant.yaml")
        return meetpass.load(tmp_path / "variant.yaml")

    return load


@pytest.mark.slow
def test_a_siding_that_no_train_can_use_saves_exactly_0():
    # Trains a day apart never meet, whatever goes wrong, and none goes up the branch.
    sections = track("A", 17.3), {"name": "B", "length_km": 23.7, "speed_kmh": 71}
    trains = [east("E", every="2d", count=5), west("W", "1d", every="2d", count=5)]
    tree = line(*sections, trains=trains, disturbances=TROUBLE, closures=[{"section": "B", "from": 20, "to": 70}])
    tree["network"]["lines"]["branch"] = ["East", track("Spur"), terminal("Mine")]
    study = meetpass.sidings(tree, changes=["siding"], replications=6, workers=1)
    table = study.tables["candidates"]
    assert sorted(table["section"]) == ["A", "B", "Spur"]
    assert not table[["saving", "saving_low", "saving_high"]].any().any()
    assert (study.summary["chosen"], "None of the changes" in study.finding) == ([], True)


def test_a_split_section_keeps_its_time_its_closure_and_its_failures(variant):
    trains = [east("Inside"), east("Outside", 200)]
    tree = line(track("A", 20), trains=trains, closures=[{"section": "A", "from": 1, "to": 50}])
    tree["disturbances"] = [{"kind": "failure", "sections": "A", "at": 190, "duration": 25}]
    result = meetpass.run(variant(tree, {"add_siding": "A"}))
    assert by_train(result, "arrive") == {"Inside": 20, "Outside": 235}
    assert result.movements.query("train == 'Inside'")["enter"].tolist() == [0, 0, 9, 11, 20]


@pytest.mark.slow
def test_the_chosen_pair_is_the_best_by_exhaustive_trial(tmp_path):
    runs = {"A": 12, "B": 31, "C": 18, "D": 26}
    trains = [east("E", every=47, count=6), west("W", 9, every=53, count=6)]

    def built(split):
        sections = []
        for name, run in runs.items():
            halves = [track(name, run * 0.45), siding(f"{name}L", run * 0.1), track(f"{name}2", run * 0.45)]
            sections += halves if name in split else [track(name, run)]
        return line(*sections, trains=trains)

    delays = {pair: meetpass.run(built(pair)).summary["weighted_delay"] for pair in [(), *combinations(runs, 2)]}
    best = min(delays, key=delays.get)
    study = meetpass.sidings(built(()), add=2, workers=1, out=tmp_path)
    assert study.summary["chosen"] == [f"a new siding in {name}" for name in best]
    assert study.summary["saving"] == pytest.approx(delays[()] - delays[best])
    assert meetpass.run(tmp_path / "improved.yaml").summary["weighted_delay"] == delays[best]
    assert (tmp_path / "candidates.csv").read_text().startswith("section,change,saving,saving_low,saving_high")
    assert study.tables["candidates"]["saving"].is_monotonic_decreasing


def test_a_short_siding_is_lengthened_and_a_budget_is_kept():
    study = meetpass.sidings(CASES / "loop-too-short.yaml", budget=1, workers=1)
    assert (study.summary["chosen"], study.summary["cost"]) == (["lengthening Loop to 1,600 m"], 0.6)
    # Each train then waits only for the other's tail: 1,500 m at 60 km/h, less the minute that it takes in the loop.
    assert study.summary["saving"] == 22.5
    listed = [{"lengthen": "Loop", "length_m": 2000, "cost": 9}, {"add_track": "A", "cost": 4}]
    assert meetpass.sidings(CASES / "loop-too-short.yaml", candidates=listed, budget=5, workers=1).summary[
        "chosen"
    ] == ["doubling A"]


def test_the_reported_saving_comes_from_replications_that_did_not_choose_it(variant):
    tree = line(track("A", 20), track("B", 30), trains=[east("E", every=60, count=3), west("W", every=60, count=3)])
    tree["disturbances"] = TROUBLE[:1]
    study = meetpass.sidings(tree, changes=["siding"], replications=9, workers=1)
    improved = variant(tree, {"add_siding": study.summary["chosen"][0][-1]})
    savings = [
        meetpass.run(tree, replication=n).summary["weighted_delay"]
        - meetpass.run(improved, replication=n).summary["weighted_delay"]
        for n in range(9)
    ]
    assert study.summary["saving"] == pytest.approx(sum(savings) / 9, abs=1e-4)


@pytest.mark.parametrize(
    ("edit", "arrivals"),
    [
        ({"add_track": "B"}, [32, 32]),
        ({"remove_siding": "L"}, [32, 64]),
        ({"running_time": "B", "factor": 0.5}, [22, 22]),
        ({"running_time": "B", "run": 4}, [16, 20]),
        ({"running_time": "B", "train": "W", "run": 11}, [32, 23]),
        ({"set": "trains.W.depart", "to": "01:00"}, [32, 92]),
        ({"set": "sections.A.run", "to": 20}, [42, 42]),
    ],
)
def test_each_edit_by_hand(variant, edit, arrivals):
    tree = line(track("A"), siding("L"), track("B", 20), trains=[east("E"), west("W")])
    assert meetpass.run(variant(tree, edit)).trains["arrive"].tolist() == arrivals


@pytest.mark.parametrize(
    ("edit", "times"),
    [
        ({"running_time": "B", "factor": 0.5}, [0, 10, 15, 10, 0]),
        ({"running_time": "B", "run": 4}, [0, 10, 4, 10, 0]),
        ({"add_siding": "B"}, [0, 10, 13.5, 3, 13.5, 10, 0]),
    ],
)
def test_an_edit_reaches_a_train_with_a_running_time_of_its_own(variant, edit, times):
    tree = line(track("A"), track("B", 20), track("C"), trains=[east("E", run={"B": 30})])
    moves = meetpass.run(variant(tree, edit)).movements
    assert (moves["leave"] - moves["enter"]).tolist() == times


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"add_siding": "Aa"}, r"variant.yaml, line \d+, edits\[1\]: unknown section 'Aa'. Did you mean 'A'"),
        ({"add_siding": "L"}, "not a plain single track"),
        ({"add_track": "A", "length_m": 3}, "does not go with"),
        ({"set": "trains.X.depart", "to": 1}, "there is no 'X'"),
        ({"set": "trains.E.deprat", "to": 1}, "after its edits.*Did you mean 'depart'"),
        ({"traffic": 2}, "there are none"),
    ],
)
def test_a_bad_edit_is_named(variant, edit, words):
    with pytest.raises(meetpass.InputError, match=words):
        variant(line(track("A"), siding("L"), track("B"), trains=[east("E")]), edit)


def test_a_variant_cannot_extend_itself(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: a.yaml")
    with pytest.raises(meetpass.InputError, match="in a circle"):
        meetpass.load(tmp_path / "a.yaml")


def test_delay_against_traffic():
    # Twice the traffic is a train every 6 minutes on a track of 10, so the nth of eight waits 4 (n - 1) minutes.
    study = meetpass.sweep(line(track("A"), trains=[east("E", every=12, count=4)]), "traffic", [1, 2], workers=1)
    assert study.tables["sweep"].query("measure == 'total_delay'")["mean"].tolist() == [0, 4 * 28]


def shuttle(**mine):
    """Cycles of 100 minutes, and 12 trips wanted in 400."""
    fleet = {"name": "F", "size": 1, "base": "Port", "dump": "Port", "empty": "c", "loaded": "c", "load": 60,
             "unload": 40, "payload_t": 10, "period": 400, "mines": {"Mine": 12}}  # fmt: skip
    return {
        "network": {"lines": {"main": [terminal("Port"), terminal("Mine", **mine)]}},
        "classes": {"c": {}},
        "fleets": [fleet],
    }


def test_tonnes_against_fleet_size_and_the_fewest_consists():
    study = meetpass.sweep(shuttle(), "fleets.F.size", [1, 2, 3], workers=1)
    assert study.tables["sweep"].query("measure == 'tonnes'")["mean"].tolist() == [40, 80, 120]
    assert meetpass.fleet(shuttle(), workers=1).summary["size"] == 3
    # Three have no time to spare, so any slow loading needs a fourth; and one loader can never load 12 in time.
    slow = shuttle() | {"disturbances": [{"kind": "loading_time", "delay": {"min": 0, "max": 10}}]}
    assert meetpass.fleet(slow, replications=20, workers=1).summary["size"] == 4
    assert meetpass.fleet(shuttle(tracks=1), workers=1).summary["size"] is None


def test_capacity_by_hand():
    tree = line(track("A", 10), track("B", 4), trains=[east("E", every=20, count=10)], headway=2)
    first = meetpass.capacity(tree, workers=1).tables["sections"].iloc[0]
    assert first[["section", "capacity_a_day", "delay_caused"]].tolist() == ["A", 120, 0]
    assert first["used"] == pytest.approx(100 * 120 / 194)


def test_the_bottleneck_of_liu_moves_when_it_is_halved():
    planned = "plan:objective=makespan"
    assert meetpass.capacity("liu", planned, workers=1).summary["bottleneck"] == "S8"
    halved = {"extends": "liu", "edits": [{"running_time": "S8", "factor": 0.5}]}
    assert meetpass.capacity(halved, planned, workers=1).summary["bottleneck"] == "S16"


def test_a_late_train_is_told_where_it_lost_most():
    trains = meetpass.run(CASES / "mine-spur.yaml").trains
    assert trains.iloc[1][["worst_section", "lost_there"]].tolist() == ["Junction", 56]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "finding"),
    [
        ("sidings liu --changes double", "The best choice found is doubling S"),
        ("sweep coal --vary fleets.Coal.size --values 5,8 --replications 3", "the mean tonnes is best at 8"),
        ("fleet coal --replications 3 --confidence 0.5", "The fewest consists"),
        ("capacity coal --replications 2", "The bottleneck is"),
    ],
)
def test_each_command_ends_with_its_finding(words, finding, tmp_path):
    result = CliRunner().invoke(app, [*words.split(), "--workers", "1", "--out", str(tmp_path)], catch_exceptions=False)
    assert (result.exit_code, finding in " ".join(result.output.split())) == (0, True)
    assert finding in (tmp_path / "summary.json").read_text()


@pytest.mark.slow
def test_a_queue_short_of_a_loader_counts_against_the_loader():
    # T2 waits 56 minutes in Junction, two sections short of Mine, and 15 before that to enter A.
    table = meetpass.capacity(CASES / "mine-spur.yaml", workers=1).tables["sections"]
    assert table.set_index("section")["delay_caused"].to_dict() == {"Mine": 56, "A": 15, "Spur": 0, "Junction": 0}


def test_an_improved_railway_meets_laid_on_disturbances_once(tmp_path):
    late = {"disturbances": [{"kind": "late_departure", "trains": "E", "delay": 3}]}
    tree = line(track("A"), track("B", 20), track("C"), trains=[east("E"), west("W")])
    meetpass.sidings(meetpass.load(tree, disturbances=late), workers=1, out=tmp_path, report=False)
    improved = load_variant(tmp_path / "improved.yaml", late)
    assert meetpass.run(improved).incidents["primary"].tolist() == [3]
    assert len(load_variant(tree, late).disturbances) == 1
    assert "had other disturbances" in meetpass.compare(tree, variants=[improved], workers=1).finding
