"""Open any input: a bundled example, a scenario file, a workbook or a benchmark file, told apart by content."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .additions import APPENDED, DISTURBANCES, REPLACED, UNCERTAINTY, among, with_additions
from .attachments import read_attachments
from .building.disturbances import with_disturbances
from .building.scenario import checked_scenario, rebuilt
from .bundled import examples
from .changes.differences import changes_of_a_variant
from .errors import InputError, Mistakes, spelt, suggestion
from .formats.detection import read_benchmark
from .reading.clock_times import carry_closures_past_midnight
from .reading.respelling import in_any_case
from .reading.salvage import Tree, copied, salvage
from .reading.text import decode, is_workbook, read_bytes
from .reading.yaml_tree import check_size, read_tree
from .scenario import Extension, Scenario, fingerprint
from .schema.scenario import FileSpec
from .schema.variants import VariantSpec
from .variants import after_sound_edits

Source = str | os.PathLike[str] | Mapping[str, Any]

MOST_EXTENSIONS = 20


def load(
    source: Source | Scenario,
    *,
    disturbances: Source | None = None,
    railing: str | Callable[..., Any] | None = None,
    processes: Iterable[str | Callable[..., Any]] | None = None,
) -> Scenario:
    """Read and check an input, or raise InputError with every mistake in it.

    `source` is a bundled example's name, a file, or a mapping laid out like a scenario file.
    `disturbances` is a file or mapping with more disturbances to lay over it.
    `railing` replaces that of every fleet: a built-in one's name, a function of (offers, now), or `file.py:name`.
    `processes` are functions, or `file.py:name`, each of which is called with a `World` at the start of every run.
    """
    scenario = source if isinstance(source, Scenario) else _read(source)
    if railing is not None:
        from .railings import with_railing

        scenario = with_railing(scenario, railing)
    if processes is not None:
        from .processes import with_processes

        scenario = with_processes(scenario, processes)
    if disturbances is None:
        return scenario
    if isinstance(disturbances, Mapping):
        path, tree, mistakes = Path("disturbances"), copied(disturbances), Mistakes("disturbances")
    else:
        path = Path(disturbances)
        tree, mistakes = _document(*_contents(path, str(disturbances)), str(disturbances))
    spec, tree = salvage(FileSpec, _with_tables(tree, path, mistakes), mistakes)
    return in_any_case(partial(_overlaid, scenario), spec, tree, mistakes)


def load_variant(source: Source, disturbances: Source | None) -> Scenario:
    """A variant under the same extra disturbances as its base. One that `sidings` wrote has them already."""
    variant = load(source)
    overlaid = load(variant, disturbances=disturbances)
    return variant if all(disturbance in variant.disturbances for disturbance in overlaid.disturbances) else overlaid


def load_text(text: str, path: Path) -> Scenario:
    """What a YAML file at that path would be, if it held this text."""
    tree, mistakes = _document(text, [], str(path))
    return _from_tree(tree, path, mistakes, ())


def _overlaid(scenario: Scenario, spec: FileSpec, tree: Tree, mistakes: Mistakes) -> Scenario:
    """The scenario with a file's disturbances added, both to run and in its written form."""
    on_reading = (*scenario.warnings_on_reading, *mistakes.warnings)
    overlaid = replace(with_disturbances(scenario, spec, tree, mistakes), warnings_on_reading=on_reading)
    return with_written(overlaid, among(DISTURBANCES, tree))


def with_written(scenario: Scenario, added: Tree) -> Scenario:
    """With those keys of a variant in its tree."""
    if not added:
        return scenario
    return replace(
        scenario,
        tree=scenario.tree and with_additions(scenario.tree, added),
        steps=scenario.steps_and(added),
        fingerprint=fingerprint(scenario.fingerprint + repr(added)),
    )


def _read(source: Source, extended: tuple[Path, ...] = ()) -> Scenario:
    if isinstance(source, Mapping):
        return _from_tree(copied(source), Path("scenario"), Mistakes("scenario"), extended)
    path = Path(source)
    example = spelt(str(source), examples())
    # A folder of results may well be called coal too.
    if example in examples() and not path.is_file():
        path = examples()[example]
    elif not os.path.lexists(path):
        mend = suggestion(str(source), examples()) if not path.suffix else "Check the path."
        raise InputError(f"{source}: there is no such file or bundled example. {mend}")
    elif (path / "stop_times.txt").is_file():
        raise InputError(f"{source}: is a GTFS feed. Make a scenario of it with: meetpass import gtfs FEED --date DAY")
    contents, warnings = _contents(path, str(source))
    if isinstance(contents, str) and (benchmark := read_benchmark(contents, path.stem, str(source))):
        return replace(benchmark, warnings=tuple(warnings))
    tree, mistakes = _document(contents, warnings, str(source))
    return _from_tree(tree, path, mistakes, extended)


