"""The whole of a run, as the script in `script/` reads it. `script/run.js` describes each field."""

from html import escape
from itertools import groupby, pairwise
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from ....dispatch.problem import NEVER
from ...results.outcome import Outcome
from ...results.stays import Stay
from ..pages.page import data_script
from ..run.schematic import delay_by_section, use_by_section
from ..run.stays import Stays
from ..run.string_line import Scale, corridors
from ..style import class_colours
from .assets import HERE
from .incidents import Occurrence, Occurrences
from .track import track_plan


def _known(**facts: Any) -> dict[str, Any]:
    return {name: value for name, value in facts.items() if not pd.isna(value)}


def _seconds(minutes: float) -> int | None:
    return None if pd.isna(minutes) else round(60 * minutes)


class _Writer:
    def __init__(self, result: Outcome) -> None:
        self.scenario, self.record = scenario, record = result.internal.scenario, result.internal.record
        assert scenario.network is not None
        self.network, self.stays = scenario.network, Stays(record, NEVER)
        self.sections = {name: number for number, name in enumerate(self.network.sections)}
        used = {operation.train_class for graph in record.problem.graphs for operation in graph.operations}
        used |= {stay.operation.train_class for train_stays in self.stays.by_train for stay in train_stays}
        self.colours = {name: colour for name, colour in class_colours(scenario).items() if name in used}
        self.occurrences = Occurrences(scenario, record, self.stays.end)
        self._class_numbers = {name: number for number, name in enumerate(self.colours)}

    def seconds(self, ticks: float) -> int:
        return round(60 * ticks / self.scenario.ticks_per_minute)

    def incident(self, occurrence: Occurrence) -> dict[str, Any]:
        found = _known(name=occurrence.name, kind=occurrence.kind, train=occurrence.train) | {
            "start": self.seconds(occurrence.start),
            "end": self.seconds(occurrence.end),
            "sections": sorted(self.sections[name] for name in occurrence.sections),
            "delay": round(self.seconds(occurrence.delay) / 60, 1),
        }
        if any(0 < len(occurrence.tracks) < len(self.network.sections[name].tracks) for name in occurrence.sections):
            found["tracks"] = sorted(occurrence.tracks)
        return found

    def _waits(self, stays: list[Stay], placed: list[Stay]) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = []
        for stay in stays if placed else ():
            section = self.sections[
                self.record.problem.section_of(stay.operation if stay.operation.head else placed[0].operation) or ""
            ]
            rows = sorted(stay.waits, key=lambda row: row.start)
            for (cause, by, _), group in groupby(rows, lambda row: (row.cause, row.by, row.incident)):
                same = list(group)
                start, root = self.seconds(same[0].start), self.occurrences.behind(same[0])
                if (end := start + self.seconds(sum(row.duration for row in same))) > start:
                    incident = root.number if root else None
                    found.append(_known(start=start, end=end, section=section, cause=cause, by=by, incident=incident))
        return found

    def train(self, number: int, delay: float, left: float) -> dict[str, Any]:
        problem, stays = self.record.problem, self.stays.by_train[number]
        placed = [stay for stay in stays if stay.operation.head]
        resources = [problem.resources[stay.operation.places[0]] for stay in placed]
        times = [self.seconds(time) for time in (*(stay.start for stay in placed), *(stay.end for stay in placed[-1:]))]
        paths = {}
        for place, stay in enumerate(placed):
            path = [*dict.fromkeys((self.seconds(time), round(share, 3)) for time, share in stay.path)]
            if path and path != [(times[place], 0), (times[place + 1], 1)]:
                paths[place] = path
        waits = self._waits(stays, placed)
        is_finished = self.record.log.trains["position"][number] == problem.trains[number].exit
        trip = self.scenario.trips.get(number)
        return _known(left=_seconds(left), mine=trip.mine if trip else None) | {
            "name": problem.trains[number].name,
            "delay": round(delay if is_finished else sum(wait["end"] - wait["start"] for wait in waits) / 60, 1),
            "finished": bool(is_finished),
            # Each is written as the step from the one before, which is shorter.
            "times": [after - before for before, after in pairwise([0, *times])],
            "sections": [self.sections[resource.section] for resource in resources],
            "tracks": [
                resource.track * (stay.operation.heading or 1) for resource, stay in zip(resources, placed, strict=True)
            ],
            "classes": [self._class_numbers[stay.operation.train_class] for stay in placed],
            "clearing": [self.seconds(stay.operation.head.release) for stay in placed if stay.operation.head],
            "paths": paths,
            "waits": waits,
        }

    def corridors(self) -> list[dict[str, Any]]:
        """One that is all terminals has no length to draw, so it goes before those that begin where it does."""
        paths = list(corridors(self.scenario).values())
        for yard in [path for path in paths if all(self.network.sections[name].kind == "terminal" for name in path)]:
            if onward := [path for path in paths if path is not yard and path[0] == yard[0] and yard[-1] not in path]:
                paths = [[*yard[:0:-1], *path] if path in onward else path for path in paths if path is not yard]
        return [self._corridor(path) for path in paths]

    def _corridor(self, sections: list[str]) -> dict[str, Any]:
        scale = Scale(self.scenario, sections)
        length = f"{scale.edges[-1]:,.0f} {'km' if scale.is_in_km else 'minutes of running'}"
        return {
            "name": f"{sections[0]} to {sections[-1]}",
            "title": f"This corridor is {length} long, and is drawn to scale.",
            "sections": [self.sections[section] for section in sections],
            "edges": np.round(scale.edges, 3).tolist(),
        }


