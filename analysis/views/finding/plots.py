"""Each kind of chart of a finding, as plotly draws it."""

from typing import Any

from ....scenarios.scenario import Scenario
from ...findings.charts import AnyChart, Bars, Boxes, Curve, NetworkMap, Ranges, Tornado
from ..style import BLACK, BLUE, VERMILION, Chart, Figure, label, layout, rows_axis, text
from . import network, trains
from .markup import series_colours
from .shown import Axis, bars_of, in_shown_unit, outline, plot_of, swings_of, with_ends, with_unit

MOST_ROWS = 20
_LONG_LABEL, _MOST_DOTS = 44, 100


def plotted(chart: AnyChart, scenario: Scenario) -> Chart:
    if isinstance(chart, Bars | Ranges):
        note, figures = _bars(chart)
    elif isinstance(chart, Tornado):
        note, figures = _tornado(chart)
    elif isinstance(chart, Curve):
        note, figures = _curve(chart)
    elif isinstance(chart, Boxes):
        note, figures = chart.note, {"": _boxes(chart)}
    elif isinstance(chart, NetworkMap):
        note, figures = network.drawn(chart, scenario)
    else:
        note, figures = chart.note, trains.drawn(chart, scenario)
    names = (", ".join(filter(None, (chart.view, name))) for name in figures)
    return Chart(chart.title, note, dict(zip(names, figures.values(), strict=True)))


def _in_rows(data: list[dict[str, Any]], title: str, names: list[str], **axis: Any) -> dict[str, Figure]:
    shared = {"type": "bar", "orientation": "h", "y": list(range(len(names))), "hoverinfo": "text"}
    x = {"title": text(title), "tickformat": ",", **axis}
    settings = layout(x, rows_axis(names, _LONG_LABEL), 110 + 26 * len(names), barmode="overlay", showlegend=False)
    return {"": {"data": [shared | trace for trace in data], "layout": settings}}


def _bars(chart: Bars | Ranges) -> tuple[str, dict[str, Figure]]:
    rows, note = bars_of(chart, MOST_ROWS)
    numbers = [in_shown_unit(row.value) for row in rows]
    errors = {"array": [high - at for at, _, high in numbers], "arrayminus": [at - low for at, low, _ in numbers]}
    trace = {
        "type": "bar" if isinstance(chart, Bars) else "scatter",
        "x": [value for value, _, _ in numbers],
        "error_x": errors | {"color": BLACK, "thickness": 1},
        "hovertext": [text(f"{row.name}: {with_ends(row.value)}") for row in rows],
        "marker": {
            "color": [VERMILION if row.is_marked else BLUE for row in rows],
            "opacity": [1 if row.is_sure else 0.4 for row in rows],
        },
    } | ({} if isinstance(chart, Bars) else {"mode": "markers"})
    title = with_unit(chart.measured, (row.value for row in rows))
    return note, _in_rows([trace], title, [row.name for row in rows], zeroline=isinstance(chart, Bars))


def _tornado(chart: Tornado) -> tuple[str, dict[str, Figure]]:
    centre, swings, note = swings_of(chart, MOST_ROWS)
    middle = in_shown_unit(centre)[0]
    data = [
        {
            "base": middle,
            "x": [in_shown_unit(end)[0] - middle for _, end in ends],
            "hovertext": [text(f"at {given}: {end}") for given, end in ends],
            "marker": {"color": colour, "opacity": 0.8},
        }
        for colour, ends in (
            (BLUE, [(swing.low_input, swing.at_low) for swing in swings]),
            (VERMILION, [(swing.high_input, swing.at_high) for swing in swings]),
        )
    ]
    return note, _in_rows(data, with_unit(chart.measured, [centre]), [swing.name for swing in swings])


def _axis(axis: Axis) -> dict[str, Any]:
    ticks = {"tickvals": list(axis.ticks), "ticktext": [label(words, 14) for words in axis.ticks.values()]}
    return {"title": text(axis.title), "range": [axis.least, axis.most], **ticks}


def _curve(chart: Curve) -> tuple[str, dict[str, Figure]]:
    plot, bands, lines = plot_of(chart), [], []
    for series, spots, colour in zip(chart.series, plot.spots, series_colours(chart), strict=True):
        is_steps, has_dots = series.style == "steps", series.style in ("line", "dots")
        if series.style != "dots" and any(spot.low < spot.high for spot in spots):
            low, high = (outline(spots, [getattr(spot, end) for spot in spots], is_steps) for end in ("low", "high"))
            x, y = zip(*low, *reversed(high), strict=True)
            band = {"type": "scatter", "mode": "none", "x": x, "y": y, "fill": "toself"}
            red, green, blue = bytes.fromhex(colour[1:])
            band |= {"fillcolor": f"rgba({red}, {green}, {blue}, 0.2)", "hoverinfo": "skip", "showlegend": False}
            bands.append(band)
        sizes = [19 if spot.number else 9 if spot.is_marked else 6 if has_dots else 0 for spot in spots]
        colours = [VERMILION if spot.is_marked else colour for spot in spots]
        dash = "dash" if series.style == "dashes" else "solid"
        lines.append(
            {
                "type": "scatter",
                "name": text(series.name),
                "mode": "markers+text" if series.style == "dots" else "lines+markers+text",
                "x": [spot.x for spot in spots],
                "y": [spot.y for spot in spots],
                "text": [str(spot.number or "") for spot in spots],
                "textfont": {"color": "white", "size": 11},
                "hovertext": [label(spot.words, 50) for spot in spots],
                "hoverinfo": "text",
                "line": {"color": colour, "shape": "hv" if is_steps else "linear", "dash": dash},
                "marker": {"size": sizes, "color": colours, "opacity": 1, "line": {"width": 0}},
                "cliponaxis": False,
            }
        )
    legend = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "itemsizing": "constant"}
    settings = layout(_axis(plot.across), _axis(plot.up), 400, showlegend=len(lines) > 1, legend=legend)
    return plot.note, {"": {"data": bands + lines, "layout": settings}}


def _boxes(chart: Boxes) -> Figure:
    data = [
        {"type": "box", "x": sample, "y": [n] * len(sample), "orientation": "h", "name": label(name),
         "boxpoints": "all" if len(sample) <= _MOST_DOTS else "outliers", "jitter": 0.4, "pointpos": 0,
         "boxmean": True, "marker": {"color": BLUE, "size": 4}, "line": {"width": 1.5}, "hoverinfo": "x"}
        for n, (name, sample) in enumerate(chart.samples.items())
    ]  # fmt: skip
    x = {"title": text(", ".join(dict.fromkeys(filter(None, (chart.measured, chart.unit))))), "tickformat": ","}
    return {"data": data, "layout": layout(x, rows_axis(list(chart.samples)), 100 + 60 * len(data), showlegend=False)}
