"""`check` accepts sound results, and finds each kind of fault in altered ones."""

import json

import meetpass
import pandas as pd
import pytest
from batches import quick_and_release
from railways import CASES, Capricious, east, line, random_railway, siding, track, west


@pytest.mark.parametrize("seeds", quick_and_release(2000, 2010, 2100), ids=str)
def test_saved_results_of_generated_railways_are_accepted(seeds, tmp_path):
    for seed in seeds:
        scenario = meetpass.load(random_railway(seed))
        meetpass.run(scenario, Capricious(seed), seed=seed, replication=seed % 3).save(tmp_path)
        assert meetpass.check(scenario, tmp_path) == [], seed


@pytest.mark.parametrize("options", [{"seed": 4}, {"disturbed": False}])
def test_a_saved_week_of_coal_is_accepted(options, tmp_path):
    meetpass.run("coal", **options).save(tmp_path)
    assert meetpass.check("coal", tmp_path) == []


def judge(scenario, rows, tmp_path):
    """Rows are parted by semicolons."""
    file = tmp_path / "moves.csv"
    file.write_text("train,section,track,enter,leave,clear\n" + rows.replace("; ", "\n").replace(" ", ","))
    return "\n".join(meetpass.check(scenario, file))


def two(trains=None, train_class=None, **rest):
    trains = trains or [east("P", **{"from": "A", "to": "B"})]
    trains = [train | {"class": "c"} for train in trains]
    return line(track("A"), track("B"), trains=trains, classes={"c": train_class or {}}, **rest)


P, Q = (east(name, **{"from": "A", "to": "B"}) for name in "PQ")
ALONE = "P A 1 0 10 10; P B 1 10 20 20"
FOLLOWING = f"{ALONE}; Q A 1 10 20 20; Q B 1 20 30 30"
WAITING = "P A 1 0 15 15; P B 1 15 25 25"


@pytest.mark.parametrize(("trains", "rows"), [([P], ALONE), ([P], WAITING), ([P, Q], FOLLOWING)])
def test_the_moves_that_the_next_test_alters_are_sound(trains, rows, tmp_path):
    assert judge(two(trains), rows, tmp_path) == ""


@pytest.mark.parametrize(
    ("scenario", "rows", "words"),
    [
        (two(), "P A 1 0 9 9; P B 1 9 19 19", "needs until 10"),
        (two(), "P A 1 0 10 10", "does not finish"),
        (two(), "P B 1 0 10 10", "route goes on to A"),
        (two(), "P A 2 0 10 10; P B 1 10 20 20", "takes A track 2"),
        (two(), "P A 1 0 10 10; P B 1 12 22 22", "has not just left"),
        (two(), "P A 1 0 10 9; P B 1 10 20 20", "cannot clear A before 10"),
        (two(), FOLLOWING, "no train Q"),
        (two([P, Q]), ALONE, "train Q does not finish"),
        (two([P | {"depart": 5}]), ALONE, "before its departure"),
        (two([P | {"stops": {"A": 3}}]), ALONE, "needs until 13"),
        (two([P | {"stops": {"A": {"depart": 12}}}]), ALONE, "before its limit of 12"),
        (two([P, Q]), f"{ALONE}; Q A 1 5 20 20; Q B 1 20 30 30", "train P has it until 10"),
        (two([P, Q], headway=1), FOLLOWING, "train P has it until 11"),
        (two([P, Q], {"length_m": 2000, "speed_kmh": 60}), FOLLOWING, "train P has it until 12"),
        (
            two([P, Q | {"from": "B", "to": "A"}]),
            "P A 1 0 10 10; Q B 1 0 10 10; P B 1 10 20 20; Q A 1 10 20 20",
            "swap",
        ),
        (two([P], {"no_wait": True}), WAITING, "may not wait"),
        (two([P], {"stop_penalty": 2}), WAITING, "needs until 27"),
        (two(closures=[{"section": "B", "from": 5, "to": 11}]), ALONE, "while it is closed"),
        (two([P, Q], connections=[{"from": "P", "to": "Q", "at": "A", "time": 15}]), FOLLOWING, "made only at 25"),
        (two(breakdowns=[{"train": "P", "at": 5, "duration": 6}]), WAITING, "needs until 16"),
        (two(disturbances=[{"kind": "breakdown", "every": [8], "duration": 3}]), ALONE, "needs until 13"),
        (two(disturbances=[{"kind": "failure", "at": 5, "duration": 6}]), ALONE, "while it is closed"),
        (two(disturbances=[{"kind": "running_time", "factor": 2}]), ALONE, "needs until 20"),
        (two(disturbances=[{"kind": "late_departure", "delay": 4}]), WAITING, "before its limit of 4"),
        (two(disturbances=[{"kind": "speed_limit", "at": 0, "duration": 50, "factor": 3}]), ALONE, "needs until 30"),
        (two(disturbances=[{"kind": "speed_limit", "at": 0, "duration": 6, "factor": 3}]), ALONE, "needs until 14"),
    ],
    ids=lambda value: value if isinstance(value, str) and not value.startswith("P ") else "",
)
def test_a_broken_rule_is_named(scenario, rows, words, tmp_path):
    assert words in judge(scenario, rows, tmp_path)


