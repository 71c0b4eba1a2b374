"""`bottleneck`: the shifting bottleneck procedure for unlimited buffers, then a tabu search, after Liu (2008), 6.2.

Where trains hold their tracks, that timetable breaks the rules. As in Liu's section 6.3.3, the trains are then inserted
one at a time, here in the order that it gives them on the bottleneck.
"""

from itertools import pairwise

import numpy as np

from ...instants import RANKS
from ...problem import NEVER
from ..method import ONLY_MAKESPAN, Method, Task
from ..model import Timetable
from ..sequence.method import OrderSearch
from ..sequence.orders import Order, Trial
from ..timetable import priced
from .graph import longest_paths, tabu_search
from .relaxed import RelaxedShop, obstacle

_STALL, _KICKS = 3000, 6
_MOVES_BETWEEN_ORDERS, _ORDERS_A_BATCH = 3, 20


def has_unlimited_buffers(task: Task) -> bool:
    """Whether every train has one route, and leaves each track for a place where it holds none."""
    entries = [train.operations[0] for train in task.problem.trains]
    if task.model.ops["floor"].any() or any(entry.uses or entry.latest < NEVER for entry in entries):
        return False
    return all(
        len(operation.successors) == 1 and not (onward.restart or (operation.uses and onward.uses) or onward.earliest)
        for train in task.problem.trains
        for operation, onward in pairwise(train.operations)
    )


class ShiftingBottleneck(Method):
    """For unlimited buffers. A move orders one section, and later reverses one arc."""

    keeps_course = True

    def __init__(self, task: Task, seed: int) -> None:
        super().__init__(task, seed)
        self.shop = RelaxedShop(task.problem)

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        return ONLY_MAKESPAN if task.objective != "makespan" else obstacle(task.problem)

    @classmethod
    def suited(cls, task: Task) -> type[Method]:
        return cls if has_unlimited_buffers(task) else BottleneckOrder

    def take(self, timetable: Timetable) -> bool:
        return True

    def _search(self, moves: int, work: int, heat: float) -> int:
        shop = self.shop
        if len(shop.sequenced) < len(shop.sections) and moves:
            shop.shift_bottleneck()
            self.model.info["work"] += 100 * len(shop.nodes)
            return 1
        made = tabu_search(self.model, shop.stages, moves, work, _STALL, _KICKS)
        if shop.stages.state["record"][0] < self.best.value:
            self.best.offer(self._kept())
        return made

    def _kept(self) -> Timetable:
        """The best orders as a timetable. Each operation is a node, and a job goes to its buffer when it is done."""
        nodes = self.shop.nodes.copy()
        nodes["before"], nodes["after"] = nodes["kept_before"], nodes["kept_after"]
        stages = self.shop.stages._replace(nodes=nodes)
        longest_paths(stages)
        return priced(self.model, _instants(self.task, nodes, stages.sorted), self.model.trains["previous_trip"].copy())


def _instants(task: Task, nodes: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Within a tick, a node ranks after its job's last node and after the one that frees its machine."""
    ranks, gap = np.zeros(len(nodes), np.int64), int(task.model.info["gap"][0])
    heads, lasts, befores = (nodes[name].tolist() for name in ("head", "last", "before"))
    for node in order.tolist():
        for earlier in (lasts[node], befores[node] + 1 if befores[node] >= 0 else -1):
            if earlier >= 0 and heads[earlier] == heads[node]:
                ranks[node] = max(ranks[node], ranks[earlier] + gap)
    return nodes["head"] * RANKS + ranks


class BottleneckOrder(OrderSearch):
    """For trains that hold their tracks. A move inserts them in one order."""

    def _trial(self, order: Order) -> Trial[None]:
        shop = RelaxedShop(self.task.problem)
        while len(shop.sequenced) < len(shop.sections):
            shop.shift_bottleneck()
            yield [self._order_on_bottleneck(shop, order)]
        while True:
            orders = []
            for _ in range(_ORDERS_A_BATCH):
                tabu_search(self.model, shop.stages, _MOVES_BETWEEN_ORDERS, 1 << 40, _STALL // 30, _KICKS)
                orders.append(self._order_on_bottleneck(shop, order))
            yield orders

    def _order_on_bottleneck(self, shop: RelaxedShop, trains: Order) -> Order:
        """Trains that do not pass it come last."""
        longest_paths(shop.stages)
        passing = shop.nodes[shop.sections[shop.sequenced[0]][0]] if shop.sequenced else shop.nodes[:0]
        reached = dict(zip(passing["train"][::-1].tolist(), passing["head"][::-1].tolist(), strict=True))
        return sorted(trains, key=lambda train: reached.get(train, NEVER))
