"""A table of the times at which trains really arrived and departed."""

import math
import os
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import InputError, Mistakes, sentence
from ..schema.times import parse_minutes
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
_NO_TIME = ("", "-", "--", "--:--", "na", "n/a", "nan", "null", "none")
_DATE_FORMATS = ("%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y", "%d-%b-%y")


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
        if not (text := text_of(cell, "date", "", Conventions(numerals))):
            raise ValueError("is empty. Fill it in")
        return text

    @cache
    def minutes(cell: Cell, day: date | None) -> float:
        if str(cell).strip().casefold() in _NO_TIME:
            return math.nan
        return parse_minutes(text_of(cell, "clock", "", Conventions(numerals, day)))

    dates = _dates({_day_of(cells[0]) for _, cells in rows})
    found = []
    for line, cells in rows:
        values: list[Any] = [dates.get(_day_of(cells[0]))]
        if values[0] is None:
            mend = "Write every date as in 2026-03-02."
            mistakes.add_at(cell_place(table, line, columns[0]), f"'{cells[0]}' is not a date like the others. {mend}")
            continue
        for column, cell in zip(columns[1:], cells[1:], strict=True):
            try:
                # Only a cell with a date of its own needs the row's, and the others are read once.
                values.append(name(cell) if len(values) < 3 else minutes(cell, values[0] if "-" in str(cell) else None))
            except ValueError as error:
                mistakes.add_at(cell_place(table, line, column), sentence(error))
        found += [Actual(line, *values)] if len(values) == len(COLUMNS) else []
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


@cache
def _day_of(cell: Cell) -> str:
    return str(cell).strip().removesuffix(" 00:00:00").replace("/", "-").replace(".", "-").replace(" ", "-")


def _dates(texts: Collection[str]) -> dict[str, date]:
    """By the one format that reads the most of them. Day and month go the way that puts them closest together."""
    readings = []
    for pattern in _DATE_FORMATS:
        readings.append(read := {})
        for text in texts:
            with suppress(ValueError):
                read[text] = datetime.strptime(text, pattern).date()
    return max(readings, key=lambda read: (len(read), (min(read.values()) - max(read.values())).days if read else 0))
