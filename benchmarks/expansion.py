"""`expand` against brute force, on small generated railways with ships, closures and timetabled trains among them.

Usage: python benchmarks/expansion.py [FIRST [LAST]]

The truth comes from plain runs of 16 weeks, counted here, with none of a study's machinery. Every set is run, from the
cheapest up, until one reaches the target.
"""

import itertools
import random
import sys
from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean
from typing import Any

import meetpass
import numpy as np
from common import print_table
from meetpass.analysis.experiments.running.runner import Runner
from meetpass.analysis.experiments.running.settings import Settings
from meetpass.analysis.studies.expand.question import ExpandQuestion
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.policies import DispatcherSpec
from meetpass.sim.runs import simulate

Tree = dict[str, Any]
WEEKS, SETTLED, WEEK, YEAR, PAYLOAD, CARGO = 16, 2, 7 * 1440, 365 * 1440, 10_000, 60_000


def railway(seed: int, demand: float) -> Tree:
    """The seed's remainders give it ships, a weekly closure, timetabled trains, and chance."""
    dice = random.Random(seed)
    line: list[Tree] = [{"name": "Port", "kind": "terminal", "tracks": 1}, {"name": "Yard", "kind": "terminal"}]
    for n in range(dice.randint(2, 3)):
        line += [{"name": f"T{n}", "run": dice.randint(40, 110)}, {"name": f"L{n}", "kind": "siding", "run": 3}]
    line[-1] = {"name": "Junction", "kind": "terminal"}
    line.append({"name": "Mine", "kind": "terminal", "tracks": 1})
    line[0]["run"] = line[-1]["run"] = 5
    fleet = {"name": "Coal", "size": dice.randint(2, 4), "base": "Yard", "dump": "Port", "payload_t": PAYLOAD}
    fleet |= {"empty": "coal", "loaded": "coal", "load": dice.randint(90, 240), "unload": dice.randint(60, 200)}
    fleet |= {"periods": WEEKS, "mines": {"Mine": {"tonnes_a_year": demand}}}
    tree = {"network": {"lines": {"main": line}}, "classes": {"coal": {"priority": 1}, "goods": {}}, "fleets": [fleet]}
    if seed % 3 == 0:
        every = YEAR * CARGO / demand
        ships = {"name": "S", "arrive": 0, "every": every, "count": int(WEEKS * WEEK / every), "cargo_t": CARGO}
        port = {"berths": 1, "load_tph": dice.randint(2600, 5000), "berthing": 120, "ships": [ships]}
        tree["supply"] = {"Mine": {"product": "coal"}}
        tree["ports"] = {"Port": port | {"stockpiles": {"coal": {"capacity_t": 150_000}}}}
    if seed % 4 == 1:
        tree["closures"] = [
            {"section": "T1", "from": "2d", "for": f"{dice.randint(6, 14)}h", "every": "7d", "count": WEEKS}
        ]
    if seed % 5 in (1, 3):
        goods = {"class": "goods", "every": "8h", "count": 21 * WEEKS}
        tree["trains"] = [goods | {"name": "Up", "from": "Yard", "to": "Junction"}]
        tree["trains"].append(goods | {"name": "Down", "from": "Junction", "to": "Yard", "depart": 200})
        tree["dispatcher"] = dice.choice(["fcfs", "priority"])
    if seed % 7 in (0, 2, 4):
        tree["disturbances"] = [{"kind": "loading_time", "factor": {"min": 0.8, "mode": 1, "max": 1.6}}]
        tree["disturbances"].append({"kind": "breakdown", "every": "100h", "duration": {"min": 30, "max": 240}})
    return tree


def candidates(seed: int) -> list[Tree]:
    dice, tree = random.Random(-seed), railway(seed, 1e7)
    longest = max((one for one in tree["network"]["lines"]["main"] if "T" in one["name"]), key=lambda one: one["run"])
    others = [
        {"name": "Loader", "add_track": "Mine"},
        {"name": "Dump", "add_track": "Port"},
        {"name": "Siding", "add_siding": longest["name"]},
        {"name": "Wagons", "set": "fleets.Coal.payload_t", "to": 11_500},
        {"name": "Loading", "set": "fleets.Coal.load", "factor": 0.7},
    ]
    found = dice.sample(others, 3 if "ports" in tree else 4)
    found += [{"name": "Berth", "set": "ports.Port.berths", "to": 2}] if "ports" in tree else []
    return [
        one | {"cost": dice.randint(5, 40)} for one in ({"name": "Consist", "add_consist": "Coal", "most": 2}, *found)
    ]


