"""From what a scenario file says to a `Scenario`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import takewhile

from ...dispatch.garbage import without_collecting
from ...dispatch.problem import Fleet, Problem, Train
from ..calendar import Calendar
from ..chain.building import build_chain
from ..crews import warn_of_long_stretches
from ..errors import KeyPath, Mistakes
from ..now import Now
from ..reading.clock_times import carry_closures_past_midnight
from ..reading.respelling import in_any_case
from ..reading.salvage import Tree, salvage
from ..scenario import Scenario, fingerprint
from ..schema.dispatchers import OPTIONS
from ..schema.disturbances import ExtraTrain
from ..schema.fields import validate
from ..schema.scenario import MOST_SECTIONS, NetworkSpec, ScenarioSpec
from ..schema.times import LONGEST_MINUTES, TICKS_PER_MINUTE, ticks
from ..schema.trains import MOST_TRAINS
from .closures import closures_of, refuse_shutting_out
from .disturbances import with_disturbances
from .fleets import Trip, demand_of
from .midnight import Traffic, on_its_days, trains_on_their_days
from .now.building import from_now, on_its_day
from .now.ships import chain_from_now
from .now.tracks import on_tracks_that_work
from .posts import has_posts, written_out
from .railway import Railway
from .timetable import Journey, journey, timetable
from .unmeant import warn_of_routes
from .wagons import with_classes_of_fleets

_ALL_JOURNEYS_MINUTES = 20 * LONGEST_MINUTES
"""A queue of them all must still end before NEVER."""
_PASSED_OVER = "This study is of the long run, so it passes over 'now'. Use run, compare or forecast to start from it."


def checked_scenario(tree: Tree, name: str, mistakes: Mistakes) -> Scenario:
    """The scenario that the tree describes, or an InputError with the mistakes in its form and in its meaning."""
    carry_closures_past_midnight(tree, mistakes)
    spec, tree = salvage(ScenarioSpec, tree, mistakes)
    _check_size(spec, mistakes)
    if any(map(has_posts, spec.network.lines.values())):
        network = {**tree["network"], "lines": written_out(spec.network, tree["network"]["lines"], mistakes)}
        spec = spec.model_copy(update={"network": validate(NetworkSpec, network, mistakes)})
        tree = {**tree, "network": network}
    scenario = in_any_case(lambda spec, tree, found: build_scenario(spec, name, found, tree), spec, tree, mistakes)
    return replace(scenario, warnings_on_reading=tuple(mistakes.warnings))


def rebuilt(scenario: Scenario, tree: Tree, mistakes: Mistakes, name: str | None = None) -> Scenario:
    """The scenario that a changed tree describes, with this one's railing and processes."""
    other, railing = checked_scenario(tree, name or scenario.name, mistakes), scenario.railing
    own = [code.fingerprint for code in (railing, *scenario.processes) if code]
    checksum = fingerprint("".join([other.fingerprint, *own])) if own else other.fingerprint
    return replace(other, railing=railing, processes=scenario.processes, fingerprint=checksum)


def without_now(scenario: Scenario) -> Scenario:
    if not (scenario.tree and scenario.tree.get("now")):
        return scenario
    other = rebuilt(
        scenario, {key: value for key, value in scenario.tree.items() if key != "now"}, Mistakes(scenario.name)
    )
    kept = {"without": scenario.without, "steps": scenario.steps, "extension": scenario.extension}
    return replace(other, warnings=(*other.warnings, _PASSED_OVER), **kept)


@without_collecting()
def build_scenario(spec: ScenarioSpec, name: str, mistakes: Mistakes, tree: Tree) -> Scenario:
    unspoilt = mistakes.branch()
    scenario = _built(spec, name, mistakes, tree)
    return on_tracks_that_work(scenario, spec, lambda other: _built(other, name, unspoilt.branch(), tree))


