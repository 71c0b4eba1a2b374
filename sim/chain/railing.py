"""Which mine a free consist goes to, and whether it goes now. A railing is a function of the offers and the time."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

PATIENCE = 60
"""Minutes. A consist stays at its base if it would wait for more than this, and for one more train to load."""
_BIASES = (0.05, 0.25)
"""How many minutes of waiting it is worth to start on a minute of a mine's remaining work. Each is tried."""
_TURNS = 6
"""Of the whole fleet, that are played out at most."""
_AT_A_LOADER, _ON_THE_LINE = 1.2, 1.05
"""Allowances for changing trains at a loader, and for meets."""
_OWN_WAIT = 0.1
"""The weight of a trip's own wait, which settles near ties in favour of going where it can load."""


@dataclass(frozen=True)
class Offer:
    """A trip that a free consist may start now, with what is known of its mine and its pile. Times are minutes."""

    fleet: str
    mine: str
    product: str
    port: str
    payload_t: float
    wait: float
    """How much later it is expected to start loading than on an empty railway: for queues, failures and coal."""
    load: float
    """The time from one train to the next at this mine, by its loaders or its production."""
    cycle: float
    """The whole trip on an empty railway."""
    others_free: tuple[float, ...]
    """When each other consist of the fleet is expected to be free."""
    trips_left: int
    """Of the demand so far. Under `stock` and `ships` there is no such limit, and this is 0."""
    behind: float
    """How many trips the mine has had fewer than its share."""
    mine_stock_t: float
    pile_t: float
    """With the tonnes under way."""
    pile_capacity_t: float
    short_t: float
    """What the announced ships lack of this product, beyond `pile_t`."""
    needed_at: float
    """When the first ship that lacks some is due; infinite if none does."""


Railing = Callable[[Sequence[Offer], float], Offer | None]


def _worth_starting(offers: Sequence[Offer]) -> list[Offer]:
    """A built-in railing takes no other, so the depot asks it only if there is such an offer and a choice."""
    return [offer for offer in offers if offer.wait <= PATIENCE + offer.load]


def flexible(offers: Sequence[Offer], now: float) -> Offer | None:
    """The trip after which the rest of the demand is expected to be done soonest.

    The shortest wait alone would starve the busiest mine, and leave all its trips to queue at the end.
    """

    def finish(offer: Offer) -> float:
        return min(_played_out(offers, offer, now, bias) for bias in _BIASES) + _OWN_WAIT * offer.wait

    best = min(offers, key=finish)
    return best if _worth_starting([best]) else None


def _played_out(offers: Sequence[Offer], first: Offer, now: float, bias: float) -> float:
    """When the last trip is back, on a railway where trains queue only at the mines."""
    free = sorted([now, *first.others_free])
    share = min(1, _TURNS * len(free) / max(1, sum(offer.trips_left for offer in offers)))
    left = [max(1, round(share * offer.trips_left)) for offer in offers]
    ready = [now + offer.wait for offer in offers]
    number = offers.index(first)
    while True:
        start = max(free[0], ready[number])
        ready[number], left[number] = start + _AT_A_LOADER * offers[number].load, left[number] - 1
        heapq.heapreplace(free, start + _ON_THE_LINE * offers[number].cycle)
        if not any(left):
            return max(free)
        _, number = min(
            (max(free[0], ready[n]) - bias * left[n] * offer.load, n) for n, offer in enumerate(offers) if left[n]
        )


def stock(offers: Sequence[Offer], now: float) -> Offer | None:
    """First for ships that wait, and then for the emptiest pile."""

    def rank(offer: Offer) -> tuple[float, ...]:
        fill = offer.pile_t / offer.pile_capacity_t if offer.pile_capacity_t < math.inf else -offer.short_t
        return offer.needed_at if offer.needed_at <= now else math.inf, fill, *_among_equals(offer)

    return min(_worth_starting(offers), key=rank, default=None)


def ships(offers: Sequence[Offer], now: float) -> Offer | None:
    """For the ship that is due first."""
    return min(_worth_starting(offers), key=lambda offer: (offer.needed_at, *_among_equals(offer)), default=None)


def _among_equals(offer: Offer) -> tuple[float, float]:
    return offer.wait // PATIENCE, -offer.behind


RAILINGS: dict[str, Railing] = {"flexible": flexible, "stock": stock, "ships": ships}
