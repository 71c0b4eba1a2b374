"""What could be built: proposed from the network and its traffic, or read from the user's list."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ....networks.edits import SIDING_SHARE
from ....networks.motion.places import places_for_a_siding
from ....networks.section import Section
from ....scenarios.building.motion.checks import stranding_stops
from ....scenarios.errors import InputError, Mistakes, suggestion
from ....scenarios.reading.text import Warn, read_text
from ....scenarios.reading.yaml_tree import read_tree
from ....scenarios.scenario import Scenario
from ....scenarios.schema.fields import Spec, validate
from ....scenarios.variants import Edit, edit_of, edited
from ..running.settings import Folder

CHANGES = ("siding", "lengthen", "track", "double", "signals", "loader", "berth", "pile")
_SPARE_LENGTH, _MORE_ROOM = 1.05, 0.25
_MOST_IN_A_SECTION, _NEARLY_AS_LONG = 4, 0.75


class Candidate(NamedTuple):
    edit: Edit
    change: str
    cost: float | None
    """The user's figure, or else the kilometres of new track."""
    machine: str = "loader"
    along_m: float | None = None
    """Where a siding's middle lies, if it is one of several that are proposed in its section."""
    strands: tuple[str, ...] = ()
    """The classes that it lets stop where they cannot start again."""
    port: str = ""
    product: str = ""

    def as_built(self, base: Scenario, built: Scenario) -> "Candidate":
        """With what only the changed railway shows."""
        if self.edit.section not in (base.network.sections if base.network else ()):
            return self
        whole = base.whole(self.section)
        before, after = (
            Counter(name for name, section in stranding_stops(own.problem) if own.whole(section) == whole)
            for own in (base, built)
        )
        return self._replace(strands=tuple(sorted(after - before)))

    @property
    def section(self) -> str:
        return self.edit.section or self.port or self.edit.path or "all"

    @property
    def label(self) -> str:
        classes = " or ".join(f"'{name}'" for name in self.strands)
        return self._what + (classes and f" (where a stopped train of class {classes} cannot start again)")

    @property
    def _what(self) -> str:
        edit = self.edit
        length = f"{edit.length_m:,.0f} m" if edit.length_m else ""
        where = "" if edit.at == 0.5 else f", {edit.at:.0%} along"
        where = where if self.along_m is None else f", {round(self.along_m / 1000, 2):g} km along"
        return {
            "siding": f"a new siding{length and f' of {length}'} in {self.section}{where}",
            "lengthen": f"lengthening {self.section} to {length}",
            "track": f"another track in {self.section}",
            "double": f"doubling {self.section}",
            "signals": f"more signals in {self.section}",
            "loader": f"another {self.machine} at {self.section}",
            "berth": f"berth {edit.to} at {self.port}",
            "pile": f"room for {_tonnes(edit.to)} of {self.product} at {self.port}",
        }.get(self.change) or f"{self.change} of {self.section}"


def _tonnes(value: Any) -> str:
    return f"{float(value):,.0f} t" if str(value).replace(".", "", 1).isdecimal() else f"{value} t"


class _ListSpec(Spec):
    candidates: tuple[Edit, ...]


def _machines(scenario: Scenario) -> dict[str, str]:
    """The sections with limited tracks where trains load or unload: mines and dumps, or terminals with stops."""
    problem = scenario.problem
    routes = [graph.operations for graph in problem.graphs]
    names = {"loading": "loader", "unloading": "dump station", "dwell": "loader or dump station"}
    return {
        resource.section: names[operation.work]
        for operations in routes
        for operation in operations
        if operation.dwell and operation.head and not (resource := problem.resources[operation.head.resource]).unlimited
        if operation.work != "dwell" or (resource.terminal and not scenario.fleets)
    }


def _at_the_ports(scenario: Scenario) -> Iterator[Candidate]:
    """One more berth, and more room on each pile that ships take from: a quarter more, and at least a cargo."""
    chain = scenario.chain
    for name in dict.fromkeys(ship.port for ship in chain.ships) if chain else ():
        assert chain is not None
        yield Candidate(edit_of(set=f"ports.{name}.berths", to=chain.ports[name].berths + 1), "berth", None, port=name)
        for product, pile in chain.ports[name].piles.items():
            if pile.capacity and (cargo := chain.largest_cargo((name, product))):
                room = math.ceil((pile.capacity + max(cargo, _MORE_ROOM * pile.capacity)) / 1000)
                edit = edit_of(set=f"ports.{name}.stockpiles.{product}.capacity_t", to=room)
                yield Candidate(edit, "pile", None, port=name, product=product)


