"""The dispatchers that look ahead: what they gain, that they have no foresight, and that they are safe."""

import meetpass
import pytest
from batches import quick_and_release
from displib import ABSENT, DISPLIB
from oracle import run_and_judge
from railways import CASES, by_train, east, line, random_railway, siding, track, west

LOOKING_AHEAD = ["plan", "reinsert", "tabu", "rolling"]
RULES = ["fcfs", "priority", "spt", "slack", "slack-per-op", "mod", "atc", "random"]


def quick(name):
    return meetpass.Policy(name, **({"effort": 0.03} if name in LOOKING_AHEAD else {}))


@pytest.mark.parametrize("name", LOOKING_AHEAD)
def test_the_freight_is_held_on_a_clear_line_and_the_table_says_why(name):
    result = meetpass.run(CASES / "hold-for-express.yaml", name)
    assert result.summary["weighted_delay"] == 18
    assert result.conflicts.iloc[0].tolist() == [0, "A", "X", "F", "X is planned through A first"]


def two_loops(**rest):
    sections = track("A"), siding("L1"), track("B"), siding("L2"), track("C")
    return line(*sections, trains=[east("E"), west("W", 11)], **rest)


@pytest.mark.parametrize(("name", "delay"), [("plan", 59), ("reinsert", 0), ("tabu", 0), ("rolling", 0)])
def test_a_meet_is_moved_when_one_train_breaks_down(name, delay):
    # They are to meet in L2. With E broken down in L1 for an hour, W need not wait there until E has run B at 82.
    result = meetpass.run(two_loops(breakdowns=[{"train": "E", "at": 11, "duration": 60}]), name)
    assert by_train(result, "delay") == {"E": 60, "W": delay}


@pytest.mark.parametrize("name", LOOKING_AHEAD[1:])
def test_the_estimate_decides_and_a_wrong_one_is_survived(name):
    def wait_of_w(estimate):
        trains = [east("E", **{"class": "vital"}), west("W", 11)]
        scenario = two_loops(classes={"vital": {"weight": 100}}) | {"trains": trains}
        scenario["breakdowns"] = [{"train": "E", "at": 11, "duration": 300, "estimate": estimate}]
        result = meetpass.run(scenario, name)
        assert meetpass.check(scenario, result) == []
        return by_train(result, "delay")["W"]

    assert wait_of_w(300) == 0
    assert 0 < wait_of_w(15) < 60


@pytest.mark.parametrize("name", LOOKING_AHEAD[1:])
def test_nothing_is_held_for_a_train_that_is_always_late(name):
    # Each express is due 10 min after a freight that takes 20, and comes 40 late. Until that is known, the freight
    # waits for it, and goes when it fails to come.
    series = {"every": 300, "count": 6}
    trains = [east("F", **series), west("X", 10, **series, **{"class": "x"})]
    late = {"kind": "late_departure", "trains": ["X"], "delay": 40}
    scenario = line(track("A", 20), trains=trains, classes={"x": {"weight": 5}}, disturbances=[late])
    delays = by_train(meetpass.run(scenario, name), "delay")
    assert [delays[f"F-{number}"] for number in range(1, 7)] == [10, 10, 10, 0, 0, 0]
    # That most trains are late says nothing of the expresses, once those have a record of their own.
    others = [east(f"G{number}", 60 * number, **series) for number in (1, 2, 3)]
    scenario |= {"trains": trains + others, "disturbances": [late | {"trains": ["G1", "G2", "G3"]}]}
    assert by_train(meetpass.run(scenario, name), "delay")["X-6"] == 0


@pytest.mark.parametrize("name", LOOKING_AHEAD[1:])
def test_the_train_that_is_cheaper_to_stop_takes_the_siding(name):
    # Whichever goes first through B, the other waits 8 minutes, and then pays its penalty.
    sections = track("A"), siding("L1"), track("B", 8), siding("L2"), track("C")
    trains = [east("Heavy", **{"class": "heavy"}), west("Light", **{"class": "light"})]
    scenario = line(*sections, trains=trains, classes={"heavy": {"stop_penalty": 9}, "light": {"stop_penalty": 1}})
    assert by_train(meetpass.run(scenario, name), "delay") == {"Heavy": 0, "Light": 9}


