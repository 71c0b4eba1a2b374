"""What every view shows of a table or a chart, whatever it draws with: the rows, the words and the axes."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ....scenarios.calendar import Calendar
from ....scenarios.schema.times import DAY
from ...findings.charts import AnyChart, Bar, Bars, Curve, Point, Ranges, Swing, Tornado
from ...findings.finding import Cell, Table
from ...findings.quantity import CHANCE_ONLY, Quantity, cover_chance, in_one_unit

_CLOCK_STEPS = (15, 30, 60, 180, 360, 720, DAY, 2 * DAY, 7 * DAY, 28 * DAY, 91 * DAY)
_TICKS = 5


def kept(count: int, most: int, marked: Collection[int]) -> list[int]:
    """The places of the rows to show: the first, and any marked ones, up to twice as many."""
    return [place for place in range(count) if place < most or place in marked][: 2 * most]


def left_out(shown: int, count: int) -> str:
    return f"Only {shown} of the {count:,} rows are shown." if shown < count else ""


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def with_unit(words: str, quantities: Iterable[Quantity]) -> str:
    """The title of an axis or a column."""
    unit = next((quantity.shown_unit for quantity in quantities), "")
    return words if unit in ("", words) else f"{words}, {unit}"


def with_ends(quantity: Quantity, unit: bool = True) -> str:
    value = quantity.text if unit and quantity.value is not None else quantity.digits
    return f"{value} ({quantity.ends})" if quantity.has_range else value


class Grid(NamedTuple):
    note: str
    heads: list[str]
    rows: list[list[str]]
    is_marked: list[bool]
    is_numeric: list[bool]
    """For each column."""


def grid_of(table: Table, most: int, is_chance_explained: bool = False) -> Grid:
    places = kept(len(table.rows), len(table.rows) if table.is_whole else most, table.marked)
    cells = [[table.rows[place][column] for place in places] for column in range(len(table.columns))]
    columns = [_column(head, column) for head, column in zip(table.columns, cells, strict=True)]
    chance = sentences("Brackets hold 95% intervals.", "" if is_chance_explained else CHANCE_ONLY)
    return Grid(
        sentences(table.note, chance if any(map(cover_chance, cells)) else "", left_out(len(places), len(table.rows))),
        [head for head, _ in columns],
        [list(row) for row in zip(*(texts for _, texts in columns), strict=True)],
        [place in table.marked for place in places],
        [any(isinstance(cell, Quantity) for cell in column) for column in cells],
    )


def _column(head: str, cells: Sequence[Cell]) -> tuple[str, list[str]]:
    """A unit that the whole column shares stands in its head."""
    quantities = [cell for cell in cells if isinstance(cell, Quantity)]
    if is_alike := len({quantity.unit for quantity in quantities}) == 1:
        quantities = in_one_unit(quantities)
    texts = (with_ends(quantity, unit=not is_alike) for quantity in quantities)
    shown = [next(texts) if isinstance(cell, Quantity) else "-" if cell is None else cell for cell in cells]
    return with_unit(head, quantities) if is_alike else head, shown


def bars_of(chart: Bars | Ranges, most: int) -> tuple[list[Bar], str]:
    """The rows that are shown, in one unit, and the note."""
    known = [row for row in chart.rows if row.value.value is not None]
    rows = [known[n] for n in kept(len(known), most, {n for n, row in enumerate(known) if row.is_marked})]
    values = in_one_unit(row.value for row in rows)
    is_pale = isinstance(chart, Bars) and chart.pale_are and not all(row.is_sure for row in rows)
    note = sentences(
        chart.note,
        _orange(chart.marked_are, rows),
        f"A pale bar {chart.pale_are}." if is_pale and isinstance(chart, Bars) else "",
        f"Each has its 95% interval. {CHANCE_ONLY}" if cover_chance(values) else "",
        left_out(len(rows), len(known)),
    )
    return [row.model_copy(update={"value": value}) for row, value in zip(rows, values, strict=True)], note


def swings_of(chart: Tornado, most: int) -> tuple[Quantity, list[Swing], str]:
    rows = chart.rows[:most]
    centre, *ends = in_one_unit([chart.centre, *(end for row in rows for end in (row.at_low, row.at_high))])
    swings = [
        row.model_copy(update={"at_low": low, "at_high": high})
        for row, low, high in zip(rows, ends[::2], ends[1::2], strict=True)
    ]
    key = f"Bars start at {centre}. Blue is the result when the input is low, and orange when it is high."
    return centre, swings, sentences(chart.note, key, left_out(len(rows), len(chart.rows)))


def _orange(marked_are: str, things: Iterable[Bar | Point]) -> str:
    return f"Orange marks {marked_are}." if marked_are and any(thing.is_marked for thing in things) else ""


def is_empty(chart: AnyChart) -> bool:
    if isinstance(chart, Bars | Ranges):
        return all(row.value.value is None for row in chart.rows)
    if isinstance(chart, Curve):
        return all(point.y.value is None for series in chart.series for point in series.points)
    return isinstance(chart, Tornado) and not chart.rows


def in_shown_unit(quantity: Quantity) -> tuple[float, float, float]:
    """The value and its ends, as an axis has them. Without a range, all three are the value."""
    ends = (quantity.low, quantity.high) if quantity.has_range else (quantity.value, quantity.value)
    value, low, high = ((number or 0) / quantity.multiple for number in (quantity.value, *ends))
    return value, low, high


class Spot(NamedTuple):
    """A point of a curve, on its axes."""

    x: float
    y: float
    low: float
    high: float
    words: str
    number: int | None
    """In the list of named points."""
    is_marked: bool


class Axis(NamedTuple):
    title: str
    least: float
    most: float
    ticks: dict[float, str]

    def share(self, number: float) -> float:
        return (number - self.least) / (self.most - self.least)


class Plot(NamedTuple):
    note: str
    across: Axis
    up: Axis
    spots: list[list[Spot]]
    """For each series."""
    names: list[str]
    """Of the named points, each with its figures."""


def plot_of(chart: Curve) -> Plot:
    lines = [[point for point in series.points if point.y.value is not None] for series in chart.series]
    points = [point for line in lines for point in line]
    ys = in_one_unit(point.y for point in points)
    xs = in_one_unit(point.x for point in points if isinstance(point.x, Quantity))
    if len(xs) == len(points):
        places, labels = [in_shown_unit(x)[0] for x in xs], [x.text for x in xs]
        across = _axis(with_unit(chart.across, xs), places, Calendar(xs[0].start) if xs[0].kind == "clock" else None)
    else:
        labels = [str(point.x) for point in points]
        order = list(dict.fromkeys(labels))
        places = [float(order.index(label)) for label in labels]
        across = Axis(chart.across, -0.5, len(order) - 0.5, {float(n): label for n, label in enumerate(order)})
    spots, names = [], []
    for point, place, label, y in zip(points, places, labels, ys, strict=True):
        words = f"{chart.across} {label}: {with_ends(y)}"
        names += [f"{point.name} ({chart.across} {label}; {y})"] if point.name else []
        number = len(names) if point.name else None
        spots.append(
            Spot(place, *in_shown_unit(y), sentences(point.name and f"{point.name},", words), number, point.is_marked)
        )
    heights = [height for spot in spots for height in (spot.low, spot.high)] + ([0] if chart.from_zero else [])
    band = f"A band is the 95% interval. {CHANCE_ONLY}" if cover_chance(ys) else ""
    note, each = sentences(chart.note, _orange(chart.marked_are, points), band), iter(spots)
    up = _axis(with_unit(chart.measured, ys), heights)
    return Plot(note, across, up, [[next(each) for _ in line] for line in lines], names)


def _axis(title: str, numbers: Sequence[float], calendar: Calendar | None = None) -> Axis:
    """With a `calendar`, the numbers are times on the clock."""
    least, most = min(numbers), max(numbers)
    span = most - least or abs(most) / 5 or 1
    power = 10.0 ** math.floor(math.log10(span / _TICKS))
    steps = _CLOCK_STEPS if calendar else [power * factor for factor in (1, 2, 5, 10)]
    step = next((step for step in steps if span / step <= _TICKS + 1), steps[-1])
    if all(number == round(number) for number in numbers):
        step = max(1, step)
    least, most = least - span / 20, most + span / 20
    marks = [n * step for n in range(math.ceil(least / step), math.floor(most / step) + 1)]
    places = max(0, -math.floor(math.log10(step)))
    return Axis(title, least, most, {n: calendar.words(n) if calendar else f"{n + 0.0:,.{places}f}" for n in marks})


def outline(spots: Sequence[Spot], heights: Sequence[float], is_steps: bool) -> list[tuple[float, float]]:
    """The corners of a line through those heights."""
    corners: list[tuple[float, float]] = []
    for spot, height in zip(spots, heights, strict=True):
        corners += [(spot.x, corners[-1][1])] if is_steps and corners else []
        corners.append((spot.x, height))
    return corners
