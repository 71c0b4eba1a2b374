"""A table of the times at which trains really arrived and departed."""

import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, timedelta, timezone
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from zoneinfo import ZoneInfo

from ..errors import InputError, Mistakes, sentence
from ..schema.times import DAY, parse_minutes
from .stamps import Stamp, dates, day_in, in_zone, may_change_clocks, on_its_day, stamp_of
from .tables.cells import Cell, Conventions, text_of
from .tables.csv_file import read_csv
from .tables.grid import Table, folded, under_header
from .tables.number_formats import lost_format
from .tables.numerals import Numerals
from .tables.records import body, cell_place, is_remark
from .text import decode, is_workbook, read_bytes

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("date", "train", "section", "arrive", "depart")
LARGEST_FILE = 200_000_000
MOST_ROWS = 3_000_000

_HEADINGS = {name: name for name in COLUMNS} | {"station": "section", "arrival": "arrive", "departure": "depart"}
_HEADINGS |= {"arr": "arrive", "dep": "depart", "arrived": "arrive", "departed": "depart"}
_NO_TIME = ("", "-", "--", "--:--", "na", "n/a", "nan", "nat", "null", "none")
_ACTUAL = {
    "actual",
    "act",
    "real",
    "observed",
    "recorded",
    "time",
    "local",
    "of",
    "at",
    "timestamp",
    "posix",
    "unix",
    "epoch",
}
"""Words beside a time's name that leave it the actual one. Any other word makes it another column."""
_TIME_UNITS = {"min": "min", "minutes": "min", "s": "s", "sec": "s", "seconds": "s", "h": "h", "hours": "h"}
_TIME_UNITS |= {"hhmm": "hhmm", "hh": "", "mm": "", "ss": "", "utc": "utc", "gmt": "utc"}
_WITHOUT_COLON = re.compile(r"([0-2]?\d)?([0-5]\d)|\d")
_WITH_A_DOT = re.compile(r"([0-4]?\d)[.,]([0-5]\d)")
_AS_A_NUMBER = re.compile(r"[0-4]?\d([.,][0-5]\d?)?")
"""The same, from a program that has dropped the last zeros."""
_IN_HOURS = re.compile(r"[0-4]?\d([.,]\d+)?")

Due = Callable[[str, str], float | None]
"""When the timetable has a train at a section."""


class Actual(NamedTuple):
    """Times are minutes from the midnight that begins the date, and NaN where the record has none."""

    line: int
    date: date
    train: str
    section: str
    arrive: float
    depart: float
    is_dated: bool = False
    """Its times have dates of their own, so they belong to no other day."""


class ActualTimes(NamedTuple):
    source: str
    rows: list[Actual]
    other_readings: list[tuple[str, list[Actual]]]
    """The rows again, if their times are plain numbers that need not be minutes, each after the words for it."""
    warnings: list[str]


