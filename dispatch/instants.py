"""Times that also order the events within one tick, which is what forbids swaps.

An instant is `tick * RANKS + rank`. A track freed at some rank can be taken at the next.
"""

from .problem import NEVER

RANK_BITS = 16
RANKS = 1 << RANK_BITS
WHOLE = -RANKS
"""A mask that drops the rank."""
FOREVER = NEVER * RANKS


def later(instant: int, ticks: int) -> int:
    """When something that takes `ticks` ends."""
    return (instant & WHOLE) + ticks * RANKS if ticks else instant


def freed(instant: int, release: int) -> int:
    """When another train may take a track that was left at `instant`."""
    return later(instant, release) if release else instant + 1
