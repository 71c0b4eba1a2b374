"""init, examples and schema, and the schema against an independent validator."""

import json
import os
import re
from pathlib import Path

import jsonschema
import meetpass
import pytest
from meetpass.cli.main import app
from meetpass.scenarios.bundled import examples
from meetpass.scenarios.starter import STARTER
from railways import CASES
from ruamel.yaml import YAML
from tabled import arrivals_alone
from typer.testing import CliRunner

DOCS = Path(__file__).parents[2] / "docs"
SCHEMA = json.loads((DOCS / "scenario.schema.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    return result.exit_code, result.output


def faults(text):
    return list(jsonschema.Draft7Validator(SCHEMA).iter_errors(as_an_editor_reads(text)))


def as_an_editor_reads(text):
    return json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))


def test_init_writes_the_same_railway_as_yaml_and_as_a_workbook():
    assert command("init") == (0, "Wrote railway.yaml. Edit it, then: meetpass run railway.yaml\n")
    assert json.loads(command("init", "new/Railway.XLSX", "--json")[1]) == {"file": str(Path("new/Railway.XLSX"))}
    text, book = meetpass.load("railway.yaml"), meetpass.load("new/Railway.XLSX")
    assert (book.name, book.problem, repr(book.disturbances)) == (text.name, text.problem, repr(text.disturbances))
    # 65 km at 60 km/h. The local runs 43 km at 120 km/h and 22 km at 60, and stops for 2 minutes.
    assert arrivals_alone(text)["Eastbound-1"] == 360 + 65
    assert arrivals_alone(text)["Local-1"] == 450 + 21.5 + 22 + 2
    assert meetpass.run(book).summary["finished"] == 15


@pytest.mark.parametrize("words", [("init", "liu.yaml"), ("examples", "liu"), ("examples", "coal", "liu.yaml")])
def test_no_file_is_ever_replaced(words):
    Path("liu.yaml").write_text("mine")
    status, text = command(*words)
    assert (status, Path("liu.yaml").read_text(), os.listdir()) == (2, "mine", ["liu.yaml"])
    assert "exists already" in text


def test_a_full_disk_leaves_no_half_file(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert command("init")[0] == 2
    assert os.listdir() == []


def test_examples_are_listed_and_copied():
    listed = json.loads(command("examples", "--json")[1])["examples"]
    assert {"coal", "iron-range", "liu"} <= {own["name"] for own in listed if own["about"].endswith(".")}
    assert re.search(r"^coal +A week on a coal network", command("examples")[1], re.MULTILINE)
    assert command("examples", "liu", "study/")[0] == 0
    assert meetpass.load("study/liu.yaml").problem == meetpass.load("liu").problem
    assert command("examples", "cole") == (2, "there is no example 'cole'. Did you mean 'coal'?\n")
    assert command("examples", "coal", "coal.xlsx")[0] == command("init", "a.csv")[0] == 2


def test_the_committed_schema_is_current():
    assert json.loads(command("schema")[1]) == SCHEMA, "Run: meetpass schema > docs/scenario.schema.json"
    jsonschema.Draft7Validator.check_schema(SCHEMA)


def test_the_schema_accepts_every_case_example_and_variant():
    pages = [DOCS / "reference" / f"{page}.md" for page in ("scenarios", "trains", "track", "disturbances", "variants")]
    pages.append(DOCS / "how-to" / "spreadsheets.md")
    blocks = [own for page in pages for own in re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)]
    files = [
        path.read_text(encoding="utf-8")
        for path in (*CASES.glob("*.yaml"), *CASES.glob("railway/*.yaml"), *examples().values())
    ]
    variant = "extends: coal\nedits: [{add_siding: T5, length_mi: 2}, {set: fleets.Coal.size, to: 6}]"
    presets = "dispatchers: {far: {use: rolling, horizon: 4h, method: tabu}, first: {use: fcfs}}"
    for text in (STARTER, variant, presets, *files, *blocks):
        assert faults(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "netwrok: {}",
        "network: {lines: {main: [{name: A, rnu: 1}]}}",
        "network: {lines: {main: [{name: A, kind: loop}]}}",
        "trains: [{name: T, from: A}]",
        "trains: [{name: T, from: A, to: B, depart: soon}]",
        "trains: [{name: T, from: A, to: B, depart: -1}]",
        "disturbances: [{kind: breakdown, every: {maen: 1}}]",
        "dispatchers: {a: {use: fcfs, horizon: 1}}",
        "tables: {trains: {file: a.csv, shet: b}}",
        "{extends: coal, edits: [{add_sidng: T5}]}",
        "{extends: coal, fleets: []}",
    ],
)
def test_the_schema_rejects_a_wrong_key_or_value(text):
    assert faults(text)


def test_the_tables_in_the_docs_load():
    page = (DOCS / "how-to" / "spreadsheets.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"`(\w+\.(?:csv|yaml))`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    # 40 miles at 40 mph, and a stop of 5 minutes.
    assert arrivals_alone("valley.yaml")["Coal-1"] == pytest.approx(360 + 60 + 5, abs=0.001)
