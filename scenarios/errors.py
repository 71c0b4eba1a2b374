"""Mistakes in the input, each with its place and its mend."""

import copy
import difflib
import re
import unicodedata
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Self

KeyPath = tuple[str | int, ...]

STAND_IN = "\U000f0000"
"""Begins a name that takes the place of a missing or wrong one, so that the checks can go on."""

_MOST_SHOWN = 100
_MORE = f"... and more. These are the first {_MOST_SHOWN} found."
_MOST_COMPARED = 500
_MOST_OF_A_KIND = 10


class Mistake(NamedTuple):
    """`place` is such as "line 4" or "cell B7", and `key` is the path to the value, with list items counted from 0.

    Whatever is not known is empty.
    """

    file: str
    place: str
    key: KeyPath
    message: str


class InputError(ValueError):
    """The input cannot be used. The message names the file, the place and the mend of every mistake.

    `mistakes` has the same for programs.
    """

    def __init__(self, *words: object, mistakes: Iterable[Mistake] = ()) -> None:
        super().__init__(*words)
        self.mistakes = list(mistakes) or [_mistake_in(str(self))]


def _mistake_in(text: str) -> Mistake:
    """A message about a file as a whole begins with its name, and perhaps a place in it."""
    found = re.fullmatch(r"((?:[A-Za-z]:)?[^:]*?\.\w+)(?:, ([^:]*))?: (.*)", text, re.DOTALL)
    return Mistake(found[1], found[2] or "", (), found[3]) if found else Mistake("", "", (), text)


class Place(NamedTuple):
    """`source` is a file or a sheet, and `within` names the spot in it. `line` is only for sorting."""

    source: str
    line: int = 0
    within: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.source, self.within)))


class Mistakes:
    """Collects the mistakes of one input, so that the user sees them all at once.

    A value that cannot be read is *spoilt*. The checks go on without it, and what merely follows from that is not told.
    """

    def __init__(self, source: str, lines: Mapping[KeyPath, int] | None = None) -> None:
        self.source = source
        self._lines = {} if lines is None else lines
        self._rows: dict[KeyPath, Callable[[KeyPath], Place]] = {}
        self._moved: dict[KeyPath, KeyPath] = {}
        self._found: dict[str, Place] = {}
        self._as_data: dict[str, list[Mistake]] = {}
        self.warnings: dict[str, None] = {}
        self._kinds: Counter[str] = Counter()
        self.misspelt: dict[tuple[KeyPath, str], str] = {}
        """For each name that is wrong only in its letter case, by its path, the right one."""
        self._spellings: dict[str, tuple[Collection[str], int, dict[str, str | None]]] = {}
        self._spoilt: set[KeyPath] = set()
        self._above_spoilt: set[KeyPath] = set()
        self._lost_names: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._found or self.misspelt)

    def branch(self) -> Self:
        """A collector that goes on from here, and leaves this one as it is."""
        other = copy.copy(self)
        vars(other).update({name: copy.copy(value) for name, value in vars(self).items()})
        return other

    def add(self, path: KeyPath, message: str, unless_spoilt: Iterable[KeyPath] = ()) -> None:
        """Note a mistake, unless it may follow from a spoilt value at `path` or in any of `unless_spoilt`."""
        follows = STAND_IN in message or self._under_spoilt(path) or any(map(self.doubts, unless_spoilt))
        if not (self and follows):
            self.add_at(self._place(written := self._as_written(path)), message, written)

    def warn(self, path: KeyPath, message: str, kind: str = "") -> None:
        """Note what is legal, but almost surely not meant. Many of one `kind` do not crowd out the others."""
        self._kinds[kind] += 1
        if kind and self._kinds[kind] > _MOST_OF_A_KIND:
            message = (
                f"from here on, there are more like the {_MOST_OF_A_KIND} warnings before ({kind}); mend them too."
            )
            if self._kinds[kind] > _MOST_OF_A_KIND + 1:
                return
        self.include_warning(f"{self._place(self._as_written(path))}: {message}")

    def include_warning(self, warning: str) -> None:
        """Add one that names its place already."""
        if len(self.warnings) < _MOST_SHOWN:
            self.warnings[warning] = None

    def add_at(self, place: Place, message: str, key: KeyPath = ()) -> None:
        within = place.within.partition(", ")[0] if key and place.within.startswith("line") else place.within
        self._as_data[f"{place}: {message}"] = [Mistake(place.source, within if place.line else "", key, message)]
        self._note(f"{place}: {message}", place)

    def include(self, error: InputError) -> None:
        """Add the mistakes of another file. Those that are here already, which ran past the limit, end the search."""
        if str(error).endswith(_MORE) and len(self._found) >= _MOST_SHOWN:
            raise error
        self._as_data[str(error)] = error.mistakes
        self._note(str(error), Place(str(error)))

    def knows(self, what: str, name: str, known: Collection[str], path: KeyPath) -> bool:
        """Whether the name is known. If not, that is a mistake, unless it was defined in something spoilt.

        One that is wrong only in its letter case is noted for `in_any_case` to correct, at or within `path`.
        """
        if name not in known and not self.is_misspelt(what, name, known, path) and not self.lost(name):
            self.add(path, f"unknown {what} '{name}'. {suggestion(name, known)}")
        return name in known

    def is_misspelt(self, what: str, name: str, known: Collection[str], path: KeyPath) -> bool:
        """Whether the name, which is not known, differs from just one that is in its letter case. That is noted."""
        indexed, size, spellings = self._spellings.get(what, ((), 0, {}))
        if indexed is not known or size != len(known):
            self._spellings[what] = known, len(known), (spellings := _by_folded(known))
        if right := spellings.get(any_case(name)):
            self.misspelt[path, name] = right
        return bool(right)

    def lost(self, name: str) -> bool:
        """Whether this name, or that of its series, stood in something spoilt."""
        return bool(self._found and {name, name.rpartition("-")[0]} & self._lost_names)

    def spoil(self, path: KeyPath, value: Any = None) -> None:
        path = self._as_written(path)
        self._spoilt.add(path)
        self._above_spoilt.update(_prefixes(path))
        self._lost_names.update(_words_in(value))

    def doubts(self, path: KeyPath) -> bool:
        """Whether anything at, within or around this place is spoilt."""
        return self._under_spoilt(path) or self._as_written(path) in self._above_spoilt

    def comes_from(self, path: KeyPath, row: Callable[[KeyPath], Place]) -> None:
        """What lies at `path` came from a table. `row` gives the cell for the rest of a longer path."""
        self._rows[path] = row

    def moved(self, path: KeyPath, written_at: KeyPath) -> None:
        self._moved[path] = written_at

    def renamed(self, path: KeyPath, key: str) -> None:
        """The last key of the path is now this one."""
        self._moved[*path[:-1], key] = self._as_written(path)

    def raise_any(self) -> None:
        for (path, name), right in self.misspelt.items():
            self.add_at(self._place(self._as_written(path)), f"unknown name '{name}'. Write '{right}', and only once.")
        if self._found:
            raise self._error()

    def _error(self, *more: str) -> InputError:
        texts = self._in_order()
        return InputError(
            "\n".join([*texts, *more]), mistakes=(mistake for text in texts for mistake in self._as_data[text])
        )

    def _note(self, text: str, place: Place) -> None:
        if len(self._found) >= _MOST_SHOWN and text not in self._found:
            raise self._error(_MORE)
        self._found[text] = place

    def _in_order(self) -> list[str]:
        found = self._found
        return sorted(found, key=lambda text: (found[text].source != self.source, *found[text][:2]))

    def _under_spoilt(self, path: KeyPath) -> bool:
        return not self._spoilt.isdisjoint(_prefixes(self._as_written(path)))

    def _as_written(self, path: KeyPath) -> KeyPath:
        return next(
            (self._moved[prefix] + path[len(prefix) :] for prefix in _prefixes(path) if prefix in self._moved), path
        )

    def _place(self, path: KeyPath) -> Place:
        known = next((prefix for prefix in _prefixes(path) if prefix in self._rows or prefix in self._lines), ())
        if known in self._rows:
            return self._rows[known](path[len(known) :])
        line = self._lines.get(known, 0)
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
        return Place(self.source, line, ", ".join(filter(None, (f"line {line}" if line else "", key))))


