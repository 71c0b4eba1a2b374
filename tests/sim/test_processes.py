"""Sections bind as SimPy resources, and users' processes share them with the trains."""

import copy
import inspect
import json
import math
import pickle
import random
import re
from functools import partial
from pathlib import Path

import meetpass
import pytest
import simpy
from batches import quick_and_release
from chains import random_chain
from meetpass import Hold, ProcessError
from meetpass.cli.main import app
from railways import CASES, RULES, any_railway, by_train, east, line, siding, track, west
from typer.testing import CliRunner

HOW_TO = Path(__file__).parents[2] / "docs" / "how-to" / "write-a-process.md"
FAILURES = [{"kind": "failure", "every": "10d", "duration": 5}]


def loop(*trains, **rest):
    return line(track("A"), siding("Loop"), track("B", 20), trains=list(trains or [east("T")]), **rest)


def run(source, *processes, dispatcher=None, **options):
    return meetpass.run(meetpass.load(source, processes=processes), dispatcher, **options)


def lost(result):
    return result.delays.groupby("cause")["duration"].sum().to_dict()


def inspector(world, start=0, seen=None):
    yield world.timeout(start)
    with world.sections["B"].request() as request:
        yield request
        if seen is not None:
            seen.append(world.now)
        yield world.timeout("1h")


def depot(world, pumps=1):
    pump = simpy.Resource(world.env, capacity=pumps)

    def fuel(train):
        with pump.request() as request:
            yield request
            yield world.env.timeout(15)

    world.at("Loop", fuel)


def test_a_train_waits_for_a_process_and_a_process_for_a_train():
    result = run(loop(), inspector)
    assert result.delays[["section", "start", "duration", "cause"]].values.tolist() == [["Loop", 12, 48, "inspector"]]
    seen = []
    assert lost(run(loop(), partial(inspector, start=20, seen=seen))) == {}
    assert seen == [32]


@pytest.mark.parametrize(("pumps", "delays"), [(1, [15, 30]), (2, [15, 15])])
def test_a_handler_keeps_trains_for_its_own_resource(pumps, delays, tmp_path):
    source = line(track("A", 8), siding("Loop"), track("B", 8), trains=[east("Up"), west("Down")])
    result = run(source, partial(depot, pumps=pumps))
    assert (sorted(result.trains["delay"]), set(lost(result))) == (delays, {"fuel"})
    result.save(tmp_path)
    assert meetpass.check(source, tmp_path) == []


def test_a_handler_uses_the_slack_of_a_booked_stop_and_a_kept_train_pays_its_stop_penalty():
    assert by_train(run(loop(east("T", stops={"Loop": {"depart": 40}})), depot), "delay") == {"T": 0}
    heavy = loop(east("T", **{"class": "heavy"}), classes={"heavy": {"stop_penalty": 3}})
    assert lost(run(heavy, depot)) == {"fuel": 15, "restart": 3}


def test_capacity_limits_who_is_in_a_section():
    def shrink(world, name, capacity):
        world.sections[name]._capacity = capacity

    with pytest.raises(meetpass.StuckError, match="T finds no room in B, whose capacity is 0"):
        run(loop(), partial(shrink, name="B", capacity=0))
    stopping = loop(east("T", stops={"Loop": 30}), east("U"))
    entries = [
        run(stopping, partial(shrink, name="Loop", capacity=capacity)).movements.query("section == 'Loop'")["enter"]
        for capacity in (2, 1)
    ]
    assert [list(times) for times in entries] == [[10, 20], [10, 42]]


def test_users_count_and_queue_are_true():
    seen = []

    def watch(world):
        for time in (15, 65):
            yield world.timeout(time - world.now)
            for section in (world.sections["Loop"], world.sections["B"]):
                assert isinstance(section, simpy.Resource)
                names = [[request.train for request in listed] for listed in (section.users, section.queue)]
                seen.append((section.capacity, section.count, *names))

    run(loop(), inspector, watch)
    assert seen == [(2, 1, ["T"], []), (1, 1, [None], ["T"]), (2, 0, [], []), (1, 1, ["T"], [])]


def test_a_process_that_asks_again_at_once_lets_the_waiting_train_through():
    def patrol(world):
        while True:
            yield from inspector(world)

    assert lost(run(loop(), patrol)) == {"patrol": 48}


def test_a_process_takes_all_the_parts_of_a_section_that_a_siding_has_split():
    source = line(track("A"), {"name": "B", "length_km": 20, "speed_kmh": 60}, trains=[east("T")])
    split, passed = {"extends": source, "edits": [{"add_siding": "B", "length_m": 1000}]}, []
    result = run(split, inspector, lambda world: world.at("B", lambda train: passed.append(train.section)))
    assert (lost(result), passed) == ({"inspector": 50}, ["B beyond"])


def holder(world):
    yield world.sections["B"].request()


