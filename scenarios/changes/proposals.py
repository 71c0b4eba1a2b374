"""What could be built, as the network and its traffic suggest it."""

import math
from collections.abc import Collection, Iterator, Sequence

from ...networks.motion.places import places_for_a_siding
from ...networks.section import Section
from ..errors import InputError, suggestion
from ..scenario import Scenario
from ..variants import Edit, edit_of
from .candidates import Candidate, candidate_of, machines

CHANGES = ("siding", "lengthen", "track", "double", "signals", "loader", "berth", "pile", "consist")
_SPARE_LENGTH, _MORE_ROOM = 1.05, 0.25
_MOST_IN_A_SECTION, _NEARLY_AS_LONG = 4, 0.75


def _at_the_ports(scenario: Scenario) -> Iterator[Edit]:
    """One more berth, and more room on each pile that ships take from: a quarter more, and at least a cargo."""
    chain = scenario.chain
    for name in dict.fromkeys(ship.port for ship in chain.ships) if chain else ():
        assert chain is not None
        yield edit_of(set=f"ports.{name}.berths", to=chain.ports[name].berths + 1)
        for product, pile in chain.ports[name].piles.items():
            if pile.capacity and (cargo := chain.largest_cargo((name, product))):
                room = math.ceil((pile.capacity + max(cargo, _MORE_ROOM * pile.capacity)) / 1000)
                yield edit_of(set=f"ports.{name}.stockpiles.{product}.capacity_t", to=room)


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


def evenly_spaced(candidates: Sequence[Candidate], section: str, count: int) -> list[int]:
    """So many sidings that cut the section into equal parts, if they are all among the candidates."""
    places = {
        candidate.edit.at: n
        for n, candidate in enumerate(candidates)
        if (candidate.change, candidate.section) == ("siding", section)
    }
    return [places[at] for at in _spaced(count)] if places.keys() >= {*_spaced(count)} else []


def _priced(scenario: Scenario, candidate: Candidate) -> Candidate:
    """Without prices, the kilometres of new track stand for the cost."""
    if scenario.spec.prices is None:
        return candidate._replace(cost=candidate.track_km)
    build = scenario.spec.prices.build
    if candidate.change not in ("track", "double"):
        return candidate._replace(cost=getattr(build, candidate.change))
    is_known = build.track_km is not None and candidate.track_km
    return candidate._replace(cost=(build.track_km or 0) * (candidate.track_km or 0) if is_known else None)


def proposed(scenario: Scenario, changes: Collection[str] | None, most: int | None = 1) -> list[Candidate]:
    """Each kind of change, wherever it can be made. New and lengthened sidings hold the longest train.

    Only prices can weigh a consist against track, so without them consists are proposed only if they are asked for.
    """
    changes = changes or [change for change in CHANGES if change != "consist" or scenario.spec.prices]
    assert scenario.network is not None
    for change in changes:
        if change not in CHANGES:
            raise InputError(f"unknown change '{change}'. {suggestion(change, CHANGES)}")
    sections = [section for section in scenario.network.sections.values() if section.kind != "terminal"]
    longest = max((train_class.length_m or 0 for train_class in scenario.classes.values()), default=0)
    room = math.ceil(longest * _SPARE_LENGTH / 100) * 100
    edits, along, more = [], {}, _more_places(scenario, most)
    for section in sections:
        # Trains without a length fit anywhere, so their siding is as long as the others.
        usual = [section.length_m for section in sections if section.kind == "siding" and section.length_m] or [1000]
        length = room or (section.length_m and min(*usual, section.length_m / 4))
        places = _places(scenario, section, length)
        for at in dict.fromkeys([*places, *more.get(section.name, ())]):
            keys = ({"length_m": length} if length else {}) | ({"at": at} if at != 0.5 else {})
            along[len(edits)] = at * (section.length_m or 0) if len(places) > 1 else None
            edits.append(edit_of(add_siding=section.name, **keys))
        if any((section.room_m(number) or math.inf) < longest for number in range(len(section.tracks))):
            edits.append(edit_of(lengthen=section.name, length_m=room))
        edits.append(edit_of(add_track=section.name))
        if section.kind == "track":
            edits.append(edit_of(add_signals=section.name))
    at = machines(scenario)
    edits += [edit_of(add_track=name) for name in at if scenario.network.sections[name].kind == "terminal"]
    edits += [*_at_the_ports(scenario), *(edit_of(add_consist=fleet.name) for fleet in scenario.fleets)]
    found = (candidate_of(scenario, edit, at.get(edit.section or ""), along.get(n)) for n, edit in enumerate(edits))
    return [_priced(scenario, candidate) for candidate in found if candidate.change in changes]
