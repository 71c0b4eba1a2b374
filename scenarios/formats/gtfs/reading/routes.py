"""Which of a feed's routes are imported."""

from collections.abc import Sequence
from typing import NamedTuple

from ....errors import InputError, suggestion
from ...wording import as_name, counted, some
from .feed import Feed
from .values import whole

_REPLACEMENT_BUS = 110
_MODES = {
    "rail": {2, *range(100, 200)} - {_REPLACEMENT_BUS},
    "suburban": set(range(300, 400)),
    "metro": {1, 12, *range(400, 700)},
    "tram": {0, 5, *range(900, 1000)},
    "funicular": {7, *range(1400, 1500)},
    "": {3, 4, 6, 11, _REPLACEMENT_BUS, *range(200, 300), *range(700, 900), *range(1000, 1400), *range(1500, 1800)},
}
"""Basic and extended values of route_type. The last do not run on rails, and any other is `unknown`."""


class FeedRoute(NamedTuple):
    id: str
    short_name: str
    long_name: str
    agency: str
    mode: str

    @property
    def name(self) -> str:
        return as_name(self.short_name) or as_name(self.long_name) or as_name(self.id)


def read_routes(feed: Feed) -> dict[str, FeedRoute]:
    routes: dict[str, FeedRoute] = {}
    for row in feed.rows("routes.txt"):
        kind = row.get("route_type", whole)
        mode = next((mode for mode, kinds in _MODES.items() if kind in kinds), "unknown")
        route = FeedRoute(row["route_id"], row["route_short_name"], row["route_long_name"], row["agency_id"], mode)
        if routes.setdefault(route.id, route) != route:
            row.mistake(f"two routes have the route_id '{route.id}'. Change one.")
    return routes


def choose_routes(feed: Feed, routes: dict[str, FeedRoute], wanted: Sequence[str]) -> dict[str, FeedRoute]:
    """Those named; else the railways; else whatever else runs on rails."""
    every = list(routes.values())
    chosen = [route for word in wanted for route in _named(feed, every, word)]
    if not wanted:
        on_rails = [route for route in every if route.mode not in ("", "unknown")]
        chosen = [route for route in every if route.mode == "rail"] or on_rails
    if not chosen:
        feed.mistakes.raise_any()
        raise InputError(
            f"{feed.source}: no route in routes.txt has the route_type of a railway, a metro or a tram. "
            f"Name the routes with --routes: {some([route.name for route in every], 16) or 'there are none'}."
        )
    taken = sorted({route.mode for route in chosen})
    if set(wanted) <= {"rail"} and (others := [route for route in every if route.mode not in ("", *taken)]):
        feed.warnings.append(
            f"routes.txt: left out {counted(len(others), 'route')} of another route_type "
            f"({some([route.name for route in others])}); if they share these tracks, give "
            f"--routes {','.join([*taken, *sorted({route.mode for route in others})])}."
        )
    return {route.id: route for route in chosen}


def _named(feed: Feed, routes: Sequence[FeedRoute], word: str) -> list[FeedRoute]:
    """An id comes before a name, and that before an agency or a mode. A line's buses often share its name."""
    if found := [route for route in routes if route.id == word]:
        return found
    for fields in (("id", "short_name", "long_name"), ("agency",), ("mode",)):
        found = [route for route in routes if word.casefold() in (getattr(route, name).casefold() for name in fields)]
        if found:
            return [route for route in found if route.mode] or found
    feed.mistakes.raise_any()
    known = [name for route in routes if route.mode for name in (route.name, route.id)] or [
        route.name for route in routes
    ]
    raise InputError(f"{feed.source}: routes.txt has no route, agency or mode '{word}'. {suggestion(word, known)}")
