"""Faster loading and dumping, and a shorter time in the yard."""

from collections.abc import Iterator

from ...scenario import Scenario
from ...schema.scenario import FleetSpec
from ...variants import Edit, edit_of
from ..change import Change

FASTER = 0.15
_LESS_IN_THE_YARD = 0.25


def _faster(owner: str, time: tuple[str, float | None], rate: tuple[str, float | None]) -> Iterator[Edit]:
    """`time` and `rate` are keys with their values."""
    for (key, value), factor in ((time, round(1 / (1 + FASTER), 9)), (rate, 1 + FASTER)):
        if value:
            yield edit_of(set=f"{owner}.{key}", factor=factor)


def _of_fleet(fleet: FleetSpec) -> Iterator[Change]:
    owner = f"fleets.{fleet.name}"
    loading = list(_faster(owner, ("load", fleet.load), ("load_tph", fleet.load_tph)))
    for name, mine in fleet.mines.items():
        loading += _faster(f"{owner}.mines.{name}", ("load", mine.load), ("load_tph", mine.load_tph))
    dumping = list(_faster(owner, ("unload", fleet.unload), ("unload_tph", fleet.unload_tph)))
    yard = [edit_of(set=f"{owner}.turnaround", factor=1 - _LESS_IN_THE_YARD)] if fleet.turnaround else []
    for kind, words, edits in (
        ("loading", f"loading {FASTER:.0%} faster", loading),
        ("dumping", f"dumping {FASTER:.0%} faster", dumping),
        ("yard", f"{_LESS_IN_THE_YARD:.0%} less time in the yard", yard),
    ):
        if edits:
            yield Change(kind, fleet.name, f"{words} for {fleet.name}", tuple(edits), words)


def proposed(scenario: Scenario) -> Iterator[Change]:
    return (change for fleet in scenario.fleets for change in _of_fleet(fleet))
