"""Times after midnight, numbers that look like clock times, and names in another letter case."""

import random
from pathlib import Path

import meetpass
import pytest
from meetpass.scenarios.reading.yaml_tree import read_tree
from meetpass.scenarios.variants import as_yaml, with_value
from tabled import ARRIVALS, arrivals_alone, assert_mistakes, with_csv

CASES = Path(__file__).parents[1] / "cases" / "input"
LINE = [
    {"name": "West", "kind": "terminal"},
    {"name": "A", "run": 10},
    {"name": "Town", "kind": "station", "run": 1},
    {"name": "B", "run": 10},
    {"name": "East", "kind": "terminal"},
]


def line(more=None, **train):
    first = {"name": "T", "from": "West", "to": "East", "depart": "23:45"} | train
    return {"network": {"lines": {"main": LINE}}, "trains": [first]} | (more or {})


def dues(scenario):
    return [train.costs[0].threshold / 6000 for train in scenario.problem.trains]


def test_times_after_midnight_are_the_next_days():
    result = meetpass.run(CASES / "after-midnight.yaml")
    assert result.trains[["arrive", "lateness"]].values.tolist() == [[1465, 0]]
    (warning,) = result.summary["warnings"]
    assert "00:15 and 00:25 were taken as the next day" in warning


@pytest.mark.parametrize(
    ("train", "expected", "moved"),
    [
        ({"due": "00:06", "every": "1h", "count": 2}, [1446, 1506], True),
        ({"due": "00:06", "depart": "2d 23:45"}, [3 * 1440 + 6], True),
        ({"due": "00:06", "depart": 1425}, [1446], True),
        ({"due": "06:30", "depart": "18:00", "run": {"A": "12h"}}, [1830], True),
        ({"due": "05:00", "depart": "08:00", "run": {"A": "20h"}}, [1740], True),
        ({"due": "1d 00:06"}, [1446], False),
        ({"due": 6}, [6], False),
        ({"due": "23:30"}, [1410], False),
    ],
)
def test_only_a_time_of_day_that_is_far_behind_moves(train, expected, moved):
    scenario = meetpass.load(line(**train))
    assert dues(scenario) == expected
    assert any("next day" in warning for warning in scenario.warnings) == moved


def test_stops_follow_the_route_and_not_the_order_of_their_rows():
    stops = {"B": {"depart": "01:00"}, "Town": {"arrive": "23:58", "depart": "00:02"}, "A": {"depart": "20:00"}}
    train = meetpass.load(line(depart="10:00", stops=stops)).problem.trains[0]
    minutes = [[time and time / 6000 for time in (call.arrive, call.depart)] for call in train.calls]
    assert minutes == [[None, 1200], [1438, 1442], [None, 1500]]


def test_a_table_runs_past_midnight_too(tmp_path):
    trains = "name,class,from,to,depart,due\nMalm,freight,Bodø,Støren,11:50 PM,00:40\n"
    scenario = meetpass.load(with_csv(tmp_path, trains=trains, stops="section,depart\nMo i Rana,00:20\n"))
    assert (arrivals_alone(scenario), dues(scenario)) == ({"Malm": 1460 + 15}, [1480])
    assert "stops.csv, line 2, column 'depart'" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("more", "arrival"),
    [
        ({"closures": [{"section": "B", "from": "23:00", "to": "01:00"}]}, 1510),
        ({"closures": [{"section": "B", "from": "00:00", "to": "01:00"}]}, 1510),
        ({"breakdowns": [{"train": "T", "at": "00:10", "duration": 30}]}, 1486),
        ({"disturbances": [{"kind": "failure", "sections": "B", "at": "00:01", "duration": 59}]}, 1510),
    ],
)
def test_closures_and_incidents_after_midnight_meet_the_train(more, arrival):
    base = meetpass.load(line(more, depart="23:55"))
    for scenario in (base, with_value(base, "network.headway", 1)):
        result = meetpass.run(scenario)
        assert result.trains["arrive"].tolist() == [arrival]
        assert ["next day" in warning for warning in result.summary["warnings"]] == [True]


def test_a_closure_that_meets_no_train_on_either_day_stays():
    scenario = meetpass.load(line({"closures": [{"section": "B", "from": "03:00", "to": "04:00"}]}))
    assert (scenario.problem.closures[0].when.next_on(0), scenario.warnings) == (180 * 6000, ())


