"""Changes to one section. Each gives the sections that take its place, and keeps all that it does not mention."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .motion.profile import between
from .section import Section, Track

SIDING_SHARE = 0.1
"""How much of its running time a section without a length gives to a new siding."""


class EditError(ValueError):
    """The change cannot be made to this section. The message says why."""


def with_siding(section: Section, length_m: float | None, at: float = 0.5) -> list[Section]:
    """Three parts with the length and the running time of the whole. The siding's middle lies `at` along it."""
    if section.kind != "track" or section.tracks != (Track(),):
        raise EditError(f"'{section.name}' is not a plain single track. Add a track to it instead")
    if section.length_m is not None and length_m is None:
        raise EditError(f"'{section.name}' has a length, so the siding needs one. Add 'length_m'")
    whole = section.whole
    shares = siding_shares(section, length_m, at)
    before, siding, after = (_part(section, sum(shares[:n]), share) for n, share in enumerate(shares))
    room = None if section.length_m else length_m
    return [
        before,
        replace(
            siding, name=f"{section.name} siding", kind="siding", tracks=(Track(room),) * 2, part_of=whole, blocks=None
        ),
        replace(after, name=f"{section.name} beyond", part_of=whole),
    ]


def siding_shares(section: Section, length_m: float | None, at: float) -> tuple[float, float, float]:
    """The shares of a section that lie before a new siding, in it, and beyond it."""
    share = length_m / section.length_m if section.length_m and length_m else SIDING_SHARE
    if not share / 2 < at < 1 - share / 2:
        raise EditError(f"the siding does not fit within '{section.name}'. Shorten it, or move it with 'at'")
    return at - share / 2, share, 1 - at - share / 2


def _part(section: Section, start: float, share: float) -> Section:
    blocks, length = section.blocks and math.ceil(section.blocks * share), section.length_m or 0
    profile = section.profile and between(section.profile, start * length, (start + share) * length - 1e-3)
    part = section.length_m and round(length * share, 6)
    points = section.coordinates and _points_between(section.coordinates, start, start + share)
    return replace(scaled(section, share), length_m=part, blocks=blocks, profile=profile, coordinates=points)


def _points_between(points: Sequence[tuple[float, float]], start: float, end: float) -> tuple[tuple[float, float], ...]:
    gone = np.cumsum([0, *(math.dist(*pair) for pair in pairwise(points))])
    places = [start * gone[-1], *gone[(start * gone[-1] < gone) & (gone < end * gone[-1])], end * gone[-1]]
    latitudes, longitudes = (np.interp(places, gone, column).round(5).tolist() for column in zip(*points, strict=True))
    return tuple(zip(latitudes, longitudes, strict=True))


def scaled(section: Section, factor: float) -> Section:
    """Its stated running times times a factor."""
    run = section.run
    if isinstance(run, Mapping):
        return replace(section, run={name: minutes * factor for name, minutes in run.items()})
    return section if run is None else replace(section, run=run * factor)


def lengthened(section: Section, length_m: float) -> list[Section]:
    """More standing room on each track. The line is no longer for it, so the running time stays."""
    rooms = [section.room_m(number) for number in range(len(section.tracks))]
    if len(rooms) < 2 or not any(room is not None and room < length_m for room in rooms):
        raise EditError(f"'{section.name}' is not a siding with a track shorter than {length_m:g} m")
    tracks = (
        replace(track, length_m=room and max(room, length_m)) for track, room in zip(section.tracks, rooms, strict=True)
    )
    return [replace(section, tracks=tuple(tracks))]


def with_track(section: Section) -> list[Section]:
    """One more track, as long as the longest and open both ways."""
    if not section.tracks:
        raise EditError(f"'{section.name}' has unlimited tracks already")
    lengths = [track.length_m for track in section.tracks]
    longest = None if None in lengths else max(length or 0 for length in lengths)
    return [replace(section, tracks=(*section.tracks, Track(longest)))]


def with_signals(section: Section) -> list[Section]:
    """A signal in the middle of each block."""
    if section.kind == "terminal" or not section.tracks:
        raise EditError(f"'{section.name}' is a terminal, which has no signal blocks")
    return [replace(section, blocks=2 * (section.blocks or 1))]


def without_siding(section: Section) -> list[Section]:
    if len(section.tracks) < 2 or section.kind == "terminal":
        raise EditError(f"'{section.name}' is not a siding, a station or a double track")
    return [replace(section, kind="track", tracks=(Track(speed_kmh=section.tracks[0].speed_kmh),), turnout_kmh=None)]
