"""A signal in the middle of each block: of one section, or along a whole line."""

from collections.abc import Iterator

from ...scenario import Scenario
from ...variants import edit_of
from ..change import Change
from .track import line_sections


def signals(place: str) -> Change:
    return Change("signals", place, f"more signals in {place}", (edit_of(add_signals=place),))


def proposed(scenario: Scenario) -> Iterator[Change]:
    return (signals(section.name) for section in line_sections(scenario) if section.kind == "track")


def proposed_for_lines(scenario: Scenario) -> Iterator[Change]:
    assert scenario.network is not None
    lines, edits = scenario.network.lines, {change.place: change.edit for change in proposed(scenario)}
    for line, names in lines.items():
        if len(along := [edits[name] for name in names if name in edits]) > 1:
            where = f"the line {line}" if len(lines) > 1 else "the whole line"
            yield Change("line_signals", line, f"more signals along {where}", tuple(along))
