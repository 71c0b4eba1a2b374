"""Made-up trains for an imported line, so that its file runs."""

import math
from typing import Any

import numpy as np

from .doubts import single_gaps
from .sections import MappedLine

_TOP_KMH, _LONGEST_TRAIN_M, _LOAD, _TRAINS_EACH_WAY = 80, 600, 0.5, 12
_POWER_KW, _FORCE_KN, _HEAVIEST_T = 3000, 500, 2000
_ROLLING, _TO_SPARE = 2, 1.5
"""The resistance in per mille of the weight, and how many times over the train can start on the steepest climb."""
_KN_A_TONNE = 9.81e-3
"""On a climb of one per mille."""


def made_up_traffic(line: MappedLine) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """A class that fits nearly all loops, and a series each way that takes about half of the line's capacity."""
    rooms = sorted(stop.loop.sides[0].metres for stop in line.stops[1:-1] if stop.loop)
    fitting = 50 * max(2, math.floor((rooms[len(rooms) // 10] - 100) / 50)) if rooms else _LONGEST_TRAIN_M
    freight = {"speed_kmh": min(_TOP_KMH, line.limits.freight_kmh), "length_m": min(_LONGEST_TRAIN_M, fitting)}
    freight |= _by_physics(max(line.profile.steepest())) if line.profile else {"stop_penalty": 2}
    places, minutes = _there_and_back(line, freight)
    longest = max((np.ptp(np.interp(gap[:2], places, minutes)) for gap in single_gaps(line)), default=None)
    every = 10 * math.ceil(((longest or minutes[-1] * 3000 / places[-1]) + 6) / _LOAD / 10)
    # The trains run for long enough to fill the line.
    series = {"every": every, "count": max(_TRAINS_EACH_WAY, math.ceil(minutes[-1] / 2 / every))}
    first, last = line.stops[0].name, line.stops[-1].name
    return freight, [
        {"name": "Out", "class": "freight", "from": first, "to": last} | series,
        {"name": "Back", "class": "freight", "from": last, "to": first, "depart": every // 3} | series,
    ]


def _by_physics(steepest: float) -> dict[str, Any]:
    """Only such a class feels a gradient."""
    most = _FORCE_KN / (_TO_SPARE * _KN_A_TONNE * (steepest + _ROLLING))
    mass = min(_HEAVIEST_T, float(f"{most:.2g}"))
    resistance = [round(mass * _KN_A_TONNE * _ROLLING), 0, 0.005]
    return {"mass_t": mass, "power_kw": _POWER_KW, "force_kn": _FORCE_KN, "resistance": resistance, "braking": 0.3}


def _there_and_back(line: MappedLine, freight: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Places along the line, and roughly the minutes that the class takes to each of them and back."""
    limits = line.limits.between(0, line.corridor.length)
    gradients = line.profile.between(0, line.corridor.length) if line.profile else {0: 0}
    starts = np.array(sorted({*limits, *gradients}))
    speeds, slopes = (
        np.array(list(rows.values()))[np.searchsorted(list(rows), starts, "right") - 1] for rows in (limits, gradients)
    )
    speeds = np.minimum(speeds, freight["speed_kmh"])
    if line.profile:
        drag = freight["mass_t"] * _KN_A_TONNE * (np.outer(slopes, [1, -1]) + _ROLLING).clip(1)
        speeds = np.minimum(speeds, 3.6 * _POWER_KW / drag)
    places = np.append(starts, line.corridor.length)
    return places, np.append(0, np.cumsum(0.06 * np.diff(places) * (1 / speeds).sum(axis=1)))
