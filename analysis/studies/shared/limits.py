"""A limit, and the reliefs that were tried."""

from collections.abc import Callable

import pandas as pd

from ...experiments.measuring.intervals import Interval
from ...experiments.searching.limit import SLIGHT, Limit
from ...experiments.searching.reliefs import Relief
from .amounts import counted, listed

_NEARLY_FULL = 85
_NAMES = {
    "fleet": "the fleet {place}",
    "stretch": "{place}",
    "production": "the production of {place}",
    "recharge": "the loading and recharge at {place}",
    "berths": "the loading of ships at {place}",
    "pile": "the room for {product} at {place}",
}


def name_of(relief: Relief) -> str:
    return _NAMES[relief.kind].format(place=relief.place, product=relief.product)


def _relieving(relief: Relief) -> str:
    return relief.change.description


def sentences(limit: Limit, noun: str, total: float, shown: Callable[[Interval], str]) -> str:
    """`noun` is what the study calls it."""
    if not limit.binding:
        tried = counted(len(limit.tried), "place")
        return (
            f"No {noun} was found. The study added capacity at {tried}, and none gained {SLIGHT:.0%}, "
            "alone or together."
        )
    first, names = limit.binding[0], listed(list(dict.fromkeys(map(name_of, limit.binding))))
    if limit.only_together:
        said = f"The {noun} is a tie between {names}. No one of them is shown to add {SLIGHT:.0%} by itself, but "
        said += f"{listed(list(map(_relieving, limit.binding)))} would together add {shown(limit.gain)}."
    elif names != name_of(first):
        gains = [
            f"{_relieving(relief)} would add {shown(gain)}" for relief, gain in limit.tried if relief in limit.binding
        ]
        said = f"The {noun} is a tie between {names}: {listed(gains)}."
    else:
        said = f"The {noun} is {names}: {_relieving(first)} would add {shown(limit.gain)}."
    helping = [trial for trial in limit.tried if trial[0] not in limit.binding and trial[1].mean >= SLIGHT * total]
    if following := next((trial for trial in helping if trial[1].low > 0), None):
        said += f" Next, {_relieving(following[0])} would add {shown(following[1])}."
    elif full := [
        name_of(relief) for relief, _ in limit.tried if relief not in limit.binding and relief.used >= _NEARLY_FULL
    ]:
        said += f" There is also little room to spare in {listed(list(dict.fromkeys(full)), 3)}."
    return said + " The runs leave that in doubt, and more replications would settle it." * (not limit.is_sure)


def table(limit: Limit | None, measure: str, digits: int) -> pd.DataFrame:
    """Those that bind first."""
    rows = [
        (relief.kind, relief.place, relief.used, relief.change.action, *gain[:3], relief in limit.binding)
        for relief, gain in (limit.tried if limit else ())
        if limit
    ]
    found = pd.DataFrame(rows, columns=["kind", "place", "used", "change", measure, "low", "high", "binds"])
    found = found.round(dict.fromkeys([measure, "low", "high"], digits) | {"used": 2})
    return found.sort_values("binds", ascending=False, kind="stable", ignore_index=True)
