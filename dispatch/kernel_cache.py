"""Keep compiled code on disk, in one checked file for each entry and its types of arguments.

numba's own cache misses an edit to a callee in another file, runs a damaged file, and cannot use a read-only folder.
"""

import hashlib
import logging
import os
import pickle
import re
import stat
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from .numba_internals import code_target, packed_code, unpacked_code

_CHECKSUM_BYTES = 32
_unkept: list[Exception] = []


def _sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    """The source of a module, and of those of Meetpass that it imports from, at any remove."""
    imported = sys.modules.get(module)
    if module not in found and imported is not None and imported.__file__:
        found[module] = source = Path(imported.__file__).read_bytes()
        for home, names in re.findall(r"^from (\.[\w.]*) import (\([^)]*|.*)", source.decode(), re.MULTILINE):
            home = resolve_name(home, imported.__package__)
            for name in (home, *(f"{home}.{name}" for name in re.findall(r"\w+", names))):
                _sources(name, found)
    return found


@cache
def _source_digest(module: str) -> str:
    return hashlib.blake2b(b"".join(_sources(module, {}).values()), digest_size=8).hexdigest()


def _folders() -> Iterator[Path]:
    """Where compiled code is looked for. The last is the first that can be written, and new code goes there."""
    homes = (os.environ.get(name) for name in ("MEETPASS_CACHE", "XDG_CACHE_HOME", "LOCALAPPDATA"))
    for home in (*filter(None, homes), os.path.expanduser("~/.cache")):
        folder = Path(home, "meetpass")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        yield folder
        if os.access(folder, os.W_OK):
            return
    yield _private_folder()


@cache
def _private_folder() -> Path:
    """For a user without a writable home. Compiled code is run, so nobody else may be able to put any there."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"meetpass-{os.getuid()}")
        with suppress(OSError):
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
                return folder
    return Path(tempfile.mkdtemp(prefix="meetpass-"))


def _checksum(code: bytes) -> bytes:
    return hashlib.blake2b(code, digest_size=_CHECKSUM_BYTES).digest()


class KernelCache:
    """What numba asks of a function's cache. It only saves time, so no full disk or damaged file ends a run."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        # Read now, because the files may be edited while the program runs.
        self._name = f"{function.__name__}-{_source_digest(function.__module__)}"

    def _file(self, arguments: Any, context: Any) -> str:
        kind = hashlib.blake2b(repr((arguments, code_target(context))).encode(), digest_size=8)
        return f"{self._name}-{kind.hexdigest()}.kernel"

    def load_overload(self, arguments: Any, context: Any) -> Any:
        context.refresh()
        # Unpickling what another version of a library wrote can raise anything.
        with suppress(Exception):
            for folder in _folders():
                with suppress(OSError):
                    stored = (folder / self._file(arguments, context)).read_bytes()
                    if stored[:_CHECKSUM_BYTES] == _checksum(stored[_CHECKSUM_BYTES:]):
                        stored_for, code = pickle.loads(stored[_CHECKSUM_BYTES:])
                        return unpacked_code(code, context) if stored_for == arguments else None
        return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        try:
            *_, folder = _folders()
            _write(folder / self._file(arguments, compiled.target_context), packed_code(arguments, compiled))
        except (OSError, pickle.PicklingError) as error:
            _warn_unkept(error)


def _write(file: Path, code: bytes) -> None:
    unfinished = file.with_suffix(f".{uuid.uuid4().hex[:12]}")
    try:
        unfinished.write_bytes(_checksum(code) + code)
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)


def _warn_unkept(error: Exception) -> None:
    if not _unkept:
        _unkept.append(error)
        logging.getLogger("meetpass").warning(
            f"Warning: the compiled code cannot be kept ({error}), so the next run compiles again; "
            "free some space, or set MEETPASS_CACHE to a folder that can be written."
        )
