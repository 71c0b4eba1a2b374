"""A user's rule or dispatcher: the examples in the docs, loading, and the errors that name it."""

import re
from pathlib import Path

import meetpass
import pytest
from meetpass.cli.main import app
from railways import CASES, by_train, east, line, siding, track, west
from typer.testing import CliRunner

DOCS = Path(__file__).parents[3] / "docs"


def command(*words):
    result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    return result.exit_code, result.output


@pytest.fixture
def examples(tmp_path):
    page = (DOCS / "how-to" / "write-a-dispatcher.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(# my_rules\.py.*?)```", page, re.DOTALL)
    assert [len(block.splitlines()) < 20 for block in blocks] == [True, True]
    (tmp_path / "my_rules.py").write_text("\n".join(blocks))
    return tmp_path / "my_rules.py"


def test_the_rule_in_the_docs(examples):
    scenario = line(track("A"), trains=[east("Light"), west("Heavy", **{"class": "c"})], classes={"c": {"weight": 3}})
    assert by_train(meetpass.run(scenario), "delay") == {"Light": 0, "Heavy": 10}
    assert by_train(meetpass.run(scenario, f"{examples}:heaviest_first"), "delay") == {"Light": 10, "Heavy": 0}


@pytest.mark.parametrize(("options", "delay"), [("", 18), (":within=5", 115)])
def test_the_dispatcher_in_the_docs(examples, options, delay):
    status, text = command(
        "run", CASES / "hold-for-express.yaml", "--dispatcher", f"{examples}:ClearTheWay{options}", "--json"
    )
    assert (status, f'"weighted_delay": {delay}' in text) == (0, True)


def test_the_python_in_the_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = re.search(r"```python\n(.*?)```", (DOCS.parent / "README.md").read_text(), re.DOTALL).group(1)
    names = {}
    exec(code, names)
    assert len([text for text in code.splitlines() if text]) <= 5
    assert names["result"].mines["trips_demanded"].tolist() == [9, 24, 10]


def test_an_entry_point_is_found(tmp_path, monkeypatch):
    (tmp_path / "their_rules.py").write_text("def last_first(request, railway):\n    return -ord(request.name)\n")
    (tmp_path / "theirs-1.dist-info").mkdir()
    (tmp_path / "theirs-1.dist-info" / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (tmp_path / "theirs-1.dist-info" / "entry_points.txt").write_text(
        "[meetpass.dispatchers]\nz = their_rules:last_first\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert by_train(meetpass.run(line(track("A"), trains=[east("A"), west("B")]), "z"), "delay") == {"A": 10, "B": 0}


def test_a_dispatcher_sees_the_railway_and_chooses_a_track():
    seen = []

    class Watcher:
        def decide(self, railway, requests):
            for request in requests:
                if request.wants == "L":
                    seen.append((railway.now, request.section, request.route, request.remaining, request.tracks))
                    seen.append(
                        (railway.occupants("A"), railway.opens_at("B"), [t.name for t in railway.timetable(60)])
                    )
                    with pytest.raises(AttributeError):
                        request.priority = 9
            return [meetpass.Go(request, request.tracks[-1]) for request in requests]

    closures = [{"section": "B", "from": 0, "to": 25}]
    scenario = line(track("A"), siding("L"), track("B"), trains=[east("T"), east("U", 50)], closures=closures)
    result = meetpass.run(scenario, Watcher)
    assert seen[:2] == [(10, "A", ["L", "B", "East"], 12, (1, 2)), (["T"], 25, ["U"])]
    assert result.movements.query("section == 'L'")["track"].tolist() == [2, 2]


def answering(expression):
    return (
        f"from meetpass import *\nclass mine:\n    def decide(self, railway, requests):\n        return {expression}\n"
    )


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("def mine(request, railway):\n    return 1 / 0\n", 2, "rules.py, line 2: division by zero"),
        ("def mine(request, railway):\n    return None\n", 2, "ranked E1 as None"),
        ("def mine(request):\n    return 1\n", 2, "takes (request, railway)"),
        ("def mine(:\n", 2, "SyntaxError"),
        ("mine = 3\n", 2, "must be a function"),
        (answering("'go'"), 2, "must return a list"),
        (answering("[]"), 2, "gave no answer for E1"),
        (answering("[*requests, *requests]"), 2, "Answer each request once"),
        (answering("[Go(r, 7) for r in requests]"), 2, "to track 7"),
        (answering("[Hold(r, until=-1) for r in requests]"), 2, "Give a time after now"),
        (answering("[Hold(r) for r in requests]"), 3, "holds it for ever"),
        (answering("[Hold(r, railway.now + 1) for r in requests]"), 2, "has held every train"),
    ],
)
def test_a_faulty_dispatcher_is_named(tmp_path, code, status, words):
    (tmp_path / "rules.py").write_text(code)
    found, text = command("run", CASES / "meet.yaml", "--dispatcher", f"{tmp_path / 'rules.py'}:mine")
    assert (found, words in text, "rules.py:mine" in text) == (status, True, True), text
