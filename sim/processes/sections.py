"""Sections as SimPy resources. A train waits on its claim to the next while it keeps the one that it is in.

Who has which track is kept once, in the run's tables. So a section's users are the same trains that the rules see.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import simpy
from simpy.resources.base import BaseResource, Put
from simpy.resources.resource import Release, Request

from ...dispatch.problem import Operation, Problem
from ...dispatch.state import FREE
from ..codes import NONE
from ..core import Core
from .events import Prompt
from .taken_tracks import TakenTracks, Track


class Claim(Put["Section"], Prompt):
    """A train's request. It is met when the rules have cleared the train, and the section has room."""

    is_queued = False

    def __init__(self, section: "Section", number: int, train: str, is_cleared: bool) -> None:
        self.number, self.train, self.is_cleared = number, train, is_cleared
        Put.__init__(self, section)
        self.is_queued = True


class TrackRequest(Request):
    """That of a user's process. `track` counts from 1, once it has one."""

    train = None
    track: int | None = None
    owner = ""


class Occupant(NamedTuple):
    """A train among a section's users."""

    train: str


class Section(simpy.Resource):
    """Parallel tracks. A train has one until its tail has cleared it, and in signal blocks it may share that.

    Trains are not served in the order of the queue, since the dispatcher and the guard decide which of them goes.
    """

    def __init__(self, env: simpy.Environment, sections: "Sections", name: str, tracks: Sequence[Track]) -> None:
        BaseResource.__init__(self, env, len(tracks) or math.inf)
        self.name, self.queue = name, self.put_queue
        self._sections, self._tracks, self._core, self._taken = sections, tracks, sections.core, sections.taken

    def __repr__(self) -> str:
        return f"<Section {self.name}: {self.count} of {self.capacity:g} tracks in use>"

    @property
    def users(self) -> list[Occupant | TrackRequest]:  # pyright: ignore[reportIncompatibleVariableOverride]
        """The trains that hold its tracks, and the requests of the processes that do."""
        state, trains = self._core.state, self._core.problem.trains
        found = [holder for track in self._tracks for holder in self._holders(track)]
        if not self._tracks:
            found = [n for n in state.under_way if state.problem.section_of(state.operation(n)) == self.name]
            found += [request for request in self._taken.requests if request.resource is self]
        return [Occupant(trains[user].name) if isinstance(user, int) else user for user in dict.fromkeys(found)]

    @property
    def count(self) -> int:
        """The tracks in use."""
        return sum(bool(self._holders(track)) for track in self._tracks) if self._tracks else len(self.users)

    def _holders(self, track: Track) -> list[Any]:
        """A train that is cleared, but has yet to be let in, is not among them."""
        outside = {FREE, *(claim.number for claim in self.queue if isinstance(claim, Claim) and claim.is_cleared)}
        trains = (self._core.state.holder[resource] for resource in track)
        return [*(train for train in trains if train not in outside), *self._taken.takers_of(track)]

    def request(self) -> TrackRequest:
        """Wait for a whole free track, and keep trains off it until it is released."""
        return TrackRequest(self)

    def release(self, request: Request) -> Release:
        return Release(self, request)

    def serve(self) -> None:
        """Meet the requests that can be met."""
        self._sections.to_serve.pop(self, None)
        self._trigger_put(None)

    def _do_put(self, event: Any) -> bool:  # pyright: ignore[reportIncompatibleMethodOverride]
        """Returns that the rest of the queue is to be looked at too."""
        if type(event) is not Claim:
            if not self._give_track(event):
                self._sections.to_serve[self] = None
        elif not event.is_cleared:
            pass
        elif not self._has_room_for(event):
            self._sections.to_serve[self] = None
        elif event.is_queued:
            event.succeed()
        else:
            event.succeed_at_once()
        return True

    def _has_room_for(self, claim: Claim) -> bool:
        """The rules have found the train a track, so only the others can be in use."""
        if self._capacity >= (len(self._tracks) or math.inf):
            return True
        holder = self._core.state.holder
        others = (track for track in self._tracks if all(holder[resource] != claim.number for resource in track))
        return sum(bool(self._holders(track)) for track in others) < self._capacity

    def _give_track(self, request: TrackRequest) -> bool:
        request.owner = request.owner or getattr(self._env, "owner", "")
        # Trains that asked sooner get their answer first. Otherwise one process could keep them out for ever.
        ahead = self.queue[: self.queue.index(request)]
        if self._core.tables.is_decision_due and any(isinstance(other, Claim) for other in ahead):
            return False
        free = (number for number, track in enumerate(self._tracks, 1) if self._taken.is_free(track))
        if ((number := next(free, None)) is None and self._tracks) or self.count >= self.capacity:
            return False
        request.track, request.usage_since = number, self._env.now
        self._taken.take(request, self._tracks[number - 1] if number else ())
        request.succeed()
        return True

    def _do_get(self, event: Release) -> bool:  # pyright: ignore[reportIncompatibleMethodOverride]
        self._taken.give_back(event.request)
        event.succeed()
        return True


