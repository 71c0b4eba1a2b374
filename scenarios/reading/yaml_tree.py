"""YAML as plain mappings, lists and text, with the line of every key.

Every scalar stays text, and the schema decides what it means. So a section may be called NO or 007, and no tag
can construct an object.
"""

import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from ..errors import InputError, KeyPath, Mistakes
from ..schema.scenario import MOST_SECTIONS
from .text import tidy

LARGEST_YAML = 10_000_000
DEEPEST = 30
MOST_REPEATED_VALUES = 200_000
_LETTERS_A_VALUE = 50
"""A long text that is repeated counts as many values."""


def check_size(size: int, source: str) -> None:
    if size > LARGEST_YAML:
        most = LARGEST_YAML // 1_000_000
        raise InputError(f"{source}: a scenario may have {most} MB. Use 'every' and 'count', or tables.")


def read_tree(text: str, source: str) -> tuple[Any, Mistakes]:
    """The document, and a collector that knows its lines and already holds any repeated keys."""
    check_size(len(text), source)
    _check_sections(text, source)
    reader = YAML(typ="safe", pure=True)
    reader.Composer = _ShallowComposer
    try:
        root = reader.compose(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        opened = error.context_mark
        since = f" ({error.context}, from line {opened.line + 1})" if opened and error.context else ""
        mend = "Check the brackets, the quotes and the indentation, which must be spaces."
        if foreign := re.search(r"^\s*(```|//|/\*)", text, re.MULTILINE):
            mend = f"Remove the lines that begin with {foreign[1]}; a comment begins with #."
        if "\xa0" in text:
            line = text.count("\n", 0, text.index("\xa0")) + 1
            mend += f" Line {line} has a no-break space, which YAML does not count as one."
        raise InputError(f"{source}, line {mark.line + 1}: not valid YAML: {error.problem}{since}. {mend}") from None
    except RecursionError:
        line = reader.reader.line + 1
        raise InputError(f"{source}, line {line}: is nested over {DEEPEST} levels deep. Check the brackets.") from None
    except (YAMLError, AssertionError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}. Save it as plain text.") from None
    if root is None:
        raise InputError(f"{source}: is empty. A scenario needs 'network' and 'trains'.")
    walk = _Walk(source)
    return walk.value(root, ()), walk.mistakes


def _check_sections(text: str, source: str) -> None:
    """Parsing so many would take seconds, only for them to be refused."""
    network = re.search(r"^network:(?:.*\n(?=[ \t#\r\n]))*.*", text, re.MULTILINE)
    entries = re.findall(r"""^[ \t]*- +\{? *["']?name["']? *:""", network[0], re.MULTILINE) if network else ()
    if network and len(entries) > MOST_SECTIONS:
        line = text.count("\n", 0, network.start()) + 1
        raise InputError(
            f"{source}, line {line}, network: {len(entries):,} sections are more than the limit of {MOST_SECTIONS:,}. "
            "Merge some."
        )


class _ShallowComposer(Composer):
    """Stops at once, as the parser gets slower with each open bracket."""

    _levels = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self._levels > DEEPEST:
            raise RecursionError
        self._levels += 1
        node = super().compose_node(parent, index)
        self._levels -= 1
        return node


class _Walk:
    def __init__(self, source: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.mistakes = Mistakes(source, self.lines)
        self._seen: set[int] = set()
        self._repeated = 0

    def value(self, node: Node, path: KeyPath) -> Any:
        self.lines.setdefault(path, node.start_mark.line + 1)
        if id(node) in self._seen:
            self._repeated += 1 + (len(node.value) // _LETTERS_A_VALUE if isinstance(node, ScalarNode) else 0)
        elif not str(node.tag).startswith("tag:yaml.org,2002:") or "python" in str(node.tag):
            self.mistakes.add(path, f"the tag {node.tag} means nothing here. Remove it.")
        self._seen.add(id(node))
        if len(path) > DEEPEST or self._repeated > MOST_REPEATED_VALUES:
            raise InputError(
                f"{self.mistakes.source}, line {node.start_mark.line + 1}: nesting deeper than {DEEPEST} levels, or "
                f"aliases that repeat more than {MOST_REPEATED_VALUES:,} values. Check the brackets and aliases."
            )
        if isinstance(node, ScalarNode):
            return None if node.style is None and node.value in ("", "~", "null") else tidy(node.value)
        if isinstance(node, MappingNode):
            return self._mapping(node, path)
        return [self.value(item, (*path, number)) for number, item in enumerate(node.value)]

    def _mapping(self, node: MappingNode, path: KeyPath) -> dict[str, Any]:
        written: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                self.mistakes.add(path, "a key must be a plain name. Check the brackets and colons.")
                continue
            key = tidy(key_node.value)
            self.lines[*path, key] = key_node.start_mark.line + 1
            value = self.value(value_node, (*path, key))
            if key == "<<":
                for source in value if isinstance(value, list) else [value]:
                    if isinstance(source, dict):
                        merged = source | merged
                    else:
                        self.mistakes.add((*path, key), "only a mapping can be merged. Point it at one.")
                continue
            if key in written:
                self.mistakes.add((*path, key), f"the key '{key}' is given twice. Keep one.")
            written[key] = value
        return merged | written
