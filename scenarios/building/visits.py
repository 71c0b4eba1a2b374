"""A route as the sections that a train visits, and as all the ways that it may go, block by block."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...networks.section import Direction, Section
from ..schema.scenario import ClassSpec
from ..schema.times import ticks

MOST_OPERATIONS = 100_000


class TooManyChoicesError(Exception):
    """The train has so many ways to go and to stand that its graph would not fit in memory."""


class Visit(NamedTuple):
    """One section of a route, or one block of it, and what the train does there. Times are ticks."""

    section: Section
    direction: Direction | None
    leg: int
    class_name: str
    train_class: ClassSpec
    runs: dict[int, int]
    """The running time on each track that it may take."""
    dwell: int = 0
    leave_from: int = 0
    work: str = "dwell"
    may_wait: bool = True
    reverses: bool = False
    branches_off: bool = False
    block: int = 0
    blocks: int = 1
    is_timed: bool = False
    """Its running time is stated, and so not that of physics."""
    time_scale: float = 1
    stops: bool = False
    """Whether the train comes to rest at its end, whatever the traffic."""
    cruise: float = math.inf
    """In m/s, the steady speed that would give its stated running time. Its energy goes by that."""
    enters_at_speed: bool = False
    done: float = 0
    """The share of it that is behind the train when the run starts. `runs` are for the rest."""
    whole_runs: dict[int, int] | None = None
    """If the run starts with the train in it, the `runs` from end to end. `block` is then the one that it is in."""

    @property
    def leaves_at_speed(self) -> bool:
        return bool(self.section.flying and self.stops and not (self.dwell or self.reverses or self.leave_from))

    @property
    def run(self) -> int:
        return min(self.runs.values())

    def room_m(self, track: int) -> float | None:
        room = self.section.room_m(track)
        return room and room / self.blocks

    def running(self, minutes: float) -> "Visit":
        """With a running time of the train's own, which a slower track's limit still lengthens."""
        least = self.section.least_minutes_on
        runs = {track: ticks(max(minutes, least(track, self.direction))) for track in self.runs}
        return self._replace(runs=runs, is_timed=True)

    def in_blocks(self) -> list["Visit"]:
        """Only a train that runs through has blocks; others take the whole track. A stop is in the last block."""
        count = 1 if self.reverses or self.branches_off or self.direction is None else self.section.blocks or 1
        first, blocks = min(count - 1, self.block), []
        wholes = self.whole_runs or self.runs

        def until(track: int, block: int) -> int:
            """What is left to run of the blocks before that one."""
            whole = wholes.get(track, self.runs[track])
            return max(0, self.runs[track] - whole + whole * block // count) if block > first else 0

        for block in range(first, count):
            runs = {track: until(track, block + 1) - until(track, block) for track in self.runs}
            in_block = self._replace(
                runs=runs, block=block, blocks=count, done=min(1, max(0, self.done * count - block))
            )
            in_block = in_block if block == first else in_block._replace(enters_at_speed=False)
            blocks.append(
                in_block if block == count - 1 else in_block._replace(dwell=0, leave_from=0, work="dwell", stops=False)
            )
        return blocks


def with_crew_changes(visits: list[Visit]) -> list[Visit]:
    """A crew changes during any stop that is long enough, and not where the journey begins or ends."""
    for number, (visit, onward) in enumerate(pairwise(visits[1:]), start=1):
        if (crew := onward.train_class.crew) and visit.section.name in crew.change_at:
            visits[number] = visit._replace(dwell=max(visit.dwell, ticks(crew.change)), stops=True)
    return visits


class Detour(NamedTuple):
    """Visits that lead from one place of a route to a later one, this many ticks more slowly."""

    leaves: int
    rejoins: int
    visits: list[Visit]
    slower: int


class RouteStep(NamedTuple):
    visit: Visit
    place: int | None
    """On the usual route."""
    onward: tuple[int, ...]
    """The steps that may follow, the quickest first."""


def steps_of(route: Sequence[Visit], detours: Sequence[Detour] = (), most: int = 0) -> list[RouteStep]:
    """Each comes before those that may follow it. No way through them is more than `most` slower than the route.

    So a stretch is there once for each amount of time that the train may have left for the detours after it.
    """
    leaving: dict[int, list[Detour]] = {}
    for detour in detours:
        leaving.setdefault(detour.leaves, []).append(detour)

    at_most, cheapest = [0] * (len(route) + 1), [math.inf] * (len(route) + 1)
    for place in range(len(route) - 1, -1, -1):
        cheapest[place] = min([cheapest[place + 1], *(detour.slower for detour in leaving.get(place, ()))])
        at_most[place] = max(
            [at_most[place + 1], *(detour.slower + at_most[detour.rejoins] for detour in leaving.get(place, ()))]
        )

    def usable(place: int, left: int) -> int:
        """The time left, less any that the detours from here on could not use."""
        return min(left, at_most[place]) if left >= cheapest[place] else 0

    reached: list[dict[int, None]] = [{} for _ in route]
    reached[0][usable(0, most)] = None
    visits: dict[tuple[int, ...], tuple[Visit, int | None, list[tuple[int, ...]]]] = {}

    def at(place: int, left: int) -> tuple[int, ...]:
        reached[place][left := usable(place, left)] = None
        return place, left, -1, 0

    def chain(key: tuple[int, ...], route: list[Visit], place: int | None, last: list[tuple[int, ...]]) -> None:
        for number, visit in enumerate(route):
            visits[*key, number] = visit, place, [(*key, number + 1)] if number + 1 < len(route) else last
        if len(visits) > MOST_OPERATIONS:
            raise TooManyChoicesError

    for place, visit in enumerate(route):
        beside, own_blocks = [], visit.in_blocks()
        others = [
            [block for visit in detour.visits for block in visit.in_blocks()] for detour in leaving.get(place, ())
        ]
        for left in reached[place]:
            onward = [at(place + 1, left)] if place + 1 < len(route) else []
            for number, (detour, blocks) in enumerate(zip(leaving.get(place, ()), others, strict=True)):
                if detour.slower <= left:
                    rejoined = at(detour.rejoins, left - detour.slower)
                    onward.append((place, left, number, 0) if blocks else rejoined)
                    beside.append(((place, left, number), blocks, None, [rejoined]))
            chain((place, left, -1), own_blocks, place, onward)
        for other in beside:
            chain(*other)
    numbers = {key: number for number, key in enumerate(visits)}
    return [RouteStep(visit, place, tuple(numbers[key] for key in onward)) for visit, place, onward in visits.values()]
