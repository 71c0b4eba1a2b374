"""One value of a scenario against a measure: delay against traffic, tonnes against fleet size."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...scenarios.errors import InputError, Mistakes, suggestion
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ...scenarios.variants import edit_of, edited
from ..results.wording import amount, figure, words
from . import study as shared
from .comparing import DEFAULT_REPLICATIONS, Comparison
from .intervals import share_interval
from .runner import Option, Runner
from .settings import Settings, with_settings
from .study import Study

FLEET_REPLICATIONS = 100
_SIZES_WITHOUT_GAIN = 3


def _with_value(base: Scenario, vary: str, value: Any) -> Scenario:
    mistakes = Mistakes(f"{base.name} with {vary} = {value}")
    edits = [edit_of(traffic=value) if vary == "traffic" else edit_of(set=vary, to=value)]
    for fleet in base.fleets:
        # More consists need more tracks to stand on.
        stabling = len(base.network.sections[fleet.base].tracks) if base.network else 0
        if vary == f"fleets.{fleet.name}.size" and str(value).isdecimal() and stabling:
            edits += [edit_of(add_track=fleet.base)] * min(1000, int(value) - stabling)
    return edited(base, edits, base.name, mistakes)


@with_settings
def sweep(
    source: Source | Scenario,
    vary: str,
    values: Sequence[Any],
    dispatcher: AnyDispatcher | None = None,
    *,
    measure: str | None = None,
    settings: Settings,
) -> Study:
    """Run the scenario with each of the `values` for `vary`: `traffic`, or a path such as `fleets.Coal.size`."""
    base, replications = load(source), settings.replications or DEFAULT_REPLICATIONS
    how = shared.measuring(base, settings.warm_up)
    measure = shared.check_measure(measure or ("tonnes" if base.fleets else "weighted_delay"), base, how)
    values = list(dict.fromkeys(values))
    if len(values) < 2:
        raise InputError("a sweep needs two or more different values. Give them as in --values 5,6,7.")
    options = [Option(str(value), _with_value(base, vary, value), Recipe.of(dispatcher, base)) for value in values]
    runner = Runner(base, how, settings)
    comparison = Comparison(options, runner.runs(options, range(replications)))
    tables = comparison.tables([{"dispatcher": o.policy.label, "variant": o.label} for o in options])
    tables = {
        "sweep": tables["measures"].rename(columns={"option": "value"}),
        "replications": tables["replications"].rename(columns={"variant": "value"}),
        "differences": tables["differences"].rename(columns={"option": "value"}),
    }
    first, last = (amount(comparison.mean(n, measure).mean, measure, base) for n in (0, len(values) - 1))
    change = comparison.difference(len(values) - 1, 0, measure)
    finding = f"As {vary} goes from {values[0]} to {values[-1]}, the mean {words(measure)} goes from {first} to {last}"
    if change.excludes_zero:
        finding += f", a change of {shared.with_interval(change, measure, base)}."
    else:
        finding += ", and the runs cannot tell the two apart."
    facts = {"study": "sweep", "name": base.name, "vary": vary, "measure": measure, "replications": replications}
    facts |= {"dispatcher": options[0].policy.label, "values": [option.label for option in options]}
    return shared.conclude(runner, finding, tables, facts, [run for runs in comparison.runs for run in runs])


@with_settings
def fleet(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    name: str | None = None,
    confidence: float = 0.9,
    settings: Settings,
) -> Study:
    """The fewest consists that deliver the whole demand in time in at least the share `confidence` of the runs."""
    base, replications = load(source), settings.replications or FLEET_REPLICATIONS
    names = [own.name for own in base.fleets]
    if not names:
        raise InputError(f"{base.name} has no fleet to size. Add 'fleets'.")
    if name not in names and (name is not None or len(names) > 1):
        raise InputError(f"say which fleet to size. {suggestion(name or '', names)}")
    if not 0 < confidence <= 1:
        raise InputError(f"the confidence is {confidence}. Give a share above 0 and up to 1, such as 0.9.")
    number, policy = names.index(name or names[0]), Recipe.of(dispatcher, base)
    runner = Runner(base, shared.measuring(base, 0), settings)
    rows, all_runs, size = [], [], _too_few(base, number)
    while not rows or (rows[-1]["chance"] < confidence and _is_gaining(rows)):
        option = Option(str(size), _with_value(base, f"fleets.{names[number]}.size", size), policy)
        comparison = Comparison([option], runner.runs([option], range(replications)))
        # A run that fails has not met the demand.
        met = share_interval(shared.values(comparison.runs[0], "demand_met").count(100), replications)
        met = met if option.is_random else met._replace(low=met.mean, high=met.mean)
        rows.append({"size": size})
        for key, found in (("chance", met), *((m, comparison.mean(0, m)) for m in ("tonnes", "cycle_time"))):
            rows[-1] |= {key: found.mean, f"{key}_low": found.low, f"{key}_high": found.high}
        all_runs += comparison.runs[0]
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
    return shared.conclude(runner, _fleet_finding(rows, confidence), {"sizes": pd.DataFrame(rows)}, facts, all_runs)


def _too_few(base: Scenario, number: int) -> int:
    """A size below which the demand cannot be met even with no delay at all. Each consist may end past the period."""
    trains, spec = [train for train in base.problem.trains if train.fleet == number], base.fleets[number]
    cycles = {id(train.operations): train for train in trains}
    cycle = {key: train.alone(0)[-1] / base.ticks_per_minute for key, train in cycles.items()}
    work = sum(cycle[id(train.operations)] for train in trains)
    return max(1, math.floor(work / (spec.period * spec.periods + max(cycle.values(), default=0))))


def _is_gaining(rows: Sequence[dict[str, float]]) -> bool:
    """Whether any of the last few consists has added to the tonnes."""
    earlier, recent = rows[:-_SIZES_WITHOUT_GAIN], rows[-_SIZES_WITHOUT_GAIN:]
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
