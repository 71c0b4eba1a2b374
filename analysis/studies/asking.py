"""The way from a question to a study, and the Python function of each."""

import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ...scenarios.errors import InputError
from ...scenarios.load import Source, load
from ...scenarios.scenario import Scenario
from ..experiments.running.runner import Runner
from ..experiments.running.settings import Settings
from .concluding import provisional, study_of
from .listing import question_named
from .question import Question
from .study import Interrupted, Study

State = TypeVar("State")


def ask(question: Question[State], source: Source | Scenario, settings: Settings) -> Study:
    """The last of its findings as a study, which is saved if it has a folder."""
    runner = Runner(question.railway(load(source)), settings, (question.study(), getattr(question, "measure", None)))
    if names := ", ".join(process.name for process in runner.base.processes):
        runner.warn(
            f"Your own processes ({names}) take part in every run, but no study changes them. If what they model "
            "limits the railway, this study cannot name it."
        )
    latest = None
    try:
        for latest in question.explore(runner):
            if settings.provisional or settings.found_so_far:
                provisional(question, runner, latest)
    except KeyboardInterrupt:
        if latest is None:
            raise
        study = study_of(question, runner, latest, is_partial=True)
        if is_saved := runner.out is not None and not _holds_a_whole_result(runner.out):
            study.save(runner.out or "", report=settings.report)
        raise Interrupted(study, is_saved) from None
    assert latest is not None
    study = study_of(question, runner, latest, is_partial=False)
    if runner.out is not None:
        study.save(runner.out, report=settings.report)
        runner.journal.remove()
    return study


def _holds_a_whole_result(folder: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return not json.loads((folder / "summary.json").read_text(encoding="utf-8")).get("partial")
    return False


def question_with(study: str, options: dict[str, Any]) -> Question[Any]:
    try:
        return question_named(study)(**options)
    except ValidationError as error:
        fault = error.errors()[0]
        given = "" if fault["type"] == "missing" else f" is {fault['input']!r}"
        raise InputError(f"the option '{fault['loc'][0]}' of {study}{given}. {fault['msg']}.") from None


def _signature(question: type[Question[Any]]) -> inspect.Signature:
    either, keyword = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter("source", either, annotation=Source | Scenario)]
    for name in dict.fromkeys([*question.positional, *question.model_fields]):
        field, kind = question.model_fields[name], either if name in question.positional else keyword
        default = inspect.Parameter.empty if field.is_required() else field.default
        parameters.append(inspect.Parameter(name, kind, default=default, annotation=field.annotation))
    shared = [one.replace(kind=keyword) for one in inspect.signature(Settings).parameters.values()]
    return inspect.Signature(parameters + shared, return_annotation=Study)


@cache
def function_of(study: str) -> Callable[..., Study]:
    """It takes the input, the question's options, and each of the settings as a keyword."""
    signature = _signature(question := question_named(study))

    def function(*arguments: Any, **keywords: Any) -> Study:
        given = signature.bind(*arguments, **keywords).arguments
        source = given.pop("source")
        settings = Settings(**{field.name: given.pop(field.name) for field in fields(Settings) if field.name in given})
        return ask(question_with(study, given), source, settings)

    function.__name__ = function.__qualname__ = study
    function.__module__, function.__doc__ = "meetpass", question.__doc__
    function.__signature__ = signature  # pyright: ignore[reportFunctionMemberAccess]
    return function
