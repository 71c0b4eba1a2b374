"""Read the tables that a scenario file names, or the sheets of a workbook that is a scenario by itself."""

import os
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError, KeyPath, Mistakes, Place, closest, suggestion
from ...schema.json_schema import reference
from ...schema.scenario import FileSpec, ScenarioSpec
from ...schema.tables import TableSpec
from ...schema.when import read_date
from ..confinement import may_read
from ..salvage import Tree, salvage
from ..text import Warn, decode, is_workbook, read_bytes
from .assembly import TABLES, Assembly, put
from .columns import forms
from .csv_file import read_csv
from .grid import IsColumn, Table, folded, under_header
from .records import Reader, body, is_remark
from .settings import read_settings

if TYPE_CHECKING:
    from .xlsx_file import Workbook

LARGEST_TABLE_FILE = 20_000_000

_CODE_PAGE = ", or name its code page under 'tables', as in {{file: {}, encoding: windows-1252}}"


def with_tables(tree: Tree, folder: Path, mistakes: Mistakes) -> Tree:
    """The tree with the rows of its tables in place of their names."""
    tables = salvage(FileSpec, {"tables": tree.pop("tables")}, mistakes)[0].tables
    assembly = Assembly(tree, mistakes, _day_of_time_0(tree, tables and tables.start_date, mistakes))
    contents = cache(_contents)
    assembly.unread.update(TABLES if mistakes.doubts(("tables",)) else ())
    for name in TABLES:
        spec: TableSpec | None = getattr(tables, name, None)
        if spec is None:
            continue
        # A scenario written on Windows runs anywhere.
        path = folder / spec.file.replace("\\", "/")
        if os.path.isfile(path):
            assembly.add(name, partial(_table, name, spec, path, contents, mistakes.include_warning), spec.decimal)
        else:
            mistakes.add(("tables", name), f"there is no file '{path}'. {file_mend(path)}")
            assembly.unread.add(name)
    return _give_up(tree, mistakes) if assembly.unread else _without_lone_start(tree)


def _day_of_time_0(tree: Tree, start_date: date | None, mistakes: Mistakes) -> date | None:
    """The tables' `start_date` and the scenario's `start` are one day, so either gives the other."""
    if "start" not in tree:
        tree |= {"start": str(start_date)} if start_date else {}
        return start_date
    with suppress(ValueError):
        if (start := read_date(tree["start"])) != (start_date or start):
            mistakes.add(("start",), f"this is not the tables' start_date, {start_date}. Keep one of the two.")
        return start
    return start_date


def _without_lone_start(tree: Tree) -> Tree:
    """A file of disturbances takes the calendar of the input that it is laid over."""
    if tree.keys() - {"start"} <= FileSpec.model_fields.keys():
        tree.pop("start", None)
    return tree


def read_workbook(data: bytes, source: str) -> tuple[Tree, Mistakes]:
    book, mistakes = _workbook(data, source), Mistakes(source)
    sheets: dict[str, str] = {}
    misnamed: set[str] = set()
    for title in book.titles:
        name, place = folded(title), Place(book.sheet_source(title))
        if is_remark(title) or (name not in (*TABLES, "settings") and not book.rows(title)):
            continue
        if name in sheets:
            mistakes.add_at(place, f"the sheet '{sheets[name]}' has the same name. Keep one.")
        elif name in (*TABLES, "settings"):
            sheets[name] = title
        else:
            mend = suggestion(title, [name.title() for name in ("settings", *TABLES)])
            mistakes.add_at(place, f"unknown sheet. {mend} To keep a sheet of your own, begin its name with #.")
            misnamed.update(filter(None, [closest(title, set(TABLES) - set(map(folded, book.titles)))]))
    tree: Tree = {}
    start_date = None
    if "settings" in sheets:
        tree, start_date = read_settings(partial(_sheet, book, sheets["settings"]), mistakes)
    assembly = Assembly(tree, mistakes, _day_of_time_0(tree, start_date, mistakes))
    assembly.unread |= misnamed
    for name in TABLES:
        if name in sheets and book.rows(sheets[name]):
            assembly.add(name, partial(_sheet, book, sheets[name]))
    _without_lone_start(tree)
    only_disturbances = tree.keys() & {"breakdowns", "disturbances"} and tree.keys() <= FileSpec.model_fields.keys()
    if not (assembly.unread or only_disturbances or "lines" in tree.get("network", ())):
        mistakes.add((), "has no sections. Add a sheet Sections; meetpass init railway.xlsx writes one to start from.")
        assembly.unread.add("sections")
    return _give_up(tree, mistakes) if assembly.unread else tree, mistakes