def sleeper(world):
    with world.sections["B"].request() as request:
        yield request
        while True:
            yield world.timeout("1d")


def hoarder(world):
    def starve(train):
        yield world.env.event()

    world.at("Loop", starve)


def head_on(world):
    with world.sections["B"].request() as first:
        yield first
        yield world.timeout(1)
        with world.sections["A"].request() as second:
            yield second


@pytest.mark.parametrize("dispatcher", ["fcfs", "priority"])
@pytest.mark.parametrize("disturbances", [[], FAILURES], ids=["calm", "failing"])
@pytest.mark.parametrize(
    ("process", "said"),
    [
        (holder, "Process 'holder' has held B since 0, and does not release it: it has ended"),
        (sleeper, r"Process 'sleeper' has held B since 0, .* in .*test_processes.py, line \d+"),
        (hoarder, "Process 'starve' has kept T in Loop since 12"),
    ],
)
def test_a_wait_without_end_names_the_process(process, said, disturbances, dispatcher):
    with pytest.raises(meetpass.StuckError, match=said):
        run(loop(disturbances=disturbances), process, dispatcher=dispatcher)


def test_a_deadlock_between_a_process_and_a_train_names_both():
    with pytest.raises(meetpass.StuckError, match=r"for A, which is held by T\.\nT stands in A .* process 'head_on'"):
        run(line(track("A"), track("B"), trains=[east("T")]), head_on)


def test_a_loop_that_takes_no_time_is_an_error(monkeypatch):
    def spin(world):
        while True:
            yield world.timeout(0)

    monkeypatch.setattr("meetpass.sim.processes.standstill.MOST_EVENTS", 2000)
    with pytest.raises(ProcessError, match=r"Process 'spin'.*no time has passed"):
        run(loop(), spin)


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("yield world.timeout(5); 1 / 0", "'yard', at time 5: raised ZeroDivisionError"),
        ("world.at('Loop', lambda train: train.colour)", "at time 12: raised AttributeError"),
        ("yield world.env.all_of([world.env.process(1 / n for n in [0])])", "ZeroDivisionError"),
        ("yield 5", "not an event"),
        ("yield world.timeout(-1)", "Negative delay"),
        ("yield world.timeout('soon')", "not a time"),
        ("world.sections['Lop']", "Did you mean 'Loop'"),
        ("world.env.run()", "Leave out env.run"),
    ],
)
def test_an_exception_tells_the_users_own_line(body, said, tmp_path):
    (tmp_path / "yard.py").write_text(f"\ndef yard(world):\n    {body}\n")
    with pytest.raises(ProcessError, match=said) as raised:
        run(loop(), f"{tmp_path}/yard.py:yard")
    assert "yard.py, line 3" in str(raised.value)


def test_what_needs_a_copy_of_the_run_says_so():
    scenario = meetpass.load(loop(), processes=[inspector])
    for refused in (meetpass.start, meetpass.solve, partial(meetpass.run, dispatcher="rollout")):
        with pytest.raises(meetpass.InputError, match=r"cannot include SimPy processes.*inspector"):
            refused(scenario)


def test_draws_depend_only_on_the_seed_the_replication_and_the_name():
    def drawn(names, **options):
        found = {}
        run(loop(), lambda world: found.update({name: world.random(name).random() for name in names}), **options)
        return found["a"]

    assert drawn("ab") == drawn("ba", dispatcher="spt")
    assert len({drawn("a"), drawn("a", seed=1), drawn("a", replication=1)}) == 3


def meddler(world, taken):
    """It takes tracks and keeps trains at random, but never waits while it holds anything."""
    dice, names = world.random("meddler"), list(world.sections)

    def pause(train):
        yield world.timeout(dice.choice([0, 2, 9]))

    for name in dice.choice(names, 2):
        world.at(name, pause)
    while True:
        section = world.sections[dice.choice(names)]
        with section.request() as request:
            yield request
            began = world.now
            assert section.count <= section.capacity
            yield world.timeout(dice.integers(1, 25))
            taken.append((section.name, request.track, began, world.now))
        yield world.timeout(dice.integers(0, 20))


@pytest.mark.parametrize("seeds", quick_and_release(0, 15, 120), ids=str)
def test_on_any_railway_no_train_is_on_a_taken_track_and_every_minute_is_explained(seeds):
    for seed in seeds:
        source, taken = random_chain(seed) if seed % 5 == 4 else any_railway(seed), []
        dispatcher = random.Random(seed).choice(RULES)
        result = run(source, partial(meddler, taken=taken), dispatcher=dispatcher, seed=seed)
        moves = result.movements
        for name, number, began, ended in taken:
            stays = moves[(moves["section"] == name) & (moves["track"] == number)]
            assert not ((stays["enter"] < ended - 1e-5) & (began + 1e-5 < stays["leave"])).any(), seed
        assert meetpass.check(source, result) == [], seed
        assert result.delays["duration"].sum() == pytest.approx(result.summary["total_delay"], abs=1e-3), seed
        assert "longer route" not in lost(result) or "relief" in str(source), seed
        idle = run(source, lambda world: None, dispatcher=dispatcher, seed=seed)
        assert idle.movements.equals(meetpass.run(source, dispatcher, seed=seed).movements), seed


