"""meetpass export: write an input in another program's format."""

from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, Input, plain_errors, warn

app = typer.Typer()
formats = typer.Typer(help="Write an input in another format.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(formats, name="export")


@formats.command()
def displib(
    source: Input,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write. It must not exist yet.")],
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="lateness or makespan. The default is that of solve."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the input, undisturbed, as a DISPLIB problem with the same optimum."""
    with plain_errors():
        from ..analysis.exporting import export_displib
        from ..analysis.results.files import json_text
        from .printing import describe_export

        summary = export_displib(source, out, objective=objective)
    warn(summary["warnings"])
    typer.echo(json_text(summary) if as_json else describe_export(summary, str(out)) + "\n", nl=False)
