"""How long a search may go on: by the clock, or by counts that repeat exactly."""

import threading
import time
from dataclasses import dataclass, field

from ..compiled import seconds_compiling
from .method import Method

SLICE = 300_000
"""The work between two looks at the clock: about a fiftieth of a second."""
_UNLIMITED = 1 << 60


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

    def spend(self, method: Method, begin: float, end: float, cooling: tuple[float, float], enough: float) -> None:
        """Let a method search from one share of the budget to another, or until its value is `enough`."""
        moves = _UNLIMITED if self.moves is None else round(self.moves * end) - round(self.moves * begin)
        work = _UNLIMITED if self.work is None else round(self.work * (end - begin))
        made, first = 0, method.work
        while not self.is_over() and method.best.value > enough:
            done = max(made / max(1, moves), (method.work - first) / max(1, work))
            if self.by_clock and self.seconds is not None:
                done = (self.elapsed() / (self.seconds - self.reserve) - begin) / (end - begin)
            if done >= 1 or made >= moves:
                return
            progress = cooling[0] + max(0, done) * (cooling[1] - cooling[0])
            step = method.search(min(moves - made, moves // 20 + 1), min(SLICE, work // 10 + 1), progress)
            if step == 0:
                return
            made += step
        if self.by_clock and method.best.value <= enough:
            self.stop.set()
