"""The studies that were asked of a scenario, their folders under results/, and the paper that joins them."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from ..analysis.findings.finding import FILE
from ..analysis.results.files import replace_file, write_new_file
from ..scenarios.errors import InputError, Mistakes
from ..scenarios.reading.text import read_bytes
from ..scenarios.variants import as_yaml
from .editing.differences import Edits
from .editing.draft import Draft
from .editing.variants import variant_text
from .folders import command, stamp, unused
from .jobs import tasks
from .jobs.queue import Job, JobQueue
from .stored import Stored
from .study_forms import RUN, checked_options, words_for

_CHANGED, _UNCHANGED = "railway.yaml", "unchanged.yaml"


class Asked(BaseModel):
    study: str
    options: dict[str, Any]
    source: str
    railway: str
    edits: Edits
    base: str
    """The fingerprint of the scenario on which the edits lay."""
    error: str = ""

    def words(self, folder: str) -> list[str]:
        return [self.study, self.source, *words_for(self.study, self.options), "--out", folder]


class Paper(BaseModel):
    title: str = ""
    notes: str = ""
    folders: list[str] = Field(default_factory=list)


class Collected(BaseModel):
    asked: dict[str, Asked] = Field(default_factory=dict)
    """By the name of the folder."""
    paper: Paper = Field(default_factory=Paper)
    own_files: dict[str, str] = Field(default_factory=dict)
    """The names that were free for the paper and its notes, by their suffixes."""


@lru_cache(maxsize=1000)
def _document(path: Path, _stamp: object) -> dict[str, Any]:
    with suppress(InputError, ValueError):
        if isinstance(document := json.loads(read_bytes(path)), dict):
            return document
    return {}


def document(path: Path) -> dict[str, Any]:
    """A result's JSON file, or nothing."""
    return _document(path.absolute(), stamp(path))


