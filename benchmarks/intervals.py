"""How often do intervals hold the truth, on railways with rare long incidents?

Usage: python benchmarks/intervals.py [--seeds N]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import Any

import meetpass
from common import load_case, print_table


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
        truth = fmean([interval[0] for interval in found[None]], [interval[3] for interval in found[None]])
        held = [f"{fmean(low <= truth <= high for _, low, high, _ in intervals):.0%}" for intervals in found.values()]
        rows.append([measure, f"{truth:,.0f}", f"{fmean(interval[3] for interval in found[None]):,.0f}", *held])
    print_table(["measure", "truth", "runs made", "intervals that hold it", "with 30 runs"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40)
    options = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        coverage(pool, options)


if __name__ == "__main__":
    main()
