"""Trains that move by physics: their times beside other programs', and what they cost.

Usage: python benchmarks/motion.py [accuracy] [profile] [replications] [start] [sumo]

Times are CPU seconds, and the sides of a ratio alternate in one run. `sumo` needs `sumo` and `netconvert` on PATH.
"""

# ruff: noqa: E402
import csv
import json
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from statistics import fmean
from typing import Any
from xml.etree import ElementTree

import meetpass
from common import data_folder, example, print_table, use_test_support
from ruamel.yaml import YAML

use_test_support()

from other_programs import altrios_run, trainruns_run
from railways import east, line

Tree = dict[str, Any]
ENGINE = {"mass_t": 6000, "power_kw": 6600, "force_kn": 1000, "resistance": [60, 0.3, 0.015], "braking": 0.25}
SUMO_FREIGHT = {"mass_t": 1000, "effort": [[0, 195], [40, 173], [80, 134]], "resistance": [0, 0, 0], "braking": 0.3}
"""The rates at which SUMO's train type Freight gathers speed and brakes, read from its trace."""


def cpu(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def command_cpu(*words: object, **environment: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, words)), check=True, capture_output=True, env=os.environ | environment)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def accuracy() -> None:
    def expected(folder: str) -> list[dict[str, str]]:
        return list(csv.DictReader((data_folder() / folder / "expected.csv").read_text().splitlines()))

    def errors(ours: list[float], theirs: list[str]) -> list[str]:
        shares = [our / float(other) - 1 for our, other in zip(ours, theirs, strict=True)]
        return [str(len(shares)), f"{min(shares):+.2%} to {max(shares):+.2%}"]

    paths, hauls = expected("trainruns"), expected("altrios")
    times = [60 * meetpass.run(trainruns_run(data_folder(), row)).summary["makespan"] for row in paths]
    runs = [meetpass.run(altrios_run(data_folder(), row)).summary for row in hauls]
    rows = [
        ["TrainRuns.jl, time", *errors(times, [row["seconds"] for row in paths])],
        ["ALTRIOS, time", *errors([60 * run["makespan"] for run in runs], [row["time_s"] for row in hauls])],
        [
            "ALTRIOS, energy",
            *errors([run["energy_kwh"] * 0.0036 for run in runs], [row["wheel_pos_GJ"] for row in hauls]),
        ],
    ]
    print_table(["Beside", "Runs", "Ours differ by"], rows)


