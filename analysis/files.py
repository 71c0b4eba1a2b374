"""Write a set of output files so that a failure halfway loses nothing."""

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..scenarios.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(table: pd.DataFrame) -> str:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.copy()
    for name in table.columns:
        if not pd.api.types.is_numeric_dtype(table[name]):
            safe[name] = table[name].map(_as_text, na_action="ignore")
    return safe.to_csv(index=False, lineterminator="\n", float_format=_number)


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS) else value


def from_csv_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def _number(value: Any) -> str:
    return f"{value + 0.0:.6f}".rstrip("0").rstrip(".")


def json_text(document: Any, indent: int | None = 2) -> str:
    return json.dumps(document, indent=indent, ensure_ascii=False, allow_nan=False) + "\n"


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse, before any work is done, a folder that cannot be written or whose own files would be replaced."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: '{existing}' is not a folder that can be written. Choose another --out.")
    ours = _listed_files(folder)
    clashes = [name for name in names if os.path.lexists(folder / name) and name not in ours]
    if clashes:
        raise InputError(f"{folder}: holds a {clashes[0]} that Meetpass did not write. Choose another --out.")


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write every file in full before any takes its place, then drop what only the results before this had."""
    check_folder(folder, files)
    try:
        stale = _listed_files(folder) - set(files)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            for name, text in files.items():
                with Path(scratch, name).open("w", encoding="utf-8", newline="") as file:
                    file.write(text)
                    file.flush()
                    os.fsync(file.fileno())
            for name in files:
                Path(scratch, name).replace(folder / name)
        for name in stale:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Free some space or choose another."
        ) from None


def _listed_files(folder: Path) -> set[str]:
    """The files of the results that the folder holds, if it holds any."""
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        listed = [*summary.get("files", []), "summary.json"] if "meetpass" in summary else []
    except (OSError, ValueError, TypeError, AttributeError):
        return set()
    return {name for name in listed if isinstance(name, str) and Path(name).name == name and (folder / name).is_file()}
