"""Fleets that state their wagons, locomotives and rates of work."""

import meetpass
import pytest
from meetpass import InputError
from meetpass.scenarios.variants import with_value
from ruamel.yaml import YAML

LINE = [{"name": "Port", "kind": "terminal"}, {"name": "A", "run": 60}, {"name": "Mine", "kind": "terminal"}]
PLAIN = {"name": "Coal", "size": 1, "base": "Port", "dump": "Port", "empty": "coal", "loaded": "coal"}
PLAIN |= {"mines": {"Mine": 1}}
WAGONS = {"count": 100, "payload_t": 80, "length_m": 15, "tare_t": 20}
LOCOMOTIVES = {"count": 2, "length_m": 20, "mass_t": 130, "power_kw": 3000, "force_kn": 500}
FLEET = PLAIN | {"wagons": WAGONS, "locomotives": LOCOMOTIVES, "load_tph": 4000, "unload_tph": 8000}
PHYSICS = {"speed_kmh": 80, "braking": 0.2, "resistance": [80, 0.5, 0.01]}


def railway(*fleets, line=LINE, **classes):
    return {"network": {"lines": {"main": line}}, "classes": classes or {"coal": {}}, "fleets": fleets or [FLEET]}


def trip(source):
    return meetpass.run(source).trips.iloc[0]


def test_payload_length_and_work_times_follow_from_the_count():
    base = meetpass.load(railway())
    longer = with_value(base, "fleets.Coal.wagons.count", 110)
    assert [each.classes["coal"].length_m for each in (base, longer)] == [1540, 1690]
    assert trip(base)[["tonnes", "loading", "unloading", "cycle"]].tolist() == [8000, 120, 60, 300]
    assert trip(longer)[["tonnes", "loading", "unloading", "cycle"]].tolist() == [8800, 132, 66, 318]
    assert not longer.warnings


def test_a_mine_has_its_own_rate_and_part_load_and_fixed_times_come_on_top():
    mines = {"Mine": {"trips": 1, "load_tph": 2000, "payload_t": 6000}}
    found = trip(railway(FLEET | {"load": 10, "unload": 5, "mines": mines}))
    assert (found.loading, found.unloading) == (190, 50)


def test_one_class_runs_as_the_four_that_its_two_fleets_stand_for():
    line = [LINE[0], {"name": "A", "length_km": 8, "gradient": -3}, LINE[2]]
    short = FLEET | {"name": "Short", "wagons": WAGONS | {"count": 50}}
    by_hand = {
        name: PHYSICS | {"length_m": length, "mass_t": mass, "power_kw": 6000, "force_kn": 1000}
        for name, length, mass in (("e", 1540, 2260), ("l", 1540, 10260), ("se", 790, 1260), ("sl", 790, 5260))
    }
    fleets = (
        PLAIN | {"empty": "e", "loaded": "l", "payload_t": 8000, "load": 120, "unload": 60},
        PLAIN | {"name": "Short", "empty": "se", "loaded": "sl", "payload_t": 4000, "load": 60, "unload": 30},
    )
    found = meetpass.run(railway(FLEET, short, line=line, coal=PHYSICS)).trips
    assert found.equals(meetpass.run(railway(*fleets, line=line, **by_hand)).trips)
    assert found.loaded_run[0] > found.loaded_run[1] > found.empty_run[1]


def test_the_keys_are_columns_of_a_table(tmp_path):
    (tmp_path / "fleets.csv").write_text(
        "name,size,base,dump,empty,loaded,mines.Mine,wagons.count,wagons.payload_t,wagons.length_ft,wagons.tare_t,"
        "load_tph,unload_tph\nCoal,1,Port,Port,coal,coal,1,100,80,50,20,4000,8000\n"
    )
    tree = {key: value for key, value in railway().items() if key != "fleets"} | {"tables": {"fleets": "fleets.csv"}}
    YAML().dump(tree, tmp_path / "railway.yaml")
    assert trip(tmp_path / "railway.yaml").cycle == 300
    assert meetpass.load(tmp_path / "railway.yaml").classes["coal"].length_m == 1524


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (railway(coal={"length_m": 1500}), "class 'coal' has a length of 1,500 m.*fleet 'Coal'.*1,540 m"),
        (railway(coal=PHYSICS | {"mass_t": 10260}), "class 'coal' .*empty trains of fleet 'Coal' have a mass of 2,260"),
        (railway(FLEET | {"locomotives": None}, coal=PHYSICS), "'braking' needs.*'locomotives'"),
        (railway(FLEET | {"payload_t": 8000}), "in place of 'payload_t'"),
        (railway(FLEET | {"unload_tph": None}), "'unload' is missing. Add it, or 'unload_tph'"),
        (railway(FLEET | {"mines": {"Mine": {"trips": 1, "payload_t": 9000}}}), "the wagons hold 8,000 t"),
    ],
)
def test_mistakes(source, words):
    with pytest.raises(InputError, match=words):
        meetpass.load(source)


def test_a_change_that_gets_something_for_nothing_is_warned_of():
    fixed = meetpass.load(railway(PLAIN | {"payload_t": 8000, "load": 120, "unload_tph": 8000}))
    (warning,) = with_value(fixed, "fleets.Coal.payload_t", 8800).warnings
    assert "carry 10% more, but load in the same fixed time" in warning
    assert not with_value(fixed, "fleets.Coal.payload_t", 7000).warnings
    (warning,) = with_value(meetpass.load(railway(coal=PHYSICS)), "fleets.Coal.wagons.count", 110).warnings
    assert "same 'resistance'" in warning
