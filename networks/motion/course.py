"""The track as a train of some length feels it: the lowest limit under it, and the mean gradient."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .profile import Direction, Point, holding, towards

_LONGEST_CELL_M = 50
_MOST_CELLS = 20_000
_LOWEST_LIMIT = 0.002
"""In m/s. Speeds are kept to a millimetre a second, so a lower limit would count as standing."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One block of one track, in the direction of travel. The arrays have a value for each of `lengths`."""

    section: str
    lengths: np.ndarray
    limits: np.ndarray
    """In m/s."""
    gradients: np.ndarray
    curves: np.ndarray
    length: float
    direction: Direction
    scale: float = 1
    cruise: float = math.inf
    """To give a stated running time, times here are scaled, and energy counts as if the train kept to this speed."""

    @classmethod
    def of(
        cls, section: str, points: Sequence[Point], start: float, length: float, kmh: float | None, backward: bool
    ) -> "Piece":
        """The part of a section's profile that begins at `start`, in the order of the line."""
        direction = "backward" if backward else "forward"
        rows = [
            (point.at_m, point.gradient, towards(point.speed_kmh, direction), point.curve_resistance)
            for point in holding(points, start, start + length)
        ]
        marks, gradients, speeds, curves = np.array(rows, dtype=np.float64).T
        lengths = np.diff(np.concatenate([[0], (marks[1:] - start).round(6), [length]]))
        way = -1 if backward else 1
        limits = np.fmin(speeds, kmh or math.inf) / 3.6
        along = lengths[::way], limits[::way], way * gradients[::way] / 1000, curves[::way] / 1000
        return cls(section, *along, length, direction)


class Course(NamedTuple):
    """Cells between `edges`, which are places of the head in metres. Within a cell nothing changes."""

    edges: np.ndarray
    limits: np.ndarray
    slopes: np.ndarray
    """Gradient and curves, as a share of the train's weight."""
    scales: np.ndarray
    cruises: np.ndarray

    def limited(self, start: float, end: float, speed: float) -> "Course":
        """With a lower limit for the head between two places."""
        speed = max(speed, _LOWEST_LIMIT)
        edges = np.union1d(self.edges, np.clip([start, end], self.edges[0], self.edges[-1]))
        middles = (edges[:-1] + edges[1:]) / 2
        cells = np.searchsorted(self.edges, edges[:-1], "right") - 1
        limits = np.where(
            (start < middles) & (middles < end), np.minimum(self.limits[cells], speed), self.limits[cells]
        )
        return Course(edges, limits, self.slopes[cells], self.scales[cells], self.cruises[cells])


def course(behind: Sequence[Piece], ahead: Sequence[Piece], approach: float, train_m: float, top: float) -> Course:
    """From `approach` metres before the pieces `ahead`, which begin at 0, to their end."""
    pieces = [*behind, *ahead]
    lengths, limits, gradients, curves = (
        np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("lengths", "limits", "gradients", "curves")
    )
    end, slopes = sum(piece.length for piece in ahead), gradients + curves
    marks = np.concatenate([[0], np.cumsum(lengths)]) - sum(piece.length for piece in behind)
    changes = np.flatnonzero(np.concatenate([[True], limits[1:] != limits[:-1], [True]]))
    joints = np.cumsum([marks[0], *(piece.length for piece in pieces)])
    even = np.linspace(-approach, end, 2 + min(_MOST_CELLS, int((end + approach) / _LONGEST_CELL_M)))
    edges = np.concatenate([even[1:-1], joints, marks[changes], marks[changes] + train_m, () if train_m else marks])
    edges = np.unique(edges[(edges > 1e-3 - approach) & (edges < end - 1e-3)].round(4))
    edges = np.concatenate([[-approach], edges, [end]])
    heads = (edges[:-1] + edges[1:]) / 2

    lowest = np.full(len(heads), top)
    firsts, lasts = np.searchsorted(heads, marks[changes[:-1]]), np.searchsorted(heads, marks[changes[1:]] + train_m)
    for first, last, limit in zip(firsts, lasts, limits[changes[:-1]], strict=True):
        np.minimum(lowest[first:last], limit, out=lowest[first:last])

    # Before its first piece, the track goes on as it begins.
    before, reach = approach + train_m + 1, max(train_m, 1e-3)
    places = np.concatenate([[marks[0] - before], marks])
    heights = np.concatenate([[-before * slopes[0], 0], np.cumsum(lengths * slopes)])
    mean = (np.interp(heads, places, heights) - np.interp(heads - reach, places, heights)) / reach
    under_head = np.clip(np.searchsorted(joints, heads) - 1, 0, len(pieces) - 1)
    scales, cruises = np.array([(piece.scale, piece.cruise) for piece in pieces], dtype=np.float64)[under_head].T
    return Course(edges, lowest, mean, scales, cruises)
