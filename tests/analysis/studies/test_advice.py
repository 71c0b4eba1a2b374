"""Findings that could mislead. Each case gives its answer in its first lines; the others are worked by hand."""

import meetpass
import pytest
from meetpass.cli.main import app
from railways import CASES, east, line, siding, terminal, track, west
from ruamel.yaml import YAML
from typer.testing import CliRunner

STUDIES = CASES / "studies"


def case(name):
    return YAML(typ="safe").load(STUDIES / f"{name}.yaml")


def shuttle(size=6, **rest):
    tree = case("loader-limited") | rest
    tree["fleets"][0]["size"] = size
    return tree


@pytest.mark.parametrize(("size", "tonnes", "limit"), [(6, 43_800_000, "Pit"), (1, 10_950_000, "Coal")])
def test_throughput_is_that_of_the_loader_or_of_the_fleet(size, tonnes, limit, tmp_path):
    summary = meetpass.throughput(shuttle(size), workers=1, out=tmp_path).summary
    assert [summary[f"tonnes_a_year{end}"] for end in ("", "_low", "_high")] == pytest.approx([tonnes] * 3)
    assert summary["limit"] == limit
    assert (tmp_path / "losses.csv").read_text().startswith("cause,tonnes_a_year")


def test_a_loss_is_what_running_without_its_cause_adds():
    # The lone consist's cycle of 8 h becomes 10 h.
    slow = [{"kind": "loading_time", "name": "wet coal", "delay": "2h"}]
    losses = meetpass.throughput(shuttle(1, disturbances=slow), workers=1).tables["losses"]
    assert losses.set_index("cause")["tonnes_a_year"].to_dict() == {
        "wet coal": 10_950_000 - 8_760_000,
        "meets and queues": 0,
    }


def test_what_happens_once_is_left_out_of_the_steady_state_and_the_rest_keeps_its_name():
    # After every 21 h of work the only loader is down for 3.
    failures = [
        {"kind": "failure", "sections": "Pit", **when, "duration": "3h"} for when in ({"at": "5d"}, {"every": ["21h"]})
    ]
    study = meetpass.throughput(shuttle(disturbances=failures), workers=1)
    assert study.tables["losses"].set_index("cause").loc["failure-2", "tonnes_a_year"] == pytest.approx(
        43_800_000 / 8, rel=0.05
    )
    assert "leaves out what happens only once: 'failure'" in study.summary["warnings"][0]


def test_a_timetable_and_a_possession_go_on_for_as_long_as_the_fleet_does():
    # A daily train takes the only loader for 4 h, or a possession does, so it fills 10 trains a day and not 12.
    visitor = {"name": "V", "from": "Port", "to": "Pit", "stops": {"Pit": "4h"}}
    closed = {"section": "Pit", "from": "4h", "to": "8h", "every": "1d", "count": 7}
    for rest in ({"trains": [visitor]}, {"closures": [closed]}):
        found = meetpass.throughput(shuttle(**rest), workers=1).summary["tonnes_a_year"]
        assert found == pytest.approx(36_500_000, rel=0.02)


def test_tonnes_warn_when_demand_caps_them_and_throughput_tells_the_options_apart():
    capped = meetpass.sweep(shuttle(), "fleets.Coal.size", [1, 2], workers=1)
    assert "Demand caps" in capped.summary["warnings"][0]
    free = meetpass.sweep(shuttle(), "fleets.Coal.size", [1, 2], measure="throughput", workers=1)
    assert free.tables["sweep"].query("measure == 'tonnes_a_year'")["mean"].tolist() == [10_950_000, 21_900_000]
    assert free.summary["warnings"] == []


@pytest.mark.slow
def test_a_loader_is_proposed_where_it_binds():
    study = meetpass.sidings(shuttle(), measure="throughput", workers=1)
    best = study.tables["candidates"].iloc[0]
    assert best[["section", "change", "saving", "saving_look_ahead"]].tolist() == [
        "Pit",
        "loader",
        21_900_000,
        21_900_000,
    ]


