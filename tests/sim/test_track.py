"""Track as real railways have it. Each case gives its answer in its first lines; the others are worked by hand."""

import meetpass
import pandas as pd
import pytest
from batches import quick_and_release
from meetpass.cli.main import app
from oracle import faults, run_and_judge
from railways import CASES, RULES, Capricious, by_train, east, line, siding, signalled_railway, terminal, track, west
from ruamel.yaml import YAML
from typer.testing import CliRunner


def case(name):
    return YAML(typ="safe").load(CASES / "railway" / f"{name}.yaml")


def saved_and_checked(tree, result, folder):
    result.save(folder, report=False)
    return meetpass.check(tree, folder)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("balloon", "makespan", 235),
        ("banned", "total_delay", 22),
        ("blocks", "total_delay", 59),
        ("detour", "total_delay", 23),
        ("headways", "total_delay", 4),
        ("limit-lifted", "total_delay", 5 / 6),
        ("possession", "total_delay", 62),
        ("turnout", "total_delay", 4),
    ],
)
def test_a_case_gives_its_answer_and_holds_under_every_dispatcher_and_solve(name, key, value, tmp_path):
    result = meetpass.run(case(name))
    assert result.summary[key] == pytest.approx(value, abs=1e-3)
    assert result.summary["warnings"] == []
    assert saved_and_checked(case(name), result, tmp_path) == []
    for dispatcher in (*RULES, "plan:effort=0.01", "reinsert", "tabu", "rolling"):
        assert meetpass.check(case(name), meetpass.run(case(name), dispatcher)) == []
    plan = meetpass.solve(case(name), iterations=200, workers=1)
    assert saved_and_checked(case(name), plan, tmp_path) == []
    assert plan.summary["objective"] <= meetpass.run(case(name), disturbed=False).summary["objective"]


def test_a_balloon_loop_is_run_round_even_where_backing_out_is_quicker():
    tree = case("balloon")
    tree["network"]["lines"]["balloon"][3]["length_m"] = 4000
    moves = meetpass.run(tree).movements.query("train == 'T-1'")
    assert moves["section"].tolist() == ["Port", "A", "Neck", "In", "Loader", "Out", "Neck", "A", "Port"]


def test_a_facing_switch_is_named_and_a_train_can_reverse_beyond_it():
    tree = case("facing-switch")
    with pytest.raises(meetpass.InputError, match="the switch of 'Junction'"):
        meetpass.load(tree)
    tree["trains"][0]["via"] = ["West"]
    assert by_train(meetpass.run(tree), "arrive") == {"T": 57}
    tree["classes"]["freight"]["reversal"] = False
    with pytest.raises(meetpass.InputError, match="class 'freight' cannot reverse in 'West'"):
        meetpass.load(tree)


def test_a_class_that_is_barred_from_every_track_is_a_mistake():
    tree = case("banned")
    tree["network"]["lines"]["main"][2]["tracks"][0] = {"not_for": "hazmat"}
    with pytest.raises(meetpass.InputError, match="class 'hazmat' is barred from every track of 'Loop'"):
        meetpass.load(tree)


@pytest.mark.parametrize("command", ["run", "solve"])
def test_trains_nose_to_nose_are_named_and_their_deadlock_is_certain(command):
    result = CliRunner().invoke(app, [command, str(CASES / "railway" / "nose-to-nose.yaml")])
    assert result.exit_code == 3
    assert "A deadlock is certain: no order of moves gets E in A and W in B clear." in result.output
    assert "more time" not in result.output


def test_a_train_on_the_line_holds_what_its_tail_covers_until_it_has_drawn_clear(tmp_path):
    # L leaves the 400 m halt at 10.4, and its last 1,200 m are off A by 1.2 minutes after it starts at 10.
    sections = [
        {"name": name, "length_m": metres, "speed_kmh": 60}
        for name, metres in (("A", 5000), ("Halt", 400), ("B", 5000))
    ]
    standing = {"name": "L", "class": "long", "from": "Halt", "to": "East", "on_line": True, "depart": 10}
    tree = line(*sections, trains=[east("F"), standing], classes={"long": {"length_m": 1600}})
    result = meetpass.run(tree)
    assert result.movements.query("train == 'F' and section == 'A'")["enter"].item() == pytest.approx(11.6)
    assert by_train(result, "delay")["L"] == 0
    assert saved_and_checked(tree, result, tmp_path) == []


def test_a_train_on_the_line_takes_no_detour_over_its_own_tail():
    junction = {"name": "J", "length_m": 400, "run": 1}
    lines = {"main": [junction, track("A"), siding("K"), terminal("East")], "relief": ["J", track("R", 12), "K"]}
    standing = {"name": "L", "class": "long", "from": "J", "to": "East", "on_line": True}
    tree = {"network": {"lines": lines, "detour": 30}, "classes": {"long": {"length_m": 1000}}, "trains": [standing]}
    result = meetpass.run(tree | {"closures": [{"sections": ["A", "R"], "from": 0, "to": 60}]})
    assert result.movements.query("section in ['A', 'R']")[["section", "enter"]].values.tolist() == [["A", 60]]


