"""The coal chain of a scenario. Times are ticks, and amounts are whole kilograms, so that they balance exactly."""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ...dispatch.dispatchers.finding import InFile
from ...dispatch.when import When
from ..errors import InputError
from ..schema.distributions import TimeDistribution
from ..schema.times import ticks

HOUR, DAY = ticks(60), ticks(1440)


def kilograms(tonnes: float) -> int:
    return round(1000 * tonnes)


class Store(NamedTuple):
    stock: int = 0
    capacity: int | None = None


class Mine(NamedTuple):
    """Without a `rate`, in kilograms an hour, it never runs out."""

    product: str
    rate: int | None = None
    store: Store = Store()
    recharge: int = 0
    recharged_at: tuple[tuple[int, int], ...] = ()
    """The tracks, counted from 1, whose loaders are not ready when the run starts, each with when it is."""


class Maintenance(NamedTuple):
    when: When
    name: str


class Port(NamedTuple):
    rate: int
    berthing: int
    piles: Mapping[str, Store]
    maintenance: tuple[tuple[Maintenance, ...], ...]
    """For each berth."""
    shut: tuple[When, ...] = ()
    """When each berth has any of it."""
    sailing: When | None = None
    """When ships can leave, if not at all times."""

    @property
    def berths(self) -> int:
        return len(self.maintenance)

    def time_to_berth(self, ship: "Ship") -> int:
        """Negative for a ship whose loading began before the run starts."""
        if ship.berthed_for is not None:
            return self.berthing - ship.berthed_for
        return self.berthing if ship.berth is None else 0

    def sails(self, loaded: int) -> int:
        return self.sailing.next_on(loaded) if self.sailing else loaded

    def loading(self, ship: "Ship") -> int:
        return -(-sum(ship.cargo.values()) * HOUR // self.rate)


class Ship(NamedTuple):
    name: str
    series: str
    port: str
    announced: int
    arrive: int
    cargo: Mapping[str, int]
    laytime: int
    demurrage_a_day: float
    priority: float = 0
    gap: TimeDistribution | None = None
    """After the ship before it in its series, if that is random. `arrive` then goes by the mean."""
    notice: int | None = None
    berth: int | None = None
    """Where it is being loaded when the run starts. Its cargo is then what it still has to take."""
    berthed_for: int | None = None
    """Or else its cargo is whole, and it has been at that berth so long by then."""

    def arriving(self, time: int) -> "Ship":
        return self._replace(arrive=time, announced=0 if self.notice is None else max(0, time - self.notice))

    def demurrage(self, arrived: int, left: int) -> float:
        return round(max(0, left - arrived - self.laytime) * self.demurrage_a_day / DAY, 6)


class OwnRailing(NamedTuple):
    """A user's function, packed as a dispatcher is."""

    label: str
    packed: bytes
    fingerprint: str

    def load(self) -> Callable[..., Any]:
        """Afresh, so that notes from one run never reach the next."""
        target, options, _ = pickle.loads(self.packed)
        try:
            return partial(target.load() if isinstance(target, InFile) else target, **options)
        except (LookupError, TypeError):
            raise InputError(f"the railing '{self.label}' is no function. Give one as file.py:name.") from None


@dataclass(frozen=True)
class Chain:
    mines: Mapping[str, Mine]
    """Every mine of every fleet."""
    ports: Mapping[str, Port]
    port_of: Mapping[str, str]
    """By dump section."""
    ships: tuple[Ship, ...]
    """In the order of their timetable."""
    is_endless: bool = False
    """All demand is there from the start, so ships and trips keep near their order to hold the mix."""

    def pile_of(self, mine: str, dump: str) -> tuple[str, str]:
        """The port and the product. A dump without a port is one by itself, with unlimited piles."""
        return self.port_of.get(dump, dump), self.mines[mine].product

    def cargo_for(self, pile: tuple[str, str]) -> int:
        return sum(ship.cargo.get(pile[1], 0) for ship in self.ships if ship.port == pile[0])

    def largest_cargo(self, pile: tuple[str, str]) -> int:
        return max((ship.cargo.get(pile[1], 0) for ship in self.ships if ship.port == pile[0]), default=0)

    def piles(self) -> dict[tuple[str, str], Store]:
        return {(name, product): pile for name, port in self.ports.items() for product, pile in port.piles.items()}