class Sections:
    """Every section of the railway, and one without a limit for moves that enter none."""

    def __init__(self, env: simpy.Environment, core: Core) -> None:
        self._env, self.core, self.taken = env, core, TakenTracks(core)
        self.to_serve: dict[Section, None] = {}
        """Those in which a request waits for nothing but room. The clock serves them after each event."""
        self._tracks = _tracks_of(core.problem)
        self.named = {name: Section(env, self, name, tracks) for name, tracks in self._tracks.items()}
        self._of_resource = [self.named[resource.section] for resource in core.problem.resources]
        self._outside = Section(env, self, "", [])

    def across(self, name: str, parts: Sequence[str]) -> Section:
        """For a section that a new siding has split. Each of its tracks runs through all the parts."""
        tracks = zip(*(self._tracks[part] for part in parts), strict=False)
        return Section(self._env, self, name, [sum(track, ()) for track in tracks])

    def of(self, operation: Operation) -> Section:
        if operation.head is not None:
            return self._of_resource[operation.head.resource]
        if not operation.uses:
            return self._outside
        return self._of_resource[(*operation.enters, operation.uses[0].resource)[0]]

    def claim(self, train: int, is_cleared: bool) -> Claim:
        """To the section that the train is cleared for, or else to the next on its usual way."""
        row, spec = self.core.trains, self.core.problem.trains[train]
        position, operations = row.position[train], spec.operations
        here = operations[position] if position >= 0 else None
        wanted = row.cleared[train] - row.entry[train] if is_cleared else here.successors[0] if here else 0
        section = self.of(operations[wanted])
        is_within = here is not None and here.head is not None and self._of_resource[here.head.resource] is section
        return Claim(self._outside if is_within else section, train, spec.name, is_cleared)

    def clear(self, claim: Claim) -> None:
        """The rules have cleared its train, perhaps for a detour."""
        row, claim.is_cleared = self.core.trains, True
        operations, train = self.core.problem.trains[claim.number].operations, claim.number
        if row.position[train] != NONE and operations[row.position[train]].forks:
            claim.resource.put_queue.remove(claim)  # pyright: ignore[reportAttributeAccessIssue]
            claim.resource = self.of(operations[row.cleared[train] - row.entry[train]])
            claim.resource.put_queue.append(claim)
        claim.resource.serve()


def _tracks_of(problem: Problem) -> dict[str, list[Track]]:
    tracks: dict[str, list[Track]] = {resource.section: [] for resource in problem.resources}
    for number, resource in enumerate(problem.resources):
        if not (resource.unlimited or resource.is_spacing):
            of_section = tracks[resource.section]
            of_section.append((*of_section.pop(), number) if resource.part else (number,))
    return tracks
