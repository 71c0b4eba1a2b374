"""A network as `script/track.js` draws it, in the explorer and in the workbench. That file describes each field."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

from ....networks.motion.profile import spans
from ....networks.network import Network
from ....networks.section import Section
from ..run.schematic import shapes

Points = list[list[float]]

_TURNOUT = 0.45
"""How far along the diagram a branch runs while it leaves its junction's row. A section is 1 long."""


class _Slot(NamedTuple):
    """Where a section lies in the diagram. `start` and `end` follow the order of its line."""

    start: float
    end: float
    row: int

    @property
    def left(self) -> float:
        return min(self.start, self.end)

    @property
    def right(self) -> float:
        return max(self.start, self.end)


class _Diagram:
    """The first line lies on one row, and each branch on the nearest row that has room for it."""

    def __init__(self, network: Network) -> None:
        self.slots: dict[str, _Slot] = {}
        self.links: list[Points] = []
        """The track that joins one row to another."""
        self.joined: dict[tuple[str, float], list[str]] = {}
        """The neighbours at each end of a section."""
        self._passed: list[_Slot] = []
        """Where a branch passes a row on the way to its own."""
        waiting = [list(names) for names in network.lines.values()]
        while waiting:
            # From right to left, so that a branch never has to cross one that leaves further along.
            names = max(waiting, key=self._rightmost_junction)
            waiting.remove(names)
            self._add_line(names)
        for names in network.lines.values():
            for first, second in pairwise(names):
                self._join(first, second)

    def _rightmost_junction(self, names: Sequence[str]) -> float:
        return max((self.slots[name].right for name in names if name in self.slots), default=-float("inf"))

    def _add_line(self, names: Sequence[str]) -> None:
        for is_new, group in groupby(enumerate(names), lambda item: item[1] not in self.slots):
            if is_new:
                places = [place for place, _ in group]
                before = self.slots[names[places[0] - 1]] if places[0] else None
                after = self.slots.get(names[places[-1] + 1]) if places[-1] + 1 < len(names) else None
                self._add_stretch(list(dict.fromkeys(names[place] for place in places)), before, after)

    def _add_stretch(self, names: Sequence[str], before: _Slot | None, after: _Slot | None) -> None:
        start, end, row = self._room_for(len(names), before, after)
        step = (end - start) / len(names)
        for place, name in enumerate(names):
            self.slots[name] = _Slot(round(start + place * step, 3), round(start + (place + 1) * step, 3), row)

    def _room_for(self, count: int, before: _Slot | None, after: _Slot | None) -> _Slot:
        if not (junction := before or after):
            return _Slot(0, count, min((slot.row for slot in self.slots.values()), default=1) - 1)
        if before and after and before != after:
            start, end = (before.right, after.left) if before.left < after.left else (before.left, after.right)
            inset = _TURNOUT if end > start else -_TURNOUT
            if abs(end - start) < 2:
                return self._on_a_free_row(start - inset, end + inset, junction.row)
            return self._on_a_free_row(start + inset, end - inset, junction.row)
        way = 1 if before else -1
        if not (before and after):
            for start, outwards in ((junction.right, 1), (junction.left, -1))[::way]:
                first, last = (start, start + outwards * count)[::way]
                if self._is_free(straight_on := _Slot(first, last, junction.row)):
                    return straight_on
        start = junction.right + _TURNOUT if before else junction.left - _TURNOUT - count
        return self._on_a_free_row(start, start + count, junction.row)

    def _on_a_free_row(self, start: float, end: float, near: int) -> _Slot:
        rows = (near + side * away for away in range(1, len(self.slots) + 2) for side in (-1, 1))
        wider = min(start, end) - _TURNOUT - 0.1, max(start, end) + _TURNOUT + 0.1
        row = next(row for row in rows if self._is_free(_Slot(*wider, row)))
        self._passed += [_Slot(start - _TURNOUT, start, other) for other in range(min(row, near) + 1, max(row, near))]
        return _Slot(start, end, row)

    def _is_free(self, wanted: _Slot) -> bool:
        in_row = (slot for slot in (*self.slots.values(), *self._passed) if slot.row == wanted.row)
        return all(slot.right <= wanted.left or wanted.right <= slot.left for slot in in_row)

    def _join(self, first: str, second: str) -> None:
        one, other = self.slots[first], self.slots[second]
        # The way back from a balloon loop leaves its last section by the far end, which is still free.
        ends = [one.end] if (first, one.start) in self.joined and (first, one.end) not in self.joined else one[:2]
        x, other_x = min(((a, b) for a in ends for b in other[:2]), key=lambda pair: abs(pair[0] - pair[1]))
        if one.row == other.row and x == other_x:
            self.joined.setdefault((first, x), []).append(second)
            self.joined.setdefault((second, x), []).append(first)
            return
        for end in ((first, x), (second, other_x)):
            self.joined.setdefault(end, [])
        between = (one.row + other.row) / 2 if one.row != other.row else one.row - 0.5
        way = _TURNOUT if other_x > x else -_TURNOUT
        bends = [[x, between], [other_x - way, between]] if abs(other_x - x) > 1 else []
        self.links.append([[x, one.row], *bends, [other_x, other.row]])


def _heights(sections: Sequence[Section]) -> Iterator[Points]:
    """For each section of a line, shares of its length and the metres by which they lie above the line's start."""
    height = 0.0
    for section in sections:
        length = section.length_m or 0
        parts = spans(section.points, length)
        rises = list(accumulate((metres * point.gradient / 1000 for metres, point in parts), initial=height))
        shares = [*(point.at_m / (length or 1) for _, point in parts), 1]
        yield [[round(share, 6), round(rise, 3)] for share, rise in zip(shares, rises, strict=True)]
        height = rises[-1]


def track_plan(network: Network) -> dict[str, Any]:
    diagram, (outlines, has_map), sections = _Diagram(network), shapes(network), network.sections
    heights: dict[str, Points] = {}
    for names in network.lines.values():
        if any(point.gradient for name in names for point in sections[name].points):
            line = dict(zip(names, _heights([sections[name] for name in names]), strict=True))
            junction = next((name for name in names if name in heights), None)
            shift = heights[junction][-1][1] - line[junction][-1][1] if junction else 0
            heights = {name: [[share, rise + shift] for share, rise in line[name]] for name in line} | heights

    def tracks_beyond(section: Section, x: float) -> int:
        if (neighbours := diagram.joined.get((section.name, x))) is None:
            return 0
        # Two loops in a row have switches between them.
        onward = (sections[name] for name in neighbours if "track" in (section.kind, sections[name].kind))
        return max((len(other.tracks) or 1 for other in onward), default=1)

    def drawn(section: Section) -> dict[str, Any]:
        start, end, row = diagram.slots[section.name]
        return {
            "name": section.name,
            "kind": section.kind,
            "tracks": len(section.tracks),
            "metres": section.length_m or 0,
            "blocks": section.blocks or 1,
            "isJunction": len(network.neighbours(section.name)) > 2,
            "beyond": [tracks_beyond(section, start), tracks_beyond(section, end)],
            "diagram": [[start, row], [end, row]],
            "map": outlines[section.name] if has_map else [],
            "heights": heights.get(section.name, []),
        }

    return {"sections": [drawn(section) for section in sections.values()], "links": diagram.links, "hasMap": has_map}
