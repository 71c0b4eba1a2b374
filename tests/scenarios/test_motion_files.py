"""Profiles and rolling stock from files, and the running times that other programs give for them."""

import csv

import meetpass
import pytest
from other_programs import altrios_run, trainruns_run
from railways import SHARED, east, line, west

ORE = {"acceleration": 0.1, "braking": 0.2}
STOCK = """
trains: [{id: short, formation: [loco, car]}, {id: long, formation: [loco, loco, car, car]}]
vehicles:
  - {id: loco, vehicle_type: traction unit, length: 20, mass: 100, speed_limit: 90, base_resistance: 2,
     tractive_effort: [[0, 200000], [50, 100000], [100, 50000]]}
  - {id: car, vehicle_type: freight, length: 15, mass: 20, load_limit: 80, base_resistance: 1, air_resistance: 4}
"""


def expected(folder):
    file = SHARED / "data" / folder / "expected.csv"
    skipped = [pytest.param({}, marks=pytest.mark.skip(reason=f"the data of {folder} is absent"))]
    return list(csv.DictReader(file.read_text().splitlines())) if file.is_file() else skipped


def with_section(spec=ORE, **keys):
    return line({"name": "A", **keys}, trains=[east("T", **{"class": "c"})], classes={"c": spec})


def arrival(tree):
    return meetpass.run(tree).summary["makespan"]


@pytest.mark.parametrize("row", expected("trainruns"))
def test_the_times_of_trainruns(row):
    assert 60 * arrival(trainruns_run(SHARED / "data", row)) == pytest.approx(float(row["seconds"]), rel=0.01)


@pytest.mark.parametrize("row", expected("altrios"))
def test_the_runs_of_altrios(row):
    summary = meetpass.run(altrios_run(SHARED / "data", row)).summary
    assert 60 * summary["makespan"] == pytest.approx(float(row["time_s"]), rel=0.02)
    assert summary["energy_kwh"] * 0.0036 == pytest.approx(float(row["wheel_pos_GJ"]), rel=0.05)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "at_m,gradient,speed_kmh\n0,1.5,72\n4000,,36\n"),
        ("a.csv", "At (km);Gradient;Speed (km/h)\r\n0;1,5;72\r\n4,0;;36\r\n"),
        ("a.yaml", "paths: [{characteristic_sections: [[500, 72, 1.5], [4500, 36, 1.5], [10500, 36, 0]]}]"),
        ("a.yaml", "paths: [{characteristic_sections: [{position: 0, speed: 72}, {position: 4000, speed: 36}, "
         "{position: 10000, speed: 36}]}]"),
    ],
)  # fmt: skip
def test_a_profile_from_a_file(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    length = {"length_km": 10} if name.endswith("csv") else {}
    # 200 s for 4 km and 600 s for 6 km; starting loses 100 s, slowing 12.5 s and stopping 25 s.
    assert 60 * arrival(with_section(profile=str(tmp_path / name), **length)) == pytest.approx(937.5, abs=0.05)
    # A class without physics keeps to the limits too.
    assert 60 * arrival(with_section({}, profile=str(tmp_path / name), **length)) == pytest.approx(800)


def test_rolling_stock_adds_up_its_vehicles(tmp_path):
    (tmp_path / "stock.yaml").write_text(STOCK)
    tree = with_section({"rolling_stock": f"{tmp_path}/stock.yaml#long", "speed_kmh": 50}, length_km=5)
    own = meetpass.load(tree).classes["c"]
    assert (own.length_m, own.mass_t, own.speed_kmh, own.braking, own.effort[1]) == (70, 400, 50, 0.225, (50, 200))
    assert own.resistance == pytest.approx([9.80665e-3 * term for term in (400 + 200, 0, 0.08)])


@pytest.mark.parametrize(
    ("key", "name", "text", "words"),
    [
        ("profile", "a.csv", "at_m,gradient\n0,1\n500,steep\n", r"a\.csv, line 3, column 'gradient'"),
        ("profile", "a.csv", "at_m,gradient\n500,1\n100,2\n", "List them in order"),
        ("profile", "a.csv", "at_m,gradient\n0,1\n7000,2\n", "is 5000 m long"),
        ("profile", "a.csv", "at_m,gradient\n", "has no rows"),
        ("profile", "a.yaml", "paths: [{characteristic_sections: [[0, 0, 1], [9, 1, 1]]}]", r"a\.yaml, line 1"),
        ("profile", "a.yaml", "just words", r"a\.yaml"),
        ("rolling_stock", "s.yaml", STOCK, "Name one after a #"),
        ("rolling_stock", "s.yaml", STOCK.replace("[loco, car]}, {id: long, formation: [", "[lco, "), "'loco'"),
    ],
)
def test_a_file_with_a_mistake(key, name, text, words, tmp_path):
    (tmp_path / name).write_text(text)
    named = {key: str(tmp_path / name)}
    with pytest.raises(meetpass.InputError, match=words):
        meetpass.load(
            with_section(*[named] * (key != "profile"), length_km=5, speed_kmh=60, **named if key == "profile" else {})
        )


@pytest.mark.parametrize("spec", [{}, {"acceleration": 10, "braking": 10}])
def test_a_profile_may_have_a_limit_for_each_direction(spec):
    rows = [{"at_m": 0, "speed_kmh": 60}, {"at_m": 6000, "speed_kmh": {"forward": 120, "backward": 20}}]
    trains = [east("E", **{"class": "c"}), west("W", 100, **{"class": "c"})]
    tree = with_section(spec, length_km=10, profile=rows) | {"trains": trains}
    assert meetpass.run(tree).trains["arrive"].tolist() == pytest.approx([6 + 2, 100 + 12 + 6], abs=0.1)


def test_a_table_of_a_profile_may_have_a_column_for_each_direction(tmp_path):
    (tmp_path / "a.csv").write_text("at_m,speed_kmh,speed_kmh.forward,speed_kmh.backward\n0,60,,\n6000,,120,20\n")
    tree = with_section({}, length_km=10, profile=str(tmp_path / "a.csv"))
    assert arrival(tree) == pytest.approx(6 + 2)
    (tmp_path / "a.csv").write_text("at_m,speed_kmh,speed_kmh.forward,speed_kmh.backward\n0,60,120,20\n")
    with pytest.raises(meetpass.InputError, match="Keep one"):
        meetpass.load(tree)
