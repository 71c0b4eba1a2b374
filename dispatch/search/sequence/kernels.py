"""Liu's SE construction: the trains go in one at a time in a given order, each by its soonest path."""

import math

from ...compiled import Table, entry
from ..insert.kernels import follow, withdraw
from ..insert.paths import Paths
from ..model import NONE, Model
from ..timetable import keep_if_best, score_of


@entry
def score_orders(
    model: Model, paths: Paths, steps: Table, sizes: Table, slack: int, fixed: int, orders: Table, scores: Table,
    work: int, best: Table, start: Table, previous_trip: Table,
) -> int:  # fmt: skip
    """Build each order after the `fixed` steps until the work is spent, and count them. The last stays in the model.

    An order is built from where it parts from the one before. One without all the trains scores only those it has.
    """
    for number in range(len(model.trains)):
        withdraw(model, number)
    stop, end, built = model.info[0].work + work, fixed + orders.shape[1], 0
    for row in range(len(orders)):
        first = min(built, fixed)
        while fixed <= first < built and steps[first, 0] == orders[row, first - fixed]:
            first += 1
        for step in range(built - 1, first - 1, -1):
            withdraw(model, steps[step, 0])
        for step in range(max(first, fixed), end):
            steps[step, 0] = orders[row, step - fixed]
            steps[step, 1] = model.trains[steps[step, 0]].exit
        built = follow(model, paths, steps[:end], sizes, slack, first)
        if built == NONE:
            built, scores[row] = end, score_of(model)
            if end == len(steps):
                keep_if_best(model, best, start, previous_trip)
        else:
            scores[row] = math.inf
            if built >= fixed:
                withdraw(model, steps[built, 0])
        model.info[0].work += 10
        if model.info[0].work >= stop:
            return row + 1
    return len(orders)
