"""The commands that turn other formats into a scenario."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, plain_errors, warn, write_new

app = typer.Typer()
formats = typer.Typer(help="Write a scenario from another format.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(formats, name="import")


@formats.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    date: Annotated[str, typer.Option(metavar="D", help="The day of service, as in 2026-04-15.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new file for the scenario; FEED-D.yaml by default.")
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
    skip_bad_trips: Annotated[
        bool, typer.Option("--skip-bad-trips", help="Leave out the trips that have mistakes, and list them.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write one day of a GTFS timetable as a scenario, with the tracks that it needs."""
    import textwrap

    with plain_errors():
        from ..analysis.checking.punctuality import off_timetable
        from ..analysis.results.files import json_text, write_new_file
        from ..scenarios.formats.gtfs.importing import import_gtfs, scenario_name
        from ..scenarios.formats.wording import counted, some
        from .progress import showing_share

        named = [word.strip() for word in routes.split(",") if word.strip()]
        out = out or Path(f"{scenario_name(feed, date)}.yaml")
        _check_is_new(out)
        text, found = import_gtfs(feed, date, named, double_track, encoding, skip_bad_trips)
        write_new_file(out, text.encode())
        with showing_share("Checking the times") as progress:
            late = off_timetable(out, progress)
    summary = {"file": str(out), **found, "on_time": not late, "warnings": found["warnings"] + late}
    if as_json:
        typer.echo(json_text(summary), nl=False)
    else:
        size = f"{counted(summary['trains'], 'train')} and {summary['stations']:,} stations"
        typer.echo(f"{summary['date']}: {size}, of {some(summary['routes'])}\n\nGTFS has no tracks. This was assumed:")
        for note in summary["assumptions"]:
            typer.echo(textwrap.fill(note, 110, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))
        typer.echo("" if late else "\nIn an undisturbed run, every departure is as published and no train ends late.")
        typer.echo(f"Correct {out} where you know better, then: meetpass run {shlex.quote(str(out))}")
    warn(summary["warnings"])


@formats.command()
def osm(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help=".osm, .osm.pbf, Overpass JSON, GeoJSON or GeoPackage.")
    ],
    origin: Annotated[str, typer.Option("--from", metavar="PLACE", help="A station's name, or lat,lon.")],
    end: Annotated[str, typer.Option("--to", metavar="PLACE", help="A station's name, or lat,lon.")],
    via: Annotated[
        list[str] | None, typer.Option(metavar="PLACE", help="A place on the way. It may be repeated.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new file for the scenario.")] = Path("line.yaml"),
    speed: Annotated[
        float | None, typer.Option(metavar="KMH", min=1, max=500, help="The speed limit where the map has none.")
    ] = None,
    terrain: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Heights for the gradients: .hgt, .hgt.zip, GeoTIFF or a folder. It may be repeated."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the line between two places on a map from OpenStreetMap as a scenario."""
    with plain_errors():
        from ..analysis.results.files import json_text, write_new_file
        from ..scenarios.formats.osm.importing import import_osm
        from ..scenarios.formats.wording import counted

        _check_is_new(out)
        text, found = import_osm(files, origin, end, via or (), speed, terrain or ())
        write_new_file(out, text.encode())
    if as_json:
        typer.echo(json_text({"file": str(out), **found}), nl=False)
    else:
        typer.echo(f"The line is {found['length_km']:,.1f} km long, and has {counted(len(found['loops']), 'loop')}.")
        for loop in found["loops"]:
            typer.echo(f"  km {loop['km']:z7,.1f}  {loop['length_m']:5,} m  {loop['name']}")
        if "rise_m" in found:
            rise, (forward, backward) = found["rise_m"], found["steepest"].values()
            typer.echo(
                f"It {'rises' if rise > 0 else 'falls'} about {abs(rise):,.0f} m. Its steepest climbs are about "
                f"{forward:.0f} per mille on the way out, and {backward:.0f} on the way back."
            )
        typer.echo(
            f"Its traffic is made up. Correct {out} where you know better, then: meetpass run {shlex.quote(str(out))}"
        )
    warn(found["warnings"])


@formats.command()
def loops(
    table: Annotated[Path, typer.Argument(metavar="FILE", help="Rows of a name, a km and a length, as text or CSV.")],
    name: Annotated[str | None, typer.Option(help="The railway's name. By default, that of the file.")] = None,
    trains_a_day: Annotated[int, typer.Option(metavar="N", help="Of the made-up traffic, each way.")] = 6,
    length_m: Annotated[float, typer.Option(metavar="M", help="The length of those trains.")] = 600,
    speed_kmh: Annotated[float, typer.Option(metavar="KMH", help="Their top speed.")] = 60,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new file for the scenario.")] = Path("line.yaml"),
    as_json: AsJson = False,
) -> None:
    """Write a single line as a scenario, from a list of its loops and their posts."""
    with plain_errors():
        from ..scenarios.formats.loops import Traffic, import_loops
        from ..scenarios.reading.text import read_text

        _check_is_new(out)
        traffic = Traffic(trains_a_day, length_m, speed_kmh)
        text = import_loops(read_text(table), str(table), name or table.stem, traffic)
        advice = f"Its traffic is made up. Correct it, then: meetpass run {shlex.quote(str(out))}"
        write_new(out, text.encode(), advice, as_json)


def _check_is_new(out: Path) -> None:
    from ..scenarios.errors import InputError

    if os.path.lexists(out):
        raise InputError(f"{out}: exists, and may hold your corrections. Remove it, or give another --out.")