@pytest.mark.parametrize("name", RULES + LOOKING_AHEAD)
def test_no_foresight(name):
    def moves(*later):
        tree = random_railway(seed)
        tree["disturbances"] = [*tree.get("disturbances", ()), *later]
        return meetpass.run(tree, quick(name), seed=seed).movements[["train", "section", "track", "enter"]]

    def surprises(duration):
        first = random_railway(seed)["trains"][0]
        extra = {"name": "Late", "from": first["to"], "to": first["via"][0] if "via" in first else first["from"]}
        return [
            {"kind": "breakdown", "name": "b", "at": 20, "duration": duration, "estimate": 15},
            {"kind": "failure", "name": "f", "sections": [first["to"]], "at": 22, "duration": duration, "estimate": 9},
            {"kind": "extra_train", "name": "x", "at": 20 + duration, "notice": 3, "train": extra},
        ]

    changed = 0
    for seed in range(8):  # noqa: B007
        calm, short, long = moves(), moves(*surprises(10)), moves(*surprises(40))
        assert calm.query("enter < 20").values.tolist() == short.query("enter < 20").values.tolist()
        assert short.query("enter < 30").values.tolist() == long.query("enter < 30").values.tolist()
        changed += not short.equals(long)
    assert changed == 8


@pytest.mark.parametrize("name", [*LOOKING_AHEAD, "rolling:horizon=1,period=30,effort=0.03"])
@pytest.mark.parametrize("seeds", quick_and_release(0, 12, 40), ids=str)
def test_generated_railways_finish_without_a_violation(name, seeds):
    for seed in seeds:
        assert run_and_judge(random_railway(seed), quick(name), seed) == [], seed


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sequence", "anneal", "exact", "vns"])
def test_the_papers_methods_work_inside_rolling(method):
    policy = meetpass.Policy("rolling", method=method)
    assert meetpass.run(CASES / "hold-for-express.yaml", policy).summary["weighted_delay"] == 18
    # None of these has a no-wait train, which anneal refuses.
    for seed in (0, 9, 16, 17):
        assert run_and_judge(random_railway(seed), meetpass.Policy("rolling", method=method, effort=0.05), seed) == []


def test_bottleneck_works_inside_rolling_for_the_makespan():
    result = meetpass.run("liu", "rolling:method=bottleneck,objective=makespan,effort=0.2")
    assert meetpass.check("liu", result) == []
    assert 135.78 <= result.summary["makespan"] < meetpass.run("liu").summary["makespan"]


@pytest.mark.slow
@pytest.mark.parametrize("name", LOOKING_AHEAD)
def test_coal_with_breakdowns_and_no_wait_trains_repeats_exactly(name):
    from meetpass.scenarios.load import examples
    from ruamel.yaml import YAML

    tree = YAML(typ="safe").load(examples()["coal"])
    tree["classes"]["loaded"]["no_wait"] = True
    tree["fleets"][0]["mines"] = {"G Mine": 3, "J Mine": 6, "W Mine": 3}
    first, second = (meetpass.run(tree, quick(name), seed=3) for _ in range(2))
    assert meetpass.check(tree, first) == []
    assert first.summary["trips"] == 12
    assert first.movements.equals(second.movements)


@pytest.mark.skipif(bool(ABSENT), reason=ABSENT)
@pytest.mark.parametrize(("name", "within"), [("rolling", 1.03), ("tabu", 1.1)])
def test_undisturbed_real_traffic_ends_near_the_best_known_value(name, within):
    assert meetpass.run(DISPLIB / "problems" / "nor2_1.json", name).summary["objective"] <= within * 4937


def test_options_come_from_the_scenario_the_name_and_python():
    from ruamel.yaml import YAML

    tree = YAML(typ="safe").load(CASES / "hold-for-express.yaml")
    # With 5 minutes' sight the express is not seen in time, and the freight is looped instead.
    tree |= {"dispatcher": "myopic", "dispatchers": {"myopic": {"use": "rolling", "horizon": 5}}}
    choices = [
        None,
        "myopic:horizon=15min",
        "tabu:horizon=00:05,effort=2",
        meetpass.Policy("tabu", horizon=15, label="far"),
    ]
    summaries = [meetpass.run(tree, choice).summary for choice in choices]
    assert [summary["weighted_delay"] for summary in summaries] == [65, 18, 65, 18]
    assert [summary["dispatcher"] for summary in summaries] == ["myopic", *choices[1:3], "far"]
    # The express follows the freight, which clears B at 42; either of the other plans ends at 57 or 60.
    assert meetpass.run(tree, "rolling:objective=makespan").summary["makespan"] == 50


@pytest.mark.parametrize(
    ("dispatcher", "words"),
    [
        ("tabu:horizn=4h", "Did you mean 'horizon'"),
        ("fcfs:effort=2", "unknown key"),
        ("rolling:effort=0", "greater than 0"),
    ],
)
def test_a_bad_option_is_named(dispatcher, words):
    with pytest.raises(meetpass.InputError, match=words):
        meetpass.run("liu", dispatcher)


@pytest.mark.parametrize("keys", [{"dispatcher": "mine.py:rule"}, {"dispatchers": {"x": {"use": "mine.py:rule"}}}])
def test_a_scenario_cannot_name_code(keys):
    with pytest.raises(meetpass.InputError, match=r"mine\.py:rule"):
        meetpass.load(two_loops() | keys)
