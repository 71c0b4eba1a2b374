"""A scenario without its mines' stocks, its ports and its ships, for what is about the railway alone."""

from dataclasses import replace

from .building.scenario import checked_scenario
from .building.timetable import leaving_from
from .chain.model import Chain
from .errors import Mistakes
from .reading.salvage import copied
from .scenario import Scenario
from .schema.times import ticks


def for_planning(scenario: Scenario) -> Scenario:
    """Also with fixed trips, and undisturbed."""
    if scenario.chain is None:
        return _after_its_stops(scenario.undisturbed())
    left_out = ("supply", "ports", "breakdowns", "disturbances")
    tree = {key: value for key, value in copied(scenario.tree).items() if key not in left_out}
    fleets = [fleet | {"railing": "fixed", "service": None} for fleet in tree.get("fleets") or ()]
    tree |= {"now": tree["now"] | {"ships": [], "at_base": []}} if tree.get("now") else {}
    planned = checked_scenario(tree | {"fleets": fleets}, scenario.name, Mistakes(scenario.name))
    return _after_its_stops(replace(planned, name=scenario.name))


def _after_its_stops(scenario: Scenario) -> Scenario:
    """A train that is stopped at `now` is planned to go on after the median of that time."""
    ends = {stop.trains[0]: scenario.starts + ticks(stop.duration.quantile(0.5)) for stop in scenario.now.stops}
    if not ends:
        return scenario
    trains = [
        leaving_from(train, ends[train.name]) if train.name in ends else train for train in scenario.problem.trains
    ]
    problem = replace(scenario.problem, trains=tuple(trains))
    return replace(scenario, problem=problem, disturbances=(), now=replace(scenario.now, stops=()))


def left_out_of_plans(scenario: Scenario) -> list[str]:
    """A warning, if `for_planning` leaves out anything that matters."""
    chain = scenario.chain or Chain({}, {}, {}, ())
    parts = {
        "the mines' production and stock": any(mine.rate for mine in chain.mines.values()),
        "the loaders' recharge": any(mine.recharge for mine in chain.mines.values()),
        "the room on the piles": any(pile.capacity for pile in chain.piles().values()),
        "berths and ships": bool(chain.ships),
        "the railing": any(fleet.railing != "fixed" for fleet in scenario.fleets),
        "the consists' service": any(fleet.service for fleet in scenario.fleets),
    }
    left_out = "; ".join(name for name, is_there in parts.items() if is_there)
    return [
        f"This covers the fixed trips of the demand on the railway alone, and leaves out: {left_out}. "
        "Use 'run' for the whole chain."
    ] * bool(left_out)
