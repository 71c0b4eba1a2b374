"""What a crew's hours of duty mean at each step of a route."""

from typing import NamedTuple

from ..dispatch.problem import Operation, RouteGraph, Train
from .scenario import Scenario
from .schema.times import ticks


class Duty(NamedTuple):
    """For a train that is ready to leave an operation. Times are ticks."""

    limit: int
    relief: int
    needs: int | None
    """The duty that must be left: enough for the next passing place, or none on the open line. None if the train may
    not stand here, or has arrived."""
    begins: bool
    """A new crew takes over here in any case."""


def duties(scenario: Scenario, train: Train) -> list[Duty | None]:
    graph = scenario.problem.graph(train)
    if "duties" not in graph.memo:
        graph.memo["duties"] = _duties(scenario, graph)
    return graph.memo["duties"]


def _duties(scenario: Scenario, graph: RouteGraph) -> list[Duty | None]:
    assert scenario.network is not None
    operations, problem, sections = graph.operations, scenario.problem, scenario.network.sections
    found: list[Duty | None] = [None] * len(operations)
    to_next_place = [0] * len(operations)
    """From the start of each operation."""

    def ends_section(operation: Operation) -> bool:
        return problem.section_of(operation) != problem.section_of(operations[operation.successors[0]])

    for number in range(len(operations) - 2, 0, -1):
        operation = operations[number]
        onward, section = operations[operation.successors[0]], sections[problem.section_of(operation) or ""]
        crew = scenario.classes[name].crew if (name := onward.train_class) else None
        is_last, may_stand = not onward.successors, not operation.lead
        is_change = crew is not None and ends_section(operation) and section.name in crew.change_at
        is_place = may_stand and ends_section(operation) and (section.kind != "track" or len(section.tracks) != 1)
        beyond = min(to_next_place[successor] for successor in operation.successors)
        ends_here = is_place or is_change or is_last or operation.work == "loading"
        to_next_place[number] = operation.duration + (-operation.dwell if ends_here else beyond)
        if crew is not None:
            # No relief can help a stretch that is longer than a whole duty.
            needs = beyond if is_place and beyond < ticks(crew.duty) else 0
            begins = is_change or operation.work == "loading"
            found[number] = Duty(
                ticks(crew.duty), ticks(crew.relief), needs if may_stand and not is_last else None, begins
            )
    return found
