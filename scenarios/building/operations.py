"""Turn a train's steps into a graph of operations: one for each choice of track, holding all that the train covers."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...dispatch.problem import Operation, Use
from ..schema.times import ticks
from .signals import Signals
from .visits import MOST_OPERATIONS, RouteStep, TooManyChoicesError, Visit


class Covered(NamedTuple):
    """A track under the train. The head must go `metres` past the end of its block to draw the tail off it."""

    visit: int
    track: int
    metres: float
    ahead: bool = False
    """The train has reversed, and will run over it again."""


_Stand = tuple[Covered, ...]
"""What a train covers when its head is at the end of a block: the head's track comes last."""


class OnLine(NamedTuple):
    """Where a train stands at time 0: its track, and the blocks under its tail with their tracks, nearest first."""

    track: int
    behind: Sequence[tuple[Visit, int]]
    under_tail: Sequence[Visit] = ()
    """The sections before its own that it may lie on, furthest first. Their limits and gradients still bear on it."""
    speed: float = 0
    """In m/s, at which it begins its first operation by physics."""


class Spot(NamedTuple):
    """Where an operation is. `tails` has the metres that the head must go on for, to clear each resource."""

    step: int
    visit: Visit
    track: int
    tails: dict[int, float]


class Graph(NamedTuple):
    operations: tuple[Operation, ...]
    ends: tuple[range, ...]
    """For each place of the usual route, the operations from its last block until the train leaves it."""
    spots: Sequence[Spot] = ()
    """Of all operations but the entry and the exit."""


def build_graph(steps: Sequence[RouteStep], signals: Signals, on_line: OnLine | None = None) -> Graph:
    """Operations for the entry, every way to stand in each step, and the exit."""
    return _Builder(steps, signals, on_line).graph()


