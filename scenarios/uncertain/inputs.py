"""A railway's uncertain inputs, and the railway as it is written under one draw of them.

A `to` is set in the file that states it, and later edits are then made again. So another consist is one more than were
drawn, and an edit that sets the value replaces the draw. A `factor` applies last.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from pydantic import ValidationError

from ...networks.edits import EditError
from ..additions import UNCERTAINTY, with_additions
from ..building.scenario import rebuilt
from ..errors import InputError, Mistakes, sentence
from ..paths import Match, matches, section_entries, set_match
from ..reading.salvage import Tree, copied
from ..scenario import Scenario
from ..schema.fields import complaints
from ..schema.scenario import ScenarioSpec
from ..schema.uncertain import KnownSpec, UncertainSpec
from ..variants import apply_edits, provide_stabling

RAREST = 1e-4
"""A distribution without ends is cut off at this share of its draws on each side."""


class Input(NamedTuple):
    spec: UncertainSpec
    step: int
    """How many of the scenario's steps are made before it is set."""
    multiplied: tuple[Match, ...]
    divided: tuple[Match, ...]

    @property
    def name(self) -> str:
        return self.spec.label

    @property
    def is_count(self) -> bool:
        return self.spec.to is not None and any(match.is_count for match in self.multiplied)

    @property
    def is_price(self) -> bool:
        """It changes no run."""
        return all(match.keys[0] == "prices" for match in (*self.multiplied, *self.divided))

    def at(self, share: float) -> float:
        """The value that so many of its draws lie below."""
        distribution = self.spec.distribution
        rarest = 1e-12 if distribution.min is not None else RAREST
        value = distribution.quantile(min(max(share, rarest), 1 - rarest))
        return math.floor(value + 0.5) if self.is_count else float(f"{value:.9g}")

    def set_in(self, tree: Tree, value: float) -> None:
        for match in self.multiplied:
            set_match(tree, match, **{"factor" if self.spec.to is None else "to": value})
        for match in self.divided:
            set_match(tree, match, factor=1 / value if value else math.inf)
        if any(match.keys[0] == "fleets" and match.keys[-1] == "size" for match in self.multiplied):
            provide_stabling(tree)


def inputs_of(scenario: Scenario) -> list[Input]:
    if scenario.memo.get("inputs", (None,))[0] is not scenario:
        trees, inputs = _trees(scenario), []
        stated = list(map(_stated, trees))
        for spec in stated[-1]:
            first = next(place for place, specs in enumerate(stated) if spec in specs) if spec.to else len(trees) - 1
            inputs.append(Input(spec, first, *(_still_there(trees[first], on) for on in (spec.paths, spec.divide))))
        # Copies of a scenario may share its memo.
        scenario.memo["inputs"] = scenario, inputs
    return scenario.memo["inputs"][1]


def tree_under(scenario: Scenario, draw: Mapping[str, float]) -> Tree:
    """The draw has values by the inputs' names. One that it leaves out stays as written."""
    tree: Tree = copied(_trees(scenario)[0])
    inputs = sorted((one for one in inputs_of(scenario) if one.name in draw), key=lambda one: one.spec.to is None)
    for place, step in enumerate((*scenario.steps, None)):
        for one in inputs:
            if one.step == place:
                one.set_in(tree, draw[one.name])
        if step is not None:
            variant = copied(step.variant)
            apply_edits(tree, variant.get("edits", ()))
            tree = with_additions(tree, variant)
    return {key: value for key, value in tree.items() if key not in UNCERTAINTY} | {"name": scenario.name}


def drawn(scenario: Scenario, draw: Mapping[str, float]) -> Scenario:
    values = ", ".join(f"{name} at {value:.4g}" for name, value in draw.items())
    mistakes = Mistakes(f"{scenario.name} with {values}")
    try:
        tree = tree_under(scenario, draw)
    except ValueError as error:
        mistakes.add((), next(complaints(error))[1] if isinstance(error, ValidationError) else sentence(error))
        mistakes.raise_any()
        raise
    other = rebuilt(scenario, tree, mistakes)
    return other.leaving_out(*sorted(scenario.without)) if scenario.without else other


def known_figures(scenario: Scenario) -> Iterator[tuple[KnownSpec, Scenario]]:
    """Each with the railway of the file that states it."""
    trees = _trees(scenario)
    stated = [[KnownSpec.model_validate(entry) for entry in tree.get("known") or ()] for tree in trees]
    railways = {len(trees) - 1: scenario}
    for figure in stated[-1]:
        place = next(place for place, figures in enumerate(stated) if figure in figures)
        if place not in railways:
            entries = zip(inputs_of(scenario), trees[-1].get("uncertain") or (), strict=True)
            later = [entry for one, entry in entries if _is_about(trees[place], trees[max(place, one.step)], one.spec)]
            tree = copied(with_additions(trees[place], {"uncertain": later}))
            railway = rebuilt(scenario, tree, Mistakes(scenario.name), f"the railway that {scenario.name} extends")
            railways[place] = replace(railway, steps=scenario.steps[:place])
        yield figure, railways[place]


def _is_about(earlier: Mapping[str, Any], stating: Mapping[str, Any], spec: UncertainSpec) -> bool:
    """A later file's range is about an earlier railway too, unless an edit has changed that value since."""
    then, now = ([match.value for match in _still_there(tree, spec.paths)] for tree in (earlier, stating))
    return spec.to is None or then == now


