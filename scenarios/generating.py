"""Made-up single-track railways, from a seed: a line or a tree, with traffic at a chosen share of its capacity."""

import math
import random
from copy import deepcopy
from typing import Any, NamedTuple

from .errors import InputError
from .variants import yaml_text

_CLASSES: dict[str, dict[str, float]] = {
    "loaded": {"speed_kmh": 55, "stop_penalty": 3, "length_m": 1200, "weight": 2, "priority": 2},
    "empty": {"speed_kmh": 70, "stop_penalty": 2, "length_m": 1200, "weight": 1, "priority": 3},
}
_DISTURBANCES = [
    {"kind": "late_departure", "probability": 0.5, "delay": {"mean": 15}},
    {"kind": "running_time", "factor": {"min": 1, "mode": 1, "max": 1.1}},
    {"kind": "breakdown", "every": "200h"},
]
_LOOP_KM, _GAP_KM = 2, (10, 20)
_LEAST_DAYS, _JOURNEYS = 3, 2
"""The traffic lasts this long, so that a long line is as full as a short one for most of the run."""
_MOST_MOVES = 2_000_000
_USABLE = 0.92
"""Of the busiest track's time. Simulated lines of 1 to 30 loops keep up to about this share, and no further."""
_HUB = "Port"


class _Route(NamedTuple):
    """From the hub to one far end."""

    end: str
    sections: list[dict[str, Any]]


def _stretch(dice: random.Random, letter: str, loops: int, end: str) -> list[dict[str, Any]]:
    sections: list[dict[str, Any]] = []
    for number in range(1, loops + 2):
        sections.append({"name": f"{letter}-track-{number}", "length_km": dice.randint(*_GAP_KM)})
        sections.append({"name": f"{letter}-loop-{number}", "kind": "siding", "length_km": _LOOP_KM})
    return [*sections[:-1], {"name": end, "kind": "terminal"}]


def _minutes(km: float) -> float:
    """For a pair of trains, one each way."""
    return sum(60 * km / train_class["speed_kmh"] for train_class in _CLASSES.values())


def _shortest_round(routes: list[_Route]) -> float:
    """The minutes in which the busiest single track can pass a pair of trains for each route.

    Each train starts from rest, and holds the track until its tail has cleared it.
    """
    minutes: dict[str, float] = {}
    restarts, train_km = (
        sum(train_class["stop_penalty"] for train_class in _CLASSES.values()),
        _CLASSES["loaded"]["length_m"] / 1000,
    )
    for route in routes:
        for section in route.sections:
            if "kind" not in section:
                pair = _minutes(section["length_km"] + train_km) + restarts
                minutes[section["name"]] = minutes.get(section["name"], 0) + pair
    return max(minutes.values())


def made_up_railway(
    loops: int, branches: int = 0, load: float = 0.7, seed: int = 0, pairs: int | None = None
) -> dict[str, Any]:
    """A scenario. Each far end has `pairs` of trains, by default enough for three days or two journeys."""
    if branches and not loops:
        raise InputError("a branch leaves the main line at a loop, so give --loops 1 or more.")
    if not 0 < load <= 5:
        raise InputError(f"the load is {load}. Give the share of the capacity that the traffic uses, such as 0.7.")
    dice, per_branch = random.Random(seed), loops // (branches + 2)
    on_main = loops - branches * per_branch
    main = _stretch(dice, "A", on_main, "Mine-A")
    lines: dict[str, list[Any]] = {"main": [{"name": _HUB, "kind": "terminal"}, *main]}
    routes = [_Route("Mine-A", main)]
    for number in range(1, branches + 1):
        letter, trunk = chr(ord("A") + number), main[: 2 * dice.randint(1, on_main)]
        branch = _stretch(dice, letter, per_branch, f"Mine-{letter}")
        lines[f"branch-{letter}"] = [trunk[-1]["name"], *branch]
        routes.append(_Route(f"Mine-{letter}", trunk + branch))
    every = round(_shortest_round(routes) / _USABLE / load, 1)
    journey = max(_minutes(sum(section.get("length_km", 0) for section in route.sections)) / 2 for route in routes)
    count = pairs or math.ceil(max(_LEAST_DAYS * 1440, _JOURNEYS * journey) / every)
    count = min(count, max(2, _MOST_MOVES // (2 * sum(len(route.sections) for route in routes))))
    trains = []
    for place, route in enumerate(routes):
        series, out = {"every": every, "count": count}, round(every * place / len(routes))
        for kind, ends, depart in (
            ("empty", (_HUB, route.end), out),
            ("loaded", (route.end, _HUB), dice.randrange(math.ceil(every))),
        ):
            name = f"{kind.title()}-{route.end[-1]}"
            trains.append({"name": name, "class": kind, "from": ends[0], "to": ends[1], "depart": depart} | series)
    tree = {"name": f"made-up-{loops}-loops-seed-{seed}", "network": {"lines": lines}, "classes": _CLASSES}
    return deepcopy(tree | {"trains": trains, "disturbances": _DISTURBANCES})


def railway_file(loops: int, branches: int, load: float, seed: int) -> str:
    tree = made_up_railway(loops, branches, load, seed)
    return (
        f"# A made-up railway: meetpass generate railway --loops {loops} --branches {branches} --load {load:g} "
        f"--seed {seed}\n# The load is roughly the share of the most traffic that it keeps up with.\n"
    ) + yaml_text(tree)
