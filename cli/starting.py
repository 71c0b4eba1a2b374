"""Commands for getting started: a first scenario, the bundled examples, and the schema for editors."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, plain_errors, write_new

app = typer.Typer()


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A name that ends in .xlsx gives a workbook.")] = Path(
        "railway.yaml"
    ),
    as_json: AsJson = False,
) -> None:
    """Write a small scenario to change into your own."""
    with plain_errors():
        from ..scenarios.starter import STARTER, starter_workbook

        _check_suffix(file, ".yaml or .xlsx", ".xlsx")
        _write(file, starter_workbook() if file.suffix.lower() == ".xlsx" else STARTER.encode(), as_json)


@app.command()
def examples(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The example to copy.")] = None,
    destination: Annotated[
        str, typer.Argument(metavar="DEST", help="A new file, or a folder to put NAME.yaml in.")
    ] = ".",
    as_json: AsJson = False,
) -> None:
    """List the bundled examples, or copy one out to edit."""
    with plain_errors():
        from ..analysis.results.files import json_text
        from ..scenarios import bundled
        from ..scenarios.errors import InputError, spelt, suggestion

        files = bundled.examples()
        if name is None:
            listed = [{"name": example, "about": bundled.about(path)} for example, path in files.items()]
            lines = (f"{row['name']:{max(map(len, files))}}  {row['about']}\n" for row in listed)
            typer.echo(json_text({"examples": listed}) if as_json else "".join(lines), nl=False)
            return
        if (name := spelt(name, files)) not in files:
            raise InputError(f"there is no example '{name}'. {suggestion(name, files)}")
        file = Path(destination)
        if file.is_dir() or destination.endswith(("/", "\\")):
            file /= files[name].name
        _check_suffix(file, ".yaml")
        _write(file, files[name].read_bytes(), as_json)


@app.command()
def schema(_: Annotated[bool, typer.Option("--json", help="The schema is JSON either way.")] = False) -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from ..analysis.results.files import json_text
    from ..scenarios.schema.json_schema import scenario_schema

    typer.echo(json_text(scenario_schema()), nl=False)


def _check_suffix(file: Path, wanted: str, also: str = "") -> None:
    from ..scenarios.errors import InputError

    if file.suffix.lower() in {".csv", ".json", ".ods", ".xls", ".xlsm", ".xlsx"} - {also}:
        raise InputError(f"{file}: this is not written as {file.suffix}. End the name in {wanted}.")


def _write(file: Path, content: bytes, as_json: bool) -> None:
    write_new(file, content, f"Edit it, then: meetpass run {shlex.quote(str(file))}", as_json)
