"""A command for each study. It has the options of the study's question, and those that all studies share."""

import inspect
import sys
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from ..analysis.experiments.running.settings import Settings
from ..analysis.studies.listing import STUDIES, question_named
from .options import (
    INTERRUPTED,
    STUCK,
    AsJson,
    Disturbances,
    Input,
    Processes,
    RailingName,
    plain_errors,
    shared_option,
    warn,
)

if TYPE_CHECKING:
    from ..analysis.studies.question import Option
    from ..analysis.studies.study import Study

app = typer.Typer()

_TYPES = {"integer": int, "number": float, "switch": bool, "file": Path, "names": list[str]}


def _run(
    study: str,
    /,
    source: str,
    disturbances: Path | None,
    railing: str | None,
    processes: list[str] | None,
    as_json: bool,
    **given: Any,
) -> None:
    from ..analysis.findings.finding import FILE
    from ..analysis.studies.asking import function_of
    from ..analysis.studies.question import items_of
    from ..analysis.studies.study import Interrupted
    from ..scenarios.load import load, load_variant
    from .progress import showing_share

    question, out = question_named(study), given["out"]
    given = {name: value for name, value in given.items() if value is not None}
    with plain_errors(out, (*question.files, FILE)):
        scenario = load(source, disturbances=disturbances, railing=railing, processes=processes)
        for name, option in question.options().items():
            if option.kind == "railways" and name in given:
                variants = (load_variant(one, disturbances) for one in items_of(given[name]))
                given[name] = [load(variant, railing=railing, processes=processes) for variant in variants]
        try:
            with showing_share("Runs") as progress:
                found, is_saved = (
                    function_of(study)(scenario, progress=progress, found_so_far=progress.say, **given),
                    True,
                )
        except Interrupted as stop:
            found, is_saved = stop.study, stop.is_saved
    _show(found, out if is_saved else None, as_json)
    if found.summary["partial"] and out:
        typer.echo("The finished runs are kept, and the same command goes on from them.", err=True)
    raise typer.Exit(INTERRUPTED if found.summary["partial"] else STUCK if found.summary["failed_runs"] else 0)


def _show(study: "Study", out: Path | None, as_json: bool) -> None:
    from ..analysis.results.files import json_text
    from ..analysis.views.terminal import described

    if as_json:
        typer.echo(json_text(study.summary), nl=False)
    else:
        typer.echo(described(study.answer, study.timing))
        if out:
            typer.echo(f"Results are in {out}")
        elif study.internal.files:
            typer.echo(f"Nothing was saved: give --out DIR to get {' and '.join(study.internal.files)}.")
    # At a terminal, the reader has just seen them among the doubts.
    if as_json or not (sys.stdout.isatty() and sys.stderr.isatty()):
        warn(study.summary["warnings"])


def _parameter(option: "Option") -> tuple[str, Any, Any]:
    told: dict[str, Any] = {"metavar": option.metavar, "help": option.help}
    asked = typer.Option(option.flag, **told) if option.flag else typer.Argument(**told)
    kind, default = _TYPES.get(option.kind, str), option.default
    if isinstance(default, tuple):
        default = ",".join(map(str, default)) or None
    return option.name, Annotated[kind, asked], inspect.Parameter.empty if option.is_required else default


def _command(study: str) -> Any:
    every = [
        ("source", Input, inspect.Parameter.empty),
        *map(_parameter, question_named(study).options().values()),
        *((one.name, shared_option(one.name), one.default) for one in fields(Settings) if one.metadata),
        ("disturbances", Disturbances, None),
        ("railing", RailingName, None),
        ("processes", Processes, None),
        ("as_json", AsJson, False),
    ]

    def run(**given: Any) -> None:
        _run(study, **given)

    parameters = [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, annotation=a, default=d) for n, a, d in every]
    run.__signature__ = inspect.Signature(parameters)  # pyright: ignore[reportFunctionMemberAccess]
    run.__annotations__ = {name: annotation for name, annotation, _ in every}
    alone = typer.Typer(add_completion=False, rich_markup_mode=None)
    alone.command(study)(run)
    return typer.main.get_command(alone)


class _StudyCommand(TyperCommand):
    """It imports its study only when its options are asked for, so that the other commands start quickly."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        del self.params

    @cached_property
    def _whole(self) -> Any:
        return _command(self.name or "")

    @cached_property
    def params(self) -> list[Any]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._whole.params

    def invoke(self, ctx: Any) -> Any:
        return self._whole.invoke(ctx)


for name, purpose in STUDIES.items():
    app.command(name, cls=_StudyCommand, help=purpose)(lambda: None)
