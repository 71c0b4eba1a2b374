"""Something that could be built, bought or done differently, and what it costs."""

import math
from dataclasses import dataclass, replace

from ..schema.prices import PricesSpec
from ..variants import Edit


@dataclass(frozen=True, eq=False)
class Change:
    kind: str
    """One of the catalogue's, or `bundle`, or the kind of a user's single edit."""
    place: str
    """The section, fleet, port or path that it changes."""
    description: str
    edits: tuple[Edit, ...]
    action: str = ""
    """The description without the place, for a table that has a column for that."""
    given_name: str | None = None
    is_proposed: bool = True
    """By a study, and not listed by the user."""
    cost: float | None = None
    is_in_km: bool = False
    """The cost is the kilometres of new track, because no price is known."""
    cost_a_year: float = 0
    track_km: float | None = None
    """Of new track."""
    most: int = 1
    """How many times it may be bought."""
    needs: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    lead: int = 0
    """The years from paying for it until it works."""
    life: int | None = None
    room_m: float | None = None
    """For longer trains, the room that a new siding must then have."""

    @property
    def edit(self) -> Edit:
        return self.edits[0]

    @property
    def name(self) -> str:
        return self.given_name or self.description

    @property
    def label(self) -> str:
        if not self.edits:
            return self.name
        if self.description.casefold().startswith(self.name.casefold() + " ") or not self.given_name:
            return self.name + self.description[len(self.name) :]
        return f"{self.name} ({self.description})"

    @property
    def has_price(self) -> bool:
        return self.cost is not None and not self.is_in_km

    def costed_in_km(self) -> "Change":
        return replace(self, cost=self.track_km if self.edits else 0, is_in_km=True)

    def present_cost(self, prices: PricesSpec | None) -> float:
        """If it is paid for now and works in the years from 1 on. Without prices it is the plain cost."""
        return self.cost or 0 if prices is None else self._present_cost(prices, 1, prices.years, 1)

    def present_cost_from(self, prices: PricesSpec, year: int, last: int) -> float:
        """If it works in the years from that one to the `last`. It is infinite if the lead does not allow that."""
        return math.inf if year < self.lead else self._present_cost(prices, year, last, self.lead)

    def _present_cost(self, prices: PricesSpec, first: int, last: int, lead: int) -> float:
        price, running = self.cost or 0, prices.present_of_yearly(self.cost_a_year, first, last)
        if self.life is None:
            return prices.present(price, first - lead) + running
        starts = range(first, last + 1, self.life)
        years_left = starts[-1] + self.life - 1 - last
        credit = prices.present(price * years_left / self.life, last)
        return sum(prices.present(price, start - lead) for start in starts) + running - credit
