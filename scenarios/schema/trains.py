"""A train in a scenario file, whether timetabled or announced during the run."""

from typing import Annotated

from pydantic import Field

from .fields import Interval, Minutes, Name, Names, Spec, key, shorthand
from .when import Whens

MOST_TRAINS = 200_000


def check_series(every: float | None, count: int | None, what: str) -> None:
    if every is not None and count is None:
        raise ValueError(f"'every' needs 'count', the number of {what}")
    if every is None and count not in (None, 1):
        raise ValueError(f"'count' needs 'every', the time between {what}")


class StopSpec(Spec):
    dwell: Minutes = 0
    depart: Minutes | None = key("The earliest departure.", None)
    arrive: Minutes | None = key("The timetabled arrival, from which punctuality there counts.", None)
    passes: Minutes | None = Field(None, alias="pass", description="The timetabled time of a train that does not stop.")

    def check_across_keys(self) -> None:
        if self.passes is not None and (self.dwell or self.depart is not None or self.arrive is not None):
            raise ValueError("'pass' is for a train that does not stop. Remove it, or 'dwell', 'arrive' and 'depart'")


class JourneySpec(Spec):
    name: Name
    train_class: Name | None = Field(None, alias="class")
    origin: Name = Field(alias="from")
    to: Name
    via: Names = key("Sections to pass, in order. The train may reverse at each.", ())
    stops: dict[Name, Annotated[StopSpec, shorthand("dwell", Minutes | StopSpec)]] = key(
        "Section to dwell, or to a dwell and an earliest departure.", default_factory=dict
    )
    run: dict[Name, Minutes] = key(
        "Section to running time, where this train's differs from its class's.", default_factory=dict
    )


class TrainSpec(JourneySpec):
    depart: Minutes = key("When the train appears.", 0)
    due: Minutes | None = key("Lateness counts from here. By default the arrival alone and undisturbed.", None)
    every: Interval | None = key("The time between the trains of a series. Needs count.", None)
    count: Annotated[int, Field(ge=1, le=MOST_TRAINS)] | None = key("The number of trains in the series.", None)
    when: Whens = key("Only those of its trains run that depart then.", ())
    on_line: bool = key("At time 0 it holds its first section already, and what its tail covers.", False)
    track: Annotated[int, Field(ge=1)] | None = key("The track that it holds then. By default the best free one.", None)

    def check_across_keys(self) -> None:
        check_series(self.every, self.count, "trains")
        if self.on_line and (self.count or 1) > 1:
            raise ValueError("only one train of a series can be 'on_line'. List it by itself")
        if self.track is not None and not self.on_line:
            raise ValueError("'track' is where a train stands at time 0. Add 'on_line: true', or remove it")

    def names(self) -> list[str]:
        return [self.name] if self.every is None else [f"{self.name}-{n + 1}" for n in range(self.count or 1)]
