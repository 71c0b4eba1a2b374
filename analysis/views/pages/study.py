"""The page of a study: its finding, with every chart and table."""

from collections.abc import Sequence
from html import escape

from ....scenarios.scenario import Scenario
from ...findings.charts import AnyChart, Curve
from ...findings.finding import Finding
from ...studies.shared.results import Shown
from ..finding import markup
from ..finding.plots import MOST_ROWS, plotted
from ..finding.shown import is_empty, plot_of
from ..run import string_line
from ..run.stays import Stays
from ..style import Chart
from .page import chart_section, choice, scripted_page

_MOST_TABLE_ROWS = 40


def before_and_after(shown: Shown, seed: int) -> list[Chart]:
    """The string lines of one replication, without and with the chosen changes."""
    charts, window = [], None
    for title, (scenario, make_run) in shown.items():
        stays = Stays(record := make_run(seed))
        # Both open on the same hours, or they could not be compared.
        stays.window = window = window or stays.window
        charts.append(string_line.chart(scenario, record, stays, f"{title} the change, in the first replication"))
    return charts


def _section(views: Sequence[AnyChart], scenario: Scenario) -> str:
    """Charts that share a title."""
    title = views[0].title
    if all(isinstance(view, markup.ROW_CHARTS) for view in views):
        drawings = "".join(
            f'<div class="view"{" hidden" if n else ""}>{markup.drawing(view, MOST_ROWS)}</div>'
            for n, view in enumerate(views)
        )
        return f"<section><h2>{escape(title)}</h2>{choice(title, [view.view for view in views])}{drawings}</section>"
    charts = [plotted(view, scenario) for view in views]
    figures = {name: figure for chart in charts for name, figure in chart.figures.items()}
    names = markup.named_points(plot_of(views[0])) if isinstance(views[0], Curve) else ""
    return chart_section(Chart(title, charts[0].note, figures), names) if figures else ""


def study_page(finding: Finding, scenario: Scenario, shown: Shown, seed: int) -> str:
    settings = {"input": scenario.name, "checksum of the input": scenario.fingerprint[:16], **finding.settings}
    return scripted_page(finding.heading, parts_of(finding, scenario, shown, seed), settings)


def parts_of(finding: Finding, scenario: Scenario, shown: Shown, seed: int) -> list[str]:
    by_title: dict[str, list[AnyChart]] = {}
    for chart in (chart for chart in finding.charts if not is_empty(chart)):
        by_title.setdefault(chart.title, []).append(chart)
    sections = [_section(views, scenario) for views in by_title.values()]
    evidence = markup.points(finding.evidence) + markup.chance_only(finding)
    return [
        markup.paragraph(finding.variant.text, "note") if finding.variant else "",
        f'<div id="finding">{markup.paragraph(finding.headline, "headline")}',
        f"{markup.tiles(finding.figures)}{markup.doubts(finding)}{evidence}</div>",
        *sections[:1],
        *(markup.table(table, _MOST_TABLE_ROWS) for table in finding.tables if not table.repeats_a_chart),
        *sections[1:],
        *map(chart_section, before_and_after(shown, seed)),
        f"<h2>Assumptions</h2>{markup.points(finding.other_assumptions)}" if finding.other_assumptions else "",
    ]