def profile() -> None:
    """What physics adds to loading one train on 200 km, with a new gradient every 100 m and a new limit every 2 km."""
    dice, rows = random.Random(0), []
    for sections in (1, 20):
        points = [
            {"at_m": at, "gradient": dice.uniform(-8, 8)} | ({} if at % 2000 else {"speed_kmh": dice.choice([50, 80])})
            for at in range(0, 200_000 // sections, 100)
        ]
        parts = [{"name": f"S{n}", "length_km": 200 / sections, "profile": points} for n in range(sections)]
        trees = [
            line(*parts, trains=[east("T", **{"class": "c"})], classes={"c": {"length_m": 1500, **engine}})
            for engine in (ENGINE, {})
        ]
        rounds = [[cpu(lambda tree=tree: meetpass.load(tree)) for tree in trees] for _ in range(15)]
        driven, plain = (1000 * min(times) for times in zip(*rounds, strict=True))
        rows.append([str(sections), f"{driven:.1f} ms", f"{plain:.1f} ms", f"{driven - plain:.1f} ms"])
    print_table(["Sections", "Loading with physics", "Without", "Physics"], rows)


def with_grades(tree: Tree) -> Tree:
    """Made-up engines and gradients. A stated running time still holds."""
    dice, tree = random.Random(0), deepcopy(tree)
    for train_class in tree["classes"].values():
        train_class.pop("stop_penalty", None)
        train_class |= ENGINE
    for section in (section for sections in tree["network"]["lines"].values() for section in sections):
        if isinstance(section, dict) and section.get("kind") != "terminal":
            section["gradient"] = dice.uniform(-5, 5)
    return tree


def sumo_line() -> Tree:
    return YAML(typ="safe").load(data_folder() / "sumo-line" / "line.yaml")


def replications() -> None:
    """Each round has new draws, as in a study, and makes no tables."""
    late = [{"kind": "late_departure", "delay": {"mean": 20}}]
    trees = {"`coal`": example("coal"), "`iron-range`": example("iron-range")}
    trees["`iron-range`, late starts"] = example("iron-range") | {"disturbances": late}
    rough = [
        {"kind": "running_time", "factor": {"min": 1, "max": 1.1}},
        {"kind": "breakdown", "every": "50h", "duration": {"mean": 30}},
    ]
    trees["The same, with slow running and breakdowns"] = example("iron-range") | {"disturbances": late + rough}
    rows = []
    for name, tree in trees.items():
        pair = meetpass.load(with_grades(tree)), meetpass.load(tree)
        rounds = [
            [cpu(lambda scenario=scenario, n=n: meetpass.run(scenario, seed=n)) for scenario in pair] for n in range(21)
        ]
        driven, plain = (1000 * fmean(times) for times in zip(*rounds[1:], strict=True))
        rows.append([name, f"{driven:.0f} ms", f"{plain:.0f} ms", f"{driven / plain:.2f}"])
    print_table(["A replication of", "With physics", "Without", "Ratio"], rows)


def start() -> None:
    with tempfile.TemporaryDirectory() as cache:
        for name in ("coal", "ridge"):
            first, later = (
                command_cpu(sys.executable, "-m", "meetpass", "run", name, MEETPASS_CACHE=cache) for _ in "12"
            )
            compiled = any("integration" in str(path) for path in Path(cache).rglob("*"))
            print(f"run {name}: {first:.1f} s, then {later:.1f} s. Physics is {'' if compiled else 'not '}compiled.")
    print()


def sumo() -> None:
    """Delay is against a train alone. SUMO's own time loss also counts the first start from rest."""
    if not (shutil.which("sumo") and shutil.which("netconvert")):
        print("SUMO was not run: put sumo and netconvert on PATH.")
        return
    data, dice, rows = data_folder() / "sumo-line", random.Random(0), []
    hourly = [(way, 3600 * n + offset) for n in range(168) for way, offset in (("east", 0), ("west", 1800))]
    scattered = sorted(((way, at + dice.randrange(1800)) for way, at in hourly), key=lambda departure: departure[1])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        net = folder / "net.xml"
        command_cpu(
            "netconvert", "-n", data / "line.nod.xml", "-e", data / "line.edg.xml", "--no-turnarounds", "-o", net
        )
        alone = _in_sumo(net, hourly[:1])[1]
        for title, departures in (("Hourly", hourly), ("Each up to 30 min later", scattered)):
            theirs, loss = _in_sumo(net, departures)
            trees = [_in_meetpass(departures, engine) for engine in (SUMO_FREIGHT, {})]
            delays = [meetpass.run(tree).trains["delay"].mean() for tree in trees]
            (file := folder / "line.json").write_text(json.dumps(trees[0]))
            ours = command_cpu(sys.executable, "-m", "meetpass", "run", file)
            minutes = (f"{minutes:.1f} min" for minutes in ((loss - alone) / 60, *delays))
            rows.append([title, f"{theirs:.1f} s", f"{ours:.1f} s", f"{theirs / ours:.1f}", *minutes])
    print_table(["Departures", "SUMO", "Meetpass", "Ratio", "Delay in SUMO", "Ours", "Ours without physics"], rows)


def _in_sumo(net: Path, departures: list[tuple[str, int]]) -> tuple[float, float]:
    """The CPU time, and the mean seconds that a train loses."""
    routes = ElementTree.parse(data_folder() / "sumo-line" / "line.rou.xml")
    root, flows = routes.getroot(), routes.findall("flow")
    like = {key: flows[0].attrib[key] for key in ("type", "departPos", "departSpeed", "arrivalPos")}
    for flow in flows:
        root.remove(flow)
    for number, (way, at) in enumerate(departures):
        ElementTree.SubElement(root, "vehicle", like, id=str(number), route=way, depart=str(at))
    routes.write(file := net.with_name("routes.xml"))
    options = "--time-to-teleport", -1, "--no-step-log", "--tripinfo-output", (trips := net.with_name("trips.xml"))
    seconds = command_cpu("sumo", "-n", net, "-r", file, *options)
    arrived = [trip.attrib for trip in ElementTree.parse(trips).findall("tripinfo")]
    assert len(arrived) == len(departures)
    return seconds, fmean(float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in arrived)


def _in_meetpass(departures: list[tuple[str, int]], physics: Tree) -> Tree:
    tree, ends = sumo_line(), {"east": ("West", "East"), "west": ("East", "West")}
    tree["classes"]["freight"] |= physics
    tree["trains"] = [
        {"name": f"T{n}", "class": "freight", "from": ends[way][0], "to": ends[way][1], "depart": f"{at}s"}
        for n, (way, at) in enumerate(departures)
    ]
    return tree


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, profile, replications, start, sumo)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
