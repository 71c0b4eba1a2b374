"""Which key a column's heading stands for, and what its cells hold. Both come from the format's JSON Schema."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...errors import KeyPath
from ...schema.json_schema import Schema, scenario_schema
from ...schema.times import CLOCK_KEYS
from ...schema.units import unit_named, unit_of
from ..text import tidy
from .cells import CLOCK, Kind
from .grid import folded

_TIME_UNITS = {"min": "min", "minutes": "min", "hh_mm": CLOCK, "s": "s", "seconds": "s", "h": "h", "hours": "h"}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SHARE = re.compile(r"(.+?)[\s_]*[(\[]?(?:in )?(%|‰|per ?cent|per ?mille|mm/m)[)\]]?", re.IGNORECASE)
_UNIT_NAMES = {"miles": "mi", "mile": "mi", "feet": "ft", "metres": "m", "meters": "m", "tonnes": "t", "kph": "kmh"}


class Column(NamedTuple):
    path: KeyPath
    kind: Kind
    unit: str = ""
    """The unit of a time that its heading gives, or the unit of a number's key."""
    many: bool = False
    """Whether a cell may list several values."""
    given: str = ""
    """The unit of a number that its heading gives, where that is not the key's."""

    @property
    def is_time(self) -> bool:
        return self.kind in ("clock", "duration")


def forms(schema: Schema) -> Iterator[Schema]:
    """Each way to write a value."""
    if "$ref" in schema:
        yield from forms(scenario_schema()["definitions"][schema["$ref"].rpartition("/")[2]])
    elif "anyOf" in schema:
        for branch in schema["anyOf"]:
            yield from forms(branch)
    else:
        yield schema


def keys_of(shapes: Sequence[Schema]) -> list[str]:
    return list(dict.fromkeys(key for shape in shapes for key in shape.get("properties", ())))


def column_of(heading: str, shapes: Sequence[Schema], names: Mapping[str, str]) -> Column | None:
    """The column within a row of these shapes, or None. Dots lead into a key, as in run.coal or duration.median.

    `names` are the sections and classes so far, folded, so that headings may have them in any case.
    """
    heading = tidy(heading)
    if (share := _SHARE.fullmatch(heading)) and (given := unit_named(share[2])) in ("%", "‰"):
        column = column_of(share[1], shapes, names)
        return column._replace(given=given) if column and column.unit in ("‰", "share") else None
    if bracketed := _BRACKETED.fullmatch(heading):
        stem, unit = bracketed[1], folded(bracketed[2])
        timed = column_of(stem, shapes, names) if unit in _TIME_UNITS else None
        if timed and timed.is_time:
            return timed._replace(unit=_TIME_UNITS[unit])
        if (column := column_of(stem, shapes, names)) and column.unit and column.unit == unit_named(bracketed[2]):
            return column
        if unit in _UNIT_NAMES:
            return column_of(f"{stem} {_UNIT_NAMES[unit]}", shapes, names)
    path: list[str | int] = []
    steps = heading.split(".")
    while steps:
        # A name may itself have dots, as St. Olav has.
        whole = folded(".".join(steps)) in names and not keys_of(shapes)
        word, steps = (".".join(steps), []) if whole else (steps[0], steps[1:])
        key, shapes = _step(word.strip(), shapes, names)
        if not shapes:
            return None
        path.append(key)
    return _leaf(tuple(path), shapes)


def _step(word: str, shapes: Sequence[Schema], names: Mapping[str, str]) -> tuple[str | int, list[Schema]]:
    # Spaces and underscores do not count, so that StopPenalty is stop_penalty.
    key = {known.replace("_", ""): known for known in keys_of(shapes)}.get(folded(word).replace("_", ""))
    if key:
        return key, [
            form for shape in shapes if key in shape.get("properties", ()) for form in forms(shape["properties"][key])
        ]
    for shape in shapes:
        if word and shape.get("additionalProperties"):
            name = word if word in names.values() else names.get(folded(word), word)
            return name, list(forms(shape["additionalProperties"]))
        if word.isdecimal() and 1 <= int(word[:9]) <= shape.get("maxItems", 0):
            return int(word) - 1, list(forms(shape["items"]))
    return word, []


def _leaf(path: KeyPath, shapes: Sequence[Schema]) -> Column | None:
    items = [form for shape in shapes if "items" in shape for form in forms(shape["items"])]
    scalars = [shape for shape in (*shapes, *items) if shape.get("type") not in ("object", "array", "null")]
    if not scalars:
        return None
    first, many, key = scalars[0], any(item in scalars for item in items), str(path[-1])
    if first.get("title") == "Time":
        return Column(path, "clock" if key in CLOCK_KEYS else "duration", many=many)
    if first.get("title") == "Amount":
        return Column(path, "amount", many=many)
    if first.get("type") in ("number", "integer"):
        return Column(path, "number", unit_of(str(path[-2]) if key in ("forward", "backward") else key), many)
    if first.get("format") == "date":
        return Column(path, "date")
    is_choice = "enum" in first or "const" in first or first.get("type") == "boolean"
    return Column(path, "choice" if is_choice else "name", many=many)
