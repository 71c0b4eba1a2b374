"""The loops and the double track along a route, and the length of each of their tracks."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .beside import LEAST_SPACING_M, Beside, Piece
from .corridor import Corridor
from .reading.tags import count_of

LONGEST_LOOP_M = 4500
_SHORTEST_LOOP_M, _LEAST_SHARE = 150, 0.25
"""A second track that is shorter is a crossover, and so is a third that is so much shorter than the second."""
_BETWEEN_LOOPS_M, _LONGEST_CROSSOVER_M = 10, 400
_WIDEST_SPACING_M = 8
"""Between the middles of the two tracks of one line."""
_OF_A_LINE = ("ref", "name", "operator", "usage", "electrified")
_NO_RUNNING_TRACK = ("yard", "crossover")


class SideTrack(NamedTuple):
    """One track beside the route. Its pieces are in order, and each begins where the one before it ends."""

    pieces: Sequence[Piece]
    is_drawn: bool = True
    """Otherwise the route's own way stands for several tracks."""

    @property
    def start(self) -> float:
        return self.pieces[0].start

    @property
    def end(self) -> float:
        return self.pieces[-1].end

    @property
    def metres(self) -> float:
        return self.end - self.start

    def piece_at(self, metres: float) -> Piece:
        return self.pieces[max(0, bisect_right(self.pieces, metres, key=lambda piece: piece.start) - 1)]

    def samples(self) -> list[tuple[float, Piece]]:
        return [(at, self.piece_at(at)) for at in np.linspace(self.start, self.end, 23)[1:-1].tolist()]

    def is_mostly(self, holds: Callable[[float, Piece], bool]) -> bool:
        return bool(np.mean([holds(at, piece) for at, piece in self.samples()]) > 0.5)

    def within(self, start: float, end: float) -> "SideTrack":
        pieces = (piece for piece in self.pieces if piece.end > start and piece.start < end)
        return self._replace(pieces=[_cut(piece, max(start, piece.start), min(end, piece.end)) for piece in pieces])


class Parallel(NamedTuple):
    """A stretch with more than one track. Where two loops overlap, it is shorter than its tracks."""

    start: float
    end: float
    sides: Sequence[SideTrack]
    """The longest first."""

    @property
    def is_loop(self) -> bool:
        return self.end - self.start <= LONGEST_LOOP_M

    @property
    def switches(self) -> tuple[float, float]:
        """The first and the last."""
        return min(side.start for side in self.sides), max(side.end for side in self.sides)

    @property
    def through(self) -> list[SideTrack]:
        """The running tracks of a double line, without its loops."""
        least = min(LONGEST_LOOP_M, 2 / 3 * (self.end - self.start))
        return [self.sides[0], *(side for side in self.sides[1:] if side.metres > least)]

    def within(self, start: float, end: float) -> "Parallel":
        sides = (side.within(start, end) for side in self.sides)
        kept = sorted((side for side in sides if side.pieces), key=lambda side: -side.metres)
        return Parallel(max(start, self.start), min(end, self.end), kept)


