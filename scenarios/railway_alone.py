"""A scenario without its mines' stocks, its ports and its ships, for what is about the railway alone."""

from dataclasses import replace
from typing import Any

from .chain.model import Chain
from .errors import Mistakes
from .reading.salvage import Tree, copied
from .scenario import Scenario, checked_scenario, fingerprint


def tree_to_rebuild(scenario: Scenario, *left_out: str) -> Tree:
    """With only the disturbances that shape the problem. The others may name what the new scenario lacks."""
    tree: dict[str, Any] = {key: own for key, own in copied(scenario.tree).items() if key not in left_out}
    shaping = [own for own in tree.get("disturbances") or () if own["kind"] in ("extra_train", "cancellation")]
    return tree | {"breakdowns": [], "disturbances": shaping}


def without_chain(scenario: Scenario) -> Scenario:
    """Mines never run out, and piles are never full. The disturbances keep their draws."""
    if scenario.chain is None:
        return scenario
    tree = tree_to_rebuild(scenario, "supply", "ports")
    for entry, fleet in zip(tree.get("fleets") or (), scenario.fleets, strict=True):
        entry["railing"] = fleet.railing if fleet.runs_its_demand else "flexible"
    alone, checksum = scenario.rebuilt(tree, Mistakes(scenario.name)), fingerprint(f"{scenario.fingerprint}/alone")
    return replace(alone, disturbances=scenario.disturbances, without=scenario.without, fingerprint=checksum)


def for_planning(scenario: Scenario) -> Scenario:
    """Also with fixed trips, and undisturbed."""
    if scenario.chain is None:
        return scenario.undisturbed()
    tree = tree_to_rebuild(scenario, "supply", "ports", "disturbances")
    fleets = [own | {"railing": "fixed"} for own in tree.get("fleets") or ()]
    planned = checked_scenario(tree | {"fleets": fleets}, scenario.name, Mistakes(scenario.name))
    return replace(planned, name=scenario.name)


def left_out_of_plans(scenario: Scenario) -> list[str]:
    """A warning, if `for_planning` leaves out anything that matters."""
    chain = scenario.chain or Chain({}, {}, {}, ())
    parts = {
        "the mines' production and stock": any(mine.rate for mine in chain.mines.values()),
        "the loaders' recharge": any(mine.recharge for mine in chain.mines.values()),
        "the room on the piles": any(pile.capacity for pile in chain.piles().values()),
        "berths and ships": bool(chain.ships),
        "the railing": any(fleet.railing != "fixed" for fleet in scenario.fleets),
    }
    left_out = "; ".join(name for name, is_there in parts.items() if is_there)
    return [
        f"This covers the fixed trips of the demand on the railway alone, and leaves out: {left_out}. "
        "Use 'run' for the whole chain."
    ] * bool(left_out)
