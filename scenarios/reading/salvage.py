"""Check a file against its schema, and keep what is sound, so that the same run can check what it means.

Each wrong value is left out or, where something has to be there, replaced by a stand-in. Nothing is ever run from the
outcome: the mistakes are raised first.
"""

from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from typing import Any

from pydantic import ValidationError

from ..errors import STAND_IN, KeyPath, Mistakes, spelt
from ..schema.fields import CHECKING_ACROSS_KEYS, SpecT, complaints
from ..schema.json_schema import scenario_schema

Tree = dict[str, Any]

_LEAVE_OUT = object()


def copied(value: Any) -> Any:
    """Plain mappings and lists, none of which is shared between two places."""
    if isinstance(value, Mapping):
        return {key: copied(item) for key, item in value.items()}
    if hasattr(value, "columns") and hasattr(value, "notna"):
        # A DataFrame is a list of entries, and an empty cell is a key that is left out.
        rows = zip(value.to_dict("records"), value.notna().to_numpy().tolist(), strict=True)
        return [
            {key: copied(row[key]) for key, is_there in zip(row, there, strict=True) if is_there} for row, there in rows
        ]
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, timedelta):
        return value / timedelta(minutes=1)
    return [copied(item) for item in value] if isinstance(value, list | tuple) else value


def salvage(spec: type[SpecT], tree: Tree, mistakes: Mistakes) -> tuple[SpecT, Tree]:
    """The checked mapping and its tree. If it has mistakes, they are noted, and these are what could be kept."""
    try:
        return spec.model_validate(tree), tree
    except ValidationError as error:
        if _respell_keywords(respelt := copied(tree)):
            return salvage(spec, respelt, mistakes)
        for path, message in complaints(error):
            mistakes.add(path, message, unless_spoilt=[path])
    tree = copied(tree)
    tries: Counter[KeyPath] = Counter()
    checking = CHECKING_ACROSS_KEYS.set(False)
    try:
        while True:
            try:
                return spec.model_validate(tree), tree
            except ValidationError as error:
                culprits = dict(_culprit(tree, path) for path, _ in complaints(error))
                for path, parent in culprits.items():
                    if not path or not _replace(parent, path, tries, mistakes):
                        mistakes.raise_any()
                        raise
    finally:
        CHECKING_ACROSS_KEYS.reset(checking)


@cache
def _keywords() -> dict[str, set[str]]:
    """For each key that takes one of a few words, those words."""
    words: dict[str, set[str]] = {}
    for definition in scenario_schema()["definitions"].values():
        for key, schema in definition.get("properties", {}).items():
            for form in schema.get("anyOf", [schema]):
                if choices := [choice for choice in form.get("enum", [form.get("const")]) if isinstance(choice, str)]:
                    words.setdefault(key, set()).update(choices)
    return words


def _respell_keywords(node: Any) -> bool:
    """Correct the likes of `kind: Siding`. False if there are none."""
    changed = False
    for key, value in node.items() if isinstance(node, dict) else enumerate(node if isinstance(node, list) else ()):
        if isinstance(value, str) and key in _keywords():
            node[key] = spelt(value, _keywords()[str(key)])
            changed |= node[key] != value
        changed |= _respell_keywords(value)
    return changed


def _culprit(tree: Tree, path: KeyPath) -> tuple[KeyPath, Any]:
    """As much of the path as was written, or is a missing key, and what holds its end. Shorthands end paths early."""
    parent, node = None, tree
    for depth, step in enumerate(path):
        if isinstance(node, dict) and step not in node and step != "[key]":
            return path[: depth + 1], node
        is_item = isinstance(node, list) and isinstance(step, int) and step < len(node)
        if step == "[key]" or not (isinstance(node, dict) or is_item):
            return path[:depth], parent
        parent, node = node, node[step]  # pyright: ignore[reportArgumentType, reportCallIssue]
    return path, parent


def _replace(parent: Any, path: KeyPath, tries: Counter[KeyPath], mistakes: Mistakes) -> bool:
    """Put the next stand-in at `path`. False when none is left."""
    key: Any = path[-1]
    name = f"{STAND_IN}{len(tries)}"
    if isinstance(parent, list):
        # An item keeps its place, so that those after it keep their numbers.
        stand_ins: list[Any] = [{}, name, "1", {"kind": "breakdown", "at": "1"}]
    else:
        stand_ins = [_LEAVE_OUT, name, "1", {}, {name: "1"}]
        tries[path] += tries[path] == 0 and key not in parent
    if tries[path] >= len(stand_ins):
        return False
    given = parent[key] if isinstance(parent, list) else parent.get(key)
    mistakes.spoil(path, [key, given])
    if stand_ins[tries[path]] is _LEAVE_OUT:
        del parent[key]
    else:
        parent[key] = stand_ins[tries[path]]
    tries[path] += 1
    return True
