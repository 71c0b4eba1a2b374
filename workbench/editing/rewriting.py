"""Change values in the text of a YAML file, and leave every other character as it was written."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ...scenarios.reading.text import tidy
from ...scenarios.variants import unquoted
from .differences import paired

_NEEDS_NO_QUOTES = re.compile(r"\w(?:[\w .*/%()'+-]*[\w.*%)'])?")


class _Splice(NamedTuple):
    start: int
    end: int
    text: str


def on_one_line(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{on_one_line(key)}: {on_one_line(item)}' for key, item in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(on_one_line, value))}]"
    if isinstance(value, str) and _NEEDS_NO_QUOTES.fullmatch(value) and value.lower() != "null":
        return value
    is_whole = isinstance(value, float) and value.is_integer()
    return json.dumps(int(value) if is_whole else value, ensure_ascii=False)


def entry_text(key: str, value: Any, indent: str = "") -> str:
    """A key of a mapping. A list of mappings gets a line for each."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return f"{indent}{on_one_line(key)}:\n" + "".join(f"{indent}  - {on_one_line(item)}\n" for item in value)
    return f"{indent}{on_one_line(key)}: {on_one_line(value)}\n"


def rewritten(text: str, before: Any, after: Any) -> str:
    """`before` is what the text says, and `after` what it is to say. No comment is lost, though one may move."""
    newline, text = "\r\n" if "\r\n" in text else "\n", text.replace("\r\n", "\n").removesuffix("\n") + "\n"
    file = _File(text)
    # From the end, so that the earlier places stay true. Insertions at one place keep their order.
    for start, end, new in sorted(file.splices(file.root, unquoted(before), unquoted(after)), key=_span)[::-1]:
        text = text[:start] + new + text[end:]
    return text.replace("\n", newline)


def _span(splice: _Splice) -> tuple[int, int]:
    return splice.start, splice.end


def _parts(node: Node) -> list[Node]:
    if isinstance(node, MappingNode):
        return [part for pair in node.value for part in pair]
    return node.value if isinstance(node, SequenceNode) else []


def _is_block(node: Node) -> bool:
    return isinstance(node, MappingNode | SequenceNode) and not node.flow_style


def _end(node: Node) -> int:
    """The parser's own end of a block lies after the comments that follow it."""
    return max(map(_end, _parts(node))) if _is_block(node) else node.end_mark.index


def _scalars(node: Node) -> Iterator[Node]:
    if isinstance(node, ScalarNode):
        yield node
    for part in _parts(node):
        yield from _scalars(part)


class _File:
    def __init__(self, text: str) -> None:
        self.text = text
        self.root: Node = YAML(typ="safe", pure=True).compose(text)
        letters = list(text)
        for scalar in _scalars(self.root):
            start, end = scalar.start_mark.index, scalar.end_mark.index
            letters[start:end] = "x" * (end - start)
        self._without_values = "".join(letters)

    def splices(self, node: Node, before: Any, after: Any) -> Iterator[_Splice]:
        if before == after:
            return
        if isinstance(node, MappingNode) and isinstance(before, dict) and isinstance(after, dict) and after:
            yield from self._of_mapping(node, before, after)
        elif isinstance(node, SequenceNode) and isinstance(before, list) and isinstance(after, list) and after:
            yield from self._of_list(node, before, after)
        else:
            yield from self._replaced(node, after)

    def _of_mapping(self, node: MappingNode, before: dict[str, Any], after: dict[str, Any]) -> Iterator[_Splice]:
        written = {tidy(key.value): (key, value) for key, value in node.value}
        added = {key: value for key, value in after.items() if key not in written and value != before.get(key)}
        removed = [key for key in written if key in before and key not in after]
        shares_its_line = any(self._ahead(written[key][0]).strip() for key in removed)
        if not written or (removed and (node.flow_style or shares_its_line)):
            yield from self._replaced(node, after)
            return
        for key, (key_node, value) in written.items():
            if key in removed:
                yield self._without_lines(key_node.start_mark.index, _end(value))
            elif key in after and after[key] != before.get(key):
                yield from self._of_entry(key_node, value, before.get(key), after[key])
        end = _end(node.value[-1][1])
        for key, value in added.items():
            if node.flow_style:
                yield _Splice(end, end, f", {on_one_line(key)}: {on_one_line(value)}")
            else:
                indent = " " * node.value[0][0].start_mark.column
                yield _Splice(self._next_line(end), self._next_line(end), entry_text(key, value, indent))

    def _of_entry(self, key: Node, value: Node, before: Any, after: Any) -> Iterator[_Splice]:
        if before is None or (_is_block(value) and not (after and type(before) is type(after))):
            # What follows the colon must then begin on the key's own line.
            yield from self._overwritten(key.end_mark.index, _end(value), f": {on_one_line(after)}")
        else:
            yield from self.splices(value, before, after)

    def _of_list(self, node: SequenceNode, before: list[Any], after: list[Any]) -> Iterator[_Splice]:
        pairs = paired(before, after)
        if node.flow_style and any(None in pair for pair in pairs):
            yield from self._replaced(node, after)
            return
        place = self._line_start(node.start_mark.index)
        for old, new in pairs:
            if old is None:
                dash = " " * self._without_values[self._line_start(node.start_mark.index) :].index("-") + "- "
                yield _Splice(place, place, f"{dash}{on_one_line(after[new or 0])}\n")
                continue
            item = node.value[old]
            if new is None:
                yield self._without_lines(self._without_values.rindex("-", 0, item.start_mark.index), _end(item))
            else:
                yield from self.splices(item, before[old], after[new])
            place = self._next_line(_end(item))

    def _replaced(self, node: Node, value: Any) -> Iterator[_Splice]:
        return self._overwritten(node.start_mark.index, _end(node), on_one_line(value))

    def _overwritten(self, start: int, end: int, text: str) -> Iterator[_Splice]:
        yield _Splice(self._line_start(start), self._line_start(start), self._comments(start, end))
        yield _Splice(start, end, text + "\n" * self.text[start:end].endswith("\n"))

    def _without_lines(self, start: int, end: int) -> _Splice:
        start, end = self._line_start(start), self._next_line(end)
        return _Splice(start, end, self._comments(start, end))

    def _comments(self, start: int, end: int) -> str:
        """Each on a line of its own."""
        line = self.text[self._line_start(start) : self._next_line(start + 1)]
        indent = " " * (len(line) - len(line.lstrip(" ")))
        return "".join(f"{indent}{comment}\n" for comment in re.findall("#.*", self._without_values[start:end]))

    def _ahead(self, node: Node) -> str:
        return self.text[self._line_start(node.start_mark.index) : node.start_mark.index]

    def _line_start(self, index: int) -> int:
        return self.text.rfind("\n", 0, index) + 1

    def _next_line(self, end: int) -> int:
        return self.text.index("\n", end - 1) + 1
