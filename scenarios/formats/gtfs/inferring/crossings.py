"""Where on a link trains pass each other, if each runs it at an even speed."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from .trains import Passage

Stretch = tuple[float, float]
"""From and to, as shares of a link."""

_ROUNDING = 30
"""Times are mostly given to the minute, so a crossing can be this many seconds of running to either side."""

_NEAR = 0.2
_MOST_LOOPS, _MOST_IN_LOOPS = 2, 0.6
"""Loops nearer than this share of the link are one. With more loops, or more of the link in them, it is double."""


def together(passages: Iterable[Passage]) -> Iterator[tuple[Passage, Passage]]:
    """Every two that are on the link at once, the one that entered first in front."""
    present: list[Passage] = []
    for passage in sorted(passages, key=lambda passage: (passage.start.departure, passage.end.arrival)):
        present = [earlier for earlier in present if earlier.end.arrival > passage.start.departure]
        yield from ((earlier, passage) for earlier in present)
        present.append(passage)


def crossing(a: Passage, b: Passage) -> float | None:
    """The share of the link at which two trains meet, or one overtakes the other."""
    lead_at_first, lead_at_second = (time - other for time, other in zip(a.times, b.times, strict=True))
    return lead_at_first / (lead_at_first - lead_at_second) if lead_at_first * lead_at_second < 0 else None


def loops(crossings: Iterable[float], passages: Sequence[Passage]) -> list[Stretch]:
    """The stretches that need a second track."""
    margin = _ROUNDING / max(1, median(passage.seconds for passage in passages))
    found: list[Stretch] = []
    for share in sorted(crossings):
        start, end = share - margin, share + margin
        if found and start - found[-1][1] < min(_NEAR, 8 * margin):
            start = found.pop()[0]
        found.append((start, end))
    # A loop that ends just short of a station begins in it.
    sliver = min(margin, _NEAR)
    return [(start if start > sliver else 0, end if end < 1 - sliver else 1) for start, end in found]


def is_double(found: Sequence[Stretch]) -> bool:
    return len(found) > _MOST_LOOPS or sum(end - start for start, end in found) > _MOST_IN_LOOPS
