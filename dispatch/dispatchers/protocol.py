"""What a dispatcher is asked, what it can see, and how it answers. Times are in the unit of the outputs."""

import traceback
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

from ..problem import Operation, Problem, way_from
from ..state import State

if TYPE_CHECKING:
    from ..guard.bookings import Bookings
    from ..guard.safety import Safety


class DispatcherError(RuntimeError):
    """A dispatcher raised an exception, gave an answer that means nothing, or never let the trains go."""


def describe_exception(error: BaseException) -> str:
    """What a user's code raised, and the last line of it that ran."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith(("meetpass.", "importlib", "inspect"))
    ]
    where = f" in {frames[-1][0]}, line {frames[-1][1]}" if frames else ""
    return f"raised {type(error).__name__}{where}: {error}"


class Context:
    """What the views below are views of. Only the built-in dispatchers use it."""

    def __init__(self, state: State, seed: str, safety: "Safety", bookings: "Bookings") -> None:
        self.state, self.seed, self.safety, self.bookings = state, seed, safety, bookings

    @cached_property
    def tracks(self) -> dict[str, list[int]]:
        return self.state.problem.tracks_of()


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


class Railway:
    """A read-only view of the run. It shows what has happened and what is expected, never what is to come."""

    def __init__(self, context: Context) -> None:
        self.internal, self._state = context, context.state

    @property
    def now(self) -> float:
        return self._state.problem.units(self._state.now)

    def trains(self) -> list["TrainView"]:
        """The trains that have started and not finished."""
        return [TrainView(self.internal, number) for number in self._state.under_way]

    def timetable(self, within: float) -> list["TrainView"]:
        """The announced trains that have yet to start, and are due to depart no more than `within` from now."""
        state = self._state
        until = state.now + within * state.problem.ticks_per_unit
        return [
            TrainView(self.internal, number)
            for number, train in enumerate(state.problem.trains)
            if state.position[number] < 0 and train.release <= until
        ]

    def occupants(self, section: str) -> list[str | None]:
        """For each track of a section, a train that holds it, if any. Empty for an unlimited terminal."""
        state = self._state
        holders = (state.trains_on(track) for track in self.internal.tracks[section])
        return [state.problem.trains[trains[0]].name if trains else None for trains in holders]

    def opens_at(self, section: str) -> float:
        """When some track of the section is next expected to be neither closed nor failed; `now` if one is."""
        state = self._state
        return state.problem.units(
            min(
                state.problem.open_from(Operation(0, (), enters=(n,)), max(state.now, state.expected_repair(n)))
                for n, own in enumerate(state.problem.resources)
                if own.section == section and not own.part
            )
        )


class TrainView:
    """One train, as it is now."""

    __slots__ = ("_number", "_since", "_state", "_train", "internal")

    def __init__(self, context: Context, number: int, options: Sequence[int] = (), since: int = 0) -> None:
        self._state, self._number, self._since = context.state, number, since
        self._train, self.internal = context.state.problem.trains[number], Viewed(number, options)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} in {self.section}>"

    @property
    def _position(self) -> int:
        return max(0, self._state.position[self._number])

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
        return self._units(max(self._state.departed[self._number], self._train.release))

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
        state = self._state
        end = state.expected_end(self._number) if state.position[self._number] >= 0 else self._train.release
        return self._units(max(state.now, end, self._train.operations[self._ahead].earliest))

    @property
    def run(self) -> float:
        """Its planned time in the next section."""
        return self._units(self._train.operations[self._ahead].duration)

    @property
    def remaining(self) -> float:
        """Its planned time from entering the next section to arriving."""
        return self._units(self._state.problem.graph(self._train).to_go[self._ahead])


class Request(TrainView):
    """A train that is ready for its next section."""

    __slots__ = ()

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
        """The tracks of `wants` that it could take, best first. For DISPLIB input, the next operations' numbers."""
        return tuple(track for _, track in self.internal.choices(self._state.problem)[0])

    @property
    def ways(self) -> tuple["Way", ...]:
        """The usual way on, and then any detours that begin here."""
        to_go = self._state.problem.graph(self._train).to_go
        quickest = min(to_go[number] for number in self.internal.options)
        return tuple(
            Way(
                self._route_from(own[0][0]),
                tuple(track for _, track in own),
                self._units(min(to_go[n] for n, _ in own) - quickest),
            )
            for own in self.internal.choices(self._state.problem)
        )


class Way(NamedTuple):
    route: list[str]
    """The sections from the next one to the destination."""
    tracks: tuple[int, ...]
    """Those of the next section that the train could take, best first."""
    slower: float
    """By how much, than the quickest way."""


class Go(NamedTuple):
    """Let the train go as soon as it can, on the given track or else on the best that is free and safe."""

    request: Request
    track: int | None = None
    way: int | None = None
    """A place in `request.ways`. Without one, a `track` is on the usual way."""


class Hold(NamedTuple):
    """Keep the train where it is. The dispatcher is asked again at every change, and at `until` at the latest."""

    request: Request
    until: float | None = None
    reason: str = "held"
    by: str | None = None
    """The train for whose sake it is held."""


Decision = Request | Go | Hold


@runtime_checkable
class Dispatcher(Protocol):
    """Decides whenever a train is ready for its next section, or something changes for one that waits."""

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Iterable[Decision]:
        """Answer for each request, the most urgent first. A bare request means Go.

        The requests come in the order they were made. The guard refuses any move that could end in a deadlock, and a
        train gives way where its move would shut out one that stands earlier in the answer.
        """
        ...
