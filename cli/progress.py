"""Progress on standard error: live in a terminal, and plain or silent when piped."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .printing import number

_SECONDS_BETWEEN_LINES = 2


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
        yield show
    finally:
        if live:
            print(f"\r{'':<60}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def showing_runs() -> Iterator[Callable[[int, int], None]]:
    """A bar in a terminal, and nothing when piped. A study may add runs as it goes."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        runs = bar.add_task("Runs", total=None)
        yield lambda done, wanted: bar.update(runs, completed=done, total=wanted)
