"""Numbers past the limits are refused, and those just within them are solved exactly."""

import json
from itertools import permutations
from pathlib import Path

import meetpass
import pytest
import sbb
from tabled import assert_mistakes

CASES = Path(__file__).parents[1] / "cases" / "input"


@pytest.mark.parametrize(
    ("name", "limit"), [("epoch", "100,000,000,000"), ("long", "100,000,000,000"), ("large-cost", "9e+15")]
)
def test_a_displib_problem_past_a_limit_is_refused(name, limit):
    assert_mistakes(CASES / f"displib-{name}.json", (f"displib-{name}.json", f"the limit is {limit}"))


def test_a_job_shop_past_a_limit_is_refused(tmp_path):
    (tmp_path / "shop").write_text("1 1\n0 300000000\n")
    assert_mistakes(tmp_path / "shop", ("line 2", "up to 268,435,455"))
    (tmp_path / "shop").write_text("400 1\n" + "0 260000000\n" * 400)
    assert_mistakes(tmp_path / "shop", ("104,000,000,000", "the limit is"))


def test_an_sbb_instance_past_a_limit_is_refused(tmp_path):
    train = sbb.service("T", "R", A={"exit_latest": "00:00:01", "exit_delay_weight": 10**9})
    route = sbb.route("R", [sbb.section(1, "9000000.001", "a", marker="A")])
    assert_mistakes(sbb.written(tmp_path, "in.json", sbb.instance([train], [route])), ("the limit is 9e+15",))


def queue(run, count, weight=1):
    return {
        "network": {"lines": {"main": [{"name": "A", "run": run}, {"name": "B", "run": 0.001}]}},
        "classes": {"c": {"weight": weight}},
        "trains": [{"name": "T", "class": "c", "from": "A", "to": "B", "every": 1, "count": count}],
    }


def test_a_queue_that_would_outlast_the_clock_is_refused():
    assert_mistakes(queue("36000d", 100), ("2,000 years",))


@pytest.mark.slow
def test_exact_explains_weights_that_it_cannot_hold():
    with pytest.raises(meetpass.InputError, match="overflow"):
        meetpass.solve(queue("36000d", 6, 1e6), method="exact", time_limit=5, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(("origin", "scale", "price"), [(0, 16 * 10**9, 10**4), (99 * 10**9, 100, 10**12)])
def test_the_largest_numbers_are_solved_checked_and_reported(origin, scale, price, method, tmp_path):
    jobs = [(3 * scale + 1, price), (2 * scale, 2 * price + 1), (scale + 2, price + 3)]
    trains = [
        [
            {"start_lb": origin, "successors": [1]},
            {"min_duration": time, "resources": [{"resource": "a"}], "successors": [2]},
            {"successors": []},
        ]
        for time, _ in jobs
    ]
    terms = [
        {"type": "op_delay", "train": number, "operation": 2, "threshold": origin, "coeff": rate}
        for number, (_, rate) in enumerate(jobs)
    ]
    never_due = {"type": "op_delay", "train": 0, "operation": 2, "threshold": 2**44, "coeff": 1}
    file = tmp_path / "large.json"
    file.write_text(json.dumps({"trains": trains, "objective": [*terms, never_due]}))
    best = min(
        sum(rate * sum(time for time, _ in order[: place + 1]) for place, (_, rate) in enumerate(order))
        for order in permutations(jobs)
    )
    result = meetpass.solve(file, method=method, time_limit=5, workers=1)
    assert (result.summary["objective"], result.summary["optimal"]) == (best, True)
    result.save(tmp_path / "out")
    assert meetpass.check(file, tmp_path / "out") == []
