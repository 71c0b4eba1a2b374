"""What a crew's hours of duty mean at each step of a route."""

from collections.abc import Mapping
from typing import NamedTuple

from ..dispatch.problem import NEVER, Operation, RouteGraph
from .errors import Mistakes
from .scenario import Scenario
from .schema.times import TICKS_PER_MINUTE, ticks

_SHORTEST_LIKELY_DUTY = ticks(30)


class Duty(NamedTuple):
    """For a train that is ready to leave an operation. Times are ticks."""

    limit: int
    relief: int
    needs: int | None
    """The duty that must be left: enough for the next passing place, or none on the open line. None if the train may
    not stand here, or has arrived."""
    begins: bool
    """A new crew takes over here in any case."""
    worked: int | None
    """At the train's origin, how long its crew will have worked when it leaves. Until then none is on duty."""
    stretch: int
    """How long the train runs from here until crews can change again; 0 if they cannot change here."""
    calm_for: int
    """While a crew has worked no longer, it can go on from here and from anywhere further on."""
    next_change: int
    """The lowest operation after this one at which a duty may begin."""


def duties(scenario: Scenario, graph: RouteGraph) -> list[Duty | None]:
    if "duties" not in graph.memo:
        graph.memo["duties"] = _duties(scenario, graph)
    return graph.memo["duties"]


def _duties(scenario: Scenario, graph: RouteGraph) -> list[Duty | None]:
    assert scenario.network is not None
    operations, problem, sections = graph.operations, scenario.problem, scenario.network.sections
    found: list[Duty | None] = [None] * len(operations)
    to_next_place = [0] * len(operations)
    """From the start of each operation."""
    at_origin, calm_for, next_change = _running_at_origin(scenario, graph), NEVER, len(operations)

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
        begins = is_change or operation.work == "loading"
        ends_here = is_place or begins or is_last
        to_next_place[number] = operation.duration + (-operation.dwell if ends_here else beyond)
        if crew is not None:
            # A stretch that is longer than a whole duty gets a fresh crew, which is the best that can be done.
            limit, worked = ticks(crew.duty), at_origin.get(number)
            needs = None if is_last or not may_stand else min(beyond, limit) if is_place else 0
            stretch = beyond + (worked or 0) if (ends_here or worked is not None) and not is_last else 0
            calm_for = calm_for if needs is None else min(calm_for, limit - needs)
            found[number] = Duty(limit, ticks(crew.relief), needs, begins, worked, stretch, calm_for, next_change)
            next_change = number if begins else next_change
        else:
            next_change = number + 1
    if operations[0].uses and (first := found[operations[0].successors[0]]) is not None:
        # A train that is on the line from the start may be halted, and relieved, before it has moved.
        found[0] = first._replace(needs=None, begins=False, worked=0, stretch=0, next_change=1)
    return found


def _running_at_origin(scenario: Scenario, graph: RouteGraph) -> Mapping[int, int]:
    """For each operation in the train's first section, the running time up to its end."""
    operations, section_of = graph.operations, scenario.problem.section_of
    before = dict.fromkeys(operations[0].successors, 0)
    origin, found = section_of(operations[operations[0].successors[0]]), {}
    while before:
        number = min(before)
        operation = operations[number]
        found[number] = before.pop(number) + operation.duration - operation.dwell
        before |= {step: found[number] for step in operation.successors if section_of(operations[step]) == origin}
    return found


def reliefs_to_come(scenario: Scenario, graph: RouteGraph, number: int, running: int, worked: int) -> int:
    """How many a crew that has `worked` so long needs on an empty railway, until a new duty begins anyway. The train
    has so much `running` left in that operation."""
    count, found = 0, duties(scenario, graph)
    while (duty := found[number]) is not None and not duty.begins:
        worked += running
        if duty.needs is not None and worked + duty.needs > duty.limit:
            count, worked = count + 1, 0
        number = graph.operations[number].successors[0]
        running = graph.operations[number].duration
    return count


def warn_of_long_stretches(scenario: Scenario, mistakes: Mistakes) -> None:
    """Of the longest for each class, if no crew can work it."""
    problem, longest = scenario.problem, {}
    extra = (problem.graph(journey.train) for journey in scenario.extra_journeys.values())
    patterns = (problem.graph(pattern) for demand in scenario.demands for pattern in demand.patterns.values())
    for graph in dict.fromkeys([*problem.graphs, *patterns, *extra]):
        for operation, duty in zip(graph.operations, duties(scenario, graph), strict=True):
            if duty is not None and duty.stretch > duty.limit:
                onward = graph.operations[operation.successors[0]]
                found = duty.stretch, duty.limit, problem.section_of(operation), problem.section_of(onward)
                longest[onward.train_class] = max(found, longest.get(onward.train_class, found))
    for name, (stretch, limit, start, into) in longest.items():
        mend = "Lengthen 'duty', or name a place on the stretch under 'change_at'."
        if limit < _SHORTEST_LIKELY_DUTY:
            mend = f"A bare number is minutes, so write {limit / TICKS_PER_MINUTE:g}h if you mean hours."
        mistakes.warn(
            ("classes", name, "crew", "duty"),
            f"no crew can work the stretch from '{start}' into '{into}'. It takes {_in_words(stretch)} to the next "
            f"passing place, and a duty is {_in_words(limit)}, so crews work beyond their hours there. {mend}",
        )


def _in_words(time: int) -> str:
    hours, minutes = divmod(round(time / TICKS_PER_MINUTE, 1), 60)
    return " ".join(f"{amount:g} {unit}" for amount, unit in ((hours, "h"), (minutes, "min")) if amount) or "0 min"
