"""The rows of a feed's tables, read piece by piece, and what was wrong with them or assumed about them."""

import io
import json
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from ....errors import InputError, Mistakes, Place
from ....reading.tables.csv_file import read_csv
from ....reading.tables.grid import folded, is_empty
from ....reading.text import decode, tidy
from .archive import READ_ERRORS, Member, members

Value = TypeVar("Value")
Filter = tuple[str, Container[str]]
"""A column, and values of it."""

_PIECE = 4_000_000
_OTHER_MEND = ", or name the code page, as in --encoding cp1252"


AGENCIES = "agency.txt"
_FILES = {
    AGENCIES: ("agency_timezone", "agency_id"),
    "routes.txt": ("route_id route_type", "route_short_name route_long_name agency_id"),
    "trips.txt": ("route_id service_id trip_id", "trip_short_name block_id shape_id"),
    "stops.txt": ("stop_id stop_name", "stop_lat stop_lon parent_station"),
    "stop_times.txt": ("trip_id stop_id stop_sequence arrival_time departure_time", "shape_dist_traveled"),
    "calendar.txt": ("service_id start_date end_date monday tuesday wednesday thursday friday saturday sunday", ""),
    "calendar_dates.txt": ("service_id date exception_type", ""),
    "frequencies.txt": ("trip_id start_time end_time headway_secs", ""),
    "shapes.txt": ("shape_id shape_pt_lat shape_pt_lon shape_pt_sequence", ""),
}
"""The required columns of each, and the optional ones."""
_REQUIRED = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")


class Row:
    """A value that cannot be read is noted as a mistake, and given as None."""

    def __init__(self, feed: "Feed", file: str, line: int, cells: Mapping[str, str]) -> None:
        self._feed, self._file, self.line, self.cells = feed, file, line, cells

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def get(self, column: str, read: Callable[[str], Value]) -> Value | None:
        try:
            return read(self[column])
        except ValueError as error:
            self.mistake(f"{column} '{self[column][:60]}' is not {error}.")
            return None

    def optional(self, column: str, read: Callable[[str], Value]) -> Value | None:
        return self.get(column, read) if self[column] else None

    def mistake(self, message: str) -> None:
        self._feed.mistake(self._file, self.line, message, *filter(None, [self["trip_id"]]))


