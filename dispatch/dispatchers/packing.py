"""Copy a user's function or class, with its code, for a process that cannot import it."""

import io
import pickle
import sys
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import cloudpickle

_CACHED = type(cache(len))


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, homes: tuple[str, ...]) -> None:
        super().__init__(file)
        self._homes = homes

    def reducer_override(self, obj: Any) -> Any:
        """A function under functools.cache would go by its name alone. Its copy starts with an empty cache."""
        if type(obj) is _CACHED and obj.__module__ in self._homes:
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        return super().reducer_override(obj)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Stranger(pickle.Unpickler):
    """Loads as a process would that lacks the module."""

    def __init__(self, data: bytes, lacks: str) -> None:
        super().__init__(io.BytesIO(data))
        self._lacks = lacks

    def find_class(self, module_name: str, global_name: str, /) -> Any:
        if module_name == self._lacks:
            raise pickle.UnpicklingError(f"'{global_name}' cannot be copied")
        return super().find_class(module_name, global_name)


def by_value(thing: Any, home: str = "") -> bytes:
    """Pickle it with what it needs of the module `home`, unless that is an installed one."""
    is_own = _is_users(home)
    if is_own:
        cloudpickle.register_pickle_by_value(sys.modules[home])
    file = io.BytesIO()
    _Pickler(file, ("__main__", home if is_own else "")).dump(thing)
    if home.startswith("meetpass_user_"):
        _Stranger(file.getvalue(), home).load()
    return file.getvalue()


def _is_users(name: str) -> bool:
    file = getattr(sys.modules.get(name), "__file__", None) or "site-packages"
    is_installed = "site-packages" in file and not name.startswith("meetpass_user_")
    return not is_installed and name.partition(".")[0] not in (*sys.stdlib_module_names, "meetpass", "__main__")
