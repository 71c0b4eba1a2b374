"""A section's tracks as resources, such that the rules of blocks and headways are only rules of taking turns.

A track in blocks has a resource for each block and direction. A train holds those of its own direction that it covers.
In the first block it also holds all those of the other direction, so it enters only a track that is free of opposing
trains, and they cannot enter while it is anywhere on it.

Where the two headways differ, the track itself is kept for the shorter, and a *spacing* resource of the train's
direction for the longer. A longer following headway needs no more. A longer opposing one makes trains take the other
direction's spacing too, and gives their own a *rebate*, which the planner does not know.
"""

from collections.abc import Mapping

from ...dispatch.problem import Resource, Use
from ...networks.network import Network
from ...networks.section import Section
from ..schema.times import ticks
from .visits import Visit


class Signals:
    def __init__(self, network: Network, headway: float | Mapping[str, float]) -> None:
        self.resources: list[Resource] = []
        self._first: dict[tuple[str, int], int] = {}
        self._headways: dict[str, tuple[int, int]] = {}
        for section in network.sections.values():
            following, opposing = self._headways[section.name] = _headways(section.headway, headway)
            parts, blocks = _parts(section), section.blocks or 1
            for track in range(max(1, len(section.tracks))):
                self._first[section.name, track] = len(self.resources)
                resource = Resource(section.name, track + 1, not section.tracks, section.kind == "terminal")
                spacing = resource._replace(is_spacing=True, rebate=max(0, opposing - following))
                kinds = [resource] * parts + [spacing] * (2 * blocks if section.tracks and following != opposing else 0)
                self.resources += [kind._replace(part=part) for part, kind in enumerate(kinds)]

    def tells_directions(self, section: Section) -> bool:
        return bool(section.tracks) and (_parts(section) > 1 or len(set(self._headways[section.name])) > 1)

    def uses(self, visit: Visit, track: int, tail: int) -> list[Use]:
        """What a train keeps from others while it covers the visit's block: first the block itself."""
        section, first = visit.section, self._first[visit.section.name, track]
        following, opposing = self._headways[section.name]
        blocks, parts = section.blocks or 1, _parts(section)
        block_number = visit.block + blocks * (visit.direction == "backward")
        held = (
            [block_number, *(part for part in range(parts) if part != block_number and visit.blocks == 1)]
            if parts > 1
            else [0]
        )
        uses = [Use(first + part, tail + min(following, opposing), tail) for part in held]
        if not section.tracks or following == opposing:
            return uses
        leaving = blocks * ((visit.direction == "backward") != visit.reverses)
        spaced = range(blocks) if visit.blocks == 1 else [visit.block]
        longer = tail + max(following, opposing)
        return uses + [
            Use(first + parts + leaving + block, longer, tail)
            for block in spaced
            if following > opposing or block == blocks - 1
        ]

    def locks(self, visit: Visit, track: int) -> list[int]:
        """What a train must also take to enter the section."""
        section, first = visit.section, self._first[visit.section.name, track]
        following, opposing = self._headways[section.name]
        blocks, parts = section.blocks or 1, _parts(section)
        if visit.block or not section.tracks:
            return []
        ours, theirs = (blocks, 0) if visit.direction == "backward" else (0, blocks)
        locks = [first + theirs + block for block in range(blocks) if parts > 1]
        if opposing > following:
            return [*locks, first + parts + theirs + blocks - 1]
        return [*locks, first + parts + ours] if following > opposing and visit.reverses else locks


def _parts(section: Section) -> int:
    return 2 * section.blocks if section.blocks and section.blocks > 1 else 1


def _headways(headway: float | Mapping[str, float] | None, usual: float | Mapping[str, float]) -> tuple[int, int]:
    """Following and opposing. What the section leaves out is the network's."""

    def one(kind: str) -> int:
        given = (value.get(kind) if isinstance(value, Mapping) else value for value in (headway, usual))
        return ticks(next((minutes for minutes in given if minutes is not None), 0))

    return one("following"), one("opposing")
