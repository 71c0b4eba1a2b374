"""A finding for the terminal: the answer, what it rests on, and its tables."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from textwrap import wrap

from ..findings.finding import Finding, Statement, Table
from ..findings.quantity import CHANCE_ONLY
from .finding.shown import grid_of

_WIDTH, _MOST_ROWS, _NARROWEST = 110, 12, 24
_SETTINGS = ("dispatcher", "replications", "seed")


def described(finding: Finding, timing: Mapping[str, float] | None = None) -> str:
    """`timing` has the seconds of a decision by option, which no finding holds, since they differ from run to run."""
    decisions = ", ".join(
        f"{1000 * seconds:.2g} ms under {name}" for name, seconds in (timing or {}).items() if seconds
    )
    settings = [f"{name} {finding.settings[name]}" for name in _SETTINGS if name in finding.settings]
    blocks = [
        [*_wrapped(finding.heading), *(_wrapped(finding.variant.text) if finding.variant else ())],
        _wrapped(finding.headline),
        [*_points(finding.evidence), *(_wrapped(CHANCE_ONLY, "  ") if finding.has_intervals else ())],
        ["Doubts", *_points(finding.doubts)] if finding.doubts else [],
        ["Assumptions", *_points(finding.other_assumptions)] if finding.other_assumptions else [],
        *(_table(table, finding.has_intervals) for table in finding.tables if table.rows),
        [
            *(_wrapped(f"A decision took {decisions}.") if decisions else ()),
            *(_wrapped(f"Settings: {', '.join(settings)}.") if settings else ()),
        ],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _wrapped(text: str, first: str = "") -> list[str]:
    return wrap(text, _WIDTH, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False)


def _points(statements: Iterable[Statement]) -> Iterator[str]:
    return (line for statement in statements for line in _wrapped(statement.text, "- "))


def _table(table: Table, is_chance_explained: bool) -> list[str]:
    grid = grid_of(table, _MOST_ROWS, is_chance_explained)
    columns = list(zip(*grid.rows, strict=True))
    widths = [
        max(*map(len, column), *map(len, head.split() or [""]), min(len(head), 14))
        for head, column in zip(grid.heads, columns, strict=True)
    ]
    # The widest column of words gives way, and goes on in further lines.
    if texts := [n for n, is_numeric in enumerate(grid.is_numeric) if not is_numeric]:
        widest = max(texts, key=widths.__getitem__)
        excess = max(0, sum(widths) + 2 * len(widths) - _WIDTH)
        widths[widest] = max(min(widths[widest], _NARROWEST), widths[widest] - excess)
    lines = _wrapped(f"{table.title}. {grid.note}" if grid.note else table.title)
    for row in (grid.heads, *grid.rows):
        cells = [wrap(cell, max(1, width), break_on_hyphens=False) for cell, width in zip(row, widths, strict=True)]
        for parts in zip_longest(*cells, fillvalue=""):
            aligned = zip(parts, widths, grid.is_numeric, strict=True)
            lines.append(("  " + "  ".join(p.rjust(w) if right else p.ljust(w) for p, w, right in aligned)).rstrip())
    return lines
