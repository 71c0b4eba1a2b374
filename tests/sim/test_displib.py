"""Real Norwegian traffic, judged by a checker that is no part of Meetpass."""

import json

import meetpass
import pytest
from displib import ABSENT, DISPLIB, second_opinion

pytestmark = pytest.mark.skipif(bool(ABSENT), reason=ABSENT)


@pytest.mark.parametrize("name", ["nor1_critical_1", "nor1_full_1", "nor2_1", "nor3_1", "nor4_small_1"])
def test_fcfs_gives_a_solution_that_both_checkers_accept(name, tmp_path):
    problem = DISPLIB / "problems" / f"{name}.json"
    ours, theirs = second_opinion(problem, tmp_path)
    assert ours == theirs
    assert meetpass.check(problem, tmp_path) == []


def test_disturbances_laid_over_a_problem_cost_more_and_keep_it_valid(tmp_path):
    problem = DISPLIB / "problems" / "nor1_critical_1.json"
    overlay = {"disturbances": [{"kind": "running_time", "factor": 1.5}, {"kind": "breakdown", "every": "2h"}]}
    ours, theirs = second_opinion(problem, tmp_path, overlay)
    assert ours == theirs
    assert int(ours) > meetpass.run(problem).summary["objective"]
    assert meetpass.check(meetpass.load(problem, disturbances=overlay), tmp_path) == []


@pytest.mark.parametrize("name", ["infeasible1", "infeasible2"])
def test_an_infeasible_problem_is_reported_stuck(name):
    with pytest.raises(meetpass.StuckError):
        meetpass.run(DISPLIB / "tiny" / f"displib_testinstances_{name}.json")


def test_a_published_solution_is_accepted_but_not_with_another_objective(tmp_path):
    problem, published = (DISPLIB / folder / "nor1_critical_1.json" for folder in ("problems", "solutions"))
    assert meetpass.check(problem, published) == []
    solution = json.loads(published.read_text())
    solution["objective_value"] -= 1
    (tmp_path / "mine.json").write_text(json.dumps(solution))
    assert "objective_value" in meetpass.check(problem, tmp_path / "mine.json")[0]
