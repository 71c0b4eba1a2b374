"""Another berth, faster ship loaders, and more room on a stockpile."""

import math
from collections.abc import Iterator

from ...scenario import Scenario
from ...variants import Edit, edit_of
from ..change import Change
from ..descriptions import number
from .work_times import FASTER

_MORE_ROOM = 0.25


def berth(scenario: Scenario, port: str) -> Change:
    count = scenario.spec.ports[port].berths + 1
    edit = edit_of(set=f"ports.{port}.berths", to=count)
    return Change("berth", port, f"berth {count} at {port}", (edit,), "another berth")


def ship_loading(port: str) -> Change:
    edit, action = edit_of(set=f"ports.{port}.load_tph", factor=1 + FASTER), f"ship loading {FASTER:.0%} faster"
    return Change("ship_loading", port, f"{action} at {port}", (edit,), action)


def more_room(scenario: Scenario, port: str, product: str) -> Change:
    """A quarter more, and at least a cargo, since less may be of no use."""
    assert scenario.chain is not None
    capacity = scenario.chain.ports[port].piles[product].capacity or 0
    more = max(scenario.chain.largest_cargo((port, product)), _MORE_ROOM * capacity)
    edit = edit_of(set=f"ports.{port}.stockpiles.{product}.capacity_t", to=math.ceil((capacity + more) / 1000))
    return _pile(port, product, edit)


def _pile(port: str, product: str, edit: Edit) -> Change:
    action = f"room for {number(edit.to)} t of {product}"
    return Change("pile", port, f"{action} at {port}", (edit,), action)


def recognised(scenario: Scenario, edit: Edit) -> Change | None:
    """A user's edit that is one more berth, or another size of pile."""
    for name, port in scenario.spec.ports.items():
        if edit.path == f"ports.{name}.berths" and str(edit.to) == str(port.berths + 1):
            return berth(scenario, name)
        for product in port.stockpiles:
            if edit.path == f"ports.{name}.stockpiles.{product}.capacity_t" and edit.to is not None:
                return _pile(name, product, edit)
    return None


def proposed(scenario: Scenario) -> Iterator[Change]:
    chain = scenario.chain
    for name in dict.fromkeys(ship.port for ship in chain.ships) if chain else ():
        assert chain is not None
        yield berth(scenario, name)
        for product, pile in chain.ports[name].piles.items():
            if pile.capacity and chain.largest_cargo((name, product)):
                yield more_room(scenario, name, product)
        yield ship_loading(name)
