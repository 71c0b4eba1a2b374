"""The record of a plan, without running it: each wait is put down to whoever has the track before."""

from collections.abc import Iterator

from ..dispatch.compiled import hosted_entry
from ..dispatch.plan import Plan
from ..dispatch.problem import Problem
from ..scenarios.disturbances.draws import Draws
from ..scenarios.scenario import Scenario
from .codes import (
    CLOSED,
    CLOSURE,
    CONNECTION,
    HOLD,
    NONE,
    PLANNED_FIRST,
    PLANNED_WAIT,
    TRAFFIC,
    UNCONNECTED,
    obstacle,
)  # fmt: skip
from .engine import Simulation
from .record.ledger import add_delay, end_wait, note_restart, note_wait
from .record.record import Record
from .rules.journey import start_operation
from .state import RunState, earliest, operation_of


def record_of(scenario: Scenario, plan: Plan) -> Record:
    """The engine keeps the ledger. It cannot make the moves, since in some job shops trains swap their tracks."""
    simulation = Simulation(Draws(scenario.undisturbed()), guard=False)
    problem, run = simulation.problem, simulation.tables
    waits = sorted(_waits(problem, plan, simulation.incident_names), key=lambda wait: wait[0], reverse=True)
    for time, train, step in plan.events:
        while waits and waits[-1][0] < time:
            _follow(run, *waits.pop(), NONE)
        _follow(run, time, train, 0, step)
    for trip, consist in plan.consists.items():
        simulation.trains.consist[trip] = consist
    return simulation.record()


@hosted_entry
def _follow(run: RunState, time: int, number: int, reason: int, step: int) -> None:
    """From then on the train waits for this obstacle, or else it starts that operation."""
    train, run.now = run.trains[number], time
    if step == NONE:
        note_wait(run, train, reason)
        return
    left, op, is_first = operation_of(run, train), run.layout.ops[train.entry + step], train.position < 0
    if is_first:
        run.now = train.departed = time if train.is_trip else max(train.release, earliest(train, op))
        if train.has_timetable:
            run.host.time_alone(number)
        run.now = time
    end_wait(run, train)
    restart = op.restart if not is_first and time > max(train.planned_end, earliest(train, op)) else 0
    start_operation(run, train, train.entry + step, train.planned_end <= earliest(train, op))
    train.planned_end = time + op.duration + restart
    for use in range(left.first_use, left.last_use):
        run.tracks[run.layout.uses[use].track].holder = NONE
    for use in range(op.first_use, op.last_use):
        run.tracks[run.layout.uses[use].track].holder = number
    if is_first and time > train.departed:
        add_delay(run, train, train.departed, time - train.departed, HOLD, NONE)
    note_restart(run, train, restart)


def _waits(problem: Problem, plan: Plan, incidents: list[str]) -> Iterator[tuple[int, int, int]]:
    """When each train begins to wait for each reason."""
    freed: dict[int, list[tuple[int, int]]] = {}
    done: dict[int, tuple[int, int]] = {}
    all_starts = plan.starts(len(problem.trains))
    for time, train, step in plan.events:
        operations = problem.trains[train].operations
        before, end = done.get(train, (None, time))
        since = ready = max(end, operations[step].earliest)
        done[train] = (step, time + operations[step].duration + (time > ready) * operations[step].restart)
        for use in () if before is None else operations[before].uses:
            freed.setdefault(use.resource, []).append((time + use.release, train))
        if time <= ready:
            continue
        ends: list[tuple[int, int, int]] = []
        for use in operations[step].uses:
            for free, other in reversed(freed.get(use.resource, ())):
                if free <= ready:
                    break
                if other != train:
                    ends.append((free, len(ends), obstacle(PLANNED_FIRST, TRAFFIC, other)))
        for closure in problem.closures_on(operations[step]):
            for _, end in closure.when.spells(ready, time):
                if end <= time:
                    ends.append((end, len(ends), obstacle(CLOSED, CLOSURE, incidents.index(closure.name))))
        for link in problem.links_into.get(train, ()):
            if step >= link.operation:
                fed = next(
                    start for operation, start in all_starts[link.feeder].items() if operation >= link.feeder_operation
                )
                ends.append((fed + link.lag, len(ends), obstacle(UNCONNECTED, CONNECTION, link.feeder)))
        for until, _, reason in [*sorted(ends), (time, 0, obstacle(PLANNED_WAIT, HOLD, NONE))]:
            if since < min(until, time):
                yield since, train, reason
                since = until
