"""The edit `set` with `*` and `factor`, and a variant's dispatcher."""

import meetpass
import pytest
from meetpass import InputError
from meetpass.scenarios.changes.descriptions import description
from meetpass.scenarios.paths import matches
from meetpass.scenarios.variants import edit_of

RAILWAY = """
network:
  lines:
    main: [{name: Port, kind: terminal}, {name: A, run: 1h}, {name: Loop, kind: siding, run: 5},
           {name: B, run: {empty: 20, loaded: 30min}}, {name: Mine, kind: terminal}]
    branch: [Loop, {name: C, run: 10}, {name: Pit, kind: terminal}]
classes: {empty: {speed_mph: 50}, loaded: {speed_kmh: 60}, light: }
fleets:
  - {name: Coal, size: 3, base: Port, dump: Port, empty: empty, loaded: loaded, load: 1h 30min, unload: "01:00",
     payload_t: 1000, mines: {Mine: 4, Pit: {tonnes_a_year: 100000, load: 2h}}}
disturbances:
  - {kind: breakdown, every: 100h}
  - {kind: failure, every: 9d, duration: {distribution: gamma, mean: 2h, sd: 30}}
  - {kind: failure, every: 5d, duration: [10, 1h]}
prices: {discount: 8%, years: 10}
"""


@pytest.fixture
def variant(tmp_path):
    (tmp_path / "base.yaml").write_text(RAILWAY)
    return lambda *edits, **keys: meetpass.load({"extends": str(tmp_path / "base.yaml"), "edits": edits, **keys})


def test_a_star_takes_the_items_that_have_the_value_in_any_unit(variant):
    for edit, wanted in (({"factor": 0.5}, [25 * 1.609344, 30, None]), ({"to": 40}, [40, 40, None])):
        classes = variant({"set": "classes.*.speed_kmh", **edit}).classes
        assert [each.speed_kmh for each in classes.values()] == pytest.approx(wanted)


def test_one_edit_signals_the_open_line(variant):
    def signalled(path):
        return [name for name, each in variant({"set": path, "to": 3}).network.sections.items() if each.blocks == 3]

    assert signalled("sections.*.blocks") == ["A", "B", "C"]
    assert signalled("network.lines.main.*.blocks") == ["A", "B"]


def test_a_factor_scales_times_counts_and_defaults(variant):
    paths = ("fleets.*.load", "fleets.Coal.unload", "fleets.Coal.size", "fleets.Coal.mines.*", "sections.*.run")
    paths += ("classes.light.weight", "prices.discount")
    scenario = variant(*({"set": path, "factor": 1.5} for path in paths))
    fleet, sections = scenario.fleets[0], scenario.network.sections
    assert (fleet.load, fleet.unload, fleet.size) == (135, 90, 5)
    assert (fleet.mines["Mine"].trips, fleet.mines["Pit"].tonnes_a_year, fleet.mines["Pit"].load) == (6, 150000, 120)
    assert (sections["A"].run, sections["B"].run) == (90, {"empty": 30, "loaded": 45})
    assert (scenario.classes["light"].weight, scenario.spec.prices.discount) == (1.5, 0.12)


@pytest.mark.parametrize("key", ["every", "duration"])
def test_a_factor_scales_every_quantile_of_a_distribution(variant, key):
    scaled = variant({"set": f"disturbances.*.{key}", "factor": 3})
    for before, after in zip(variant().disturbances, scaled.disturbances, strict=True):
        for share in (0.05, 0.5, 0.99):
            assert getattr(after, key).quantile(share) == pytest.approx(3 * getattr(before, key).quantile(share))


def test_each_match_has_a_path_of_its_own(variant):
    tree = variant().tree
    found = matches(tree, "disturbances.*.every")
    assert [match.path for match in found] == [f"disturbances.{name}.every" for name in ("breakdown", "failure", 3)]
    assert [matches(tree, match.path)[0] for match in found] == found
    assert [match.value for match in matches(tree, "fleets.*.mines.*.trips")] == [4]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"set": "classes.*.sped_kmh", "to": 1}, "nearest path is classes.empty.speed_kmh"),
        ({"set": "fleets.Cole.load", "factor": 2}, "nearest path is fleets.Coal.load"),
        ({"set": "classes.*.power_kw", "to": 1}, "matches nothing"),
        ({"set": "trains.*.depart", "to": 1}, "matches nothing"),
        ({"set": "classes.light.speed_kmh", "factor": 2}, "no value to multiply"),
        ({"set": "fleets.Coal.base", "factor": 2}, "cannot multiply"),
        ({"set": "fleets.Coal.load", "factor": 2, "to": 5}, "needs 'factor' or 'to'"),
    ],
)
def test_mistakes(variant, edit, words):
    with pytest.raises(InputError, match=rf"edits\[1\].*{words}"):
        variant(edit)


def test_a_variant_replaces_the_dispatcher(variant):
    assert variant(dispatcher="priority").dispatcher == "priority"
    assert variant(dispatcher="priority").fingerprint != variant().fingerprint
    with pytest.raises(InputError, match="Did you mean 'priority'"):
        variant(dispatcher="priorty")


def test_items_are_added_and_removed_and_a_key_is_removed_in_any_unit():
    closure = {"section": "T1", "from": 0, "to": 60}
    edits = [
        {"add_to": "closures", "item": closure},
        {"remove": "disturbances.loader"},
        {"remove": "classes.*.stop_penalty"},
        {"set": "sections.T1.run", "to": 20},
        {"remove": "sections.T1.length_m"},
    ]
    variant = meetpass.load({"extends": "coal", "edits": edits})
    assert variant.tree["closures"] == [closure]
    assert [entry.get("name") for entry in variant.tree["disturbances"]] == [None, None, "dumper"]
    assert [one.stop_penalty for one in variant.classes.values()] == [0, 0]
    assert variant.network.sections["T1"].length_m is None


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"remove": "fleets.Coal.turnaround"}, "is not written in the scenario"),
        ({"add_to": "fleets.Coal.size", "item": 1}, "is not a list"),
        ({"add_to": "closures"}, "needs 'item'"),
    ],
)
def test_what_cannot_be_added_or_removed_is_refused(edit, message):
    with pytest.raises(meetpass.InputError, match=message):
        meetpass.load({"extends": "coal", "edits": [edit]})


@pytest.mark.parametrize(
    ("path", "factor", "words"),
    [
        ("fleets.Coal.load", 0.85, "a 15% cut in the loading time for Coal"),
        ("classes.*.speed_kmh", 1.08, "an 8% rise in the speed for all"),
        ("fleets.Coal.mines.Pit", 2, "a 100% rise in the demand for Pit of Coal"),
    ],
)
def test_a_factor_is_described_as_a_rise_or_a_cut(path, factor, words):
    assert description(edit_of(set=path, factor=factor)) == words


@pytest.mark.parametrize(
    ("key", "change", "words"),
    [
        ("wagons.count", {"to": 375}, "375 wagons for Ore"),
        ("locomotives.count", {"factor": 1.2}, "a 20% rise in the number of locomotives for Ore"),
        ("wagons.payload_t", {"to": 88}, "an 88 t payload for the wagons of Ore"),
    ],
)
def test_a_change_to_a_consist_names_its_vehicles(key, change, words):
    assert description(edit_of(set=f"fleets.Ore.{key}", **change)) == words
