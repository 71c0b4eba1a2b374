"""Sections joined into lines."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from .section import Direction, Section


class Network:
    """`lines` lists section names in order; `home` names the line on which each section is defined."""

    def __init__(
        self, sections: Sequence[Section], lines: Mapping[str, Sequence[str]], home: Mapping[str, str]
    ) -> None:
        self.sections = {section.name: section for section in sections}
        self.lines = {line: tuple(names) for line, names in lines.items()}
        self._home, self._order = dict(home), {line: number for number, line in enumerate(lines)}
        self._joins: dict[str, dict[str, tuple[str, Direction]]] = {name: {} for name in self.sections}
        for line, names in self.lines.items():
            for first, second in pairwise(names):
                self._joins[first].setdefault(second, (line, "forward"))
                self._joins[second].setdefault(first, (line, "backward"))

    def direction(self, before: str | None, name: str, after: str | None) -> Direction | None:
        """The direction in which a train runs `name`. The section's own line decides where the train uses it."""
        joins = [self._joins[a][b] for a, b in ((before, name), (name, after)) if a is not None and b is not None]
        # Between two other lines the earlier decides, so that the way back is the other direction.
        joins.sort(key=lambda join: (join[0] != self._home[name], self._order[join[0]]))
        return joins[0][1] if joins else None

    def branches_off(self, before: str | None, name: str, after: str | None) -> bool:
        """Whether a train joins or leaves the section's own line in it, at a place that the network does not tell."""
        joins = self._joins[name]
        return len(joins) > 2 and any(joins[other][0] != self._home[name] for other in (before, after) if other)

    def neighbours(self, name: str) -> Collection[str]:
        return self._joins[name]

    def behind(self, name: str, ahead: str | None) -> str | None:
        """The section from which a train that is bound for `ahead` has most likely come: on the same line if it can."""
        joins, section = self._joins[name], self.sections[name]
        others = [other for other in joins if other != ahead and section.turns(other, ahead)] if ahead else []
        return min(others, key=lambda other: joins[other][0] != joins[ahead or ""][0], default=None)

    def balloon_round(self, name: str) -> set[str]:
        """The sections of the loop that this one is in, if that joins the rest of the network at one neck."""
        loop, necks = {name}, []
        for here in self._joins[name] if len(self._joins[name]) == 2 else ():
            before = name
            while len(self._joins[here]) == 2 and here not in loop:
                loop.add(here)
                before, here = here, next(other for other in self._joins[here] if other != before)
            necks.append(here)
        return loop if necks and necks[0] == necks[1] and necks[0] not in loop else set()
