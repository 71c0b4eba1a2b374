"""`flatten` against brute force and Lawrence's proved optima."""

import meetpass
import pytest
from displib import ABSENT, DATA
from planning import planned
from shops import problem_of, random_shop
from small_problems import optimum

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("swap", [False, True])
def test_small_shops_are_solved_to_their_optimum(swap):
    for seed in range(10):
        problem = random_shop(seed, 4, 3, swap)
        assert planned(problem, "flatten", 1000, seed=seed)[0] == optimum(problem, "makespan"), seed


@pytest.mark.skipif(bool(ABSENT), reason=ABSENT)
@pytest.mark.parametrize(("name", "swap", "best"), [("la01", True, 793), ("la05", True, 664), ("la01", False, 881)])
def test_lawrence(name, swap, best):
    problem = problem_of((DATA / "lawrence" / name).read_text(), swap)
    assert planned(problem, "flatten", 100_000, target=best)[0] == best


def test_a_railway_is_refused_by_the_planner_and_by_the_dispatcher():
    with pytest.raises(meetpass.InputError, match=r"'flatten' cannot be used: .*parallel tracks"):
        meetpass.solve("liu", "flatten", objective="makespan")
    for dispatcher in ("rolling", "plan"):
        with pytest.raises(meetpass.DispatcherError, match=r"'flatten' cannot be used: .*makespan"):
            meetpass.run("liu", f"{dispatcher}:method=flatten")
