"""Progress on standard error: live in a terminal, and plain when piped."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from ..dispatch.compiled import seconds_compiling, while_compiling
from .printing import number

_SECONDS_BETWEEN_LINES = 2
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


@contextmanager
def showing_share(what: str) -> Iterator[Callable[[int, int], None]]:
    """After two seconds, compiling aside: a bar in a terminal, or ever rarer lines when piped. The total may grow."""
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task, began, wait = bar.add_task(what), time.monotonic() - seconds_compiling(), _SECONDS_BETWEEN_LINES

    def show(done: int, wanted: int) -> None:
        nonlocal wait
        if time.monotonic() - seconds_compiling() - began < wait:
            return
        if sys.stderr.isatty():
            bar.start()
            bar.update(task, completed=done, total=wanted)
        else:
            wait = min(2 * wait, wait + 60)
            print(f"{what}: {min(1, done / max(1, wanted)):.0%}", file=sys.stderr, flush=True)

    try:
        with _showing_compiling():
            yield show
    finally:
        if bar.live.is_started:
            bar.stop()
