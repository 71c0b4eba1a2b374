"""Run a scenario as it is written, and keep a few numbers of it."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ....dispatch.dispatchers.views import DispatcherError
from ....dispatch.problem import NEVER, Problem
from ....scenarios.offsets import with_offsets
from ....scenarios.scenario import Scenario
from ....scenarios.schema.disturbances import labelled
from ....sim.codes import NONE, RECOVERY, TIMETABLE
from ....sim.record.record import Record
from ...results import chain, haulage
from ...results.demand import deliveries_by_fleet, idle_ends
from ...results.motion import JOULES_A_KWH
from ..running.case import Play
from ..running.outcome import Outcome
from .horizon import A_CHOSEN_TRIP, A_RUN, A_TRAIN
from .measures import PARTS, OwnMeasure, figures
from .own_measure import value_of
from .stretches import use_of

_USUAL_STEPS_A_MOVE, _STEPS_OF_A_MOVE = 40, 64


@dataclass(frozen=True)
class WholeRun:
    """Times are minutes. Trains that appear before the `warm_up` is over are left out."""

    warm_up: float = 0
    on_time: tuple[float, ...] = (5, 15)
    by_section: bool = False
    knock_on: bool = True
    """Whether to make the undisturbed run that it takes."""
    baseline: tuple[tuple[str, int], ...] = ()
    """The times alone of the railway that others are compared with, from which their delay counts too."""
    offsets: bool = False
    """Whether each replication has other offsets between the series' departures."""
    own: OwnMeasure | None = None

    def is_random(self, scenario: Scenario) -> bool:
        return self.offsets or scenario.is_random

    def prepare(self, scenario: Scenario, play: Play) -> Callable[[int], Outcome]:
        def timetable(replication: int) -> Scenario:
            return with_offsets(scenario, replication) if self.offsets else scenario

        @cache
        def undisturbed(replication: int) -> Outcome | None:
            with suppress(DispatcherError):
                calm = timetable(replication)
                return measured(calm, play(calm.undisturbed(), 0, NEVER), replace(self, own=None))
            return None

        def make(replication: int) -> Outcome:
            record = play(today := timetable(replication), replication, NEVER)
            run, calm = measured(today, record, self), None
            if self.knock_on:
                calm = undisturbed(replication * self.offsets) if scenario.disturbances else deepcopy(run)
            warm_up = round(self.warm_up * scenario.ticks_per_minute)
            use = use_of(record.as_run(today), record, warm_up, NEVER) if self.by_section else {}
            return replace(_with_knock_on(run, calm), **use, **of_any_run(today, record))

        return make


def of_any_run(scenario: Scenario, record: Record) -> dict[str, Any]:
    """The fields of an outcome that every method fills."""
    moves = len(record.log.moves)
    # On a full line the guard's searches can take ten times as long as the moves.
    searching = max(0, record.guard_steps - _USUAL_STEPS_A_MOVE * moves) // _STEPS_OF_A_MOVE
    trains = A_TRAIN * len(record.log.trains) + A_CHOSEN_TRIP * len(record.chosen or ())
    return {
        "seconds": sum(record.decision_seconds),
        "decisions": record.decisions,
        "moves": moves,
        "effort": A_RUN + moves + searching + trains,
        "struck": _struck(scenario, record),
    }


def _slower(scenario: Scenario, record: Record, baseline: Iterable[tuple[str, int]]) -> np.ndarray:
    """For each train, how much longer than in the baseline it takes alone."""
    before, slower = dict(baseline), np.zeros(len(record.problem.trains), np.int64)
    alone = journeys_alone(scenario) if before else {}
    if by := {name: ticks - before[name] for name, ticks in alone.items() if before.get(name, ticks) != ticks}:
        scenario = record.as_run(scenario)
        count = len(scenario.problem.trains)
        slower[:count] = [by.get(_pattern(scenario, number), 0) for number in range(count)]
    return slower


def weighted_delays(scenario: Scenario, record: Record, baseline: Iterable[tuple[str, int]]) -> np.ndarray:
    """For each train, in ticks."""
    delays = sum(_delays(record).values()) + _slower(scenario, record, baseline)
    return delays * np.array([train.weight for train in record.problem.trains])


