"""The rows of a table as values by key, each of which knows its cell."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Any

from ...errors import InputError, KeyPath, Mistakes, Place, closest, sentence
from ...schema.fields import key_mend
from ...schema.json_schema import Schema
from ...schema.units import in_any_unit
from .cells import Cell, Conventions, text_of
from .columns import Column, column_of, keys_of
from .grid import MOST_COLUMNS, MOST_ROWS, Row, Table, folded, is_empty
from .number_formats import Number, lost_format
from .numerals import Numerals

_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "readme", "read_me")
_TOTALS = ("total", "totals", "sum", "grand_total")


def is_remark(heading: str) -> bool:
    """Whether the user has marked a column or a sheet as no part of the scenario."""
    return heading.lstrip().startswith("#") or folded(heading) in _REMARKS


def cell_place(table: Table[Any], line: int, column: int | None = None) -> Place:
    heading = table.header.cells[column] if column is not None and column < len(table.header.cells) else ""
    if table.delimiter:
        where = "" if column is None else f", column '{heading}'" if heading else f", column {column + 1}"
        return Place(table.source, line, f"line {line}{where}")
    if column is None:
        return Place(table.source, line, f"row {line}")
    from openpyxl.utils.cell import get_column_letter

    return Place(table.source, line, f"cell {get_column_letter(column + 1)}{line}{f' ({heading})' if heading else ''}")


def body(table: Table[Any], most_rows: int = MOST_ROWS) -> list[Row[Cell]]:
    """The rows below the header, but for comments. A train may be called #12, so a comment has a space after its #."""
    rows = list(islice(table.rows, most_rows + 1))
    if len(rows) > most_rows or len(table.header.cells) > MOST_COLUMNS:
        raise InputError(
            f"{table.source}: has more than {most_rows:,} rows or {MOST_COLUMNS:,} columns. Split the study."
        )
    return [row for row in rows if not f"{row.cells[0]} ".lstrip().startswith("# ")]


def check_format(values: Iterable[object], column: Column, place: Place, mistakes: Mistakes) -> None:
    """Refuse times that have lost their format, and warn of those that may have."""
    if loss := lost_format(values, str(column.path[0]), column.kind == "clock"):
        seem = f"these numbers look like a spreadsheet's {loss.seems}"
        mend = "format the cells as times, or add (min) to the heading if they are minutes."
        if loss.sure:
            mistakes.add_at(place, f"{seem}. {mend.capitalize()}")
        else:
            mistakes.include_warning(f"{place}: {seem}, but were read as minutes; {mend}")


def value_of(cell: Cell, column: Column, conventions: Conventions) -> str | list[str]:
    """Semicolons part the values of a list. Where it has none, commas do, but between digits they need a space."""
    if column.many and isinstance(cell, str):
        parts = re.split(";" if ";" in cell else "," if column.kind == "name" else r",\s", cell)
        if len(parts) > 1:
            return [
                text_of(part, column.kind, column.unit, conventions, column.given) for part in parts if part.strip()
            ]
    return text_of(cell, column.kind, column.unit, conventions, column.given)


@dataclass
class Record:
    """`spoilt` has the keys whose cells could not be read, with what they held."""

    table: Table[Any]
    columns: Mapping[KeyPath, int]
    line: int
    values: dict[KeyPath, Any] = field(default_factory=dict)
    spoilt: dict[KeyPath, str] = field(default_factory=dict)

    def place(self, path: KeyPath = ()) -> Place:
        """The cell that holds the key, or the first that holds a part of it, or else the row."""
        spelt = [(*path[:-1], key) for key in in_any_unit(str(path[-1]))] if path else []
        around = (path[:length] for length in range(len(path), 0, -1))
        within = (value for value in self.values if path and value[: len(path)] == path)
        held = (key for key in (*spelt, *around, *within) if key in self.values)
        return cell_place(self.table, self.line, self.columns.get(next(held, path)))