class Feed:
    def __init__(self, source: str, files: Mapping[str, Member], code_page: str | None, skips: bool) -> None:
        self.source, self._files, self._code_page, self._skips = source, files, code_page, skips
        self.notes: list[str] = []
        """What was assumed or left out, in sentences."""
        self.warnings: list[str] = []
        self.guesses: dict[str, str] = {}
        """A warning for each file whose encoding was guessed."""
        self.bad_trips: dict[str, str] = {}
        """The first mistake of each. They are left out if the feed `skips` them."""
        self.day_before: set[str] = set()
        """Trips that are read only to see when they end, so that their mistakes do not count."""
        self.mistakes = Mistakes(source)

    def _place(self, file: str) -> str:
        return f"{self.source}/{self._files[file].place}"

    def mistake(self, file: str, line: int, message: str, *trips: str) -> None:
        """One that spoils only the `trips`, or else the whole feed."""
        place = Place(self._place(file), line, f"line {line}")
        spoilt = [trip for trip in trips if trip not in self.day_before]
        if not trips or (spoilt and not self._skips):
            offer = " Or leave out every such trip with --skip-bad-trips." if spoilt and not self.bad_trips else ""
            self.mistakes.add_at(place, message + offer)
        for trip in spoilt:
            self.bad_trips.setdefault(trip, f"{place}: {message}")

    def only(self, file: str) -> "Feed | None":
        """A feed of that one file, whose mistakes are its own. None if there is no such file."""
        return Feed(self.source, {file: self._files[file]}, self._code_page, False) if file in self._files else None

    def rows(self, file: str, where: Filter | None = None, unless: Filter | None = None) -> Iterator[Row]:
        """An absent file has no rows. Those that the filter leaves out cost little, and are not checked."""
        if file not in self._files:
            return
        column, values = where or unless or ("", ())
        lines = self._lines(file)
        line, header = next(lines, (1, ()))
        places = self._places(file, header, line) if header else {}
        place, width = places.get(column, 0), len(header)
        for line, cells in lines if places else ():
            if len(cells) > width and not is_empty(cells[width:]):
                trip = [tidy(cells[0])] if places.get("trip_id") == 0 else []
                self.mistake(file, line, "has more cells than the header. Put quotes around values with commas.", *trip)
            elif (place < len(cells) and tidy(cells[place]) in values) == (where is not None):
                yield Row(self, file, line, {name: tidy(cells[n]) for name, n in places.items() if n < len(cells)})

    def _places(self, file: str, header: Sequence[str], line: int) -> dict[str, int]:
        """Where each known column stands; nothing if one is missing or given twice."""
        keys, (required, optional) = [folded(heading) for heading in header], map(str.split, _FILES[file])
        missing = [name for name in required if name not in keys]
        twice = [name for name in (*required, *optional) if keys.count(name) > 1]
        if missing:
            self.mistake(file, line, f"the header lacks {', '.join(missing)}. GTFS needs {', '.join(required)}.")
        if twice:
            self.mistake(file, line, f"the header has {twice[0]} twice. Keep one.")
        return {} if missing or twice else {name: keys.index(name) for name in (*required, *optional) if name in keys}

    def _lines(self, file: str) -> Iterator[tuple[int, Sequence[str]]]:
        """The line and the cells of the header, and then of each row."""
        place, columns = self._place(file), " ".join(_FILES[file]).split()
        heading, before = "", 0
        try:
            with self._files[file].open() as stream:
                for data in _pieces(stream, place):
                    source = f"{place}, counting line {before + 1} as 1" if before else place
                    text = decode(data, source, self._code_page, _OTHER_MEND, partial(self.guesses.setdefault, file))
                    # Each later piece is a table under the same header, which stands in for the line before it.
                    source = f"{place}, counting line {before} as 1" if heading else place
                    table = read_csv(heading + text, source, columns)
                    shift = before - bool(heading)
                    if not heading and (header := table.header.cells):
                        heading = table.delimiter.join(map(folded, header)) + "\n"
                        yield table.header.line + shift, header
                    yield from ((line + shift, cells) for line, cells in table.rows)
                    before += text.count("\n") or text.count("\r")
        except (*READ_ERRORS, UnicodeError, InputError) as error:
            # The rest of the file is lost, and going on without it would only find mistakes that are none.
            unreadable = InputError(f"{place}: cannot be read ({error}). Download or unzip the feed again.")
            self.mistakes.include(error if isinstance(error, InputError) else unreadable)
            self.mistakes.raise_any()


def _pieces(stream: io.BufferedReader, place: str) -> Iterator[bytes]:
    """The file in pieces that end with a row. UTF-16 becomes UTF-8, whose bytes show where that is."""
    encoding = json.detect_encoding(stream.peek(4)[:4])
    wide = None if encoding.startswith("utf-8") else io.TextIOWrapper(stream, encoding, newline="")
    pieces = iter(lambda: wide.read(_PIECE).encode() if wide else stream.read(_PIECE), b"")
    data = next(pieces, b"")
    for more in pieces:
        end = _end_of_rows(data)
        if not end:
            raise InputError(f"{place}: has a row of over {_PIECE // 10**6} MB. Check that it is a table of text.")
        yield data[:end]
        data = data[end:] + more
    yield data


def _end_of_rows(data: bytes) -> int:
    """After the last line break that is not within quotes. A stray quote, as in 12" gauge, misleads only a little."""
    mark = b"\n" if b"\n" in data else b"\r"
    last = end = data.rfind(mark) + 1
    quotes = data.count(b'"', 0, end)
    while quotes % 2 and end > max(0, last - 10_000):
        start = data.rfind(mark, 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', start, end), start
    return last if quotes % 2 else end


@contextmanager
def open_feed(path: Path, code_page: str | None, skip_bad_trips: bool) -> Iterator[Feed]:
    try:
        "text".encode(code_page or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding '{code_page}'. Give one such as cp1252 or cp1250.") from None
    with members(path, _FILES) as files:
        missing = [name for name in _REQUIRED if name not in files]
        if "calendar.txt" not in files and "calendar_dates.txt" not in files:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            raise InputError(f"{path}: has no {', no '.join(missing)}. Give the zip or folder of a whole GTFS feed.")
        feed = Feed(str(path), files, code_page, skip_bad_trips)
        for file in (name for name in files if name != AGENCIES):
            with suppress(InputError):
                next(feed.rows(file), None)
        feed.mistakes.raise_any()
        yield feed
