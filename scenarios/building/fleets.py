"""Fleets of consists, and the trips that meet their demand."""

import heapq
from dataclasses import replace
from typing import NamedTuple

from ...dispatch.problem import Cost, Train
from ..errors import KeyPath
from ..schema.scenario import FleetSpec
from ..schema.times import ticks
from .railway import Railway


class Trip(NamedTuple):
    """What a trip carries, beyond what the problem model needs to know."""

    fleet: int
    mine: str
    tonnes: float
    period: int


def trips(railway: Railway, spec: FleetSpec, fleet: int) -> list[tuple[Train, Trip]]:
    """The fleet's trips in the order that consists take them: each period's, with the mines evenly mixed."""
    path = ("fleets", fleet)
    known = [
        railway.knows_section(spec.base, (*path, "base")),
        railway.knows_section(spec.dump, (*path, "dump")),
        railway.knows_class(spec.empty, (*path, "empty")),
        railway.knows_class(spec.loaded, (*path, "loaded")),
    ]
    for mine, own in spec.mines.items():
        for name in filter(None, (mine, own.dump, *own.via)):
            railway.knows_section(name, (*path, "mines", mine))
    if not all(known):
        return []
    stabling = len(railway.network.sections[spec.base].tracks)
    if 0 < stabling < spec.size:
        railway.mistakes.add(
            (*path, "size"),
            f"{spec.size} consists cannot stand on the {stabling} tracks of '{spec.base}'. Give it more tracks.",
            unless_spoilt=[railway.defined_at[spec.base]],
        )
    patterns = {mine: _round_trip(railway, spec, fleet, mine, (*path, "mines", mine)) for mine in spec.mines}
    cycles = {mine: pattern.alone()[-1] for mine, pattern in patterns.items() if pattern is not None}
    mixed = sorted(((n + 0.5) / own.trips, place, mine) for place, (mine, own) in enumerate(spec.mines.items())
                   for n in range(own.trips))  # fmt: skip
    # A trip is due when it would end if no consist were ever delayed.
    free = [0] * spec.size
    found = []
    for period in range(spec.periods):
        release = ticks(period * spec.period)
        for count, (_, _, mine) in enumerate(mixed, start=1):
            pattern = patterns[mine]
            if pattern is None:
                continue
            due = max(release, free[0]) + cycles[mine]
            heapq.heapreplace(free, due)
            train = replace(
                pattern,
                name=f"{spec.name}-{period * len(mixed) + count}",
                release=release,
                costs=(Cost(pattern.exit, due, pattern.weight),),
            )
            found.append((train, Trip(fleet, mine, spec.mines[mine].payload_t or spec.payload_t, period)))
    return found


def _round_trip(railway: Railway, spec: FleetSpec, fleet: int, mine: str, path: KeyPath) -> Train | None:
    own = spec.mines[mine]
    dump = own.dump or spec.dump
    if not all(name in railway.network.sections for name in (mine, dump, *own.via)):
        return None
    if mine in (dump, spec.base):
        railway.mistakes.add(path, f"'{mine}' is the mine and also the base or the dump station. Keep them apart.")
        return None
    out, back = [spec.base, *own.via, mine], [*reversed(own.via), dump]
    classes = [spec.empty] * (len(out) - 1) + [spec.loaded] * len(back) + [spec.empty]
    visits = railway.route([*out, *back, spec.base], classes, path)
    if visits is None:
        return None

    def last_of(leg: int) -> int:
        return max(number for number, visit in enumerate(visits) if visit.leg <= leg)

    loading, unloading = last_of(len(out) - 2), last_of(len(out) + len(back) - 2)
    visits[loading] = visits[loading]._replace(dwell=ticks(spec.load if own.load is None else own.load), work="loading")
    visits[unloading] = visits[unloading]._replace(dwell=ticks(spec.unload), work="unloading")
    visits[-1] = visits[-1]._replace(dwell=visits[-1].dwell + ticks(spec.turnaround))
    for number, visit in enumerate(visits):
        queues = number in (loading, unloading) or visit.section.kind == "terminal" or visit.section.name == spec.base
        visits[number] = visit._replace(may_wait=queues or not visit.train_class.no_wait)
    graph = railway.graph(visits, path)
    if graph is None:
        return None
    weight = railway.classes[spec.loaded].weight
    return Train(spec.name, graph.operations, weight=weight, train_class=spec.loaded, fleet=fleet)
