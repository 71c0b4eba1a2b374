"""What the fleets moved: tonnes against demand, the parts of the cycle, and the queues."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ...dispatch.problem import NEVER
from ...scenarios.scenario import Scenario
from ...scenarios.schema.times import ticks
from ...sim.codes import (
    CAUSES,
    CLOSURE,
    DWELL_TIME,
    FAILURE,
    HOLD,
    LOADING_TIME,
    NO_COAL,
    NONE,
    RECHARGE,
    RESTART,
    TRACK_TAKEN,
    UNLOADING_TIME,
)
from ...sim.record.record import Delay, Record
from .tables import frame

CYCLE_PARTS = (
    "empty_run", "mine_queue", "loading", "loaded_run", "dump_queue", "unloading", "turnaround", "traffic", "incidents",
)  # fmt: skip
"""These add up to a trip's cycle. The running and working times are as planned; the rest is its delay."""


def part_in_words(part: str) -> str:
    return "incidents and closures" if part == "incidents" else part.replace("_", " ")


def trips(scenario: Scenario, record: Record) -> pd.DataFrame:
    """A row for each finished trip."""
    problem, log = record.problem, record.log
    loads, unloads = _operations_of(record, LOADING_TIME), _operations_of(record, UNLOADING_TIME)
    for number in scenario.trips if scenario.now.under_way else ():
        loads[number] *= any(operation.work == "loading" for operation in problem.trains[number].operations)
    planned = {name: ticks.tolist() for name, ticks in _planned_parts(record, loads, unloads).items()}
    lost: dict[int, Counter[str]] = {}
    for row in record.delays:
        stage = (
            "empty"
            if row.operation < loads[row.train]
            else "loaded"
            if row.operation < unloads[row.train]
            else "returning"
        )
        parts = lost.get(row.train) or lost.setdefault(row.train, Counter())
        parts[_part(row, stage)] += row.duration
        if row.cause in ("longer route", "recovery"):
            parts["loaded_run" if stage == "loaded" else "empty_run"] -= row.duration
    rows, delivered = [], deliveries(record).tolist()
    starts, ends, positions = (log.trains[name].tolist() for name in ("started", "entered", "position"))
    for number, trip in scenario.trips.items():
        train, parts = problem.trains[number], lost.get(number, Counter())
        if positions[number] < train.exit:
            continue
        parts.update({name: ticks[number] for name, ticks in planned.items()})
        # A trip that was under way at the start has no whole cycle.
        cycle = [ends[number] - starts[number], *(parts[name] for name in CYCLE_PARTS)]
        cycle = [None] * len(cycle) if train.name in scenario.now.under_way else cycle
        rows.append(
            (
                train.name, scenario.fleets[trip.fleet].name, record.consists[number] + 1, trip.mine, trip.period + 1,
                trip.tonnes, starts[number], delivered[number] if trip.tonnes else None, *cycle,
            )
        )  # fmt: skip
    times = f"depart delivered cycle {' '.join(CYCLE_PARTS)}"
    return frame(problem, rows, f"train fleet consist mine period tonnes {times}", times)


def _operations_of(record: Record, work: int) -> np.ndarray:
    """For each train, the one in which it did that work; NEVER if it has not."""
    moves, found = record.log.moves.compress(record.of_moves("work") == work), np.full(len(record.log.trains), NEVER)
    found[moves["train"]] = moves["operation"]
    return found


def _planned_parts(record: Record, loads: np.ndarray, unloads: np.ndarray) -> dict[str, np.ndarray]:
    """For each train, the running and working times of the operations that it has started."""
    train, operation, dwell = record.log.moves["train"], record.log.moves["operation"], record.of_moves("dwell")
    is_loaded = (operation > loads.take(train)) & (operation <= unloads.take(train))
    is_last = record.of_moves("is_last")
    work = record.of_moves("work")
    running = record.of_moves("duration") - record.of_moves("slower") - dwell * ((work != DWELL_TIME) | is_last)

    def total(ticks: np.ndarray, which: np.ndarray) -> np.ndarray:
        return np.bincount(train[which], ticks[which], len(loads)).astype(np.int64)

    return {
        "empty_run": total(running, ~is_loaded),
        "loaded_run": total(running, is_loaded),
        "loading": total(dwell, work == LOADING_TIME),
        "unloading": total(dwell, work == UNLOADING_TIME),
        "turnaround": total(dwell, (work == DWELL_TIME) & is_last),
    }


