"""A scenario's traffic kept up for as long as a study of its steady state needs."""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile

from ..dispatch.problem import Train, shifted
from .chain.building import plain_mines
from .chain.endless import cargo_by_pile, demand_by_pile, endless, lasting_ships, repeated
from .chain.model import Chain
from .errors import Mistakes
from .railway_alone import tree_to_rebuild
from .scenario import Scenario, fingerprint
from .schema.disturbances import AnyDisturbance, happens_once, labelled
from .schema.scenario import ScenarioSpec
from .schema.times import TICKS_PER_MINUTE, ticks

DAY = ticks(1440)


def cycles_alone(scenario: Scenario, fleet: int) -> list[int]:
    """The cycle of each trip of a period, on an empty railway."""
    demand = scenario.demands[fleet]
    return [demand.cycles[trip.mine] for trip in takewhile(lambda trip: not trip.period, demand.turns)]


def timetable_period(scenario: Scenario) -> int:
    """After how long the timetable is taken to repeat: its series' length if they have one, or else whole days."""
    specs = ScenarioSpec.model_validate(scenario.tree).trains
    lengths = [ticks((own.every or 0) * (own.count or 1)) for own in specs]
    if lengths and min(lengths) > 0.75 * max(lengths):
        return max(lengths)
    departures = [train.departure() for train in scenario.problem.trains if train.fleet is None] or [0]
    return DAY * (1 + (max(departures) - min(departures)) // DAY)


def left_out(scenario: Scenario) -> list[str]:
    """What happens only once, and so has no place in a steady state."""
    spec = ScenarioSpec.model_validate(scenario.tree)
    once = [f"the closure of {own.section}" for own in spec.closures if own.every is None]
    for name, port in spec.ports.items():
        once += [f"the maintenance at {name}"] * any(own.every is None for own in port.maintenance)
    if scenario.chain and len(lasting_ships(spec, scenario.chain)) < len(scenario.chain.ships):
        once.append("the ships whose cargo no train brings")
    return once + [f"'{label}'" for label, own in labelled(scenario.disturbances) if happens_once(own)]


def longest_repeat(scenario: Scenario) -> tuple[int, int]:
    """The time from one closure to the next and its length, for those that are furthest apart."""
    spec = ScenarioSpec.model_validate(scenario.tree)
    windows = [*spec.closures, *(own for port in spec.ports.values() for own in port.maintenance)]
    return max(((ticks(own.every), ticks(own.to - own.start)) for own in windows if own.every), default=(1, 0))


def kept_up(scenario: Scenario, until: int, unlimited: Collection[str] = (), traffic: float = 1) -> Scenario:
    """With the timetable at `traffic` times its frequency, and the `unlimited` fleets never short of a trip."""
    tree, chain = tree_to_rebuild(scenario), scenario.chain or Chain(plain_mines(scenario.fleets), {}, {}, ())
    spec, minutes = ScenarioSpec.model_validate(tree), until / TICKS_PER_MINUTE
    cargo, most = cargo_by_pile(lasting_ships(spec, chain)), 0.0
    for number, (entry, fleet) in enumerate(zip(tree.get("fleets") or (), spec.fleets, strict=True)):
        work, demand = sum(cycles_alone(scenario, number)), demand_by_pile(spec, chain, number)
        periods = fleet.size * until / max(1, work)
        most += periods * demand.total()
        if fleet.name in unlimited and work:
            # The ships may take more of a product than its share of the demand.
            shipped = sum(cargo[pile] for pile in demand)
            spare = max(1, *(cargo[pile] * demand.total() / max(1, shipped * own) for pile, own in demand.items()))
            entry |= {"period": 1 / TICKS_PER_MINUTE, "periods": math.ceil(periods * spare)}
        else:
            entry["periods"] = math.ceil(minutes / fleet.period)
    closures = zip(tree.get("closures") or (), spec.closures, strict=True)
    tree["closures"] = [entry | repeated(own, minutes) for entry, own in closures if own.every]
    tree |= endless(tree, spec, chain, most, minutes)
    for entry in tree.get("trains") or ():
        entry |= {"on_line": False, "track": None}
    steady = _repeated(scenario.rebuilt(tree, Mistakes(scenario.name)), timetable_period(scenario), until, traffic)
    # Each disturbance keeps its label, by which its draws go and by which it may be left out.
    once = {label for label, own in labelled(scenario.disturbances) if not lasts(own)}
    return replace(
        steady,
        chain=steady.chain and replace(steady.chain, is_endless=True),
        fingerprint=fingerprint(f"{scenario.fingerprint}/{until}/{sorted(unlimited)}/{traffic}"),
        disturbances=scenario.disturbances,
        without=scenario.without | once,
    )


def lasts(disturbance: AnyDisturbance) -> bool:
    """Whether it has a place in a steady state. There, a ship is always waiting, so none is late."""
    return not happens_once(disturbance) and disturbance.kind != "late_ship"


def _repeated(scenario: Scenario, period: int, until: int, traffic: float) -> Scenario:
    problem, series = scenario.problem, dict(scenario.series)
    timetabled = [train for train in problem.trains if train.fleet is None]
    trains, links = list(problem.trains), list(problem.links)
    for repeat in range(math.ceil(until * traffic / period) if timetabled else 0):
        first = len(trains) if repeat else 0
        for number, train in enumerate(timetabled):
            moved = _moved(train, round((train.release + repeat * period) / traffic) - train.release)
            if repeat:
                trains.append(replace(moved, name=f"{train.name}+{repeat}"))
                series[trains[-1].name] = series[train.name]
            else:
                trains[number] = moved
        links += [own._replace(feeder=own.feeder + first, train=own.train + first) for own in problem.links if repeat]
    return replace(scenario, problem=replace(problem, trains=tuple(trains), links=tuple(links)), series=series)


def _moved(train: Train, shift: int) -> Train:
    costs = tuple(cost._replace(threshold=cost.threshold + shift) for cost in train.costs)
    return replace(
        train, operations=shifted(train.operations, shift), release=train.release + shift, costs=costs, calls=()
    )
