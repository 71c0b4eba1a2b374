"""`bottleneck` against Liu (2008), brute force, and Lawrence's known optima."""

import random
from itertools import permutations

import meetpass
import numpy as np
import pytest
from displib import ABSENT, DATA
from meetpass.dispatch.search.bottleneck.graph import longest_paths
from meetpass.dispatch.search.bottleneck.relaxed import RelaxedShop
from meetpass.dispatch.search.bottleneck.sections import carlier, longest_tail_first
from planning import planned
from railways import CASES
from shops import problem_of, random_shop
from small_problems import optimum

APPENDIX_4 = np.array([[10, 13, 11, 20, 30, 0, 30], [5, 6, 7, 4, 3, 6, 2], [7, 26, 24, 21, 8, 17, 0]])


def length(order, heads, bodies, tails):
    now, longest = 0, 0
    for job in order:
        now = max(now, heads[job]) + bodies[job]
        longest = max(longest, now + tails[job])
    return longest


def test_schrage_gives_the_schedule_of_appendix_4():
    schedule = longest_tail_first(*APPENDIX_4)
    assert (schedule.order + 1).tolist() == [6, 1, 2, 3, 4, 5, 7]
    assert schedule.starts[schedule.order].tolist() == [0, 10, 15, 21, 28, 32, 35]
    assert schedule.length == 53


def test_carlier_finds_the_best_order_on_one_track():
    dice = random.Random(0)
    drawn = [np.array([[dice.randint(1, most) for _ in range(6)] for most in (40, 15, 40)]) for _ in range(40)]
    beaten = 0
    for jobs in [APPENDIX_4, *drawn]:
        best = min(length(order, *jobs.tolist()) for order in permutations(range(jobs.shape[1])))
        assert length(carlier(*jobs).order, *jobs) == best
        beaten += longest_tail_first(*jobs).length > best
    assert beaten > 5


def test_two_tracks_take_the_longest_tails_first():
    schedule = longest_tail_first(np.array([0, 0, 0]), np.array([4, 5, 6]), np.array([1, 9, 8]), tracks=2)
    assert (schedule.starts.tolist(), schedule.length) == ([5, 0, 0], 14)


def test_liu_takes_135_78_with_buffers_and_without():
    shop = RelaxedShop(meetpass.load("liu").problem)
    for _ in shop.sections:
        shop.shift_bottleneck()
    assert longest_paths(shop.stages) == round(135.78 * 6000)
    assert shop.nodes["duration"][shop.sections[shop.sequenced[0]][0][0]] == round(9.93 * 6000)
    assert planned(meetpass.load("liu").problem, "bottleneck", 2000, "makespan")[0] == 135.78


@pytest.mark.parametrize("swap", [False, True])
def test_small_shops_with_unlimited_buffers_are_solved_to_their_optimum(swap):
    for seed in range(6):
        problem = random_shop(seed, 3, 4, swap, "unlimited")
        assert planned(problem, "bottleneck", 300)[0] == optimum(problem, "makespan"), seed


@pytest.mark.skipif(bool(ABSENT), reason=ABSENT)
@pytest.mark.parametrize(("name", "best"), [("la01", 666), ("la02", 655), ("la03", 597), ("la04", 590), ("la17", 784)])
def test_lawrence_without_blocking(name, best):
    problem = problem_of((DATA / "lawrence" / name).read_text() + "\nbuffers unlimited")
    assert planned(problem, "bottleneck", 300_000, target=best)[0] == best


@pytest.mark.parametrize(
    ("case", "objective", "reason"),
    [
        ("liu", "lateness", "only the makespan"),
        ("closure", "makespan", "closures"),
        ("liu-no-wait", "makespan", "wait"),
    ],
)
def test_what_it_cannot_cover_is_refused(case, objective, reason):
    with pytest.raises(meetpass.InputError, match=f"'bottleneck' cannot be used: .*{reason}"):
        meetpass.solve(CASES / f"{case}.yaml", "bottleneck", objective=objective)
