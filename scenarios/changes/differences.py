"""How one railway differs from another, in the words that a finding uses."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..scenario import Scenario
from ..variants import Edit, edit_of
from .descriptions import description, in_words, owner_of, repeated

_ADDED = {
    "trains": "more trains",
    "closures": "more closures",
    "disturbances": "more disturbances",
    "breakdowns": "more breakdowns",
    "prices": "its prices",
    "dispatcher": "its dispatcher",
    "start": "its starting date",
    "now": "its state at the start",
}
_IGNORED = ("name", "format", "uncertain", "known")


def named(path: str) -> str:
    """Such as "the size of Coal" for fleets.Coal.size."""
    head, _, key = path.rpartition(".")
    owner = owner_of(head)
    return f"the {in_words(key)} of {owner}" if owner else in_words(key)


def changes_of_a_variant(edits: Iterable[Edit], written: Mapping[str, Any]) -> tuple[str, ...]:
    counts = Counter(map(description, edits))
    return *(repeated(*edit) for edit in counts.items()), *(words for key, words in _ADDED.items() if written.get(key))


def differences_between(base: Scenario, other: Scenario) -> list[str]:
    """Nothing for a format that has no keys to compare."""
    if other.extension and other.extension.base == base.name and other.extension != base.extension:
        return list(other.extension.changes)
    if base.tree is None or other.tree is None:
        return []
    before, after = (_by_name(scenario.tree or {}) for scenario in (base, other))
    return list(dict.fromkeys(_differences(before, after, "")))


def _by_name(tree: Mapping[str, Any]) -> dict[str, Any]:
    """With the sections of all lines together, as the paths of edits have them."""
    network = dict(tree.get("network") or {})
    sections = [section for line in network.pop("lines", {}).values() for section in line if isinstance(section, dict)]
    # An edit writes the default kind out, which changes nothing.
    sections = [{key: value for key, value in one.items() if (key, value) != ("kind", "track")} for one in sections]
    return {key: value for key, value in tree.items() if key not in _IGNORED} | {
        "network": network,
        "sections": sections,
    }


def _keyed(value: Any) -> Mapping[str, Any] | None:
    if isinstance(value, Mapping):
        return value
    if isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
        names = [str(item.get("name") or item.get("kind") or item.get("section") or "") for item in value]
        if all(names) and len(set(names)) == len(names):
            return dict(zip(names, value, strict=True))
    return None


def _differences(before: Any, after: Any, path: str) -> Iterator[str]:
    if before == after:
        return
    old, new = _keyed([] if before is None else before), _keyed([] if after is None else after)
    if old is None or new is None:
        yield f"leaving out {named(path)}" if after is None else description(edit_of(set=path, to=after))
        return
    for key in dict.fromkeys([*new, *old]):
        is_item = isinstance(new.get(key, old.get(key)), Mapping) and (key not in old or key not in new)
        if is_item and path and "." not in path:
            yield f"{'adding' if key in new else 'removing'} {str(key).replace('_', ' ')} ({path.replace('_', ' ')})"
        else:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}" if path else str(key))
