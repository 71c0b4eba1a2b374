"""Changing, undoing, keeping and saving, without a server. What a file says is checked by loading it afresh."""

import random
import re
from pathlib import Path

import meetpass
import pytest
from meetpass.scenarios.bundled import examples
from meetpass.scenarios.reading.salvage import copied
from meetpass.scenarios.reading.yaml_tree import read_tree
from meetpass.scenarios.starter import STARTER, starter_workbook
from meetpass.scenarios.variants import apply_edits, unquoted
from meetpass.workbench.application import Application
from meetpass.workbench.editing.differences import edits_between, with_value
from meetpass.workbench.editing.rewriting import rewritten
from meetpass.workbench.folders import Folders
from meetpass.workbench.workspace import Workers

COAL = examples()["coal"].read_text()
SIDING = {"add_siding": "T5", "length_m": 3300}


@pytest.fixture
def opened(tmp_path, monkeypatch):
    """Each call is a new start of the workbench in the same folder."""
    monkeypatch.chdir(tmp_path)

    def open_file(text=None, name="line.yaml"):
        if text is not None:
            Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        application = Application(Folders(tmp_path, tmp_path), Workers(None, None, None))
        return lambda request, /, **values: application.answer(request, name, values)

    return open_file


def save(ask):
    return ask("save", checksum=ask("preview_save")["checksum"])


def test_steps_are_undone_and_redone_after_a_restart_and_the_file_stays(opened):
    ask = opened(COAL)
    ask("add", edits=[SIDING])
    ask("enter", form="fleets", keys=["fleets", 0, "load"], value="3h")
    ask = opened()
    assert meetpass.load("line.draft.yaml").fleets[0].load == 180
    assert ask("undo")["changed"] == ["T5", "T5 siding", "T5 beyond"]
    assert meetpass.load("line.draft.yaml").fleets[0].load == 258
    assert ask("undo")["changes"] == []
    assert not Path("line.draft.yaml").exists()
    assert len(opened()("redo")["changes"]) == 1
    assert Path("line.yaml").read_text() == COAL


def test_a_mistake_is_told_at_its_key_and_kept_until_the_entry_is_complete(opened):
    ask = opened(COAL)
    ask("enter", form="closures", keys=["closures", 0], value={"section": "T1", "from": "1d"})
    ask("enter", form="closures", keys=["closures", 0, "for"], value="soon")
    view = opened()("view")
    assert view["tree"]["closures"] == [{"section": "T1", "from": "1d", "for": "soon"}]
    assert ("closures", 0, "for") in [tuple(mistake["key"]) for mistake in view["mistakes"]["closures"]]
    assert view["changes"] == []
    assert "for" not in ask("undo")["tree"]["closures"][0]
    view = ask("enter", form="closures", keys=["closures", 0, "for"], value="6h")
    assert view["mistakes"] == {}
    assert meetpass.load("line.draft.yaml").tree["closures"] == [{"section": "T1", "from": "1d", "for": "6h"}]


def test_amending_the_last_change_makes_no_second_one_and_taking_it_back_leaves_none(opened):
    ask = opened(STARTER)
    ask("enter", form="closures", keys=["closures", 1], value={"section": "Alder", "from": 0, "for": "1h"})
    assert len(ask("enter", form="closures", keys=["closures", 1, "for"], value="2h")["changes"]) == 1
    assert meetpass.load("line.draft.yaml").tree["closures"][1]["for"] == "2h"
    assert ask("enter", form="closures", keys=["closures", 1])["changes"] == []


def test_a_change_that_does_not_fit_is_refused_and_changes_nothing(opened):
    ask = opened(STARTER)
    for edit in ({"add_siding": "West-Alder", "length_m": 1e6}, {"add_track": "Nowhere"}, {"lengthen": "Alder"}):
        with pytest.raises(meetpass.InputError):
            ask("add", edits=[edit])
    assert ask("view")["undo"] is None


def test_a_form_waits_for_what_another_adds(opened):
    ask = opened(STARTER)
    assert ask("enter", form="trains", keys=["trains", 0, "class"], value="ore")["mistakes"]
    assert not ask("enter", form="classes", keys=["classes", "ore"], value={"speed_kmh": 40})["mistakes"]
    assert meetpass.load("line.draft.yaml").timetable[0].train_class == "ore"


def test_an_uncertain_input_must_name_a_value(opened):
    entry = {"set": "fleets.Coal.lode", "factor": {"min": 0.9, "max": 1.1}}
    view = opened(COAL)("enter", form="uncertain", keys=["uncertain", 0], value=entry)
    assert "fleets.Coal.load" in view["mistakes"]["uncertain"][0]["message"]


def test_costs_are_of_the_railway_as_it_then_is_and_unknown_ones_are_counted(opened):
    ask = opened(COAL + "prices: {discount: 0.07, years: 20, build: {siding: 9000, track_km: 1000}}\n")
    ask("add", edits=[SIDING, {"add_track": "T5"}, {"add_track": "T1"}, {"set": "fleets.Coal.load", "to": "3h"}])
    # What is left of T5 before the siding is (35.2 - 3.3) / 2 km.
    assert (ask("view")["cost"], ask("view")["withoutCost"]) == (pytest.approx(9000 + 15_950 + 22_400), 1)
    view = ask("set_cost", place=3, cost="650")
    assert (view["cost"], view["withoutCost"]) == (pytest.approx(48_000), 0)


