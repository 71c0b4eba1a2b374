"""Where a route forks and the dispatcher has not chosen: take a detour only if that is expected to pay."""

from collections.abc import Callable, Sequence
from operator import itemgetter

from ...dispatch.problem import Operation
from ...dispatch.state import FREE, State
from ..record.causes import Obstacle
from .interlocking import Answer
from .waiting import Waiting


class Ways:
    def __init__(self, state: State, set_alarm: Callable[[int], None]) -> None:
        self._state, self._set_alarm = state, set_alarm

    def worth_taking(self, waiting: Waiting) -> Sequence[int]:
        """The options of the way that should arrive first; and of another, once the wait has cost what that would."""
        ways = [[option for option, _ in way] for way in waiting.request.internal.choices(self._state.problem)]
        arrivals = sorted(((min(self._arrival(waiting.train, n) for n in way), way) for way in ways), key=itemgetter(0))
        options = []
        for arrival, own in arrivals:
            pays_from = waiting.since + arrival - arrivals[0][0]
            if pays_from <= self._state.now:
                options += own
            else:
                self._set_alarm(pays_from)
        return options

    def is_no_use_waiting(self, waiting: Waiting, tried: Sequence[int], answer: Answer) -> bool:
        """Whether the ways tried are barred by a train that this one has to make way for."""
        if len(tried) == len(waiting.options) or not isinstance(answer, Obstacle) or answer.by is None:
            return False
        state = self._state
        heading = state.problem.trains[waiting.train].operations[tried[0]].heading
        return answer.reason == "would risk a deadlock" or state.operation(answer.by).heading == -heading

    def _arrival(self, train: int, first: int) -> int:
        """Allowing for the trains on the first tracks, and for known closures and failures all the way."""
        state = self._state
        operations = state.problem.trains[train].operations
        fed = dict.fromkeys(state.problem.links_into.get(train, ()), 0)
        time = max(state.now, self._free_at(train, operations[first]))
        starts = {first: state.expected_open(train, first, time, fed)}
        for number in range(first, len(operations) - 1):
            for successor in operations[number].successors if number in starts else ():
                ready = max(starts[number] + operations[number].duration, operations[successor].earliest)
                start = state.expected_open(train, successor, ready, fed)
                starts[successor] = min(start, starts.get(successor, start))
        return starts[len(operations) - 1]

    def _free_at(self, train: int, operation: Operation) -> int:
        state = self._state
        holders = ((state.holder[use.resource], use) for use in operation.uses)
        return max(
            (
                max(state.now, state.expected_end(other)) + use.release
                if any(own.resource == use.resource for own in state.operation(other).uses)
                else state.expected_clear(use.resource)
                for other, use in holders
                if other not in (FREE, train)
            ),
            default=0,
        )
