"""Write an input as a DISPLIB problem."""

import os
import tempfile
from pathlib import Path
from typing import Any

from ..scenarios.displib_export import as_displib
from ..scenarios.errors import InputError
from ..scenarios.load import Source, load
from ..scenarios.scenario import Scenario
from .files import json_text
from .tables import unit_of

_BEGINNING = b'{"trains": [['


def export_displib(
    source: Source | Scenario, file: str | os.PathLike[str], *, objective: str | None = None
) -> dict[str, Any]:
    """Write the undisturbed input as a DISPLIB problem with the same optimum, or raise InputError with the reason.

    Returns a summary. Its times are `time_scale` times those in `time_unit`; its objective is `cost_scale` times ours.
    """
    path, scenario = Path(file), load(source)
    export = as_displib(scenario, objective)
    try:
        _check_replaceable(path, source)
        _write(path, json_text(export.document, indent=None))
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another --out.") from None
    return {
        "name": scenario.name,
        "trains": len(export.document["trains"]),
        "operations": sum(map(len, export.document["trains"])),
        "objective_name": export.objective,
        "time_unit": unit_of(scenario),
        "time_scale": export.time_scale,
        "cost_scale": export.cost_scale,
        "disturbances_left_out": len(scenario.disturbances),
    }


def _check_replaceable(path: Path, source: Source | Scenario) -> None:
    """Only an earlier export gives way."""
    if not path.exists():
        return
    if isinstance(source, str | os.PathLike) and os.path.exists(source) and path.samefile(source):
        raise InputError(f"{path}: is the input itself. Choose another --out.")
    if not path.is_file():
        raise InputError(f"{path}: is not a file. Give --out a name such as {path / 'problem.json'}.")
    with path.open("rb") as file:
        if file.read(len(_BEGINNING)) not in (_BEGINNING, b""):
            raise InputError(f"{path}: exists, and is not an earlier export. Remove it, or choose another --out.")


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=path.parent) as scratch:
        with Path(scratch, path.name).open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        Path(scratch, path.name).replace(path)
