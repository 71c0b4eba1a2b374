"""The whole of a run, as the script in `script/` reads it. `script/run.js` describes each field."""

from html import escape
from itertools import groupby, pairwise
from string import Template
from typing import Any

import numpy as np

from ....dispatch.problem import NEVER
from ...results.outcome import Outcome
from ...results.stays import Stay
from ..pages.page import data_script
from ..run.schematic import delay_by_section, shapes, use_by_section
from ..run.stays import Stays
from ..run.string_line import Scale, corridors
from ..style import class_colours
from .assets import HERE


class _Writer:
    def __init__(self, result: Outcome) -> None:
        self.scenario, self.record = scenario, record = result.internal.scenario, result.internal.record
        assert scenario.network is not None
        self.network, self.stays = scenario.network, Stays(record, NEVER)
        self.sections = {name: number for number, name in enumerate(self.network.sections)}
        used = {operation.train_class for graph in record.problem.graphs for operation in graph.operations}
        used |= {stay.operation.train_class for train_stays in self.stays.by_train for stay in train_stays}
        self.colours = {name: colour for name, colour in class_colours(scenario).items() if name in used}
        self.incidents = self._incidents()
        self._incident_numbers = {incident["name"]: number for number, incident in enumerate(self.incidents)}
        self._class_numbers = {name: number for number, name in enumerate(self.colours)}

    def seconds(self, ticks: float) -> int:
        return round(60 * ticks / self.scenario.ticks_per_minute)

    def _incidents(self) -> list[dict[str, Any]]:
        found: dict[tuple[str, int], dict[str, Any]] = {}
        problem, parts = self.record.problem, {}
        for name, section in self.network.sections.items():
            parts.setdefault(section.whole, []).append(self.sections[name])

        def add(name: str, kind: str, start: int, end: int, sections: list[int], **more: int) -> None:
            times = {"start": self.seconds(start), "end": self.seconds(end)}
            entry = found.setdefault((name, start), {"name": name, "kind": kind, **times, "sections": [], **more})
            entry["sections"] = sorted({*entry["sections"], *sections})

        for closure in (closure for closure in problem.closures if closure.start <= self.stays.end):
            section = self.sections[problem.resources[closure.resource].section]
            add(closure.name, "closure", closure.start, closure.end, [section])
        for incident, train, section in self.record.incidents:
            here = [self.sections[section]] if section in self.sections else []
            where = here * (incident.kind != "late_departure") if train is not None else parts.get(section, here)
            add(
                incident.name,
                incident.kind,
                incident.start,
                incident.start + incident.duration,
                where,
                **{} if train is None else {"train": train},
            )
        return list(found.values())

    def _waits(self, stays: list[Stay], placed: list[Stay]) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = []
        for stay in stays if placed else ():
            section = self.sections[
                self.record.problem.section_of(stay.operation if stay.operation.head else placed[0].operation) or ""
            ]
            rows = sorted(stay.waits, key=lambda row: row.start)
            for (cause, by, incident), group in groupby(rows, lambda row: (row.cause, row.by, row.incident)):
                same = list(group)
                start = self.seconds(same[0].start)
                wait: dict[str, Any] = {
                    "start": start,
                    "end": start + self.seconds(sum(incident.duration for incident in same)),
                }
                wait |= {"section": section, "cause": cause, "by": by, "incident": self._incident_numbers.get(incident)}
                found += [{key: value for key, value in wait.items() if value is not None}] * (wait["end"] > start)
        return found

    def train(self, number: int, delay: float) -> dict[str, Any]:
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
        return {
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

    def corridor(self, name: str, sections: list[str]) -> dict[str, Any]:
        scale = Scale(self.scenario, sections)
        length = f"{scale.edges[-1]:,.0f} {'km' if scale.is_in_km else 'minutes of running'}"
        return {
            "name": name,
            "title": f"This corridor is {length} long, and is drawn to scale.",
            "sections": [self.sections[section] for section in sections],
            "edges": np.round(scale.edges, 3).tolist(),
        }


def explorer(result: Outcome) -> str:
    writer = _Writer(result)
    scenario, stays, (outlines, is_map) = writer.scenario, writer.stays, shapes(writer.network)
    use, lost = use_by_section(scenario, writer.record, stays), delay_by_section(result)
    first = max(stays.first, scenario.starts)
    run = {
        "first": writer.seconds(first),
        "last": writer.seconds(stays.end),
        "window": writer.seconds(min(stays.window, stays.end - first)),
        "isMap": is_map,
        "sections": [
            {"name": name, "kind": section.kind, "tracks": len(section.tracks), "metres": section.length_m or 0}
            | {"shape": outlines[name], "use": round(use.get(name, 0), 1), "delay": round(lost.get(name, 0), 1)}
            for name, section in writer.network.sections.items()
        ],
        "classes": [
            {"name": name, "colour": colour, "metres": (scenario.classes[name].length_m or 0) if name else 0}
            for name, colour in writer.colours.items()
        ],
        "corridors": [writer.corridor(*corridor) for corridor in corridors(scenario).items()],
        "trains": [writer.train(number, delay) for number, delay in enumerate(result.trains["delay"].tolist())],
        "incidents": writer.incidents,
    }
    keys = (
        f'<span class="key" style="background: {colour}"></span>&nbsp;{escape(name)} '
        for name, colour in writer.colours.items()
        if name
    )
    return Template((HERE / "explorer.html").read_text(encoding="utf-8")).substitute(
        scale="North is at the top." if is_map else "Every section is drawn equally long.",
        classes="".join(keys),
        corridors="".join(
            f'<option value="{escape(corridor["name"])}">{escape(corridor["name"])}</option>'
            for corridor in run["corridors"]
        ),
        data=data_script(run, ' id="run"'),
    )
