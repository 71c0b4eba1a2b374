"""The one search for the greatest load that a railway sustains.

Every search tries loads from the same ladder, so two railways that sustain as much get the same figure.
"""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from ..running.case import Case
from ..running.runner import Runner
from .keeping_up import Counts, first_runs, keeping_up, shares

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


class _Verdict(NamedTuple):
    keeps_up: bool
    carried: float


def _walk(search: LoadSearch, close: float, verdicts: dict[float, _Verdict]) -> float | Bracket:
    """The next load to try, or the answer. It strides away from the guess until it has both ends, and then halves.
    What gets through at the first load that fails is often the answer, and so becomes the guess."""
    (low, high), rung = search.known, math.log1p(close)
    wanted, stride = max(search.guess, _LEAST), math.log1p(search.stride)
    has_failed = False
    while high > _LEAST and low < _MOST:
        lowest = math.floor(math.log(low) / rung + 0.01) + 1 if low else -math.inf
        highest = math.ceil(math.log(high) / rung - 0.01) - 1 if high < math.inf else math.inf
        if lowest > highest:
            break
        load = float(f"{math.exp(rung * min(highest, max(lowest, round(math.log(wanted) / rung)))):.7g}")
        if load not in verdicts:
            return load
        keeps_up, carried = verdicts[load]
        low, high = (load, high) if keeps_up else (low, load)
        if not keeps_up and not has_failed and carried > low:
            wanted, stride, has_failed = carried, rung, True
            continue
        away, middle = load * math.exp(stride if keeps_up else -stride), math.sqrt(low * high) if low else 0
        wanted, stride = (min if keeps_up else max)(away, middle), min(math.log(2), 4 * stride)
    return Bracket(low, high)


def greatest_sustained(
    runner: Runner, searches: Sequence[LoadSearch], flows: Sequence[Counts], close: float, budget: float, first: int = 0
) -> list[Bracket]:
    """To within the share `close`, for each kind of `flows`. The searches go in step, to share the workers."""
    verdicts = [dict[float, _Verdict]() for _ in searches]
    while True:
        found = [_walk(search, close, own) for search, own in zip(searches, verdicts, strict=True)]
        cases = {n: (load, searches[n].at(load)) for n, load in enumerate(found) if not isinstance(load, Bracket)}
        if not cases:
            return [bracket for bracket in found if isinstance(bracket, Bracket)]
        count = min(first_runs(runner, case) for _, case in cases.values())
        made = runner.runs([case for _, case in cases.values()], range(first, first + count))
        for (n, (load, case)), runs in zip(cases.items(), made, strict=True):
            # Only where one kind of traffic is raised as a whole does its share tell the load.
            through = list(map(fmean, shares(case, runs, flows[0]).values())) if len(flows) == 1 else []
            verdicts[n][load] = _Verdict(sustains(runner, case, flows, budget, first), load * fmean(through or [0]))


def sustains(runner: Runner, case: Case, flows: Sequence[Counts], budget: float, first: int = 0) -> bool:
    return all(keeping_up(runner, case, counts, budget, first).chance >= 0.5 for counts in flows)
