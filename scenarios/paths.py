"""The paths of edits: which values of a written scenario a path names, and how to set, scale or remove them."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel

from ..networks.edits import EditError
from .errors import closest, spelt, suggestion
from .reading.salvage import Tree, copied
from .schema.distributions import Distribution
from .schema.fields import CHECKING_ACROSS_KEYS
from .schema.scenario import MineSpec, ScenarioSpec, SectionSpec
from .schema.times import parse_minutes
from .schema.trains import StopSpec
from .schema.units import in_any_unit

EVERY = "*"
_EITHER = (("trips", "tonnes_a_year"), ("to", "for"))
"""Keys that say one thing in two ways. To set one removes the other."""
_BARE = {"mines": ("trips", MineSpec), "stops": ("dwell", StopSpec)}
"""Under these keys, a bare value stands for a mapping with one key."""


class Match(NamedTuple):
    """One value that a path names. It holds for any copy of the tree whose lists have the same items."""

    path: str
    """With a name in place of each `*`."""
    keys: tuple[Any, ...]
    value: Any = None
    """As the scenario reads it: a time in minutes, a `Distribution`, or the default. None if it has none."""
    is_count: bool = False


class _Node(NamedTuple):
    match: Match
    written: Any


class _NoSuchStep(EditError):
    def __init__(self, parent: Match, step: str, rest: str, names: Collection[str]) -> None:
        super().__init__(f"there is no '{step}' to change. {suggestion(step, names)}")
        self.depth, near = len(parent.keys), closest(step, names)
        self.nearest = near and ".".join(filter(None, (parent.path, near, rest)))


def matches(tree: Mapping[str, Any], path: str) -> list[Match]:
    """Every value that the path names, or an EditError with the nearest path if there is none."""
    checking = CHECKING_ACROSS_KEYS.set(False)  # A later edit may be what makes the keys agree.
    try:
        spec = ScenarioSpec.model_validate(tree)
    finally:
        CHECKING_ACROSS_KEYS.reset(checking)
    misses: list[_NoSuchStep] = []
    if found := list(_walk(_Node(Match("", (), spec), tree), path, False, misses)):
        return found
    miss = max(misses, key=lambda miss: (miss.depth, bool(miss.nearest)), default=None)
    if miss is None:
        raise EditError(f"'{path}' matches nothing, since no item has that value. Name the item in place of '*'")
    raise EditError(
        f"'{path}' matches nothing: {miss}{f' The nearest path is {miss.nearest}.' if miss.nearest else ''}"
    )


def set_path(tree: Tree, path: str, to: Any = None, factor: float | None = None) -> None:
    for match in _as_written(tree, path) if factor is None else matches(tree, path):
        set_match(tree, match, to, factor)


def add_to_path(tree: Tree, path: str, item: Any) -> None:
    for match in _as_written(tree, path):
        if not isinstance(items := written_at(tree, match.keys) or [], list):
            raise EditError(f"'{match.path}' is not a list. Use 'set' to change it")
        set_match(tree, match, [*items, item])


def remove_path(tree: Tree, path: str) -> None:
    removals = []
    for match in _as_written(tree, path):
        parent, last = written_at(tree, match.keys[:-1]), match.keys[-1]
        spellings = in_any_unit(last) if isinstance(parent, dict) else [last]
        removals += [(parent, key) for key in spellings if isinstance(parent, list) or key in _children(parent)]
    if not removals:
        raise EditError(f"'{path}' is not written in the scenario, so it cannot be removed. Check the path")
    for parent, key in reversed(removals):
        del parent[key]


def written_at(tree: Any, keys: Sequence[Any]) -> Any:
    """None if nothing is."""
    for key in keys:
        is_item = isinstance(tree, list) and isinstance(key, int) and 0 <= key < len(tree)
        tree = tree[key] if is_item else tree.get(key) if isinstance(tree, Mapping) else None
    return tree


def path_to(tree: Mapping[str, Any], keys: Sequence[Any]) -> str:
    """The path that names what lies at those keys."""
    steps = []
    for depth, key in enumerate(keys):
        parent = written_at(tree, keys[:depth])
        steps.append(_items(parent)[key][0] if isinstance(parent, list) else str(key))
    is_in_section = tuple(keys[:2]) == ("network", "lines") and len(keys) > 4
    if is_in_section and section_entries(tree).get(steps[3]) == tuple(keys[2:4]):
        steps[:3] = ["sections"]
    return ".".join(steps)


def _as_written(tree: Tree, path: str) -> list[Match]:
    if EVERY in path.split("."):
        return matches(tree, path)
    # This needs nothing but the tree, which an earlier edit may have left unreadable for the moment.
    misses: list[_NoSuchStep] = []
    if not (found := list(_walk(_Node(Match("", ()), tree), path, False, misses))):
        raise misses[0]
    return found


def set_match(tree: Tree, match: Match, to: Any = None, factor: float | None = None) -> None:
    """Set the value `to` another, or multiply it by `factor`. The tree is changed in place."""
    parent: Any = tree
    *steps, last = match.keys
    for depth, key in enumerate(steps):
        parent[key] = _as_mapping(match.keys[: depth + 1], parent[key], match.keys[depth + 1])
        parent = parent[key]
    if factor is not None:
        spellings = in_any_unit(last) if isinstance(parent, dict) else ()
        last = next((key for key in spellings if parent.get(key) is not None), last)
        written = parent.get(last) if isinstance(parent, dict) else parent[last]
        parent[last] = _scaled(match, written, factor)
        return
    if isinstance(parent, dict):
        if last == "wagons":
            parent.pop("payload_t", None)
        for other in next((keys for keys in _EITHER if last in keys), in_any_unit(last)):
            if other != last:
                parent.pop(other, None)
    parent[last] = copied(to)


def section_entries(tree: Mapping[str, Any]) -> dict[str, tuple[str, int]]:
    """The line on which each section is defined, and its place there."""
    return {
        str(entry["name"]): (name, place)
        for name, line in tree["network"]["lines"].items()
        for place, entry in enumerate(line)
        if isinstance(entry, Mapping) and "name" in entry
    }


def item_named(items: list[Any], name: str) -> Any:
    if (key := _key_of(items, name)) is None:
        raise _NoSuchStep(Match("", ()), name, "", _children(items))
    return items[key]


def _walk(node: _Node, path: str, after_star: bool, misses: list[_NoSuchStep]) -> Iterator[Match]:
    if not path:
        if not after_star or node.match.value not in (None, (), {}):
            yield node.match
        return
    if not node.match.keys and path.partition(".")[0] == "tables":
        raise EditError("tables are read before any edit. Set the value itself, as in trains.NAME.depart")
    if not node.match.keys and path.startswith("sections.") and path.count(".") > 1:
        yield from _walk_sections(node, path.removeprefix("sections."), misses)
        return
    node = node._replace(written=_as_mapping(node.match.keys, node.written, path))
    names = _children(node.written)
    step, rest = _first_step(path, names)
    if step == EVERY and EVERY not in names:
        for name, key in _items(node.written):
            yield from _walk(_child(node, key, name), rest, True, misses)
    elif (key := _key_of(node.written, step)) is not None:
        yield from _walk(_child(node, key, step), rest, after_star, misses)
    elif not rest and isinstance(node.written, dict) and _may_have(node.match.value, step, after_star):
        yield from _walk(_child(node, step, step), rest, after_star, misses)
    else:
        misses.append(_NoSuchStep(node.match, step, rest, [*names, *(() if rest else _fields(node.match.value))]))


def _walk_sections(root: _Node, path: str, misses: list[_NoSuchStep]) -> Iterator[Match]:
    entries = section_entries(root.written)
    step, rest = _first_step(path, entries)
    is_star = step == EVERY and EVERY not in entries
    if not is_star and (step := spelt(step, entries)) not in entries:
        raise EditError(f"unknown section '{step}'. {suggestion(step, entries)}")
    lines = _child(_child(root, "network", ""), "lines", "")
    for name in entries if is_star else [step]:
        line, place = entries[name]
        section = _child(_child(lines, line, ""), place, "")
        yield from _walk(section._replace(match=section.match._replace(path=f"sections.{name}")), rest, is_star, misses)


def _as_mapping(keys: tuple[Any, ...], written: Any, step: Any) -> Any:
    """What is written at `keys`, in the form in which it has `step` as a key."""
    if written is None:
        return {}
    if len(keys) > 1 and keys[-2] in _BARE and not isinstance(written, dict):
        key, spec = _BARE[keys[-2]]
        return {key: written} if step in _field_names(spec) else written
    return written


def _children(parent: Any) -> dict[str, Any]:
    """The keys by their names in a path. An item of a list goes by its name, its kind, or its number."""
    if isinstance(parent, dict):
        return {str(key): key for key in parent}
    items = list(enumerate(parent)) if isinstance(parent, list) else []
    return {str(item.get("name", item.get("kind"))): n for n, item in reversed(items) if isinstance(item, dict)}


def _items(parent: Any) -> list[tuple[str, Any]]:
    if not isinstance(parent, list):
        return list(_children(parent).items())
    names = {number: name for name, number in _children(parent).items() if name != "None"}
    return [(names.get(number, str(number + 1)), number) for number in range(len(parent))]


def _key_of(parent: Any, step: str) -> Any:
    names = _children(parent)
    if isinstance(parent, list) and step.isdecimal() and step not in names and 1 <= int(step) <= len(parent):
        return int(step) - 1
    return names.get(spelt(step, names))


def _first_step(path: str, names: Collection[str]) -> tuple[str, str]:
    """And the rest of the path. A name may have dots of its own."""
    step = max((name for name in names if f"{path}.".startswith(f"{name}.")), key=len, default=path.partition(".")[0])
    return step, path[len(step) + 1 :]


def _field_names(spec: type[BaseModel]) -> dict[str, str]:
    return {key: name for name, field in spec.model_fields.items() for key in in_any_unit(field.alias or name)}


def _fields(value: Any) -> dict[str, str]:
    """Each key that may be written in a mapping, and its field."""
    return _field_names(type(value)) if isinstance(value, BaseModel) else {}


def _may_have(value: Any, key: str, after_star: bool) -> bool:
    return key in _fields(value) if isinstance(value, BaseModel) else not after_star


def _child(node: _Node, key: Any, name: str) -> _Node:
    parent, is_count = node.match.value, False
    if isinstance(parent, BaseModel) and (field := _fields(parent).get(key)):
        value = getattr(parent, field)
        is_count = field == "tracks" or _holds_int(type(parent).model_fields[field].annotation)
        if isinstance(parent, SectionSpec) and field == "blocks" and parent.kind == "track":
            value = value or 1
    elif isinstance(parent, Distribution) and parent.values and isinstance(key, int):
        value = parent.values[key]
    elif isinstance(parent, Mapping):
        value = parent.get(str(key))
    else:
        value = parent[key] if isinstance(parent, tuple) and isinstance(key, int) and key < len(parent) else None
    written = node.written.get(key) if isinstance(node.written, Mapping) else node.written[key]
    return _Node(Match(f"{node.match.path}.{name}".lstrip("."), (*node.match.keys, key), value, is_count), written)


def _holds_int(annotation: Any) -> bool:
    return annotation is int or any(map(_holds_int, get_args(annotation)))


def _scaled(match: Match, written: Any, factor: float) -> Any:
    value = match.value
    if value is None:
        raise EditError(f"'{match.path}' has no value to multiply. Give 'to' in place of 'factor'")
    if written is None:
        written = value.model_dump(exclude_none=True) if isinstance(value, Distribution) else value
    if isinstance(value, MineSpec | StopSpec) and isinstance(written, dict):
        amounts = ("trips", "tonnes_a_year", "dwell")
        return written | {key: _times(written[key], factor) for key in amounts if written.get(key) is not None}
    if match.is_count and not isinstance(written, list):
        return math.floor(_times(written, factor) + 0.5)
    if _is_amount(value) or isinstance(value, MineSpec | StopSpec):
        return _times(written, factor)
    if value is False and match.keys[-1] == "reversal":
        return written
    raise EditError(
        f"'{match.path}' is not a number, a time or a distribution, so 'factor' cannot multiply it. "
        "Name one value within it, or give 'to'"
    )


def _is_amount(value: Any) -> bool:
    if isinstance(value, Mapping | tuple):
        items = value.values() if isinstance(value, Mapping) else value
        return all(isinstance(item, int | float) for item in items)
    return isinstance(value, Distribution | int | float) and not isinstance(value, bool)


def _times(written: Any, factor: float) -> Any:
    """Each term of a distribution is in the unit of its draws, so to multiply them all scales the whole of it."""
    if isinstance(written, Mapping):
        return {key: item if key == "distribution" else _times(item, factor) for key, item in written.items()}
    if isinstance(written, list | tuple):
        return [_times(item, factor) for item in written]
    if written is None:
        return None
    text = str(written).strip()
    with suppress(ValueError):
        return round((float(text[:-1]) / 100 if text.endswith("%") else float(text)) * factor, 12)
    return round(parse_minutes(text) * factor, 12)
