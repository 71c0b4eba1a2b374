"""The routes of a scenario's trains over its network, and their graphs."""

import math
import pickle
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import TypeVar

from ...networks import routing
from ...networks.routing import Route, Vehicle
from ...networks.section import Direction, Section
from ..errors import KeyPath, Mistakes
from ..schema.scenario import ClassSpec, ScenarioSpec
from ..schema.times import ticks
from .kept import KEPT
from .motion.checks import check_classes, stranding, tell_stalls
from .motion.graph import Stall, with_motion
from .motion.passages import Passages
from .network import build_network
from .no_stop import with_reservations
from .operations import Graph, OnLine, build_graph
from .signals import Signals
from .visits import MOST_OPERATIONS, Detour, TooManyChoicesError, Visit, steps_of

_NO_RUNNING_TIME = 1e12
"""Routing avoids a section that has no running time for the class, and names it where there is no other way."""


Built = TypeVar("Built")
ByLeg = Mapping[int, ClassSpec]
"""The class of each leg, with the length and the mass that the train's own wagons give it there."""


class _TooSteepError(Exception):
    """The routes have changed."""


def _entering_at_speed(visits: Sequence[Visit], detours: list[Detour]) -> tuple[Sequence[Visit], list[Detour]]:
    """From a flying terminal, a train comes at speed onto the first track that has a length."""
    if not visits[0].section.flying or visits[0].dwell or visits[0].done:
        return visits, detours
    count = 1 if visits[0].section.length_m else 2

    def flying(route: Sequence[Visit], count: int) -> list[Visit]:
        return [*(visit._replace(enters_at_speed=True) for visit in route[:count]), *route[count:]]

    return flying(visits, count), [
        detour._replace(visits=flying(detour.visits, (count - 1) * (not detour.leaves))) for detour in detours
    ]


def _as_key(visits: Sequence[Visit]) -> tuple[object, ...]:
    classes = {id(visit.train_class): visit.train_class for visit in visits}
    written = {address: repr(train_class) for address, train_class in classes.items()}
    return tuple(
        (section.name, direction, leg, class_name, written[id(train_class)], *runs.items(), *rest)
        for section, direction, leg, class_name, train_class, runs, *rest in visits
    )


