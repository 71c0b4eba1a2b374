"""Whether the trains that are on the line at time 0 can all get clear."""

from ..dispatch.guard.safety import Safety
from ..dispatch.problem import Problem


def trouble_at_the_start(problem: Problem, safety: Safety) -> list[str]:
    """Why the run cannot begin. If it can, the guard now has the trains in their places."""
    holders: dict[int, int] = {}
    lines = []
    for number in problem.on_line():
        for use in problem.trains[number].operations[0].uses:
            if holders.setdefault(use.resource, number) != number:
                both = f"{problem.trains[holders[use.resource]].name} and {problem.trains[number].name}"
                lines.append(f"Trains {both} both start on {problem.resources[use.resource].section}.")
    places = dict.fromkeys(problem.on_line(), 0)
    if not (lines or safety.start(places) or safety.start(places, _planned_moves(problem))):
        for train in (problem.trains[number] for number in safety.culprits()):
            where = problem.section_of(train.operations[0]) or "its origin"
            lines.append(f"{train.name} cannot get clear from {where}: no order of moves was found.")
    return lines


def _planned_moves(problem: Problem) -> list[tuple[int, int]]:
    """Where the guard finds no way out of the starting position by itself, the planner may."""
    from ..dispatch.search.budget import Budget
    from ..dispatch.search.planner import Planner

    plan = Planner(problem, "makespan", Budget(work=0)).solve("insert", 1, 0).plan
    return [event[1:] for event in plan.events] if plan else []
