"""Buffer conditions against Liu (2008), Appendices 1 to 3, and Lange's generators against her section 2.5."""

import json
import math
import random
from dataclasses import replace
from itertools import pairwise

import meetpass
import pytest
from meetpass.cli.main import app
from meetpass.dispatch.problem import Link
from meetpass.scenarios.formats.shops.generators import train_job, train_network, with_tardiness
from meetpass.scenarios.formats.shops.text import read_shop
from planning import planned
from shops import flow_shop, problem_of, random_shop, shop_text
from small_problems import optimum
from typer.testing import CliRunner

APPENDIX_2 = [[1, 3, 3], [1, 2, 2], [4, 1, 4], [2, 2, 2]]
APPENDIX_3 = [[4, 5, 8, 9, 3], [2, 3, 2, 2, 2], [5, 2, 3, 3, 4], [2, 3, 2, 3, 2], [2, 1, 3, 2, 2]]


def in_order(times, buffers):
    """The best plan of a flow shop whose jobs keep their order on every machine, as in Liu's examples."""
    problem = problem_of(flow_shop(times, buffers))
    on_machine = [n for n, op in enumerate(problem.trains[0].operations) if op.duration]
    links = [Link(a, op, b, op, 1) for a, b in pairwise(range(len(times))) for op in on_machine]
    makespan, outcome = planned(replace(problem, links=tuple(links)), "exact", 5000)
    assert outcome.proved
    return makespan, [own[problem.trains[0].exit] for own in outcome.plan.starts(len(times))]


def test_the_no_wait_example_of_appendix_1():
    assert in_order([APPENDIX_2[job] for job in (0, 2, 1)], "no-wait")[0] == 13


def test_the_blocking_example_of_appendix_2():
    assert in_order([APPENDIX_2[job] for job in (1, 2, 0, 3)], "blocking") == (15, [5, 10, 13, 15])


@pytest.mark.parametrize(("buffers", "makespan"), [("1 -1 0 -1", 42), ("1,2,3,4", 40), ("no-wait", 44)])
def test_the_combined_buffers_of_appendix_3(buffers, makespan):
    """Table A3-1 gives 1 less than Liu prints in each case: by hand, 39 with ample buffers. One more minute for the
    last operation, in the row that is garbled in the thesis's text, gives all three of his values."""
    assert in_order(APPENDIX_3, buffers)[0] == makespan - 1
    assert in_order([*APPENDIX_3[:4], [2, 1, 3, 2, 3]], buffers)[0] == makespan


def test_the_times_that_appendix_3_gives_in_words():
    def starts(buffers):
        problem = problem_of(flow_shop(APPENDIX_3[:2], buffers))
        moves = meetpass.run(meetpass.Scenario("", "jobshop", problem, 1)).movements
        return moves[moves["train"] == "1"].set_index("section")[["enter", "leave"]]

    assert starts("2 0 1 -1").loc[["after 0", "1"]].values.tolist() == [[6, 9], [9, 17]]
    assert starts("no-wait").loc["0", "enter"] == 20


@pytest.mark.parametrize("buffers", ["no-wait", "1", "unlimited", "1 no-wait unlimited"])
def test_the_planner_matches_brute_force_under_each_condition(buffers):
    for seed in range(2 if buffers == "1" else 4):
        problem = random_shop(seed, 3, 3, buffers=buffers)
        best = optimum(problem, "makespan")
        assert (planned(problem, "auto", 3000)[0], planned(problem, "exact", 5000)[0]) == (best, best), seed


def test_a_buffer_of_one_holds_one_job(tmp_path):
    # All three are through machine 0 in 3. The second waits in the buffer, so the third blocks the machine until 11.
    (file := tmp_path / "shop").write_text(flow_shop([[1, 10]] * 3, "1"))
    result = meetpass.run(file)
    stays = result.movements.set_index(["train", "section"])[["enter", "leave"]]
    assert stays.loc["1", "after 0"].tolist() == [2, 11]
    assert stays.loc["2", "0"].tolist() == [2, 11]
    assert result.summary["makespan"] == 31


