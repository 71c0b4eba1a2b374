"""The twelve rules, each broken on a small instance, and the verdicts of the challenge's documents on its samples."""

import json

import meetpass
import pytest
import sbb
from meetpass.cli.main import app
from sbb import connection, route, section, service, train_run, written
from typer.testing import CliRunner

MAIN, LOOP = ((1, 1, "A"), (1, 2, "B"), (1, 3, "C")), ((1, 1, "A"), (2, 4, "B"), (1, 3, "C"))


def two_trains():
    """Both run A, B, C at a minute each. B has a loop that costs 0.7, and train 2 waits there for train 1."""
    main = [
        section(1, 60, "a", marker="A", before="in"),
        section(2, 60, "b", marker="B", after="in", before="out"),
        section(3, 60, "c", marker="C", after="out"),
    ]
    loop = [section(4, 60, "loop", marker="B", after="in", before="out", penalty=0.7)]
    first = service(
        1, "R",
        A={"entry_earliest": "08:00:00"},
        B={"min_stopping_time": "PT1M", "exit_earliest": "08:03:30", "exit_latest": "08:04", "exit_delay_weight": 3},
        C={"entry_latest": "08:05:00", "exit_latest": "08:06:00", "exit_delay_weight": 1,
           "connections": [connection(2, "B", "PT2M")]},
    )  # fmt: skip
    return sbb.instance([first, service(2, "R", A={}, B={}, C={})], [route("R", main, loop)])


def timed(first="08:00:00 08:01:00 08:03:30 08:04:30", second="08:01:30 08:02:30 08:05:30 08:06:30"):
    """As given, every hard rule holds with nothing to spare."""
    return sbb.solution(train_run(1, "R", first.split(), *MAIN), train_run("2", "R", second.split(), *LOOP))


def changed(place, **values):
    solution = timed()
    solution["train_runs"][0]["train_run_sections"][place] |= values
    return solution


def checked(instance, solution):
    done = CliRunner().invoke(app, ["check", str(instance), str(solution), "--json"], catch_exceptions=False)
    verdict = json.loads(done.stdout)
    assert done.exit_code == (not verdict["valid"])
    return verdict


def judged(folder, solution):
    return checked(written(folder, "instance.json", two_trains()), written(folder, "answer.json", solution))


def rules(lines):
    return [int(line.split(":")[0].removeprefix("rule ")) for line in lines]


def without(place):
    solution = timed()
    del solution["train_runs"][0]["train_run_sections"][place]
    return solution


BROKEN = {
    "another hash": (timed() | {"problem_instance_hash": 8}, {1}),
    "no hash": (timed() | {"problem_instance_hash": None}, {1}),
    "a train missing": (sbb.solution(timed()["train_runs"][0]), {2}),
    "a train twice": (sbb.solution(*timed()["train_runs"], timed()["train_runs"][0]), {2}),
    "an unknown train": (sbb.solution(*timed()["train_runs"], train_run(3, "R", [])), {2}),
    "a number twice": (changed(1, sequence_number=1), {3}),
    "number 0": (changed(0, sequence_number=0), {3}),
    "another route": (changed(0, route="S"), {4}),
    "another path": (changed(0, route_path=2), {4}),
    "an unknown section": (changed(0, route_section_id="R#9"), {4}),
    "a jump": (without(1), {5, 6, 7}),
    "a late start": (without(0), {5, 6}),
    "an early end": (without(2), {5, 6}),
    "a requirement left out": (changed(0, section_requirement=None), {6}),
    "an unknown requirement": (changed(0, section_requirement="Z"), {6}),
    "a gap": (changed(0, exit_time="08:01:00.001", entry_time="08:00:00.001"), {7, 104}),
    "an early entry": (changed(0, entry_time="07:59:59"), {102}),
    "an early exit": (timed(first="08:00:00 08:01:00 08:03:29 08:04:30"), {102}),
    "too fast": (changed(2, exit_time="08:04:29.99"), {103}),
    "too short a stop": (timed("08:00:00 08:01:31 08:03:30 08:04:30", "08:02:01 08:03:01 08:05:30 08:06:30"), {103}),
    "within the release time": (timed(second="08:01:29 08:02:30 08:05:30 08:06:30"), {104}),
    "a missed connection": (timed(second="08:01:30 08:02:30 08:05:29 08:06:30"), {105}),
}


@pytest.mark.parametrize("case", BROKEN)
def test_each_hard_rule_is_named_when_it_is_broken(case, tmp_path):
    solution, expected = BROKEN[case]
    assert set(rules(judged(tmp_path, solution)["violations"])) == expected


def test_a_solution_at_every_limit_is_valid_in_any_order_and_pays_for_its_route(tmp_path):
    solution = timed()
    solution["train_runs"][0]["train_run_sections"].reverse()
    assert judged(tmp_path, solution) == {"valid": True, "violations": [], "warnings": [], "objective": 0.7}


def test_lateness_is_a_warning_and_costs_its_weighted_minutes(tmp_path):
    """Leaving B 3 min late at weight 3, entering C 2 min late with no weight, and leaving it 5.5 min late."""
    solution = timed("08:00:00 08:01:00 08:07:00 08:11:30", "08:01:30 08:02:30 08:12:00 08:13:00")
    verdict = judged(tmp_path, solution)
    assert (verdict["valid"], rules(verdict["warnings"]), verdict["objective"]) == (True, [101] * 3, 9 + 5.5 + 0.7)
    assert meetpass.check(tmp_path / "instance.json", tmp_path / "answer.json") == []
    words = CliRunner().invoke(app, ["check", str(tmp_path / "instance.json"), str(tmp_path / "answer.json")]).stdout
    assert "leaves B (section R#2) at 08:07:00, 180 s after" in words and "objective is 15.2." in words


def test_a_solution_serves_as_a_start_and_as_a_plan_and_a_broken_one_does_not(tmp_path):
    instance = written(tmp_path, "instance.json", two_trains())
    given = written(tmp_path, "given.json", timed(second="08:01:30.25 08:02:30.5 08:05:30.75 08:06:30.75"))
    assert meetpass.solve(instance, start=given, iterations=0, workers=1, target=0.7).summary["objective"] == 0.7
    assert "loop" in set(meetpass.run(instance, plan=given).movements["section"])
    with pytest.raises(meetpass.InputError, match="rule 105"):
        meetpass.solve(instance, start=written(tmp_path, "bad.json", BROKEN["a missed connection"][0]))


@pytest.mark.skipif(bool(sbb.ABSENT), reason=sbb.ABSENT)
@pytest.mark.parametrize(
    ("name", "violations", "warnings", "objective"),
    [
        ("", [], [], 0),
        ("_warningHash", [], [], 0),
        ("_delayed_arrival", [], [101], pytest.approx(1.13, abs=0.005)),
        ("_early_entry", [102, 104, 104], [], None),
        ("_initial_times", [102, 103], [], None),
    ],
)
def test_the_samples_get_the_verdicts_of_the_challenges_documents(name, violations, warnings, objective):
    verdict = checked(sbb.SAMPLES / "sample_scenario.json", sbb.SAMPLES / f"sample_scenario_solution{name}.json")
    assert (rules(verdict["violations"]), rules(verdict["warnings"])) == (violations, warnings)
    assert verdict["objective"] == objective
