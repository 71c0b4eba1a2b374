"""How each measure is run under a draw of the inputs, and the chance of reaching a target."""

from collections import deque
from dataclasses import replace

import numpy as np

from ....scenarios.errors import InputError
from ....scenarios.long_run.demand import Asked
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.uncertain.inputs import inputs_of, known_figures
from ..measuring.horizon import MEDIUM
from ..measuring.measures import ON_TIME, THROUGHPUT, TRAIN_HOURS, checked_measure, has_ships
from ..measuring.whole_run import WholeRun, journeys_alone
from ..running.case import Case
from ..running.runner import Runner
from ..searching.methods import long_run, unlimited
from .exploring import EFFORT, Known, Result, explore

RAILED = "railed"
"""The tonnes a year under today's demand."""
MAIN = "the measure"
DEMURRAGE = "demurrage"


def measure_of(name: str, railway: Scenario) -> str:
    if name == RAILED and railway.fleets:
        return name
    limit = name.removeprefix("on_time_")
    return checked_measure(name, railway, (*ON_TIME, *([float(limit)] if limit.isdecimal() else ())))


def result_for(runner: Runner, railway: Scenario, policy: DispatcherSpec, measure: str) -> Result:
    """Delay counts from the times that trains take alone under the draw, since those are then the true ones."""
    if measure in (THROUGHPUT, RAILED):
        asked = unlimited([railway]) if measure == THROUGHPUT else Asked()
        return Result(Case(railway.name, railway, policy, long_run([railway], [policy], asked, MEDIUM)), THROUGHPUT)
    limits = (float(measure.removeprefix("on_time_")),) if measure.startswith("on_time_") else ()
    method = WholeRun(runner.settings.warm_up_minutes, limits, knock_on=measure in ("knock_on_delay", "traffic_delay"))
    return Result(Case(railway.name, railway, policy, method), measure)


def yearly_accounts(railway: Scenario, policy: DispatcherSpec) -> tuple[Case, list[str]]:
    """The long run under today's demand, and those of its measures that have a price."""
    stated = {match.keys[:2] for one in inputs_of(railway) for match in one.multiplied}
    prices, method = railway.spec.prices, long_run([railway], [policy], Asked(), MEDIUM)
    assert prices is not None
    measures = [THROUGHPUT] * bool(railway.trips) + [DEMURRAGE] * has_ships(railway)
    if prices.train_hour or ("prices", "train_hour") in stated:
        measures.append(TRAIN_HOURS)
        method = replace(method, baseline=tuple(journeys_alone(method.scenario_for(railway)).items()))
    return Case("today's demand", railway, policy, method), measures


def known_results(runner: Runner, railway: Scenario, beside: Result) -> list[Known]:
    """Each under its own file's dispatcher. One that is measured as `beside` is shares its runs."""
    found, cases = [], {beside.case.key: beside.case}
    for figure, stating in known_figures(railway):
        try:
            measure = measure_of(figure.measure, stating)
        except InputError as error:
            raise InputError(f"under 'known': {error}") from None
        result = result_for(runner, stating, DispatcherSpec.of(None, stating), measure)
        case = replace(result.case, label=f"known {figure.measure} of {stating.name}")
        found.append(Known(figure, result._replace(case=cases.setdefault(case.key, case))))
    return found


def chance_of_reaching(runner: Runner, case: Case, target: float) -> float | None:
    """That the case sustains so many tonnes a year. None without uncertain inputs, or if none explain the known."""
    if all(one.is_price for one in inputs_of(case.railway)):
        return None
    method = long_run([case.scenario], [case.policy], unlimited([case.railway]), MEDIUM)
    result = Result(replace(case, method=method), THROUGHPUT)
    known = known_results(runner, case.railway, result)
    (found,) = deque(explore(runner, {MAIN: result}, known, budget=EFFORT / 3), maxlen=1)
    return float(np.mean(found.models[MAIN].at(found.draws) >= target)) if found.is_explained else None