class Reader:
    """Reads the rows of one table. `shapes` are the schemas of a row, and `own_name` may head its names."""

    def __init__(self, shapes: Sequence[Schema], own_name: str, names: Mapping[str, str], mistakes: Mistakes) -> None:
        self._shapes, self._own_name, self._names, self._mistakes = shapes, own_name, names, mistakes

    def column(self, heading: str) -> Column | None:
        return column_of("name" if folded(heading) == self._own_name else heading, self._shapes, self._names)

    def is_column(self, heading: str) -> bool:
        return 0 < len(heading.strip()) < 300 and self.column(heading) is not None

    def records(
        self,
        table: Table[Any],
        rows: Sequence[Row[Cell]],
        required: Sequence[str],
        decimal: str | None,
        start_date: date | None,
    ) -> Iterator[Record]:
        if not table.header.cells:
            raise InputError(f"{table.source}: is empty. Give it a header with {', '.join(required)}.")
        columns, misspelt = self.columns(table, rows, required)
        numeric = [number for number, column in columns.items() if column.kind not in ("name", "choice", "date")]
        cells = (row.cells[number] for row in rows for number in numeric if number < len(row.cells))
        texts = {cell for cell in cells if isinstance(cell, str) and ":" not in cell}
        conventions = Conventions(Numerals(decimal) if decimal else Numerals.of(texts, table.delimiter), start_date)
        numbers = {column.path: number for number, column in columns.items()}
        times: dict[KeyPath, list[object]] = {column.path: [] for column in columns.values() if column.is_time}
        for line, cells in rows:
            record = Record(table, numbers, line)
            for number, cell in enumerate(cells):
                if is_empty([cell]):
                    continue
                if number in columns:
                    try:
                        record.values[columns[number].path] = value_of(cell, columns[number], conventions)
                    except ValueError as error:
                        self._mistakes.add_at(cell_place(table, line, number), sentence(error))
                        record.spoilt[columns[number].path] = str(cell)
                elif number in misspelt:
                    record.spoilt[misspelt[number],] = str(cell)
            if line == rows[-1].line and _is_total(record):
                self._mistakes.add_at(record.place(), "looks like a row of totals. Remove it, or begin it with '# '.")
            elif record.values or record.spoilt:
                self._check_filled(record, required)
                for path in times.keys() & record.values.keys():
                    times[path].append(record.values[path])
                yield record
        for path, time in times.items():
            self._warn_of_mixed_units(table, rows, numbers[path], time)
            check_format(
                time, columns[numbers[path]], cell_place(table, table.header.line, numbers[path]), self._mistakes
            )

    def _warn_of_mixed_units(
        self, table: Table[Any], rows: Sequence[Row[Cell]], number: int, values: Iterable[object]
    ) -> None:
        cells = (cell for row in rows for cell in row.cells[number : number + 1])
        unit = next((cell.unit for cell in cells if isinstance(cell, Number) and cell.unit in ("s", "h", "d")), None)
        if unit and (bare := next((value for value in values if re.fullmatch(r"[\d.]*[1-9][\d.]*", str(value))), None)):
            self._mistakes.include_warning(
                f"{cell_place(table, table.header.line, number)}: {bare} is read as minutes, though other cells show "
                f"'{unit}'; give it their format, or write {bare}min."
            )

    def columns(
        self, table: Table[Any], rows: Sequence[Row[Cell]], required: Sequence[str]
    ) -> tuple[dict[int, Column], dict[int, str]]:
        """The known columns by number, and for the others the key that was probably meant."""
        header, keys = table.header, keys_of(self._shapes)
        if not any(map(self.is_column, header.cells)):
            raise InputError(
                f"{table.source}: has no header in its first rows. Add one that names the columns: {', '.join(keys)}."
            )
        columns: dict[int, Column] = {}
        misspelt: dict[int, str] = {}
        for number, heading in enumerate(header.cells):
            if not heading or is_remark(heading):
                continue
            place, column = cell_place(table, header.line, number), self.column(heading)
            if column is None:
                misspelt[number] = closest(folded(heading), keys) or heading
                self._mistakes.add_at(place, f"unknown column. {self._mend(heading, keys)}")
            elif any(found_column.path == column.path for found_column in columns.values()):
                self._mistakes.add_at(place, "this column is given twice. Keep one.")
            else:
                columns[number] = column
        strays = (
            (line, number)
            for line, cells in rows
            for number, cell in enumerate(cells)
            if (number >= len(header.cells) or not header.cells[number]) and not is_empty([cell])
        )
        if stray := next(strays, None):
            quotes = f", or put quotes around a value that holds '{table.delimiter}'" if table.delimiter else ""
            self._mistakes.add_at(cell_place(table, *stray), f"has a value but no heading. Give it one{quotes}.")
        for key in required:
            if key not in (*misspelt.values(), *(column.path[0] for column in columns.values())):
                self._mistakes.add_at(cell_place(table, header.line), f"the column '{key}' is missing. Add it.")
        return columns, misspelt

    def _mend(self, heading: str, keys: Sequence[str]) -> str:
        mend = key_mend(folded(heading), keys)
        if folded(heading) in keys:
            mend = f"It has parts: name one after a dot, as in {folded(heading)}.name."
        return f"{mend} To keep a column of your own, begin its heading with #."

    def _check_filled(self, record: Record, required: Sequence[str]) -> None:
        for key in required:
            if (key,) not in record.values and (key,) not in record.spoilt:
                record.spoilt[key,] = ""
                if (key,) in record.columns:
                    self._mistakes.add_at(record.place((key,)), "is empty. Fill it in.")


def _is_total(record: Record) -> bool:
    return folded(str(record.values.get(("name",), ""))) in _TOTALS and not {("kind",), ("from",)} & set(record.values)
