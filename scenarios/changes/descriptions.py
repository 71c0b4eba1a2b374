"""What an edit builds, in the words that a finding uses."""

import re
from collections.abc import Sequence
from typing import Any

from ..variants import Edit

_UNITS = {"t": "t", "m": "m", "kmh": "km/h", "mph": "mph", "tph": "t an hour", "kw": "kW", "ft": "ft", "km": "km"}
_COUNTED = {"size": "consist", "tracks": "track", "blocks": "signal block", "berths": "berth", "count": "train"}
_COUNTED |= {"periods": "period"}
_TIMES = {
    "load": "loading time",
    "unload": "unloading time",
    "run": "running time",
    "berthing": "berthing time",
    "recharge": "recharge time",
    "headway": "headway",
    "every": "interval",
}
_GROUPS = re.compile(r"(?:^|\.)(?:fleets|mines|sections|classes|trains|ports|stockpiles|ships|supply|network)(?:\.|$)")


def number(value: Any) -> str:
    try:
        return f"{float(value):,.10g}"
    except (TypeError, ValueError):
        return str(value)


def _with_article(words: str) -> str:
    return f"{'an' if re.match(r'[aeiou8]|1[18](?![0-9])', words) else 'a'} {words}"


def _time(value: Any) -> str:
    return f"{number(value)} min" if str(value).replace(".", "", 1).isdecimal() else str(value)


def owner_of(path: str) -> str:
    """Such as "Pit of Coal" for fleets.Coal.mines.Pit."""
    names = [name for name in _GROUPS.split(path) if name]
    if names and (vehicles := re.fullmatch(r"(.+)\.(wagons|locomotives)", names[-1])):
        names[-1:] = vehicles[1], f"the {vehicles[2]}"
    return " of ".join(reversed(names))


def in_words(key: str) -> str:
    """Without its unit, such as "stock" for stock_t."""
    quantity, _, suffix = key.rpartition("_")
    if quantity and suffix in _UNITS:
        key = f"{quantity} rate" if suffix == "tph" else quantity
    return _TIMES.get(key) or key.replace("_", " ")


def _counted(path: str) -> tuple[str, str]:
    """What the key counts, and the path of what has them."""
    head, _, key = path.rpartition(".")
    fleet, _, vehicles = head.rpartition(".")
    if key == "count" and vehicles in ("wagons", "locomotives"):
        return vehicles.removesuffix("s"), fleet
    return "ship" if key == "count" and ".ships." in path else _COUNTED[key], head


def _setting(path: str, value: Any) -> str:
    head, _, key = path.rpartition(".")
    owner = owner_of(head)
    quantity, _, suffix = key.rpartition("_")
    if isinstance(value, dict | list):
        what = f"new values of {key.replace('_', ' ')}"
    elif key in _COUNTED:
        noun, head = _counted(path)
        what, owner = f"{number(value)} {noun}{'s' * (number(value) != '1')}", owner_of(head)
    elif key in _TIMES:
        what = _with_article(f"{_TIMES[key]} of {_time(value)}")
    elif quantity == "payload":
        what = _with_article(f"{number(value)} {_UNITS.get(suffix, suffix)} payload")
    elif suffix in _UNITS:
        quantity = f"{quantity.replace('_', ' ')}{' rate' * (suffix == 'tph')}"
        what = _with_article(f"{quantity} of {number(value)} {_UNITS[suffix]}")
    else:
        what = f"{key.replace('_', ' ')} at {number(value)}"
    return f"{what} for {owner}" if owner else what


def _scaling(path: str, factor: float) -> str:
    head, _, key = path.rpartition(".")
    if key in _COUNTED:
        counted, head = _counted(path)
        noun = f"number of {counted}s"
    else:
        noun, head = ("demand", path) if head.endswith("mines") else (in_words(key), head)
    what = _with_article(f"{100 * abs(factor - 1):.3g}% {'rise' if factor >= 1 else 'cut'} in the {noun}")
    return f"{what} for {owner}" if (owner := owner_of(head).replace("*", "all")) else what


def description(edit: Edit) -> str:
    """Where the edit alone tells it. What another track is depends on its section."""
    length = f"{edit.length_m:,.0f} m" if edit.length_m else ""
    if edit.path is not None and edit.factor is not None:
        return _scaling(edit.path, edit.factor)
    if edit.path is not None:
        return _setting(edit.path, edit.to)
    if edit.add_to is not None:
        named = edit.item
        if isinstance(named, dict):
            named = next((named[key] for key in ("name", "kind", "section", "set") if named.get(key)), None)
        return f"adding {named or 'an item'} to the list '{edit.add_to.rpartition('.')[2]}'"
    if edit.remove is not None:
        return f"removing {edit.remove}"
    if edit.running_time is not None:
        time = _time(edit.run) if edit.factor is None else f"{edit.factor:.0%} of today's"
        return f"a running time of {time} in {edit.section}{f' for {edit.train}' if edit.train else ''}"
    return {
        "add_siding": f"a new siding{length and f' of {length}'} in {edit.section}",
        "lengthen": f"lengthening {edit.section} to {length}",
        "remove_siding": f"removing {edit.section}",
        "add_track": f"another track in {edit.section}",
        "add_signals": f"more signals in {edit.section}",
        "add_consist": f"another consist for {edit.add_consist}",
        "traffic": f"{number(edit.traffic)} times the traffic",
    }[edit.kind]


def repeated(label: str, count: int) -> str:
    return label if count == 1 else f"{label} {'twice' if count == 2 else f'{count} times'}"


def together(descriptions: Sequence[str]) -> str:
    """Neighbours that are for the same fleet or place name it once."""
    parts = [text.rpartition(" for ") for text in descriptions]
    shortened = [
        what if what and owner == following[2] and following[0] else what + word + owner
        for (what, word, owner), following in zip(parts, [*parts[1:], ("", "", "")], strict=False)
    ]
    return " and ".join(shortened)
