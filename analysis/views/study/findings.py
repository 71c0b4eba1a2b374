"""Charts of a study."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...experiments.measuring.measures import measure_named
from ...results.findings import Findings
from ...results.rounding import figure as rounded
from ...results.rounding import with_ends
from ...studies.shared.amounts import place_of, unit, words
from ..run import schematic
from ..style import BLUE, GREY, VERMILION, Chart, Figure, bars, how_many, label, layout, rows_axis, text

MOST_ROWS = 20
_LONG_LABEL = 44


def titled(study: Findings, measure: str) -> str:
    shown = unit(measure, study.internal.scenario) or ("" if measure == "demurrage" else "time units")
    return f"{words(measure)}, {shown}" if shown and measure != "tonnes" else words(measure)


def gain_in(measure: str) -> str:
    return f"gain in {words(measure)}" if measure_named(measure).sign > 0 else f"cut in {words(measure)}"


def numbers(values: Any) -> list[float | None]:
    return [None if pd.isna(value) else float(value) for value in values]


def intervals(names: list[str], table: pd.DataFrame, columns: Sequence[str], title: str, solid: list[bool]) -> Figure:
    mean, low, high = (table[name] for name in columns)
    symbols = ["circle" if is_solid else "circle-open" for is_solid in solid]
    hover = [
        "{}: {} ({} to {})".format(text(n), *with_ends(m, a, b, ""))
        for n, m, a, b in zip(names, mean, low, high, strict=True)
    ]
    data = [
        {
            "type": "scatter", "mode": "markers", "x": numbers(mean), "y": list(range(len(names))),
            "hoverinfo": "text",
            "marker": {"size": 10, "color": BLUE, "symbol": symbols},
            "error_x": {"array": numbers(high - mean), "arrayminus": numbers(mean - low), "color": GREY},
            "hovertext": hover,
        }
    ]  # fmt: skip
    x = {"title": title, "tickformat": ",", "zeroline": True, "zerolinecolor": "#555", "rangemode": "tozero"}
    y = rows_axis(names, _LONG_LABEL) | {"showgrid": True, "gridcolor": "#f0f0f0"}
    return {"data": data, "layout": layout(x, y, 110 + 26 * len(names))}


def distributions(study: Findings) -> Chart | None:
    measure, names = study.summary.get("measure", ""), list(study.timing)
    if study.summary["study"] != "compare" or measure not in study.tables["replications"]:
        return None
    runs, count = study.tables["replications"][measure], study.summary["replications"]
    data = [
        {"type": "box", "x": numbers(runs[n * count : (n + 1) * count]), "y": [n] * count, "orientation": "h",
         "name": label(name), "boxpoints": "all" if count <= 100 else "outliers", "jitter": 0.4, "pointpos": 0,
         "boxmean": True, "marker": {"color": BLUE, "size": 4}, "line": {"width": 1.5}, "hoverinfo": "x"}
        for n, name in enumerate(names)
    ]  # fmt: skip
    x = {"title": titled(study, measure), "tickformat": ","}
    figure = {"data": data, "layout": layout(x, rows_axis(names), 100 + 60 * len(names), showlegend=False)}
    return Chart(
        "All runs",
        "This shows how much the runs vary. It does not show which option is better, since a bad run is bad for all. "
        "A box holds the middle half of the runs. Its line is the median, and the dashed one the mean.",
        {"": figure},
    )


def advantages(study: Findings) -> Chart | None:
    """The comparison as the finding makes it, with a view for each measure that it goes by."""
    if not (rankings := study.summary.get("rankings")):
        return None
    every, figures = study.tables["differences"], {}
    for measure, leader in ((ranking["measure"], ranking["leader"]) for ranking in rankings):
        table = every[(every["measure"] == measure) & ((every["option"] == leader) | (every["against"] == leader))]
        signs = (2 * (table["option"] == leader) - 1) * measure_named(measure).sign
        others = table["option"].where(table["option"] != leader, table["against"])
        ends = table[["low", "high"]].mul(signs, axis=0)
        table = table.assign(gain=table["difference"] * signs, low=ends.min(axis=1), high=ends.max(axis=1))
        table = table[~others.isin(study.summary.get("yardsticks", ()))].head(MOST_ROWS)
        if not table.empty:
            names = [f"{leader} over {other}" for other in others[table.index]]
            title = titled(study, measure).replace(words(measure), gain_in(measure))
            figures[words(measure)] = intervals(
                names, table, ("gain", "low", "high"), title, table["distinct"].tolist()
            )
    note = "Right of 0, the first option that is named is the better one. Both had the same random delays. "
    note += "Bars are 95% intervals, and a hollow point may be no difference at all."
    return Chart("By how much the leader is better", note, figures) if figures else None


def differences(study: Findings) -> Chart | None:
    if study.summary["study"] != "compare":
        return None
    every = study.tables["differences"]
    every = every[every["measure"] == study.summary["measure"]]
    table = every.head(MOST_ROWS)
    if table.empty:
        return None
    names = [f"{option} minus {against}" for option, against in zip(table["option"], table["against"], strict=True)]
    title = f"difference in {titled(study, study.summary['measure'])}"
    note = (
        "Both options had the same random delays. Bars are 95% intervals, "
        "and a hollow point may be no difference at all."
    )
    note += how_many(len(table), len(every), "pairs")
    figure = intervals(names, table, ("difference", "low", "high"), title, table["distinct"].tolist())
    return Chart("Paired differences", note, {"": figure})


def candidates(study: Findings) -> Chart | None:
    if "candidates" not in study.tables or study.tables["candidates"].empty:
        return None
    table = study.tables["candidates"].head(MOST_ROWS)
    measure = study.summary["measure"]
    title = titled(study, measure).replace(words(measure), gain_in(measure))
    columns, cost_unit = ["saving", "saving_low", "saving_high"], study.summary.get("cost_unit") or "units"
    names = [
        name if pd.isna(cost) else f"{name} ({rounded(cost)} {cost_unit})"
        for name, cost in zip(table["name" if "name" in table else "description"], table["cost"], strict=True)
    ]
    table, figures = table.assign(shown=names), {}
    for_cost = table[table["cost"] > 0]
    for_cost = for_cost.assign(**{column: for_cost[column] / for_cost["cost"] for column in columns})
    for view, ranked, axis in (
        ("in all", table, title),
        ("for its cost", for_cost.sort_values("saving", ascending=False), f"{title}, for 1 {cost_unit}"),
    ):
        if not ranked.empty:
            figures[view] = intervals(ranked["shown"].tolist(), ranked, columns, axis, ranked["confirmed"].tolist())
            figures[view]["data"][0]["marker"]["color"] = [VERMILION if chosen else BLUE for chosen in ranked["chosen"]]
    note = "Each change is built alone, and has its cost after its name. Red ones are in the chosen set."
    if not table["chosen"].iloc[0] and table["chosen"].any():
        note += " The first saves more, but it costs more or is not a kind of change that the study was to choose."
    note += " Bars are 95% intervals." if study.summary["random"] else ""
    note += "" if table["confirmed"].all() else " Hollow points had fewer runs, so they may look better than they are."
    note += how_many(len(table), len(study.tables["candidates"]), "changes")
    return Chart("What each change would save", note, figures)


def places(study: Findings) -> Chart | None:
    network = study.internal.scenario.network
    if network is None or not {"candidates", "sections"} & set(study.tables):
        return None
    if "sections" in study.tables:
        used = dict(zip(study.tables["sections"]["section"], study.tables["sections"]["used"], strict=True))
        return Chart("The network", schematic.KEY, {"": schematic.schematic(network, used, "% of capacity")})
    table = study.tables["candidates"]
    table = table[table["section"].isin(list(network.sections))].dropna(subset="saving")
    best = {str(name): max(0.0, saving) for name, saving in table.groupby("section")["saving"].max().items()}
    chosen = table[table["chosen"]]
    marked = dict(zip(chosen["section"], chosen["description"], strict=True))
    figure = schematic.schematic(
        network, best, f"gain, {titled(study, study.summary['measure']).rpartition(' ')[2]}", marked
    )
    return Chart(
        "Where building pays", f"{schematic.KEY} Each section has the colour of its best change.", {"": figure}
    )


def _band(
    x: list[Any], table: pd.DataFrame, columns: Sequence[str], titles: tuple[str, str], factor: float = 1
) -> Figure:
    mean, low, high = (numbers(table[name] * factor) for name in columns)
    numeric = all(str(value).replace(".", "", 1).isdecimal() for value in x)
    xs = [float(value) if numeric else text(value) for value in x]
    rim = {"type": "scatter", "mode": "lines", "x": xs, "line": {"width": 0}, "hoverinfo": "skip"}
    data = [
        rim | {"y": low, "showlegend": False},
        rim | {"y": high, "name": "95% interval", "fill": "tonexty", "fillcolor": "rgba(0, 114, 178, 0.2)"},
        {"type": "scatter", "mode": "lines+markers", "name": "mean", "x": xs, "y": mean, "line": {"color": BLUE}},
    ]
    axis = {"title": text(titles[0]), "type": "linear" if numeric else "category", "tickvals": xs}
    return {"data": data, "layout": layout(axis, {"title": titles[1], "tickformat": ","})}


def losses(study: Findings) -> Chart | None:
    if "losses" not in study.tables:
        return None
    table = study.tables["losses"].head(MOST_ROWS)
    figure = intervals(
        table["cause"].tolist(), table, ("tonnes_a_year", "low", "high"), "tonnes a year", (table["low"] > 0).tolist()
    )
    note = (
        "What the railway would gain without each cause, with the other delays unchanged. "
        "A hollow point may be no gain at all. "
    )
    note += "Meets and queues are what trains lose to each other when nothing goes wrong."
    return Chart("Tonnes lost", note, {"": figure})


def limits(study: Findings) -> Chart | None:
    if "limits" not in study.tables or study.tables["limits"].empty:
        return None
    table = study.tables["limits"].head(MOST_ROWS)
    gain = "tonnes_a_year" if "tonnes_a_year" in table else "trains_a_day"
    names = [f"{place}: {change}" for place, change in zip(table["place"], table["change"], strict=True)]
    figure = intervals(names, table, (gain, "low", "high"), gain.replace("_", " "), (table["low"] > 0).tolist())
    figure["data"][0]["marker"]["color"] = [VERMILION if binds else BLUE for binds in table["binds"]]
    note = "Each change was simulated by itself. Red marks the limit, and a hollow point may be no gain at all."
    note += how_many(len(table), len(study.tables["limits"]), "changes")
    return Chart("What more capacity at each place would add", note, {"": figure})


def stretches(study: Findings) -> Chart | None:
    if "stretches" not in study.tables or study.tables["stretches"].empty:
        return None
    table = study.tables["stretches"].head(MOST_ROWS)
    names = [
        first if first == last else f"{first} to {last}"
        for first, last in zip(table["first"], table["last"], strict=True)
    ]
    note = (
        "The share of the time that each stretch between passing places needs, "
        "if its trains ran with no gaps between them. The fullest stretch need not be the limit."
    )
    note += how_many(len(table), len(study.tables["stretches"]), "stretches")
    return Chart("Use of each stretch", note, {"": bars(names, {"used": table["used"].tolist()}, "% of capacity")})


def curve(study: Findings) -> Chart | None:
    if "traffic" in study.tables and not study.tables["traffic"].empty:
        table = study.tables["traffic"].sort_values("trains_a_day")
        titles = ("trips a day" if study.internal.scenario.trips else "trains a day", "mean delay, min")
        figure = _band(table["trains_a_day"].round(1).tolist(), table, ("delay", "delay_low", "delay_high"), titles)
        figure["data"][-1]["marker"] = {
            "size": 9,
            "symbol": ["circle" if is_sustained else "x" for is_sustained in table["sustained"]],
        }
        figure["layout"]["xaxis"].pop("tickvals")
        note = "At a cross the queues keep growing, so the delay there depends on the length of the run."
        return Chart("Delay against traffic", note * (not table["sustained"].all()), {"": figure})
    if "sizes" in study.tables and (measure := study.summary.get("measure")):
        table, titles = study.tables["sizes"], ("consists", titled(study, measure))
        figure = _band(table["size"].tolist(), table, (measure, f"{measure}_low", f"{measure}_high"), titles)
        return Chart("Against the size of the fleet", "A consist is one set of locomotives and wagons.", {"": figure})
    if "sizes" in study.tables:
        table, figures = study.tables["sizes"], {}
        for name, title, factor in (
            ("chance", "runs that meet the demand, %", 100),
            ("tonnes", "tonnes", 1),
            ("cycle_time", "mean cycle, h", 1 / 60),
        ):
            figures[title] = _band(
                table["size"].tolist(), table, (name, f"{name}_low", f"{name}_high"), ("consists", title), factor
            )
        wanted = 100 * study.summary["confidence"]
        line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": wanted, "y1": wanted}
        next(iter(figures.values()))["layout"]["shapes"] = [line | {"line": {"color": VERMILION, "dash": "dash"}}]
        note = f"A consist is one set of locomotives and wagons. The dashed line is the chance asked for, {wanted:g}%."
        return Chart("Against the size of the fleet", note, figures)
    if "sweep" not in study.tables:
        return None
    table, figures = study.tables["sweep"], {}
    for measure in dict.fromkeys([study.summary["measure"], "weighted_delay", "delay_per_100_km", "cycle_time"]):
        rows = table[table["measure"] == measure].sort_values(
            "value", key=lambda values: values.map(place_of), kind="stable"
        )
        if not rows.empty:
            titles = (study.summary["vary"], titled(study, measure))
            figures[words(measure)] = _band(rows["value"].tolist(), rows, ("mean", "low", "high"), titles)
    return Chart("The sweep", "", figures) if figures else None


def capacity_used(study: Findings) -> Chart | None:
    if "sections" not in study.tables or study.tables["sections"].empty:
        return None
    table = study.tables["sections"].head(MOST_ROWS)
    series = {"needed": table["used"].tolist(), "held by waiting trains": (table["occupied"] - table["used"]).tolist()}
    note = "Each section by itself. Needed is the time that its trains would take if none had to wait."
    note += how_many(len(table), len(study.tables["sections"]), "sections")
    return Chart("Use of capacity", note, {"": bars(table["section"].tolist(), series, "% of the time")})
