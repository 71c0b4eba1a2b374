"""The fewest tracks and blocks on which the trains keep their times."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..reading.stations import Station
from .crossings import crossing, is_double, loops, together
from .hops import Pair
from .trains import Passage, Train

_CELL_SECONDS, _MOST_CELLS = 15, 200
"""A link is cut only between cells, which take about this long to run."""


class Block(NamedTuple):
    """One section of a link, from and to a share of it."""

    start: float
    end: float
    tracks: tuple[int, ...]
    """One count for both directions, or one each for forward and backward: along its line, once it is named."""
    name: str = ""

    @property
    def is_loop(self) -> bool:
        return len(self.tracks) == 1 and self.tracks[0] > 1

    def share_of(self, seconds: int) -> int:
        """Its part of a running time over the link. The parts add up to the whole."""
        return round(seconds * self.end) - round(seconds * self.start)


def most_at_once(enter: ArrayLike, leave: ArrayLike) -> int:
    """A train may enter as another leaves, but needs a track even for no time at all."""
    starts = np.sort(enter)
    ends = np.sort(np.maximum(leave, np.add(enter, 0.5)))
    return int((np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, side="right")).max(initial=0))


class _Cells:
    """When each train is at each edge of a link's cells, rounded as `Block.share_of` does."""

    def __init__(self, passages: Sequence[Passage], by_direction: bool) -> None:
        self.count = min(_MOST_CELLS, max(1, int(median(passage.seconds for passage in passages) / _CELL_SECONDS)))
        forward = np.array([passage.is_forward for passage in passages])
        at_first = np.array([passage.times[0] for passage in passages])
        offsets = np.rint(np.outer([passage.seconds for passage in passages], np.arange(self.count + 1) / self.count))
        times = at_first[:, None] + np.where(forward, 1, -1)[:, None] * offsets
        self._groups = [times[forward], times[~forward]] if by_direction else [times]

    def tracks(self, start: int, end: int) -> tuple[int, ...]:
        """What one block over these cells needs."""
        edges = (np.sort(times[:, [start, end]]) for times in self._groups)
        return tuple(max(1, most_at_once(edge[:, 0], edge[:, 1])) for edge in edges)

    def cuts(self, start: int, end: int, tracks: tuple[int, ...]) -> list[int]:
        """The edges of the fewest blocks in which the trains can follow each other, of even length if that will do."""

        def fits(first: int, last: int) -> bool:
            return all(needed <= there for needed, there in zip(self.tracks(first, last), tracks, strict=True))

        if fits(start, end):
            return [start, end]
        longest = [start]
        for edge in range(start + 2, end + 1):
            if not fits(longest[-1], edge):
                longest.append(edge - 1)
        even = [start + (end - start) * number // len(longest) for number in range(len(longest) + 1)]
        return even if all(fits(*block) for block in pairwise(even)) else [*longest, end]


def blocks_of(passages: Sequence[Passage], known_double: bool) -> list[Block]:
    """A link's sections, from its first station to its second."""
    crossings = [(a.is_forward == b.is_forward, at) for a, b in together(passages) if (at := crossing(a, b))]
    double = known_double or is_double(loops((at for overtakes, at in crossings if not overtakes), passages))
    cells = _Cells(passages, double)
    needs = [cells.tracks(cell, cell + 1) for cell in range(cells.count)]
    for start, end in loops((at for overtakes, at in crossings if overtakes or not double), passages):
        within = slice(math.floor(start * cells.count), math.ceil(end * cells.count))
        # Trains may cross right at the edge between two cells.
        twos = (cells.tracks(cell - 1, cell + 1) for cell in range(cells.count)[within][1:])
        most = tuple(max(counts) for counts in zip(*needs[within], *twos, strict=True))
        needs[within] = [most if double else (max(2, *most),)] * len(needs[within])
    blocks, start = [], 0
    for tracks, alike in groupby(needs):
        cuts = cells.cuts(start, start := start + len(list(alike)), tracks)
        blocks += [Block(first / cells.count, last / cells.count, tracks) for first, last in pairwise(cuts)]
    return blocks


def station_tracks(trains: Sequence[Train], blocks: Mapping[Pair, Sequence[Block]]) -> dict[Station, int]:
    """As many as there are ever trains. Two or more where trains start or end, and where a second track comes in."""
    visits = defaultdict(list)
    for train in trains:
        for visit in train.visits:
            visits[visit.station].append((visit.arrival, visit.departure))
    # Trains that come and go in the same second may be exchanging places, which takes two tracks.
    tracks = {
        station: most_at_once([come for come, _ in station_visits], [go + 0.5 for _, go in station_visits])
        for station, station_visits in visits.items()
    }
    wide = [visit.station for train in trains for visit in (train.visits[0], train.visits[-1])]
    for (first, second), block_trips in blocks.items():
        wide += [
            station for station, block in ((first, block_trips[0]), (second, block_trips[-1])) if block.tracks != (1,)
        ]
    return tracks | {station: max(2, tracks[station]) for station in wide}
