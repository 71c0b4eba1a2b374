"""The options that all studies share, for their functions and their commands."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import wraps
from typing import Any, TypeVar

Folder = str | os.PathLike[str]
Found = TypeVar("Found")


def _option(default: Any, metavar: str | None, words: str) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": words})


@dataclass(frozen=True)
class Settings:
    replications: int | None = _option(None, "N", "Runs of each option. By default, until enough is seen.")
    warm_up: float | str = _option(0, "TIME", "Leave out the trains that appear before this time.")
    seed: int = _option(0, None, "Fixes every random draw.")
    workers: int | None = _option(None, "N", "How many cores to use; all by default.")
    cluster: str | None = _option(None, "ADDRESS", "Outcome on this Dask scheduler's workers.")
    out: Folder | None = _option(None, "DIR", "Write the results into this folder.")
    report: bool = _option(True, None, "Whether --out gets a report.html.")
    progress: Callable[[int, int], None] | None = None
    """Called with the runs done and the runs wanted so far."""
    provisional: Callable[[str], None] | None = None
    """Called with the finding so far, whenever more of it is known."""

    @property
    def warm_up_minutes(self) -> float:
        return minutes(self.warm_up)


def minutes(time: float | str, what: str = "the warm-up or a punctuality threshold") -> float:
    from ....scenarios.errors import InputError
    from ....scenarios.schema.times import parse_minutes

    try:
        return parse_minutes(time)
    except ValueError as error:
        raise InputError(f"{what}: {error}.") from None


def with_settings(study: Callable[..., Found]) -> Callable[..., Found]:
    """Let a function that takes `settings` take each of their fields as a keyword in its place."""

    @wraps(study)
    def spelt_out(*arguments: Any, **keywords: Any) -> Found:
        given = {field.name: keywords.pop(field.name) for field in fields(Settings) if field.name in keywords}
        return study(*arguments, settings=Settings(**given), **keywords)

    signature = inspect.signature(study)
    parameters = [parameter for name, parameter in signature.parameters.items() if name != "settings"]
    shared = [one.replace(kind=one.KEYWORD_ONLY) for one in inspect.signature(Settings).parameters.values()]
    spelt_out.__signature__ = signature.replace(parameters=parameters + shared)  # pyright: ignore[reportAttributeAccessIssue]
    return spelt_out
