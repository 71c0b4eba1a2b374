"""Warn of what is legal but can hardly be meant."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ...dispatch.problem import Train, way_from
from ...networks.network import Network
from ...networks.section import Section
from ..errors import KeyPath, Mistakes
from ..schema.times import TICKS_PER_MINUTE, clock, ticks
from ..schema.trains import TrainSpec
from .railway import Railway

_ROUNDING = ticks(1)
"""Timetables are rounded to minutes."""
_TIGHT = ticks(10)


class _Place(NamedTuple):
    """A section of a route, with the length of the train and the most room that it may find there."""

    section: Section
    train_m: float
    room_m: float | None


def warn_of_routes(railway: Railway, trains: Iterable[tuple[str, Train, KeyPath]]) -> None:
    """Each train comes with the name and the place by which the user knows it. A route is told of once."""
    routes: list[set[str]] = []
    used: set[str] = set()
    resources, seen = railway.signals.resources, set()
    for name, train, path in trains:
        heads = tuple(
            (operation.head.resource, operation.train_class)
            for operation in way_from(train.operations, 0)
            if operation.head
        )
        starts_on_line = train.operations[0].latest == 0
        if (heads, starts_on_line) in seen:
            continue
        seen.add((heads, starts_on_line))
        used.update(resources[operation.head.resource].section for operation in train.operations if operation.head)
        route = [
            _place(railway, section, next(in_section)[1])
            for section, in_section in groupby(heads, lambda head: resources[head[0]].section)
        ]
        routes.append({place.section.name for place in route})
        if not starts_on_line:
            _long_start(railway, name, route, path, is_trip=train.fleet is not None)
        _short_stubs(railway.mistakes, name, route, path)
        works = {
            resources[operation.head.resource].section: operation.work
            for operation in train.operations
            if operation.head and operation.dwell and operation.work != "dwell"
        }
        _short_terminals(railway.mistakes, name, route, works, path)
    _unused_sidings(railway, used, routes)


def _place(railway: Railway, name: str, train_class: str) -> _Place:
    section = railway.network.sections[name]
    rooms = [section.room_m(track) for track in section.tracks_for(None, train_class)]
    room = None if None in rooms else max((room or 0 for room in rooms), default=None)
    return _Place(section, railway.classes[train_class].length_m or 0, room)


def _long_start(railway: Railway, name: str, route: Sequence[_Place], path: KeyPath, is_trip: bool) -> None:
    section, train_m, room_m = route[0]
    if len(route) < 2 or not section.tracks or room_m is None or train_m <= room_m:
        return
    if behind := railway.network.behind(section.name, route[1].section.name):
        mend = (
            "lengthen it" if is_trip else "start it further back, or give it 'on_line: true' if it is there from time 0"
        )
        railway.mistakes.warn(
            (*path, "base" if is_trip else "from"),
            f"{name} is {train_m:,g} m long and does not fit in the {room_m:,g} m of '{section.name}', "
            f"where it starts, and its tail is not counted in '{behind}'; {mend}.",
            "long start",
        )


def _short_stubs(mistakes: Mistakes, name: str, route: Sequence[_Place], path: KeyPath) -> None:
    """To come back and take another way, a train must have drawn past the switch, wherever in the junction that is."""
    names = [place.section.name for place in route]
    for turn, (stub, train_m, _) in enumerate(route):
        back = 1
        while back <= turn < len(names) - back and names[turn - back] == names[turn + back]:
            back += 1
        if back == 1 or not back <= turn < len(names) - back:
            continue
        junction, *beyond = route[turn - back + 1 : turn + 1]
        if any(visit.room_m is None for visit in beyond) or (
            junction.room_m is None and junction.section.kind != "track"
        ):
            continue
        room_m = sum(visit.room_m or 0 for visit in beyond)
        if train_m > room_m + (junction.room_m or 0):
            mistakes.warn(
                path,
                f"{name} reverses in '{stub.name}', but {train_m:,g} m of train cannot draw clear of the junction "
                f"'{junction.section.name}' in {room_m:,g} m; lengthen '{stub.name}', or reverse further on.",
                "short stub",
            )


def _short_terminals(
    mistakes: Mistakes, name: str, route: Sequence[_Place], works: Mapping[str, str], path: KeyPath
) -> None:
    """A terminal's other tracks are of no use while a tail stands on the one track that leads to them."""
    for behind, (section, train_m, room_m) in pairwise(route):
        is_wider = len(behind.section.tracks) == 1 and len(section.tracks) != 1
        if section.name in works and is_wider and room_m is not None and train_m > room_m:
            mistakes.warn(
                path,
                f"{name} is {train_m:,g} m long and does not fit in the {room_m:,g} m of '{section.name}'. So its tail "
                f"blocks '{behind.section.name}' all the while that it is {works[section.name]}, and studies may name "
                f"that section as the limit. If the train really stands clear, lengthen '{section.name}'.",
                "short terminal",
            )