def measured(scenario: Scenario, record: Record, how: WholeRun) -> Outcome:
    """The measures of `all` trains, and of the `classes`, in a run that has finished."""
    own = {str(how.own): value_of(how.own, scenario, record)} if how.own else {}
    slower = _slower(scenario, record, how.baseline)
    scenario, problem, rows = record.as_run(scenario), record.problem, record.log.trains
    trains, minute, is_trip = problem.trains, scenario.ticks_per_minute, rows["is_trip"]
    sums = _delays(record)
    waits = (sums["traffic_delay"] + sums["knock_on_delay"])[~is_trip]
    moves_due = np.zeros(len(trains), np.bool_)
    for number in np.flatnonzero(slower).tolist():
        train = trains[number]
        moves_due[number] = train.fleet is not None or train.costs[0].threshold == train.alone()[-1]
    sums["recovered"] += slower
    delay = sums["total_delay"] = sum(sums.values())
    sums["lateness"], late = _lateness(record, slower * moves_due)
    # No timetable promises when a trip ends, and its lateness holds the delays of all the trips before it.
    late = np.where(is_trip | moves_due, delay, late)
    sums |= {
        "weighted_delay": delay * np.array([train.weight for train in trains]),
        "journey_time": rows["entered"] - rows["started"],
        "metres": np.bincount(
            record.log.moves["train"], _block_lengths(scenario).take(record.of_moves("head")), len(trains)
        ),
        **{f"on_time_{limit:g}": late <= limit * minute for limit in how.on_time},
        "energy_kwh": (rows["joules"] / JOULES_A_KWH).round(3),
        "has_energy": rows["has_joules"],
        "trains": np.ones(len(trains)),
    }
    table, counted = np.array(list(sums.values()), np.float64), np.ones(len(trains), np.bool_)
    if how.warm_up:
        appear = np.where(is_trip, rows["started"], [train.fleet is None and train.departure() for train in trains])
        counted = appear >= how.warm_up * minute
    classes = np.array([train.train_class for train in trains], object)

    def totals(which: np.ndarray) -> dict[str, float]:
        return _in_units(problem, dict(zip(sums, table[:, which].sum(axis=1).tolist(), strict=True)))

    whole = totals(counted) | {"makespan": problem.units(int(rows["entered"].max(initial=0)))}
    whole |= {"recrews": record.recrews} if scenario.has_crews else {}
    hauled, of_fleets = _haulage(scenario, record, how) if scenario.fleets else ({}, {})
    by_class = {name: totals(counted & (classes == name)) for name in sorted(set(classes[counted]))}
    return Outcome(
        measures=figures(whole | hauled | _ships(scenario, record, how), how.on_time) | own,
        classes={name: figures(found, how.on_time) for name, found in by_class.items()},
        timetabled=len(waits),
        waiting=round(float(waits.sum() / max(1, sums["journey_time"][~is_trip].sum())), 6),
        unmet=record.chain.unmet[0] if record.chain and record.chain.unmet else None,
        **of_fleets,
    )


def _delays(record: Record) -> dict[str, Any]:
    """Each train's, in the four PARTS."""
    rows, count = record.log.delays, len(record.log.trains)
    part = np.where(rows["incident"] == NONE, 2, rows["by"] != NONE)
    part[(rows["cause"] == RECOVERY) | (rows["cause"] == TIMETABLE)] = 3
    sums = np.bincount(part * count + rows["train"], rows["duration"] - rows["anyway"], 4 * count).reshape(4, count)
    sums[2] += np.bincount(rows["train"], rows["anyway"], count)
    return dict(zip(PARTS, sums.astype(np.float64), strict=True))