def test_a_fleet_that_keeps_up_need_not_meet_the_last_deadline():
    # Two consists make 6 trips a day, as demanded, but the second's last one ends 2 h after the last day.
    tree = shuttle()
    tree["fleets"][0] |= {"period": "1d", "periods": 5, "mines": {"Pit": 6}}
    assert meetpass.fleet(tree, workers=1).summary["size"] == 2


@pytest.mark.slow
def test_coal_sustains_about_36_million_tonnes_and_seven_consists_keep_up():
    summary = meetpass.throughput("coal", replications=6, workers=1).summary
    assert (summary["tonnes_a_year"], summary["limit"]) == (pytest.approx(36e6, rel=0.02), "Coal")
    assert meetpass.fleet(STUDIES / "steady-fleet.yaml", replications=10, workers=1).summary["size"] == 7


@pytest.mark.slow
def test_a_saturated_stretch_is_the_bottleneck_and_the_line_is_said_to_be_overloaded():
    study = meetpass.capacity(case("saturated-stretch"), workers=1)
    first = study.tables["stretches"].iloc[0]
    assert first[["first", "last"]].tolist() == ["T1_0", "T1_3"]
    assert first["capacity_a_day"] == pytest.approx(1440 / 41.2, rel=0.01)
    assert study.summary["bottleneck"].startswith("T1_")
    assert 30 < study.summary["sustained_a_day"] < 1440 / 41.2
    assert "overloaded" in study.summary["warnings"][0]


def test_trains_that_follow_take_less_of_a_stretch_than_trains_that_meet():
    def capacity(*trains):
        return meetpass.capacity(line(track("A", 40, blocks=4), trains=list(trains)), workers=1).tables["stretches"]

    assert capacity(east("E", every=60, count=6))["capacity_a_day"].item() == 1440 / 10
    assert (
        capacity(east("E", every=120, count=6), west("W", 60, every=120, count=6))["capacity_a_day"].item() == 1440 / 40
    )


@pytest.mark.slow
def test_the_finding_says_when_signals_alone_would_do():
    study = meetpass.sidings(case("signals-suffice"), changes=["siding"], replications=30, workers=1)
    best = study.tables["candidates"].iloc[0]
    assert best["section"] == "T1"
    assert best["saving_signals_only"] == pytest.approx(best["saving"], rel=0.05)
    assert "the second track is hardly needed" in study.finding


@pytest.mark.slow
def test_the_finding_says_what_dispatching_alone_would_give():
    tree = case("saturated-stretch")
    study = meetpass.sidings(tree, changes=["siding"], workers=1)
    rule, ahead = (meetpass.run(tree, name).summary["weighted_delay"] for name in ("fcfs", "rolling"))
    assert study.summary["saving_dispatching_only"] == pytest.approx(rule - ahead)
    assert ahead < 0.15 * rule
    assert study.summary["saving_look_ahead"] < 0.1 * study.summary["saving"]
    assert "Under fcfs" in study.finding and "overloaded" in study.summary["warnings"][0]


@pytest.mark.slow
def test_a_faster_line_counts_for_the_time_that_it_saves():
    study = meetpass.sidings(
        case("faster-or-siding"), candidates=STUDIES / "faster-or-siding.candidates.yaml", replications=20, workers=1
    )
    assert study.tables["candidates"].query("chosen")["section"].tolist() == ["T0"]
    slow, fast = (line(track("A", run), trains=[east("E")], name=f"{run} min") for run in (30, 20))
    rows = meetpass.compare(slow, variants=[fast], workers=1).tables["replications"].drop_duplicates("variant")
    assert rows[["total_delay", "journey_time"]].values.tolist() == [[0, 30], [-10, 20]]


def test_too_few_runs_of_rare_incidents_get_a_warning_and_are_never_shown_as_exact():
    study = meetpass.compare(case("rare-incidents"), replications=3, workers=1)
    assert "too few" in study.summary["warnings"][0]
    assert "95% interval" in study.finding


