"""A run's tables with its trains, and the way from Python to the rules. `engine.py` adds all that goes on beside
them."""

import math
import weakref
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from ..dispatch.guard.safety import Safety
from ..dispatch.problem import NEVER, Problem, RouteGraph, Train
from ..dispatch.state import State
from ..dispatch.tables import columns
from ..scenarios.disturbances.incidents import Incident
from .calls import Rules
from .codes import CAUSES, CLOSURE, NONE
from .layout import alone_on_quickest_tracks, layout_of
from .record.routes import run_opposite_ways, timetabled_spans
from .rules.agenda import AWAITED_BY_HOST, FOR_HOST
from .rules.choices import FEATURES, MOST_RIVALS
from .state import LOGS, RunState
from .train_row import TrainRow

Copied = TypeVar("Copied")
_FIRST_ROWS = 512
_A_ROW_A_TRAIN = ("under_way", "taken", "set_off", "waiting", "before", "stack", "answers")
_CHANGING = (
    "trains",
    "tracks",
    "fed_at",
    "trip_lists",
    "outages",
    "whens",
    "queues",
    "options",
    "rivals",
    "observation",
    "by_operation",
    *_A_ROW_A_TRAIN,
)
_INITIAL = {name: field.initial for name, field in TrainRow.fields().items() if field.initial}
_CAUSE_OF_KIND = {kind: number for number, cause in enumerate(CAUSES) for kind in (cause, cause.replace(" ", "_"))}


def with_copied_containers(thing: Copied) -> Copied:
    """A copy with its own lists, dicts and sets, which hold the same items."""
    other = object.__new__(type(thing))
    vars(other).update(
        {
            name: value.copy() if type(value) in (list, dict, set, deque) else value
            for name, value in vars(thing).items()
        }
    )
    return other


