"""Charts of what is worth building, when to build it, and when to close the line."""

from itertools import groupby
from textwrap import wrap

from ....scenarios.schema.times import DAY, clock
from ...experiments.measuring.measures import MONEY
from ...results.findings import Findings
from ..style import BLUE, GREY, VERMILION, Chart, how_many, layout, text
from .findings import MOST_ROWS, intervals, numbers, titled

_BAND = "rgba(0, 114, 178, 0.2)"


def present_values(study: Findings) -> Chart | None:
    every = study.tables.get("candidates")
    if every is None or "npv" not in every or (table := every.dropna(subset="npv").head(MOST_ROWS)).empty:
        return None
    title = ", ".join(filter(None, ("net present value", text(study.summary["currency"] or ""))))
    columns = ("npv", "npv_low", "npv_high")
    figure = intervals(table["name"].tolist(), table, columns, title, table["confirmed"].tolist())
    figure["data"][0]["marker"]["color"] = [VERMILION if chosen else BLUE for chosen in table["chosen"]]
    note = "Each change is built alone, and pays if it lies right of 0. Red ones are in the chosen set."
    note += " Bars are 95% intervals, which cover chance but not the prices." * study.summary["random"]
    return Chart("What each change is worth", note + how_many(len(table), len(every), "changes"), {"": figure})


def staircase(study: Findings) -> Chart | None:
    if study.summary["study"] != "programme":
        return None
    table, bought = study.tables["years"], study.tables["programme"]
    is_trains, years = "trains_a_day" in table, table["year"].tolist()
    demand, capacity = (
        table[name] for name in (("demand_a_day", "trains_a_day") if is_trains else ("demand_a_year", "tonnes_a_year"))
    )
    names = {year: "<br>".join(map(text, rows["name"])) for year, rows in bought.groupby("year")}
    # Each year's step is centred on it.
    edges = [edge for year in years for edge in (year - 0.5, year + 0.5)]
    low, high, steps = (
        [number for number in numbers(column) for _ in range(2)] for column in (table["low"], table["high"], capacity)
    )
    line = {"type": "scatter", "mode": "lines", "x": edges, "hoverinfo": "skip"}
    data = [
        line | {"y": low, "line": {"width": 0}, "showlegend": False},
        line | {"y": high, "line": {"width": 0}, "showlegend": False, "fill": "tonexty", "fillcolor": _BAND},
        line | {"y": steps, "name": "capacity", "line": {"color": BLUE, "width": 3}},
        {"type": "scatter", "mode": "lines+markers", "x": years, "y": numbers(demand), "name": "demand",
         "line": {"color": GREY},
         "marker": {"size": 8, "color": ["#333" if met else VERMILION for met in table["met"]]}},
        {"type": "scatter", "mode": "markers", "x": [year - 0.5 for year in years if year in names],
         "y": numbers(capacity[table["year"].isin(list(names))]), "hovertext": list(names.values()),
         "name": "purchase", "hoverinfo": "text", "marker": {"size": 12, "color": BLUE, "symbol": "triangle-up"}},
    ]  # fmt: skip
    if margin := study.summary["margin"]:
        data.append(
            line
            | {
                "x": years,
                "y": numbers(demand * (1 + margin)),
                "name": "with the margin",
                "line": {"color": GREY, "dash": "dot"},
            }
        )
    limits = []
    for _, step in groupby(
        table.assign(capacity=capacity).dropna(subset="capacity").to_dict("records"),
        lambda row: (row["capacity"], row["limit"]),
    ):
        first, *_, last = 2 * list(step)
        words = "<br>".join(
            map(
                text,
                wrap(first["limit"] or "no one limit", max(12, 130 * (last["year"] - first["year"] + 1) // len(years))),
            )
        )
        limits.append(
            {
                "x": (first["year"] + last["year"]) / 2,
                "y": first["capacity"],
                "text": words,
                "showarrow": False,
                "yanchor": "bottom",
                "font": {"size": 11},
            }
        )
    x = {"title": "year", "dtick": 1 + len(years) // 25, "zeroline": False, "range": [-0.55, years[-1] + 0.55]}
    y = {"title": "trains a day" if is_trains else "tonnes a year", "tickformat": ","}
    note = "The words on a step name its limit, and a triangle shows what is bought. A red year's demand cannot be met."
    return Chart("Capacity against demand", note, {"": {"data": data, "layout": layout(x, y, 460, annotations=limits)}})


def windows(study: Findings) -> Chart | None:
    if "windows" not in study.tables:
        return None
    table, summary = study.tables["windows"].sort_values("start"), study.summary
    days = (table["start"] / DAY).tolist()
    rim = {"type": "scatter", "mode": "lines", "x": days, "line": {"width": 0}, "hoverinfo": "skip"}
    colours = [VERMILION if good and summary["told_apart"] else BLUE for good in table["as_good_as_best"]]
    data = [
        rim | {"y": numbers(table["low"])},
        rim | {"y": numbers(table["high"]), "fill": "tonexty", "fillcolor": _BAND},
        {"type": "scatter", "mode": "lines+markers", "x": days, "y": numbers(table["cost"]), "hoverinfo": "text",
         "hovertext": [f"{time}: {cost:,.0f}" for time, cost in zip(table["time"], table["cost"], strict=True)],
         "line": {"color": BLUE, "width": 1}, "marker": {"size": 6, "color": colours}, "cliponaxis": False},
    ]  # fmt: skip
    length = summary["repetition"] / DAY
    marks = (
        [n / 8 for n in range(8 * int(length) + 1)]
        if length <= 2
        else list(range(0, int(length) + 1, 1 + int(length) // 15))
    )
    x = {"title": "start of the closure", "tickvals": marks, "ticktext": [clock(mark * DAY) for mark in marks]}
    unit = text(summary.get("currency") or MONEY) if summary["measure"] == MONEY else titled(study, summary["measure"])
    y = {"title": f"cost in {unit}", "tickformat": ",", "rangemode": "tozero"}
    note = (
        "Red marks the best start, and those that cannot be told apart from it."
        if summary["told_apart"]
        else "The starts cannot be told apart."
    )
    note += " The band is the 95% interval." * summary["random"]
    return Chart(
        "What each start would cost", note, {"": {"data": data, "layout": layout(x, y, 380, showlegend=False)}}
    )
