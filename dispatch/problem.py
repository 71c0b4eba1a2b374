"""The one problem model. Scenarios, DISPLIB files and job shops all become a `Problem`; time is whole ticks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from .when import NEVER as NEVER
from .when import Spell, When

if TYPE_CHECKING:
    from .motion.passage import Motion

_MOST_CLOSURES_IN_A_ROW = 20_000
"""A train that so many keep out, one after the other, is kept out for ever."""

Objective = Literal["lateness", "makespan", "max-lateness", "late-trains", "cycle-time"]


class Resource(NamedTuple):
    """One track, counted from 1. An `unlimited` one stands for a whole terminal and keeps no train out."""

    section: str
    track: int = 1
    unlimited: bool = False
    terminal: bool = False
    part: int = 0
    """A track with signal blocks or two headways is several resources. Part 0 stands for the whole track."""
    is_spacing: bool = False
    """It only keeps trains apart in time. Whoever holds it holds the track too."""
    rebate: int = 0
    """A train may take it this much before its release time is over, unless it is one of the operation's `locks`."""


class Use(NamedTuple):
    """A resource stays taken for `release` after the operation ends: `tail` under the train, then the headway."""

    resource: int
    release: int = 0
    tail: int = 0


class Operation(NamedTuple):
    """One step of a train. It ends when one of its `successors`, listed best first, starts."""

    duration: int
    successors: tuple[int, ...]
    uses: tuple[Use, ...] = ()
    """The resources that no other train may have meanwhile."""
    earliest: int = 0
    latest: int = NEVER
    no_wait: bool = False
    """It ends as soon as its duration and the successor's `earliest` allow."""
    restart: int = 0
    """Added to the duration when the train has had to stand before starting it."""
    enters: tuple[int, ...] = ()
    """The resources whose closure keeps it from starting."""
    head: Use | None = None
    """The track under the train's head, where the problem has geography."""
    dwell: int = 0
    """The part of the duration spent at a stop."""
    work: str = "dwell"
    """What the stop is for: dwell, loading or unloading."""
    leg: int = 0
    """How many `via` sections lie behind."""
    train_class: str = ""
    priority: float = 0
    heading: int = 0
    """1 if the train enters the section in the order of its line, and -1 if against it."""
    turns_back: bool = False
    slower: int = 0
    """How much longer it takes than on the section's quickest track."""
    pace: float = 0
    slowest_pace: float = 0
    """Ticks a metre here; and of the slowest successor, for which the tails are timed, if the successors differ."""
    locks: tuple[int, ...] = ()
    """The resources that it takes only to keep clear of other trains."""
    forks: bool = False
    """Its successors lie in more than one section."""
    clears_in: int = 0
    clears_at: int = 0
    """How long after it has entered, and when at the earliest, the train is expected to be out of the section."""
    motion: "Motion | None" = None
    """With it, the duration, the restart and the tails are only what planners go by."""
    no_stop: bool = False
    """The scenario says that the train may not stand here."""
    reserved: tuple[int, ...] = ()
    lead: int = 0
    """Where the train may not stand or could not start again, it also takes these resources ahead. It expects to be
    given the last of them this much later."""
    right_of_way: bool = False
    """Trains without it keep out of this operation's way, as far as they can foresee."""
    train_length: float = 0
    """In metres."""

    def covered(self, resources: Sequence[Resource]) -> list[Use]:
        """The uses of the tracks and blocks that the train is on."""
        clear_of = self.locks + self.reserved
        return [
            use
            for use in self.uses
            if use == self.head or not (use.resource in clear_of or resources[use.resource].is_spacing)
        ]

    def uses_before(self, following: "Operation") -> tuple[Use, ...]:
        """Its uses, with the tails timed for the way that the train takes."""
        if not (self.slowest_pace or self.motion):
            return self.uses
        known = self.motion.uses_before if self.motion and not self.slowest_pace else {}
        if found := known.get(following.uses):
            return found
        kept, uses = [use[0] for use in following.uses], []
        for use in self.uses:
            resource, release, tail = use
            if resource in kept:
                tail = 0
            elif self.slowest_pace:
                tail = round(tail * following.pace / self.slowest_pace)
            uses.append(use if tail == use[2] else Use(resource, release - use[2] + tail, tail))
        return known.setdefault(following.uses, tuple(uses))

    @property
    def places(self) -> tuple[int, ...]:
        """The resources that the train is in: the one under its head, or without geography all that it uses."""
        return (self.head.resource,) if self.head else tuple(use.resource for use in self.uses)


class Cost(NamedTuple):
    """Starting `operation` at t >= threshold costs `rate * (t - threshold) + step`."""

    operation: int
    threshold: int
    rate: float = 0
    step: float = 0


