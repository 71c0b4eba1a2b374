"""The fewest consists that meet the demand."""

import math
from collections.abc import Sequence

import pandas as pd

from ...scenarios.errors import InputError, spelt, suggestion
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ...scenarios.schema.times import ticks
from ...scenarios.steady import cycles_alone
from ...scenarios.variants import with_value
from ..results.wording import figure
from . import study as shared
from .evidence import warn_if_misleading
from .fleet_goal import SIZES_WITHOUT_GAIN, Goal, sized_by
from .intervals import interval, share_interval
from .runner import Option, Runner
from .settings import Settings, with_settings
from .study import Study
from .sustained import YEAR

FLEET_REPLICATIONS, STEADY_REPLICATIONS = 100, 40


@with_settings
def fleet(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    name: str | None = None,
    confidence: float = 0.9,
    measure: str | None = None,
    target: float | None = None,
    settings: Settings,
) -> Study:
    """The fewest consists that meet the demand in at least the share `confidence` of the runs.

    For one period, all of it must be unloaded in time. For several, the fleet must keep up: sustain the demand's rate.
    With a `measure`, such as demurrage, they must reach the `target` instead, or without one come near its best.
    """
    base = load(source)
    names = [own.name for own in base.fleets]
    if not names:
        raise InputError(f"{base.name} has no fleet to size. Add 'fleets'.")
    name = name and spelt(name, names)
    if name not in names and (name is not None or len(names) > 1):
        raise InputError(f"say which fleet to size. {suggestion(name or '', names)}")
    if not 0 < confidence <= 1:
        raise InputError(f"the confidence is {confidence}. Give a share above 0 and up to 1, such as 0.9.")
    number, policy = names.index(name or names[0]), Recipe.of(dispatcher, base)
    spec = base.fleets[number]
    usual = "demand_met" if spec.runs_its_demand else shared.usual_measure(base, "throughput")
    how, measure = shared.measuring(base, settings, measure or usual)
    how, demand = how._replace(knock_on=False), spec.tonnes_demanded
    if measure != "demand_met":
        return sized_by(Runner(base, how, settings), spec, policy, Goal(measure, target, confidence))
    if target is not None:
        raise InputError("--target is a value of a measure. Give --measure too, such as demurrage.")
    is_steady, years = spec.periods > 1 and demand > 0, ticks(spec.period * spec.periods) / YEAR
    runner = Runner(base, how._replace(sustained=(spec.name,)) if is_steady else how, settings)
    replications = settings.replications or (STEADY_REPLICATIONS if is_steady else FLEET_REPLICATIONS)
    rows, all_runs, size = [], [], _too_few(base, number, is_steady)
    while not rows or (rows[-1]["chance"] < confidence and _is_gaining(rows)):
        option = Option(str(size), with_value(base, f"fleets.{spec.name}.size", size), policy)
        runs, exact = runner.runs([option], range(replications))[0], not option.is_random
        tonnes = [years * rate for rate in shared.values(runs, "tonnes_a_year")] or shared.values(runs, "tonnes")
        # A run that fails has not met the demand.
        met = (
            sum(own >= demand * (1 - 1e-9) for own in tonnes)
            if is_steady
            else shared.values(runs, "demand_met").count(100)
        )
        chance = interval([met / replications], exact=True) if exact else share_interval(met, replications)
        found = {"chance": chance, "tonnes": interval(tonnes, exact=exact)}
        rows.append({"size": size})
        for key, own in (found | {"cycle_time": interval(shared.values(runs, "cycle_time"), exact=exact)}).items():
            rows[-1] |= {key: own.mean, f"{key}_low": own.low, f"{key}_high": own.high}
        warn_if_misleading(runner, option, runs, "demand_met")
        all_runs += runs
        size += 1
    enough = rows[-1]["size"] if rows[-1]["chance"] >= confidence else None
    facts = {
        "study": "fleet",
        "dispatcher": policy.label,
        "name": base.name,
        "confidence": confidence,
        "replications": replications,
        "size": enough,
    }
    finding = _fleet_finding(rows, confidence)
    if shared.has_ships(base):
        runner.warn(
            f"This sizes {spec.name} for the trips of its demand; to size it for the ships, use --measure ship_wait."
        )
    if is_steady:
        rate, wanted = (figure(own / spec.periods) for own in (rows[-1]["tonnes"], demand))
        finding += (
            f" To meet it is to keep up: {rows[-1]['size']} sustain {rate} t a period, and {wanted} t are demanded."
        )
    return shared.conclude(
        runner, f"{finding} The dispatcher is {policy.label}.", {"sizes": pd.DataFrame(rows)}, facts, all_runs
    )


def _too_few(base: Scenario, number: int, is_steady: bool) -> int:
    """A size below which the demand cannot be met even with no delay at all. One period's trips may end late."""
    cycles, period = cycles_alone(base, number), ticks(base.fleets[number].period)
    return max(1, math.floor(sum(cycles) / (period + (0 if is_steady else max(cycles, default=0)))))


def _is_gaining(rows: Sequence[dict[str, float]]) -> bool:
    """Whether any of the last few consists has added to the tonnes."""
    earlier, recent = rows[:-SIZES_WITHOUT_GAIN], rows[-SIZES_WITHOUT_GAIN:]
    return not earlier or max(row["tonnes"] for row in recent) > 1.001 * max(row["tonnes"] for row in earlier)


def _fleet_finding(rows: Sequence[dict[str, float]], confidence: float) -> str:
    def chance(row: dict[str, float]) -> str:
        spread = f" (95% interval {row['chance_low']:.0%} to {row['chance_high']:.0%})"
        return f"{row['chance']:.0%} of runs{spread if row['chance_low'] < row['chance_high'] else ''}"

    last = rows[-1]
    if last["chance"] < confidence:
        best = max(rows, key=lambda row: (row["chance"], row["tonnes"]))
        return (
            f"No fleet of up to {last['size']} consists meets the demand with a chance of {confidence:.0%}, "
            f"and more have stopped helping. The best, {best['size']}, delivers {figure(best['tonnes'])} t "
            f"and meets it in {chance(best)}."
        )
    finding = f"The fewest consists that meet the demand with a chance of {confidence:.0%} is {last['size']}: "
    finding += f"they do in {chance(last)}."
    if len(rows) > 1:
        finding += f" With {rows[-2]['size']} it is met in {chance(rows[-2])}."
    unsure = last["chance_low"] < confidence or (len(rows) > 1 and rows[-2]["chance_high"] >= confidence)
    return finding + (" The runs cannot rule out one more or fewer; add replications." if unsure else "")
