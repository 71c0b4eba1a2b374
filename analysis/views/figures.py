"""Each chart of a report as a plotly Figure, for a notebook. Where the page offers a choice, `view` names it."""

import plotly.graph_objects as go

from ...scenarios.errors import InputError, suggestion
from ..results.outcome import Outcome
from ..studies.study import Study
from .finding.plots import plotted
from .finding.shown import is_empty
from .pages import study as study_page
from .run import chain, totals
from .run import occupation as gantt
from .run import schematic as diagram
from .run import speed as speeds
from .run import string_line as lines
from .run.stays import Stays
from .style import Chart

__all__ = [
    "before_and_after", "berths", "candidates", "capacity_used", "curve", "cycle", "delay", "differences",
    "distributions", "forecast", "incidents", "limits", "losses", "occupation", "places", "present_values", "progress",
    "punctuality", "schematic", "ship_queue", "speed", "staircase", "stocks", "stretches", "string_line", "tonnes",
    "waits", "windows",
]  # fmt: skip


def _figure(chart: Chart | None, view: str | None = None) -> go.Figure:
    if chart is None:
        raise InputError("there is nothing to draw: this chart is not in the report of this result either.")
    names = [name for name in chart.figures if view is None or view == name or name.endswith(f" {view}")]
    if not names:
        raise InputError(f"unknown view '{view}'. {suggestion(view or '', chart.figures)}")
    return go.Figure(chart.figures[names[0]])


def _of_study(study: Study, name: str, view: str | None = None) -> go.Figure:
    charts = [chart for chart in study.answer.charts if chart.name == name and not is_empty(chart)]
    drawn = [plotted(chart, study.internal.scenario) for chart in charts]
    figures = {title: figure for chart in drawn for title, figure in chart.figures.items()}
    return _figure(drawn[0]._replace(figures=figures) if figures else None, view)


def string_line(result: Outcome, view: str | None = None) -> go.Figure:
    """The time-distance diagram; `view` is the far end of a corridor."""
    scenario, record = result.internal.scenario, result.internal.record
    return _figure(scenario.network and lines.chart(scenario, record, Stays(record)), view)


def speed(result: Outcome, train: str | None = None) -> go.Figure:
    """Speed against distance, of any train that moves by physics."""
    names = result.trains["train"].tolist()
    if train is not None and train not in names:
        raise InputError(f"unknown train '{train}'. {suggestion(train, names)}")
    return _figure(speeds.chart(result, train))


def occupation(result: Outcome) -> go.Figure:
    return _figure(gantt.chart(result.internal.scenario, result.internal.record, Stays(result.internal.record)))


def schematic(result: Outcome, view: str = "use") -> go.Figure:
    """The network by `use` or by `delay`, with a slider that replays the trains."""
    return _figure(result.internal.scenario.network and diagram.chart(result), view)


def delay(result: Outcome, view: str = "cause") -> go.Figure:
    """Delay by `cause`, `section` or `class`."""
    return _figure(totals.delay(result), view)


def punctuality(result: Outcome, view: str | None = None) -> go.Figure:
    """By station: `within 5 min`, `within 15 min` or `mean lateness`."""
    return _figure(totals.punctuality(result), view)


def incidents(result: Outcome) -> go.Figure:
    return _figure(totals.incidents(result))


def tonnes(result: Outcome) -> go.Figure:
    return _figure(totals.tonnes(result))


def cycle(result: Outcome) -> go.Figure:
    return _figure(totals.cycle(result))


def stocks(result: Outcome, view: str | None = None) -> go.Figure:
    """Over time, at the `ports` or at the `mines`."""
    return _figure(chain.stocks(result), view)


def ship_queue(result: Outcome) -> go.Figure:
    return _figure(chain.ship_queue(result))


def berths(result: Outcome) -> go.Figure:
    return _figure(chain.berths(result))


def waits(result: Outcome, view: str | None = None) -> go.Figure:
    """Why `ships` or `consists` stood."""
    return _figure(chain.waits(result), view)


def progress(result: Outcome) -> go.Figure:
    """The objective and the bound while `solve` searched."""
    return _figure(totals.progress(result))


def distributions(study: Study) -> go.Figure:
    return _of_study(study, "distributions")


def differences(study: Study) -> go.Figure:
    return _of_study(study, "differences")


def candidates(study: Study) -> go.Figure:
    return _of_study(study, "candidates")


def places(study: Study) -> go.Figure:
    """The network, coloured by the gain of building or by the use of capacity."""
    return _of_study(study, "places")


def before_and_after(study: Study, view: str | None = None) -> list[go.Figure]:
    charts = study_page.before_and_after(study.internal.before_and_after, study.summary["seed"])
    return [_figure(chart, view) for chart in charts]


def curve(study: Study, view: str | None = None) -> go.Figure:
    """A sweep, a fleet study, or delay against traffic, with its band."""
    return _of_study(study, "curve", view)


def losses(study: Study) -> go.Figure:
    return _of_study(study, "losses")


def limits(study: Study) -> go.Figure:
    """What more capacity at each place would add."""
    return _of_study(study, "limits")


def present_values(study: Study) -> go.Figure:
    return _of_study(study, "present_values")


def staircase(study: Study) -> go.Figure:
    """Capacity against demand by year."""
    return _of_study(study, "staircase")


def windows(study: Study) -> go.Figure:
    """The cost of each start of a possession."""
    return _of_study(study, "windows")


def forecast(study: Study, view: str | None = None) -> go.Figure:
    """The trains from `now` on, with their spread; `view` is the far end of a corridor."""
    return _of_study(study, "forecast", view)


def stretches(study: Study) -> go.Figure:
    return _of_study(study, "stretches")


def capacity_used(study: Study) -> go.Figure:
    return _of_study(study, "capacity_used")
