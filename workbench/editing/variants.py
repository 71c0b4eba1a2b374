"""The variant files that lie beside a scenario and extend it."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...scenarios.errors import InputError, Mistakes
from ...scenarios.load import load
from ...scenarios.reading.text import read_bytes
from ...scenarios.scenario import Scenario
from ...scenarios.schema.variants import VariantSpec
from ...scenarios.variants import edited, unquoted
from ..folders import Folders
from .differences import Edits, edits_between
from .rewriting import entry_text, rewritten
from .saving import written_in

_LARGEST = 2_000_000


class Variant(NamedTuple):
    file: Path
    name: str
    edits: Edits
    scenario: Scenario | None
    mistake: str = ""


def variant_text(name: str, base: Path, edits: Edits) -> str:
    return "".join(entry_text(*entry) for entry in {"extends": base.name, "name": name, "edits": edits}.items())


def with_other_edits(variant: Variant, edits: Edits) -> bytes:
    """The variant's file with these as all its changes, and with its comments."""
    text, written = written_in(variant.file)
    kept = {key: value for key, value in written.items() if key in ("format", "extends", "name")}
    return rewritten(text, written, kept | {"edits": edits}).encode()


def files_beside(base: Path, folders: Folders) -> list[Path]:
    return [path for path in folders.files_in(base.parent) if path.suffix.lower() in (".yaml", ".yml") and path != base]


def read_variant(file: Path, base_file: Path, base: Scenario) -> Variant | None:
    """None unless the file extends the base. What a variant adds by other keys than `edits` is turned into edits."""
    with suppress(InputError):
        if not re.search(rb"extends[\"']?\s*:", read_bytes(file, _LARGEST)):
            return None
        written = written_in(file)[1]
        if not isinstance(written, dict) or file.parent / str(written.get("extends")) != base_file:
            return None
        name, edits = str(written.get("name") or file.stem), unquoted(written.get("edits") or [])
        try:
            scenario = load(file)
        except InputError as error:
            is_sound = isinstance(edits, list) and all(isinstance(edit, dict) for edit in edits)
            return Variant(file, name, edits if is_sound else [], None, str(error))
        if written.keys() - {"format", "extends", "name", "edits"}:
            spec = VariantSpec.model_validate({"extends": "", "edits": edits})
            edits += edits_between(edited(base, spec.edits, name, Mistakes(name)).tree or {}, scenario.tree or {})
        return Variant(file, name, edits, scenario)
    return None
