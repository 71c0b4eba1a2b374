"""Fit a scenario's running times, dwells and disturbances to how the line really ran."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import pandas as pd

from ...scenarios.building.scenario import checked_scenario
from ...scenarios.errors import Mistakes
from ...scenarios.load import load
from ...scenarios.policies import DispatcherSpec
from ...scenarios.reading.salvage import copied
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import AnyDisturbance, ExtraTrain, OnTrains
from ...scenarios.schema.scenario import FileSpec
from ..experiments.running.outcome import Outcome
from ..experiments.running.runner import Runner
from .days import Days
from .fitting import Fit, fit
from .matching import Figures, Match, errors_on_new_days, matched
from .model import Delays
from .observed import Actuals, Observed
from .places import DEPARTURE, DWELL, RUNNING, Place, losses, places_of
from .planned import changes, retimed
from .routes import Times, TrainPaths

WHERE = {DEPARTURE: "at the start", RUNNING: "in running", DWELL: "at stops"}
_ROUGH = "so that part of the fit is rough; add days or stations"
_FEWEST_DAYS, _FEWEST_TIMES, _LEAST_SEEN, _MOST_MISREAD = 5, 30, 0.2, 0.25


@dataclass(frozen=True)
class Calibration:
    given: Scenario
    policy: DispatcherSpec
    observed: Observed
    routes: TrainPaths
    """With the fitted running times and dwells."""
    places: list[Place]
    table: pd.DataFrame
    """A row for each place."""
    changed: int
    """How many running times and dwells."""
    fit: Fit
    match: Match | None
    on_a_new_day: Figures | None
    """By how much the model is expected to be off."""
    runs: Sequence[Outcome]

    @property
    def late(self) -> Times:
        """The record's minutes late at the destinations, with a row for each day."""
        return self.routes.late(self.observed.times)[:, [route.end for route in self.routes]]

    @property
    def everyday(self) -> dict[str, float]:
        """The minutes of primary delay a train, by its kind."""
        return {kind.kind: kind.mean * kind.legs / len(self.routes) for kind in self.fit.kinds}

    @property
    def in_incidents(self) -> dict[str, float]:
        trains = len(self.routes)
        return {kind.kind: kind.incidents * fmean(kind.sizes or [0]) * kind.legs / trains for kind in self.fit.kinds}


def calibrated(runner: Runner, actuals: Actuals, policy: DispatcherSpec) -> Calibration:
    routes, days = TrainPaths(runner.base), Days(runner, policy)
    observed = Observed(routes, actuals, runner.settings.warm_up)
    routes = TrainPaths(_without_what_the_record_holds(routes))
    places = before = places_of(routes, observed.times)
    lost = losses(routes, places, observed.times, observed.resolution)
    calm = observed.rounded(days.simulate(routes.scenario, range(1)).times)
    if added := changes(places, lost, losses(routes, places, calm, observed.resolution), observed.resolution):
        routes = TrainPaths(retimed(routes, places, added))
        places = [
            replace(place, legs=[leg._replace(route=routes.of(leg.route.number)) for leg in place.legs])
            for place in places
        ]
        lost = losses(routes, places, observed.times, observed.resolution)
    base = routes.scenario

    def scenario_of(kinds: list[Delays]) -> Scenario:
        return load(
            base, disturbances={"disturbances": [e.spec for kind in kinds for e in kind.entries(routes, places)]}
        )

    found = fit(routes, places, observed, lost, days, scenario_of)
    if match := matched(found.kinds, routes, observed, days, scenario_of):
        found = found._replace(kinds=match.kinds)
    for warning in (*observed.warnings(), *base.warnings, *_doubts(observed, base, places, lost, found)):
        runner.warn(warning)
    runner.met_chance = True
    table, error = _places(before, added, lost, found), errors_on_new_days(match, routes, observed) if match else None
    return Calibration(
        runner.base, policy, observed, routes, places, table, len(added), found, match, error, days.outcomes
    )


