"""The trains that wait, and which of them are worth another look."""

from collections.abc import Collection, Sequence

from ...dispatch.dispatchers.protocol import Request
from ..sections import Claim

PATIENCE = 100
"""A move that the guard refused without proof is tried again after this many other moves, whoever makes them."""


class Waiting:
    """The control's notes on one request."""

    def __init__(self, claim: Claim, request: Request, options: Sequence[int], since: int) -> None:
        self.train, self.claim, self.request, self.options, self.since = claim.train, claim, request, options, since
        self.blockers: Collection[int] = ()
        """The trains that must move before it can."""
        self.stale = True
        """Something has changed that may let it go."""
        self.patience = 0
        """After this many changes anywhere it is looked at again; 0 if only its blockers matter."""
        self.barred = False
        """It waits for something other than the traffic, so others need not give way."""
        self.stretch: int | None = None
        self.passed_over = 0
        """How often the trains in its way have gone, only for others to take their place."""
        self.favours: dict[Waiting, Collection[int]] = {}
        """The trains that it gives way to, and what they were waiting for then."""

    def is_blocked_by(self, blockers: Collection[int]) -> None:
        if blockers != self.blockers:
            self.passed_over += bool(self.blockers) and set(blockers).isdisjoint(self.blockers)
            self.blockers = blockers


class WaitingList(dict[int, Waiting]):
    """By train, in the order of asking."""

    def moved(self, train: int) -> bool:
        """A train has moved, or its tail has cleared a track. Returns whether any waiting train may now go."""
        wake = False
        for waiting in self.values():
            waiting.patience -= 1
            if waiting.patience == 0 or train in waiting.blockers:
                waiting.stale = wake = True
            elif waiting.stale or waiting.favours:
                wake = True
        return wake

    def reconsider(self) -> None:
        for waiting in self.values():
            waiting.stale = True
