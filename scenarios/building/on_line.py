"""Trains that are on the line at time 0."""

import math
from collections.abc import Collection, Mapping, Sequence

from ..errors import KeyPath
from .operations import OnLine
from .railway import Railway
from .visits import Visit


def placed_on_line(
    railway: Railway,
    visit: Visit,
    onward: str | None,
    track: int | None,
    taken: dict[int, str],
    name: str,
    path: KeyPath,
    came_by: Sequence[Visit] = (),
    tail_tracks: Mapping[str, int] | None = None,
    spoken_for: Collection[int] = (),
) -> OnLine | None:
    """A train's place at time 0, on the best tracks that are not `taken` yet. It adds its own to them.

    Its tail lies on the visits that it `came_by`, and before those on the line behind. With `tail_tracks`, it lies in
    no other section. A track of its own section that is `spoken_for` is its last choice.
    """
    network, length, placed = railway.network, visit.train_class.length_m or 0, []
    whole = visit._replace(done=0, block=0, runs=visit.whole_runs or visit.runs, whole_runs=None)
    blocks, ahead, earlier = whole.in_blocks()[: visit.block + 1], onward, list(came_by)
    while blocks:
        block = blocks.pop()
        choices = sorted(
            block.runs, key=lambda track, block=block: ((block.room_m(track) or math.inf) < length, block.runs[track])
        )
        choices.sort(key=lambda track: not placed and track in spoken_for)
        if placed and placed[-1][0].section is block.section:
            choices = [placed[-1][1]]
        elif placed and tail_tracks is not None:
            if block.section.name not in tail_tracks:
                break
            choices = [choice for choice in choices if choice + 1 == tail_tracks[block.section.name]]
        elif not placed and track is not None:
            choices = [track - 1] if track - 1 in choices else []
        chosen = next((track for track in choices if _is_free(railway, block, track, taken)), None)
        if chosen is None:
            what = "its tail finds" if placed else "it finds" if track is None else f"track {track} is"
            message = (
                f"{what} no track of '{block.section.name}' that it may use and no other train holds at the start."
            )
            held = (use.resource for run in block.runs for use in railway.signals.uses(block, run, 0))
            if others := " and ".join(dict.fromkeys(taken[resource] for resource in held if resource in taken)):
                message += f" {name} would share it with {others}."
            railway.mistakes.add(path, f"{message} Check its section, its 'track' and the trains before it.")
            return None
        placed.append((block, chosen))
        length -= block.room_m(chosen) or math.inf
        here = block.section.name
        if block.reverses and len(placed) > 1:
            break
        if not blocks and earlier:
            blocks, ahead = earlier.pop().in_blocks() if length > 0 else [], here
            continue
        behind = network.behind(here, ahead) if length > 0 and not blocks else None
        if behind is not None:
            names = [network.behind(behind, here), behind, here]
            blocks = [
                block
                for visit in railway.visits(names, [(0, visit.class_name)], path, {0: visit.train_class}) or ()
                for block in visit.in_blocks()
            ]
        blocks, ahead = blocks if length > 0 else [], here if behind else ahead
    for block, chosen in placed:
        taken.update((use.resource, name) for use in railway.signals.uses(block, chosen, 0) if block.section.tracks)
    taken.update(dict.fromkeys(railway.signals.locks(*placed[0]), name))
    return OnLine(placed[0][1], placed[1:], _under_tail(railway, visit, onward, path))


def _under_tail(railway: Railway, visit: Visit, onward: str | None, path: KeyPath) -> list[Visit]:
    network, names = railway.network, [onward, visit.section.name]
    metres = (visit.train_class.length_m or 0) * bool(visit.train_class.braking)
    metres -= visit.done * (visit.section.length_m or 0)
    while (behind := network.behind(names[-1] or "", names[-2])) and metres > 0 and network.sections[behind].length_m:
        metres -= network.sections[behind].length_m or 0
        names.append(behind)
    return (
        railway.visits(
            [behind, *names[:0:-1]], [(0, visit.class_name)] * (len(names) - 2), path, {0: visit.train_class}
        )
        or []
    )


def _is_free(railway: Railway, block: Visit, track: int, taken: dict[int, str]) -> bool:
    return taken.keys().isdisjoint(
        [*(use.resource for use in railway.signals.uses(block, track, 0)), *railway.signals.locks(block, track)]
    )