def test_outputs_speak_of_the_section_and_check_holds_trains_a_block_apart(tmp_path):
    result = meetpass.run(case("blocks"))
    assert result.movements.query("section == 'A'")[["enter", "leave"]].values.tolist() == [[0, 40], [10, 50], [50, 90]]
    result.save(tmp_path)
    blocks = pd.read_csv(tmp_path / "blocks.csv")
    blocks.loc[(blocks["train"] == "E1") & (blocks["block"] == 2), "enter"] += 1
    blocks.to_csv(tmp_path / "blocks.csv", index=False)
    assert any("E2 takes A track 1 at 10" in fault for fault in meetpass.check(case("blocks"), tmp_path))


@pytest.mark.parametrize(
    ("name", "plain"), [("headways", "headway"), ("turnout", "turnout_kmh"), ("possession", "empty")]
)
def test_check_refuses_a_run_that_was_made_without_the_rule(name, plain, tmp_path):
    tree = case(name)
    for entry in (*tree["network"]["lines"]["main"], *tree.get("closures", ())):
        entry.pop(plain, None)
    assert saved_and_checked(case(name), meetpass.run(tree), tmp_path) != []


def test_a_longer_opposing_headway_is_exact_in_a_run_and_solve_claims_no_proof():
    # E2 follows at 10 + 1, and W enters at 21 + 6.
    tree = line(track("A", headway={"following": 1, "opposing": 6}), trains=[east("E1"), east("E2", 1), west("W", 12)])
    assert by_train(meetpass.run(tree), "arrive") == {"E1": 10, "E2": 21, "W": 37}
    summary = meetpass.solve(tree, iterations=100, workers=1).summary
    assert not summary["optimal"]
    assert "opposing 'headway'" in summary["warnings"][0]


def test_the_tail_clears_at_the_pace_of_the_track_that_the_train_takes():
    # 1 km of train leaves A in 1 minute onto the main track, and in 3 onto the loop.
    tree = case("turnout") | {"classes": {"c": {"length_m": 1000}}, "trains": [east("E", **{"class": "c"})]}
    for closed, clear in ((2, 11), (1, 13)):
        tree["closures"] = [{"section": "Loop", "track": closed, "from": 0, "to": 99}]
        assert meetpass.run(tree).movements.query("section == 'A'")["clear"].item() == clear


def test_each_direction_has_its_speed_in_any_unit():
    tree = line(
        {"name": "A", "length_mi": 10, "speed_mph": {"forward": 60, "backward": 30}}, trains=[east("E"), west("W", 50)]
    )
    assert by_train(meetpass.run(tree), "arrive") == pytest.approx({"E": 10, "W": 70})


def two_ways(**rest):
    tree = line(track("Old 1"), track("Old 2"), trains=[east("E")], **rest)
    tree["network"] |= {
        "detour": 15,
        "lines": tree["network"]["lines"] | {"relief": ["West", track("New", 32), "East"]},
    }
    return tree


@pytest.mark.parametrize(("lasts", "arrival"), [(15, 25), (120, 32)])
@pytest.mark.parametrize("dispatcher", ["fcfs", "rolling"])
def test_a_train_goes_round_a_failure_further_on_only_if_that_pays(dispatcher, lasts, arrival):
    failure = {"kind": "failure", "sections": "Old 2", "at": 0, "duration": lasts}
    assert by_train(meetpass.run(two_ways(disturbances=[failure]), dispatcher), "arrive") == {"E": arrival}


@pytest.mark.parametrize("seed", [429, 452])
def test_a_plan_whose_no_wait_trains_cannot_be_booked_does_not_stop_the_railway(seed):
    assert run_and_judge(signalled_railway(seed), "plan:effort=0.01", seed) == []


def test_your_own_dispatcher_sees_and_chooses_the_way():
    seen = []

    class Scenic:
        def decide(self, railway, requests):
            seen.extend([(way.route, way.slower) for way in request.ways] for request in requests if request.ways[1:])
            return [meetpass.Go(request, way=len(request.ways) - 1) for request in requests]

    assert by_train(meetpass.run(two_ways(), Scenic()), "arrive") == {"E": 32}
    assert seen == [[(["Old 1", "Old 2", "East"], 0), (["New", "East"], 12)]]


