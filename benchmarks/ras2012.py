"""The three problems of INFORMS RAS 2012 as scenarios, under fcfs, rolling and solve.

Usage: python benchmarks/ras2012.py [--out FOLDER]

Each arc is a section, and sidings and crossovers are detours. Every run is then judged from its movements against the
original file, with none of the scenario in between. Exits 1 if any rule is broken.
"""

import argparse
import re
import sys
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import meetpass
from common import data_folder, print_table
from ruamel.yaml import YAML

COST_AN_HOUR = {"A": 600, "B": 500, "C": 400, "D": 300, "E": 150, "F": 100}
HEADWAY, SLOP = 5, 1e-3


class Arc(NamedTuple):
    west: int
    east: int
    kind: str
    miles: float

    @property
    def name(self) -> str:
        return f"{self.west}-{self.east}"


class Train(NamedTuple):
    name: str
    enters: float
    origin: int
    eastbound: bool
    multiplier: float
    miles: float
    hazmat: bool


class Territory(NamedTuple):
    arcs: list[Arc]
    trains: list[Train]
    mph: list[float]
    """Eastbound, westbound, on sidings, and on switches and crossovers."""
    closures: list[tuple[str, float, float]]

    def speed(self, train: Train, arc: Arc) -> float:
        main = train.multiplier * self.mph[not train.eastbound]
        return min(main, {"S": self.mph[2], "SW": self.mph[3], "C": self.mph[3]}.get(arc.kind, main))


def is_barred(train: Train, arc: Arc) -> bool:
    return arc.kind == "S" and (train.hazmat or train.miles > arc.miles)


def read(path: Path) -> Territory:
    head, *trains = path.read_text(encoding="utf-8").split("HEADER:")
    rows = [re.search(rf"^{start}.*?:\t(.*)", head, re.MULTILINE) for start in ("ARC ID", "TRACKTYPE", "LENGTH")]
    cells = zip(*(row[1].split() for row in rows if row), strict=True)
    arcs = [Arc(*map(int, nodes.strip("()").split(",")), kind, float(miles)) for nodes, kind, miles in cells]

    def train(text: str) -> Train:
        values = dict(re.findall(r"^(\w+)[^\t\n]*:\t(\S+)", text, re.MULTILINE))
        numbers = float(values["ENTRY"]), int(values["ORIGIN"]), values["DIRECTION"] == "EASTBOUND"
        return Train(
            text.split()[0], *numbers, float(values["SPEED"]), float(values["TRAIN"]), values["HAZMAT"] == "YES"
        )

    closed = re.findall(r"between nodes (\d+) and (\d+).*?between (\d+) to (\d+)", head)
    closures = [(f"{west}-{east}", float(start), float(end)) for west, east, start, end in closed]
    return Territory(arcs, list(map(train, trains)), list(map(float, re.findall(r"(\d+)\tmph", head))), closures)


def as_scenario(name: str, territory: Territory) -> dict[str, Any]:
    arcs, trains, mph, closures = territory
    lines: dict[str, Any] = {
        "ends": [{"name": "West", "kind": "terminal"}],
        "far end": [{"name": "East", "kind": "terminal"}],
    }
    for arc in arcs:
        west = [other.name for other in arcs if other.east == arc.west] or ["West"]
        east = [other.name for other in arcs if other.west == arc.east] or ["East"]
        speed = {"S": mph[2], "SW": mph[3], "C": mph[3]}.get(arc.kind, {"forward": mph[0], "backward": mph[1]})
        section = {"name": arc.name, "length_mi": arc.miles, "speed_mph": speed}
        section |= {"no_turn": [pair for pair in (west, east) if len(pair) == 2]}
        section |= {"tracks": [{"not_for": [train.name for train in trains if is_barred(train, arc)]}]}
        lines[arc.name] = [west[0], section, east[0]]
        lines |= {f"{arc.name} to {other}": [arc.name, other] for other in east[1:]}
    classes, listed = {}, []
    for train in trains:
        top, weight = train.multiplier * mph[not train.eastbound], COST_AN_HOUR[train.name[0]] / 60
        classes[train.name] = {"length_mi": train.miles, "speed_mph": top, "weight": weight}
        ends = ("West", "East")[:: 1 if train.eastbound else -1]
        listed.append({"name": train.name, "class": train.name, "from": ends[0], "to": ends[1], "depart": train.enters})
        if any((arc.east if train.eastbound else arc.west) == train.origin for arc in arcs):
            first = next(arc for arc in arcs if (arc.west if train.eastbound else arc.east) == train.origin)
            listed[-1] |= {"from": first.name, "on_line": True}
    return {
        "name": name,
        "network": {"headway": HEADWAY, "detour": "3h", "lines": lines},
        "classes": classes,
        "trains": listed,
        "closures": [{"section": arc, "from": start, "to": end, "empty": True} for arc, start, end in closures],
    }


def broken_rules(territory: Territory, result: meetpass.Result) -> Iterator[str]:
    arcs, stays = {arc.name: arc for arc in territory.arcs}, {}
    for train in territory.trains:
        moves = result.movements[(result.movements["train"] == train.name) & result.movements["section"].isin(arcs)]
        rows = [(arcs[row.section], row.enter, row.leave) for row in moves.itertuples()]
        for (one, _, _), (other, _, _) in pairwise(rows):
            if (one.east != other.west) if train.eastbound else (one.west != other.east):
                yield f"{train.name} jumps from {one.name} to {other.name}"
        for place, (arc, enter, leave) in enumerate(rows):
            if is_barred(train, arc):
                yield f"{train.name} is in the siding {arc.name}"
            if leave - enter < 60 * arc.miles / territory.speed(train, arc) - SLOP:
                yield f"{train.name} is too fast in {arc.name}"
            behind, gone = train.miles, leave
            for later, entered, _ in rows[place + 1 :]:
                gone = entered + 60 * min(behind, later.miles) / territory.speed(train, later)
                if (behind := behind - later.miles) <= 1e-9:
                    break
            stays.setdefault(arc.name, []).append((enter, gone, train.name))
    for name, moves in stays.items():
        for (_, gone, first), (enter, _, second) in pairwise(sorted(moves)):
            if enter < gone + HEADWAY - SLOP:
                yield f"{second} enters {name} too soon after {first}"
    for name, start, end in territory.closures:
        yield from (
            f"{train} is in {name} while it is closed" for a, b, train in stays.get(name, ()) if a < end and b > start
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="write the scenarios into this folder")
    parser.add_argument("--seconds", type=float, default=10, help="for solve")
    options, rows, faults = parser.parse_args(), [], []
    for name in ("TOY", "RDS1", "RDS2"):
        territory = read(data_folder() / "ras2012" / f"{name}.txt")
        tree = as_scenario(name, territory)
        if options.out:
            options.out.mkdir(parents=True, exist_ok=True)
            YAML().dump(tree, options.out / f"{name}.yaml")
        scenario = meetpass.load(tree)
        rows.append([name, str(len(territory.trains))])
        for way in ("fcfs", "rolling", "solve"):
            began = time.perf_counter()
            result = (
                meetpass.solve(scenario, time_limit=options.seconds) if way == "solve" else meetpass.run(scenario, way)
            )
            rows[-1].append(f"{result.summary['weighted_delay']:,.0f} ({time.perf_counter() - began:.1f} s)")
            faults += [
                f"{name}, {way}: {fault}"
                for fault in (*broken_rules(territory, result), *meetpass.check(scenario, result))
            ]
    print_table(["problem", "trains", "delay cost under fcfs", "rolling", "solve"], rows)
    print("\n".join(faults) or "No ban, speed, headway or closure is broken.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
