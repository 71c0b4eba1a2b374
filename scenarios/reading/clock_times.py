"""How the moments of a scenario were written. A time of day, unlike a number of minutes, names no day."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..errors import KeyPath, Mistakes
from ..schema.fields import Spec
from ..schema.times import CLOCK_KEYS, DAY, clock, is_time_of_day, parse_minutes
from .salvage import Tree

SURELY_NEXT_DAY = 6 * 60
"""A time of day that lies more minutes than this before what it should follow is no slip, but the next day's."""

_WITH_POINT = re.compile(r"([12]?\d)\.([0-5]\d)")
_WITHOUT_COLON = re.compile(r"(1\d|2[0-3])([0-5]\d)")


def written(tree: Any, path: KeyPath) -> Any:
    with suppress(KeyError, IndexError, TypeError):
        for step in path:
            tree = tree[step]
        return tree
    return None


def days_behind(minutes: float, before: float) -> int:
    """By how many days a time of day has to be put off, to follow `before`."""
    return max(0, -int((minutes + SURELY_NEXT_DAY - before) // DAY))


def taken_as(was: float, now: float, why: str) -> str:
    day = "the next day" if round((now - was) / DAY) == 1 else "a later day"
    return f"{clock(was)} was taken as {day}, {why}; write {clock(now)} to say so."


def carry_closures_past_midnight(tree: Tree, mistakes: Mistakes) -> None:
    """A closure from 23:00 to 01:00 ends on the next day. That is settled before its keys are checked."""
    for number, closure in enumerate(tree["closures"] if isinstance(tree.get("closures"), list) else ()):
        if isinstance(closure, dict) and is_time_of_day(closure.get("to")):
            with suppress(ValueError):
                start, end = parse_minutes(closure.get("from")), parse_minutes(closure["to"])
                if days := days_behind(end, start):
                    closure["to"] = f"{days}d {closure['to']}"
                    why = f"since the closure begins at {clock(start)}"
                    mistakes.warn(("closures", number, "to"), taken_as(end, end + days * DAY, why), "next day")


def warn_of_numbers_like_clock_times(spec: Spec, tree: Tree, mistakes: Mistakes) -> None:
    """6.30 and 1430 are minutes, but among clock times they are hardly meant so."""
    texts = {path: str(written(tree, path)).strip() for path in _moments(spec, ())}
    keys_with_clocks = {(path[0], path[-1]) for path, text in texts.items() if ":" in text}
    others = [text for text in texts.values() if text != "0"]
    # Nobody writes a number of minutes as 6.30, unless a program does so for all of them, as in 6.00 and 7.85.
    all_pointed = all(map(_WITH_POINT.fullmatch, others)) and any(re.search(r"[1-5]0$", text) for text in others)
    for path, text in texts.items():
        parts = _WITH_POINT.fullmatch(text) if keys_with_clocks or all_pointed else None
        parts = parts or (_WITHOUT_COLON.fullmatch(text) if (path[0], path[-1]) in keys_with_clocks else None)
        if parts and float(text):
            mend = f"write {int(parts[1]):02}:{parts[2]} for the time of day, or {float(text):g}min"
            mistakes.warn(path, f"{text} is read as a number of minutes; {mend}.", "like a clock time")


def _moments(value: Any, path: KeyPath) -> Iterator[KeyPath]:
    """The path of each moment that is given, at any depth."""
    if isinstance(value, Spec):
        fields = type(value).model_fields
        for name, item in vars(value).items():
            if name in value.model_fields_set and not isinstance(item, str) and name not in ("network", "edits"):
                key = fields[name].alias or name
                if isinstance(item, float) and key in CLOCK_KEYS:
                    yield (*path, key)
                else:
                    yield from _moments(item, (*path, key))
    elif isinstance(value, dict | tuple):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _moments(item, (*path, step))