class Core:
    """The host of the tables. Other hosts are `Part`s of it."""

    def __init__(self, problem: Problem, has_guard: bool) -> None:
        graphs = problem.graphs
        self.problem = problem.with_trains(list(problem.trains))
        vars(self.problem)["graphs"] = graphs
        self.safety, self.tables = Safety(self.problem, has_guard), RunState()
        self.incident_names: list[str] = []
        self._incident_numbers: dict[str, int] = {}
        self._queues: dict[tuple[int, int], int] = {}
        self._shaped_like: dict[int, RouteGraph] = {}
        self._queue_count = 0
        self._events: dict[int, tuple[str, str, tuple[Any, ...], bool]] = {}
        self._event_count = 0
        run = self.tables
        run.has_guard, run.ticks_per_unit, run.is_over, run.giving_way_may_lapse = (
            has_guard,
            problem.ticks_per_unit,
            True,
            True,
        )
        run.make(**dict.fromkeys(LOGS, _FIRST_ROWS), tracks=len(problem.resources))
        run.make(rivals=MOST_RIVALS + 1, observation=FEATURES)
        run.choosing = NONE
        self._find_routes()
        tracks = run.tracks
        tracks["holder"] = tracks["booked_for"] = NONE
        tracks["next_closure"] = run.layout.tracks["first_closure"]
        run.fill("fed_at", [NEVER] * len(problem.links))
        self._make_room_for_trains(len(problem.trains))
        self._connect()
        for name in run.layout.closures_named:
            self.incident(Incident(name, CAUSES[CLOSURE], 0, 0, 0))
        self._write_first_trains(problem)
        self._note_due_with_right(range(len(problem.trains)))

    def _write_first_trains(self, problem: Problem) -> None:
        """Their rows are the same in every run of the problem."""
        run, known = self.tables, problem.memo["first trains"]
        if (kept := known.get("tables")) and kept[0] is problem.trains:
            _, rows, queues, self._queue_count, *numbered = kept
            run.trains[:].view(np.uint8)[:] = rows
            run.fill("queues", queues)
            self._queues, self._shaped_like = map(dict, numbered)
            return
        for number in range(len(problem.trains)):
            self._write_train(number)
        self._write_connections()
        rows, numbered = run.trains[:].view(np.uint8).copy(), (dict(self._queues), dict(self._shaped_like))
        known["tables"] = problem.trains, rows, run.queues[:].copy(), self._queue_count, *numbered

    def _connect(self) -> None:
        run = self.tables
        run.host, run.board, self.rules = self, self.safety.board, Rules(run)
        self.trains, self.state = columns(run.trains), State(self.problem, run, self.incident_names, self.rules)

    def _find_routes(self) -> None:
        longest = max((len(graph.operations) for graph in self.safety.graphs), default=0) + 2
        self.tables.layout = layout_of(self.problem, self.safety.graphs)
        self.tables.make(options=2 * longest, by_operation=longest)

    def _make_room_for_trains(self, count: int) -> None:
        known = len(self.tables.trains)
        trains = self.tables.reserve("trains", count + 1)
        for field, initial in _INITIAL.items():
            trains[field][known:] = initial
        for name in _A_ROW_A_TRAIN:
            self.tables.reserve(name, len(trains))

    def add(self, train: Train) -> int:
        """Take on one more train, and return its number."""
        trains: Any = self.problem.trains
        number, graphs = len(trains), self.safety.graphs
        trains.append(train)
        self.safety.add(train)
        if self.safety.graphs is not graphs:
            vars(self.problem)["graphs"] = list(self.safety.graphs)
            self._find_routes()
        if number + 1 >= len(self.tables.trains):
            self._make_room_for_trains(number + 16)
            self.trains = columns(self.tables.trains)
            self.state.find_trains()
        self._write_train(number)
        if train.fleet is None:
            self._note_due_with_right([number])
        return number

    def _note_due_with_right(self, numbers: Iterable[int]) -> None:
        run, trains = self.tables, self.problem.trains
        if len(places := run.layout.main_line):
            timetabled = (number for number in numbers if trains[number].fleet is None)
            if new := [number for number in timetabled if places[self.trains.entry[number]]["until_right"] < NEVER]:
                due = [*run.due_with_right[run.first_due :].tolist(), *new]
                due.sort(key=lambda number: max(trains[number].release, trains[number].operations[0].earliest))
                run.fill("due_with_right", due)
                run.first_due = 0

    def _write_train(self, number: int) -> None:
        train, row, entry = self.problem.trains[number], self.trains, self.safety.entries[number]
        graph = self.problem.graph(train)
        dues = [cost.threshold for cost in train.costs if cost.rate or not cost.step]
        row.number[number], row.entry[number], row.at[number], row.exit[number] = number, entry, entry - 1, train.exit
        row.release[number], row.shift[number], row.weight[number] = train.release, train.shift, train.weight
        row.due[number] = self.problem.units(max(dues)) if dues else math.inf
        row.is_trip[number], row.has_timetable[number] = train.fleet is not None, graph.has_timetable
        if number not in self.problem.links_into:
            row.first_queue[number] = self._first_queue(graph, train.shift)

    def _shape_of(self, graph: RouteGraph) -> tuple[int, bool, int]:
        """A number for the route without its timetable, whether times still matter to it, and its count of queues."""
        if "shape" not in graph.memo:
            shapes, operations = self.problem.memo["shapes"], graph.operations
            shape = tuple(old._replace(earliest=0) if old.earliest and not old.no_wait else old for old in operations)
            is_timed = any(operation.earliest or operation.clears_at for operation in shape)
            graph.memo["shape"] = (
                shapes.setdefault(shape, graph.number),
                is_timed,
                sum(not operation.uses for operation in shape),
            )
        return graph.memo["shape"]

    def _first_queue(self, graph: RouteGraph, shift: int) -> int:
        """Trains with the same way ahead share a queue wherever they hold nothing, whatever their timetables."""
        shape, is_timed, count = self._shape_of(graph)
        if (key := (shape, is_timed and shift)) not in self._queues:
            self._shaped_like[shape] = graph
            self._queues[key], self._queue_count = self._queue_count, self._queue_count + count
            queues = self.tables.reserve("queues", self._queue_count)
            for field in ("front", "second", "first", "last", "totals", "incident"):
                queues[field][self._queues[key] :] = NONE
            queues["cause"][self._queues[key] :] = CAUSES.index("following")
        return self._queues[key]

    def _write_connections(self) -> None:
        count = 0
        for number, links in self.problem.links_into.items():
            self.trains.first_link[number], self.trains.last_link[number] = count, count + len(links)
            for link in links:
                self.trains.last_fed[link.feeder], count = count, count + 1

    def incident(self, incident: Incident) -> int:
        """Its row in the tables. The start and the length of one that is there already are brought up to date."""
        if (number := self._incident_numbers.get(incident.name)) is None:
            return self._incident_numbers.setdefault(incident.name, self.new_incident(incident))
        incidents = self.tables.incidents
        incidents[number] = (*incident[2:], incidents[number]["last_felt"], _CAUSE_OF_KIND[incident.kind])
        return number

    def new_incident(self, incident: Incident) -> int:
        """A row of its own, even if another has its name."""
        run, number = self.tables, len(self.incident_names)
        self.incident_names.append(incident.name)
        run.incident_count = number + 1
        run.reserve("incidents", number + 2)[number] = (*incident[2:], NONE, _CAUSE_OF_KIND[incident.kind])
        return number

    def new_incidents(self, names: Sequence[str], kind: str, starts: np.ndarray, durations: np.ndarray) -> int:
        """Rows that follow one another, of which it returns the first."""
        run, first = self.tables, len(self.incident_names)
        self.incident_names += names
        run.incident_count = last = first + len(names)
        rows = run.reserve("incidents", last + 1)[first:last]
        rows["start"], rows["duration"], rows["estimate"] = starts, durations, durations
        rows["last_felt"], rows["cause"] = NONE, _CAUSE_OF_KIND[kind]
        return first

    def longer_time(self, name: str, kind: str) -> int:
        """The row of an incident that only changes how long a train's work takes. There is one for most trains."""
        if (number := self._incident_numbers.get(name)) is None:
            run, number = self.tables, len(self.incident_names)
            self.incident_names.append(name)
            self._incident_numbers[name], run.incident_count = number, number + 1
            run.reserve("incidents", number + 2)[number] = 0, 0, 0, NONE, _CAUSE_OF_KIND[kind]
        return number

    def numbers(self, numbers: Any) -> int:
        """Store some for the kernels. Returns the place of the first."""
        run, first = self.tables, self.tables.number_count
        run.number_count = last = first + len(numbers)
        run.reserve("numbers", last + 1)[first:last] = numbers
        return first

    def at(self, time: int, priority: int, part: str, method: str, *arguments: Any, keeps_going: bool = False) -> int:
        """Call a method of a part then. Returns a number with which to call that off."""
        self._event_count += 1
        self._events[self._event_count] = part, method, arguments, keeps_going
        self.rules.count_processes(keeps_going)
        self.rules.schedule(time, priority, AWAITED_BY_HOST if keeps_going else FOR_HOST, self._event_count)
        return self._event_count

    def call_off(self, event: int) -> None:
        if event in self._events and self._events.pop(event)[3]:
            self.tables.processes -= 1

    def _copy(self) -> Self:
        """Its parts are for the caller to copy."""
        other, run = with_copied_containers(self), self.tables
        other.problem = object.__new__(Problem)
        vars(other.problem).update(vars(self.problem), trains=list(self.problem.trains))
        other.safety = self.safety.copy(other.problem)
        other.tables = run.sharing(*_CHANGING, **{name: getattr(run, count) + 1 for name, count in LOGS.items()})
        other._connect()
        return other

    def __getstate__(self) -> dict[str, Any]:
        tables = self.tables.sharing(**{name: getattr(self.tables, count) + 1 for name, count in LOGS.items()})
        return {name: value for name, value in vars(self).items() if name not in ("trains", "state", "rules")} | {
            "tables": tables
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.tables.layout = layout_of(self.problem, self.safety.graphs)
        # The shapes' numbers were in a memo, which is not pickled.
        shapes = {old: self._shape_of(graph)[0] for old, graph in self._shaped_like.items()}
        self._shaped_like = {shapes[old]: graph for old, graph in self._shaped_like.items()}
        self._queues = {(shapes[old], shift): first for (old, shift), first in self._queues.items()}
        self._connect()

    # The rules call these.

    def make_room(self) -> None:
        for name, count in LOGS.items():
            self.tables.reserve(name, getattr(self.tables, count) + 1)

    def happen(self, event: int) -> bool:
        """Returns whether the event was still to come."""
        if event not in self._events:
            return False
        part, method, arguments, _ = self._events.pop(event)
        getattr(getattr(self, part), method)(*arguments)
        return True

    def refuse_second_train(self, track: int) -> None:
        raise AssertionError(f"two trains on {self.problem.resources[track]}")

    def build_lanes(self) -> None:
        self.safety.build_lanes()

    def time_alone(self, number: int) -> None:
        """For a train that has just appeared, and has a timetable to wait for."""
        train, now = self.problem.trains[number], self.tables.now
        known, key = self.problem.graph(train).memo, ("alone", now - train.shift)
        if key not in known:
            known[key] = np.array(alone_on_quickest_tracks(train, now)) - now
        self.trains.first_alone[number] = self.numbers(known[key] + now)

    def list_spans(self, *numbers: int) -> None:
        for number in numbers:
            if self.trains.first_span[number] == NONE:
                spans = timetabled_spans(self.problem, self.problem.trains[number])
                self.trains.first_span[number], self.trains.spans[number] = self.numbers(spans), len(spans)

    def run_opposite_ways(self, one: int, other: int) -> bool:
        ours, theirs = (self.problem.graph(self.problem.trains[number]) for number in (one, other))
        position = self.trains.position
        return run_opposite_ways(ours, position[one], theirs, self.trains.previous[other], position[other])


class Part:
    """Python's state for one concern of a run. A fork copies its containers, and a pickle leaves out its `core`."""

    core: Core

    def attach(self, core: Core) -> Self:
        # The core owns its parts. Without a circle of references, a run's memory is freed as soon as it is dropped.
        self.core = weakref.proxy(core)
        return self

    def copy(self) -> Self:
        return with_copied_containers(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "core"}
