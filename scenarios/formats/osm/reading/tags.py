"""What OpenStreetMap's tags say of a piece of track."""

import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

KM_A_MILE = 1.609344
SLOWEST_KMH, FASTEST_KMH = 1, 600
USUAL_GAUGE = "usual"
"""That of the country's railways, whatever it is."""
_STANDARD_MM, _SAME_GAUGE_MM = 1435, 6
"""Trains run through between 1520 and 1524 mm, and between 1065 and 1067."""
_SPEED = re.compile(r"\s*(-?\d+(?:[.,]\d+)?)\s*(mph|km/h|kmh|kph)?(?![\w.,])")
_NOT_IN_USE = ("disused", "abandoned", "razed", "proposed", "construction")
_MOST_TRACKS = 12


class Limits(NamedTuple):
    """In km/h, or None where the map has none. Freight trains have the general limit unless the map has their own."""

    forward: float | None
    backward: float | None
    freight_forward: float | None
    freight_backward: float | None

    def turned(self) -> "Limits":
        return Limits(self.backward, self.forward, self.freight_backward, self.freight_forward)


def is_in_use(tags: Tags) -> bool:
    return tags.get("railway") not in _NOT_IN_USE and not any(tags.get(key) == "yes" for key in _NOT_IN_USE)


def is_minor(tags: Tags) -> bool:
    """A light, tourist or preserved railway, which main line trains do not use."""
    is_preserved = tags.get("railway:preserved") == "yes" and tags.get("usage") != "main"
    return is_preserved or tags["railway"] in ("light_rail", "preserved") or tags.get("usage") in ("tourism", "leisure")


def is_set(tags: Tags, *keys: str) -> bool:
    """A key such as `bridge` has many values, and all but one mean yes."""
    return any(tags.get(key, "no") != "no" for key in keys)


def count_of(tags: Tags, key: str) -> int:
    text = tags.get(key, "").replace("double", "2").removesuffix(".0")
    return int(text) if text.isdecimal() and len(text) < 3 and 1 <= int(text) <= _MOST_TRACKS else 1


def is_one_of_several(tags: Tags) -> bool:
    """The line has more tracks, or this one is mostly used in one direction."""
    return count_of(tags, "passenger_lines") > 1 or tags.get("railway:preferred_direction") in ("forward", "backward")


def speed_of(text: str) -> float | None:
    """The lowest, where several are listed. One that no train could keep to is passed over."""
    found = [match.groups() for part in re.split(r"[;|]|/(?!h)", text.lower()) if (match := _SPEED.match(part))]
    # In "40;60 mph" the one unit is for both.
    speeds = (float(n.replace(",", ".")) * (KM_A_MILE if (unit or found[-1][1]) == "mph" else 1) for n, unit in found)
    return min((round(speed, 2) for speed in speeds if SLOWEST_KMH <= speed <= FASTEST_KMH), default=None)


def limits_of(tags: Tags) -> tuple[Limits, tuple[str, ...]]:
    """Forward is the order of the way's nodes. It also gives the tags that hold a number, but no speed."""
    speeds = {key: speed_of(text) for key, text in tags.items() if key.startswith("maxspeed")}
    asked = set()

    def limit(stem: str, direction: str) -> float | None:
        asked.update(keys := (f"{stem}:{direction}", stem))
        return next(filter(None, map(speeds.get, keys)), None)

    directions = "forward", "backward"
    general = [limit("maxspeed", way) or limit("maxspeed:passenger", way) for way in directions]
    freight = [limit("maxspeed:freight", way) for way in directions]
    unread = (key for key in speeds if key in asked and not speeds[key] and re.search(r"\d", tags[key]))
    return (
        Limits(*general, *(min(filter(None, pair), default=None) for pair in zip(general, freight, strict=True))),
        tuple(f"{key}={tags[key][:20]}" for key in unread),
    )


def gauges_of(tags: Tags) -> frozenset[str]:
    """Millimetres, or the words `narrow` and `broad`. It is empty for a railway of the usual gauge."""
    text = tags.get("gauge", "").lower().replace("standard", str(_STANDARD_MM))
    found = re.findall(r"\d{3,4}", text) or re.findall("narrow|broad", text)
    return frozenset(found or (["narrow"] if tags["railway"] == "narrow_gauge" else []))


def fits(mapped: str, gauge: str) -> bool:
    """Whether a train of that gauge runs on track of the mapped one."""
    if not gauge.isdecimal() or mapped == USUAL_GAUGE:
        return mapped == gauge
    if mapped.isdecimal():
        return abs(int(mapped) - int(gauge)) <= _SAME_GAUGE_MM
    return (int(gauge) - _STANDARD_MM) * (1 if mapped == "broad" else -1) > _SAME_GAUGE_MM