def _candidate(scenario: Scenario, machines: Mapping[str, str], edit: Edit) -> Candidate:
    assert scenario.network is not None
    section = scenario.network.sections.get(edit.section or "")
    change, metres = edit.kind.replace("_", " "), None
    machine = machines.get(edit.section or "")
    if machine and edit.kind == "add_track":
        return Candidate(edit, "loader", edit.cost, machine)
    for own in _at_the_ports(scenario) if edit.path else ():
        if own.edit.path == edit.path and (own.change == "pile" or str(own.edit.to) == str(edit.to)):
            return own._replace(edit=edit, cost=edit.cost)
    if edit.kind == "add_signals":
        change = "signals"
    elif section is not None and edit.kind == "add_track":
        change, metres = "double" if len(section.tracks) == 1 else "track", section.length_m
    elif section is not None and edit.kind == "lengthen":
        metres = (edit.length_m or 0) - min(section.room_m(n) or math.inf for n in range(len(section.tracks)))
    elif edit.kind == "add_siding":
        change, metres = "siding", edit.length_m
    return Candidate(edit, change, metres and round(metres / 1000, 3) if edit.cost is None else edit.cost)


def listed(scenario: Scenario, source: Folder | Sequence[Mapping[str, Any]], warn: Warn) -> list[Candidate]:
    """The user's candidates, each of which must be an edit that works."""
    if isinstance(source, Sequence) and not isinstance(source, str):
        tree, mistakes = {"candidates": [dict(entry) for entry in source]}, Mistakes("candidates")
    else:
        tree, mistakes = read_tree(read_text(Path(source), warn), str(source))
    edits = validate(_ListSpec, tree, mistakes).candidates
    for place, edit in enumerate(edits):
        try:
            edited(scenario, [edit], scenario.name, Mistakes(""))
        except InputError as error:
            mistakes.add(("candidates", place), str(error).partition(": ")[2])
        if (edit.cost is None) != (edits[0].cost is None):
            mistakes.add(("candidates", place), "only some candidates have a 'cost'. Give one for all, or for none.")
    mistakes.raise_any()
    return [_candidate(scenario, _machines(scenario), edit) for edit in edits]


def _places(scenario: Scenario, section: Section, siding_m: float | None) -> list[float]:
    """Shares of the section at which to try a siding."""
    is_felt = any(own.braking and not own.acceleration for own in scenario.classes.values())
    if not (section.profile and section.length_m and siding_m and is_felt):
        return [0.5]
    return [own / section.length_m for own in places_for_a_siding(section.profile, section.length_m, siding_m)]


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
        each.edit.at: n for n, each in enumerate(candidates) if (each.change, each.section) == ("siding", section)
    }
    return [places[at] for at in _spaced(count)] if places.keys() >= {*_spaced(count)} else []


def edits_of(scenario: Scenario, chosen: Sequence[Candidate]) -> list[tuple[Candidate, Edit]]:
    """The edits that build them all. Each further siding of a section goes into what lies beyond the one before."""
    assert scenario.network is not None
    sidings = sorted((each for each in chosen if each.change == "siding"), key=lambda each: each.edit.at)
    found = [(each, each.edit) for each in chosen if each.change != "siding"]
    if {each.section for each in sidings} & {each.section for each, _ in found}:
        raise InputError("a section that gets a siding takes no other change")
    beyond: dict[str, tuple[str, float]] = {}
    for each in sidings:
        (name, start), length = (
            beyond.get(each.section, (each.section, 0)),
            scenario.network.sections[each.section].length_m,
        )
        at = (each.edit.at - start) / (1 - start)
        keys = {"length_m": each.edit.length_m} if each.edit.length_m else {}
        found.append((each, edit_of(add_siding=name, at=round(at, 6), **keys) if start else each.edit))
        share = each.edit.length_m / length if length and each.edit.length_m else SIDING_SHARE * (1 - start)
        beyond[each.section] = f"{name} beyond", each.edit.at + share / 2
    return found


def proposed(scenario: Scenario, changes: Collection[str], most: int | None = 1) -> list[Candidate]:
    """Each kind of change, wherever it can be made. New and lengthened sidings hold the longest train."""
    assert scenario.network is not None
    for change in changes:
        if change not in CHANGES:
            raise InputError(f"unknown change '{change}'. {suggestion(change, CHANGES)}")
    sections = [section for section in scenario.network.sections.values() if section.kind != "terminal"]
    longest = max((own.length_m or 0 for own in scenario.classes.values()), default=0)
    room = math.ceil(longest * _SPARE_LENGTH / 100) * 100
    edits, along, more = [], {}, _more_places(scenario, most)
    for section in sections:
        # Trains without a length fit anywhere, so their siding is as long as the others.
        usual = [own.length_m for own in sections if own.kind == "siding" and own.length_m] or [1000]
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
    machines = _machines(scenario)
    edits += [edit_of(add_track=name) for name in machines if scenario.network.sections[name].kind == "terminal"]
    found = (_candidate(scenario, machines, edit)._replace(along_m=along.get(n)) for n, edit in enumerate(edits))
    return [candidate for candidate in (*found, *_at_the_ports(scenario)) if candidate.change in changes]
