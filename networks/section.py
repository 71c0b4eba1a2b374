"""A section of railway and its parallel tracks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Kind = Literal["track", "siding", "station", "terminal"]
Direction = Literal["forward", "backward"]


@dataclass(frozen=True)
class Track:
    """One track. `length_m` is its standing room; `direction` follows the order of the section's line."""

    length_m: float | None = None
    direction: Direction | None = None


@dataclass(frozen=True)
class Section:
    """A stretch that a train runs as one step. A section with no `tracks` has room for any number of trains."""

    name: str
    kind: Kind = "track"
    tracks: tuple[Track, ...] = (Track(),)
    length_m: float | None = None
    speed_kmh: float | None = None
    run: float | Mapping[str, float] | None = None
    part_of: str | None = None
    """The section that it was split from. They close, fail and draw their random running times as one."""

    @property
    def whole(self) -> str:
        return self.part_of or self.name

    def minutes(self, train_class: str, speed_kmh: float | None) -> float | None:
        """The running time of a class with that top speed, or None where the section does not give one."""
        run = self.run.get(train_class) if isinstance(self.run, Mapping) else self.run
        if run is not None:
            return run
        speed = self.top_speed(speed_kmh)
        if self.length_m is not None and speed is not None:
            return self.length_m * 0.06 / speed
        return 0.0 if self.kind == "terminal" and self.run is None else None

    def top_speed(self, speed_kmh: float | None) -> float | None:
        """The lower of the section's speed and the train's."""
        return min((speed for speed in (self.speed_kmh, speed_kmh) if speed is not None), default=None)

    def room_m(self, track: int) -> float | None:
        """The longest train that stands clear on a track (counted from 0); None fits any."""
        own = self.tracks[track].length_m if self.tracks else None
        return self.length_m if own is None else own

    def tracks_for(self, direction: Direction | None) -> list[int]:
        """The tracks open to a direction of travel. An unlimited section counts as one track."""
        if not self.tracks:
            return [0]
        return [n for n, track in enumerate(self.tracks) if direction is None or track.direction in (None, direction)]
