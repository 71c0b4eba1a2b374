"""SimPy and the compiled loop give the same run, and so does a live run that is stepped, forked and pickled."""

import pickle
import random

import meetpass
import pytest
from batches import quick_and_release
from chains import random_chain
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.generating import made_up_railway
from meetpass.scenarios.policies import DispatcherSpec
from meetpass.sim.runs import simulate, simulate_in_simpy
from railways import RULES, Capricious, any_railway


def mixed(seed):
    """Railways with signals and physics, coal chains, and overloaded lines and trees."""
    if seed % 10 == 7:
        return made_up_railway(5 + seed % 13, seed % 4 % 3, 4.5 / (1 + seed % 3), seed, 18 // (1 + seed % 4 % 3))
    return random_chain(seed) if seed % 5 == 4 else any_railway(seed)


def capricious(seed):
    """Each hold ends in another decision. In a long queue, holding one train in ten would multiply them without end."""
    return Capricious(seed, 0.02 if seed % 10 == 7 else 0.1)


def story(record):
    trains = [train.name for train in record.problem.trains]
    return trains, record.events, record.delays, record.incidents, record.late_clears, record.joules, record.chain


@pytest.mark.parametrize("seeds", quick_and_release(0, 30, 1000), ids=str)
def test_both_clocks_give_the_same_run(seeds):
    for seed in seeds:
        scenario = meetpass.load(mixed(seed))
        name = (*RULES, "capricious")[seed % 9]
        records = [
            clock(
                Draws(scenario, seed),
                capricious(seed) if name == "capricious" else DispatcherSpec.of(name, scenario).build(scenario),
            )
            for clock in (simulate_in_simpy, simulate)
        ]
        assert records[0].events and story(records[0]) == story(records[1]), seed


@pytest.mark.parametrize("seeds", quick_and_release(2000, 2020, 2600), ids=str)
def test_answering_with_the_requests_is_fcfs_through_any_fork_or_pickle(seeds):
    for seed in seeds:
        scenario, dice = meetpass.load(mixed(seed)), random.Random(seed)
        live, costs = meetpass.start(scenario, seed=seed), []
        while not live.done:
            roll = dice.random()
            if roll < 0.03:
                # What a fork does, with whatever future, must not reach its parent.
                live.fork(seed=dice.randrange(9)).finish(dice.choice(RULES))
            elif roll < 0.1:
                live = live.fork() if roll < 0.09 else pickle.loads(pickle.dumps(live))
            elif roll < 0.12:
                live.advance(live.now + dice.randint(1, 30), "fcfs")
            else:
                live.step(live.requests)
            costs.append(live.cost)
        stepped, whole = live.finish(), meetpass.run(scenario, "fcfs", seed=seed)
        assert story(stepped.internal.record) == story(whole.internal.record), seed
        assert costs == sorted(costs), seed
        assert live.cost == pytest.approx(whole.summary["objective"]), seed


@pytest.mark.parametrize("seeds", quick_and_release(3000, 3010, 3300), ids=str)
def test_stepping_with_a_dispatcher_gives_its_run(seeds):
    for seed in seeds:
        scenario, dispatcher = meetpass.load(mixed(seed)), capricious(seed)
        live = meetpass.start(scenario, seed=seed)
        while not live.done:
            live.step(dispatcher.decide(live.railway, live.requests))
        whole = meetpass.run(scenario, capricious(seed), seed=seed)
        assert story(live.finish().internal.record) == story(whole.internal.record), seed


@pytest.mark.parametrize("seeds", quick_and_release(4000, 4020, 4600), ids=str)
def test_a_fork_with_a_seed_keeps_the_past_and_accounts_for_every_minute(seeds):
    for seed in seeds:
        scenario, dice = meetpass.load(mixed(seed)), random.Random(seed)
        whole, live = meetpass.run(scenario, "fcfs", seed=seed), meetpass.start(scenario, seed=seed)
        live.advance(dice.random() * whole.summary["makespan"], "fcfs")
        fork = live.fork(seed=1)
        fork.advance(fork.now + 20, "fcfs")
        result = fork.fork(seed=2).finish("fcfs")
        before, after = (
            own.movements.query(f"enter < {live.now}")[["train", "section", "enter"]] for own in (whole, result)
        )
        if "claimed" not in whole.movements:
            assert before.values.tolist() == after.values.tolist(), seed
        assert result.summary["finished"] == result.summary["trains"], seed
        assert result.delays["duration"].sum() == pytest.approx(result.summary["total_delay"], abs=1e-3), seed
        assert not result.delays["cause"].eq("longer route").any() or "relief" in str(mixed(seed)), seed
