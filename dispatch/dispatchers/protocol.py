"""How a dispatcher is asked, and how it answers. Times are in the unit of the outputs."""

import sysconfig
import traceback
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from .views import Railway, Request


def describe_exception(error: BaseException) -> str:
    """What a user's code raised, and the last line of it that ran."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith(("meetpass.", "importlib", "inspect"))
    ]
    libraries = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    own = [(file, line) for file, line in frames if not (file.startswith(libraries) or _is_library(file))]
    frames = own or frames
    where = f" in {frames[-1][0]}, line {frames[-1][1]}" if frames else ""
    return f"raised {type(error).__name__}{where}: {error}"


def _is_library(file: str) -> bool:
    return "site-packages" in file or file.endswith((".pyx", ".pxi"))


class Go(NamedTuple):
    """Let the train go as soon as it can, on the given track or else on the best that is free and safe."""

    request: Request
    track: int | None = None
    way: int | None = None
    """A place in `request.ways`. Without one, a `track` is on the usual way."""


class Hold(NamedTuple):
    """Keep the train where it is. The dispatcher is asked again at every change, and at `until` at the latest."""

    request: Request
    until: float | None = None
    reason: str = "held"
    by: str | None = None
    """The train for whose sake it is held."""


Decision = Request | Go | Hold


@runtime_checkable
class Dispatcher(Protocol):
    """Decides whenever a train is ready for its next section, or something changes for one that waits."""

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Iterable[Decision]:
        """Answer for each request, the most urgent first. A bare request means Go.

        The requests come in the order they were made. The guard refuses any move that could end in a deadlock, and a
        train gives way where its move would shut out one that stands earlier in the answer.
        """
        ...
