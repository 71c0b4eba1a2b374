"""The physics of each class on each block, worked out once however many trains and routes share it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from ....dispatch.motion.passage import Passage, Run, Traction
from ....networks.motion.course import Piece, course
from ....networks.network import Network
from ...schema.motion import MotionSpec
from ...schema.scenario import ClassSpec
from ...schema.times import TICKS_PER_MINUTE
from ..operations import OnLine
from ..visits import Detour, Visit

Behind = tuple[Piece, ...]
"""The blocks that a train has come over, as far back as they bear on its speed."""

ASSUMED_KMH = 60
"""Where a section has a running time, and neither it nor the class has a speed."""
_STEPS = 100
MOST_PULL = 1.0
"""In m/s²: the force of a class that gives only its power."""


def traction_of(spec: MotionSpec, length_m: float) -> Traction:
    mass, (constant, linear, square) = 1000 * (spec.mass_t or 1), spec.resistance or (0, 0, 0)
    drag = 1000 * constant, 1000 * linear * 3.6, 1000 * square * 3.6**2
    pull = 1000 * (spec.power_kw or math.inf), spec.acceleration or 0, spec.braking
    effort = np.array(spec.effort or [(0, spec.force_kn or MOST_PULL * mass / 1000)]) * [1 / 3.6, 1000]
    figures = np.array([mass, mass * spec.rotating_mass, *drag, *pull], dtype=np.float64)
    return Traction(figures, effort, length_m, spec.braking or 0, spec.mass_t is not None, TICKS_PER_MINUTE / 60)


def _train_key(name: str, spec: ClassSpec) -> tuple[object, ...]:
    """Trains of one class differ by their wagons and locomotives."""
    return name, spec.length_m, spec.mass_t, spec.power_kw, spec.force_kn


class Passages:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._classes: dict[tuple[object, ...], tuple[Traction, float]] = {}
        self._pieces: dict[tuple[object, ...], Piece] = {}
        self._passages: dict[tuple[object, ...], Passage] = {}

    def _class(self, name: str, spec: ClassSpec) -> tuple[Traction, float]:
        """With the most that it can reach anywhere, in m/s."""
        if (key := _train_key(name, spec)) not in self._classes:
            speeds = [
                ASSUMED_KMH,
                *(speed for section in self._network.sections.values() for speed in section.speeds()),
            ]
            top = spec.speed_kmh or max(speeds)
            self._classes[key] = traction_of(spec, spec.length_m or 0), top / 3.6
        return self._classes[key]

    def piece(
        self, visit: Visit, track: int, reversed_: bool = False, part: tuple[float, float] | None = None
    ) -> Piece:
        """Tracks with the same limit have the same piece. By default it is the `part` that the train has yet to run."""
        section, backward = visit.section, (visit.direction == "backward") != reversed_
        kmh = section.top_speed(None, "backward" if backward else "forward", track)
        length = section.length_m or 0
        if visit.is_timed:
            limits = [point.speed_kmh for point in section.points if point.speed_kmh]
            kmh = kmh or (None if limits else visit.train_class.speed_kmh or ASSUMED_KMH)
            speed = min(kmh or math.inf, visit.train_class.speed_kmh or math.inf)
            length = length or visit.run * visit.blocks / (1 - visit.done or 1) / TICKS_PER_MINUTE * speed / 0.06
        first, last = part or (visit.done, 1)
        key = (
            section.name,
            backward,
            visit.block,
            visit.blocks,
            kmh,
            length,
            visit.time_scale,
            visit.cruise,
            first,
            last,
        )
        if key not in self._pieces:
            block_length = length / visit.blocks
            start = block_length * (visit.blocks - last - visit.block if backward else visit.block + first)
            piece = Piece.of(section.name, section.points, start, block_length * (last - first), kmh, backward)
            self._pieces[key] = replace(piece, scale=visit.time_scale, cruise=visit.cruise)
        return self._pieces[key]

    def at_the_start(self, visit: Visit, on_line: OnLine | None) -> Behind:
        if on_line is None or not visit.train_class.braking:
            return ()
        behind = [self.piece(visit, min(visit.runs, key=visit.runs.__getitem__)) for visit in on_line.under_tail]
        return (*behind, *[self.piece(visit, on_line.track, part=(0, visit.done))] * bool(visit.done))

    def passage(self, visit: Visit, behind: Behind, ahead: Behind) -> Passage:
        train = _train_key(visit.class_name, visit.train_class)
        key = train, behind, ahead, visit.stops, visit.enters_at_speed, visit.leaves_at_speed
        if key not in self._passages:
            traction, top = self._class(visit.class_name, visit.train_class)
            cells = course(behind, ahead, top**2 / (2 * traction.braking) + 1, traction.length, top)
            self._passages[key] = Passage(traction, cells, *key[3:])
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
        return pieces[-next((count for count, length in enumerate(metres, start=1) if length > reach), 0) :]

    def prepared(
        self, route: Sequence[Visit], detours: Sequence[Detour], behind: Behind
    ) -> tuple[list[Visit], list[Detour]]:
        """With the places where the train stops, and the scales of time."""
        route = [
            visit._replace(stops=visit.stops or visit.reverses or visit.work != "dwell" or visit is route[-1])
            for visit in route
        ]
        timed = []
        for detour in detours:
            way = self._timed([*route[: detour.leaves + 1], *detour.visits, *route[detour.rejoins :]], behind)
            timed.append(detour._replace(visits=way[detour.leaves + 1 :][: len(detour.visits)]))
        return self._timed(route, behind), timed

    def _timed(self, visits: Sequence[Visit], behind: Behind) -> list[Visit]:
        """With the scales of time by which a train that nothing hinders takes each stated running time."""
        scaled = list(visits)
        for first, last in _from_stop_to_stop(visits) if any(visit.is_timed for visit in visits) else ():
            between, end = visits[first : last + 1], visits[last]
            tracks = [min(visit.runs, key=visit.runs.__getitem__) for visit in between]
            pieces = tuple(map(self.piece, between, tracks))
            if end.train_class.braking:
                is_flying = any(visit.enters_at_speed for visit in between)
                run = self.passage(end._replace(enters_at_speed=is_flying), behind, pieces).run(0)
                places = [0, *accumulate(piece.length for piece in pieces)]
                times = list(map(run.reaches, places))
                for number, (visit, (start, finish)) in enumerate(
                    zip(between, pairwise(times), strict=True), start=first
                ):
                    if visit.is_timed and finish > start:
                        here, there = places[number - first :][:2]
                        cruise = _cruise(run, here, there, visit.run - finish + start)
                        scaled[number] = visit._replace(time_scale=visit.run / (finish - start), cruise=cruise)
            behind = self.after(end, tracks[-1], (*behind, *pieces[:-1]), visits[min(last + 1, len(visits) - 1)])
        return scaled


def _cruise(run: Run, start: float, end: float, longer: int) -> float:
    """The top speed with which the run between two places would take so many ticks longer."""
    if longer <= 0:
        return math.inf
    places = np.linspace(start, end, _STEPS + 1)
    paces = np.diff(np.interp(places, run.nodes[1], run.nodes[0]))
    slowest = np.linspace(paces.min(), paces.max() + longer / _STEPS, 4 * _STEPS)
    pace = np.interp(longer, np.maximum(0, slowest[:, None] - paces).sum(axis=1), slowest)
    return float((end - start) / _STEPS / pace * TICKS_PER_MINUTE / 60)


def _from_stop_to_stop(visits: Sequence[Visit]) -> Iterator[tuple[int, int]]:
    lasts = [number for number, visit in enumerate(visits) if visit.stops]
    return zip([0, *(last + 1 for last in lasts)], lasts, strict=False)
