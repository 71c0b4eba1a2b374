"""The commands that make many runs. Each lists its own options, and gets those that all studies share."""

import inspect
import re
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..analysis.experiments.running.settings import Settings
from .options import (
    INTERRUPTED,
    STUCK,
    AsJson,
    DispatcherName,
    Disturbances,
    Input,
    RailingName,
    plain_errors,
    shared_option,
    warn,
)

if TYPE_CHECKING:
    from ..analysis.studies.study import Study

app = typer.Typer()

Measure = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="What to judge by: weighted_delay, journey_time, throughput, time_in_port and more."
    ),
]
Actuals = Annotated[
    Path, typer.Argument(metavar="ACTUALS", help="A CSV file or workbook of date, train, section, arrive and depart.")
]
Maker = Callable[..., "Study"]
_TABLES = (
    "replications",
    "measures",
    "classes",
    "differences",
    "candidates",
    "programme",
    "years",
    "windows",
    "sweep",
    "sizes",
    "sections",
    "stretches",
    "traffic",
    "losses",
    "limits",
    "contracts",
    "places",
    "kinds",
    "passed_over",
    "punctuality",
    "lateness",
    "trains",
    "times",
    "arrivals",
    "orders",
    "paths",
    "ships",
    "gains",
)
_SCENARIOS = ("improved.yaml", "calibrated.yaml", "sustained.yaml")
_LISTS = ("dispatchers", "variants", "on_time", "changes", "values")


def _functions() -> Any:
    """Imported only when a study is run, so that the other commands start quickly."""
    from ..analysis.studies import functions

    return functions


def _items(text: str) -> list[str]:
    """Split at commas, except before an option such as effort=2."""
    return [item.strip() for item in re.split(r",(?!\s*\w+=)", text) if item.strip()]


def _study(command: Callable[..., Maker]) -> None:
    """Make a command of a function that takes a study's own options, and returns the study's function."""

    @wraps(command)
    def run(source: str, disturbances: Path | None, railing: str | None, as_json: bool, **options: Any) -> None:
        from ..analysis.results.files import json_text
        from ..analysis.studies.study import Interrupted
        from ..scenarios.load import load, load_variant
        from .findings import describe
        from .progress import showing_share

        make = command(**{name: options[name] for name in signature_parameters})
        given = {key: _items(value) if key in _LISTS else value for key, value in options.items() if value is not None}
        with plain_errors(options["out"], [*(f"{name}.csv" for name in _TABLES), *_SCENARIOS]):
            scenario = load(source, disturbances=disturbances, railing=railing)
            if "variants" in given:
                given["variants"] = [
                    load(load_variant(variant, disturbances), railing=railing) for variant in given["variants"]
                ]
            try:
                with showing_share("Runs") as progress:
                    study, out = make(scenario, progress=progress, provisional=progress.say, **given), options["out"]
            except Interrupted as stop:
                study, out = stop.study, options["out"] if stop.is_saved else None
        typer.echo(json_text(study.summary) if as_json else describe(study, out), nl=not as_json)
        warn(study.summary["warnings"])
        if study.summary["partial"] and options["out"]:
            typer.echo("The finished runs are kept, and the same command goes on from them.", err=True)
        raise typer.Exit(INTERRUPTED if study.summary["partial"] else STUCK if study.summary["failed_runs"] else 0)

    signature_parameters = inspect.signature(command).parameters
    every = [
        ("source", Input, inspect.Parameter.empty),
        *((name, one.annotation, one.default) for name, one in signature_parameters.items()),
        *((one.name, shared_option(one.name), one.default) for one in fields(Settings) if one.metadata),
        ("disturbances", Disturbances, None),
        ("railing", RailingName, None),
        ("as_json", AsJson, False),
    ]
    parameters = [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, annotation=a, default=d) for n, a, d in every]
    run.__signature__ = inspect.Signature(parameters)  # pyright: ignore[reportAttributeAccessIssue]
    run.__annotations__ = {name: annotation for name, annotation, _ in every}
    app.command()(run)


@_study
def compare(
    dispatchers: Annotated[str | None, typer.Option(metavar="A,B,C", help="The dispatchers, named as for run.")] = None,
    variants: Annotated[str | None, typer.Option(metavar="FILE,FILE", help="Other railways to compare.")] = None,
    measure: Measure = None,
    precision: Annotated[float | None, typer.Option(help="Run until the intervals are this share of the mean.")] = None,
    on_time: Annotated[
        str, typer.Option(metavar="TIME,TIME", help="How late a train may be and count as on time.")
    ] = "5,15",
) -> Maker:
    """Compare dispatchers, or variants of the railway, under the same random delays."""
    return _functions().compare


