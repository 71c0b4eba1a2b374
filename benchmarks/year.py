"""The calendar: what it costs to run, and whether the yearly tonnes of `sishen` agree with long plain runs."""

import argparse
import time

import meetpass
import numpy as np
from meetpass.analysis.experiments.measuring.intervals import interval
from meetpass.analysis.results.haulage import deliveries
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.policies import DispatcherSpec
from meetpass.scenarios.reading.salvage import Tree, copied
from meetpass.scenarios.scenario import Scenario
from meetpass.scenarios.schema.times import YEAR, ticks
from meetpass.sim.record.record import Record
from meetpass.sim.runs import simulate

HEAT = {"kind": "speed_limit", "name": "heat", "speed_kmh": 40, "when": {"months": "Dec-Feb", "hours": "12:00-18:00"}}


def sishen_for(years: int, times_the_demand: float) -> Tree:
    tree = copied(meetpass.load("sishen").tree)
    (fleet,) = tree["fleets"]
    fleet["periods"] = 52 * years + 1
    for mine in fleet["mines"].values():
        mine["tonnes_a_year"] = times_the_demand * float(mine["tonnes_a_year"])
    for train in tree["trains"]:
        train["count"] = 365 * years
    return tree


def played(scenario: Scenario, replication: int) -> Record:
    return simulate(Draws(scenario, 0, replication), DispatcherSpec.of("fcfs", scenario).build(scenario))


def cost_of_a_calendar(rounds: int) -> None:
    plain = sishen_for(1, 0.9) | {"closures": []}
    dated = sishen_for(1, 0.9)
    dated["closures"].append({"section": "L10-L11", "when": {"weekdays": "Mon-Fri", "hours": "01:00-03:00"}})
    dated["disturbances"].append(HEAT)
    dated["disturbances"][1]["when"] = {"months": "Nov-Apr"}
    scenarios, seconds = [meetpass.load(tree) for tree in (plain, dated)], np.zeros((rounds + 1, 2))
    for replication in range(rounds + 1):
        for place, scenario in enumerate(scenarios):
            began = time.process_time()
            played(scenario, replication)
            seconds[replication, place] = time.process_time() - began
    without, with_it = np.median(seconds[1:], axis=0)
    print(f"A year takes {without:.3f} s, and {with_it:.3f} s under a calendar: {with_it / without:.2f} times as long.")


def plain_runs(runs: int, years: int) -> None:
    """The plain runs are never short of a trip, and their first year is left out."""
    scenario, found = meetpass.load(sishen_for(years + 1, 1.05)), []
    tonnes = np.array([trip.tonnes for trip in scenario.trips.values()])
    for replication in range(runs):
        year = deliveries(played(scenario, replication))[list(scenario.trips)] // ticks(YEAR)
        found.append(tonnes[(year >= 1) & (year <= years)].sum() / years)
    mean, low, high = (end / 1e6 for end in interval(found)[:3])
    print(f"{runs} plain runs of {years} years give {mean:.2f} Mt a year (95% interval {low:.2f} to {high:.2f}).")


def the_study() -> None:
    began, study = time.process_time(), meetpass.throughput("sishen", workers=1)
    print(f"throughput gives {study.answer.figures['sustained']:interval}, in {time.process_time() - began:.0f} s.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=6)
    options = parser.parse_args()
    cost_of_a_calendar(options.runs)
    plain_runs(options.runs, 4)
    the_study()
