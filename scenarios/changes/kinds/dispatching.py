"""Right of way for loaded trains, and a dispatcher that looks ahead."""

from collections.abc import Iterator

from ...policies import DispatcherSpec
from ...scenario import Scenario
from ...variants import edit_of
from ..change import Change


def proposed_right_of_way(scenario: Scenario) -> Iterator[Change]:
    empty = {fleet.empty for fleet in scenario.fleets}
    loaded = dict.fromkeys(fleet.loaded for fleet in scenario.fleets if fleet.loaded not in empty)
    if lacking := [name for name in loaded if not scenario.classes[name].right_of_way]:
        edits = tuple(edit_of(set=f"classes.{name}.right_of_way", to=True) for name in lacking)
        yield Change("right_of_way", "all", "right of way for loaded trains", edits)


def proposed_look_ahead(scenario: Scenario) -> Iterator[Change]:
    if not DispatcherSpec.of(None, scenario).looks_ahead(scenario):
        edit = edit_of(set="dispatcher", to="rolling")
        yield Change("look_ahead", "all", "a dispatcher that looks ahead (rolling)", (edit,))
