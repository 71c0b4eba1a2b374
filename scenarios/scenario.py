"""A checked input of any format, ready to be run or solved."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import Any, Literal, NamedTuple

from ..dispatch.garbage import without_collecting
from ..dispatch.problem import Closure, Fleet, Problem, Train
from ..networks.network import Network
from .building.fleets import Demand, Trip, demand_of
from .building.midnight import Traffic, on_its_days, trains_on_their_days
from .building.now import FromNow
from .building.posts import has_posts, written_out
from .building.railway import Railway
from .building.timetable import Journey, journey, timetable
from .building.unmeant import warn_of_routes
from .building.wagons import with_classes_of_fleets
from .chain.building import build_chain, plain_mines
from .chain.model import Chain, OwnRailing, Ship, kilograms
from .errors import InputError, KeyPath, Mistakes
from .formats.shops.shop import buffer_conditions, shop_problem
from .notebook import card
from .now import Now
from .reading.clock_times import carry_closures_past_midnight, warn_of_numbers_like_clock_times
from .reading.respelling import in_any_case
from .reading.salvage import Tree, salvage
from .schema.dispatchers import OPTIONS
from .schema.disturbances import AnyDisturbance, Breakdown, ExtraTrain, Failure, SpeedLimit, is_fixed, labelled
from .schema.fields import validate
from .schema.scenario import MOST_SECTIONS, ClassSpec, FileSpec, FleetSpec, NetworkSpec, ScenarioSpec
from .schema.times import LONGEST_MINUTES, TICKS_PER_MINUTE, ticks
from .schema.trains import MOST_TRAINS, TrainSpec

_ALL_JOURNEYS_MINUTES = 20 * LONGEST_MINUTES
"""A queue of them all must still end before NEVER."""
_PASSED_OVER = "This study is of the long run, so it passes over 'now'. Use run, compare or forecast to start from it."


class Step(NamedTuple):
    """From one railway to the next."""

    before: Mapping[str, Any]
    variant: Mapping[str, Any]
    """Its `edits`, or what it adds, as a variant's file would have them."""


