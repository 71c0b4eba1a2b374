"""A limit, and the reliefs that were tried. `noun` is what a study calls the limit."""

from collections.abc import Iterator

import pandas as pd

from ....scenarios.formats.wording import counted
from ...experiments.measuring.intervals import Interval
from ...experiments.searching.limit import SLIGHT, Limit
from ...experiments.searching.reliefs import Relief
from ...findings.charts import Bar, Bars
from ...findings.finding import Statement, Table, says
from ...findings.quantity import PERCENT, Unit
from .amounts import capitalised, listed

_NEARLY_FULL, _MOST_TIED = 85, 4
_NAMES = {
    "fleet": "the fleet {place}",
    "stretch": "{place}",
    "closure": "the closing of {place}",
    "production": "the production of {place}",
    "recharge": "the loading and recharge at {place}",
    "berths": "the loading of ships at {place}",
    "pile": "the room for {product} at {place}",
}


def name_of(relief: Relief) -> str:
    return _NAMES[relief.kind].format(place=relief.place, product=relief.product)


def _use_of(relief: Relief) -> float | None:
    """A closure is ranked by the fullest track that it shuts, which is no use of its own."""
    return None if relief.change.kind == "no_closures" else relief.used


def names_in(limit: Limit | None) -> list[str]:
    return list(dict.fromkeys(map(name_of, limit.binding))) if limit else []


def limit_in_words(limit: Limit | None, is_held_by_the_timetable: bool) -> str:
    """Nothing, if none was found."""
    names = listed(names_in(limit))
    if is_held_by_the_timetable:
        return f"the room that timetabled trains need{f' in {names}' if names else ''}"
    return names


def verdicts(limit: Limit, noun: str) -> list[str]:
    """Clauses for a headline, the fullest first."""
    if not (names := names_in(limit)):
        return [f"no {noun} was found"]
    if names[1:]:
        return [f"the {noun} is a tie between {tied}" for tied in (listed(names, 3), counted(len(names), "place"))]
    return [f"the {noun} is {names[0]}"]


def evidence(limit: Limit, noun: str, total: float, unit: Unit) -> Iterator[Statement]:
    def adds(relief: Relief, gain: Interval, lead: str = "") -> Statement:
        text = f"{lead}{relief.change.description} would add {unit(gain):interval}."
        return says(capitalised(text), place=relief.place, change=relief.change.action, gain=unit(gain))

    if not limit.binding:
        tried = counted(len(limit.tried), "place")
        yield says(f"The study added capacity at {tried}, and none gained {SLIGHT:.0%}, alone or together.")
        return
    if limit.only_together:
        changes, gain = listed([relief.change.description for relief in limit.binding]), unit(limit.gain)
        text = f"The {noun} is a tie between {listed(names_in(limit))}. No one of them is shown to add {SLIGHT:.0%} by "
        text += f"itself, but {changes} would together add "
        yield says(f"{text}{gain:interval}.", places=[relief.place for relief in limit.binding], gain=gain)
    elif names_in(limit)[1:]:
        yield says(f"The {noun} is a tie between {listed(names_in(limit))}.", places=names_in(limit))
        yield from [adds(relief, gain) for relief, gain in limit.tried if relief in limit.binding][:_MOST_TIED]
    else:
        yield adds(limit.binding[0], limit.gain, f"The {noun} is {name_of(limit.binding[0])}, since ")
    others = [(relief, gain) for relief, gain in limit.tried if relief not in limit.binding]
    if following := next((trial for trial in others if trial[1].mean >= SLIGHT * total and trial[1].low > 0), None):
        yield adds(*following, "Next, ")
    elif full := list(dict.fromkeys(name_of(relief) for relief, _ in others if (_use_of(relief) or 0) >= _NEARLY_FULL)):
        yield says(f"There is also little room to spare in {listed(full, 3)}.", places=full)


def doubts(limit: Limit | None, noun: str) -> Iterator[Statement]:
    if limit and limit.binding and not limit.is_sure:
        yield says(f"The runs leave the {noun} in doubt, and more replications would settle it.")


def shown(limit: Limit, noun: str, unit: Unit) -> tuple[Table, Bars]:
    tried = sorted(limit.tried, key=lambda trial: trial[0] not in limit.binding)
    title, note = "What more capacity at each place would add", "Each change was simulated by itself."
    rows = [
        Bar(name=relief.change.description, value=unit(gain), is_marked=relief in limit.binding, is_sure=gain.low > 0)
        for relief, gain in tried
    ]
    table = Table(
        title=title,
        note=note,
        columns=["change", "use today", "gain", f"is the {noun}"],
        rows=[
            [row.name, PERCENT(_use_of(relief)), row.value, "yes" if row.is_marked else ""]
            for row, (relief, _) in zip(rows, tried, strict=True)
        ],
        marked=[place for place, row in enumerate(rows) if row.is_marked],
        repeats_a_chart=True,
    )
    return table, Bars(
        name="limits",
        title=title,
        note=note,
        measured="gain",
        rows=rows,
        marked_are=f"the {noun}",
        pale_are="may be no gain at all",
    )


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
