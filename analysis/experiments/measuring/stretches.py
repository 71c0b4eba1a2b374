"""How full the railway is in one run: by section, and by stretch between passing places.

A stretch is rated as UIC 406 does. Its trains keep their order and run as if alone, and are pushed together until their
blocking times touch. So two trains that follow each other take less of it than two that meet. Where there are several
tracks, each set of them is rated by the trains that can use no other, and the fullest counts. Only open hours count.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

from ....dispatch.problem import NEVER, Operation, Problem, Train
from ....scenarios.long_run.timetable import back_to_back, trains_a_day
from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import DAY, ticks
from ....sim.record.record import Delay, Record

Blocking = dict[Any, tuple[int, int]]
"""From when and until when a train blocks each part of a stretch, counted from its entering it."""
Tracks = frozenset[int]
Track = tuple[Any, ...]
"""A section's name and a track's number."""


class _Passage(NamedTuple):
    start: int
    heading: int
    usable: Tracks
    blocking: Blocking


class _Move(NamedTuple):
    """From one operation to the next. It is worked out once, for all the trains on that route."""

    duration: int
    heading: int
    choice: tuple[Track, Tracks] | None
    """The track that it takes in a new section, and those that it could have taken."""
    left: set[str]
    covered: list[tuple[Track, int]]
    """Each with its release time."""
    groups: set[int]
    blocked: list[tuple[int, Track, Any, int]]
    """The stretch, the track, the part and its release time."""


class _Seen(NamedTuple):
    """What a run showed: by section, and for each stretch in the `groups`."""

    groups: list[list[str]]
    sums: dict[str, Counter[str]]
    times: dict[str, dict[str, Counter[Tracks]]]
    passages: list[list[_Passage]]


def stretches(scenario: Scenario) -> list[list[str]]:
    """Each section where trains can pass, and each run of those where they cannot, in the order of the lines."""
    tracks, network = scenario.problem.tracks_of(), scenario.network
    used = {
        operation.train_class
        for train in scenario.problem.trains
        for operation in train.operations[:: max(1, train.exit // 4)]
    }
    shortest = min(
        (train_class.length_m or 0 for name, train_class in scenario.classes.items() if name in used), default=0
    )

    def is_single(name: str) -> bool:
        if network is None or not tracks[name]:
            return False
        section = network.sections[name]
        rooms = [section.room_m(track) for track in range(len(section.tracks))]
        return len(rooms) == 1 or (
            section.kind == "siding" and "" not in used and all(room and room < shortest for room in rooms)
        )

    found: list[list[str]] = []
    seen: set[str] = set()
    order = {name: place for place, name in enumerate(tracks)}
    for name in (name for name in tracks if tracks[name]):
        group = [] if name in seen else [name]
        seen.add(name)
        for here in group if network and is_single(name) else ():
            assert network is not None
            group += [other for other in network.neighbours(here) if other not in seen and is_single(other)]
            seen.update(group)
        found += [sorted(group, key=order.__getitem__)] if group else []
    return found


def use_of(scenario: Scenario, record: Record, warm_up: int, until: int) -> dict[str, Any]:
    """How long trains `held`, `needed` and waited for each section, and each stretch's `compressed` time.

    Those times are of the fullest set of tracks, and `open` is how long those tracks were open, summed.
    """
    problem, groups = record.problem, stretches(scenario)
    resources, group_of = problem.resources, {name: number for number, group in enumerate(groups) for name in group}
    blocks = (
        {name: section.blocks or 1 for name, section in scenario.network.sections.items()} if scenario.network else {}
    )
    of_section = {name: frozenset(one.track for one in resources if one.section == name) for name in group_of}
    every: dict[Track, Tracks] = {one[:2]: of_section[one.section] for one in resources if one.section in of_section}
    sums: dict[str, Counter[str]] = {name: Counter() for name in group_of}
    times: dict[str, dict[str, Counter[Tracks]]] = {name: {"needed": Counter(), "held": Counter()} for name in group_of}
    passages: list[list[_Passage]] = [[] for _ in groups]
    first, last = max(warm_up, min((train.departure() for train in problem.trains), default=0)), warm_up
    period = _period(scenario, warm_up) if until == NEVER else None
    moves: dict[tuple[int, int], _Move] = {}
    for train, starts in zip(problem.trains, record.plan.starts(len(problem.trains)), strict=True):
        made = []
        for step, following in pairwise(starts):
            operation, onward = train.operations[step], train.operations[following]
            if (key := (id(operation), id(onward))) not in moves:
                moves[key] = _move(problem, train, operation, onward, group_of)
            made.append(moves[key])
        within: dict[int, tuple[int, Blocking]] = {}
        alone, usable, departure = 0, every | dict(move.choice for move in made if move.choice), train.departure()
        for move, (start, end) in zip(made, pairwise(starts.values()), strict=True):
            counts = warm_up <= start < until if period is None else warm_up <= departure
            last = max(last, min(end, until))
            for name in move.left if counts else ():
                sums[name]["trains"] += 1
            for track, release in move.covered if counts else ():
                name, tracks = track[0], usable[track]
                times[name]["held"][tracks] += (end - start + release) // blocks.get(name, 1)
                times[name]["needed"][tracks] += (move.duration + release) // blocks.get(name, 1)
            within = {group: entry for group, entry in within.items() if group in move.groups}
            for group, track, part, release in move.blocked:
                if group not in within:
                    within[group] = alone, {}
                    passages[group] += [_Passage(start, move.heading, usable[track], within[group][1])] * counts
                began, blocking = within[group]
                earlier = blocking.get(part, (alone - began, 0))
                blocking[part] = earlier[0], max(earlier[1], alone - began + move.duration + release)
            alone += move.duration
    for row in record.delays:
        waited = row.by is not None and row.cause not in ("restart", "connection") and row.start >= warm_up
        if waited and (section := _waited_for(record, row)) in sums:
            sums[section]["delay_caused"] += row.duration
    last_start = int(record.log.trains["started"].max(initial=0))
    rated = partial(_rated, problem, _Seen(groups, sums, times, passages), first, last_start)
    if period is not None and (period >= ticks(DAY) or first + period < last):
        use = rated(first + period)
        # A line that cannot carry its timetable has carried only so many trains in the time that they really took.
        if all(stretch["compressed"] <= stretch["open"] for stretch in use["stretches"]):
            return use
    return rated(last)


def _period(scenario: Scenario, warm_up: int) -> int | None:
    """The time that the timetable's trains stand for. To count up to the last arrival would add a whole journey."""
    if scenario.tree is None or scenario.fleets or scenario.starts or not scenario.timetable:
        return None
    problem, names = scenario.problem, {name for train in scenario.timetable for name in train.names()}
    trains = [train for train in problem.trains if train.name in names]
    counted = sum(train.departure() >= warm_up for train in trains)
    if minutes := back_to_back(scenario):
        is_long_enough = ticks(minutes) >= fmean(problem.graph(train).to_go[0] for train in trains)
        return ticks(minutes * counted / len(trains)) or None if is_long_enough else None
    if len({train.departure() for train in trains}) < 2 and not scenario.spec.repeat:
        return None
    return ticks(DAY * counted / a_day) or None if (a_day := trains_a_day(scenario)) else None


