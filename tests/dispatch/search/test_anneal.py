"""`anneal` against the worked examples of Lange (2019), sections 4.5 and 4.7, and her slides with Werner."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from meetpass.dispatch.instants import RANKS
from meetpass.dispatch.search.anneal.lists import shift
from meetpass.dispatch.search.anneal.method import Annealing
from meetpass.dispatch.search.insert.method import Insertion
from meetpass.dispatch.search.method import Task
from meetpass.scenarios.formats.shops.generators import with_tardiness
from meetpass.scenarios.formats.shops.shop import shop_problem
from meetpass.scenarios.formats.shops.text import read_shop
from planning import planned
from shops import problem_of, shop_text
from small_problems import optimum

pytestmark = pytest.mark.slow

GJSP2 = """5 3
0 3 2 1
1 1 2 2
0 2 1 4 2 1
1 1 0 2 1 3
2 2 1 2
release 2 0 2 3 0
due 7 4 11 11 5"""
# "42" is the second operation of job 4. This is the schedule of her Figure 4.12.
SCHEDULE = "21 31 22 41 51 42 32 33 52 43 11 12"
shifted = numba.njit(lambda model, lists, source, target: shift(model, lists, source, target, True))


class Example:
    def __init__(self, text=GJSP2, only_tardy=False):
        task = Task(problem_of(text, swap=True), "lateness")
        self.search = Annealing(task, int(only_tardy))
        self.search.take(Insertion(task, 0).first_timetable())
        self.lists = self.search.lists
        self.steps = {
            f"{job + 1}{number}": int(train["first"]) + number
            for job, train in enumerate(self.lists.trains)
            for number in range(1, train["last"] - train["first"])
        }

    def put(self, names):
        """Entries come first and exits last, where they hinder nothing."""
        steps = [*self.lists.trains["first"], *map(self.steps.get, names.split()), *self.lists.trains["last"]]
        self.lists.trial[: len(steps)] = steps

    def names(self, order):
        named = {step: name for name, step in self.steps.items()}
        return " ".join(named[step] for step in order[: self.lists.state["size"][0]] if step in named)

    def repair(self, names, fixed=None, machine=None):
        self.put(names)
        state = self.lists.state
        state["is_new"], state["score"], state["fixed"] = True, math.inf, bool(fixed)
        if fixed:
            self.lists.fixed[0] = (*map(self.steps.get, fixed), machine - 1)
        self.search.search(0, 0, 0)
        assert math.isfinite(state["score"][0])
        return self.names(self.lists.present)

    def start(self, name):
        return self.lists.steps["kept_start"][self.steps[name]] // RANKS

    def moves(self):
        pairs = self.lists.pairs[: self.lists.state["pairs"][0]]
        return {self.names(np.array([pair["second"], pair["first"]])) for pair in pairs}


def same_but_for_swaps(found, printed):
    """The printed list has each swap in brackets, in either order."""
    names = iter(found.split())
    return all(
        {next(names) for _ in group.split("+")} == set(group.strip("()").split("+")) for group in printed.split()
    )


def test_the_schedule_of_the_slides_has_a_tardiness_of_14():
    example = Example()
    example.repair("21 31 41 22 32 42 51 33 52 43 11 12")
    assert example.search.timetable().value == 14
    assert example.search.model.trains["value"].tolist() == [7, 0, 0, 2, 5]
    assert example.start("42") == example.start("32")
    assert example.start("52") == example.start("33")


@pytest.mark.parametrize(
    ("jobs", "given", "repaired"),
    [
        (["0 1 1 1", "0 1 1 1"], "21 11 12 22", "21 22 11 12"),
        (["0 1", "0 1 1 1", "1 1 2 1"], "31 21 11 22 32", "31 21 32 22 11"),
        (["1 1", "0 1 1 1", "1 1 0 1"], "21 31 11 22 32", "21 31 (22+32) 11"),
    ],
)
def test_the_three_cases_of_the_basic_repair(jobs, given, repaired):
    assert same_but_for_swaps(Example("\n".join([f"{len(jobs)} 3", *jobs])).repair(given), repaired)


def test_seven_interchanges_of_which_five_favour_a_tardy_job():
    every, tardy = Example(), Example(only_tardy=True)
    every.repair(SCHEDULE), tardy.repair(SCHEDULE)
    assert len(every.moves()) == 7
    assert every.moves() - tardy.moves() == {"41 32", "51 33"}


@pytest.mark.parametrize(
    ("moving", "passed", "result"),
    [
        ("42", "31", "21 41 42 31 22 51 32 33 52 43 11 12"),
        ("31", "42", "21 22 41 51 42 31 32 33 52 43 11 12"),
        ("11", "42", "21 31 22 41 51 11 42 32 33 52 43 12"),
        ("42", "11", "21 31 22 41 51 32 33 52 11 42 43 12"),
    ],
)
def test_the_left_and_the_right_shift(moving, passed, result):
    example = Example()
    example.put(SCHEDULE)
    places = [example.lists.trial.tolist().index(example.steps[name]) for name in (moving, passed)]
    shifted(example.search.model, example.lists, *places)
    assert example.names(example.lists.trial) == result


@pytest.mark.parametrize(
    ("given", "repaired"),
    [
        ("21 41 42 31 22 51 32 33 52 43 11 12", "21 22 41 42 43 31 51 32 (52+33) 11 12"),
        ("21 22 41 51 42 31 32 33 52 43 11 12", "21 22 41 51 42 43 31 32 (52+33) 11 12"),
        ("21 31 51 22 41 52 42 32 33 43 11 12", "21 31 51 (22+52) 41 (42+32) 33 43 11 12"),
    ],
    ids=["API, left", "API, right", "TJ"],
)
def test_the_neighbours_that_the_basic_repair_gives(given, repaired):
    assert same_but_for_swaps(Example().repair(given), repaired)


@pytest.mark.parametrize("given", ["21 31 22 41 51 11 42 32 33 52 43 12", "21 31 22 41 51 32 33 52 11 42 43 12"])
def test_the_basic_repair_undoes_an_interchange_that_the_advanced_one_keeps(given):
    assert same_but_for_swaps(Example().repair(given), "21 31 22 41 51 (42+32) (52+33) 43 11 12")
    kept = Example().repair(given, fixed=("11", "42"), machine=1)
    assert same_but_for_swaps(kept, "21 11 12 31 22 41 51 (42+32) (33+52) 43")


@pytest.mark.parametrize("swap", [True, False])
def test_small_tardiness_problems_are_solved_to_their_optimum(swap):
    shops = [read_shop(GJSP2, ""), *(with_tardiness(read_shop(shop_text(n, 4, 3), ""), n) for n in range(5))]
    for seed, shop in enumerate(shops):
        problem = replace(shop_problem(shop), swap=swap)
        best = optimum(problem, "lateness")
        assert planned(problem, "anneal", 5000, seed=seed, target=best)[0] == best, seed
