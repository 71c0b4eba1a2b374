"""Which mine a free consist goes to, and whether it goes now. A railing is a function of the offers and the time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_PATIENCE = 60
"""Minutes. A consist stays at its base if it would wait for more than this, and for one more train to load."""
_WORK_AGAINST_WAIT = 0.05
"""How many minutes of waiting it is worth to start on a minute of a mine's remaining work."""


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
    return [own for own in offers if own.wait <= _PATIENCE + own.load]


def flexible(offers: Sequence[Offer], now: float) -> Offer | None:
    """The shortest wait, but sooner to a mine with much left to do, lest all its trips queue at the end."""
    return min(
        _worth_starting(offers),
        key=lambda own: own.wait - _WORK_AGAINST_WAIT * own.trips_left * own.load,
        default=None,
    )


def stock(offers: Sequence[Offer], now: float) -> Offer | None:
    """First for ships that wait, and then for the emptiest pile."""

    def rank(own: Offer) -> tuple[float, ...]:
        fill = own.pile_t / own.pile_capacity_t if own.pile_capacity_t < math.inf else -own.short_t
        return own.needed_at if own.needed_at <= now else math.inf, fill, *_among_equals(own)

    return min(_worth_starting(offers), key=rank, default=None)


def ships(offers: Sequence[Offer], now: float) -> Offer | None:
    """For the ship that is due first."""
    return min(_worth_starting(offers), key=lambda own: (own.needed_at, *_among_equals(own)), default=None)


def _among_equals(offer: Offer) -> tuple[float, float]:
    return offer.wait // _PATIENCE, -offer.behind


RAILINGS: dict[str, Railing] = {"flexible": flexible, "stock": stock, "ships": ships}