@pytest.mark.slow
def test_a_study_gives_the_same_on_two_workers_as_its_runs_do_one_by_one():
    def slow_fuel(world):
        world.at("Loop", lambda train: world.timeout(world.random(train.name).uniform(0, 30)))

    scenario = meetpass.load(loop(east("T"), west("U")), processes=[slow_fuel])
    study = meetpass.compare(scenario, ["fcfs", "spt"], measure="total_delay", replications=4, workers=2)
    alone = [meetpass.run(scenario, replication=number).summary["total_delay"] for number in range(4)]
    assert len(set(alone)) == 4
    assert study.tables["replications"]["total_delay"].tolist()[:4] == pytest.approx(alone)


def test_the_command_line_loads_processes_from_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line.yaml").write_text(json.dumps(loop()))
    Path("yard.py").write_text(inspect.getsource(inspector))
    given = ["line.yaml", "--process", "yard.py:inspector:start=5", "--json"]
    ran = CliRunner().invoke(app, ["run", *given, "--out", "out", "--no-report"])
    assert json.loads(ran.stdout)["total_delay"] == 53
    assert CliRunner().invoke(app, ["check", "line.yaml", "out"]).exit_code == 0
    study = CliRunner().invoke(app, ["compare", *given, "--replications", "2", "--workers", "1"])
    assert "Your own processes (inspector)" in study.stdout


def test_the_examples_of_the_how_to():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", HOW_TO.read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
    for name in ("inspected", "pooled"):
        assert meetpass.check(names["railway"], names[name]) == []
    assert 0 < lost(names["inspected"])["inspection"] <= 4 * 3 * 40 * 4
    moves = names["pooled"].movements
    out = moves.query("section == 'A'").groupby("train")["enter"].min()
    back = moves.query("section == 'Dump'").groupby("train")["enter"].max() + 60 + 45
    assert max(((out <= time) & (time < back)).sum() for time in out) == 3
    tipping = names["tipped"].delays.query("cause == 'tipping'")["duration"]
    assert (len(tipping), tipping.min()) == (24, 70)


def test_a_copy_of_a_live_run_is_a_fork():
    live = meetpass.start("liu")
    copy.copy(live).finish()
    assert not live.done


def test_a_pickled_live_run_has_the_same_delay_rows():
    live = meetpass.start(CASES / "simpy" / "pickle-delays.yaml", seed=19)
    live.advance(30, "fcfs")
    whole = meetpass.run(CASES / "simpy" / "pickle-delays.yaml", seed=19)
    assert pickle.loads(pickle.dumps(live)).finish("fcfs").delays.equals(whole.delays)


@pytest.mark.parametrize("time", [70, 200, 620])
def test_a_seeded_fork_at_a_mine_books_no_longer_route(time):
    mine = {"name": "Mine", "kind": "terminal", "tracks": 1, "run": 30}
    fleet = {"name": "F", "size": 1, "base": "West", "dump": "West", "empty": "c", "loaded": "c", "mines": {"Mine": 1}}
    source = line(track("A", 60), trains=[east("T", time, to="A")], classes={"c": {}})
    source["network"]["lines"]["main"][-1] = mine
    source["fleets"] = [fleet | {"load": 60, "unload": 60, "payload_t": 5000}]
    source["supply"] = {"Mine": {"rate_tph": 500}}
    slow = {"factor": {"min": 1, "max": 3}}
    source["disturbances"] = [{"kind": "running_time", "sections": ["Mine"], **slow}, {"kind": "loading_time", **slow}]
    live = meetpass.start(source)
    live.advance(time - 1, "fcfs")
    futures = [lost(live.fork(seed).finish("fcfs")) for seed in range(6)]
    assert not any({"longer route", "recovery"} & set(future) for future in futures)
    assert len({future["loading time"] for future in futures}) == 6
    # At minute 70 the train is still running in. By minute 150 at the latest, that is past.
    assert len({future["running time"] for future in futures}) == (6 if time == 70 else 1)


def test_a_hold_that_no_longer_applies_does_not_wake_the_dispatcher():
    asked = []

    class Hesitant:
        def decide(self, railway, requests):
            asked.append(railway.now)
            until = {"T": 7 if railway.now < 3 else 50, "U": math.inf}
            return [Hold(one, until[one.name]) if railway.now < 50 else one for one in requests]

    meetpass.run(loop(east("T"), east("U", 3)), Hesitant)
    assert sorted(set(asked))[:3] == [0, 3, 50]
