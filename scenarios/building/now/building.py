"""Put the parts of a start from `now` together."""

from collections.abc import Mapping, Sequence
from typing import Any

from ....dispatch.problem import Link, Train
from ...errors import Mistakes
from ...formats.wording import some
from ...now import Now
from ...reading.clock_times import SURELY_NEXT_DAY, days_behind, taken_as, written
from ...schema.now import NowSpec
from ...schema.times import DAY, clock, is_time_of_day, ticks
from ...schema.trains import TrainSpec
from ..fleets import Demand
from ..railway import Railway
from ..timetable import Journey
from .consists import FleetsFromNow
from .past import Clearing, driving_from, from_rest, holding, kept_off, stated_clearing
from .positions import Positions
from .trains import MOST_NAMED, TrainsFromNow


def on_its_day(spec: NowSpec, timetabled: Sequence[TrainSpec], tree: Mapping[str, Any], mistakes: Mistakes) -> NowSpec:
    """00:05 is on the next day if a train that left at 23:45 is under way."""
    if not is_time_of_day(written(tree, ("now", "time"))):
        return spec
    origins = {row.train: (row.section, row.done) for row in spec.trains}
    departures = [
        (train.depart + repeat * (train.every or 0), name)
        for train in timetabled
        for repeat, name in enumerate(train.names())
        if name in origins and not (train.on_line and origins[name] == (train.origin, 0))
    ]
    departs, name = max(departures, default=(0, ""))
    if not (days := days_behind(spec.time, departs)):
        return spec
    why = f"since {name} is under way, and departs at {clock(departs)}"
    mistakes.warn(("now", "time"), taken_as(spec.time, spec.time + days * DAY, why), "next day")
    arrivals = tuple(
        row.model_copy(update={"at": row.at + (spec.time + days * DAY - row.at) // DAY * DAY})
        if is_time_of_day(written(tree, ("now", "arrivals", place, "at")))
        else row
        for place, row in enumerate(spec.arrivals)
    )
    return spec.model_copy(update={"time": spec.time + days * DAY, "arrivals": arrivals})


def from_now(
    railway: Railway,
    spec: NowSpec,
    is_put_off: bool,
    timetabled: Sequence[TrainSpec],
    whole: tuple[Sequence[Train], Sequence[Link], Sequence[Journey]],
    demands: Sequence[Demand],
) -> tuple[list[Train], list[Link], Now]:
    """The trains that have yet to finish, and their connections. The demands are brought up to date."""
    positions, time, (trains, links, journeys) = Positions(railway, spec), ticks(spec.time), whole
    trains, links = TrainsFromNow(railway, spec, positions).left_of(timetabled, trains, journeys, links)
    consists = FleetsFromNow(railway, spec, positions).go_on(demands)
    if positions.without_hours:
        names = some(positions.without_hours, MOST_NAMED)
        message = f"no 'on_duty' is given for {names}, so a fresh crew is assumed. Give it if that is wrong."
        railway.mistakes.warn(("now",), message)
    clearing = [found for found in (*positions.clearing, *stated_clearing(railway, spec)) if found.until > time]
    trains = _with_headways(railway, positions, clearing, time, trains, demands)
    order = sorted(positions.turns, key=positions.turns.__getitem__)
    order += sorted(positions.waiting.keys() - set(order), key=lambda name: (positions.waiting[name].since, name))
    now = Now(
        time,
        positions.on_duty,
        tuple(positions.stops),
        positions.waiting,
        tuple(order),
        positions.open_choices,
        time - ticks(SURELY_NEXT_DAY) if is_put_off else 0,
        consists,
        positions.done,
    )
    return trains, links, now


def _with_headways(
    railway: Railway,
    positions: Positions,
    clearing: list[Clearing],
    time: int,
    trains: list[Train],
    demands: Sequence[Demand],
) -> list[Train]:
    """A train on the line holds what it is leaving. What no such train holds, the others may not enter before then."""
    stopped, taken = {stop.trains[0] for stop in positions.stops}, positions.taken
    left_by: dict[str | None, list[Clearing]] = {}
    for found in clearing:
        left_by.setdefault(None if found.train in stopped else found.train, []).append(found)

    def with_own(train: Train) -> Train:
        if train.name in positions.drives_from:
            train = driving_from(train, positions.drives_from[train.name], time)
        if train.name in positions.standing:
            train = from_rest(train)
        return holding(train, left_by.get(train.name, ()), time, taken) if train.name in positions.on_duty else train

    trains = [with_own(train) for train in trains]
    for demand in demands:
        demand.under_way = {turn: with_own(train) for turn, train in demand.under_way.items()}
    free_at = sorted((found for found in clearing if found.resource not in taken), key=lambda found: found.until)
    resources = railway.signals.resources
    for demand in demands:
        under_way, patterns = demand.under_way.items(), demand.patterns.items()
        demand.under_way = {turn: kept_off(train, free_at, resources, time) for turn, train in under_way}
        demand.patterns = {mine: kept_off(train, free_at, resources, time, False) for mine, train in patterns}
    starts = (positions.drives_from.get(train.name, max(time, train.release)) for train in trains)
    return [kept_off(train, free_at, resources, start) for train, start in zip(trains, starts, strict=True)]
