"""The network as a diagram: each line on a row of its own, and a step for each section."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ....dispatch.problem import NEVER
from ....networks.network import Network
from ....scenarios.scenario import Scenario
from ....sim.record.record import Record
from ...results.outcome import Outcome
from ..style import VERMILION, Chart, Clock, Figure, class_colours, label, layout, text
from .stays import Stays

MOST_MOMENTS = 160
_MOST_LABELS, _MOST_POINTED = 150, 4
_KM_A_DEGREE = 111.2
_MARGIN = {"l": 10, "r": 10, "t": 70, "b": 30}
"""Room for the legend and the colour bar, or plotly would draw everything a second time to make it."""
KEY = "Circles are single track, squares have more tracks, and diamonds are terminals."


def positions(network: Network) -> dict[str, tuple[float, float]]:
    """A line that joins another starts beside the junction, and runs on from there."""
    found: dict[str, tuple[float, float]] = {}
    waiting = list(network.lines.values())
    for row in range(len(waiting)):
        names = next((name for name in waiting if not found.keys().isdisjoint(name)), waiting[0])
        waiting.remove(names)
        joint = next((place for place, name in enumerate(names) if name in found), None)
        start = 0 if joint is None else found[names[joint]][0] - joint
        # Branches go below and above by turns, so that the second does not cross the first.
        level = (row + 1) // 2 * (-1 if row % 2 else 1)
        for place, name in enumerate(names):
            found.setdefault(name, (start + place, level))
    return found


def shapes(network: Network) -> tuple[dict[str, list[list[float]]], bool]:
    """Each section's points in the order of its line, and whether they are a map. If so, they are km east and north."""
    sections = network.sections
    is_map = 2 * sum(bool(section.coordinates) for section in sections.values()) > len(sections)
    if not is_map:
        known = {name: [list(point)] for name, point in positions(network).items()}
    else:
        north, east = next(section.coordinates[0] for section in sections.values() if section.coordinates)
        across = _KM_A_DEGREE * math.cos(math.radians(north))
        known = {
            name: [
                [across * ((b - east + 180) % 360 - 180), _KM_A_DEGREE * (a - north)] for a, b in section.coordinates
            ]
            for name, section in sections.items()
            if section.coordinates
        }
    found: dict[str, list[list[float]]] = {}
    for names in network.lines.values():
        for place, name in ((n, name) for n, name in enumerate(names) if name not in found):
            before = next((known[name][-1] for name in names[:place][::-1] if name in known), None)
            after = next((known[name][0] for name in names[place + 1 :] if name in known), None)
            ends = [neighbour for neighbour in (before, after) if neighbour] or [[0.0, 0.0]]
            points = known.get(name) or [ends[0], ends[-1]]
            if not is_map:
                # It reaches half way to a neighbour on its line, and all the way to a junction.
                shares = [
                    1
                    if names[place - 1] in found and place == 1 and name not in next(iter(network.lines.values()))
                    else 0.5,
                    0.5,
                ]
                first, last = ([a + share * (b - a) for a, b in zip(points[0], neighbour or points[0], strict=True)]
                               for neighbour, share in zip((before, after), shares, strict=True))  # fmt: skip
                points = [first, points[0], last]
            found[name] = [[round(x, 3), round(y, 3)] for x, y in points]
    return found, is_map


def use_by_section(scenario: Scenario, record: Record, stays: Stays) -> dict[str, float]:
    """The percentage of the time that its tracks are occupied."""
    assert scenario.network is not None
    sections, resources, use = scenario.network.sections, record.problem.resources, Counter[str]()
    for stay in (stay for train_stays in stays.by_block for stay in train_stays):
        for resource, release, _ in stay.operation.covered(resources):
            name = resources[resource].section
            use[name] += (stay.end - stay.start + release) // (sections[name].blocks or 1)
    span = max(1, stays.last - stays.first)
    return {name: min(100, 100 * time / span / len(sections[name].tracks)) for name, time in use.items()}


