"""Programs written for a release still work, and the files that it stored still mean the same."""

import html
import json
import re
from pathlib import Path

import meetpass
import pandas as pd
import pytest
from surface import surface

RELEASED = Path(__file__).parent / "released"
FORMAT_1, C1AA59F = RELEASED / "1", RELEASED / "c1aa59f"
RESULTS = C1AA59F / "results"
STUDIES = [
    "compare",
    "forecast",
    "sweep",
    "fleet",
    "capacity",
    "throughput",
    "sidings",
    "programme",
    "possession",
    "calibrate",
    "validate",
]


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("source", "folder"),
    [
        (FORMAT_1 / "line.yaml", FORMAT_1 / "run"),
        (C1AA59F / "starter.xlsx", RESULTS / "starter"),
        *((C1AA59F / f"{name}.yaml", RESULTS / name) for name in ("chain", "variant", "now")),
    ],
    ids=lambda path: path.name,
)
def test_a_stored_run_is_accepted_and_repeats(source, folder):
    assert meetpass.check(source, folder) == []
    result, stored = meetpass.run(source, seed=summary_of(folder)["seed"]), pd.read_csv(folder / "trains.csv")
    assert result.trains["train"].tolist() == stored["train"].tolist()
    assert result.trains["arrive"].tolist() == pytest.approx(stored["arrive"].tolist(), abs=1e-9)
    assert set(summary_of(folder)) - {"files"} <= set(result.summary)


@pytest.mark.parametrize(
    ("source", "folder"),
    [(FORMAT_1 / "line.yaml", FORMAT_1 / "plan"), (C1AA59F / "timetable.yaml", RESULTS / "plan")],
    ids=lambda path: path.name,
)
def test_a_stored_plan_is_accepted_and_can_be_followed(source, folder):
    assert meetpass.check(source, folder) == []
    replay = meetpass.run(source, plan=folder, disturbed=False)
    assert replay.trains["arrive"].tolist() == pd.read_csv(folder / "trains.csv")["arrive"].tolist()


@pytest.mark.parametrize("file", ["sidings/improved.yaml", "throughput/sustained.yaml", "calibrate/calibrated.yaml"])
def test_a_scenario_that_a_study_wrote_still_runs(file):
    summary = meetpass.run(RESULTS / file).summary
    assert summary["finished"] == summary["trains"] > 0


@pytest.mark.parametrize("study", STUDIES)
def test_a_stored_study_gives_a_page_with_its_answer(study, tmp_path):
    meetpass.report([RESULTS / study], tmp_path / "page.html")
    page = re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", " ", (tmp_path / "page.html").read_text("utf-8"), flags=re.S)
    first_words = summary_of(RESULTS / study)["finding"].split()[:4]
    assert " ".join(first_words) in " ".join(html.unescape(page).split())


def test_every_released_name_parameter_command_and_flag_is_still_there():
    released, now = json.loads((RELEASED / "surface.json").read_text(encoding="utf-8")), surface()
    assert set(released) <= set(now)
    assert {name: lost for name, own in released.items() if (lost := set(own) - set(now[name]))} == {}
