"""The units and the words for objectives and measures, as commands and reports show them."""

import math

from ...scenarios.scenario import Scenario

_TIME_UNITS = {"scenario": "min", "displib": "s", "sbb": "s", "jobshop": ""}
_OBJECTIVES = {
    "lateness": "weighted lateness",
    "makespan": "makespan",
    "max-lateness": "greatest lateness",
    "late-trains": "late trains",
    "cycle-time": "mean cycle time",
}
_WORDS = {
    "lateness": "weighted lateness",
    "tonnes_a_year": "throughput",
    "traced_knock_on_delay": "traced knock-on delay",
    "knock_on_delay": "knock-on delay",
    "delay_per_100_km": "delay per 100 train-km",
    "energy_kwh": "energy",
    "demand_met": "chance of meeting demand",
    "shipped_t": "tonnage shipped",
    "ship_wait": "wait of all ships",
}
_UNITS = {"energy_kwh": "kWh", "tonnes": "t", "shipped_t": "t", "tonnes_a_year": "t a year", "demurrage": ""}
_MORE_IS_BETTER = ("tonnes", "shipped_t", "tonnes_a_year", "trips_a_day", "demand_met")


def unit_of(scenario: Scenario, measure: str = "") -> str:
    """The unit of the outputs' times, or of this objective or measure. A job shop, a count and money have none."""
    if measure == "late-trains" or measure in _UNITS:
        return _UNITS.get(measure, "")
    if sign(measure) > 0:
        return "%"
    return "points" if (scenario.format, measure) == ("sbb", "lateness") else _TIME_UNITS[scenario.format]


def objective_in_words(scenario: Scenario, name: str) -> str:
    return "lateness and route penalties" if (scenario.format, name) == ("sbb", "lateness") else _OBJECTIVES[name]


def energy_in_words(counted: int, trains: int) -> str:
    return "energy at the wheel" + (f", of the {counted:,} trains with a mass" if counted < trains else "")


def with_unit(number: str, scenario: Scenario, measure: str = "") -> str:
    return f"{number} {unit_of(scenario, measure)}".rstrip().replace(" %", "%")


def sign(measure: str) -> int:
    """1 where more is better, and -1 where less is."""
    return 1 if measure in _MORE_IS_BETTER or measure.startswith("on_time") else -1


def words(measure: str) -> str:
    if measure.startswith("on_time"):
        return f"share of trains within {measure.rpartition('_')[2]} min"
    return _WORDS.get(measure, measure.replace("_", " "))


def amount(number: float, measure: str, scenario: Scenario) -> str:
    return with_unit(figure(number), scenario, measure)


def figure(number: float) -> str:
    if math.isnan(number):
        return "-"
    return f"{number + 0.0:,.0f}" if abs(number) >= 100 else f"{round(number, 2) + 0.0:.3g}"
