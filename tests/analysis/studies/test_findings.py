"""Conclusions that are easy to get wrong. Each case works out its answer in its first lines."""

import json

import meetpass
import pytest
from railways import CASES
from ruamel.yaml import YAML

slow = pytest.mark.slow


def case(name):
    return YAML(typ="safe").load(CASES / "findings" / f"{name}.yaml")


def study(kind, source, *arguments, **options):
    return getattr(meetpass, kind)(
        case(source) if isinstance(source, str) else source, *arguments, workers=1, **options
    )


def binding(found):
    return set(found.tables["limits"].query("binds")["place"])


@pytest.mark.parametrize(
    ("name", "megatonnes", "limits"),
    [
        ("limit-tied", 58.4, {"Mine", "Dump"}),
        ("daytime-service", 87.6, {"A"}),
        pytest.param("limit-slow-loader", 53.6, {"Mine"}, marks=slow),
        pytest.param("berth-maintenance", 50.06, {"Dump"}, marks=slow),
        pytest.param("rare-long-outage", 39.2, None, marks=slow),
        pytest.param("short-mine-throttles-all", 11.8, None, marks=slow),
        pytest.param("timetable-dropped", 29, None, marks=slow),
        pytest.param("limit-foreign-branch", None, {"Dump"}, marks=slow),
    ],
)
def test_throughput_and_its_limit(name, megatonnes, limits):
    found = study("throughput", name)
    assert megatonnes is None or found.summary["tonnes_a_year"] == pytest.approx(1e6 * megatonnes, rel=0.01)
    assert limits is None or binding(found) == limits


@slow
def test_the_weekday_of_a_closure_makes_no_difference():
    rates = []
    for day in (0, 3, 5):
        tree = case("closure-weekday")
        tree["closures"] = [{"section": "A", "from": f"{day}d 06:00", "for": "12h", "every": "7d", "count": 20}]
        rates.append(study("throughput", tree).summary["tonnes_a_year"])
    assert rates == pytest.approx([29e6] * 3, rel=0.007)


@slow
def test_each_contract_is_judged_by_itself():
    found = study("throughput", "two-fleets-one-short")
    rows = found.tables["contracts"].set_index("fleet")
    assert (rows["delivered_a_year"] / rows["demand_a_year"]).to_dict() == pytest.approx(
        {"Ore": 1, "Far": 21 / 40}, rel=0.005
    )
    assert (found.summary["demand_met"], found.summary["limit"]) == (False, "Far")


@slow
def test_the_headroom_of_a_mine_and_the_scenario_that_was_measured(tmp_path):
    found = study("throughput", "contracts", mine="North", out=tmp_path)
    assert found.summary["demand_met"]
    assert found.summary["headroom_a_year"] == pytest.approx(23.8e6, rel=0.02)
    sustained = meetpass.run(tmp_path / "sustained.yaml")
    years = sustained.internal.scenario.fleets[0].period / 525_600
    assert sustained.summary["tonnes"] / years == pytest.approx(found.summary["tonnes_a_year"], rel=0.01)


@slow
@pytest.mark.parametrize(
    ("name", "bottleneck", "trains"),
    [
        # While A is closed, B can pass only the two trains that the loop holds: 14 h / 20 min + 2.
        ("capacity-closed-section", "A", 44),
        ("capacity-mixed-speeds", "Dbl", None),
        ("capacity-tidal", "Dbl", None),
        ("capacity-weekly-closure", "B", 51.4),
        ("overload-unwarned", "B", 72),
    ],
)
def test_the_bottleneck(name, bottleneck, trains):
    summary = study("capacity", name).summary
    assert summary["bottleneck"] == bottleneck
    assert trains is None or summary["sustained_a_day"] == pytest.approx(trains, rel=0.025)


@pytest.mark.parametrize(
    ("name", "fleet", "size"),
    [
        ("two-fleets-one-short", "Ore", 1),
        pytest.param("fleet-eats-the-stock", None, 4, marks=slow),
        pytest.param("fleet-year-judged-by-a-week", None, 3, marks=slow),
    ],
)
def test_the_size_of_a_fleet(name, fleet, size):
    assert study("fleet", name, name=fleet).summary["size"] == size


def test_the_default_measure_is_the_first_that_tells_the_options_apart():
    bigger = study("compare", "compare-bigger-fleet", variants=[CASES / "findings/compare-bigger-fleet.four.yaml"])
    assert (bigger.summary["measure"], bigger.summary["best"]) == ("tonnes", list(bigger.timing)[1])
    quicker = study("sweep", "ship-time-at-berth", "ports.Dump.load_tph", [1000, 4000])
    hours = quicker.tables["sweep"].query("measure == 'time_in_port'")["mean"] / 60
    assert (quicker.summary["measure"], hours.iloc[0] - hours.iloc[1]) == ("time_in_port", 45)


