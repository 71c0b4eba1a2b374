"""Numbers as they are written in different countries: 1234.5, 1234,5, 1,234.5, 1.234,5 and 1 234,5."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple, Self

_NUMERAL = re.compile(r"\d{1,3}(?:[ '\u2019]\d{3})+(?![\d:])(?:[.,]\d+)?|[\d.,]*\d")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}([, '\u2019])\d{3}(?:\1\d{3})*)(?:\.\d+)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}([. '\u2019])\d{3}(?:\1\d{3})*)(?:,\d+)?"),
}
_USUAL_MARK = {",": ".", ";": ",", "": "."}


class Numerals(NamedTuple):
    """How one table writes numbers. That matters only for the likes of 1,500, which can be read either way."""

    mark: str | None
    certain: bool = True

    @classmethod
    def of(cls, texts: Iterable[str], delimiter: str) -> Self:
        """By the table's other numbers, or else by what goes with its delimiter."""
        numerals = (numeral for text in texts for numeral in _NUMERAL.findall(_ascii(text)))
        shown = {marks[0] for numeral in numerals if len(marks := _possible_marks(numeral)) == 1}
        return cls(shown.pop()) if len(shown) == 1 else cls(None if shown else _USUAL_MARK.get(delimiter), False)

    def plain(self, text: str) -> str:
        """The text with a decimal point and no grouping in each number, or a ValueError where that is a guess."""
        return text if text.isascii() and text.isdecimal() else _NUMERAL.sub(self._plain, _ascii(text))

    def _plain(self, found: re.Match[str]) -> str:
        numeral, marks = found[0], _possible_marks(found[0])
        if not marks:
            return numeral
        if _EITHER_WAY.fullmatch(numeral):
            if self.mark is None or not (self.certain or self.mark in numeral):
                whole, part = re.split("[.,]", numeral)
                decimals = part[:2] if part.endswith("0") else f"{part}0"
                raise ValueError(f"'{numeral}' can be read in two ways. Write {whole}.{decimals} or {whole}{part}")
            marks = [self.mark]
        return ".".join(re.sub(r"\D", "", part) for part in numeral.split(marks[0]))


def _possible_marks(numeral: str) -> list[str]:
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(numeral)]


def _ascii(text: str) -> str:
    """Full-width digits, no-break spaces and the typographer's minus, as their plain kin."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")