def _built(spec: ScenarioSpec, name: str, mistakes: Mistakes, tree: Tree) -> Scenario:
    for caution in spec.cautions:
        mistakes.include_warning(" ".join(caution.split()))
    spec = with_classes_of_fleets(spec, mistakes)
    railway = Railway(spec, mistakes)
    _check_spelling_at_switches(railway)
    _check_names_in_rules(railway)
    calendar = Calendar(spec.start)
    timetabled = trains_on_their_days(railway, spec, tree)
    trains, links, journeys = timetable(railway, timetabled, spec.connections, calendar)
    series = {name: train.name for train in spec.trains for name in train.names()}
    hauls: dict[int, Trip] = {}
    chain = build_chain(spec, railway.network.sections, mistakes)
    demands = tuple(demand_of(railway, fleet, number, chain) for number, fleet in enumerate(spec.fleets))
    now = Now()
    if spec.now is not None and not mistakes:
        state = on_its_day(spec.now, timetabled, tree, mistakes)
        whole = trains, links, journeys
        trains, links, now = from_now(railway, state, state is not spec.now, timetabled, whole, demands)
        chain = chain_from_now(chain, state, mistakes)
    for number, (fleet, demand) in enumerate(zip(spec.fleets, demands, strict=True)):
        if len(trains) + len(demand.turns) > MOST_TRAINS:
            message = f"it could run more than the limit of {MOST_TRAINS:,} trips. Shorten the run, or limit the piles."
            mistakes.add(("fleets", number, "railing"), message)
            mistakes.raise_any()
        if mistakes:
            # Any mistake may have cost the fleet some of its trips, and their names.
            mistakes.spoil(("fleets", number, "trips"), fleet.name)
        within = takewhile(
            lambda turn, of_fleet=demand: of_fleet.turns[turn].period < of_fleet.spec.periods, range(len(demand.turns))
        )
        # The trips under way come first, so that each has its consist at once.
        for turn in filter(demand.is_to_run, dict.fromkeys([*sorted(demand.under_way), *within])):
            trip = demand.turns[turn]
            if (train := demand.train(turn)).name in series:
                mistakes.add(("fleets", number, "name"), f"trips and trains called '{fleet.name}' clash. Rename one.")
            series[train.name], hauls[len(trains)] = fleet.name, trip
            trains.append(train)
    extra: dict[str, Journey] = {}
    for place, disturbance in enumerate(spec.disturbances):
        if isinstance(disturbance, ExtraTrain):
            path, train_name = ("disturbances", place, "train"), disturbance.train.name
            if (
                train_name in extra
                or train_name in series.values()
                or any(name.rpartition("-")[0] == train_name for name in series)
            ):
                mistakes.add((*path, "name"), f"other trains are called '{train_name}'. Rename one.")
            if pattern := journey(railway, on_its_days(railway, disturbance.train, tree, path), path):
                extra[train_name] = pattern
            else:
                mistakes.spoil(path, train_name)
    problem = Problem(
        tuple(trains),
        tuple(railway.signals.resources),
        tuple(links),
        closures_of(spec.closures, railway, calendar, Traffic(trains, tree, mistakes, now.day_begins)),
        tuple(Fleet(fleet.name, fleet.size) for fleet in spec.fleets),
        ticks_per_unit=TICKS_PER_MINUTE,
    )
    mistakes.knows("dispatcher", spec.dispatcher, [*OPTIONS, *spec.dispatchers], ("dispatcher",))
    if not trains and not mistakes:
        mistakes.add((), "there is nothing to run. Add 'trains', or 'fleets' whose periods hold a whole trip.")
    if any(train.costs[0].threshold > ticks(2 * LONGEST_MINUTES) for train in trains):
        mistakes.add((), "a train runs for more than 100 years. Check the lengths, speeds, 'every' and 'period'.")
    if not mistakes and sum(problem.graph(train).to_go[0] for train in trains) > ticks(_ALL_JOURNEYS_MINUTES):
        mistakes.add((), "the trains run for more than 2,000 years in all. Check the lengths, speeds and 'count'.")
    if not mistakes:
        routes = list(_one_of_each(spec, problem, series, extra))
        warn_of_routes(railway, routes)
        refuse_shutting_out(problem, (route[:2] for route in routes), spec.closures, mistakes)
    scenario = Scenario(
        name=spec.name or name,
        format="scenario",
        problem=problem,
        ticks_per_minute=TICKS_PER_MINUTE,
        network=railway.network,
        classes=spec.classes,
        timetable=tuple(timetabled),
        fleets=spec.fleets,
        demands=demands,
        trips=hauls,
        chain=chain if spec.supply or spec.ports else None,
        series=series,
        extra_journeys=extra,
        tree=tree,
        fingerprint=fingerprint(repr(tree)),
        dispatcher=spec.dispatcher,
        dispatchers=spec.dispatchers,
        calendar=calendar,
        now=now,
    )
    if scenario.has_crews and not mistakes:
        warn_of_long_stretches(scenario, mistakes)
    scenario = with_disturbances(scenario, spec, tree, mistakes)
    return replace(scenario, disturbances=(*scenario.disturbances, *now.stops))


def _check_spelling_at_switches(railway: Railway) -> None:
    sections = railway.network.sections
    for name, section in sections.items():
        for other in {name for pair in section.no_turn or () for name in pair if name not in sections}:
            railway.mistakes.is_misspelt("section", other, sections, (*railway.defined_at[name], "no_turn"))


def _check_names_in_rules(railway: Railway) -> None:
    for name, section in railway.network.sections.items():
        for named in section.no_stop if isinstance(section.no_stop, tuple) else ():
            railway.knows_class(named, (*railway.defined_at[name], "no_stop"))
    for name, named in railway.classes.items():
        for place in named.crew.change_at if named.crew else ():
            railway.knows_section(place, ("classes", name, "crew", "change_at"))


def _one_of_each(
    spec: ScenarioSpec, problem: Problem, series: Mapping[str, str], extra: Mapping[str, Journey]
) -> Iterator[tuple[str, Train, KeyPath]]:
    """A train of each series and of each fleet's trips to a mine, with its name and place as they were written."""
    places = {train.name: place for place, train in enumerate(spec.trains)}
    alike = {(series[train.name], train.fleet is None or problem.graph(train)): train for train in problem.trains}
    for (name, *_), train in alike.items():
        yield name, train, ("trains", places[name]) if train.fleet is None else ("fleets", train.fleet)
    for place, disturbance in enumerate(spec.disturbances):
        if isinstance(disturbance, ExtraTrain):
            yield disturbance.train.name, extra[disturbance.train.name].train, ("disturbances", place, "train")


def _check_size(spec: ScenarioSpec, mistakes: Mistakes) -> None:
    count = sum(train.count or 1 for train in spec.trains)
    count += sum(fleet.trips_demanded(mine) for fleet in spec.fleets for mine in fleet.mines)
    if count > MOST_TRAINS:
        mistakes.add((), f"{count:,} trains are more than the limit of {MOST_TRAINS:,}. Lower 'count' or 'periods'.")
    sections = sum(map(len, spec.network.lines.values()))
    if sections > MOST_SECTIONS:
        mistakes.add(("network",), f"{sections:,} sections are more than the limit of {MOST_SECTIONS:,}. Merge some.")
    if count > MOST_TRAINS or sections > MOST_SECTIONS:
        mistakes.raise_any()
