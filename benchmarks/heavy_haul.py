"""What right of way and no-wait trains do, and what they cost to simulate: python benchmarks/heavy_haul.py [PART...]

The parts are effects, costs and full_lines; by default all. The line is `sishen`, whose fleet and failures are guessed.
"""

import sys
import time
from statistics import fmean, median, stdev
from typing import Any

import meetpass
import numpy as np
from common import example, print_table
from meetpass.dispatch.dispatchers.rules import BuiltInRule
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.generating import made_up_railway
from meetpass.scenarios.scenario import Scenario
from meetpass.scenarios.schema.times import ticks
from meetpass.sim.record.record import Record
from meetpass.sim.runs import simulate

WAYS = {"Neither": {}, "`right_of_way`": {"right_of_way": True}, "`no_wait`": {"no_wait": True}}
REPLICATIONS, STUDENT_T = 8, 2.365
WARM_UP_DAYS, DAYS = 14, 70
RESISTANCES = {"empty": [110, 0.6, 0.02], "loaded": [330, 2.0, 0.02]}
"""Made up, as are the locomotives' power and force. The line is taken to be level."""


def sishen(weeks: int, loaded: dict[str, bool]) -> dict[str, Any]:
    tree = example("sishen")
    tree["fleets"][0]["periods"] = weeks
    tree["classes"]["loaded"] |= loaded
    for train in tree["trains"]:
        train["count"] = 7 * weeks
    return tree


def by_physics_with_unlimited_demand(tree: dict[str, Any]) -> Scenario:
    fleet = tree["fleets"][0]
    fleet["locomotives"] |= {"power_kw": 4000, "force_kn": 500}
    for mine in fleet["mines"].values():
        mine["tonnes_a_year"] *= 1.25
    for name, resistance in RESISTANCES.items():
        del tree["classes"][name]["stop_penalty"]
        tree["classes"][name] |= {"braking": 0.15, "resistance": resistance}
    return meetpass.load(tree)


def figures_of(record: Record) -> list[float]:
    """Of the trips that ended after the warm-up: Mt a year, each leg's meets and hours of waiting, and MWh a trip."""
    trains, rows = record.problem.trains, record.log.trains
    has_ended = (rows["position"] == rows["exit"]) & (rows["entered"] >= ticks(1440 * WARM_UP_DAYS))
    trips = set(np.flatnonzero(has_ended & rows["is_trip"]).tolist())
    meets: dict[str, set[tuple[int, int]]] = {"loaded": set(), "empty": set()}
    waited = dict.fromkeys(meets, 0)
    for delay in record.delays:
        if delay.train in trips and delay.cause in ("meet", "following", "hold"):
            leg = trains[delay.train].operations[delay.operation].train_class
            waited[leg] += delay.duration
            meets[leg] |= {(delay.train, delay.operation)} if delay.cause == "meet" else set()
    totals = [*map(len, meets.values()), *(total / ticks(60) for total in waited.values())]
    totals.append(sum(record.joules[trip] for trip in trips) / 3.6e9)
    return [len(trips) * 0.0342 * 365 / (DAYS - WARM_UP_DAYS), *(total / len(trips) for total in totals)]


def effects() -> None:
    runs = []
    for loaded in WAYS.values():
        scenario = by_physics_with_unlimited_demand(sishen(DAYS // 7, loaded))
        records = (
            simulate(Draws(scenario, 0, number), BuiltInRule("fcfs"), until=ticks(1440 * DAYS))
            for number in range(REPLICATIONS)
        )
        runs.append(np.array(list(map(figures_of, records))))
    rows = [[name, *(f"{mean:.1f}" for mean in found.mean(axis=0))] for name, found in zip(WAYS, runs, strict=True)]
    for name, found in list(zip(WAYS, runs, strict=True))[1:]:
        changes = (found - runs[0]).T.tolist()
        errors = (STUDENT_T * stdev(change) / REPLICATIONS**0.5 for change in changes)
        rows.append(
            [f"Change by {name}", *(f"{fmean(c):+.1f} ± {e:.1f}" for c, e in zip(changes, errors, strict=True))]
        )
    header = ["Mt a year", "Meets, loaded", "Meets, empty", "Hours waited, loaded", "Hours waited, empty", "MWh"]
    print_table(["Loaded trains have", *header], rows)


def timed(scenario: Scenario, replication: int) -> tuple[float, int]:
    """The CPU seconds of a replication, and its moves."""
    began = time.process_time()
    record = simulate(Draws(scenario, 0, replication), BuiltInRule("fcfs"))
    assert not record.stuck, record.stuck
    return time.process_time() - began, len(record.log.moves)


def costs() -> None:
    rows = []
    for weeks, count in (1, 9), (6, 5), (26, 3):
        scenarios = [meetpass.load(sishen(weeks, loaded)) for loaded in WAYS.values()]
        for scenario in scenarios if weeks < 26 else ():
            timed(scenario, count)
        rounds = np.array([[timed(scenario, number)[0] for scenario in scenarios] for number in range(count)])
        ratios = (rounds[:, 1:] / rounds[:, :1]).T
        told = (f"{median(own):.1f} ({min(own):.1f} to {max(own):.1f})" for own in ratios.tolist())
        rows.append([str(weeks), f"{median(rounds[:, 0].tolist()):.3f} s", *told])
    print_table(["Weeks", "A replication", *(f"Times that with {name}" for name in list(WAYS)[1:])], rows)


def full_lines() -> None:
    rows = []
    for load in 0.7, 1.2, 2:
        scenarios = [meetpass.load(made_up_railway(25, 0, load, seed, 200)) for seed in range(3)]
        rounds = [(timed(scenario, 0), timed(scenario, 1))[1] for scenario in scenarios]
        rows.append([f"{load:.0%}", f"{1e6 * fmean(seconds / moves for seconds, moves in rounds):.0f}"])
    print_table(["Traffic on 25 loops, of what they can take", "Microseconds a move"], rows)


if __name__ == "__main__":
    for part in (effects, costs, full_lines):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
