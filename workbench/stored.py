"""What the workbench remembers of a scenario, in the folder .meetpass beside it."""

from pathlib import Path
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError

from ..analysis.results.files import replace_file
from ..scenarios.reading.text import read_bytes
from .folders import Folders, stamp, unused

Model = TypeVar("Model", bound=BaseModel)


def stored_file(scenario: Path, part: str) -> Path:
    return scenario.parent / ".meetpass" / f"{scenario.name}.{part}.json"


class Stored(Generic[Model]):
    def __init__(self, scenario: Path, part: str, model: type[Model], folders: Folders) -> None:
        self._path, self._model = folders.checked(stored_file(scenario, part)), model
        self.value, self._stamp = model(), None
        self.read_if_changed()

    def read_if_changed(self) -> bool:
        """A second workbench may have the same scenario open. A file that cannot be read is set aside."""
        if (now := stamp(self._path)) in (None, self._stamp):
            return False
        try:
            self.value, self._stamp = self._model.model_validate_json(read_bytes(self._path)), now
        except ValidationError:
            self._path.rename(unused(self._path.with_suffix(".unreadable")))
        return True

    def write(self) -> None:
        replace_file(self._path, self.value.model_dump_json().encode())
        self._stamp = stamp(self._path)
