"""What a dispatcher can see. Times are in the unit of the outputs.

A view keeps the values of the moment at which it was made. What is costly is worked out when it is first read, which
must be before the run goes on.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ..problem import Operation, Problem, way_from
from ..state import FREE, Bookings, State

if TYPE_CHECKING:
    from ..guard.safety import Safety


class DispatcherError(RuntimeError):
    """A dispatcher raised an exception, gave an answer that means nothing, or never let the trains go."""


class SectionView(NamedTuple):
    kind: str
    tracks: float
    """How many. A terminal with room for any number of trains has infinity."""
    length_m: float | None
    neighbours: tuple[str, ...]


class Geography(NamedTuple):
    sections: Mapping[str, SectionView]
    lengths_m: Mapping[str, float | None]
    """Of each class of train."""


class Context:
    """What the views below are views of. Only the built-in dispatchers use it.

    `held_for` gives the train for whose sake one is held or gives way, or a negative number. `run` can be forked.
    """

    def __init__(
        self,
        state: State,
        seed: str,
        safety: "Safety",
        bookings: Bookings,
        geography: Geography,
        held_for: Callable[[int], int],
        run: object,
    ) -> None:
        self.state, self.seed, self.safety, self.bookings = state, seed, safety, bookings
        self.geography, self.held_for, self.run = geography, held_for, run

    @cached_property
    def tracks(self) -> dict[str, list[int]]:
        return self.state.problem.tracks_of()


class Moment:
    """One state of a run, with what has been worked out about it."""

    def __init__(self, context: Context) -> None:
        self.context, self.now, self._progress = context, context.state.now, context.state.progress
        self.obstacles: dict[tuple[int, int], int | None] = {}

    @property
    def is_past(self) -> bool:
        return self.context.state.progress != self._progress

    def state_for(self, what: str) -> State:
        if self.is_past:
            raise DispatcherError(
                f"read '{what}' of a view that was made at time {self.context.state.problem.units(self.now):g}, "
                "and the run has gone on since. Read it while you decide, and keep the value."
            )
        return self.context.state

    def obstacle(self, train: int, number: int, what: str) -> int | None:
        """None if the train could start that operation now. Otherwise the train in its way, or FREE."""
        if (train, number) not in self.obstacles:
            found = self.state_for(what).obstacle(train, number)
            if found is None and not (trial := self.context.safety.copy()).move(train, number):
                found = next(iter(trial.culprits()), FREE)
            self.obstacles[train, number] = found
        return self.obstacles[train, number]


class Railway:
    """A read-only view of the run. It shows what has happened and what is expected, never what is to come."""

    def __init__(self, moment: Moment) -> None:
        self.internal, self._moment = moment.context, moment
        self._trains: list[TrainView] | None = None

    def __repr__(self) -> str:
        return f"<Railway at {self.now:g}>"

    @property
    def now(self) -> float:
        return self.internal.state.problem.units(self._moment.now)

    @property
    def sections(self) -> Mapping[str, SectionView]:
        """The layout, by name."""
        return self.internal.geography.sections

    def trains(self) -> list["TrainView"]:
        """The trains that have started and not finished."""
        if self._trains is None:
            self._trains = [TrainView(self._moment, number) for number in self._moment.state_for("trains()").under_way]
        return list(self._trains)

    def timetable(self, within: float) -> list["TrainView"]:
        """The announced trains that have yet to start, and are due to depart no more than `within` from now."""
        state = self._moment.state_for("timetable()")
        until = state.now + within * state.problem.ticks_per_unit
        return [
            TrainView(self._moment, number)
            for number, train in enumerate(state.problem.trains)
            if state.position[number] < 0 and train.release <= until
        ]

    def occupants(self, section: str) -> list[str | None]:
        """For each track of a section, a train that holds it, if any. Empty for an unlimited terminal."""
        state = self._moment.state_for("occupants()")
        holders = (state.trains_on(track) for track in self.internal.tracks[section])
        return [state.problem.trains[trains[0]].name if trains else None for trains in holders]

    def opens_at(self, section: str) -> float:
        """When some track of the section is next expected to be neither closed nor failed; `now` if one is."""
        state = self._moment.state_for("opens_at()")
        return state.problem.units(
            min(
                state.problem.open_from(Operation(0, (), enters=(n,)), max(state.now, state.expected_repair(n)))
                for n, resource in enumerate(state.problem.resources)
                if resource.section == section and not resource.part
            )
        )


class Viewed(NamedTuple):
    """The train behind a view, and the operations that it asks for."""

    number: int
    options: Sequence[int] = ()

    def choices(self, problem: Problem) -> list[list[tuple[int, int]]]:
        """The options of each way, with their tracks."""
        ways: dict[str | None, list[tuple[int, int]]] = {}
        for option in self.options:
            head = problem.trains[self.number].operations[option].head
            resource = None if head is None else problem.resources[head.resource]
            ways.setdefault(resource and resource.section, []).append((option, resource.track if resource else option))
        return list(ways.values())


class TrainView:
    """One train, at one moment."""

    __slots__ = ("_at", "_departed", "_done_at", "_moment", "_number", "_since", "_state", "_train", "internal")

    def __init__(self, moment: Moment, number: int, options: Sequence[int] = (), since: int = 0) -> None:
        state = moment.context.state
        self._moment, self._state, self._number, self._since = moment, state, number, since
        self._train, self.internal = state.problem.trains[number], Viewed(number, options)
        self._at, self._departed = state.position[number], state.departed[number]
        self._done_at = state.expected_end(number) if self._at >= 0 else self._train.release

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} in {self.section}>"

    @property
    def _position(self) -> int:
        return max(0, self._at)

    @property
    def _ahead(self) -> int:
        """The next operation on the usual way."""
        return (self._train.operations[self._position].successors or (self._position,))[0]

    def _units(self, ticks: float) -> float:
        return self._state.problem.units(ticks)

    @property
    def name(self) -> str:
        return self._train.name

    @property
    def train_class(self) -> str:
        return self._train.operations[self._ahead].train_class

    @property
    def priority(self) -> float:
        return self._train.operations[self._ahead].priority

    @property
    def weight(self) -> float:
        return self._train.weight

    @property
    def depart(self) -> float:
        """When it appeared, or is to appear."""
        return self._units(max(self._departed, self._train.release))

    @property
    def due(self) -> float:
        """When it should arrive."""
        dues = [cost.threshold for cost in self._train.costs if cost.rate or not cost.step]
        return self._units(max(dues)) if dues else float("inf")

    @property
    def section(self) -> str | None:
        """Where its head is; None before it has a track."""
        return self._state.problem.section_of(self._train.operations[self._position])

    @property
    def route(self) -> list[str]:
        """The sections still ahead, in order."""
        return self._route_from(self._ahead) if self._train.operations[self._position].successors else []

    def _route_from(self, number: int) -> list[str]:
        operations, problem = self._train.operations, self._state.problem
        names, last = [], None
        for operation in way_from(operations, number):
            # A section's blocks are one entry. Without geography, each operation is its own.
            if (name := problem.section_of(operation)) is not None and (name != last or operation.head is None):
                names.append(last := name)
        return names

    @property
    def ready(self) -> float:
        """When it is expected to want its next section, allowing for the estimate of any repair."""
        return self._units(max(self._moment.now, self._done_at, self._train.operations[self._ahead].earliest))

    @property
    def run(self) -> float:
        """Its planned time in the next section."""
        return self._units(self._train.operations[self._ahead].duration)

    @property
    def remaining(self) -> float:
        """Its planned time from entering the next section to arriving."""
        return self._units(self._state.problem.graph(self._train).to_go[self._ahead])

    @property
    def direction(self) -> str | None:
        """`forward` or `backward` in its section, or before it has one in its first. None without geography."""
        heading = self._train.operations[self._position].heading
        if not heading:
            ahead = way_from(self._train.operations, self._position)
            heading = next((operation.heading for operation in ahead if operation.heading), 0)
        return (None, "forward", "backward")[heading]

    @property
    def length_m(self) -> float | None:
        return self._moment.context.geography.lengths_m.get(self.train_class)

    def eta(self, section: str) -> float:
        """When it would reach the section if nothing were in its way; infinity if that is not on its route."""
        if section not in self._moment.context.geography.sections:
            raise DispatcherError(f"asked when {self.name} reaches {section!r}. Give a name from railway.sections.")
        problem, operations, now = self._state.problem, self._train.operations, self._moment.now
        time, is_here = max(now, self._done_at), section == self.section
        restarts, has_left = self._at > 0 and now > self._done_at, not is_here
        for operation in way_from(operations, self._ahead) if self.route else ():
            time, is_there = max(time, operation.earliest), problem.section_of(operation) == section
            if is_there and has_left:
                return self._units(time)
            time += operation.duration + restarts * operation.restart
            restarts, has_left = False, has_left or not is_there
        return self._units(now) if is_here else math.inf

    @property
    def waiting_for(self) -> str | None:
        """The train that keeps it waiting."""
        known, key = self._moment.obstacles, (self._number, FREE)
        if key not in known:
            known[key] = self._kept_by(self._moment.state_for("waiting_for"))
        return None if (other := known[key]) is None or other < 0 else self._state.problem.trains[other].name

    def _kept_by(self, state: State) -> int | None:
        if not state.is_asking(self._number):
            return None
        options = self._train.operations[self._at].successors if self._at >= 0 else (0,)
        found = [self._moment.obstacle(self._number, option, "waiting_for") for option in options]
        if None in found:
            return self._moment.context.held_for(self._number)
        return next((other for other in found if other != FREE), None)


class Request(TrainView):
    """A train that is ready for its next section. Those of one wait are equal, at whichever decision they were made."""

    __slots__ = ()

    def _identity(self) -> tuple[str, int, int]:
        return self.name, self._at, self._since

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Request) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    @property
    def can_go(self) -> bool:
        """Whether the track and the guard would let it go now."""
        return any(self._moment.obstacle(self._number, option, "can_go") is None for option in self.internal.options)

    def _best_first(self, choices: list[tuple[int, int]]) -> tuple[int, ...]:
        if len(choices) > 1:
            choices.sort(key=lambda choice: self._moment.obstacle(self._number, choice[0], "tracks") is not None)
        return tuple(track for _, track in choices)

    @property
    def since(self) -> float:
        """When it began to wait."""
        return self._units(self._since)

    @property
    def wants(self) -> str | None:
        """The next section; None if the train only has to leave the network."""
        return self._state.problem.section_of(self._train.operations[self._ahead])

    @property
    def tracks(self) -> tuple[int, ...]:
        """Its choices in `wants`, first those that it could take now. For DISPLIB, the next operations' numbers."""
        return self._best_first(self.internal.choices(self._state.problem)[0])

    @property
    def ways(self) -> tuple["Way", ...]:
        """The usual way on, and then any detours that begin here."""
        to_go = self._state.problem.graph(self._train).to_go
        quickest = min(to_go[number] for number in self.internal.options)
        return tuple(
            Way(
                self._route_from(choice[0][0]),
                self._best_first(choice),
                self._units(min(to_go[n] for n, _ in choice) - quickest),
            )
            for choice in self.internal.choices(self._state.problem)
        )


class Way(NamedTuple):
    route: list[str]
    """The sections from the next one to the destination."""
    tracks: tuple[int, ...]
    """Those of the next section that the train could take, best first."""
    slower: float
    """By how much, than the quickest way."""
