"""Who is expected on each track when, and timed paths that fit in between. All times are instants."""

import heapq
from collections import ChainMap
from collections.abc import Iterator
from typing import NamedTuple

from ..instants import FOREVER, RANKS, WHOLE, freed, later
from ..motion.caution import at_worst
from ..motion.passage import Run
from ..problem import NEVER, Operation
from ..state import FREE, State

_THOROUGH_LABELS = 2000
"""Past so many, a no-wait train tries each operation at one time only, so that a long run still reaches its end."""


class TimedMove(NamedTuple):
    instant: int
    train: int
    operation: int


class Span(NamedTuple):
    """A stay on a track. One that lasts FOREVER belongs to a train with no booked move out of it."""

    start: int
    end: int
    train: int


class Place(NamedTuple):
    """A train's last known operation, when it starts it, and when it has done its work there."""

    operation: int
    start: int
    done: int
    run: Run | None = None
    """How it runs there by physics, if that is known."""


class Path(NamedTuple):
    steps: tuple[TimedMove, ...]
    in_the_way: tuple[int, ...]


class Timeline:
    """The present state, and then whatever steps are added with `advance`."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.now = state.now * RANKS
        self._spans: dict[int, list[Span]] = {}
        self.places: dict[int, Place] = {}
        """Where the trains that have been advanced end up."""
        self.steps: list[TimedMove] = []
        self.fed_at = ChainMap({}, state.fed_at)
        self.shift = FOREVER
        """The least wait that would have got a failed search past an obstacle."""
        self.obstacles: dict[int, None] = {}
        self.stalled: set[int] = set()
        """Booked trains that should have moved by now, or wait for one that should. Their times move with the clock."""

    def copy(self) -> "Timeline":
        other = Timeline(self._state)
        other._spans = {resource: list(spans) for resource, spans in self._spans.items()}
        other.places, other.steps = dict(self.places), list(self.steps)
        other.fed_at = self.fed_at.copy()
        return other

    def resources(self) -> list[int]:
        """Those that the added steps touch."""
        return list(self._spans)

    def spans(self, resource: int) -> list[Span]:
        if resource not in self._spans:
            state = self._state
            train = state.holder[resource]
            spans = []
            if train != FREE:
                spans.append(Span(-1, state.expected_clear(resource) * RANKS, train))
                if any(use.resource == resource for use in state.operation(train).uses):
                    spans.append(Span(-1, FOREVER, train))
            if state.locked_until[resource]:
                spans.append(Span(-1, state.locked_until[resource] * RANKS, state.locked_by[resource]))
            self._spans[resource] = spans
        return self._spans[resource]

    def last_on(self, operation: Operation, train: int) -> list[int]:
        """The other train that leaves the operation's tracks last, if any."""
        spans = [span for use in operation.uses for span in self.spans(use.resource) if span.train != train]
        return [max(spans, key=lambda span: span.end).train] if spans else []

    def place(self, train: int) -> Place:
        state = self._state
        return self.places.get(train) or Place(
            state.position[train], -1, state.expected_end(train) * RANKS, state.run_of(train)
        )

    def _operation(self, train: int, number: int) -> Operation:
        operations = self._state.problem.trains[train].operations
        return operations[number] if operations[number].no_wait else at_worst(operations, number)

    def ready(self, train: int, place: Place, number: int) -> int:
        """When the train could start the operation with nothing in its way."""
        return max(place.done, self._operation(train, number).earliest * RANKS)

    def _after(self, train: int, place: Place, number: int, instant: int) -> Place:
        operation = self._operation(train, number)
        if operation.no_wait and (motion := operation.motion):
            # Too soon is as bad as too late for a no-wait train, so its speed is followed.
            waited = max(0, (instant - (place.done & WHOLE)) // RANKS)
            run = motion.passage.run(place.run.speed_at(place.run.asks + waited) if place.run else 0.0)
            return Place(number, instant, later(instant, operation.duration - motion.running + run.asks), run)
        stood = instant & WHOLE > self.ready(train, place, number)
        return Place(number, instant, later(instant, operation.duration + stood * operation.restart))

    def _open(self, train: int, number: int, instant: int) -> int:
        state, time = self._state, instant // RANKS
        for link in state.problem.links_into.get(train, ()):
            if number >= link.operation:
                time = max(time, self.fed_at[link] + link.lag if link in self.fed_at else NEVER)
        opens = max(instant, state.expected_open(state.problem.trains[train].operations[number], time) * RANKS)
        # A move that may depend on a connection made in this tick comes after every step so far in it.
        steps = self.steps if train in self._state.problem.links_into else ()
        return max([opens, *(step.instant + 1 for step in steps if step.instant & WHOLE == opens & WHOLE)])

    def earliest(self, train: int, number: int, not_before: int) -> int:
        """When the operation can start after every stay so far on its tracks; FOREVER if one has no end."""
        instant = max(self.now, not_before, self.ready(train, self.place(train), number))
        for use in self._operation(train, number).uses:
            instant = max([instant, *(span.end for span in self.spans(use.resource) if span.train != train)])
        return self._open(train, number, instant)

    def advance(self, step: TimedMove) -> None:
        instant, train, number = step
        place = self.place(train)
        after, left = self._after(train, place, number, instant), self._operation(train, max(0, place.operation))
        for use in left.uses if place.operation >= 0 else ():
            release = use.release
            if after.run and left.motion and use.resource in left.motion.tails:
                release += after.run.reaches(left.motion.tails[use.resource]) - use.tail
            spans = self.spans(use.resource)
            last_span = next(n for n, span in enumerate(spans) if span.train == train and span.end == FOREVER)
            spans[last_span] = spans[last_span]._replace(end=freed(instant, release))
        for use in self._operation(train, number).uses:
            self.spans(use.resource).append(Span(instant, FOREVER, train))
        for link in self._state.problem.links_from.get(train, ()):
            if place.operation < link.feeder_operation <= number:
                self.fed_at[link] = instant // RANKS
        self.places[train] = after
        self.steps.append(step)

    def paths(self, train: int, first: int | None = None, pushing: bool = False) -> Iterator[Path]:
        """Ways to a place where the train can stay for good, soonest first.

        With `first`, the train starts that operation now. `pushing` lets it pass through trains that have no booked
        way out, the fewer the better; they are returned, and must be moved.
        """
        queue: list[tuple[int, int, int, Place, Path]] = [(0, 0, 0, self.place(train), Path((), ()))]
        settled: set[tuple[int, int]] = set()
        labels, unbroken = 0, self._unbroken(train)
        while queue:
            *_, place, path = heapq.heappop(queue)
            operation = self._operation(train, place.operation)
            rivals = self._rivals(train, operation, place.start)
            fixed = [(span, release) for span, release in rivals if span.end < FOREVER or not pushing]
            when = place.start if labels < _THOROUGH_LABELS else -1
            key = (place.operation, when if operation.no_wait else len(fixed))
            if key in settled:
                continue
            settled.add(key)
            if path.steps and not operation.no_wait and not fixed:
                yield path._replace(in_the_way=_with(path.in_the_way, rivals, FOREVER))
                if pushing:
                    continue
            at_once = first is not None and not path.steps
            for number in operation.successors if first is None or path.steps else (first,):
                soonest = max(self.now, self.ready(train, place, number))
                for instant in self._openings(train, number, soonest, at_once or operation.no_wait, pushing):
                    late = next((span for span, release in fixed if freed(instant, release) > span.start), None)
                    if late is not None:
                        self._note(late, place.start)
                        break
                    longer = Path(
                        (*path.steps, TimedMove(instant, train, number)), _with(path.in_the_way, rivals, instant)
                    )
                    after = self._after(train, place, number, instant)
                    labels += 1
                    soonest_rest = after.done + unbroken[number] * RANKS
                    heapq.heappush(queue, (len(longer.in_the_way), soonest_rest, labels, after, longer))

    def first_start(self, train: int, first: int) -> tuple[int, list[int]]:
        """No run from this operation without a stop can start sooner, because of these trains' booked stays.

        It goes by the tracks that the run cannot avoid, and so needs one pass where `paths` would need one for each
        try.
        """
        operations = self._state.problem.trains[train].operations
        soonest, latest, furthest, barred = {first: 0}, {first: operations[first].restart}, first, []
        for number in range(first, len(operations)):
            operation = operations[number]
            if number not in soonest:
                continue
            if not operation.no_wait or (operation.earliest and number != first):
                break
            leaves = soonest[number] + operation.duration
            for use in operation.uses if furthest <= number else ():
                for start, end, other in self.spans(use.resource):
                    if other != train and end < FOREVER and other not in self.stalled:
                        barred.append((start // RANKS - leaves, end // RANKS - latest[number], other))
            longest = latest[number] + at_worst(operations, number).duration
            for successor in operation.successors:
                soonest[successor] = min(leaves, soonest.get(successor, NEVER))
                latest[successor], furthest = max(longest, latest.get(successor, 0)), max(furthest, successor)
        time, trains = self._state.now, {}
        for after, until, other in sorted(barred):
            if after < time < until:
                time, trains[other] = until, None
        return time, list(trains)

    def _unbroken(self, train: int) -> list[int]:
        """The least time after each operation until the train may wait.

        Without it a search tries every mix of tracks that differ in time, and never reaches the end of a long run.
        """
        problem = self._state.problem
        operations, known = problem.trains[train].operations, problem.graph(problem.trains[train]).memo
        if "unbroken" not in known:
            left = known["unbroken"] = [0] * len(operations)
            for number in reversed(range(len(operations))):
                if operations[number].no_wait:
                    left[number] = min(
                        operations[successor].duration + left[successor] for successor in operations[number].successors
                    )
        return known["unbroken"]

    def _rivals(self, train: int, operation: Operation, start: int) -> list[tuple[Span, int]]:
        """Other trains' stays on the operation's tracks that are not over at `start`, each with our release time."""
        return [
            (span, use.release)
            for use in operation.uses
            for span in self.spans(use.resource)
            if span.train != train and span.end > start and (start >= 0 or span.start >= 0)
        ]

    def _openings(self, train: int, number: int, soonest: int, at_once: bool, pushing: bool) -> Iterator[int]:
        """The first instant of each gap in which the operation can start."""
        spans = [span for span, _ in self._rivals(train, self._operation(train, number), soonest)]
        if pushing and any(span.end == FOREVER for span in spans):
            # Coming late in the tick leaves the other train the early part of it to get away.
            spans, soonest = (
                [span for span in spans if span.end < FOREVER],
                max(soonest, (soonest & WHOLE) + RANKS // 2),
            )
        ends = {span.end: span.train for span in spans if span.end < FOREVER}
        for candidate in sorted({soonest, *ends}):
            instant = self._open(train, number, candidate)
            if instant >= FOREVER or (at_once and instant & WHOLE > soonest):
                if instant < FOREVER and ends.get(candidate) not in self.stalled:
                    self.shift = min(self.shift, (instant & WHOLE) - (soonest & WHOLE))
                return
            present = next((span for span in spans if span.start <= instant < span.end), None)
            if present is None:
                yield instant
            else:
                self.obstacles[present.train] = None

    def note_time_to_leave(self, other: int, trial: "Timeline", train: int) -> None:
        """In the `trial`, the train comes before `other` can have left its tracks. Later by that much, it may not."""
        place = self.place(other)
        for use in self._operation(other, place.operation).uses:
            for span in trial.spans(use.resource):
                early = (freed(place.done, use.release) & WHOLE) - (span.start & WHOLE)
                if span.train == train and span.start >= self.now and early > 0:
                    self.shift = min(self.shift, early)

    def _note(self, span: Span, start: int) -> None:
        self.obstacles[span.train] = None
        if span.end < FOREVER and span.train not in self.stalled:
            self.shift = min(self.shift, max(RANKS, (span.end & WHOLE) - (max(start, self.now) & WHOLE)))


def _with(trains: tuple[int, ...], rivals: list[tuple[Span, int]], leaving: int) -> tuple[int, ...]:
    """Add the trains with no way out that are there before we have left."""
    new = [span.train for span, release in rivals if span.end == FOREVER and span.start < freed(leaving, release)]
    return tuple(dict.fromkeys((*trains, *new))) if new else trains
