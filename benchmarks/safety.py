"""Look for a deadlock, a violation or a timid guard: python benchmarks/safety.py [--help]

The railways and layouts are made up. The nor problems are real Norwegian traffic from DISPLIB.
Exits 1 if anything is found.
"""

# ruff: noqa: E402
import argparse
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import meetpass
from common import data_folder, print_table, use_test_support

use_test_support()

from displib import ABSENT, second_opinion
from exhaustive import judge_guard
from meetpass.scenarios.generating import made_up_railway
from operated import operated_railway
from oracle import run_and_judge
from railways import Capricious

MOST_REFUSED = 0.01
ONE_PLANNED_IN = 5
"""Five shares no factor with the two and three by which railways get signals and physics."""


def judge_railway(seed: int) -> tuple[str, str]:
    """The verdict on one generated railway, and the first fault."""
    try:
        tree = operated_railway(seed)
        faults, scenario = run_and_judge(tree, Capricious(seed), seed), meetpass.load(tree)
        if seed % ONE_PLANNED_IN == 0 and not scenario.chooses_trips:
            faults += meetpass.check(scenario, meetpass.solve(scenario, workers=1, iterations=60, seed=seed))
    except meetpass.StuckError as error:
        return "stuck", str(error)
    except AssertionError as error:
        return "violation", str(error)
    return ("violation", faults[0]) if faults else ("sound", "")


def judge_problem(problem: Path) -> tuple[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            return second_opinion(problem, folder)
        except meetpass.StuckError as error:
            return "stuck", str(error).splitlines()[0]


def railways(pool: ProcessPoolExecutor, count: int, first: int) -> bool:
    counts: Counter[str] = Counter()
    for seed, (verdict, fault) in enumerate(pool.map(judge_railway, range(first, first + count), chunksize=25), first):
        counts[verdict] += 1
        if fault:
            print(f"Railway {seed}: {fault}", flush=True)
    print_table(
        ["Railways", "Stuck", "With a violation"], [[f"{n:,}" for n in (count, counts["stuck"], counts["violation"])]]
    )
    return counts["sound"] == count


def layouts(pool: ProcessPoolExecutor, count: int, crowded: bool = False) -> bool:
    counts: Counter[str] = sum(pool.map(partial(judge_guard, crowded=crowded), range(count), chunksize=25), Counter())
    safe, unsafe = (counts[f"{kind} allowed"] + counts[f"{kind} refused"] for kind in ("safe", "unsafe"))
    share = counts["safe refused"] / max(1, safe)
    figures = (count, unsafe, counts["unsafe allowed"], safe, counts["safe refused"])
    print_table(
        [
            "Crowded layouts" if crowded else "Layouts",
            "Unsafe moves",
            "Allowed",
            "Safe moves",
            "Refused",
            "Share refused",
        ],
        [[*(f"{n:,}" for n in figures), f"{share:.3%}"]],
    )
    return not (counts["unsafe allowed"] or counts["all refused"]) and share <= MOST_REFUSED


def finishes_when_full(seed: int) -> bool:
    tree = made_up_railway(6 + seed % 25, seed % 3, 4.8 / (1 + seed % 4), seed, 24 // (1 + seed % 3))
    try:
        return not meetpass.check(tree, meetpass.run(tree, Capricious(seed), seed=seed))
    except meetpass.StuckError:
        return False


def full_lines(pool: ProcessPoolExecutor, count: int) -> bool:
    failed = [seed for seed, sound in enumerate(pool.map(finishes_when_full, range(count))) if not sound]
    print(f"{count} overloaded lines and trees; stuck or with a violation: {failed or 'none'}.\n")
    return not failed


def problems(pool: ProcessPoolExecutor, count: int) -> bool:
    if ABSENT:
        print(f"The nor problems were not run: this {ABSENT}.")
        return False
    paths = sorted((data_folder() / "displib" / "problems").glob("nor*.json"))[:count]
    verdicts = list(pool.map(judge_problem, paths))
    rows = [[path.stem, *verdict] for path, verdict in zip(paths, verdicts, strict=True)]
    print_table(["Problem", "Objective under fcfs", "The checker says"], rows)
    accepted = sum(ours == theirs for ours, theirs in verdicts)
    print(f"{accepted} of {len(paths)} solutions accepted.")
    return accepted == len(paths) > 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--railways", type=int, default=10_000, help="generated railways under a random dispatcher")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first of those")
    parser.add_argument("--layouts", type=int, default=2000, help="small layouts searched exhaustively")
    parser.add_argument("--crowded", type=int, default=300, help="crowded layouts searched exhaustively")
    parser.add_argument("--full", type=int, default=100, help="overloaded lines and trees under a random dispatcher")
    parser.add_argument("--problems", type=int, default=28, help="nor problems, in order of name")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    parts = (
        (partial(railways, first=options.first), options.railways),
        (layouts, options.layouts),
        (partial(layouts, crowded=True), options.crowded),
        (full_lines, options.full),
        (problems, options.problems),
    )
    with ProcessPoolExecutor(options.workers) as pool:
        passed = [part(pool, count) for part, count in parts if count]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
