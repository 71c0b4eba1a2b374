"""Priority rules: each gives a request a rank, and the lowest goes first. Ties go to the train that asked first.

All but `fcfs` and `priority` are from Lange (2019), section 4.6.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any

from .protocol import DispatcherError, Railway, Request

Rule = Callable[[Request, Railway], Any]

ATC_LOOK_AHEAD = 3


class Ranking:
    """A dispatcher that only puts the requests in order. Left as it is, that is first come, first served."""

    keeps_order = True
    """Whether like trains at one origin are ranked in the order they asked."""

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Sequence[Request]:
        return requests


class ByRule(Ranking):
    def __init__(self, rule: Rule, keeps_order: bool = False) -> None:
        self._rule, self.keeps_order = rule, keeps_order

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Sequence[Request]:
        return sorted(requests, key=lambda request: self._rule(request, railway))


class UsersRule(ByRule):
    """Each rank is checked, since one that cannot be compared would silently leave the order as it was."""

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Sequence[Request]:
        ranks = [self._rule(request, railway) for request in requests]
        for request, rank in zip(requests, ranks, strict=True):
            parts = rank if isinstance(rank, tuple) else (rank,)
            if not all(isinstance(part, Real | str) and part == part for part in parts):
                raise DispatcherError(f"ranked {request.name} as {rank!r}. Return a number, or a tuple of numbers.")
        return [requests[place] for place in sorted(range(len(requests)), key=ranks.__getitem__)]


def priority(request: Request, railway: Railway) -> float:
    return -request.priority


def shortest_processing_time(request: Request, railway: Railway) -> float:
    return request.run


def slack(request: Request, railway: Railway) -> float:
    """The time to spare once the operations after this one are allowed for."""
    return request.due - railway.now - (request.remaining - request.run)


def _progress(request: Request, railway: Railway) -> tuple[int, int]:
    """The number of the wanted operation along the route, and how many there are, entry and exit aside."""
    number, (wanted, *_) = request.internal
    train = railway.internal.state.problem.trains[number]
    depth = railway.internal.remaining(train)[1]
    return depth[wanted or (train.operations[0].successors or (0,))[0]], max(1, depth[-1] - 1)


def slack_per_operation(request: Request, railway: Railway) -> float:
    number, count = _progress(request, railway)
    return slack(request, railway) / max(1, count - number)


def modified_operation_due_date(request: Request, railway: Railway) -> float:
    """The train's allowance is shared equally among its operations."""
    number, count = _progress(request, railway)
    return max(request.depart + (request.due - request.depart) * number / count, railway.now + request.run)


class ApparentTardinessCost(Ranking):
    """Ranks by the logarithm of Lange's index, which would underflow for a train with hours to spare."""

    keeps_order = False

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Sequence[Request]:
        tick = 1 / railway.internal.state.problem.ticks_per_unit
        pending: dict[str | None, list[float]] = {}
        for request in requests:
            pending.setdefault(request.wants, []).append(max(tick, request.run))

        def rank(request: Request) -> float:
            runs = pending[request.wants]
            spare = max(0.0, request.due - railway.now - request.remaining)
            return math.log(max(tick, request.run)) + spare / (ATC_LOOK_AHEAD * sum(runs) / len(runs))

        return sorted(requests, key=rank)


def at_random(request: Request, railway: Railway) -> bytes:
    """One keyed draw for each train and place, so the same seed gives the same order."""
    key = f"{railway.internal.seed}/{request.name}/{_progress(request, railway)[0]}"
    return hashlib.blake2b(key.encode(), digest_size=8).digest()


RULES: dict[str, Callable[[], Ranking]] = {
    "fcfs": Ranking,
    "priority": partial(ByRule, priority, True),
    "spt": partial(ByRule, shortest_processing_time, True),
    "slack": partial(ByRule, slack),
    "slack-per-op": partial(ByRule, slack_per_operation),
    "mod": partial(ByRule, modified_operation_due_date),
    "atc": ApparentTardinessCost,
    "random": partial(ByRule, at_random),
}
