"""The sheets of a workbook as rows of cells. Formulas give their stored values, and macros are never run."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import from_excel, to_excel

from ...errors import InputError
from .cells import Cell, Unreadable
from .grid import MOST_COLUMNS, MOST_ROWS, Row, is_empty
from .number_formats import LOCAL_TIME_FORMATS, formatted, with_unit

LARGEST_UNPACKED = 100_000_000
MOST_ELEMENTS = 5_000_000
MOST_PARTS = 2000
_LAST_ROW = 1 << 20

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"mergeCell ref=\"([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})\"")
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_NO_VALUE = Unreadable("holds a formula with no stored value. Open the workbook in a spreadsheet program and save it")


_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
    b"http://purl.oclc.org/ooxml/drawingml/": b"http://schemas.openxmlformats.org/drawingml/2006/",
    b' conformance="strict"': b"",
    b' dateCompatibility="0"': b"",
}
"""Strict Open XML has the same parts under other names, which openpyxl does not know."""


def _transitional(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "_rels/.rels" not in archive.namelist() or b"purl.oclc.org/ooxml" not in archive.read("_rels/.rels"):
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as written:
            for name in archive.namelist():
                part = archive.read(name)
                for strict, usual in _STRICT.items():
                    part = part.replace(strict, usual)
                written.writestr(name, part)
    return copy.getvalue()


class Workbook:
    def __init__(self, data: bytes, source: str) -> None:
        self.source, self._data = source, data
        self._rows: dict[str, list[Row[Cell]]] = {}
        with self._reading():
            self._calculated = self._check_archive()
            self._data = _transitional(data)
            self._values = self._open(data_only=True)
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def sheet_source(self, title: str) -> str:
        return f"{self.source}, sheet {title}"

    def rows(self, title: str) -> list[Row[Cell]]:
        """The rows that hold anything. A cell merged downwards counts in each of its rows."""
        if title not in self._rows:
            self._rows[title] = self._read(title)
        return self._rows[title]

    def _read(self, title: str) -> list[Row[Cell]]:
        with self._reading():
            sheet = self._values[title]
            # openpyxl's quick reader tells neither merged cells nor, when it gives values, which are formulas.
            with sheet._get_source() as part:
                xml = part.read()
            if xml.count(b"row>") > MOST_ROWS + 100:
                raise InputError(
                    f"{self.sheet_source(title)}: has more than {MOST_ROWS:,} rows. Delete those that are not in use."
                )
            merged: dict[int, list[tuple[int, int]]] = {}
            for cells in _MERGED.findall(xml):
                column, top, _, bottom = (bound or 0 for bound in range_boundaries(cells.decode()))
                merged.setdefault(top, []).append((column - 1, bottom))
            formulas = set(self._formula_cells(title)) if _FORMULA.search(xml) else set()
            return list(self._filled(sheet, merged, formulas))

    def _filled(
        self, sheet: Any, merged: dict[int, list[tuple[int, int]]], formulas: set[tuple[int, int]]
    ) -> Iterator[Row[Cell]]:
        carried: dict[int, tuple[int, Cell]] = {}
        for line, row in self._lines(sheet):
            cells = [self._cell(cell, (line, column) in formulas) for column, cell in enumerate(row)]
            if is_empty(cells):
                continue
            for column, (bottom, cell) in carried.items():
                if line <= bottom:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = cell
            carried |= {at: (bottom, cells[at]) for at, bottom in merged.get(line, ()) if at < len(cells)}
            yield Row(line, cells)

    def _lines(self, sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
        # Some programs store a wrong size, which would hide rows.
        sheet.reset_dimensions()
        for line, row in enumerate(sheet.iter_rows(), start=1):
            if line > _LAST_ROW or len(row) > MOST_COLUMNS:
                raise InputError(
                    f"{self.sheet_source(sheet.title)}, row {line}: reaches past {MOST_COLUMNS:,} columns or "
                    f"{_LAST_ROW:,} rows. Delete those that are not in use."
                )
            if row:
                yield line, row

    def _formula_cells(self, title: str) -> Iterator[tuple[int, int]]:
        for line, row in self._lines(self._formulas[title]):
            yield from ((line, column) for column, cell in enumerate(row) if cell.data_type == "f")

    def _cell(self, cell: Any, is_formula: bool) -> Cell:
        value = cell.value
        # Libraries that write formulas store nothing, or a 0, and ask for the workbook to be calculated when opened.
        if is_formula and ((value is None and cell.data_type != "str") or (_is_zero(value) and not self._calculated)):
            return _NO_VALUE
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float):
            if cell.style_array.numFmtId not in LOCAL_TIME_FORMATS:
                return formatted(value, cell.number_format or "")
            value = timedelta(days=value) if value < 366 else from_excel(value, self._values.epoch)
        if isinstance(value, time):
            return datetime.combine(date.min, value) - datetime.min
        if isinstance(value, datetime) and value.year <= self._values.epoch.year + 1:
            # A time past 24:00 is stored like a date just after the calendar's start.
            return timedelta(days=to_excel(value, self._values.epoch))
        if isinstance(value, date) and not isinstance(value, datetime):
            return datetime.combine(value, time())
        if isinstance(value, str) and value[:1].isdecimal():
            return with_unit(value, cell.number_format or "")
        return "" if value is None else value

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    def _check_archive(self) -> bool:
        """Refuse what would take too long to parse. Tells whether stored values come from a calculation."""
        too_large = InputError(
            f"{self.source}: unpacks to more than {LARGEST_UNPACKED // 1_000_000} MB, {MOST_PARTS:,} parts or "
            f"{MOST_ELEMENTS:,} XML tags. Copy the tables into a new workbook."
        )
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            parts = archive.infolist()
            if len(parts) > MOST_PARTS or sum(part.file_size for part in parts) > LARGEST_UNPACKED:
                raise too_large
            names = archive.namelist()
            if "[Content_Types].xml" not in names:
                mend = "For a GTFS feed, use meetpass import gtfs." if "stops.txt" in names else "Save it as .xlsx."
                raise InputError(f"{self.source}: is an archive, but not an xlsx workbook. {mend}")
            tags, calculated = 0, True
            for part in parts:
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile("it is packed in a way that no spreadsheet program uses")
                # Asking for the declared size keeps a part that understates it from unpacking in full.
                with archive.open(part) as file:
                    xml = file.read(part.file_size)
                tags += xml.count(b"<")
                if tags > MOST_ELEMENTS:
                    raise too_large
                if b"<!ENTITY" in xml:
                    raise zipfile.BadZipFile("it defines XML entities, which no spreadsheet program does")
                calculated &= not (part.filename.endswith("workbook.xml") and _NOT_CALCULATED.search(xml))
        return calculated

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # They are about styles and extensions that openpyxl could not write back.
                warnings.simplefilter("ignore")
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl meets a damaged part with whatever exception comes first.
            why = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
            raise InputError(f"{self.source}: is not a sound workbook ({why}). Save it again as .xlsx.") from None


def _is_zero(value: Any) -> bool:
    return value == time() or value == timedelta() or (value == 0 and value is not False)
