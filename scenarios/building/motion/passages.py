"""The physics of each class on each block, worked out once however many trains and routes share it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from ....dispatch.motion.passage import Passage, Traction
from ....networks.motion.course import Piece, course
from ....networks.network import Network
from ...schema.motion import MotionSpec
from ...schema.scenario import ClassSpec
from ...schema.times import TICKS_PER_MINUTE
from ..visits import Detour, Visit

Behind = tuple[Piece, ...]
"""The blocks that a train has come over, as far back as they bear on its speed."""

ASSUMED_KMH = 60
"""Where a section has a running time, and neither it nor the class has a speed."""
MOST_PULL = 1.0
"""In m/s²: the force of a class that gives only its power."""


def traction_of(spec: MotionSpec, length_m: float) -> Traction:
    mass, (constant, linear, square) = 1000 * (spec.mass_t or 1), spec.resistance or (0, 0, 0)
    drag = 1000 * constant, 1000 * linear * 3.6, 1000 * square * 3.6**2
    pull = 1000 * (spec.power_kw or math.inf), spec.acceleration or 0, spec.braking
    effort = np.array(spec.effort or [(0, spec.force_kn or MOST_PULL * mass / 1000)]) * [1 / 3.6, 1000]
    figures = np.array([mass, mass * spec.rotating_mass, *drag, *pull], dtype=np.float64)
    return Traction(figures, effort, length_m, spec.braking or 0, spec.mass_t is not None, TICKS_PER_MINUTE / 60)


class Passages:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._classes: dict[str, tuple[Traction, float]] = {}
        self._pieces: dict[tuple[object, ...], Piece] = {}
        self._passages: dict[tuple[object, ...], Passage] = {}

    def _class(self, name: str, spec: ClassSpec) -> tuple[Traction, float]:
        """With the most that it can reach anywhere, in m/s."""
        if name not in self._classes:
            speeds = [ASSUMED_KMH, *(own for section in self._network.sections.values() for own in section.speeds())]
            top = spec.speed_kmh or max(speeds)
            self._classes[name] = traction_of(spec, spec.length_m or 0), top / 3.6
        return self._classes[name]

    def piece(self, visit: Visit, track: int, reversed_: bool = False) -> Piece:
        """Tracks with the same limit have the same piece."""
        section, backward = visit.section, (visit.direction == "backward") != reversed_
        kmh = section.top_speed(None, "backward" if backward else "forward", track)
        length = section.length_m or 0
        if visit.is_timed:
            limits = [point.speed_kmh for point in section.points if point.speed_kmh]
            kmh = kmh or (None if limits else visit.train_class.speed_kmh or ASSUMED_KMH)
            speed = min(kmh or math.inf, visit.train_class.speed_kmh or math.inf)
            length = length or visit.run * visit.blocks / TICKS_PER_MINUTE * speed / 0.06
        key = section.name, backward, visit.block, visit.blocks, kmh, length, visit.time_scale
        if key not in self._pieces:
            each = length / visit.blocks
            start = each * (visit.blocks - 1 - visit.block if backward else visit.block)
            piece = Piece.of(section.name, section.points, start, each, kmh, backward)
            self._pieces[key] = replace(piece, scale=visit.time_scale)
        return self._pieces[key]

    def passage(self, visit: Visit, behind: Behind, ahead: Behind) -> Passage:
        key = visit.class_name, behind, ahead, visit.stops
        if key not in self._passages:
            traction, top = self._class(visit.class_name, visit.train_class)
            cells = course(behind, ahead, top**2 / (2 * traction.braking) + 1, traction.length, top)
            self._passages[key] = Passage(traction, cells, visit.stops)
        return self._passages[key]

    def after(self, visit: Visit, track: int, behind: Behind, following: Visit) -> Behind:
        """What lies behind the train when it goes on from this visit to the following one."""
        if not following.train_class.braking:
            return ()
        if visit.reverses:
            return (self.piece(visit, track, True),)
        traction, top = self._class(following.class_name, following.train_class)
        reach = traction.length + (0 if visit.stops else top**2 / (2 * traction.braking))
        pieces = (*behind, self.piece(visit, track))
        metres = accumulate(piece.length for piece in reversed(pieces))
        return pieces[-next((count for count, own in enumerate(metres, start=1) if own > reach), 0) :]

    def prepared(self, route: Sequence[Visit], detours: Sequence[Detour]) -> tuple[list[Visit], list[Detour]]:
        """With the places where the train stops, and the scales of time."""
        route = [
            own._replace(stops=own.stops or own.reverses or own.work != "dwell" or own is route[-1]) for own in route
        ]
        timed = []
        for detour in detours:
            way = self._timed([*route[: detour.leaves + 1], *detour.visits, *route[detour.rejoins :]])
            timed.append(detour._replace(visits=way[detour.leaves + 1 :][: len(detour.visits)]))
        return self._timed(route), timed

    def _timed(self, visits: Sequence[Visit]) -> list[Visit]:
        """With the scales of time by which a train that nothing hinders takes each stated running time."""
        scaled, behind = list(visits), ()
        for first, last in _from_stop_to_stop(visits) if any(own.is_timed for own in visits) else ():
            own, end = visits[first : last + 1], visits[last]
            tracks = [min(visit.runs, key=visit.runs.__getitem__) for visit in own]
            pieces = tuple(map(self.piece, own, tracks))
            if end.train_class.braking:
                run = self.passage(end, behind, pieces).run(0)
                times = [run.reaches(place) for place in (0, *accumulate(piece.length for piece in pieces))]
                for number, (visit, (start, finish)) in enumerate(zip(own, pairwise(times), strict=True), start=first):
                    if visit.is_timed and finish > start:
                        scaled[number] = visit._replace(time_scale=visit.run / (finish - start))
            behind = self.after(end, tracks[-1], (*behind, *pieces[:-1]), visits[min(last + 1, len(visits) - 1)])
        return scaled


def _from_stop_to_stop(visits: Sequence[Visit]) -> Iterator[tuple[int, int]]:
    lasts = [number for number, visit in enumerate(visits) if visit.stops]
    return zip([0, *(last + 1 for last in lasts)], lasts, strict=False)
