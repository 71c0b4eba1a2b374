"""Time work for `engine.py`, in whichever release of Meetpass is installed. A line of JSON asks, and one answers."""

import json
import pickle
import resource
import sys
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import meetpass
from meetpass.scenarios import policies
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.errors import Mistakes
from meetpass.scenarios.long_run.building import long_run
from meetpass.scenarios.long_run.demand import Asked
from meetpass.scenarios.variants import edit_of, edited
from meetpass.sim.runs import simulate

STUDIES, EXPERIMENTS = "meetpass.analysis.studies", "meetpass.analysis.experiments"
LONG_RUN_MINUTES = 200 * 1440
Work = Callable[[], dict[str, float]]


def by_priority(request: Any, railway: Any) -> float:
    return -request.priority


class InOrder:
    def decide(self, railway: Any, requests: Any) -> Any:
        return requests


@cache
def loaded(source: str) -> Any:
    return meetpass.load(json.loads(source))


@cache
def job(source: str) -> Any:
    """What a worker of `compare` makes its runs with, but without the one undisturbed run."""
    scenario = loaded(source)
    spec = policies.DispatcherSpec
    packed = pickle.dumps(scenario), spec.of("fcfs", scenario).packed()
    if find_spec(EXPERIMENTS) is not None:
        whole, case, runner = (
            vars(import_module(f"{EXPERIMENTS}.{name}"))
            for name in ("measuring.whole_run", "running.case", "running.runner")
        )
        method = whole["WholeRun"](knock_on=False, baseline=tuple(whole["journeys_alone"](scenario).items()))
        make = runner["_prepared"]("timed", case["Case"]("", scenario, spec.of("fcfs", scenario), method).packed, 0)
        return lambda number: {"moves": (run := make(number)).moves, "all": run.measures}
    # Release c1aa59f keeps these elsewhere.
    whole, runner = (vars(import_module(f"{STUDIES}.{name}")) for name in ("measuring.whole_run", "running.runner"))
    method = whole["WholeRun"](knock_on=False, baseline=tuple(whole["journeys_alone"](scenario).items()))
    return runner["_prepared"]("timed", *packed, pickle.dumps(method), 0)


def replication(source: str, number: int = 0) -> Work:
    make = job(source)
    return lambda: {"moves": (run := make(number))["moves"], "tonnes": run["all"].get("tonnes", 0)}


def run(source: str, number: int = 0, dispatcher: str = "fcfs", seed: int = 0) -> Work:
    scenario, chosen = loaded(source), {"a rule in Python": by_priority, "a class in Python": InOrder}.get(dispatcher)

    def work() -> dict[str, float]:
        result = meetpass.run(scenario, chosen or dispatcher, seed=seed, replication=number)
        record = result.internal.record
        counts = {name: result.summary.get(name, 0) for name in ("ships", "decisions")}
        return counts | {"moves": len(record.log.moves)}

    return work


def kept_up(scenario: Any) -> Any:
    return long_run(scenario, LONG_RUN_MINUTES, Asked(tuple(fleet.name for fleet in scenario.fleets)))


@cache
def loaded_and_kept_up(source: str) -> Any:
    return kept_up(loaded(source))


def sustained(source: str, number: int = 0) -> Work:
    scenario = loaded_and_kept_up(source)
    rule = policies.DispatcherSpec.of("fcfs", scenario).build(scenario)
    until = LONG_RUN_MINUTES * scenario.ticks_per_minute
    return lambda: {"moves": len(simulate(Draws(scenario, 0, number), rule, until=until).log.moves)}


def variant(source: str, path: str, number: int = 0) -> Work:
    """It is built with its long run. Each number gives one that has not been built before."""
    base, edit = loaded(source), edit_of(set=path, to=50 + number)
    return lambda: {"trains": len(kept_up(edited(base, [edit], base.name, Mistakes(base.name))).problem.trains)}


def fork(source: str, seed: int | None = None) -> Work:
    live = meetpass.start(loaded(source))
    live.advance(5000)
    return lambda: {"repeats": sum(live.fork(seed) is not live for _ in range(20))}


for line in sys.stdin:
    name, given, options = json.loads(line)
    work = globals()[name](json.dumps(given), **options)
    began, cpu = time.perf_counter(), time.process_time()
    answer = work()
    answer["cpu"] = time.process_time() - cpu
    answer["seconds"] = (time.perf_counter() - began) / answer.get("repeats", 1)
    print(json.dumps(answer | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}), flush=True)
