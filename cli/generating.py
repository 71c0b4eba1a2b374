"""meetpass generate: made-up railways, and job shops with release and due dates as Lange (2019) makes them."""

from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, Seed, plain_errors, write_new

app = typer.Typer()
kinds = typer.Typer(help="Write a made-up railway or job shop.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(kinds, name="generate")

File = Annotated[Path, typer.Option(metavar="FILE", help="The job shop to write.")]
_CAVEAT = "Lange's own draws are unpublished, so its tardiness cannot be compared with hers."


@kinds.command()
def railway(
    loops: Annotated[int, typer.Option(metavar="N", min=0, max=2000, help="How many passing loops, in all.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")],
    branches: Annotated[int, typer.Option(metavar="B", min=0, max=25, help="How many branches.")] = 0,
    load: Annotated[float, typer.Option(metavar="L", help="The share of its capacity that the traffic uses.")] = 0.7,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Make up a single-track line or tree, with traffic and disturbances."""
    from ..scenarios.generating import railway_file

    with plain_errors():
        write_new(out, railway_file(loops, branches, load, seed).encode(), "All of it is made up.", as_json)


@kinds.command()
def tardiness(
    source: Annotated[Path, typer.Argument(metavar="SHOP", help="A job shop, such as one of Lawrence's.")],
    out: File,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Give a job shop random release dates and tight due dates."""
    from ..scenarios.formats.shops.generators import tardiness_file

    with plain_errors():
        write_new(out, tardiness_file(source, seed).encode(), _CAVEAT, as_json)


@kinds.command()
def trains(
    out: File,
    count: Annotated[int, typer.Option(metavar="N", min=3, max=10_000, help="How many trains.")] = 10,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Draw trains of three kinds over a network of eleven tracks."""
    from ..scenarios.formats.shops.generators import train_file

    with plain_errors():
        write_new(out, train_file(count, seed).encode(), _CAVEAT, as_json)