def test_detours_together_stay_within_the_limit():
    lines = {"main": [terminal("West"), track("A"), siding("M"), track("B"), terminal("East")]}
    lines |= {"one": ["West", track("A2", 14), "M"], "two": ["M", track("B2", 14), "East"]}
    closures = [{"section": name, "from": 0, "to": 100} for name in "AB"]
    for limit, arrival in ((5, 110), (8, 30)):
        tree = {"network": {"lines": lines, "detour": limit}, "trains": [east("E")], "closures": closures}
        assert by_train(meetpass.run(tree), "arrive") == {"E": arrival}


def test_calls_give_the_timetable_beside_what_happened(tmp_path):
    stops = {"Town": {"arrive": 12, "depart": 15, "dwell": 1}, "East": {"arrive": 25}}
    tree = line(track("A"), siding("Town"), track("B"), trains=[east("T", stops=stops, every=60, count=2)])
    tree["breakdowns"] = [{"train": "T-2", "at": 71, "duration": 7}]
    result = meetpass.run(tree)
    assert result.calls.fillna(-1).values.tolist() == [
        ["T-1", "Town", 12, 12, 15, 15], ["T-1", "East", 25, 25, -1, 25],
        ["T-2", "Town", 72, 79, 75, 80], ["T-2", "East", 85, 90, -1, 90],
    ]  # fmt: skip
    assert list(meetpass.charts.punctuality(result).data[0].x) == [50, 100]
    assert saved_and_checked(tree, result, tmp_path) == []


def test_a_warning_is_printed_listed_and_shown_and_the_command_succeeds(tmp_path):
    tree = line(siding("Loop", turnout_kmh=20), trains=[east("E")])
    YAML().dump(tree, tmp_path / "line.yaml")
    result = CliRunner().invoke(app, ["run", str(tmp_path / "line.yaml"), "--out", str(tmp_path / "out")])
    assert result.exit_code == 0
    for text in (result.stderr, *((tmp_path / "out" / name).read_text() for name in ("summary.json", "report.html"))):
        assert "has no length, so the speeds of its tracks and turnouts cost no time" in text


def test_a_train_that_overstays_into_a_possession_is_warned_of():
    tree = line(track("A"), trains=[east("E")], closures=[{"section": "A", "from": 12, "to": 30, "empty": True}])
    result = meetpass.run(tree | {"breakdowns": [{"train": "E", "at": 5, "duration": 9}]})
    assert "still there when its possession began at 12" in result.summary["warnings"][0]


def test_the_rules_can_be_varied_and_survive_other_edits():
    edits = [{"set": "sections.A.blocks", "to": 2}, {"add_track": "A"}, {"set": "sections.A.tracks", "to": 1}]
    variant = {"extends": str(CASES / "railway" / "blocks.yaml"), "edits": edits}
    assert by_train(meetpass.run(variant), "arrive") == {"E1": 40, "E2": 60, "W": 100}


def test_the_rules_can_be_given_in_tables(tmp_path):
    tables = {
        "sections": "line,name,kind,length_km,speed_kmh.forward,speed_kmh.backward,blocks,headway.opposing,no_turn,"
        "tracks.2.not_for\n"
        'main,West,terminal,,,,,,,\n,A,,10,60,30,2,3,,\n,J,siding,1,60,60,,,"East, Pit",ore\n,East,terminal,,,,,,,\n'
        "spur,J,,,,,,,,\n,Pit,terminal,,,,,,,\n",
        "classes": "name,reversal\nore,false\ngoods,10\n",
        "trains": "name,class,from,via,to,on_line\nG,goods,East,West,Pit,no\nO,ore,A,,East,yes\n",
        "stops": "train,section,arrive\nO,East,00:11\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    result = meetpass.run({"tables": {name: tmp_path / f"{name}.csv" for name in tables}}, "rolling")
    # O leaves A at 10. G enters 3 later, and needs 20 to West, 10 to reverse, and 10 + 1 back.
    assert by_train(result, "arrive") == {"G": 54, "O": 11}
    assert result.calls["due_arrive"].tolist() == [11]


@pytest.mark.parametrize("seeds", quick_and_release(0, 20, 120), ids=str)
def test_generated_railways_keep_every_rule_under_a_dispatcher_that_decides_at_random(seeds):
    for seed in seeds:
        assert run_and_judge(signalled_railway(seed), Capricious(seed), seed) == [], seed


@pytest.mark.slow
@pytest.mark.parametrize("dispatcher", ["fcfs", "rolling:effort=0.05", "plan:effort=0.01", "solve"])
def test_generated_railways_are_run_planned_saved_and_accepted(dispatcher, tmp_path):
    for seed in range(200, 225):
        tree = signalled_railway(seed)
        if dispatcher == "solve":
            tree = tree | {"disturbances": [], "breakdowns": []}
        result = (
            meetpass.solve(tree, iterations=30, workers=1) if dispatcher == "solve" else meetpass.run(tree, dispatcher)
        )
        assert [*saved_and_checked(tree, result, tmp_path), *faults(tree, result)] == [], seed
