"""Give a fork another future, with the same past."""

import math

from ..dispatch.problem import NEVER
from ..scenarios.disturbances.afresh import DrawsAfresh, Progress
from ..scenarios.disturbances.draws import LongerTimes
from ..scenarios.disturbances.exposure import running, running_before
from .codes import BREAKDOWN, CAUSES, FAILURE, LATE_DEPARTURE, NONE
from .core import Core
from .hosts.disturbances import Disturbances
from .rules.agenda import RESUMES
from .rules.work import AWAIT_COAL, LEAVE_LATE, LOAD, REST


def draw_afresh(core: Core, disturbances: Disturbances, kind: type[DrawsAfresh], seed: int) -> None:
    run, trains = core.tables, core.problem.trains
    seen = {number: _progress(core, number) for number in core.state.under_way}
    draws = kind(disturbances.draws, seed, run.now, {trains[number].name: seen[number] for number in seen})
    disturbances.change_draws(draws)
    for number, train, _ in run.strikes[: run.strike_count].tolist():
        start, duration, *_ = run.incidents[number].item()
        if train != NONE and start + duration > run.now:
            lasts = draws.halt_lasts(core.incident_names[number], trains[train].name, run.now - start)
            run.incidents[number]["duration"] = duration if lasts is None else lasts
    for number, progress in seen.items():
        if draws.hits_trains:
            _draw_mishaps(core, disturbances, number, progress)
        # A train that sleeps through its work or a halt looks again at how long that will be.
        if core.trains.slept_at[number] != NONE or core.trains.halt[number] != NONE:
            core.rules.wake(number, RESUMES)


def _progress(core: Core, number: int) -> Progress:
    row, train = core.trains, core.problem.trains[number]
    position, slept_at = row.position[number], row.slept_at[number]
    done = row.done[number] + (0 if slept_at == NONE else core.tables.now - slept_at)
    ran = min(max(0, done - row.restart[number]), max(0, running(train.operations[position]) - 1))
    planned = row.work[number] - row.slack[number] - row.overstay[number]
    # Once a trip has loaded or unloaded, what is left of its stop has a fixed length.
    has_worked = row.task[number] == REST and core.tables.has_chain and train.operations[position].work != "dwell"
    is_at_work = row.task[number] <= REST and done < row.work[number] and not has_worked
    ran = ran if is_at_work else max(0, running(train.operations[position]) - 1)
    ran += running_before(core.problem.graph(train))[position]
    if row.task[number] in (AWAIT_COAL, LOAD):
        operation = train.operations[position]
        working = row.load[number] if operation.work == "loading" else row.unload[number]
        worked = done - (planned + row.slack[number] - operation.dwell)
        overrun = worked - min(working, operation.dwell) if row.task[number] == LOAD else -NEVER
        return Progress(position, ran, overrun if is_at_work else -math.inf, True)
    return Progress(position, ran, done - planned if is_at_work else -math.inf)


def _draw_mishaps(core: Core, disturbances: Disturbances, number: int, progress: Progress) -> None:
    run, row, draws, train = core.tables, core.trains, disturbances.draws, core.problem.trains[number]
    position, is_at_work = progress.operation, progress.overrun > -math.inf
    struck = {
        core.incident_names[incident]
        for incident, whose, _ in run.strikes[: run.strike_count].tolist()
        if whose == number
    }
    longer = {times.name: times for times in draws.longer_times(train)}
    # The present operation keeps its time if it is done, or if its drive is pieced together from several runs.
    is_pieced = row.is_driven_by_host[number] or row.cut_short[number]
    for times in longer.values():
        if is_pieced or progress.is_past(times):
            times.ticks[position] = 0
    for incident, _, first, scale, _ in run.mishaps[row.first_mishap[number] : row.last_mishap[number]].tolist():
        name, cause = core.incident_names[incident], run.incidents[incident]["cause"]
        if cause not in (BREAKDOWN, LATE_DEPARTURE, FAILURE):
            old = run.numbers[first : first + len(train.operations)]
            times = LongerTimes(name, CAUSES[cause].replace(" ", "_"), 0 * old)
            if is_pieced or progress.is_past(times):
                longer.setdefault(name, times).ticks[position] = round(old[position] * scale)
    before = running_before(core.problem.graph(train))
    breakdowns = {
        operation: [
            announcement
            for announcement in found
            if announcement.name not in struck and before[operation] + announcement.start > progress.running
        ]
        for operation, found in draws.running_breakdowns(train).items()
        if operation >= position + (not is_at_work)
    }
    late = [] if position or row.task[number] > LEAVE_LATE else draws.late_departures(train)
    order = [f"{label}:{train.name}" for label in draws.labelled]
    passed = max((order.index(name) for name in struck if name in order), default=-1)
    disturbances.write_mishaps(
        number, [*longer.values()], breakdowns, [incident for incident in late if order.index(incident.name) > passed]
    )
    core.rules.retime_work(number, is_at_work)
