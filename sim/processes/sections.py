"""Sections as SimPy resources. A train waits on its request for the next while it keeps the one that it is in."""

import math

import simpy
from simpy.resources.base import BaseResource, Get, Put

from ...dispatch.problem import Operation
from ...dispatch.state import State
from .events import Prompt


class Claim(Put["Section"], Prompt):
    """A request for a track. It is met once the rules have cleared the train."""

    is_queued = False

    def __init__(self, section: "Section", train: int, is_cleared: bool) -> None:
        self.train, self.is_cleared = train, is_cleared
        Put.__init__(self, section)
        self.is_queued = not is_cleared


class Section(BaseResource[Claim, Get]):
    """Parallel tracks that hold one train a block, until its tail has cleared them.

    The queue is not served in order, since the dispatcher and the guard decide whose claim is met.
    """

    def __init__(self, env: simpy.Environment, state: State, tracks: list[int]) -> None:
        super().__init__(env, len(tracks) or math.inf)
        self._state, self._tracks = state, tracks
        self._has_cleared = False

    @property
    def users(self) -> list[int]:
        """The trains that hold its tracks."""
        return [train for track in self._tracks for train in self._state.trains_on(track)]

    def request(self, train: int, is_cleared: bool) -> Claim:
        self._has_cleared = is_cleared
        return Claim(self, train, is_cleared)

    def clear(self, claim: Claim) -> None:
        claim.is_cleared = self._has_cleared = True
        self._trigger_put(None)

    def _do_put(self, event: Claim) -> bool:
        """Returns whether to look further down the queue."""
        if not event.is_cleared:
            return self._has_cleared
        self._has_cleared = False
        if event.is_queued:
            event.succeed()
        else:
            event.succeed_at_once()
        return False


class Sections:
    """Every section of the railway, and one without a limit for what lies outside it."""

    def __init__(self, env: simpy.Environment, state: State) -> None:
        self.named = {name: Section(env, state, tracks) for name, tracks in state.problem.tracks_of().items()}
        self._of_track = [self.named[resource.section] for resource in state.problem.resources]
        self._outside = Section(env, state, [])

    def of(self, operation: Operation) -> Section:
        if operation.head is not None:
            return self._of_track[operation.head.resource]
        return self._of_track[(*operation.enters, operation.uses[0].resource)[0]] if operation.uses else self._outside
