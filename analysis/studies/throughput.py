"""How many tonnes a year can the railway sustain, what holds it back, and what does each kind of trouble cost?"""

import math
from collections.abc import Iterator
from statistics import fmean

import pandas as pd

from ...scenarios.errors import InputError, Mistakes
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario, checked_scenario
from ...scenarios.schema.disturbances import happens_once, labelled
from ...scenarios.variants import with_value
from ..results.wording import amount
from . import study as shared
from .capacity import stretch_table
from .evidence import enough_runs
from .intervals import interval
from .runner import Option, Run, Runner
from .settings import Settings, with_settings
from .study import Study

LEAST_REPLICATIONS = 10
MEASURE = "tonnes_a_year"
_MORE_CONSISTS = 0.15
TRAFFIC = "meets and queues"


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
    limit, why = _limit(runner, option, runs, stretches)
    demanded = sum(
        trip.tonnes * 365 * 1440 / base.fleets[trip.fleet].period for trip in base.trips.values() if not trip.period
    )
    finding = (
        f"Under {policy.label}, {base.name} sustains {shared.with_interval(found, MEASURE, base)}; "
        f"its demand is {amount(demanded, MEASURE, base)}. {why}"
    )
    if costly := [
        f"{row['cause']} {amount(row[MEASURE], MEASURE, base)}" for row in losses.to_dict("records") if row["low"] > 0
    ]:
        finding += f" The largest losses: {', '.join(costly[:3])}."
    facts |= {
        "limit": limit,
        "tonnes_demanded_a_year": round(demanded),
        "warm_up": next(run["warm_up"] for run in runs if "warm_up" in run),
    }
    return shared.conclude(
        runner, finding, {"losses": losses, "stretches": stretches.drop(columns="section")}, facts, runs
    )


def _without_each(base: Scenario) -> Iterator[tuple[str, Scenario]]:
    for label, spec in labelled(base.disturbances):
        if not happens_once(spec):
            yield label, base.leaving_out(label)
    tree = dict(base.tree or {})
    if any(closure.get("every") for closure in tree.get("closures") or ()):
        yield "closures", checked_scenario(tree | {"closures": []}, base.name, Mistakes(base.name))


def _losses(runner: Runner, option: Option, runs: list[Run]) -> pd.DataFrame:
    """Each cause is taken away by itself, on the same days, so the losses need not add up."""
    causes = dict(_without_each(option.scenario))
    options = [Option(f"without {cause}", scenario, option.policy) for cause, scenario in causes.items()]
    calm = causes.get("closures", option.scenario).leaving_out(*causes)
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


def _limit(runner: Runner, option: Option, runs: list[Run], stretches: pd.DataFrame) -> tuple[str, str]:
    """A fleet binds if more consists add at least half of their share. Otherwise the fullest stretch does."""
    base, gains = option.scenario, []
    fleets = [
        fleet for number, fleet in enumerate(base.fleets) if any(trip.fleet == number for trip in base.trips.values())
    ]
    for fleet in fleets:
        more = math.ceil(_MORE_CONSISTS * fleet.size)
        larger = Option(
            f"more {fleet.name}", with_value(base, f"fleets.{fleet.name}.size", fleet.size + more), option.policy
        )
        theirs = runner.runs([larger], range(min(len(runs), LEAST_REPLICATIONS)))[0]
        gain = fmean(shared.differences(theirs, runs[: len(theirs)], MEASURE) or [0])
        share = fmean(shared.values(runs, MEASURE)) * more / sum(own.size for own in fleets)
        gains.append((gain / max(1e-9, share), fleet.name, more, amount(max(0.0, gain), MEASURE, base)))
    worth, name, more, gain = max(gains)
    adding = f"{more} more consist{'s' * (more > 1)} would add {gain}"
    if stretches.empty:
        return name, f"The limit is the fleet {name}: {adding}."
    fullest = stretches.iloc[0]
    use = f"{fullest['section']}, at {fullest['used']:.0f}% of its stretch's capacity"
    if worth >= 0.5:
        return name, f"The limit is the fleet {name}: {adding}. The busiest place is {use}."
    return fullest["section"], f"The limit is {use}; {adding}."
