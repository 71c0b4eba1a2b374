"""The Gymnasium environment, generated railways, and the dispatchers that try things on copies of a run."""

import re
from pathlib import Path

import gymnasium
import meetpass
import meetpass.learning
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from meetpass.cli.main import app
from meetpass.scenarios.generating import made_up_railway
from railways import any_railway, by_train, east, line, siding, track, west
from typer.testing import CliRunner

CLASSES = {"light": {"length_m": 300}, "heavy": {"weight": 10}}
# Light is ready to leave the loop at 12, and Heavy wants B at 14. Going costs 10 x 8, and waiting 12.
MEET = line(
    track("A"), siding("L"), track("B"), siding("M"), track("C"), classes=CLASSES,
    trains=[east("Light", **{"class": "light"}), west("Heavy", 2, **{"class": "heavy"})],
)  # fmt: skip
BUSY = made_up_railway(5, 1, 0.9, 3, 6)


def episode(env, seed, act):
    (observation, info), total, is_over = env.reset(seed=seed), 0.0, False
    while not is_over:
        observation, reward, is_over, _, info = env.step(act(observation, info["action_mask"]))
        total += reward
    return total


def make(source):
    return gymnasium.make("meetpass/Dispatch-v0", source=source)


@pytest.mark.parametrize("source", [BUSY, line(track("A"), trains=[east("Alone")])])
def test_it_is_a_gymnasium_environment(source):
    check_env(make(source).unwrapped)


def test_the_rewards_of_a_meet_are_its_costs():
    env = make(MEET)
    assert episode(env, 0, lambda *_: 0) == episode(env, 0, lambda *_: 3) == -80
    held = episode(env, 0, lambda observation, _: int(observation[meetpass.learning.FEATURES.index("weight")] < 1))
    assert held == -12


@pytest.mark.parametrize("seed", range(12))
def test_any_actions_finish_soundly_and_action_0_is_fcfs(seed):
    scenario, dice = meetpass.load(any_railway(seed) if seed else BUSY), np.random.default_rng(seed)
    env = make(scenario)
    assert -episode(env, seed, lambda *_: 0) == pytest.approx(meetpass.run(scenario, seed=seed).summary["objective"])
    total, result = episode(env, seed, lambda *_: dice.integers(4)), env.unwrapped.result()
    assert (-total, meetpass.check(scenario, result)) == (pytest.approx(result.summary["objective"]), [])


def test_the_default_railway_differs_from_seed_to_seed_and_a_cut_episode_agrees_with_its_rewards():
    env, totals = gymnasium.make("meetpass/Dispatch-v0", max_episode_steps=25), []
    for seed in (0, 1, 0):
        (_, info), total, is_cut = env.reset(seed=seed), 0.0, False
        while not is_cut:
            mask = env.get_wrapper_attr("action_masks")()
            assert mask.dtype == bool and mask.tolist() == info["action_mask"].tolist() and mask[1]
            _, reward, _, is_cut, info = env.step(0)
            total += reward
        summary = env.unwrapped.result().summary
        assert summary["objective"] == pytest.approx(-total) and "not over" in " ".join(summary["warnings"])
        totals.append(total)
    assert totals[0] == totals[2] != totals[1]


def test_it_works_in_a_vector_environment():
    envs = gymnasium.make_vec("meetpass/Dispatch-v0", 2, "sync", source=BUSY)
    envs.reset(seed=1)
    assert sum(envs.step(np.array([0, 1]))[2].sum() for _ in range(300)) >= 2


def test_a_policy_does_as_a_dispatcher_what_it_did_in_training():
    def act(observation, _=None):
        return int(observation[10] > observation[11])

    learnt = meetpass.learning.dispatcher(act)
    objective = meetpass.run(BUSY, learnt, seed=4).summary["objective"]
    assert objective == pytest.approx(-episode(make(BUSY), 4, act))
    assert objective != meetpass.run(BUSY, seed=4).summary["objective"]
    assert meetpass.compare(BUSY, ["fcfs", learnt], replications=3, workers=1).summary["options"] == ["fcfs", "learnt"]


