"""Sections joined into lines, and the quickest route between two of them."""

import heapq
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from .section import Direction, Section


class Network:
    """`lines` lists section names in order; `home` names the line on which each section is defined."""

    def __init__(
        self, sections: Sequence[Section], lines: Mapping[str, Sequence[str]], home: Mapping[str, str]
    ) -> None:
        self.sections = {section.name: section for section in sections}
        self.lines = {line: tuple(names) for line, names in lines.items()}
        self._home = dict(home)
        self._joins: dict[str, dict[str, tuple[str, Direction]]] = {name: {} for name in self.sections}
        for line, names in self.lines.items():
            for first, second in pairwise(names):
                self._joins[first].setdefault(second, (line, "forward"))
                self._joins[second].setdefault(first, (line, "backward"))

    def direction(self, before: str | None, name: str, after: str | None) -> Direction | None:
        """The direction in which a train runs `name`. The section's own line decides where the train uses it."""
        joins = [self._joins[a][b] for a, b in ((before, name), (name, after)) if a is not None and b is not None]
        joins.sort(key=lambda join: join[0] != self._home[name])
        return joins[0][1] if joins else None

    def quickest(self, origin: str, destination: str, minutes: Callable[[Section], float]) -> list[str] | None:
        """The quickest path that never turns back and keeps to one-way tracks, or None."""
        queue: list[tuple[float, int, tuple[str, ...]]] = [(0.0, 0, (origin,))]
        settled: set[tuple[str, ...]] = set()
        pushed = 0
        while queue:
            time, _, path = heapq.heappop(queue)
            if path[-2:] in settled:
                continue
            settled.add(path[-2:])
            here, before = path[-1], path[-2] if len(path) > 1 else None
            if here == destination and self._open(before, here, None):
                return list(path)
            for after in self._joins[here]:
                if after not in path and self._open(before, here, after):
                    pushed += 1
                    heapq.heappush(queue, (time + minutes(self.sections[after]), pushed, (*path, after)))
        return None

    def _open(self, before: str | None, name: str, after: str | None) -> bool:
        section = self.sections[name]
        # A train may reverse out of a terminal, whichever way it came in.
        return bool(section.tracks_for(self.direction(before, name, after))) or (
            before is None and section.kind == "terminal"
        )
