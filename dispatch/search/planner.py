"""Find the best plan within a budget: a first timetable, a bound, and rounds of search on every worker."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..plan import Plan
from ..problem import Objective, Problem
from .bounds import lower_bound
from .budget import SLICE, Budget
from .choosing import finisher_for, method_for
from .conflict.method import WholeTree
from .insert.method import Insertion, TripOrder
from .method import Method, Task
from .model import Timetable, private_copy, starts_of, to_plan
from .retiming import retimed
from .timetable import priced

_SHORT_COOLINGS = (0.02, 0.07, 0.2)
"""Where in the budget the first coolings end. They settle easy problems early, and tell the hard ones apart."""
_RESTARTS = 24
_WARMTHS = (1, 5, 2, 12, 1, 30, 3)
"""Factors on the temperature, taken in turn by the restarts."""
_MEETINGS = 8
"""How often, in a long cooling, the workers go on from the best of them."""
_TRIP_ORDER_SHARE = 0.3
_SHARE_BEFORE_FINISHER = 0.25
_PROOF_WORK = 10 * SLICE
_MOST_OPERATIONS_TO_PROVE = 3000
_TOLERANCE = 1e-6


class Progress(NamedTuple):
    """Values are in the unit of the outputs."""

    seconds: float
    objective: float
    bound: float


class Outcome(NamedTuple):
    """Without a plan, `proved` means that there is none; with one, that it is optimal."""

    plan: Plan | None
    bound: float
    proved: bool
    history: list[Progress]
    interrupted: bool = False


class Planner:
    def __init__(
        self, problem: Problem, objective: Objective, budget: Budget, report: Callable[[Progress], None] | None = None
    ) -> None:
        self._task, self._budget, self._report = Task(problem, objective), budget, report
        self._bound = lower_bound(problem, objective)
        self._best: Timetable | None = None
        self._history: list[Progress] = []
        self._tree: WholeTree | None = None
        self._searches: Sequence[Method] = ()
        self._target = -math.inf
        self._spent = 0.0

    def solve(
        self, method: str, workers: int, seed: int, start: Plan | None = None, target: float | None = None
    ) -> Outcome:
        """Search until the budget is spent, the plan is proved optimal, it reaches `target`, or Ctrl-C is pressed."""
        self._target = -math.inf if target is None else target / self._units(1e6) * 1e6
        interrupted, kind = False, method_for(method, self._task)
        # A search that is to repeat exactly must not depend on whether OR-Tools is installed.
        finisher = finisher_for(self._task) if method == "auto" and self._budget.by_clock else None
        seeds = [seed * 1009 + worker for worker in range(workers)]
        with ThreadPoolExecutor(workers) as pool:
            try:
                self._begin(seed, start, kind, method in ("auto", "conflict"))
                if self._best is not None or (kind.is_exact and not self._task.problem.fleets):
                    self._improve(pool, kind, seeds, 0, _SHARE_BEFORE_FINISHER if finisher else 1)
                if finisher and not self._is_done():
                    self._tree = None
                    self._improve(pool, finisher, seeds, _SHARE_BEFORE_FINISHER, 1)
            except KeyboardInterrupt:
                interrupted = True
                self._budget.stop.set()
        for search in self._searches if interrupted else ():
            self._offer(search.best.timetable())
        self._note(last=True)
        plan = None if self._best is None else to_plan(self._task.model, self._best)
        proved = self._bound >= (math.inf if self._best is None else self._best.value - _TOLERANCE)
        return Outcome(plan, self._units(self._bound), proved, self._history, interrupted)

    def _begin(self, seed: int, start: Plan | None, kind: type[Method], may_prove: bool) -> None:
        task, builder = self._task, Insertion(self._task, seed)
        times, trips = (None, None) if start is None else starts_of(task.model, start)
        if times is not None and task.problem.has_motion:
            # The times of physics are not the planner's, so only the order is taken over.
            times = retimed(task.model, times, trips)
        self._offer(
            builder.first_timetable() if times is None or trips is None else priced(builder.model, times, trips)
        )
        if kind.is_exact:
            return
        may_prove = may_prove and not task.problem.fleets
        if self._best is None or (may_prove and not self._is_done()):
            self._tree = WholeTree(task, seed)
        if self._best is not None and len(task.model.ops) > _MOST_OPERATIONS_TO_PROVE:
            # Too large to prove, but one dive settles a timetable that has slack enough for every train.
            self._try_to_prove(self._proof_work())
            self._tree = None
        while self._best is None and self._tree and not (self._tree.exhausted or self._budget.is_over()):
            self._try_to_prove(_PROOF_WORK // 10)
            if not self._budget.by_clock and self._tree and self._tree.work > 30 * _PROOF_WORK:
                break
        if self._best is None:
            self._try_to_prove(0)

    def _proof_work(self) -> int:
        return _PROOF_WORK if self._budget.work is None else self._budget.work // 100

    def _try_to_prove(self, work: int) -> None:
        tree = self._tree
        if tree is None:
            return
        if self._best is not None:
            tree.take(self._best)
        stop = tree.work + work
        while tree.work < stop and not (tree.exhausted or self._budget.is_over()):
            tree.search(1, SLICE, 0)
        found = tree.best.timetable()
        if found is not None:
            self._offer(priced(private_copy(self._task.model, 0), found.start, found.previous_trip))
        if tree.exhausted and tree.is_complete and not self._task.problem.cautions:
            self._bound = tree.best.value
        if self._best is not None and (tree.exhausted or not tree.is_complete):
            self._tree = None

    def _improve(
        self, pool: ThreadPoolExecutor, kind: type[Method], seeds: Sequence[int], share: float, last: float
    ) -> None:
        """Search with one method, from one share of the budget to the last."""
        task = self._task
        if task.problem.fleets:
            share = _TRIP_ORDER_SHARE
            self._searches = [TripOrder(task, seed) for seed in seeds]
            self._round(pool, 0, share, (0, 1), self._best)
        self._searches = [kind(task, seed) for seed in (seeds[:1] if kind.is_exact else seeds)]
        if kind.keeps_course:
            self._searches[0].workers = len(seeds)
            if self._tree is not None and not share:
                self._round(pool, share, _SHORT_COOLINGS[0], (0, 1), self._best)
                self._try_to_prove(3 * self._proof_work())
                share = _SHORT_COOLINGS[0]
            self._round(pool, share, last, (0, 1), self._best)
            return
        first, records = self._best, []
        ends = [share + (last - share) * end for end in (0, *_SHORT_COOLINGS)]
        for begin, end in pairwise(ends):
            self._round(pool, begin, end, (0, 1), self._best)
            if not self._is_done():
                self._try_to_prove(self._proof_work())
            records.append(self._best and self._best.value)
        # A search that is still gaining gets one long cooling; one that has settled needs fresh starts instead.
        settled = records[-1] == records[-2]
        parts = _RESTARTS if settled else _MEETINGS
        for part, (begin, end) in enumerate(pairwise(np.linspace(ends[-1], last, parts + 1).tolist())):
            if settled:
                for worker, search in enumerate(self._searches):
                    search.warmth = _WARMTHS[(part + 3 * worker) % len(_WARMTHS)]
                self._round(pool, begin, end, (0, 1), first if part % 2 else self._best)
            else:
                self._round(pool, begin, end, (part / parts, (part + 1) / parts), None if part else self._best)

    def _round(
        self, pool: ThreadPoolExecutor, begin: float, end: float, cooling: tuple[float, float], origin: Timetable | None
    ) -> None:
        """Let every worker search for a share of the budget, from `origin` or else from where the leader is."""
        if self._is_done():
            return
        best, searches = self._best, self._searches
        present = [] if origin else [(search.timetable(), search) for search in searches if search.is_ready]
        origin, leader = min(present, key=lambda entry: entry[0].score, default=(origin or best, None))
        for search in searches:
            if best is not None:
                search.best.offer(best)
            search.is_ready = origin is None or search is leader or search.take(origin)
            if search.is_ready:
                # Any compiling happens here, where the clock can be stopped for it.
                search.search(0, 0, 0)
        ready = [search for search in searches if search.is_ready]
        enough = max(self._bound, self._target) + _TOLERANCE
        futures: list[Future[None]] = [
            pool.submit(partial(search.spend, self._budget, begin, end, cooling, enough)) for search in ready
        ]
        while wait(futures, timeout=0.25).not_done:
            self._note(min(search.best.value for search in searches))
        self._spent = end
        for future, search in zip(futures, ready, strict=True):
            future.result()
            self._bound = self._bound if self._task.problem.cautions else max(self._bound, search.bound)
            self._offer(search.best.timetable())

    def _is_done(self) -> bool:
        reached = self._best is not None and self._best.value <= max(self._bound, self._target) + _TOLERANCE
        return reached or self._budget.is_over()

    def _offer(self, timetable: Timetable | None) -> None:
        if timetable is not None and (self._best is None or timetable[:2] < self._best[:2]):
            self._best = timetable
            self._note()

    def _units(self, value: float) -> float:
        task = self._task
        if task.objective == "late-trains" or math.isinf(value):
            return value
        return task.problem.units(value / max(1, len(task.problem.trains)) if task.objective == "cycle-time" else value)

    def _note(self, value: float = math.inf, last: bool = False) -> None:
        if self._best is None:
            return
        now = Progress(self._budget.elapsed(), self._units(min(value, self._best.value)), self._units(self._bound))
        # Under an iteration limit the history must repeat too, so it has no clock times and only whole rounds.
        entry = now if self._budget.by_clock else now._replace(seconds=round(self._spent * (self._budget.moves or 0)))
        if (self._budget.by_clock or math.isinf(value)) and (
            last or not self._history or now[1:] != self._history[-1][1:]
        ):
            self._history.append(entry)
        if self._report is not None:
            self._report(now)