def delay_by_section(result: Outcome) -> dict[str, float]:
    return {
        str(name): max(0.0, minutes) for name, minutes in result.delays.groupby("section")["duration"].sum().items()
    }


def schematic(
    network: Network,
    values: Mapping[str, float],
    unit: str,
    marked: Mapping[str, Sequence[str]] | None = None,
    in_words: Mapping[str, str] | None = None,
) -> Figure:
    """Sections coloured by `values`. Each name in `marked` points at its sections, which are ringed."""
    outlines, is_map = shapes(network)
    at = {name: tuple(line[len(line) // 2]) for name, line in outlines.items()} if is_map else positions(network)
    sections, marked = list(network.sections.values()), marked or {}
    ways = (
        outlines.values()
        if is_map
        else ([at[a], at[b]] for names in network.lines.values() for a, b in pairwise(names))
    )
    symbols = [
        "diamond" if section.kind == "terminal" else "circle" if len(section.tracks) == 1 else "square"
        for section in sections
    ]
    xs, ys = zip(*at.values(), strict=True)
    size = 15 if len(sections) < 45 else 9
    # On a long map the places to pass would hide the track between them.
    sizes = [4 if is_map and size < 15 and section.kind in ("siding", "station") else size for section in sections]
    marker = {
        "symbol": symbols, "size": sizes, "line": {"color": "#555", "width": 1},
        "color": [values.get(section.name, 0) for section in sections],
        "colorscale": "Blues", "reversescale": True, "cmin": 0, "cmax": max([1e-9, *values.values()]),
        "colorbar": {"title": {"text": unit, "side": "top"}, "thickness": 10, "orientation": "h", "len": 260,
                     "lenmode": "pixels", "x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom"},
    }  # fmt: skip
    words = in_words or {name: f"{value:,.1f} {unit}" for name, value in values.items()}
    hover = [text(f"{one.name}: {words[one.name]}" if one.name in words else one.name) for one in sections]
    lines = [point for way in ways for point in (*way, (None, None))]
    data: list[dict[str, Any]] = [
        _points(lines, mode="lines", line={"color": "#888", "width": 2}, hoverinfo="skip"),
        _points([at[section.name] for section in sections], marker=marker, hovertext=hover),
    ]
    ringed = [name for names in marked.values() for name in names]
    if ringed:
        ring = {"symbol": "circle-open", "size": size + 10, "color": VERMILION, "line": {"width": 2.5}}
        data.append(_points([at[name] for name in ringed], marker=ring, hoverinfo="skip"))
    pointed = {name: at[names[0]] for name, names in list(marked.items())[:_MOST_POINTED]}
    annotations = [
        *(_pointer(name, point, is_map) for name, point in pointed.items()),
        *_names(network, at, ringed, is_map),
    ]
    # The page's script hides a name that would overprint an earlier one, and lets a finger zoom.
    meta = {"hides_overlaps": True, "zooms_to": at[ringed[0]] if ringed else at[sections[len(sections) // 2].name]}
    if is_map:
        # Given, since plotly would make room for the hidden names too.
        room = max(max(xs) - min(xs), max(ys) - min(ys)) / 12
        x = {"visible": False, "range": [min(xs) - room, max(xs) + 2 * room]}
        y, height = {"visible": False, "scaleanchor": "x", "range": [min(ys) - room, max(ys) + room]}, 560
    else:
        x = {"visible": False, "range": [min(xs) - 0.8, max(xs) + 0.8]}
        y = {"visible": False, "range": [min(ys) - 0.75, max(ys) + 0.55], "fixedrange": True}
        height = 130 + 125 * round(max(ys) - min(ys) + 1)
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 0, "yanchor": "top"}
    return {
        "data": data,
        "layout": layout(x, y, height, annotations=annotations, margin=_MARGIN, meta=meta, legend=legend),
    }


def _pointer(name: str, point: Sequence[float], is_map: bool) -> dict[str, Any]:
    return {
        "x": point[0], "y": point[1], "text": label(name, 30), "arrowcolor": VERMILION, "arrowwidth": 1.5,
        "arrowhead": 0, "standoff": 10, "ax": 0, "ay": -60 if is_map else -40, "font": {"size": 12, "color": VERMILION},
        "bgcolor": "white", "bordercolor": VERMILION, "borderpad": 2,
    }  # fmt: skip


def _names(
    network: Network, at: Mapping[str, Sequence[float]], first: Sequence[str], is_map: bool
) -> list[dict[str, Any]]:
    """The most important first."""
    kinds = ("terminal", "station", "siding")
    named = [one for one in network.sections.values() if one.kind in kinds or not is_map]
    named.sort(key=lambda one: (one.name not in first, kinds.index(one.kind) if one.kind in kinds else len(kinds)))
    style = {"showarrow": False, "font": {"size": 11}, "bgcolor": "rgba(255, 255, 255, 0.85)", "borderpad": 0}

    def placed(name: str) -> dict[str, Any]:
        """Below a line that runs across the page, and beside any other."""
        xs, ys = zip(*(at[other] for other in (name, *network.neighbours(name))), strict=True)
        if is_map and max(xs) - min(xs) <= 2 * (max(ys) - min(ys)):
            return {"text": label(name, 30), "xanchor": "left", "xshift": 10}
        return {"text": label(name, 16), "textangle": -90, "yanchor": "top", "yshift": -12}

    return [{"x": at[one.name][0], "y": at[one.name][1], **placed(one.name), **style} for one in named[:_MOST_LABELS]]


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


def chart(result: Outcome) -> Chart:
    scenario, record = result.internal.scenario, result.internal.record
    network, clock, stays = scenario.network, Clock(scenario), Stays(record)
    assert network is not None
    shares = use_by_section(scenario, record, Stays(record, NEVER) if stays.is_cut else stays)
    figures = {
        "coloured by use": schematic(network, shares, "% of the time occupied"),
        "coloured by delay": schematic(network, delay_by_section(result), "min of delay"),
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
    problem, clock, (outlines, is_map) = record.problem, Clock(scenario), shapes(scenario.network)
    at = (
        {name: outline[len(outline) // 2] for name, outline in outlines.items()}
        if is_map
        else positions(scenario.network)
    )
    step = scenario.ticks_per_minute * ((stays.last - stays.first) // (MOST_MOMENTS * scenario.ticks_per_minute) + 1)
    moments = range(stays.first, stays.last + 1, step)
    present: list[list[tuple[str, str, str, bool]]] = [[] for _ in moments]
    for train, train_stays in zip(problem.trains, stays.by_train, strict=True):
        sections = [problem.section_of(stay.operation) for stay in train_stays]
        for stay, before, section, after in zip(
            train_stays, [None, *sections], sections, [*sections[1:], None], strict=False
        ):
            if section is not None:
                rightwards = (
                    at[after][0] >= at[section][0] if after else before is None or at[section][0] >= at[before][0]
                )
                for place in range(
                    -((stays.first - stay.start) // step), min(len(moments), -((stays.first - stay.end) // step))
                ):
                    present[place].append((stay.operation.train_class, section, train.name, rightwards))
    used = {entry[0] for trains in present for entry in trains}
    classes = [name for name in ("", *scenario.classes) if name in used]
    frames = []
    for moment, train_stays in zip(moments, present, strict=True):
        stacked: Counter[str] = Counter()
        data = []
        for name in classes:
            trains = [entry for entry in train_stays if entry[0] == name]
            points = []
            for _, section, _, _ in trains:
                points.append((at[section][0], at[section][1] + 0.14 + 0.08 * min(3, stacked[section])))
                stacked[section] += 1
            symbols = ["triangle-right" if entry[3] else "triangle-left" for entry in trains] or "triangle-right"
            marker = {"symbol": symbols, "size": 12, "color": class_colours(scenario)[name]}
            hover = [f"{text(entry[2])} in {text(entry[1])}" for entry in trains]
            data.append(_points(points or [(None, None)], name=label(name or "trains"), marker=marker, hovertext=hover))
        frames.append({"name": clock.words(moment), "data": data, "traces": list(range(2, 2 + len(classes)))})
    return frames
