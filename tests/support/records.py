"""Made-up records of actual times, from the simulator's own tables."""

from datetime import date, timedelta

import meetpass
import numpy as np
import pandas as pd
from meetpass.analysis.calibration.chance import compared
from meetpass.analysis.calibration.days import Days
from meetpass.analysis.calibration.observed import Observed
from meetpass.analysis.calibration.routes import TrainPaths
from meetpass.analysis.experiments.running.runner import Runner
from meetpass.analysis.experiments.running.settings import Settings
from meetpass.scenarios.policies import DispatcherSpec
from railways import east, siding, terminal, track, west

RUNS = (12, 15, 10, 14, 13)


def known_delays(scale=1):
    """Of each kind, with rare breakdowns."""
    return [
        {"kind": "late_departure", "probability": 0.4, "delay": {"mean": 6 * scale}},
        {"kind": "running_time", "probability": 0.5, "delay": {"mean": 1.2 * scale}, "sections": list("ABCDE")},
        {"kind": "dwell_time", "probability": 0.3, "delay": {"mean": 1.5 * scale}},
        {"kind": "breakdown", "every": "60h", "duration": {"median": 20 * scale, "p90": 40 * scale}},
    ]


def busy_line(disturbances=(), every=40, count=12, stops=True):
    """A single line with four loops, on which trains lose far more to each other than to the disturbances."""
    sections = [terminal("West")]
    for number, (name, run) in enumerate(zip("ABCDE", RUNS, strict=True), start=1):
        sections += [track(name, run), siding(f"L{number}", 1.5) if number < len(RUNS) else terminal("East")]
    calls = {"stops": {f"L{number}": 1 for number in range(1, len(RUNS))}} if stops else {}
    series = {"every": every, "count": count, **calls}
    return {
        "name": "Busy line",
        "network": {"headway": 1, "lines": {"main": sections}},
        "trains": [
            {"name": "E", "from": "West", "to": "East", "depart": "06:00", **series},
            {"name": "W", "from": "East", "to": "West", "depart": "06:10", **series},
        ],
        "disturbances": list(disturbances),
    }


def long_line(disturbances=()):
    """Twenty loops, of which every fourth is a stop."""
    sections = [terminal("West")]
    for number in range(21):
        sections += [track([*"ABCDE", *range(16)][number], 8 + number * 7 % 9), siding(f"L{number}")]
    sections[-1] = terminal("East")
    series = {"every": 90, "count": 6, "stops": {f"L{number}": 2 for number in range(1, 20, 4)}}
    trains = [
        {"name": "E", "from": "West", "to": "East", **series},
        {"name": "W", "from": "East", "to": "West", **series},
    ]
    return {"network": {"lines": {"main": sections}}, "trains": trains, "disturbances": list(disturbances)}


def branching_line(disturbances=()):
    """Long freights that lose time in starting again, and locals that turn off at a junction. A has signal blocks."""

    def part(name, km, **rest):
        return {"name": name, "length_km": km, "speed_kmh": 90, **rest}

    def loop(name):
        return part(name, 1.5, kind="siding")

    main = [terminal("West"), part("A", 24, blocks=3), loop("L1"), part("B", 14), loop("Junction"), part("C", 17)]
    lines = {
        "main": [*main, loop("L3"), part("D", 12), terminal("East")],
        "branch": ["Junction", part("E", 19), terminal("North")],
    }
    freight, local = {"class": "freight", "every": 100, "count": 6}, {"class": "local", "every": 75, "count": 8}
    local |= {"stops": {"L1": 1, "Junction": 2}}
    return {
        "network": {"headway": 2, "lines": lines},
        "classes": {"freight": {"speed_kmh": 60, "length_m": 900, "stop_penalty": 2}, "local": {"length_m": 80}},
        "trains": [
            {"name": "FE", "from": "West", "to": "East", **freight},
            {"name": "FW", "from": "East", "to": "West", "depart": 20, **freight},
            {"name": "LN", "from": "West", "to": "North", "depart": 35, **local},
            {"name": "LW", "from": "North", "to": "West", "depart": 10, **local},
        ],
        "disturbances": list(disturbances),
    }


