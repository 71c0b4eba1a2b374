"""Results in words and small tables, for the terminal."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..analysis.results.haulage import CYCLE_PARTS, part_in_words
from ..analysis.results.wording import energy_in_words, objective_in_words, with_unit

if TYPE_CHECKING:
    from ..analysis.checking.verdict import Verdict
    from ..analysis.result import Result

_MOST_FAULTS, _MOST_WARNINGS = 50, 10


def number(value: float, decimals: int = 2) -> str:
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def grid(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Aligned columns: the first `left` to the left, the rest to the right."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    return [
        "  " + "  ".join(
            cell.ljust(width) if column < left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]  # fmt: skip


def describe(result: "Result") -> str:
    summary, unit = result.summary, with_unit("", result.internal.scenario)
    objective = objective_in_words(result.internal.scenario, summary["objective_name"])
    lines = _plan_heading(summary, objective) if "bound" in summary else [_run_heading(summary)]
    if "tonnes" in summary:
        lines += ["", *_haulage(result)]
    if "shipped_t" in summary:
        lines += _chain(result)
    figures = [
        ("total delay", number(summary["total_delay"]) + unit),
        ("mean delay", number(summary["total_delay"] / max(1, summary["finished"])) + unit),
        ("weighted delay", number(summary["weighted_delay"]) + unit),
        ("makespan", number(summary["makespan"]) + unit),
    ]
    if "energy_kwh" in summary:
        name = energy_in_words(result.trains["energy_kwh"].count(), summary["trains"])
        figures.append((name, f"{number(summary['energy_kwh'], 0)} kWh"))
    # A trip's lateness holds the delays of all the trips before it, and says nothing.
    if "bound" in summary or len(result.internal.scenario.trips) < summary["trains"]:
        figures.append((f"objective ({objective})", number(summary["objective"])))
    lines += ["", *grid(figures), *_causes(result, unit), *_incidents(result, unit)]
    timing = result.timing
    if timing["total"]:
        lines += ["", f"{summary['decisions']:,} decisions took {timing['total']:.2f} s; "
                  f"99% took under {timing['p99'] * 1000:.3g} ms."]  # fmt: skip
    return "\n".join(lines)


def describe_verdict(verdict: "Verdict", source: str, result: str) -> str:
    def first(lines: Sequence[str], most: int) -> list[str]:
        return [*lines[:most], *([f"... and {len(lines) - most} more"] if len(lines) > most else [])]

    heading = (
        f"{result} breaks the rules of {source}:" if verdict.faults else f"{result} is a valid result of {source}."
    )
    lines = [heading, *first(verdict.faults, _MOST_FAULTS)]
    if verdict.warnings:
        lines += ["Warnings, which break no binding rule:", *first(verdict.warnings, _MOST_WARNINGS)]
    if verdict.objective is not None and not verdict.faults:
        lines.append(f"Its objective is {number(verdict.objective, 6)}.")
    return "\n".join([*lines, *verdict.unchecked])


def describe_export(summary: Mapping[str, Any], file: str) -> str:
    unit, scale, left_out = summary["time_unit"], summary["time_scale"], summary["disturbances_left_out"]
    tick = f"{(60 if unit == 'min' else 1) / scale:g} s" if unit else "that of the input"
    times = "" if summary["cost_scale"] == 1 else f"{summary['cost_scale']:,} times "
    lines = [
        f"{summary['name']} is in {file}: {summary['trains']:,} trains, {summary['operations']:,} operations.",
        f"Its unit of time is {tick}, and its objective is {times}the {summary['objective_name']} that solve reports.",
    ]
    if summary["objective_name"] == "makespan":
        lines.append("Its last train is no real one: it waits for all the others, and its delay is the makespan.")
    if left_out:
        lines.append(f"Breakdowns and disturbances are left out, as in solve: the input has {left_out}.")
    return "\n".join(lines)


def _run_heading(summary: Mapping[str, Any]) -> str:
    disturbed = f"seed {summary['seed']}" if summary["disturbed"] else "undisturbed"
    finished = f"{summary['finished']} of {summary['trains']} trains finished"
    return f"{summary['name']}: {finished} under {summary['dispatcher']}, {disturbed}"


def _plan_heading(summary: Mapping[str, Any], objective: str) -> list[str]:
    value = f"{objective} {number(summary['objective'])}"
    verdict = "It is optimal." if summary["optimal"] else f"No plan can be below {number(summary['bound'])}."
    stopped = " The search was interrupted." if summary["interrupted"] else ""
    return [f"{summary['name']}: a plan for {summary['trains']} trains, undisturbed, with {value}", verdict + stopped]


def _hours(minutes: float) -> str:
    return "-" if minutes != minutes else f"{minutes / 60:.2f}"


def _haulage(result: "Result") -> list[str]:
    summary, mines, trips = result.summary, result.mines, result.trips
    share = summary["tonnes"] / summary["tonnes_demanded"] if summary["tonnes_demanded"] else 1
    has_demand = result.internal.scenario.runs_its_demand
    demand = f" of {number(summary['tonnes_demanded'], 0)} t demanded ({share:.0%})" * has_demand
    is_all = has_demand and share >= 1
    columns = [mine for _, mine in mines.iterrows()]
    several = mines["fleet"].nunique() > 1
    rows = [
        ["", *(f"{mine['fleet']}: {mine['mine']}" if several else mine["mine"] for mine in columns), "all"],
        *(
            [name.replace("_", " "), *(number(mine[name], 0) for mine in columns), number(summary[name], 0)]
            for name in ("trips", "trips_demanded", "tonnes", "tonnes_demanded")
            if has_demand or not name.endswith("demanded")
        ),
        ["mean cycle, h", *(_hours(mine["cycle"]) for mine in columns), _hours(trips["cycle"].mean())],
        *(
            [f"  {part_in_words(part)}", *(_hours(mine[part]) for mine in columns), _hours(trips[part].mean())]
            for part in CYCLE_PARTS
            if trips[part].any() or part.endswith("queue")
        ),
    ]
    queues = ", ".join(
        f"{(trips[part] > 0).sum()} at a {place} (longest {_hours(trips[part].max())} h)"
        for part, place in (("mine_queue", "mine"), ("dump_queue", "dump station"))
    )
    days = number(summary["demand_period"] / 1440)
    return [
        f"Delivered {number(summary['tonnes'], 0)} t{demand} in {days} day{'s' * (days != '1')}.",
        *(
            ["That is the whole demand, so the railway may have room for more. Use throughput to find how much."]
            * is_all
        ),
        f"The last train is back after {_hours((trips['depart'] + trips['cycle']).max())} h. "
        f"With no delay at all, the consists would need {_hours(summary['makespan_bound'])} h.",
        "",
        *grid(rows),
        "",
        f"Trips that queued: {queues}.",
    ]


def _chain(result: "Result") -> list[str]:
    summary = result.summary
    stocks = f"stocks went from {number(summary['opening_stock_t'], 0)} t to {number(summary['closing_stock_t'], 0)} t"
    tonnes = ", ".join(f"{name} {number(summary[f'{name}_t'], 0)} t" for name in ("produced", "railed", "shipped"))
    lines = ["", f"In the whole run the chain {tonnes}; {stocks}."]
    if summary["lost_production_t"]:
        lines.append(f"Full mines lost {number(summary['lost_production_t'], 0)} t of production.")
    if summary["trips_cancelled"]:
        lines.append(f"Trips cancelled: {summary['trips_cancelled']}.")
    if summary["ships"]:
        lines.append(
            f"{summary['ships_served']} of {summary['ships']} ships were served. They waited "
            f"{number(summary['ship_wait'] / 60, 1)} h in all, and demurrage is {number(summary['demurrage'], 0)}."
        )
    at_berth = result.ship_waits["at_berth"].astype(bool)
    for title, table in (
        ("Ships' wait at anchor by cause", result.ship_waits[~at_berth]),
        ("Stops in loading at a berth by cause", result.ship_waits[at_berth]),
        ("Consists' idle time by cause", result.idle),
    ):
        sums = table.groupby("cause")["duration"].sum().sort_values(ascending=False, kind="stable")
        rows = [(str(cause), f"{number(total / 60, 1)} h") for cause, total in sums.items()]
        lines += ["", title, *grid(rows)] if rows else []
    return lines


def _causes(result: "Result", unit: str) -> list[str]:
    delays = result.delays
    if delays.empty:
        return []
    causes = delays.groupby("cause")["duration"].sum().sort_values(ascending=False, kind="stable")
    lost = delays[delays["duration"] > 0]
    places = lost.groupby("section")["duration"].sum().sort_values(ascending=False, kind="stable").head(3)
    worst = ", ".join(f"{section} ({number(total, 1)}{unit})" for section, total in places.items())
    rows = [(str(cause), number(total, 1) + unit) for cause, total in causes.items()]
    return [
        "",
        "Delay by cause",
        *grid(rows),
        *([f"Most time was lost in {worst}.", _latest(result, unit)] if worst else []),
    ]


def _latest(result: "Result", unit: str) -> str:
    train = result.trains.sort_values("delay", ascending=False, kind="stable").iloc[0]
    where = (
        f", and lost most in {train['worst_section']} ({number(train['lost_there'], 1)}{unit})"
        if train["lost_there"]
        else ""
    )
    return f"Train {train['train']} was delayed most, by {number(train['delay'], 1)}{unit}{where}."


def _incidents(result: "Result", unit: str) -> list[str]:
    incidents = result.incidents
    if incidents.empty:
        return []
    columns = {"duration": "lasted", "primary": "direct", "knock_on": "traced knock-on"}
    columns |= {"cost": "saved without it"} if "cost" in incidents else {}
    cost = incidents["cost"] if "cost" in incidents else incidents["primary"] + incidents["knock_on"]
    worst = incidents.loc[cost[cost > 0].sort_values(ascending=False, kind="stable").index[:3]]
    if worst.empty:
        return ["", f"Incidents: {len(incidents)}, and none delayed a train."]
    rows = [[row["incident"], *(number(row[name], 1) + unit for name in columns)] for _, row in worst.iterrows()]
    caveat = (
        "Avoiding an incident may save more or less than the delay traced to it. Use --incident-costs to find that."
    )
    if "cost" in incidents:
        caveat = "An incident also moves later meets, so the saving in one run is rough. Use throughput for the mean."
    return ["", f"Costliest incidents, of {len(incidents)}", *grid([["", *columns.values()], *rows]), caveat]
