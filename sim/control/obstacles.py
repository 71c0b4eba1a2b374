"""What keeps a train off a track as things stand, before the guard has its say."""

from collections.abc import Callable, Sequence

from ...dispatch.problem import Operation
from ...dispatch.state import FREE, State
from ..record.causes import Obstacle


class Obstacles:
    """`set_alarm` is told when each obstacle that goes by the clock will be gone."""

    def __init__(self, state: State, set_alarm: Callable[[int], None]) -> None:
        self._state, self._set_alarm = state, set_alarm
        self._may_be_barred = bool(
            state.problem.closures or state.problem.links or any(own.rebate for own in state.problem.resources)
        )

    def are_none(self, train: int, number: int, operation: Operation) -> bool:
        state = self._state
        for resource, _, _ in operation.uses:
            if state.holder[resource] != FREE and state.holder[resource] != train:
                return False
        is_plain = not (state.failed or self._may_be_barred or operation.earliest > state.now)
        return is_plain or self.bar(train, number, operation) is None

    def occupants(self, train: int, operation: Operation) -> list[int]:
        occupants, holder = [], self._state.holder
        for resource, _, _ in operation.uses:
            if holder[resource] != FREE and holder[resource] != train:
                occupants.append(holder[resource])
        return occupants

    def bar(self, train: int, number: int, operation: Operation) -> Obstacle | None:
        """What, other than a train on its tracks, keeps the operation from starting."""
        state = self._state
        if operation.earliest > state.now:
            self._set_alarm(operation.earliest)
            return Obstacle("waits for its earliest departure", kind="hold")
        if state.failed:
            for resource in operation.enters:
                if resource in state.failed:
                    return Obstacle("failed", kind="failure", incident=state.failed[resource][0].incident)
        if not self._may_be_barred:
            return None
        for resource in operation.enters:
            for closure in state.problem.closures_of.get(resource, ()):
                if (
                    state.now < closure.end
                    and closure.bars_from(operation, self._has_stood(train, operation)) <= state.now
                ):
                    self._set_alarm(closure.end)
                    return Obstacle("closed", kind="closure", incident=closure.name)
        for lock in operation.locks if state.rebated else ():
            until, other = state.rebated.get(lock, (0, train))
            if until > state.now and other != train:
                self._set_alarm(until)
                return Obstacle("occupied", other)
        time, feeder = state.connected_at(train, number, state.fed_at)
        if time > state.now:
            self._set_alarm(time)
            return Obstacle("waits for its connection", feeder, "connection")
        return None

    def _has_stood(self, train: int, operation: Operation) -> bool:
        return self._state.now > max(self._state.planned_end[train], operation.earliest)

    def on_every_option(self, train: int, options: Sequence[int]) -> Obstacle | None:
        """The first obstacle, if the train could not go whatever the dispatcher said."""
        first = None
        for number in options:
            operation = self._state.problem.trains[train].operations[number]
            occupants = self.occupants(train, operation)
            obstacle = Obstacle("occupied", occupants[0]) if occupants else self.bar(train, number, operation)
            if obstacle is None:
                return None
            first = first or obstacle
        return first

    def awaits_repair(self, train: int, options: Sequence[int]) -> bool:
        """A failed track may be the train's only way on, though its wait is put down to a train on another."""
        operations, failed = self._state.problem.trains[train].operations, self._state.failed
        if any(operations[number].no_wait for number in options):
            return any(resource in failed for operation in operations for resource in operation.enters)
        return any(resource in failed for number in options for resource in operations[number].enters)
