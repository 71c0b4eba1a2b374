"""The folders import each other in one direction, and so do the files, and the public names exist."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import meetpass
import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "networks": set(),
    "dispatch": set(),
    "scenarios": {"networks", "dispatch"},
    "sim": {"networks", "dispatch", "scenarios"},
    "analysis": {"networks", "dispatch", "scenarios", "sim"},
    "workbench": {"networks", "dispatch", "scenarios", "sim", "analysis"},
    "cli": {"networks", "dispatch", "scenarios", "sim", "analysis", "workbench"},
}


def imported(path):
    """The full name of everything that a module imports."""
    package = ["meetpass", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from ([*base, *(node.module.split(".") if node.module else ()), a.name] for a in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_those_below_it(folder):
    names = [name for path in (ROOT / folder).rglob("*.py") for name in imported(path)]
    ours = {".".join(name[1:2]) for name in names if name[0] == "meetpass"}
    assert folder in ours
    assert ours - {folder} <= MAY_IMPORT[folder]


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions and for the type checker count too."""
    paths = [path for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")]
    files = {("meetpass", *path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    graph = {
        name: {tuple(own[:end]) for own in imported(path) for end in (-1, None)} & set(files)
        for name, path in files.items()
    }
    order = list(TopologicalSorter(graph).static_order())
    assert order.index(("meetpass", "sim", "engine")) < order.index(("meetpass", "cli", "main"))


@pytest.mark.parametrize("name", meetpass.__all__)
def test_every_public_name_imports(name):
    assert getattr(meetpass, name).__name__ == name
