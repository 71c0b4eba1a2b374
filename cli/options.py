"""What the commands share: their options, their exit statuses, and errors without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from ..analysis.experiments.running.settings import DISPATCHER_HELP, Settings

VIOLATION, BAD_INPUT, STUCK, INTERRUPTED = 1, 2, 3, 130
_SHARED = {field.name: field for field in fields(Settings)}


def _flag(name: str) -> Any:
    return typer.Option(**_SHARED[name].metadata)


def shared_option(name: str) -> Any:
    """A field of the studies' settings, as the command line takes it."""
    kind = {"warm_up": str, "out": Path | None}.get(name, _SHARED[name].type)
    return Annotated[kind, _flag(name)]


Input = Annotated[
    str,
    typer.Argument(
        metavar="INPUT",
        help="A bundled example such as coal, a scenario, a workbook, or a DISPLIB, SBB or job-shop file.",
    ),
]
DispatcherName = Annotated[str | None, typer.Option(metavar="NAME", help=DISPATCHER_HELP)]
Seed = Annotated[int, _flag("seed")]
Workers = Annotated[int | None, _flag("workers")]
Out = Annotated[Path | None, _flag("out")]
Report = Annotated[bool, _flag("report")]
Disturbances = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Add the disturbances in this file to the input.")
]
RailingName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="For every fleet: fixed, flexible, stock, ships, or your own: file.py:name."),
]
Processes = Annotated[
    list[str] | None,
    typer.Option(
        "--process", "--processes", metavar="FILE.py:NAME", help="Add a SimPy process of your own. It may be repeated."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@contextmanager
def plain_errors(out: Path | None = None, tables: Iterable[str] = ()) -> Iterator[None]:
    """Turn our own errors into a message and an exit status, and refuse a bad --out before any work."""
    from ..dispatch.dispatchers.views import DispatcherError
    from ..scenarios.errors import InputError

    try:
        if out is not None:
            from ..analysis.results.files import check_folder

            check_folder(out, (*tables, "summary.json", "report.html"))
        yield
    except (InputError, DispatcherError) as error:
        typer.echo(error, err=True)
        raise typer.Exit(BAD_INPUT) from None


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


def write_new(file: Path, content: bytes, advice: str, as_json: bool) -> None:
    from ..analysis.results.files import json_text, write_new_file

    write_new_file(file, content)
    typer.echo(json_text({"file": str(file)}) if as_json else f"Wrote {file}. {advice}\n", nl=False)
