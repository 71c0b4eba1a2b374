"""A table of the times at which trains really arrived and departed."""

import math
import os
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import InputError, Mistakes, sentence
from ..schema.times import DAY, parse_minutes
from .tables.cells import Cell, Conventions, text_of
from .tables.csv_file import read_csv
from .tables.grid import Table, folded, under_header
from .tables.number_formats import lost_format
from .tables.numerals import Numerals
from .tables.records import body, cell_place, is_remark
from .text import decode, is_workbook, read_bytes, tidy

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("date", "train", "section", "arrive", "depart")
LARGEST_FILE = 200_000_000
MOST_ROWS = 3_000_000

_HEADINGS = {name: name for name in COLUMNS} | {"station": "section", "arrival": "arrive", "departure": "depart"}
_NO_TIME = ("", "-", "--", "--:--", "na", "n/a", "nan", "null", "none")
_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y"),
)
_SHEETS_DAY_0 = date(1899, 12, 30)
_DATED = re.compile(r"(\w+([-/.])\w+\2\d+)[ T]+(\d+:.*)")


class Actual(NamedTuple):
    """Times are minutes from the midnight that begins the date, and NaN where the record has none."""

    line: int
    date: date
    train: str
    section: str
    arrive: float
    depart: float


def read_actuals(given: "str | os.PathLike[str] | pd.DataFrame") -> tuple[str, list[Actual]]:
    """What to call the table, and its rows. Columns other than ours are left unread."""
    table = _table(given)
    mistakes, columns = Mistakes(table.source), _columns(table)
    rows = [
        (line, [cells[number] if number < len(cells) else "" for number in columns])
        for line, cells in body(table, MOST_ROWS)
    ]
    numbers = {cell for _, cells in rows for cell in cells[3:] if isinstance(cell, str) and ":" not in cell}
    numerals = Numerals.of(numbers, table.delimiter)

    @cache
    def name(cell: Cell) -> str:
        return text_of(cell, "date", "", Conventions(numerals))

    @cache
    def clock(cell: Cell) -> float:
        if str(cell).strip().casefold() in _NO_TIME:
            return math.nan
        return parse_minutes(text_of(cell, "clock", "", Conventions(numerals)))

    days = _dates({_day_of(cells[0]) for _, cells in rows})
    stamps = _dates({day for _, cells in rows for cell in cells[3:] if (day := _stamp(cell)[0])}, days.values())

    def day_of(text: str, cell: Cell, read: dict[str, date]) -> date:
        if text not in read:
            raise ValueError(f"'{cell}' is not a date like the others. Write every date as in 2026-03-02")
        return read[text]

    def minutes(cell: Cell, day: date) -> float:
        own, time = _stamp(cell)
        return clock(time) + (DAY * (day_of(own, cell, stamps) - day).days if own else 0)

    found = []
    for line, cells in rows:
        values: list[Any] = []
        try:
            values.append(day := day_of(_day_of(cells[0]), cells[0], days))
            values.extend(name(cell) for cell in cells[1:3])
            values.extend(minutes(cell, day) for cell in cells[3:])
            found.append(Actual(line, *values))
        except ValueError as error:
            mistakes.add_at(cell_place(table, line, columns[len(values)]), sentence(error))
    for place in (3, 4):
        written = [str(cells[place]) for _, cells in rows if str(cells[place]).strip().casefold() not in _NO_TIME]
        if loss := lost_format(written, COLUMNS[place], is_clock=True):
            message = f"these numbers look like a spreadsheet's {loss.seems}. Format the cells as times."
            mistakes.add_at(cell_place(table, table.header.line, columns[place]), message)
    mistakes.raise_any()
    return table.source, found


def _column(heading: str) -> str | None:
    return _HEADINGS.get(folded(heading.partition("(")[0]))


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
            raise InputError(f"{place}: the column '{name}' {fault}. Expected {','.join(COLUMNS)}.")
    return [names.index(name) for name in COLUMNS]


def _stamp(cell: Cell) -> tuple[str, Cell]:
    """The date that a time has in front of it, if any, and the time."""
    found = _DATED.fullmatch(str(cell).strip())
    return (_day_of(found[1]), found[3]) if found else ("", cell)


@lru_cache(maxsize=4096)
def _day_of(cell: Cell) -> str:
    return re.sub(r"[/., ]+", "-", re.sub(r"[ T]0?0:00(:00)?$", "", tidy(str(cell))))


def _dates(texts: Collection[str], near: Collection[date] = ()) -> dict[str, date]:
    """By the one format that reads the most of them. Day and month go the way that puts them closest together."""
    readings = [{text: _SHEETS_DAY_0 + timedelta(int(text)) for text in texts if re.fullmatch(r"[34567]\d{4}", text)}]
    for pattern in _DATE_FORMATS:
        readings.append(read := {})
        for text in texts:
            with suppress(ValueError):
                read[text] = datetime.strptime(text, pattern).date()

    def span(read: dict[str, date]) -> int:
        every = [*read.values(), *near]
        return (max(every) - min(every)).days if every else 0

    return max(readings, key=lambda read: (len(read), -span(read)))
