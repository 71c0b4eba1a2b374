"""The record of a plan, without running it: each wait is put down to whoever has the track before."""

from collections.abc import Iterator

from ...dispatch.plan import Plan
from ...dispatch.problem import Problem
from ...dispatch.state import FREE, State
from .causes import Obstacle
from .ledger import Ledger
from .moved_queues import move_holds_to_queues
from .record import Record


def record_of(problem: Problem, plan: Plan) -> Record:
    record = Record(problem, list(plan.events), dict(plan.consists))
    state = State(problem)
    ledger = Ledger(state, record)
    waits = sorted(_waits(problem, plan), key=lambda wait: wait[0], reverse=True)
    for time, number, step in plan.events:
        while waits and waits[-1][0] < time:
            state.now, waiter, obstacle = waits.pop()
            ledger.waits(waiter, obstacle)
        train, before = problem.trains[number], state.position[number]
        operation, state.now = train.operations[step], time
        stood, due = False, max(train.release, operation.earliest) if train.fleet is None else time
        if before < 0:
            ledger.departs(number, due)
        else:
            ledger.stops_waiting(number)
            stood = time > max(state.planned_end[number], operation.earliest)
            ledger.moved(number, before, step, state.planned_end[number] <= operation.earliest)
            for use in train.operations[before].uses:
                state.holder[use.resource] = FREE
        state.entered[number] = time
        state.position[number], state.planned_end[number] = step, time + operation.duration + stood * operation.restart
        for use in operation.uses:
            state.holder[use.resource] = number
        if before < 0 and time > due:
            ledger.add(number, due, time - due, "hold", None, None)
        if stood and operation.restart:
            ledger.restart(number, operation.restart)
    move_holds_to_queues(record)
    return record


def _waits(problem: Problem, plan: Plan) -> Iterator[tuple[int, int, Obstacle]]:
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
        ends: list[tuple[int, int, Obstacle]] = []
        for use in operations[step].uses:
            for free, other in reversed(freed.get(use.resource, ())):
                if free <= ready:
                    break
                if other != train:
                    ends.append((free, len(ends), Obstacle("planned first", other)))
        for resource in operations[step].enters:
            for closure in problem.closures_of.get(resource, ()):
                if ready < closure.end <= time:
                    ends.append((closure.end, len(ends), Obstacle("closed", None, "closure", closure.name)))
        for link in problem.links_into.get(train, ()):
            if step >= link.operation:
                fed = next(start for own, start in all_starts[link.feeder].items() if own >= link.feeder_operation)
                ends.append(
                    (fed + link.lag, len(ends), Obstacle("waits for its connection", link.feeder, "connection"))
                )
        for until, _, obstacle in [*sorted(ends), (time, 0, Obstacle("planned wait", None, "hold"))]:
            if since < min(until, time):
                yield since, train, obstacle
                since = until
