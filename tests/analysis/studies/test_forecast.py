"""Runs and forecasts from a scenario's `now`."""

import math
from pathlib import Path

import meetpass
import pytest
from meetpass.scenarios.generating import made_up_railway
from operations import covered_by_forecast, state_at
from railways import CASES, by_train, east, line, siding, track, west
from ruamel.yaml import YAML

FLEET = {"name": "Coal", "size": 1, "base": "West", "dump": "West", "empty": "c", "loaded": "c", "load": 60}
FLEET |= {"unload": 60, "payload_t": 10_000, "period": "25h", "mines": {"East": 4}}
STOPPED = {"fleet": "Coal", "loaded": True, "section": "A", "done": 0.5, "stopped_for": "5h"}
MEETS = line(track("A", 20), siding("L"), track("B", 20), trains=[east("E", 50), west("W", 55), east("Gone")])


def coal(*consists, fleet=None, **now):
    now = {"time": "10:00", "delivered": {"Coal": {"East": 1}}, "consists": list(consists)} | now
    return line(track("A", 120), trains=[], classes={"c": {}}, fleets=[FLEET | (fleet or {})], now=now)


def sound(tree, folder, dispatcher=None):
    result = meetpass.run(tree, dispatcher)
    result.save(folder)
    assert meetpass.check(tree, result) == meetpass.check(tree, folder) == []
    return result


def under_way(*trains):
    return MEETS | {"now": {"time": 60, "trains": list(trains)}}


@pytest.mark.parametrize("railing", ["fixed", "flexible"])
def test_a_failed_train_costs_the_last_trip_of_the_period(railing, tmp_path):
    tree = coal(STOPPED, fleet={"railing": railing})
    summary, study = sound(tree, tmp_path).summary, meetpass.forecast(tree, out=tmp_path / "forecast")
    assert (summary["makespan"], summary["tonnes"]) == (29 * 60, 30_000)
    assert (study.summary["tonnes_lost"], study.summary["back_to_normal"]) == (10_000, 15 * 60)
    assert study.tables["arrivals"]["p50"].tolist() == [17 * 60, 23 * 60, 29 * 60]
    assert meetpass.check(tree, plan := meetpass.solve(tree, workers=1, iterations=10)) == []
    assert plan.summary["makespan"] == 29 * 60


@pytest.mark.parametrize(
    ("row", "minutes"),
    [
        ({"section": "A", "done": 0.25}, 90 + 60 + 120 + 60),
        ({"section": "East"}, 60 + 120 + 60),
        ({"section": "East", "done": 0.75}, 15 + 120 + 60),
        ({"section": "East", "loaded": True}, 120 + 60),
        ({"section": "West", "loaded": True, "done": 0.5}, 30),
    ],
)
def test_a_consist_goes_on_from_where_it_is(row, minutes, tmp_path):
    tree = coal({"fleet": "Coal"} | row) | {"supply": {"East": {"rate_tph": 5000, "stock_t": 10_000}}}
    assert sound(tree, tmp_path).trips["delivered"].tolist() == [600 + minutes + 360 * n for n in range(3)]


def test_the_spread_of_a_stop_is_that_of_the_arrival():
    tree = coal(STOPPED | {"stopped_for": {"distribution": "uniform", "min": 0, "max": 100}})
    first = meetpass.forecast(tree, replications=400, workers=1).tables["arrivals"].iloc[0]
    assert first[["p10", "p50", "p90"]].tolist() == pytest.approx([730, 770, 810], abs=6)


def test_the_orders_name_the_meets(tmp_path):
    tree = under_way({"train": "E", "section": "A", "done": 0.5}, {"train": "W", "section": "B", "done": 0.1})
    assert by_train(sound(tree, tmp_path, "rolling"), "arrive") == {"E": 98, "W": 100}
    [order] = meetpass.forecast(tree).tables["orders"].to_dict("records")
    assert (order["time"], order["for"]) == (72, "W")
    assert order["order"] == "Hold E at L to meet W. It should go on at about 01:18."


def test_an_order_says_when_the_train_really_goes_on():
    # E waits at L for W, and then for V, which follows W through B.
    trains = [east("E", 0), west("W", 10), west("V", 11)]
    tree = line(track("A", 20), siding("L", tracks=3), track("B", 20), trains=trains)
    orders = meetpass.forecast(tree).tables["orders"].query("train == 'E'")
    assert (orders["for"].tolist(), orders["until"].tolist()) == (["W", "V"], [50, 50])


def test_positions_can_come_from_a_table(tmp_path):
    (tmp_path / "at.csv").write_text("Train;Fleet;Loaded;Section;Done;Stopped for\n;Coal;yes;A;0,5;5h\n")
    YAML().dump(coal() | {"tables": {"positions": "at.csv"}}, tmp_path / "now.yaml")
    assert meetpass.run(tmp_path / "now.yaml").summary["makespan"] == 29 * 60


