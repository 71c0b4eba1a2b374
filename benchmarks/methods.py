"""Every method at equal time on the same problems, and each beside its paper's results. 2 workers throughout.

Usage: python benchmarks/methods.py [equal] [sequence] [bottleneck] [exact] [flatten] [sbb]
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean
from typing import Any

import meetpass
from common import ROOT, data_folder, print_table, use_test_support
from meetpass.dispatch.search.bottleneck.graph import longest_paths
from meetpass.dispatch.search.bottleneck.relaxed import RelaxedShop
from meetpass.dispatch.search.catalogue import NAMES
from meetpass.scenarios.formats.shops.generators import tardiness_file, train_file
from planner import LIU, WORKERS, best_known, measure

use_test_support()
import liu  # noqa: E402

EQUAL_SECONDS = 10
CASES, LAWRENCE = ROOT / "tests" / "cases", data_folder() / "lawrence"
# The optima of la01 to la40 with unlimited buffers (JSPLIB), and Liu's mean deviations from them in groups of five.
OPTIMA = (
    666, 655, 597, 590, 593, 926, 890, 863, 951, 958, 1222, 1039, 1150, 1292, 1207, 945, 784, 848, 842, 902,
    1046, 927, 1032, 935, 977, 1218, 1235, 1216, 1152, 1355, 1784, 1850, 1719, 1721, 1888, 1268, 1397, 1196, 1233, 1222,
)  # fmt: skip
TABLE_6_5 = (2.08, 0.39, 0.00, 10.13, 7.98, 6.03, 0.70, 15.48)
TABLE_6_6 = (0.00, 0.00, 0.00, 0.19, 0.36, 0.02, 0.00, 0.84)


def solved(source: object, method: str, seconds: float, **options: Any) -> dict[str, Any]:
    began = time.perf_counter()
    summary = meetpass.solve(source, method, time_limit=seconds, workers=WORKERS, **options).summary
    return summary | {"seconds": time.perf_counter() - began}


def problems(folder: Path) -> dict[str, tuple[object, dict[str, Any]]]:
    (folder / "tardiness").write_text(tardiness_file(LAWRENCE / "la22", 0))
    (folder / "trains").write_text(train_file(20, 0))
    displib = data_folder() / "displib" / "problems"
    return {
        **{name: (displib / f"{name}.json", {}) for name in ("nor3_1", "smi_headway_9", "wab_small_1")},
        "`iron-range`": ("iron-range", {}),
        "liu-no-wait, makespan": (CASES / "liu-no-wait.yaml", {"objective": "makespan"}),
        "20 of Lange's trains, swaps": (folder / "trains", {"swap": True}),
        "la22, tardiness, swaps": (folder / "tardiness", {"swap": True}),
        "la22, blocking, swaps": (LAWRENCE / "la22", {"swap": True}),
        "la22, no-wait": (LAWRENCE / "la22", {"buffers": "no-wait"}),
        "la22, buffers of 1": (LAWRENCE / "la22", {"buffers": "1"}),
        "la22, unlimited buffers": (LAWRENCE / "la22", {"buffers": "unlimited"}),
    }


def equal() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (source, options) in problems(Path(folder)).items():
            found: dict[str, dict[str, Any]] = {}
            for method in NAMES:
                try:
                    found[method] = solved(source, method, EQUAL_SECONDS, **options)
                except meetpass.InputError:
                    continue
            best = min(value["objective"] for value in found.values())
            cells = {
                method: f"{100 * (value['objective'] / best - 1):.1f}{'*' * value['optimal']}"
                for method, value in found.items()
            }
            rows.append([name, f"{best:,.10g}", *(cells.get(method, "-") for method in NAMES)])
            print(rows[-1], f"longest {max(value['seconds'] for value in found.values()):.1f} s", flush=True)
    print_table(["Problem", "Best", *(f"`{method}`" for method in NAMES)], rows)


def sequence() -> None:
    rows = []
    for name, (_, _, by_se, by_bih) in liu.CASES.items():
        case = liu.case(name)
        # The first plan inserts the trains in the order in which they are listed, which is Liu's.
        built = meetpass.solve(case, "insert", objective="makespan", iterations=0).summary["makespan"]
        searched = solved(case, "sequence", 5, objective="makespan")["makespan"]
        rows.append([name, *(f"{value:.2f}" for value in (by_se, built + liu.TAIL, by_bih, searched + liu.TAIL))])
    print_table(["Case", "Liu's SE", "Ours", "Liu's SE-BIH", "`sequence`, 5 s"], rows)


def bottleneck() -> None:
    alone, searched = [], []
    for number, best in enumerate(OPTIMA, start=1):
        scenario = meetpass.load(LAWRENCE / f"la{number:02}").with_buffers("unlimited")
        shop = RelaxedShop(scenario.problem)
        for _ in shop.sections:
            shop.shift_bottleneck()
        alone.append(100 * (longest_paths(shop.stages) / best - 1))
        searched.append(100 * (solved(scenario, "bottleneck", 5, target=best)["makespan"] / best - 1))
    groups = range(0, len(OPTIMA), 5)
    rows = [
        ["Liu, Table 6-5", *TABLE_6_5],
        ["Ours, before the tabu search", *(fmean(alone[n : n + 5]) for n in groups)],
        ["Liu with tabu search, Table 6-6", *TABLE_6_6],
        ["`bottleneck`, 5 s", *(fmean(searched[n : n + 5]) for n in groups)],
    ]
    header = ["% above the optimum", *(f"la{n + 1:02}-{n + 5:02}" for n in groups)]
    print_table(header, [[name, *(f"{value:.2f}" for value in values)] for name, *values in rows])
    print("liu:", solved("liu", "bottleneck", 5, objective="makespan")["makespan"], flush=True)


def exact() -> None:
    runs = {name: (CASES / f"{name}.yaml", {"objective": "makespan"}) for name in LIU}
    runs |= {
        f"la0{n}{', swaps' * swap}": (LAWRENCE / f"la0{n}", {"swap": swap})
        for swap in (True, False)
        for n in range(1, 6)
    }
    rows = []
    for name, (source, options) in runs.items():
        plan = solved(source, "exact", 60, **options)
        rows.append([name, f"{plan['objective']:g}", f"{plan['bound']:g}", f"{plan['seconds']:.1f} s"])
    print_table(["Problem", "Makespan", "Bound", "Time"], rows)


def flatten() -> None:
    """Each search stops once it reaches the paper's value, so the mean is an upper limit."""
    rows = [
        measure(name, LAWRENCE / name, int(row["swap_flattening_paper"]), 30, method="flatten", swap=True)
        for name, row in best_known("lawrence").items()
    ]
    print(
        f"Mean {fmean(row.value for row in rows):.1f} beside the paper's {fmean(row.known for row in rows):.1f}",
        end="; ",
    )
    print(f"{sum(row.value <= row.known for row in rows)} of {len(rows)} reached, in a mean of", end=" ")
    print(f"{fmean(row.seconds for row in rows):.1f} s\n", flush=True)


def sbb() -> None:
    for name in ("01_dummy", "02_a_little_less_dummy"):
        measure(name, data_folder() / "sbb" / f"{name}.json", 0, 30)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (equal, sequence, bottleneck, exact, flatten, sbb)}
    for method in NAMES:
        meetpass.solve(LAWRENCE / "la01", method, iterations=50)
    meetpass.solve(LAWRENCE / "la01", iterations=50, buffers="unlimited")
    for part in sys.argv[1:] or parts:
        parts[part]()
