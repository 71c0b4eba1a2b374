"""The paper for a board."""

import html
import json
import re
import shutil
from pathlib import Path

import meetpass
import pytest
from meetpass.analysis.views.paper.earlier import rounded
from meetpass.cli.main import app
from railways import CASES, east, line, siding, track, west
from typer.testing import CliRunner

RELEASED = Path(__file__).parents[2] / "released" / "c1aa59f" / "results"
TRAINS = [east("E", every=40, count=3), west("W", every=40, count=3)]
SMALL = line(track("A"), siding("L"), track("B", 20), trains=TRAINS, name="Small")


def paper(folder, *results, **options):
    meetpass.report([folder / result for result in results], folder / "board.html", **options)
    return html.unescape((folder / "board.html").read_text(encoding="utf-8").partition("<body>")[2])


def test_notes_come_first_and_run_nothing(tmp_path):
    (tmp_path / "notes.md").write_text("# Advice\n\nBuild **now**. <script>x</script> [a](javascript:x) ![b](b.png)\n")
    words = ["report", str(RELEASED / "fleet"), "--notes", str(tmp_path / "notes.md"), "--out", f"{tmp_path}/p.html"]
    assert CliRunner().invoke(app, words).exit_code == 0
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert page.index("<h2>Advice</h2>") < page.index("<strong>now</strong>") < page.index("fewest consists")
    assert not re.search(r"<script|<img|href=.javascript", page)
    missing = CliRunner().invoke(app, [*words[:3], "nowhere.md", *words[4:]])
    assert missing.exit_code == 2 and "nowhere.md" in missing.output


@pytest.mark.parametrize("with_page", [True, False])
def test_it_never_takes_the_place_of_a_studys_own_page(tmp_path, with_page):
    meetpass.compare(SMALL, workers=1, out=tmp_path / "r", report=with_page)
    before = {file.name: file.read_bytes() for file in (tmp_path / "r").iterdir()}
    with pytest.raises(meetpass.InputError, match="a result's own page"):
        meetpass.report([RELEASED / "fleet"], tmp_path / "r" / "report.html")
    assert {file.name: file.read_bytes() for file in (tmp_path / "r").iterdir()} == before


def test_studies_of_one_railway_have_different_headings_and_a_variant_says_what_it_changes(tmp_path):
    variant = {"name": "Wider", "extends": SMALL, "edits": [{"add_track": "B"}]}
    for folder, rule in (("a", "fcfs"), ("b", "spt"), ("c", "spt")):
        meetpass.sweep(SMALL, "traffic", [1, 2], rule, workers=1, out=tmp_path / folder, report=False)
    meetpass.sweep(variant, "traffic", [1, 2], workers=1, out=tmp_path / "d", report=False)
    meetpass.compare(SMALL, variants=[variant], workers=1, out=tmp_path / "e", report=False)
    page = paper(tmp_path, *"abcde")
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert len(set(headings)) == len(headings) == 6 and "dispatcher fcfs" in headings[0]
    assert page.count("Wider differs from Small by another track in B.") == 2


def test_an_earlier_result_keeps_a_sentence_whole_and_shows_no_keys(tmp_path):
    shutil.copytree(RELEASED / "capacity", tmp_path / "r")
    summary = json.loads((tmp_path / "r" / "summary.json").read_text(encoding="utf-8"))
    assumed = "The study assumes that the series Mt. Isa and Coast keep running at their own intervals."
    told = {"finding": f"It moves 17 Mt. The limit is A. {assumed}", "warnings": ["'late_departure' struck once."]}
    (tmp_path / "r" / "summary.json").write_text(json.dumps(summary | told | {"disturbances": ["late_departure"]}))
    answers, _, assumptions = paper(tmp_path, "r", RELEASED / "fleet").partition("<h2>Assumptions")
    assert assumed in assumptions and "Isa" not in answers and "late_departure" not in answers + assumptions
    assert answers.index("It moves 17 Mt.<") < answers.index("struck once") < answers.index("fewest consists")


def test_a_damaged_finding_is_refused_by_name(tmp_path):
    meetpass.compare(SMALL, workers=1, out=tmp_path / "r", report=False)
    (tmp_path / "r" / "finding.json").write_text('{"headline": 1}')
    with pytest.raises(meetpass.InputError, match=r"finding\.json: is not as Meetpass wrote it"):
        paper(tmp_path, "r")


@pytest.mark.slow
def test_the_range_over_uncertain_inputs_stands_beside_the_headline(tmp_path):
    source = CASES / "risk" / "loading.yaml"
    tonnes = meetpass.throughput(source, workers=1, out=tmp_path / "t", report=False).answer
    spread = meetpass.risk(source, workers=1, out=tmp_path / "r", report=False).answer.input_range.text
    assert f"{tonnes.headline}</p><p class=range>{spread}</p>" in paper(tmp_path, "t", "r")
    assert "The study risk gives their range" in paper(tmp_path, "t")


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("35,737,250 t a year (95% interval 35,437,000 to 36,012,000)", "35.7 Mt a year (95% interval 35.4 to 36.0)"),
        ("by 1,068 min (95% interval 26 to 2,110).", "by 1,100 min (95% interval 30 to 2,100)."),
        ("6,436 min (95% interval 5,225 to 7,647)", "6,400 min (95% interval 5,200 to 7,600)"),
        ("43,800,000 t, or 261,750 t a year", "43.8 Mt, or 262,000 t a year"),
    ],
)
def test_figures_are_rounded_to_what_is_known(written, read):
    assert rounded(written) == read


def test_a_plan_has_its_own_odds_beside_it_and_not_the_range_of_today(tmp_path):
    source, consist = CASES / "risk" / "loading.yaml", {"name": "Consist", "add_consist": "Coal", "cost": 1}
    saving = {"workers": 1, "report": False}
    plan = meetpass.expand(source, candidates=[consist], to=40e6, out=tmp_path / "e", **saving)
    spread = meetpass.risk(source, draws=16, out=tmp_path / "r", **saving).answer.input_range.text
    page = paper(tmp_path, "e", "r")
    # As written it needs nothing, but by the case's formula only 19% of the draws reach 40 Mt.
    assert (plan.summary["chosen"], plan.summary["chance"]) == ([], pytest.approx(0.19, abs=0.01))
    assert "may well miss the target" in page
    assert "reaching the target of 40 Mt a year is 19%.</p>" in page.partition("<p class=range>")[2]
    assert page.count("chance of reaching the target") == 1
    assert f"<p class=range>{spread}" not in page