def _lateness(record: Record, sooner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each train's cost and its greatest lateness, if it is due so much sooner."""
    trains, rows, moves = record.problem.trains, record.log.trains, record.log.moves
    costs = [(number, *cost) for number, train in enumerate(trains) for cost in train.costs]
    train, operation, threshold, rate, step = np.array(costs, np.float64).reshape(-1, 5).T
    train = train.astype(np.int64)
    times, is_made = rows["entered"][train], operation == rows["position"][train]
    if not is_made.all():
        made, wanted = (
            moves["train"].astype(np.int64) << 32 | moves["operation"],
            train << 32 | operation.astype(np.int64),
        )
        order = made.argsort()
        found = order.take(made.searchsorted(wanted, sorter=order), mode="clip")
        times, is_made = moves["time"][found], made[found] == wanted
    late, worst = times - threshold + sooner[train], np.zeros(len(trains))
    np.maximum.at(worst, train, late * (is_made & ((rate != 0) | (step == 0))))
    return np.bincount(train, (rate * late + step) * (is_made & (late >= 0)), len(trains)), worst


def _block_lengths(scenario: Scenario) -> np.ndarray:
    """In metres, for each resource, and then 0 for none."""
    known, sections = scenario.problem.memo["measures"], scenario.network.sections if scenario.network else {}
    if "block lengths" not in known:
        found = (sections.get(resource.section) for resource in scenario.problem.resources)
        known["block lengths"] = np.array(
            [*((section.length_m or 0) / (section.blocks or 1) if section else 0 for section in found), 0.0]
        )
    return known["block lengths"]


def _in_units(problem: Problem, sums: dict[str, float]) -> dict[str, float]:
    for name in ("total_delay", "weighted_delay", "journey_time", "lateness", *PARTS):
        sums[name] = problem.units(int(sums[name]) if sums[name].is_integer() else sums[name])
    energy = round(sums.pop("energy_kwh"), 3)
    return sums | {"trains": int(sums["trains"])} | ({"energy_kwh": energy} if sums["has_energy"] else {})


def _haulage(scenario: Scenario, record: Record, how: WholeRun) -> tuple[dict[str, float], dict[str, Any]]:
    """The totals, and what the run keeps beside them."""
    numbers, warm_up = list(scenario.trips), how.warm_up * scenario.ticks_per_minute
    rows = record.log.trains[numbers]
    fleets = deliveries_by_fleet(scenario, record, haulage.deliveries(record), warm_up)
    is_whole = np.array([scenario.problem.trains[n].name not in scenario.now.under_way for n in numbers], np.bool_)
    cycles = ((rows["entered"] - rows["started"]) / scenario.ticks_per_minute)[is_whole & (rows["started"] >= warm_up)]
    totals = {"tonnes": sum(fleet.tonnes for fleet in fleets)}
    totals |= {"cycle_time": round(float(cycles.round(6).mean()), 6)} if len(cycles) else {}
    demanded = [fleet for fleet, spec in zip(fleets, scenario.fleets, strict=True) if spec.runs_its_demand]
    totals |= {"demand_met": 100.0 * all(fleet.is_met for fleet in demanded)} if demanded else {}
    return totals, {"fleets": [fleet._asdict() for fleet in fleets], "idle_ends": list(idle_ends(scenario, record))}


def _ships(scenario: Scenario, record: Record, how: WholeRun) -> dict[str, float]:
    if record.chain is None or not record.chain.calls:
        return {}
    calls = [call for call in record.chain.calls if call.ship.arrive >= how.warm_up * scenario.ticks_per_minute]
    return chain.of_ships(calls, record)


def _struck(scenario: Scenario, record: Record) -> dict[str, int]:
    """How often each disturbance happened."""
    numbers = np.unique(record.log.delays["incident"]).tolist()
    felt = (record.log.incidents[number] for number in numbers if number != NONE)
    names = sorted({happened.incident.name for happened in record.incidents}.union(felt))
    # The names that begin with a label and a colon lie together, and a semicolon is the next character.
    labels = (label for label, _ in labelled(scenario.disturbances))
    return {label: bisect_left(names, f"{label};") - bisect_left(names, f"{label}:") for label in labels}


def _with_knock_on(run: Outcome, undisturbed: Outcome | None) -> Outcome:
    """Knock-on is what the disturbances add to the undisturbed run, less the primary delay."""
    pairs = [(run.measures, undisturbed and undisturbed.measures)]
    pairs += [
        (measures, undisturbed and undisturbed.classes.get(name, Counter())) for name, measures in run.classes.items()
    ]
    for disturbed, calm in pairs:
        through_others, disturbed["traced_knock_on_delay"] = (
            disturbed["knock_on_delay"] + disturbed["traffic_delay"],
            disturbed["knock_on_delay"],
        )
        if calm is None:
            disturbed["knock_on_delay"] = disturbed["traffic_delay"] = None
            continue
        added = disturbed["total_delay"] - disturbed["primary_delay"] - calm["total_delay"] + calm["primary_delay"]
        disturbed["knock_on_delay"], disturbed["traffic_delay"] = round(added, 6), round(through_others - added, 6)
    return run


def _pattern(scenario: Scenario, number: int) -> str:
    name = scenario.problem.trains[number].name
    return f"{scenario.series.get(name, name)}/{scenario.trips[number].mine if number in scenario.trips else ''}"


def journeys_alone(scenario: Scenario) -> dict[str, int]:
    """The time that each series, or each fleet's trip to a mine, takes on an empty railway."""
    if "journeys alone" not in scenario.memo:
        trains = {_pattern(scenario, number): train for number, train in enumerate(scenario.problem.trains)}
        scenario.memo["journeys alone"] = {
            name: (starts := train.alone())[-1] - starts[0] for name, train in trains.items()
        }
    return scenario.memo["journeys alone"]
