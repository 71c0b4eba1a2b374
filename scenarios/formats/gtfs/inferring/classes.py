"""Trains with the same running times as one class, so that the times stand in the sections, where studies edit them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from string import ascii_uppercase

from ...wording import Namer
from ..reading.routes import FeedRoute
from .hops import Pair, pair
from .trains import Train

_MOST_A_ROUTE = 12


@dataclass(eq=False)
class TrainClass:
    route: FeedRoute
    name: str = ""
    seconds: dict[Pair, int] = field(default_factory=dict)
    """The running time on each link that its trains use."""
    trains: list[Train] = field(default_factory=list)

    def differences(self, seconds: dict[Pair, int]) -> int:
        return sum(self.seconds.get(link, time) != time for link, time in seconds.items())


def classes_of(trains: Sequence[Train]) -> list[TrainClass]:
    """The commonest timings of each route become its classes. The other trains join the one that is most like them."""
    alike: dict[tuple[FeedRoute, tuple[tuple[Pair, int], ...]], list[Train]] = defaultdict(list)
    for train in trains:
        timing = tuple((pair(a.station, b.station), b.arrival - a.departure) for a, b in pairwise(train.visits))
        alike[train.trip.route, timing].append(train)
    by_route: dict[FeedRoute, list[TrainClass]] = defaultdict(list)
    for (route, timing), group in sorted(alike.items(), key=lambda entry: -len(entry[1])):
        seconds, known = dict(timing), by_route[route]
        nearest = min(known, key=lambda other: other.differences(seconds), default=None)
        if nearest is None or (nearest.differences(seconds) and len(known) < _MOST_A_ROUTE):
            known.append(nearest := TrainClass(route))
        nearest.seconds = seconds | nearest.seconds
        nearest.trains += group
    namer = Namer()
    for route, known in by_route.items():
        for letter, group in zip(ascii_uppercase, known, strict=False):
            group.name = namer.free(route.name if len(known) == 1 else f"{route.name} {letter}")
    return [train_class for known in by_route.values() for train_class in known]
