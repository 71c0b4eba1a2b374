"""The options that all studies share, for their functions and their commands."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...findings.finding import Finding

Folder = str | os.PathLike[str]

DISPATCHER_HELP = (
    "A rule: fcfs (default), priority, spt, slack, slack-per-op, mod, atc, random. One that looks ahead: "
    "plan, reinsert, tabu, rolling, rollout. The yardstick hindsight. Or your own: file.py:name. "
    "Write options as in tabu:horizon=4h,effort=2."
)


def _option(default: Any, metavar: str | None, words: str) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": words})


@dataclass(frozen=True)
class Settings:
    replications: int | None = _option(None, "N", "Runs of each option. By default, until enough is seen.")
    warm_up: float | str = _option(0, "TIME", "Leave out the trains that appear before this time.")
    seed: int = _option(0, None, "Fixes every random draw.")
    workers: int | None = _option(None, "N", "How many cores to use; all by default.")
    cluster: str | None = _option(None, "ADDRESS", "Run on this Dask scheduler's workers.")
    out: Folder | None = _option(None, "DIR", "Write the results into this folder.")
    report: bool = _option(True, None, "Whether --out gets a report.html.")
    progress: Callable[[int, int], None] | None = None
    """Called with the runs done and the runs wanted so far."""
    provisional: Callable[[str], None] | None = None
    """Called with the finding so far as a paragraph, whenever more of it is known."""
    found_so_far: "Callable[[Finding], None] | None" = None
    """Called with the same as data, as `Study.answer` has it."""

    @property
    def warm_up_minutes(self) -> float:
        return minutes(self.warm_up)


def minutes(time: float | str, what: str = "the warm-up or a punctuality threshold") -> float:
    from ....scenarios.errors import InputError
    from ....scenarios.schema.times import parse_minutes

    try:
        return parse_minutes(time)
    except ValueError as error:
        raise InputError(f"{what}: {error}.") from None
