"""The edits that turn one written scenario into another."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any, TypeGuard

from ...scenarios.errors import KeyPath
from ...scenarios.paths import path_to
from ...scenarios.reading.salvage import Tree, copied
from ...scenarios.variants import apply_edits, unquoted

Edits = list[dict[str, Any]]
"""As a variant's file has them."""


def edits_between(before: Mapping[str, Any], after: Mapping[str, Any]) -> Edits:
    tree: Tree = copied(before)
    edits = []
    for kind, keys, rest in _differences((), unquoted(before), unquoted(after)):
        # An edit may rename an item or move those after it, so each path is found in what the earlier ones left.
        edits.append({kind: path_to(tree, keys), **rest})
        apply_edits(tree, edits[-1:])
    return edits


def _differences(keys: KeyPath, before: Any, after: Any) -> Iterator[tuple[str, KeyPath, Tree]]:
    if before == after:
        return
    if isinstance(before, dict) and isinstance(after, dict) and not any("." in key for key in after.keys() - before):
        for key in before:
            if before[key] is not None and after.get(key) is None:
                yield "remove", (*keys, key), {}
        for key in after:
            if after[key] is not None:
                yield from _differences((*keys, key), before.get(key), after[key])
    elif _holds_entries(after) and (before is None or _holds_entries(before)):
        yield from _differences_of_lists(keys, before or [], after)
    else:
        yield "set", keys, {"to": after}


def _holds_entries(value: Any) -> TypeGuard[list[Any]]:
    """A line may begin and end with bare names."""
    return isinstance(value, list) and (not value or any(isinstance(item, dict) for item in value))


def _differences_of_lists(keys: KeyPath, before: list[Any], after: list[Any]) -> Iterator[tuple[str, KeyPath, Tree]]:
    pairs = paired(before, after)
    kept = [(old, new) for old, new in pairs if old is not None and new is not None]
    if any(new != place for place, (_, new) in enumerate(kept)):
        yield "set", keys, {"to": after}
        return
    for old, new in kept:
        yield from _differences((*keys, old), before[old], after[new])
    yield from (("remove", (*keys, old), {}) for old, new in reversed(pairs) if old is not None and new is None)
    yield from (("add_to", keys, {"item": item}) for item in after[len(kept) :])


def paired(before: Sequence[Any], after: Sequence[Any]) -> list[tuple[int | None, int | None]]:
    """The places of each item in both lists, in order. An item that only one has is None in the other."""

    def label(item: Any) -> str:
        return repr(item.get("name", item) if isinstance(item, dict) else item)

    matcher = SequenceMatcher(None, list(map(label, before)), list(map(label, after)), autojunk=False)
    pairs: list[tuple[int | None, int | None]] = []
    for _, first, last, first_new, last_new in matcher.get_opcodes():
        shared = min(last - first, last_new - first_new)
        pairs += [(first + step, first_new + step) for step in range(shared)]
        pairs += [(old, None) for old in range(first + shared, last)]
        pairs += [(None, new) for new in range(first_new + shared, last_new)]
    return pairs


def with_value(tree: Any, keys: Sequence[str | int], value: Any) -> Any:
    """A copy with that value at those keys, or with nothing there if it is None. It shares the rest."""
    if not keys:
        return value
    key, *rest = keys
    if isinstance(key, int):
        items = tree if isinstance(tree, list) else []
        item = with_value(items[key] if key < len(items) else None, rest, value)
        return [*items[:key], *([] if item is None else [item]), *items[key + 1 :]]
    entries = tree if isinstance(tree, Mapping) else {}
    item = with_value(entries.get(key), rest, value)
    return {name: one for name, one in {**entries, key: item}.items() if name != key or item is not None}
