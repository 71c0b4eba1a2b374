"""Make the record of a run from its tables."""

from collections.abc import Iterator

import numpy as np

from ...dispatch.compiled import Table
from ...dispatch.problem import NEVER
from ...scenarios.disturbances.draws import Draws
from ...scenarios.disturbances.incidents import Incident
from ..chain.chain import CoalChain
from ..codes import CAUSES, FAILURE, KEPT, NONE, TRACK_TAKEN
from ..core import Core
from ..hosts.dispatching import Dispatching
from ..hosts.physics import Physics
from ..state import LOGS
from .moved_queues import move_holds_to_queues
from .record import Happened, Log, Record
from .time_regained import net_of_time_regained

_TRAINS_IN = {
    "moves": ("train",),
    "delays": ("train", "by"),
    "conflicts": ("winner", "held"),
    "late_clears": ("train",),
    "strikes": ("train",),
}


def collect(
    core: Core, draws: Draws, dispatching: Dispatching, physics: Physics, chain: CoalChain | None, is_done: bool
) -> Record:
    """A run that is not done can go on afterwards. Trains come in the order: timetabled, trips, extra."""
    run, trains, chosen = core.tables, core.problem.trains, chain.chosen() if chain else None
    logs = {name: getattr(run, name)[: getattr(run, LOGS[name])] for name in (*_TRAINS_IN, "drives")}
    if chosen is not None or not is_done:
        logs = {name: _copied(table) for name, table in logs.items()}
    order = list(range(len(trains)))
    if chosen is not None:
        known = len(draws.scenario.at_the_start.trains)
        order[known:] = [*chosen, *(number for number in order[known:] if number not in chosen)]
        renumbered = np.append(np.argsort(order), NONE)
        for name, fields in _TRAINS_IN.items():
            for field in fields:
                logs[name][field] = renumbered[logs[name][field]]
    problem = core.problem.with_trains(tuple(trains[number] for number in order))
    vars(problem)["graphs"] = core.problem.graphs
    rows, delays = run.trains.take(order), logs["delays"].compress(logs["delays"]["cause"] != NONE)
    if draws.scenario.processes:
        # The rules take a wait for a process to be one for a repair.
        failed = np.flatnonzero((delays["cause"] == FAILURE) & (delays["incident"] != NONE))
        causes = run.incidents["cause"].take(delays["incident"].take(failed))
        delays["cause"][failed] = np.where(np.isin(causes, (TRACK_TAKEN, KEPT)), causes, FAILURE)
    if len(logs["drives"]):
        delays = net_of_time_regained(delays)
    if is_done:
        delays = move_holds_to_queues(problem, logs["moves"], delays)
    names = list(core.incident_names), list(dispatching.reasons), run.layout.sections_named
    log = Log(
        run.layout.ops,
        rows,
        logs["moves"],
        delays,
        logs["conflicts"],
        logs["drives"],
        logs["late_clears"],
        *names,
        dict(physics.drives),
    )
    record = Record(problem, log, [], decisions=run.decisions, decision_seconds=list(dispatching.seconds))
    record.guard_steps = int(run.board.mark - run.board.steps_spared)
    record.incidents += _struck(core, draws, record, logs["strikes"])
    record.stuck = [
        *dispatching.stuck,
        *(_missed_windows(record) if is_done and draws.scenario.format != "scenario" else ()),
    ]
    if chain is not None:
        record.chosen = None if chosen is None else [(trains[number], trip) for number, trip in chosen.items()]
        record.chain, others = chain.report(
            int(log.moves["time"][-1]) if len(log.moves) else 0, is_done, bool(record.stuck)
        )
        record.incidents += others
    record.incidents.sort(key=lambda happened: happened.incident.start)
    return record


def _copied(table: Table) -> Table:
    return np.frombuffer(bytearray(table), table.dtype)


def _struck(core: Core, draws: Draws, record: Record, strikes: Table) -> Iterator[Happened]:
    problem, incidents = record.problem, core.tables.incidents.take(strikes["incident"]).tolist()
    kinds = [cause.replace(" ", "_") for cause in CAUSES]
    for (number, train, place), (start, duration, estimate, _, cause) in zip(strikes.tolist(), incidents, strict=True):
        incident = Incident(core.incident_names[number], kinds[cause], start, duration, estimate)
        if train == NONE:
            yield Happened(incident, None, draws.outages[place].section)
        else:
            yield Happened(incident, train, problem.section_of(problem.trains[train].operations[place]))


def _missed_windows(record: Record) -> Iterator[str]:
    problem = record.problem
    for time, train, number in record.events:
        latest = problem.trains[train].operations[number].latest
        if time > latest < NEVER:
            yield (
                f"{problem.trains[train].name} had to start operation {number} by {problem.units(latest):g}, "
                f"but could not until {problem.units(time):g}."
            )