class Results:
    def __init__(self, draft: Draft, studies: JobQueue, short_jobs: JobQueue) -> None:
        self._draft, self._folders, self._studies, self._short_jobs = draft, draft.folders, studies, short_jobs
        self._stored = Stored(draft.file, "results", Collected, draft.folders)
        self._jobs: dict[str, Job] = {}
        self.folder = draft.file.parent / "results"

    @property
    def asked(self) -> dict[str, Asked]:
        return self._stored.value.asked

    @property
    def paper(self) -> Paper:
        return self._stored.value.paper

    def path(self, name: str) -> Path:
        return self._folders.checked(self.folder / Path(name).name)

    def start(self, study: str, entered: Mapping[str, Any], railway: str, edits: Edits) -> str:
        """It returns the name of the folder. A changed railway is copied into that, so that the command stays true."""
        draft, options = self._draft, checked_options(study, entered, self._folders)
        draft.railway(edits)
        # The paper tells railways apart by their names.
        taken = {earlier.railway for earlier in self.asked.values() if earlier.edits != edits}
        railway = next(name for n in count(1) if (name := f"{railway} ({n})" if n > 1 else railway) not in taken)
        asked = Asked(
            study=study, options=options, source="", railway=railway, edits=edits, base=draft.base.fingerprint
        )
        for name, earlier in self.asked.items() if study == RUN else ():
            if earlier == asked.model_copy(update={"source": earlier.source}) and self.summary(name):
                return name
        folder = unused(self._folders.checked(self.folder) / f"{draft.file.stem}-{study}")
        folder.mkdir(parents=True)
        source = folder / _CHANGED if edits else draft.file
        if edits:
            write_new_file(unchanged := folder / _UNCHANGED, as_yaml(draft.base).encode())
            whole_edits = draft.with_files_read(edits, Mistakes(railway))
            write_new_file(source, variant_text(railway, unchanged, whole_edits).encode())
        self.asked.pop(folder.name, None)
        self.asked[folder.name] = asked.model_copy(update={"source": source.as_posix()})
        self.go_on(folder.name)
        return folder.name

    def go_on(self, name: str) -> None:
        """A study that was stopped goes on from its finished runs."""
        asked, out = self.asked_for(name), self.path(name)
        if name not in self._jobs or self._jobs[name].ended.is_set():
            options = checked_options(asked.study, asked.options, self._folders)
            arguments = asked.study, self._folders.checked(asked.source), options, out, asked.words(out.as_posix())
            self._jobs[name] = (self._short_jobs if asked.study == RUN else self._studies).add(
                Job(tasks.study, arguments)
            )
            asked.error = ""
            self._stored.write()

    def asked_for(self, name: str) -> Asked:
        if name not in self.asked:
            raise InputError(f"{name}: was not made in this workbench, so its railway is not known.")
        return self.asked[name]

    def edits_of(self, name: str) -> Edits:
        """Those of the railway that was studied, if they still mean the same."""
        if (asked := self.asked_for(name)).base != self._draft.base.fingerprint:
            raise InputError(f"{self._draft.file.name} has changed since this study was made. Run the study again.")
        return asked.edits

    def chosen_edits(self, name: str) -> Edits:
        return [*self.edits_of(name), *(document(self.path(name) / FILE).get("edits") or ())]

    def cancel(self, name: str) -> None:
        if name in self._jobs:
            self._jobs[name].cancel()

    def forget_if_failed(self, name: str) -> None:
        """A study that was refused leaves nothing behind."""
        if self.asked_for(name).error and not self.summary(name):
            del self.asked[name]
            self._jobs.pop(name, None)
            self._stored.write()
            with suppress(OSError):
                for file in (_CHANGED, _UNCHANGED):
                    (self.path(name) / file).unlink(missing_ok=True)
                self.path(name).rmdir()

    def summary(self, name: str) -> dict[str, Any]:
        summary = document(self.folder / name / "summary.json")
        return summary if "meetpass" in summary else {}

    def listed(self) -> list[dict[str, Any]]:
        """The newest first, and then any that a command has put into the folder."""
        self._stored.read_if_changed()
        there = [path.name for path in self._folders.files_in(self.folder)]
        names = [name for name in reversed(self.asked) if name in there]
        return [self._told(name) for name in (*names, *(n for n in there if n not in self.asked and self.summary(n)))]

    def _told(self, name: str) -> dict[str, Any]:
        job, asked, folder = self._jobs.get(name), self.asked.get(name), self.path(name)
        is_busy = job is not None and not job.ended.is_set()
        summary, finding = self.summary(name), document(folder / FILE)
        if job and asked and asked.error != job.news.get("error", ""):
            asked.error = job.news.get("error", "")
            self._stored.write()
        state = "done" if summary and not summary.get("partial") else "failed" if asked and asked.error else "stopped"
        told = {
            "name": name,
            "folder": folder.as_posix(),
            "study": summary.get("study", RUN),
            "railway": summary.get("name", ""),
            "state": ("stopping" if job.is_unwanted else job.state) if job and is_busy else state,
            "headline": finding.get("headline", ""),
            "files": [file for file in summary.get("files", ()) if isinstance(file, str)],
            "changes": [change.get("name") for change in finding.get("changes", ())] if finding.get("edits") else [],
            "news": job.news if job and is_busy else {},
        }
        if asked:
            told |= asked.model_dump(include={"study", "railway", "options", "error"})
            told |= {"command": command(*asked.words(told["folder"]))}
            told |= {"isStale": asked.base != self._draft.base.fingerprint}
        return told

    def set_paper(self, title: str, notes: str, folders: Sequence[str]) -> None:
        self._stored.value.paper = Paper(title=title, notes=notes, folders=list(dict.fromkeys(folders)))
        self._stored.write()

    def write_paper(self) -> tuple[Job, dict[str, str]]:
        """The job, and the file and the command."""
        paper, out = self.paper, self._own_file("paper", ".html")
        folders = [self.path(name) for name in paper.folders if self.summary(Path(name).name)]
        if not folders:
            raise InputError("The paper needs at least one finding. Run a study, and add it here.")
        notes = self._own_file("notes", ".md") if paper.notes.strip() else None
        if notes:
            replace_file(notes, paper.notes.encode(errors="replace"))
        words = [*(["--title", paper.title] if paper.title else []), *(["--notes", notes] if notes else [])]
        job = self._short_jobs.add(Job(tasks.paper, (folders, out, paper.title or None, notes)))
        return job, {"file": out.as_posix(), "command": command("report", *folders, *words, "--out", out)}

    def _own_file(self, what: str, suffix: str) -> Path:
        """It is written again and again, so it must not be one that was there before."""
        names = self._stored.value.own_files
        if suffix not in names:
            names[suffix] = unused(self.folder / f"{self._draft.file.stem}-{what}{suffix}").name
            self._stored.write()
        return self.path(os.path.splitext(names[suffix])[0] + suffix)
