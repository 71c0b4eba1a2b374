"""Whether two trains would get in each other's way if both ran to their timetable."""

from ..dispatch.problem import Train, unavoidable

Spans = dict[int, list[tuple[int, int]]]


class Clashes:
    def __init__(self, trains: tuple[Train, ...]) -> None:
        self._trains = trains
        self._spans: dict[int, Spans] = {}

    def are_timetabled_apart(self, one: int, other: int) -> bool:
        """Never true of a fleet's trips, which have no timetable."""
        if self._trains[one].fleet is not None or self._trains[other].fleet is not None:
            return False
        ours, theirs = self._spans_of(one), self._spans_of(other)
        return not any(
            begins < other_ends and other_begins < ends
            for track in ours.keys() & theirs.keys()
            for begins, ends in ours[track]
            for other_begins, other_ends in theirs[track]
        )

    def _spans_of(self, number: int) -> Spans:
        """When a train, alone, has each track that it cannot avoid."""
        if number not in self._spans:
            train, spans = self._trains[number], {}
            starts = train.alone()
            for step, operation in unavoidable(train.operations):
                ends = min(starts[successor] for successor in operation.successors)
                for use in operation.uses:
                    spans.setdefault(use.resource, []).append((starts[step], ends + use.release))
            self._spans[number] = spans
        return self._spans[number]