def mixed_line(disturbances=()):
    """Expresses that never wait on the way, and freights that fit only the loops L1 and L3."""
    railway = busy_line(disturbances)
    for section in railway["network"]["lines"]["main"][2:-1:2]:
        section["length_m"] = 1600 if section["name"] in ("L1", "L3") else 700
    classes = {"freight": {"length_m": 1200}, "express": {"no_wait": True, "priority": 2}, "local": {}}
    series = [("F", "freight", 0, 150, 4), ("X", "express", 50, 240, 2), ("P", "local", 25, 120, 5)]
    trains = [
        way(f"{name}{way.__name__[0].upper()}", 360 + depart + lag, every=every, count=count, **{"class": own})
        for name, own, depart, every, count in series
        for way, lag in ((east, 0), (west, 35))
    ]
    return railway | {"classes": classes, "trains": trains}


def line_with_a_fleet(disturbances=()):
    """The timetable shares the line with two consists that have no fixed times."""
    fleet = {"name": "Ore", "size": 2, "base": "West", "dump": "West", "empty": "ore", "loaded": "ore"}
    fleet |= {"load": 60, "unload": 60, "payload_t": 5000, "mines": {"East": 6}}
    return busy_line(disturbances, every=70, count=8) | {"classes": {"ore": {}}, "fleets": [fleet]}


def record_of(scenario, days, seed=1, dropped=0.1, rounded=True, on_entering=False):
    """The table of actual times, and the primary delay that a train really met on average."""
    scenario, dice, tables, primary = meetpass.load(scenario), np.random.default_rng(seed), [], []
    stations = [name for name, own in scenario.network.sections.items() if own.kind != "track"]
    timetabled = [train.name for train in scenario.problem.trains if train.fleet is None]
    for day in range(days):
        result = meetpass.run(scenario, seed=seed, replication=day)
        moves, delays = result.movements, result.delays
        own = delays["incident"].notna() & delays["by"].isna() & delays["train"].isin(timetabled)
        primary.append(delays[own]["duration"].sum() / len(timetabled))
        table = moves[moves["section"].isin(stations)].rename(columns={"leave": "depart"})
        # Where a train has no stop, it has arrived when its first wait there begins.
        waits = delays[delays["by"].notna() & (delays["cause"] != "restart")].groupby(["train", "section"])["start"]
        arrived = waits.min().to_dict() | result.calls.set_index(["train", "section"])["arrive"].to_dict()
        arrive = [arrived.get((row.train, row.section), row.depart) for row in table.itertuples()]
        tables.append(
            table.assign(date=str(date(2026, 3, 2) + timedelta(day)), arrive=table["enter"] if on_entering else arrive)
        )
    table = pd.concat(tables)[["date", "train", "section", "arrive", "depart"]].reset_index(drop=True)
    for column in ("arrive", "depart"):
        times = np.floor(table[column] + 0.5) if rounded else table[column]
        table[column] = times.where(dice.random(len(table)) >= dropped)
    return table, float(np.mean(primary))


def table_of(days):
    """Each day has, by train, rows of section, arrive and depart."""
    rows = [
        (str(date(2026, 3, 2) + timedelta(number)), train, *row)
        for number, day in enumerate(days)
        for train, own in day.items()
        for row in own
    ]
    return pd.DataFrame(rows, columns=["date", "train", "section", "arrive", "depart"])


def cut(table, days):
    """A long record as many of so many days."""
    return [own for _, own in table.groupby(pd.factorize(table["date"])[0] // days)]


def judging(model, days):
    """Whether `validate` accepts the model on a record, without simulating the model's days anew for each."""
    model = meetpass.load(model)
    routes = TrainPaths(model)
    made = Days(Runner(model, Settings(workers=1)), DispatcherSpec.of(None, model)).simulate(model, range(days)).times
    ends = [route.end for route in routes]

    def accepts(table):
        observed = Observed(routes, table, 0)
        return compared(routes.late(observed.times)[:, ends], routes.late(observed.rounded(made))[:, ends]).holds

    return accepts
