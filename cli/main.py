"""The meetpass command. Heavy modules are imported inside each command, so that --help is quick."""

import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from ..analysis.views.command import COMMAND, command_to_repeat
from ..dispatch.search.catalogue import NAMES
from . import exporting, generating, importing, serving, starting, studies
from .options import (
    STUCK,
    VIOLATION,
    AsJson,
    DispatcherName,
    Disturbances,
    Input,
    Out,
    Processes,
    RailingName,
    Report,
    Seed,
    Workers,
    plain_errors,
    warn,
)

if TYPE_CHECKING:
    from ..analysis.result import Result


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A report says how to repeat it."""
        token = COMMAND.set(command_to_repeat(args))
        ctx.call_on_close(lambda: COMMAND.reset(token))
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_Commands,
    help="Simulate and plan single-track and heavy-haul railways, without deadlocks.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

for commands in (studies, serving, starting, importing, exporting, generating):
    app.add_typer(commands.app)

Swap = Annotated[bool, typer.Option("--swap", help="Let the jobs of a job shop exchange machines in one instant.")]
Buffers = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="What follows each machine of a job shop: blocking (default), no-wait, unlimited or a number of places. "
        "One for all machines, or one each with commas between.",
    ),
]
_RESULT_FILES = ("movements.csv", "trains.csv", "delays.csv", "conflicts.csv", "incidents.csv")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"meetpass {version('meetpass')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _deliver(result: "Result", out: Path | None, report: bool, as_json: bool) -> None:
    from ..analysis.results.files import json_text
    from .printing import describe

    if out is not None:
        result.save(out, report=report)
    if as_json:
        typer.echo(json_text(result.summary), nl=False)
    elif "stuck" not in result.summary:
        typer.echo(describe(result) + (f"\nResults are in {out}" if out else ""))
    warn(result.summary["warnings"])


@app.command()
def run(
    source: Input,
    dispatcher: DispatcherName = None,
    plan: Annotated[Path | None, typer.Option(metavar="RESULT", help="Follow this plan from solve.")] = None,
    seed: Seed = 0,
    replication: Annotated[int, typer.Option(min=0, help="Which of the seed's independent runs this is.")] = 0,
    disturbances: Disturbances = None,
    railing: RailingName = None,
    processes: Processes = None,
    undisturbed: Annotated[bool, typer.Option("--undisturbed", help="Leave out breakdowns and disturbances.")] = False,
    incident_costs: Annotated[
        bool, typer.Option("--incident-costs", help="Run again without each incident, for its cost.")
    ] = False,
    no_guard: Annotated[bool, typer.Option("--no-guard", help="Let deadlocks happen, for teaching.")] = False,
    out: Out = None,
    report: Report = True,
    as_json: AsJson = False,
) -> None:
    """Simulate the input once."""
    with plain_errors(out, _RESULT_FILES):
        from ..scenarios.load import load

        scenario = load(source, disturbances=disturbances, railing=railing, processes=processes)
        from ..analysis import running
        from ..analysis.result import StuckError
        from .progress import showing_share

        try:
            with showing_share("Simulating") as progress:
                result = running.run(
                    scenario, dispatcher, seed=seed, replication=replication, disturbed=not undisturbed,
                    guard=not no_guard, plan=plan, incident_costs=incident_costs, progress=progress,
                )  # fmt: skip
        except StuckError as error:
            typer.echo(error, err=True)
            _deliver(error.result, out, report, as_json)
            raise typer.Exit(STUCK) from None
        _deliver(result, out, report, as_json)


@app.command()
def solve(
    source: Input,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(NAMES)}.")] = "auto",
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="lateness, makespan, max-lateness, late-trains or cycle-time. The default is lateness, "
            "and makespan for job shops without due dates.",
        ),
    ] = None,
    swap: Swap = False,
    buffers: Buffers = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds to search; 10 by default.")] = None,
    iterations: Annotated[
        int | None, typer.Option(help="Moves for each worker. The result then repeats exactly.")
    ] = None,
    target: Annotated[float | None, typer.Option(help="Stop at this objective or less.")] = None,
    start: Annotated[Path | None, typer.Option(metavar="RESULT", help="Improve this plan.")] = None,
    workers: Workers = None,
    seed: Seed = 0,
    out: Out = None,
    report: Report = True,
    as_json: AsJson = False,
) -> None:
    """Find the best conflict-free plan for the input, undisturbed. Ctrl-C keeps the best so far."""
    with plain_errors(out, _RESULT_FILES):
        from ..analysis import solving
        from .progress import showing_progress

        try:
            with showing_progress() as progress:
                result = solving.solve(
                    source, method, objective=objective, time_limit=time_limit, iterations=iterations,
                    workers=workers, seed=seed, swap=swap, buffers=buffers, start=start, target=target,
                    progress=progress,
                )  # fmt: skip
        except solving.NoPlanError as error:
            typer.echo(error, err=True)
            raise typer.Exit(STUCK) from None
        _deliver(result, out, report, as_json)


@app.command()
def check(
    source: Input,
    result: Annotated[
        Path | None, typer.Argument(metavar="[RESULT]", help="An output folder, movements.csv or solution.json.")
    ] = None,
    disturbances: Disturbances = None,
    processes: Processes = None,
    swap: Swap = False,
    buffers: Buffers = None,
    as_json: AsJson = False,
) -> None:
    """Check an input, or a result against it."""
    with plain_errors():
        from ..scenarios.load import load

        scenario = load(source, disturbances=disturbances, processes=processes)
        verdict = None
        if result is not None:
            from ..analysis.checking.verdict import verdict_on

            verdict = verdict_on(scenario, result, swap, buffers)
        else:
            scenario = scenario.with_buffers(buffers)
    faults = verdict.faults if verdict else []
    if as_json:
        import json

        document: dict[str, object] = {"valid": not faults, "violations": faults, "warnings": scenario.warnings}
        if verdict and scenario.format == "sbb":
            document |= {"warnings": verdict.warnings, "objective": None if faults else verdict.objective}
        typer.echo(json.dumps(document, indent=2))
    elif verdict:
        from .printing import describe_verdict

        typer.echo(describe_verdict(verdict, source, str(result)))
    else:
        from ..scenarios.formats.wording import counted

        sections = len({resource.section for resource in scenario.problem.resources})
        typer.echo(
            f"{source} is valid: {counted(len(scenario.problem.trains), 'train')}, {counted(sections, 'section')}."
        )
    warn(scenario.warnings)
    raise typer.Exit(VIOLATION if faults else 0)


@app.command(name="report")
def board(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results that were saved with --out.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path("board.html"),
    title: Annotated[str | None, typer.Option(help="Its heading.")] = None,
    notes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own advice and sources, in Markdown, to go at the top.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Join stored results into one page for a decision."""
    from ..analysis.results.files import json_text
    from ..analysis.views.paper.paper import report

    with plain_errors():
        report(folders, out, title=title, notes=notes)
    typer.echo(json_text({"file": str(out)}) if as_json else f"Wrote {out}.\n", nl=False)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # JSON is UTF-8 whatever the console's code page. In words, a name that cannot be shown must not end the run.
        encoding = "utf-8" if stream is sys.stdout and "--json" in sys.argv else None
        getattr(stream, "reconfigure", lambda **_: None)(encoding=encoding, errors="replace")
    # Leaving by an exception lets a write that is under way clear up after itself.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="meetpass")
    except ImportError as error:
        if error.name != "numba":
            raise
        sys.exit(str(error))
