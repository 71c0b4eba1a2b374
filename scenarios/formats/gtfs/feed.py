"""The rows of a feed's tables, read piece by piece, and what was wrong with them or assumed about them."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

from ...errors import InputError, Mistakes, Place
from ...reading.tables.csv_file import read_csv
from ...reading.tables.grid import folded, is_empty
from ...reading.text import LARGEST_FILE, decode, tidy
from .archive import READ_ERRORS, Member, members

Value = TypeVar("Value")
Filter = tuple[str, Container[str]]
"""A column, and values of it."""

_PIECE = 4_000_000


class _Columns(NamedTuple):
    required: str
    optional: str = ""


_FILES = {
    "routes.txt": _Columns("route_id route_type", "route_short_name route_long_name agency_id"),
    "trips.txt": _Columns("route_id service_id trip_id", "trip_short_name block_id shape_id"),
    "stops.txt": _Columns("stop_id stop_name", "stop_lat stop_lon parent_station"),
    "stop_times.txt": _Columns("trip_id stop_id stop_sequence arrival_time departure_time", "shape_dist_traveled"),
    "calendar.txt": _Columns("service_id start_date end_date monday tuesday wednesday thursday friday saturday sunday"),
    "calendar_dates.txt": _Columns("service_id date exception_type"),
    "frequencies.txt": _Columns("trip_id start_time end_time headway_secs"),
    "shapes.txt": _Columns("shape_id shape_pt_lat shape_pt_lon shape_pt_sequence"),
}
_REQUIRED = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")


class Row:
    """A value that cannot be read is noted as a mistake, and given as None."""

    def __init__(self, feed: "Feed", file: str, line: int, cells: Mapping[str, str]) -> None:
        self._feed, self._file, self.line, self.cells = feed, file, line, cells
        self.is_faulty = False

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
        self.is_faulty = True
        self._feed.mistake(self._file, self.line, message)


class Feed:
    def __init__(self, source: str, files: Mapping[str, Member], code_page: str | None) -> None:
        self.source, self._files, self._code_page = source, files, code_page
        self.notes: list[str] = []
        """What was assumed or left out, in sentences."""
        self._mistakes = Mistakes(source)

    def _place(self, file: str) -> str:
        return f"{self.source}/{self._files[file].place}"

    def mistake(self, file: str, line: int, message: str) -> None:
        self._mistakes.add_at(Place(self._place(file), line, f"line {line}"), message)

    def raise_mistakes(self) -> None:
        self._mistakes.raise_any()

    def check_headers(self) -> None:
        for file in self._files:
            with suppress(InputError):
                next(self.rows(file), None)
        self.raise_mistakes()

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
                self.mistake(file, line, "has more cells than the header. Put quotes around values with commas.")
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
                    text = decode(data, source, self._code_page, ", or name the code page, as in --encoding cp1252")
                    # Each later piece is a table under the same header, which stands in for the line before it.
                    source = f"{place}, counting line {before} as 1" if heading else place
                    table = read_csv(heading + text, source, columns)
                    shift = before - bool(heading)
                    if not heading and (header := table.header.cells):
                        heading = table.delimiter.join(map(folded, header)) + "\n"
                        yield table.header.line + shift, header
                    for line, cells in table.rows:
                        yield line + shift, cells
                    before += text.count("\n") or text.count("\r")
        except READ_ERRORS as error:
            self._give_up(InputError(f"{place}: cannot be read ({error}). Download or unzip the feed again."))
        except InputError as error:
            self._give_up(error)

    def _give_up(self, error: InputError) -> None:
        """The rest of the file is lost, and going on without it would only find mistakes that are none."""
        self._mistakes.include(error)
        self.raise_mistakes()


def _pieces(stream: IO[bytes], place: str) -> Iterator[bytes]:
    """The file in pieces that end with a row."""
    data = stream.read(_PIECE)
    if 0 in data[:4]:
        # In UTF-16 the bytes do not show where a row ends.
        data += stream.read(LARGEST_FILE // 2)
        if stream.read(1):
            raise InputError(f"{place}: is too large to read as UTF-16. Save it with the encoding UTF-8.")
    while more := stream.read(_PIECE):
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
def open_feed(path: Path, code_page: str | None) -> Iterator[Feed]:
    try:
        "text".encode(code_page or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding '{code_page}'. Give one such as cp1252 or cp1250.") from None
    with members(path, _FILES) as files:
        missing = [name for name in _REQUIRED if name not in files]
        if "calendar.txt" not in files and "calendar_dates.txt" not in files:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            raise InputError(
                f"{path}: has no {', no '.join(missing)}. Give the zip or the folder of a whole GTFS feed."
            )
        feed = Feed(str(path), files, code_page)
        feed.check_headers()
        yield feed
