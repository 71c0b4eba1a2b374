"""What a fleet's consists are made of, and their service. docs/reference/trains.md explains each key."""

from statistics import fmean
from typing import Annotated

from pydantic import Field

from .distributions import RandomTime, TimeDistribution
from .fields import Positive, Spec, key

_SHARES = 200


class WagonsSpec(Spec):
    count: Annotated[int, Field(ge=1, le=10_000)] = key("The number of wagons in a train.")
    payload_t: Positive = key("The tonnes that each carries.")
    length_m: Positive = key("The length of each.")
    tare_t: Positive = key("The mass of each when it is empty.")


class LocomotivesSpec(Spec):
    count: Annotated[int, Field(ge=1, le=100)] = key("The number of locomotives in a train.")
    length_m: Positive = key("The length of each.")
    mass_t: Positive = key("The mass of each.")
    power_kw: Positive | None = key("The power of each, at the wheel.", None)
    force_kn: Positive | None = key("The most that each can pull with.", None)


class ServiceSpec(Spec):
    every_trips: Annotated[int, Field(ge=1, le=100_000)] = key("The trips that a consist makes between two services.")
    duration: RandomTime = key("How long it then stands at its base.", alias="for")
    staggered: bool = key("The consists begin evenly spread between two services, and not all just after one.", False)

    @property
    def mean_duration(self) -> float:
        times = self.duration.values or [self.duration.quantile((n + 0.5) / _SHARES) for n in range(_SHARES)]
        return self.duration.mean or fmean(times)

    @property
    def is_random(self) -> bool:
        return len(set(self.duration.values or (0, 1))) > 1

    def at_its_mean(self) -> "ServiceSpec":
        fixed = TimeDistribution(distribution="observed", values=(self.mean_duration,))
        return self.model_copy(update={"duration": fixed})

    def trips_before(self, consist: int, size: int) -> int:
        """Those that a consist, counted from 0, has made since its last service when the run starts."""
        return consist * self.every_trips // size if self.staggered else 0
