"""The courtesy that keeps a waiting train from starving."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from operator import or_

from ...dispatch.guard.safety import Safety
from ...dispatch.state import State
from .waiting import Waiting

_UNTIL_ALL_GIVE_WAY = 2
_UNTIL_NONE_MAY_START = 8
_PLACES_IN_REACH = 3
"""The few trains that could shut each other out stand within this many passing places of one another."""


class Courtesy:
    """A train gives way where its move would shut out one that the dispatcher put before it.

    A train that the other is waiting for never gives way, so courtesy cannot stop the railway.
    """

    def __init__(self, state: State, safety: Safety, waiting: Mapping[int, Waiting]) -> None:
        self._state, self._safety, self._waiting = state, safety, waiting
        self._ahead: dict[int, list[tuple[int, ...]]] = {} if safety.is_off else state.problem.memo["ahead"]

    def note_way(self, waiting: Waiting) -> None:
        ahead = self._ahead_of(waiting.train)
        for option in waiting.options:
            waiting.stretch |= ahead[option][0]
            waiting.reach |= ahead[option][-1]

    def concerned(self, train: int, number: int, others: Iterable[Waiting]) -> list[Waiting]:
        """Those to whom the move could matter."""
        stretch, *_, reach = self._ahead_of(train)[number]
        starts = not self._state.operation(train).uses
        return [
            other
            for other in others
            if (
                other.stretch & stretch
                or (other.passed_over >= _UNTIL_ALL_GIVE_WAY and other.reach & reach)
                or (starts and other.passed_over >= _UNTIL_NONE_MAY_START)
            )
            and not (other.barred or train in other.blockers)
        ]

    def gives_way_to(self, train: int, number: int, before: Sequence[Waiting]) -> Waiting | None:
        alike: set[Hashable] = set()
        for other in self.concerned(train, number, before):
            if other.likeness is None or other.likeness not in alike:
                alike.add(other.likeness)
                if not self._waits_for(other, train) and self._hinders(train, number, other, other.stretch):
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
            return other.passed_over >= _UNTIL_ALL_GIVE_WAY and bool(self._ahead_of(train)[number][0] & theirs)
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

    def _ahead_of(self, train: int) -> list[tuple[int, ...]]:
        """For each operation, as bits, the tracks from there up to the first passing place, the second, and so on."""
        operations = self._state.problem.trains[train].operations
        ahead = self._ahead.get(id(operations))
        if ahead is None:
            ahead = self._ahead[id(operations)] = [(0,) * _PLACES_IN_REACH] * len(operations)
            for number in range(len(operations) - 1, -1, -1):
                own = sum(1 << use.resource for use in operations[number].uses)
                beyond = [0] * _PLACES_IN_REACH
                for successor in operations[number].successors:
                    beyond = list(map(or_, beyond, ahead[successor]))
                beyond = [0, *beyond[:-1]] if self._safety.is_passing_place(train, number) else beyond
                ahead[number] = tuple([own | bits for bits in beyond])
        return ahead
