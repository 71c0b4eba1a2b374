"""Where in a section with grades a train would best be stopped."""

import numpy as np

from .profile import Point, spans

_STRETCHES = ((0.1, 0.4), (0.4, 0.6), (0.6, 0.9))
_SHORTEST_IN_SIDINGS = 3
_STEP_M, _GETTING_GOING_M = 100, 1000
_FELT = 1.0
"""Per mille. Places that differ by less are alike."""


def places_for_a_siding(points: tuple[Point, ...], length_m: float, siding_m: float) -> list[float]:
    """Metres to the siding's middle: half way, and the easiest place to start from before, near and after that.

    Only half way, if the section is short or its gradient hardly varies.
    """
    half, middles = length_m / 2, np.arange(_STEP_M, length_m, _STEP_M)
    middles = middles[(middles > siding_m / 2 + 1) & (middles < length_m - siding_m / 2 - 1)]
    if length_m < _SHORTEST_IN_SIDINGS * siding_m or not len(middles):
        return [half]
    metres, gradients = np.array([(span, point.gradient) for span, point in spans(points, length_m)]).T
    marks, heights = np.cumsum([0, *metres]), np.cumsum([0, *(metres * gradients)])

    def slope(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        start, end = np.clip(start, 0, length_m), np.clip(end, 0, length_m)
        return (np.interp(end, marks, heights) - np.interp(start, marks, heights)) / (end - start)

    def climb(middle: np.ndarray) -> np.ndarray:
        """What the worse direction meets, standing in it, getting going, or stopped before it."""
        start, end = middle - siding_m / 2, middle + siding_m / 2
        leaving = np.maximum(slope(start, end + _GETTING_GOING_M), -slope(start - _GETTING_GOING_M, end))
        before = np.maximum(slope(start - siding_m, start), -slope(end, end + siding_m))
        return np.maximum.reduce([abs(slope(start, end)), leaving, before])

    if np.ptp(slope(middles - siding_m / 2, middles + siding_m / 2)) < _FELT:
        return [half]
    found: list[float] = []
    for low, high in _STRETCHES:
        if len(within := middles[(middles >= low * length_m) & (middles <= high * length_m)]):
            easiest = within[climb(within) <= climb(within).min() + _FELT / 10]
            found.append(float(easiest[abs(easiest - (low + high) / 2 * length_m).argmin()]))
    # Of places that overlap the easiest stays, and half way unless another is clearly easier.
    kept: list[float] = []
    for place in sorted([half, *found], key=lambda middle: climb(np.array(middle)) - _FELT * (middle == half)):
        kept += [place] if all(abs(place - other) >= siding_m for other in kept) else []
    return sorted({half, *kept})
