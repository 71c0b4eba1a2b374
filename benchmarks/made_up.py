"""Varied made-up railways, and the true answers about them, which come from long plain runs and no study's code."""

import copy
import math
import random
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import meetpass
import numpy as np
from meetpass.dispatch.problem import NEVER
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.policies import DispatcherSpec
from meetpass.sim.runs import simulate

Tree = dict[str, Any]
Place = tuple[str, str]
"""A kind of relief, and where."""

DAY, WEEK, PAYLOAD, SEED = 1440, 7 * 1440, 10_000, 987_654


def _main_line(dice: random.Random) -> list[Tree]:
    line = []
    for n in range(dice.randint(2, 4)):
        line.append({"name": f"T{n}", "run": dice.randint(12, 55), "tracks": dice.choice([1, 1, 1, 2])})
        line.append({"name": f"L{n}", "kind": "siding", "run": 3, "tracks": 2})
    return line


def _trouble(dice: random.Random, tree: Tree, line: list[Tree], chance: float) -> None:
    if dice.random() < 0.4:
        start, hours = dice.randrange(0, 6 * DAY, 60), dice.choice([6, 12, 24, 36])
        tree["closures"] = [{"section": dice.choice(line[::2])["name"], "from": start, "for": 60 * hours}]
        tree["closures"][0] |= {"every": WEEK, "count": 4}
    if dice.random() < chance:
        failure = {"kind": "failure", "sections": dice.choice(line[::2])["name"], "every": dice.choice(["3d", "10d"])}
        tree["disturbances"] = [failure | {"duration": {"mean": dice.choice(["1h", "5h"])}}]
        tree["disturbances"].append({"kind": "breakdown", "every": "80h", "duration": {"mean": 50}})


def _calendar(dice: random.Random, tree: Tree, line: list[Tree]) -> None:
    """Perhaps a window each week or each night, on one section or on the whole line."""
    if "closures" not in tree and dice.random() < 0.5:
        weekly, nightly = {"weekdays": "Tue, Sat", "hours": "06:00-18:00"}, {"hours": "23:00-02:00"}
        where = {"sections": "all"} if dice.random() < 0.5 else {"section": dice.choice(line[::2])["name"]}
        tree["closures"] = [{"name": "window", **where, "when": dice.choice([weekly, nightly])}]


def has_seasons(tree: Tree) -> bool:
    return any("when" in disturbance for disturbance in tree.get("disturbances", ()))


