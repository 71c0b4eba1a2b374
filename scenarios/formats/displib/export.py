"""Say any problem in DISPLIB's terms, with the same plans and the same optimum, or say why that cannot be done.

DISPLIB has no closures, connections, fleets or makespan, but each can be built from what it has. It has no greatest
duration, which a no-wait train needs, and so does a stop penalty: the run without the penalty is the one with no wait.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from ....dispatch.problem import NEVER, Cost, Link, Operation, Problem, Resource, Train, Use
from ....dispatch.when import When
from ...errors import InputError, suggestion
from ...scenario import Scenario
from .reading import problem_document

OBJECTIVES = ("lateness", "makespan")
MOST_OPERATIONS = 2_000_000

_FINEST_PRICE = 10**8
_MOST_NAMED = 3


class Export(NamedTuple):
    document: dict[str, Any]
    objective: str
    time_scale: int
    """DISPLIB's time units in one of the input's outputs."""
    cost_scale: int
    """DISPLIB's objective for an objective of 1 in the input."""


def as_displib(scenario: Scenario, objective: str | None = None) -> Export:
    problem, objective = scenario.problem, objective or scenario.problem.objective
    if objective not in OBJECTIVES:
        raise InputError(f"DISPLIB cannot be given the objective '{objective}'. {suggestion(objective, OBJECTIVES)}")
    if obstacles := list(_obstacles(problem)):
        raise InputError("\n  ".join([f"{scenario.name} has features that DISPLIB cannot express:", *obstacles]))
    if objective == "makespan":
        problem = _with_last_train(problem)
    tick = _coarsest_tick(problem, max(1, scenario.ticks_per_minute // 60))
    price_scale = _price_scale(problem, tick, scenario.name)
    time_scale = problem.ticks_per_unit // tick
    problem = _without_links(_in_whole_numbers(problem, tick, price_scale))
    document = problem_document(_without_closures_and_fleets(problem, scenario.name))
    return Export(document, objective, time_scale, time_scale * price_scale)


def _obstacles(problem: Problem) -> Iterator[str]:
    features: dict[str, Callable[[Operation], object]] = {
        "stop_penalty": lambda operation: operation.restart,
        "no_wait": lambda operation: operation.no_wait,
    }
    for key, has in features.items():
        if names := [train.name for train in problem.trains if any(map(has, train.operations))]:
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
            mend = "Remove it from their classes, or from a job shop's buffers."
            yield f"'{key}', of train {', '.join(names[:_MOST_NAMED])}{more}. {mend}"
    yield from (f"{rule}. Remove that, or export a variant without it." for rule in problem.cautions)
    if any(closure.empty for closure in problem.closures):
        yield "a closure with 'empty'. Remove that, and begin it sooner instead."
    if any(closure.when.is_endless for closure in problem.closures):
        yield "a closure with 'when', which recurs without end. Give it 'from', 'for', 'every' and 'count' instead."
    if problem.swap:
        yield "trains may exchange resources in one instant. Give every resource a release time above 0."


def _with_last_train(problem: Problem) -> Problem:
    """The makespan is the lateness of one more train, which is due at 0 and waits for every other to arrive."""
    last = Train("makespan", (Operation(0, (1,)), Operation(0, ())), costs=(Cost(1, 0, 1),))
    waits = [Link(number, train.exit, len(problem.trains), 1) for number, train in enumerate(problem.trains)]
    trains = (*(replace(train, costs=()) for train in problem.trains), last)
    return replace(problem, trains=trains, links=(*problem.links, *waits))


def _coarsest_tick(problem: Problem, second: int) -> int:
    """A second, or the largest tenth, hundredth or thousandth of it that divides every time.

    Some optimal plan starts everything as early as its order allows, which is at a sum of these times.
    """
    times = {link.lag for link in problem.links} | {
        time for closure in problem.closures for spell in closure.when.spells() for time in spell
    }
    for train in problem.trains:
        times.update((train.release, *(cost.threshold for cost in train.costs)))
        for operation in train.operations:
            times.update(
                (
                    operation.duration,
                    operation.earliest,
                    operation.latest % NEVER,
                    *(use.release for use in operation.uses),
                )
            )
    while any(time % second for time in times):
        second //= 10
    return second


def _prices(cost: Cost, tick: int) -> tuple[float, float]:
    """The rate and the step, once time is counted in this many ticks."""
    return cost.rate, cost.step / tick


def _price_scale(problem: Problem, tick: int, name: str) -> int:
    """The least factor that makes every price whole."""
    prices = {price for train in problem.trains for cost in train.costs for price in _prices(cost, tick)}
    fractions = {price: Fraction(price).limit_denominator(_FINEST_PRICE) for price in prices}
    scale = math.lcm(*(fraction.denominator for fraction in fractions.values()))
    exact = all(math.isclose(price, fraction, rel_tol=1e-15) for price, fraction in fractions.items())
    if not exact or scale > _FINEST_PRICE or scale * max(prices, default=0) > NEVER:
        raise InputError(f"{name}: its weights have too many digits to become DISPLIB's whole numbers. Round them.")
    return scale


def _in_whole_numbers(problem: Problem, tick: int, price_scale: int) -> Problem:
    """Also with each departure as a start window, and a name of its own for each track."""

    def operation(given: Operation, release: int) -> Operation:
        return given._replace(
            duration=given.duration // tick,
            uses=tuple(Use(use.resource, use.release // tick) for use in given.uses),
            earliest=max(given.earliest, release) // tick,
            latest=given.latest // tick if given.latest < NEVER else NEVER,
        )

    def cost(given: Cost) -> Cost:
        return Cost(
            given.operation, given.threshold // tick, *(round(price * price_scale) for price in _prices(given, tick))
        )

    trains = tuple(
        replace(
            train,
            operations=tuple(operation(given, 0 if n else train.release) for n, given in enumerate(train.operations)),
            costs=tuple(map(cost, train.costs)),
            release=0,
        )
        for train in problem.trains
    )
    parallel = {resource.section for resource in problem.resources if resource.track > 1}
    names = (
        f"{resource.section}/{resource.track}" if resource.section in parallel else resource.section
        for resource in problem.resources
    )
    return Problem(
        trains,
        _with_resources((), names),
        tuple(link._replace(lag=link.lag // tick) for link in problem.links),
        tuple(
            closure._replace(when=When.of((start // tick, end // tick) for start, end in closure.when.spells()))
            for closure in problem.closures
        ),
        problem.fleets,
    )


def _with_resources(resources: Sequence[Resource], names: Iterable[str]) -> tuple[Resource, ...]:
    """More resources after these. A name that is taken gets a prime."""
    taken = dict.fromkeys(resource.section for resource in resources)
    for name in names:
        while name in taken:
            name += "'"
        taken[name] = None
    return tuple(Resource(name) for name in taken)


def _without_links(problem: Problem) -> Problem:
    """A link is a resource that the feeder holds from time 0 until it arrives, and that the onward train must pass.

    Feeders get a new entry at time 0 for that. So do trips, which need one that comes before the choice of consist.
    """
    added: dict[tuple[int, int], list[Use]] = {}
    for resource, link in enumerate(problem.links, start=len(problem.resources)):
        for number in range(-1, link.feeder_operation):
            added.setdefault((link.feeder, number), []).append(Use(resource, link.lag))
        before = problem.trains[link.train].operations[: link.operation]
        for gate in {n for operation in before for n in operation.successors if n >= link.operation}:
            # The release time keeps the onward train from slipping through at time 0, ahead of the feeder.
            added.setdefault((link.train, gate), []).append(Use(resource, 1))
    trains = []
    for number, train in enumerate(problem.trains):
        shift = int(number in problem.links_from or train.fleet is not None)
        operations = tuple(
            given._replace(
                successors=tuple(n + shift for n in given.successors), uses=(*given.uses, *added.get((number, n), ()))
            )
            for n, given in enumerate((Operation(0, (0,), latest=0),) * shift + train.operations, start=-shift)
        )
        if (number, train.exit) in added:
            # An exit never releases its resources, which few solvers expect.
            operations = (*operations[:-1], operations[-1]._replace(successors=(len(operations),)), Operation(0, ()))
        costs = tuple(cost._replace(operation=cost.operation + shift) for cost in train.costs)
        trains.append(replace(train, operations=operations, costs=costs))
    names = (f"{problem.trains[link.train].name} after {problem.trains[link.feeder].name}" for link in problem.links)
    return replace(problem, trains=tuple(trains), resources=_with_resources(problem.resources, names), links=())


def _without_closures_and_fleets(problem: Problem, name: str) -> Problem:
    """An operation gets a copy for each span between its closures, and for each consist, which is a resource."""
    names = [f"{fleet.name} consist {n + 1}" for fleet in problem.fleets for n in range(fleet.size)]
    consists, first = [], len(problem.resources)
    for fleet in problem.fleets:
        consists.append(range(first, first + fleet.size))
        first += fleet.size
    trains, size = [], 0
    for train in problem.trains:
        trains.append(_copied(problem, train, () if train.fleet is None else consists[train.fleet]))
        size += len(trains[-1].operations)
        if size > MOST_OPERATIONS:
            raise InputError(
                f"{name}: would have more than {MOST_OPERATIONS:,} operations in DISPLIB. Export a shorter period."
            )
    return Problem(tuple(trains), _with_resources(problem.resources, names))


def _copied(problem: Problem, train: Train, consists: Sequence[int]) -> Train:
    copies: list[list[tuple[int | None, int, int]]] = []
    firsts = [0]
    for number, (operation, soonest) in enumerate(zip(train.operations, train.alone(), strict=True)):
        variants = consists if consists and 0 < number < train.exit else (None,)
        copies.append([(consist, *span) for consist in variants for span in _open_spans(problem, operation, soonest)])
        firsts.append(firsts[-1] + len(copies[-1]))
    operations = []
    for operation, variants in zip(train.operations, copies, strict=True):
        for consist, earliest, latest in variants:
            successors = tuple(
                firsts[successor] + place
                for successor in operation.successors
                for place, (other, _, _) in enumerate(copies[successor])
                if consist == other or None in (consist, other)
            )
            uses = operation.uses if consist is None else (*operation.uses, Use(consist))
            operations.append(Operation(operation.duration, successors, uses, earliest, latest))
    costs = tuple(
        cost._replace(operation=copy)
        for cost in train.costs
        for copy in range(firsts[cost.operation], firsts[cost.operation + 1])
    )
    return Train(train.name, tuple(operations), costs=costs)


def _open_spans(problem: Problem, operation: Operation, soonest: int) -> Iterator[tuple[int, int]]:
    """The first and last start of each span without a closure, but for those that end before the train can come."""
    opens = operation.earliest
    for start, end in sorted(problem.barred(operation)):
        if start > max(opens, soonest):
            yield opens, start - 1
        opens = max(opens, end)
    yield opens, operation.latest
