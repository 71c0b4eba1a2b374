"""What is legal but can hardly be meant gets one warning, its mend silences it, and sound inputs get none."""

from pathlib import Path

import meetpass
import pytest
from meetpass.scenarios.bundled import examples
from tabled import assert_mistakes

CASES = Path(__file__).parents[1] / "cases"


def changed(folder, name, old, new):
    text = (CASES / "input" / f"{name}.yaml").read_text()
    assert old in text
    (folder / "changed.yaml").write_text(text.replace(old, new))
    return folder / "changed.yaml"


@pytest.mark.parametrize(
    ("name", "pieces", "mend"),
    [
        (
            "long-start",
            ("Long is 2,000 m", "'Halt'", "not counted in 'A'"),
            ("depart: 0, stops", "on_line: true, stops"),
        ),
        ("long-start", ("300 m",), ("length_m: 300", "length_m: 2000")),
        ("short-stub", ("T reverses in 'Stub'", "2,000 m", "300 m"), ("length_m: 300", "length_m: 2000")),
        ("short-stub", ("'Jn'",), ("to: South", "to: West")),
        ("same-ends", ("T goes nowhere",), ("to: West", "via: A, to: West")),
        ("due-too-soon", ("T cannot be on time", "'arrive'"), ("60}, due: 15", "{dwell: 60, arrive: 15}}")),
        ("unused-siding", ("'Siding'", "'tracks'", "'detour'"), ("network:", "network:\n  detour: 6")),
    ],
)
def test_each_is_warned_of_until_it_is_mended(name, pieces, mend, tmp_path):
    (warning,) = meetpass.load(CASES / "input" / f"{name}.yaml").warnings
    assert all(piece in warning for piece in pieces), warning
    assert meetpass.load(changed(tmp_path, name, *mend)).warnings == ()


def test_a_fleet_is_warned_of_its_stub_too(tmp_path):
    fleet = (
        "fleets: [{name: F, size: 1, base: West, dump: South, empty: ore, loaded: ore, load: 1, unload: 1, "
        "payload_t: 1, mines: {Stub: 3}}]\n#"
    )
    (warning,) = meetpass.load(changed(tmp_path, "short-stub", "trains:\n", fleet)).warnings
    assert "F reverses in 'Stub'" in warning


@pytest.mark.parametrize(("dump", "is_warned"), [({}, True), ({"length_m": 900}, False), ({"tracks": 1}, False)])
def test_a_tail_that_blocks_the_way_into_a_dump_is_warned_of(dump, is_warned):
    line = [{"name": "Dump", "kind": "terminal", "length_m": 300} | dump, {"name": "A", "length_km": 20}]
    line += [{"name": "Yard", "kind": "terminal"}, {"name": "B", "length_km": 5}, {"name": "Mine", "kind": "terminal"}]
    fleet = {"name": "F", "size": 2, "base": "Yard", "dump": "Dump", "empty": "ore", "loaded": "ore", "load": 60}
    fleet |= {"unload": 60, "payload_t": 1000, "mines": {"Mine": 3}}
    classes = {"ore": {"length_m": 800, "speed_kmh": 60}}
    warnings = meetpass.load({"network": {"lines": {"main": line}}, "classes": classes, "fleets": [fleet]}).warnings
    assert ["blocks 'A' all the while that it is unloading" in warning for warning in warnings] == [True] * is_warned


def test_a_siding_that_hangs_off_the_line_is_unused_but_a_branch_is_not(tmp_path):
    loop = "{name: Siding, run: 8}, B"
    assert meetpass.load(changed(tmp_path, "unused-siding", loop, "{name: Siding, kind: siding, run: 8}")).warnings
    assert not meetpass.load(changed(tmp_path, "unused-siding", loop, "{name: Quarry, kind: terminal}")).warnings


def test_connections_in_a_circle_are_refused_by_name(tmp_path):
    both = ("W waits for E at 'East'", "E waits for W at 'West'")
    assert_mistakes(CASES / "input" / "circular-connections.yaml", ("line 14", *both))
    # Two trains may well wait for each other where they meet.
    file = changed(tmp_path, "circular-connections", "at: East", "at: Loop")
    file.write_text(file.read_text().replace("at: West", "at: Loop"))
    assert meetpass.run(file).trains["arrive"].tolist() == [21, 21]


NO_CREW_CAN_WORK = ("crew-duty-in-minutes", "crew-hang", "crews-stretch-longer-than-duty", "negative-rows")
NOW_LEAVES_A_DOUBT = ("forecast-delivered-omitted", "now-after-midnight", "now-connection", "now-default-track")
SOUND = [
    own
    for own in sorted(CASES.rglob("*.yaml"))
    if own.parent.name not in ("input", "speed", "findings")
    and "candidates" not in own.name
    and own.stem not in (*NO_CREW_CAN_WORK, *NOW_LEAVES_A_DOUBT)
    and not own.read_text(encoding="utf-8").startswith("# Refused")
]


@pytest.mark.parametrize("source", [*examples(), *SOUND], ids=lambda source: Path(source).stem)
def test_sound_inputs_raise_no_warning(source):
    assert meetpass.load(source).warnings == ()
