"""Something that could be built or bought, and the user's list of them."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from ...networks.edits import SIDING_SHARE
from ..building.motion.checks import stranding_stops
from ..errors import InputError, Mistakes
from ..reading.text import Warn, read_text
from ..reading.yaml_tree import read_tree
from ..scenario import Scenario
from ..schema.fields import Spec, validate
from ..schema.variants import CandidateSpec
from ..variants import Edit, edit_of, edited
from .descriptions import description, number, together

Listing = str | os.PathLike[str] | Sequence[Mapping[str, Any]]


class Candidate(NamedTuple):
    edits: tuple[Edit, ...]
    change: str
    section: str
    description: str
    cost: float | None = None
    track_km: float | None = None
    """Of new track."""
    given_name: str | None = None
    cost_a_year: float = 0
    most: int = 1
    """How many times it may be bought."""

    @property
    def edit(self) -> Edit:
        return self.edits[0]

    @property
    def name(self) -> str:
        return self.given_name or self.description

    @property
    def label(self) -> str:
        if self.description.casefold().startswith(self.name.casefold() + " ") or not self.given_name:
            return self.name + self.description[len(self.name) :]
        return f"{self.name} ({self.description})"

    def as_built(self, base: Scenario, built: Scenario) -> "Candidate":
        """With what only the changed railway shows."""
        assert base.network is not None and built.network is not None
        wholes = {base.whole(edit.section) for edit in self.edits if edit.section in base.network.sections}
        before, after = (
            Counter(name for name, section in stranding_stops(scenario.problem) if scenario.whole(section) in wholes)
            for scenario in (base, built)
        )
        classes = " or ".join(f"'{name}'" for name in sorted(after - before))
        remark = classes and f" (where a stopped train of class {classes} cannot start again)"
        for place in {fleet.base for fleet in base.fleets} if self.change == "consist" else ():
            if len(built.network.sections[place].tracks) > len(base.network.sections[place].tracks):
                remark += f" with a track to stand on at {place}"
        return self._replace(description=self.description + remark)


class _ListSpec(Spec):
    candidates: tuple[CandidateSpec, ...]


def machines(scenario: Scenario) -> dict[str, str]:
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


def candidate_of(scenario: Scenario, edit: Edit, machine: str | None, along_m: float | None = None) -> Candidate:
    """`along_m` is where a siding's middle lies, if it is one of several that are proposed in its section."""
    assert scenario.network is not None
    place = edit.section or edit.add_consist or edit.path or "all"
    change, what, metres = edit.kind.replace("_", " "), description(edit), None
    section = scenario.network.sections.get(edit.section or "")
    if edit.kind == "add_track" and machine:
        change, what = "loader", f"another {machine} at {place}"
    elif edit.kind == "add_track" and section is not None:
        change, what = ("double", f"doubling {place}") if len(section.tracks) == 1 else ("track", what)
        metres = section.length_m
    elif edit.kind == "lengthen" and section is not None:
        metres = (edit.length_m or 0) - min(section.room_m(n) or math.inf for n in range(len(section.tracks)))
    elif edit.kind == "add_siding":
        before = next((a for names in scenario.network.lines.values() for a, b in pairwise(names) if b == place), None)
        start = f"from {before}" if before else "from its start"
        where = "" if edit.at == 0.5 else f", {edit.at:.0%} along"
        what += where if along_m is None else f", {round(along_m / 1000, 2):g} km along {start}"
        change, metres = "siding", edit.length_m
    elif edit.kind in ("add_signals", "add_consist"):
        change = edit.kind.removeprefix("add_")
    for name, port in scenario.spec.ports.items():
        if edit.path == f"ports.{name}.berths" and str(edit.to) == str(port.berths + 1):
            change, place, what = "berth", name, f"berth {edit.to} at {name}"
        for product in port.stockpiles:
            if edit.path == f"ports.{name}.stockpiles.{product}.capacity_t":
                change, place, what = "pile", name, f"room for {number(edit.to)} t of {product} at {name}"
    return Candidate((edit,), change, place, what, track_km=metres and round(metres / 1000, 3))


