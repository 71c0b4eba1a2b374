"""Made-up GTFS feeds, and what becomes of them."""

import csv
import math
import random
from itertools import accumulate, pairwise

import meetpass
from meetpass.scenarios.formats.gtfs.importing import import_gtfs

DAY = "2026-04-15"
KM_A_DEGREE = 6371 * math.pi / 180
WEEK = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), 1) | {"saturday": 0, "sunday": 0}


def hms(minutes):
    seconds = round(minutes * 60)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def position(place):
    """Degrees for kilometres east, or east and north, of a point on the equator."""
    east, north = place if isinstance(place, tuple) else (place, 0)
    return f"{north / KM_A_DEGREE:.7f}", f"{10 + east / KM_A_DEGREE:.7f}"


def tables(stations, trips, **more):
    """`stations` gives places, and `trips` calls: (station, minute), (station, arrival, departure) or (station,)."""
    return {
        "routes": [{"route_id": "R", "route_type": 2}],
        "calendar": [{"service_id": "week", **WEEK, "start_date": 20260101, "end_date": 20261231}],
        "stops": [
            dict(zip(("stop_id", "stop_name", "stop_lat", "stop_lon"), (name, name, *position(place)), strict=True))
            for name, place in stations.items()
        ],
        "trips": [{"route_id": "R", "service_id": "week", "trip_id": name} for name in trips],
        "stop_times": [
            {"trip_id": name, "stop_id": stop, "stop_sequence": 10 * number}
            | {"arrival_time": hms(times[0]) if times else "", "departure_time": hms(times[-1]) if times else ""}
            for name, calls in trips.items()
            for number, (stop, *times) in enumerate(calls)
        ],
    } | more


def write(folder, feed):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in feed.items():
        if rows is not None:
            with (folder / f"{name}.txt").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
                writer.writeheader()
                writer.writerows(rows)
    return folder


class Import:
    """A feed, imported and loaded again."""

    def __init__(self, folder, feed, date=DAY, **options):
        self.text, self.summary = import_gtfs(write(folder / "feed", feed), date, **options)
        (folder / "imported.yaml").write_text(self.text, encoding="utf-8")
        self.scenario = meetpass.load(folder / "imported.yaml")
        self.sections = self.scenario.network.sections
        self.said = " ".join(self.summary["assumptions"])
        self.trains = [train.name for train in self.scenario.problem.trains]

    def passing_places(self):
        return {name for name, section in self.sections.items() if len(section.tracks) > 1}

    def neighbours(self):
        """Each two stations next to each other, as their names in order."""
        lines = self.scenario.network.lines.values()
        stations = ([n for n in line if self.sections[n].kind in ("station", "terminal")] for line in lines)
        return {"".join(sorted(ends)) for line in stations for ends in pairwise(line)}

    def times(self, **options):
        """For each train, when it enters and leaves each section under fcfs. A ring's origin is entered last."""
        found = {}
        for row in meetpass.run(self.scenario, "fcfs", **options).movements.itertuples():
            own = found.setdefault(row.train, {})
            own[row.section] = (row.enter, own[row.section][1] if row.section in own else row.leave)
        return found

    def worst_miss(self, trips):
        """The most minutes by which a train leaves a stop early or late, or ends its trip late."""
        times = self.times()
        misses = [
            abs(times[name][stop][1] - own[-1]) for name, calls in trips.items() for stop, *own in calls[:-1] if own
        ]
        return max(*misses, *(times[name][calls[-1][0]][0] - calls[-1][1] for name, calls in trips.items()))


def worked_timetable(seed, stations=7, trains=10, expresses=0.3):
    """A single line with loops at some stations, and the times that its trains kept there in a simulation.

    Returns the stations, the trips as a feed would round them, and the stations with a loop.
    """
    chance = random.Random(seed)
    names = [chr(ord("A") + number) for number in range(stations)]
    runs = [chance.randint(4, 12) for _ in names[1:]]
    loops = {name for name in names[1:-1] if chance.random() < 0.6}
    line = [{"name": names[0], "kind": "terminal"}]
    for name, run in zip(names[1:], runs, strict=True):
        station = {"kind": "terminal"} if name == names[-1] else {"tracks": 1 + (name in loops), "run": 0}
        line += [{"name": f"to {name}", "run": {"local": run, "express": 0.8 * run}}, {"name": name, **station}]
    specs = []
    for number in range(trains):
        way = names[:: chance.choice((1, -1))]
        express = number > 1 and chance.random() < expresses
        stops = {name: 1 for name in way[1:-1] if not express or chance.random() < 0.3}
        ends = {"from": way[0], "to": way[-1], "class": "express" if express else "local"}
        specs.append({"name": f"T{number}", **ends, "depart": 1380 + chance.randint(0, 20 * trains), "stops": stops})
    tree = {"network": {"lines": {"main": line}}, "classes": {"local": {}, "express": {}}, "trains": specs}
    moves = meetpass.run(tree).movements
    departures_only, trips = chance.random() < 0.5, {}
    for spec in specs:
        own = moves[moves["train"].eq(spec["name"]) & moves["section"].isin([spec["from"], *spec["stops"], spec["to"]])]
        trips[spec["name"]] = [
            (row.section, round(row.leave if departures_only else row.enter), round(row.leave))
            for row in own.itertuples()
        ]
    return dict(zip(names, accumulate([0, *runs]), strict=True)), trips, loops