@dataclass(frozen=True, repr=False)
class Scenario:
    """What `load` returns. Only `name` is public; pass the scenario on to `run`, `solve` or `check`."""

    name: str
    format: Literal["scenario", "displib", "sbb", "jobshop"]
    problem: Problem
    ticks_per_minute: int
    network: Network | None = None
    classes: Mapping[str, ClassSpec] = field(default_factory=dict)
    timetable: tuple[TrainSpec, ...] = ()
    """With each time of day on the day that is meant."""
    fleets: tuple[FleetSpec, ...] = ()
    demands: tuple[Demand, ...] = ()
    trips: Mapping[int, Trip] = field(default_factory=dict)
    """Those of the demand's periods, by their numbers in the problem."""
    chooses_trips: bool = False
    """The chain may hold back, reorder or drop trips. So a run begins with none, and makes each when it starts."""
    chain: Chain | None = None
    railing: OwnRailing | None = None
    series: Mapping[str, str] = field(default_factory=dict)
    """For a train of a series or a fleet, the name that they share."""
    disturbances: tuple[AnyDisturbance, ...] = ()
    extra_journeys: Mapping[str, Journey] = field(default_factory=dict)
    tree: Mapping[str, Any] | None = None
    """A scenario as it was written, with its tables read, posts written out and disturbances laid over it."""
    steps: tuple[Step, ...] = ()
    """Those that led to the tree since it first had uncertain inputs or known figures, which are about that railway."""
    fingerprint: str = ""
    """Changes whenever the input does."""
    dispatcher: str = "fcfs"
    dispatchers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    warnings_on_reading: tuple[str, ...] = ()
    """Those that the tree no longer shows, and that a variant therefore takes over."""
    without: frozenset[str] = frozenset()
    """Disturbances, or single incidents, that do not happen. The others keep their draws."""
    now: Now = field(default_factory=Now)
    instance: Any = None
    """What an SBB file or a job shop was before it became the problem."""

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.problem.trains)} trains>"

    def _repr_html_(self) -> str:
        facts = {"Trains": len(self.problem.trains), "Consists": sum(fleet.size for fleet in self.problem.fleets)}
        facts |= {"Sections": len(self.network.sections) if self.network else 0, "Disturbances": len(self.disturbances)}
        return card(f"Scenario {self.name}", {name: count for name, count in facts.items() if count})

    @cached_property
    def memo(self) -> dict[str, Any]:
        """What one run has worked out from the scenario alone, for the next to reuse."""
        return {}

    @cached_property
    def spec(self) -> ScenarioSpec:
        """The `tree`, read. Only a scenario file has one."""
        return ScenarioSpec.model_validate(self.tree)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("memo", "spec")}

    @cached_property
    def at_the_start(self) -> Problem:
        """The trains that a run begins with."""
        if not self.chooses_trips:
            return self.problem
        known = self.problem.memo["scenario"]
        return known.get("without trips") or known.setdefault("without trips", self._without_trips())

    def _without_trips(self) -> Problem:
        problem = self.problem
        kept = {old: new for new, old in enumerate(n for n in range(len(problem.trains)) if n not in self.trips)}
        typical = (demand.typical_trips() for demand in self.demands)
        return replace(
            problem,
            trains=tuple(problem.trains[number] for number in kept),
            links=tuple(link._replace(feeder=kept[link.feeder], train=kept[link.train]) for link in problem.links),
            fleets=tuple(
                fleet._replace(typical_trips=trips) for fleet, trips in zip(problem.fleets, typical, strict=True)
            ),
        )

    def with_trips(self, made: Sequence[tuple[Train, Trip]]) -> "Scenario":
        """With the trips that a run chose, in place of the demand's."""
        start = self.at_the_start
        problem = start.with_trains((*start.trains, *(train for train, _ in made)))
        trips = {number: trip for number, (_, trip) in enumerate(made, len(start.trains))}
        series = {**self.series, **{train.name: self.fleets[trip.fleet].name for train, trip in made}}
        return replace(self, problem=problem, trips=trips, series=series)

    def rebuilt(self, tree: Tree, mistakes: Mistakes, name: str | None = None) -> "Scenario":
        """The scenario that a changed tree describes, with this one's railing."""
        other = checked_scenario(tree, name or self.name, mistakes)
        checksum = fingerprint(other.fingerprint + self.railing.fingerprint) if self.railing else other.fingerprint
        return replace(other, railing=self.railing, fingerprint=checksum)

    def steps_and(self, variant: Mapping[str, Any]) -> tuple[Step, ...]:
        """The `steps` of that variant of this railway."""
        tree = self.tree or {}
        is_kept = self.steps or tree.get("uncertain") or tree.get("known")
        return (*self.steps, Step(tree, variant)) if is_kept else ()

    def without_now(self) -> "Scenario":
        if not (self.tree and self.tree.get("now")):
            return self
        other = self.rebuilt({key: value for key, value in self.tree.items() if key != "now"}, Mistakes(self.name))
        return replace(other, warnings=(*other.warnings, _PASSED_OVER), without=self.without, steps=self.steps)

    def undisturbed(self) -> "Scenario":
        """What has stopped by `now` is a fact, and stays."""
        calm = replace(self, disturbances=self.now.stops)
        ships = self.chain.ships if self.chain else ()
        return calm.with_ships(ship._replace(gap=None) for ship in ships) if self.has_random_ships else calm

    def with_ships(self, ships: Iterable[Ship]) -> "Scenario":
        assert self.chain is not None
        other = replace(self, chain=replace(self.chain, ships=tuple(sorted(ships, key=lambda ship: ship.arrive))))
        vars(other)["memo"] = self.memo
        return other

    @cached_property
    def has_random_ships(self) -> bool:
        return self.chain is not None and any(ship.gap for ship in self.chain.ships)

    @property
    def is_disturbed(self) -> bool:
        return bool(self.disturbances) or self.has_random_ships

    @cached_property
    def has_crews(self) -> bool:
        return any(train_class.crew for train_class in self.classes.values())

    @property
    def starts(self) -> int:
        return self.now.time

    def loaded_at_the_start(self) -> int:
        """The kilograms on the trips that are under way."""
        return sum(
            kilograms(demand.turns[turn].tonnes)
            for demand in self.demands
            for turn, train in demand.under_way.items()
            if not any(operation.work == "loading" for operation in train.operations)
        )

    def on_duty_from(self, train: Train, appeared: int) -> int:
        """A train that stands on the line from time 0 gets its crew when it is to depart."""
        if train.name in self.now.under_way:
            return self.starts - self.now.under_way[train.name]
        return train.operations[1].earliest if train.operations[0].latest == 0 else appeared

    def leaving_out(self, *names: str) -> "Scenario":
        checksum = fingerprint(repr((self.fingerprint, names)))
        return replace(self, without=self.without.union(names), fingerprint=checksum)

    @property
    def is_random(self) -> bool:
        kept = (disturbance for label, disturbance in labelled(self.disturbances) if label not in self.without)
        return self.has_random_ships or not all(map(is_fixed, kept))

    @property
    def runs_its_demand(self) -> bool:
        return all(fleet.runs_its_demand for fleet in self.fleets)

    def whole(self, section: str) -> str:
        """The section that this one was split from, or else itself."""
        return self.network.sections[section].whole if self.network else section

    def with_swaps(self, swap: bool) -> "Scenario":
        if swap and self.format != "jobshop":
            raise InputError(f"{self.name}: trains never swap tracks; only job shops take --swap. Leave it out.")
        return replace(self, problem=replace(self.problem, swap=True)) if swap else self

    def with_buffers(self, buffers: str | None) -> "Scenario":
        """`buffers` is a condition for all machines, or one for each with commas between."""
        if buffers is None:
            return self
        if self.format != "jobshop":
            raise InputError(f"{self.name}: trains wait on their tracks; only job shops take --buffers. Leave it out.")
        try:
            shop = self.instance._replace(buffers=buffer_conditions(str(buffers), self.instance))
        except ValueError as error:
            raise InputError(f"--buffers: {error}") from None
        return replace(self, problem=replace(shop_problem(shop), swap=self.problem.swap), instance=shop)

    def line_sections(self) -> list[str]:
        """Every section but the terminals: where failures and speed limits strike unless told otherwise."""
        return list(
            dict.fromkeys(self.whole(resource.section) for resource in self.problem.resources if not resource.terminal)
        )


