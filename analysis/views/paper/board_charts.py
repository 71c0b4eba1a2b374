"""The one chart of each kind of result, as rows with a bar. It reads only stored tables."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import pandas as pd

from ....scenarios.errors import InputError
from ....scenarios.schema.times import clock
from ...experiments.measuring.measures import measure_named
from ...results.rounding import with_ends, with_unit
from ...studies.shared.amounts import place_of
from .stored import Stored

_MOST_ROWS = 12


class Row(NamedTuple):
    name: str
    value: float
    low: float
    high: float
    words: str
    is_marked: bool


class Rows(NamedTuple):
    note: str
    rows: list[Row]
    is_times: bool = False


def _rows(table: pd.DataFrame, names: Iterable[Any], columns: str, unit: str, marked: Any = ()) -> list[Row]:
    """`columns` names the value, and then the ends of its interval if it has one."""
    figures = table.reindex(columns=[*columns.split(), "no low", "no high"][:3]).to_numpy(float).tolist()
    marks, rows = [*marked, *[False] * len(table)], []
    for name, (value, low, high), mark in zip(names, figures, marks, strict=False):
        words = "{} ({} to {})".format(*with_ends(value, low, high, unit)) if low < high else with_unit(value, unit)
        rows += [Row(str(name), value, low, high, words, bool(mark))] * (not math.isnan(value))
    return rows


def _measure(result: Stored) -> tuple[str, str, str]:
    """Its name, its words and its unit."""
    measure = measure_named(name := result.summary["measure"])
    return name, measure.words, "min" if measure.unit is None else measure.unit


def _run(result: Stored) -> Rows:
    table = result.table("delays").groupby("cause", as_index=False)[["duration"]].sum()
    table = table[table["duration"] > 0].sort_values("duration", ascending=False)
    return Rows("The delay by its cause.", _rows(table, table["cause"], "duration", "min"))


def _compare(result: Stored) -> Rows:
    (name, words, unit), table = _measure(result), result.table("measures")
    table = table[table["measure"] == name]
    names = [
        option + " (knows the future)" * (option in result.summary.get("yardsticks", ())) for option in table["option"]
    ]
    note = f"The mean {words} of each option. "
    note += "All had the same random delays, so the differences are surer than the lines suggest."
    return Rows(note, _rows(table, names, "mean low high", unit, table["option"] == result.summary.get("best")))


def _sidings(result: Stored) -> Rows:
    table, (_, words, unit) = result.table("candidates"), _measure(result)
    table = table[(table.index < _MOST_ROWS - 2) | table["chosen"]]
    money = result.summary.get("currency") or ""
    names = [
        f"{name} (cost {with_unit(cost, result.summary.get('cost_unit') or money)})" if math.isfinite(cost) else name
        for name, cost in zip(table["name" if "name" in table else "description"], table["cost"], strict=True)
    ]
    if "npv" in table:
        note = "The net present value of each change, built alone. The chosen ones are orange."
        return Rows(note, _rows(table, names, "npv npv_low npv_high", money, table["chosen"]))
    note = (
        f"What each change gains in {words}, built alone. The chosen ones are orange, "
        "and the choice allows for the cost."
    )
    return Rows(note, _rows(table, names, "saving saving_low saving_high", unit, table["chosen"]))


def _throughput(result: Stored) -> Rows:
    whole = pd.DataFrame([result.summary])
    rows = _rows(
        whole, ["What the railway sustains"], "tonnes_a_year tonnes_a_year_low tonnes_a_year_high", "t", [True]
    )
    if not (losses := result.table("losses")).empty:
        rows += _rows(losses, "lost to " + losses["cause"], "tonnes_a_year low high", "t")
    return Rows("Tonnes a year, and what each cause of loss takes.", rows)


def _capacity(result: Stored) -> Rows:
    if not (tried := result.table("limits")).empty:
        rows = _rows(tried, tried["place"] + ": " + tried["change"], "trains_a_day low high", "a day", tried["binds"])
        return Rows("How many more trains each change would let through. The bottleneck is orange.", rows)
    if (table := result.table("stretches")).empty:
        table = result.table("sections").assign(first=lambda rows: rows["section"], last=lambda rows: rows["section"])
    names = (a if a == b else f"{a} to {b}" for a, b in zip(table["first"], table["last"], strict=True))
    return Rows("The share of its capacity that each of the fullest stretches uses.", _rows(table, names, "used", "%"))


def _fleet(result: Stored) -> Rows:
    table = result.table("sizes")
    table = table.loc[(table["size"] - (result.summary.get("size") or table["size"].max())).abs() < _MOST_ROWS / 2]
    names, marked = (f"{size} consists" for size in table["size"]), table["size"] == result.summary.get("size")
    if not result.summary.get("measure"):
        table = table.assign(chance=100 * table["chance"])
        return Rows("The chance of meeting the demand.", _rows(table, names, "chance", "%", marked))
    name, words, unit = _measure(result)
    return Rows(f"The mean {words}.", _rows(table, names, f"{name} {name}_low {name}_high", unit, marked))


def _sweep(result: Stored) -> Rows:
    (name, words, unit), table = _measure(result), result.table("sweep")
    table = table[table["measure"] == name].sort_values("value", key=lambda values: values.map(place_of))
    rows = _rows(table, table["value"], "mean low high", unit, table["value"] == result.summary.get("best"))
    return Rows(f"The mean {words} for each value of {result.summary['vary']}.", rows)


def _programme(result: Stored) -> Rows:
    table, bought = result.table("years"), result.table("programme")
    capacity, demand, unit = (
        ("trains_a_day", "demand_a_day", "trains a day")
        if "trains_a_day" in table
        else ("tonnes_a_year", "demand_a_year", "t")
    )
    names = [
        f"Year {year}, demand {with_unit(wanted, unit)}"
        + "".join(f"; buy {name}" for name in bought["name"][bought["year"] == year])
        for year, wanted in zip(table["year"], table[demand], strict=True)
    ]
    rows = _rows(table, names, f"{capacity} low high", unit, ~table["met"])
    return Rows("What the railway sustains in each year. A year whose demand is not met is orange.", rows)


def _possession(result: Stored) -> Rows:
    table = result.table("windows").sort_values("cost")
    table = table.iloc[sorted({*range(min(len(table), _MOST_ROWS - 2)), len(table) - 1})]
    unit = result.summary.get("currency") or "" if result.summary["measure"] == "money" else _measure(result)[2]
    rows = _rows(table, table["time"], "cost low high", unit, table["as_good_as_best"])
    return Rows("The cost of the best starts, and of the worst. The orange ones are as good as the best.", rows)


def _forecast(result: Stored) -> Rows:
    rows = [
        Row(f"{row['train']} at {row['section']}", row["p50"], row["p10"], row["p90"],
            f"{clock(row['p50'])} ({clock(row['p10'])} to {clock(row['p90'])})", False)
        for row in result.table("arrivals").to_dict("records")
    ]  # fmt: skip
    return Rows("The next arrivals and deliveries. Each bar runs from the 10th to the 90th percentile.", rows, True)


def _calibrate(result: Stored) -> Rows:
    table = result.table("kinds").assign(all=lambda rows: rows["everyday_delay"] + rows["in_incidents"].fillna(0))
    return Rows("The primary delay of a train, by its kind.", _rows(table, table["kind"], "all", "min"))


def _validate(result: Stored) -> Rows:
    table = result.table("punctuality").head(_MOST_ROWS // 2)
    columns = "simulated_lateness simulated_lateness_low simulated_lateness_high"
    record = _rows(table, table["name"] + ", in the record", "observed_lateness", "min", [True] * len(table))
    model = _rows(table, table["name"] + ", in the model", columns, "min")
    return Rows("The mean lateness.", [row for pair in zip(record, model, strict=False) for row in pair])


_CHARTS: dict[str, Callable[[Stored], Rows]] = {
    chart.__name__[1:]: chart
    for chart in (_run, _compare, _sidings, _throughput, _capacity, _fleet, _sweep, _programme, _possession, _forecast,
                  _calibrate, _validate)
}  # fmt: skip


def chart_of(result: Stored) -> Rows | None:
    if result.kind not in _CHARTS:
        return None
    try:
        chart = _CHARTS[result.kind](result)
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(
            f"{result.folder}: its tables lack {error}. Give the whole folder, as it was written."
        ) from None
    rows = chart.rows if result.kind in ("programme", "sweep", "sidings") else chart.rows[:_MOST_ROWS]
    return chart._replace(
        rows=rows,
        note=chart.note
        + " A black line is a 95% interval." * any(row.low < row.high and not chart.is_times for row in rows),
    )
