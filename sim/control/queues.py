"""Like trains that queue at one origin would all get the same answer, so only the first few are asked about."""

from collections import deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from ...dispatch.state import State
from ..record.ledger import Ledger, Tally
from .waiting import Waiting, WaitingList

_AT_THE_FRONT = 2


@dataclass
class _Queue:
    front: list[Waiting] = field(default_factory=list)
    behind: deque[Waiting] = field(default_factory=deque)
    tally: Tally = field(default_factory=Tally)


class OriginQueues:
    """Only where the dispatcher `keeps_order` among like trains are any kept off the waiting list."""

    def __init__(self, state: State, waiting: WaitingList, ledger: Ledger, keeps_order: bool) -> None:
        self._state, self._waiting, self._ledger, self._keeps_order = state, waiting, ledger, keeps_order
        self._shapes: dict[int, int] = state.problem.memo["shapes"]
        self._known: dict[Hashable, int] = state.problem.memo["known shapes"]
        self._queues: dict[Hashable, _Queue] = {}
        self.behind: dict[int, Waiting] = {}

    def join(self, waiting: Waiting) -> None:
        waiting.likeness = self._likeness(waiting.train)
        if waiting.likeness is None or not self._keeps_order:
            self._waiting.add(waiting)
            return
        queue = self._queues.setdefault(waiting.likeness, _Queue())
        if len(queue.front) < _AT_THE_FRONT and not queue.behind:
            self._to_the_front(queue, waiting)
            return
        self._ledger.waits_behind(waiting.train, (queue.behind or queue.front)[-1].train, queue.tally)
        waiting.passed_over = -queue.front[0].passed_over
        queue.behind.append(waiting)
        self.behind[waiting.train] = waiting

    def leave(self, train: int) -> None:
        waiting = self.behind.pop(train, None) or self._waiting.remove(train)
        if waiting is None:
            return
        self._ledger.stops_waiting(train)
        if (queue := self._queues.get(waiting.likeness)) is None:
            return
        (queue.front if waiting in queue.front else queue.behind).remove(waiting)
        self._ledger.tallies.pop(train, None)
        if queue.behind and not queue.front:
            following = self.behind.pop(queue.behind.popleft().train)
            following.passed_over = max(0, following.passed_over + waiting.passed_over)
            self._ledger.stops_waiting(following.train)
            self._to_the_front(queue, following)
        elif queue.front:
            self._ledger.tallies[queue.front[0].train] = queue.tally

    def _to_the_front(self, queue: _Queue, waiting: Waiting) -> None:
        queue.front.append(waiting)
        self._ledger.tallies[queue.front[0].train] = queue.tally
        self._waiting.add(waiting)

    def everyone(self) -> Iterator[Waiting]:
        yield from self._waiting.values()
        yield from self.behind.values()

    def _likeness(self, train: int) -> Hashable:
        """The same for trains that hold nothing and have the same way ahead; else None."""
        state = self._state
        if state.position[train] < 0 or state.operation(train).uses or train in state.problem.links_into:
            return None
        operations = state.problem.trains[train].operations
        if id(operations) not in self._shapes:
            shape = tuple(own if own.no_wait else own._replace(earliest=0) for own in operations)
            self._shapes[id(operations)] = self._known.setdefault(shape, len(self._known))
        return self._shapes[id(operations)], state.position[train]
