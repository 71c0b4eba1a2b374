"""What is left of a run, as a problem of its own. It is built from the state alone, so it has no foresight."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..plan import Event, Plan
from ..problem import NEVER, Closure, Link, Operation, Problem, Train
from ..state import FREE, Booked, Place, State
from ..when import When
from .window import End


class Snapshot:
    """Each train starts where its booked moves end, so moves already granted are kept.

    Now is tick 1. That leaves tick 0 for a train that is already waiting, which must pay its stop penalty even if
    it goes at once. `handovers` pairs a trip with a later one that needs its consist. A train with one of the
    `ends` leaves the railway there, and is due that much sooner.
    """

    def __init__(
        self,
        state: State,
        booked: Booked,
        trains: Sequence[int],
        handovers: Iterable[tuple[int, int]],
        ends: Mapping[int, End],
    ) -> None:
        self._state, self._booked, self._trains, self.ends = state, booked, trains, ends
        self._origin = state.now - 1
        self.number = {train: number for number, train in enumerate(trains)}
        self._kept: list[list[int]] = []
        self.has_started: list[bool] = []
        self.floors: dict[tuple[int, int], int] = {}
        whole = state.problem
        rests = tuple(self._rest_of(train) for train in trains)
        self._keep_off_taken_tracks(rests)
        links = [link for train in trains for link in whole.links_into.get(train, ())]
        links += [Link(feeder, whole.trains[feeder].exit, trip, state.position[trip] + 1) for feeder, trip in handovers]
        closures = self._closures(rests)
        self.problem: Problem = replace(
            whole,
            trains=rests,
            links=tuple(linked for link in links if (linked := self._rest_of_link(link, rests))),
            closures=closures,
            fleets=(),
        )

    def _shift(self, time: int) -> int:
        return max(0, time - self._origin)

    def _closures(self, rests: Sequence[Train]) -> tuple[Closure, ...]:
        state, whole = self._state, self._state.problem
        failed = ((resource, self._shift(state.expected_repair(resource))) for resource in state.failed)
        closures = tuple(Closure(resource, When.of([(0, end)])) for resource, end in failed if end)
        if not whole.closures:
            return closures
        until = NEVER
        if endless := [closure.when for closure in whole.closures if closure.when.is_endless]:
            busy = 3 * max((train.alone()[-1] for train in rests), default=0)
            until = max(when.after_working(state.now, busy) for when in {id(when): when for when in endless}.values())
        return whole.with_closures_between(state.now, until, self._origin).closures + closures

    def _place(self, train: int) -> Place:
        return self._booked.places.get(train) or Place(self._state.position[train], -1, self._state.expected_end(train))

    def _rest_of(self, number: int) -> Train:
        train, place = self._state.problem.trains[number], self._place(number)
        reachable = {max(0, place.operation)}
        end, to_go = self.ends.get(number, (train.exit, 0))
        for step in range(max(0, place.operation), end):
            if step in reachable:
                reachable.update(train.operations[step].successors)
        kept = [*sorted(number for number in reachable if number < end), train.exit]
        renumbered = {old: new for new, old in enumerate(kept)}
        operations = []
        for old in kept:
            duration, successors, uses, earliest, latest, *rest = train.operations[old]
            latest = latest - self._origin if self._origin < latest < NEVER else NEVER
            beyond = successors and successors[0] >= end
            successors = (len(kept) - 1,) if beyond else tuple([renumbered[successor] for successor in successors])
            operations.append(Operation._make((duration, successors, uses, self._shift(earliest), latest, *rest)))
            if operations[-1].clears_at:
                operations[-1] = operations[-1]._replace(clears_at=self._shift(operations[-1].clears_at))
        if number in self.ends:
            operations[-1] = Operation(0, (), earliest=self._shift(train.operations[end].earliest))
        release = max(1, self._shift(train.release))
        if place.operation >= 0:
            duration, release = self._shift(place.done), 0
            operations[0] = Operation(duration, operations[0].successors, operations[0].uses, latest=0)
            self.floors.update({(len(self._kept), successor): 1 for successor in operations[0].successors})
        costs = tuple(
            cost._replace(operation=renumbered[cost.operation], threshold=cost.threshold - self._origin - to_go)
            for cost in train.costs
            if cost.operation in renumbered and cost.operation > place.operation
        )
        self._kept.append(kept)
        self.has_started.append(place.operation >= 0)
        return Train(train.name, tuple(operations), release, costs, train.weight)

    def _keep_off_taken_tracks(self, rests: Sequence[Train]) -> None:
        """Tails that have yet to clear, booked stays, and trains that have finished on a track."""
        state, stays = self._state, list(self._booked.stays)
        stays += [(resource, state.locked_until[resource], state.locked_by[resource]) for resource in state.locked()]
        for resource, holder in enumerate(state.holder):
            if holder != FREE:
                stays.append((resource, state.expected_clear(resource), holder))
                will_move = holder in self.number or holder in self._booked.places
                if not will_move and any(use.resource == resource for use in state.operation(holder).uses):
                    stays.append((resource, NEVER, holder))
        taken: dict[int, list[tuple[int, int]]] = {}
        for resource, end, holder in stays:
            if state.now < end and (end < NEVER or holder not in self.number):
                taken.setdefault(resource, []).append((min(NEVER, end - self._origin), holder))
        for number, (train, rest) in enumerate(zip(self._trains, rests, strict=True)) if taken else ():
            for step, operation in enumerate(rest.operations):
                for use in operation.uses if step or not self.has_started[number] else ():
                    for end, other in taken.get(use.resource, ()):
                        if other != train:
                            self._raise_floor(number, step, end)

    def start_no_sooner(self, train: int, time: int) -> None:
        """Of a train of the run that has yet to leave its origin."""
        in_snapshot = self.number[train]
        for operation in self.problem.trains[in_snapshot].operations[0].successors:
            self._raise_floor(in_snapshot, operation, self._shift(time))

    def _raise_floor(self, train: int, operation: int, time: int) -> None:
        self.floors[train, operation] = max(time, self.floors.get((train, operation), 0))

    def _rest_of_link(self, link: Link, rests: Sequence[Train]) -> Link | None:
        """The link between the remaining operations; or a floor, if the feeder has arrived or is booked to."""
        if self._place(link.train).operation >= link.operation:
            return None
        train = self.number[link.train]
        gate = bisect_left(self._kept[train], link.operation)
        feeder_place = self._place(link.feeder)
        if feeder_place.operation < link.feeder_operation:
            feeder = self.number[link.feeder]
            return Link(feeder, bisect_left(self._kept[feeder], link.feeder_operation), train, gate, link.lag)
        arrived = self._booked.fed_at.get(link, self._state.fed_at.get(link, feeder_place.start))
        for operation in range(gate, len(rests[train].operations)):
            self._raise_floor(train, operation, self._shift(arrived + link.lag))
        return None

    def in_run(self, train: int, operation: int) -> tuple[int, int]:
        return self._trains[train], self._kept[train][operation]

    def to_run(self, plan: Plan) -> list[Event]:
        """A plan of the snapshot as moves of the run."""
        return [
            Event(time + self._origin, self._trains[train], self._kept[train][operation])
            for time, train, operation in plan.events
            if (operation or not self.has_started[train])
            and (operation < len(self._kept[train]) - 1 or self._trains[train] not in self.ends)
        ]

    def from_run(self, moves: Iterable[Event]) -> list[Event]:
        """Moves of the run as events of the snapshot. Those of other trains are left out."""
        return [
            Event(max(1, time - self._origin), in_snapshot, bisect_left(self._kept[in_snapshot], operation))
            for time, train, operation in moves
            if (in_snapshot := self.number.get(train)) is not None
            and (train not in self.ends or operation < self.ends[train].operation)
        ]

    def resumed(self, moves: Iterable[Event]) -> Plan | None:
        """The rest of an earlier plan, if it has every train that holds a track. Its times may no longer hold."""
        events = self.from_run(moves)
        planned = {event.train for event in events}
        if any(n not in planned and train.operations[0].uses for n, train in enumerate(self.problem.trains)):
            return None
        return Plan([*(Event(0, train, 0) for train in sorted(planned) if self.has_started[train]), *events])
