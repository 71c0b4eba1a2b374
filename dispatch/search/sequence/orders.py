"""Best insertion and the tabu search's moves (Liu 2008, sections 6.4.4 and 6.4.5), on orders of trains alone."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple, TypeVar

Order = list[int]
Outcome = TypeVar("Outcome")
Trial = Generator[list[Order], list[float], Outcome]
"""A search that hands out orders, and is sent their scores."""

_NEAR = 6


def best_insertion(trains: Sequence[int], longest: int, in_full: bool) -> Trial[Order]:
    """Grow an order by the train and the place that score best.

    In full it begins with the `longest` train and tries every train in every place. That takes the fourth power of
    their number, so otherwise it takes the `trains` as they are given, each to one of the last few places.
    """
    order = [longest if in_full else trains[0]]
    rest = [train for train in trains if train != order[0]]
    while rest:
        places = range(len(order), -1 if in_full else max(-1, len(order) - _NEAR), -1)
        grown = [(train, place) for place in places for train in (rest if in_full else rest[:1])]
        orders = [[*order[:place], train, *order[place:]] for train, place in grown]
        scores = yield orders
        chosen = scores.index(min(scores))
        order = orders[chosen]
        rest.remove(grown[chosen][0])
    return order


class Move(NamedTuple):
    """Take the train at one place of an order to another."""

    source: int
    target: int

    def applied(self, order: Order) -> Order:
        moved = order.copy()
        moved.insert(self.target, moved.pop(self.source))
        return moved


def block_moves(order: Order, blocks: Sequence[Sequence[int]]) -> Iterator[Move]:
    """Each train of a block, which follow one another over the bottleneck without a gap, goes to either end of it."""
    place = {train: number for number, train in enumerate(order)}
    for block in blocks:
        places = sorted({place[train] for train in block if train in place})
        yield from (Move(source, places[0]) for source in places[1:])
        yield from (Move(source, places[-1]) for source in places[:-1] if len(places) > 2)


class TabuList:
    """Pairs of trains, first and second, that a recent move parted and that may not come back in that order."""

    def __init__(self, length: int) -> None:
        self._pairs: deque[tuple[int, int]] = deque(maxlen=length)

    def note(self, order: Order, move: Move) -> None:
        first = move.source - 1 if move.target < move.source else move.source
        self._pairs.append((order[first], order[first + 1]))

    def forbids(self, order: Order, move: Move) -> bool:
        train = order[move.source]
        if move.target < move.source:
            return any((train, passed) in self._pairs for passed in order[move.target : move.source])
        return any((passed, train) in self._pairs for passed in order[move.source + 1 : move.target + 1])
