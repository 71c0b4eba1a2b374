"""Keep the reading of inputs within some folders, and keep them from naming Python, for a server."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ..bundled import examples
from ..errors import InputError

_CONFINED: ContextVar[tuple[tuple[Path, ...], list[Path]] | None] = ContextVar("confined", default=None)


@contextmanager
def confined_to(folders: Iterable[Path]) -> Iterator[list[Path]]:
    """The list fills with the files that are read meanwhile. Bundled examples may always be."""
    files_read: list[Path] = []
    token = _CONFINED.set((tuple(folders), files_read))
    try:
        yield files_read
    finally:
        _CONFINED.reset(token)


def is_within(path: Path, folders: Iterable[Path]) -> bool:
    """Links are followed."""
    return any(Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)) for folder in folders)


def may_read(path: Path) -> bool:
    confined = _CONFINED.get()
    return confined is None or is_within(path, (*confined[0], *examples().values()))


def about_to_read(path: Path) -> None:
    if not may_read(path):
        raise InputError(
            f"{path}: lies outside the folders that the workbench may read. Copy it beside the scenario, "
            "or start the workbench in a folder that holds both."
        )
    if confined := _CONFINED.get():
        confined[1].append(path)


def about_to_find_code(name: str) -> None:
    """`name` is that of a dispatcher, a railing or a measure."""
    if _CONFINED.get() and ".py:" in name:
        raise InputError(f"{name}: the workbench runs no Python files. Give this one to the command instead.")