class Parallels:
    """`found` is in the order of the route. The other lists have tracks about which the user should be told."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor, beside = corridor, Beside(corridor)
        self.unconnected: list[SideTrack] = []
        """No switch joins them to the route, but they look like a second track of the same line."""
        self.other_lines: list[SideTrack] = []
        sides = []
        for cluster in self._across_crossovers(beside.clusters()):
            own = _side_tracks(cluster)
            if own and beside.on_the_route.isdisjoint(point for piece in cluster for point in piece.move):
                is_ours = own[0].is_mostly(self._is_same_line)
                (self.unconnected if is_ours else self.other_lines).append(own[0])
                own = own if is_ours else []
            sides += own
        sides += [side for side in self._tagged() if all(_overlap(side, other) < side.metres / 2 for other in sides)]
        every = sorted(map(_parallel, _groups(sides, _is_one_place)), key=lambda parallel: parallel.start)
        # What matters of a large station at an end is the part that lies on the route.
        every = [own if own.is_loop else own.within(0, corridor.length) for own in every]
        self.found = [own for own in _parted(every) if own.sides and own.end > 0 and own.start < corridor.length]

    def _is_same_line(self, at: float, piece: Piece) -> bool:
        ours, theirs = self._corridor.link_at(at).way.tags, piece.link.way.tags
        shared = {key: ours[key] == theirs[key] for key in _OF_A_LINE if key in ours and key in theirs}
        if not all(shared.values()) or "1" in (ours.get("passenger_lines"), theirs.get("passenger_lines")):
            return False
        is_said = "ref" in shared or "name" in shared or count_of(ours, "passenger_lines") > 1
        return is_said or abs(piece.left_at(at)) <= _WIDEST_SPACING_M

    def _across_crossovers(self, clusters: Sequence[list[Piece]]) -> Iterator[list[Piece]]:
        """Where the route crosses to the other track, what lies beside it before and after is one second track."""
        tracks, entering = self._corridor.tracks, {move[1]: move for move in self._corridor.moves}
        ours, joined = set(self._corridor.moves), DisjointSet(range(len(clusters)))
        ends = [max(piece.end for piece in cluster) for cluster in clusters]
        for number, cluster in enumerate(clusters):
            first = min(cluster)
            if (before := entering.get(first.move[0])) is None:
                continue
            is_crossover = self._corridor.link_at(first.start + 1).way.service == "crossover"
            if is_crossover or next(tracks.onward(before), None) not in ours:
                for other, end in enumerate(ends):
                    if 0 < end - first.start < _LONGEST_CROSSOVER_M:
                        joined.merge(number, other)
        return ([piece for number in sorted(group) for piece in clusters[number]] for group in joined.subsets())

    def _tagged(self) -> Iterator[SideTrack]:
        """Those of ways with the tag `tracks`."""
        corridor = self._corridor
        links = [corridor.tracks.links[a][b] for a, b in corridor.moves]
        counts = [count_of(link.way.tags, "tracks") for link in links]
        for level in range(1, max(counts)):
            pieces = (
                Piece(start, end, (0, 0), link, move) if count > level else None
                for (start, end), link, move, count in zip(
                    pairwise(corridor.metres.tolist()), links, corridor.moves, counts, strict=True
                )
            )
            yield from (SideTrack(run, is_drawn=False) for run in _runs(pieces))


def _cut(piece: Piece, start: float, end: float) -> Piece:
    return piece._replace(start=start, end=end, left_m=(piece.left_at(start), piece.left_at(end)))


def _runs(pieces: Iterable[Piece | None]) -> Iterator[list[Piece]]:
    """The stretches without a gap that are long enough to be a track."""
    for is_track, group in groupby(pieces, key=lambda piece: piece is not None):
        if is_track and (run := [piece for piece in group if piece])[-1].end - run[0].start >= _SHORTEST_LOOP_M:
            yield run


def _side_tracks(cluster: Sequence[Piece]) -> list[SideTrack]:
    """The first track runs as far as any piece does, the second as far as two lie side by side, and so on."""
    marks = sorted({at for piece in cluster for at in piece[:2]})
    lengths: Counter[object] = Counter()
    for piece in cluster:
        lengths[piece.link.way] += round(piece.end - piece.start)

    def rank(piece: Piece) -> tuple[bool, bool, float]:
        service = piece.link.way.service
        return (
            service in _NO_RUNNING_TRACK,
            bool(service),
            -lengths[piece.link.way] if service else abs(sum(piece.left_m)),
        )

    across: list[list[Piece]] = [[] for _ in marks[1:]]
    for piece in sorted(cluster, key=rank):
        for number in range(bisect_left(marks, piece.start), bisect_left(marks, piece.end)):
            if not (across[number] and piece.link.way.service in _NO_RUNNING_TRACK):
                across[number].append(_cut(piece, *marks[number : number + 2]))
    found = []
    for level in range(max(map(len, across), default=0)):
        found += map(SideTrack, _runs(here[level] if level < len(here) else None for here in across))
    return [side for side in found if side.is_mostly(lambda _, piece: abs(sum(piece.left_m)) / 2 >= LEAST_SPACING_M)]


def _overlap(one: SideTrack, other: SideTrack) -> float:
    return min(one.end, other.end) - max(one.start, other.start)


def _is_one_place(one: SideTrack, other: SideTrack) -> bool:
    """Two loops that only overlap at their ends are staggered, and stay two."""
    shorter, longer = sorted((one.metres, other.metres))
    return _overlap(one, other) >= (-1 if longer > LONGEST_LOOP_M else shorter / 2)


def _groups(
    sides: Sequence[SideTrack], belong_together: Callable[[SideTrack, SideTrack], bool]
) -> list[list[SideTrack]]:
    sides, joined = sorted(sides, key=lambda side: side.start), DisjointSet(range(len(sides)))
    for number, side in enumerate(sides):
        for other in range(number + 1, bisect_right(sides, side.end + 1, key=lambda side: side.start)):
            if belong_together(side, sides[other]):
                joined.merge(number, other)
    return [[sides[number] for number in sorted(group)] for group in joined.subsets()]


def _parallel(sides: Sequence[SideTrack]) -> Parallel:
    """A yard's track counts only where there is no other."""
    running = [side for side in sides if not side.is_mostly(lambda _, piece: piece.link.way.service == "yard")]
    longest, *others = sorted(running or sides, key=lambda side: -side.metres)
    kept = [longest]
    for side in others if running else ():
        is_long = side.metres >= _LEAST_SHARE * min(longest.metres, LONGEST_LOOP_M / 3)
        if is_long and not any(_is_drawn_twice(side, other) for other in kept):
            kept.append(side)
    return Parallel(min(side.start for side in kept), max(side.end for side in kept), kept)


def _is_drawn_twice(side: SideTrack, other: SideTrack) -> bool:
    def lies_on_it(at: float, piece: Piece) -> bool:
        return (
            other.start < at < other.end and abs(piece.left_at(at) - other.piece_at(at).left_at(at)) < LEAST_SPACING_M
        )

    return side.is_drawn and side.is_mostly(lies_on_it)


def _parted(parallels: Sequence[Parallel]) -> list[Parallel]:
    """Where two overlap or touch, a piece of single track parts them, so that no train passes a longer one there."""
    found = list(parallels)
    for number in range(1, len(found)):
        before, after = found[number - 1 : number + 1]
        if after.start < before.end + 1:
            first, last = min(after.start, before.end - _BETWEEN_LOOPS_M), max(before.end, after.start)
            if before.start + 1 < first and last + 1 < after.end:
                found[number - 1 : number + 1] = before._replace(end=first), after._replace(start=last)
            else:
                sides = sorted([*before.sides, *after.sides], key=lambda side: -side.metres)
                found[number - 1 : number + 1] = (
                    before._replace(sides=()),
                    Parallel(before.start, max(before.end, after.end), sides),
                )
    return found