def deliveries(record: Record) -> np.ndarray:
    """For each train, when it had unloaded and was ready to go on; NEVER if it has not."""
    log, moves = record.log, record.log.moves
    operation, times = _operations_of(record, UNLOADING_TIME), np.full(len(log.trains), NEVER)
    later = np.flatnonzero(moves["operation"] > operation.take(moves["train"]))
    np.minimum.at(times, moves["train"][later], moves["time"][later])
    rows = log.delays.compress(log.delays["operation"] == operation.take(log.delays["train"]))
    cause, is_alone = rows["cause"], rows["by"] == NONE
    waits = (cause != RESTART) & (~is_alone | rows["was_held"] | np.isin(cause, (HOLD, CLOSURE, TRACK_TAKEN)))
    # A failure in the section stops the work, and one elsewhere keeps the train from going on.
    struck = {happened.incident.name: happened.section for happened in record.incidents}
    for place in np.flatnonzero((cause == FAILURE) & is_alone):
        row = rows[place]
        here = record.problem.section_of(record.problem.trains[row["train"]].operations[row["operation"]])
        waits[place] = row["incident"] == NONE or struck.get(log.incidents[int(row["incident"])]) != here
    np.minimum.at(times, rows["train"][waits], rows["start"][waits])
    return times


def _part(row: Delay, stage: str) -> str:
    if row.cause in (CAUSES[NO_COAL], CAUSES[RECHARGE]):
        return "mine_queue"
    # In operation 0 a trip waits for a track at its base, which is no queue for a mine.
    if row.cause == "terminal queue" and (row.operation > 0 or row.was_held) and stage != "returning":
        return "mine_queue" if stage == "empty" else "dump_queue"
    if (
        row.by is not None
        or row.was_held
        or row.cause in ("hold", "slower track", "longer route")
        or (row.cause == "restart" and row.incident is None)
    ):
        return "traffic"
    return "incidents"


def mines(scenario: Scenario, table: pd.DataFrame) -> pd.DataFrame:
    """Trips and tonnes that were dumped within the periods of demand, and the mean parts of all cycles."""
    rows = []
    for fleet, demand in zip(scenario.fleets, scenario.demands, strict=True):
        for mine in fleet.mines:
            before = [trip.tonnes for trip in demand.delivered.values() if trip.mine == mine]
            trips = table[(table["fleet"] == fleet.name) & (table["mine"] == mine)]
            in_time = trips[trips["delivered"] <= fleet.period * fleet.periods]
            wanted = fleet.trips_demanded(mine)
            rows.append(
                {
                    "fleet": fleet.name,
                    "mine": mine,
                    "trips": len(in_time) + len(before),
                    "trips_demanded": wanted,
                    "tonnes": float(in_time["tonnes"].sum() + sum(before)),
                    "tonnes_demanded": wanted * fleet.payload_to(mine),
                }
                | {name: round(trips[name].mean(), 6) for name in ("cycle", *CYCLE_PARTS)}
            )
    return pd.DataFrame(rows)


def summary(scenario: Scenario, table: pd.DataFrame, by_mine: pd.DataFrame) -> dict[str, Any]:
    """The fleets' figures for summary.json. The bound shares the undisturbed cycles equally among the consists."""
    problem = scenario.problem
    work: Counter[int] = Counter()
    for number, trip in scenario.trips.items():
        work[trip.fleet] += problem.graph(problem.trains[number]).to_go[0]
    return {
        **{name: sum(by_mine[name].tolist()) for name in ("tonnes", "tonnes_demanded", "trips", "trips_demanded")},
        "demand_period": problem.units(max(ticks(fleet.period * fleet.periods) for fleet in scenario.fleets)),
        "cycle_time": round(float(table["cycle"].mean()), 6) if table["cycle"].notna().any() else None,
        "makespan_bound": problem.units(max((work[n] / problem.fleets[n].size for n in work), default=0)),
    }
