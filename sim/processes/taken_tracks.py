"""The tracks that users' processes have. To the rules and the dispatchers, each is a failure that will be repaired."""

from typing import Any, NamedTuple

import numpy as np

from ...dispatch.problem import NEVER
from ...dispatch.state import FREE
from ...dispatch.tables import columns
from ...scenarios.disturbances.incidents import Incident
from ..codes import CAUSES, NONE, TRACK_TAKEN
from ..core import Core

Track = tuple[int, ...]
"""The resources of one track: itself, or its blocks."""


class Taking(NamedTuple):
    track: Track
    since: int


class TakenTracks:
    def __init__(self, core: Core) -> None:
        self._core, self._first_outage = core, NONE
        self.requests: dict[Any, Taking] = {}
        self._takers: dict[int, Any] = {}
        self._lasted: dict[tuple[str, Track], int] = {}
        """How long each process had each track the last time, which is what dispatchers then expect."""

    def takers_of(self, track: Track) -> list[Any]:
        return [self._takers[resource] for resource in track if resource in self._takers]

    def is_free(self, track: Track) -> bool:
        """A path that is booked for a no-wait train is as good as taken. A closed or failed track can be had."""
        rows = columns(self._core.tables.tracks)
        return not any(
            rows.holder[resource] != FREE or rows.booked_for[resource] != NONE or resource in self._takers
            for resource in track
        )

    def take(self, request: Any, track: Track) -> None:
        core, now = self._core, self._core.tables.now
        self.requests[request] = Taking(track, now)
        if track:
            expected = self._lasted.get((request.owner, track), 0)
            self._takers |= dict.fromkeys(track, request)
            self._mark(track, core.new_incident(Incident(request.owner, CAUSES[TRACK_TAKEN], now, NEVER, expected)))

    def give_back(self, request: Any) -> None:
        track, since = self.requests.pop(request, ((), 0))
        for resource in track:
            del self._takers[resource]
        if track:
            self._lasted[request.owner, track] = self._core.tables.now - since
            self._mark(track, NONE)

    def _mark(self, track: Track, incident: int) -> None:
        run, change = self._core.tables, -1 if incident == NONE else 1
        if self._first_outage == NONE:
            self._add_outages()
        run.marks += 1
        for resource in track:
            outage = run.outages[self._first_outage + resource]
            outage["incident"], outage["began"] = incident, run.marks if change > 0 else 0
            run.tracks[resource]["failures"] += change
            run.failure_count += change
        self._core.rules.note_news()

    def _add_outages(self) -> None:
        """One for each resource, after those of the disturbances."""
        run = self._core.tables
        count, known, edges = len(run.tracks), len(run.outages), run.outage_edges.tolist()
        added: Any = np.zeros(count, run.outages.dtype)
        added["incident"], added["first_track"] = NONE, len(edges) + np.arange(count)
        added["last_track"] = added["first_track"] + 1
        edges += range(count)
        for resource in range(count):
            track, first = run.tracks[resource], len(edges)
            edges += [*edges[track["first_outage"] : track["last_outage"]], known + resource]
            track["first_outage"], track["last_outage"] = first, len(edges)
        run.fill("outages", [*run.outages.tolist(), *added.tolist()])
        run.fill("outage_edges", edges)
        self._first_outage = known