def _trees(scenario: Scenario) -> list[Mapping[str, Any]]:
    """Before each of its steps, and at the end."""
    return [*(step.before for step in scenario.steps), scenario.tree or {}]


def _stated(tree: Mapping[str, Any]) -> list[UncertainSpec]:
    return [UncertainSpec.model_validate(entry) for entry in tree.get("uncertain") or ()]


def _still_there(tree: Mapping[str, Any], paths: Sequence[str]) -> tuple[Match, ...]:
    """An edit may have removed a value since its path was checked, or have split its section."""
    found: dict[tuple[Any, ...], Match] = {}
    for path in paths:
        for path_of_part in (path, *_paths_of_parts(tree, path)):
            with suppress(EditError):
                found |= {match.keys: match for match in matches(tree, path_of_part)}
    return tuple(match for match in found.values() if match.value is not None or not _is_split(tree, match))


def _is_split(tree: Mapping[str, Any], match: Match) -> bool:
    return match.keys[0] == "network" and len(match.keys) > 4 and "part_of" in _section(tree, *match.keys[2:4])


def _section(tree: Mapping[str, Any], line: str, place: int) -> Mapping[str, Any]:
    return tree["network"]["lines"][line][place]


def _paths_of_parts(tree: Mapping[str, Any], path: str) -> Iterator[str]:
    for name, place in section_entries(tree).items() if path.startswith("sections.") else ():
        if path.startswith(whole := f"sections.{_section(tree, *place).get('part_of')}."):
            yield f"sections.{name}.{path.removeprefix(whole)}"


def is_time(tree: Mapping[str, Any], one: Input) -> bool:
    """Whether the key that it sets takes a time, as the schema itself tells."""
    if one.spec.to is None or not one.multiplied:
        return False
    trial = copied(tree)
    set_match(trial, one.multiplied[0], to=f"{max(0, one.at(0.5)):f}min")
    return not _complaint(trial)


def _complaint(tree: Tree) -> str:
    try:
        ScenarioSpec.model_validate(tree)
    except ValidationError as error:
        return next(complaints(error))[1]
    return ""


def check_inputs(scenario: Scenario, entries: Sequence[Any], mistakes: Mistakes) -> None:
    """Refuse those of a file's own `uncertain` whose paths lead nowhere, or whose ranges hold impossible values."""
    assert scenario.tree is not None
    names: set[str] = set()
    drawn: dict[tuple[Any, ...], str] = {}
    for place, entry in enumerate(entries):
        spec, at = UncertainSpec.model_validate(entry), ("uncertain", place)
        if spec.label in names:
            mistakes.add((*at, "name"), f"another uncertain input is called '{spec.label}'. Rename one.")
        names.add(spec.label)
        try:
            found = (tuple(_found(scenario.tree, paths)) for paths in (spec.paths, spec.divide))
            one = Input(spec, 0, *found)
            _check_range(scenario.tree, one, entry)
        except ValueError as error:
            mistakes.add(at, sentence(error))
            continue
        for match in one.multiplied if spec.to else ():
            if (other := drawn.setdefault(match.keys, spec.label)) != spec.label:
                mistakes.add(at, f"'{other}' draws {match.path} too. Keep one, or give one a 'factor'.")
                break
    mistakes.raise_any()


def _found(tree: Mapping[str, Any], paths: Sequence[str]) -> Iterator[Match]:
    for path in paths:
        for match in matches(tree, path):
            if match.keys[0] in ("uncertain", "known"):
                raise ValueError(f"'{path}' is no input of the railway. Name a value such as fleets.Coal.load")
            yield match


def _check_range(tree: Mapping[str, Any], one: Input, entry: Mapping[str, Any]) -> None:
    for share in (0, 1):
        one.set_in(extreme := copied(tree), one.at(share))
        if complaint := _complaint(extreme):
            raise ValueError(
                f"its range reaches {one.at(share):g}, which {one.spec.label} cannot be. Narrow the range, since "
                f"{complaint}"
            )
    if _has_units(entry.get("to")) and not is_time(tree, one):
        raise ValueError(f"its range is of times, but {one.spec.paths[0]} is not a time. Write plain numbers")


def _has_units(written: Any) -> bool:
    if isinstance(written, Mapping):
        return any(_has_units(term) for name, term in written.items() if name != "distribution")
    if isinstance(written, list | tuple):
        return any(map(_has_units, written))
    return isinstance(written, str) and (":" in written or written.strip().lower().endswith(("s", "n", "h", "d")))


def refuse_impossible(scenario: Scenario) -> None:
    """Values that are each possible may not go together, as a stock above its pile's capacity does not.

    By the bits of their numbers, a few draws put every two inputs at each pair of their ends.
    """
    inputs = inputs_of(scenario)
    try:
        for bit, flipped in product(range(len(inputs).bit_length() + 1), (0, 1)):
            drawn(scenario, {one.name: one.at((number >> bit & 1) ^ flipped) for number, one in enumerate(inputs)})
    except InputError as error:
        raise impossible(str(error)) from None


def impossible(why: str) -> InputError:
    return InputError(f"{why}\nThe ranges under 'uncertain' allow that railway. Narrow them, or mend it as is said.")
