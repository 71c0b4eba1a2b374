"""CSV as spreadsheets and people write it: any usual delimiter, empty rows, and a title above the header."""

import csv
import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from ...errors import InputError
from .grid import IsColumn, Row, Table, first_rows, folded, known_headings, under_header

LONGEST_LINE = 100_000

_DELIMITERS = ",;\t|"
_LINE = re.compile(rf"[^\r\n]{{1,{LONGEST_LINE + 1}}}(?:\r\n?|\n)?|\r\n?|\n")
_NO_ROW = re.compile(r"\s*(?:\x1a|```\w*)?")
"""Old DOS programs end a file with Ctrl-Z, and a table that is copied from a page may keep its code fence."""
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*[\r\n]', re.IGNORECASE)


def read_csv(text: str, source: str, columns: Collection[str] | IsColumn) -> Table[str]:
    """The table in `text`, which comes from `text.decode`. Known `columns` tell the header and the delimiter."""
    is_column = columns if callable(columns) else lambda heading: folded(heading) in columns

    def known_with(delimiter: str) -> int:
        most = 0
        with suppress(InputError):
            for row in first_rows(_rows(text, source, delimiter)):
                most = max(most, known_headings(row, is_column))
        return most

    hint = _EXCEL_HINT.match(text)
    delimiter = hint[1] if hint and hint[1] in _DELIMITERS else max(_DELIMITERS, key=known_with)
    return under_header(source, _rows(text, source, delimiter), is_column, delimiter)


def _rows(text: str, source: str, delimiter: str) -> Iterator[Row[str]]:
    held: list[str] = []
    line = 1

    def lines() -> Iterator[str]:
        for found in _LINE.finditer(text):
            if found.end() - found.start() > LONGEST_LINE:
                raise InputError(f"{source}, line {line}: has more than {LONGEST_LINE:,} characters. Is it a table?")
            held.append(found[0])
            yield found[0]

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(held) > 1:
                # Stray quotes do no harm within a line, but one that is left open swallows the rows after it.
                next(csv.reader(held, delimiter=delimiter, skipinitialspace=True, strict=True))
            if not _NO_ROW.fullmatch("".join(cells)):
                yield Row(line, cells)
            line += len(held)
            held.clear()
    except csv.Error as error:
        raise InputError(
            f"{source}, line {line}: not valid CSV: {error}. Close each quote, and double any quote within quotes."
        ) from None