def _rated(problem: Problem, seen: _Seen, first: int, last_start: int, last: int) -> dict[str, Any]:
    groups, sums, times, passages = seen
    span, hours = problem.units(last - first), _OpenHours(problem, first, min(last_start, last), last)
    by_section, by_stretch = {}, []
    for name, found in times.items():
        tracks = _fullest(found["needed"], partial(_within, found["needed"]), partial(hours.of, [name]))
        totals = {key: _within(found[key], tracks) for key in found}
        totals |= {"open": hours.of([name], tracks), "delay_caused": sums[name]["delay_caused"]}
        by_section[name] = {"trains": sums[name]["trains"], "span": span} | {
            k: problem.units(totals[k]) for k in totals
        }
    for group, found in zip(groups, passages, strict=True):
        ordered = sorted(found, key=lambda passage: passage.start)
        if len(group) > 1:
            ordered = [passage._replace(usable=frozenset([1])) for passage in ordered]
        needs = cache(partial(_compressed_on, ordered))
        tracks = _fullest({passage.usable for passage in ordered}, needs, partial(hours.of, group))
        totals = {"compressed": needs(tracks), "open": hours.of(group, tracks)}
        by_stretch.append({"trains": len(found), "span": span} | {key: problem.units(totals[key]) for key in totals})
    return {"sections": by_section, "stretches": by_stretch}


