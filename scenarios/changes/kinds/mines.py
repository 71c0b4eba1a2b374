"""More production at a mine, and a loader that is sooner ready for the next train."""

from collections.abc import Iterator

from ...scenario import Scenario
from ...variants import edit_of
from ..change import Change
from .work_times import FASTER


def production(mine: str) -> Change:
    edit, action = edit_of(set=f"supply.{mine}.rate_tph", factor=1 + FASTER), f"{FASTER:.0%} more production"
    return Change("production", mine, f"{action} at {mine}", (edit,), action)


def recharge(mine: str) -> Change:
    edit = edit_of(set=f"supply.{mine}.recharge", factor=round(1 / (1 + FASTER), 9))
    action = f"a recharge {FASTER:.0%} quicker"
    return Change("recharge", mine, f"{action} at {mine}", (edit,), action)


def proposed(scenario: Scenario) -> Iterator[Change]:
    for name, mine in scenario.spec.supply.items():
        if mine.rate_tph:
            yield production(name)
        if mine.recharge:
            yield recharge(name)
