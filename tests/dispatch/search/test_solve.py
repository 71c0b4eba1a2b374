"""`solve` against published optima, and its plans against the simulator."""

import csv
import json
import signal
import subprocess
import sys

import meetpass
import pytest
from displib import ABSENT, CHECKER, DATA, DISPLIB
from meetpass.cli.main import app
from oracle import faults
from railways import CASES, east, line, random_railway, siding, three_short_trips_and_a_long_one, track, west
from shops import random_shop, shop_text
from small_problems import optimum
from typer.testing import CliRunner

needs_data = pytest.mark.skipif(bool(ABSENT), reason=ABSENT)
METHODS = ["auto", "insert", "tabu", "conflict"]
METHODS += [pytest.param(name, marks=pytest.mark.slow) for name in ("sequence", "anneal", "exact", "vns")]
REPLAYED = ["auto", "insert", "tabu", "sequence", "exact"]


def solve(source, method="auto", iterations=2000, **options):
    # A move of a solver is a millisecond, and vns spends them all.
    iterations = min(iterations, 100) if method == "vns" else iterations
    return meetpass.solve(source, method, iterations=iterations, **{"workers": 1} | options)


@pytest.mark.parametrize("method", METHODS)
def test_the_freight_is_held_for_the_express(method):
    assert solve(CASES / "hold-for-express.yaml", method).summary["weighted_delay"] == 18


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "makespan"),
    [("liu", 135.78), ("liu-train-length", 127.28), ("liu-upgraded", 104.06), ("liu-faster-bottleneck", 102.44)],
)
def test_the_proved_makespans_of_liu(case, makespan):
    summary = solve(CASES / f"{case}.yaml", objective="makespan", iterations=8000, target=makespan).summary
    assert summary["bound"] <= summary["makespan"] == makespan


def test_the_no_wait_case_of_liu_and_its_replay():
    plan = solve(CASES / "liu-no-wait.yaml", objective="makespan")
    assert plan.summary["makespan"] <= 156.69
    assert meetpass.run(CASES / "liu-no-wait.yaml", plan=plan).trains.equals(plan.trains)


@pytest.mark.parametrize(
    ("objective", "value"),
    # Short first: Long arrives at 41, 11 late. Long first: Short arrives at 40, 29 late, and the mean cycle is 34.5.
    [("lateness", 11), ("makespan", 40), ("max-lateness", 11), ("late-trains", 1), ("cycle-time", 25.5)],
)
@pytest.mark.parametrize("method", METHODS)
def test_each_objective_by_hand(method, objective, value):
    trains = [east("Long", **{"class": "slow"}), west("Short", 1, **{"class": "fast"})]
    scenario = line(track("A", {"slow": 30, "fast": 10}), trains=trains, classes={"slow": {}, "fast": {}})
    assert solve(scenario, method, 200, objective=objective).summary["objective"] == value


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_replays_to_the_same_times(seed, tmp_path):
    tree = random_railway(seed, disturbed=False)
    scenario = meetpass.load(tree)
    plan = solve(scenario, REPLAYED[seed % len(REPLAYED)], 100)
    plan.save(tmp_path)
    assert [*faults(tree, plan), *meetpass.check(scenario, tmp_path)] == []
    replay = meetpass.run(scenario, plan=tmp_path)
    assert replay.trains.equals(plan.trains)
    assert sorted(replay.movements.values.tolist()) == sorted(plan.movements.values.tolist())


@pytest.mark.slow
def test_coal_is_planned_with_its_consists_and_replays(tmp_path):
    plan = solve("coal", objective="makespan", iterations=300)
    plan.save(tmp_path)
    assert meetpass.check("coal", tmp_path) == []
    assert plan.summary["bound"] / 60 == pytest.approx((22.01 * 9 + 21.37 * 24 + 23.49 * 10) / 7, abs=0.01)
    assert plan.summary["makespan"] < meetpass.run("coal", disturbed=False).summary["makespan"]
    assert meetpass.run("coal", plan=tmp_path, disturbed=False).trains.equals(plan.trains)


@pytest.mark.parametrize("method", METHODS)
def test_the_planner_chooses_which_consist_takes_which_trip(method):
    # Three trips of 20 minutes and one of 60 on two consists: taken as they come, the long one starts only at 20.
    scenario = three_short_trips_and_a_long_one()
    assert meetpass.run(scenario).summary["makespan"] == 80
    summary = solve(scenario, method, 300, objective="makespan").summary
    assert (summary["makespan"], summary["optimal"]) == (60, True)


