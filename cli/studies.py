"""The commands that make many runs: compare, sidings, sweep, fleet and capacity."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import STUCK, AsJson, DispatcherName, Disturbances, Input, Out, Report, Seed, Workers, plain_errors

if TYPE_CHECKING:
    from ..analysis.studies.study import Study

app = typer.Typer()

Replications = Annotated[int, typer.Option(metavar="N", help="Runs of each option, each with other random draws.")]
Measure = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="What to judge by: weighted_delay, total_delay, tonnes, cycle_time and more."),
]
WarmUp = Annotated[str, typer.Option(metavar="TIME", help="Leave out the trains that appear before this time.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]


def _items(text: str | None) -> list[str]:
    """Split at commas, except before an option such as effort=2."""
    return [item.strip() for item in re.split(r",(?!\s*\w+=)", text or "") if item.strip()]


def _study(
    make: Callable[..., "Study"],
    source: str,
    disturbances: Path | None,
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    from ..analysis.files import json_text
    from ..scenarios.load import load, load_variant
    from .findings import describe
    from .progress import showing_runs

    files = ("replications", "measures", "classes", "differences", "candidates", "sweep", "sizes", "sections")
    with plain_errors(out, [*(f"{name}.csv" for name in files), "improved.yaml"]):
        scenario = load(source, disturbances=disturbances)
        if "variants" in options:
            options["variants"] = [load_variant(variant, disturbances) for variant in options["variants"]]
        given = {key: value for key, value in options.items() if value is not None}
        with showing_runs() as progress:
            study = make(scenario, out=out, progress=progress, **given)
    typer.echo(json_text(study.summary) if as_json else describe(study, out), nl=not as_json)
    raise typer.Exit(STUCK if study.summary["failed_runs"] else 0)


@app.command()
def compare(
    source: Input,
    dispatchers: Annotated[str | None, typer.Option(metavar="A,B,C", help="The dispatchers, named as for run.")] = None,
    variants: Annotated[
        str | None, typer.Option(metavar="FILE,FILE", help="Other railways to compare with it.")
    ] = None,
    measure: Measure = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="Runs of each; 30 by default.")] = None,
    precision: Annotated[float | None, typer.Option(help="Run until the intervals are this share of the mean.")] = None,
    warm_up: WarmUp = "0",
    on_time: Annotated[str, typer.Option(metavar="TIME,TIME", help="The thresholds of punctuality.")] = "5,15",
    disturbances: Disturbances = None,
    workers: Workers = None,
    cluster: Cluster = None,
    seed: Seed = 0,
    out: Out = None,
    report: Report = True,
    as_json: AsJson = False,
) -> None:
    """Compare dispatchers, or variants of the railway, on the same bad days."""
    from ..analysis.studies import comparing

    _study(
        comparing.compare, source, disturbances, out, as_json, dispatchers=_items(dispatchers),
        variants=_items(variants), measure=measure, replications=replications, precision=precision, warm_up=warm_up,
        on_time=_items(on_time), workers=workers, cluster=cluster, seed=seed,
        report=report,
    )  # fmt: skip


@app.command()
def sidings(
    source: Input,
    add: Annotated[int | None, typer.Option(metavar="N", help="Choose up to this many changes; 1 by default.")] = None,
    budget: Annotated[float | None, typer.Option(help="The most to spend: your costs, or km of new track.")] = None,
    candidates: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own list of candidates.")] = None,
    changes: Annotated[str | None, typer.Option(metavar="A,B", help="Any of siding, lengthen, track, double.")] = None,
    dispatcher: DispatcherName = None,
    measure: Measure = None,
    replications: Replications = 60,
    warm_up: WarmUp = "0",
    disturbances: Disturbances = None,
    workers: Workers = None,
    cluster: Cluster = None,
    seed: Seed = 0,
    out: Out = None,
    report: Report = True,
    as_json: AsJson = False,
) -> None:
    """Find where a new siding or track pays most."""
    from ..analysis.studies import sidings as building

    _study(
        building.sidings, source, disturbances, out, as_json, dispatcher=dispatcher, add=add, budget=budget,
        candidates=candidates, changes=_items(changes) or None, measure=measure, replications=replications,
        warm_up=warm_up, workers=workers, cluster=cluster, seed=seed,
        report=report,
    )  # fmt: skip


@app.command()
def sweep(
    source: Input,
    vary: Annotated[str, typer.Option(metavar="PATH", help="traffic, or a path such as fleets.Coal.size.")],
    values: Annotated[str, typer.Option(metavar="A,B,C", help="The values to try.")],
    dispatcher: DispatcherName = None,
    measure: Measure = None,
    replications: Replications = 30,
    warm_up: WarmUp = "0",
    disturbances: Disturbances = None,
    workers: Workers = None,
    cluster: Cluster = None,
    seed: Seed = 0,
    out: Out = None,
    report: Report = True,
    as_json: AsJson = False,
) -> None:
    """Show a measure against one value of the scenario."""
    from ..analysis.studies import sweeps

    _study(
        sweeps.sweep, source, disturbances, out, as_json, vary=vary, values=_items(values), dispatcher=dispatcher,
        measure=measure, replications=replications, warm_up=warm_up, workers=workers, cluster=cluster, seed=seed,
        report=report,
    )  # fmt: skip


@app.command()
def fleet(
    source: Input,
    name: Annotated[str | None, typer.Option(help="Which fleet, if there are several.")] = None,
    confidence: Annotated[float, typer.Option(help="The share of runs that must meet the demand.")] = 0.9,
    dispatcher: DispatcherName = None,
    replications: Replications = 100,
    disturbances: Disturbances = None,
    workers: Workers = None,
    cluster: Cluster = None,
    seed: Seed = 0,
    out: Out = None,
    report: Report = True,
    as_json: AsJson = False,
) -> None:
    """Find the fewest consists that meet the demand."""
    from ..analysis.studies import sweeps

    _study(
        sweeps.fleet, source, disturbances, out, as_json, dispatcher=dispatcher, name=name, confidence=confidence,
        replications=replications, workers=workers, cluster=cluster, seed=seed,
        report=report,
    )  # fmt: skip


@app.command()
def capacity(
    source: Input,
    dispatcher: DispatcherName = None,
    replications: Replications = 10,
    warm_up: WarmUp = "0",
    disturbances: Disturbances = None,
    workers: Workers = None,
    cluster: Cluster = None,
    seed: Seed = 0,
    out: Out = None,
    report: Report = True,
    as_json: AsJson = False,
) -> None:
    """Name the bottleneck, and give each section's capacity and use."""
    from ..analysis.studies import capacity as sections

    _study(
        sections.capacity, source, disturbances, out, as_json, dispatcher=dispatcher, replications=replications,
        warm_up=warm_up, workers=workers, cluster=cluster, seed=seed,
        report=report,
    )  # fmt: skip
