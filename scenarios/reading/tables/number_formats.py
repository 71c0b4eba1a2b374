"""What a cell's number format says about its number, and what a column's numbers say where the format is lost."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...schema.units import unit_named

LOCAL_TIME_FORMATS = frozenset((*range(27, 37), *range(50, 59), *range(71, 82)))
"""Built-in dates and times of Chinese, Japanese, Korean and Thai Excel (ECMA-376, 18.8.30), which openpyxl lacks."""

_UNITS = {
    "s": "s sec secs second seconds sek seg 秒",
    "min": "min mins minute minutes minuten minutter minuter minutos mn ' 分 分钟",
    "h": "h hr hrs hour hours std stunden heure heures hora horas ore uur timer timmar 時間 小时",
    "d": "d day days tag tage jour jours días dias 日 天",
    "m": "m metres meters",
    "km": "km",
    "mi": "mi mile miles",
    "ft": "ft feet",
    "kmh": "km/h kmh kph",
    "mph": "mph",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[[^\]]*\]|(?P<digit>General|[0#?])|(?P<other>.)', re.I
)
_DIGITS = re.compile(r"(0+)(?:\.(0+))?")

_SERIAL_DATES = (36526, 54789)
"""The years 2000 to 2049, as spreadsheets count days."""
_LONG_KEYS = ("every", "period", "load", "unload", "turnaround", "duration")
"""Durations that are never a minute or less."""


class Number(NamedTuple):
    """A number in a workbook. As a name, it is what the cell shows: 007, not 7."""

    exact: str
    shown: str
    like_a_clock: bool = False
    """Whether its format pads it with zeros or parts its digits, as in 0630, 06:30 and 6h30."""
    unit: str = ""
    """The word that its format adds, as in 1.5 h. A known one has our own spelling."""

    def __str__(self) -> str:
        return self.shown


def formatted(value: float, number_format: str) -> Number:
    # Spreadsheets show 15 digits. The rest is the noise of binary fractions.
    exact = shown = f"{value:.15g}"
    if digits := _DIGITS.fullmatch(number_format):
        padded = f"{value:0{len(digits[0])}.{len(digits[2] or '')}f}"
        shown = padded if float(padded) == float(exact) else exact
    pieces = _PIECE.finditer(number_format.partition(";")[0])
    look = "".join(
        "0" if piece["digit"] else piece["quoted"] or piece["escaped"] or piece["other"] or "" for piece in pieces
    )
    like_a_clock = number_format.startswith("00") or bool(re.search(r"0 ?[:h] ?0", look))
    word = re.sub(r"0[Ee][+-]0|[0.,()%$€£\s-]", "", look).casefold()
    # A comma after the digits shows thousands, as when metres are shown as km.
    unit = (
        ""
        if (like_a_clock and re.search(r"0 ?[:h] ?0", look)) or re.search(r"0,(?!0)", look)
        else _UNIT_OF.get(word, word)
    )
    if "%" in look:
        # Unless it is in quotes, the sign also multiplies what is shown by 100.
        unit = "%" if re.search(r'"[^"]*%[^"]*"|\\%', number_format) else "share"
    return Number(exact, shown, like_a_clock, unit)


def with_unit(text: str, number_format: str) -> str:
    """A number that is stored as text has its format's unit too, though the cell does not show it."""
    unit = formatted(0, number_format).unit if re.fullmatch(r"[\d.,]+", text) else ""
    return f"{text} {unit}" if is_known_unit(unit) or unit_named(unit) else text


def is_known_unit(unit: str) -> bool:
    return unit in _UNITS


class Loss(NamedTuple):
    """What the numbers seem to be. Where that is not `sure`, they may be minutes after all."""

    seems: str
    sure: bool = True


def lost_format(texts: Iterable[object], key: str, is_clock: bool) -> Loss | None:
    """Whether a spreadsheet has left only its inner count of days in a column of times."""
    written = [text for piece in texts for text in map(str, piece if isinstance(piece, list) else [piece])]
    bare = {text: float(text) for text in written if re.fullmatch(r"\d+(\.\d+)?(e-\d+)?", text) and float(text)}
    if not bare:
        return None
    most, telling = max(bare.values()), [number for text, number in bare.items() if _only_as_days(text)]
    if is_clock and all(_SERIAL_DATES[0] <= number < _SERIAL_DATES[1] for number in bare.values()):
        return Loss("dates") if all(text in bare for text in written) else None
    in_days = telling and most < (32 if is_clock else 2) and all(_is_whole(text, 86400) for text in bare)
    if in_days or (is_clock and most < 1) or min(telling, default=1) < 0.05:
        return Loss("fractions of a day")
    doubtful = 3 if is_clock else 1.5 if key in _LONG_KEYS else 0.25
    return Loss("fractions of a day", False) if most < doubtful and any(unit % 1 for unit in bare.values()) else None


def _only_as_days(text: str) -> bool:
    """Whether it has many decimals, and is a round time as days but not as minutes, like 0.00694444."""
    decimals = _decimals(text)
    return decimals >= 5 and _is_whole(text, 86400 if decimals >= 8 else 1440) and not _is_whole(text, 60)


def _is_whole(text: str, factor: int) -> bool:
    """As far as its digits tell. A short number is taken to be exact."""
    scaled, decimals = float(text) * factor, _decimals(text)
    return abs(scaled - round(scaled)) <= 1e-8 + (factor * 0.51 / 10**decimals if decimals >= 5 else 0)


def _decimals(text: str) -> int:
    digits, _, exponent = text.partition("e-")
    return min(15, len(digits.partition(".")[2]) + int(exponent[:3] or 0))