@pytest.mark.slow
@pytest.mark.parametrize("swap", [False, True])
def test_small_job_shops_against_brute_force(swap, tmp_path):
    for seed in range(8):
        (tmp_path / "shop").write_text(shop_text(seed, 4, 3))
        best = optimum(random_shop(seed, 4, 3, swap), "makespan")
        for method in ("auto", "tabu", "conflict"):
            assert solve(tmp_path / "shop", method, 1000, swap=swap, target=best).summary["makespan"] == best


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(("column", "swap"), [("swap_best", True), ("no_swap_optimum", False)])
def test_the_proved_optima_of_lawrence(column, swap, tmp_path):
    with (DATA / "lawrence" / "best_known.csv").open() as file:
        for row in list(csv.DictReader(file))[:5]:
            source, best = DATA / "lawrence" / row["instance"], int(row[column])
            solve(source, iterations=100_000, swap=swap, target=best).save(tmp_path)
            assert json.loads((tmp_path / "summary.json").read_text())["makespan"] == best
            assert meetpass.check(source, tmp_path) == []


@needs_data
@pytest.mark.parametrize(
    ("name", "best"), [("nor2_1", 4937), ("smi_close_1", 4316), ("swi_1", 0), ("wab_small_1", 40_000)]
)
def test_real_problems_pass_the_second_opinion(name, best, tmp_path):
    source = DISPLIB / "problems" / f"{name}.json"
    solve(source, iterations=20_000, target=best).save(tmp_path)
    verdict = subprocess.run(
        [sys.executable, CHECKER, source, tmp_path / "solution.json"], capture_output=True, check=True
    )
    assert int(verdict.stdout) <= best


@needs_data
def test_the_search_goes_on_from_a_given_plan():
    source, given = DISPLIB / "problems" / "wab_small_1.json", DISPLIB / "solutions" / "wab_small_1.json"
    claimed = json.loads(given.read_text())["objective_value"]
    assert solve(source, iterations=20, start=given).summary["objective"] <= claimed
    assert solve(source, iterations=20).summary["objective"] > claimed
    with pytest.raises(meetpass.InputError, match="is not a plan for"):
        solve(DISPLIB / "problems" / "nor2_1.json", start=given)


def test_an_infeasible_problem_is_told_from_one_not_solved(tmp_path):
    def train(first, second):
        return [
            {"start_ub": 0, "min_duration": 5, "resources": [{"resource": first}], "successors": [1]},
            {"min_duration": 5, "resources": [{"resource": second}], "successors": [2]},
            {"min_duration": 0, "successors": []},
        ]

    (tmp_path / "head-on.json").write_text(json.dumps({"trains": [train("a", "b"), train("b", "a")], "objective": []}))
    result = CliRunner().invoke(app, ["solve", str(tmp_path / "head-on.json")], catch_exceptions=False)
    assert (result.exit_code, "is infeasible" in result.output) == (3, True)
    with pytest.raises(meetpass.NoPlanError, match="found in time") as caught:
        meetpass.solve(tmp_path / "head-on.json", time_limit=1e-9)
    assert not caught.value.infeasible


@pytest.mark.slow
@pytest.mark.parametrize("method", [*METHODS[1:], "flatten"])
def test_an_iteration_limit_repeats_exactly(method, tmp_path):
    (shop := tmp_path / "shop").write_text(shop_text(0, 12 if method == "flatten" else 7, 4))
    source = shop if method in ("sequence", "exact", "vns", "flatten") else "liu"

    def movements(seed):
        return solve(source, method, {"sequence": 300, "flatten": 20}.get(method, 150), workers=2, seed=seed).movements

    first = movements(1)
    assert first.equals(movements(1))
    assert method == "exact" or any(not first.equals(movements(seed)) for seed in (2, 3))


def test_optimality_is_not_claimed_where_a_later_start_can_help():
    classes = {"heavy": {"stop_penalty": 3}}
    trains = [east("E", **{"class": "heavy"}), west("W", **{"class": "heavy"})]
    sections = track("A"), siding("L"), track("B", 20)
    assert solve(line(*sections, trains=trains, classes={"heavy": {}})).summary["optimal"]
    summary = solve(line(*sections, trains=trains, classes=classes)).summary
    assert (summary["objective"], summary["optimal"]) == (11, False)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.slow
def test_ctrl_c_writes_the_best_plan(tmp_path):
    command = [sys.executable, "-m", "meetpass", "solve", "iron-range", "--time-limit", "200", "--out", tmp_path]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        next(text for text in process.stderr if b"best" in text)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=100)
    assert process.returncode == 0
    assert json.loads((tmp_path / "summary.json").read_text())["interrupted"]
    assert meetpass.check("iron-range", tmp_path) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "tabo"], "Did you mean 'tabu'?"),
        (["--objective", "speed"], "unknown objective"),
        (["--time-limit", "0"], "above 0"),
        (["--workers", "0"], "Give 1 to"),
        (["--swap"], "only job shops"),
    ],
)
def test_bad_options_are_named(options, words):
    result = CliRunner().invoke(app, ["solve", "liu", *options], catch_exceptions=False)
    assert (result.exit_code, words in result.output) == (2, True)
