"""Mistakes in the input, each with its place and its mend."""

import difflib
from collections.abc import Iterable, Mapping

KeyPath = tuple[str | int, ...]

_MOST_SHOWN = 40


class InputError(ValueError):
    """The input cannot be used. The message names the file, the place and the mend of every mistake."""


class Mistakes:
    """Collects the mistakes of one file, so that the user sees them all at once."""

    def __init__(self, source: str, lines: Mapping[KeyPath, int] | None = None) -> None:
        self.source = source
        self._lines = {} if lines is None else lines
        self._found: list[tuple[int, str]] = []

    def add(self, path: KeyPath, message: str) -> None:
        line = next((self._lines[path[:n]] for n in range(len(path), -1, -1) if path[:n] in self._lines), 0)
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
        place = ", ".join(part for part in (self.source, f"line {line}" if line else "", key) if part)
        self._found.append((line, f"{place}: {message}"))

    def __bool__(self) -> bool:
        return bool(self._found)

    def raise_any(self) -> None:
        if not self._found:
            return
        messages = list(dict.fromkeys(message for _, message in sorted(self._found, key=lambda entry: entry[0])))
        if len(messages) > _MOST_SHOWN:
            messages[_MOST_SHOWN:] = [f"... and {len(messages) - _MOST_SHOWN} more"]
        raise InputError("\n".join(messages))


def suggestion(word: str, known: Iterable[str]) -> str:
    """The likely mend for an unknown name: the closest known one, or else the list."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold().strip(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    if not by_folded:
        return "None is defined; add it first."
    names = list(by_folded.values())
    return f"Choose from {', '.join(names[:16])}{', ...' if len(names) > 16 else ''}."
