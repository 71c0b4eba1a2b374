"""A blocking job shop with swaps on OR-Tools CP-SAT, as the planner's yardstick: one boolean a pair of operations."""

from itertools import combinations
from pathlib import Path

import meetpass


def blocking_makespan(path: Path, seconds: float, workers: int) -> int:
    from ortools.sat.python import cp_model

    jobs = [train.operations[1:-1] for train in meetpass.load(path).problem.trains]
    horizon = sum(operation.duration for job in jobs for operation in job)
    model = cp_model.CpModel()
    makespan = model.new_int_var(0, horizon, "makespan")
    stays: dict[int, list[tuple[cp_model.IntVar, cp_model.IntVar]]] = {}
    for job in jobs:
        starts = [model.new_int_var(0, horizon, "") for _ in range(len(job) + 1)]
        for operation, start, end in zip(job, starts, starts[1:], strict=False):
            model.add(end >= start + operation.duration)
            stays.setdefault(operation.uses[0].resource, []).append((start, end))
        model.add(makespan >= starts[-1])
    for own in stays.values():
        for (start, end), (other_start, other_end) in combinations(own, 2):
            first = model.new_bool_var("")
            model.add(other_start >= end).only_enforce_if(first)
            model.add(start >= other_end).only_enforce_if(~first)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    return solver.value(makespan) if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else horizon
