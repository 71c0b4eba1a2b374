"""The subproblems of Lange (2019), section 5.2.2. Each frees some pairs of operations and keeps the rest in order."""

from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ...instants import FOREVER
from ..budget import Budget
from ..exact.formulation import Formulation
from ..exact.graph import Graph, Pairs, Stay, add_pair
from ..model import Timetable

Visit = list[Stay]
"""A train's stays on a track with no other train between them."""


class Neighbourhood(NamedTuple):
    trains: int = 0
    """How many trains are taken out and put back, by any route."""
    corridor: int = 0
    """The visits this near to where one was taken out may change their order too."""
    places: int = 0
    """By how many places every visit may move on its track."""


JI1, JI2, JIF2 = Neighbourhood(trains=1), Neighbourhood(trains=2), Neighbourhood(trains=2, corridor=3)
LPC3, LPC5 = Neighbourhood(places=3), Neighbourhood(places=5)


def visits_of(graph: Graph, timetable: Timetable) -> dict[int, list[Visit]]:
    """Each track's visits in order."""
    start: list[int] = timetable.start.tolist()

    def span(stay: Stay) -> tuple[int, int]:
        return start[stay.op], min((start[onward] for onward in graph.successors[stay.op]), default=FOREVER)

    visits = {}
    for resource, stays in graph.stays.items():
        taken = sorted((stay for stay in stays if start[stay.op] < FOREVER), key=span)
        visits[resource] = [
            list(train_stays) for _, train_stays in groupby(taken, key=lambda stay: graph.train[stay.op])
        ]
    return visits


def subproblem(
    graph: Graph,
    timetable: Timetable,
    visits: dict[int, list[Visit]],
    kind: Neighbourhood,
    out: Collection[int],
    budget: Budget,
) -> Formulation | None:
    """The plans in one neighbourhood of a timetable, if there is time. The trains that are `out` may go anywhere."""
    formulation = Formulation(graph, timetable, out)
    free: Pairs = {}
    orders = []
    for resource, resource_visits in visits.items():
        if budget.is_over():
            return None
        loose = [stay for stay in graph.stays[resource] if graph.train[stay.op] in out]
        for a in loose:
            for b in graph.stays[resource]:
                if formulation.allowed[b.op] and graph.train[a.op] != graph.train[b.op]:
                    add_pair(free, *sorted((a, b)))
        staying = [visit for visit in resource_visits if graph.train[visit[0].op] not in out]
        reach = _reaches(graph, resource_visits, len(staying), kind, out)
        orders.append((staying, _keep_order(formulation, staying, reach, free)))
    goes_first = formulation.choose_orders(free, budget)
    if goes_first is None:
        return None
    for staying, pairs in orders if kind.places else ():
        _limit_places(formulation, staying, pairs, goes_first, kind.places)
    return formulation


def _reaches(graph: Graph, visits: Sequence[Visit], count: int, kind: Neighbourhood, out: Collection[int]) -> list[int]:
    """For each of the `count` visits that stay, the last one that may overtake it."""
    reach = [min(count - 1, place + max(0, 2 * kind.places - 1)) for place in range(count)]
    gaps = [place for place, visit in enumerate(visits) if graph.train[visit[0].op] in out]
    for gone, gap in enumerate(gaps):
        for place in range(max(0, gap - gone - kind.corridor), min(count, gap - gone + kind.corridor)):
            reach[place] = min(count - 1, gap - gone + kind.corridor - 1)
    return reach


def _keep_order(
    formulation: Formulation, visits: Sequence[Visit], reach: list[int], free: Pairs
) -> list[tuple[int, int]]:
    """Fix the order of visits out of each other's reach, but for what follows from the rest. Returns the free pairs."""
    trains = [formulation.graph.train[visit[0].op] for visit in visits]
    pairs = []
    for place, visit in enumerate(visits):
        nearest_fixed = None
        for other in range(place + 1, len(visits)):
            if nearest_fixed is not None and other > reach[nearest_fixed]:
                break
            if trains[other] == trains[place]:
                continue
            if other <= reach[place]:
                pairs.append((place, other))
                for a in visit:
                    for b in visits[other]:
                        add_pair(free, *sorted((a, b)))
            else:
                nearest_fixed = other if nearest_fixed is None else nearest_fixed
                for stay in visit:
                    formulation.precede(stay.op, visits[other][0].op, stay.release)
    return pairs


def _limit_places(
    formulation: Formulation,
    visits: Sequence[Visit],
    pairs: Sequence[tuple[int, int]],
    goes_first: dict[tuple[int, int], Any],
    places: int,
) -> None:
    moved: list[Any] = [0] * len(visits)
    for place, other in pairs:
        a, b = visits[place][0].op, visits[other][0].op
        overtakes = 1 - goes_first[a, b] if a < b else goes_first[b, a]
        moved[place], moved[other] = moved[place] + overtakes, moved[other] - overtakes
    for operation in moved:
        if not isinstance(operation, int):
            formulation.cp.add_linear_constraint(operation, -places, places)