def test_a_study_runs_until_it_has_seen_a_rare_incident_often_enough():
    # One train in 50 leaves 100 minutes late.
    tree = line(
        track("A"), trains=[east("E")], disturbances=[{"kind": "late_departure", "probability": 0.02, "delay": 100}]
    )
    study = meetpass.compare(tree, workers=1)
    row = study.tables["measures"].query("measure == 'total_delay'").iloc[0]
    assert row["runs"] > 1000 and row["low"] < 2 < row["high"]
    assert study.summary["warnings"] == []


@pytest.mark.slow
def test_a_study_does_not_stop_because_the_first_incidents_cost_nothing():
    # The train has 50 minutes in hand. Only one late start in 50 uses them up, and leaves it 100 late.
    late = {"kind": "late_departure", "probability": 0.9, "delay": [1] * 49 + [150]}
    tree = line(track("A"), trains=[east("E", due=60)], disturbances=[late])
    studies = [meetpass.compare(tree, measure="lateness", seed=seed, workers=1) for seed in range(6)]
    rows = [own.tables["measures"].query("measure == 'lateness'").iloc[0] for own in studies]
    assert sum(row["low"] < 0.9 * 100 / 50 < row["high"] for row in rows) >= 5


def test_ordinary_meets_are_no_knock_on_delay():
    means = (
        meetpass.compare(case("no-knock-on"), replications=10, workers=1)
        .tables["measures"]
        .set_index("measure")["mean"]
    )
    assert abs(means["knock_on_delay"]) < 50 < 400 < means["traced_knock_on_delay"]
    assert means[["primary_delay", "knock_on_delay", "traffic_delay", "recovered"]].sum() == pytest.approx(
        means["total_delay"]
    )


def test_an_incidents_cost_is_what_running_without_it_saves():
    # E would have waited 8 minutes for W anyway, so its 5 minutes cost nothing. W's 30 hold E up as well.
    tree = line(track("A"), siding("L"), track("B", 20), trains=[east("E"), west("W")])
    tree["breakdowns"] = [{"train": "E", "at": 1, "duration": 5}, {"train": "W", "at": 2, "duration": 30}]
    assert meetpass.run(tree, incident_costs=True).incidents["cost"].tolist() == [0, 60]


def test_waits_on_a_ring_are_following_and_those_at_one_way_loops_are_meets():
    assert set(meetpass.run(case("ring")).delays["cause"]) == {"following"}
    loop = siding("L", tracks=[{"direction": "forward"}, {"direction": "backward"}])
    result = meetpass.run(
        line(track("A"), loop, track("B", 20), trains=[east("E", every=25, count=6), west("W", every=25, count=6)])
    )
    opposing = result.delays["train"].str[0] != result.delays["by"].str[0]
    assert opposing.any() and (opposing == (result.delays["cause"] == "meet")).all()


def test_a_hold_that_only_moves_a_queue_is_that_queue():
    class Patient:
        def decide(self, railway, requests):
            return [meetpass.Hold(own, until=70) if own.name == "Q" and railway.now < 70 else own for own in requests]

    trains = [{"name": name, "from": "West", "to": "Pit", "stops": {"Pit": 60}} for name in "PQ"]
    tree = {
        "network": {"lines": {"main": [terminal("West"), track("A", tracks=2), terminal("Pit", tracks=1)]}},
        "trains": trains,
    }
    # Q would have queued for 60 minutes; the other 10 are the dispatcher's.
    assert meetpass.run(tree, Patient()).delays.groupby("cause")["duration"].sum().to_dict() == {
        "hold": 10,
        "terminal queue": 60,
    }


def test_the_queue_for_the_mines_shows_under_any_dispatcher():
    rule, ahead = (meetpass.run("coal", name).trips["mine_queue"].sum() for name in ("fcfs", "rolling:effort=0.2"))
    assert rule / 2 < ahead < 2 * rule


def test_a_fleets_printed_summary_leads_with_tonnes_and_has_no_lateness():
    for words in (["run", "coal"], ["compare", "coal", "--replications", "2", "--workers", "1"]):
        printed = CliRunner().invoke(app, words).stdout
        assert printed.index("tonnes") < printed.index("total delay") and "lateness" not in printed
