"""The record of the coal chain. Times are ticks, and amounts are kilograms."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...scenarios.chain.model import Ship


class Change(NamedTuple):
    """A train or a ship takes from a stock, or adds to it. A mine that never runs out has no `stock`."""

    time: int
    place: str
    product: str
    by: str
    amount: int
    stock: int | None
    by_ship: bool = False


class Call(NamedTuple):
    ship: Ship
    arrive: int
    berth: int | None = None
    berthed: int | None = None
    left: int | None = None


class Output(NamedTuple):
    produced: int
    railed: int
    left: int
    lost_when_full: int
    lost_to_failures: int


class Spell(NamedTuple):
    """A ship waits, or a consist stands idle. `detail` is the product, the pile or the incident."""

    who: str
    start: int
    duration: int
    cause: str
    detail: str | None


class Spells:
    def __init__(self) -> None:
        self._rows: list[Spell] = []
        self._open: dict[str, tuple[int, str, str | None]] = {}

    def add(self, who: str, start: int, duration: int, cause: str, detail: str | None) -> None:
        if duration > 0:
            self._rows.append(Spell(who, start, duration, cause, detail))

    def note(self, who: str, now: int, cause: str | None, detail: str | None = None) -> None:
        """From now on it waits for this cause, or no longer."""
        since, *before = self._open.get(who, (now, None, None))
        if before != [cause, detail]:
            if who in self._open:
                self.add(who, since, now - since, *self._open.pop(who)[1:])
            if cause is not None:
                self._open[who] = now, cause, detail

    def until(self, end: int) -> list[Spell]:
        """With those that are still going on."""
        going_on = (
            Spell(who, since, end - since, cause, detail)
            for who, (since, cause, detail) in self._open.items()
            if end > since
        )
        return [*self._rows, *going_on]


@dataclass
class ChainRecord:
    changes: list[Change] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    ship_waits: list[Spell] = field(default_factory=list)
    idle: list[Spell] = field(default_factory=list)
    """`who` is the fleet's number and the consist's, with a slash between."""
    cancelled: list[str] = field(default_factory=list)
    outputs: dict[str, Output] = field(default_factory=dict)
    end: int = 0
    """When the last train or ship had finished."""
    unmet: list[str] = field(default_factory=list)
    """Why ships were not served, and trips not run."""
