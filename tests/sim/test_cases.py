"""Each file in tests/cases gives the answer stated in its first lines."""

import meetpass
import pytest
from railways import CASES, RULES, by_train


def run(name, dispatcher="fcfs"):
    result = meetpass.run(CASES / f"{name}.yaml", dispatcher)
    assert meetpass.check(CASES / f"{name}.yaml", result) == []
    return result


def stay(result, train, section):
    rows = result.movements.query("train == @train and section == @section")
    return rows[["enter", "leave"]].values.tolist()


def test_breakdown():
    result = run("breakdown")
    assert stay(result, "T1", "A") == [[0, 40]]
    assert by_train(result, "delay") == {"T1": 30, "T2": 32}
    assert set(result.delays.query("train == 'T2'")["by"]) == {"T1"}
    assert result.summary["total_delay"] == 62


def test_closure():
    result = run("closure")
    assert stay(result, "T1", "B") == [[45, 55]]
    assert result.summary["total_delay"] == 35


@pytest.mark.parametrize("rule", RULES)
def test_meet(rule):
    result = run("meet", rule)
    assert stay(result, "E1", "Loop") == [[10, 20]]
    assert result.delays[["train", "section", "start", "duration", "cause", "by"]].values.tolist() == [
        ["E1", "Loop", 12, 8, "meet", "W1"]
    ]
    assert result.conflicts[["time", "section", "winner", "held"]].values.tolist() == [[12, "B", "W1", "E1"]]
    assert result.summary["total_delay"] == 8


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("ends-inside", 0, 0), ("no-loop", 20, 20), ("loop-too-short", 21, 23), ("one-fits", 0, 4.99)],
)
def test_total_delay(name, least, most):
    assert least <= run(name).summary["total_delay"] <= most


@pytest.mark.parametrize("name", ["no-loop", "loop-too-short"])
def test_trains_that_cannot_meet_wait_at_their_origin(name):
    assert set(run(name).delays["section"]) in ({"West"}, {"East"})


def test_letting_the_freight_run_ahead_of_the_express_costs_115_and_looping_it_65():
    class Loops:
        def decide(self, railway, requests):
            express_behind = any(train.name == "X" and train.section != "B" for train in railway.trains())
            return [meetpass.Hold(r) if (r.name, r.wants) == ("F", "B") and express_behind else r for r in requests]

    assert run("hold-for-express").summary["weighted_delay"] == 115
    # X loses 10 at West, at weight 5. F stands in Loop from 22 until X leaves B at 37.
    assert run("hold-for-express", Loops()).summary["weighted_delay"] == 65


def test_midnight():
    assert run("midnight").trains[["arrive", "lateness", "delay"]].values.tolist() == [[1460, 5, 0]]


def test_mine_spur():
    result = run("mine-spur")
    assert by_train(result, "delay") == {"T1": 0, "T2": 71}
    assert stay(result, "T2", "Spur")[0][0] == 98


def test_starvation():
    result = run("starvation")
    assert (by_train(result, "left")["W1"], by_train(result, "delay")["W1"]) == (30, 25)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("name", "trains"), [("iron-range", 168), ("one-loop-four-trains", 4)])
def test_every_train_finishes(name, trains, rule):
    assert run(name, rule).summary["finished"] == trains


@pytest.mark.parametrize(
    ("name", "least"),
    [("liu", 135.78), ("liu-faster-bottleneck", 102.44), ("liu-train-length", 127.28), ("liu-upgraded", 104.06)],
)
def test_no_run_beats_a_proved_optimum(name, least):
    assert run(name).summary["makespan"] >= least


def test_liu_s_no_wait_trains_all_finish():
    assert run("liu-no-wait").summary["finished"] == 10


@pytest.mark.parametrize("name", ["liu", "iron-range"])
def test_a_bundled_example_is_its_case(name):
    assert meetpass.load(name).problem == meetpass.load(CASES / f"{name}.yaml").problem