def listed(scenario: Scenario, source: Listing, warn: Warn, needs_costs: bool = False) -> list[Candidate]:
    """The user's candidates, each of which must work by itself."""
    if isinstance(source, Sequence) and not isinstance(source, str):
        tree, mistakes = {"candidates": [dict(entry) for entry in source]}, Mistakes("candidates")
    else:
        tree, mistakes = read_tree(read_text(Path(source), warn), str(source))
    specs = validate(_ListSpec, tree, mistakes).candidates
    for place, spec in enumerate(specs):
        try:
            edited(scenario, spec.all_edits, scenario.name, Mistakes(""))
        except InputError as error:
            mistakes.add(("candidates", place), str(error).partition(": ")[2])
        if not scenario.spec.prices and (spec.cost is None) != (specs[0].cost is None):
            mistakes.add(("candidates", place), "only some candidates have a 'cost'. Give one for all, or for none.")
        if spec.name and spec.name in (earlier.name for earlier in specs[:place]):
            mistakes.add(("candidates", place, "name"), f"two candidates are named '{spec.name}'. Rename one.")
    if needs_costs and all(spec.cost is None for spec in specs):
        mistakes.add(("candidates",), "no candidate has a 'cost', so none could be chosen. Give each one.")
    mistakes.raise_any()
    if not scenario.spec.prices and any(spec.cost_a_year for spec in specs):
        warn(f"'cost_a_year' is not counted, because {scenario.name} has no 'prices' to discount it with.")
    return [_from_spec(scenario, spec) for spec in specs]


def _from_spec(scenario: Scenario, spec: CandidateSpec) -> Candidate:
    at = machines(scenario)
    found, *others = parts = [candidate_of(scenario, edit, at.get(edit.section or "")) for edit in spec.all_edits]
    if others:
        sections = ", ".join(dict.fromkeys(part.section for part in parts))
        found = Candidate(spec.all_edits, "bundle", sections, together([part.description for part in parts]))
    cost = found.track_km if spec.cost is None and not scenario.spec.prices else spec.cost
    return found._replace(cost=cost, given_name=spec.name, cost_a_year=spec.cost_a_year, most=spec.most)


def replaced_sidings(chosen: Sequence[Candidate]) -> list[Candidate]:
    """Those in a section that is doubled too."""
    doubled = {edit.add_track for candidate in chosen for edit in candidate.edits}
    return [candidate for candidate in chosen if candidate.change == "siding" and candidate.section in doubled]


def edits_of(scenario: Scenario, chosen: Sequence[Candidate]) -> list[tuple[Candidate, Edit]]:
    """The edits that build them all. Each further siding of a section goes into what lies beyond the one before."""
    assert scenario.network is not None
    found = [(candidate, edit) for candidate in chosen if candidate.change != "siding" for edit in candidate.edits]
    # A consist is added to whatever size another candidate sets.
    found.sort(key=lambda pair: pair[1].kind == "add_consist")
    sidings = [
        candidate for candidate in chosen if candidate.change == "siding" and candidate not in replaced_sidings(chosen)
    ]
    beyond: dict[str, tuple[str, float]] = {}
    for siding, place in sorted(zip(sidings, _places(sidings), strict=True), key=lambda pair: pair[1]):
        name, start = beyond.get(siding.section, (siding.section, 0))
        length, keys = scenario.network.sections[siding.section].length_m, siding.edit.model_dump(include={"length_m"})
        at = round((place - start) / (1 - start), 6) if start else place
        found.append((siding, edit_of(add_siding=name, at=at, **(keys if siding.edit.length_m else {}))))
        share = siding.edit.length_m / length if length and siding.edit.length_m else SIDING_SHARE * (1 - start)
        beyond[siding.section] = f"{name} beyond", place + share / 2
    return found


def _places(sidings: Sequence[Candidate]) -> list[float]:
    """A siding that is bought again halves the longest gap that it has left."""
    places: list[float] = []
    for siding in sidings:
        taken = sorted(place for other, place in zip(sidings, places, strict=False) if other is siding)
        gap = max(pairwise([0, *taken, 1]), key=lambda ends: ends[1] - ends[0])
        places.append(sum(gap) / 2 if taken else siding.edit.at)
    return places
