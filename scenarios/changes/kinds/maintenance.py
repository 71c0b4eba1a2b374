"""Closures that come again and again: made shorter, or ended."""

from collections.abc import Iterator

from ...scenario import Scenario
from ...variants import edit_of
from ..change import Change


def _recurring(scenario: Scenario) -> dict[str, list[int]]:
    """The closures of each section, by their numbers in a path."""
    found: dict[str, list[int]] = {}
    for number, closure in enumerate(scenario.spec.closures, 1):
        if closure.every:
            found.setdefault(closure.section, []).append(number)
    return found


def proposed_shorter(scenario: Scenario) -> Iterator[Change]:
    for section, numbers in _recurring(scenario).items():
        closures = {number: scenario.spec.closures[number - 1] for number in numbers}
        edits = [edit_of(set=f"closures.{n}.for", to=(one.end - one.start) / 2) for n, one in closures.items()]
        yield Change("maintenance", section, f"closures half as long in {section}", tuple(edits))


def proposed_ended(scenario: Scenario) -> Iterator[Change]:
    for section, numbers in _recurring(scenario).items():
        # A closure that happens once is left out of a long run.
        edits = [edit_of(set=f"closures.{n}", to={"section": section, "from": 0, "for": 1}) for n in numbers]
        action = "an end to the closures"
        yield Change("no_closures", section, f"{action} in {section}", tuple(edits), action)