def fingerprint(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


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


@without_collecting()
def build_scenario(spec: ScenarioSpec, name: str, mistakes: Mistakes, tree: Tree) -> Scenario:
    for caution in spec.cautions:
        mistakes.include_warning(" ".join(caution.split()))
    spec = with_classes_of_fleets(spec, mistakes)
    railway = Railway(spec, mistakes)
    _check_spelling_at_switches(railway)
    _check_names_in_rules(railway)
    timetabled = trains_on_their_days(railway, spec, tree)
    trains, links, journeys = timetable(railway, timetabled, spec.connections)
    series = {name: train.name for train in spec.trains for name in train.names()}
    hauls: dict[int, Trip] = {}
    chain = build_chain(spec, railway.network.sections, mistakes)
    demands = tuple(demand_of(railway, fleet, number, chain) for number, fleet in enumerate(spec.fleets))
    now = Now()
    if spec.now is not None and not mistakes:
        from_now = FromNow(railway, spec.now)
        trains, links = from_now.trains(timetabled, trains, journeys, links)
        from_now.fleets(demands)
        chain, now = from_now.chain(chain), from_now.state()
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
        _closures(spec, railway, Traffic(trains, tree, mistakes)),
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
        warn_of_routes(railway, _one_of_each(spec, problem, series, extra))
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
        now=now,
    )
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


def _has_track(network: Network, section: str, track: int | None, path: KeyPath, mistakes: Mistakes) -> bool:
    count = len(network.sections[section].tracks)
    if track is not None and track > count:
        has = f"has only {count}" if count else "has unlimited tracks; give it 'tracks', or remove 'track'"
        mistakes.add((*path, "track"), f"there is no track {track}: '{section}' {has}.", [("network",)])
    return track is None or track <= count


def _closures(spec: ScenarioSpec, railway: Railway, traffic: Traffic) -> tuple[Closure, ...]:
    closures = []
    for place, written in enumerate(spec.closures):
        path = ("closures", place)
        closure = traffic.closure(written, path)
        if railway.knows_section(closure.section, (*path, "section")) and _has_track(
            railway.network, closure.section, closure.track, path, railway.mistakes
        ):
            name = f"closure:{closure.section}:{place + 1}"
            shifts = [repeat * (closure.every or 0) for repeat in range(closure.count or 1)]
            if closure.every is not None and closure.every <= closure.end - closure.start:
                railway.mistakes.warn(
                    (*path, "every"), f"'{closure.section}' never opens between these closures; lengthen 'every'."
                )
            closures += [
                Closure(number, ticks(closure.start + shift), ticks(closure.end + shift), name, closure.empty)
                for number, resource in enumerate(railway.signals.resources)
                if closure.section in (resource.section, railway.network.sections[resource.section].whole)
                and closure.track in (None, resource.track)
                and resource.part in (0, railway.network.sections[resource.section].blocks)
                and not resource.is_spacing
                for shift in shifts
            ]
    return tuple(closures)