def coal_railway(seed: int) -> Tree:
    """Branches to mines, with one or two fleets, and perhaps passenger trains, closures, failures, a wet season,
    right of way for loaded trains, and the chain."""
    dice = random.Random(f"coal {seed}")
    line = _main_line(dice)
    ends = [
        {"name": "Dump", "kind": "terminal", "tracks": dice.choice([1, 1, 2])},
        {"name": "Yard", "kind": "terminal"},
    ]
    tree: Tree = {"network": {"lines": {"main": ends + line}}, "classes": {"coal": {}, "pass": {}}}
    mines = [f"M{n}" for n in range(dice.randint(1, 3))]
    for n, mine in enumerate(mines):
        spur = [{"name": f"B{n}", "run": dice.randint(10, 45)}, {"name": mine, "kind": "terminal", "tracks": 1}]
        tree["network"]["lines"][mine] = [(dice.choice(line[1::2]) if n else line[-1])["name"], *spur]
    groups = [mines[:1], mines[1:]] if mines[1:] and dice.random() < 0.5 else [mines]
    tree["fleets"] = []
    for n, group in enumerate(groups):
        fleet = {"name": f"F{n}", "size": dice.randint(2, 9 // len(groups) + 1), "base": "Yard", "dump": "Dump"}
        fleet |= {"empty": "coal", "loaded": "coal", "payload_t": PAYLOAD, "period": WEEK, "periods": 4}
        fleet |= {"load": dice.randint(50, 170), "unload": dice.randint(40, 120), "release": "even"}
        trips = min(fleet["size"] * WEEK / 650, 75 / len(groups)) * dice.uniform(0.5, 1.25) / len(group)
        fleet["mines"] = {mine: {"trips": round(trips * dice.uniform(0.6, 1.4), 1)} for mine in group}
        tree["fleets"].append(fleet)
    if dice.random() < 0.35:
        tree["network"]["lines"]["town"] = [line[-1]["name"], {"name": "Town", "kind": "terminal"}]
        every = dice.choice([180, 240, 360])
        for name, (start, end) in {"Up": ("Yard", "Town"), "Down": ("Town", "Yard")}.items():
            series = {"name": name, "class": "pass", "from": start, "to": end, "depart": dice.randrange(every)}
            tree.setdefault("trains", []).append(series | {"every": every, "count": 4 * WEEK // every})
    _trouble(dice, tree, line, 0.7)
    if dice.random() < 0.3:
        rates = {mine: demand["trips"] * PAYLOAD / 168 for f in tree["fleets"] for mine, demand in f["mines"].items()}
        tree["supply"] = {
            mines[0]: {"rate_tph": round(rates[mines[0]] * dice.uniform(0.85, 1.6)), "capacity_t": 60_000}
        }
        every = 8 * PAYLOAD * 60 / sum(rates.values())
        ships = {"name": "S", "arrive": every, "every": every, "count": int(4 * WEEK / every), "cargo_t": 8 * PAYLOAD}
        port = {"load_tph": round(sum(rates.values()) * dice.uniform(0.9, 2)), "berthing": 60, "ships": [ships]}
        tree["ports"] = {"Dump": port | {"stockpiles": {"coal": {"capacity_t": 500_000}}}}
    _calendar(dice, tree, line)
    if dice.random() < 0.15:
        wet = {"kind": "speed_limit", "name": "wet", "sections": [section["name"] for section in line[::2]]}
        tree.setdefault("disturbances", []).append(wet | {"factor": 1.5, "when": {"months": "Feb-Mar"}})
    if dice.random() < 0.25:
        tree["classes"]["loaded"] = {"right_of_way": True}
        tree["fleets"] = [fleet | {"loaded": "loaded"} for fleet in tree["fleets"]]
    return tree


def timetabled_line(seed: int) -> Tree:
    """Fast and slow trains, unequal directions, and perhaps a branch, closures, failures and right of way."""
    dice = random.Random(f"line {seed}")
    line = [*_main_line(dice), {"name": "T9", "run": dice.randint(12, 55)}]
    main = [{"name": "West", "kind": "terminal"}, *line, {"name": "East", "kind": "terminal"}]
    tree: Tree = {"network": {"lines": {"main": main}}, "classes": {"slow": {}, "fast": {}}}
    routes = [("West", "East", "slow"), ("East", "West", "slow"), ("West", "East", "fast")][: dice.randint(2, 3)]
    if dice.random() < 0.4:
        spur = [{"name": "B", "run": dice.randint(20, 70)}, {"name": "North", "kind": "terminal"}]
        tree["network"]["lines"]["branch"] = [dice.choice(line[1::2])["name"], *spur]
        routes += [("West", "North", "slow"), ("North", "West", "slow")]
    tree["trains"] = []
    for n, (start, end, kind) in enumerate(routes):
        every = dice.choice([60, 80, 90]) * len(routes)
        series = {"name": f"S{n}", "class": kind, "from": start, "to": end, "depart": dice.randrange(every)}
        tree["trains"].append(series | {"every": every, "count": math.ceil(WEEK / every)})
    for section in line:
        section["run"] = {"slow": section["run"], "fast": round(section["run"] / 1.4, 1)}
    _trouble(dice, tree, line, 0.3)
    tree.setdefault("disturbances", []).append({"kind": "late_departure", "delay": {"mean": dice.choice([3, 25])}})
    _calendar(dice, tree, line)
    tree["classes"]["fast"] |= {"right_of_way": True} if dice.random() < 0.3 else {}
    return tree


def sections(tree: Tree) -> dict[str, Tree]:
    return {
        section["name"]: section
        for line in tree["network"]["lines"].values()
        for section in line
        if isinstance(section, dict)
    }


def places(tree: Tree) -> Iterator[Place]:
    """Everything that could be relieved."""
    yield from (("track", name) for name, section in sections(tree).items() if {"run", "tracks"} & section.keys())
    yield from (("open", "") for _ in tree.get("closures", ()))
    yield from (("fleet", fleet["name"]) for fleet in tree.get("fleets", ()))
    yield from (("production", mine) for mine in tree.get("supply", ()))
    yield from ((kind, port) for port in tree.get("ports", ()) for kind in ("berths", "pile"))


def relieved(tree: Tree, *where: Place) -> Tree:
    """By as much as the manual says that the studies relieve a place."""
    tree = copy.deepcopy(tree)
    for kind, name in where:
        if kind == "track":
            sections(tree)[name]["tracks"] = sections(tree)[name].get("tracks", 1) + 1
        elif kind == "open":
            del tree["closures"]
        elif kind == "fleet":
            fleet = next(fleet for fleet in tree["fleets"] if fleet["name"] == name)
            fleet["size"] += math.ceil(0.15 * fleet["size"])
        elif kind == "production":
            tree["supply"][name]["rate_tph"] *= 1.15
        elif kind == "berths":
            tree["ports"][name] |= {"berths": 2}
        else:
            tree["ports"][name]["stockpiles"]["coal"]["capacity_t"] *= 1.25
    return tree


def with_sidings(tree: Tree, where: tuple[str, ...]) -> Tree:
    """In the middle of each of these sections, and a tenth as long. The parts close and fail as one."""

    def parts(section: Tree | str) -> list[Any]:
        if isinstance(section, str) or section["name"] not in where:
            return [section]
        name, run = section["name"], section["run"]
        times = run if isinstance(run, dict) else dict.fromkeys(tree["classes"], run)
        side, middle = ({kind: share * time for kind, time in times.items()} for share in (0.45, 0.1))
        siding = {"name": f"{name} siding", "kind": "siding", "tracks": 2, "run": middle, "part_of": name}
        return [{"name": name, "run": side}, siding, {"name": f"{name} beyond", "run": side, "part_of": name}]

    lines = {
        name: [part for section in line for part in parts(section)] for name, line in tree["network"]["lines"].items()
    }
    return tree | {"network": {"lines": lines}}


def _lasting(tree: Tree, weeks: int, frequency: float = 1) -> Tree:
    tree = copy.deepcopy(tree)
    for series in tree.get("trains", ()):
        series |= {"every": series["every"] / frequency, "depart": series["depart"] / frequency}
    ships = [ship for port in tree.get("ports", {}).values() for ship in port["ships"]]
    closures = [closure for closure in tree.get("closures", ()) if "every" in closure]
    for series in (*tree.get("trains", ()), *closures, *ships):
        series["count"] = math.ceil(weeks * WEEK / series["every"])
    for fleet in tree.get("fleets", ()):
        fleet["periods"] = weeks
    return tree


def _plain_runs(
    tree: Tree, count: int, weeks: int | None = None, seed: int = 0
) -> Iterator[tuple[Any, Any, np.ndarray]]:
    """Each one's scenario and record, and the week in which each train ended."""
    scenario = meetpass.load(tree)
    week, policy = WEEK * scenario.ticks_per_minute, DispatcherSpec.of("fcfs", scenario)
    for number in range(count if scenario.is_random else 1):
        until = NEVER if weeks is None else weeks * week
        record = simulate(Draws(scenario, SEED + seed, number), policy.build(scenario), "fcfs", until=until)
        rows = record.log.trains
        yield (
            record.as_run(scenario),
            record,
            np.where(rows["position"] == rows["exit"], rows["entered"] / week, np.inf),
        )


def tonnes(
    tree: Tree, unlimited: tuple[str, ...], runs: int, weeks: int = 52, seed: int = 0
) -> Iterator[dict[str, float]]:
    """Tonnes a year from each mine in each run, after a warm-up. With ships, it is the mine's share of their cargo."""
    warm_up, weeks = 12 if "ports" in tree else 2, 52 * math.ceil(weeks / 52) if has_seasons(tree) else weeks
    tree = _lasting(tree, end := warm_up + weeks)
    for fleet in (fleet for fleet in tree["fleets"] if fleet["name"] in unlimited):
        by_name = sections(tree)
        running = 2 * (by_name["T0"]["run"] + min(by_name[f"B{mine[1:]}"]["run"] for mine in fleet["mines"]))
        loaders, dumps = sum(by_name[mine]["tracks"] for mine in fleet["mines"]), by_name["Dump"]["tracks"]
        most = fleet["size"] / (fleet["load"] + fleet["unload"] + running)
        most = WEEK * min(most, dumps / fleet["unload"], loaders / fleet["load"]) * (end + 1)
        total = sum(mine["trips"] for mine in fleet["mines"].values())
        fleet["mines"] = {name: {"trips": most * mine["trips"] / total} for name, mine in fleet["mines"].items()}
        fleet |= {"period": end * WEEK, "periods": 1, "release": "start"}
    for ship in tree["ports"]["Dump"]["ships"] if unlimited and "ports" in tree else ():
        every = ship["cargo_t"] / tree["ports"]["Dump"]["load_tph"] * 60 / tree["ports"]["Dump"].get("berths", 1)
        ship |= {"arrive": 0, "every": every, "count": math.ceil(end * WEEK / every)}
    for scenario, record, ends in _plain_runs(tree, runs, end, seed):
        railed = {mine: 0.0 for fleet in tree["fleets"] for mine in fleet["mines"]}
        for number, trip in scenario.trips.items():
            railed[trip.mine] += trip.tonnes * (warm_up <= ends[number] < end) * 365 / 7 / weeks
        share = 1.0
        if "ports" in tree:
            week = WEEK * scenario.ticks_per_minute
            left = [
                change.time / week
                for change in record.chain.changes
                if change.by_ship and change.time >= warm_up * week
            ]
            share = 8 * PAYLOAD * (len(left) - 1) / (left[-1] - left[0]) * 365 / 7 / sum(railed.values())
        yield {mine: share * amount for mine, amount in railed.items()}


def short_fleets(tree: Tree) -> tuple[str, ...]:
    """Those with a mine that falls more than half a percent behind its demand.

    A railway that is far behind is slow to run, and a short run settles that.
    """

    def least_shares(count: int, weeks: int) -> dict[str, float]:
        runs = list(tonnes(tree, (), count, weeks))
        return {
            fleet["name"]: min(
                fmean(run[name] for run in runs) / (mine["trips"] * PAYLOAD * 365 / 7)
                for name, mine in fleet["mines"].items()
            )
            for fleet in tree["fleets"]
        }

    shares = least_shares(1, 12)
    if "ports" in tree or any(share > 0.95 for share in shares.values()):
        shares = least_shares(3, 52)
    return tuple(name for name, share in shares.items() if share < 0.995)


def keeps_up(tree: Tree, frequency: float, warm_up: int = 1, weeks: int = 8) -> bool:
    """Whether each series, run so much more often, gets 99% of its trains through."""
    for scenario, _, ends in _plain_runs(_lasting(tree, warm_up + weeks, frequency), 1, warm_up + weeks):
        names = np.array([scenario.series[train.name] for train in scenario.problem.trains])
        for series in tree["trains"]:
            done = ((names == series["name"]) & (ends >= warm_up) & (ends < np.inf)).sum()
            if done < 0.99 * weeks * WEEK * frequency / series["every"] - 1:
                return False
    return True


def most_traffic(tree: Tree, low: float = 0.25, high: float = 6) -> float:
    while high > 1.01 * low:
        low, high = (middle, high) if keeps_up(tree, middle := math.sqrt(low * high)) else (low, middle)
    return low


def journey_time(tree: Tree, timetables: int) -> float:
    """The mean over timetables with other offsets between the series, each with disturbances of its own."""
    found = []
    for number in range(timetables):
        dice, moved = random.Random(number), copy.deepcopy(tree)
        for series in moved["trains"]:
            series["depart"] = dice.uniform(0, series["every"])
        for scenario, _, ends in _plain_runs(moved, 1, seed=number):
            departures = sum(train.departure() for train in scenario.problem.trains) / scenario.ticks_per_minute
            found.append(ends.sum() * WEEK - departures)
    return fmean(found)
