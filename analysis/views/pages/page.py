"""One HTML file that opens offline."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from ..command import COMMAND
from ..explorer import assets
from ..style import Chart

_HERE = Path(__file__).parent


def template(name: str) -> Template:
    return Template((_HERE / name).read_text(encoding="utf-8"))


def document(title: str, body: str) -> str:
    style = (_HERE / "page.css").read_text(encoding="utf-8") + assets.style()
    return template("page.html").substitute(title=escape(title), style=style, body=body)


def warnings_of(warnings: Iterable[str]) -> str:
    return "".join(f'<p class="warning">{escape(warning)}</p>' for warning in warnings)


def terms(settings: Mapping[str, Any]) -> str:
    rows = (
        f"<dt>{escape(name)}</dt><dd>{escape(_plain(value))}</dd>"
        for name, value in settings.items()
        if value is not None
    )
    return f"<dl>{''.join(rows)}</dl>"


def table(title: str, note: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def cells(tag: str, row: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"

    body = "".join(cells("td", row) for row in rows)
    heading = f"<h2>{escape(title)}</h2><p>{escape(note)}</p>"
    return f'<div class="listing">{heading}<table>{cells("th", heads)}{body}</table></div>' * bool(body)


def page(
    title: str,
    finding: str,
    figures: Mapping[str, str],
    charts: Iterable[Chart | None],
    settings: Mapping[str, Any],
    warnings: Iterable[str],
    details: str = "",
) -> str:
    shown = [chart for chart in charts if chart is not None]
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8") if shown else ""
    items = "".join(f"<li><b>{escape(value)}</b>{escape(name)}</li>" for name, value in figures.items())
    parts = [
        f'<p id="finding">{escape(finding)}</p>{warnings_of(warnings)}<ul class="figures">{items}</ul>',
        details,
        *map(_section, shown),
        f"<h2>To repeat it</h2>{terms({'command': COMMAND.get(), **settings})}",
        f'<script type="text/plain" id="plotly">{plotly}</script>' * bool(shown),
        f'<script type="module">{assets.script()}</script>',
    ]
    return document(title, "\n".join(parts))


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_plain, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _section(chart: Chart) -> str:
    options = "".join(f"<option>{escape(name)}</option>" for name in chart.figures)
    choice = f'<select aria-label="{escape(chart.title)}" autocomplete="off">{options}</select>'
    height = next(iter(chart.figures.values()))["layout"]["height"]
    return (
        f"<section><h2>{escape(chart.title)}</h2><p>{escape(chart.note)}</p>{choice * (len(chart.figures) > 1)}"
        f'<div class="chart" style="min-height: {height}px"></div>'
        f"{''.join(map(data_script, chart.figures.values()))}</section>"
    )


def data_script(data: Any, attributes: str = "") -> str:
    # No "<" may reach the script element, or a train's name could close it.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json"{attributes}>{text}</script>'