def with_disturbances(scenario: Scenario, spec: FileSpec, tree: Tree, mistakes: Mistakes) -> Scenario:
    """The scenario with the file's disturbances added to its own."""
    problem, network = scenario.problem, scenario.network
    chain = scenario.chain or Chain(plain_mines(scenario.fleets), {}, {}, ())
    trains = dict.fromkeys(train.name for train in problem.trains)
    known = {
        "trains": trains | dict.fromkeys([*scenario.series, *scenario.series.values(), *scenario.extra_journeys]),
        "classes": scenario.classes,
        "sections": dict.fromkeys(resource.section for resource in problem.resources),
        "fleets": [fleet.name for fleet in scenario.fleets],
        "production": [name for name, mine in chain.mines.items() if mine.rate],
        "ship_loaders": chain.ports,
        "ships": dict.fromkeys(name for ship in chain.ships for name in (ship.name, ship.series)),
    }

    def check(key: str, name: str, path: KeyPath) -> bool:
        what = {"classes": "class", "production": "mine with a 'rate_tph'", "ship_loaders": "port"}
        return mistakes.knows(what.get(key, key[:-1]), name, known[key], path)

    # Benchmark problems have no clock.
    traffic = Traffic(problem.trains if network else (), tree, mistakes)
    added: list[AnyDisturbance] = []
    for place, fixed in enumerate(spec.breakdowns):
        path = ("breakdowns", place, "train")
        if fixed.at + fixed.duration <= scenario.starts / scenario.ticks_per_minute > 0:
            continue
        if check("trains", fixed.train, path) and fixed.train not in trains and f"{fixed.train}-2" in trains:
            mistakes.add(path, f"'{fixed.train}' is a series. Name one of its trains, such as '{fixed.train}-1'.")
        fields = {"trains": [fixed.train], "at": fixed.at, "duration": fixed.duration, "estimate": fixed.estimate}
        added.append(traffic.disturbance(Breakdown.model_validate({"kind": "breakdown", **fields}), path[:-1]))
    for place, disturbance in enumerate(spec.disturbances):
        path = ("disturbances", place)
        sound = [check(key, name, (*path, key)) for key in known for name in getattr(disturbance, key, ())]
        if isinstance(disturbance, Failure) and network and all(sound):
            for name in disturbance.sections_among(scenario.line_sections()):
                _has_track(network, name, disturbance.track, path, mistakes)
        if isinstance(disturbance, SpeedLimit) and disturbance.speed_kmh and all(sound):
            limited = disturbance.sections_among(scenario.line_sections())
            if bare := [name for name in limited if not network or not network.sections[name].length_m]:
                message = f"section '{bare[0]}' has no length. Give 'factor' instead."
                mistakes.add((*path, "speed_kmh"), message, unless_spoilt=[("network",)])
        for key in ("fleets", "ships"):
            if hasattr(disturbance, key) and not known[key]:
                mistakes.add(
                    path, f"there are no {key} for it to hit. Add some, or remove it.", [("fleets",), ("ports",)]
                )
        if isinstance(disturbance, ExtraTrain) and not isinstance(spec, ScenarioSpec):
            mistakes.add(path, "an extra train needs a route, so it belongs in a scenario file. Move it there.")
        added.append(traffic.disturbance(disturbance, path))
    mistakes.raise_any()
    warn_of_numbers_like_clock_times(spec, tree, mistakes)
    warnings = tuple(dict.fromkeys([*scenario.warnings, *mistakes.warnings]))
    return _with_chosen_trips(
        replace(scenario, disturbances=(*scenario.disturbances, *added), warnings=warnings), chain
    )


def _with_chosen_trips(scenario: Scenario, chain: Chain) -> Scenario:
    if not (
        any(fleet.railing != "fixed" for fleet in scenario.fleets)
        or any(pile.capacity for pile in chain.piles().values())
        or any(disturbance.kind == "cancellation" for disturbance in scenario.disturbances)
    ):
        return scenario
    return replace(scenario, chain=chain, chooses_trips=True)
