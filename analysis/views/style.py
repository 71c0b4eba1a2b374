"""What all charts share: colours, axes, and users' text made safe."""

import html
from datetime import datetime, time, timedelta
from textwrap import wrap
from typing import Any, NamedTuple

from ...scenarios.scenario import Scenario
from ..results.wording import unit_of

Figure = dict[str, Any]

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000", "#999999")
"""Okabe and Ito's, which the colour-blind can tell apart."""
BLUE, ORANGE, _, _, SKY, VERMILION, _, BLACK, GREY = COLOURS
DASHES = ("solid", "dash", "dot")

_DAY_ONE = datetime(2001, 1, 1)
_MILLISECONDS_A_DAY = 86_400_000
_LONGEST_LABEL = 30
_NARROWEST_PLOT = 500


class Chart(NamedTuple):
    """One figure, or several to choose from by name. `note` says how to read it, and what it leaves out."""

    title: str
    note: str
    figures: dict[str, Figure]


def text(name: object) -> str:
    """plotly reads tags in labels and hovers, and entities as the characters that they stand for."""
    return html.escape(str(name), quote=False)


def label(name: object, longest: int = _LONGEST_LABEL) -> str:
    """The whole name, on as many lines as it needs."""
    return "<br>".join(map(text, wrap(str(name), longest))) if len(str(name)) > longest else text(name)


def class_colours(scenario: Scenario) -> dict[str, str]:
    """The same in every chart."""
    return {"": BLUE if not scenario.classes else GREY} | {
        name: COLOURS[n % 6] for n, name in enumerate(scenario.classes)
    }


def how_many(shown: int, count: int, things: str) -> str:
    """A sentence for a chart that leaves some out."""
    return f" Only {shown} of the {count} {things} are shown, from the top." if shown < count else ""


def layout(x: str | dict[str, Any], y: str | dict[str, Any], height: int = 360, **rest: Any) -> dict[str, Any]:
    """An axis is its title, or its settings."""

    def axis(given: str | dict[str, Any]) -> dict[str, Any]:
        settings = {"title": given} if isinstance(given, str) else given
        title = {"text": settings.get("title", ""), "standoff": 8}
        return {"automargin": True, "gridcolor": "#e6e6e6", "zeroline": False, **settings, "title": title}

    return {
        "xaxis": axis(x),
        "yaxis": axis(y),
        "height": height,
        "margin": {"l": 10, "r": 20, "t": 30, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222"},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "plot_bgcolor": "white",
        "separators": ".,",
        **rest,
    }


def with_fixed_margins(data: list[dict[str, Any]], settings: dict[str, Any]) -> Figure:
    """A figure with a range slider. plotly would draw it a second time after measuring its labels, which is slow."""
    names = [trace["name"] for trace in data if trace.get("x") and trace.get("showlegend", True)]
    legend_rows = 1 + sum(_pixels(name, 13) + 50 for name in names) // _NARROWEST_PLOT
    slider = round(settings["xaxis"]["rangeslider"]["thickness"] * settings["height"])
    margin = {
        "l": _room_beside(settings["yaxis"]),
        "r": _room_beside(settings["yaxis2"]) if "yaxis2" in settings else 30,
        "t": 20 + 24 * legend_rows + 30 * ("xaxis2" in settings),
        "b": slider + 70,
        "autoexpand": False,
    }
    return {"data": data, "layout": settings | {"margin": margin}}


def _room_beside(axis: dict[str, Any]) -> int:
    size = axis.get("tickfont", {}).get("size", 13)
    widest = max((_pixels(label, size) for label in axis.get("ticktext", ["1000"])), default=0)
    return widest + 16 + 24 * bool(axis.get("title", {}).get("text"))


def _pixels(name: str, size: int) -> int:
    """How wide a label is at most, in the widest of the usual typefaces."""
    letters = html.unescape(max(name.split("<br>"), key=len))
    return round(
        size
        * sum(
            1 if letter in "MWmw@%" or letter > "\u0500" else 0.76 if letter.isupper() else 0.64 for letter in letters
        )
    )


def rows_axis(names: list[str], longest: int = _LONGEST_LABEL) -> dict[str, Any]:
    """Rows numbered from the top. Numbers keep a name such as 007, or two that begin alike, from being misread."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [label(name, longest) for name in names]}
    return {**ticks, "range": [len(names) - 0.4, -0.6], "showgrid": False, "ticklabelstandoff": 6, "fixedrange": True}


def bars(names: list[str], series: dict[str, list[float]], title: str, longest: int = _LONGEST_LABEL) -> Figure:
    """Horizontal bars, stacked if there are several series."""
    data = [
        {
            "type": "bar", "orientation": "h", "name": text(key), "x": values, "y": list(range(len(names))),
            "marker": {"color": COLOURS[n % len(COLOURS)]}, "hoverinfo": "text",
            "hovertext": [
                f"{text(name)}, {text(key)}: {value:,.1f}" for name, value in zip(names, values, strict=True)
            ],
        }
        for n, (key, values) in enumerate(series.items())
    ]  # fmt: skip
    height = 90 + 26 * len(names) + 22 * (len(series) > 1) * (1 + len(series) // 4)
    x = {"title": title, "tickformat": ",", "zeroline": True}
    return {
        "data": data,
        "layout": layout(x, rows_axis(names, longest), height, barmode="relative", showlegend=len(series) > 1),
    }


class Clock:
    """Ticks as days and clock times; for a job shop, as plain numbers."""

    def __init__(self, scenario: Scenario) -> None:
        self._minute, self._plain = scenario.ticks_per_minute, scenario.format == "jobshop"
        self.unit = unit_of(scenario) or "time units"
        self._calendar = scenario.calendar

    def x(self, ticks: float) -> str | float:
        if self._plain:
            return ticks
        days, seconds = divmod(round(60 * ticks / self._minute), 86_400)
        # A run has no 29 February, so its days are not counted on from the first.
        day = self._calendar.date_of(days) if self._calendar.start else _DAY_ONE + timedelta(days)
        return (datetime.combine(day, time()) + timedelta(seconds=seconds)).isoformat()

    def words(self, ticks: float) -> str:
        if self._calendar.start:
            return self._calendar.words(ticks / self._minute)
        days, minutes = divmod(round(ticks / self._minute), 1440)
        return f"{ticks:g}" if self._plain else f"day {days + 1}, {minutes // 60:02}:{minutes % 60:02}"

    def axis(self, first: int, last: int, window: int | None = None) -> dict[str, Any]:
        """With a `window`, it opens on that much and has a slider for the rest."""
        whole = [self.x(first), self.x(max(last, first + 1))]
        axis: dict[str, Any] = {"title": "time", "range": whole}
        if not self._plain:
            day = "day %-j" if last < 365 * 1440 * self._minute else "day %-j<br>year %-y"
            of_hours, day = ("%-d %b", "%-d %b<br>%Y") if self._calendar.start else ("day %-j", day)
            whole_days = [{"dtickrange": [_MILLISECONDS_A_DAY, None], "value": day}]
            axis |= {"title": "", "type": "date", "tickformat": f"%H:%M<br>{of_hours}", "tickangle": 0}
            axis |= {"tickformatstops": whole_days}
        if window is not None:
            slider = {"visible": True, "thickness": 0.06, "range": whole, "autorange": False}
            axis |= {"range": [whole[0], self.x(min(max(last, first + 1), first + window))], "rangeslider": slider}
        return axis
