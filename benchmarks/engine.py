"""The engine's speed beside that of the last release: python benchmarks/engine.py PYTHON [PART...]

PYTHON is the interpreter of an environment in which that release is installed. Each side has a process of its own, and
they take turns. The parts are replications, runs, heavy_haul, forks, growth, memory and start; by default all.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from common import data_folder, example, load_case, print_table

CASES = ("speed/valley", "speed/saturated-branches", "too-many-consists", "crowded-line")


class Side:
    """One installation, which times what it is asked to in `timed.py`."""

    def __init__(self, python: str) -> None:
        self.python = python
        command = [python, str(Path(__file__).with_name("timed.py"))]
        self._process: Any = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __call__(self, work: str, source: Any, **options: Any) -> dict[str, float]:
        print(json.dumps([work, source, options]), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


def in_turns(sides: list[Side], work: str, source: Any, **options: Any) -> tuple[list[float], float, list[Any]]:
    """Each side's median time, the median of the rounds' ratios, and what the last round gave."""
    rounds = [[side(work, source, number=0, **options) for side in sides]]
    for number in range(1, 3 if rounds[0][0]["seconds"] > 1 else 16):
        rounds.append([side(work, source, number=number, **options) for side in sides])
    times = [[answer["seconds"] for answer in answers] for answers in rounds[1:]]
    return [median(side) for side in zip(*times, strict=True)], median(old / new for old, new in times), rounds[-1]


def inputs() -> dict[str, Any]:
    return {"coal": "coal", "ore-line": "ore-line"} | {Path(name).name: load_case(name) for name in CASES}


def replications(sides: list[Side]) -> None:
    rows = []
    for name, source in inputs().items():
        (old, new), ratio, last = in_turns(sides, "replication", source)
        tonnes = " and ".join(f"{answer['tonnes']:,.0f}" for answer in last) if last[0]["tonnes"] else "-"
        rows.append([name, f"{last[1]['moves']:,}", f"{old:.3f} s", f"{new:.4f} s", f"{ratio:.1f}", tonnes])
    print_table(["A replication under fcfs", "Moves", "Release", "Now", "Times as fast", "Tonnes then and now"], rows)


def heavy_haul(sides: list[Side]) -> None:
    """What studies of such railways are made of, in CPU time."""
    sishen, rows = load_case("haul/sishen"), []
    for name, work, source, options in (
        ("A replication of `ore-line`", "replication", "ore-line", {}),
        ("200 days of `ore-line` with unlimited demand", "sustained", "ore-line", {}),
        ("The same of the Sishen line", "sustained", sishen, {}),
        ("A variant of it, with its long run: another price", "variant", sishen, {"path": "prices.tonne"}),
        ("Another loading time", "variant", sishen, {"path": "fleets.Ore.load"}),
        ("Another speed", "variant", sishen, {"path": "classes.loaded.speed_kmh"}),
    ):
        rounds = [[side(work, source, number=number, **options)["cpu"] for side in sides] for number in range(10)][1:]
        old, new = (median(times) for times in zip(*rounds, strict=True))
        rows.append([name, f"{old:.2f} s", f"{new:.2f} s", f"{median(now / then for then, now in rounds):.2f}"])
    print_table(["", "Release", "Now", "Share"], rows)


def runs(sides: list[Side]) -> None:
    work = [(name, source, "fcfs") for name, source in inputs().items()]
    work += [("coal", "coal", name) for name in ("slack", "a rule in Python", "a class in Python", "rolling")]
    if (large := data_folder() / "displib" / "problems" / "nor4_large_1.json").exists():
        work.append((large.stem, str(large), "fcfs"))
    rows = []
    for name, source, dispatcher in work:
        (old, new), ratio, _ = in_turns(sides, "run", source, dispatcher=dispatcher)
        rows.append([name, dispatcher, f"{old:.3f} s", f"{new:.3f} s", f"{ratio:.1f}"])
    print_table(["run, with its summary", "Dispatcher", "Release", "Now", "Times as fast"], rows)


def forks(sides: list[Side]) -> None:
    rows, now = [], sides[1]
    for seed in (None, 1):
        pairs = [(now("fork", "coal", seed=seed), now("replication", "coal", number=n)) for n in range(16)][1:]
        fork = median(pair[0]["seconds"] for pair in pairs)
        share = median(copy["seconds"] / whole["seconds"] for copy, whole in pairs)
        rows.append(["the same future" if seed is None else "a seed", f"{1000 * fork:.2f} ms", f"{share:.0%}"])
    print_table(["A fork of coal in midweek, with", "Time", "Of one replication"], rows)


def shortened(name: str, loops: int) -> dict[str, Any]:
    tree = load_case(f"speed/{name}")
    lines = tree["network"]["lines"]
    lines["main"] = lines["main"][: 2 * loops + 2] + lines["main"][-1:]
    tree["network"]["lines"] = {key: line for key, line in lines.items() if key == "main" or int(key[1:]) < loops}
    return tree


def growth(sides: list[Side]) -> None:
    """Each case beside a smaller or plainer twin. The cost is that of a run, for each move or each ship."""
    shorter_trains, fewer_ships = load_case("speed/long-trains-many-blocks"), load_case("speed/ship-queue")
    shorter_trains["classes"]["f"]["length_m"] = 2000
    fewer_ships["ports"]["Port"]["ships"][0]["count"] = 200
    twins = {
        "detours-long-line": ("10 loops", shortened("detours-long-line", 10)),
        "no-wait-long-line": ("10 loops", shortened("no-wait-long-line", 10)),
        "long-trains-many-blocks": ("2,000 m", shorter_trains),
        "ship-queue": ("200 ships", fewer_ships),
    }
    rows = []
    for name, (what, twin) in twins.items():
        costs = []
        for source in (load_case(f"speed/{name}"), twin):
            times, _, last = in_turns(sides, "run", source, dispatcher="fcfs")
            costs.append([seconds / (last[1]["ships"] or last[1]["moves"]) for seconds in times])
        rows.append([name, what, *(f"{large / small:.1f}" for large, small in zip(*costs, strict=True))])
    print_table(["Cost a move or a ship", "Times that with", "Release", "Now"], rows)
    for name, tried in (("no-wait-retries", sides), ("no-wait-retry-storm", sides[1:])):
        for side in tried:
            tree = load_case(f"speed/{name}")
            found = [side("run", tree, dispatcher=rule, seed=28) for rule in ("fcfs", "fcfs", "random")][1:]
            told = (f"{answer['decisions']} decisions in {answer['seconds']:.2f} s" for answer in found)
            print(f"{name}, {'now' if side is sides[1] else 'release'}, under fcfs and random: {'; '.join(told)}.")
    print()


def memory(sides: list[Side]) -> None:
    year = load_case("speed/valley")
    for entry in (*year["trains"], *year["closures"], *year["fleets"]):
        entry["periods" if "periods" in entry else "count"] *= 13
    coal = example("coal")
    coal["fleets"][0]["periods"] = 52
    rows = []
    for name, work, tree in (("valley", "replication", year), ("valley", "run", year), ("coal", "run", coal)):
        answer = Side(sides[1].python)(work, tree)
        rows.append([name, work, f"{answer['moves']:,}", f"{answer['seconds']:.1f} s", f"{answer['megabytes']:.0f} MB"])
    print_table(["A year of", "As a", "Moves", "Time", "Memory"], rows)


def start(sides: list[Side]) -> None:
    def seconds(side: Side, cache: str, *command: str) -> float:
        began, environment = time.perf_counter(), os.environ | {"MEETPASS_CACHE": cache}
        subprocess.run(
            [side.python, "-m", "meetpass", *command], check=True, capture_output=True, env=environment, cwd=cache
        )
        return time.perf_counter() - began

    times: list[list[list[float]]] = [[], []]
    for _ in range(3):
        for side, found in zip(sides, times, strict=True):
            with tempfile.TemporaryDirectory() as cache:
                study = "compare", "coal", "--replications", "4"
                found.append([seconds(side, cache, *command) for command in (("run", "coal"), ("run", "coal"), study)])
    rows = [
        [name, *(f"{median(found[place] for found in side):.1f} s" for side in times)]
        for place, name in enumerate(("meetpass run coal, the first time", "The second time", "Then the first study"))
    ]
    print_table(["On a new machine", "Release", "Now"], rows)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sides = [Side(sys.argv[1]), Side(sys.executable)]
    for part in (replications, runs, heavy_haul, forks, growth, memory, start):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part(sides)


if __name__ == "__main__":
    main()
