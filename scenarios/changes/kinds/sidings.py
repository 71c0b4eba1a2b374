"""A new siding in a single track."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ....networks.distances import km_along
from ....networks.edits import SIDING_SHARE
from ....networks.motion.places import places_for_a_siding
from ....networks.section import Section
from ...building.motion.checks import stranding_stops
from ...scenario import Scenario
from ...variants import Edit, edit_of
from ..change import Change
from ..descriptions import description
from .lengths import longest_train, room_for
from .track import in_km, line_sections

_MOST_IN_A_SECTION, _NEARLY_AS_LONG = 4, 0.75


def siding(scenario: Scenario, edit: Edit, along_m: float | None = None) -> Change:
    """`along_m` is where its middle lies, if it is one of several that are proposed in its section."""
    assert scenario.network is not None and edit.section is not None
    lines = scenario.network.lines.values()
    before = next((a for names in lines for a, b in pairwise(names) if b == edit.section), None)
    if along_m is not None:
        along, km = round(along_m / 1000, 2), km_along(scenario.network, edit.section, edit.at)
        # Two distances for one place would confuse, so it goes by the one that the charts show.
        is_the_same = km is None or abs(km - along) < 0.01
        where = (
            f", {along:g} km along from {before or 'its start'}" if is_the_same else f", at km {round(km or 0, 2):g}"
        )
    else:
        where = "" if edit.at == 0.5 else f", {edit.at:.0%} along"
    return Change("siding", edit.section, description(edit) + where, (edit,), track_km=in_km(edit.length_m))


def with_stranding_noted(change: Change, base: Scenario, built: Scenario) -> Change:
    """Its description warns if it makes a place where a stopped train cannot start again."""
    assert base.network is not None
    wholes = {base.whole(edit.section) for edit in change.edits if edit.section in base.network.sections}
    before, after = (
        Counter(name for name, section in stranding_stops(scenario.problem) if scenario.whole(section) in wholes)
        for scenario in (base, built)
    )
    if not (classes := " or ".join(f"'{name}'" for name in sorted(after - before))):
        return change
    remark = f"where a stopped train of class {classes} cannot start again"
    return replace(change, description=f"{change.description} ({remark})")


def proposed(scenario: Scenario, most: int | None = 1) -> Iterator[Change]:
    """Each holds the longest train. `most` is how many changes may be chosen in all."""
    sections, room = line_sections(scenario), room_for(longest_train(scenario))
    # Trains without a length fit anywhere, so their siding is as long as the others.
    usual = [section.length_m for section in sections if section.kind == "siding" and section.length_m] or [1000]
    more = _more_places(scenario, most)
    for section in sections:
        if section.kind != "track" or len(section.tracks) != 1:
            continue
        length = room or (section.length_m and min(*usual, section.length_m / 4))
        places = _places(scenario, section, length)
        for at in dict.fromkeys([*places, *more.get(section.name, ())]):
            keys = ({"length_m": length} if length else {}) | ({"at": at} if at != 0.5 else {})
            along = at * (section.length_m or 0) if len(places) > 1 else None
            yield siding(scenario, edit_of(add_siding=section.name, **keys), along)


def _places(scenario: Scenario, section: Section, siding_m: float | None) -> list[float]:
    """Shares of the section at which to try a siding."""
    is_felt = any(train_class.braking and not train_class.acceleration for train_class in scenario.classes.values())
    if not (section.profile and section.length_m and siding_m and is_felt):
        return [0.5]
    return [place / section.length_m for place in places_for_a_siding(section.profile, section.length_m, siding_m)]


def _spaced(count: int) -> list[float]:
    return [round(n / (count + 1), 4) for n in range(1, count + 1)]


def _more_places(scenario: Scenario, most: int | None) -> dict[str, list[float]]:
    """Evenly spaced places in each section that is so long that it might take several of the `most` sidings."""
    assert scenario.network is not None
    problem, times = scenario.problem, {}
    for graph in problem.graphs:
        for operation in graph.operations:
            section = scenario.network.sections.get(problem.section_of(operation) or "")
            if section and section.kind == "track" and len(section.tracks) == 1:
                times[section.name] = max(times.get(section.name, 0), operation.duration * (section.blocks or 1))
    counts = range(1, min(most or _MOST_IN_A_SECTION, _MOST_IN_A_SECTION) + 1)
    gaps = sorted((time / count for time in times.values() for count in counts), reverse=True)
    least = _NEARLY_AS_LONG * min(gaps[: most or _MOST_IN_A_SECTION], default=0)
    return {
        name: sorted({at for count in counts[1:] if time / count >= least for at in _spaced(count)})
        for name, time in times.items()
    }


def is_one_of_several(change: Change) -> bool:
    """It was proposed only so that several sidings could be spaced evenly in its section."""
    places = {at for count in range(2, _MOST_IN_A_SECTION + 1) for at in _spaced(count)} - {0.5}
    return change.kind == "siding" and change.is_proposed and change.edit.at in places


def evenly_spaced(changes: Sequence[Change], section: str, count: int) -> list[int]:
    """So many sidings that cut the section into equal parts, if they are all among the changes."""
    places = {one.edit.at: n for n, one in enumerate(changes) if (one.kind, one.place) == ("siding", section)}
    return [places[at] for at in _spaced(count)] if places.keys() >= {*_spaced(count)} else []


def replaced_sidings(chosen: Sequence[Change]) -> list[Change]:
    """Those in a section that is doubled too."""
    doubled = {edit.add_track for change in chosen for edit in change.edits}
    return [change for change in chosen if change.kind == "siding" and change.place in doubled]


def edits_of_sidings(scenario: Scenario, chosen: Sequence[Change]) -> Iterator[tuple[Change, Edit]]:
    """Each further siding of a section goes into what lies beyond the one before."""
    assert scenario.network is not None
    replaced, room = replaced_sidings(chosen), max((change.room_m or 0 for change in chosen), default=0)
    sidings = [change for change in chosen if change.kind == "siding" and change not in replaced]
    beyond: dict[str, tuple[str, float]] = {}
    for change, place in sorted(zip(sidings, _middles(sidings), strict=True), key=lambda pair: pair[1]):
        name, start = beyond.get(change.place, (change.place, 0))
        whole, length = scenario.network.sections[change.place].length_m, change.edit.length_m
        length = length and max(length, room)
        at = round((place - start) / (1 - start), 6) if start else place
        yield change, edit_of(add_siding=name, at=at, **({"length_m": length} if length else {}))
        share = length / whole if whole and length else SIDING_SHARE * (1 - start)
        beyond[change.place] = f"{name} beyond", place + share / 2


def _middles(sidings: Sequence[Change]) -> list[float]:
    """A siding that is bought again halves the longest gap that it has left."""
    places: list[float] = []
    for change in sidings:
        taken = sorted(place for other, place in zip(sidings, places, strict=False) if other is change)
        gap = max(pairwise([0, *taken, 1]), key=lambda ends: ends[1] - ends[0])
        places.append(math.fsum(gap) / 2 if taken else change.edit.at)
    return places
