"""A train's speed against distance, with its limits and the elevation."""

from itertools import groupby
from typing import Any

import numpy as np

from ....networks.motion.profile import spans
from ....networks.section import Section
from ....scenarios.formats.geometry import corners
from ...results.journeys import Journey, journey
from ...results.outcome import Outcome
from ...results.rounding import figure
from ..style import BLUE, GREY, VERMILION, Chart, Figure, label, layout

MOST_TRAINS = 8
_MOST_LABELS = 12
_Stretch = tuple[Section, float, float, bool]
"""A section, where it begins and ends on the train's way, and whether it is run backward."""


def chart(result: Outcome, train: str | None = None) -> Chart | None:
    """Of that train; or else of the first of each kind, and the one delayed most."""
    scenario, record, _ = result.internal
    problem, driven = record.problem, sorted({number for number, _ in record.drives})
    if not driven or scenario.network is None:
        return None
    starts, table, figures = record.plan.starts(len(problem.trains)), result.trains, {}
    kinds: dict[tuple[tuple[str, str | None], ...], int] = {}
    for number in driven:
        way = (problem.trains[number].operations[step] for step in starts[number])
        kinds.setdefault(tuple((operation.train_class, problem.section_of(operation)) for operation in way), number)
    delays = table["delay"].fillna(0).tolist()
    shown = [*list(kinds.values())[: MOST_TRAINS - 1], max(driven, key=delays.__getitem__)]
    for number in dict.fromkeys(shown) if train is None else (n for n in driven if problem.trains[n].name == train):
        travelled, operations = (
            journey(record, number, starts[number], record.events[-1].time),
            problem.trains[number].operations,
        )
        stretches = []
        for name, group in groupby(travelled.blocks, key=lambda step: problem.section_of(operations[step]) or ""):
            steps = list(group)
            (start, _), (last, passage) = travelled.blocks[steps[0]], travelled.blocks[steps[-1]]
            backward = operations[steps[0]].heading < 0
            stretches.append((scenario.network.sections[name], start, last + passage.length, backward))
        energy = f", {figure(table['energy_kwh'][number])} kWh" if number in record.joules else ""
        title = f"{problem.trains[number].name}: {figure(delays[number])} min of delay{energy}"
        figures[title] = _figure(travelled, stretches)
    note = (
        "The limit is the lowest under any part of the train, or its own top speed; temporary limits are not drawn. "
        "Elevation is counted from where the train starts."
    )
    note += " The list has the first train of each class and route, and the one delayed most." * (len(figures) > 1)
    note += f" Only {MOST_TRAINS - 1} of those {len(kinds)} kinds are listed." * (len(kinds) >= MOST_TRAINS)
    return Chart("Speed along the way", note, figures) if figures else None


def _figure(travelled: Journey, stretches: list[_Stretch]) -> Figure:
    edges = np.concatenate([start + passage.cells.edges[:-1].clip(0) for start, passage in travelled.blocks.values()])
    limits = np.concatenate([passage.cells.limits for _, passage in travelled.blocks.values()])
    end = max(1, stretches[-1][2])
    # Of the cells before a block, which all begin at its start here, only the last reaches into it.
    real = np.diff(edges, append=end) > 0
    edges, limits = edges[real], limits[real]
    changes = np.diff(limits, prepend=-1) != 0
    kept = corners(travelled.metres, travelled.speeds, 0.05)
    places, heights = _elevation(stretches)
    data = [
        _line("speed", travelled.metres[kept], 3.6 * travelled.speeds[kept], "km/h",
              line={"color": BLUE, "width": 2}, zorder=1),
        _line("limit", np.append(edges[changes], end), 3.6 * np.append(limits[changes], limits[-1:]), "km/h",
              line={"color": VERMILION, "width": 1.5, "shape": "hv", "dash": "dot"}),
    ]  # fmt: skip
    ticks = _marks(stretches, end)
    span = {"range": [-end / 100_000, end / 1000 * 1.01]}
    above = {"overlaying": "x", "matches": "x", "side": "top", "showgrid": False, "zeroline": False, "automargin": True}
    rest: dict[str, Any] = {"xaxis2": {"tickvals": list(ticks), "ticktext": list(ticks.values()), **above, **span}}
    x, y = {"title": "distance run, km", **span}, {"title": "speed, km/h", "rangemode": "tozero", "fixedrange": True}
    if heights.any():
        data.append(_line("elevation", places, heights, "m", line={"color": GREY, "width": 2}, yaxis="y2"))
        x, y = x | {"anchor": "y2"}, y | {"domain": [0.32, 1]}
        rest["yaxis2"] = layout("", {"title": "elevation, m", "domain": [0, 0.26], "fixedrange": True})["yaxis"]
    data.append({"type": "scatter", "x": [], "y": [], "xaxis": "x2", "showlegend": False})
    legend = {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"}
    return {"data": data, "layout": layout(x, y, 460, legend=legend, hovermode="x", **rest)}


def _elevation(stretches: list[_Stretch]) -> tuple[np.ndarray, np.ndarray]:
    rows = [(0.0, 0.0)]
    for section, start, end, backward in stretches:
        parts = spans(section.points, section.length_m or end - start)
        sign = -1 if backward else 1
        rows += [(metres, sign * metres * point.gradient / 1000) for metres, point in parts[::sign]]
    places, heights = np.cumsum(rows, axis=0).T
    kept = corners(places, heights, np.ptp(heights) / 300)
    return places[kept], heights[kept]


def _marks(stretches: list[_Stretch], end: float) -> dict[float, str]:
    """The places to stop or pass, as far as their labels leave each other room."""
    found: dict[float, str] = {}
    for kind in ("terminal", "station", "siding"):
        for section, start, finish, _ in stretches:
            middle = (start + finish) / 2000
            if section.kind == kind and all(abs(middle - other) > end / 1000 / _MOST_LABELS for other in found):
                found[middle] = label(section.name, 12)
    return found


def _line(name: str, metres: np.ndarray, values: np.ndarray, unit: str, **style: Any) -> dict[str, Any]:
    points = {"x": (metres / 1000).round(3).tolist(), "y": values.round(1).tolist()}
    return {"type": "scatter", "mode": "lines", "name": name, "hovertemplate": f"%{{y}} {unit}", **points, **style}