def test_a_fleet_that_keeps_up_meets_its_demand():
    means = study("compare", "demand-never-met").tables["measures"].set_index("measure")["mean"]
    assert means["demand_met"] == 100


def test_growth_is_not_rounded_away():
    table = study("sweep", "growth-rounded-away", "traffic", [1, 1.1, 1.25]).tables["sweep"]
    assert table.query("measure == 'tonnes'")["mean"].tolist() == pytest.approx([840e3, 924e3, 1050e3], rel=0.025)


def test_a_sweep_names_a_worst_value_in_its_middle():
    summary = study("sweep", "sweep-hides-the-middle", "trains.Back.depart", [0, 15, 30, 45, 60]).summary
    assert str(summary["worst"]) == "30"


def test_a_queue_that_keeps_growing_gets_a_warning():
    assert any("overloaded" in each for each in study("compare", "overload-unwarned").summary["warnings"])


def test_only_extra_trains_may_follow_the_warm_up():
    found = study("compare", "warm-up-extra-trains", measure="total_delay", warm_up="7d", replications=20)
    assert found.tables["replications"]["total_delay"].mean() == pytest.approx(2520, rel=0.12)


def test_trips_that_are_released_evenly_meet_a_closure_at_the_weekend():
    tree = case("weekend-is-free")
    at_start = meetpass.run(tree)
    tree["fleets"][0]["release"] = "even"
    evenly = meetpass.run(tree)
    assert ["release: even" in str(each.summary["warnings"]) for each in (at_start, evenly)] == [True, False]
    assert ["closure" in set(each.delays["cause"]) for each in (at_start, evenly)] == [False, True]


@pytest.mark.parametrize("demand", [{"trips": 2.5}, {"tonnes_a_year": 2.5 * 10_000 * 365 / 7}])
def test_fractions_of_a_trip_carry_over(demand):
    tree = case("weekend-is-free")
    tree["fleets"][0]["mines"] = {"North": demand}
    assert len(meetpass.run(tree).trips) == 10


def test_the_new_keys_work_in_tables_and_variants(tmp_path):
    tree = case("weekend-is-free")
    del tree["closures"], tree["fleets"][0]["mines"]
    (tmp_path / "mines.csv").write_text("mine,tonnes_a_year\nNorth,3650000\n")
    (tmp_path / "closures.csv").write_text("section,from,for\nA,0,1d\n")
    (tmp_path / "base.yaml").write_text(json.dumps(tree | {"tables": {"mines": "mines.csv"}}))
    more = {"extends": "base.yaml", "tables": {"closures": "closures.csv"}}
    (tmp_path / "more.yaml").write_text(json.dumps(more | {"trains": [{"name": "T", "from": "Yard", "to": "North"}]}))
    result = meetpass.run(tmp_path / "more.yaml")
    assert len(result.trips) == 28 and len(result.trains) == 29
    assert result.movements.query("section == 'A'")["enter"].min() == 1440


@slow
def test_a_siding_is_not_chosen_for_the_exact_minutes_of_a_timetable():
    found = study("sidings", "sidings-timetable-artefact", changes=["siding"], replications=10)
    assert found.tables["candidates"].query("chosen")["section"].tolist() == ["B"]
    assert "depends on the timetable" in found.finding


@slow
def test_two_sidings_may_go_into_one_gap():
    found = study("sidings", "sidings-two-in-one-gap", add=2, changes=["siding"], replications=20)
    assert found.summary["chosen"] == [f"a new siding of 1,000 m in Long, {at}% along" for at in (33, 67)]


@pytest.mark.slow
def test_ctrl_c_gives_what_is_known_and_spares_a_whole_result(tmp_path):
    def interrupt(finding):
        raise KeyboardInterrupt

    def interrupted():
        with pytest.raises(KeyboardInterrupt) as caught:
            study("throughput", "limit-tied", provisional=interrupt, out=tmp_path)
        assert caught.value.study.summary["partial"] and "58.4 Mt" in caught.value.study.finding
        return json.loads((tmp_path / "summary.json").read_text())["partial"]

    assert interrupted() and (tmp_path / "report.html").exists()
    study("throughput", "limit-tied", out=tmp_path)
    assert not interrupted()
