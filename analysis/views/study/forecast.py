"""The page of a forecast: its orders, its arrivals, and the trains over time and distance with their spread."""

from typing import Any

from ....scenarios.schema.times import clock as time_of_day
from ...results.findings import Findings
from ..pages.page import table
from ..run.string_line import Scale, corridors, distance_layout
from ..style import COLOURS, Chart, Clock, Figure, how_many, text

_HOURS_SHOWN, _MOST_ROWS = 12, 20


def _figure(study: Findings, names: list[str]) -> Figure:
    scenario, data = study.internal.scenario, []
    clock, scale, minute = Clock(scenario), Scale(scenario, names), scenario.ticks_per_minute
    paths = study.tables["paths"]
    for number, (train, path) in enumerate(paths.groupby("train", sort=False)):
        rows, colour = path.sort_values("step").to_dict("records"), COLOURS[number % 6]
        places = [scale.place.get(row["section"]) for row in rows]
        stretches: list[list[tuple[dict[Any, Any], float]]] = [[]]
        for before, place, row in zip([None, *places], places, rows, strict=False):
            if before is not None and place is not None:
                stretches[-1].append((row, scale.edges[max(before, place)]))
            elif place is not None:
                stretches.append([(row, sum(scale.edges[place : place + 2]) / 2)])
            elif before is not None:
                stretches[-1].append((row, sum(scale.edges[before : before + 2]) / 2))
        for points in (stretch for stretch in stretches if stretch[1:]):
            x = {key: [clock.x(row[key] * minute) for row, _ in points] for key in ("p10", "p50", "p90")}
            y = [place for _, place in points]
            hover = [
                f"{text(train)}<br>{text(row['section'] or 'arrival')}: {clock.words(row['p50'] * minute)}<br>"
                f"between {clock.words(row['p10'] * minute)} and {clock.words(row['p90'] * minute)}"
                for row, _ in points
            ]
            trace = {"type": "scatter", "mode": "lines", "name": text(train), "showlegend": False}
            band = {"fill": "toself", "fillcolor": colour, "opacity": 0.15, "line": {"width": 0}, "hoverinfo": "skip"}
            data.append(trace | band | {"x": x["p10"] + x["p90"][::-1], "y": y + y[::-1]})
            data.append(
                trace | {"x": x["p50"], "y": y, "line": {"color": colour}, "hovertext": hover, "hoverinfo": "text"}
            )
    last = round(paths["p90"].max() * minute)
    return distance_layout(data, scale, clock.axis(scenario.starts, last, _HOURS_SHOWN * 60 * minute))


def listings(study: Findings) -> str:
    if study.summary["study"] != "forecast":
        return ""
    orders = study.tables["orders"]
    found = table(
        "Meets and holds",
        "These follow if nothing more goes wrong. The chance is the share of the runs in which the same hold happens.",
        ("Time", "Order", "Chance"),
        (
            (time_of_day(time), order, f"{chance:.0%}")
            for time, order, chance in orders[["time", "order", "chance"]].values
        ),
    )
    for title, name, columns in (
        ("Arrivals and deliveries", "arrivals", ["train", "section"]),
        ("Ships leave", "ships", ["ship", "port"]),
    ):
        if name in study.tables:
            rows = study.tables[name].sort_values("p50", kind="stable").head(_MOST_ROWS)
            note = "One run in ten is earlier than the early time, and one in ten is later than the late one."
            note += how_many(len(rows), len(study.tables[name]), "rows")
            times = rows[["p10", "p50", "p90"]].map(time_of_day)
            heads = (*map(str.capitalize, columns), "Early", "Median", "Late")
            found += table(title, note, heads, rows[columns].join(times).values.tolist())
    return found


def chart(study: Findings) -> Chart | None:
    if study.summary["study"] != "forecast" or study.tables["paths"].empty:
        return None
    note = (
        "Each line is a train at its median times, and its band runs from the 10th to the 90th percentile. "
        "A line joins the times at which the train is given each section, so a wait makes it less steep."
    )
    found = list(corridors(study.internal.scenario).items())[:4]
    return Chart("Trains from now on", note, {name: _figure(study, names) for name, names in found})
