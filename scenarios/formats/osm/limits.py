"""The speed limits along a route, in each direction, and on the tracks beside it."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from .corridor import Corridor
from .parallels import Parallel, SideTrack
from .reading.tags import Limits

Speeds = tuple[float, float]
"""In km/h, forward and backward."""
_USUAL_KMH = 60


def mean_speed(parts: Iterable[tuple[float, float]]) -> float:
    """Over pairs of metres and speed, or 0 if there are none."""
    metres, hours = 0.0, 0.0
    for length, speed in parts:
        metres, hours = metres + length, hours + length / speed
    return metres / (hours or 1)


class SpeedLimits:
    """A section has one limit for all classes. So the highest limit for freight is left to the class, as `freight_kmh`,
    and wherever freight must run slower than that, all trains get its limit."""

    def __init__(self, corridor: Corridor, double: Sequence[Parallel], assumed_kmh: float | None) -> None:
        self._corridor = corridor
        known = [(link.metres, kmh) for _, link in corridor.links for kmh in link.limits[2:] if kmh]
        self.assumed_kmh = assumed_kmh or (max(5, 5 * round(mean_speed(known) / 5)) if known else _USUAL_KMH)
        seconds = [stretch.sides[0] for stretch in double]
        marks = {at for at, _ in corridor.links} | {at for side in seconds for p in side.pieces for at in p[:2]}
        self.parts = [
            (start, end, corridor.link_at((start + end) / 2).limits)
            for start, end in pairwise([*sorted(at for at in marks if 0 <= at < corridor.length), corridor.length])
        ]
        """From where to where the map has which limits."""
        for side in seconds:
            self._share_out(side)
        highest = max(kmh or self.assumed_kmh for *_, limits in self.parts for kmh in limits[2:])
        self.freight_kmh = highest if any(limits[2:] != limits[:2] for *_, limits in self.parts) else math.inf
        self._rows = [(next(parts)[0], speeds) for speeds, parts in groupby(self.parts, lambda p: self._speeds(p[2]))]

    def _share_out(self, second: SideTrack) -> None:
        """On double track each direction has its own track's limits. Wrong-line running is the slower way round."""
        for number, (start, end, ours) in enumerate(self.parts):
            if second.start < (middle := (start + end) / 2) < second.end:
                mapped = second.piece_at(middle).link.limits
                theirs = Limits(*(own or other for own, other in zip(mapped, ours, strict=True)))
                ways = (Limits(a[0], b[1], a[2], b[3]) for a, b in ((ours, theirs), (theirs, ours)))
                self.parts[number] = (
                    start,
                    end,
                    min(ways, key=lambda way: sum(1 / (kmh or self.assumed_kmh) for kmh in way[2:])),
                )

    def _written(self, limits: Limits) -> list[float | None]:
        return [
            freight if freight and (freight < self.freight_kmh or not general) else general
            for general, freight in zip(limits[:2], limits[2:], strict=True)
        ]

    def _speeds(self, limits: Limits) -> Speeds:
        forward, backward = (kmh or self.assumed_kmh for kmh in self._written(limits))
        return forward, backward

    def between(self, start: float, end: float) -> dict[int, Speeds]:
        """By the metres from `start` at which each begins."""
        first = max(0, bisect_right(self._rows, start + 1, key=lambda row: row[0]) - 1)
        last = max(first + 1, bisect_right(self._rows, end - 1, key=lambda row: row[0]))
        return {max(0, round(at - start)): speeds for at, speeds in self._rows[first:last]}

    def lowest_on(self, side: SideTrack) -> list[float | None]:
        """Forward and backward, with the limits of the switches at its ends. None where the map has no limit."""
        if not side.is_drawn:
            return [None, None]
        switches = [self._corridor.tracks.switches.get(at) for at in (side.pieces[0].move[0], side.pieces[-1].move[1])]
        each_way = zip(*(self._written(piece.link.limits) for piece in side.pieces), strict=True)
        return [min(filter(None, (*limits, *switches)), default=None) for limits in each_way]

    def mean_on(self, side: SideTrack) -> list[float | None]:
        """For a track that is too long to take its lowest limit throughout."""
        parts = [(piece.end - piece.start, self._written(piece.link.limits)) for piece in side.pieces]
        means = (mean_speed((metres, kmh) for metres, both in parts if (kmh := both[way])) for way in (0, 1))
        return [round(mean, 1) or None for mean in means]