def _unused_sidings(railway: Railway, used: set[str], routes: Sequence[set[str]]) -> None:
    """A way round a part of some route, or a siding that hangs off one, which is on no train's route or detour."""
    network = railway.network
    for part in _unused_parts(network, used):
        ends = sorted({other for name in part for other in network.neighbours(name)} & used)
        is_loop = len(ends) > 1 and any(len(route.intersection(ends)) > 1 for route in routes)
        hangs_off = [network.sections[name].kind for name in part] == ["siding"] and any(
            len(used.intersection(network.neighbours(end))) > 1 for end in ends
        )
        # Where the part has a terminal, it is a branch that these trains do not serve.
        if (is_loop or hangs_off) and all(network.sections[name].kind != "terminal" for name in part):
            railway.mistakes.warn(
                railway.defined_at[part[0]],
                f"no train can use '{part[0]}', since each keeps to its quickest route; for a passing siding give one "
                "section 2 'tracks', or give the network a 'detour' that is long enough for this way.",
                "unused siding",
            )


def _unused_parts(network: Network, used: set[str]) -> Iterator[list[str]]:
    seen = set(used)
    for first in network.sections:
        if first not in seen:
            seen.add(first)
            part = [first]
            for name in part:
                new = [other for other in network.neighbours(name) if other not in seen]
                seen.update(new)
                part += new
            yield part


def warn_of_times(railway: Railway, spec: TrainSpec, train: Train, sections: Sequence[str], path: KeyPath) -> None:
    """`train` is the first of its series, and `sections` its route."""
    mistakes, last = railway.mistakes, railway.network.sections[sections[-1]]
    holds_a_track = last.tracks and (spec.stops or spec.on_line)
    if len(sections) == 1 and len(railway.network.sections) > 1 and not holds_a_track:
        message = f"{spec.name} goes nowhere, since it starts and ends in '{last.name}'"
        mistakes.warn((*path, "to"), f"{message}; correct 'to', or name where it turns in 'via'.", "same ends")
    if spec.due is None and all(call.arrive is None for call in train.calls):
        return
    starts = train.alone()

    def arrival(operations: Iterable[int]) -> int:
        return min(starts[n] + train.operations[n].duration - train.operations[n].dwell for n in operations)

    for call, name in zip(train.calls, (name for name in sections if name in spec.stops), strict=True):
        if call.arrive is not None and (late := arrival(call.operations) - call.arrive) > _ROUNDING:
            message = f"even alone, {spec.name} reaches '{name}' {late / TICKS_PER_MINUTE:.3g} min after its 'arrive'"
            mistakes.warn((*path, "stops", name), f"{message}; check that time and the running times.", "early call")
            break
    if spec.due is None or (late := starts[-1] - ticks(spec.due)) <= _ROUNDING:
        return
    mend = "check that time and the running times"
    last_stop = starts[-1] - arrival(train.calls[-1].operations) if last.name in spec.stops else 0
    if last_stop > _ROUNDING:
        mend = f"'due' counts its last stop, so give the time of arrival as that stop's 'arrive' in '{last.name}'"
    # A target that is merely tight may well be meant.
    if last_stop > _ROUNDING or late > min(_TIGHT, (starts[-1] - ticks(spec.depart)) / 5):
        mistakes.warn(
            (*path, "due"),
            f"{spec.name} cannot be on time even alone, as it ends at {clock(starts[-1] / TICKS_PER_MINUTE)}, "
            f"{round(late / TICKS_PER_MINUTE, 1):,g} min after its 'due'; {mend}.",
            "due too soon",
        )
