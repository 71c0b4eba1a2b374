"""What a user's process can see and do. docs/reference/processes.md explains each name."""

from collections.abc import Callable, Mapping
from hashlib import blake2b
from typing import Any, NoReturn

import numpy as np
import simpy

from ...dispatch.dispatchers.views import TrainView
from ...scenarios.errors import suggestion
from ...scenarios.own_process import cause_named_after
from ...scenarios.schema.times import parse_minutes
from .environment import UsersEnvironment
from .sections import Section

Handler = Callable[[TrainView], Any]


class _ByName(dict[str, Section]):
    def __missing__(self, name: str) -> NoReturn:
        raise UnknownSectionError(f"there is no section {name!r}. {suggestion(str(name), list(self))}")


class UnknownSectionError(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class World:
    """One run, as the functions given to `load(processes=...)` get it. Times are minutes."""

    def __init__(
        self,
        env: UsersEnvironment,
        sections: Mapping[str, Section],
        key: str,
        add_handler: Callable[[str, Handler], None],
    ) -> None:
        self.env: simpy.Environment = env
        self.sections: Mapping[str, Section] = _ByName(sections)
        """By name. `request()` waits for a whole free track, and keeps trains off it until it is released."""
        self._key, self._add_handler = key, add_handler
        self._generators: dict[str, np.random.Generator] = {}

    def __repr__(self) -> str:
        return f"<World at {self.now:g}>"

    @property
    def now(self) -> float:
        return self.env.now

    def timeout(self, time: float | str) -> simpy.Event:
        """An event after so many minutes, or after a time such as "1h"."""
        return self.env.timeout(parse_minutes(time) if isinstance(time, str) else float(time))

    def at(self, section: str, handler: Handler) -> None:
        """When a train has done its work in the section, run `handler(train)`. It keeps its track until that ends."""
        if not callable(handler):
            raise TypeError(f"the handler {handler!r} is not a function. Give the function itself, without calling it")
        cause_named_after(handler)
        self._add_handler(self.sections[section].name, handler)

    def random(self, name: str) -> np.random.Generator:
        """A generator that depends only on the seed, the replication and the name. One name has one in each run."""
        if (name := str(name)) not in self._generators:
            digest = blake2b(f"{self._key}/process/{name}".encode(errors="replace"), digest_size=16).digest()
            self._generators[name] = np.random.default_rng(int.from_bytes(digest))
        return self._generators[name]
