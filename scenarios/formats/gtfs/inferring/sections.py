"""Stations and blocks as the named sections and lines of a scenario."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from .....networks.network import Network
from .....networks.routing import Vehicle, quickest
from .....networks.section import Section
from ....schema.times import parse_minutes
from ...wording import Namer, duration
from ..reading.stations import Station
from .classes import TrainClass
from .hops import Pair, pair
from .layout import Layout, Path
from .tracks import Block
from .trains import Train


class Sections:
    def __init__(
        self,
        layout: Layout,
        blocks: Mapping[Pair, Sequence[Block]],
        station_tracks: Mapping[Station, int],
        trains: Sequence[Train],
        classes: Sequence[TrainClass],
    ) -> None:
        self._layout, self._namer = layout, Namer()
        self.tracks = {
            station: None if len(layout.neighbours[station]) == 1 else n for station, n in station_tracks.items()
        }
        """Each station's tracks. The end of a line has any number."""
        for station in station_tracks:
            self._namer.free(station.name)
        line_namer = Namer()
        self.lines = {line_namer.free(f"{way[0].name} - {way[-1].name}"): way for way in _lines(layout, trains)}
        self._parts: dict[tuple[Station, Station], list[Block]] = {}
        for a, b in (ends for way in self.lines.values() for ends in pairwise(way)):
            self._parts[a, b] = self._named(a, b, blocks[pair(a, b)])
            self._parts[b, a] = self._parts[a, b][::-1]
        self._users: dict[Pair, list[TrainClass]] = {link: [] for link in blocks}
        for train_class in classes:
            for link in train_class.seconds:
                self._users[link].append(train_class)
        self._network = self._for_routing()
        self._via: dict[tuple[str, Path], list[str]] = {}

    def parts(self, a: Station, b: Station) -> list[Block]:
        """The sections from one station to its neighbour."""
        return self._parts[a, b]

    def kilometres(self, link: Pair, part: Block) -> float | None:
        hop = self._layout.links[link]
        return max(0.001, round(hop.metres * (part.end - part.start) / 1000, 3)) if hop.is_located else None

    def running_times(self, link: Pair, part: Block) -> dict[str, str]:
        return {
            train_class.name: duration(part.share_of(train_class.seconds[link])) for train_class in self._users[link]
        }

    def _named(self, a: Station, b: Station, blocks: Sequence[Block]) -> list[Block]:
        step = 1 if (a, b) == pair(a, b) else -1
        totals = Counter(block.is_loop for block in blocks)
        parts, counts = [], Counter[bool]()
        for block in blocks[::step]:
            counts[block.is_loop] += 1
            suffix = " loop" * block.is_loop + f" {counts[block.is_loop]}" * (totals[block.is_loop] > 1)
            parts.append(
                block._replace(name=self._namer.free(f"{a.name} - {b.name}{suffix}"), tracks=block.tracks[::step])
            )
        return parts

    def _names(self, way: Path) -> list[str]:
        return [
            way[0].name,
            *(name for a, b in pairwise(way) for name in (*(p.name for p in self.parts(a, b)), b.name)),
        ]

    def _for_routing(self) -> Network:
        sections = [Section(station.name, run=0.0) for station in self.tracks]
        for link in self._users:
            for part in self.parts(*link):
                run = {name: parse_minutes(time) for name, time in self.running_times(link, part).items()}
                sections.append(Section(part.name, run=run))
        lines = {line: self._names(way) for line, way in self.lines.items()}
        return Network(sections, lines, {name: line for line, names in lines.items() for name in names})

    def via(self, train: Train, class_name: str) -> list[str]:
        """A scenario's train takes the quickest route. These sections keep it to the trip's where that is another."""
        way = tuple(visit.station for visit in train.visits)
        if (class_name, way) not in self._via:
            self._via[class_name, way] = self._points(self._names(way), {station.name for station in way}, class_name)
        return self._via[class_name, way]

    def _points(self, names: list[str], stations: set[str], class_name: str) -> list[str]:
        def minutes(section: Section) -> float:
            time = section.minutes(class_name, None)
            return 1e12 if time is None else time

        route = len(names) > 2 and quickest(
            self._network, (names[0], names[-1]), [Vehicle(lambda metres, _: minutes(metres))]
        )
        if len(names) < 3 or (route and route.sections == names):
            return []
        middle = min(range(1, len(names) - 1), key=lambda n: (names[n] not in stations, abs(2 * n - len(names))))
        before, after = (self._points(half, stations, class_name) for half in (names[: middle + 1], names[middle:]))
        return [*before, names[middle], *after]


def _lines(layout: Layout, trains: Sequence[Train]) -> Iterator[Path]:
    """Every link once: the longest train's way first, then what each other adds, carried on to a junction or an end."""
    left = set(layout.links)
    ways = dict.fromkeys(tuple(visit.station for visit in train.visits) for train in trains)
    for way in sorted(ways, key=len, reverse=True):
        # Carrying one stretch on can use up the next, so look again after each.
        while new := next(
            (list(links) for is_new, links in groupby(pairwise(way), lambda e: pair(*e) in left) if is_new), None
        ):
            line = [new[0][0], *(station for _, station in new)]
            left.difference_update(pair(*ends) for ends in new)
            for _ in range(2):
                line.reverse()
                while len(around := layout.neighbours[line[-1]]) == 2 and (
                    onward := [neighbour for neighbour in around if pair(line[-1], neighbour) in left]
                ):
                    left.remove(pair(line[-1], onward[0]))
                    line.append(onward[0])
            yield tuple(line)
