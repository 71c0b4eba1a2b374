"""How kernels are compiled."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .numba_internals import require

# isort: split
# These come after the check that numba still has what they use.
from numba.core import event

from .kernel_cache import KernelCache
from .linking import register

Function = TypeVar("Function", bound=Callable[..., Any])

Table = Any
"""A numpy array that kernels index and whose fields they read as attributes, which numpy's types cannot express."""

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)  # pyright: ignore
"""With NUMBA_DISABLE_JIT=1, kernels run as plain Python, and a debugger can step through them."""

_direct: dict[Any, Any] = {}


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
    require(dispatcher, "_cache")
    dispatcher._cache = KernelCache(function)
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
