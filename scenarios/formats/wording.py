"""Names, times and lists as the imports write them."""

from collections.abc import Sequence

_LONGEST_NAME = 80
"""Two of these and a suffix fit in the name of a section."""


class Namer:
    """Hands out names that a scenario accepts, each once."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def free(self, wanted: str, members: int = 0) -> str:
        """The name, or the first of `name (2)`, `name (3)` that is free, along with those of its series' members."""
        name, number = wanted, 1
        while not self._taken.isdisjoint(claimed := [name, *(f"{name}-{n + 1}" for n in range(members))]):
            number += 1
            name = f"{wanted} ({number})"
        self._taken.update(claimed)
        return name


def as_name(name: str) -> str:
    """On one line, printable, and short enough."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())[:_LONGEST_NAME].strip()


def time_of_day(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def counted(count: float, noun: str) -> str:
    number = f"{count:,.2f}".rstrip("0").rstrip(".")
    return f"{number} {noun}{'' if number == '1' else 's'}"


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def duration(seconds: int) -> str:
    """In minutes if it is a round number of them."""
    return f"{seconds / 60:.2f}".rstrip("0").rstrip(".") if seconds >= 60 and seconds % 15 == 0 else f"{seconds}s"
