"""Whether the trains that are on the line at time 0 can all get clear."""

from collections.abc import Sequence
from dataclasses import replace

from ..dispatch.guard.safety import Safety
from ..dispatch.problem import Problem

_MOST_IN_A_GROUP = 7
_WALKS = 40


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
    if lines or safety.start(places):
        return lines
    doubtful = safety.culprits()
    if certain := certain_deadlock(problem, doubtful):
        return [certain]
    return [] if safety.start(places, _planned_moves(problem)) else [no_way_found(problem, doubtful)]


def certain_deadlock(problem: Problem, doubtful: Sequence[int]) -> str | None:
    """Names some of these trains if no order of their moves gets them clear, even with the others gone."""
    # The guard lets no train move while a no-wait train runs, so its failure proves nothing of those.
    trains = [n for n in doubtful if not any(operation.no_wait for operation in problem.trains[n].operations)]
    trains = sorted(set(trains) & set(problem.on_line()), key=lambda n: problem.trains[n].operations[0].places)
    alone = replace(problem, links=())
    for size in () if problem.swap else dict.fromkeys([*range(2, min(_MOST_IN_A_GROUP, len(trains))), len(trains)]):
        for first in range(len(trains) - size + 1):
            group = trains[first : first + size]
            if (
                group
                and not (safety := Safety(alone)).place(dict.fromkeys(group, 0), walks=_WALKS)
                and safety.was_proved()
            ):
                return f"A deadlock is certain: no order of moves gets {_named(problem, group)} clear."
    return None


def no_way_found(problem: Problem, trains: Sequence[int]) -> str:
    return f"No way was found to get {_named(problem, trains)} clear, though one may exist."


def _named(problem: Problem, numbers: Sequence[int]) -> str:
    trains = [problem.trains[number] for number in sorted(numbers)]
    names = [f"{train.name} in {problem.section_of(train.operations[0]) or 'its origin'}" for train in trains]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _planned_moves(problem: Problem) -> list[tuple[int, int]]:
    """Where the guard finds no way out of the starting position by itself, the planner may."""
    from ..dispatch.search.budget import Budget
    from ..dispatch.search.planner import Planner

    plan = Planner(problem, "makespan", Budget(work=0)).solve("insert", 1, 0).plan
    return [event[1:] for event in plan.events] if plan else []
