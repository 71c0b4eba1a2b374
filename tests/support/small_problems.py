"""Tiny random problems, and their optimum by trying every route and every order on every track."""

import random
from functools import cache
from itertools import combinations, pairwise, product

from meetpass.dispatch.problem import NEVER, Closure, Cost, Link, Operation, Problem, Resource, Train, Use
from meetpass.dispatch.when import When


def random_problem(seed, swap=False):
    """Two or three trains with route choice, several resources an operation, windows, links, closures and no-wait."""
    dice = random.Random(seed)
    resources = dice.randint(2, 4)
    trains = []
    for number in range(dice.choice([2, 3, 3])):
        widths = [dice.choice([1, 1, 2]) for _ in range(dice.randint(1, 3))]
        on_line, no_wait = dice.random() < 0.15, dice.random() < 0.2
        entry_uses = (Use(dice.randrange(resources)),) if on_line else ()
        operations = [Operation(0, tuple(range(1, 1 + widths[0])), entry_uses, latest=0 if on_line else NEVER)]
        for width, following in zip(widths, [*widths[1:], 1], strict=True):
            successors = tuple(range(len(operations) + width, len(operations) + width + following))
            for _ in range(width):
                held = dice.sample(range(resources), dice.choice([1, 1, 1, 2]))
                uses = tuple(Use(resource, dice.choice([0, 0, 0, 2])) for resource in held)
                earliest, latest = dice.choice([0, 0, 0, dice.randint(0, 9)]), dice.choice([NEVER] * 14 + [12])
                duration = dice.randint(1 if swap else 0, 6)
                operations.append(Operation(duration, successors, uses, earliest, latest, no_wait, enters=tuple(held)))
        costs = [Cost(len(operations), dice.randint(0, 12), dice.randint(1, 3))]
        if dice.random() < 0.15:
            costs.append(Cost(dice.randrange(1, len(operations)), 0, 0, 4))
        trains.append(
            Train(str(number), (*operations, Operation(0, ())), 0 if on_line else dice.randint(0, 4), tuple(costs))
        )
    links = (Link(0, trains[0].exit, 1, trains[1].exit, 1),) if dice.random() < 0.15 else ()
    closures = (Closure(0, When.of([(3, 9)])),) if dice.random() < 0.2 else ()
    return Problem(tuple(trains), tuple(Resource(str(n)) for n in range(resources)), links, closures, swap=swap)


@cache
def brute_force_case(seed):
    objective = ["lateness", "makespan", "lateness", "max-lateness", "late-trains"][seed % 5]
    problem = random_problem(seed, swap=seed % 7 == 0)
    return problem, objective, optimum(problem, objective)


def _paths(train, at=0):
    successors = train.operations[at].successors
    return [(at, *rest) for successor in successors for rest in _paths(train, successor)] if successors else [(at,)]


def optimum(problem, objective):
    """None if there is no plan."""
    values = [
        _value(problem, objective, times)
        for paths in product(*map(_paths, problem.trains))
        for times in _timetables(problem, paths)
    ]
    return min(values, default=None)


def _timetables(problem, paths):
    stays = [
        ((train, op), (train, following), use)
        for train, path in enumerate(paths)
        for op, following in pairwise(path)
        for use in problem.trains[train].operations[op].uses
    ]
    pairs = [(a, b) for a, b in combinations(stays, 2) if a[2].resource == b[2].resource and a[0][0] != b[0][0]]

    def extend(arcs, rest):
        times = _earliest(problem, paths, arcs)
        if times is not None and not rest:
            yield times
        elif times is not None:
            for first, second in (rest[0], rest[0][::-1]):
                yield from extend([*arcs, (first[1], second[0], first[2].release)], rest[1:])

    links = [((k.feeder, k.feeder_operation), (k.train, k.operation), k.lag) for k in problem.links]
    return extend(links, pairs)


def _earliest(problem, paths, arcs):
    def operation(node):
        return problem.trains[node[0]].operations[node[1]]

    steps = [((n, a), (n, b)) for n, path in enumerate(paths) for a, b in pairwise(path)]
    arcs = [*arcs, *((a, b, operation(a).duration) for a, b in steps)]
    times = {
        (n, op): max(operation((n, op)).earliest, problem.trains[n].release) for n, p in enumerate(paths) for op in p
    }
    if not problem.swap and _has_cycle(times, arcs):
        return None
    while max(times.values()) < 200:
        before = dict(times)
        for a, b, length in arcs:
            times[b] = max(times[b], times[a] + length)
        for a, b in steps:
            if operation(a).no_wait and times[b] > operation(b).earliest:
                times[a] = max(times[a], times[b] - operation(a).duration)
        for node in times:
            for closure in problem.closures:
                if closure.resource in operation(node).enters and 3 <= times[node] < 9:
                    times[node] = 9
        if times == before:
            return times if all(time <= operation(node).latest for node, time in times.items()) else None
    return None


def _has_cycle(nodes, arcs):
    left = set(nodes)
    while sources := left - {b for a, b, _ in arcs if a in left}:
        left -= sources
    return bool(left)


def _value(problem, objective, times):
    terms = [
        [(times[n, c.operation] - c.threshold, c) for c in train.costs if (n, c.operation) in times]
        for n, train in enumerate(problem.trains)
    ]
    worst = [max([0, *(late for late, cost in own if cost.rate)]) for own in terms]
    return {
        "lateness": sum(cost.rate * late + cost.step for own in terms for late, cost in own if late >= 0),
        "makespan": max(times.values()),
        "max-lateness": max(worst),
        "late-trains": sum(late > 0 for late in worst),
    }[objective]
