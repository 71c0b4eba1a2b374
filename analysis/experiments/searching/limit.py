"""What holds a railway back? Each plausible place is relieved and run, and the one that adds most is named."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from ..measuring.intervals import Interval, interval
from .race import Rounds, Sample, lead, race
from .reliefs import Relief

Gains = Callable[[Sequence[Sequence[Relief]], int], list[list[float]]]
"""For each set of reliefs, what it adds in each of so many replications."""
_Set = tuple[int, ...]

SLIGHT = 0.01
"""What adds less than this share of the total does not help."""
_TIE = 0.05
"""Gains that differ by less than this share of the larger are a tie."""
_PAIRED = 6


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


def find_limit(reliefs: Sequence[Relief], gains: Gains, total: float, rounds: Rounds, exact: bool) -> Limit:
    reliefs = sorted(reliefs, key=lambda relief: -100 if math.isnan(relief.used) else -relief.used)
    places = range(len(reliefs))

    def raced(sets: Sequence[_Set], most_rounds: int = 99) -> _Race:
        def gains_of(field: Sequence[_Set], count: int) -> list[list[float]]:
            return gains([[reliefs[n] for n in chosen] for chosen in field], count)

        most = min(rounds.most, rounds.first * 2 ** (0 if exact else most_rounds - 1))
        return _leaders(sets, gains_of, SLIGHT * total, rounds._replace(most=most), exact)

    alone = found = raced([(n,) for n in places])
    by_gain = sorted(places, key=lambda n: -round(alone.gains[n,].mean / total, 4) if total else 0)
    tried = [(reliefs[n], alone.gains[n,]) for n in by_gain]
    if not found.leaders and len(reliefs) > 1 and raced([tuple(places)], 2).leaders:
        found = raced(list(combinations(places[:_PAIRED], 2)), 2)
        found = found if found.leaders else _fewest_that_help(len(reliefs), raced)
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


def _fewest_that_help(count: int, raced: Callable[[Sequence[_Set], int], _Race]) -> _Race:
    """The fullest places that help together, less those that they can do without."""
    low, high = 1, count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if raced([tuple(range(middle))], 2).leaders else (middle, high)
    whole = raced([every := tuple(range(high))], 2)
    without = raced([tuple(n for n in every if n != left) for left in every], 1).gains.values()
    needed = tuple(n for n, gain in zip(every, without, strict=True) if gain.mean < whole.gains[every].mean / 2)
    return fewer if needed and (fewer := raced([needed], 2)).leaders else whole


def _leaders(
    sets: Sequence[_Set],
    gains_of: Callable[[Sequence[_Set], int], list[list[float]]],
    slight: float,
    rounds: Rounds,
    exact: bool,
) -> _Race:
    def span(sample: Sample) -> Interval:
        return interval(sample or [0], exact=exact)

    def may_win(sample: Sample, leader: Sample) -> bool:
        return not (span(sample).high < slight or span(lead(leader, sample)).low > _TIE * span(leader).mean)

    def is_sure(samples: Sequence[Sample]) -> bool:
        tie, field = _TIE * span(samples[0]).mean, [one for one in samples if may_win(one, samples[0])]
        return all(span(one).low >= slight and span(lead(samples[0], one)).high <= 2 * tie for one in field)

    def is_decided(samples: Sequence[Sample]) -> bool:
        return is_sure(samples) and (len(samples[0]) > rounds.first or span(samples[0]).high < slight)

    if not sets:
        return _Race([], {}, True)
    found = race(sets, gains_of, rounds, may_win, is_decided)
    gains, best = {chosen: span(sample) for chosen, sample in found.samples.items()}, found.samples[found.field[0]]
    helping = [n for n in found.field if gains[n].mean >= slight and not gains[n].low <= 0]
    behind = {n: span(lead(best, found.samples[n])) for n in helping}
    leaders = [n for n in helping if behind[n].mean <= _TIE * span(best).mean or behind[n].low <= 0]
    return _Race(leaders, gains, is_sure([found.samples[n] for n in found.field]))
