"""A table of loops and their posts, as people keep it in a spreadsheet, as the text of a scenario file."""

import csv
import json
import math
import re
from typing import Any, NamedTuple

from ..building.scenario import checked_scenario
from ..errors import InputError, KeyPath, Mistakes, Place, sentence
from ..reading.tables.grid import folded
from ..reading.tables.numerals import Numerals
from ..reading.text import tidy
from ..variants import unquoted

_HEADINGS = {
    "post_mi": r"(?!.*(length|room|mph))(.*_)?(mi|miles?|milepost|mileage|mp)(_.*)?",
    "speed_mph": r"(.*_)?mph",
    "speed_kmh": r"(.*_)?(speed|kmh|kph)(_.*)?",
    "length_ft": r"(.*_)?(ft|feet)",
    "length_km": r"(.*_)?(length|room)(_.*)?_km",
    "length_mi": r"(.*_)?(length|room)(_.*)?_(mi|miles?)",
    "length_m": r"(.*_)?(length|room)(_(m|metres|meters))?",
    "post_km": r"(.*_)?(km|kilomet(re|er)s?)(_post)?|post|chainage|distance",
    "tracks": r"(number_of_)?(tracks|roads)",
    "kind": r"kind",
    "name": r"(.*_)?name|(passing_|crossing_)?(loop|siding|station|place|location|section)s?",
}
"""The first that fits names the column."""
_WITHOUT_HEADINGS = ("name", "post_km", "length_m")
_DAYS = 7


class Traffic(NamedTuple):
    trains_a_day: int
    """Each way."""
    length_m: float
    speed_kmh: float


def import_loops(table: str, source: str, name: str, traffic: Traffic) -> str:
    """The first and last rows are the ends of the line."""
    if not (1 <= traffic.trains_a_day <= 1000 and all(0 < value < math.inf for value in traffic)):
        raise InputError("Give 1 to 1,000 trains a day, and a length and a speed above 0.")
    mistakes = Mistakes(source)
    places, unused = _places(table, source, mistakes)
    ends, count = (places[0].get("name", ""), places[-1].get("name", "")), traffic.trains_a_day
    series = {"class": "freight", "every": round(1440 / count, 2), "count": _DAYS * count}
    trains = [
        {"name": "Out", "from": ends[0], "to": ends[1], **series},
        {"name": "Back", "from": ends[1], "to": ends[0], "depart": round(480 / count), **series},
    ]
    freight = {"length_m": traffic.length_m, "speed_kmh": traffic.speed_kmh, "stop_penalty": 2}
    cautions = ["The traffic is made up: evenly spaced trains that leave late at random. Replace it with your own."]
    cautions += [f"These columns of the table were not understood, and are left out: {', '.join(unused)}."] * bool(
        unused
    )
    lines = [
        f"name: {_flow(name)}",
        "# Every result repeats these as warnings. Delete each one when you have checked it.",
        "cautions:",
        *(f"  - {_flow(caution)}" for caution in cautions),
        "network:\n  lines:\n    # Each place has the post at its middle. Single track joins them.\n    main:",
        *(f"      - {_flow(place)}" for place in places),
        f"classes:\n  freight: {_flow(freight)}\ntrains:",
        *(f"  - {_flow(train)}" for train in trains),
        "# Without this, trains would always meet at the same places, and a loop anywhere else would seem useless.",
        f"disturbances:\n  - {{kind: late_departure, delay: {{mean: {round(360 / count, 1):g}}}}}",
    ]
    tree = {"network": {"lines": {"main": places}}, "classes": {"freight": freight}, "trains": trains}
    checked_scenario(tree, name, mistakes)
    return "\n".join(lines) + "\n"


def _places(table: str, source: str, mistakes: Mistakes) -> tuple[list[dict[str, Any]], list[str]]:
    """And the headings of the columns that are left out."""
    delimiter = next((mark for mark in "\t;|" if mark in table), ",")
    try:
        cut = enumerate(csv.reader(table.splitlines(), delimiter=delimiter, skipinitialspace=True), 1)
        rows = [(line, list(map(tidy, cells))) for line, cells in cut if "".join(cells).strip(" -:")]
    except csv.Error as error:
        raise InputError(f"{source}: cannot be read as a table ({error}).") from None
    keys, unused = _columns(rows[0][1] if rows else [], source)
    if keys:
        del rows[0]
    else:
        keys = list(_WITHOUT_HEADINGS)
        unused = [f"column {n + 1}" for n in range(len(keys), max((len(cells) for _, cells in rows), default=0))]
    if len(rows) < 2 or len(rows[0][1]) < 2:
        raise InputError(f"{source}: needs a row for each end of the line and each loop, with its name and its km.")
    places = [{key: cell for key, cell in zip(keys, cells, strict=False) if key and cell} for _, cells in rows]
    texts = (cell for place in places for key, cell in place.items() if key != "name")
    numerals = Numerals.of(texts, delimiter)
    for number, ((line, _), place) in enumerate(zip(rows, places, strict=True)):
        path: KeyPath = ("network", "lines", "main", number)
        mistakes.comes_from(path, lambda _, line=line: Place(source, line, f"row {line}"))
        for key in place.keys() - {"name", "kind"}:
            try:
                place[key] = unquoted(numerals.plain(place[key]))
            except ValueError as error:
                mistakes.add(path, sentence(error))
    mistakes.raise_any()
    return places, unused


def _columns(cells: list[str], source: str) -> tuple[list[str], list[str]]:
    """The key of each heading, and the headings without one. Both are empty if the row holds figures."""
    if any(re.fullmatch(r"-?[\d., ]+", cell) for cell in cells) or len(cells) < 2:
        return [], []
    keys = [next((key for key, form in _HEADINGS.items() if re.fullmatch(form, folded(cell))), "") for cell in cells]
    if "name" not in keys and not keys[0]:
        keys[0] = "name"
    keys = [key if key not in keys[:place] else "" for place, key in enumerate(keys)]
    if not {"post_km", "post_mi"} & set(keys):
        raise InputError(f"{source}: no column tells where the loops lie. Head one with 'km' or 'mile'.")
    return keys, [cell for cell, key in zip(cells, keys, strict=True) if cell and not key]


def _flow(value: Any) -> str:
    """On one line, with text in quotes so that it stays text."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_flow(item)}' for key, item in value.items())}}}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:.10g}"
