"""A user's function that starts SimPy processes in each run."""

import pickle
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from ..dispatch.dispatchers.finding import InFile, innermost
from ..dispatch.dispatchers.views import DispatcherError
from .errors import InputError

_NOT_WAITS = ("restart", "recovery")
"""The results read these causes as changes in a train's running."""


class Code(Protocol):
    """As a `DispatcherSpec` holds it."""

    @property
    def target(self) -> Any: ...
    @property
    def options(self) -> dict[str, Any]: ...
    def packed(self) -> bytes: ...


class OwnProcess:
    """In this process it is the function itself. In a study it is a copy, which each run gets afresh."""

    def __init__(self, name: str, fingerprint: str, code: Code | bytes) -> None:
        self.name, self.fingerprint, self._code = name, fingerprint, code

    def load(self) -> Callable[[Any], Any]:
        code: Code = pickle.loads(self._code) if isinstance(self._code, bytes) else self._code
        target = code.target.load("Process") if isinstance(code.target, InFile) else code.target
        return partial(target, **code.options)

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            packed = self._code if isinstance(self._code, bytes) else self._code.packed()
        except DispatcherError as error:
            raise InputError(
                f"Process '{self.name}' cannot be copied for a study's runs: {error.__context__}. Make what it needs "
                "inside the function, or give it as file.py:name."
            ) from None
        return OwnProcess, (self.name, self.fingerprint, packed)


def cause_named_after(function: Any) -> str:
    """The cause of the time that trains lose to a function or a handler."""
    name = getattr(code := innermost(function), "__name__", type(code).__name__)
    if name in _NOT_WAITS:
        raise InputError(f"'{name}' already has a meaning as a cause of delay. Give the function another name.")
    return name
