"""Whether two trains would get in each other's way if both ran to their timetable."""

from ...dispatch.problem import unavoidable
from ...dispatch.state import State

Spans = dict[int, list[tuple[int, int]]]


class Clashes:
    def __init__(self, state: State) -> None:
        self._state = state
        self._spans: dict[int, Spans] = {}
        self._apart: dict[tuple[int, int], bool] = {}

    def are_timetabled_apart(self, one: int, other: int) -> bool:
        """Never true of a fleet's trips, which have no timetable."""
        trains = self._state.problem.trains
        if trains[one].fleet is not None or trains[other].fleet is not None:
            return False
        if (one, other) not in self._apart:
            self._apart[one, other] = self._apart[other, one] = not self._clash(one, other)
        return self._apart[one, other]

    def _clash(self, one: int, other: int) -> bool:
        ours, theirs = self._spans_of(one), self._spans_of(other)
        return any(
            begins < other_ends and other_begins < ends
            for track in ours.keys() & theirs.keys()
            for begins, ends in ours[track]
            for other_begins, other_ends in theirs[track]
        )

    def _spans_of(self, number: int) -> Spans:
        """When a train, alone, has each track that it cannot avoid."""
        if number not in self._spans:
            train, spans = self._state.problem.trains[number], {}
            starts = train.alone()
            for step, operation in unavoidable(train.operations):
                ends = min(starts[successor] for successor in operation.successors)
                for use in operation.uses:
                    spans.setdefault(use.resource, []).append((starts[step], ends + use.release))
            self._spans[number] = spans
        return self._spans[number]
