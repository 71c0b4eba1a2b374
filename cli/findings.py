"""A study for the terminal: its main table, and then the finding."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.experiments.measuring.measures import MONEY
from ..analysis.results.rounding import figure
from ..analysis.studies.shared.amounts import counted, words
from ..analysis.studies.shared.amounts import unit as unit_of
from ..analysis.studies.study import Study
from ..analysis.views.style import Clock
from ..scenarios.schema.times import clock
from .printing import grid

_MOST_ROWS = 12
_MODEL_HAS = {"": "", "too kind": "model has less delay", "too harsh": "model has more delay"}
_OF_FLEETS = ("shipped_t", "ship_wait", "time_in_port", "demurrage")
_OF_FLEETS += ("tonnes_a_year", "tonnes", "cycle_time", "demand_met")


def _from_now(study: Study) -> list[str]:
    lines, orders = [], study.tables["orders"]
    for title, name, columns in (
        ("Arrivals and deliveries", "arrivals", "train section"),
        ("Ships leave", "ships", "ship"),
    ):
        if name in study.tables:
            table = study.tables[name].sort_values("p50")
            table = table.assign(**{key: table[key].map(clock) for key in ("p10", "p50", "p90")})
            lines += [
                f"{title}. One run in ten is earlier than p10, and one in ten is later than p90.",
                *_table(table, f"{columns} p10 p50 p90"),
                "",
            ]
    lines += ["Meets and holds, if nothing more goes wrong" if len(orders) else "No train is held in the next hours."]
    lines += [f"  {clock(time)}  {order}" for time, order in orders[["time", "order"]].head(12).to_numpy()]
    return lines + [f"  ... and {len(orders) - 12} more"] * (len(orders) > 12)


def describe(study: Study, out: Path | None) -> str:
    summary, tables = study.summary, study.tables
    kind, measure = summary["study"], summary.get("measure", "")
    runs = f"{counted(summary['replications'], 'replication')}, seed {summary['seed']}"
    runs = runs if summary["random"] else "nothing is random"
    lines = [f"{summary['name']}: {runs}", ""]
    money = f", in {summary['currency']}" if summary.get("currency") else ""
    if kind == "compare":
        lines += _means(study)
    elif kind == "forecast":
        lines += _from_now(study)
    elif kind == "sweep":
        lines += [f"Mean {words(measure)} by {summary['vary']}"]
        lines += _table(tables["sweep"].query("measure == @measure"), "value mean low high sd p90", every_row=True)
    elif kind == "sidings" and "npv" in tables["candidates"]:
        lines += [f"The value of each change{money}. Those that are 'confirmed' were run again on fresh replications."]
        interval = "npv_low npv_high" * summary["random"]
        lines += _table(tables["candidates"], f"name cost benefit_a_year npv {interval} break_even confirmed chosen")
    elif kind == "programme":
        lines += [
            f"What to buy{money}",
            *_table(tables["programme"], "year name cost present_cost", every_row=True),
            "",
        ]
        amounts = "demand_a_day trains_a_day" if "trains_a_day" in tables["years"] else "demand_a_year tonnes_a_year"
        lines += ["Demand and capacity", *_table(tables["years"], f"year {amounts} met limit", every_row=True)]
    elif kind == "possession":
        unit = measure if measure == MONEY else f"{words(measure)} ({unit_of(measure, study.internal.scenario)})"
        lines += [f"Cost of each start{money or f', in {unit}'}, the best first"]
        lines += _table(tables["windows"], f"time cost {'low high' * summary['random']} as_good_as_best")
    elif kind == "sidings":
        lines += [f"Gain in {words(measure)}. Changes that are 'confirmed' were run again on fresh replications."]
        offsets = "saving_any_timetable" * bool(tables["candidates"]["saving_any_timetable"].notna().any())
        savings = f"saving saving_low saving_high {offsets} saving_signals_only saving_look_ahead"
        lines += _table(tables["candidates"], f"name {savings} cost confirmed chosen")
    elif kind == "fleet" and measure:
        lines += [f"Mean {words(measure)} by the size of the fleet"]
        lines += _table(tables["sizes"], f"size {measure} {measure}_low {measure}_high cycle_time", every_row=True)
    elif kind == "fleet":
        sizes = tables["sizes"].assign(chance=lambda table: table["chance"].map("{:.0%}".format))
        lines += _table(sizes, "size chance tonnes tonnes_low tonnes_high cycle_time", every_row=True)
    elif kind == "calibrate":
        lines += ["Primary delay, in minutes a train. A delay longer than 'incident over' counts as an incident."]
        lines += _table(tables["kinds"], " ".join(tables["kinds"].columns))
        lines += [] if out else ["", "Nothing was saved: give --out DIR to get calibrated.yaml."]
    elif kind == "validate":
        lines += _beside_the_record(tables["punctuality"])
    elif kind == "throughput":
        lines += _of_throughput(tables)
    elif "stretches" in tables:
        lines += ["Stretches between passing places. 'used' is a percentage of the capacity."]
        lines += _table(tables["stretches"], " ".join(tables["stretches"].columns))
        if not tables["traffic"].empty:
            what = "the number of consists" if study.internal.scenario.trips else "the number of trains"
            lines += ["", f"Mean delay against traffic. 'traffic' is {what}, as a multiple of today's."]
            lines += _table(tables["traffic"], "traffic trains_a_day delay sustained", every_row=True)
        if not tables["limits"].empty:
            lines += ["", "Trains a day that each change would add. 'binds' marks the bottleneck."]
            lines += _table(tables["limits"], "place used change trains_a_day binds")
    lines += ["", *textwrap.wrap(study.finding, 110, break_on_hyphens=False)]
    return "\n".join([*lines, *([f"Results are in {out}"] if out else [])])


def _of_throughput(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    titles = {
        "contracts": "Tonnes a year of each mine: demanded, delivered under that demand, and with unlimited demand",
        "limits": (
            "Tonnes a year that each change would add. 'used' is a percentage of the time; 'binds' marks the limit."
        ),
        "losses": "Tonnes a year that are lost to each cause",
    }
    blocks = [
        [title, *_table(tables[name], " ".join(tables[name].columns), every_row=name == "contracts"), ""]
        for name, title in titles.items()
        if name in tables
    ]
    return [line for block in blocks for line in block][:-1]


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    return figure(value) if isinstance(value, int | float) else "-" if value is None else str(value)


def _estimate(value: object) -> str:
    return _cell(float(f"{value:.3g}") if isinstance(value, float) and abs(value) >= 10_000 else value)


def _table(table: pd.DataFrame, columns: str, every_row: bool = False) -> list[str]:
    shown = table if every_row else table[(np.arange(len(table)) < _MOST_ROWS) | table.get("chosen", False)]
    cell = _cell if every_row else _estimate
    rows = [[cell(row[name]) for name in columns.split()] for row in shown.to_dict("records")]
    more = [f"  ... and {len(table) - len(shown)} more"] if len(shown) < len(table) else []
    return [*grid([[name.removeprefix("saving_").replace("_", " ") for name in columns.split()], *rows]), *more]


def _beside_the_record(table: pd.DataFrame) -> list[str]:
    def cells(row: dict[Any, Any], measure: str) -> list[str]:
        low, high = (figure(row[f"simulated_{measure}_{end}"]) for end in ("low", "high"))
        return [figure(row[f"observed_{measure}"]), figure(row[f"simulated_{measure}"]), f"{low} to {high}"]

    rows = [
        [row["name"], *cells(row, "lateness"), *cells(row, "on_time_5"), _MODEL_HAS.get(row["verdict"], "mixed")]
        for row in table.head(2 * _MOST_ROWS).to_dict("records")
    ]
    more = [f"  ... and {len(table) - len(rows)} more"] if len(rows) < len(table) else []
    return [*grid([["", "min late", "model", "by chance", "% within 5", "model", "by chance", ""], *rows]), *more]


def _means(study: Study) -> list[str]:
    records = study.tables["measures"].to_dict("records")
    found = {(row["option"], row["measure"]): row for row in records}
    options, judged = list(study.timing), study.summary["measure"]

    def line(title: str, measure: str, column: str) -> list[str]:
        return [title, *(_cell(found.get((option, measure), {}).get(column)) for option in options)]

    rows = [[f"mean of a run (times in {Clock(study.internal.scenario).unit})", *options]]
    measures = dict.fromkeys(row["measure"] for row in records)
    scenario = study.internal.scenario
    # A trip's lateness holds the delays of all the trips before it, and says nothing.
    hidden = {"trains", *(["lateness"] if len(scenario.trips) == len(scenario.problem.trains) else [])} - {judged}
    for measure in sorted(
        (measure for measure in measures if measure not in hidden), key=lambda measure: measure not in _OF_FLEETS
    ):
        rows.append(line(words(measure), measure, "mean"))
        if measure == judged:
            rows += [line("  standard deviation", measure, "sd"), line("  90th percentile", measure, "p90")]
    rows.append(["a decision, ms", *(f"{1000 * seconds:.2g}" for seconds in study.timing.values())])
    return grid(rows)
