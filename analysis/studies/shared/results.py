"""What a study gives besides its finding: tables with every digit, the summary's facts, and files."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ....scenarios.scenario import Scenario
from ....scenarios.variants import Edit
from ....sim.record.record import Record
from ...experiments.measuring.intervals import Interval
from ...experiments.running.outcome import Outcome

Shown = Mapping[str, tuple[Scenario, Callable[[int], Record]]]
"""Railways by title, each with a way to make a run of it from a seed, for the report."""


class Results(NamedTuple):
    tables: Mapping[str, pd.DataFrame]
    facts: dict[str, Any]
    """For the summary."""
    runs: Sequence[Outcome]
    """The finding owns up to any of them that failed."""
    files: Mapping[str, str] | None = None
    shown: Shown | None = None
    timing: Mapping[str, float] | None = None
    tries_offsets: bool = False


def as_written(edits: Iterable[Edit]) -> list[dict[str, Any]]:
    """As a variant's file has them."""
    return [edit.written for edit in edits]


def plain(figures: Mapping[str, float]) -> dict[str, Any]:
    """For a summary, which has no room for NaN."""
    return {name: None if math.isnan(number) else number for name, number in figures.items()}


def with_ends(name: str, found: Interval) -> dict[str, float]:
    return {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}
