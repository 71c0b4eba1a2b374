"""What a study gives besides its finding: tables with every digit, the summary's facts, and files."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ....scenarios.changes.change import Change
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


def as_written(edits: Sequence[tuple[Change, Edit]], chosen: Sequence[Change]) -> list[dict[str, Any]]:
    """As a variant's file has them. The scenario's prices do not know the user's own candidates, so the first edit of
    each has its cost. That of work with no edits goes with the first of all."""
    costs: dict[int, float] = {}
    for change, count in Counter(one for one in chosen if not one.is_proposed).items():
        if change.cost is not None:
            own = [place for place, (of, _) in enumerate(edits) if of == change]
            costs = dict.fromkeys(own, 0) | costs
            for purchase in range(count):
                first = own[purchase * len(own) // count] if own else 0
                costs[first] = costs.get(first, 0) + change.cost
    return [edit.written | ({"cost": costs[n]} if n in costs else {}) for n, (_, edit) in enumerate(edits)]


def plain(figures: Mapping[str, float]) -> dict[str, Any]:
    """For a summary, which has no room for NaN."""
    return {name: None if math.isnan(number) else number for name, number in figures.items()}


def with_ends(name: str, found: Interval) -> dict[str, float]:
    return {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}
