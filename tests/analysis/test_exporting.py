"""An export has the optimum of its input, and DISPLIB's independent checker agrees with its solutions."""

import json
import subprocess
import sys

import meetpass
import pytest
import sbb
from displib import ABSENT, CHECKER, DISPLIB
from meetpass.analysis.exporting import export_displib
from meetpass.cli.main import app
from railways import CASES, east, line, siding, terminal, track, west
from typer.testing import CliRunner

TWO_TRACKS = track("A"), track("B")
FLEET = {
    "network": {"lines": {"main": [terminal("Port"), track("A", 10, tracks=3), terminal("Mine")]}},
    "classes": {"c": {}},
    "fleets": [{"name": "F", "size": 2, "base": "Port", "dump": "Port", "payload_t": 1, "load": 5, "unload": 5,
                "empty": "c", "loaded": "c", "mines": {"Mine": {"trips": 3}}}],
}  # fmt: skip
KNOWN = {
    "meet": (CASES / "meet.yaml", "lateness", 8),
    "closure": (CASES / "closure.yaml", "lateness", 35),
    "reversal": (CASES / "mine-spur.yaml", "lateness", None),
    "long trains": (CASES / "loop-too-short.yaml", "lateness", None),
    "weights": (CASES / "hold-for-express.yaml", "lateness", 18),
    # P is into B before it closes. Q, which is ready for B just as it closes at 20, waits until 45.
    "between closures": (
        line(*TWO_TRACKS, trains=[east("P"), east("Q", 10)],
             closures=[{"section": "B", "from": 20, "to": 30}, {"section": "B", "from": 25, "to": 45}]),
        "lateness", 25,
    ),
    # W is in L at 12, and has run it at 14. E, ready at 12, may go on 3 minutes after that.
    "connection": (
        line(track("A"), siding("L"), track("B", 12), trains=[east("E"), west("W")],
             connections=[{"from": "W", "to": "E", "at": "L", "time": 3}]),
        "lateness", 5,
    ),
    # The one that waits loses the other's 20 minutes and the headway, at a weight of 0.35.
    "fine times and weights": (
        line(*TWO_TRACKS, trains=[east("E", **{"class": "c"}), west("W")], classes={"c": {"weight": 0.35}},
             headway=0.01),
        "lateness", 0.35 * 20.01,
    ),
    "makespan": (line(*TWO_TRACKS, trains=[east("P"), east("Q"), west("W")]), "makespan", 50),
    # Two consists share three trips of 30 minutes.
    "fleet": (FLEET, "makespan", 60),
}  # fmt: skip


def exported_optimum(source, folder, objective=None):
    summary = export_displib(source, folder / "problem.json", objective=objective)
    plan = meetpass.solve(folder / "problem.json", iterations=300, workers=1)
    plan.save(folder / "out", report=False)
    return plan.summary["objective"] / summary["cost_scale"], plan.summary["objective"]


@pytest.mark.parametrize("case", KNOWN)
def test_the_optimum_survives(case, tmp_path):
    source, objective, optimum = KNOWN[case]
    optimum = optimum or meetpass.solve(source, iterations=300, workers=1).summary["objective"]
    found, whole = exported_optimum(source, tmp_path, objective)
    assert found == pytest.approx(optimum)
    if ABSENT:
        pytest.skip(ABSENT)
    command = [sys.executable, "-S", CHECKER, tmp_path / "problem.json", tmp_path / "out" / "solution.json"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == str(whole)


def test_a_job_shop_keeps_its_makespan(tmp_path):
    """Without a swap, one job must be off both machines before the other starts: 3 + 2 + 4 + 1."""
    (tmp_path / "shop").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    assert exported_optimum(tmp_path / "shop", tmp_path) == (10, 10)


def test_an_sbb_instance_keeps_its_minutes_penalties_and_connections(tmp_path):
    """T must be in B until 130 s, which is 70 s late at weight 1.5, and pays 0.1 for the section."""
    routes = (
        sbb.route(1, [sbb.section(1, 30, "b", marker="B", penalty=0.1)]),
        sbb.route(2, [sbb.section(1, 5, marker="X")]),
    )
    services = [
        sbb.service("T", 1, B={"exit_latest": "00:01:00", "exit_delay_weight": 1.5}),
        sbb.service("F", 2, X={"entry_earliest": "00:00:10", "connections": [sbb.connection("T", "B", "PT2M")]}),
    ]
    found, _ = exported_optimum(sbb.written(tmp_path, "in.json", sbb.instance(services, routes)), tmp_path)
    assert found == pytest.approx(1.5 * 70 / 60 + 0.1)


@pytest.mark.skipif(bool(ABSENT), reason=ABSENT)
def test_a_displib_problem_comes_out_as_it_went_in(tmp_path):
    source = DISPLIB / "problems" / "smi_close_1.json"
    assert export_displib(source, tmp_path / "again.json")["cost_scale"] == 1
    before, after = (meetpass.load(path).problem for path in (source, tmp_path / "again.json"))
    assert before == after


def export(*arguments):
    return CliRunner().invoke(app, ["export", "displib", *map(str, arguments)], catch_exceptions=False)


def test_the_command_states_its_units_and_what_it_leaves_out(tmp_path):
    done = export(CASES / "breakdown.yaml", "--out", tmp_path / "new" / "a.json")
    assert "unit of time is 1 s" in done.stdout and "60 times the lateness" in done.stdout and "left out" in done.stdout
    summary = json.loads(export("liu", "--out", tmp_path / "b.json", "--json").stdout)
    assert (summary["time_unit"], summary["time_scale"], summary["disturbances_left_out"]) == ("min", 600, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["coal"], "'stop_penalty', of train Coal-1"),
        ([CASES / "liu-no-wait.yaml"], "'no_wait'"),
        (["liu", "--objective", "cycle-time"], "Choose from lateness, makespan"),
        (["liu"], "exists already"),
    ],
)
def test_a_refusal_says_why_and_leaves_the_file_alone(arguments, message, tmp_path):
    (tmp_path / "mine").write_text("notes")
    done = export(*arguments, "--out", tmp_path / "mine")
    assert (done.exit_code, message in done.stderr, (tmp_path / "mine").read_text()) == (2, True, "notes")
