"""A workbook's Settings sheet: one row for each value that belongs to no table."""

from collections.abc import Callable
from datetime import date
from typing import Any

from ...errors import Mistakes, sentence, suggestion
from ...schema.json_schema import reference, scenario_schema
from ...schema.scenario import FileSpec
from ..salvage import Tree, salvage
from .assembly import put
from .cells import Conventions
from .columns import column_of
from .grid import IsColumn, Table, folded, is_empty
from .numerals import Numerals
from .records import Reader, body, cell_place, check_format, value_of

_HEADINGS = ("setting", "value")
_HOMES = {
    "format": ("ScenarioSpec", ()),
    "name": ("ScenarioSpec", ()),
    **dict.fromkeys(("headway", "turnout_kmh", "turnout_mph", "detour"), ("NetworkSpec", ("network",))),
    "start_date": ("TablesSpec", ("tables",)),
    "start": ("ScenarioSpec", ()),
    "time_zone": ("ScenarioSpec", ()),
    "made_up_traffic": ("ScenarioSpec", ()),
    "repeat": ("ScenarioSpec", ()),
    "prices": ("ScenarioSpec", ()),
    "dispatcher": ("ScenarioSpec", ()),
    "dispatchers": ("ScenarioSpec", ()),
}


def read_settings(open_table: Callable[[IsColumn], Table[Any]], mistakes: Mistakes) -> tuple[Tree, date | None]:
    """The settings as the start of a scenario's tree, and the date of time 0."""
    reader = Reader([{"properties": dict.fromkeys(_HEADINGS, reference("Name"))}], "name", {}, mistakes)
    table = open_table(reader.is_column)
    headings = [folded(heading) for heading in table.header.cells]
    if not set(_HEADINGS) <= set(headings):
        if headings:
            mistakes.add_at(cell_place(table, table.header.line), "needs a header with 'setting' and 'value'. Add one.")
        return {}, None
    rows = body(table)
    reader.columns(table, rows, _HEADINGS)
    key_at, value_at = map(headings.index, _HEADINGS)
    definitions = scenario_schema()["definitions"]
    shapes = [{"properties": {key: definitions[spec]["properties"][key] for key, (spec, _) in _HOMES.items()}}]
    tree: Tree = {}
    seen = set()
    for line, cells in rows:
        key, cell = (cells[at] if at < len(cells) else "" for at in (key_at, value_at))
        if is_empty([key, cell]):
            continue
        column, place = column_of(str(key), shapes, {}), cell_place(table, line, value_at)
        if column is None or column.path in seen:
            fault = f"unknown setting '{key}'. {suggestion(str(key), _HOMES)}"
            mistakes.add_at(cell_place(table, line, key_at), f"'{key}' is given twice. Keep one." if column else fault)
        elif not is_empty([cell]):
            seen.add(column.path)
            path = (*_HOMES[str(column.path[0])][1], *column.path)
            # A mistake in a dispatcher or in the prices as a whole is told at their last row.
            for prefix in (path, path[:2], path[: 1 if path[0] == "prices" else 2]):
                mistakes.comes_from(prefix, lambda _, at=place: at)
            try:
                put(tree, path, value := value_of(cell, column, Conventions(Numerals.of([str(cell)], ""))))
                check_format([value] if column.is_time else [], column, place, mistakes)
            except ValueError as error:
                mistakes.add_at(place, sentence(error))
    tables = salvage(FileSpec, {"tables": tree.pop("tables", None)}, mistakes)[0].tables
    return tree, tables and tables.start_date
