"""`anneal`: simulated annealing over lists of operations, after Lange (2019), sections 4.5 to 4.9.

It starts from the best of the planner's first timetable and ten lists of each priority rule. Nine moves in ten
interchange two adjacent operations, and the tenth shifts a tardy job. Half the workers take every interchange (API),
and half only those that favour a tardy job (TAPI). Routes stay as they are, but for a change to a parallel track.
"""

import math

import numpy as np

from ...compiled import settings
from ...instants import FOREVER
from ..method import Method, Task
from ..model import NONE, Timetable
from ..timetable import priced, set_times
from .lists import build_lists
from .moves import anneal
from .rules import RULES

_LISTS_A_RULE = 10
_MOST_WORK_FOR_RULES = 2_000_000
_MOST_REACH = 400


class Annealing(Method):
    hot, cold = 1.5, 0.1

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        model = self.model
        self.lists = build_lists(model, len(task.problem.resources), task.twins)
        several = (model.ops["uses_end"] - model.ops["uses"] > 1).any()
        self.lists.state["may_swap"] = not (several or model.uses["release"].any() or len(model.spans))
        if task.objective in ("makespan", "max-lateness"):
            self.hot, self.cold = 0.4, 0.05
        lists_a_rule = min(_LISTS_A_RULE, _MOST_WORK_FOR_RULES // (len(model.ops) * len(model.trains)))
        self.tuning = settings(
            rule_lists=RULES * lists_a_rule,  # still to try
            tardy_jobs=0.1,  # how often a move shifts a whole job
            reach=_MOST_REACH,  # and by how many places at most, which matters on a long timetable
            only_tardy=bool(seed % 2) and task.objective not in ("makespan", "max-lateness"),
        )

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        if task.model.ops["no_wait"].any():
            return "its repair starts each operation as soon as it can, so it cannot keep a no-wait train moving"
        return None

    def take(self, timetable: Timetable) -> bool:
        lists, model = self.lists, self.model
        set_times(model, timetable.start, timetable.previous_trip)
        route = np.flatnonzero(timetable.start < FOREVER)
        steps = lists.steps[: len(route)]
        steps["op"], steps["kept"], steps["train"] = route, route, model.ops["train"][route]
        lists.trains["first"], lists.trains["last"] = (
            np.searchsorted(route, model.trains[k]) for k in ("entry", "exit")
        )
        lists.ops["step"], ring = NONE, route
        while (lists.ops["step"][ring] == NONE).any():
            lists.ops["step"][ring], ring = np.arange(len(route)), lists.ops["twin"][ring]
        lists.trial[: len(route)] = np.argsort(timetable.start[route], kind="stable")
        for name, value in {"size": len(route), "fixed": 0, "is_new": True, "score": math.inf}.items():
            lists.state[name] = value
        self._search(0, 0, 0)
        return math.isfinite(lists.state["score"][0])

    def _search(self, moves: int, work: int, heat: float) -> int:
        return anneal(self.model, self.lists, self.tuning, moves, work, heat, *self.best.arrays)

    def timetable(self) -> Timetable:
        steps, start = self.lists.steps[: self.lists.state["size"][0]], np.full(len(self.model.ops), FOREVER)
        start[steps["kept"]] = steps["kept_start"]
        return priced(self.model, start, self.model.trains["previous_trip"].copy())
