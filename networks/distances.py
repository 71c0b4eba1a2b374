"""Places on the line's own scale: kilometres from the start of the first line, as the charts count them."""

from .network import Network
from .routing import Vehicle, quickest


def km_along(network: Network, section: str, share: float) -> float | None:
    """`share` counts in the order of the section's line. None where a length or a way from the start is lacking."""
    first = next(iter(network.lines.values()))
    way = list(first[: first.index(section) + 1]) if section in first else _way(network, first[0], section)
    sections = [network.sections[name] for name in way]
    if not sections or not all(one.length_m or one.kind == "terminal" for one in sections):
        return None
    if way[1:] and network.direction(way[-2], section, None) == "backward":
        share = 1 - share
    return (sum(one.length_m or 0 for one in sections[:-1]) + share * (sections[-1].length_m or 0)) / 1000


def _way(network: Network, start: str, end: str) -> list[str]:
    there, back = (quickest(network, points, [Vehicle()]) for points in ((start, end), (end, start)))
    return there.sections if there else back.sections[::-1] if back else []
