"""The `disturbances` of a scenario file. docs/reference/disturbances.md explains each kind."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from ..errors import suggestion
from .distributions import Distribution, RandomFactor, RandomInterval, RandomTime, TimeDistribution
from .fields import Minutes, Name, Names, Positive, Spec, key
from .trains import JourneySpec
from .when import Whens

Probability = Annotated[float, Field(ge=0, le=1)]

SHORTEST_MEDIAN_INTERVAL = 0.5
"""Minutes. Incidents any closer would swamp a run."""


def _dutch_2022(median: float, p90: float) -> Any:
    """Durations of Dutch incidents in 2022, from Rijden de Treinen."""
    return lambda: TimeDistribution(distribution="lognormal", median=median, p90=p90)


class _Disturbance(Spec):
    name: Name | None = None
    when: Whens = key("It can begin only then. A speed limit without 'at' or 'every' is in force throughout.", ())
    fitted_to: Names = key("The dates of the record that calibrate fitted, for validate to tell.", ())
    day_spread: tuple[Annotated[float, Field(ge=0, le=1e9)], ...] = key(
        "How much those days varied: the standard deviations of their mean lateness and their percentage on time.", ()
    )


class OnTrains(_Disturbance):
    """Hits the trains named, the trains of the classes named, or else all."""

    trains: Names = ()
    classes: Names = ()


class Recurring(_Disturbance):
    """Happens once `at` a time, or again and again with `every` between."""

    at: Minutes | None = None
    every: RandomInterval | None = key(
        "The time from the end of one to the start of the next, so it drifts against the clock: for fixed hours, use "
        "'when'. A bare time is the mean of an exponential distribution.",
        None,
    )

    def check_across_keys(self) -> None:
        if by_distance(self):
            if self.at is not None or self.every is not None:
                raise ValueError("'every_train_km' is in place of 'at' and 'every'. Keep one")
        elif (self.at is None) == (self.every is None) and not is_throughout(self):
            raise ValueError("give either 'at', a time, or 'every', the mean time between two")
        if self.every is not None and self.every.quantile(0.5) < SHORTEST_MEDIAN_INTERVAL:
            raise ValueError("'every' is under a minute. A bare number is minutes; write 200h or 7d")


_TrainKm = Annotated[float, Field(ge=0.1, le=1e12)]
_TRAIN_KM = "In place of 'every': the mean distance that trains run between two."


class Correlation(Spec):
    day: Probability = key("The share of the variation that is common to all trains on one day.", 0)
    train: Probability = key("The share of the variation that is common to one train's whole journey.", 0)

    def check_across_keys(self) -> None:
        if self.day + self.train > 1 + 1e-9:
            raise ValueError("'day' and 'train' are shares of one whole. Lower them until they add up to 1 at most")


class ByChance(OnTrains):
    """Drawn for each train, or each train and section, unless `per` or `correlation` ties the draws together."""

    probability: Probability = key("The chance for each draw.", 1)
    per: Literal["day", "train"] | None = key("Draw only once a day, or once a train.", None)
    correlation: Correlation | None = key("Makes bad days and slow trains, by tying the random draws together.", None)

    def check_across_keys(self) -> None:
        if self.per == "day" and self.correlation and self.correlation.train:
            raise ValueError("what is drawn once a day is the same for every train. Remove 'correlation.train'")


class LateDeparture(ByChance):
    kind: Literal["late_departure"]
    delay: RandomTime


class ExtraTime(ByChance):
    kind: Literal["running_time", "dwell_time", "loading_time", "unloading_time"]
    sections: Names = ()
    factor: RandomFactor | None = None
    delay: RandomTime | None = None

    def check_across_keys(self) -> None:
        super().check_across_keys()
        if (self.factor is None) == (self.delay is None):
            raise ValueError("give either 'factor', a multiple of the planned time, or 'delay', a time to add")


class Breakdown(OnTrains, Recurring):
    kind: Literal["breakdown"]
    every_train_km: _TrainKm | None = key(_TRAIN_KM, None)
    duration: RandomTime = key("How long it lasts.", default_factory=_dutch_2022(20, 96))
    estimate: Minutes | None = key("All that dispatchers are told of the duration.", None)


class OnSections(Recurring):
    """Hits the places named, or else all sections but the terminals."""

    sections: Names = ()
    together: bool = key("One draw of time and duration strikes all the places at once, as a storm does.", False)

    def sections_among(self, line: Sequence[str]) -> Sequence[str]:
        return self.sections or line


class Failure(OnSections):
    kind: Literal["failure"]
    every_train_km: _TrainKm | None = key(_TRAIN_KM, None)
    production: Names = key("Mines whose production stops. Their loaders are 'sections'.", ())
    ship_loaders: Names = key("Ports whose berths stop loading, each by itself.", ())
    track: Annotated[int, Field(ge=1)] | None = None
    each_track: bool | None = None
    stops_trains: bool | None = None
    duration: RandomTime = key("How long it lasts.", default_factory=_dutch_2022(107, 283))
    estimate: Minutes | None = key("All that dispatchers are told of the duration.", None)

    def check_across_keys(self) -> None:
        super().check_across_keys()
        if self.every_train_km and (self.together or self.production or self.ship_loaders):
            raise ValueError(
                "with 'every_train_km' a section fails under one train, so 'together', 'production' and 'ship_loaders' "
                "do not go with it. Use 'every'"
            )

    def sections_among(self, line: Sequence[str]) -> Sequence[str]:
        return self.sections if self.production or self.ship_loaders else super().sections_among(line)


class SpeedLimit(OnSections):
    kind: Literal["speed_limit"]
    duration: RandomTime | None = key("How long it lasts. Needed with 'at' or 'every'.", None)
    speed_kmh: Positive | None = key("The top speed.", None)
    factor: Annotated[float, Field(ge=1, le=1000)] | None = key(
        "Multiplies the running time, not the speed: 2 is half the speed.", None
    )
    length_m: Positive | None = key("The limit covers only so much of each section, at its middle.", None)

    def check_across_keys(self) -> None:
        super().check_across_keys()
        if is_throughout(self) and self.duration is not None:
            raise ValueError("it is in force for as long as 'when' holds. Remove 'duration', or add 'every'")
        if not is_throughout(self) and self.duration is None:
            raise ValueError("the key 'duration' is missing. Add it")
        if (self.speed_kmh is None) == (self.factor is None):
            raise ValueError("give either 'speed_kmh' (or 'speed_mph') or 'factor', a multiple of the running time")


class ExtraTrain(Recurring):
    kind: Literal["extra_train"]
    train: JourneySpec
    notice: Minutes = 0
    until: Minutes | None = None


class LateShip(_Disturbance):
    kind: Literal["late_ship"]
    ships: Names = key("Ships or series of them. By default all.", ())
    probability: Probability = key("The chance for each draw.", 1)
    delay: RandomTime


class Cancellation(_Disturbance):
    kind: Literal["cancellation"]
    fleets: Names = key("By default all.", ())
    probability: Annotated[float, Field(ge=0, le=0.99)] = key("The chance for each trip.")
    duration: RandomTime | None = key("How long the consist then stands. By default for as long as the trip.", None)


AnyDisturbance = LateDeparture | ExtraTime | Breakdown | Failure | SpeedLimit | ExtraTrain | LateShip | Cancellation

_KINDS: dict[str, type[AnyDisturbance]] = {
    "late_departure": LateDeparture,
    "running_time": ExtraTime,
    "dwell_time": ExtraTime,
    "loading_time": ExtraTime,
    "unloading_time": ExtraTime,
    "breakdown": Breakdown,
    "failure": Failure,
    "speed_limit": SpeedLimit,
    "extra_train": ExtraTrain,
    "late_ship": LateShip,
    "cancellation": Cancellation,
}


def labelled(disturbances: Iterable[AnyDisturbance]) -> Iterator[tuple[str, AnyDisturbance]]:
    """The label keys the draws, so adding a disturbance of another kind changes none of them."""
    seen: Counter[str] = Counter()
    for disturbance in disturbances:
        label = disturbance.name or disturbance.kind
        seen[label] += 1
        yield label if seen[label] == 1 else f"{label}-{seen[label]}", disturbance


def happens_once(disturbance: AnyDisturbance) -> bool:
    return isinstance(disturbance, Recurring) and disturbance.at is not None


def by_distance(disturbance: _Disturbance) -> bool:
    """Whether it comes with the kilometres that trains run."""
    return isinstance(disturbance, Breakdown | Failure) and disturbance.every_train_km is not None


def is_throughout(disturbance: _Disturbance) -> bool:
    """Whether it is a speed limit that is in force whenever its `when` holds."""
    is_limit = isinstance(disturbance, SpeedLimit) and disturbance.at is None and disturbance.every is None
    return is_limit and bool(disturbance.when)


def is_fixed(disturbance: AnyDisturbance) -> bool:
    """Whether it is the same in every replication."""
    if by_distance(disturbance):
        return False
    amounts = [value for value in vars(disturbance).values() if isinstance(value, Distribution)]
    return getattr(disturbance, "probability", 1) in (0, 1) and all(
        len(set(amount.values or (0, 1))) == 1 for amount in amounts
    )


def _by_kind(value: Any) -> AnyDisturbance:
    if isinstance(value, AnyDisturbance):
        return value
    if not isinstance(value, dict) or "kind" not in value:
        raise ValueError(f"a disturbance is a mapping with a 'kind': {', '.join(_KINDS)}")
    kind = str(value["kind"])
    if kind not in _KINDS:
        raise ValueError(f"unknown kind '{kind}'. {suggestion(kind, _KINDS)}")
    return _KINDS[kind].model_validate(value)


Disturbance = Annotated[AnyDisturbance, PlainValidator(_by_kind, AnyDisturbance)]