def _ships(result: Outcome) -> list[dict[str, Any]]:
    waits: dict[str, list[dict[str, Any]]] = {}
    for row in result.ship_waits.to_dict("records"):
        times = {"start": _seconds(row["start"]), "end": _seconds(row["start"] + row["duration"])}
        waits.setdefault(row["ship"], []).append(times | {"cause": row["cause"], "atBerth": bool(row["at_berth"])})
    return [
        _known(**{event: _seconds(row[event]) for event in ("arrive", "berth", "leave")})
        | {amount: round(row[amount], 1) for amount in ("tonnes", "wait", "demurrage")}
        | {"name": row["ship"], "port": row["port"], "waits": waits.get(row["ship"], [])}
        for row in result.ships.to_dict("records")
    ]


def explorer(result: Outcome) -> str:
    writer = _Writer(result)
    scenario, stays, trains = writer.scenario, writer.stays, result.trains
    use, lost = use_by_section(scenario, writer.record, stays), delay_by_section(result)
    opens, ships = max(stays.first, scenario.starts), _ships(result)
    start = scenario.calendar.start
    run = track_plan(writer.network) | {
        "start": start and {"year": start.year, "month": start.month, "day": start.day, "weekday": start.weekday()},
        "first": writer.seconds(scenario.starts),
        "opens": writer.seconds(opens),
        "last": max([writer.seconds(stays.end), *(ship.get("leave", ship["arrive"]) for ship in ships)]),
        "window": writer.seconds(min(stays.window, stays.end - opens)),
        "use": [round(use.get(name, 0), 1) for name in writer.sections],
        "delay": [round(lost.get(name, 0), 1) for name in writer.sections],
        "classes": [
            {"name": name, "colour": colour, "metres": (scenario.classes[name].length_m or 0) if name else 0}
            for name, colour in writer.colours.items()
        ],
        "corridors": writer.corridors(),
        "trains": [writer.train(n, *row) for n, row in enumerate(trains[["delay", "left"]].to_numpy().tolist())],
        "incidents": [writer.incident(occurrence) for occurrence in writer.occurrences.all],
        "ships": ships,
    }
    keys = (
        f'<span class="together"><span class="key" style="--mark: {colour}"></span>{escape(name)}</span> '
        for name, colour in writer.colours.items()
        if name
    )
    on_the_map = "On the map, north is at the top. " if run["hasMap"] else ""
    return Template((HERE / "explorer.html").read_text(encoding="utf-8")).substitute(
        scale=f"{on_the_map}The diagram draws every section equally long.",
        example_date="14 Feb" if run["start"] else "day 2, 06:00",
        map='<option value="map">on the map</option>' if run["hasMap"] else "",
        without_map="" if run["hasMap"] else "hidden",
        without_ships="" if ships else "hidden",
        without_incidents="" if run["incidents"] else "hidden",
        classes="".join(keys),
        corridors="".join(f"<option>{escape(corridor['name'])}</option>" for corridor in run["corridors"]),
        data=data_script(run, ' id="run"'),
    )
