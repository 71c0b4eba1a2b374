"""What earlier builds have worked out. A study builds hundreds of scenarios, and most share their routes and graphs."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any


class Kept:
    """Values by their keys. Those that were used longest ago go first, so that the sizes stay within the room."""

    def __init__(self, room: int) -> None:
        self._room, self._lock = room, threading.Lock()
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._values:
                return None
            self._values.move_to_end(key)
            return self._values[key][0]

    def keep(self, key: Hashable, value: Any, size: int) -> None:
        with self._lock:
            self._room += self._values.pop(key, (None, 0))[1] - size
            self._values[key] = value, size
            while self._room < 0:
                self._room += self._values.popitem(last=False)[1][1]


KEPT = Kept(30_000)
"""Sizes are in sections and operations, of about a kilobyte each."""
