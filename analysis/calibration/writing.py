"""The calibrated scenario as a file, with comments for the person who will change it."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from ruamel.yaml import YAML

from ...scenarios.scenario import Scenario
from ...scenarios.variants import as_yaml
from ..results.rounding import figure
from .model import Delays, Entry
from .places import DEPARTURE, DWELL, RUNNING

_TITLES = {DEPARTURE: "Late starts", RUNNING: "Slow running", DWELL: "Long stops"}
_KEY = (
    "Times are minutes. Each line below is primary delay only: the simulation makes the waits for other trains itself. "
    "'probability' is the share of trains that lose any time in a section, and a delay with only a mean is "
    "exponential. 'correlation' is the share of the variation that is common to a day, or to a train. "
    "Places with few times lean on the others."
)


def commented(
    base: Scenario,
    finding: str,
    fitted: list[tuple[Delays, list[Entry]]],
    table: pd.DataFrame,
    dates: list[str],
    spread: Sequence[float],
) -> str:
    """`base` has the fitted times and the disturbances that are kept, and `table` a row for each place."""
    tree = dict(base.tree or {})
    kept = tree.pop("disturbances", ())
    lines = [
        *_comment(finding),
        *_retimed(table),
        as_yaml(replace(base, tree=tree, steps=())),
        *_comment(_KEY),
        "disturbances:",
    ]
    lines += ["  # Kept from the input", *map(_item, kept)] if kept else []
    for delays, entries in fitted:
        lines += [f"  # {_TITLES[delays.kind]}"] if entries else []
        for spec, places in entries:
            note = _seen(table.loc[places]) if places else f"Rare incidents: those of over {delays.long:g} min, as seen"
            lines += [*_comment(note, "  #   "), _item(spec)]
    varied = {"day_spread": [round(own, 2) for own in spread]} if spread else {}
    lines += ["  # No delay: it tells validate which days the fit has seen, and how much they varied"]
    lines += [_item({"kind": DEPARTURE, "name": "record", "delay": 0, "fitted_to": dates} | varied)]
    return "\n".join(lines) + "\n"


def _retimed(table: pd.DataFrame) -> Iterator[str]:
    changed = table[table["fitted"] != table["planned"]].dropna(subset="planned")
    yield "#"
    if changed.empty:
        yield "# The record bears out the input's running times and dwells as the least that trains take."
        return
    yield "# The record contradicts these times of the input. The new ones are each train's own 'run' or 'dwell'."
    for row in changed.to_dict("records"):
        yield from _comment(f"{_name(row)}: {row['kind']} {row['planned']:g} is now {row['fitted']:g}", "#   ")


def _name(row: dict[Any, Any]) -> str:
    where = f"{row['from']} to {row['to']}" if row["kind"] == RUNNING else row["from"]
    return f"{where} ({row['class']})" if row["class"] else where


def _seen(rows: pd.DataFrame) -> str:
    names = list(dict.fromkeys(map(_name, rows.to_dict("records"))))
    listed = "; ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")
    return f"{listed}: {figure(rows['everyday_delay'].mean())} min a train, from {rows['times'].sum():,} times"


def _comment(text: str, lead: str = "# ") -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 120, initial_indent=lead, subsequent_indent=lead)


def _item(spec: Any) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.default_flow_style, writer.width = True, 1_000_000
    writer.sort_base_mapping_type_on_output = False  # pyright: ignore[reportAttributeAccessIssue]
    writer.dump(spec, text)
    return f"  - {text.getvalue().strip()}"
