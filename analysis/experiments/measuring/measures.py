"""Every measure that a study can judge by. docs/reference/measures.md defines them."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ....scenarios.errors import InputError, suggestion
from ....scenarios.scenario import Scenario

Totals = Mapping[str, float]
"""The sums of one run, or of one class in it. Times are in the unit of the outputs."""

THROUGHPUT, TRAIN_HOURS = "tonnes_a_year", "train_hours_a_year"
MONEY = "money"
"""What `possession` can also judge by. It is worked out from other measures and the prices."""
ON_TIME = (5, 15)
"""The minutes late within which a train counts as on time, unless the user gives others."""
PARTS = ("primary_delay", "knock_on_delay", "traffic_delay", "recovered")


def has_ships(scenario: Scenario) -> bool:
    return bool(scenario.chain and scenario.chain.ships)


def _has_fleets(scenario: Scenario) -> bool:
    return bool(scenario.fleets)


def _has_demand(scenario: Scenario) -> bool:
    return any(fleet.runs_its_demand for fleet in scenario.fleets)


def _has_lengths(scenario: Scenario) -> bool:
    return bool(scenario.network) and any(section.length_m for section in scenario.network.sections.values())


def _has_masses(scenario: Scenario) -> bool:
    return any(train_class.mass_t for train_class in scenario.classes.values())


class Measure(NamedTuple):
    name: str
    words: str
    unit: str | None = None
    """None for a time, whose unit is that of the input."""
    sign: int = -1
    """1 where more is better, and -1 where less is."""
    applies: Callable[[Scenario], bool] = lambda _: True
    is_of_trains: bool = True
    """It counts only trains that run, and so leaves out the consists that stand idle."""
    total: str = ""
    """The one that it is read from, if not that of its own name."""
    per: tuple[str, float] | None = None
    """Another total to divide that by, and how much of it."""

    def read(self, totals: Totals) -> float | None:
        total = totals[self.total or self.name]
        if self.per is None:
            return total
        divisor, much = self.per
        return round(much * total / totals[divisor], 6) if totals[divisor] else None


class OwnMeasure(str):
    """The name of a user's function, which carries the function to wherever a run is made."""

    packed: bytes
    unit: str
    sign: int

    def __new__(cls, name: str, packed: bytes, unit: str, sign: int) -> "OwnMeasure":
        own = super().__new__(cls, name)
        own.packed, own.unit, own.sign = packed, unit, sign
        return own

    def __reduce__(self) -> tuple[object, ...]:
        return OwnMeasure, (str(self), self.packed, self.unit, self.sign)


def own_among(*names: str) -> OwnMeasure | None:
    return next((name for name in names if isinstance(name, OwnMeasure)), None)


_OF_TRAINS = (
    Measure("total_delay", "total delay"),
    Measure("weighted_delay", "weighted delay"),
    Measure("journey_time", "journey time"),
    Measure("lateness", "weighted lateness"),
    Measure("primary_delay", "primary delay"),
    Measure("knock_on_delay", "knock-on delay"),
    Measure("traffic_delay", "traffic delay"),
    Measure("recovered", "recovered"),
    Measure("delay_per_100_km", "delay per 100 train-km", None, -1, _has_lengths, True, "total_delay", ("metres", 1e5)),
)
_OTHERS = (
    Measure("energy_kwh", "energy", "kWh", -1, _has_masses),
    Measure("recrews", "number of relief crews", "", -1, lambda scenario: scenario.has_crews, False),
    Measure("trains", "trains", "", 1, lambda _: False),
    Measure("makespan", "makespan", is_of_trains=False),
    Measure(THROUGHPUT, "throughput", "t a year", 1, _has_fleets, False),
    Measure("trips_a_day", "trips a day", "", 1, lambda _: False),
    Measure(TRAIN_HOURS, "weighted delay", "train hours a year", -1, lambda _: False, False),
    Measure("tonnes", "tonnes", "t", 1, _has_fleets, False),
    Measure("cycle_time", "cycle time", None, -1, _has_fleets),
    Measure("delay_a_trip", "delay a trip", None, -1, lambda _: False),
    Measure("demand_met", "chance of meeting demand", "%", 1, _has_demand, False),
    Measure("shipped_t", "tonnage shipped", "t", 1, has_ships, False),
    Measure("ship_wait", "wait of all ships", None, -1, has_ships, False),
    Measure("demurrage", "demurrage", "", -1, has_ships, False),
    Measure("time_in_port", "time in port of all ships", None, -1, has_ships, False),
    Measure("traced_knock_on_delay", "traced knock-on delay"),
)


def _on_time(limit: str) -> Measure:
    return Measure(f"on_time_{limit}", f"share of trains within {limit} min", "%", 1, per=("trains", 100))


def measures(on_time: Iterable[float] = ()) -> list[Measure]:
    return [*_OF_TRAINS, *(_on_time(f"{limit:g}") for limit in on_time), *_OTHERS]


def measure_named(name: str) -> Measure:
    if isinstance(name, OwnMeasure):
        return Measure(name, name.replace("_", " "), name.unit, name.sign, is_of_trains=False)
    if name.startswith("on_time_"):
        return _on_time(name.removeprefix("on_time_"))
    return next(measure for measure in measures() if measure.name == name)


def figures(totals: Totals, on_time: Iterable[float] = ()) -> dict[str, float | None]:
    """Each measure that the totals allow."""
    found = (measure for measure in measures(on_time) if (measure.total or measure.name) in totals)
    return {measure.name: measure.read(totals) for measure in found}


def checked_measure(name: str, scenario: Scenario, on_time: Iterable[float]) -> str:
    """The name under which runs have it."""
    if isinstance(name, OwnMeasure):
        return name
    known = [measure.name for measure in measures(on_time) if measure.applies(scenario)]
    known += ["throughput"] * (THROUGHPUT in known)
    if name.replace("-", "_") not in known:
        raise InputError(f"{scenario.name} has no measure '{name}'. {suggestion(name, known)}")
    return THROUGHPUT if name == "throughput" else name.replace("-", "_")


def usual_measures(scenario: Scenario) -> tuple[str, ...]:
    """A study judges by the first of them that tells its cases apart."""
    return tuple(name for name in ("tonnes", "time_in_port", "weighted_delay") if measure_named(name).applies(scenario))


def measures_to_judge_by(given: str | None, scenario: Scenario, on_time: Iterable[float] = ON_TIME) -> tuple[str, ...]:
    return (checked_measure(given, scenario, on_time),) if given else usual_measures(scenario)
