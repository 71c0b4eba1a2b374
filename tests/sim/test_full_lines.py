"""Railways at and past their limit."""

import meetpass
import pytest
from meetpass.scenarios.generating import made_up_railway
from railways import CASES, Capricious, east, line, track
from ruamel.yaml import YAML


@pytest.mark.parametrize("branches", [0, 2])
@pytest.mark.parametrize("dispatcher", ["fcfs", "slack", pytest.param("capricious", marks=pytest.mark.slow)])
def test_an_overloaded_railway_finishes_and_every_minute_has_its_row(dispatcher, branches):
    tree = made_up_railway(12, branches, 3, pairs=24 // (branches + 1))
    result = meetpass.run(tree, Capricious(1) if dispatcher == "capricious" else dispatcher)
    assert meetpass.check(tree, result) == []
    assert result.delays["duration"].sum() == pytest.approx(result.summary["total_delay"])


def test_a_fleet_that_queues_at_a_junction_does_not_keep_another_from_it_for_ever():
    def terminal(name, tracks=None):
        return {"name": name, "kind": "terminal"} | ({"tracks": tracks} if tracks else {})

    main = [terminal("Dump", 1), terminal("Yard")]
    for n, run in enumerate((18, 13, 20)):
        main += [{"name": f"T{n}", "run": run}, {"name": f"L{n}", "kind": "siding", "run": 3}]
    lines = {
        "main": main,
        "far": ["L2", {"name": "B0", "run": 21}, terminal("Far", 1)],
        "near": ["L1", {"name": "B1", "run": 34}, terminal("Near", 1)],
    }
    alike = {"base": "Yard", "dump": "Dump", "empty": "c", "loaded": "c", "payload_t": 10_000, "release": "start"}
    fleets = [
        alike | {"name": "F", "size": 3, "load": 65, "unload": 77, "mines": {"Far": 60}},
        alike | {"name": "N", "size": 5, "load": 95, "unload": 86, "mines": {"Near": 60}},
    ]
    result = meetpass.run(tree := {"network": {"lines": lines}, "classes": {"c": {}}, "fleets": fleets})
    assert meetpass.check(tree, result) == []
    # The near mine's 60 trips take a week, and a far train that waited for them all would take as long.
    assert result.trips["cycle"].max() < 2 * 1440


def test_a_long_queue_leaves_in_order_and_shares_the_cause_of_its_front():
    # Train n waits an hour for the closure, less the n minutes by which it came later, and then for n trains.
    closed = [{"section": "A", "from": 0, "to": 60}]
    result = meetpass.run(line(track("A"), trains=[east("E", every=1, count=20)], closures=closed))
    assert result.trains["arrive"].tolist() == [70 + 10 * n for n in range(20)]
    causes = result.delays.groupby("cause")["duration"].sum().to_dict()
    assert causes == {"closure": sum(60 - n for n in range(20)), "following": sum(10 * n for n in range(20))}


def test_the_records_of_a_queue_grow_with_its_length_and_not_with_its_square():
    short, long = (len(meetpass.run(made_up_railway(4, load=4.5, pairs=count)).delays) for count in (20, 200))
    assert long < 14 * short


def test_a_run_tells_its_progress():
    told = []
    moves = len(meetpass.run("coal", progress=lambda *now: told.append(now)).movements)
    assert told == sorted(told)
    assert moves * 0.9 < told[-1][0] <= told[-1][1] == moves + 2 * 43


@pytest.mark.parametrize("name", ["reinsert", "tabu", "rolling"])
@pytest.mark.parametrize(("loops", "load", "branches"), [(70, 0.5, 0), (8, 2.3, 0), (20, 1.2, 1)])
def test_looking_ahead_does_no_harm_on_long_full_and_branching_lines(name, loops, load, branches):
    tree = made_up_railway(loops, branches, load, pairs=(16 if load > 2 else 8) // (branches + 1)) | {
        "disturbances": []
    }
    result = meetpass.run(tree, f"{name}:effort=0.3")
    assert meetpass.check(tree, result) == []
    assert result.summary["objective"] <= 1.02 * meetpass.run(tree).summary["objective"]


@pytest.mark.release
def test_rolling_delivers_no_less_with_a_few_spare_consists():
    assert meetpass.run(CASES / "too-many-consists.yaml", "rolling").summary["trips"] >= 130


@pytest.mark.slow
def test_rolling_keeps_many_spare_consists_at_their_base_and_delivers_no_less():
    tree = YAML(typ="safe").load(CASES / "too-many-consists.yaml")
    tree["fleets"][0]["size"] = tree["network"]["lines"]["main"][0]["tracks"] = 32
    result = meetpass.run(tree, "rolling")
    assert result.summary["trips"] >= 130
    assert "the line is full" in set(result.conflicts["reason"])


def test_a_no_wait_train_behind_a_stalled_one_does_not_ask_again_and_again():
    decisions = [
        meetpass.run(CASES / "speed" / "no-wait-retries.yaml", rule, seed=28).summary["decisions"]
        for rule in ("fcfs", "random")
    ]
    assert decisions[1] < 2.5 * decisions[0]
