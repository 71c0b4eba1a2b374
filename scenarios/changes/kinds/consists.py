"""More consists, each with a track to stand on if its base has none to spare."""

from collections.abc import Iterator

from ...scenario import Scenario
from ...variants import edit_of
from ..change import Change


def more_consists(scenario: Scenario, name: str, count: int = 1) -> Change:
    assert scenario.network is not None
    action = f"{count} more consist{'s' if count > 1 else ''}"
    words = f"{action if count > 1 else 'another consist'} for {name}"
    if count == 1 and (base := next((fleet.base for fleet in scenario.fleets if fleet.name == name), None)):
        standing = sum(fleet.size for fleet in scenario.fleets if fleet.base == base)
        if 0 < len(scenario.network.sections[base].tracks) <= standing:
            words += f" with a track to stand on at {base}"
    return Change("consist", name, words, (edit_of(add_consist=name),) * count, action)


def proposed(scenario: Scenario) -> Iterator[Change]:
    return (more_consists(scenario, fleet.name) for fleet in scenario.fleets)
