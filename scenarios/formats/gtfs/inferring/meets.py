"""Move meets and overtakings to stations, where the timetable leaves room for that.

Feeds round their times, count a wait for another train as running time, and say nothing of when an express passes a
station. Taken literally, they would put many meets on the open line. So a train may arrive early and wait, and may
pass a station sooner or later, but leaves each stop when the feed says. The times form a simple temporal network:
each has a window, and fixing the order of two trains narrows the windows of others.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..reading.stations import Station
from .crossings import crossing, is_double, loops, together
from .hops import Pair
from .trains import Passage, Train, Visit

_ROUNDING, _MOST_HURRY = 60, 0.25
"""A train may beat the feed's quick trains on a link by these seconds, but by no more than this share of the time."""

_FOLLOWING = 60
"""The seconds between a train and the one that has overtaken it."""

_ROUNDS = 6
_NEVER = 1 << 40


class _Gap(NamedTuple):
    """Time number `later` is at least `seconds` after time number `earlier`."""

    earlier: int
    later: int
    seconds: int


class _Way(NamedTuple):
    """One way to take a crossing off the line."""

    station: Station
    gaps: list[_Gap]


class _Windows:
    """The earliest and latest value of each time. Any value within one window leaves a value in every other."""

    def __init__(self, earliest: list[int], latest: list[int]) -> None:
        self.earliest, self.latest = earliest, latest
        self._from: dict[int, list[_Gap]] = defaultdict(list)
        self._to: dict[int, list[_Gap]] = defaultdict(list)

    def allows(self, gaps: Sequence[_Gap]) -> bool:
        """A quick test, which `require` can still overturn."""
        return all(self.earliest[gap.earlier] + gap.seconds <= self.latest[gap.later] for gap in gaps)

    def require(self, gaps: Sequence[_Gap]) -> bool:
        """Keep the gaps from now on, or change nothing if they cannot be kept."""
        for gap in gaps:
            self._from[gap.earlier].append(gap)
            self._to[gap.later].append(gap)
        undo: list[tuple[list[int], int, int]] = []
        if self._narrow(list(gaps), undo):
            return True
        for bounds, time, value in reversed(undo):
            bounds[time] = value
        for gap in gaps:
            self._from[gap.earlier].pop()
            self._to[gap.later].pop()
        return False

    def _narrow(self, waiting: list[_Gap], undo: list[tuple[list[int], int, int]]) -> bool:
        earliest, latest = self.earliest, self.latest
        while waiting:
            earlier, later, seconds = waiting.pop()
            if earliest[earlier] + seconds > latest[later]:
                return False
            if earliest[earlier] + seconds > earliest[later]:
                undo.append((earliest, later, earliest[later]))
                earliest[later] = earliest[earlier] + seconds
                waiting += self._from[later]
            if latest[later] - seconds < latest[earlier]:
                undo.append((latest, earlier, latest[earlier]))
                latest[earlier] = latest[later] - seconds
                waiting += self._to[earlier]
        return True

    def nearest(self, wanted: Sequence[int]) -> list[int]:
        """Values that keep every gap, each as near to the wanted one as those before it allow."""
        kept = self.earliest[:], self.latest[:]
        for time in sorted(range(len(wanted)), key=wanted.__getitem__):
            if self.earliest[time] < self.latest[time]:
                self.earliest[time] = self.latest[time] = min(max(wanted[time], self.earliest[time]), self.latest[time])
                self._narrow([*self._from[time], *self._to[time]], [])
        values = self.earliest
        self.earliest, self.latest = kept
        return values


