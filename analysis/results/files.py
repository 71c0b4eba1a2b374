"""Write a set of output files so that a failure halfway loses nothing."""

import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(table: "pd.DataFrame") -> str:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    from pandas.api.types import is_numeric_dtype

    safe = table.copy()
    for name in table.columns:
        if not is_numeric_dtype(table[name]):
            safe[name] = table[name].map(_as_text, na_action="ignore")
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n", float_format=_number)


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS) else value


def from_csv_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def _number(value: Any) -> str:
    return f"{value + 0.0:.6f}".rstrip("0").rstrip(".")


def _plain(number: Any) -> Any:
    """A seed may be one of NumPy's numbers."""
    return number.item()


def json_text(document: Any, indent: int | None = 2) -> str:
    return json.dumps(document, indent=indent, ensure_ascii=False, allow_nan=False, default=_plain) + "\n"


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
        # A scenario that a study wrote may have been edited since, and may be the very input of these results.
        stale = {name for name in _listed_files(folder) - set(files) if not name.endswith(".yaml")}
        folder.mkdir(parents=True, exist_ok=True)
        with _scratch_in(folder) as scratch:
            for name, text in files.items():
                _write_through(Path(scratch, name), text.encode(errors="replace"))
            earlier = [name for name in (*files, *stale) if os.path.lexists(folder / name)]
            _move_all(
                [(folder / name, Path(scratch, f"{name}.earlier")) for name in earlier]
                + [(Path(scratch, name), folder / name) for name in files]
            )
    except OSError as error:
        raise _unwritable(folder, error) from None


def write_new_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, and never over another."""
    taken = InputError(f"{path}: exists already, and is left as it is. Give another name.")
    if os.path.lexists(path):
        raise taken
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _scratch_in(path.parent) as scratch:
            _write_through(Path(scratch, path.name), content)
            # Claiming the name fails if another program has taken it meanwhile.
            path.touch(exist_ok=False)
            Path(scratch, path.name).replace(path)
    except OSError as error:
        raise (taken if os.path.lexists(path) else _unwritable(path, error)) from None


def replace_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _scratch_in(path.parent) as scratch:
            _write_through(Path(scratch, path.name), content)
            Path(scratch, path.name).replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows a file keeps the owner-only permissions of such a folder when it is moved out."""
    scratch = folder / f".writing-{secrets.token_hex(6)}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """All or none: on Windows, a file that is open in a spreadsheet cannot be moved."""
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


def _unwritable(path: Path, error: OSError) -> InputError:
    mend = "Close any program that has it open" if isinstance(error, PermissionError) else "Free some space"
    return InputError(f"{path}: cannot be written ({error.strerror}). {mend}, or choose another.")


def is_a_result(file: Path) -> bool:
    """Whether it belongs to the results in its folder, or would be their report."""
    listed = _listed_files(file.resolve().parent)
    return bool(listed) and file.resolve().name.lower() in {*listed, "report.html"}


def _listed_files(folder: Path) -> set[str]:
    """The files of the results that the folder holds, if it holds any."""
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        listed = [*summary.get("files", []), "summary.json"] if "meetpass" in summary else []
    except (OSError, ValueError, TypeError, AttributeError):
        return set()
    return {name for name in listed if isinstance(name, str) and Path(name).name == name and (folder / name).is_file()}