def _move(problem: Problem, train: Train, operation: Operation, onward: Operation, group_of: dict[str, int]) -> _Move:
    resources, choice = problem.resources, None
    if onward.head and problem.section_of(onward) != problem.section_of(operation):
        taken = resources[onward.head.resource]
        others = (resources[n] for other in operation.successors for n in train.operations[other].places)
        choice = taken[:2], frozenset(other.track for other in others if other.section == taken.section)
    kept, covered = {use.resource for use in onward.uses}, operation.covered(resources)
    going_on = {resources[use.resource].section for use in onward.covered(resources)}
    blocked = [(resources[number], release) for number, release, _ in operation.uses_before(onward)]
    return _Move(
        operation.duration,
        operation.heading,
        choice,
        {resources[use.resource].section for use in covered} - going_on,
        [(resources[use.resource][:2], use.release * (use.resource not in kept)) for use in covered],
        {group_of[resources[use.resource].section] for use in operation.uses},
        [(group_of[one.section], one[:2], (one.section, one.part), release) for one, release in blocked],
    )


class _OpenHours:
    """Their share is that of the time in which trains start, since a queue may outlast the closures."""

    def __init__(self, problem: Problem, first: int, last_start: int, last: int) -> None:
        self._first, self._last = first, last_start if last_start - first > (last - first) / 2 else last
        self._stretched = (last - first) / max(1, self._last - first)
        self._closed: dict[tuple[Any, ...], set[tuple[int, int]]] = {}
        for closure in problem.closures:
            if not closure.classes:
                track = problem.resources[closure.resource][:2]
                self._closed.setdefault(track, set()).update(closure.when.spells(first, self._last))

    def of(self, sections: Collection[str], tracks: Tracks) -> int:
        """Summed over the tracks. A stretch is open while all its sections are."""
        total = 0
        for track in tracks:
            time = self._first
            for start, end in sorted(spell for name in sections for spell in self._closed.get((name, track), ())):
                total += max(0, min(start, self._last) - time)
                time = max(time, end)
            total += max(0, self._last - time)
        return round(total * self._stretched)


def _within(times: Counter[Tracks], tracks: Tracks) -> int:
    return sum(time for usable, time in times.items() if usable <= tracks)


def _fullest(sets: Collection[Tracks], needs: Callable[[Tracks], int], is_open: Callable[[Tracks], int]) -> Tracks:
    every = [frozenset[int]().union(*sets), *sorted(sets, key=sorted)]
    return max(every, key=lambda tracks: needs(tracks) / max(1, is_open(tracks)))


def _compressed(passages: Sequence[_Passage]) -> int:
    """The time from the first train to where it could come again after the last."""
    free: dict[Any, int] = {}
    start = 0
    for *_, blocking in (*passages, *passages[:1]):
        start = max([start, *(free.get(part, 0) - begins for part, (begins, _) in blocking.items())])
        free.update((part, start + ends) for part, (_, ends) in blocking.items())
    return start


def _compressed_on(passages: Sequence[_Passage], tracks: Tracks) -> int:
    """Of the trains that can use no others. Two tracks part the directions, and more let trains overtake too."""
    passages = [passage for passage in passages if passage.usable <= tracks]
    if len(tracks) == 1:
        return _compressed(passages)
    headings = {passage.heading for passage in passages}
    if len(tracks) <= len(headings):
        return sum(_compressed([passage for passage in passages if passage.heading == way]) for way in headings)
    return sum(_compressed([passage]) for passage in passages)


def _waited_for(record: Record, row: Delay) -> str | None:
    """The next section; for a queue, which may form sections short of it, the next terminal."""
    problem, operations = record.problem, record.problem.trains[row.train].operations
    ahead = operations[operations[row.operation].successors[0]]
    while row.cause == "terminal queue" and ahead.successors and not _is_terminal(problem, ahead):
        ahead = operations[ahead.successors[0]]
    return problem.section_of(ahead)


def _is_terminal(problem: Problem, operation: Operation) -> bool:
    return any(
        problem.resources[place].terminal and not problem.resources[place].unlimited for place in operation.places
    )
