"""What the page may ask for that is about no one scenario, and the scenarios that are open."""

import threading
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationError, validate_call

from ..scenarios.errors import InputError
from ..scenarios.formats.loops import Traffic
from ..scenarios.schema.dispatchers import OPTIONS
from ..scenarios.schema.json_schema import scenario_schema
from ..scenarios.schema.units import OTHER_UNITS, unit_of
from . import starting, study_forms
from .folders import Folders
from .jobs.queue import Job
from .workspace import Workers, Workspace

Filled = Annotated[str, Field(min_length=1, max_length=200)]


class Start:
    """Each public method is a request of that name."""

    def __init__(self, folders: Folders, workers: Workers) -> None:
        self._folders, self._workers = folders, workers

    def forms(self) -> dict[str, Any]:
        definitions = scenario_schema()["definitions"]
        keys = {key for definition in definitions.values() for key in definition.get("properties", ())}
        return {
            "definitions": definitions,
            "units": {key: unit for key in keys if (unit := unit_of(key))},
            "otherUnits": {key: list(others) for key, others in OTHER_UNITS.items()},
            "dispatchers": list(OPTIONS),
            "studies": study_forms.forms(),
        }

    def files(self) -> dict[str, Any]:
        return starting.listing(self._folders)

    def from_example(self, name: str) -> dict[str, str]:
        return starting.copy_of_example(name, self._folders)

    def from_loops(
        self, name: Filled, table: str, trains_a_day: int, length_m: float, speed_kmh: float
    ) -> dict[str, str]:
        return starting.from_loops(name, table, Traffic(trains_a_day, length_m, speed_kmh))

    def from_map(
        self, extract: Filled, origin: Filled, end: Filled, via: list[str], terrain: list[str]
    ) -> tuple[Job, dict[str, str]]:
        job, told = starting.from_map(self._folders, extract, origin, end, via, terrain)
        return self._workers.short_jobs.add(job), told


class Application:
    def __init__(self, folders: Folders, workers: Workers) -> None:
        self.folders, self._workers, self._start = folders, workers, Start(folders, workers)
        self._open: dict[Path, Workspace] = {}
        self._lock = threading.Lock()

    def workspace(self, file: str | Path) -> Workspace:
        with self._lock, self.folders.reading():
            if (path := self.folders.checked(file)) not in self._open:
                self._open[path] = Workspace(path, self.folders, self._workers)
            return self._open[path]

    def answer(self, request: str, file: str | None, arguments: Mapping[str, Any]) -> Any:
        """Data for the page, or else a job to wait for and the data."""
        with self.folders.reading():
            if file is None:
                return _called(self._start, request, arguments)
            workspace = self.workspace(file)
            with workspace.lock:
                workspace.draft.notice_changes()
                return _called(workspace, request, arguments) or workspace.view()


@cache
def _checking(function: Callable[..., Any]) -> Callable[..., Any]:
    return validate_call(function)


def _called(owner: object, request: str, arguments: Mapping[str, Any]) -> Any:
    if request.startswith("_") or request not in vars(type(owner)):
        raise InputError(f"There is no request '{request}'.")
    try:
        return _checking(vars(type(owner))[request])(owner, **arguments)
    except ValidationError as error:
        fault = error.errors()[0]
        raise study_forms.OptionError(str(next(iter(fault["loc"]), "")), f"{fault['msg']}.") from None
