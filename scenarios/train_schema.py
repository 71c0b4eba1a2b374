"""A train in a scenario file, whether timetabled or announced during the run."""

from typing import Annotated

from pydantic import Field

from .fields import Interval, Minutes, Name, Names, Spec, shorthand

MOST_TRAINS = 200_000


class StopSpec(Spec):
    dwell: Minutes = 0
    depart: Minutes | None = None


class JourneySpec(Spec):
    name: Name
    train_class: Name | None = Field(None, alias="class")
    origin: Name = Field(alias="from")
    to: Name
    via: Names = ()
    stops: dict[Name, Annotated[StopSpec, shorthand("dwell", Minutes | StopSpec)]] = Field(default_factory=dict)
    run: dict[Name, Minutes] = Field(default_factory=dict)


class TrainSpec(JourneySpec):
    depart: Minutes = 0
    due: Minutes | None = None
    every: Interval | None = None
    count: Annotated[int, Field(ge=1, le=MOST_TRAINS)] | None = None

    def _check_across_keys(self) -> None:
        if self.every is not None and self.count is None:
            raise ValueError("'every' needs 'count', the number of trains")
        if self.every is None and self.count not in (None, 1):
            raise ValueError("'count' needs 'every', the time between trains")

    def names(self) -> list[str]:
        return [self.name] if self.every is None else [f"{self.name}-{n + 1}" for n in range(self.count or 1)]
