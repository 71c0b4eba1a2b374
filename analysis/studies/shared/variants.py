"""What a variant changes."""

from collections.abc import Sequence

from ...findings.finding import Statement, says
from .amounts import listed


def differs(name: str, base: str, changes: Sequence[str]) -> Statement:
    lead = f"This {name} differs from the file that it extends" if name == base else f"{name} differs from {base}"
    return says(f"{lead} by {listed(changes, 8)}.", variant=name, base=base, changes=changes)
