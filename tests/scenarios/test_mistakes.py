"""One run tells every mistake and nothing that merely follows from one. Limits hold, and no file runs code."""

import copy
import random

import meetpass
import pytest
from meetpass.scenarios.errors import STAND_IN
from meetpass.scenarios.reading.yaml_tree import read_tree
from meetpass.scenarios.starter import STARTER
from railways import east, line, siding, terminal, track
from tabled import arrivals_alone, assert_mistakes, mistakes_in, with_csv

MIXED = """\
network:
  headwy: 2
  lines:
    main:
      - {name: West, kind: terminal}
      - {name: A, run: -10}
      - {name: Loop, kind: siding, run: 2, run: 3}
      - {name: B, run: {coal: 5}}
      - {name: East, kind: terminal, tracks: 1}
    island: [{name: Far, run: 1}]
classes: {coal: {}, express: {}}
trains:
  - {name: T1, class: coal, from: West, to: Eats, depart: soon}
  - {name: T2, class: coal, from: West, to: Far}
  - {name: T3, class: express, from: West, to: East}
  - {name: T4, class: express, from: East, to: West}
  - {name: T5, clas: coal, from: West, to: East, evry: 1h, count: 2}
closures: [{section: Lop, from: 9, to: 1}]
breakdowns: [{train: T5-2, at: 1, duration: 1}, {train: T9, at: 1}]
fleets:
  - {name: F, size: 2, base: East, dump: East, empty: coal, loaded: coal,
     load: 1, unload: 1, payload_t: 1, mines: {West: 1}}
"""


def test_mistakes_of_form_and_of_meaning_come_in_one_run(tmp_path):
    (tmp_path / "a.yaml").write_text(MIXED)
    assert_mistakes(
        tmp_path / "a.yaml",
        ("a.yaml, line 2", "Did you mean 'headway'?"),
        ("line 6", "negative"),
        ("line 7", "given twice"),
        ("line 13", "'soon' is not a time"),
        ("line 13", "Did you mean 'East'?"),
        ("line 14", "no route"),
        ("line 15", "'B' has no running time for class 'express'"),
        ("line 17", "Did you mean 'class'?"),
        ("line 17", "Did you mean 'every'?"),
        ("line 18", "must be later"),
        ("line 18", "Did you mean 'Loop'?"),
        ("line 19", "'duration' is missing"),
        ("line 19", "unknown train 'T9'"),
        ("line 21", "2 consists cannot stand"),
    )


def test_a_variant_tells_the_mistakes_in_its_edits_and_its_disturbances(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "extends: liu\nedits:\n- {add_trak: S1}\n- {add_track: X}\nbreakdowns: [{train: T0, at: -1, duration: 1}]"
    )
    expected = [("line 3", "'add_track'?"), ("line 4", "section 'X'"), ("line 5", "negative"), ("line 5", "'T0'")]
    assert_mistakes(tmp_path / "a.yaml", *expected)


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield node, key
        yield from places(value)


STARTER_TREE = read_tree(STARTER, "")[0]


def starter_tree():
    return copy.deepcopy(STARTER_TREE)


def test_any_misspelt_key_is_exactly_one_mistake():
    names = {"main", "freight", "passenger", "Birch"}
    for number in range(len(list(places(starter_tree())))):
        parent, key = list(places(tree := starter_tree()))[number]
        if isinstance(key, str) and key not in names:
            parent[key + "x"] = parent.pop(key)
            found = mistakes_in(tree)
            assert len(found) == 1, found
            assert f"'{key}" in found[0]


def test_any_wrong_values_give_a_message_or_a_scenario():
    for seed in range(100):
        dice, tree = random.Random(seed), starter_tree()
        for _ in range(dice.randint(1, 4)):
            parent, key = dice.choice(list(places(tree)))
            parent[key] = dice.choice([None, "-5", "x y", [], {}, ["a"], {"a": "1"}, [["a"]], "1e99", "0", ""])
        try:
            meetpass.load(tree)
        except meetpass.InputError as error:
            assert STAND_IN not in str(error)


@pytest.mark.parametrize("every", [{}, {"mean": 0}, {"mean": "-"}])
def test_a_wrong_distribution_of_ships_is_a_mistake(every):
    ships = [{"name": "S", "arrive": 0, "every": every, "count": 2, "cargo_t": {"coal": 1}}]
    with pytest.raises(meetpass.InputError, match="every"):
        meetpass.load(line(track("A"), trains=[east("T")]) | {"ports": {"West": {"load_tph": 1, "ships": ships}}})


def test_half_a_point_on_the_map_is_a_mistake():
    with pytest.raises(meetpass.InputError, match="coordinates"):
        meetpass.load(line(track("A", coordinates=[[1]]), trains=[east("T")]))


def test_a_train_longer_than_a_loop_can_never_fit_round_it():
    def balloon(length_m):
        stem, out, back = (track(name, length_m=1000) for name in ("Stem", "Out", "Back"))
        train = {"name": "T", "class": "c", "from": "West", "via": ["Out", "Back"], "to": "West"}
        lines = {"main": [terminal("West"), stem, out, back, "Stem"]}
        return {"network": {"lines": lines}, "classes": {"c": {"length_m": length_m}}, "trains": [train]}

    assert arrivals_alone(balloon(2000)) == {"T": 40}
    assert_mistakes(balloon(2001), ("trains[1]", "can never fit", "'Stem' after 2000 m"))


def test_a_flood_of_mistakes_is_cut_short(tmp_path):
    trains = "name,from,to\n" + "".join(f"T{n},,NO\n" for n in range(500))
    for source in (
        line(siding("A"), trains=[east(f"T{n}", to="X") for n in range(500)]),
        with_csv(tmp_path, trains=trains),
    ):
        found = mistakes_in(source)
        assert (len(found), found[-1]) == (101, "... and more. These are the first 100 found.")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lambda: "#" * 10_000_001, "may have 10 MB"),
        (lambda: "a: " + "{a: " * 100_000, "30 levels"),
        (lambda: "a: &a [*a]", "30 levels"),
        (lambda: f"a: &a {'x' * 50_000}\nb: [{'*a, ' * 201}]", "200,000 values"),
        (lambda: str(line(track("A"), trains=[east(n, every=1, count=100_001) for n in "TU"])), "limit of 200,000"),
    ],
)
def test_a_file_past_a_limit_is_refused(text, words, tmp_path):
    (tmp_path / "a.yaml").write_text(text())
    assert words in mistakes_in(tmp_path / "a.yaml")[0]


def test_a_table_past_a_limit_is_refused(tmp_path):
    assert "20,000 rows" in mistakes_in(with_csv(tmp_path, sections="name\n" + "A\n" * 20_001))[0]
    assert "100,000 characters" in mistakes_in(with_csv(tmp_path, trains="name" + "," * 100_000))[0]


@pytest.mark.parametrize(
    "text",
    [
        "name: !!python/object/apply:os.mkdir [ran]",
        "dispatcher: 'own.py:rule'",
        "dispatchers: {mine: {use: 'own.py:rule'}}",
        "dispatcher: 'own.py:rule'\ndispatchers: {'own.py:rule': {use: fcfs}}",
        "dispatcher: 'a,use=b'\ndispatchers: {a: {use: fcfs}, 'a,use=b': {use: fcfs}}",
    ],
)
def test_a_scenario_cannot_name_code_to_run(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("import os\nos.mkdir('ran')\ndef rule(request): return 0\n")
    with pytest.raises(meetpass.InputError, match=r"line\.yaml, line [67]"):
        meetpass.run(with_csv(tmp_path, extra=text))
    assert not (tmp_path / "ran").exists()
