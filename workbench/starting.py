"""The ways to a first scenario: a file, an example, a map extract, or a pasted table of loops."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..analysis.results.files import write_new_file
from ..scenarios.bundled import about, examples
from ..scenarios.errors import InputError, suggestion
from ..scenarios.formats.loops import Traffic, import_loops
from .folders import Folders, command, stem_for, unused
from .jobs import tasks
from .jobs.queue import Job
from .stored import stored_file

_SUFFIXES = {
    "scenarios": (".yaml", ".yml", ".xlsx"),
    "maps": (".osm", ".pbf", ".json", ".geojson", ".gpkg", ".gz", ".bz2", ".xml"),
    "terrain": (".hgt", ".zip", ".tif", ".tiff"),
    "tables": (".csv", ".tsv", ".txt", ".xlsx", ".yaml", ".yml"),
}
_MOST_LISTED = 300


def _files(folders: Folders) -> Iterator[Path]:
    for folder in dict.fromkeys(folders):
        paths = list(folders.files_in(folder))
        yield from paths
        yield from (inner for path in paths if path.is_dir() for inner in folders.files_in(path))


def listing(folders: Folders) -> dict[str, Any]:
    """The files that lie in the folders or one below."""
    found: dict[str, dict[str, None]] = {kind: {} for kind in _SUFFIXES}
    for path in _files(folders):
        for kind, suffixes in _SUFFIXES.items():
            if path.suffix.lower() in suffixes and len(found[kind]) < _MOST_LISTED and ".draft." not in path.name:
                found[kind][folders.checked(path).as_posix()] = None
    return {kind: list(paths) for kind, paths in found.items()} | {
        "folder": str(folders.started_in),
        "examples": [{"name": name, "about": about(path)} for name, path in examples().items()],
    }


def copy_of_example(name: str, folders: Folders) -> dict[str, str]:
    """A copy that is untouched, or that the workbench has worked on before, is used again."""
    if name not in examples():
        raise InputError(f"There is no example '{name}'. {suggestion(name, examples())}")
    text, file = examples()[name].read_bytes(), Path(f"{name}.yaml")
    if not (file.is_file() and (stored_file(file, "edits").exists() or folders.checked(file).read_bytes() == text)):
        write_new_file(file := unused(file), text)
    return {"file": file.as_posix(), "command": command("examples", name, file)}


def uploaded(name: str, content: bytes) -> dict[str, str]:
    """It never takes the place of another file."""
    file = Path(re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", name)[-1]).lstrip(".- ")[-120:])
    if not any(file.suffix.lower() in suffixes for suffixes in _SUFFIXES.values()):
        raise InputError(f"{name}: is not a scenario, a table, a map or a file of heights, so it was not taken.")
    if os.path.islink(file) or not file.is_file() or file.read_bytes() != content:
        first, dot, suffixes = file.name.partition(".")
        while os.path.lexists(file):
            file = Path(f"{(first := f'{first}-new')}{dot}{suffixes}")
        write_new_file(file, content)
    return {"file": file.as_posix()}


def from_loops(name: str, table: str, traffic: Traffic) -> dict[str, str]:
    text = import_loops(table, "The table", name, traffic)
    file = unused(Path(f"{stem_for(name)}.yaml"))
    write_new_file(copy := unused(Path(f"{file.stem}-loops.txt")), table.encode(errors="replace"))
    write_new_file(file, text.encode(errors="replace"))
    flags = [word for key, value in traffic._asdict().items() for word in (f"--{key.replace('_', '-')}", f"{value:g}")]
    return {"file": file.as_posix(), "command": command("import", "loops", copy, "--name", name, *flags, "--out", file)}


def from_map(
    folders: Folders, file: str, origin: str, end: str, via: list[str], terrain: list[str]
) -> tuple[Job, dict[str, str]]:
    extract, heights = folders.checked(file), [folders.checked(path) for path in terrain]
    out = unused(Path(f"{stem_for(f'{origin} {end}')}.yaml"))
    options = {"origin": origin, "end": end, "via": via, "terrain_paths": heights}
    more = [word for flag, values in (("--via", via), ("--terrain", heights)) for one in values for word in (flag, one)]
    told = command("import", "osm", extract, "--from", origin, "--to", end, *more, "--out", out)
    return Job(tasks.line_from_map, ([extract], options, out)), {"file": out.as_posix(), "command": told}
