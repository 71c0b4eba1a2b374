"""The text of a scenario's own file once changes are written into it."""

import codecs
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...scenarios.building.network import section_of
from ...scenarios.errors import InputError
from ...scenarios.load import load_text
from ...scenarios.reading.salvage import Tree
from ...scenarios.reading.text import decode, is_workbook, read_bytes
from ...scenarios.reading.yaml_tree import read_tree
from ...scenarios.scenario import Scenario
from ...scenarios.schema.scenario import SectionSpec
from ...scenarios.schema.units import in_any_unit
from ...scenarios.variants import unquoted
from .differences import Edits, edits_between, paired
from .rewriting import rewritten

_KEEP = "Keep the changes as a variant, which runs wherever the file does."


def written_in(file: Path) -> tuple[str, Tree]:
    """A YAML file's text, and what it says."""
    data = read_bytes(file)
    if is_workbook(data, str(file)):
        raise InputError(f"{file}: is a workbook, which the workbench does not write. {_KEEP}")
    text = decode(data, str(file), warn=lambda _: None)
    return text, read_tree(text, str(file))[0]


def contents_with(file: Path, base: Scenario, changed: Scenario, edits: Edits) -> bytes:
    """Whatever is returned has been read again, and found to describe the changed railway."""
    text, written = written_in(file)
    before, after = (unquoted({**(one.tree or {}), "name": None}) for one in (base, changed))
    mark = codecs.BOM_UTF8 if read_bytes(file).startswith(codecs.BOM_UTF8) else b""
    for wanted in _ways_to_write(unquoted(written), before, after, edits):
        with suppress(InputError):
            if _is_same(load_text(new_text := rewritten(text, written, wanted), file), changed):
                return mark + new_text.encode()
    why = "its tables hold" if "tables" in written else "the way in which it is written shares or hides"
    raise InputError(f"{file}: cannot take these changes, since {why} some of the values that they touch. {_KEEP}")


def _ways_to_write(written: Tree, before: Tree, after: Tree, edits: Edits) -> Iterator[Tree]:
    """The one that changes least comes first."""
    if "extends" in written:
        yield written | {"edits": [*(written.get("edits") or ()), *edits]}
        own = {key: [*before[key][-len(written[key]) :]] for key in written if _is_added(key, written, before)}
        theirs = {key: before[key][: -len(own[key])] for key in own}
        # A variant's own trains and closures are added after its edits, so no edit can name them.
        mended = {key: (after.get(key) or [])[len(theirs[key]) :] for key in own}
        inherited = after | {key: (after.get(key) or [])[: len(theirs[key])] for key in own}
        yield written | mended | {"edits": [*(written.get("edits") or ()), *edits_between(before | theirs, inherited)]}
        return
    whole = _merged(written, before | {"network": None}, after | {"network": None})
    network = _merged(written.get("network") or {}, *({**one["network"], "lines": None} for one in (before, after)))
    old, new = before["network"]["lines"], after["network"]["lines"]
    for keeps_posts in (True, False):
        own = network.get("lines") or {}
        lines = {
            name: _line(own[name], old[name], new[name], keeps_posts) if name in own else new[name]
            for name in new
            if name in own or name not in old
        }
        rest = network | ({"lines": lines} if lines else {})
        yield whole | ({"network": rest} if rest else {})


def _is_added(key: str, written: Tree, whole: Tree) -> bool:
    return isinstance(written[key], list) and bool(written[key]) and isinstance(whole.get(key), list)


def _merged(written: Any, before: Any, after: Any) -> Any:
    """What is written, with the difference between `before` and `after`. Reading may have respelt or added values."""
    if before == after:
        return written
    if all(isinstance(one, dict) for one in (written, before, after)):
        kept = {key: value for key, value in written.items() if key in after or key not in before}
        changed = (key for key in after if after[key] != before.get(key))
        return kept | {key: _merged(written.get(key), before.get(key), after[key]) for key in changed}
    if all(isinstance(one, list) for one in (written, before, after)) and len(written) == len(before):
        pairs = ((old, new) for old, new in paired(before, after) if new is not None)
        return [after[new] if old is None else _merged(written[old], before[old], after[new]) for old, new in pairs]
    return after


def _line(written: list[Any], before: list[Any], after: list[Any], keeps_posts: bool) -> list[Any]:
    """A line that is given by its posts stays so, unless sections come, go or change their lengths."""
    if before == after:
        return written
    was = {entry["name"]: entry for entry in before if isinstance(entry, dict)}
    after = [_in_its_old_words(entry, was.get(entry["name"])) if isinstance(entry, dict) else entry for entry in after]
    if len(written) == len(before):
        return _merged(written, before, after)
    if not keeps_posts or len(before) != len(after):
        return after
    posts = [_merged(post, before[2 * place], after[2 * place]) for place, post in enumerate(written)]
    for place, post in enumerate(posts[:-1]):
        if isinstance(post, dict) and before[2 * place + 1] != after[2 * place + 1]:
            onward = _merged(post.get("onward") or {}, before[2 * place + 1], after[2 * place + 1])
            posts[place] = post | {"onward": onward}
    return posts


def _in_its_old_words(entry: Tree, old: Tree | None) -> Tree:
    """An edit of a section writes all its values anew, in metres and with their defaults."""
    if old == entry:
        return entry
    simplest, old = entry, old or {"name": entry["name"]}
    for key in dict.fromkeys([*old, *entry]):
        others = {name: value for name, value in simplest.items() if name not in in_any_unit(key)}
        attempt = others | {name: old[name] for name in in_any_unit(key) if name in old}
        with suppress(ValueError):
            simplest = attempt if _section(attempt) == _section(entry) else simplest
    return {key: simplest[key] for key in (*old, *entry) if key in simplest}


def _section(entry: Mapping[str, Any]) -> object:
    return section_of(SectionSpec.model_validate(entry))


def _is_same(one: Scenario, other: Scenario) -> bool:
    def meaning(scenario: Scenario) -> object:
        assert scenario.network is not None
        spec = scenario.spec.model_dump(exclude={"name": True, "network": {"lines"}}, warnings=False)
        return spec, scenario.network.lines, scenario.network.sections

    return meaning(one) == meaning(other)
