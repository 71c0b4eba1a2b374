"""A run that waits at each decision, and its forks, by hand and by formula."""

import pickle
import re
from pathlib import Path
from statistics import fmean

import meetpass
import pytest
from chains import ships, shuttle
from meetpass import DispatcherError, Go, Hold
from meetpass.scenarios.generating import made_up_railway
from railways import by_train, east, line, siding, terminal, track, west


def meet(**rest):
    return line(
        track("A"), trains=[east("E"), west("W", **{"class": "heavy"})], classes={"heavy": {"weight": 3}}, **rest
    )


def with_a_clock(tree, every=10, count=1):
    """Trains on a line of their own bring a decision at known times."""
    tree["network"]["lines"]["apart"] = [terminal("Here"), track("Tick", 0.5), terminal("There")]
    tick = {"name": "tick", "from": "Here", "to": "There", "depart": every, "every": every, "count": count}
    return tree | {"trains": [*tree.get("trains", ()), tick]}


def test_two_forks_take_two_decisions_and_the_parent_waits():
    live = meetpass.start(meet())
    first, second = live.requests
    assert (live.now, first.name, second.name, live.cost) == (0, "E", "W", 0)
    costs = []
    for answers in ([first, second], [second, first]):
        fork = live.fork()
        fork.step(answers)
        costs.append((fork.finish().summary["objective"], fork.cost, fork.done, fork.requests))
    # Whichever goes second waits for 10 minutes.
    assert costs == [(30, 30, True, []), (10, 10, True, [])]
    assert (live.now, live.requests, live.done) == (0, [first, second], False)


def test_the_cost_counts_a_wait_as_soon_as_it_has_happened():
    live = meetpass.start(line(track("A"), trains=[east("E")]))
    live.step([Hold(live.requests[0], until=7)])
    assert (live.now, live.cost) == (7, 7)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda requests: requests[:1],
        lambda requests: [*requests, requests[0]],
        lambda requests: [requests[0], Go(requests[1], track=9)],
        lambda requests: [requests[0], Hold(requests[1], until=-1)],
        lambda requests: requests[0],
        lambda requests: ["E", "W"],
    ],
)
def test_a_wrong_answer_changes_nothing(wrong):
    live = meetpass.start(meet())
    with pytest.raises(DispatcherError):
        live.step(wrong(live.requests))
    live.step(live.requests)
    assert by_train(live.finish(), "arrive") == {"E": 10, "W": 20}
    with pytest.raises(DispatcherError, match="done"):
        live.step([])


def test_a_run_that_is_held_for_ever_is_done_and_stuck():
    live = meetpass.start(meet())
    while not live.done:
        live.step([Hold(request) for request in live.requests])
    with pytest.raises(meetpass.StuckError, match="holds it for ever"):
        live.finish()


def test_a_repair_is_drawn_afresh_given_how_long_it_has_lasted():
    broken = {"kind": "breakdown", "trains": ["E"], "at": 5, "duration": {"min": 10, "max": 110}}
    tree = with_a_clock(line(track("A"), trains=[east("E")], disturbances=[broken]), every=65)
    seed = next(seed for seed in range(20) if by_train(meetpass.run(tree, seed=seed), "delay")["E"] > 60)
    live = meetpass.start(tree, seed=seed)
    live.advance(65)
    delays = [by_train(live.fork(seed).finish(), "delay")["E"] for seed in range(60)]
    # Uniform between 60 and 110, so the mean of 60 has a standard error of 1.9.
    assert 60 < min(delays) < 66 and 104 < max(delays) < 110 and fmean(delays) == pytest.approx(85, abs=6)
    assert by_train(live.finish(), "delay") == by_train(meetpass.run(tree, seed=seed), "delay")


