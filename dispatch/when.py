"""The one answer to "is it on at this time, and when does that next change?". Times are ticks."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

NEVER = 1 << 44
"""Later than any time in a problem, and small enough to scale into 64 bits."""

_MOST_SPELLS = 30_000
"""Of those looked at to tell the share of the time in which it holds."""

Spell = tuple[int, int]
"""A start and an end."""


class Recurrence(NamedTuple):
    """Spells in their order, none of which touch. With a `period` they come again after it without end, and all begin
    within one such period."""

    starts: tuple[int, ...]
    ends: tuple[int, ...]
    period: int = 0

    def first_ending_after(self, time: int) -> Spell:
        shift = max(0, (time - self.ends[-1]) // self.period + 1) * self.period if self.period else 0
        place = bisect_right(self.ends, time - shift)
        return (self.starts[place] + shift, self.ends[place] + shift) if place < len(self.ends) else (NEVER, NEVER)


@dataclass(frozen=True)
class When:
    """It holds whenever one of its parts does."""

    parts: tuple[Recurrence, ...] = ()

    @classmethod
    def of(cls, spells: Iterable[Spell], period: int = 0) -> "When":
        starts: list[int] = []
        ends: list[int] = []
        for start, end in sorted(spells):
            if ends and start <= ends[-1]:
                ends[-1] = max(ends[-1], end)
            elif start < end:
                starts.append(start)
                ends.append(end)
        return cls((Recurrence(tuple(starts), tuple(ends), period),) if starts else ())

    @classmethod
    def any_of(cls, whens: Iterable["When"]) -> "When":
        return cls(tuple(dict.fromkeys(part for when in whens for part in when.parts)))

    @cached_property
    def is_endless(self) -> bool:
        return any(part.period for part in self.parts)

    def holds(self, time: int) -> bool:
        return self.next_on(time) == time

    def next_on(self, time: int) -> int:
        """The first moment from then on at which it holds, or NEVER."""
        return max(time, min([part.first_ending_after(time)[0] for part in self.parts], default=NEVER))

    def spell_from(self, time: int) -> Spell:
        """The one that holds then, or else the next. Its start and its end may be NEVER."""
        if len(self.parts) == 1 and not self.parts[0].period:
            return self.parts[0].first_ending_after(time)
        start, end = min([part.first_ending_after(time) for part in self.parts], default=(NEVER, NEVER))
        while end < self._always_from:
            onward = [spell[1] for part in self.parts if (spell := part.first_ending_after(end))[0] <= end]
            if not onward:
                return start, end
            end = max(onward)
        return start, NEVER

    def spells(self, since: int = 0, until: int = NEVER) -> Iterator[Spell]:
        """Those that end after the one time and begin before the other, in their order and whole."""
        while since < NEVER and (spell := self.spell_from(since))[0] < until:
            yield spell
            since = spell[1]

    def after(self, time: int) -> "When":
        """Without the spells that have ended by then."""
        found = []
        for part in self.parts:
            spells, since = [], time
            while len(spells) < len(part.starts) and (spell := part.first_ending_after(since))[0] < NEVER:
                spells.append(spell)
                since = spell[1]
            found.append(When.of(spells, part.period))
        return When.any_of(found)

    def held(self, since: int, until: int) -> int:
        """For how long it holds between the two."""
        return sum(max(0, min(end, until) - max(start, since)) for start, end in self.spells(since, until))

    def after_holding(self, time: int, length: int) -> int:
        """When it has held for `length` since `time`, and holds still: a clock that stands while it is off."""
        for start, end in self.spells(time):
            if (start := max(start, time)) + length < end:
                return start + length
            length -= end - start
        return NEVER

    def after_working(self, time: int, work: int) -> int:
        """When work is done that begins then, and rests while this holds."""
        for start, end in self.spells(time):
            if start >= time + work:
                break
            time, work = end, work - max(0, start - time)
        return time + work

    @cached_property
    def settled(self) -> int:
        """By this time all that happens only once is over, and all that recurs has begun."""
        return max((part.ends[-1] for part in self.parts), default=0)

    @cached_property
    def _always_from(self) -> int:
        return self.settled if self.share == 1 else NEVER

    @cached_property
    def share(self) -> float:
        """Of the time, in the long run."""
        endless = [part for part in self.parts if part.period]
        if not endless:
            return 0
        rate, common = sum(len(part.starts) / part.period for part in endless), math.lcm(*(p.period for p in endless))
        first = self.settled
        last = first + min(common, max(round(_MOST_SPELLS / rate), *(part.period for part in endless)), NEVER // 4)
        time, held = first, 0
        while time < last:
            start, end = min([part.first_ending_after(time) for part in endless])
            held, time = held + max(0, min(end, last) - max(start, time)), end
        return held / (last - first)
