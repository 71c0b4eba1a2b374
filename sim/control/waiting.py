"""The trains that wait, and which of them are worth another look."""

from collections.abc import Collection, Hashable, Sequence

from ...dispatch.dispatchers.protocol import Request
from ..sections import Claim

PATIENCE = 100
"""A move that the guard refused without proof is tried again after this many other moves, whoever makes them."""


class Waiting:
    """The control's notes on one request."""

    def __init__(self, claim: Claim, request: Request, options: Sequence[int], since: int, turn: int) -> None:
        self.train, self.claim, self.request, self.options, self.since = claim.train, claim, request, options, since
        self.turn = turn
        """Counts the requests in the order they were made."""
        self.forks = False
        self.likeness: Hashable = None
        self.blockers: Collection[int] = ()
        """The trains that must move before it can."""
        self.stale = True
        """Something has changed that may let it go."""
        self.patience = 0
        """After this many changes anywhere it is looked at again; 0 if only its blockers matter."""
        self.barred = False
        """It waits for something other than the traffic, so others need not give way."""
        self.stretch = self.reach = 0
        """As bits, the tracks up to its next passing place, and up to a few beyond."""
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

    favours_may_lapse = True
    """Whether the reasons for which trains give way may have changed since they were last looked at."""

    def add(self, waiting: Waiting) -> None:
        later = self and next(reversed(self.values())).turn > waiting.turn
        self[waiting.train] = waiting
        for other in [own for own in self.values() if own.turn > waiting.turn] if later else ():
            self[other.train] = self.pop(other.train)

    def remove(self, train: int) -> Waiting | None:
        return self.pop(train, None)

    def moved(self, train: int) -> bool:
        """A train has moved, or its tail has cleared a track. Returns whether any waiting train may now go."""
        wake = False
        for waiting in self.values():
            waiting.patience -= 1
            if waiting.patience == 0 or train in waiting.blockers:
                waiting.stale = wake = True
            elif waiting.stale or (waiting.favours and self.favours_may_lapse):
                wake = True
        return wake

    def reconsider(self) -> None:
        for waiting in self.values():
            waiting.stale = True