def test_a_connection_after_midnight_is_not_a_day_late():
    tree = line({"connections": [{"from": "T", "to": "U", "at": "Town"}]}, to="Town")
    tree["trains"].append({"name": "U", "from": "Town", "to": "East", "depart": "00:05", "due": "00:16"})
    result = meetpass.run(tree)
    assert result.trains[["arrive", "lateness"]].values.tolist() == [[1436, 0], [1456, 0]]
    assert "U waits for T" in result.summary["warnings"][0]


def test_many_warnings_of_one_kind_are_cut_short():
    tree = line()
    tree["trains"] = [tree["trains"][0] | {"name": n, "due": "00:10"} for n in range(200)]
    tree["trains"].append({"name": "Still", "from": "West", "to": "West"})
    warnings = meetpass.load(tree).warnings
    assert len(warnings) == 12
    assert "Still goes nowhere" in warnings[-1]


@pytest.mark.parametrize(
    "tree",
    [
        CASES / "clock-without-colon.yaml",
        line(due="06.30"),
        line(stops={"Town": {"arrive": "0630"}}),
        line({"closures": [{"section": "A", "from": "0630", "to": 900}]}),
        line({"disturbances": [{"kind": "failure", "at": "0630"}]}),
    ],
)
def test_a_clock_time_without_its_colon_is_refused(tree):
    assert_mistakes(tree, ("Write 06:30",))


@pytest.mark.parametrize(
    ("departures", "mend"),
    [
        (["6.30", "07:00"], "06:30"),
        (["6.30", "0"], "06:30"),
        (["1430", "07:00"], "14:30"),
        (["6.25", "12.5"], None),
        (["12.5", "30", "6.30min", "07:00"], None),
    ],
)
def test_a_number_among_clock_times_is_warned_of(departures, mend):
    tree = line()
    tree["trains"] = [tree["trains"][0] | {"name": n, "depart": time} for n, time in enumerate(departures)]
    assert [f"write {mend} " in warning for warning in meetpass.load(tree).warnings] == [True] * bool(mend)


EVERY_NAME = """
network:
  lines:
    Main:
      - {name: Base, kind: terminal}
      - {name: A, run: {@Empty: 9, @Loaded: 12}}
      - {name: Jn, kind: @siding, run: 1, tracks: [{}, {not_for: @Loaded}], no_turn: [[@B, @C]]}
      - {name: B, run: 10}
      - {name: B2, run: 1, part_of: @B}
      - {name: Dump, kind: terminal}
    Spur: [@Jn, {name: C, run: 5}, {name: Pit, kind: terminal}]
classes: {Empty: {}, Loaded: {}}
trains:
  - {name: Up, class: @Empty, from: @Base, via: @Jn, to: @Dump, stops: {@Jn: 2}, run: {@A: 8}, every: 60, count: 2}
  - {name: Down, class: @Empty, from: @Dump, via: [@B], to: @Base}
fleets:
  - {name: Ore, size: 1, base: @Base, dump: @Dump, empty: @Empty, loaded: @Loaded, load: 5, unload: 5, payload_t: 1,
     mines: {@Pit: {trips: 1, via: [@Base], dump: @Dump}}}
connections: [{from: @Up-1, to: @Down, at: @Jn}]
closures: [{section: @B, from: 5, to: 9}]
breakdowns: [{train: @Ore-1, at: 5, duration: 3}]
disturbances:
  - {kind: running_time, trains: [@Up, @Down], classes: @Empty, sections: [@A], factor: 2}
  - {kind: @extra_train, at: 5, train: {name: X, class: @Empty, from: @Base, to: @Pit, stops: {@C: 1}}}
dispatcher: @Quick
dispatchers: {Quick: {use: @fcfs}}
"""


@pytest.mark.parametrize("seed", range(6))
def test_a_name_in_any_case_gives_the_same_scenario(seed):
    def load(text):
        return meetpass.load(read_tree(text, "text")[0])

    dice, (first, *rest) = random.Random(seed), EVERY_NAME.split("@")
    changes = [str.lower] if seed == 0 else [str.lower, str.upper, str]
    names = [(own.split(",")[0].split(":")[0].split("}")[0].split("]")[0].split()[0], own) for own in rest]
    mixed = load(first + "".join(dice.choice(changes)(name) + own[len(name) :] for name, own in names))
    right = load(EVERY_NAME.replace("@", ""))
    assert (mixed.problem, mixed.disturbances, as_yaml(mixed)) == (right.problem, right.disturbances, as_yaml(right))


