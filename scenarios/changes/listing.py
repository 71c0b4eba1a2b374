"""The user's own list of candidates."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from ..errors import InputError, Mistakes, spelt, suggestion
from ..reading.text import Warn, read_text
from ..reading.yaml_tree import read_tree
from ..scenario import Scenario
from ..schema.fields import Spec, validate
from ..schema.variants import CandidateSpec
from ..variants import doubts_of_change, edited
from .catalogue import change_of
from .change import Change
from .combining import with_all_needed
from .descriptions import together

Listing = str | os.PathLike[str] | Sequence[Mapping[str, Any]]


class _ListSpec(Spec):
    candidates: tuple[CandidateSpec, ...]


def listed(scenario: Scenario, source: Listing, warn: Warn, needs_costs: bool = False) -> list[Change]:
    """Each must work by itself, or with those that it needs."""
    if isinstance(source, Sequence) and not isinstance(source, str):
        tree, mistakes = {"candidates": [dict(entry) for entry in source]}, Mistakes("candidates")
    else:
        tree, mistakes = read_tree(read_text(Path(source), warn), str(source))
    specs = validate(_ListSpec, tree, mistakes).candidates
    changes = [_from_spec(scenario, spec, [other.name for other in specs if other.name]) for spec in specs]
    is_linked_soundly = _check_links(changes, mistakes)
    for place, spec in enumerate(specs):
        parts = with_all_needed(changes, [place]) if is_linked_soundly else [place]
        try:
            built = edited(scenario, [edit for n in parts for edit in changes[n].edits], scenario.name, Mistakes(""))
            for doubt in doubts_of_change(scenario, built):
                warn(f"{changes[place].name}: {doubt}" if spec.name else doubt)
        except InputError as error:
            mistakes.add(("candidates", place), str(error).partition(": ")[2])
        if not scenario.spec.prices and (spec.cost is None) != (specs[0].cost is None):
            mistakes.add(("candidates", place), "only some candidates have a 'cost'. Give one for all, or for none.")
        if spec.name and spec.name in (earlier.name for earlier in specs[:place]):
            mistakes.add(("candidates", place, "name"), f"two candidates are named '{spec.name}'. Rename one.")
    if needs_costs and all(spec.cost is None for spec in specs):
        mistakes.add(("candidates",), "no candidate has a 'cost', so none could be chosen. Give each one.")
    mistakes.raise_any()
    if not scenario.spec.prices and any(spec.cost_a_year or spec.life for spec in specs):
        key = "cost_a_year" if any(spec.cost_a_year for spec in specs) else "life"
        warn(f"'{key}' is not counted, because {scenario.name} has no 'prices' to discount it with.")
    return changes


def _from_spec(scenario: Scenario, spec: CandidateSpec, names: Sequence[str]) -> Change:
    parts = [change_of(scenario, edit) for edit in spec.all_edits]
    if len(parts) == 1:
        change = parts[0]
    else:
        places = ", ".join(dict.fromkeys(part.place for part in parts))
        words = together([part.description for part in parts]) or "work that enables another change"
        change = Change("bundle", places, words, spec.all_edits)
    change = replace(
        change,
        given_name=spec.name,
        is_proposed=False,
        cost=spec.cost,
        is_in_km=False,
        cost_a_year=spec.cost_a_year,
        most=spec.most,
        needs=tuple(spelt(name, names) for name in spec.needs),
        excludes=tuple(spelt(name, names) for name in spec.excludes),
        lead=spec.lead,
        life=spec.life,
    )
    return change.costed_in_km() if spec.cost is None and not scenario.spec.prices else change


def _check_links(changes: Sequence[Change], mistakes: Mistakes) -> bool:
    """Whether `needs` and `excludes` name other candidates, and leave each one possible."""
    places = {change.given_name: place for place, change in enumerate(changes) if change.given_name}
    faults = [
        (place, key, f"no candidate is named '{name}'. {suggestion(name, places) if places else 'Give it a name.'}")
        for place, change in enumerate(changes)
        for key, names in (("needs", change.needs), ("excludes", change.excludes))
        for name in names
        if name not in places
    ]
    try:
        TopologicalSorter({name: changes[place].needs for name, place in places.items()}).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        chain = ", which needs ".join(f"'{name}'" for name in circle[1:])
        mend = "Remove one of these needs, or put their edits into one candidate."
        faults.append((places[circle[0]], "needs", f"the needs go in a circle: '{circle[0]}' needs {chain}. {mend}"))
    for place, change in enumerate(changes if not faults else ()):
        parts = [changes[n] for n in with_all_needed(changes, [place])]
        if clash := next(((a, b) for a in parts for b in parts if b.given_name in a.excludes), None):
            words = f"'{change.name}' could never be built, since '{clash[0].name}' excludes '{clash[1].name}'"
            faults.append((place, "needs" if change.needs else "excludes", f"{words}. Change 'needs' or 'excludes'."))
    for place, key, message in faults:
        mistakes.add(("candidates", place, key), message)
    return not faults
