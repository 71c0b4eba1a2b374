"""The places that the user names."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ..geometry import Position, metres_between
from .reading.features import Station

_ONE_STATION_M = 1000
_POSITION = re.compile(r"\s*([-+]?\d+(?:\.\d+)?)\s*,\s*([-+]?\d+(?:\.\d+)?)\s*")


class NamedPlace(NamedTuple):
    name: str | None
    position: Position

    def __str__(self) -> str:
        return f"{self.name} ({in_words(self.position)})" if self.name else in_words(self.position)


def in_words(position: Position) -> str:
    return "{:.5f},{:.5f}".format(*position)


def plain(name: str) -> str:
    """Without case, accents and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum())


def merged(stations: Sequence[Station]) -> list[Station]:
    """A station is often several points of one name."""
    by_name: dict[str, list[Station]] = {}
    for station in sorted(stations, key=lambda station: station.rank):
        known = by_name.setdefault(plain(station.name), [])
        known += [station] * all(metres_between(station.position, other.position) > _ONE_STATION_M for other in known)
    return [station for known in by_name.values() for station in known]


def places_called(words: str, stations: Sequence[Station], option: str) -> list[NamedPlace]:
    if found := _POSITION.fullmatch(words):
        north, east = map(float, found.groups())
        if abs(north) > 90 or abs(east) > 180:
            raise InputError(f"{option}: '{words}' is no position. Give the latitude and then the longitude.")
        return [NamedPlace(None, (north, east))]
    named = [station for station in stations if plain(station.name) == plain(words)]
    named = named or [station for station in stations if plain(words) in map(plain, station.other_names)]
    if named:
        return [NamedPlace(station.name, station.position) for station in named]
    names = {plain(station.name): station.name for station in stations}
    nearest = [name for name in names if plain(words) in name][:3] + difflib.get_close_matches(
        plain(words), names, 3, 0.3
    )
    listed = ", ".join(f"'{names[name]}'" for name in dict.fromkeys(nearest))
    hint = f"The nearest names are {listed}." if listed else "" if names else "The map names no station at all."
    raise InputError(f"{option}: the map has no station '{words}'. {hint} You can also give a position, as lat,lon.")