def test_saving_changes_only_its_lines_and_no_variant_builds_twice(opened):
    ask = opened(COAL.replace("\n", "\r\n"))
    ask("add", edits=[{"add_track": "J Mine"}, {"add_signals": "T1"}, {"set": "fleets.Coal.load", "to": "3h"}])
    ask("keep_variant", name="Loader")
    assert save(ask)["changes"] == []
    wanted = COAL.replace("J Mine, kind: terminal, tracks: 1", "J Mine, kind: terminal, tracks: 2")
    wanted = wanted.replace("22.4}", "22.4, blocks: 2}").replace("load: 4.3h", "load: 3h")
    assert Path("line.yaml").read_bytes().decode() == wanted.replace("\n", "\r\n")
    assert len(meetpass.load("line-loader.yaml").network.sections["J Mine"].tracks) == 2
    ask("undo")
    assert Path("line.yaml").read_text() == COAL
    assert len(meetpass.load("line-loader.yaml").network.sections["J Mine"].tracks) == 2


@pytest.mark.parametrize(
    ("edit", "keeps_posts"),
    [
        ({"lengthen": "Alder", "length_m": 2500}, True),
        ({"add_track": "Alder-Birch"}, True),
        ({"add_siding": "West-Alder", "length_m": 2000}, False),
        ({"remove": "closures.1"}, True),
    ],
)
def test_a_line_by_its_posts_is_saved_with_every_comment(opened, edit, keeps_posts):
    ask = opened(STARTER)
    ask("add", edits=[edit])
    wanted = meetpass.load("line.draft.yaml")
    save(ask)
    text, saved = Path("line.yaml").read_text(), meetpass.load("line.yaml")
    assert (saved.network.sections, saved.spec.closures) == (wanted.network.sections, wanted.spec.closures)
    assert sorted(re.findall("#.*", text)) == sorted(re.findall("#.*", STARTER))
    assert ("post_km" in text) == keeps_posts


def test_a_variant_file_takes_changes_to_what_it_inherits_and_to_its_own_closures(opened):
    ask = opened("extends: coal  # the example\nclosures:\n  - {section: T1, from: 0, for: 1h}\n")
    ask("add", edits=[SIDING, {"set": "closures.1.for", "to": "2h"}])
    save(ask)
    saved = meetpass.load("line.yaml")
    assert ("T5 siding" in saved.network.sections, saved.tree["closures"][0]["for"]) == (True, "2h")


def test_an_edit_from_outside_is_noticed_and_never_overwritten(opened):
    ask = opened(COAL)
    ask("add", edits=[SIDING])
    checksum = ask("preview_save")["checksum"]
    Path("line.yaml").write_text(outside := COAL.replace("unload: 5h", "unload: 5.5h"))
    with pytest.raises(meetpass.InputError, match="changed outside"):
        ask("save", checksum=checksum)
    assert (Path("line.yaml").read_text(), "outside" in ask("view")["notice"]) == (outside, True)
    save(ask)
    assert meetpass.load("line.yaml").fleets[0].unload == 330
    Path("line.yaml").write_text(later := Path("line.yaml").read_text() + "# later\n")
    with pytest.raises(meetpass.InputError, match="changed outside"):
        ask("undo")
    assert Path("line.yaml").read_text() == later


def test_changes_that_no_longer_fit_can_be_taken_back(opened):
    ask = opened(COAL)
    ask("add", edits=[SIDING, {"add_track": "J Mine"}])
    Path("line.yaml").write_text(COAL.replace("T5", "Five"))
    assert "T5" in ask("view")["misfit"]
    assert ask("take_back", place=0)["changed"] == ["J Mine"]


def test_what_lies_in_a_workbook_or_a_table_is_kept_as_a_variant_and_not_saved(opened):
    Path("trains.csv").write_text("name,class,from,to\nA,freight,West,East\n")
    tabled = re.sub(r"trains:\n(  .*\n)+", "tables: {trains: trains.csv}\n", STARTER)
    for ask in (opened(starter_workbook(), "book.xlsx"), opened(tabled)):
        ask("enter", form="trains", keys=["trains", 0, "depart"], value="05:00")
        with pytest.raises(meetpass.InputError, match="as a variant"):
            save(ask)
        assert meetpass.load(ask("keep_variant", name="Early")["variants"][0]["file"]).timetable[0].depart == 300


def test_a_variant_written_by_hand_is_found_opened_and_brought_back_after_deleting(opened):
    ask = opened(COAL)
    Path("own.yaml").write_text(text := "# Mine\nextends: line.yaml\nclosures: [{section: T1, from: 0, for: 1h}]\n")
    assert ask("open_variant", variant="own.yaml")["tree"]["closures"] == [{"section": "T1", "from": 0, "for": "1h"}]
    assert ask("delete_variant", variant="own.yaml")["variants"] == []
    ask("undo")
    assert Path("own.yaml").read_text() == text


def all_keys(value, keys=()):
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [found for key, item in inner for found in [(*keys, key), *all_keys(item, (*keys, key))]]


@pytest.mark.parametrize("seed", range(30))
def test_any_change_becomes_edits_and_text_that_say_the_same(seed):
    chance = random.Random(seed)
    text = [STARTER, examples()["ridge"].read_text(), examples()["liu"].read_text()][seed % 3]
    before = after = unquoted(read_tree(text, "file")[0])
    for _ in range(3):
        keys = chance.choice([keys for keys in all_keys(after) if keys not in (("network",), ("network", "lines"))])
        value = chance.choice([None, 7, "a: b # c", {"x": "06:00"}, [{"name": "N"}]])
        after = with_value(after, keys, None if len(keys) == 3 and keys[0] == "network" else value)
    apply_edits(tree := copied(before), edits_between(before, after))
    assert tree == after
    new_text = rewritten(text, before, after)
    assert unquoted(read_tree(new_text, "file")[0]) == after
    assert all(comment in new_text for comment in re.findall("#.*", text))
