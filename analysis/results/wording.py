"""The units and the words for objectives, as commands and reports show them."""

from ...scenarios.scenario import Scenario

_TIME_UNITS = {"scenario": "min", "displib": "s", "sbb": "s", "jobshop": ""}
_OBJECTIVES = {
    "lateness": "weighted lateness",
    "makespan": "makespan",
    "max-lateness": "greatest lateness",
    "late-trains": "late trains",
    "cycle-time": "mean cycle time",
}
MADE_UP = (
    "The traffic of this scenario is made up, so figures that depend on it say nothing of the real railway. "
    "Put in its own trains, and then take out the line that marks them as made up."
)


def unit_of(scenario: Scenario, objective: str = "") -> str:
    """The unit of the outputs' times, or of this objective. A job shop and a count have none."""
    if objective == "late-trains":
        return ""
    return "points" if (scenario.format, objective) == ("sbb", "lateness") else _TIME_UNITS[scenario.format]


def objective_in_words(scenario: Scenario, name: str) -> str:
    return "lateness and route penalties" if (scenario.format, name) == ("sbb", "lateness") else _OBJECTIVES[name]


def energy_in_words(counted: int, trains: int) -> str:
    return "energy at the wheel" + (f", of the {counted:,} trains with a mass" if counted < trains else "")


def with_unit(number: str, scenario: Scenario, objective: str = "") -> str:
    return f"{number} {unit_of(scenario, objective)}".rstrip()
