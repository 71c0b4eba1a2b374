"""How kernels are compiled and cached."""

import hashlib
import logging
import os
import re
import stat
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache, partial, wraps
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache

from .linking import register

Function = TypeVar("Function", bound=Callable[..., Any])

Table = Any
"""A numpy array that kernels index and whose fields they read as attributes, which numpy's types cannot express."""

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)  # pyright: ignore
"""With NUMBA_DISABLE_JIT=1, kernels run as plain Python, and a debugger can step through them."""

_direct: dict[Any, Any] = {}
_unkept: list[Exception] = []


def _sources(module: dict[str, Any], found: dict[str, bytes]) -> dict[str, bytes]:
    """The source of a module, and of those of Meetpass that it imports from, at any remove."""
    if module["__name__"] not in found:
        found[module["__name__"]] = source = Path(module["__file__"]).read_bytes()
        for name in re.findall(rb"^from (\.[\w.]+) import", source, re.MULTILINE):
            imported = sys.modules.get(resolve_name(name.decode(), module["__package__"]))
            if imported is not None and imported.__file__:
                _sources(vars(imported), found)
    return found


@cache
def _cache_folder(module: str) -> str:
    """A folder named after the source, because numba does not notice an edit to a callee in another file."""
    digest = hashlib.blake2b(b"".join(_sources(vars(sys.modules[module]), {}).values()), digest_size=8)
    homes = (os.environ.get(name) for name in ("MEETPASS_CACHE", "XDG_CACHE_HOME", "LOCALAPPDATA"))
    for home in (*filter(None, homes), os.path.expanduser("~/.cache")):
        folder = Path(home, "meetpass", digest.hexdigest())
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return str(folder)
    return str(_private_folder() / digest.hexdigest())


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


class _Cache(FunctionCache):
    """It only saves time, so a full disk or a damaged file must not end a run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        config: Any = numba.core.config  # pyright: ignore[reportAttributeAccessIssue]
        usual, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(function.__module__)
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = usual

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            # The index is written first, and may now name an older file.
            self._forget()
            _warn_unkept(error)

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


def _warn_unkept(error: Exception) -> None:
    if not _unkept:
        _unkept.append(error)
        logging.getLogger("meetpass").warning(
            f"Warning: the compiled code cannot be kept ({error}), so the next run compiles again; "
            "free some space, or set MEETPASS_CACHE to a folder that can be written."
        )


def inline(function: Function) -> Function:
    """A kernel so short that calling it would cost more than its work."""
    return function if IS_INTERPRETED else register(function, forceinline=True)


def kernel(function: Function) -> Function:
    """A function that entries and other kernels call. It is compiled with them."""
    return function if IS_INTERPRETED else register(function, forceinline=False)


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It is cached with all that it calls, and lets other threads run."""
    return _entry(function, nogil=True)


def hosted_entry(function: Function) -> Function:
    """An entry whose kernels may call Python, through the hosts in their tables. No other thread runs meanwhile."""
    return _entry(function, nogil=False)


def _entry(function: Function, nogil: bool) -> Function:
    if IS_INTERPRETED:
        return cast(Function, wraps(function)(partial(_interpret, function)))
    library: Any = numba
    # Kernels allocate nothing, and counting references to their arrays would cost more than their work.
    dispatcher = library.njit(function, _nrt=False, error_model="numpy", no_cfunc_wrapper=True, nogil=nogil)
    try:
        dispatcher._cache = _Cache(function)
    except (OSError, RuntimeError) as error:
        _warn_unkept(error)
    return cast(Function, dispatcher)


def _interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    """Compiled code wraps round on an overflow, and gives back plain numbers."""
    with np.errstate(over="ignore"):
        return plain(function(*arguments))


def plain(value: Any) -> Any:
    return (
        tuple(map(plain, value))
        if isinstance(value, tuple)
        else value.item()
        if isinstance(value, np.generic)
        else value
    )


def direct(function: Function, *example: Any) -> Function:
    """An entry that always gets arguments of these types, without numba's slow look-up of them."""
    dispatcher: Any = function
    if not hasattr(dispatcher, "compile"):
        return function
    if function not in _direct:
        _direct[function] = dispatcher.compile(tuple(numba.typeof(argument) for argument in example))
    return _direct[function]


class _Watch(event.Listener):
    """Times numba's compiling and its loading from the cache."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._began: list[float] = []

    def on_start(self, event: Any) -> None:
        self._began.append(time.monotonic())

    def on_end(self, event: Any) -> None:
        began = self._began.pop()
        self.seconds += 0 if self._began else time.monotonic() - began


class _Herald(event.Listener):
    def __init__(self, say: Callable[[], None]) -> None:
        self._say = say

    def on_start(self, event: Any) -> None:
        self._say()

    def on_end(self, event: Any) -> None:
        self._say()


_watch = _Watch()
event.register("numba:compiler_lock", _watch)


def seconds_compiling() -> float:
    return _watch.seconds


def while_compiling(say: Callable[[], None]) -> AbstractContextManager[Any]:
    """Call `say` before and after each kernel that has to be compiled. One from the cache does not count."""
    return event.install_listener("numba:compile", _Herald(say))


def table(length: int, /, **fields: Any) -> Table:
    """A zeroed array of records."""
    # On Windows, NumPy 1 takes int for 32 bits, which no instant fits.
    kinds = [(name, np.int64 if kind is int else kind) for name, kind in fields.items()]
    records = np.dtype(kinds, align=True)
    return np.zeros(length, (np.record, records) if IS_INTERPRETED else records)


def settings(**values: float) -> Table:
    """One record, for the numbers that steer a kernel."""
    record = table(1, **{name: type(value) for name, value in values.items()})
    record[0] = tuple(values.values())
    return record
