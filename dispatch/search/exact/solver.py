"""Run CP-SAT on a formulation within a budget, and hand back each solution as a timetable."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python import cp_model

from ..budget import Budget
from ..method import RefusedError
from ..model import Model, Timetable
from ..retiming import retimed
from ..timetable import priced
from .formulation import Formulation

_POLL_SECONDS = 0.02


class Verdict(NamedTuple):
    bound: float
    """On the plans that the formulation holds; infinite if there are none."""
    effort: float
    """CP-SAT's deterministic seconds."""


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, formulation: Formulation, model: Model, found: Callable[[Timetable], bool]) -> None:
        super().__init__()
        self._formulation, self._model, self._found = formulation, model, found

    def on_solution_callback(self) -> None:
        start, previous_trip = self._formulation.solution(self.value)
        timetable = priced(self._model, start, previous_trip)
        # The solver leaves waits that cost nothing wherever they fall.
        if (tight := retimed(self._model, start, previous_trip)) is not None:
            timetable = min(
                priced(self._model, tight, previous_trip), timetable, key=lambda priced_timetable: priced_timetable[:2]
            )
        if self._found(timetable):
            self.stop_search()


def solve(
    formulation: Formulation, model: Model, budget: Budget, effort: float, workers: int, seed: int,
    found: Callable[[Timetable], bool], is_small: bool = False,
) -> Verdict:  # fmt: skip
    """Search for `effort` deterministic seconds at most, or until `found` says that a timetable is good enough."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.random_seed = workers, seed % (1 << 31)
    parameters.max_deterministic_time, parameters.max_time_in_seconds = effort, budget.seconds_left()
    parameters.interleave_search = workers > 1 and not budget.by_clock
    parameters.catch_sigint_signal, parameters.absolute_gap_limit = False, 0
    # The linear relaxation of a disjunctive model is nearly empty.
    parameters.linearization_level = 0
    if is_small:
        # Preparing takes several times as long as solving does where most orders are fixed.
        parameters.cp_model_presolve = parameters.use_sat_inprocessing = False
        parameters.auto_detect_greater_than_at_least_one_of = False
        parameters.cp_model_probing_level = parameters.symmetry_level = parameters.transitive_precedences_work_limit = 0
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_POLL_SECONDS):
            if budget.is_over():
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(formulation.cp, _Listener(formulation, model, found))
    finally:
        ended.set()
    if status == cp_model.MODEL_INVALID:
        if "overflow" in formulation.cp.validate():
            raise RefusedError("its times and weights overflow CP-SAT's numbers. Lower them, or use the method 'auto'.")
        raise AssertionError(f"CP-SAT rejects the model, which is a fault in Meetpass: {formulation.cp.validate()}")
    bounds = {
        cp_model.INFEASIBLE: math.inf,
        cp_model.OPTIMAL: solver.objective_value,
        cp_model.FEASIBLE: solver.best_objective_bound,
    }
    return Verdict(bounds.get(status, -math.inf), solver.response_proto.deterministic_time)
