"""A plan being followed: each train's next move, and whose turn it is on each track."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

from ..plan import Event
from ..problem import Problem


class Itinerary:
    """`reached` gives the last operation that a train has started or is booked to start."""

    def __init__(self, problem: Problem, events: Sequence[Event], reached: Callable[[int], int]) -> None:
        self._problem, self._events, self._reached = problem, events, reached
        self._own: dict[int, deque[int]] = {}
        self._turns: dict[int, deque[Event]] = {}
        self._first = 0
        for place, event in enumerate(events):
            self._own.setdefault(event.train, deque()).append(place)
            for use in problem.trains[event.train].operations[event.operation].uses:
                self._turns.setdefault(use.resource, deque()).append(event)

    def _is_made(self, event: Event) -> bool:
        return event.operation <= self._reached(event.train)

    def _places(self, train: int) -> deque[int]:
        places = self._own.get(train, deque())
        while places and self._is_made(self._events[places[0]]):
            places.popleft()
        return places

    def next_move(self, train: int) -> Event | None:
        """None if the train is not in the plan, or has left its route."""
        places, at = self._places(train), self._reached(train)
        if not places:
            return None
        event = self._events[places[0]]
        ahead = self._problem.trains[train].operations[at].successors if at >= 0 else (0,)
        return event if event.operation in ahead else None

    def last_move(self, train: int) -> Event | None:
        return self._events[self._own[train][-1]] if self._own.get(train) else None

    def ahead_of(self, move: Event) -> tuple[int, int] | None:
        """A train that is to take one of the move's tracks first, and that track."""
        for use in self._problem.trains[move.train].operations[move.operation].uses:
            turns = self._turns[use.resource]
            while self._is_made(turns[0]):
                turns.popleft()
            if turns[0].train != move.train:
                return turns[0].train, use.resource
        return None

    def remaining(self) -> Iterator[Event]:
        """The moves still to make, in order."""
        events = self._events
        while self._first < len(events) and self._is_made(events[self._first]):
            self._first += 1
        return (events[place] for place in range(self._first, len(events)) if not self._is_made(events[place]))

    def needed_for(self, train: int) -> list[Event]:
        """The train's next moves up to a place where it can wait, and every move that must come before them."""
        last: dict[int, int] = {}
        self._include(train, self._places(train)[0], last)
        while True:
            before = dict(last)
            wanted: set[int] = set()
            for place in range(max(last.values()), self._first - 1, -1):
                event = self._events[place]
                if self._is_made(event):
                    continue
                operations = self._problem.trains[event.train].operations
                if place > last.get(event.train, -1):
                    left = self._leaves(event.train, place)
                    if left < 0 or wanted.isdisjoint(use.resource for use in operations[left].uses):
                        continue
                    self._include(event.train, place, last)
                wanted.update(use.resource for use in operations[event.operation].uses)
                self._include_feeders(event, last)
            if last == before:
                places = sorted(
                    place for resource, end in last.items() for place in self._places(resource) if place <= end
                )
                return [self._events[place] for place in places]

    def _leaves(self, train: int, place: int) -> int:
        """The operation that a move ends."""
        places = self._places(train)
        position = places.index(place)
        return self._events[places[position - 1]].operation if position else self._reached(train)

    def _include(self, train: int, place: int, last: dict[int, int]) -> None:
        operations = self._problem.trains[train].operations
        rests = (where for where in self._places(train) if where >= place)
        rest = next(rest for rest in rests if not operations[self._events[rest].operation].no_wait)
        last[train] = max(last.get(train, -1), rest)

    def _include_feeders(self, event: Event, last: dict[int, int]) -> None:
        for link in self._problem.links_into.get(event.train, ()):
            if event.operation >= link.operation and self._reached(link.feeder) < link.feeder_operation:
                places = self._places(link.feeder)
                arrival = next(place for place in places if self._events[place].operation >= link.feeder_operation)
                self._include(link.feeder, arrival, last)
