"""One open scenario, and all that the page may ask of it. Each public method is a request of that name."""

import threading
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from ..analysis.views.explorer.track import track_plan
from ..scenarios.errors import InputError, Mistakes
from ..scenarios.scenario import Scenario
from ..scenarios.schema.fields import validate
from ..scenarios.schema.variants import Edit
from ..scenarios.variants import unquoted
from .comparisons import Comparisons, measures_of
from .editing import changes, keeping
from .editing.differences import Edits
from .editing.draft import Draft
from .editing.history import Unaccepted
from .folders import Folders, command
from .jobs.queue import Job, JobQueue
from .results import Results

Keys = Annotated[list[Annotated[int, Field(ge=0, strict=True)] | str], Field(min_length=1, max_length=20)]
Place = Annotated[int, Field(ge=0)]


class Workers(NamedTuple):
    """A long study holds up neither the answer to an edit nor a run to watch."""

    comparisons: Comparisons
    studies: JobQueue
    short_jobs: JobQueue


class Workspace:
    """A request that changes the scenario returns nothing, and the page is then sent the whole `view`."""

    def __init__(self, file: Path, folders: Folders, workers: Workers) -> None:
        self.draft, self.lock, self._workers = Draft(file, folders), threading.Lock(), workers
        self._results = Results(self.draft, workers.studies, workers.short_jobs)

    def view(self) -> dict[str, Any]:
        draft, railway, history = self.draft, self.draft.shown(), self.draft.history
        assert railway.network is not None and draft.base.network is not None
        try:
            draft.railway()
            misfit = ""
        except InputError as error:
            misfit = str(error)
        was, kept_as = draft.base.network.sections, draft.kept_as
        return changes.described(draft, draft.edits) | {
            "revision": draft.revision,
            "file": draft.file.as_posix(),
            "name": draft.base.name,
            "tree": unquoted(draft.tree_with_unaccepted()),
            "plan": track_plan(railway.network),
            "changed": [name for name, section in railway.network.sections.items() if was.get(name) != section],
            "mistakes": {
                form: [{"key": mistake.key, "message": mistake.message} for mistake in entered.mistakes]
                for form, entered in draft.unaccepted.items()
            },
            "misfit": misfit,
            "fileMistakes": draft.file_mistakes,
            "notice": draft.notice,
            "warnings": railway.warnings,
            "undo": history.now.words if history.steps[1:] else None,
            "redo": history.undone[-1].words if history.undone else None,
            "variant": history.now.variant,
            "keptAs": kept_as and kept_as.name,
            "variants": [
                changes.described(draft, variant.edits)
                | {"file": variant.file.as_posix(), "name": variant.name, "mistake": variant.mistake}
                for variant in draft.variants
            ],
            "hasPrices": railway.spec.prices is not None,
            "measures": measures_of([draft.base, railway]),
            "paper": self._results.paper.model_dump(),
        }

    def progress(self, comparing: str = "", measure: str = "", is_new: bool = False) -> dict[str, Any]:
        """The page asks again and again. It may be `comparing` the `draft` or the `variants`."""
        told = {"revision": self.draft.revision, "results": self._results.listed()}
        return told | {"comparison": self._comparison(comparing == "variants", measure, is_new) if comparing else None}

    def _comparison(self, has_variants: bool, measure: str, is_new: bool) -> dict[str, Any]:
        draft, others = self.draft, dict[Path, Scenario]()
        if has_variants:
            others = {variant.file: variant.scenario for variant in draft.variants if variant.scenario}
        try:
            if draft.edits and not (has_variants and draft.kept_as):
                others[draft.kept_as.file if draft.kept_as else draft.draft_file] = draft.railway()
        except InputError:
            return {"state": "failed", "error": "The changes do not fit the railway, so there is nothing to run."}
        railways = [draft.base, *others.values()]
        measure = measure if measure in (known := measures_of(railways)) else next(iter(known))
        files = [file.as_posix() for file in others]
        words = ["compare", draft.file, *(["--variants", ",".join(files)] if files else []), "--measure", measure]
        latest = self._workers.comparisons.latest(railways, measure, is_new)
        words += ["--replications", latest["replications"]] if latest.get("replications") else []
        told = {"measure": measure, "words": known[measure], "files": files, "command": command(*words)}
        if draft.draft_file in others and draft.is_draft_file_foreign():
            told["command"] = f"# Keep these changes as a variant first, since {draft.draft_file.name} is another file."
        return latest | told

    def offers(self, place: str) -> dict[str, Any]:
        return {"offers": list(changes.offers(self.draft.shown(), place))}

    def add(self, edits: Edits) -> None:
        for edit in edits:
            validate(Edit, edit, Mistakes("This change"))
        self._take(*self.draft.with_waiting(unquoted(edits), self.draft.unaccepted))

    def enter(self, form: str, keys: Keys, value: Any = None) -> None:
        more, unaccepted = self.draft.entered(form, keys, value)
        if more:
            self._take(more, unaccepted)
        elif unaccepted != self.draft.unaccepted:
            self.draft.take("the last entry", self.draft.edits, unaccepted=unaccepted)

    def _take(self, more: Edits, unaccepted: dict[str, Unaccepted]) -> None:
        draft, edits = self.draft, self.draft.with_more(more)
        added = changes.changes_of(draft, [*draft.edits, *more])[len(draft.edits) :]
        draft.take(" and ".join(change.description for change in added), edits, unaccepted=unaccepted)

    def discard(self, form: str) -> None:
        rest = {name: entered for name, entered in self.draft.unaccepted.items() if name != form}
        self.draft.take("discarding those entries", self.draft.edits, unaccepted=rest)

    def take_back(self, place: Place) -> None:
        draft, edits = self.draft, self._edits_up_to(place)
        rest = [*edits[:place], *edits[place + 1 :]]
        try:
            draft.railway(rest)
        except InputError as error:
            if draft.shown() is not draft.base:
                raise InputError(f"A later change needs this one: {error.mistakes[0].message}") from None
        draft.take(f"taking back {changes.changes_of(draft, edits)[place].description}", rest)

    def set_cost(self, place: Place, cost: str) -> None:
        edits = list(self._edits_up_to(place))
        own = {"cost": validate(Edit, edits[place] | {"cost": cost}, Mistakes("The cost")).cost} if cost.strip() else {}
        edits[place] = {key: value for key, value in edits[place].items() if key != "cost"} | own
        self.draft.take("giving a change its cost", edits)

    def _edits_up_to(self, place: int) -> Edits:
        if place >= len(self.draft.edits):
            raise InputError("That change is no longer there.")
        return self.draft.edits

    def start_again(self) -> None:
        self.draft.take("going back to the unchanged railway", [], variant="", unaccepted={})

    def undo(self) -> None:
        self.draft.undo()

    def redo(self) -> None:
        self.draft.redo()

    def keep_variant(self, name: str, may_replace: bool = False) -> None:
        keeping.keep(self.draft, name, self.draft.edits, may_replace)

    def open_variant(self, variant: str) -> None:
        found = keeping.variant_in(self.draft, variant)
        self.draft.take(f"opening the variant {found.name}", found.edits, variant=found.name, unaccepted={})

    def delete_variant(self, variant: str) -> None:
        keeping.remove(self.draft, keeping.variant_in(self.draft, variant))

    def preview_save(self) -> dict[str, Any]:
        return keeping.preview(self.draft)

    def save(self, checksum: str) -> None:
        keeping.save(self.draft, checksum)

    def start_study(self, study: str, options: dict[str, Any], railway: str = "draft") -> dict[str, Any]:
        """The `railway` is `draft`, `unchanged`, a variant's file, or `result:` and the name of a result."""
        draft = self.draft
        if railway.startswith("result:"):
            result = railway.removeprefix("result:")
            name, edits = self._results.asked_for(result).railway, self._results.edits_of(result)
        elif railway == "unchanged" or (railway == "draft" and not draft.edits):
            name, edits = draft.base.name, []
        elif variant := draft.kept_as if railway == "draft" else keeping.variant_in(draft, railway):
            name, edits = variant.name, variant.edits
        else:
            name, edits = draft.changed_name, draft.edits
        return {"result": self._results.start(study, options, name, edits)}

    def go_on(self, result: str) -> None:
        self._results.go_on(result)

    def cancel(self, result: str) -> None:
        self._results.cancel(result)

    def forget(self, result: str) -> None:
        self._results.forget_if_failed(result)

    def apply_result(self, result: str, name: str) -> None:
        keeping.keep(self.draft, name, self._results.chosen_edits(result))

    def set_paper(self, title: str, notes: str, folders: list[str]) -> None:
        self._results.set_paper(title, notes, folders)
        self.draft.revision += 1

    def write_paper(self) -> tuple[Job, dict[str, str]]:
        return self._results.write_paper()