@pytest.mark.parametrize(
    ("trouble", "until", "table", "column", "least", "most"),
    [
        # Loading begins at 120 and takes 120 to 360. At 300 it has taken 180.
        ({"kind": "loading_time", "factor": {"min": 1, "max": 3}}, 300, "trips", "delivered", 540, 720),
        # The ship berths at 0 and needs 240. Its loader fails at 60, and at 300 the repair has taken 240.
        ({"kind": "failure", "ship_loaders": ["Port"], "at": 60, "duration": {"min": 0, "max": 600}},
         300, "ships", "leave", 480, 840),
        ({"kind": "late_ship", "delay": {"min": 0, "max": 600}}, 300, "ships", "arrive", 300, 600),
    ],
    ids=["a loading", "a ship's call", "a late ship"],
)  # fmt: skip
def test_a_fork_works_in_the_middle_of(trouble, until, table, column, least, most):
    port = {"stockpiles": {"coal": {"stock_t": 20_000}}, "ships": [ships(1, arrive=0)]}
    tree = with_a_clock(shuttle(port, {"Pit": 1}, disturbances=[trouble]), every=until)
    seed = next(seed for seed in range(20) if getattr(meetpass.run(tree, seed=seed), table)[column][0] > least)
    live = meetpass.start(tree, seed=seed)
    live.advance(until)
    times = [getattr(live.fork(seed).finish(), table)[column][0] for seed in range(25)]
    assert least < min(times) < least + (most - least) / 4 < most - (most - least) / 4 < max(times) < most
    same = [getattr(run.finish(), table)[column][0] for run in (live.fork(), pickle.loads(pickle.dumps(live)), live)]
    assert same == [getattr(meetpass.run(tree, seed=seed), table)[column][0]] * 3


def test_forks_with_one_seed_agree_where_their_parents_differ_only_in_the_future():
    failing = {"kind": "failure", "sections": ["A"], "every": {"min": 30, "max": 90}, "duration": {"mean": 20}}
    tree = line(track("A"), siding("L"), track("B"), trains=[east("E", every=20, count=9)], disturbances=[failing])
    parents = [meetpass.start(tree, seed=seed) for seed in (1, 2)]
    for live in parents:
        live.advance(20)
    fresh, kept = ([by_train(live.fork(seed).finish(), "arrive") for live in parents] for seed in (5, None))
    assert fresh[0] == fresh[1] and kept[0] != kept[1]
    with pytest.raises(meetpass.InputError, match="fork with a seed"):
        meetpass.check(tree, parents[0].fork(5).finish())


class Watching:
    def __init__(self):
        self.seen = []

    def decide(self, railway, requests):
        known = railway.internal.state.problem.trains, railway.internal.safety.graphs
        self.seen.append((railway.now, [request.name for request in requests], *map(len, known)))
        return requests


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fcfs", "watching", "rolling:effort=0.2", "plan:effort=0.1"])
def test_runs_that_differ_only_in_an_extra_train_decide_alike_until_it_is_announced(name):
    tree, stories = made_up_railway(14, 1, 1.9, pairs=6) | {"disturbances": []}, []
    extra = {
        "kind": "extra_train",
        "at": 400,
        "train": {"name": "X", "class": "empty", "from": "Mine-B", "to": "Mine-A"},
    }
    for disturbances in ([], [extra], [extra | {"at": 450}]):
        watching = Watching()
        result = meetpass.run(tree | {"disturbances": disturbances}, watching if name == "watching" else name)
        moves = result.movements.query("enter < 400")[["train", "section", "track", "enter"]].values.tolist()
        stories.append((moves, [seen for seen in watching.seen if seen[0] < 400]))
        assert result.summary["finished"] == 24 + len(disturbances)
    assert stories[0][0] and stories[0] == stories[1] == stories[2]


def test_a_trip_is_made_only_when_it_starts():
    live = meetpass.start(shuttle({}, railing="flexible"))
    assert [train.name for train in live.railway.internal.state.problem.trains] == ["Coal-1"]
    assert live.finish().summary["trips"] == 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rolling:effort=0.2", "plan:effort=0.1", "slack"])
def test_finishing_a_new_run_is_the_dispatcher_s_run_and_one_that_looks_ahead_can_take_over(name):
    assert meetpass.start("coal").finish(name).movements.equals(meetpass.run("coal", name).movements)
    live = meetpass.start("coal")
    live.advance(3000)
    if name.startswith("plan"):
        with pytest.raises(meetpass.InputError, match="has begun"):
            live.finish(name)
    else:
        live.advance(6000, name)
        assert meetpass.check("coal", live.fork().finish(name)) == meetpass.check("coal", live.finish()) == []


@pytest.mark.slow
def test_the_how_to_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "how-to" / "step-through-a-run.md").read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    _, go, hold, *rules = capsys.readouterr().out.splitlines()
    assert (go, hold, len(rules)) == ("go 100.0", "hold 35.0", 2)
