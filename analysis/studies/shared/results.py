"""What a finding gives besides its sentences."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...experiments.measuring.intervals import Interval
from ...experiments.running.outcome import Outcome
from ...results.findings import Shown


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


def plain(figures: Mapping[str, float]) -> dict[str, Any]:
    """For a summary, which has no room for NaN."""
    return {name: None if math.isnan(number) else number for name, number in figures.items()}


def with_ends(name: str, found: Interval) -> dict[str, float]:
    return {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}


def caveats(finding: str, failures: Sequence[str], runs: int, met_chance: bool, is_partial: bool) -> str:
    if is_partial:
        finding = f"This finding is partial, because the study was stopped before its end. {finding}"
    if failures:
        finding += (
            f" {len(failures)} of {runs} runs failed, and the means leave them out. The first failure was this: "
            f"{failures[0]}"
        )
    if not met_chance:
        finding += " Nothing in the input is random, so this holds for its exact timetable and may not for another."
    return finding
