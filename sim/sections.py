"""Sections as SimPy resources. A train waits on its request for the next while it keeps the one that it is in."""

import math
from typing import Any

import simpy
from simpy.resources.base import BaseResource, Get, Put

from ..dispatch.problem import Operation
from ..dispatch.state import FREE, State
from .events import Prompt


class Claim(Put["Section"], Prompt):
    """A request for a track. It is met once the control has `cleared` an operation, whose number is its value."""

    train: int
    cleared: int | None
    is_queued = False

    def __init__(self, section: "Section", train: int, cleared: int | None) -> None:
        self.train, self.cleared = train, cleared
        Put.__init__(self, section)
        self.is_queued = cleared is None


class Release(Get["Section"], Prompt):
    def __init__(self, section: "Section", track: int) -> None:
        self.track = track
        Get.__init__(self, section)


class Section(BaseResource[Claim, Release]):
    """Parallel tracks that hold one train a block. Only sections write `State.holder`, where others read who has which.

    The queue is not served in order, since the dispatcher and the guard decide whose claim is cleared.
    """

    def __init__(self, env: simpy.Environment, state: State, tracks: list[int]) -> None:
        super().__init__(env, len(tracks) or math.inf)
        self._state, self._holder, self._tracks = state, state.holder, tracks
        self._has_cleared = False

    @property
    def users(self) -> list[int]:
        """The trains that hold its tracks."""
        return [train for track in self._tracks for train in self._state.trains_on(track)]

    def request(self, train: int, cleared: int | None = None) -> Claim:
        self._has_cleared = cleared is not None
        return Claim(self, train, cleared)

    def clear(self, claim: Claim, number: int) -> None:
        """Let a waiting train start this operation."""
        claim.cleared, self._has_cleared = number, True
        self._trigger_put(None)

    def release(self, track: int) -> Release:
        return Release(self, track)

    def _do_put(self, event: Claim) -> bool:
        """Returns whether to look further down the queue."""
        train, number, holder = event.train, event.cleared, self._holder
        if number is None:
            return self._has_cleared
        # A benchmark's operation may need tracks of other sections too, and takes them all or none.
        for track, _, _ in self._state.problem.trains[train].operations[number].uses:
            if holder[track] != train:
                if holder[track] != FREE:
                    raise AssertionError(f"two trains on {self._state.problem.resources[track]}")
                holder[track] = train
        self._has_cleared = False
        if event.is_queued:
            event.succeed(number)
        else:
            event.succeed_at_once(number)
        return False

    def _do_get(self, event: Release) -> Any:
        self._holder[event.track] = FREE
        event.succeed_at_once()


class Sections:
    """Every section of the railway, and one without a limit for what lies outside it."""

    def __init__(self, env: simpy.Environment, state: State) -> None:
        resources = state.problem.resources
        self.named = {name: Section(env, state, tracks) for name, tracks in state.problem.tracks_of().items()}
        self.of_track = [self.named[resource.section] for resource in resources]
        self._outside = Section(env, state, [])

    def of(self, operation: Operation) -> Section:
        if operation.head is not None:
            return self.of_track[operation.head.resource]
        return self.of_track[(*operation.enters, operation.uses[0].resource)[0]] if operation.uses else self._outside
