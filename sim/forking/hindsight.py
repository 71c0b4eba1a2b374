"""`hindsight`: knowing the run's draws, search for the best way to dispatch it. It is a yardstick, and no proof."""

import math
from collections.abc import Callable
from functools import partial

from ...dispatch.dispatchers.rules import BuiltInRule, ReadyDispatcher
from ...dispatch.lookahead.fixed import FixedPlan, work_for
from ...dispatch.plan import Plan
from ...dispatch.problem import NEVER
from ...dispatch.search.budget import Budget
from ...dispatch.search.planner import Planner
from ...scenarios.disturbances.draws import Draws
from ...scenarios.disturbances.realised import realise
from ..engine import Simulation
from ..record.cost import UnavoidableCost
from .rollout import Rollout

Maker = Callable[[], ReadyDispatcher]
_EFFORT_OF_A_PLAN = 4


class _KnowingRollout(Rollout):
    def __init__(self, draws: Draws) -> None:
        super().__init__(draws.scenario, effort=0)

    def _future(self, simulation: Simulation, number: int) -> Simulation:
        return simulation


class _KnownOrder(FixedPlan):
    """The plan's times are only an estimate of those of the run, so no train waits for them."""

    keeps_times = False


def best_dispatcher(draws: Draws, rolling: Maker, effort: float, guard: bool, until: int) -> ReadyDispatcher:
    """Each candidate is run on these draws, on which it will do the same again."""

    def run(maker: Maker) -> tuple[float, Maker, Simulation]:
        simulation = Simulation(draws, guard)
        simulation.begin(maker(), "hindsight")
        simulation.advance(until)
        return (
            math.inf if simulation.dispatching.stuck else UnavoidableCost(draws.scenario)(simulation),
            maker,
            simulation,
        )

    makers = (partial(BuiltInRule, "fcfs"), rolling, partial(_KnowingRollout, draws))
    cost, best, simulation = min(map(run, makers), key=lambda tried: tried[0])
    # A plan needs all its trains from the start.
    is_known = until == NEVER and not (draws.scenario.chooses_trips or draws.extra_trains)
    if is_known and 0 < cost < math.inf and (plan := _improved(draws, simulation.record().plan, effort)):
        planned, maker, _ = run(partial(_KnownOrder, plan))
        best = maker if planned < cost else best
    return best()


def _improved(draws: Draws, plan: Plan, effort: float) -> Plan | None:
    known = realise(draws, 2 * plan.events[-1].time).problem
    budget = Budget(work=work_for(known, _EFFORT_OF_A_PLAN * effort))
    outcome = Planner(known, known.objective, budget).solve("auto", 1, 0, plan)
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome.plan
