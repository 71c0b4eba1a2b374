"""The files that a section's `profile` and a class's `rolling_stock` name.

They are read into the scenario, so that a variant, or a file that a study writes, runs without them.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import InputError, KeyPath, Mistakes
from .reading.salvage import Tree
from .reading.text import read_text
from .reading.yaml_tree import read_tree
from .schema.units import in_any_unit

_KEYS = ("profile", "rolling_stock")


def read_attachments(tree: Tree, folder: Path, mistakes: Mistakes) -> None:
    """Keys that are written beside the file's name win over what the file gives."""
    for entry, key, path in _places(tree):
        if isinstance(entry.get(key), str | os.PathLike):
            keys = _read(key, os.fspath(entry.pop(key)), folder, (*path, key), mistakes, entry)
            for name, value in keys.items():
                if value is not None and all(entry.get(spelling) is None for spelling in in_any_unit(name)):
                    entry[name] = value
                    # The file's effort has been capped at the force that is written.
                    for force in in_any_unit("force_kn") if name == "effort" else ():
                        entry.pop(force, None)
    edits = tree.get("edits")
    for place, edit in reversed(list(enumerate(edits))) if isinstance(edits, list) else ():
        owner, _, key = str(edit.get("set")).rpartition(".") if isinstance(edit, dict) else ("", "", "")
        if key in _KEYS and isinstance(edit.get("to"), str) and isinstance(edits, list):
            keys = _read(key, edit["to"], folder, ("edits", place, "to"), mistakes, {})
            keys |= dict.fromkeys(("acceleration", "power_kw", "force_kn") * (key == "rolling_stock"))
            edits[place : place + 1] = [edit | {"set": f"{owner}.{name}", "to": value} for name, value in keys.items()]


def _places(tree: Tree) -> Iterator[tuple[Tree, str, KeyPath]]:
    for name, entry in _items(tree.get("classes")):
        if isinstance(entry, dict):
            yield entry, "rolling_stock", ("classes", name)
    network = tree.get("network")
    for line, entries in _items(network.get("lines") if isinstance(network, dict) else None):
        for place, entry in enumerate(entries) if isinstance(entries, list) else ():
            if isinstance(entry, dict):
                yield entry, "profile", ("network", "lines", line, place)
                if isinstance(entry.get("onward"), dict):
                    yield entry["onward"], "profile", ("network", "lines", line, place, "onward")


def _items(value: Any) -> list[tuple[Any, Any]]:
    return list(value.items()) if isinstance(value, dict) else []


def _read(key: str, written: str, folder: Path, path: KeyPath, mistakes: Mistakes, beside: Tree) -> Tree:
    from .formats import railtoolkit
    from .reading.tables.reading import file_mend, read_profile

    name, wanted = written.replace("\\", "/"), ""
    with suppress(ValueError):
        if "#" in name and not os.path.isfile(folder / name):
            name, _, wanted = name.rpartition("#")
    file = folder / name
    try:
        if not os.path.isfile(file):
            mistakes.add(path, f"there is no file '{file}'. {file_mend(file)}")
        elif key == "profile" and file.suffix.lower() not in (".yaml", ".yml", ".json"):
            return {"profile": read_profile(file, wanted, path, mistakes)}
        else:
            tree, theirs = read_tree(read_text(file, mistakes.include_warning), str(file))
            if key == "rolling_stock":
                return railtoolkit.rolling_stock(tree, wanted, theirs, beside)
            keys = railtoolkit.running_path(tree, wanted, theirs)
            return keys if "onward" not in path else {"profile": keys["profile"]}
    except InputError as error:
        mistakes.include(error)
    mistakes.spoil(path[:-1])
    return {}
