"""The planner beside the best known values, at 30 s a problem on 2 workers.

Usage: python benchmarks/planner.py [--seconds S] [GROUP ...]

A search stops early once it reaches the value that it is compared with, except on wab, where it goes for the record.
"""

import argparse
import csv
import resource
import tempfile
import time
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import meetpass
from common import ROOT, data_folder, print_table

WORKERS = 2
LIU = {"liu": 135.78, "liu-train-length": 127.28, "liu-upgraded": 104.06, "liu-faster-bottleneck": 102.44,
       "liu-no-wait": 156.69}  # fmt: skip


class Row(NamedTuple):
    name: str
    value: float
    known: float
    first_plan: float
    seconds: float

    @property
    def gap(self) -> float:
        return 100 * (self.value - self.known) / max(1, self.known)


def best_known(folder: str) -> dict[str, dict[str, str]]:
    with (data_folder() / folder / "best_known.csv").open() as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def measure(name: str, source: object, known: float, seconds: float, stop: bool = True, **options: object) -> Row:
    """The times include reading the file. Every plan is written and checked."""
    began, moments = time.perf_counter(), []
    result = meetpass.solve(
        source, time_limit=seconds, workers=WORKERS, target=known if stop else None,
        progress=lambda *_: moments.append(time.perf_counter()), **options,
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
        row = Row(name, result.summary["objective"], known, moments[0] - began, time.perf_counter() - began)
        if faults := meetpass.check(source, folder):
            raise AssertionError(f"{name}: {faults[0]}")
    print(f"  {name}: {row.value:g} beside {known:g} ({row.gap:+.2f}%) in {row.seconds:.1f} s", flush=True)
    return row


def summarise(group: str, rows: list[Row]) -> list[str]:
    return [
        group,
        f"{sum(row.value <= row.known for row in rows)} of {len(rows)}",
        f"{fmean(row.gap for row in rows):+.2f}%",
        f"{max(row.gap for row in rows):+.2f}%",
        f"{max(row.first_plan for row in rows):.1f} s",
        f"{max(row.seconds for row in rows):.1f} s",
    ]


def displib(prefixes: tuple[str, ...], seconds: float) -> list[list[str]]:
    known = {name: row for name, row in best_known("displib").items() if name.startswith(prefixes)}
    rows = [
        measure(
            name,
            data_folder() / "displib" / "problems" / f"{name}.json",
            int(row["best_2025"]),
            seconds,
            "wab" not in name,
        )
        for name, row in known.items()
    ]
    table = [summarise(f"{', '.join(prefixes)}: best_2025", rows)]
    if prefixes == ("wab",):
        table.append(
            summarise("wab: best_2026", [row._replace(known=int(known[row.name]["best_2026"])) for row in rows])
        )
    return table


def lawrence(column: str, seconds: float) -> list[Row]:
    return [
        measure(name, data_folder() / "lawrence" / name, int(row[column]), seconds, swap=column == "swap_best")
        for name, row in best_known("lawrence").items()
        if row[column]
    ]


def liu(_: float) -> list[list[str]]:
    cases = ROOT / "tests" / "cases"
    rows = [measure(name, cases / f"{name}.yaml", known, 5, False, objective="makespan") for name, known in LIU.items()]
    return [summarise("the five liu cases", rows)]


def coal(seconds: float) -> list[list[str]]:
    row = measure("coal", "coal", 135.12 * 60, seconds, objective="makespan")
    return [summarise(f"coal: {row.value / 60:.2f} h beside the bound of 135.12 h", [row])]


GROUPS: dict[str, Callable[[float], list[list[str]]]] = {
    "small": lambda seconds: displib(("nor1", "nor2", "nor3", "smi"), seconds),
    "large": lambda seconds: displib(("nor4", "nor5"), seconds),
    "wab": lambda seconds: displib(("wab",), seconds),
    "swi": lambda seconds: displib(("swi",), seconds),
    "swap": lambda seconds: [summarise("Lawrence, swaps", lawrence("swap_best", seconds))],
    "no-swap": lambda seconds: [summarise("Lawrence, no swaps", lawrence("no_swap_optimum", seconds))],
    "liu": liu,
    "coal": coal,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    data = data_folder()
    for source in ("coal", "liu", data / "lawrence" / "la01", data / "displib" / "problems" / "smi_close_1.json"):
        meetpass.solve(source, iterations=50)
    rows = [row for group in arguments.groups or GROUPS for row in GROUPS[group](arguments.seconds)]
    print_table(["problems: compared with", "reached", "mean gap", "worst gap", "slowest first plan", "longest"], rows)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