def read_actuals(given: "str | os.PathLike[str] | pd.DataFrame", zone: str | None, due: Due) -> ActualTimes:
    """Columns other than ours are left unread."""
    table = _table(given)
    mistakes, columns = Mistakes(table.source), _columns(table)
    rows = [
        (line, [cells[number] if number < len(cells) else "" for number in columns])
        for line, cells in body(table, MOST_ROWS)
    ]
    numbers = {cell for _, cells in rows for cell in cells[3:] if isinstance(cell, str) and ":" not in cell}
    conventions = Conventions(Numerals.of(numbers, table.delimiter))
    units = [_time_column(table.header.cells[number])[1] for number in columns[3:]]
    written = {cell for _, cells in rows for cell in cells[3:] if str(cell).strip().casefold() not in _NO_TIME}
    may_be_clock = bool(written) and all(_WITHOUT_COLON.fullmatch(str(cell).strip()) for cell in written)
    is_clock = may_be_clock and any(
        re.match(r"0\d\d", str(cell).strip()) or getattr(cell, "like_a_clock", 0) for cell in written
    )
    # Among times with a colon or a leading zero, 10.45 is a time too.
    has_dots = any(re.match(r"0\d[.,]\d\d$|.*\d:\d|\d+\.\d\d\.", str(cell).strip()) for cell in written)

    @cache
    def name(cell: Cell) -> str:
        return text_of(cell, "date", "", conventions)

    @cache
    def clock(cell: Any, unit: str) -> float:
        if str(cell).strip().casefold() in _NO_TIME:
            return math.nan
        if (unit == "hhmm" or (is_clock and not unit)) and _WITHOUT_COLON.fullmatch(str(cell).strip()):
            return _as_clock(float(str(cell)))
        is_time = unit == "hhmm" or (has_dots and unit in ("", "utc"))
        if is_time and (parts := _WITH_A_DOT.fullmatch(str(cell).strip())):
            return 60 * int(parts[1]) + int(parts[2])
        return parse_minutes(text_of(cell, "clock", unit * (unit in ("min", "s", "h")), conventions))

    heading, stamps = table.header.cells[columns[0]], {cell: stamp_of(cell) for cell in written}
    days = dates({day_in(cells[0]) for _, cells in rows}, heading=heading)
    own_days = dates({stamp.day for stamp in stamps.values() if stamp.day}, days.values(), heading)

    def day_of(text: str, cell: Cell, read: dict[str, date]) -> date:
        if text not in read:
            raise ValueError(f"'{cell}' is not a date like the others. Write every date as in 2026-03-02")
        return read[text]

    def minutes(cell: Cell, day: date, unit: str) -> float:
        stamp_date, time, _ = stamps.get(cell, ("", cell, None))
        return clock(time, unit) + (DAY * (day_of(stamp_date, cell, own_days) - day).days if stamp_date else 0)

    found, offsets = [], []
    for line, cells in rows:
        values: list[Any] = []
        try:
            values.append(day := day_of(day_in(cells[0]), cells[0], days))
            values.extend(name(cell) for cell in cells[1:3])
            values.extend(minutes(cell, day, unit) for cell, unit in zip(cells[3:], units, strict=True))
            row_stamps = [stamps.get(cell, Stamp("", cell)) for cell in cells[3:]]
            found.append(Actual(line, *values, is_dated=any(stamp.day for stamp in row_stamps)))
            offsets.append(
                [
                    stamp.offset or (UTC if unit == "utc" else None)
                    for stamp, unit in zip(row_stamps, units, strict=True)
                ]
            )
        except ValueError as error:
            mistakes.add_at(cell_place(table, line, columns[len(values)]), sentence(error))
    for place in (3, 4):
        texts = [str(cells[place]) for _, cells in rows if cells[place] in written]
        texts = [text for text in texts if not (has_dots and _WITH_A_DOT.fullmatch(text)) or text.startswith("0.")]
        if not (units[place - 3] or is_clock) and (loss := lost_format(texts, COLUMNS[place], is_clock=True)):
            message = f"these numbers look like a spreadsheet's {loss.seems}. Format the cells as times."
            mistakes.add_at(cell_place(table, table.header.line, columns[place]), message)
    mistakes.raise_any()
    warnings = [] if zone else [f"{table.source}: {doubt}" for doubt in _doubts_without_a_zone(found, offsets)]
    is_open = written and not (is_clock or has_dots or set(units) - {"", "utc"})
    readings = [("", found)] + [
        (words, [row._replace(arrive=read(row.arrive), depart=read(row.depart)) for row in found])
        for words, read in (_other_readings({str(cell).strip() for cell in written}) if is_open else ())
    ]
    if zone:
        readings = [(words, _in_zone(own, offsets, ZoneInfo(zone), due)) for words, own in readings]
    return ActualTimes(table.source, readings[0][1], readings[1:], warnings)


