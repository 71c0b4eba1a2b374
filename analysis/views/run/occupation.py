"""Who has which track when."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ....dispatch.problem import Resource
from ....scenarios.scenario import Scenario
from ....sim.record.record import Record
from ..style import BLUE, ORANGE, SKY, Chart, Clock, layout, rows_axis, text, with_fixed_margins
from .stays import Stays, wait_in_words

MOST_ROWS = 80
_ROW_PIXELS = 15
_HALF_BAR = 0.3
_ROWS_ON_A_SCREEN = 40
_GAPS_A_WINDOW = 500
_RUNNING, _BLOCKED, _CLEARING = "running or working", "blocked", "tail clearing"


class _Bar(NamedTuple):
    start: int
    end: int
    hover: str


def _spans(record: Record, stays: Stays, shown: Container[int], unit: str) -> Iterator[tuple[str, int, _Bar]]:
    """The state and the resource of every bar, train by train."""
    for number, (train, train_stays) in enumerate(zip(record.problem.trains, stays.by_block, strict=True)):
        name = text(train.name)
        for stay, following in zip(train_stays, [*train_stays[1:], None], strict=False):
            why = "<br>".join(text(wait_in_words(record, row, unit)) for row in stay.waits[:3]) or name
            kept = {use.resource for use in following.operation.uses} if following else ()
            places = stay.operation.places
            for resource, release, _ in (
                use for use in stay.operation.covered(record.problem.resources) if use.resource in shown
            ):
                yield _RUNNING if resource in places else _CLEARING, resource, _Bar(stay.start, stay.done, name)
                yield _BLOCKED, resource, _Bar(stay.done, stay.end, why)
                if resource not in kept:
                    clear = record.late_clears.get((number, resource, stay.end), stay.end + release)
                    yield _CLEARING, resource, _Bar(stay.end, clear, name)


def _outline(rows: Mapping[int, Sequence[_Bar]], clock: Clock, stays: Stays) -> dict[str, list[Any]]:
    """All bars as one outline, joined by strokes that enclose nothing. plotly is slow to draw many separate ones."""
    points: list[tuple[Any, float, str]] = []
    gap = min(stays.window, stays.last - stays.first) / _GAPS_A_WINDOW
    for row, bars in rows.items():
        base, top = round(row + _HALF_BAR, 1), round(row - _HALF_BAR, 1)
        margin = (clock.x(stays.first), base, "")
        points.append(margin)
        starts = {bar.start for bar in bars}
        for start, end, hover in sorted(bars):
            # A sliver of white tells a train from the one right behind it.
            begins, ends = clock.x(start), clock.x(end - min(gap, (end - start) / 4) if end in starts else end)
            points += [(begins, base, hover), (begins, top, hover), (ends, top, hover), (ends, base, hover)]
        points.append(margin)
    return {key: [point[place] for point in points] for place, key in enumerate(("x", "y", "hovertext"))}


def _named(scenario: Scenario, resource: Resource, tracks: int) -> str:
    """A block has a row for each direction, and is counted in that direction."""
    blocks = scenario.network.sections[resource.section].blocks or 1 if scenario.network else 1
    block = f", {('forward', 'backward')[resource.part // blocks]} {resource.part % blocks + 1}" if blocks > 1 else ""
    return resource.section + (f" /{resource.track}" if tracks > 1 else "") + block


def chart(scenario: Scenario, record: Record, stays: Stays) -> Chart:
    problem, clock = record.problem, Clock(scenario)
    bars: dict[tuple[str, int], list[_Bar]] = {}
    held: Counter[int] = Counter()
    for stay in (stay for train_stays in stays.by_block for stay in train_stays):
        for use in stay.operation.covered(problem.resources):
            held[use.resource] += stay.end - stay.start
    shown = sorted(resource for resource, _ in held.most_common(MOST_ROWS))
    for state, resource, bar in _spans(record, stays, set(shown), clock.unit):
        if bar.end > bar.start:
            spans = bars.setdefault((state, resource), [])
            goes_on = spans and (spans[-1].end, spans[-1].hover) == (bar.start, bar.hover)
            spans.append(spans.pop()._replace(end=bar.end) if goes_on else bar)
    data = [
        {
            "type": "scatter", "mode": "lines", "name": state, "fill": "toself", "fillcolor": colour,
            "line": {"width": 0, "simplify": False}, "hoverinfo": "text", "hoveron": "points",
            **_outline({n: bars[state, resource] for n, resource in enumerate(shown) if (state, resource) in bars},
                       clock, stays),
        }
        for state, colour in ((_RUNNING, BLUE), (_BLOCKED, ORANGE), (_CLEARING, SKY))
    ]  # fmt: skip
    tracks = problem.tracks_of()
    names = [_named(scenario, problem.resources[n], len(tracks[problem.resources[n].section])) for n in shown]
    x = clock.axis(stays.first, stays.last, stays.window)
    y = rows_axis(names) | {"tickfont": {"size": 11}, "showgrid": True, "gridcolor": "#f0f0f0"}
    settings = layout(x, y, 190 + _ROW_PIXELS * max(6, len(shown)), showlegend=True)
    if len(shown) > _ROWS_ON_A_SCREEN:
        above = {"overlaying": "x", "matches": "x", "side": "top", "tickmode": "auto", "showgrid": False}
        settings["xaxis2"] = clock.axis(stays.first, stays.last) | above | {"range": x["range"], "title": {"text": ""}}
        settings["legend"] |= {"yref": "container", "y": 1, "yanchor": "top"}
        data.append({"type": "scatter", "x": [], "y": [], "xaxis": "x2", "showlegend": False})
    note = (
        "Each row is a track, and each bar a train on it. Blocked is the time that it stands there after its work, for "
        "another train or for its time to leave. Tail clearing includes the headway or release time."
    )
    note += f" Only the {len(shown)} busiest of {len(held)} tracks are drawn." if len(shown) < len(held) else ""
    note += f" Only the time up to {clock.words(stays.last)} is drawn." if stays.is_cut else ""
    return Chart("Track occupation", note, {"": with_fixed_margins(data, settings)})
