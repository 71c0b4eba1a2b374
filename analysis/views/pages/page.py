"""One HTML file that opens offline."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from ..command import COMMAND
from ..explorer import assets
from ..finding.markup import tiles
from ..style import Chart

_HERE = Path(__file__).parent
_PLOTTED = '<div class="chart"'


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


def page(
    title: str,
    finding: str,
    figures: Mapping[str, str],
    charts: Iterable[Chart | None],
    settings: Mapping[str, Any],
    warnings: Iterable[str],
    details: str = "",
) -> str:
    head = f'<p id="finding" class="headline">{escape(finding)}</p>{warnings_of(warnings)}{tiles(figures)}'
    return scripted_page(title, [head, details, *(chart_section(chart) for chart in charts if chart)], settings)


def scripted_page(title: str, parts: Sequence[str], settings: Mapping[str, Any]) -> str:
    """It ends with how to repeat the result, and with the scripts that draw its charts."""
    told = terms({"command": COMMAND.get(), **settings, "Meetpass": version("meetpass")})
    ending = [f"<section><h2>To repeat it</h2>{told}</section>"]
    if any(_PLOTTED in part for part in parts):
        plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
        ending.append(f'<script type="text/plain" id="plotly">{plotly}</script>')
    return document(title, "\n".join([*parts, *ending, f'<script type="module">{assets.script()}</script>']))


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_plain, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def choice(title: str, views: Sequence[str]) -> str:
    options = "".join(f"<option>{escape(name)}</option>" for name in views)
    return f'<select aria-label="{escape(title)}" autocomplete="off">{options}</select>' if views[1:] else ""


def chart_section(chart: Chart, below: str = "") -> str:
    height = next(iter(chart.figures.values()))["layout"]["height"]
    return (
        f"<section><h2>{escape(chart.title)}</h2><p>{escape(chart.note)}</p>{choice(chart.title, list(chart.figures))}"
        f'{_PLOTTED} style="min-height: {height}px"></div>{below}'
        f"{''.join(map(data_script, chart.figures.values()))}</section>"
    )


def data_script(data: Any, attributes: str = "") -> str:
    # No "<" may reach the script element, or a train's name could close it.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json"{attributes}>{text}</script>'
