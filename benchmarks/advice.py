"""Is the advice right? How often intervals hold the truth, and how much of the best saving the recommendation gets.

Usage: python benchmarks/advice.py [--seeds N] [--lines N] [coverage] [choice]
"""

import argparse
import random
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import Any

import meetpass
from common import load_case, print_table, use_test_support
from meetpass.analysis.studies.questions.candidates import CHANGES, proposed
from meetpass.scenarios.errors import Mistakes
from meetpass.scenarios.variants import edited

FRESH_SEED, FRESH_DAYS = 987_654, 150


def shuttle() -> dict[str, Any]:
    """Three consists and a loader that fails rarely, and then for long."""
    sections = [
        {"name": "Port", "kind": "terminal"},
        {"name": "A", "run": 60},
        {"name": "Pit", "kind": "terminal", "tracks": 1},
    ]
    fleet = {
        "name": "F",
        "size": 3,
        "base": "Port",
        "dump": "Port",
        "empty": "c",
        "loaded": "c",
        "load": 90,
        "unload": "5h",
    }
    failure = {"kind": "failure", "sections": "Pit", "every": "30d", "duration": {"median": "6h", "p90": "20h"}}
    fleets = [fleet | {"payload_t": 10_000, "mines": {"Pit": 40}}]
    return {"network": {"lines": {"main": sections}}, "classes": {"c": {}}, "fleets": fleets, "disturbances": [failure]}


def estimate(measure: str, seed: int, replications: int | None) -> tuple[float, float, float, int]:
    source = load_case("studies/rare-incidents") if measure == "total_delay" else shuttle()
    study = meetpass.compare(source, measure=measure, seed=seed, replications=replications, workers=1)
    row = study.tables["measures"].set_index("measure").loc[study.summary["measure"]]
    return row["mean"], row["low"], row["high"], study.summary["replications"]


def coverage(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    """The truth is the mean of all the seeds' runs."""
    rows, seeds = [], range(options.seeds)
    for measure in ("total_delay", "tonnes", "throughput"):
        found = {
            told: list(pool.map(estimate, [measure] * len(seeds), seeds, [told] * len(seeds))) for told in (None, 30)
        }
        truth = fmean([own[0] for own in found[None]], [own[3] for own in found[None]])
        held = [f"{fmean(low <= truth <= high for _, low, high, _ in own):.0%}" for own in found.values()]
        rows.append([measure, f"{truth:,.0f}", f"{fmean(own[3] for own in found[None]):,.0f}", *held])
    print_table(["measure", "truth", "runs made", "intervals that hold it", "with 30 runs"], rows)


def generated(seed: int) -> dict[str, Any]:
    use_test_support()
    from lines import freight_line

    dice = random.Random(seed)
    tree = freight_line(dice.randint(3, 6), dice.choice([80, 100, 120]), 8, seed % 3 == 0, seed)
    for line in tree["network"]["lines"].values():
        for section in (own for own in line if isinstance(own, dict) and "kind" not in own):
            section["length_km"] = dice.randint(8, 32)
    tree["disturbances"] = [{"kind": "late_departure", "delay": {"mean": 25}}, {"kind": "breakdown", "every": "60h"}]
    return tree


def share_of_the_best(seed: int) -> float:
    base = meetpass.load(generated(seed))
    chosen = meetpass.sidings(base, workers=1).summary["chosen"]

    def delay(scenario: meetpass.Scenario) -> float:
        study = meetpass.compare(scenario, seed=FRESH_SEED, replications=FRESH_DAYS, workers=1)
        return study.tables["replications"]["weighted_delay"].mean()

    before, candidates = delay(base), proposed(base, set(CHANGES) - {"double"})
    savings = {}
    for candidate in candidates:
        try:
            savings[candidate.label] = before - delay(edited(base, [candidate.edit], base.name, Mistakes("")))
        except meetpass.InputError:
            continue
    return (savings[chosen[0]] if chosen else 0) / max(savings.values())


def choice(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    shares = list(pool.map(share_of_the_best, range(options.lines)))
    figures = f"{fmean(shares):.1%}", f"{min(shares):.1%}", str(sum(share == 1 for share in shares))
    print_table(
        ["lines", "mean share of the best saving", "worst", "lines where it is the best"],
        [[str(len(shares)), *figures]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["coverage", "choice"])
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--lines", type=int, default=20)
    options = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        for part in options.parts:
            {"coverage": coverage, "choice": choice}[part](pool, options)


if __name__ == "__main__":
    main()
