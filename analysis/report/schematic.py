"""The network as a diagram: each line on a row of its own, and a step for each section."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from ...networks.network import Network
from ...scenarios.scenario import Scenario
from ...sim.record.record import Record
from .stays import Stays
from .style import COLOURS, Chart, Clock, Figure, label, layout, text

MOST_MOMENTS = 160
_MOST_LABELS = 34
_MARGIN = {"l": 10, "r": 125, "t": 50, "b": 10}
"""Room for the legend and the colour bar, or plotly would draw everything a second time to make it."""
KEY = "Not to scale. Circles are single track, squares have more tracks, and diamonds are terminals."


def positions(network: Network) -> dict[str, tuple[float, float]]:
    """A line that joins another starts beside the junction, and runs on from there."""
    found: dict[str, tuple[float, float]] = {}
    waiting = list(network.lines.values())
    for row in range(len(waiting)):
        names = next((own for own in waiting if not found.keys().isdisjoint(own)), waiting[0])
        waiting.remove(names)
        joint = next((place for place, name in enumerate(names) if name in found), None)
        start = 0 if joint is None else found[names[joint]][0] - joint
        # Branches go below and above by turns, so that the second does not cross the first.
        level = (row + 1) // 2 * (-1 if row % 2 else 1)
        for place, name in enumerate(names):
            found.setdefault(name, (start + place, level))
    return found


def schematic(
    network: Network, values: Mapping[str, float], unit: str, marked: Mapping[str, str] | None = None
) -> Figure:
    """Sections coloured by `values`, and a star on each `marked` one."""
    at = positions(network)
    joins = [
        point for names in network.lines.values() for a, b in pairwise(names) for point in (at[a], at[b], (None, None))
    ]
    width = max(x for x, _ in at.values()) - min(x for x, _ in at.values()) + 1
    sections, every = list(network.sections.values()), int(width // _MOST_LABELS) + 1
    symbols = [
        "diamond" if own.kind == "terminal" else "circle" if len(own.tracks) == 1 else "square" for own in sections
    ]
    marker = {
        "symbol": symbols, "size": 15 if width < 45 else 9, "line": {"color": "#555", "width": 1},
        "color": [values.get(own.name, 0) for own in sections], "colorscale": "Blues", "reversescale": True, "cmin": 0,
        "cmax": max([1e-9, *values.values()]), "colorbar": {"title": {"text": unit, "side": "right"}, "thickness": 12},
    }  # fmt: skip
    hover = [text(own.name) + (f": {values[own.name]:,.1f} {unit}" if own.name in values else "") for own in sections]
    data: list[dict[str, Any]] = [
        _points(joins, mode="lines", line={"color": "#888", "width": 2}, hoverinfo="skip"),
        _points([at[own.name] for own in sections], marker=marker, hovertext=hover),
    ]
    if marked:
        star = {"symbol": "star", "size": 17, "color": COLOURS[5]}
        above = [(at[name][0], at[name][1] + 0.24) for name in marked]
        data.append(_points(above, marker=star, hovertext=[text(own) for own in marked.values()], name="chosen"))
    annotations = [
        {"x": x, "y": y, "text": label(name, 12), "textangle": -90, "yanchor": "top", "yshift": -9, "showarrow": False,
         "font": {"size": 11}, "bgcolor": "rgba(255, 255, 255, 0.85)", "borderpad": 0}
        for name, (x, y) in at.items()
        if x % every == 0
    ]  # fmt: skip
    levels = [y for _, y in at.values()]
    x = {"visible": False, "range": [min(x for x, _ in at.values()) - 0.8, max(x for x, _ in at.values()) + 0.8]}
    y = {"visible": False, "range": [min(levels) - 0.75, max(levels) + 0.45], "fixedrange": True}
    height = 90 + 125 * round(max(levels) - min(levels) + 1)
    return {"data": data, "layout": layout(x, y, height, annotations=annotations, margin=_MARGIN)}


def _points(points: list[Any], **style: Any) -> dict[str, Any]:
    x, y = [point[0] for point in points], [point[1] for point in points]
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "hoverinfo": "text",
        "showlegend": "name" in style,
        **style,
    }


def chart(scenario: Scenario, record: Record, stays: Stays) -> Chart:
    network, problem, clock = scenario.network, record.problem, Clock(scenario)
    assert network is not None
    use: Counter[str] = Counter()
    lost: Counter[str] = Counter()
    for stay in (stay for own in stays.by_block for stay in own):
        for resource, release, _ in stay.operation.covered(problem.resources):
            name = problem.resources[resource].section
            use[name] += (stay.end - stay.start + release) // (network.sections[name].blocks or 1)
        lost[problem.section_of(stay.operation) or ""] += sum(row.duration for row in stay.waits)
    span = max(1, stays.last - stays.first)
    shares = {name: min(100, 100 * time / span / len(network.sections[name].tracks)) for name, time in use.items()}
    figures = {
        "coloured by use": schematic(network, shares, "% of the time occupied"),
        "coloured by delay": schematic(
            network, {name: problem.units(own) for name, own in lost.items() if name}, "min of waiting"
        ),
    }
    frames = _frames(scenario, record, stays)
    at_once = {"mode": "immediate", "frame": {"duration": 0, "redraw": False}, "transition": {"duration": 0}}
    steps = [{"label": frame["name"], "method": "animate", "args": [[frame["name"]], at_once]} for frame in frames]
    slider = {"steps": steps, "font": {"color": "rgba(0,0,0,0)", "size": 1}, "ticklen": 0, "minorticklen": 0,
              "currentvalue": {"prefix": "Trains at ", "font": {"color": "#222", "size": 13}}}  # fmt: skip
    for figure in figures.values():
        figure["data"] += frames[0]["data"]
        figure["frames"] = frames
        figure["layout"] |= {
            "sliders": [slider],
            "height": figure["layout"]["height"] + 80,
            "margin": _MARGIN | {"b": 90},
        }
    note = f"{KEY} Triangles are trains; the slider replays {len(frames)} moments up to {clock.words(stays.last)}."
    return Chart("The network", note, figures)


def _frames(scenario: Scenario, record: Record, stays: Stays) -> list[dict[str, Any]]:
    assert scenario.network is not None
    problem, clock, at = record.problem, Clock(scenario), positions(scenario.network)
    step = scenario.ticks_per_minute * ((stays.last - stays.first) // (MOST_MOMENTS * scenario.ticks_per_minute) + 1)
    moments = range(stays.first, stays.last + 1, step)
    present: list[list[tuple[str, str, str, bool]]] = [[] for _ in moments]
    for train, own in zip(problem.trains, stays.by_train, strict=True):
        sections = [problem.section_of(stay.operation) for stay in own]
        for stay, before, section, after in zip(own, [None, *sections], sections, [*sections[1:], None], strict=False):
            if section is not None:
                rightwards = (
                    at[after][0] >= at[section][0] if after else before is None or at[section][0] >= at[before][0]
                )
                for place in range(
                    -((stays.first - stay.start) // step), min(len(moments), -((stays.first - stay.end) // step))
                ):
                    present[place].append((stay.operation.train_class, section, train.name, rightwards))
    used = {entry[0] for own in present for entry in own}
    classes = [name for name in ("", *scenario.classes) if name in used]
    frames = []
    for moment, own in zip(moments, present, strict=True):
        stacked: Counter[str] = Counter()
        data = []
        for number, name in enumerate(classes):
            trains = [entry for entry in own if entry[0] == name]
            points = []
            for _, section, _, _ in trains:
                points.append((at[section][0], at[section][1] + 0.14 + 0.08 * min(3, stacked[section])))
                stacked[section] += 1
            symbols = ["triangle-right" if entry[3] else "triangle-left" for entry in trains] or "triangle-right"
            marker = {"symbol": symbols, "size": 12, "color": COLOURS[number % 6]}
            hover = [f"{text(entry[2])} in {text(entry[1])}" for entry in trains]
            data.append(_points(points or [(None, None)], name=label(name or "trains"), marker=marker, hovertext=hover))
        frames.append({"name": clock.words(moment), "data": data, "traces": list(range(2, 2 + len(classes)))})
    return frames
