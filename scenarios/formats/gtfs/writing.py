"""The scenario as YAML for a person to correct: one line a section, and one a stop."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ..wording import as_name, counted, duration, time_of_day
from .inferring.classes import TrainClass
from .inferring.hops import pair
from .inferring.sections import Sections
from .inferring.tracks import Block
from .inferring.trains import Connection, Train
from .reading.stations import Station

_PLAIN = re.compile(r"[^\W\d_][\w .()/'&+-]*")
_KEYWORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


def scenario_text(
    name: str,
    time_zone: str | None,
    notes: Sequence[str],
    sections: Sections,
    classes: Sequence[TrainClass],
    trains: Sequence[Train],
    connections: Sequence[Connection],
) -> str:
    lines = ["# Imported from GTFS, which has no tracks. Correct what was assumed:", "#"]
    for note in notes:
        printable = "".join(letter if letter.isprintable() else " " for letter in note)
        lines += textwrap.wrap(printable, 118, initial_indent="# - ", subsequent_indent="#   ", break_on_hyphens=False)
    lines += [f"name: {_text(name)}", *([f"time_zone: {_text(time_zone)}"] if time_zone else [])]
    lines += ["network:", "  headway: 0", "  lines:", *_network(sections)]
    lines += ["classes:  # the trains of one route that have the same running times", *map(_class, classes)]
    lines += [
        "trains:",
        *_trains(trains, {train: train_class for train_class in classes for train in train_class.trains}, sections),
    ]
    if connections:
        lines += ["connections:  # each consist's next trip", *map(_connection, connections)]
    return "\n".join(lines) + "\n"


def _text(name: str) -> str:
    """Quoted wherever some reader of YAML would take it for anything but text."""
    is_plain = _PLAIN.fullmatch(name) and name.lower() not in _KEYWORDS
    return name if is_plain else json.dumps(name, ensure_ascii=False)


def _mapping(values: Mapping[str, object]) -> str:
    return "{" + ", ".join(f"{_text(key)}: {value}" for key, value in values.items() if value is not None) + "}"


def _time(seconds: int) -> str:
    return f'"{time_of_day(seconds)}"'


def _network(sections: Sections) -> Iterator[str]:
    defined: set[Station] = set()
    for line, way in sections.lines.items():
        yield f"    {_text(line)}:"
        for before, station in zip([None, *way], way, strict=False):
            if before is not None:
                yield from (_part(sections, before, station, part) for part in sections.parts(before, station))
            tracks = sections.tracks[station]
            kind = {"kind": "station", "tracks": tracks, "run": 0} if tracks else {"kind": "terminal"}
            entry = _text(station.name) if station in defined else _mapping({"name": _text(station.name), **kind})
            yield f"      - {entry}"
            defined.add(station)


def _part(sections: Sections, a: Station, b: Station, part: Block) -> str:
    kind, tracks, why = None, None, ""
    if part.is_loop:
        kind, tracks, why = "siding", part.tracks[0], "  # assumed: trains pass each other about here"
    elif len(part.tracks) == 2:
        ways = ["{direction: forward}"] * part.tracks[0] + ["{direction: backward}"] * part.tracks[1]
        tracks, why = f"[{', '.join(ways)}]", "  # assumed: double track"
    entry = {
        "name": _text(part.name),
        "kind": kind,
        "length_km": sections.kilometres(pair(a, b), part),
        "run": _mapping(sections.running_times(pair(a, b), part)),
        "tracks": tracks,
    }
    return f"      - {_mapping(entry)}{why}"


def _class(train_class: TrainClass) -> str:
    first = train_class.trains[0].visits
    like = f"{first[0].station.name} to {first[-1].station.name} at {time_of_day(first[0].departure)}"
    return f"  {_text(train_class.name)}: {{}}  # {counted(len(train_class.trains), 'train')}, such as {like}"


def _trains(trains: Sequence[Train], classes: Mapping[Train, TrainClass], sections: Sections) -> Iterator[str]:
    groups: dict[object, list[Train]] = {}
    for train in trains:
        groups.setdefault(train.series or train, []).append(train)
    for group in groups.values():
        series = group[0].series
        timings = {
            tuple(t - train.due for visit in train.visits for t in (visit.arrival, visit.departure)) for train in group
        }
        if series is not None and len(timings) == 1:
            yield from _train(series.name, group[0], classes[group[0]], sections)
            yield from (f"    every: {duration(series.every)}", f"    count: {len(group)}")
        else:
            yield from (line for train in group for line in _train(train.name, train, classes[train], sections))


def _train(name: str, train: Train, own_class: TrainClass, sections: Sections) -> Iterator[str]:
    first, last = train.visits[0], train.visits[-1]
    yield f"  - name: {_text(name)}" + ("" if name == train.trip.id else f"  # trip_id {as_name(train.trip.id)}")
    yield f"    class: {_text(own_class.name)}"
    yield f"    from: {_text(first.station.name)}"
    if via := sections.via(train, own_class.name):
        yield f"    via: [{', '.join(map(_text, via))}]"
    yield f"    to: {_text(last.station.name)}"
    yield f"    depart: {_time(first.departure)}"
    yield f"    due: {_time(train.due)}"
    if stops := [visit for visit in train.visits[1:-1] if visit.calls or visit.departure > visit.arrival]:
        yield "    stops:"
    for visit in stops:
        stop = {"arrive": _time(visit.due) if visit.due and visit.due + visit.least_dwell < visit.departure else None}
        stop |= {"dwell": duration(visit.least_dwell) if visit.least_dwell else None, "depart": _time(visit.departure)}
        why = "" if visit.due is not None else "  # interpolated" if visit.calls else "  # assumed: waits for a train"
        yield f"      {_text(visit.station.name)}: {_mapping(stop)}{why}"
    own_times = {
        part.name: duration(part.share_of(b.arrival - a.departure))
        for a, b in pairwise(train.visits)
        if b.arrival - a.departure != own_class.seconds[pair(a.station, b.station)]
        for part in sections.parts(a.station, b.station)
    }
    if own_times:
        yield f"    run: {_mapping(own_times)}"


def _connection(connection: Connection) -> str:
    names = {
        "from": connection.feeder.name,
        "to": connection.onward.name,
        "at": connection.onward.visits[0].station.name,
    }
    return f"  - {_mapping({key: _text(name) for key, name in names.items()} | {'time': duration(connection.seconds)})}"
