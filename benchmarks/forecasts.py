"""Stop simulated days, forecast from their state, and count the real arrivals between p10 and p90.

Usage: python benchmarks/forecasts.py [--days N] [--restarts N]
"""

# ruff: noqa: E402
import argparse
import time

import meetpass
from common import example, print_table, use_test_support
from meetpass.scenarios.generating import made_up_railway

use_test_support()

from chains import random_chain
from operations import covered_by_forecast
from railways import random_railway, signalled_railway, with_physics
from stopping import able_to_wait, is_the_same, stopped


def restarts(seeds: int) -> None:
    kinds = {
        "trees with reversals, connections and closures": lambda seed: able_to_wait(random_railway(seed)),
        "coal chains": lambda seed: able_to_wait(random_chain(seed)),
        "with signals and detours": lambda seed: able_to_wait(signalled_railway(seed)),
        "with physics": lambda seed: able_to_wait(with_physics(random_railway(seed), seed)),
        "with no-wait trains": random_railway,
    }
    rows = []
    for name, make in kinds.items():
        same = [is_the_same(*runs) for seed in range(seeds) if (runs := stopped(make(seed), seed))]
        rows.append([name, str(len(same)), str(sum(same))])
    print_table(["generated railways", "stopped", "the rest is the same"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--restarts", type=int, help="Instead, start so many undisturbed runs again from their state.")
    options = parser.parse_args()
    if options.restarts:
        restarts(options.restarts)
        return
    days, rows = options.days, []
    railways = {
        "coal": example("coal"),
        "a line of 30 loops": made_up_railway(30, 0, 0.6, 1, 25),
        "a full line of 6 loops": made_up_railway(6, 0, 1, 2, 40),
        "a tree of 12 loops": made_up_railway(12, 2, 0.7, 3, 12),
    }
    meetpass.run("coal")
    for name, tree in railways.items():
        began = time.perf_counter()
        inside = [hit for day in range(days) for hit in covered_by_forecast(tree, day, 600 + 37 * day)]
        rows.append(
            [
                name,
                f"{len(inside):,}",
                f"{sum(inside) / len(inside):.0%}",
                f"{(time.perf_counter() - began) / days:.1f} s",
            ]
        )
    print_table(["railway", "arrivals", "between p10 and p90", "a forecast"], rows)


if __name__ == "__main__":
    main()
