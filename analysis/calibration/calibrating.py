"""Fit a scenario's running times, dwells and disturbances to how the line really ran."""

from dataclasses import replace
from statistics import fmean
from typing import Any

import pandas as pd

from ...scenarios.building.scenario import checked_scenario
from ...scenarios.errors import Mistakes
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, DispatcherSpec
from ...scenarios.reading.salvage import copied
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import AnyDisturbance, ExtraTrain, OnTrains
from ...scenarios.schema.scenario import FileSpec
from ..experiments.running.settings import Settings, with_settings
from ..results.rounding import figure
from ..studies.shared.results import Results
from ..studies.study import Study, conclude
from .chance import ON_TIME
from .days import Days
from .fitting import Fit, fit
from .matching import MOST_POINTS_OFF, MOST_SHARE_OFF, Match, errors_on_new_days, matched
from .model import Delays
from .observed import Actuals, Observed
from .places import DEPARTURE, DWELL, RUNNING, Place, losses, places_of
from .planned import changes, retimed
from .routes import TrainPaths
from .writing import commented

_WHERE = {DEPARTURE: "at the start", RUNNING: "in running", DWELL: "at stops"}
_FAILS = (
    f"The fitted model does not give the record's own lateness to within {MOST_SHARE_OFF:.0%} and its punctuality to "
    f"within {MOST_POINTS_OFF} points, so do not rely on it. Check the track and the timetable. "
)
_ROUGH = "so that part of the fit is rough; add days or stations"
_FEWEST_DAYS, _FEWEST_TIMES, _LEAST_SEEN, _MOST_MISREAD = 5, 30, 0.2, 0.25


@with_settings
def calibrate(
    source: Source | Scenario, actuals: Actuals, dispatcher: AnyDispatcher | None = None, *, settings: Settings
) -> Study:
    """Fit the scenario to a table of `date,train,section,arrive,depart`. Saving the study writes `calibrated.yaml`."""
    given = load(source)
    routes = TrainPaths(given)
    days = Days(given, DispatcherSpec.of(dispatcher, given), settings)
    observed = Observed(routes, actuals, settings.warm_up)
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
    table = _places(before, added, lost, found)
    everyday = {kind.kind: kind.mean * kind.legs / len(routes) for kind in found.kinds}
    rare = {kind.kind: kind.incidents * fmean(kind.sizes or [0]) * kind.legs / len(routes) for kind in found.kinds}
    total = sum(everyday.values()) + sum(rare.values())
    parts = ", ".join(f"{figure(everyday[kind] + rare[kind])} {_WHERE[kind]}" for kind in everyday)
    words, checked = _how_close(match, routes, observed)
    finding = observed.caution() + _FAILS * bool(match and not match.holds)
    finding += f"On average a train has {figure(total)} min of primary delay: {parts}. "
    finding += f"Rare long incidents account for {figure(sum(rare.values()))} min of that. "
    finding += f"The fit changed {len(added) or 'none'} of the scenario's running times and dwells. "
    if replaced := len(given.disturbances) - len(base.disturbances):
        finding += f"The fit replaces {replaced} of the input's disturbances. "
    finding += words + observed.in_words()
    for warning in (*observed.warnings(), *base.warnings, *_doubts(observed, base, places, lost, found)):
        days.warn(warning)
    facts: dict[str, Any] = {"study": "calibrate", "name": given.name, "dispatcher": days.policy.label}
    facts |= {"replications": found.days, "warm_up": observed.warm_up, **observed.facts()}
    facts |= {"primary_delay": round(total, 3), "in_incidents": round(sum(rare.values()), 3)}
    facts |= checked
    fitted = [(kind, kind.entries(routes, places)) for kind in found.kinds]
    text = commented(base, f"{given.name}, calibrated. {finding}", fitted, table, facts["dates"])
    days.met_chance = True
    finding += " Check the fit with validate, on other days if you can."
    tables = {"places": table, "kinds": _kinds(found, everyday, rare), "passed_over": observed.passed_over()}
    return conclude(days, finding, Results(tables, facts, days.outcomes, {"calibrated.yaml": text}))


def _how_close(match: Match | None, routes: TrainPaths, observed: Observed) -> tuple[str, dict[str, Any]]:
    if match is None:
        return "The record has no arrival at a destination, so the fit could not be checked against its lateness. ", {}
    model, record = match.model, match.record
    words = (
        f"On these days the model's mean lateness is {figure(model.lateness)} min and the record's is "
        f"{figure(record.lateness)} min. In the model {model.on_time:.0f}% of trains are within {ON_TIME} min, and in "
        f"the record {record.on_time:.0f}%. "
    )
    if any(factor != 1 for factor in match.factors):
        everyday, _, incidents = match.factors
        words += f"To come this close, the fit multiplied everyday delay by {everyday:g} and the rate of incidents by "
        words += f"{incidents:g}. "
    facts: dict[str, Any] = {"reproduces_record": match.holds, "factors": list(match.factors)}
    for side, figures in (("observed", record), ("simulated", model)):
        facts |= {f"{side}_lateness": round(figures.lateness, 3), f"{side}_on_time_5": round(figures.on_time, 3)}
    if error := errors_on_new_days(match, routes, observed):
        words += (
            f"On a single new day, expect the model to be off by about {figure(error.lateness)} min of mean lateness "
            f"and {error.on_time:.0f} points of punctuality. That estimate comes from leaving out each day in turn. "
        )
        facts |= {
            "new_day_lateness_error": round(error.lateness, 3),
            "new_day_on_time_5_error": round(error.on_time, 3),
        }
    return words, facts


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


def _kinds(found: Fit, everyday: dict[str, float], rare: dict[str, float]) -> pd.DataFrame:
    rows = [(kind.kind, everyday[kind.kind], rare[kind.kind], kind.long, kind.day, kind.train) for kind in found.kinds]
    columns = "kind everyday_delay in_incidents incident_over day_correlation train_correlation"
    return pd.DataFrame(rows, columns=columns.split()).round(2)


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
            doubts.append(f"has only {count} pairs of times that show delay {_WHERE[kind]}; add days or stations")
        elif found.seen[kind] < _LEAST_SEEN:
            doubts.append(f"nearly all delay {_WHERE[kind]} happens while trains wait for others, {_ROUGH}")
        elif fmean(misread or [0]) > max(delays.mean, 1) * _MOST_MISREAD:
            doubts.append(f"many waits for other trains look like primary delay {_WHERE[kind]}, {_ROUGH}")
    if base.fleets:
        doubts.append(
            "only timetabled trains are fitted, and their waits for fleets may be mistaken for primary delay; check "
            "the fleets' own disturbances"
        )
    return [f"{observed.source}: {doubt}." for doubt in doubts]
