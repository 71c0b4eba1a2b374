"""Simulate an input once."""

import math
import os
from collections.abc import Callable

from ..scenarios.disturbances.draws import Draws
from ..scenarios.errors import InputError
from ..scenarios.load import Source, load
from ..scenarios.policies import FORESIGHT, AnyDispatcher, DispatcherSpec
from ..scenarios.scenario import Scenario
from ..sim.runs import simulate, simulate_in_simpy
from .checking.verdict import usable_plan
from .result import Result, StuckError


def run(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    seed: int = 0,
    replication: int = 0,
    disturbed: bool = True,
    guard: bool = True,
    plan: str | os.PathLike[str] | Result | None = None,
    incident_costs: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Simulate until every train has finished, or raise StuckError.

    The dispatcher defaults to the scenario's own, else to `fcfs`; with a `plan` from `solve`, to `plan`.
    The same `seed` and `replication` give the same disturbances under every dispatcher.
    `incident_costs` adds `cost` to the incidents: the total delay that a run without that one incident saves.
    `progress` is called now and then with the moves made and the moves to make.
    """
    scenario = load(source)
    policy = DispatcherSpec.of("plan" if dispatcher is None and plan is not None else dispatcher, scenario)
    if plan is not None and scenario.chooses_trips:
        raise InputError(
            f"{scenario.name}: a plan has fixed trips, but here the piles, the railing, services or cancellations "
            "decide which run when. Use --dispatcher rolling in place of --plan."
        )
    followed = None if plan is None else usable_plan(scenario, plan)
    built = policy.build(scenario, followed)
    draws = Draws(scenario if disturbed else scenario.undisturbed(), seed, replication)
    record = simulate_in_simpy(draws, built, policy.label, guard, progress)
    settings = {
        "dispatcher": policy.label,
        "decisions": record.decisions,
        "seed": seed,
        "replication": replication,
        "disturbed": disturbed and scenario.is_disturbed,
    } | ({} if guard else {"guard": False})
    warnings = [FORESIGHT] * policy.has_foresight(scenario) + policy.ignores_right_of_way(scenario)
    result = Result(scenario, record, settings, warnings=warnings)
    if record.stuck:
        raise StuckError(result)
    if incident_costs:
        record = result.internal.record
        total, costs = int(record.log.delays["duration"].sum()), []
        for done, happened in enumerate(record.incidents):
            if progress is not None:
                progress(done, len(record.incidents))
            without = Draws(draws.scenario.leaving_out(happened.incident.name), seed, replication)
            other = simulate(without, policy.build(scenario, followed), policy.label, guard)
            costs.append(
                math.nan if other.stuck else scenario.problem.units(total - int(other.log.delays["duration"].sum()))
            )
        result.incidents["cost"] = costs
    return result
