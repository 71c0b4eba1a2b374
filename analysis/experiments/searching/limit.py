"""What holds a railway back? Each plausible place is relieved and run, and the one that adds most is named."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from ..measuring.intervals import Interval, interval
from .reliefs import Relief

Gains = Callable[[Sequence[Sequence[Relief]], int], list[list[float]]]
"""For each set of reliefs, what it adds in each of so many replications."""
_Set = tuple[int, ...]

SLIGHT = 0.01
"""What adds less than this share of the total does not help."""
_TIE = 0.05
"""Gains that differ by less than this share of the larger are a tie."""
_KEPT, _PAIRED = 5, 6


class Limit(NamedTuple):
    binding: list[Relief]
    """The limit first, and then the places that tie with it. None if no relief helps."""
    only_together: bool
    gain: Interval
    tried: list[tuple[Relief, Interval]]
    """Each by itself, the greatest gain first."""
    is_sure: bool


class _Race(NamedTuple):
    leaders: list[_Set]
    """Those that help and tie with the best, which is first."""
    gains: dict[_Set, Interval]
    is_sure: bool


def find_limit(reliefs: Sequence[Relief], gains: Gains, total: float, counts: Sequence[int], exact: bool) -> Limit:
    """Those that may still win get each of the `counts` of replications in turn."""
    reliefs = sorted(reliefs, key=lambda relief: -100 if math.isnan(relief.used) else -relief.used)
    places = range(len(reliefs))

    def race(sets: Sequence[_Set], rounds: int | None = None) -> _Race:
        def gains_of(field: Sequence[_Set], count: int) -> list[list[float]]:
            return gains([[reliefs[n] for n in chosen] for chosen in field], count)

        return _race(sets, gains_of, SLIGHT * total, counts[:rounds], exact)

    alone = found = race([(n,) for n in places])
    by_gain = sorted(places, key=lambda n: -round(alone.gains[n,].mean / total, 4) if total else 0)
    tried = [(reliefs[n], alone.gains[n,]) for n in by_gain]
    if not found.leaders and len(reliefs) > 1 and race([tuple(places)], 2).leaders:
        found = race(list(combinations(places[:_PAIRED], 2)), 2)
        found = found if found.leaders else _fewest_that_help(len(reliefs), race)
    if not found.leaders:
        return Limit([], False, interval([0], exact=True), tried, False)
    if found is not alone:
        likeliest = max(((n,) for n in found.leaders[0]), key=lambda one: alone.gains[one].mean)
        # Too few runs may have failed to prove a gain that is there.
        if alone.gains[likeliest].mean >= max(SLIGHT * total, found.gains[found.leaders[0]].mean / 2):
            return Limit([reliefs[likeliest[0]]], False, alone.gains[likeliest], tried, False)
    # A third place that adds as much with either of a pair is only the next limit.
    members = {n for chosen in found.leaders[: None if found is alone else 1] for n in chosen}
    binding = [reliefs[n] for n in by_gain if n in members]
    return Limit(binding, found is not alone, found.gains[found.leaders[0]], tried, found.is_sure and alone.is_sure)


def _fewest_that_help(count: int, race: Callable[[Sequence[_Set], int], _Race]) -> _Race:
    """The fullest places that help together, less those that they can do without."""
    low, high = 1, count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if race([tuple(range(middle))], 2).leaders else (middle, high)
    whole = race([every := tuple(range(high))], 2)
    without = race([tuple(n for n in every if n != left) for left in every], 1).gains.values()
    needed = tuple(n for n, gain in zip(every, without, strict=True) if gain.mean < whole.gains[every].mean / 2)
    return fewer if needed and (fewer := race([needed], 2)).leaders else whole


def _race(
    sets: Sequence[_Set],
    gains_of: Callable[[Sequence[_Set], int], list[list[float]]],
    slight: float,
    counts: Sequence[int],
    exact: bool,
) -> _Race:
    field, found, leaders, is_sure = list(sets), {}, [], True
    for place, count in enumerate(counts if field else ()):
        samples = dict(zip(field, gains_of(field, count), strict=True))
        found |= {chosen: interval(sample or [0], exact=exact) for chosen, sample in samples.items()}
        field.sort(key=lambda chosen: -found[chosen].mean)
        best = found[field[0]]
        behind = {
            chosen: interval([a - b for a, b in zip(samples[field[0]], sample, strict=False)] or [0], exact=exact)
            for chosen, sample in samples.items()
        }
        tie = _TIE * best.mean
        field = [n for n in field if not (found[n].high < slight or behind[n].low > tie)]
        helping = [n for n in field if found[n].mean >= slight and not found[n].low <= 0]
        leaders = [n for n in helping if behind[n].mean <= tie or behind[n].low <= 0]
        is_sure = all(found[n].low >= slight and behind[n].high <= 2 * tie for n in field)
        if exact or not field or (is_sure and place):
            break
        field = field[: max(_KEPT, len(field) // 2)]
    return _Race(leaders, found, is_sure)
