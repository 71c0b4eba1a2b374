"""A finding as HTML that needs no script, so that it fits any width and prints as it is."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from ...findings.charts import AnyChart, Bars, Curve, Ranges, Tornado
from ...findings.finding import Finding, Statement, Table
from ...findings.quantity import CHANCE_ONLY, Quantity
from ..style import BLUE, COLOURS, GREY, VERMILION
from .shown import Axis, Plot, bars_of, grid_of, in_shown_unit, outline, plot_of, swings_of, with_ends, with_unit

ROW_CHARTS = Bars | Ranges | Tornado
_SERIES_COLOURS = (BLUE, "#444444", COLOURS[2], COLOURS[3], COLOURS[4])


def series_colours(chart: Curve) -> list[str]:
    return [
        GREY if series.style == "dashes" else _SERIES_COLOURS[n % len(_SERIES_COLOURS)]
        for n, series in enumerate(chart.series)
    ]


def paragraph(text: str, kind: str = "") -> str:
    return f"<p{f' class={kind}' if kind else ''}>{escape(text)}</p>" if text else ""


def points(statements: Iterable[Statement]) -> str:
    items = "".join(f"<li>{escape(statement.text)}</li>" for statement in statements)
    return f'<ul class="points">{items}</ul>' if items else ""


def doubts(finding: Finding) -> str:
    return "".join(paragraph(doubt.text, "warning") for doubt in finding.doubts)


def chance_only(finding: Finding) -> str:
    return paragraph(CHANCE_ONLY, "note") if finding.has_intervals else ""


def tiles(figures: Mapping[str, Quantity | str]) -> str:
    def tile(name: str, value: Quantity | str) -> str:
        spread = f"{value.range_is} {value.ends}" if isinstance(value, Quantity) and value.has_range else ""
        return f"<li><b>{escape(str(value))}</b>{escape(name)}{spread and f'<small>{escape(spread)}</small>'}</li>"

    return f'<ul class="figures">{"".join(tile(name, value) for name, value in figures.items())}</ul>'


def table(shown: Table, most: int, level: int = 2) -> str:
    if not shown.rows:
        return ""
    grid = grid_of(shown, most)

    def cells(tag: str, row: Sequence[str]) -> str:
        return "".join(
            f"<{tag}{' class=number' if is_numeric else ''}>{escape(cell)}</{tag}>"
            for cell, is_numeric in zip(row, grid.is_numeric, strict=True)
        )

    rows = "".join(
        f"<tr{' class=marked' if is_marked else ''}>{cells('td', row)}</tr>"
        for row, is_marked in zip(grid.rows, grid.is_marked, strict=True)
    )
    return (
        f'<div class="listing"><h{level}>{escape(shown.title)}</h{level}>{paragraph(grid.note)}'
        '<div class="wide"><table>'
        f"<thead><tr>{cells('th', grid.heads)}</tr></thead><tbody>{rows}</tbody></table></div></div>"
    )


def drawing(chart: AnyChart, most: int) -> str:
    """With its note. It is empty for a chart that only a script can draw."""
    if isinstance(chart, Bars | Ranges):
        return _bars(chart, most)
    if isinstance(chart, Tornado):
        return _tornado(chart, most)
    return _curve(_legible(chart, most)) if isinstance(chart, Curve) else ""


def _legible(chart: Curve, most: int) -> Curve:
    """Too many names would crowd the curve, and their list would fill the sheet."""
    if sum(bool(point.name) for series in chart.series for point in series.points) <= most:
        return chart
    series = [
        one.model_copy(update={"points": [point.model_copy(update={"name": ""}) for point in one.points]})
        for one in chart.series
    ]
    return chart.model_copy(update={"series": series, "note": "The study's own page names each point."})


def _stretch(axis: Axis, kind: str, start: float, end: float) -> str:
    left, right = sorted(100 * axis.share(number) for number in (start, end))
    return f'<span class="{kind}" style="left: {left:.1f}%; width: {right - left:.1f}%"></span>'


def _span(title: str, numbers: Sequence[float]) -> Axis:
    least, most = min(numbers), max(numbers)
    return Axis(title, least, most if most > least else least + 1, {})


def _rows(note: str, title: str, rows: Iterable[tuple[str, str, str, str]]) -> str:
    """Each row has its class, its name, its bars and its figures."""
    body = "".join(
        f'<tr class="{kind}"><th scope="row">{escape(name)}</th><td><div class="bar">{bars}</div></td>'
        f"<td>{escape(words)}</td></tr>"
        for kind, name, bars, words in rows
    )
    head = f'<thead><tr><td></td><th colspan="2">{escape(title)}</th></tr></thead>'
    return (
        f'{paragraph(note)}<table class="rows"><colgroup><col><col><col></colgroup>{head}<tbody>{body}</tbody></table>'
    )


def _bars(chart: Bars | Ranges, most: int) -> str:
    rows, note = bars_of(chart, most)
    numbers, from_zero = [in_shown_unit(row.value) for row in rows], isinstance(chart, Bars)
    axis = _span(chart.measured, [number for three in numbers for number in three] + ([0] if from_zero else []))

    def bars(value: float, low: float, high: float) -> str:
        if not from_zero:
            return _stretch(axis, "fill", low, high) + _stretch(axis, "mark", value, value)
        interval = _stretch(axis, "interval", low, high) if low < high else ""
        return _stretch(axis, "fill", 0, value) + _stretch(axis, "zero", 0, 0) + interval

    kinds = [" ".join(["marked"] * row.is_marked + ["pale"] * (not row.is_sure)) for row in rows]
    figures = [with_ends(row.value, unit=False) for row in rows]
    drawn = zip(kinds, (row.name for row in rows), (bars(*three) for three in numbers), figures, strict=True)
    return _rows(note, with_unit(chart.measured, (row.value for row in rows)), drawn)


def _tornado(chart: Tornado, most: int) -> str:
    centre, swings, note = swings_of(chart, most)
    middle, ends = in_shown_unit(centre)[0], [[in_shown_unit(end)[0] for end in (s.at_low, s.at_high)] for s in swings]
    axis = _span(with_unit(chart.measured, [centre]), [middle, *(end for pair in ends for end in pair)])
    rows = []
    for swing, (low, high) in zip(swings, ends, strict=True):
        # The shorter bar comes last, so that it shows where both lie on one side.
        both = sorted([("fill", low), ("fill high", high)], key=lambda bar: -abs(bar[1] - middle))
        bars = "".join(_stretch(axis, kind, middle, end) for kind, end in both) + _stretch(axis, "zero", middle, middle)
        name = f"{swing.name}, from {swing.low_input} to {swing.high_input}"
        rows.append(("", name, bars, f"{swing.at_low.digits} to {swing.at_high.digits}"))
    return _rows(note, axis.title, rows)


def named_points(plot: Plot) -> str:
    items = "".join(f"<li>{escape(name)}</li>" for name in plot.names)
    return f'<ol class="named">{items}</ol>' if items else ""


def _curve(chart: Curve) -> str:
    """Places are percentages, so that it takes any width while its words keep their size."""
    plot, colours = plot_of(chart), series_colours(chart)

    def x(number: float) -> str:
        return f"{100 * plot.across.share(number):.2f}"

    def y(number: float) -> str:
        return f"{100 - 100 * plot.up.share(number):.2f}"

    def corners(line: Iterable[tuple[float, float]]) -> str:
        return " ".join(f"{x(across)},{y(up)}" for across, up in line)

    grid, lines, marks = [], [], []
    for at, words in plot.up.ticks.items():
        grid.append(f'<line x2="100%" y1="{y(at)}%" y2="{y(at)}%"/>')
        grid.append(f'<text x="-6" y="{y(at)}%" dy="4" text-anchor="end">{escape(words)}</text>')
    for at, words in list(plot.across.ticks.items())[:: 1 + len(plot.across.ticks) // 9]:
        grid.append(f'<line y2="100%" x1="{x(at)}%" x2="{x(at)}%"/>')
        grid.append(f'<text x="{x(at)}%" y="100%" dy="15" text-anchor="middle">{escape(words)}</text>')
    for series, spots, colour in zip(chart.series, plot.spots, colours, strict=True):
        middle, low, high = (
            outline(spots, [getattr(spot, end) for spot in spots], series.style == "steps")
            for end in ("y", "low", "high")
        )
        if series.style != "dots":
            lines.append(f'<polygon points="{corners([*low, *reversed(high)])}" fill="{colour}"/>')
            lines.append(f'<polyline class="{series.style}" points="{corners(middle)}" stroke="{colour}"/>')
        for spot in spots:
            fill, at = VERMILION if spot.is_marked else colour, f'x="{x(spot.x)}%" y="{y(spot.y)}%"'
            if spot.number or spot.is_marked or series.style in ("line", "dots"):
                radius = 9 if spot.number else 4 if spot.is_marked else 2.5
                marks.append(f'<circle cx="{x(spot.x)}%" cy="{y(spot.y)}%" r="{radius}" fill="{fill}"/>')
            marks += [f'<text class="number" {at} dy="4">{spot.number}</text>'] if spot.number else []
    key = "".join(
        f'<span class="swatch" style="background: {colour}"></span>{escape(series.name)}'
        for series, colour in zip(chart.series, colours, strict=True)
        if len(chart.series) > 1
    )
    return (
        f'{paragraph(plot.note)}<figure class="curve"><figcaption>{escape(plot.up.title)}{key}</figcaption>'
        f'<svg role="img" aria-label="{escape(chart.title)}">{"".join(grid)}'
        f'<svg viewBox="0 0 100 100" preserveAspectRatio="none">{"".join(lines)}</svg>{"".join(marks)}</svg>'
        f"<div>{escape(plot.across.title)}</div></figure>{named_points(plot)}"
    )