class _Builder:
    def __init__(self, steps: Sequence[RouteStep], signals: Signals, on_line: OnLine | None) -> None:
        self._steps, self._signals, self._on_line = steps, signals, on_line
        self._visits = [step.visit for step in steps] + [visit for visit, _ in (on_line.behind if on_line else ())]
        self._before: list[list[int]] = [[] for _ in steps]
        self._paces: list[dict[int, float]] = []
        for number, step in enumerate(steps):
            carried = min(self._paces[self._before[number][0]].values()) if number else 0.0
            self._paces.append({track: _pace(step.visit, track, carried) for track in step.visit.runs})
            for onward in step.onward:
                self._before[onward].append(number)
        self._layers: list[dict[_Stand, list[tuple[int, _Stand]]]] = [{} for _ in steps]
        self._layers[0] = {stand: [] for stand in ([self._placed(on_line)] if on_line else self._next_stands(0, ()))}
        self._already_there: set[tuple[int, _Stand]] = {(0, stand) for stand in self._layers[0] if on_line}
        self._spots: list[Spot] = []
        size = 0
        for step, layer in zip(steps, self._layers, strict=True):
            for stand, following in layer.items():
                following += [(onward, after) for onward in step.onward for after in self._next_stands(onward, stand)]
                for onward, after in following:
                    self._layers[onward].setdefault(after, [])
                    section = self._visits[onward].section
                    if section.whole == step.visit.section.whole or any(
                        self._visits[covered.visit].section is section for covered in stand
                    ):
                        self._already_there.add((onward, after))
            if (size := size + len(layer)) > MOST_OPERATIONS:
                raise TooManyChoicesError

    def graph(self) -> Graph:
        places = [(number, stand) for number, layer in enumerate(self._layers) for stand in layer]
        numbers = {place: number for number, place in enumerate(places, start=1)}
        operations = [
            self._operation(
                number,
                stand,
                tuple(numbers[following] for following in self._layers[number][stand]) or (len(places) + 1,),
            )
            for number, stand in places
        ]
        start, last = operations[0], operations[-1]
        entry = Operation(
            0, tuple(range(1, len(self._layers[0]) + 1)), train_class=start.train_class, priority=start.priority
        )
        if self._on_line:
            entry = entry._replace(uses=start.uses, head=start.head, heading=start.heading, latest=0)
            if self._visits[0].whole_runs:
                # The tails are timed when it goes on, by the way that it takes.
                entry = entry._replace(slowest_pace=start.slowest_pace)
        leaving = Operation(
            0, (), earliest=self._steps[-1].visit.leave_from, leg=last.leg, train_class=last.train_class
        )
        ends: dict[int, range] = {}
        for number, (held, _) in enumerate(places, start=1):
            visit, place, _ = self._steps[held]
            if place is not None and visit.block == visit.blocks - 1:
                ends[place] = range(ends[place].start if place in ends else number, number + 1)
        return Graph((entry, *operations, leaving), tuple(ends.values()), self._spots)

    def _operation(self, number: int, stand: _Stand, successors: tuple[int, ...]) -> Operation:
        visit, track, signals = self._visits[number], stand[-1].track, self._signals
        onward = {
            (self._paces[way][after[-1].track], self._visits[way].runs[after[-1].track])
            for way, after in self._layers[number][stand]
        }
        # The tail is timed for the slowest way on. The engine and the checker shorten that by the way taken.
        pace = max(onward, default=(self._paces[number][track], 0))[0]
        run = max((round(ticks * pace / successor) if successor else ticks for successor, ticks in onward), default=0)
        uses: dict[int, Use] = {}
        head = None
        self._spots.append(Spot(number, visit, track, tails := {}))
        for covered in stand:
            covered_visit, tail = self._visits[covered.visit], round(covered.metres * pace)
            head, *others = signals.uses(covered_visit, covered.track, min(tail, run) if run else tail)
            for use in (head, *others) if covered_visit.section.tracks else ():
                uses[use.resource] = max(use, uses.get(use.resource, use))
                tails[use.resource] = covered.metres
        assert head is not None
        locks = signals.locks(visit, track)
        uses = {lock: Use(lock) for lock in locks} | uses
        enters = (number, stand) not in self._already_there
        return Operation(
            duration=visit.runs[track] + visit.dwell + visit.reverses * ticks(visit.train_class.reversal or 0),
            successors=successors,
            uses=tuple(uses.values()),
            earliest=max((self._visits[earlier].leave_from for earlier in self._before[number]), default=0),
            no_wait=not visit.may_wait,
            restart=ticks(visit.train_class.stop_penalty) * (not visit.enters_at_speed),
            enters=(head.resource,) if enters else (),
            head=head,
            dwell=visit.dwell,
            work=visit.work,
            leg=visit.leg,
            train_class=visit.class_name,
            train_length=visit.train_class.length_m or 0,
            priority=visit.train_class.priority,
            right_of_way=visit.train_class.right_of_way,
            heading={"forward": 1, "backward": -1, None: 0}[visit.direction],
            turns_back=visit.reverses,
            slower=visit.runs[track] - min(visit.runs[stand[-1].track] for stand in self._layers[number]),
            pace=self._paces[number][track],
            slowest_pace=pace if head.tail and len({successor for successor, _ in onward}) > 1 else 0,
            locks=tuple(locks),
            no_stop=any(self._visits[covered.visit].section.bars_standing(visit.class_name) for covered in stand),
            forks=len(self._steps[number].onward) > 1,
            **(self._clearing(number, track) if enters else {}),
        )

    def _clearing(self, number: int, track: int) -> dict[str, Any]:
        """How long after entering here, and how soon at the earliest, the tail is out of the section again."""
        whole, spent, leave_from = self._visits[number].section.whole, 0, 0
        while True:
            visit, _, onward = self._steps[number]
            spent += (
                visit.runs.get(track, visit.run) + visit.dwell + visit.reverses * ticks(visit.train_class.reversal or 0)
            )
            leave_from = max(leave_from, visit.leave_from)
            if not onward or self._visits[onward[0]].section.whole != whole:
                tail = round((visit.train_class.length_m or 0) * min(self._paces[(onward or (number,))[0]].values()))
                return {"clears_in": spent + tail, "clears_at": leave_from and leave_from + tail}
            number = onward[0]

    def _placed(self, on_line: OnLine) -> _Stand:
        visit = self._visits[0]
        stand = [Covered(0, on_line.track, visit.train_class.length_m or 0)]
        for number, (behind, track) in enumerate(on_line.behind, start=len(self._steps)):
            stand.append(Covered(number, track, stand[-1].metres - (visit.room_m(stand[-1].track) or 0)))
            visit = behind
        return tuple(stand[::-1])

    def _next_stands(self, number: int, stand: _Stand) -> list[_Stand]:
        """The ways to stand in a step, best first: clear of other sections, then quickest, then shortest, or with
        right of way the first."""
        visits = self._visits
        visit = visits[number]
        if stand and visits[stand[-1].visit].reverses:
            stand = (*(covered._replace(ahead=True) for covered in stand[:-1]), stand[-1])
        tracks = [covered.track for covered in stand if visits[covered.visit].section is visit.section]
        stands = []
        for track in dict.fromkeys(tracks[-1:] if visit.block else tracks or visit.runs):
            visit.runs.setdefault(
                track, max(visit.run, ticks(visit.section.least_minutes_on(track, visit.direction) / visit.blocks))
            )
            self._paces[number].setdefault(track, min(self._paces[number].values()))
            room, behind = visit.room_m(track), []
            for covered in stand:
                if visits[covered.visit].section is visit.section and not visit.block:
                    continue
                if covered.ahead and tracks:
                    behind.append(covered)
                elif room is not None and covered.metres > room:
                    behind.append(Covered(covered.visit, covered.track, covered.metres - room))
            stands.append((*behind, Covered(number, track, visit.train_class.length_m or 0)))

        def merit(stand: _Stand) -> tuple[float, ...]:
            track = stand[-1].track
            last = track if visit.train_class.right_of_way else visit.room_m(track) or math.inf
            return len(stand), visit.runs[track], last

        return sorted(stands, key=merit)


def _pace(visit: Visit, track: int, carried: float) -> float:
    """Ticks a metre. Where no speed is known, the one before is `carried` on."""
    section, run = visit.section, visit.runs[track]
    if section.length_m and (whole := (visit.whole_runs or {}).get(track)):
        return whole / section.length_m
    if section.length_m and run:
        return run * visit.blocks / section.length_m
    speed = section.top_speed(visit.train_class.speed_kmh, visit.direction, track)
    if speed is not None and (run or section.top_speed(None, visit.direction, track) or not carried):
        return ticks(60) / (1000 * speed)
    return carried