def _without_what_the_record_holds(routes: TrainPaths) -> Scenario:
    """Whatever delayed the timetabled trains is in the record, and must not strike them a second time."""
    scenario = routes.scenario
    trains = {name for route in routes for name in (route.train.name, scenario.series[route.train.name])}
    classes = {route.train.train_class for route in routes}
    sections = {
        name for route in routes for step in route.steps for name in (step.section, scenario.whole(step.section))
    }

    def is_apart(disturbance: AnyDisturbance) -> bool:
        if isinstance(disturbance, ExtraTrain) or disturbance.kind in ("loading_time", "unloading_time"):
            return True
        if (named := getattr(disturbance, "sections", ())) and sections.isdisjoint(named):
            return True
        if not isinstance(disturbance, OnTrains) or not (disturbance.trains or disturbance.classes):
            return False
        return trains.isdisjoint(disturbance.trains) and classes.isdisjoint(disturbance.classes)

    tree: dict[str, Any] = copied(scenario.tree)
    tree.pop("breakdowns", None)
    entries = tree.get("disturbances") or []
    specs = FileSpec.model_validate({"disturbances": entries}).disturbances
    tree["disturbances"] = []
    for entry, parsed in zip(entries, specs, strict=True):
        if is_apart(parsed):
            tree["disturbances"].append(entry)
        elif scenario.fleets and isinstance(parsed, OnTrains) and not (parsed.trains or parsed.classes):
            tree["disturbances"].append({**entry, "trains": [fleet.name for fleet in scenario.fleets]})
    return checked_scenario(tree, scenario.name, Mistakes(scenario.name))


def _places(places: list[Place], added: dict[int, float], lost: pd.DataFrame, found: Fit) -> pd.DataFrame:
    counts, waited = lost["place"].value_counts(), lost.groupby("place")["waited"].mean()
    delay = {at: kind.mean * share for kind in found.kinds for at, share in kind.shares.items()}
    rows = [
        (
            *(place.kind, place.train_class, place.start, place.end, counts.get(at, 0)),
            *((place.planned, place.planned + added.get(at, 0)) if place.sections else (None, None)),
            *(delay[at], waited.get(at), at in found.unread),
        )
        for at, place in enumerate(places)
    ]
    columns = "kind class from to times planned fitted everyday_delay waited borrowed"
    return (
        pd.DataFrame(rows, columns=columns.split())
        .astype({"planned": float, "fitted": float, "waited": float})
        .round(2)
    )


def _doubts(observed: Observed, base: Scenario, places: list[Place], lost: pd.DataFrame, found: Fit) -> list[str]:
    doubts = []
    if len(observed.dates) < _FEWEST_DAYS:
        doubts.append(f"has too few days to show how bad days differ from good ones; give {_FEWEST_DAYS} or more")
    if found.unread:
        names = list(dict.fromkeys(places[at].start for at in sorted(found.unread)))
        doubts.append(
            f"cannot tell some trains' waits from their own delay at or after {', '.join(names[:4])}"
            f"{', ...' * (len(names) > 4)}, so they get the mean delay of other places; check them in places.csv"
        )
    for delays in found.kinds:
        kind = delays.kind
        misread = [found.misread[at] for at in delays.shares if at in found.misread and at not in found.unread]
        if (count := (lost["kind"] == kind).sum()) < _FEWEST_TIMES:
            doubts.append(f"has only {count} pairs of times that show delay {WHERE[kind]}; add days or stations")
        elif found.seen[kind] < _LEAST_SEEN:
            doubts.append(f"nearly all delay {WHERE[kind]} happens while trains wait for others, {_ROUGH}")
        elif fmean(misread or [0]) > max(delays.mean, 1) * _MOST_MISREAD:
            doubts.append(f"many waits for other trains look like primary delay {WHERE[kind]}, {_ROUGH}")
    if base.fleets:
        doubts.append(
            "only timetabled trains are fitted, and their waits for fleets may be mistaken for primary delay; check "
            "the fleets' own disturbances"
        )
    return [f"{observed.source}: {doubt}." for doubt in doubts]
