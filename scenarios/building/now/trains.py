"""The timetabled trains that have yet to finish, and the connections that they still have to keep."""

from collections.abc import Sequence
from dataclasses import replace

from ....dispatch.problem import Link, Train
from ...errors import KeyPath
from ...formats.wording import some
from ...schema.now import NowSpec, TrainPositionSpec
from ...schema.times import TICKS_PER_MINUTE, clock, ticks
from ...schema.trains import TrainSpec
from ..railway import Railway
from ..timetable import Journey, journey_over, visits_of, waiting_for_connection
from .past import left_behind, not_before
from .positions import Positions

MOST_NAMED = 5


class TrainsFromNow:
    def __init__(self, railway: Railway, spec: NowSpec, positions: Positions) -> None:
        self._railway, self._spec, self._positions = railway, spec, positions
        self._mistakes, self._time = railway.mistakes, ticks(spec.time)

    def left_of(
        self, specs: Sequence[TrainSpec], trains: Sequence[Train], journeys: Sequence[Journey], links: Sequence[Link]
    ) -> tuple[list[Train], list[Link]]:
        written = {
            name: (n, train, repeat) for n, train in enumerate(specs) for repeat, name in enumerate(train.names())
        }
        rows: dict[str, int] = {}
        for place, row in enumerate(self._spec.trains):
            path = ("now", "trains", place, "train")
            if self._mistakes.knows("train", row.train, written, path) and rows.setdefault(row.train, place) != place:
                self._mistakes.add(path, f"{row.train} is listed twice. Keep one row.")
        for place, row in enumerate(self._spec.arrivals):
            self._mistakes.knows("train", row.train, written, ("now", "arrivals", place, "train"))
            self._railway.knows_section(row.section, ("now", "arrivals", place, "section"))
        self._arrived = {(row.train, row.section): ticks(row.at) for row in self._spec.arrivals}
        kept: dict[int, tuple[Train, Journey]] = {}
        missing = []
        for number, (train, whole) in enumerate(zip(trains, journeys, strict=True)):
            place, spec, repeat = written[train.name]
            shift = ticks(repeat * (spec.every or 0))
            if train.name in rows:
                row, path = self._spec.trains[rows[train.name]], ("now", "trains", rows[train.name])
                if found := self._under_way(train, whole, spec, place, shift, row, path):
                    kept[number] = found
            elif ticks(spec.depart) + shift >= self._time:
                kept[number] = train, whole
            elif min(train.costs[0].threshold, (starts := train.alone())[-1]) > self._time:
                missing.append(train.name)
            elif self._spec.clearing is None:
                arrived = min(self._time, self._arrived.get((train.name, spec.to), starts[-1]))
                self._positions.clearing += left_behind(train, starts, arrived, self._time)
        if missing:
            message = (
                f"{some(missing, MOST_NAMED)} should be under way at {clock(self._spec.time)}. "
                "List each under 'trains', at its origin if it has not left, or take it out of the timetable."
            )
            self._mistakes.add(("now",), message)
        return self._with_links(kept, trains, journeys, links)

    def _under_way(
        self,
        train: Train,
        whole: Journey,
        spec: TrainSpec,
        place: int,
        shift: int,
        row: TrainPositionSpec,
        path: KeyPath,
    ) -> tuple[Train, Journey] | None:
        visits, departs = visits_of(self._railway, spec, ("trains", place)) or [], ticks(spec.depart) + shift
        places = range(len(visits) if row.entered else 1)
        if (found := self._positions.find(visits, places, row, train.name, path, spec.stops)) is None:
            return None
        if not row.entered:
            self._positions.note(train.name, row, visits[0], False)
            return replace(train, release=max(self._time, departs)), whole
        rest, on_line = self._positions.rest_of(train.name, found, row, path)
        if (pattern := journey_over(self._railway, spec, rest, path, on_line)) is None:
            return None
        starts = self._time if found.at or row.done else max(self._time, departs)
        return pattern.departing(train.name, starts, shift, train.costs[0].threshold), pattern

    def _with_links(
        self,
        kept: dict[int, tuple[Train, Journey]],
        wholes: Sequence[Train],
        journeys: Sequence[Journey],
        links: Sequence[Link],
    ) -> tuple[list[Train], list[Link]]:
        trains, numbers, left = [train for train, _ in kept.values()], {old: new for new, old in enumerate(kept)}, []
        for link in (link for link in links if link.train in kept):
            # Places count from the end of the route, which a train under way still has. No detour goes round them.
            fed, going = journeys[link.feeder], journeys[link.train]
            arrives = [end.start for end in fed.ends].index(link.feeder_operation)
            leaves = _place_left(going, kept[link.train][1], [end.stop for end in going.ends].index(link.operation))
            if leaves is None:
                continue
            number, gate = numbers[link.train], kept[link.train][1].ends[leaves].stop
            trains[number], before = (
                waiting_for_connection(trains[number], gate),
                fed.train.operations[link.feeder_operation],
            )
            lag, at = link.lag - (before.duration - before.dwell), fed.sections[arrives]
            stated = self._arrived.get((wholes[link.feeder].name, at))
            place = _place_left(fed, kept[link.feeder][1], arrives) if link.feeder in kept else None
            if place is not None:
                first = kept[link.feeder][1].ends[place].start
                after = kept[link.feeder][0].operations[first]
                is_in = not place and after.duration == after.dwell and wholes[link.feeder].release < self._time
                if not is_in:
                    left.append(Link(numbers[link.feeder], first, number, gate, lag + after.duration - after.dwell))
                    continue
            feeder = wholes[link.feeder]
            alone = feeder.alone()[link.feeder_operation] + before.duration - before.dwell
            made = min(self._time, alone if stated is None else stated) + lag
            if stated is None and self._time + lag > trains[number].alone()[gate] and alone < self._time:
                message = (
                    f"{feeder.name} is taken to have reached '{at}' on time, at {clock(alone / TICKS_PER_MINUTE)}, for "
                    f"its connection to {trains[number].name}. If it was late, give the time under 'arrivals'."
                )
                self._mistakes.warn(("now",), message, "feeder on time")
            times = [made if step >= gate else 0 for step in range(trains[number].exit + 1)]
            trains[number] = not_before(trains[number], times, trains[number].release)
        return trains, left


def _place_left(whole: Journey, rest: Journey, place: int) -> int | None:
    """Where a place of the whole route is in what is left of it. None if it is behind the train."""
    name = whole.sections[place]
    places = [at for at, section in enumerate(rest.sections) if section == name]
    to_come = whole.sections[place:].count(name)
    return places[-to_come] if to_come <= len(places) else None