class Link(NamedTuple):
    """A connection: `train` reaches `operation` no sooner than `lag` after `feeder` reaches `feeder_operation`.

    To reach an operation is to start it or any with a higher number, so a link holds on every route.
    """

    feeder: int
    feeder_operation: int
    train: int
    operation: int
    lag: int = 0


class Closure(NamedTuple):
    """No train enters the resource `when` that holds. With `classes`, it keeps out only those."""

    resource: int
    when: When
    name: str = ""
    empty: bool = False
    """Nor does one enter that is not expected to be out again when the closure begins."""
    classes: tuple[str, ...] = ()

    def warning_time(self, operation: Operation) -> int:
        """How long before it begins it keeps the operation from starting. Planners assume that the train has stood."""
        lead = operation.lead * (self.resource in operation.reserved)
        if self.empty:
            return max(0, operation.clears_in + lead + operation.restart - 1)
        return lead + (operation.motion.approach if operation.motion else 0)

    def bars_from(self, operation: Operation, start: int) -> int:
        """The first time at which its spell from `start` keeps the operation from starting."""
        return 0 if self.empty and operation.clears_at > start else max(0, start - self.warning_time(operation))


class Call(NamedTuple):
    """A stop with its timetable. The train stands at the end of whichever of these operations it takes."""

    operations: range
    arrive: int | None
    depart: int | None
    is_passing: bool = False

    def later(self, shift: int) -> "Call":
        arrive, depart = (None if time is None else time + shift for time in (self.arrive, self.depart))
        return self._replace(arrive=arrive, depart=depart)


class Fleet(NamedTuple):
    """Identical consists. Each runs one trip at a time."""

    name: str
    size: int
    typical_trips: "tuple[Train, ...]" = ()
    """Where each trip is made only when it starts, those of one period. They show the routes, and are not run."""


class Shifted(tuple[Operation, ...]):
    """The operations of a `pattern`, with the times of its timetable moved by `shift`."""

    pattern: tuple[Operation, ...]
    shift: int


def shifted(operations: tuple[Operation, ...], shift: int) -> tuple[Operation, ...]:
    if not (shift and any(operation.earliest for operation in operations)):
        return operations
    moved = Shifted(
        old._replace(earliest=old.earliest and old.earliest + shift, clears_at=old.clears_at and old.clears_at + shift)
        if old.earliest or old.clears_at
        else old
        for old in operations
    )
    moved.pattern, moved.shift = getattr(operations, "pattern", operations), getattr(operations, "shift", 0) + shift
    return moved


