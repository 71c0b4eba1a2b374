"""Rows of cells under a header, whether they come from a CSV file or a sheet."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Generic, NamedTuple, TypeVar

from ...errors import InputError

MOST_ROWS = 200_000
MOST_COLUMNS = 1000
_MOST_TITLE_ROWS = 30

CellT = TypeVar("CellT")
IsColumn = Callable[[str], bool]


class Row(NamedTuple, Generic[CellT]):
    line: int
    cells: Sequence[CellT]


@dataclass(frozen=True)
class Table(Generic[CellT]):
    """`rows` can be read once, and leaves out the empty ones. A sheet has no `delimiter`."""

    source: str
    header: Row[str]
    rows: Iterator[Row[CellT]]
    delimiter: str = ""

    def records(self, required: Sequence[str] = ()) -> Iterator[tuple[int, dict[str, CellT | str]]]:
        """Each row's line, and its cells by folded heading. A row that ends early is filled with empty cells."""
        keys = [folded(heading) for heading in self.header.cells]
        place = f"{self.source}, line {self.header.line}"
        for key in required:
            if keys.count(key) != 1:
                fault = "is given twice" if key in keys else "is missing"
                raise InputError(f"{place}: the column '{key}' {fault}. Expected {','.join(required)}.")
        for line, cells in self.rows:
            if not is_empty(cells[len(keys) :]):
                raise InputError(
                    f"{self.source}, line {line}: has more cells than the header. "
                    f"Put quotes around any value that holds '{self.delimiter}'."
                )
            yield line, dict(zip(keys, chain(cells, [""] * len(keys)), strict=False))


def folded(heading: str) -> str:
    """A heading as a key: 'Speed (km/h) ' becomes speed_kmh."""
    words = unicodedata.normalize("NFKC", heading).casefold().replace("km/h", "kmh")
    return re.sub(r"[\W_]+", "_", words).strip("_")


def is_empty(cells: Iterable[object]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def first_rows(rows: Iterator[Row[CellT]]) -> Iterator[Row[CellT]]:
    """The rows among which the header must be."""
    return islice(rows, _MOST_TITLE_ROWS + 1)


def known_headings(row: Row[CellT], is_column: IsColumn) -> int:
    return len({cell for cell in row.cells[:MOST_COLUMNS] if isinstance(cell, str) and is_column(cell)})


def under_header(source: str, rows: Iterator[Row[CellT]], is_column: IsColumn, delimiter: str = "") -> Table[CellT]:
    """The header is the row near the top that names the most known columns. What stands above it is a title."""
    top = list(first_rows(rows))
    if not top:
        return Table(source, Row(1, ()), rows, delimiter)
    header = max(top, key=lambda row: known_headings(row, is_column))
    # Printed tables repeat their header on each page.
    below = (row for row in chain(top[top.index(header) + 1 :], rows) if row.cells != header.cells)
    return Table(source, Row(header.line, [str(cell).strip() for cell in header.cells]), below, delimiter)