def test_a_train_may_not_take_a_track_tied_to_the_other_direction(tmp_path):
    double = siding("L", tracks=[{"direction": "forward"}, {"direction": "backward"}])
    rows = "W East 1 0 0 0; W L {} 0 2 2; W West 1 2 2 2"
    assert judge(line(double, trains=[west("W")]), rows.format(2), tmp_path) == ""
    assert "takes L track 1" in judge(line(double, trains=[west("W")]), rows.format(1), tmp_path)


@pytest.fixture(scope="module")
def coal():
    return meetpass.run("coal")


@pytest.mark.parametrize(
    "key",
    [
        "trains",
        "finished",
        "total_delay",
        "weighted_delay",
        "makespan",
        "objective",
        "tonnes",
        "trips",
        "cycle_time",
        "seed",
    ],
)
def test_an_altered_summary_is_found(coal, key, tmp_path):
    coal.save(tmp_path, report=False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    (tmp_path / "summary.json").write_text(json.dumps(summary | {key: summary[key] + 1}))
    faults = meetpass.check("coal", tmp_path)
    assert faults if key == "seed" else f"gives {key} as" in faults[0]


@pytest.mark.parametrize(
    ("name", "column", "change", "words"),
    [
        ("trains", "arrive", -1, "arrive is"),
        ("trains", "delay", -1, "delay is"),
        ("trains", "lateness", 1, "lateness is"),
        ("delays", "duration", 1, "add up to"),
        ("trips", "consist", 1, "consist is still out"),
        ("trips", "consist", 9, "has no consist"),
        ("trips", "tonnes", 1, "tonnes is"),
        ("trips", "cycle", 1, "cycle is"),
        ("trips", "mine_queue", 1, "sum of the parts"),
        ("trips", "delivered", -400, "cannot have unloaded"),
        ("mines", "tonnes", 1, "tonnes is"),
    ],
)
def test_an_altered_table_is_found(coal, name, column, change, words, tmp_path):
    coal.save(tmp_path, report=False)
    table = pd.read_csv(tmp_path / f"{name}.csv")
    table.loc[0, column] += change
    table.to_csv(tmp_path / f"{name}.csv", index=False)
    assert words in "\n".join(meetpass.check("coal", tmp_path))


def test_a_train_left_out_of_the_table_is_found(tmp_path):
    meetpass.run(CASES / "meet.yaml").save(tmp_path)
    pd.read_csv(tmp_path / "trains.csv")[1:].to_csv(tmp_path / "trains.csv", index=False)
    assert meetpass.check(CASES / "meet.yaml", tmp_path) == ["trains.csv: train E1 has no row"]