@pytest.mark.parametrize("name", ["rollout", "hindsight", "LighterWaits"])
def test_the_light_train_is_held(name):
    page = (Path(__file__).parents[2] / "docs" / "how-to" / "write-a-dispatcher.md").read_text(encoding="utf-8")
    exec(re.findall(r"# my_meets.py(.*?)```", page, re.DOTALL)[0], names := {})
    assert by_train(meetpass.run(MEET, names.get(name, name)), "delay") == {"Light": 12, "Heavy": 0}


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 40))])
def test_hindsight_is_never_worse_than_fcfs_or_rolling(seed):
    scenario = meetpass.load(any_railway(seed))
    *others, best = (meetpass.run(scenario, name, seed=seed) for name in ("fcfs", "rolling", "hindsight:effort=0.1"))
    assert best.summary["objective"] <= min(other.summary["objective"] for other in others)
    assert meetpass.check(scenario, best) == []
    assert any("no proof" in warning for warning in best.summary["warnings"])


@pytest.mark.slow
def test_compare_gives_shares_of_the_gain_and_never_recommends_hindsight():
    study = meetpass.compare(MEET, ["hindsight", "fcfs", "rollout", "spt"], measure="lateness", workers=1)
    assert study.summary["best"] == "rollout"
    assert dict(study.tables["gains"][["option", "share"]].values) == {"rollout": 1, "spt": 0}
    assert meetpass.compare(MEET, ["hindsight", "fcfs"], workers=1).summary["best"] is None


def test_a_kept_view_keeps_its_values():
    seen = []

    def rule(request, railway):
        seen.append((request, railway, request.name, request.section, railway.now))
        return 0

    class Watching:
        def decide(self, railway, requests):
            return sorted(requests, key=lambda request: rule(request, railway))

    meetpass.run(MEET, Watching())
    assert all((view.name, view.section, railway.now) == tuple(then) for view, railway, *then in seen)
    light = next(view for view, _, *then in seen if then == ["Light", "L", 12])
    assert (light.direction, light.length_m, light.eta("C")) == ("forward", 300, 24)
    assert seen[0][1].sections["L"] == ("siding", 2, None, ("A", "B"))


def test_a_request_says_whether_it_can_go_and_for_whom_it_waits():
    """E is in A from 0 to 10. W asks for A at 2, and is still waiting when V appears at 5."""
    seen = {}

    class Watching:
        def decide(self, railway, requests):
            seen.update({(view.name, railway.now): (view.can_go, view.waiting_for) for view in requests})
            return requests

    meetpass.run(line(track("A"), trains=[east("E"), west("W", 2), west("V", 5)]), Watching())
    assert (seen["E", 0], seen["W", 5]) == ((True, None), (False, "E"))


@pytest.mark.slow
@pytest.mark.parametrize(("loops", "branches"), [(1, 0), (12, 0), (12, 2)])
def test_queues_grow_only_above_a_load_of_one(loops, branches):
    def growth(load):
        tree = made_up_railway(loops, branches, load, 2, 300)
        tree["disturbances"].pop()
        delays = meetpass.run(tree).trains.sort_values("depart")["delay"].to_numpy()
        return delays[-200:-100].mean() / delays[100:200].mean()

    assert growth(0.85) < 1.3 and growth(1.2) > 2


def test_the_command_writes_the_same_railway_for_a_seed(tmp_path):
    for name in "ab":
        words = f"generate railway --loops 7 --branches 2 --seed 5 --out {tmp_path / name}.yaml"
        assert CliRunner().invoke(app, words.split()).exit_code == 0
    assert (tmp_path / "a.yaml").read_text() == (tmp_path / "b.yaml").read_text()
    kinds = [section.kind for section in meetpass.start(tmp_path / "a.yaml").railway.sections.values()]
    assert (kinds.count("siding"), kinds.count("terminal")) == (7, 4)


def test_names_stay_text_in_a_notebook():
    scenario = meetpass.load(MEET | {"name": "<b>&"})
    for shown in (scenario, meetpass.run(scenario), meetpass.compare(scenario, ["fcfs", "spt"], workers=1)):
        assert "&lt;b&gt;&amp;" in shown._repr_html_() and "<b>" not in shown._repr_html_()
