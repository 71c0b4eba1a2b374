"""How many tonnes a year can the railway sustain, what holds it back, and what does each kind of trouble cost?"""

import math
from collections.abc import Iterator

import pandas as pd

from ...scenarios.errors import InputError, Mistakes
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.railway_alone import without_chain
from ...scenarios.reading.salvage import copied
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import labelled
from ...scenarios.steady import lasts
from ..results.wording import amount
from . import study as shared
from .capacity import stretch_table
from .evidence import enough_runs
from .intervals import interval
from .limits import MEASURE, find_limit
from .runner import Option, Run, Runner
from .settings import Settings, with_settings
from .study import Study

LEAST_REPLICATIONS = 10
_SLIGHT = 0.001
TRAFFIC, CHAIN = "meets and queues", "mines, piles and berths"


@with_settings
def throughput(source: Source | Scenario, dispatcher: AnyDispatcher | None = None, *, settings: Settings) -> Study:
    """The tonnes in 365 days with unlimited demand in the same mix of mines, after the warm-up."""
    base = load(source)
    if not base.trips:
        raise InputError(f"{base.name} has no fleet with trips, so it moves no tonnes. Add 'fleets', or use capacity.")
    policy = Recipe.of(dispatcher, base)
    runner = Runner(base, shared.measuring(base, settings, MEASURE)[0]._replace(by_section=True), settings)
    option = Option(base.name, base, policy)
    runs = enough_runs(runner, [option], MEASURE, LEAST_REPLICATIONS)[0]
    found = interval(shared.values(runs, MEASURE), exact=not option.is_random)
    facts = {"study": "throughput", "name": base.name, "dispatcher": policy.label, "replications": len(runs)}
    facts |= shared.plain({MEASURE: found.mean, f"{MEASURE}_low": found.low, f"{MEASURE}_high": found.high})
    if math.isnan(found.mean):
        return shared.conclude(runner, "No run finished.", {}, facts | {"limit": None}, runs)
    stretches, losses = stretch_table(base, runs), _losses(runner, option, runs)
    limit = find_limit(runner, option, runs, stretches)
    demanded = sum(own.tonnes_demanded * 365 * 1440 / (own.period * own.periods) for own in base.fleets)
    finding = (
        f"Under {policy.label}, {base.name} sustains {shared.with_interval(found, MEASURE, base)}; "
        f"its demand is {amount(demanded, MEASURE, base)}. {limit.finding}"
    )
    if costly := [
        f"{row['cause']} {amount(row[MEASURE], MEASURE, base)}"
        for row in losses.to_dict("records")
        if row["low"] > 0 and row[MEASURE] > _SLIGHT * found.mean
    ]:
        finding += f" The largest losses: {', '.join(costly[:3])}."
    facts |= {
        "limit": limit.place,
        "limit_kind": limit.kind,
        "tonnes_demanded_a_year": round(demanded),
        "warm_up": next(run["warm_up"] for run in runs if "warm_up" in run),
    }
    tables = {"losses": losses, "limits": limit.table, "stretches": stretches.drop(columns="section")}
    return shared.conclude(runner, finding, tables, facts, runs)


def _without_maintenance(base: Scenario, closures: bool, berths: bool) -> Scenario:
    tree = copied(base.tree)
    tree |= {"closures": []} if closures else {}
    for port in (tree.get("ports") or {}).values() if berths else ():
        port["maintenance"] = []
    return base.rebuilt(tree, Mistakes(base.name))


def _without_each(base: Scenario) -> Iterator[tuple[str, Scenario]]:
    for label, spec in labelled(base.disturbances):
        if lasts(spec):
            yield label, base.leaving_out(label)
    tree = base.tree or {}
    if any(closure.get("every") for closure in tree.get("closures") or ()):
        yield "closures", _without_maintenance(base, True, False)
    if any(own.get("every") for port in (tree.get("ports") or {}).values() for own in port.get("maintenance") or ()):
        yield "maintenance of berths", _without_maintenance(base, False, True)
    if tree.get("supply") or tree.get("ports"):
        yield CHAIN, without_chain(base)


def _losses(runner: Runner, option: Option, runs: list[Run]) -> pd.DataFrame:
    """Each cause is taken away by itself, on the same days, so the losses need not add up."""
    base, causes = option.scenario, dict(_without_each(option.scenario))
    options = [Option(f"without {cause}", scenario, option.policy) for cause, scenario in causes.items()]
    calm = _without_maintenance(base, True, True).leaving_out(*(label for label, _ in labelled(base.disturbances)))
    *others, undisturbed = runner.runs([*options, Option("undisturbed", calm, option.policy)], range(len(runs)))
    exact = not option.is_random
    rows = [
        (cause, *interval(shared.differences(own, runs, MEASURE), exact=exact)[:3])
        for cause, own in zip(causes, others, strict=True)
    ]
    waiting = [run["alone"] - run["all"][MEASURE] for run in undisturbed if "alone" in run]
    rows.append((TRAFFIC, *interval(waiting, exact=True)[:3]))
    table = pd.DataFrame(rows, columns=["cause", MEASURE, "low", "high"]).round()
    return table.sort_values(MEASURE, ascending=False, kind="stable", ignore_index=True)
