"""One HTML file that opens offline: the finding, a few figures, the charts, and how to repeat it."""

import json
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from .style import Chart, Figure


def page(
    title: str,
    finding: str,
    figures: Mapping[str, str],
    charts: Iterable[Chart | None],
    settings: Mapping[str, Any],
    warnings: Iterable[str],
) -> str:
    shown = [chart for chart in charts if chart is not None]
    return Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        finding=escape(finding),
        warnings="".join(f'<p class="warning">{escape(warning)}</p>' for warning in warnings),
        figures="".join(f"<li><b>{escape(value)}</b>{escape(name)}</li>" for name, value in figures.items()),
        charts="\n".join(_section(chart) for chart in shown),
        settings="".join(
            f"<dt>{escape(name)}</dt><dd>{escape(_plain(value))}</dd>"
            for name, value in settings.items()
            if value is not None
        ),
        plotly=files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8"),
    )


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_plain, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _section(chart: Chart) -> str:
    options = "".join(f"<option>{escape(name)}</option>" for name in chart.figures)
    choice = f'<select aria-label="{escape(chart.title)}">{options}</select>' if len(chart.figures) > 1 else ""
    height = next(iter(chart.figures.values()))["layout"]["height"]
    scripts = "".join(map(_script, chart.figures.values()))
    return (
        f"<section><h2>{escape(chart.title)}</h2><p>{escape(chart.note)}</p>{choice}"
        f'<div class="chart" style="min-height: {height}px"></div>{scripts}</section>'
    )


def _script(figure: Figure) -> str:
    # No "<" may reach the script element, or a train's name could close it.
    data = json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json">{data}</script>'
