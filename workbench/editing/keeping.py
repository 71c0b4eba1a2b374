"""The steps that write files: keeping a variant, removing one, and saving into the scenario's own file."""

import difflib
import hashlib
from pathlib import Path
from typing import Any

from ...scenarios.errors import InputError
from ...scenarios.reading.text import decode, read_bytes, tidy
from ..folders import stem_for, unused
from .differences import Edits
from .draft import Draft
from .saving import contents_with
from .variants import Variant, variant_text, with_other_edits

_LONGEST_NAME = 80


def variant_in(draft: Draft, file: str) -> Variant:
    if found := next((variant for variant in draft.variants if variant.file == Path(file)), None):
        return found
    raise InputError(f"{file}: is no longer a variant of {draft.file.name}.")


def keep(draft: Draft, name: str, edits: Edits, may_replace: bool = False) -> None:
    """As a variant file beside the scenario, which then is the one that is open."""
    name = " ".join(tidy(name).split())
    if not 0 < len(name) <= _LONGEST_NAME or name == draft.base.name:
        raise InputError(f"Give the variant a name of its own, of at most {_LONGEST_NAME} letters.")
    draft.railway(edits)
    if namesake := next((variant for variant in draft.variants if variant.name == name), None):
        if not may_replace:
            raise InputError(f"There is a variant called '{name}' already. Give another name.")
        files = {namesake.file: with_other_edits(namesake, edits)}
    else:
        file = unused(draft.file.with_name(f"{draft.file.stem}-{stem_for(name)}.yaml"))
        files = {file: variant_text(name, draft.file, edits).encode()}
    draft.take(f"keeping the variant {name}", edits, files, variant=name)


def remove(draft: Draft, variant: Variant) -> None:
    draft.take(f"deleting the variant {variant.name}", draft.edits, files={variant.file: None})


def _files_once_saved(draft: Draft) -> dict[Path, bytes]:
    """A variant that has some of the saved edits loses them, or they would be made twice."""
    if draft.file_mistakes:
        raise InputError(f"{draft.file}: has mistakes now, so it is left as it is. Mend them first.")
    files = {draft.file: contents_with(draft.file, draft.base, draft.railway(), draft.edits)}
    for variant in draft.variants:
        saved, rest = [edit | {"cost": None} for edit in draft.edits], []
        for edit in variant.edits:
            if edit | {"cost": None} in saved:
                saved.remove(edit | {"cost": None})
            else:
                rest.append(edit)
        if rest != variant.edits:
            files[variant.file] = with_other_edits(variant, rest)
    return files


def _checksum(files: dict[Path, bytes]) -> str:
    return hashlib.sha256(repr([(path, read_bytes(path), new) for path, new in files.items()]).encode()).hexdigest()


def preview(draft: Draft) -> dict[str, Any]:
    files = _files_once_saved(draft)

    def lines(path: Path) -> list[str]:
        before, after = (decode(data, str(path), warn=len).splitlines() for data in (read_bytes(path), files[path]))
        return list(difflib.unified_diff(before, after, n=1, lineterm=""))[2:]

    return {"checksum": _checksum(files), "files": [{"name": path.name, "lines": lines(path)} for path in files]}


def save(draft: Draft, checksum: str) -> None:
    """Only what the preview with that checksum showed is written."""
    if _checksum(files := _files_once_saved(draft)) != checksum:
        raise InputError(
            f"{draft.file}: has been changed outside the workbench since these lines were shown, so nothing was "
            "written. Look at the new lines, and save again."
        )
    draft.take(f"saving into {draft.file.name}", [], files, variant="")
