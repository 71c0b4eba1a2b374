"""A checked input of any format, ready to be run or solved."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ..dispatch.problem import Problem, Train
from ..networks.network import Network
from .building.fleets import Demand, Trip
from .building.timetable import Journey
from .calendar import Calendar
from .chain.model import Chain, OwnRailing, Ship, kilograms
from .errors import InputError
from .formats.shops.shop import buffer_conditions, shop_problem
from .notebook import card
from .now import Now
from .own_process import OwnProcess
from .schema.disturbances import AnyDisturbance, is_fixed, labelled
from .schema.scenario import ClassSpec, FleetSpec, ScenarioSpec
from .schema.trains import TrainSpec


class Step(NamedTuple):
    """From one railway to the next."""

    before: Mapping[str, Any]
    variant: Mapping[str, Any]
    """Its `edits`, or what it adds, as a variant's file would have them."""


class Extension(NamedTuple):
    """What a variant's file changes, in words."""

    base: str
    changes: tuple[str, ...]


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
    processes: tuple[OwnProcess, ...] = ()
    series: Mapping[str, str] = field(default_factory=dict)
    """For a train of a series or a fleet, the name that they share."""
    disturbances: tuple[AnyDisturbance, ...] = ()
    extra_journeys: Mapping[str, Journey] = field(default_factory=dict)
    tree: Mapping[str, Any] | None = None
    """A scenario as it was written, with its tables read, posts written out and disturbances laid over it."""
    extension: Extension | None = None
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
    calendar: Calendar = field(default_factory=Calendar)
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

    def steps_and(self, variant: Mapping[str, Any]) -> tuple[Step, ...]:
        """The `steps` of that variant of this railway."""
        tree = self.tree or {}
        is_kept = self.steps or tree.get("uncertain") or tree.get("known")
        return (*self.steps, Step(tree, variant)) if is_kept else ()

    def undisturbed(self) -> "Scenario":
        """What has stopped by `now` is a fact, and stays."""
        fleets = (f.model_copy(update={"service": f.service.at_its_mean()}) if f.service else f for f in self.fleets)
        calm = replace(self, disturbances=self.now.stops, fleets=tuple(fleets))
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
    def has_random_services(self) -> bool:
        return any(fleet.service and fleet.service.is_random for fleet in self.fleets)

    @property
    def is_disturbed(self) -> bool:
        return bool(self.disturbances) or self.has_random_ships or self.has_random_services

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

    def on_duty_from(self, train: Train) -> int | None:
        """When the duty began of the crew that the train has at `now`. Others get theirs as they leave their origin."""
        worked = self.now.under_way.get(train.name)
        return None if worked is None else self.starts - worked

    def leaving_out(self, *names: str) -> "Scenario":
        checksum = fingerprint(repr((self.fingerprint, names)))
        return replace(self, without=self.without.union(names), fingerprint=checksum)

    @property
    def is_random(self) -> bool:
        kept = (disturbance for label, disturbance in labelled(self.disturbances) if label not in self.without)
        is_drawn = self.has_random_ships or self.has_random_services or bool(self.processes)
        return is_drawn or not all(map(is_fixed, kept))

    def refuse_processes(self, what: str) -> None:
        if self.processes:
            names = ", ".join(process.name for process in self.processes)
            raise InputError(
                f"{self.name}: {what} cannot include SimPy processes, and this scenario has some ({names}). "
                "Load it without them, or use run or a study with a dispatcher that does not fork."
            )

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