class Railway:
    """Every method notes its mistakes and then returns None."""

    def __init__(self, spec: ScenarioSpec, mistakes: Mistakes) -> None:
        self.mistakes = mistakes
        self.classes = {"": ClassSpec(), **spec.classes}
        self.network, self.defined_at, self._broken = build_network(spec, mistakes)
        # Kept routes and graphs refer to their own network's sections, so an equal network is taken over whole.
        key = pickle.dumps((spec.network, spec.classes, sorted({connection.at for connection in spec.connections})))
        self.network, self._identity = KEPT.get(key) or (self.network, object())
        KEPT.keep(key, (self.network, self._identity), len(self.network.sections))
        self.signals = Signals(self.network, spec.network.headway or 0)
        self._passages = Passages(self.network)
        self._too_steep: set[tuple[str, str, Direction | None]] = set()
        self._stalls: set[tuple[str, str, bool]] = set()
        check_classes(spec, self.network, mistakes)
        self._detour = spec.network.detour
        self._connecting = {connection.at for connection in spec.connections}
        self._untimed: set[tuple[str, str]] = set()
        self._routes: dict[tuple[tuple[str, ...], ...], Route | None] = {}

    def knows_section(self, name: str, path: KeyPath) -> bool:
        return self.mistakes.knows("section", name, self.network.sections, path)

    def knows_class(self, name: str, path: KeyPath) -> bool:
        return self.mistakes.knows("class", name, self.classes, path)

    def _vehicle(self, class_name: str) -> Vehicle:
        train_class = self.classes[class_name]

        def minutes(section: Section, direction: Direction | None) -> float:
            time = section.minutes(class_name, train_class.speed_kmh, direction)
            return (
                _NO_RUNNING_TIME if time is None or (class_name, section.name, direction) in self._too_steep else time
            )

        return Vehicle(minutes, class_name, None if train_class.reversal is False else train_class.reversal)

    def route(
        self, points: Sequence[str], classes: Sequence[str], path: KeyPath, trains: ByLeg | None = None
    ) -> list[Visit] | None:
        """The visits from the first point through the others. `classes` has the class of each leg."""
        key = (self._identity, frozenset(self._too_steep), tuple(points), tuple(classes), repr(trains))
        if (visits := KEPT.get(key)) is None:
            visits = self._route(points, classes, path, trains)
            if visits is not None and not self.mistakes:
                KEPT.keep(key, visits, len(visits))
        return visits and list(visits)

    def _route(
        self, points: Sequence[str], classes: Sequence[str], path: KeyPath, trains: ByLeg | None
    ) -> list[Visit] | None:
        key = tuple(points), tuple(classes)
        if key not in self._routes:
            self._routes[key] = routing.quickest(self.network, points, list(map(self._vehicle, classes)))
        if (route := self._routes[key]) is None:
            if not (self._broken and self.mistakes):
                self.mistakes.add(path, self._why_no_route(points, classes), unless_spoilt=[(*path, "via")])
            return None
        visits = self.visits([None, *route.sections, None], [(leg, classes[leg]) for leg in route.legs], path, trains)
        return visits if visits is not None and self._clear_of_itself(visits, path) else None

    def _why_no_route(self, points: Sequence[str], classes: Sequence[str]) -> str:
        """Route a train that no ban, switch or inability to reverse can stop, and see which of them this one meets."""
        network, free = (
            self.network,
            [
                self._vehicle(train_class)._replace(train_class="", reversal=0, heeds_switches=False)
                for train_class in classes
            ],
        )
        for origin, destination in pairwise(points):
            if routing.quickest(network, (origin, destination), free) is None:
                mend = "Join their lines with a shared section, and check the direction of one-way tracks."
                return f"no route from '{origin}' to '{destination}'. {mend}"
        names, legs, *_ = routing.quickest(network, points, free) or Route([], [])
        lead = f"no route from '{points[0]}' to '{points[-1]}'"
        for before, name, after, leg in zip([None, *names], names, [*names[1:], None], legs, strict=False):
            section, class_name = network.sections[name], classes[leg]
            if not section.turns(before, after):
                mend = "Name a section to reverse in under 'via'."
                return f"{lead}: the switch of '{name}' lets no train pass from '{before}' to '{after}'. {mend}"
            if not section.tracks_for(network.direction(before, name, after), class_name):
                barred = f"class '{class_name}' is barred from every track of '{name}' that runs its way"
                return f"{lead}: {barred}. Check 'not_for'."
            if before is not None and before == after and self.classes[class_name].reversal is False:
                mend = "Give it a time for 'reversal', or a loop to run round."
                return f"{lead}: class '{class_name}' cannot reverse in '{name}'. {mend}"
        return f"{lead}. Check 'not_for', 'no_turn' and 'reversal'."

    def visits(
        self, names: Sequence[str | None], legs: Sequence[tuple[int, str]], path: KeyPath, trains: ByLeg | None = None
    ) -> list[Visit] | None:
        """`names` also has the section before the first, and that after the last."""
        visits: list[Visit] = []
        untimed: dict[str, list[str]] = {}
        so_far = 0.0
        for before, name, after, (leg, class_name) in zip(names, names[1:], names[2:], legs, strict=False):
            section, train_class = (
                self.network.sections[name or ""],
                trains[leg] if trains else self.classes[class_name],
            )
            reverses = before is not None and before == after
            direction = self.network.direction(before, section.name, None if reverses else after)
            tracks = section.tracks_for(direction, class_name) or section.tracks_for(None, class_name)
            times = {track: section.minutes_on(track, class_name, train_class.speed_kmh, direction) for track in tracks}
            if None in times.values():
                untimed.setdefault(class_name, []).append(section.name)
                continue
            # The parts of a split section are rounded together, so that they add up to the whole.
            so_far = so_far if visits and visits[-1].section.whole == section.whole else 0.0
            runs = {
                track: ticks(round(so_far + (time or 0), 9)) - ticks(round(so_far, 9)) for track, time in times.items()
            }
            so_far += min(time or 0 for time in times.values())
            passing = {
                "reverses": reverses,
                "branches_off": self.network.branches_off(before, section.name, after),
                "is_timed": section.stated_run(class_name) is not None
                or bool(section.length_m and not any(times.values())),
            }
            visits.append(Visit(section, direction, leg, class_name, train_class, runs)._replace(**passing))
        for class_name, sections in untimed.items():
            self._no_running_time(class_name, sections, path)
        return None if untimed else visits

    def _no_running_time(self, class_name: str, sections: Sequence[str], path: KeyPath) -> None:
        """Told once for each class and section, however many trains meet it."""
        doubts = self.mistakes.doubts
        if self.mistakes and doubts(("classes", class_name) if class_name else path):
            return
        new = [name for name in dict.fromkeys(sections) if (class_name, name) not in self._untimed]
        self._untimed.update((class_name, name) for name in new)
        if names := [f"'{name}'" for name in new if not (self.mistakes and doubts(self.defined_at[name]))]:
            listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
            which = f"sections {listed} have" if len(names) > 1 else f"section {listed} has"
            whom = f"class '{class_name}'" if class_name else "a train without a class"
            self.mistakes.add(
                path,
                f"{which} no running time for {whom}. "
                "Give the section 'run', or a length and a 'speed_kmh' on the section or the class.",
            )

    def _clear_of_itself(self, visits: Sequence[Visit], path: KeyPath) -> bool:
        """A train can never fit round a loop that brings its head to a single track on which its tail still is."""
        left_at: dict[str, float] = {}
        metres = 0.0
        for visit in visits:
            section, length = visit.section, visit.train_class.length_m or 0
            if len(section.tracks) == 1 and (loop := metres - left_at.get(section.name, -math.inf)) < length:
                self.mistakes.add(
                    path,
                    f"the train can never fit: it is {length:g} m long, and comes back to '{section.name}' after "
                    f"{loop:g} m, where it would meet its own tail. Shorten it, or lengthen the loop.",
                )
                return False
            rooms = [section.room_m(track) for track in range(max(1, len(section.tracks)))]
            if visit.reverses or None in rooms:
                left_at.clear()
            metres += max(room or 0 for room in rooms)
            left_at[section.name] = metres
        return True

    def graph(
        self, visits: Sequence[Visit], path: KeyPath, kept: Collection[str] = (), on_line: OnLine | None = None
    ) -> Graph | None:
        """No detour goes round the sections that are `kept`."""
        is_under_way = on_line or visits[0].whole_runs
        key = None if is_under_way else (self._identity, frozenset(self._too_steep), frozenset(kept), _as_key(visits))
        try:
            if (built := key and KEPT.get(key)) is None:
                built = self._graph(visits, path, kept, on_line)
                if key and not self.mistakes:
                    KEPT.keep(key, built, len(built[0].operations))
        except (TooManyChoicesError, routing.TooManyWaysError):
            mend = "Check its length, or merge short sections that have parallel tracks."
            mend += " Or lower 'detour'." if self._detour else ""
            self.mistakes.add(path, f"the train has more than {MOST_OPERATIONS:,} ways to stand on its route. {mend}")
            return None
        graph, stalls, visits = built
        if stalls:
            self._note_too_steep(stalls, visits, path)
            tell_stalls(stalls, self._stalls, self.defined_at, self.mistakes)
        # A problem tells routes apart by the address of their operations, whatever was built before.
        return graph._replace(operations=(*graph.operations,))

    def _graph(
        self, visits: Sequence[Visit], path: KeyPath, kept: Collection[str], on_line: OnLine | None
    ) -> tuple[Graph, Sequence[Stall], Sequence[Visit]]:
        """With the places where the train would stall, and the visits as it makes them."""
        # A train that stands at a junction cannot set off along the branch that its own tail lies on.
        under_tail = (
            {block.section.name for block, _ in on_line.behind} - {visits[0].section.name} if on_line else set()
        )
        detours = [
            detour
            for detour in self.detours(visits, kept, path)
            if detour.leaves > 1 or under_tail.isdisjoint(visit.section.name for visit in detour.visits)
        ]
        visits, detours = _entering_at_speed(visits, detours)
        if not any(visit.train_class.braking for visit in visits):
            steps = steps_of(visits, detours, ticks(self._detour or 0))
            return with_reservations(build_graph(steps, self.signals, on_line)), (), visits
        behind = self._passages.at_the_start(visits[0], on_line)
        visits, detours = self._passages.prepared(visits, detours, behind)
        graph = build_graph(steps_of(visits, detours, ticks(self._detour or 0)), self.signals, on_line)
        graph, stalls = with_motion(graph, self._passages, behind, on_line.speed if on_line else 0)
        return with_reservations(graph, stranding(graph.operations)), stalls, visits

    def avoiding_stalls(self, build: Callable[[], Built]) -> Built:
        """Build a train again for as long as it is found to stall on a way that it need not take."""
        while True:
            with suppress(_TooSteepError):
                return build()

    def _note_too_steep(self, stalls: Sequence[Stall], visits: Sequence[Visit], path: KeyPath) -> None:
        points = [
            visits[0],
            *(visit for visit, onward in pairwise(visits) if visit.leg != onward.leg or visit.stops),
            visits[-1],
        ]
        names = [visit.section.name for visit in points]
        for stall in (stall for stall in stalls if stall.after is None and stall.section not in names):
            steep: set[tuple[str, str, Direction | None]] = {(stall.class_name, stall.section, stall.direction)}
            if steep <= self._too_steep:
                continue
            self._too_steep |= steep
            other = routing.quickest(self.network, names, [self._vehicle(point.class_name) for point in points[1:] * 2])
            passes = sum(visit.section.name == stall.section for visit in visits)
            if not passes or (other and other.sections.count(stall.section) < passes):
                self._routes.clear()
                message = f"a train of class '{stall.class_name}' would stall in '{stall.section}', so it keeps out."
                self.mistakes.warn(path, message)
                raise _TooSteepError
            self._too_steep -= steep

    def detours(self, visits: Sequence[Visit], not_round: Collection[str], path: KeyPath) -> list[Detour]:
        if self._detour is None:
            return []
        stops = {*not_round, *(visit.section.name for visit in visits if visit.stops)}
        names = [visit.section.name for visit in visits]
        kept = {
            place
            for place, (visit, following) in enumerate(pairwise(visits))
            if visit.leg != following.leg or names[place] in stops or names[place] in self._connecting
        }
        vehicles = [self._vehicle(visit.class_name) for visit in visits]
        found = []
        for bypass in routing.bypasses(
            self.network, Route(names, list(range(len(names)))), vehicles, kept, self._detour
        ):
            leaves, rejoins, sections, slower = bypass
            way = [names[leaves], *sections, names[rejoins]]
            turned = self._is_turned(visits[rejoins], way[-2], names[rejoins + 1] if names[rejoins + 1 :] else None)
            if self._is_turned(visits[leaves], names[leaves - 1] if leaves else None, way[1]) or (
                turned and (rejoins in kept or rejoins == len(names) - 1)
            ):
                continue
            if turned:
                # It runs the junction the other way round, so that is part of the detour.
                way, rejoins = [*way, names[rejoins + 1]], rejoins + 1
            like = visits[leaves + 1]
            detour = (
                self.visits(way, [(like.leg, like.class_name)] * (len(way) - 2), path, {like.leg: like.train_class})
                or []
            )
            detour = [visit._replace(may_wait=not like.train_class.no_wait) for visit in detour]
            found.append(Detour(leaves, rejoins, detour, ticks(slower)))
        return found

    def _is_turned(self, visit: Visit, before: str | None, after: str | None) -> bool:
        """Whether a train between these neighbours would run the section the other way, and that makes a difference."""
        section = visit.section
        direction = self.network.direction(before, section.name, None if visit.reverses else after)
        matters = self.signals.tells_directions(section) or any(track.direction for track in section.tracks)
        if (section.blocks or 1) > 1 and self.network.branches_off(before, section.name, after) > visit.branches_off:
            return True
        return direction != visit.direction and (matters or section.has_speeds_by_direction)
