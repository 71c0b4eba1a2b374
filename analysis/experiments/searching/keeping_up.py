"""The one test of overload: does a queue keep growing? It does if, in the long run, less gets through than is asked."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from ....scenarios.long_run import timeline
from ....scenarios.long_run.demand import Asked
from ....scenarios.long_run.timetable import back_to_back
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import TICKS_PER_MINUTE
from ....scenarios.variants import with_value
from ..measuring.horizon import MEDIUM
from ..measuring.intervals import chance_of_at_least
from ..measuring.long_run import ROUTE, LongRun
from ..measuring.samples import finished
from ..running.case import Case
from ..running.outcome import Outcome
from ..running.runner import Runner
from .evidence import EFFORT, affordable, unseen
from .methods import long_run

Counts = Callable[[str], bool]
"""Whether a flow of that name is among those that are tested."""

SURE = 0.975
_ALL = 0.999
"""This share counts as all that is asked."""
_MORE, _KEPT, _FIRST_RUNS = 1.1, 0.95, 4
_FEWEST_TRAINS, _WAITING = 8, 0.08
"""A timetable is tested only if it has so many trains, and they wait for this share of their journeys."""


class KeepingUp(NamedTuple):
    chances: dict[str, float]
    """For each flow, how sure it is that it keeps up."""
    runs: Sequence[Outcome]

    @property
    def chance(self) -> float:
        return min(self.chances.values(), default=1) * (len(finished(self.runs)) == len(self.runs))

    @property
    def is_sure(self) -> bool:
        return not 1 - SURE < self.chance < SURE


def is_timetabled(flow: str) -> bool:
    return flow.startswith(ROUTE)


def is_hauled(flow: str) -> bool:
    return not is_timetabled(flow)


def shares(case: Case, runs: Sequence[Outcome], counts: Counts) -> dict[str, list[float]]:
    """For each flow, the share that gets through: in each run, or with nothing random in each part of the one run."""
    found: dict[str, list[float]] = {}
    for run in finished(runs if case.is_random else runs[:1]):
        for flow, parts in run.flows.items():
            if counts(flow):
                found.setdefault(flow, []).extend([fmean(parts)] if case.is_random else parts)
    return found


def first_runs(runner: Runner, case: Case) -> int:
    told = runner.settings.replications
    return min(told or _FIRST_RUNS, 1 if case.policy.looks_ahead(case.railway) and not told else _FIRST_RUNS)


def keeping_up(runner: Runner, case: Case, counts: Counts, budget: float = EFFORT, first: int = 0) -> KeepingUp:
    """Whether the flows that `count` keep up, in the replications from the `first` on.

    A queue that is stable but long also builds up at first, and so looks short by a little. In doubt, the railway is
    therefore asked for a tenth more. If it then carries at least what was asked before, it keeps up, unless one flow
    does so only by taking the room of another.
    """
    method, told = case.method, runner.settings.replications
    assert isinstance(method, LongRun)
    count = first_runs(runner, case)
    while True:
        runs = runner.runs([case], days := range(first, first + count))[0]
        plain = shares(case, runs, counts)
        chances = {flow: chance_of_at_least(found, _ALL) for flow, found in plain.items()}
        if any(chances[flow] < SURE and max(found) > 1 / _MORE for flow, found in plain.items()):
            pressed = _asked_for_more(case, method.asked, any(map(is_timetabled, plain)))
            more = shares(pressed, runner.runs([pressed], days)[0], counts)
            if all(_MORE * fmean(more[flow]) >= _KEPT * min(1, fmean(plain[flow])) for flow in plain.keys() & more):
                for flow, found in more.items():
                    chances[flow] = max(chances.get(flow, 0), chance_of_at_least(found, _ALL / _MORE))
        found, most = KeepingUp(chances, runs), told or affordable(case, runs, budget / 2)
        if not case.is_random or count >= most or (found.is_sure and not (found.chance and unseen(case, runs))):
            return found
        count = min(most, math.ceil(2 * count))


def _asked_for_more(case: Case, asked: Asked, of_the_timetable: bool) -> Case:
    assert isinstance(case.method, LongRun)
    if of_the_timetable:
        asked = asked._replace(frequency=_MORE * asked.frequency)
    else:
        asked = asked._replace(demand=_MORE * asked.demand, more=tuple((at, _MORE * more) for at, more in asked.more))
    return replace(case, label=f"{case.label}, a tenth more", method=replace(case.method, asked=asked))


def running_on(scenario: Scenario) -> Scenario:
    """A timetable of less than a day starts again as it ends, unless closures tie it to the clock."""
    period, problem = back_to_back(scenario), scenario.problem
    if period is None or timeline.periods(scenario):
        return scenario
    journey = fmean(problem.graph(train).to_go[0] for train in problem.trains if train.fleet is None)
    return with_value(scenario, "repeat", period) if period * TICKS_PER_MINUTE >= journey else scenario


def is_overloaded(runner: Runner, case: Case, runs: Sequence[Outcome]) -> bool:
    """Whether the timetable's queues would keep growing. A fleet's cannot, since it has only so many consists."""
    runs = [run for run in runs if run.timetabled >= _FEWEST_TRAINS]
    if case.scenario.tree is None or not runs or fmean(run.waiting for run in runs) < _WAITING:
        return False
    scenario = running_on(case.scenario)
    # A slower dispatcher is tried only where a quick one fails.
    for policy in [DispatcherSpec.of("fcfs", scenario)] * (case.slowness > 1) + [case.policy]:
        method = long_run([scenario], [policy], Asked(), MEDIUM)
        tried = Case(f"{case.label}, kept up under {policy.label}", scenario, policy, method)
        if case.policy.target == "plan":
            return False
        found = keeping_up(runner, tried, is_timetabled, EFFORT / 20)
        if min(found.chances.values(), default=1) > 1 - SURE:
            return False
    return True
