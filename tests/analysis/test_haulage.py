"""Fleets: Liu's published cycles, and small fleets worked out by hand."""

import meetpass
import pytest
from meetpass.analysis.results.haulage import CYCLE_PARTS
from meetpass.scenarios.load import examples
from railways import terminal, track
from ruamel.yaml import YAML


def shuttle(size=1, trips=2, base=None, fleet=None, **rest):
    """An undisturbed cycle is 10 out, 60 loading, 20 back and 30 unloading."""
    sections = [terminal("Dump", tracks=1), terminal("Base", **base or {}), track("A", {"empty": 10, "loaded": 20})]
    own = {"name": "F", "size": size, "base": "Base", "dump": "Dump", "empty": "empty", "loaded": "loaded"}
    own |= {"load": 60, "unload": 30, "payload_t": 1000, "mines": {"Mine": trips}, **(fleet or {})}
    network = {"lines": {"main": [*sections, terminal("Mine", tracks=1)]}, "headway": rest.pop("headway", 0)}
    return {"network": network, "classes": {"empty": {}, "loaded": {}}, "fleets": [own], **rest}


def test_coal_has_the_cycles_of_liu_s_case_study():
    coal = YAML(typ="safe").load(examples()["coal"])
    coal["fleets"][0] |= {"size": 1, "mines": dict.fromkeys(coal["fleets"][0]["mines"], 1)}
    trips = meetpass.run(coal, disturbed=False).trips
    hours = dict(zip(trips["mine"], trips["cycle"] / 60, strict=True))
    assert hours == pytest.approx({"G Mine": 22.01, "J Mine": 21.37, "W Mine": 23.49}, abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_a_week_of_coal_keeps_to_the_bound_and_its_cycles_add_up(seed):
    result = meetpass.run("coal", seed=seed)
    trips = result.trips
    assert result.summary["makespan_bound"] / 60 == pytest.approx(135.12, abs=0.005)
    assert result.summary["makespan"] > 135.12 * 60
    assert result.mines["trips_demanded"].tolist() == [9, 24, 10]
    assert trips[list(CYCLE_PARTS)].sum(axis=1).tolist() == pytest.approx(trips["cycle"].tolist(), abs=1e-4)
    lost = trips[["mine_queue", "dump_queue", "traffic", "incidents"]].sum(axis=1)
    assert lost.tolist() == pytest.approx(result.trains["delay"].tolist(), abs=1e-4)
    assert set(trips["consist"]) == set(range(1, 8))
    assert "breakdown" in set(result.incidents["kind"])


def test_a_consist_takes_the_next_trip_after_its_turnaround():
    trips = meetpass.run(shuttle(fleet={"turnaround": 5})).trips
    assert trips[["depart", "delivered", "cycle"]].values.tolist() == [[0, 120, 125], [125, 245, 125]]
    assert trips.loc[0, list(CYCLE_PARTS)].tolist() == [10, 0, 60, 20, 0, 30, 5, 0, 0]


@pytest.mark.parametrize(("period", "trips"), [(240, 2), (239, 1)])
def test_only_coal_dumped_within_the_period_counts(period, trips):
    summary = meetpass.run(shuttle(trips=3, fleet={"period": period})).summary
    assert (summary["trips"], summary["tonnes"], summary["tonnes_demanded"]) == (trips, 1000 * trips, 3000)


def test_a_period_s_demand_waits_for_the_period():
    trips = meetpass.run(shuttle(trips=1, fleet={"period": 500, "periods": 3})).trips
    assert trips[["period", "depart"]].values.tolist() == [[1, 0], [2, 500], [3, 1000]]


def test_queues_are_put_down_to_the_mine_and_the_dump_station():
    # F-2 cannot leave until F-1 is back from the mine at 90, and is back itself at 180. F-1 dumps until 290.
    trips = meetpass.run(shuttle(size=2, fleet={"unload": 200})).trips
    assert trips.loc[1, ["traffic", "mine_queue", "dump_queue"]].tolist() == [0, 90, 110]


def test_waiting_for_a_track_at_the_base_is_no_queue_at_a_mine():
    trips = meetpass.run(shuttle(base={"tracks": 1}, headway=4)).trips
    assert trips.loc[1, ["mine_queue", "traffic"]].tolist() == [0, 4]


@pytest.mark.parametrize(("section", "delivered"), [("Dump", 170), ("Base", 120)])
def test_only_a_failure_of_the_dump_station_delays_a_delivery_under_way(section, delivered):
    failure = {"kind": "failure", "sections": section, "at": 100, "duration": 50}
    assert meetpass.run(shuttle(trips=1, disturbances=[failure])).trips["delivered"].tolist() == [delivered]


@pytest.mark.parametrize(("kind", "extra"), [("loading_time", 30), ("unloading_time", 15), ("dwell_time", 0)])
def test_slow_work_lengthens_the_cycle(kind, extra):
    trips = meetpass.run(shuttle(trips=1, disturbances=[{"kind": kind, "factor": 1.5}])).trips
    assert trips[["cycle", "incidents"]].values.tolist() == [[120 + extra, extra]]


@pytest.mark.parametrize(
    ("seed", "rule"),
    [(0, "fcfs"), *(pytest.param(*own, marks=pytest.mark.slow) for own in enumerate(("priority", "random", "atc"), 1))],
)
@pytest.mark.parametrize("no_wait", [False, True])
def test_coal_survives_a_very_bad_week(seed, rule, no_wait, tmp_path):
    coal = YAML(typ="safe").load(examples()["coal"])
    coal["classes"]["loaded"]["no_wait"] = no_wait
    coal["disturbances"] += [
        {"kind": "breakdown", "every": "10h"},
        {"kind": "failure", "sections": ["Dump", "Holding", "J Mine", "T1"], "every": "20h"},
        {"kind": "late_departure", "delay": {"mean": 20}},
        {"kind": "unloading_time", "factor": {"min": 0.7, "max": 1.5}},
        {"kind": "speed_limit", "every": "3d", "duration": "5h", "speed_kmh": 30},
    ]
    result = meetpass.run(coal, rule, seed=seed)
    result.save(tmp_path)
    assert meetpass.check(coal, tmp_path) == []
    assert set(result.delays["cause"]).isdisjoint(["recovery", "timetable", "longer route"])


def test_no_wait_loaded_trains_stand_only_in_terminals():
    coal = YAML(typ="safe").load(examples()["coal"])
    coal["classes"]["loaded"]["no_wait"] = True
    result = meetpass.run(coal, disturbed=False)
    waits = result.delays[result.delays["cause"] != "restart"]
    loaded_at = result.movements[result.movements["section"].str.endswith("Mine")].set_index("train")["leave"]
    on_the_way_back = waits[waits["start"] >= waits["train"].map(loaded_at)]
    assert len(waits) > 20
    assert set(on_the_way_back["section"]) <= {"Holding", "Dump"}