def test_the_case_of_a_name_costs_no_minute():
    assert meetpass.run(CASES / "letter-case.yaml").trains["delay"].sum() == 10


def test_names_in_variants_overlays_and_tables_may_be_in_any_case(tmp_path):
    with_csv(tmp_path, stops="train,section,dwell\nMALM,mo i rana,1.5\n")
    assert arrivals_alone(tmp_path / "line.yaml") == ARRIVALS
    (tmp_path / "variant.yaml").write_text(
        "extends: line.yaml\nbreakdowns: [{train: malm, at: 361, duration: 7}]\nedits:\n"
        "- {running_time: no, run: 20}\n- {set: trains.malm.stops.MO I RANA, to: 2.5}\n"
        "- {set: classes.FREIGHT.weight, to: 2}\n- {running_time: mo i rana, train: MALM, run: 3.5}"
    )
    overlaid = meetpass.load(
        tmp_path / "variant.yaml", disturbances={"breakdowns": [{"train": "MALM", "at": 380, "duration": 3}]}
    )
    assert meetpass.run(overlaid).trains["arrive"][0] == ARRIVALS["Malm"] + 5 + 1 + 1 + 7 + 3


def test_a_branch_by_posts_joins_in_any_case():
    main = [{"name": name, "post_km": 10 * n} for n, name in enumerate(["West", "Alder", "East"])]
    lines = {"main": main, "branch": [{"name": "ALDER", "post_km": 0}, {"name": "Pit", "post_km": 5}]}
    train = {"name": "T", "class": "c", "from": "West", "to": "Pit"}
    assert arrivals_alone({"network": {"lines": lines}, "classes": {"c": {"speed_kmh": 60}}, "trains": [train]}) == {
        "T": 15
    }


def test_a_name_that_can_mean_two_things_or_is_given_twice_is_refused():
    tree = line(to="EAST", depart=0)
    tree["network"] = {"lines": {"main": [*LINE, {"name": "east", "kind": "terminal"}]}}
    assert_mistakes(tree, ("unknown section 'EAST'",))
    assert_mistakes(line(stops={"Town": 1, "town": 2}), ("stops.town", "only once"))


def test_other_mistakes_keep_their_lines_beside_names_in_another_case(tmp_path):
    text = (
        CASES / "letter-case.yaml"
    ).read_text() + "  - name: X\n    from: west\n    to: a\n    stops:\n      EAST: 1\n"
    (tmp_path / "a.yaml").write_text(text)
    assert_mistakes(tmp_path / "a.yaml", ("line 12", "'East' is not on the train's route"))


def test_a_share_in_an_edit_is_no_clock_time(tmp_path):
    (tmp_path / "a.yaml").write_text(f"extends: {CASES / 'letter-case.yaml'}\nedits: [{{add_siding: a, at: 0.50}}]")
    assert meetpass.load(tmp_path / "a.yaml").warnings == ()


def test_a_dispatcher_is_found_in_any_case_where_that_means_one():
    presets = {"Far": {"use": "spt"}, "twin": {"use": "spt"}, "Twin": {"use": "fcfs"}}
    trains = [{"name": "T", "from": "West", "to": "East"}]
    scenario = meetpass.load({"network": {"lines": {"main": LINE}}, "trains": trains, "dispatchers": presets})
    asked = ["FCFS", "far", "Twin", meetpass.Policy("SPT", label="SPT first")]
    used = [meetpass.run(scenario, dispatcher).summary["dispatcher"] for dispatcher in asked]
    assert used == ["fcfs", "Far", "Twin", "SPT first"]
    with pytest.raises(meetpass.InputError, match="unknown dispatcher 'TWIN'"):
        meetpass.run(scenario, "TWIN")


def test_a_product_in_a_heading_may_be_in_any_case(tmp_path):
    (tmp_path / "ships.csv").write_text("NAME,ARRIVE,CARGO_T.COAL\nLate,100h,1500\n")
    text = (CASES.parent / "chain" / "full-yard.yaml").read_text(encoding="utf-8")
    (tmp_path / "a.yaml").write_text(text + "tables: {ships: ships.csv}\n")
    assert "cargo_t: {coal:" in as_yaml(meetpass.load(tmp_path / "a.yaml"))