@pytest.mark.parametrize("buffers", ["no-wait", "2,0,unlimited", "unlimited"])
def test_the_flag_reaches_the_plan_and_its_check(tmp_path, buffers):
    (file := tmp_path / "shop").write_text(shop_text(1, 4, 3))
    words = [
        "solve",
        str(file),
        "--buffers",
        buffers,
        "--iterations",
        "500",
        "--workers",
        "1",
        "--out",
        str(tmp_path / "o"),
    ]
    assert CliRunner().invoke(app, words).exit_code == 0
    summary = json.loads((tmp_path / "o" / "summary.json").read_text())
    assert summary["makespan"] == planned(random_shop(1, 4, 3, buffers=buffers), "exact", 5000)[0]
    assert meetpass.check(file, tmp_path / "o") == []
    (tmp_path / "o" / "summary.json").unlink()
    assert meetpass.check(file, tmp_path / "o", buffers=buffers) == []
    assert meetpass.check(file, tmp_path / "o", buffers="no-wait" if buffers != "no-wait" else "unlimited") != []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("buffers nowait", "line 4: 'nowait' is not a buffer condition.*'no-wait'"),
        ("buffers 1 1 1 1", "line 4: 4 buffers do not fit 3 machines"),
        ("relase 1 2", "line 4: unknown key 'relase'.*'release'"),
        ("due 5", "line 4: 'due' needs a whole number from 0 to 268,435,455 for each of the 2 jobs"),
        ("due 5 6\ndue 5 6", "line 5: 'due' is given twice"),
    ],
)
def test_a_wrong_line_is_named(line, message):
    with pytest.raises(meetpass.InputError, match=message):
        read_shop(f"{shop_text(0, 2, 3)}\n{line}", "shop")


def test_a_railway_takes_no_buffers():
    with pytest.raises(meetpass.InputError, match="only job shops take --buffers"):
        meetpass.solve("liu", buffers="unlimited")


def test_release_and_due_dates_follow_her_equations():
    for seed in range(20):
        shop = with_tardiness(read_shop(shop_text(seed, 6, 4), ""), seed)
        lengths = [sum(time for _, time in job) for job in shop.jobs]
        assert 0 <= min(shop.releases) < max(shop.releases) <= 2 * min(lengths)
        assert [d - r for d, r in zip(shop.dues, shop.releases, strict=True)] == [
            math.ceil(n * 12 / 10) for n in lengths
        ]


@pytest.mark.parametrize(
    ("kind", "ends", "route", "allowance"),
    [
        ("express", "DE", [10, 9, 8, 6, 5, 6, 8, 9, 11], 17),
        ("passenger", "AE", [1, 3, 4, 6, 8, 9, 11], 36),
        ("passenger", "AB", [1, 3, 4, 3, 2], 29),
        ("passenger", "EB", [11, 9, 7, 6, 4, 3, 2], 36),
        ("passenger", "DA", [10, 9, 7, 6, 5, 3, 1], 35),
        ("express", "BD", [2, 3, 5, 6, 8, 9, 10], 18),
        ("freight", "EA", [11, 9, 8, 6, 4, 3, 1], 48),
    ],
)
def test_the_trains_of_her_instance_ts01_can_be_drawn(kind, ends, route, allowance):
    jobs = [train_job(kind, *ends, random.Random(seed)) for seed in range(40)]
    job = next(job for job in jobs if [machine + 1 for machine, _ in job] == route)
    assert math.ceil(sum(time for _, time in job) * 12 / 10) == allowance


def test_generated_files_load_as_tardiness_problems(tmp_path):
    (file := tmp_path / "shop").write_text(shop_text(0, 5, 3))
    runner = CliRunner()
    assert runner.invoke(app, ["generate", "trains", "--count", "15", "--out", str(tmp_path / "ts")]).exit_code == 0
    assert runner.invoke(app, ["generate", "tardiness", str(file), "--out", str(tmp_path / "t")]).exit_code == 0
    assert read_shop((tmp_path / "ts").read_text(), "") == train_network(15, 0)
    problem = meetpass.load(tmp_path / "t").problem
    assert problem.objective == "lateness"
    assert [train.release for train in problem.trains] == with_tardiness(read_shop(file.read_text(), ""), 0).releases
    assert runner.invoke(app, ["generate", "trains", "--out", str(file)]).exit_code == 2
    assert file.read_text() == shop_text(0, 5, 3)
