"""How a study runs and measures its cases."""

from collections.abc import Sequence

from ....scenarios.errors import InputError
from ....scenarios.long_run.building import left_out
from ....scenarios.long_run.demand import Asked, chain_of
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.schema.disturbances import ExtraTrain
from ....scenarios.schema.times import ticks
from ..measuring.horizon import BRIEF, FULL, Size, horizon_of
from ..measuring.long_run import LongRun
from ..measuring.measures import THROUGHPUT, own_among
from ..measuring.whole_run import WholeRun, journeys_alone
from ..running.case import Method
from ..running.runner import Runner


def whole_run(
    runner: Runner, on_time: Sequence[float] = (5, 15), knock_on: bool = True, judged_by: str = ""
) -> WholeRun:
    base, warm_up = runner.base, runner.settings.warm_up_minutes
    times = [train.departure() if train.fleet is None else train.costs[0].threshold for train in base.problem.trains]
    times += [trip.nominal_start for trip in base.trips.values()]
    last_due = max((cost.threshold for train in base.problem.trains for cost in train.costs), default=0)
    for spec in (spec for spec in base.disturbances if isinstance(spec, ExtraTrain)):
        announced = spec.at if spec.every is None else spec.until
        times.append((last_due if announced is None else ticks(announced)) + ticks(spec.notice))
    if warm_up * base.ticks_per_minute > max([0, *times]):
        given = runner.settings.warm_up
        raise InputError(f"no train of {base.name} appears after the warm-up of {given}. Shorten it.")
    baseline = tuple(journeys_alone(base).items()) if base.network else ()
    return WholeRun(warm_up, tuple(on_time), knock_on=knock_on, baseline=baseline, own=own_among(judged_by))


def unlimited(scenarios: Sequence[Scenario]) -> Asked:
    return Asked(tuple(dict.fromkeys(fleet.name for scenario in scenarios for fleet in scenario.fleets)))


def long_run(
    scenarios: Sequence[Scenario], policies: Sequence[DispatcherSpec], asked: Asked, size: Size = FULL
) -> LongRun:
    """Runs under a dispatcher that looks ahead are slow, and so are kept short."""
    is_slow = any(policy.looks_ahead(scenarios[0]) for policy in policies)
    if not any(scenario.is_random for scenario in scenarios):
        # One run is then enough, so it can be longer.
        size = size._replace(effort=2 * size.effort)
    return LongRun(horizon_of(scenarios, asked, BRIEF if is_slow else size), asked)


def reported_long_run(
    runner: Runner, scenarios: Sequence[Scenario], policies: Sequence[DispatcherSpec], asked: Asked, size: Size = FULL
) -> LongRun:
    """For a figure that the finding gives. It takes the user's warm-up, and notes what it leaves out."""
    base, horizon = runner.base, long_run(scenarios, policies, asked, size).horizon
    if warm_up := ticks(runner.settings.warm_up_minutes):
        if warm_up > 4 * horizon.end:
            raise InputError(
                f"a warm-up of {runner.settings.warm_up} is far longer than {base.name} needs. Shorten it."
            )
        horizon = horizon._replace(warm_up=warm_up)
    if once := left_out(base):
        runner.doubt("happens once", what=once)
    if horizon.uncovered:
        runner.doubt("short run", length=horizon.length, needed=horizon.uncovered)
    for pile, store in chain_of(base).piles().items():
        if store.capacity and not chain_of(base).cargo_for(pile):
            runner.doubt("pile without ships", pile="/".join(pile))
    return LongRun(horizon, asked)


def method_for(
    runner: Runner,
    measure: str,
    scenarios: Sequence[Scenario],
    policies: Sequence[DispatcherSpec],
    on_time: Sequence[float],
) -> Method:
    if measure == THROUGHPUT:
        return reported_long_run(runner, scenarios, policies, unlimited(scenarios))
    return whole_run(runner, on_time, judged_by=measure)
