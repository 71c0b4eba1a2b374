"""Accept a name that differs from a known one only in letter case.

`Mistakes.knows` notes each such name where it is looked up. It is then corrected in the tree and all is built again, so
that no other code, and no file that is written from the tree, meets a second spelling.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import InputError, KeyPath, Mistakes
from ..schema.fields import SpecT
from .salvage import Tree, copied, salvage

_Built = TypeVar("_Built")


def in_any_case(
    build: Callable[[SpecT, Tree, Mistakes], _Built], spec: SpecT, tree: Tree, mistakes: Mistakes
) -> _Built:
    """What `build` makes of the tree once its names are spelt as they were defined. `build` raises its mistakes."""
    while True:
        attempt = mistakes.branch()
        try:
            return build(spec, tree, attempt)
        except InputError:
            tree = copied(tree) if attempt.misspelt else tree
            if not sum(_respell(tree, *where, right, mistakes) for where, right in attempt.misspelt.items()):
                raise
        spec, tree = salvage(type(spec), tree, mistakes)


def _respell(tree: Tree, path: KeyPath, name: str, right: str, mistakes: Mistakes) -> bool:
    """Correct the name in the values at the path, or else as its last key or a key just below. False if nowhere."""
    parent: Any = None
    node: Any = tree
    key: Any = None
    for depth, step in enumerate(path):
        if not (step in node if isinstance(node, dict) else isinstance(node, list) and step in range(len(node))):
            path = path[:depth]
            break
        parent, key = node, step
        node = parent[key]
    if parent is None:
        return False
    parent[key] = _with_spelling(node, name, right)
    if parent[key] == node and key != name and isinstance(node, dict) and name in node:
        return _respell(tree, (*path, name), name, right, mistakes)
    # A key may also be the format's own, as in `empty: empty`.
    if parent[key] != node or key != name or right in parent:
        return parent[key] != node
    entries = [(right if written == name else written, value) for written, value in parent.items()]
    parent.clear()
    parent.update(entries)
    mistakes.renamed(path, right)
    return True


def _with_spelling(value: Any, name: str, right: str) -> Any:
    if isinstance(value, dict):
        return {key: _with_spelling(item, name, right) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_spelling(item, name, right) for item in value]
    return right if value == name else value