def _prefixes(path: KeyPath) -> Iterator[KeyPath]:
    return (path[:length] for length in range(len(path), -1, -1))


def _words_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list | tuple):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _words_in(item)
    elif value not in (None, ""):
        yield str(value)


def any_case(name: str) -> str:
    """The same for names that differ only in letter case, or in no-break spaces and full-width letters."""
    return unicodedata.normalize("NFKC", name).casefold()


def _by_folded(known: Iterable[str]) -> dict[str, str | None]:
    """None where two names differ only in their case."""
    spellings: dict[str, str | None] = {}
    for name in known:
        folded = any_case(name)
        spellings[folded] = name if spellings.get(folded, name) == name else None
    return spellings


def spelt(name: str, known: Collection[str]) -> str:
    """The one known name that differs from this at most in letter case, or else this."""
    return name if name in known else _by_folded(known).get(any_case(name)) or name


def closest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known if name and not name.startswith(STAND_IN)}
    word, names = word.casefold().strip(), list(by_folded)
    if len(names) > _MOST_COMPARED:
        # Comparing with every name of a huge file would take minutes.
        names.sort()
        names = names[max(0, bisect(names, word) - _MOST_COMPARED // 2) :][:_MOST_COMPARED]
    close = difflib.get_close_matches(word, names, n=1)
    return by_folded[close[0]] if close else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The likely mend for an unknown name: the closest known one, or else the list."""
    names = [name for name in dict.fromkeys(known) if name and not name.startswith(STAND_IN)]
    if close := closest(word, names):
        return f"Did you mean '{close}'?"
    if not names:
        return "None is defined; add it first."
    return f"Choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def sentence(error: Exception | str) -> str:
    message = str(error)
    return message if message.endswith((".", "?")) else f"{message}."
