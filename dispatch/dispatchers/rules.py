"""Priority rules: each gives a request a rank, and the lowest goes first. Ties go to the train that asked first."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NamedTuple

from .protocol import Dispatcher
from .views import DispatcherError, Railway, Request

RULES = ("fcfs", "priority", "spt", "slack", "slack-per-op", "mod", "atc", "random")


class BuiltInRule(NamedTuple):
    """The engine ranks by it, in `sim/rules/ranking.py`."""

    name: str

    @property
    def keeps_order(self) -> bool:
        """Whether like trains at one origin are ranked in the order that they asked."""
        return self.name in ("fcfs", "priority", "spt")


class UsersRule:
    """Each rank is checked, since one that cannot be compared would silently leave the order as it was."""

    def __init__(self, rule: Callable[[Request, Railway], Any]) -> None:
        self._rule = rule

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Sequence[Request]:
        ranks = [self._rule(request, railway) for request in requests]
        for request, rank in zip(requests, ranks, strict=True):
            parts = rank if isinstance(rank, tuple) else (rank,)
            if not all(isinstance(part, Real | str) and part == part for part in parts):
                raise DispatcherError(f"ranked {request.name} as {rank!r}. Return a number, or a tuple of numbers.")
        return [requests[place] for place in sorted(range(len(requests)), key=ranks.__getitem__)]


class Chooser:
    """It runs trains first come, first served, but is asked whenever one could let another go first."""

    def choose(self, simulation: Any) -> int:
        """0 to go, or else the place of a rival, counted from 1. See `sim/rules/choices.py`."""
        raise NotImplementedError


class Forking(NamedTuple):
    """A built-in dispatcher that tries things on copies of the run. The engine makes it, in `sim/forking/`."""

    name: str
    options: dict[str, Any]


ReadyDispatcher = Dispatcher | BuiltInRule | Chooser | Forking
"""What a run is given."""