def test_a_ship_at_its_berth_takes_only_the_rest_of_its_cargo(tmp_path):
    ships = [{"name": "S", "arrive": 0, "every": 200, "count": 3, "cargo_t": 4000}]
    port = {"load_tph": 1000, "berthing": 30, "stockpiles": {"coal": {"stock_t": 9000}}, "ships": ships}
    result = sound(coal(ships=[{"ship": "S-2", "berth": 1, "loaded_t": 3000}]) | {"ports": {"West": port}}, tmp_path)
    assert dict(result.ships[["ship", "leave"]].values) == {"S-2": 660, "S-3": 660 + 30 + 240}
    assert "S-1 could have been loaded" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        (under_way({"train": "E", "section": "A"}, {"train": "W", "section": "A"}), "W would share it with E"),
        (under_way({"train": "E", "section": "A"}), "W should be under way at 01:00"),
        (coal(STOPPED, {"fleet": "Coal", "section": "East"}), "2 consists of Coal are listed, but it has only 1"),
        (coal(STOPPED, delivered={"Coal": {"East": 4}}), "no trip left to East"),
        (under_way({"train": "E", "section": "Z"}, {"train": "W", "section": "B"}), "'Z'"),
    ],
)
def test_a_state_that_cannot_be_is_refused(tree, words):
    with pytest.raises(meetpass.InputError, match=words):
        meetpass.load(tree)


def test_a_state_that_is_a_deadlock_names_its_trains():
    tree = under_way({"train": "E", "section": "A"}, {"train": "W", "section": "B"})
    tree["network"] = {"lines": {"main": [own for own in MEETS["network"]["lines"]["main"] if own["name"] != "L"]}}
    for command in (meetpass.run, meetpass.forecast):
        with pytest.raises((meetpass.StuckError, meetpass.InputError), match=r"deadlock.*E in A and W in B"):
            command(tree)


def test_a_study_of_the_long_run_passes_over_now():
    with_now, plain = (meetpass.throughput(coal(STOPPED) | own, workers=1) for own in ({}, {"now": None}))
    assert with_now.finding == plain.finding
    assert any("passes over 'now'" in warning for warning in with_now.summary["warnings"])


@pytest.mark.parametrize("time", [333, 1000, 2345])
def test_a_run_from_the_state_of_another_ends_as_that_does(time, tmp_path):
    tree = YAML(typ="safe").load(Path(meetpass.scenarios.__file__).parent / "examples" / "coal.yaml")
    tree |= {"disturbances": []}
    whole = meetpass.run(tree)
    rest = sound(tree | {"now": state_at(tree, whole, time)}, tmp_path).summary
    assert (rest["tonnes"], rest["makespan"]) == (
        whole.summary["tonnes"],
        pytest.approx(whole.summary["makespan"], rel=0.01),
    )


@pytest.mark.release
def test_about_four_in_five_real_arrivals_fall_between_p10_and_p90():
    tree = made_up_railway(8, 1, 0.7, 3, 10)
    inside = [hit for day in range(25) for hit in covered_by_forecast(tree, day, 400 + 11 * day, 60)]
    assert 0.7 < sum(inside) / len(inside) < 0.9


def forecast_of(name, **options):
    return meetpass.forecast(CASES / "now" / f"forecast-{name}.yaml", workers=1, **options)


def test_a_failure_that_began_before_now_is_known_to_be_still_on():
    # The repair has no memory, so 120 min are left on average, and the train needs the track after 12.
    study = forecast_of("failure-already-on", replications=600)
    assert study.summary["delay_added"] == pytest.approx(120 * math.exp(-12 / 120), rel=0.1)
    assert study.tables["arrivals"][["p50", "p90"]].values.tolist() == [pytest.approx([703, 896], rel=0.04)]
    assert study.tables["orders"][["train", "section"]].values.tolist() == [["Up", "L"]]


def test_a_closure_that_is_about_to_begin_is_a_stoppage():
    study = forecast_of("imminent-closure")
    assert (study.summary["delay_added"], study.summary["back_to_normal"]) == (353, 965)
    assert "the closure of B from 10:05" in study.answer.headline


def test_back_to_normal_counts_a_later_wait_and_has_a_range():
    assert forecast_of("normal-too-early").summary["back_to_normal"] == 1200
    study = forecast_of("normal-long-tail", replications=300)
    assert [study.summary[f"back_to_normal{end}"] for end in ("_p10", "", "_p90")] == [630, 630, 1200]
    assert "20:00" in study.finding


def test_the_cost_of_a_stoppage_has_the_demurrage():
    study = forecast_of("omits-demurrage")
    assert study.summary["demurrage_added"] == 50_000
    assert "50,000 of demurrage" in study.answer.headline