class _Timetable:
    """Numbers the times: each visit's arrival, and one higher its departure."""

    def __init__(self, trains: Sequence[Train], by_link: Mapping[Pair, Sequence[Passage]]) -> None:
        self.visits = [visit for train in trains for visit in train.visits]
        self._arrival = {visit: 2 * number for number, visit in enumerate(self.visits)}
        self._departure = {visit: number + 1 for visit, number in self._arrival.items()}
        self.wanted = [time for visit in self.visits for time in (visit.arrival, visit.departure)]
        fixed = [visit.due is not None for visit in self.visits for _ in range(2)]
        self.windows = _Windows(
            [time if fixed[number] and number % 2 else 0 for number, time in enumerate(self.wanted)],
            [time if fixed[number] else _NEVER for number, time in enumerate(self.wanted)],
        )
        least = {passage.start: seconds for passages in by_link.values() for passage, seconds in _least_times(passages)}
        for train in trains:
            for start, end in pairwise(train.visits):
                dwell = min(end.least_dwell, end.departure - end.arrival)
                run = _Gap(self._departure[start], self._arrival[end], least[start])
                self.windows.require([run, _Gap(self._arrival[end], self._departure[end], dwell)])

    def ways(self, a: Passage, b: Passage) -> list[_Way]:
        """The stations at which the two might pass instead: either train can take the link first."""
        found = []
        for first, second in ((a, b), (b, a)):
            if a.is_forward != b.is_forward:
                clearing = _Gap(self._arrival[first.end], self._departure[second.start], 0)
                found.append(_Way(first.end.station, [clearing]))
                continue
            leaving = _Gap(self._departure[first.start], self._departure[second.start], _FOLLOWING)
            arriving = _Gap(self._arrival[first.end], self._arrival[second.end], _FOLLOWING)
            found.append(_Way((first.end if first is a else first.start).station, [leaving, arriving]))
        return [way for way in found if self.windows.allows(way.gaps)]

    def shift(self, way: _Way) -> int:
        return max(self.wanted[gap.earlier] + gap.seconds - self.wanted[gap.later] for gap in way.gaps)

    def settle(self) -> None:
        times = self.windows.nearest(self.wanted)
        for visit, arrival, departure in zip(self.visits, times[::2], times[1::2], strict=True):
            visit.arrival, visit.departure = arrival, departure


def _least_times(passages: Sequence[Passage]) -> list[tuple[Passage, int]]:
    """A train can run as fast as the quickest tenth of those that call at the link's ends at least as often."""
    quick = {}
    for calls in {passage.start.calls + passage.end.calls for passage in passages}:
        times = sorted(
            passage.seconds
            for passage in passages
            if passage.seconds and passage.start.calls + passage.end.calls >= calls
        )
        seconds = times[len(times) // 10] if times else 0
        quick[calls] = seconds - min(_ROUNDING, int(_MOST_HURRY * seconds))
    return [(passage, min(passage.seconds, quick[passage.start.calls + passage.end.calls])) for passage in passages]


def _shared_stations(visits: Iterable[Visit]) -> set[Station]:
    """Where the feed itself has two trains at once."""
    stays = sorted((visit.station, visit.arrival, visit.departure) for visit in visits if visit.due is not None)
    return {a[0] for a, b in pairwise(stays) if a[0] == b[0] and b[1] <= a[2]}


def move_to_stations(
    trains: Sequence[Train], by_link: Mapping[Pair, Sequence[Passage]], doubled: Collection[Pair]
) -> set[Pair]:
    """Change the trains' times. Returns the `doubled` links, and those with too many meets to be single."""
    timetable = _Timetable(trains, by_link)
    double = set(doubled)
    for link, passages in by_link.items():
        meets = ((a, b) for a, b in together(passages) if a.is_forward != b.is_forward and not timetable.ways(a, b))
        if link not in double and is_double(loops((crossing(a, b) or 0 for a, b in meets), passages)):
            double.add(link)
    used = Counter(_shared_stations(timetable.visits))
    # New times can make new crossings.
    for _ in range(_ROUNDS):
        choices = [
            timetable.ways(a, b)
            for link, passages in by_link.items()
            for a, b in together(passages)
            if (a.is_forward == b.is_forward or link not in double) and crossing(a, b) is not None
        ]
        moved = used.total()
        # Those without a choice go first, and show the others which stations have a second track.
        for ways in sorted(choices, key=len):
            for way in sorted(ways, key=lambda way: (not used[way.station], timetable.shift(way))):
                if timetable.windows.require(way.gaps):
                    used[way.station] += 1
                    break
        if used.total() == moved:
            break
        timetable.settle()
    return double
