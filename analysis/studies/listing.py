"""Every study. Its function, its command, its report and its form in the workbench all follow from its line here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .question import Question

STUDIES = {
    "compare": "Compare dispatchers, or variants of the railway, under the same random delays.",
    "forecast": "Say what happens from the scenario's 'now' on, and what its stoppages will cost.",
    "sidings": "Find where a new siding or track pays most; with prices, what each is worth.",
    "expand": "Find the cheapest way to carry more, and what each sum of money buys.",
    "programme": "Find what to buy in which year to meet a growing demand, at the least present cost.",
    "possession": "Find when a closure for engineering work costs least.",
    "sweep": "Vary one value of the scenario, and show how a measure changes.",
    "fleet": "Find the fewest consists that meet the demand.",
    "capacity": "Name the bottleneck, and find how many trains a day the line sustains.",
    "throughput": "Find the tonnes a year that the railway sustains, what limits them, and what each kind of trouble "
    "costs.",
    "risk": "Say how sure an answer is when inputs are guesses, and which guesses matter.",
    "calibrate": "Fit running times, dwells and disturbances to a record of actual times, as calibrated.yaml in --out.",
    "validate": "Compare the model's lateness and punctuality with a record of actual times.",
}
"""What each does, by its name. The study `fleet` is the class `FleetQuestion` in `fleet/question.py`."""


def question_named(study: str) -> "type[Question[Any]]":
    """It is imported only now, so that the list of commands shows quickly."""
    return getattr(import_module(f".{study}.question", __package__), f"{study.capitalize()}Question")
