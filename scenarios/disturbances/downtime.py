"""When a mine or a berth stands still. That does not depend on the run, so it is worked out as far as it is asked."""

import heapq
from bisect import bisect_right
from collections.abc import Iterable, Iterator

from .incidents import DRAWING, Incident


class Downtime:
    def __init__(self, sources: Iterable[Iterator[Incident]]) -> None:
        self._coming = heapq.merge(*sources, key=lambda incident: incident.start)
        self._next = next(self._coming, None)
        self._incidents: list[Incident] = []
        self._spells: list[Incident] = []
        """The incidents, cut so that they do not overlap."""
        self._ends: list[int] = []

    def _draw_until(self, time: int) -> None:
        if self._next is not None and self._next.start <= time:
            with DRAWING:
                self._draw_more(time)

    def _draw_more(self, time: int) -> None:
        while self._next is not None and self._next.start <= time:
            incident, self._next = self._next, next(self._coming, None)
            self._incidents.append(incident)
            start, end = max(incident.start, *self._ends[-1:], 0), incident.start + incident.duration
            if start < end:
                estimate = incident.start + incident.estimate - start
                self._spells.append(incident._replace(start=start, duration=end - start, estimate=estimate))
                self._ends.append(end)

    def begun_by(self, time: int) -> list[Incident]:
        self._draw_until(time)
        return [incident for incident in self._incidents if incident.start <= time]

    def between(self, start: int, end: int) -> list[Incident]:
        """The spells, cut to that time."""
        self._draw_until(end)
        found = []
        for number in range(bisect_right(self._ends, start), len(self._spells)):
            spell = self._spells[number]
            if spell.start >= end:
                break
            begins = max(start, spell.start)
            found.append(spell._replace(start=begins, duration=min(end, self._ends[number]) - begins))
        return [spell for spell in found if spell.duration]

    def at(self, time: int) -> Incident | None:
        self._draw_until(time)
        number = bisect_right(self._ends, time)
        return self._spells[number] if number < len(self._spells) and self._spells[number].start <= time else None

    def first_after(self, time: int) -> Incident | None:
        """The first spell that ends later. Where the next incident takes no time, that stands in for it."""
        self._draw_until(time)
        if not (self._ends and self._ends[-1] > time) and (coming := self._next) is not None:
            self._draw_until(coming.start)
            if not (self._ends and self._ends[-1] > time):
                return coming
        number = bisect_right(self._ends, time)
        return self._spells[number] if number < len(self._spells) else None

    def lost(self, start: int, end: int) -> int:
        self._draw_until(end)
        total = 0
        for number in range(bisect_right(self._ends, start), len(self._ends)):
            if (begins := self._spells[number].start) >= end:
                break
            total += min(end, self._ends[number]) - max(start, begins)
        return total

    def finish(self, start: int, work: int) -> int:
        """When work is done that begins then, and rests during each spell."""
        while work:
            if (spell := self.at(start)) is not None:
                start = spell.start + spell.duration
            else:
                start, work = start + work, self.lost(start, start + work)
        return start
