"""Trains that are on the line at time 0."""

import math

from ..errors import KeyPath
from .operations import OnLine
from .railway import Railway
from .visits import Visit


def placed_on_line(
    railway: Railway, visit: Visit, onward: str | None, track: int | None, taken: set[int], path: KeyPath
) -> OnLine | None:
    """A train's place at time 0, on the best tracks that are not `taken` yet. It adds its own to them."""
    network, length, placed = railway.network, visit.train_class.length_m or 0, []
    blocks, ahead = visit.in_blocks()[:1], onward
    while blocks:
        block = blocks.pop()
        choices = sorted(
            block.runs, key=lambda own, block=block: ((block.room_m(own) or math.inf) < length, block.runs[own])
        )
        if placed and placed[-1][0].section is block.section:
            choices = [placed[-1][1]]
        elif not placed and track is not None:
            choices = [track - 1] if track - 1 in choices else []
        own = next((own for own in choices if _is_free(railway, block, own, taken)), None)
        if own is None:
            what = "its tail finds" if placed else "it finds" if track is None else f"track {track} is"
            message = f"{what} no track of '{block.section.name}' that it may use and no other train holds at time 0."
            railway.mistakes.add((*path, "on_line"), f"{message} Check 'from', 'track' and the trains before it.")
            return None
        placed.append((block, own))
        length -= block.room_m(own) or math.inf
        name = block.section.name
        behind = network.behind(name, ahead) if length > 0 and not blocks else None
        if behind is not None:
            names = [network.behind(behind, name), behind, name]
            blocks = [
                own for visit in railway.visits(names, [(0, visit.class_name)], path) or () for own in visit.in_blocks()
            ]
        blocks, ahead = blocks if length > 0 else [], name if behind else ahead
    for block, own in placed:
        taken.update(use.resource for use in railway.signals.uses(block, own, 0) if block.section.tracks)
    taken.update(railway.signals.locks(*placed[0]))
    return OnLine(placed[0][1], placed[1:])


def _is_free(railway: Railway, block: Visit, track: int, taken: set[int]) -> bool:
    return taken.isdisjoint(
        [*(use.resource for use in railway.signals.uses(block, track, 0)), *railway.signals.locks(block, track)]
    )