def _contents(path: Path, source: str) -> tuple[str | bytes, list[str]]:
    """A file's text, or a workbook's bytes, and any warning about its encoding."""
    data = read_bytes(path)
    if is_workbook(data, source):
        return data, []
    # Only the JSON of benchmarks may be huge. Anything else is refused before decoding doubles it in memory.
    if not data[:1000].lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{"):
        check_size(len(data), source)
    warnings: list[str] = []
    return decode(data, source, warn=warnings.append), warnings


def _document(contents: str | bytes, warnings: list[str], source: str) -> tuple[Tree, Mistakes]:
    if isinstance(contents, bytes):
        from .reading.tables.reading import read_workbook

        return read_workbook(contents, source)
    try:
        tree, mistakes = read_tree(contents, source)
    except InputError:
        if not _is_csv(source):
            raise
    else:
        if isinstance(tree, dict):
            mistakes.warnings |= dict.fromkeys(warnings)
            return tree, mistakes
    if _is_csv(source):
        raise InputError(f"{source}: a CSV file is one table. Name it under 'tables' in a scenario file, and run that.")
    raise InputError(
        f"{source}: is not a scenario, a DISPLIB or SBB problem, or a job shop. See docs/reference/scenarios.md."
    )


def _is_csv(source: str) -> bool:
    return source.lower().endswith((".csv", ".tsv"))


def _with_tables(tree: Tree, path: Path, mistakes: Mistakes) -> Tree:
    if "tables" not in tree:
        return tree
    from .reading.tables.reading import with_tables

    return with_tables(tree, path.parent, mistakes)


def _from_tree(tree: Tree, path: Path, mistakes: Mistakes, extended: tuple[Path, ...]) -> Scenario:
    tree = _with_tables(tree, path, mistakes)
    read_attachments(tree, path.parent, mistakes)
    if "extends" in tree:
        scenario = _variant(tree, path, mistakes, extended)
    else:
        scenario = checked_scenario(tree, path.stem, mistakes)
    if tree.get("uncertain"):
        from .uncertain.inputs import check_inputs

        check_inputs(scenario, tree["uncertain"], mistakes)
    return scenario


def _variant(tree: Tree, path: Path, mistakes: Mistakes, extended: tuple[Path, ...]) -> Scenario:
    carry_closures_past_midnight(tree, mistakes)
    spec, tree = salvage(VariantSpec, tree, mistakes)
    base, name = _extended(spec.extends, path, mistakes, extended), spec.name or path.stem
    if base.tree is None and (keys := among((*APPENDED, *REPLACED, "prices", *UNCERTAINTY), tree)):
        mistakes.add((), f"{base.name} is not a scenario, so it takes no '{min(keys)}'. Remove that key.")
        mistakes.raise_any()
    variant = after_sound_edits(base, spec.edits, name, mistakes) if spec.edits else replace(base, name=name)
    if added := among((*APPENDED, *REPLACED, "prices"), tree):
        variant = _with_more(variant, added, mistakes)
    # Last, since a known figure is about the whole of this variant.
    variant = with_written(in_any_case(partial(_overlaid, variant), spec, tree, mistakes), among(UNCERTAINTY, tree))
    changes = changes_of_a_variant(spec.edits, tree)
    return replace(variant, extension=Extension(base.name, changes) if changes else base.extension)


def _extended(extends: str | Tree, path: Path, mistakes: Mistakes, extended: tuple[Path, ...]) -> Scenario:
    try:
        if isinstance(extends, dict):
            return _from_tree(copied(extends), path, Mistakes(f"{mistakes.source}, under 'extends'"), extended)
        beside, example = path.parent / extends, spelt(extends, examples())
        if path.resolve() in extended or len(extended) >= MOST_EXTENSIONS:
            mistake = f"files extend one another in a circle, or more than {MOST_EXTENSIONS} deep. Break it."
        elif not os.path.isfile(beside) and example not in examples():
            mistake = f"there is no file '{beside}', nor such an example. Paths count from this file."
        else:
            return _read(beside if os.path.isfile(beside) else examples()[example], (*extended, path.resolve()))
    except InputError as error:
        mistakes.include(error)
    else:
        mistakes.add(("extends",), mistake)
    mistakes.raise_any()
    raise AssertionError


def _with_more(base: Scenario, added: Tree, mistakes: Mistakes) -> Scenario:
    assert base.tree is not None
    for key in among(APPENDED, added):
        inherited = len(base.tree.get(key) or ())
        for place in range(inherited + len(added[key])):
            mistakes.moved((key, place), ("extends",) if place < inherited else (key, place - inherited))
    mistakes.warnings |= dict.fromkeys(base.warnings_on_reading)
    return replace(rebuilt(base, copied(with_additions(base.tree, added)), mistakes), steps=base.steps_and(added))
