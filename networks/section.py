"""A section of railway and its parallel tracks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from .motion.profile import Direction as Direction
from .motion.profile import Point, Speed, spans, towards

Kind = Literal["track", "siding", "station", "terminal"]


@dataclass(frozen=True)
class Track:
    """One track. `length_m` is its standing room; `direction` follows the order of the section's line."""

    length_m: float | None = None
    direction: Direction | None = None
    speed_kmh: Speed = None
    not_for: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Section:
    """A stretch between two places where tracks join. One with no `tracks` has room for any number of trains."""

    name: str
    kind: Kind = "track"
    tracks: tuple[Track, ...] = (Track(),)
    length_m: float | None = None
    speed_kmh: Speed = None
    run: float | Mapping[str, float] | None = None
    part_of: str | None = None
    """The section that it was split from. They close, fail and draw their random running times as one."""
    turnout_kmh: float | None = None
    blocks: int | None = None
    headway: float | Mapping[str, float] | None = None
    no_turn: tuple[tuple[str, str], ...] | None = None
    gradient: float | None = None
    curve_resistance: float | None = None
    profile: tuple[Point, ...] | None = None
    no_stop: bool | tuple[str, ...] | None = None
    flying: bool | None = None
    coordinates: tuple[tuple[float, float], ...] | None = None
    """Latitudes and longitudes, in the order of the line."""

    def bars_standing(self, train_class: str) -> bool:
        return self.no_stop is True or train_class in (self.no_stop or ())

    @property
    def points(self) -> tuple[Point, ...]:
        """The profile, or else the one point that holds throughout."""
        return self.profile or (Point(0, self.gradient or 0, None, self.curve_resistance or 0),)

    def speeds(self) -> Iterator[float]:
        """Every limit that is given for it."""
        for speed in self._limits():
            yield from speed.values() if isinstance(speed, Mapping) else filter(None, [speed])

    @property
    def has_speeds_by_direction(self) -> bool:
        return any(isinstance(speed, Mapping) for speed in self._limits())

    def _limits(self) -> Iterator[Speed]:
        return (part.speed_kmh for part in (self, *self.tracks, *self.points))

    def stated_run(self, train_class: str) -> float | None:
        return self.run.get(train_class) if isinstance(self.run, Mapping) else self.run

    @property
    def whole(self) -> str:
        return self.part_of or self.name

    def minutes(self, train_class: str, speed_kmh: float | None, direction: Direction | None = None) -> float | None:
        """The running time of a class with that top speed on its quickest track, or None if there is none."""
        tracks = self.tracks_for(direction, train_class) or [0]
        times = [self.minutes_on(track, train_class, speed_kmh, direction) for track in tracks]
        return None if None in times else min(time or 0 for time in times)

    def minutes_on(
        self, track: int, train_class: str, speed_kmh: float | None, direction: Direction | None
    ) -> float | None:
        if (run := self.stated_run(train_class)) is not None:
            return max(run, self.least_minutes_on(track, direction))
        speed = self.top_speed(speed_kmh, direction, track)
        if self.length_m is not None:
            parts = [
                (metres, _lowest(speed, towards(point.speed_kmh, direction)))
                for metres, point in spans(self.points, self.length_m)
            ]
            if all(limit for _, limit in parts):
                return sum(metres * 0.06 / (limit or 1) for metres, limit in parts)
        return 0.0 if self.kind == "terminal" and self.run is None else None

    def least_minutes_on(self, track: int, direction: Direction | None) -> float:
        """What a track's own limit or its turnout allows, whatever running time is stated."""
        limit = _lowest(self._own_speed(track, direction), self.turnout_kmh if track else None)
        return self.length_m * 0.06 / limit if self.length_m and limit else 0

    def top_speed(self, speed_kmh: float | None, direction: Direction | None = None, track: int = 0) -> float | None:
        """The lowest of the track's speed, its turnout's and the train's."""
        line = self._own_speed(track, direction) or towards(self.speed_kmh, direction)
        return _lowest(line, self.turnout_kmh if track else None, speed_kmh)

    def _own_speed(self, track: int, direction: Direction | None) -> float | None:
        return towards(self.tracks[track].speed_kmh, direction) if self.tracks else None

    def room_m(self, track: int) -> float | None:
        """The longest train that stands clear on a track (counted from 0); None fits any."""
        track_length = self.tracks[track].length_m if self.tracks else None
        return self.length_m if track_length is None else track_length

    def tracks_for(self, direction: Direction | None, train_class: str = "") -> list[int]:
        """The tracks open to a direction of travel and a class. An unlimited section counts as one track."""
        if not self.tracks:
            return [0]
        return [
            number
            for number, track in enumerate(self.tracks)
            if (direction is None or track.direction in (None, direction)) and train_class not in (track.not_for or ())
        ]

    def turns(self, before: str | None, after: str | None) -> bool:
        """Whether its switches let a train pass from one neighbour to the other."""
        return not self.no_turn or ((before, after) not in self.no_turn and (after, before) not in self.no_turn)


def _lowest(*speeds: float | None) -> float | None:
    return min((speed for speed in speeds if speed is not None), default=None)