@_study
def forecast(
    dispatchers: Annotated[str | None, typer.Option(metavar="A,B,C", help="Dispatchers to compare.")] = None,
    dispatcher: DispatcherName = None,
    orders_for: Annotated[str, typer.Option(metavar="TIME", help="How far ahead to list meets and holds.")] = "6h",
) -> Maker:
    """Say what happens from the scenario's 'now' on, and what its stoppages will cost."""
    return _functions().forecast


@_study
def sidings(
    add: Annotated[int | None, typer.Option(metavar="N", help="Choose up to this many changes; 1 by default.")] = None,
    budget: Annotated[float | None, typer.Option(help="The most to spend: your costs, or km of new track.")] = None,
    candidates: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own list of candidates.")] = None,
    changes: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="Any of siding, lengthen, track, double, signals, loader, berth, pile, consist."
        ),
    ] = None,
    dispatcher: DispatcherName = None,
    measure: Measure = None,
) -> Maker:
    """Find where a new siding or track pays most; with prices, what each is worth."""
    return _functions().sidings


@_study
def programme(
    growth: Annotated[float, typer.Option(metavar="SHARE", help="How much the demand grows a year, such as 0.05.")],
    years: Annotated[
        int | None, typer.Option(metavar="N", help="The last year. By default, that of the prices.")
    ] = None,
    margin: Annotated[float, typer.Option(metavar="SHARE", help="Capacity to keep above the demand, such as 0.1.")] = 0,
    candidates: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own list of candidates.")] = None,
    dispatcher: DispatcherName = None,
) -> Maker:
    """Find what to buy in which year to meet a growing demand, at the least present cost."""
    return _functions().programme


@_study
def possession(
    section: Annotated[list[str], typer.Option(metavar="NAME", help="What is closed. Give it once for each section.")],
    duration: Annotated[str, typer.Option("--for", metavar="TIME", help="For how long, such as 6h.")],
    step: Annotated[str, typer.Option(metavar="TIME", help="The time between the starts that are tried.")] = "1h",
    measure: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to judge by: money, tonnes, weighted_delay and more.")
    ] = None,
    dispatcher: DispatcherName = None,
) -> Maker:
    """Find when a closure for engineering work costs least."""
    return _functions().possession


@_study
def sweep(
    vary: Annotated[str, typer.Option(metavar="PATH", help="traffic, or a path such as fleets.Coal.size.")],
    values: Annotated[str, typer.Option(metavar="A,B,C", help="The values to try.")],
    dispatcher: DispatcherName = None,
    measure: Measure = None,
) -> Maker:
    """Vary one value of the scenario, and show how a measure changes."""
    return _functions().sweep


@_study
def fleet(
    name: Annotated[str | None, typer.Option(help="Which fleet, if there are several.")] = None,
    confidence: Annotated[float, typer.Option(help="The chance of meeting the demand that is wanted.")] = 0.9,
    measure: Annotated[
        str | None, typer.Option(metavar="NAME", help="Judge by throughput, time_in_port or demurrage instead.")
    ] = None,
    target: Annotated[float | None, typer.Option(help="What --measure must reach. By default, near its best.")] = None,
    dispatcher: DispatcherName = None,
) -> Maker:
    """Find the fewest consists that meet the demand."""
    return _functions().fleet


@_study
def capacity(dispatcher: DispatcherName = None) -> Maker:
    """Name the bottleneck, and find how many trains a day the line sustains."""
    return _functions().capacity


@_study
def throughput(
    mine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also find how much more this mine can send.")
    ] = None,
    dispatcher: DispatcherName = None,
) -> Maker:
    """Find the tonnes a year that the railway sustains, what limits them, and what each kind of trouble costs."""
    return _functions().throughput


@_study
def calibrate(actuals: Actuals, dispatcher: DispatcherName = None) -> Maker:
    """Fit running times, dwells and disturbances to a record of actual times, as calibrated.yaml in --out."""
    from ..analysis.calibration import calibrating

    return calibrating.calibrate


@_study
def validate(
    actuals: Actuals,
    replay: Annotated[bool, typer.Option("--replay", help="Also run each day with its own primary delays.")] = False,
    dispatcher: DispatcherName = None,
) -> Maker:
    """Compare the model's lateness and punctuality with a record of actual times."""
    from ..analysis.calibration import validating

    return validating.validate
