"""The one search for the greatest load that a railway sustains.

Every search tries loads from the same ladder, so two railways that sustain as much get the same figure.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..running.case import Case
from ..running.runner import Runner
from .keeping_up import Counts, first_runs, keeping_up

_LEAST, _MOST = 1e-3, 1e4


class Bracket(NamedTuple):
    """The railway sustains `low` and not `high`. Loads are multiples of today's."""

    low: float = 0
    high: float = math.inf


class LoadSearch(NamedTuple):
    at: Callable[[float], Case]
    """The railway under a load."""
    guess: float
    known: Bracket = Bracket()
    stride: float = 0.15
    """The share by which the guess may well be wrong."""


def _walk(search: LoadSearch, close: float, verdicts: dict[float, bool]) -> float | Bracket:
    """The next load to try, or the answer. It strides away from the guess until it has both ends, and then halves."""
    (low, high), rung = search.known, math.log1p(close)
    wanted, stride = max(search.guess, _LEAST), math.log1p(search.stride)
    while high > _LEAST and low < _MOST:
        lowest = math.floor(math.log(low) / rung + 0.01) + 1 if low else -math.inf
        highest = math.ceil(math.log(high) / rung - 0.01) - 1 if high < math.inf else math.inf
        if lowest > highest:
            break
        load = float(f"{math.exp(rung * min(highest, max(lowest, round(math.log(wanted) / rung)))):.7g}")
        if load not in verdicts:
            return load
        low, high = (load, high) if verdicts[load] else (low, load)
        away = load * math.exp(stride if verdicts[load] else -stride)
        middle = math.sqrt(low * high) if low else 0
        wanted, stride = (min if verdicts[load] else max)(away, middle), min(math.log(2), 3 * stride)
    return Bracket(low, high)


def greatest_sustained(
    runner: Runner, searches: Sequence[LoadSearch], flows: Sequence[Counts], close: float, budget: float, first: int = 0
) -> list[Bracket]:
    """To within the share `close`, for each kind of `flows`. The searches go in step, to share the workers."""
    verdicts = [dict[float, bool]() for _ in searches]
    while True:
        found = [_walk(search, close, own) for search, own in zip(searches, verdicts, strict=True)]
        cases = {n: (load, searches[n].at(load)) for n, load in enumerate(found) if not isinstance(load, Bracket)}
        if not cases:
            return [bracket for bracket in found if isinstance(bracket, Bracket)]
        count = min(first_runs(runner, case) for _, case in cases.values())
        runner.runs([case for _, case in cases.values()], range(first, first + count))
        for n, (load, case) in cases.items():
            verdicts[n][load] = sustains(runner, case, flows, budget, first)


def sustains(runner: Runner, case: Case, flows: Sequence[Counts], budget: float, first: int = 0) -> bool:
    return all(keeping_up(runner, case, counts, budget, first).chance >= 0.5 for counts in flows)
