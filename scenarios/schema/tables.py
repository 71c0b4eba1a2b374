"""The `tables` of a scenario file: which of its parts are kept in CSV files or sheets."""

import codecs
import os
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from .fields import Name, Spec, key, shorthand


def _encoding(name: str) -> str:
    try:
        if codecs.lookup(name).name not in ("idna", "punycode", "undefined"):
            "".encode(name)
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"unknown encoding '{name}'. Write the likes of windows-1252, windows-1250 or shift-jis")


def _path(value: Any) -> Any:
    if isinstance(value, list):
        raise ValueError(
            "a table is the name of a file. Put rows or a DataFrame under the key itself, such as 'trains'"
        )
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _date(value: Any) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"'{value}' is not a date. Write it as 2026-03-02") from None


class TableSpec(Spec):
    file: Annotated[str, Field(min_length=1, max_length=4000, pattern=r"^[^\x00]*$"), BeforeValidator(_path)]
    sheet: Name | None = key("The sheet of a workbook. By default its only one, or the one named like the table.", None)
    encoding: Annotated[str, AfterValidator(_encoding)] | None = key(
        "The code page of a CSV file that is not Unicode, such as windows-1252.", None
    )
    decimal: Literal[".", ","] | None = key("The decimal mark, where the table's numbers do not show it.", None)


_Table = Annotated[TableSpec, shorthand("file", str | TableSpec)] | None


class TablesSpec(Spec):
    """Each table is read after those above it, whose names it may use."""

    classes: _Table = None
    sections: _Table = None
    trains: _Table = None
    stops: _Table = key("Section to dwell, or to a dwell and an earliest departure.", None)
    connections: _Table = key(
        "Train 'to' leaves section 'at' no sooner than 'time' after train 'from' has arrived.", None
    )
    closures: _Table = key("No train enters the section from 'from' until 'to'. Dispatchers know it in advance.", None)
    fleets: _Table = key("Consists that cycle from a base to the mines and a dump.", None)
    mines: _Table = None
    supply: _Table = None
    ports: _Table = None
    stockpiles: _Table = None
    ships: _Table = None
    maintenance: _Table = key("Of berths. That of tracks, loaders and dump stations is under closures.", None)
    breakdowns: _Table = key("A train stands where it is, at a fixed time.", None)
    disturbances: _Table = key("What goes wrong, at fixed times or at random.", None)
    positions: _Table = key("Where each train and consist is at the time of 'now'.", None)
    uncertain: _Table = key("The inputs that are guesses, each with its range.", None)
    known: _Table = key("Figures of the real railway, which the uncertain inputs must explain.", None)
    start_date: Annotated[date, BeforeValidator(_date)] | None = key(
        "The date whose midnight is time 0, for tables that give dates.", None
    )
