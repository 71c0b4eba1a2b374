"""The time-distance diagram of one corridor."""

from itertools import accumulate
from typing import Any

import numpy as np

from ....networks.routing import Vehicle, quickest
from ....scenarios.scenario import Scenario
from ....sim.record.record import Delay, Record
from ..style import BLACK, DASHES, Chart, Clock, Figure, class_colours, label, layout, text, with_fixed_margins
from .stays import Stays, wait_in_words

MOST_CORRIDORS = 8
_HEIGHT = 620
_MOST_LABELS, _POINTS = 32, 12


def corridors(scenario: Scenario) -> dict[str, list[str]]:
    """From the start of the first line to each far end of the network, the longest first."""
    network = scenario.network
    assert network is not None
    ends = list(dict.fromkeys(names[end] for names in network.lines.values() if names for end in (0, -1)))
    paths: list[list[str]] = []
    for origin in ends:
        for end in ends if not any(origin in path for path in paths) else ():
            there, back = (quickest(network, points, [Vehicle()]) for points in ((origin, end), (end, origin)))
            path = there.sections if there else back.sections[::-1] if back else []
            paths += [path] if path else []
    paths += [list(names) for names in network.lines.values()]
    kept: list[list[str]] = []
    for path in sorted(paths, key=len, reverse=True):
        if not any(set(path) <= set(other) for other in kept):
            kept.append(path)
    return {f"{path[0]} to {path[-1]}": path for path in kept}


class Scale:
    """Where each section of a corridor begins and ends: in km, or else in minutes of running."""

    def __init__(self, scenario: Scenario, names: list[str]) -> None:
        assert scenario.network is not None
        self.sections = [scenario.network.sections[name] for name in names]
        in_km = all(section.length_m or section.kind == "terminal" for section in self.sections)
        classes = [("", None), *((name, train_class.speed_kmh) for name, train_class in scenario.classes.items())]
        sizes = [
            (section.length_m or 0) / 1000
            if in_km
            else max(section.minutes(name, speed) or 0 for name, speed in classes)
            for section in self.sections
        ]
        self.is_in_km = in_km
        self.title = "distance, km" if in_km else "distance, in minutes of running"
        self.edges = [0.0, *accumulate(sizes)]
        self.place = {name: place for place, name in enumerate(names)}

    def marks(self) -> tuple[list[float], list[str]]:
        """Terminals, then stations, sidings and the two ends, as far as their labels leave each other room."""
        room, found = self.edges[-1] / _MOST_LABELS, {}
        kinds = ("terminal", "station", "siding")
        named = [(kinds.index(section.kind), n) for n, section in enumerate(self.sections) if section.kind in kinds]
        for place in [*([place for _, place in sorted(named)] or range(len(self.sections))), 0, len(self.sections) - 1]:
            middle = (self.edges[place] + self.edges[place + 1]) / 2
            if all(abs(middle - other) > room for other in found):
                found[middle] = label(self.sections[place].name, 20)
        return list(found), list(found.values())


