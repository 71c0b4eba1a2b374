"""The studies as Python functions. Each puts its question, and has the finding worded."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

from ...scenarios.building.scenario import without_now
from ...scenarios.changes.catalogue import proposed
from ...scenarios.changes.listing import Listing, listed
from ...scenarios.errors import InputError
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, DispatcherSpec
from ...scenarios.scenario import Scenario
from ...scenarios.variants import with_value
from ..experiments.measuring.measures import checked_measure, has_ships, usual_measures
from ..experiments.running.runner import Runner
from ..experiments.running.settings import Settings, minutes, with_settings
from .capacity import finding as of_capacity
from .capacity.capacity import rated
from .compare import finding as of_comparison
from .compare.comparison import Entry, compared, entries_of
from .fleet import finding as of_fleet
from .fleet.fleet_goal import Goal, sized_by
from .fleet.fleet_size import fleet_named, has_demand, sized
from .forecast.finding import forecast_results, of_forecast
from .forecast.forecast import forecasts
from .possession import finding as of_possession
from .possession.possession import closed_for, measures_for, ranked
from .programme import finding as of_programme
from .programme.programme import checked_growth, planned, with_enough_consists
from .sidings import finding as of_sidings
from .sidings import priced_finding as of_worth
from .sidings.choosing import Wanted, built
from .sidings.worth import priced
from .study import Study, answer
from .throughput import finding as of_throughput
from .throughput.throughput import sustained

_ON_TIME = (5, 15)


def _measures(measure: str | None, base: Scenario, on_time: Sequence[float] = _ON_TIME) -> tuple[str, ...]:
    return (checked_measure(measure, base, on_time),) if measure else usual_measures(base)


@with_settings
def compare(
    source: Source | Scenario,
    dispatchers: Sequence[AnyDispatcher] = (),
    *,
    variants: Sequence[Source | Scenario] = (),
    measure: str | None = None,
    precision: float | None = None,
    on_time: Sequence[float | str] = _ON_TIME,
    settings: Settings,
) -> Study:
    """Run each dispatcher on the input and on each variant, and say which is best by `measure`.

    With `precision`, such as 0.02, runs are added until every interval of the measure is within that share of the
    first option's mean; `replications` is then the most to make.
    """
    base, limits = load(source), tuple(map(minutes, on_time))
    railways = [base, *map(load, variants)]
    by_railway = [_measures(measure, railway, limits) for railway in railways]
    measures = [name for name in by_railway[0] if all(name in others for others in by_railway)]
    entries = entries_of(railways, [dispatchers] if isinstance(dispatchers, str) else dispatchers)
    runner = Runner(base, settings, (measures, limits))
    runner.warnings |= dict.fromkeys(warning for railway in railways for warning in railway.warnings)
    findings = compared(runner, entries, measures, limits, precision)
    sentences = partial(of_comparison.of_options, base=base)
    return answer(runner, findings, sentences, partial(of_comparison.compare_results, base=base))


@with_settings
def forecast(
    source: Source | Scenario,
    dispatchers: Sequence[AnyDispatcher] = (),
    *,
    dispatcher: AnyDispatcher | None = None,
    orders_for: float | str = "6h",
    settings: Settings,
) -> Study:
    """From the scenario's `now`: each arrival, the orders of the next hours, and what the stoppages will cost.

    With several `dispatchers`, it also says which recovers best.
    """
    within = minutes(orders_for, "--orders-for")
    tried = [*filter(None, [dispatcher]), *([dispatchers] if isinstance(dispatchers, str) else dispatchers)]
    runner = Runner(load(source), settings, ("forecast", within))
    return answer(runner, forecasts(runner, tried, within), of_forecast, forecast_results)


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
    base, values = load(source), list(dict.fromkeys(values))
    measures, policy = _measures(measure, base), DispatcherSpec.of(dispatcher, base)
    if len(values) < 2:
        raise InputError("a sweep needs two or more different values. Give them as in --values 5,6,7.")
    entries = [Entry(str(value), with_value(base, vary, value), policy, str(value), policy.label) for value in values]
    runner, results = Runner(base, settings, measures), partial(of_comparison.sweep_results, base=base, vary=vary)
    return answer(runner, compared(runner, entries, measures), partial(of_comparison.of_values, vary=vary), results)


@with_settings
def sidings(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    add: int | None = None,
    budget: float | None = None,
    candidates: Listing | None = None,
    changes: Collection[str] | None = None,
    measure: str | None = None,
    settings: Settings,
) -> Study:
    """Rank what could be built by its saving, and choose the best `add` of them, or the best within a `budget`.

    With prices, they are ranked by net present value, and nothing is chosen unless it pays.
    """
    base = without_now(load(source))
    if base.network is None:
        raise InputError(f"{base.name} has no sections to build on. Give a scenario file.")
    if (add is not None and add < 1) or (budget is not None and not budget > 0):
        raise InputError("--add must be 1 or more, and --budget more than 0.")
    if candidates is not None and changes is not None:
        raise InputError("--changes picks among proposed candidates, so it does not go with --candidates.")
    measures = _measures(measure, base)
    runner = Runner(base, settings, measures)
    if candidates is None:
        found = proposed(base, changes, add or (None if budget else 1))
    else:
        found = listed(base, candidates, runner.warn)
    wanted = Wanted(add, budget, list(changes) if changes else None, (budget, changes, candidates) != (None,) * 3)
    if base.spec.prices is not None:
        worth = priced(runner, DispatcherSpec.of(dispatcher, base), measure and measures[0], found, wanted)
        return answer(runner, worth, of_worth.sentences, partial(of_worth.results, seed=settings.seed))
    findings = built(runner, DispatcherSpec.of(dispatcher, base), measures, found, wanted)
    return answer(runner, findings, of_sidings.sentences, partial(of_sidings.results, seed=settings.seed))


@with_settings
def programme(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    growth: float,
    years: int | None = None,
    margin: float = 0,
    candidates: Listing | None = None,
    settings: Settings,
) -> Study:
    """What to buy in which year, at the least present cost, so that the demand plus a `margin` is met in every year.

    The demand grows by the share `growth` a year, up to year `years`, which by default is that of the prices.
    """
    base = without_now(load(source))
    growing = checked_growth(base, growth, years, margin)
    runner = Runner(base, settings, ("programme", growing))
    if candidates is None:
        found = with_enough_consists(base, proposed(base, None, None), growing)
    else:
        found = listed(base, candidates, runner.warn, needs_costs=True)
    findings = planned(runner, DispatcherSpec.of(dispatcher, base), found, growing)
    return answer(runner, findings, of_programme.sentences, of_programme.results)


@with_settings
def possession(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    section: str | Sequence[str],
    duration: float | str,
    step: float | str = "1h",
    measure: str | None = None,
    settings: Settings,
) -> Study:
    """Rank the times at which one `section`, or several together, could be closed for the `duration`."""
    base, apart = without_now(load(source)), minutes(step, "--step")
    closed = closed_for(base, [section] if isinstance(section, str) else section, minutes(duration, "--for"), apart)
    measures = measures_for(base, measure)
    runner = Runner(base, settings, (closed, apart, measures))
    findings = ranked(runner, DispatcherSpec.of(dispatcher, base), closed, apart, measures)
    return answer(runner, findings, of_possession.sentences, of_possession.results)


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
    """The fewest consists that meet the demand with a chance of at least `confidence`.

    For one period, all of it must be unloaded in time. For several, or for ships, the fleet must keep up with it.
    With a `measure`, such as demurrage, they must reach the `target` instead, or without one come near its best.
    """
    base = without_now(load(source))
    number, policy = fleet_named(base, name), DispatcherSpec.of(dispatcher, base)
    if not 0 < confidence <= 1:
        raise InputError(f"the confidence is {confidence}. Give a share above 0 and up to 1, such as 0.9.")
    if (
        measure is None
        and not base.fleets[number].runs_its_demand
        and (target is not None or not has_demand(base, number))
    ):
        measure = "ship_wait" if has_ships(base) else "throughput"
    measure = checked_measure(measure, base, _ON_TIME) if measure else "demand_met"
    runner = Runner(base, settings, (measure, number))
    if measure != "demand_met":
        findings = sized_by(runner, number, policy, Goal(measure, target, confidence))
        return answer(runner, findings, of_fleet.for_the_goal, of_fleet.goal_results)
    if target is not None:
        raise InputError("--target is a value of a measure. Give --measure too, such as demurrage.")
    return answer(runner, sized(runner, number, policy, confidence), of_fleet.for_the_demand, of_fleet.demand_results)


@with_settings
def capacity(source: Source | Scenario, dispatcher: AnyDispatcher | None = None, *, settings: Settings) -> Study:
    """The bottleneck, the traffic that the line sustains, and the capacity and use of each stretch."""
    runner = Runner(base := without_now(load(source)), settings, "capacity")
    return answer(
        runner, rated(runner, DispatcherSpec.of(dispatcher, base)), of_capacity.sentences, of_capacity.results
    )


@with_settings
def throughput(
    source: Source | Scenario, dispatcher: AnyDispatcher | None = None, *, mine: str | None = None, settings: Settings
) -> Study:
    """The tonnes in 365 days with unlimited demand, what limits them, and whether each mine gets today's demand.

    With a `mine`, also how much more it can send while every other mine still gets its demand.
    """
    runner = Runner(base := without_now(load(source)), settings, "throughput")
    findings = sustained(runner, DispatcherSpec.of(dispatcher, base), mine)
    return answer(runner, findings, of_throughput.sentences, of_throughput.results)