class RouteGraph:
    """The operations that trains on one route share, whatever the hour. What follows from them is worked out once."""

    def __init__(self, number: int, operations: tuple[Operation, ...]) -> None:
        self.number, self.operations = number, operations
        self.memo: dict[Any, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return RouteGraph, (self.number, self.operations)

    @cached_property
    def to_go(self) -> list[int]:
        return time_to_go(self.operations)

    @cached_property
    def depths(self) -> list[int]:
        return depths(self.operations)

    @cached_property
    def has_timetable(self) -> bool:
        return any(operation.earliest for operation in self.operations)


class _Graphs(dict[int, RouteGraph]):
    """By the address of their operations, which a pickle changes."""

    def __init__(self, graphs: Sequence[RouteGraph] = ()) -> None:
        super().__init__((id(graph.operations), graph) for graph in graphs)

    def add(self, operations: tuple[Operation, ...]) -> RouteGraph:
        return self.setdefault(id(operations), RouteGraph(len(self), operations))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Graphs, (list(self.values()),)


@dataclass(frozen=True)
class Train:
    """A graph of operations in topological order, from the entry to the exit. Trains may share one graph."""

    name: str
    operations: tuple[Operation, ...]
    release: int = 0
    costs: tuple[Cost, ...] = ()
    weight: float = 1
    train_class: str = ""
    fleet: int | None = None
    """The fleet that must lend it a consist, if it is a trip."""
    announced: int = 0
    """Dispatchers know nothing of the train before this time."""
    calls: tuple[Call, ...] = ()

    @property
    def exit(self) -> int:
        return len(self.operations) - 1

    @property
    def has_motion(self) -> bool:
        """Whether it moves by physics. A trip may do so only when loaded."""
        return any(operation.motion for operation in self.operations[1 : 2 if self.fleet is None else None])

    @property
    def shift(self) -> int:
        """How much later its timetable is than that of its route's graph."""
        return getattr(self.operations, "shift", 0)

    def departure(self) -> int:
        """When the train first wants a track."""
        operation, time = self.operations[0], self.release
        while not operation.uses and operation.successors:
            time = max(time, operation.earliest) + operation.duration
            operation = self.operations[operation.successors[0]]
        return max(time, operation.earliest)

    def alone(self, release: int | None = None) -> list[int]:
        """The earliest start of each operation on an empty railway."""
        starts = [NEVER] * len(self.operations)
        starts[0] = max(self.release if release is None else release, self.operations[0].earliest)
        for number, operation in enumerate(self.operations):
            end = starts[number] + operation.duration
            for successor in operation.successors:
                start = max(end, self.operations[successor].earliest)
                if start < starts[successor]:
                    starts[successor] = start
        return starts


@dataclass(frozen=True)
class Problem:
    """Trains that compete for resources."""

    trains: Sequence[Train]
    resources: tuple[Resource, ...]
    links: tuple[Link, ...] = ()
    closures: tuple[Closure, ...] = ()
    fleets: tuple[Fleet, ...] = ()
    objective: Objective = "lateness"
    swap: bool = False
    """Whether trains may exchange resources in one instant, as in some job shops."""
    ticks_per_unit: int = 1
    """Ticks in the unit of the outputs: a minute for scenarios, the file's own for benchmarks."""

    @cached_property
    def memo(self) -> defaultdict[str, dict[Any, Any]]:
        """By its name, what a run has worked out from the railway and the routes, for the next run to reuse."""
        return defaultdict(dict)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "memo"}

    @cached_property
    def _graphs(self) -> _Graphs:
        return _Graphs()

    def graph(self, train: Train) -> RouteGraph:
        """The train need not be one of this problem's."""
        operations = train.operations.pattern if isinstance(train.operations, Shifted) else train.operations
        return self._graphs.get(id(operations)) or self._graphs.add(operations)

    @cached_property
    def graphs(self) -> list[RouteGraph]:
        """Those of its trains, and of the trips that its fleets may make."""
        typical = (trip for fleet in self.fleets for trip in fleet.typical_trips)
        return list(dict.fromkeys(map(self.graph, (*self.trains, *typical))))

    def with_trains(self, trains: Sequence[Train]) -> "Problem":
        """The trains with connections must keep their numbers. Routes keep theirs, and what is known of them."""
        other = replace(self, trains=trains)
        kept = ("_graphs", "memo", "closures_of", "links_into", "links_from")
        vars(other).update({name: getattr(self, name) for name in kept})
        return other

    @property
    def has_no_wait(self) -> bool:
        return any(operation.no_wait for graph in self.graphs for operation in graph.operations)

    @property
    def has_right_of_way(self) -> bool:
        return any(operation.right_of_way for graph in self.graphs for operation in graph.operations)

    @cached_property
    def closures_of(self) -> dict[int, list[Closure]]:
        """Each resource's closures, by when they first begin."""
        found: dict[int, list[Closure]] = {}
        for closure in sorted(self.closures, key=lambda closure: closure.when.next_on(0)):
            found.setdefault(closure.resource, []).append(closure)
        return found

    @cached_property
    def links_into(self) -> dict[int, list[Link]]:
        """The links that each train waits on."""
        found: dict[int, list[Link]] = {}
        for link in self.links:
            found.setdefault(link.train, []).append(link)
        return found

    @cached_property
    def links_from(self) -> dict[int, list[Link]]:
        """The links that each train feeds."""
        found: dict[int, list[Link]] = {}
        for link in self.links:
            found.setdefault(link.feeder, []).append(link)
        return found

    def closures_on(self, operation: Operation) -> list[Closure]:
        """Those that can keep it from starting."""
        found = (closure for resource in operation.enters for closure in self.closures_of.get(resource, ()))
        return [closure for closure in found if not closure.classes or operation.train_class in closure.classes]

    def barred(self, operation: Operation) -> Iterator[Spell]:
        """The times in which it cannot start, in no order. Of endless closures, those up to the `horizon`."""
        for closure in self.closures_on(operation):
            for start, end in closure.when.spells(0, self.horizon if closure.when.is_endless else NEVER):
                yield closure.bars_from(operation, start), end

    def open_from(self, operation: Operation, time: int) -> int:
        """The first moment from `time` on at which no closure keeps the operation from starting, or NEVER."""
        closures = self.closures_on(operation)
        for _ in range(_MOST_CLOSURES_IN_A_ROW):
            before = time
            for closure in closures:
                for part in closure.when.parts:
                    start, end = part.first_ending_after(time)
                    time = end if start < NEVER and closure.bars_from(operation, start) <= time else time
            if time == before or time >= NEVER:
                return min(time, NEVER)
        return NEVER

    @cached_property
    def horizon(self) -> int:
        """How far planners look at endless closures. A plan is all but sure to have ended by then."""
        shut = When.any_of(closure.when for closure in self.closures)
        trips, last, longest = [0] * len(self.fleets), 0, 0
        for train in self.trains:
            takes = self.graph(train).to_go[0]
            last, longest = max(last, train.alone()[-1]), max(longest, takes)
            if train.fleet is not None and self.fleets:
                trips[train.fleet] += takes // self.fleets[train.fleet].size
        busy = max([last, *trips])
        # The railway is taken to work only while nothing at all is shut, if there is such a time.
        end = shut.after_working(0, busy + busy // 4 + 3 * longest)
        return end if end < NEVER else 4 * (busy + longest) + min(part.period or NEVER for part in shut.parts)

    def with_closures_between(self, since: int, until: int, origin: int = 0) -> "Problem":
        """With endless closures written out up to `until`, and their times counted from `origin`."""
        whens = {id(closure.when): closure.when for closure in self.closures}
        for key, when in whens.items():
            spells = when.spells(since, until if when.is_endless else NEVER)
            whens[key] = When.of((max(0, start - origin), end - origin) for start, end in spells)
        kept = (closure._replace(when=whens[id(closure.when)]) for closure in self.closures)
        return replace(self, closures=tuple(closure for closure in kept if closure.when.parts))

    @cached_property
    def has_motion(self) -> bool:
        return any(operation.motion for graph in self.graphs for operation in graph.operations)

    @cached_property
    def cautions(self) -> list[str]:
        """The rules that planners keep with time to spare, so that their best plan need not be the best there is."""
        operations = [operation for graph in self.graphs for operation in graph.operations]
        possessed = {closure.resource for closure in self.closures if closure.empty}
        rules = {
            "trains that move by physics": self.has_motion,
            "an opposing 'headway' that is longer than the following one": any(
                resource.rebate for resource in self.resources
            ),
            "trains with a length, where tracks or ways differ in speed": any(
                operation.slowest_pace for operation in operations
            ),
            "an 'empty' closure, for trains with a 'stop_penalty'": any(
                operation.restart and not possessed.isdisjoint(operation.enters) for operation in operations
            ),
        }
        return [rule for rule, applies in rules.items() if applies]

    def tracks_of(self) -> dict[str, list[int]]:
        """For each section, the resource that stands for each of its tracks. Unlimited ones have none."""
        tracks: dict[str, list[int]] = {resource.section: [] for resource in self.resources}
        for number, resource in enumerate(self.resources):
            tracks[resource.section] += [] if resource.unlimited or resource.part else [number]
        return tracks

    def on_line(self) -> list[int]:
        """The trains that hold a track from time 0."""
        entries = [train.operations[0] for train in self.trains]
        return [number for number, entry in enumerate(entries) if entry.uses and entry.latest == 0]

    def section_of(self, operation: Operation) -> str | None:
        """Where an operation takes place: the section under the head, or else the resource that it newly takes."""
        if operation.head is not None:
            return self.resources[operation.head.resource].section
        if not operation.uses:
            return None
        return self.resources[operation.enters[0] if operation.enters else operation.uses[0].resource].section

    def units(self, ticks: float) -> float:
        """Ticks in the unit of the outputs."""
        return ticks if self.ticks_per_unit == 1 else round(ticks / self.ticks_per_unit, 6)


def time_to_go(operations: Sequence[Operation]) -> list[int]:
    """The least time from the start of each operation to the exit, start windows aside."""
    remaining = [0] * len(operations)
    for number in range(len(operations) - 2, -1, -1):
        operation = operations[number]
        remaining[number] = operation.duration + min(remaining[successor] for successor in operation.successors)
    return remaining


def way_from(operations: Sequence[Operation], number: int) -> Iterator[Operation]:
    """An operation, and the best successor of each from there up to the exit."""
    yield (operation := operations[number])
    while operation.successors:
        yield (operation := operations[operation.successors[0]])


def unavoidable(operations: Sequence[Operation]) -> Iterator[tuple[int, Operation]]:
    """The operations before the exit that no route skips, with their numbers."""
    furthest = 0
    for number, operation in enumerate(operations[:-1]):
        if furthest <= number:
            yield number, operation
        furthest = max(furthest, *operation.successors)


def depths(operations: Sequence[Operation]) -> list[int]:
    """The most steps from the entry to each operation. Parallel tracks have the same depth."""
    depth = [0] * len(operations)
    for number, operation in enumerate(operations):
        for successor in operation.successors:
            depth[successor] = max(depth[successor], depth[number] + 1)
    return depth
