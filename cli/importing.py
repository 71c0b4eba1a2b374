"""The commands that turn other formats into a scenario."""

import os
from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, plain_errors

app = typer.Typer()
formats = typer.Typer(help="Write a scenario from another format.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(formats, name="import")


@formats.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    date: Annotated[str, typer.Option(metavar="D", help="The day of service, as in 2026-04-15.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The scenario to write; FEED-D.yaml by default.")
    ] = None,
    routes: Annotated[
        str,
        typer.Option(
            metavar="A,B", help="Routes by id or name, agencies by id, or rail, metro, tram; rail by default."
        ),
    ] = "",
    double_track: Annotated[
        bool, typer.Option("--double-track", help="Give every line a track for each direction.")
    ] = False,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of files that are not Unicode, such as cp1252.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write one day of a GTFS timetable as a scenario, with the tracks that it needs."""
    import json
    import shlex
    import textwrap

    with plain_errors():
        from ..scenarios.gtfs.importing import import_gtfs, scenario_name
        from ..scenarios.gtfs.wording import counted, some

        named = [word.strip() for word in routes.split(",") if word.strip()]
        out = out or Path(f"{scenario_name(feed, date)}.yaml")
        _check_free(out, force)
        text, found = import_gtfs(feed, date, named, double_track, encoding)
        _write(out, text)
    summary = {"file": str(out), **found}
    if as_json:
        typer.echo(json.dumps(summary, indent=2, ensure_ascii=False))
        return
    size = f"{counted(summary['trains'], 'train')} and {summary['stations']:,} stations"
    typer.echo(f"{summary['date']}: {size}, of {some(summary['routes'])}\n\nGTFS has no tracks. This was assumed:")
    for note in summary["assumptions"]:
        typer.echo(textwrap.fill(note, 110, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))
    typer.echo(f"\nCorrect {summary['file']} where you know better, then: meetpass run {shlex.quote(summary['file'])}")


def _check_free(out: Path, force: bool) -> None:
    from ..scenarios.errors import InputError

    if os.path.isdir(out):
        raise InputError(f"{out}: is a folder. Give --out a file, such as {out / 'railway.yaml'}.")
    if os.path.lexists(out) and not force:
        raise InputError(f"{out}: exists, and may hold your corrections. Choose another --out, or add --force.")


def _write(out: Path, text: str) -> None:
    from ..analysis.exporting import _write
    from ..scenarios.errors import InputError

    try:
        _write(out, text)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}). Choose another --out.") from None
