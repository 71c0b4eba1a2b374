"""Mines, stockpiles, berths and ships. docs/reference/chain.md explains each key."""

from statistics import fmean
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from .distributions import RandomTime, TimeDistribution
from .fields import Interval, Minutes, Name, Names, Positive, Spec, key
from .trains import check_series
from .when import MOST_REPEATS, Whens

DEFAULT_PRODUCT = "coal"
MOST_SHIPS = 100_000

_Amount = Annotated[float, Field(ge=0, le=1e12)]


class _StoreSpec(Spec):
    stock_t: _Amount = key("The tonnes there at the start.", 0)
    capacity_t: Positive | None = key("The most that it holds. By default any amount.", None)

    def check_across_keys(self) -> None:
        if self.capacity_t is not None and self.stock_t > self.capacity_t:
            raise ValueError("'stock_t' is more than 'capacity_t'. Lower the one, or raise the other")


class SupplySpec(_StoreSpec):
    product: Name = DEFAULT_PRODUCT
    rate_tph: _Amount | None = key("Tonnes an hour. Without it the mine never runs out.", None)
    recharge: Minutes = key("How long a loader needs between two trains.", 0)


class PileSpec(_StoreSpec):
    pass


def _by_product(value: Any) -> Any:
    return value if isinstance(value, dict) else {"": value}


_Cargo = Annotated[
    dict[str, Positive], Field(min_length=1), BeforeValidator(_by_product, Positive | dict[Name, Positive])
]


def _gap(value: Any) -> float | TimeDistribution | None:
    kind: Any = RandomTime if isinstance(value, dict | list | tuple) else Interval
    gap = None if value is None else TypeAdapter(kind).validate_python(value)
    if isinstance(gap, TimeDistribution):
        # The ships are laid out by it even while the rest of a faulty file is being checked.
        gap.check_across_keys()
    return gap


_Gap = Annotated[float | TimeDistribution | None, PlainValidator(_gap, Minutes | list[Minutes] | TimeDistribution)]
_GAPS = 200


class ShipSpec(Spec):
    name: Name
    arrive: Minutes
    every: _Gap = key("The time between the ships of a series, or its distribution. Needs count.", None)
    count: Annotated[int, Field(ge=1, le=MOST_SHIPS)] | None = key("The number of ships in the series.", None)
    cargo_t: _Cargo = key("Tonnes by product, or a number if the port has one product.")
    notice: Minutes | None = key("How long before 'arrive' it is announced. By default from the start.", None)
    laytime: Minutes = key("The time from its arrival that is free of demurrage.", 0)
    demurrage_a_day: _Amount = key("What each day after that costs, until it leaves.", 0)
    priority: float = key("Among ships whose cargo is ready, the higher berths first.", 0)

    def check_across_keys(self) -> None:
        check_series(self.every and self.interval, self.count, "ships")
        if self.every is not None and not self.interval:
            raise ValueError("'every' must be above 0")

    @property
    def gaps(self) -> list[float]:
        """Equally likely times between two ships."""
        if isinstance(self.every, TimeDistribution):
            return list(self.every.values or (self.every.quantile((n + 0.5) / _GAPS) for n in range(_GAPS)))
        return [self.every or 0]

    @property
    def interval(self) -> float:
        """The mean time between two ships."""
        return getattr(self.every, "mean", None) or fmean(self.gaps)

    def names(self) -> list[str]:
        return [self.name] if self.every is None else [f"{self.name}-{n + 1}" for n in range(self.count or 1)]


class WindowSpec(Spec):
    """A time in which something is shut, once or again and again."""

    when: Whens = key("The hours, weekdays, months or dates, without end. In place of 'from' and 'to'.", ())
    start: Minutes | None = Field(None, alias="from")
    to: Minutes | None = None
    length: Interval | None = key("How long it lasts, in place of 'to'.", None, alias="for")
    every: Interval | None = key("The time from one closure to the next. Needs count.", None)
    count: Annotated[int, Field(ge=1, le=MOST_REPEATS)] | None = key("How often it closes.", None)

    @property
    def end(self) -> float:
        return (self.start or 0) + (self.length or 0) if self.to is None else self.to

    @property
    def recurs(self) -> bool:
        return bool(self.when or self.every)

    def check_across_keys(self) -> None:
        if self.when:
            if any(given is not None for given in (self.start, self.to, self.length, self.every, self.count)):
                raise ValueError("'when' is in place of 'from', 'to', 'for', 'every' and 'count'. Keep it, or them")
            return
        if self.start is None:
            raise ValueError("the key 'from' is missing. Add it, or 'when'")
        if (self.to is None) == (self.length is None):
            raise ValueError("give either 'to', when it ends, or 'for', how long it lasts")
        if self.end <= self.start:
            raise ValueError("'to' must be later than 'from'. Past midnight, write 25:10 or 1d 01:10")
        check_series(self.every, self.count, "closures")


class MaintenanceSpec(WindowSpec):
    berth: Annotated[int, Field(ge=1)] | None = key("By default all of them.", None)


class PortSpec(Spec):
    berths: Annotated[int, Field(ge=1, le=200)] = 1
    load_tph: Positive | None = key("Tonnes an hour, for each berth.", None)
    berthing: Minutes = key("How long a ship holds its berth before loading begins.", 0)
    dumps: Names = key("More dump sections that feed the same stockpiles.", ())
    stockpiles: dict[Name, Annotated[PileSpec, BeforeValidator(lambda value: value or {}, PileSpec | None)]] = key(
        "By product. One that is not listed is empty and unlimited.", default_factory=dict
    )
    ships: tuple[ShipSpec, ...] = ()
    maintenance: tuple[MaintenanceSpec, ...] = key("No ship berths or loads from 'from' until 'to'.", ())
    sailing: Whens = key("When ships can leave, as at high water. A loaded ship keeps its berth until then.", ())

    def check_across_keys(self) -> None:
        if self.ships and self.load_tph is None:
            raise ValueError("a port with ships needs 'load_tph', the tonnes an hour of each berth")
