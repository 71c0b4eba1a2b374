"""What the commands share: their options, their exit statuses, and errors without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

VIOLATION, BAD_INPUT, STUCK = 1, 2, 3

Input = Annotated[
    str,
    typer.Argument(
        metavar="INPUT",
        help="A bundled example (coal, iron-range, liu), a scenario, a workbook, or a DISPLIB, SBB or job-shop file.",
    ),
]
DispatcherName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="A rule: fcfs (default), priority, spt, slack, slack-per-op, mod, atc, random. One that looks ahead: "
        "plan, reinsert, tabu, rolling. Or your own: file.py:name. Options go as in tabu:horizon=4h,effort=2.",
    ),
]
Seed = Annotated[int, typer.Option(help="Fixes every random draw.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="How many cores to use; all by default.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results into this folder.")]
Disturbances = Annotated[Path | None, typer.Option(metavar="FILE", help="Lay this file's disturbances over the input.")]
Report = Annotated[bool, typer.Option("--report/--no-report", help="Whether --out gets a report.html.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@contextmanager
def plain_errors(out: Path | None = None, tables: Iterable[str] = ()) -> Iterator[None]:
    """Turn our own errors into a message and an exit status, and refuse a bad --out before any work."""
    from ..dispatch.dispatchers.protocol import DispatcherError
    from ..scenarios.errors import InputError

    try:
        if out is not None:
            from ..analysis.files import check_folder

            check_folder(out, (*tables, "summary.json", "report.html"))
        yield
    except (InputError, DispatcherError) as error:
        typer.echo(error, err=True)
        raise typer.Exit(BAD_INPUT) from None


def write_new(file: Path, content: bytes, advice: str, as_json: bool) -> None:
    from ..analysis.files import json_text, write_new_file

    write_new_file(file, content)
    typer.echo(json_text({"file": str(file)}) if as_json else f"Wrote {file}. {advice}\n", nl=False)


def announce_compiling() -> None:
    from ..dispatch import compiled

    compiled.announce_compiling(lambda: typer.echo("Compiling for this machine. This happens once.", err=True))
