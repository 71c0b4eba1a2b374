"""Progress on standard error: live in a terminal, and plain when piped."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from ..dispatch.compiled import seconds_compiling, while_compiling
from .printing import number

if TYPE_CHECKING:
    from ..analysis.findings.finding import Finding

_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_FINDINGS = 2, 5
_SECONDS_BETWEEN_COMPILING_LINES = 10


def _showing_compiling() -> AbstractContextManager[object]:
    began, said = None, 0.0

    def show() -> None:
        nonlocal began, said
        now = time.monotonic()
        if began is None:
            began = now
            line = (
                "Compiling for this machine, once: about 20 s for the simulator, and a minute or two for the planner."
            )
        elif now >= said + _SECONDS_BETWEEN_COMPILING_LINES:
            line = f"Still compiling, after {now - began:.0f} s."
        else:
            return
        said = now
        print(f"\r{line:<60}" if sys.stderr.isatty() else line, file=sys.stderr, flush=True)

    return while_compiling(show)


@contextmanager
def showing_progress() -> Iterator[Callable[[float, float, float], None]]:
    live, last_seconds, last_objective = sys.stderr.isatty(), -float("inf"), None

    def show(seconds: float, objective: float, bound: float) -> None:
        nonlocal last_seconds, last_objective
        line = f"{seconds:5.1f} s  best {number(objective)}  bound {number(bound)}"
        if live:
            print(f"\r{line:<60}", end="", file=sys.stderr, flush=True)
        elif objective != last_objective and seconds >= last_seconds + _SECONDS_BETWEEN_LINES:
            print(line, file=sys.stderr, flush=True)
            last_seconds, last_objective = seconds, objective

    try:
        with _showing_compiling():
            yield show
    finally:
        if live:
            print(f"\r{'':<60}\r", end="", file=sys.stderr, flush=True)


_TELLING = 0.02
"""Before this share of the work is done, its pace says little of the time that is left."""


class Share:
    """After two seconds, compiling aside: a bar in a terminal, or ever rarer lines when piped. The total may grow."""

    def __init__(self, what: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        console = Console(stderr=True)
        self._bar = Progress(
            what, BarColumn(), TaskProgressColumn(), "{task.description}", console=console, transient=True
        )
        self._what, self._task, self._began = what, self._bar.add_task(""), time.monotonic() - seconds_compiling()
        self._next_line = self._next_finding = float(_SECONDS_BETWEEN_LINES)
        self._known: list[str] = []
        self._said: list[str] = []

    @property
    def _seconds(self) -> float:
        return time.monotonic() - seconds_compiling() - self._began

    def __call__(self, done: int, wanted: int) -> None:
        self._say_news()
        if (seconds := self._seconds) < self._next_line:
            return
        left = f"about {_roughly(seconds * (wanted - done) / done)} left" if _TELLING * wanted < done < wanted else ""
        if sys.stderr.isatty():
            self._bar.start()
            self._bar.update(self._task, completed=done, total=wanted, description=left)
        else:
            self._next_line = min(2 * seconds, seconds + 30)
            share = f"{self._what}: {min(1, done / max(1, wanted)):.0%}"
            print(", ".join(filter(None, (share, left))), file=sys.stderr, flush=True)

    def say(self, finding: "Finding") -> None:
        self._known = [finding.headline, *(statement.text for statement in finding.evidence)]
        self._say_news()

    def _say_news(self) -> None:
        news = " ".join(text for text in self._known if text not in self._said)
        if news and self._seconds >= self._next_finding:
            self._said, self._next_finding = self._known, self._seconds + _SECONDS_BETWEEN_FINDINGS
            self._bar.console.print(f"So far: {news}", markup=False, highlight=False, emoji=False, soft_wrap=True)

    def stop(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def _roughly(seconds: float) -> str:
    return f"{5 * math.ceil(seconds / 5)} s" if seconds < 90 else f"{seconds / 60:.0f} min"


@contextmanager
def showing_share(what: str) -> Iterator[Share]:
    share = Share(what)
    try:
        with _showing_compiling():
            yield share
    finally:
        share.stop()