def plain_runs(seed: int, demand: float, bought: Sequence[Tree], runs: int) -> tuple[float, bool]:
    """The tonnes a year that are delivered, and whether the timetabled trains keep up."""
    edits = [{key: value for key, value in one.items() if key not in ("name", "cost", "most")} for one in bought]
    scenario = meetpass.load({"extends": railway(seed, demand), "edits": edits})
    policy, minute, rates, keeps_up = DispatcherSpec.of(None, scenario), scenario.ticks_per_minute, [], True
    for run in range(runs if scenario.is_random else 1):
        record = simulate(Draws(scenario, 99, run), policy.build(scenario), policy.label, until=WEEKS * WEEK * minute)
        rows = record.log.trains
        is_done = rows["position"] == rows["exit"]
        if record.chain and record.chain.calls:
            times, each = np.array([call.left for call in record.chain.calls if call.left]), CARGO
        else:
            times, each = rows["entered"][is_done & rows["is_trip"]], scenario.fleets[0].payload_t
        times = np.sort(times[times > SETTLED * WEEK * minute]) / minute
        rates.append(each * YEAR / np.polyfit(np.arange(len(times)), times, 1)[0])
        keeps_up &= (~is_done & ~rows["is_trip"]).sum() <= 8
    return fmean(rates), bool(keeps_up)


def reaches(seed: int, target: float, bought: Sequence[Tree]) -> bool:
    """With far more demand than that; or with just that, if the timetabled trains are then crowded out."""
    tonnes, keeps_up = plain_runs(seed, 1.6 * target, bought, 2)
    if abs(tonnes / target - 1) < 0.02:
        tonnes, keeps_up = plain_runs(seed, 1.6 * target, bought, 12)
    if keeps_up or tonnes < target:
        return tonnes >= target
    tonnes, keeps_up = plain_runs(seed, target, bought, 4)
    return keeps_up and tonnes >= 0.995 * target


def least_cost(seed: int, target: float) -> float | None:
    listed = candidates(seed)
    counts = itertools.product(*(range(one.get("most", 1) + 1) for one in listed))
    sets = [[one for one, count in zip(listed, each, strict=True) for _ in range(count)] for each in counts]
    costed = sorted(((sum(one["cost"] for one in bought), bought) for bought in sets), key=lambda pair: pair[0])
    return next((cost for cost, bought in costed if reaches(seed, target, bought)), None)


def chosen_by_the_study(seed: int, target: float) -> list[Tree] | None:
    """It is stopped once it has chosen, before it names the limits."""
    listed, runner = candidates(seed), Runner(meetpass.load(railway(seed, 1e7)), Settings(workers=1))
    found = next(
        state for state in ExpandQuestion(to=target, candidates=listed).explore(runner) if state.chosen is not None
    )
    return [listed[n] for n in found.best] if found.is_reached else None


def main(first: int = 0, last: int = 59) -> None:
    reached, excess, out_of_reach, wrongly_out = [], [], 0, 0
    for seed in range(first, last + 1):
        target = round(plain_runs(seed, 8e7, [], 1)[0] * random.Random(seed + 1000).uniform(1.08, 1.45), -4)
        bought, least = chosen_by_the_study(seed, target), least_cost(seed, target)
        cost = None if bought is None else sum(one["cost"] for one in bought)
        if bought is None:
            out_of_reach, wrongly_out = out_of_reach + 1, wrongly_out + (least is not None)
        else:
            reached.append(reaches(seed, target, bought))
            excess += [(cost or 0) / least - 1] if least and reached[-1] else []
        print(seed, f"{target:,.0f} t", f"chosen {cost}", f"cheapest {least}", bought and reached[-1], flush=True)
    rows = [
        ["The chosen set reaches the target", f"{sum(reached)} of {len(reached)}"],
        ["Its cost above the cheapest, on average", f"{fmean(excess or [0]):.1%}"],
        ["Called out of reach, and wrongly so", f"{out_of_reach}, {wrongly_out}"],
    ]
    print_table(["Check", "Result"], rows)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main(*map(int, sys.argv[1:]))
