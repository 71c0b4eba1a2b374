"""A scenario file, the edits that lie on it, and the variants beside it."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...analysis.results.files import replace_file
from ...scenarios.attachments import read_attachments
from ...scenarios.errors import InputError, Mistake, Mistakes, sentence
from ...scenarios.load import load
from ...scenarios.reading.salvage import Tree, copied
from ...scenarios.scenario import Scenario
from ...scenarios.schema.fields import validate
from ...scenarios.schema.variants import VariantSpec
from ...scenarios.uncertain.inputs import check_inputs
from ...scenarios.variants import apply_edits, edited
from ..folders import Folders, stamp
from ..stored import Stored
from .differences import Edits, edits_between, with_value
from .history import History, Unaccepted, contents
from .variants import Variant, files_beside, read_variant, variant_text

_DRAFT_HEADING = "# The workbench writes this file anew after each change. To keep it, give it a name there.\n"
_RAILWAYS_KEPT = 24


class Draft:
    """Its methods are called within `Folders.reading`."""

    def __init__(self, file: Path, folders: Folders) -> None:
        self.file, self.folders = file, folders
        self.draft_file = file.with_name(f"{file.name.removesuffix('.yaml')}.draft.yaml")
        self._stored = Stored(file, "edits", History, folders)
        self._stamps: dict[Path, object] = {}
        self._beside: dict[Path, tuple[object, Variant | None]] = {}
        self.revision, self.notice, self.file_mistakes = 0, "", ""
        self._read()

    @property
    def history(self) -> History:
        return self._stored.value

    @property
    def unaccepted(self) -> dict[str, Unaccepted]:
        return self.history.now.unaccepted

    @property
    def edits(self) -> Edits:
        return self.history.now.edits

    @property
    def variants(self) -> list[Variant]:
        return [variant for _, variant in self._beside.values() if variant]

    @property
    def kept_as(self) -> Variant | None:
        """The variant that has just these edits."""
        same = [variant for variant in self.variants if variant.edits == self.edits and self.edits]
        return min(same, key=lambda variant: variant.name != self.history.now.variant, default=None)

    def _read(self) -> None:
        with self.folders.reading() as files:
            try:
                base = load(self.file.absolute() if not self.file.is_file() else self.file)
            finally:
                self._stamps = {path: stamp(path) for path in (self.file, *files)}
        if base.tree is None or base.network is None:
            raise InputError(f"{self.file}: is a benchmark problem, which has no railway to draw. Use run or solve.")
        self.base, self.file_mistakes, self._beside = base, "", {}
        self._built = lru_cache(_RAILWAYS_KEPT)(self._build)
        self._look_for_variants()

    def notice_changes(self) -> None:
        """Take up whatever has been written to the files since they were read, by this program or another."""
        if any(stamp(path) != known for path, known in self._stamps.items()):
            self.revision += 1
            try:
                self._read()
            except InputError as error:
                self.file_mistakes = str(error)
            self.notice = f"{self.file.name} was changed outside the workbench, and has been read again."
            self.notice += " Your changes now lie on top of it, so check that they still fit." if self.edits else ""
        self.revision += self._stored.read_if_changed() + self._look_for_variants()

    def _look_for_variants(self) -> bool:
        stamps = {path: stamp(path) for path in files_beside(self.file, self.folders) if path != self.draft_file}
        known = {path: pair for path, pair in self._beside.items() if stamps.get(path) == pair[0]}
        has_changed = not len(known) == len(stamps) == len(self._beside)
        self._beside = {
            path: known.get(path) or (mark, read_variant(path, self.file, self.base)) for path, mark in stamps.items()
        }
        return has_changed

    def railway(self, edits: Edits | None = None) -> Scenario:
        """With those edits, or else its own. It raises InputError if they do not fit."""
        edits = self.edits if edits is None else edits
        return self._built(json.dumps([edit | {"cost": None} for edit in edits])) if edits else self.base

    def _build(self, edits: str) -> Scenario:
        mistakes = Mistakes(self.draft_file.name)
        tree = {"extends": self.file.name, "edits": self.with_files_read(json.loads(edits), mistakes)}
        railway = edited(self.base, validate(VariantSpec, tree, mistakes).edits, self.changed_name, mistakes)
        if (inputs := (railway.tree or {}).get("uncertain")) and inputs != (self.base.tree or {}).get("uncertain"):
            check_inputs(railway, inputs, mistakes)
        return railway

    def with_files_read(self, edits: Edits, mistakes: Mistakes) -> Edits:
        """An edit may name the file of a profile."""
        read_attachments(tree := {"edits": copied(edits)}, self.file.parent, mistakes)
        return tree["edits"]

    @property
    def changed_name(self) -> str:
        return f"{self.base.name} with changes"

    def shown(self) -> Scenario:
        """The unchanged railway stands in while the edits do not fit it."""
        with suppress(InputError):
            return self.railway()
        return self.base

    def take(self, words: str, edits: Edits, files: Mapping[Path, bytes | None] | None = None, **other: Any) -> None:
        """`files` has the new contents of those that the step writes. Any `other` field of a `Step` may change too."""
        written = {path.name: (contents(self.folders.checked(path)), new) for path, new in (files or {}).items()}
        step = self.history.now.model_copy(update={"words": words, "edits": edits, "files": written} | other)
        self.history.take(step, self.file.parent, self.folders)
        self._store()

    def undo(self) -> None:
        self.history.undo(self.file.parent, self.folders)
        self._store()

    def redo(self) -> None:
        self.history.redo(self.file.parent, self.folders)
        self._store()

    def _store(self) -> None:
        self._stored.write()
        self.notice_changes()
        self.revision, self.notice = self.revision + 1, ""
        path = self.folders.checked(self.draft_file)
        if not self.is_draft_file_foreign():
            if self.edits:
                replace_file(path, (_DRAFT_HEADING + variant_text(self.changed_name, self.file, self.edits)).encode())
            else:
                path.unlink(missing_ok=True)

    def is_draft_file_foreign(self) -> bool:
        is_there = os.path.lexists(self.draft_file)
        return is_there and not (contents(self.draft_file) or b"").startswith(_DRAFT_HEADING.encode())

    def with_more(self, more: Edits) -> Edits:
        """Its edits and those. What only amends the value or the item of its last edit is taken into that."""
        edits, last = [*self.edits, *more], self.edits[-1] if self.edits else {}
        after = self.railway(edits)
        if all(edit.keys() & {"to", "item", "remove"} for edit in (last, *more)) and "*" not in str(last.get("set")):
            with suppress(InputError):
                before = self.railway(self.edits[:-1])
                joined = edits_between(*({**(one.tree or {}), "name": None} for one in (before, after)))
                if len(joined) < 2:
                    cost = {"cost": last["cost"]} if "cost" in last else {}
                    self.railway(fewer := [*self.edits[:-1], *(edit | cost for edit in joined)])
                    return fewer
        return edits

    def tree_with_unaccepted(self, forms: Sequence[str] | None = None) -> Tree:
        """What the forms show."""
        tree = copied(self.shown().tree)
        for form, entered in self.unaccepted.items():
            with suppress(ValueError):
                apply_edits(tree, entered.edits if forms is None or form in forms else ())
        return tree

    def entered(self, form: str, keys: Sequence[str | int], value: Any) -> tuple[Edits, dict[str, Unaccepted]]:
        """For a value from a form: the edits that the railway can now take, and all that it still cannot."""
        tree = self.railway().tree or {}
        try:
            edits = edits_between(tree, with_value(self.tree_with_unaccepted([form]), keys, value))
        except ValueError as error:
            raise InputError(sentence(error)) from None
        more, rest = self.with_waiting(edits, {name: one for name, one in self.unaccepted.items() if name != form})
        if more and (mistakes := self._mistakes_with(more)):
            return [], rest | {form: Unaccepted(edits=edits, mistakes=mistakes)}
        return more, rest

    def with_waiting(self, more: Edits, unaccepted: dict[str, Unaccepted]) -> tuple[Edits, dict[str, Unaccepted]]:
        """A form may have been waiting for just these edits, as a new train waits for its new class."""
        every = [*more, *(edit for entered in unaccepted.values() for edit in entered.edits)]
        return (every, {}) if more and unaccepted and not self._mistakes_with(every) else (more, unaccepted)

    def _mistakes_with(self, more: Edits) -> list[Mistake]:
        try:
            self.railway([*self.edits, *more])
        except InputError as error:
            return error.mistakes
        return []