def read_profile(file: Path, sheet: str, path: KeyPath, mistakes: Mistakes) -> list[Tree]:
    """The rows of a section's profile, which is to stand at `path`."""
    spec = TableSpec(file=str(file), sheet=sheet or None, encoding=None, decimal=None)
    reader = Reader(list(forms(reference("PointSpec"))), "", {}, mistakes)
    table = _table("profile", spec, file, _contents, mistakes.include_warning, reader.is_column)
    rows = []
    for record in reader.records(table, body(table), (), None, None):
        mistakes.comes_from((*path, len(rows)), record.place)
        if not record.spoilt:
            rows.append(row := {})
            for key, value in record.values.items():
                if (len(key) == 1 and key[0] in row) or not put(row, key, value):
                    mistakes.add((*path, len(rows) - 1), f"'{key[0]}' is given as a whole and by direction. Keep one.")
    if not rows and not mistakes:
        raise InputError(f"{file}: has no rows. Give it the columns at_m, gradient and speed_kmh, and fill them in.")
    return rows


def _give_up(tree: Tree, mistakes: Mistakes) -> Tree:
    """Without one of the tables, the rest can be checked for its form but not for its meaning."""
    mistakes.spoil(("network",))
    for number in range(len(tree["fleets"]) if isinstance(tree.get("fleets"), list) else 0):
        mistakes.spoil(("fleets", number, "mines"))
    if "extends" not in tree:
        salvage(ScenarioSpec, tree, mistakes)
    mistakes.raise_any()
    return tree


def file_mend(path: Path) -> str:
    with suppress(OSError):
        if may_read(path.parent) and (close := closest(path.name, os.listdir(path.parent))):
            return f"Did you mean '{close}'?"
    return "Paths count from this file."


def _workbook(data: bytes, source: str) -> "Workbook":
    from .xlsx_file import Workbook

    return Workbook(data, source)


def _contents(path: Path) -> "bytes | Workbook":
    data = read_bytes(path, LARGEST_TABLE_FILE)
    return _workbook(data, str(path)) if is_workbook(data, str(path)) else data


def _table(
    name: str,
    spec: TableSpec,
    path: Path,
    contents: Callable[[Path], "bytes | Workbook"],
    warn: Warn,
    is_column: IsColumn,
) -> Table[Any]:
    book = contents(path)
    if isinstance(book, bytes):
        if spec.sheet:
            raise InputError(f"{path}: is not a workbook, so it has no sheet '{spec.sheet}'. Remove 'sheet'.")
        text = decode(book, str(path), spec.encoding, _CODE_PAGE.format(spec.file), warn)
        return read_csv(text, str(path), is_column)
    if spec.encoding:
        raise InputError(f"{path}: is a workbook, which knows its own encoding. Remove 'encoding'.")
    wanted = spec.sheet or name
    titles = [title for title in book.titles if title == wanted] or [
        title for title in book.titles if folded(title) == folded(wanted)
    ]
    if not titles and not spec.sheet:
        titles = [title for title in book.titles if not is_remark(title) and book.rows(title)]
    if len(titles) != 1:
        mend = f"Name it as in {{file: {spec.file}, sheet: NAME}}. " * (not spec.sheet)
        raise InputError(f"{path}: has no sheet '{wanted}'. {mend}{suggestion(wanted, book.titles)}")
    return _sheet(book, titles[0], is_column)


def _sheet(book: "Workbook", title: str, is_column: IsColumn) -> Table[Any]:
    return under_header(book.sheet_source(title), iter(book.rows(title)), is_column)
