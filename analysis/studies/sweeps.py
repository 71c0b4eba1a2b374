"""One value of a scenario against a measure: delay against traffic, or tonnes against fleet size."""

from collections.abc import Sequence
from typing import Any

from ...scenarios.errors import InputError
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ...scenarios.variants import with_value
from ..results.wording import amount, words
from . import study as shared
from .comparing import Comparison, least_replications
from .evidence import enough_runs
from .runner import Option, Runner
from .settings import Settings, with_settings
from .study import Study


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
    base = load(source)
    usual = shared.usual_measure(base, "tonnes" if base.fleets else "weighted_delay")
    how, measure = shared.measuring(base, settings, measure or usual)
    values = list(dict.fromkeys(values))
    if len(values) < 2:
        raise InputError("a sweep needs two or more different values. Give them as in --values 5,6,7.")
    options = [Option(str(value), with_value(base, vary, value), Recipe.of(dispatcher, base)) for value in values]
    runner = Runner(base, how, settings)
    comparison = Comparison(options, enough_runs(runner, options, measure, least_replications(how)))
    replications = len(comparison.runs[0])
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
