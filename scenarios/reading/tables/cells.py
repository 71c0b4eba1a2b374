"""What a cell holds, and the text that a scenario file would have in its place."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple

from ...errors import any_case
from ...schema.times import refuse_clock_without_colon
from ...schema.units import in_unit, unit_named
from ..text import tidy
from .number_formats import Number, is_known_unit
from .numerals import Numerals


class Unreadable(NamedTuple):
    why: str

    def __str__(self) -> str:
        return "?"


Cell = str | Number | timedelta | datetime | Unreadable
Kind = Literal["name", "choice", "number", "duration", "clock", "date", "amount"]

CLOCK = "hh:mm"
"""The unit of a column whose heading says that its times have a colon."""

_ERRORS = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])((?::\d\d){0,2})\s*([ap])\.?m\.?", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_YEAR_FIRST = re.compile(r"^(\d{4})/(\d\d)/(\d\d)")
_OTHER_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{2,4}\b")
_TIME = re.compile(r":|\d ?(s|min|h|d)$", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*\d) ?([^\d\s.,]\S*|per ?mille|per ?cent)")


class Conventions(NamedTuple):
    numerals: Numerals
    start_date: date | None = None


def text_of(cell: Cell, kind: Kind, unit: str, conventions: Conventions, given: str = "") -> str:
    """The cell as a value of its column's kind, or a ValueError that says why it is none.

    `given` is the unit in the heading.
    """
    if isinstance(cell, Unreadable):
        raise ValueError(cell.why)
    if isinstance(cell, str) and _ERRORS.fullmatch(cell := tidy(cell)):
        raise ValueError(f"holds the error {cell}. Correct the formula")
    if kind == "amount":
        kind = "duration" if _shows_a_time(cell) else "number"
    if isinstance(cell, datetime):
        return _from_date(cell, kind, conventions.start_date)
    if isinstance(cell, timedelta):
        if kind == "number":
            raise ValueError(f"holds the time {_clock(cell)}, not a number. Format the cell as a number and retype it")
        return _unmistakable(_clock(cell), kind, unit) if cell >= timedelta(hours=1) else _clock(cell)
    if kind in ("name", "date"):
        return str(cell)
    if kind == "choice":
        return re.sub(r"\s+", "_", any_case(str(cell)))
    if kind == "number":
        return _number(cell, unit, given, conventions.numerals)
    # What is shown keeps the last 0 of 6.30, which is warned of.
    text = cell.shown if isinstance(cell, Number) else _time(cell, kind, conventions)
    is_bare = text.replace(".", "", 1).isdecimal()
    dressed = isinstance(cell, Number) and cell.like_a_clock and kind == "clock" and not unit
    unit = _time_unit(cell, unit) if isinstance(cell, Number) else unit
    if is_bare and float(text) and (dressed or unit == CLOCK):
        raise ValueError(
            f"holds the plain number {float(text):g}, which would be minutes. Write the time with a colon, as 06:30"
        )
    return text + unit if is_bare and unit != CLOCK else _unmistakable(text, kind, unit)


def _shows_a_time(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_TIME.search(cell))
    return cell.unit in ("s", "min", "h", "d") if isinstance(cell, Number) else True


def _unmistakable(text: str, kind: Kind, unit: str) -> str:
    if kind == "duration" and unit in ("min", "s") and (parts := re.fullmatch(r"(\d+):(\d\d)", text)):
        raise ValueError(f"'{text}' could be hours or minutes. Write 0:{int(parts[1]):02}:{parts[2]} or {text}:00")
    return text


def _time_unit(cell: Number, unit: str) -> str:
    """The unit that the cell shows, or else its heading's."""
    cell_unit = {"m": "min"}.get(cell.unit, cell.unit)
    if cell_unit not in ("s", "min", "h", "d"):
        if cell_unit and not unit:
            raise ValueError(
                f"shows '{cell_unit}', which is no unit that Meetpass knows. Add (h), (min) or (s) to the heading"
            )
        return unit
    if unit not in ("", cell_unit, CLOCK):
        raise ValueError(
            f"shows {cell.exact} {cell_unit}, but its heading says {unit}. Correct the format or the heading"
        )
    return unit or cell_unit


def _number(cell: str | Number, wanted: str, given: str, numerals: Numerals) -> str:
    """In the unit that is wanted. A cell may say its own, in its text or in its format."""
    if isinstance(cell, Number):
        text, written_unit = cell.exact, "share" if cell.unit == "share" else unit_named(cell.unit)
        written_unit = written_unit or (cell.unit if is_known_unit(cell.unit) else None)
        written_unit = written_unit if wanted or written_unit in ("share", "%") else None
    elif (found := _WITH_UNIT.fullmatch(cell)) and (written_unit := unit_named(found[2])):
        text = numerals.plain(found[1])
    else:
        text, written_unit = numerals.plain(cell), None
    try:
        number = float(text)
    except ValueError:
        return text
    if (converted := in_unit(number, written_unit or given or wanted, wanted)) is None:
        raise ValueError(
            f"shows {text} {written_unit}, but its heading says {wanted or 'no unit'}. Correct one of them"
        )
    return text if converted == number and "e" not in text.lower() else f"{converted:.15g}"


def _time(text: str, kind: Kind, conventions: Conventions) -> str:
    if moment := _local_moment(_YEAR_FIRST.sub(r"\1-\2-\3", text)):
        return _from_date(moment, kind, conventions.start_date)
    if _OTHER_DATE.match(text):
        raise ValueError(f"'{text}' looks like a date. Write 06:30, 1d 06:30, or 2026-03-02 06:30 without a time zone")
    if half_day := _HALF_DAY.fullmatch(text):
        return f"{int(half_day[1]) % 12 + 12 * (half_day[3] in 'pP')}{half_day[2] or ':00'}"
    if kind == "clock":
        refuse_clock_without_colon(text)
    return text.replace(",", ".") if ":" in text else conventions.numerals.plain(text)


def _local_moment(text: str) -> datetime | None:
    with suppress(ValueError):
        if _ISO_DATE.match(text) and not (moment := datetime.fromisoformat(text)).tzinfo:
            return moment
    return None


def _from_date(moment: datetime, kind: Kind, start_date: date | None) -> str:
    if kind == "date":
        return moment.date().isoformat()
    if kind != "clock":
        raise ValueError(
            f"holds the date {moment:%Y-%m-%d}, which a spreadsheet makes of the likes of 1-2 or 3.4. "
            "Format the cell as text and retype it"
        )
    if start_date is None:
        raise ValueError(
            f"holds a date. Give the day of time 0 as 'start_date: {moment:%Y-%m-%d}', under 'tables' or in Settings"
        )
    if moment.date() < start_date:
        raise ValueError(f"{moment:%Y-%m-%d} is before the start_date, {start_date}. Correct one of them")
    return _clock(moment - datetime.combine(start_date, time()))


def _clock(span: timedelta) -> str:
    minutes, milliseconds = divmod(round(abs(span).total_seconds() * 1000), 60_000)
    seconds = f":{milliseconds / 1000:06.3f}".removesuffix(".000") if milliseconds else ""
    return f"{'-' * (span < timedelta())}{minutes // 60:02}:{minutes % 60:02}{seconds}"