def _as_clock(number: float) -> float:
    return number - 40 * (number // 100)


def _other_readings(texts: set[str]) -> Iterator[tuple[str, Callable[[float], float]]]:
    if all(map(_WITHOUT_COLON.fullmatch, texts)):
        yield "hours and minutes, so 710 is read as 07:10", _as_clock
    if all(map(_AS_A_NUMBER.fullmatch, texts)):
        yield "hours and minutes, so 7.10 is read as 07:10", lambda number: _as_clock(round(100 * number, 6))
    elif all(map(_IN_HOURS.fullmatch, texts)):
        yield "hours, so 7.75 is read as 07:45", lambda number: 60 * number


def _in_zone(
    rows: list[Actual], offsets: Sequence[Sequence[timezone | None]], zone: ZoneInfo, due: Due
) -> list[Actual]:
    rows = list(rows)
    for number, row in enumerate(rows):
        for key, offset in zip(COLUMNS[3:], offsets[number], strict=True):
            if offset and not row.is_dated and not math.isnan(time := getattr(row, key)):
                moved = on_its_day(row.date, time, offset, zone, due(row.train, row.section))
                rows[number] = rows[number]._replace(**{key: moved})
    runs: dict[tuple[date, str], list[tuple[int, str]]] = {}
    for number, row in enumerate(rows):
        runs.setdefault((row.date, row.train), []).extend(
            (number, key) for key in COLUMNS[3:] if not math.isnan(getattr(row, key))
        )
    for (day, _), cells in ((run, cells) for run, cells in runs.items() if cells):
        times = [(getattr(rows[number], key), offsets[number][key == "depart"]) for number, key in cells]
        # A time of day that goes back by hours is on the next day.
        for place in range(1, len(times)):
            if not rows[cells[place][0]].is_dated and times[place][0] < times[place - 1][0] - DAY / 2:
                times[place] = times[place][0] + DAY, times[place][1]
        for (number, key), time, written in zip(cells, in_zone(day, times, zone), times, strict=True):
            rows[number] = rows[number]._replace(**{key: getattr(rows[number], key) + time - written[0]})
    return rows


def _doubts_without_a_zone(rows: Sequence[Actual], offsets: Sequence[Sequence[timezone | None]]) -> Iterator[str]:
    if any(offset is UTC for row in offsets for offset in row):
        yield "has times in UTC, which are read as if they were local. Give the scenario a 'time_zone'."
    runs: dict[tuple[date, str], list[float]] = {}
    for row in (row for row in rows if may_change_clocks(row.date) or may_change_clocks(row.date + timedelta(1))):
        runs.setdefault((row.date, row.train), []).extend(time for time in row[4:6] if not math.isnan(time))
    for (day, train), times in runs.items():
        change = 2 * 60 + (0 if may_change_clocks(day) else DAY)
        times = [time + DAY * (time < times[0] - DAY / 2) for time in times]
        if times and min(times) < change + 60 and max(times) > change - 60:
            yield (
                f"has {train} running in the night of {day + timedelta(change // DAY)}, when the clocks change in some "
                "countries. Its later times may be an hour off; give the scenario a 'time_zone'."
            )
            return


def _time_column(heading: str) -> tuple[str | None, str]:
    """Which time a heading names, if it names an actual one, and its unit."""
    words = [word for word in folded(heading).split("_") if word not in _ACTUAL]
    names = [_HEADINGS.get(word) for word in words if word not in _TIME_UNITS]
    unit = next(filter(None, map(_TIME_UNITS.get, words)), "")
    return (names[0], unit) if names in (["arrive"], ["depart"]) else (None, "")


def _column(heading: str) -> str | None:
    name = _HEADINGS.get(folded(heading.partition("(")[0]))
    return name if name in COLUMNS[:3] else _time_column(heading)[0]


def _table(given: "str | os.PathLike[str] | pd.DataFrame") -> Table[Any]:
    def is_column(heading: str) -> bool:
        return _column(heading) is not None

    if not isinstance(given, str | os.PathLike):
        return read_csv(given.to_csv(index=False), "actuals", is_column)
    data, source = read_bytes(Path(given), LARGEST_FILE), str(given)
    if not is_workbook(data, source):
        return read_csv(decode(data, source), source, is_column)
    from .tables.xlsx_file import Workbook

    book = Workbook(data, source)
    titles = [title for title in book.titles if folded(title) == "actuals"]
    titles = titles or [title for title in book.titles if not is_remark(title) and book.rows(title)]
    if len(titles) != 1:
        raise InputError(f"{source}: has {len(titles)} sheets with rows. Call the one with the times Actuals.")
    return under_header(book.sheet_source(titles[0]), iter(book.rows(titles[0])), is_column)


def _columns(table: Table[Any]) -> list[int]:
    names = [None if is_remark(heading) else _column(heading) for heading in table.header.cells]
    for name in COLUMNS:
        if names.count(name) != 1:
            fault = "is given twice" if name in names else "is missing"
            place = cell_place(table, table.header.line)
            like = [
                f"'{heading}'"
                for heading in table.header.cells
                if name[:3] in heading.casefold() and name in COLUMNS[3:]
            ]
            mend = f" It needs the actual times, and cannot tell which those are among {', '.join(like)}." * bool(like)
            raise InputError(f"{place}: the column '{name}' {fault}.{mend} Expected {','.join(COLUMNS)}.")
    return [names.index(name) for name in COLUMNS]
