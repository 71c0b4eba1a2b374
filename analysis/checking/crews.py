"""Whether every train kept to its crew's hours."""

from collections.abc import Iterator
from itertools import pairwise

from ...dispatch.checker import Halt
from ...dispatch.plan import Plan
from ...dispatch.problem import Problem
from ...scenarios.crews import Duty, duties
from ...scenarios.disturbances.draws import Draws


def _stays(draws: Draws, problem: Problem, plan: Plan) -> Iterator[tuple[int, int, int, int, Duty, bool]]:
    """The train, its operation with its start and end, and whether the stay was long enough for a relief.

    The `problem` has the times as they were drawn.
    """
    for number, (train, starts) in enumerate(zip(problem.trains, plan.starts(len(problem.trains)), strict=True)):
        for (step, start), (_, end) in pairwise(starts.items()):
            if duty := duties(draws.scenario, draws.problem.trains[number])[step]:
                operation = train.operations[step]
                work = operation.duration - (operation.motion.running if operation.motion else 0)
                yield number, step, start, end, duty, end - start - work >= duty.relief


def possible_reliefs(draws: Draws, problem: Problem, plan: Plan) -> list[Halt]:
    """The moves do not show when a train stood for a relief, only that it may have."""
    return [Halt(n, start + 1, start + 1) for n, _, start, _, _, had_time in _stays(draws, problem, plan) if had_time]


def check_crews(draws: Draws, problem: Problem, plan: Plan) -> Iterator[str]:
    """Any stay that was long enough for a relief is taken to have ended with one."""
    appeared = {event.train: event.time for event in plan.events if not event.operation}
    since: dict[int, int] = {}
    for number, step, _, end, duty, had_time in _stays(draws, problem, plan):
        train = problem.trains[number]
        since.setdefault(number, draws.scenario.on_duty_from(draws.problem.trains[number], appeared[number]))
        if duty.begins or (had_time and duty.needs is not None):
            since[number] = end
        elif duty.needs is not None and end + duty.needs > since[number] + duty.limit:
            place = problem.section_of(train.operations[step])
            yield f"train {train.name} leaves {place} at {problem.units(end):.10g}, though its crew is out of hours"
            since[number] = end
