"""Every step that was taken with a scenario, so that each can be undone and redone, after a restart too."""

import os
from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from ...analysis.results.files import replace_file
from ...scenarios.errors import InputError, Mistake
from ...scenarios.reading.text import read_bytes
from ..folders import Folders
from .differences import Edits

MOST_STEPS = 300


class Unaccepted(BaseModel):
    """What was entered in one form, and why the railway cannot take it yet."""

    edits: Edits
    mistakes: list[Mistake]


class Step(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    words: str = ""
    edits: Edits = Field(default_factory=list)
    """All that lie on the scenario after this step."""
    unaccepted: dict[str, Unaccepted] = Field(default_factory=dict)
    """By the form's name."""
    variant: str = ""
    """The name under which they were last opened or kept."""
    files: dict[str, tuple[bytes | None, bytes | None]] = Field(default_factory=dict)
    """By their names in the scenario's folder, the files that it wrote, before and after. None is no file."""


class History(BaseModel):
    steps: list[Step] = Field(default_factory=lambda: [Step()], min_length=1)
    undone: list[Step] = Field(default_factory=list)

    @property
    def now(self) -> Step:
        return self.steps[-1]

    def take(self, step: Step, folder: Path, folders: Folders) -> None:
        _exchange(step.files, folder, folders)
        self.steps, self.undone = [*self.steps, step][-MOST_STEPS:], []

    def undo(self, folder: Path, folders: Folders) -> None:
        if len(self.steps) > 1:
            _exchange({name: (after, before) for name, (before, after) in self.now.files.items()}, folder, folders)
            self.undone.append(self.steps.pop())

    def redo(self, folder: Path, folders: Folders) -> None:
        if self.undone:
            _exchange(self.undone[-1].files, folder, folders)
            self.steps.append(self.undone.pop())


def contents(path: Path) -> bytes | None:
    return read_bytes(path) if os.path.lexists(path) else None


def _exchange(files: Mapping[str, tuple[bytes | None, bytes | None]], folder: Path, folders: Folders) -> None:
    """Nothing is written unless every file is still as the step expects."""
    paths = {folders.checked(folder / name): pair for name, pair in files.items()}
    for path, pair in paths.items():
        if contents(path) not in pair:
            raise InputError(f"{path}: has been changed outside the workbench since that step, so it is left as it is.")
    for path, (_, wanted) in paths.items():
        if wanted is None:
            path.unlink(missing_ok=True)
        else:
            replace_file(Path(os.path.realpath(path)), wanted)
