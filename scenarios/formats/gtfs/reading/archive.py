"""The files of a feed, in a zip or a folder, within limits that are checked before anything is read."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ....errors import InputError

LARGEST_STREAMED, LARGEST_KEPT = 10_000_000_000, 1_000_000_000
"""Of stop_times.txt and shapes.txt only a few rows are kept, so they may be larger than the rest."""

MOST_EXPANSION, ANY_EXPANSION_UP_TO = 100, 1_000_000
LARGEST_LISTING = 5_000_000

READ_ERRORS = (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError)
"""The last is what an encrypted file raises."""

_STREAMED = ("stop_times.txt", "shapes.txt")


class Member(NamedTuple):
    place: PurePosixPath
    size: int
    packed: int
    open: Callable[[], Any]
    is_usual_zip: bool = True
    """Other methods than deflate are unpacked without regard to the size that the zip states."""

    @property
    def name(self) -> str:
        """As GTFS calls it, also if a spreadsheet saved it as Stops.csv."""
        return f"{self.place.stem.lower()}.txt" if self.place.suffix.lower() in (".txt", ".csv") else ""


class _ShortReads(io.BufferedReader):
    """zipfile reads the list of files in one go, and would spend minutes on one with millions."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > LARGEST_LISTING:
            raise ValueError(f"its list of files is over {LARGEST_LISTING // 10**6} MB")
        return super().read(size)


@contextmanager
def members(path: Path, names: Collection[str]) -> Iterator[dict[str, Member]]:
    """Those of the `names` that the feed has."""
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no such file or folder. Check the path; a feed must be downloaded first.")
    with ExitStack() as opened:
        try:
            if path.is_dir():
                found = _in_folder(path)
            else:
                file = opened.enter_context(_ShortReads(io.FileIO(path)))
                found = list(_in_zip(opened.enter_context(zipfile.ZipFile(file))))
        except (*READ_ERRORS, ValueError) as error:
            raise InputError(
                f"{path}: cannot be read as a zip or a folder ({error}). Give the whole feed, or download it again."
            ) from None
        yield _one_feed(path, [member for member in found if member.name in names])


def _in_folder(folder: Path) -> list[Member]:
    beside = list(folder.iterdir())
    has_feed = any(file.stem.lower() == "stop_times" for file in beside)
    return [
        Member(PurePosixPath(file.relative_to(folder).as_posix()), size, size, partial(file.open, "rb"))
        for file in (beside if has_feed else [*beside, *folder.glob("*/*")])
        if file.is_file()
        for size in [file.stat().st_size]
    ]


def _in_zip(archive: zipfile.ZipFile) -> Iterable[Member]:
    for member in archive.infolist():
        place = PurePosixPath(member.filename.replace("\\", "/"))
        is_usual = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        yield Member(place, member.file_size, member.compress_size, partial(archive.open, member), is_usual)


def _one_feed(path: Path, found: list[Member]) -> dict[str, Member]:
    """The files beside the stop_times.txt that lies nearest the top."""
    folders = {member.place.parent for member in found if member.name == "stop_times.txt"} or {
        member.place.parent for member in found
    }
    top = sorted(folder for folder in folders if len(folder.parts) == min(len(folder.parts) for folder in folders))
    if len(top) > 1:
        raise InputError(f"{path}: holds several feeds, in {', '.join(map(str, top[:8]))}. Give one of these folders.")
    feed = {
        member.name: member
        for member in sorted(found, key=lambda candidate: candidate.place.suffix.lower())
        if member.place.parent in top
    }
    for name, table in feed.items():
        largest = LARGEST_STREAMED if name in _STREAMED else LARGEST_KEPT
        if table.size > largest:
            raise InputError(f"{path}: {table.place} is over the limit of {largest // 10**9} GB. Cut it to a region.")
        if not table.is_usual_zip:
            raise InputError(f"{path}: {table.place} has an unusual compression. Unzip it and give the folder.")
        if table.size > max(ANY_EXPANSION_UP_TO, MOST_EXPANSION * table.packed):
            raise InputError(
                f"{path}: {table.place} expands more than {MOST_EXPANSION} times, which no timetable does. "
                "If you trust it, unzip it and give the folder."
            )
    return feed
