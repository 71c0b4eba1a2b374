"""How long a search may go on: by the clock, or by counts that repeat exactly."""

import math
import threading
import time
from dataclasses import dataclass, field

from ..compiled import seconds_compiling

SLICE = 300_000
"""The work between two looks at the clock: about a fiftieth of a second."""


@dataclass
class Budget:
    """Spent in shares from 0 to 1. `moves` and `work` are each worker's; where given, `seconds` only caps them."""

    seconds: float | None = None
    moves: int | None = None
    work: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    reserve: float = 0
    """Seconds to leave for checking and writing the plan."""

    def __post_init__(self) -> None:
        self._began = time.monotonic() - seconds_compiling()

    @property
    def by_clock(self) -> bool:
        return self.moves is None and self.work is None

    def elapsed(self) -> float:
        """Seconds since the start, compiling aside."""
        return time.monotonic() - seconds_compiling() - self._began

    def is_over(self) -> bool:
        return self.stop.is_set() or (self.seconds is not None and self.elapsed() >= self.seconds - self.reserve)

    def stop_everyone(self) -> None:
        """One worker's plan is good enough. Under a limit of moves or work the others go on, so that it repeats."""
        if self.by_clock:
            self.stop.set()

    def seconds_left(self) -> float:
        return math.inf if self.seconds is None else max(0.0, self.seconds - self.reserve - self.elapsed())
