"""A crew depot, where a new crew takes over from one that would otherwise run out of hours on the line."""

from collections.abc import Iterator

from ....dispatch.problem import Train
from ...scenario import Scenario
from ...schema.times import ticks
from ...variants import edit_of
from ..change import Change

_CHANGE_MINUTES = 15
"""Where the class does not say how long a change of crew takes."""
_WITH_DELAYS = 1.25
"""A crew may run out of hours if this many times its running time alone is more than its duty."""


def proposed(scenario: Scenario) -> Iterator[Change]:
    if not scenario.has_crews:
        return
    one_of_each = {scenario.problem.graph(train): train for train in scenario.problem.trains}.values()
    for place in dict.fromkeys(place for train in one_of_each for place in _half_ways(scenario, train)):
        edits = []
        for name, train_class in scenario.classes.items():
            if (crew := train_class.crew) and place not in crew.change_at:
                edits.append(edit_of(set=f"classes.{name}.crew.change_at", to=[*crew.change_at, place]))
                if not crew.change_at and not crew.change:
                    edits.append(edit_of(set=f"classes.{name}.crew.change", to=_CHANGE_MINUTES))
        yield Change("crew_depot", place, f"a crew depot at {place}", tuple(edits))


def _half_ways(scenario: Scenario, train: Train) -> Iterator[str]:
    """For each crew that may run out of hours, the passing place that is nearest to the middle of its work."""
    assert scenario.network is not None
    operation, time, duty, places = train.operations[1], 0, 0, {}
    while operation.successors:
        section = scenario.network.sections[scenario.problem.section_of(operation) or ""]
        crew = scenario.classes[operation.train_class].crew if operation.train_class else None
        time, duty = time + operation.duration, ticks(crew.duty) if crew else duty
        is_end = operation.work == "loading" or (crew is not None and section.name in crew.change_at)
        operation = train.operations[operation.successors[0]]
        if is_end or not operation.successors:
            if places and 0 < duty < _WITH_DELAYS * time:
                yield min((abs(at - time / 2), name) for name, at in places.items())[1]
            time, places = 0, {}
        elif section.kind in ("siding", "station"):
            places.setdefault(section.name, time)
