"""The folders in which the workbench may read and write."""

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ..scenarios.errors import InputError
from ..scenarios.reading.confinement import confined_to, is_within

_LONGEST_STEM = 60


class Folders(NamedTuple):
    started_in: Path
    """Paths in requests and in commands count from it. It is the working directory."""
    of_scenario: Path

    def reading(self) -> AbstractContextManager[list[Path]]:
        return confined_to(self)

    def checked(self, path: str | Path) -> Path:
        """The path as a command would name it, or an InputError if it leads outside."""
        if "\0" in str(path) or not is_within(whole := Path(os.path.abspath(self.started_in / path)), self):
            raise InputError(
                f"{path}: lies outside the folders that the workbench may use. Copy it beside the scenario, "
                "or start the workbench in a folder that holds both."
            )
        return whole.relative_to(self.started_in) if whole.is_relative_to(self.started_in) else whole

    def files_in(self, folder: Path) -> Iterator[Path]:
        """And the folders in it, but for hidden ones and links that lead outside."""
        with suppress(OSError):
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name) if is_within(folder, self) else []
            for entry in entries:
                if not entry.name.startswith(".") and (not entry.is_symlink() or is_within(Path(entry), self)):
                    yield folder / entry.name


def stem_for(name: str) -> str:
    """A name as a part of a file's name, on any system."""
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:_LONGEST_STEM] or "unnamed"


def unused(path: Path) -> Path:
    """The path, or else the first free one with a number."""
    others = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(other for other in others if not os.path.lexists(other))


def stamp(path: Path) -> tuple[int, ...] | None:
    """It changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def command(*words: object) -> str:
    return shlex.join(["meetpass", *(word.as_posix() if isinstance(word, Path) else str(word) for word in words)])
