"""The engine's speed beside a bare SimPy loop, its growth with the length of a run, and its start-up.

Usage: python benchmarks/engine.py
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import meetpass
import simpy
from common import coal, data_folder, load_case, print_table
from meetpass.scenarios.scenario import Scenario


def bare_loop(moves: int, trains: int = 7, sections: int = 50) -> None:
    """Request the next section, release the last, and run for a while: the least that SimPy needs for a move."""
    env = simpy.Environment()
    line = [simpy.Resource(env) for _ in range(sections)]

    def train(first: int) -> Generator[simpy.Event, None, None]:
        held = None
        for step in range(moves // trains):
            section = line[(first + step) % sections]
            request = section.request()
            yield request
            if held is not None:
                held.resource.release(held)
            held = request
            yield env.timeout(1)

    for number in range(trains):
        env.process(train(number * sections // trains))
    env.run()


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def against_bare_loop(name: str, scenario: Scenario, rounds: int) -> list[str]:
    moves = len(meetpass.run(scenario).movements)
    pairs = [(seconds(partial(meetpass.run, scenario)), seconds(partial(bare_loop, moves))) for _ in range(rounds)]
    ours, bare = min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)
    return [name, f"{moves:,}", f"{moves / ours:,.0f}", f"{moves / bare:,.0f}", f"{bare / ours:.2f}"]


def when_full() -> None:
    """Each input's cost a move beside that of coal, in alternating rounds."""
    inputs: dict[str, Any] = {name: load_case(name) for name in ("overloaded", "too-many-consists", "crowded-line")}
    inputs["overloaded, ten times the trains"] = load_case("overloaded")
    for train in inputs["overloaded, ten times the trains"]["trains"]:
        train["count"] *= 10
    if (large := data_folder() / "displib" / "problems" / "nor5_large_3.json").exists():
        inputs[large.stem] = large
    light, rows = coal(1), []
    for name, source in inputs.items():
        pair = meetpass.load(source), light
        moves = [len(meetpass.run(own).movements) for own in pair]
        rounds = [
            [min(seconds(partial(meetpass.run, own)) for _ in range(n)) for own, n in zip(pair, (1, 5), strict=True)]
            for _ in range(3)
        ]
        ours, theirs = (min(own) for own in zip(*rounds, strict=True))
        rows.append([name, f"{moves[0]:,}", f"{ours:.2f} s", f"{ours / moves[0] / (theirs / moves[1]):.1f}"])
    print_table(["input", "moves", "a run", "cost a move, times coal's"], rows)
    print(f"The most memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB.")


def command_seconds(cache: str) -> float:
    command = [sys.executable, "-m", "meetpass", "run", "coal"]
    return seconds(
        partial(subprocess.run, command, check=True, capture_output=True, env=os.environ | {"MEETPASS_CACHE": cache})
    )


def whole_run(scenario: Scenario) -> None:
    with tempfile.TemporaryDirectory() as folder:
        meetpass.run(scenario).save(folder)


def main() -> None:
    whole_run(coal(1))
    # 52 weeks beside a tenth of their trips.
    tenth = coal(1, period="36.4d", mines={"G Mine": 47, "J Mine": 125, "W Mine": 52})
    short, long = (min(seconds(partial(whole_run, scenario)) for _ in range(2)) for scenario in (tenth, coal(52)))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    rows = [against_bare_loop("coal", coal(1), 15)]
    large = data_folder() / "displib" / "problems" / "nor4_large_1.json"
    if large.exists():
        rows.append(against_bare_loop(large.stem, meetpass.load(large), 5))
    print_table(["input", "moves", "moves/s", "bare SimPy", "ratio"], rows)
    print(f"A year of coal: {long:.1f} s, {long / short:.1f} times what 36 days cost, in {memory:.0f} MB.")
    when_full()
    with tempfile.TemporaryDirectory() as cache:
        first, later = command_seconds(cache), min(command_seconds(cache) for _ in range(3))
    print(f"meetpass run coal: {first:.1f} s the first time, then {later:.1f} s.")


if __name__ == "__main__":
    main()
