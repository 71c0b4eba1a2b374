"""The command that starts the workbench."""

from typing import Annotated

import typer

from .options import plain_errors

app = typer.Typer()


@app.command()
def workbench(
    source: Annotated[
        str | None, typer.Argument(metavar="[INPUT]", help="A scenario, a workbook, or an example to copy here.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="8740 if that is free. 0 takes any free port.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Whether to open the address in a browser.")] = True,
) -> None:
    """Change the railway on screen and see the answer. It serves until Ctrl-C."""
    with plain_errors():
        from ..scenarios.errors import InputError

        try:
            from ..workbench.serving import serve
        except ModuleNotFoundError as error:
            if (error.name or "").partition(".")[0] not in ("psutil", "starlette", "uvicorn"):
                raise
            raise InputError(
                "The workbench needs a server. Install it with: pip install 'meetpass[workbench]'"
            ) from None
        serve(source, port, browser)
