"""The coal chain: what a year of it costs to run, and what choosing each trip's mine adds.

Usage: python benchmarks/chain.py [year] [railing]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time

import meetpass
from common import example, print_table


def command_seconds(source: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "meetpass", "run", source, "--out", folder], check=True, capture_output=True
        )
        return time.perf_counter() - began


def year() -> None:
    """Whole commands, with their files and reports."""
    rounds = [(command_seconds("coal"), command_seconds("ore-line")) for _ in range(3)]
    week, whole = (min(times) for times in zip(*rounds, strict=True))
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"A year of ore-line: {whole:.1f} s, {whole / week:.1f} times a week of coal, and {megabytes:.0f} MB.\n")


def railing() -> None:
    tree, rows = example("coal"), []
    down = {"kind": "failure", "name": "belt", "sections": "J Mine", "every": "150h", "duration": "18h"}
    for name, more in (("As bundled", []), ("With J Mine down for 18 h about once a week", [down])):
        source = tree | {"disturbances": [*tree["disturbances"], *more]}
        flexible = meetpass.load(source, railing="flexible")
        study = meetpass.compare(source, variants=[flexible], measure="throughput", replications=30)
        means, gain = (study.tables[table].query("measure == 'tonnes_a_year'") for table in ("measures", "differences"))
        difference, low, high = gain[["difference", "low", "high"]].iloc[0] / 1e6
        rows.append(
            [name, *(f"{mean / 1e6:.2f}" for mean in means["mean"]), f"{difference:+.2f} ({low:+.2f} to {high:+.2f})"]
        )
    print_table(["coal, Mt a year", "fixed", "flexible", "difference"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["year", "railing"])
    for part in parser.parse_args().parts:
        {"year": year, "railing": railing}[part]()


if __name__ == "__main__":
    main()
