"""The `tables` of a scenario file: which of its parts are kept in CSV files or sheets."""

import codecs
import os
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from .fields import Name, Spec, shorthand


def _encoding(name: str) -> str:
    try:
        if codecs.lookup(name).name not in ("idna", "punycode", "undefined"):
            "".encode(name)
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"unknown encoding '{name}'. Write the likes of windows-1252, windows-1250 or shift-jis")


def _path(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _date(value: Any) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"'{value}' is not a date. Write it as 2026-03-02") from None


class TableSpec(Spec):
    file: Annotated[str, Field(min_length=1, max_length=4000, pattern=r"^[^\x00]*$"), BeforeValidator(_path)]
    sheet: Name | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    decimal: Literal[".", ","] | None = None


_Table = Annotated[TableSpec, shorthand("file", str | TableSpec)] | None


class TablesSpec(Spec):
    """Each table is read after those above it, whose names it may use."""

    classes: _Table = None
    sections: _Table = None
    trains: _Table = None
    stops: _Table = None
    connections: _Table = None
    closures: _Table = None
    fleets: _Table = None
    mines: _Table = None
    breakdowns: _Table = None
    disturbances: _Table = None
    start_date: Annotated[date, BeforeValidator(_date)] | None = None
