"""The courtesy that keeps a waiting train from starving."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from ...dispatch.guard.safety import Safety
from ...dispatch.state import State
from .waiting import Waiting

_UNTIL_ALL_GIVE_WAY = 2
_UNTIL_NONE_MAY_START = 8


class Courtesy:
    """A train gives way where its move would shut out one that the dispatcher put before it.

    A train that the other is waiting for never gives way, so courtesy cannot stop the railway.
    """

    def __init__(self, state: State, safety: Safety, waiting: Mapping[int, Waiting]) -> None:
        self._state, self._safety, self._waiting = state, safety, waiting
        self._stretches: dict[tuple[int, int], int] = {}

    def _concerns(self, train: int, number: int, other: Waiting) -> bool:
        if other.barred or train in other.blockers:
            return False
        if other.stretch is None:
            other.stretch = reduce(or_, (self._stretch(other.train, option) for option in other.options))
        return bool(other.stretch & self._stretch(train, number)) or other.passed_over >= _UNTIL_ALL_GIVE_WAY

    def may_concern(self, train: int, number: int) -> bool:
        """Whether the move could matter to any waiting train."""
        for other in self._waiting.values():  # noqa: SIM110 (a generator would slow every move)
            if self._concerns(train, number, other):
                return True
        return False

    def gives_way_to(self, train: int, number: int, before: Sequence[Waiting]) -> Waiting | None:
        for other in before:
            concerned = self._concerns(train, number, other) and not self._waits_for(other, train)
            if concerned and self._hinders(train, number, other, other.stretch or 0):
                return other
        return None

    def has_lapsed(self, waiting: Waiting, before: Sequence[Waiting]) -> bool:
        """Whether the reasons for which a train gave way may no longer hold."""
        return any(
            other.blockers is not blockers
            or other.barred
            or other not in before
            or self._waits_for(other, waiting.train)
            for other, blockers in waiting.favours.items()
        )

    def _hinders(self, train: int, number: int, other: Waiting, theirs: int) -> bool:
        trains, waiter = self._state.problem.trains, other.train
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
