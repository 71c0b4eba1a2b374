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

    A relief may have come during any of the time in which the train did not run.
    """
    scenario = draws.scenario
    for number, (train, starts) in enumerate(zip(draws.problem.trains, plan.starts(len(problem.trains)), strict=True)):
        found = duties(scenario, scenario.problem.graph(train))
        slower = [times.ticks for times in draws.longer_times(train) if times.kind == "running_time"]
        for (step, start), (_, end) in pairwise(starts.items()):
            if duty := found[step]:
                operation = train.operations[step]
                running = operation.duration - operation.dwell + min(0, sum(int(ticks[step]) for ticks in slower))
                yield number, step, start, end, duty, end - start - (0 if operation.motion else running) >= duty.relief


def possible_reliefs(draws: Draws, problem: Problem, plan: Plan) -> list[Halt]:
    """The moves do not show when a train stood for a relief, only that it may have."""
    return [Halt(n, start + 1, start + 1) for n, _, start, _, _, had_time in _stays(draws, problem, plan) if had_time]


def check_crews(draws: Draws, problem: Problem, plan: Plan) -> Iterator[str]:
    """Any stay that was long enough for a relief is taken to have ended with one."""
    since: dict[int, int] = {}
    for number, step, start, end, duty, had_time in _stays(draws, problem, plan):
        train, on_duty_from = problem.trains[number], draws.scenario.on_duty_from(problem.trains[number])
        since.setdefault(number, start if on_duty_from is None else on_duty_from)
        if duty.worked is not None and on_duty_from is None:
            since[number] = end - duty.worked
        elif duty.begins or had_time:
            since[number] = end
        elif duty.needs is not None and end + duty.needs > since[number] + duty.limit:
            place = problem.section_of(train.operations[step])
            yield f"train {train.name} leaves {place} at {problem.units(end):.10g}, though its crew is out of hours"
            since[number] = end