def string_line(scenario: Scenario, record: Record, stays: Stays, names: list[str]) -> Figure:
    problem, clock, scale = record.problem, Clock(scenario), Scale(scenario, names)
    lines: dict[str, list[tuple[Any, Any, str]]] = {name: [] for name in ("", *scenario.classes)}
    waits: list[tuple[Any, Any, str]] = []
    for train, train_stays in zip(problem.trains, stays.by_train, strict=True):
        places = [scale.place.get(problem.section_of(stay.operation) or "") for stay in train_stays]
        drawn, last_point = None, (None, None, "")
        curve: list[tuple[int, float]] = []
        for before, place, after, stay in zip([None, *places], places, [*places[1:], None], train_stays, strict=False):
            if place is None:
                drawn, curve = None, []
                if stay is train_stays[0] and after is not None and stay.waits:
                    # It waits at its origin, before it has a track.
                    onward = places[2] if len(places) > 2 else None
                    y = scale.edges[after + (onward is not None and onward < after)]
                    waits += [
                        point for row in stay.waits for point in _wait(record, row, clock, names[after], [(0, y)])
                    ]
                continue
            forward = before < place if before is not None else after is None or after > place
            ends = (scale.edges[place], scale.edges[place + 1])[:: 1 if forward else -1]
            points = lines[stay.operation.train_class]
            if drawn != stay.operation.train_class:
                points += [(None, None, ""), *([last_point] if drawn is not None else [])]
                drawn = stay.operation.train_class
            for time, share in stay.path:
                last_point = (clock.x(time), round(ends[0] + share * (ends[1] - ends[0]), 3), text(train.name))
                points += [last_point] if last_point != points[-1] else []
                curve.append((time, last_point[1]))
            for row in stay.waits if curve else ():
                waits += _wait(record, row, clock, names[place], curve)
    data = [_shading(scenario, record, stays, scale)]
    for number, (name, points) in enumerate((name, points) for name, points in lines.items() if points):
        line = {"color": class_colours(scenario)[name], "width": 1.6, "dash": DASHES[number // 6 % len(DASHES)]}
        data.append(_trace(label(name or "trains"), points, line=line))
    data.append(_trace("waiting", waits, line={"color": BLACK, "width": 3.5}))
    return distance_layout(data, scale, clock.axis(stays.first, stays.last, stays.window))


def distance_layout(data: list[dict[str, Any]], scale: Scale, time_axis: dict[str, Any]) -> Figure:
    margin = (scale.edges[-1] or 1) * 0.02
    span = {"range": [-margin, scale.edges[-1] + margin], "fixedrange": True}
    tickvals, ticktext = scale.marks()
    figure = layout(
        time_axis, {"title": scale.title, "showgrid": False, **span}, _HEIGHT,
        yaxis2={"overlaying": "y", "side": "right", "tickvals": tickvals, "ticktext": ticktext, "automargin": True,
                "showgrid": False, "zeroline": False, "ticklabelstandoff": 5, **span},
        shapes=[_band(scale, place) for place, section in enumerate(scale.sections) if len(section.tracks) != 1],
        showlegend=True,
    )  # fmt: skip
    data.append({"type": "scatter", "x": [], "y": [], "yaxis": "y2", "showlegend": False})
    return with_fixed_margins(data, figure | {"meta": {"least_width": 560}})


def _wait(
    record: Record, row: Delay, clock: Clock, section: str, curve: list[tuple[int, float]]
) -> list[tuple[Any, Any, str]]:
    """A stroke along the train's line, with many points, since only points can be hovered."""
    hover = f"{text(wait_in_words(record, row, clock.unit))}<br>{text(section)}, from {clock.words(row.start)}"
    bends = (time for time, _ in curve if row.start < time < row.start + row.duration)
    times = sorted({*bends, *(row.start + row.duration * part / _POINTS for part in range(_POINTS + 1))})
    places = np.interp(times, *np.array(curve).T).round(3).tolist()
    return [*((clock.x(time), y, hover) for time, y in zip(times, places, strict=True)), (None, None, "")]


def _trace(name: str, points: list[tuple[Any, Any, str]], **style: Any) -> dict[str, Any]:
    x, y, hover = (list(column) for column in zip(*points, strict=True)) if points else ([], [], [])
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": y,
        "hovertext": hover,
        "hoverinfo": "text",
        **style,
    }


def _band(scale: Scale, place: int) -> dict[str, Any]:
    """A place where trains can pass."""
    return {
        "type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": scale.edges[place], "y1": scale.edges[place + 1],
        "fillcolor": "#e9e9e9", "line": {"color": "#dcdcdc", "width": 1}, "layer": "below",
    }  # fmt: skip


def _shading(scenario: Scenario, record: Record, stays: Stays, scale: Scale) -> dict[str, Any]:
    resources, clock = record.problem.resources, Clock(scenario)
    spans = [
        (resources[closure.resource].section, max(0, start), end, closure.name)
        for closure in record.problem.closures
        for start, end in closure.when.spells(0, stays.last + 1)
    ]
    spans += [
        (part.name, incident.start, incident.start + incident.duration, incident.name)
        for incident, train, section in record.incidents
        for part in scale.sections
        if incident.kind != "late_departure" and section in (part.name, None if train is not None else part.whole)
    ]
    points: list[tuple[Any, Any, str]] = []
    thinnest = scale.edges[-1] / 120
    for section, start, end, name in dict.fromkeys(spans):
        if section in scale.place and start <= stays.last:
            low, high = scale.edges[scale.place[section]], scale.edges[scale.place[section] + 1]
            low, high = (low, high) if high - low > 2 * thinnest else (low - thinnest, high + thinnest)
            corners = (
                (start, low),
                (min(end, stays.end), low),
                (min(end, stays.end), high),
                (start, high),
                (start, low),
            )
            hover = f"{text(name)}<br>{clock.words(start)} to {clock.words(end)}"
            points += [*((clock.x(time), y, hover) for time, y in corners), (None, None, "")]
    fill = {"fill": "toself", "fillcolor": "rgba(213, 94, 0, 0.25)", "line": {"width": 0}, "hoveron": "points"}
    return _trace("closure or incident", points, **fill)


def chart(scenario: Scenario, record: Record, stays: Stays, title: str = "Trains over time and distance") -> Chart:
    found = corridors(scenario)
    shown = list(found.items())[: MOST_CORRIDORS if not stays.is_cut else 3]
    note = (
        "Each line is a train. It is flat where it stands, and black where it waits; point at a wait to see why. "
        "Grey bands are places to pass. Drag the bar below to move in time."
    )
    note += " A train that moves by physics waits from where it has to brake." if record.drives else ""
    note += " A line that ends at a junction goes on in another corridor of the list." if len(shown) > 1 else ""
    note += f" Only the {len(shown)} longest of {len(found)} corridors are drawn." if len(shown) < len(found) else ""
    note += f" Only the time up to {Clock(scenario).words(stays.last)} is drawn." if stays.is_cut else ""
    return Chart(title, note, {name: string_line(scenario, record, stays, names) for name, names in shown})
