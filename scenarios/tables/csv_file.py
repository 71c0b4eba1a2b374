"""CSV as spreadsheets and people write it: any usual delimiter, empty rows, and a title above the header."""

import csv
import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from ..errors import InputError
from .grid import IsColumn, Row, Table, first_rows, folded, is_empty, known_headings, under_header

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*[\r\n]', re.IGNORECASE)
_SAMPLE = 100_000


def read_csv(text: str, source: str, columns: Collection[str] | IsColumn) -> Table[str]:
    """The table in `text`, which comes from `text.decode`. Known `columns` tell the header and the delimiter."""
    is_column = columns if callable(columns) else lambda heading: folded(heading) in columns

    def known_with(delimiter: str) -> int:
        with suppress(InputError):
            top = first_rows(_rows(text[:_SAMPLE], source, delimiter, strict=False))
            return max((known_headings(row, is_column) for row in top), default=0)
        return 0

    hint = _EXCEL_HINT.match(text)
    delimiter = hint[1] if hint and hint[1] in _DELIMITERS else max(_DELIMITERS, key=known_with)
    return under_header(source, _rows(text, source, delimiter, strict=True), is_column, delimiter)


def _rows(text: str, source: str, delimiter: str, strict: bool) -> Iterator[Row[str]]:
    # Strict reading catches a quote that swallows the rows after it, but takes no spaces after a closing one.
    padding = re.compile(rf'(?<=[^"]") +(?=[{delimiter}\r\n]|$)')
    lines = (padding.sub("", line[0]) if '" ' in line[0] else line[0] for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            # Old DOS programs end a file with Ctrl-Z.
            if not is_empty(cells) and cells != ["\x1a"]:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source}, line {line}: not valid CSV: {error}. Close each quote, and double any quote within quotes."
        ) from None
