"""How each measure is run under a draw of the inputs, and the chance of reaching a target."""

from collections import deque
from dataclasses import replace

from ....scenarios.errors import InputError
from ....scenarios.long_run.demand import Asked
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.uncertain.inputs import inputs_of, known_figures
from ..measuring.horizon import MEDIUM
from ..measuring.intervals import Interval
from ..measuring.measures import ON_TIME, THROUGHPUT, checked_measure, own_among
from ..measuring.whole_run import WholeRun
from ..running.case import Case
from ..running.runner import Runner
from ..searching.methods import long_run, reported_long_run, unlimited
from .exploring import EFFORT, Known, Result, explore

RAILED = "railed"
"""The tonnes a year under today's demand."""
MAIN = "the measure"


def measure_of(name: str, railway: Scenario) -> str:
    if name == RAILED and railway.fleets:
        return name
    limit = name.removeprefix("on_time_")
    return checked_measure(name, railway, (*ON_TIME, *([float(limit)] if limit.isdecimal() else ())))


def result_for(runner: Runner, railway: Scenario, policy: DispatcherSpec, measure: str) -> Result:
    """Delay counts from the times that trains take alone under the draw, since those are then the true ones."""
    if measure in (THROUGHPUT, RAILED):
        asked = unlimited([railway]) if measure == THROUGHPUT else Asked()
        method = reported_long_run(runner, [railway], [policy], asked, MEDIUM)
        return Result(Case(railway.name, railway, policy, method), THROUGHPUT)
    limits = (float(measure.removeprefix("on_time_")),) if measure.startswith("on_time_") else ()
    needs_knock_on = measure in ("knock_on_delay", "traffic_delay")
    whole = WholeRun(runner.settings.warm_up_minutes, limits, knock_on=needs_knock_on, own=own_among(measure))
    return Result(Case(railway.name, railway, policy, whole), measure)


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


def chance_of_reaching(runner: Runner, case: Case, target: float) -> Interval | None:
    """That the case sustains so many tonnes a year. None without uncertain inputs, or if none explain the known."""
    if all(one.is_price for one in inputs_of(case.railway)):
        return None
    method = long_run([case.scenario], [case.policy], unlimited([case.railway]), MEDIUM)
    result = Result(replace(case, method=method), THROUGHPUT)
    known = known_results(runner, case.railway, result)
    (found,) = deque(explore(runner, {MAIN: result}, known, budget=EFFORT / 3), maxlen=1)
    return found.chance(found.models[MAIN], target) if found.is_explained else None
