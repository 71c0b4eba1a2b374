"""Parse JSON and take it apart, with a plain message wherever it is not as the format asks."""

import json
import re
from collections.abc import Iterator
from collections.abc import Set as AbstractSet
from contextlib import contextmanager
from typing import Any

from ...dispatch.problem import NEVER
from ..errors import InputError, sentence, suggestion

_KEY_OR_BRACE = re.compile(r'("(?:[^"\\]|\\.)*")\s*(:)?|[{}]')
_WHOLE = re.compile(r'\[?("-?\d+"|-?\d+\.0).*')
_LONGEST_SHOWN = 40


class _RepeatedKeyError(Exception):
    pass


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except _RepeatedKeyError:
        key, line = _first_repeat(text)
        raise InputError(f"{source}, line {line}: the key '{key}' is given twice in one object. Remove one.") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}. {_mend(error)}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: is nested too deeply, or holds too long a number. Check the file.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        raise _RepeatedKeyError
    return entry


def _first_repeat(text: str) -> tuple[str, int]:
    """The key and its line, which the parser does not tell."""
    open_objects: list[set[str]] = []
    for match in _KEY_OR_BRACE.finditer(text):
        if match[0] == "{":
            open_objects.append(set())
        elif match[0] == "}":
            open_objects.pop()
        elif match[2]:
            key = json.loads(match[1])
            if key in open_objects[-1]:
                return key, text.count("\n", 0, match.start()) + 1
            open_objects[-1].add(key)
    raise AssertionError("the parser met a repeated key")


def _mend(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one."
    if (before.endswith(",") and after.startswith(("]", "}"))) or "trailing comma" in error.msg:
        return "Remove the comma after the last item."
    if after.startswith(("'", "\u201c", "\u201d")):
        return 'Use plain double quotes (").'
    if after.startswith("```"):
        return "Remove the lines of backticks around it."
    if not error.doc.strip():
        return "The file is empty; write it again."
    if error.msg == "Extra data":
        return "A file holds one document; remove what follows it."
    return "Check that the file is complete."


class FormatError(Exception):
    """What is wrong and how to mend it. `within` adds where, and `reading` in which file."""

    place: tuple[str, ...] = ()


@contextmanager
def within(place: str) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        error.place = (place, *error.place)
        raise


@contextmanager
def reading(source: str) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise InputError(f"{source}, {', '.join(error.place) or 'top level'}: {sentence(error)}") from None


def mapping(entry: Any, keys: AbstractSet[str]) -> dict[str, Any]:
    """An object with no key but these."""
    if type(entry) is not dict:
        raise FormatError(f"must be an object with the keys {', '.join(sorted(keys))}")
    if not entry.keys() <= keys:
        unknown = min(entry.keys() - keys)
        raise FormatError(f"unknown key '{unknown}'. {suggestion(unknown, sorted(keys))}")
    return entry


def wrong(entry: dict[str, Any], key: str, expected: str) -> FormatError:
    """The error for a key that is missing, or holds something else."""
    if key not in entry:
        return FormatError(f"'{key}' is missing. Add it, as {expected}")
    shown = json.dumps(entry[key], ensure_ascii=False)
    cut = shown if len(shown) <= _LONGEST_SHOWN else f"{shown[:_LONGEST_SHOWN]}..."
    mend = ". Write it with no quotes and no decimal point" if "whole" in expected and _WHOLE.fullmatch(cut) else ""
    return FormatError(f"'{key}' must be {expected}, not {cut}{mend}")


def listed(entry: dict[str, Any], key: str, *, optional: bool = False) -> list[Any]:
    value = entry.get(key)
    if type(value) is list:
        return value
    if optional and value is None:
        return []
    raise wrong(entry, key, "a list")


def whole(entry: dict[str, Any], key: str, default: int | None = None, least: int = 0, most: int = NEVER) -> int:
    value = entry.get(key, default)
    if type(value) is not int or not least <= value <= most:
        limit = f" up to {most:,}" if type(value) is int and value > most else " from 0 up" * (least == 0)
        raise wrong(entry, key, f"a whole number{limit}")
    return value
