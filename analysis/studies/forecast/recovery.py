"""When the waits that the stoppages cause are over, from pairs of runs with and without them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...experiments.running.outcome import Outcome

_CLEARLY, _SLIGHT = 3, 0.02
"""Delay that is still to come counts if its mean is so many standard errors, and that share of all that is added."""


class Recovery(NamedTuple):
    """Ticks: the 10th, 50th and 90th percentile over the runs, and the latest."""

    early: int
    median: int
    late: int
    latest: int


def recovery(
    runs: Sequence[Outcome], calm: Sequence[Outcome], starts: int, spell: int, soonest: int
) -> Recovery | None:
    """A run has recovered when the last wait that is traced to a stoppage has ended, and it has gathered the delay
    that it has over its twin. That takes in what no trace shows, such as a wait for a relief crew."""
    pairs = [(run, twin) for run, twin in zip(runs, calm, strict=False) if run.standing and twin.standing]
    if not pairs:
        return None
    added = np.cumsum([np.append(0, np.subtract(run.standing, twin.standing)) for run, twin in pairs], axis=1)
    if (last := _spells_until_all_is_gathered(added)) == added.shape[1] - 1:
        return None
    # Rounding in the spells may leave a trace of delay to come.
    gathered = (added[:, : last + 1] >= added[:, last : last + 1] - 0.01).argmax(axis=1)
    held = np.array([run.last_held for run, _ in pairs])
    # A spell ends up to its length after the wait in it.
    ends = starts + spell * gathered
    times = np.maximum(soonest, np.where(ends - spell < held, held, ends))
    return Recovery(*map(int, np.percentile(times, (10, 50, 90, 100), method="nearest")))


def _spells_until_all_is_gathered(added: np.ndarray) -> int:
    """Two runs that have parted differ for ever, now one way and now the other. That is no delay to come."""
    to_come = added[:, -1:] - added
    error = to_come.std(axis=0, ddof=1) / np.sqrt(len(added)) if len(added) > 1 else 0
    least = np.maximum(_CLEARLY * error, max(0.01, _SLIGHT * added[:, -1].mean()))
    return int(np.argmax(to_come.mean(axis=0) <= least))
