"""The one chart of each study that a release up to c1aa59f stored, from its tables."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.measures import MONEY, measure_named
from ...findings.charts import Bar, Bars, Ranges
from ...findings.quantity import CLOCK, MINUTES, PERCENT, Unit, money
from ...studies.shared.amounts import in_words, place_of
from .stored import Stored

_TONNES, _TRAINS = Unit("t a year"), Unit("trains a day")


def _rows(table: pd.DataFrame, names: Iterable[Any], columns: str, unit: Unit, marked: Any = ()) -> list[Bar]:
    """`columns` names the value, and then the ends of its interval if it has one."""
    figures = table.reindex(columns=[*columns.split(), "no low", "no high"][:3]).to_numpy(float).tolist()
    return [
        Bar(name=str(name), value=unit(Interval(value, low, high) if low < high else value), is_marked=bool(mark))
        for name, (value, low, high), mark in zip(names, figures, [*marked, *[False] * len(table)], strict=False)
    ]


def _bars(title: str, measured: str, rows: list[Bar], marked_are: str = "") -> Bars:
    return Bars(name="", title=title, measured=measured, rows=rows, marked_are=marked_are)


def _measure(result: Stored) -> tuple[str, str, Unit]:
    """Its name, its words and its unit."""
    if (name := result.summary["measure"]) == MONEY:
        return name, name, money(result.summary.get("currency"))
    measure = measure_named(name)
    return name, measure.words, MINUTES if measure.unit is None else Unit(measure.unit)


def _compare(result: Stored) -> Bars:
    (name, words, unit), table = _measure(result), result.table("measures")
    table, yardsticks = table[table["measure"] == name], result.summary.get("yardsticks", ())
    names = [f"{option} (knows the future)" if option in yardsticks else option for option in table["option"]]
    rows = _rows(table, names, "mean low high", unit, table["option"] == result.summary.get("best"))
    return _bars("The options", f"mean {words}", rows, "the best")


def _sidings(result: Stored) -> Bars:
    table, (_, words, unit), currency = result.table("candidates"), _measure(result), result.summary.get("currency")
    costs = money(currency) if "npv" in table else Unit(result.summary.get("cost_unit") or "")
    names = [
        f"{name} (costs {costs.exactly(cost)})" if math.isfinite(cost) else name
        for name, cost in zip(table["name" if "name" in table else "description"], table["cost"], strict=True)
    ]
    key, measured, unit = (
        ("npv", "net present value", costs) if "npv" in table else ("saving", f"gain in {words}", unit)
    )
    rows = _rows(table, names, f"{key} {key}_low {key}_high", unit, table["chosen"])
    return _bars("Each change, built alone", measured, rows, "the chosen changes")


def _throughput(result: Stored) -> Bars:
    columns = "tonnes_a_year tonnes_a_year_low tonnes_a_year_high"
    rows = _rows(pd.DataFrame([result.summary]), ["what the railway sustains"], columns, _TONNES)
    if not (losses := result.table("losses")).empty:
        rows += _rows(losses, "lost to " + losses["cause"].map(in_words), "tonnes_a_year low high", _TONNES)
    return _bars("The tonnes, and what each cause of loss takes", "throughput", rows)


def _capacity(result: Stored) -> Bars:
    if not (tried := result.table("limits")).empty:
        rows = _rows(tried, tried["place"] + ": " + tried["change"], "trains_a_day low high", _TRAINS, tried["binds"])
        return _bars("What more capacity at each place would add", "gain", rows, "the bottleneck")
    if (table := result.table("stretches")).empty:
        table = result.table("sections").assign(first=lambda rows: rows["section"], last=lambda rows: rows["section"])
    names = (a if a == b else f"{a} to {b}" for a, b in zip(table["first"], table["last"], strict=True))
    return _bars("Use of each stretch", "use of its capacity", _rows(table, names, "used", PERCENT))


def _fleet(result: Stored) -> Bars:
    table, title, enough = result.table("sizes"), "Against the size of the fleet", "the fewest that are enough"
    names, marked = (f"{size} consists" for size in table["size"]), table["size"] == result.summary.get("size")
    if not result.summary.get("measure"):
        rows = _rows(table.assign(chance=100 * table["chance"]), names, "chance", PERCENT, marked)
        return _bars(title, "chance of meeting the demand", rows, enough)
    name, words, unit = _measure(result)
    return _bars(title, f"mean {words}", _rows(table, names, f"{name} {name}_low {name}_high", unit, marked), enough)


def _sweep(result: Stored) -> Bars:
    (name, words, unit), table = _measure(result), result.table("sweep")
    table = table[table["measure"] == name].sort_values("value", key=lambda values: values.map(place_of))
    rows = _rows(table, table["value"], "mean low high", unit, table["value"] == result.summary.get("best"))
    return _bars("Each value", f"mean {words}", rows, "the best")


def _programme(result: Stored) -> Bars:
    table, bought = result.table("years"), result.table("programme")
    capacity, demand, unit = "tonnes_a_year", "demand_a_year", _TONNES
    if "trains_a_day" in table:
        capacity, demand, unit = "trains_a_day", "demand_a_day", _TRAINS
    names = [
        f"Year {year}, demand {unit(float(wanted))}"
        + "".join(f"; buy {name}" for name in bought["name"][bought["year"] == year])
        for year, wanted in zip(table["year"], table[demand], strict=True)
    ]
    rows = _rows(table, names, f"{capacity} low high", unit, ~table["met"])
    return _bars("Capacity in each year", "capacity", rows, "a year whose demand is not met")


def _possession(result: Stored) -> Bars:
    table = result.table("windows").sort_values("cost")
    rows = _rows(table, table["time"], "cost low high", _measure(result)[2], table["as_good_as_best"])
    return _bars("The best starts", "cost", rows, "those that are as good as the best")


def _forecast(result: Stored) -> Ranges:
    rows = [
        Bar(name=f"{row['train']} at {row['section']}", value=CLOCK.between(row["p50"], row["p10"], row["p90"]))
        for row in result.table("arrivals").to_dict("records")
    ]
    note = "Each bar runs from the 10th to the 90th percentile."
    return Ranges(name="", title="Arrivals and deliveries", note=note, measured="time", rows=rows)


def _calibrate(result: Stored) -> Bars:
    table = result.table("kinds").assign(all=lambda rows: rows["everyday_delay"] + rows["in_incidents"].fillna(0))
    return _bars(
        "Primary delay by its kind", "delay a train", _rows(table, table["kind"].map(in_words), "all", MINUTES)
    )


def _validate(result: Stored) -> Bars:
    table = result.table("punctuality")
    record = _rows(table, table["name"] + ", in the record", "observed_lateness", MINUTES)
    model = _rows(table, table["name"] + ", in the model", "simulated_lateness", MINUTES)
    rows = [row for pair in zip(record, model, strict=True) for row in pair]
    return _bars("The model beside the record", "mean lateness", rows)


_CHARTS: dict[str, Callable[[Stored], Bars | Ranges]] = {
    "compare": _compare, "sidings": _sidings, "throughput": _throughput, "capacity": _capacity, "fleet": _fleet,
    "sweep": _sweep, "programme": _programme, "possession": _possession, "forecast": _forecast,
    "calibrate": _calibrate, "validate": _validate,
}  # fmt: skip


def chart_of(result: Stored, study: str) -> list[Bars | Ranges]:
    return [_CHARTS[study](result)] if study in _CHARTS else []
