"""A waiting train, and the courtesy that keeps it from starving."""

from collections.abc import Collection, Mapping, Sequence

import simpy

from ..dispatch.dispatchers.protocol import Request
from ..dispatch.guard.safety import Safety
from ..dispatch.state import State
from .train import TrainProcess

_UNTIL_ALL_GIVE_WAY = 3
_UNTIL_NONE_MAY_START = 12


class Waiting:
    """The control's notes on one request."""

    __slots__ = ("barred", "blockers", "granted", "options", "passed_over", "process", "request", "restless", "stale")

    def __init__(self, process: TrainProcess, request: Request, options: Sequence[int], granted: simpy.Event) -> None:
        self.process, self.request, self.options, self.granted = process, request, options, granted
        self.blockers: Collection[int] = ()
        """The trains that must move before it can."""
        self.stale = True
        """Something has changed that may let it go."""
        self.restless = False
        """Any change may let it go."""
        self.barred = False
        """It waits for something other than the traffic, so others need not give way."""
        self.passed_over = 0
        """How often a new train has got in its way."""


class Courtesy:
    """A train gives way where its move would shut out one that the dispatcher put before it.

    A train that the other is waiting for never gives way, so courtesy cannot stop the railway.
    """

    def __init__(self, state: State, safety: Safety, waiting: Mapping[int, Waiting]) -> None:
        self._state, self._safety, self._waiting = state, safety, waiting
        self._stretches: dict[tuple[int, int], int] = {}

    def gives_way_to(self, train: int, number: int, before: Sequence[Waiting]) -> int | None:
        stretch = self._stretch(train, number)
        for other in before:
            if other.barred or train in other.blockers:
                continue
            waiter = other.process.number
            theirs = 0
            for option in other.options:
                theirs |= self._stretch(waiter, option)
            if not stretch & theirs and other.passed_over < _UNTIL_ALL_GIVE_WAY:
                continue
            if not self._waits_for(other, train) and self._hinders(train, number, other, theirs):
                return waiter
        return None

    def _hinders(self, train: int, number: int, other: Waiting, theirs: int) -> bool:
        trains, waiter = self._state.problem.trains, other.process.number
        operations = trains[train].operations
        # The last resort drains the line, whatever the tests below fail to foresee.
        if other.passed_over >= _UNTIL_NONE_MAY_START and not self._state.operation(train).uses:
            return any(theirs >> use.resource & 1 for operation in operations[number:] for use in operation.uses)
        if operations[number].no_wait or trains[waiter].operations[other.options[0]].no_wait:
            return other.passed_over >= _UNTIL_ALL_GIVE_WAY and bool(self._stretch(train, number) & theirs)
        return self._safety.shuts_out(train, number, waiter, other.options, other.blockers)

    def _waits_for(self, other: Waiting, train: int) -> bool:
        reached, queue = set(), list(other.blockers)
        while queue:
            blocker = queue.pop()
            if blocker == train:
                return True
            if blocker not in reached and blocker in self._waiting:
                reached.add(blocker)
                queue.extend(self._waiting[blocker].blockers)
        return False

    def _stretch(self, train: int, number: int) -> int:
        """The resources from an operation up to the next passing places, as bits."""
        operations = self._state.problem.trains[train].operations
        key = (id(operations), number)
        bits = self._stretches.get(key)
        if bits is None:
            bits, reached, queue = 0, {number}, [number]
            while queue:
                operation = operations[at := queue.pop()]
                for use in operation.uses:
                    bits |= 1 << use.resource
                if not self._safety.is_passing_place(train, at):
                    queue += [successor for successor in operation.successors if successor not in reached]
                    reached.update(operation.successors)
            self._stretches[key] = bits
        return bits
