"""Open any input: a bundled example, a scenario file, DISPLIB or a job shop, told apart by content."""

import copy
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .benchmark_files import read_benchmark
from .errors import InputError, Mistakes, suggestion
from .fields import validate
from .scenario import Scenario, build_scenario, fingerprint, with_disturbances
from .schema import FileSpec, ScenarioSpec
from .text import read_text
from .variants import VariantSpec, edited
from .yaml_tree import read_tree

Source = str | os.PathLike[str] | Mapping[str, Any]

MOST_EXTENSIONS = 20

_EXAMPLES = Path(__file__).parent / "examples"


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_EXAMPLES.glob("*.yaml"))}


def load(source: Source | Scenario, *, disturbances: Source | None = None) -> Scenario:
    """Read and check an input, or raise InputError with every mistake in it.

    `source` is a bundled example's name, a file, or a mapping laid out like a scenario file.
    `disturbances` is a file or mapping with more disturbances to lay over it.
    """
    scenario = source if isinstance(source, Scenario) else _read(source)
    if disturbances is None:
        return scenario
    if isinstance(disturbances, Mapping):
        tree, mistakes = dict(disturbances), Mistakes("disturbances")
    else:
        tree, mistakes = read_tree(read_text(Path(disturbances)), str(disturbances))
    return _overlaid(scenario, tree, validate(FileSpec, tree, mistakes), mistakes)


def _overlaid(scenario: Scenario, tree: Mapping[str, Any], spec: FileSpec, mistakes: Mistakes) -> Scenario:
    """The scenario with a file's disturbances added, both to run and in its written form."""
    own = scenario.tree
    added = {key: [*(own or {}).get(key, ()), *tree[key]] for key in ("breakdowns", "disturbances") if key in tree}
    return replace(
        with_disturbances(scenario, spec, mistakes),
        tree=own and {**own, **added},
        fingerprint=fingerprint(scenario.fingerprint + repr(added)),
    )


def _read(source: Source, extended: tuple[Path, ...] = ()) -> Scenario:
    if isinstance(source, Mapping):
        return _from_tree(copy.deepcopy(dict(source)), Path("scenario"), Mistakes("scenario"), extended)
    path = Path(source)
    # A folder of results may well be called coal too.
    if str(source) in examples() and not path.is_file():
        path = examples()[str(source)]
    elif not os.path.lexists(path):
        mend = suggestion(str(source), examples()) if not path.suffix else "Check the path."
        raise InputError(f"{source}: there is no such file or bundled example. {mend}")
    text, name = read_text(path), str(source)
    if benchmark := read_benchmark(text, path.stem, name):
        return benchmark
    tree, mistakes = read_tree(text, name)
    if not isinstance(tree, dict):
        raise InputError(f"{source}: is not a scenario, a DISPLIB problem or a job shop. See docs/scenarios.md.")
    return _from_tree(tree, path, mistakes, extended)


def _from_tree(tree: dict[str, Any], path: Path, mistakes: Mistakes, extended: tuple[Path, ...]) -> Scenario:
    if "extends" not in tree:
        return build_scenario(validate(ScenarioSpec, tree, mistakes), path.stem, mistakes, tree)
    spec = validate(VariantSpec, tree, mistakes)
    beside = path.parent / spec.extends
    if path.resolve() in extended or len(extended) >= MOST_EXTENSIONS:
        mistakes.add(
            ("extends",), f"files extend one another in a circle, or more than {MOST_EXTENSIONS} deep. Break it."
        )
    elif not beside.is_file() and spec.extends not in examples():
        mistakes.add(("extends",), f"there is no file '{beside}', nor such an example. Paths count from this file.")
    mistakes.raise_any()
    base = _read(beside if beside.is_file() else examples()[spec.extends], (*extended, path.resolve()))
    name = spec.name or path.stem
    return _overlaid(
        edited(base, spec.edits, name, mistakes) if spec.edits else replace(base, name=name), tree, spec, mistakes
    )
