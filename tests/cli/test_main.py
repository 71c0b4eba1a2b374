"""The command as a user meets it: what it prints, and its exit status."""

import json

import pytest
from meetpass.cli.main import app
from railways import CASES
from typer.testing import CliRunner

MEET = CASES / "meet.yaml"


def meetpass(*words):
    """An exception, which a user would see as a traceback, fails the test."""
    result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    return result.exit_code, result.output


def test_run_coal_reports_tonnes_cycles_queues_and_causes():
    status, text = meetpass("run", "coal")
    assert status == 0
    for words in ("43 of 43", "602,000 t demanded", "135.12 h", "J Mine", "mean cycle", "dump queue", "Delay by cause"):
        assert words in text


def test_check_exits_0_on_sound_results_and_1_on_altered_ones(tmp_path):
    assert json.loads(meetpass("run", MEET, "--out", tmp_path, "--json")[1])["total_delay"] == 8
    assert meetpass("check", MEET)[0] == meetpass("check", MEET, tmp_path)[0] == 0
    file = tmp_path / "movements.csv"
    file.write_text(
        file.read_text().replace("E1,Loop,1,10,20,20", "E1,Loop,1,10,12,12").replace("E1,B,1,20", "E1,B,1,12")
    )
    status, text = meetpass("check", MEET, tmp_path)
    assert status == 1
    assert "train E1 takes B track 1 at 12, but train W1 has it until 20" in text


def test_without_the_guard_a_deadlock_is_named_and_exits_3(tmp_path):
    status, text = meetpass("run", CASES / "no-loop.yaml", "--no-guard", "--out", tmp_path)
    assert status == 3
    assert "Deadlock: E1 waits for W1 waits for E1." in text
    assert "E1 stands in A since 10, and wants B: held by W1." in text
    assert json.loads((tmp_path / "summary.json").read_text())["finished"] == 0
    assert meetpass("check", CASES / "no-loop.yaml", tmp_path)[0] == 1


def test_disturbances_can_be_laid_over_an_input_or_left_out(tmp_path):
    overlay = tmp_path / "bad-day.yaml"
    overlay.write_text("breakdowns: [{train: W1, at: 1, duration: 5}]")
    # W1 loses 5, and E1 waits 5 longer for it.
    assert json.loads(meetpass("run", MEET, "--disturbances", overlay, "--json")[1])["total_delay"] == 18
    assert json.loads(meetpass("run", CASES / "breakdown.yaml", "--undisturbed", "--json")[1])["total_delay"] == 2


@pytest.mark.parametrize(
    ("old", "new", "line", "mend"),
    [
        ("run: 10", "rnu: 10", 7, "Did you mean 'run'?"),
        ("run: 10", "run: -10", 7, "Times count from 0"),
        ("run: 10", "run: soon", 7, "Write minutes"),
        ("run: 10", "run: 10, run: 11", 7, "Keep one"),
        ("kind: siding", "kind: loop", 8, "'siding'"),
        ("kind: siding", "tracks: 0", 8, "from 1 to 200"),
        ("name: B,", "name: A,", 9, "defined twice"),
        ("run: 20}", "run: 20", 10, "Check the brackets"),
        (", run: 20", "", 12, "Give the section 'run'"),
        ("to: East", "to: Eats", 12, "Did you mean 'East'?"),
        ("to: East, ", "", 12, "'to' is missing"),
        ("to: East", "to: East, every: 5", 12, "needs 'count'"),
        ("to: East", "to: Loop, stops: {B: 2}", 12, "Add it to 'via'"),
        ("name: W1", "name: E1", 13, "Rename one"),
        ("name: meet", "name:\xa0meet", 3, "Line 2 has a no-break space"),
        ("name: meet", "format: 2", 2, "Upgrade"),
        ("name: meet", "closures: [{section: A, from: '09:00', to: '08:00'}]", 2, "25:10"),
        ("name: meet", "closures: [{section: A, track: 2, from: 1, to: 2}]", 2, "has only 1"),
        ("name: meet", "breakdowns: [{train: E2, at: 1, duration: 2}]", 2, "unknown train 'E2'"),
        ("name: meet", "disturbances: [{kind: failur}]", 2, "Did you mean 'failure'?"),
        ("name: meet", "disturbances: [{kind: failure}]", 2, "give either 'at'"),
        ("name: meet", "disturbances: [{kind: late_departure, delay: {median: 9, p90: 3}}]", 2, "Make p90 larger"),
    ],
)
def test_a_mistake_is_reported_with_its_file_line_and_mend(old, new, line, mend, tmp_path):
    file = tmp_path / "line.yaml"
    file.write_text(MEET.read_text().replace(old, new), encoding="utf-8")
    for command in ("run", "check"):
        status, text = meetpass(command, file)
        assert status == 2
        assert text.startswith(f"{file}, line {line}")
        assert mend in text


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"hello",
        b"\x89PNG\r\n\xff",
        b'{"trains": [[',
        b'{"trains": [[{}]]}',
        b"2 2\n0 1 1 1\n",
        b"[" * 50 + b"]" * 50,
    ],
    ids=lambda content: repr(content[:12]),
)
def test_a_file_that_is_no_input_exits_2(content, tmp_path):
    (tmp_path / "input").write_bytes(content)
    status, text = meetpass("run", tmp_path / "input")
    assert status == 2
    assert text.startswith(str(tmp_path / "input"))


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        (("run", "cole"), "Did you mean 'coal'?"),
        (("run", "absent.yaml"), "Check the path"),
        (("run", CASES), "cannot be read"),
        (("run", "liu", "--dispatcher", "fcsf"), "Did you mean 'fcfs'?"),
        (("run", "liu", "--out", MEET), "Choose another --out"),
        (("check", "liu", MEET), "column 'train' is missing"),
    ],
)
def test_a_bad_argument_exits_2(words, mend):
    status, text = meetpass(*words)
    assert status == 2
    assert mend in text
