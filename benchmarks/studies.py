"""The speed and memory of studies, and two published findings tried on made-up lines.

Usage: python benchmarks/studies.py [commands] [scale] [money] [workers] [findings]
"""

import os
import subprocess
import sys
import time
from statistics import correlation
from typing import Any

import meetpass
from common import ROOT, print_table, use_test_support

SIDINGS = 12


def start(words: str, python: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen([python, "-m", "meetpass", *words.split()], stdout=subprocess.DEVNULL)


def command(words: str, copies: int = 1, python: str = sys.executable) -> tuple[float, float]:
    """The seconds that a command takes, and the megabytes of its largest process."""
    began = time.perf_counter()
    ends = [os.wait4(process.pid, 0) for process in [start(words, python) for _ in range(copies)]]
    if any(status for _, status, _ in ends):
        raise AssertionError(f"meetpass {words} failed")
    return time.perf_counter() - began, max(usage.ru_maxrss for *_, usage in ends) / 1024


def commands() -> None:
    """Each is a multiple of the first, which is the yardstick. YARDSTICK_PYTHON may name another release for that."""
    cases = ROOT / "tests" / "cases"
    command("run coal")
    yardstick, _ = command("throughput ore-line", python=os.environ.get("YARDSTICK_PYTHON", sys.executable))
    rows = []
    for words in (
        "throughput coal",
        "throughput ore-line",
        "throughput haul/sishen.yaml",
        "expand haul/sishen.yaml --candidates expand/sishen.candidates.yaml --to 25%",
        "risk risk/sishen.yaml",
        "risk risk/sishen-30-inputs.yaml",
        "programme expand/ore-priced.yaml --growth 0.03",
        "sidings coal --add 2",
    ):
        seconds, megabytes = command(" ".join(str(cases / word) if "/" in word else word for word in words.split()))
        rows.append([f"`{words}`", f"{seconds:.0f} s", f"{seconds / yardstick:.2f}", f"{megabytes:.0f} MB"])
    print_table(["Command", "Time", f"Yardsticks of {yardstick:.0f} s", "Largest process"], rows)


def scale() -> None:
    command("run coal")
    hundred, thousand = (command(f"compare coal --workers 2 --replications {count}") for count in (100, 1000))
    print(f"100 replications of coal: {hundred[0]:.1f} s in {hundred[1]:.0f} MB")
    print(f"1,000: {thousand[0]:.1f} s in {thousand[1]:.0f} MB")
    print(f"meetpass sidings coal --add 2: {command('sidings coal --add 2')[0]:.0f} s\n", flush=True)


def money() -> None:
    use_test_support()
    from formula_railway import FormulaJudge, brute_force, present_cost

    rows = []
    for count, cases in ((5, 100), (8, 100), (12, 60)):
        near, tried = 0, 0
        for judge in (FormulaJudge(seed, count) for seed in range(cases)):
            owned = judge.searched().owned
            tried += len(judge.known)
            years, least = brute_force(judge.sustains, judge.costs, judge.most, judge.demands)
            near += len(owned) == years and present_cost(owned, judge.costs) <= 1.01 * least
        rows.append([str(count), f"{near} of {cases}", f"{tried / cases:.0f}"])
    print_table(["Candidates", "Within 1% of brute force", "Sets tried"], rows)


def workers() -> None:
    """Two commands that share nothing show what the machine's second core is worth. Each side is its best round."""
    runs = (
        ("--workers 1 --replications 400", 1),
        ("--workers 2 --replications 400", 1),
        ("--workers 1 --replications 200", 2),
    )
    rounds = [[command(f"compare coal {words}", copies)[0] for words, copies in runs] for _ in range(3)]
    print(*(" ".join(f"{seconds:.1f}" for seconds in times) for times in rounds), sep="\n")
    one, two, apart = map(min, zip(*rounds, strict=True))
    print(
        f"2 workers are {one / two:.2f} times as fast as 1; two separate commands with half each, {one / apart:.2f}\n"
    )


def corridor(doubled: set[int], lengthened: set[int], long_trains: bool) -> dict[str, Any]:
    """12 sidings 16 km apart, and 32 freight trains a day that leave at random within their three hours."""
    line: list[dict[str, Any]] = [{"name": "West", "kind": "terminal"}]
    for n in range(SIDINGS + 1):
        tracks = [{"direction": "forward"}, {"direction": "backward"}] if n in doubled else 1
        line.append({"name": f"T{n}", "length_km": 13, "tracks": tracks})
        room = [{"length_m": 3000 if n in lengthened else 2000}] * 2
        line.append({"name": f"S{n}", "kind": "siding", "length_m": 3000, "tracks": room})
    line[-1] = {"name": "East", "kind": "terminal"}
    ways = [("West", "East"), ("East", "West")]
    trains = [
        {"name": f"{kind} {a}", "class": kind, "from": a, "to": b, "depart": depart, "every": "3h", "count": 32}
        for kind, depart in (("usual", 0), ("long", 90))
        for a, b in ways
    ]
    usual = {"length_m": 1800, "speed_kmh": 80, "stop_penalty": 4}
    return {
        "network": {"headway": 1, "lines": {"main": line}},
        "classes": {"usual": usual, "long": usual | {"length_m": 2700 if long_trains else 1800}},
        "trains": trains,
        "disturbances": [{"kind": "late_departure", "delay": {"min": 0, "max": 180}}],
    }


def spread(count: int, places: int) -> set[int]:
    return {int((n + 0.5) * places / count) for n in range(count)}


def delay(tree: dict[str, Any]) -> tuple[float, str]:
    """The minutes that a train loses to other trains."""
    runs = meetpass.compare(tree, replications=20).tables["replications"]
    per_train = (runs["total_delay"] - runs["primary_delay"]) / runs["trains"]
    return per_train.mean(), f"{per_train.mean():.1f} ± {2.093 * per_train.sem():.1f}"


def findings() -> None:
    counts = [0, 2, 4, 6, 8, 10, 13]
    found = [delay(corridor(spread(count, SIDINGS + 1), set(), False)) for count in counts]
    print_table(["sections doubled, of 13", *map(str, counts)], [["delay a train, min", *(text for _, text in found)]])
    print(f"A straight line explains {correlation(counts, [mean for mean, _ in found]) ** 2:.0%} of the variance.\n")
    usual, counts = found[0][0], [0, 2, 4, 6, 8, 10, 12]
    found = [delay(corridor(set(), spread(count, SIDINGS), True)) for count in counts]
    removed = [f"{(found[0][0] - mean) / (found[0][0] - usual):.0%}" for mean, _ in found]
    rows = [["delay a train, min", *(text for _, text in found)], ["penalty removed", *removed]]
    print_table(["sidings lengthened, of 12", *map(str, counts)], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("commands", "scale", "money", "workers", "findings"):
        {"commands": commands, "scale": scale, "money": money, "workers": workers, "findings": findings}[part]()
