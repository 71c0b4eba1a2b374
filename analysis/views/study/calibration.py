"""The page of a fit, and of a model beside its record."""

from itertools import accumulate
from typing import Any

import pandas as pd

from ....scenarios.scenario import Scenario
from ...results.findings import Findings
from ...results.rounding import figure
from ..pages.page import page
from ..run.string_line import corridors
from ..style import BLACK, BLUE, GREY, VERMILION, Chart, Clock, Figure, bars, how_many, label, layout, rows_axis, text

_MOST_ROWS, _MOST_DAYS, _MOST_CORRIDORS, _MOST_POINTS, _MOST_LABELS = 30, 10, 3, 30_000, 30
_WINDOW = 8 * 60


def calibration_page(study: Findings) -> str:
    summary, scenario = study.summary, study.internal.scenario
    figures = {"days": f"{summary['days']:,}"}
    if summary["study"] == "calibrate":
        figures["primary delay a train"] = f"{figure(summary['primary_delay'])} min"
        charts = [_delay_by_place(study.tables["places"])]
    else:
        for name, key, unit in (("mean lateness", "lateness", " min"), ("within 5 min", "on_time_5", "%")):
            figures[f"{name}, record"] = figure(summary[f"observed_{key}"]) + unit
            figures[f"{name}, model"] = figure(summary[f"simulated_{key}"]) + unit
        charts = [
            _distributions(study.tables["lateness"]),
            _by_place(study.tables["punctuality"]),
            _string_lines(scenario, study.tables["times"], summary["replay"]),
            _train_by_train(study.tables["trains"]) if summary["replay"] else None,
        ]
    settings = {"input": scenario.name, "checksum of the input": scenario.fingerprint[:16]}
    settings |= {name.replace("_", " "): summary[name] for name in ("dispatcher", "seed", "replications", "warm_up")}
    settings |= {"Meetpass": summary["meetpass"]}
    return page(f"{scenario.name}: {summary['study']}", study.finding, figures, charts, settings, summary["warnings"])


def _delay_by_place(places: pd.DataFrame) -> Chart:
    shown = places.sort_values("everyday_delay", ascending=False, kind="stable").head(_MOST_ROWS)
    words = {"late_departure": "start from {0}", "running_time": "{0} to {1}", "dwell_time": "stop at {0}"}
    names = [
        words[row["kind"]].format(row["from"], row["to"]) + (f", {row['class']}" if row["class"] else "")
        for row in shown.to_dict("records")
    ]
    series = {"primary delay": shown["everyday_delay"].tolist(), "waits seen": shown["waited"].fillna(0).tolist()}
    note = "Everyday primary delay is fitted. Waits for other trains are left for the simulation to make."
    note += how_many(len(shown), len(places), "places")
    return Chart("Where trains lose time", note, {"": bars(names, series, "min a train", 50)})


def _distributions(table: pd.DataFrame) -> Chart:
    data = [
        {"type": "scatter", "mode": "lines+markers", "name": name, "x": table["within"].tolist(),
         "y": table[column].tolist(), "line": {"color": colour}}
        for name, column, colour in (("record", "observed", BLACK), ("model", "simulated", BLUE))
    ]  # fmt: skip
    axes = layout("minutes late at the destination", {"title": "trains no later than this, %", "range": [0, 101]})
    note = "Where the model's line lies above the record's, the model has less delay than the record."
    return Chart("Lateness", note, {"": {"data": data, "layout": axes}})


def _by_place(every: pd.DataFrame) -> Chart:
    table, figures = every.head(2 * _MOST_ROWS), {}
    rows = list(range(len(table)))
    for title, measure in (("mean lateness, min", "lateness"), ("within 5 min, %", "on_time_5")):
        seen, mean = table[f"observed_{measure}"], table[f"simulated_{measure}"]
        low, high = table[f"simulated_{measure}_low"], table[f"simulated_{measure}_high"]
        colours = [BLACK if inside else VERMILION for inside in seen.between(low, high)]
        points = {"type": "scatter", "mode": "markers", "y": rows, "hoverinfo": "x+name"}
        data = [
            points | {"name": "model", "x": mean.tolist(), "marker": {"color": BLUE, "size": 7},
                      "error_x": {"array": (high - mean).tolist(), "arrayminus": (mean - low).tolist(), "color": BLUE}},
            points | {"name": "record", "x": seen.tolist(),
                      "marker": {"color": colours, "symbol": "diamond", "size": 10}},
        ]  # fmt: skip
        axes = layout({"title": title, "rangemode": "tozero"}, rows_axis(table["name"].tolist()), 120 + 26 * len(rows))
        figures[title] = {"data": data, "layout": axes}
    note = "A bar is the range that so many days would give by chance, 95 times in 100. A red record lies outside it."
    return Chart("By direction and station", note + how_many(len(table), len(every), "rows"), figures)


def _train_by_train(trains: pd.DataFrame) -> Chart:
    shown = trains.head(_MOST_POINTS)
    real, model = shown["observed_lateness"].tolist(), shown["simulated_lateness"].tolist()
    ends = [0, max([1, *real, *model])]
    data = [
        {"type": "scatter", "mode": "lines", "x": ends, "y": ends, "line": {"color": GREY}, "hoverinfo": "skip"},
        {"type": "scatter", "mode": "markers", "x": real, "y": model, "marker": {"color": BLUE, "opacity": 0.6},
         "hovertext": [text(label) for label in shown["train"] + ", " + shown["date"]], "hoverinfo": "text+x+y"},
    ]  # fmt: skip
    axes = layout("minutes late in the record", "minutes late in the replay", 440, showlegend=False)
    note = "A train far from the line mostly met another in a different place than it really did."
    return Chart(
        "Train by train", note + how_many(len(shown), len(trains), "trains"), {"": {"data": data, "layout": axes}}
    )


def _string_lines(scenario: Scenario, times: pd.DataFrame, replayed: bool) -> Chart:
    ways = list(corridors(scenario).items())[:_MOST_CORRIDORS]
    dates = list(dict.fromkeys(times["date"]))
    shown = dates[: max(1, min(_MOST_DAYS, _MOST_POINTS * len(dates) // (len(times) * len(ways))))]
    figures = {
        f"{date}, {name}" if ways[1:] else date: _string_line(scenario, times[times["date"] == date], names)
        for date in shown
        for name, names in ways
    }
    note = "Black lines join the times of the record. Blue ones are "
    note += "the same day replayed." if replayed else "a random day of the model; --replay runs the same day instead."
    note += f" Only the first {len(shown)} of {len(dates)} days are drawn." if replayed and shown != dates else ""
    return Chart("Observed and simulated trains", note, figures)


def _string_line(scenario: Scenario, day: pd.DataFrame, names: list[str]) -> Figure:
    assert scenario.network is not None
    sections, clock = [scenario.network.sections[name] for name in names], Clock(scenario)
    in_km = all(section.length_m or section.kind == "terminal" for section in sections)
    classes = [("", None), *((name, train_class.speed_kmh) for name, train_class in scenario.classes.items())]
    sizes = [
        (section.length_m or 0) / 1000 if in_km else max(section.minutes(*c) or 0 for c in classes)
        for section in sections
    ]
    middles = {name: end - size / 2 for name, size, end in zip(names, sizes, accumulate(sizes), strict=True)}
    marks = [
        section.name for section in sections if section.kind != "track" or section.name in set(day.dropna()["section"])
    ]
    day = day[day["section"].isin(marks)].head(_MOST_POINTS)
    data = []
    for name, column, line in (
        ("model", "simulated", {"color": BLUE}),
        ("record", "observed", {"color": BLACK, "width": 1}),
    ):
        points: list[tuple[Any, Any, str]] = []
        for train, calls in day.dropna(subset=column).groupby("train", sort=False):
            times = (clock.x(time * scenario.ticks_per_minute) for time in calls[column])
            points += [(x, middles[at], text(train)) for x, at in zip(times, calls["section"], strict=True)]
            points.append((None, None, ""))
        x, y, hover = map(list, zip(*points, strict=True)) if points else ([], [], [])
        data.append({"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "hovertext": hover,
                     "hoverinfo": "text+x", "line": line})  # fmt: skip
    marks = marks[:: 1 + len(marks) // _MOST_LABELS]
    ticks = {"tickvals": [middles[name] for name in marks], "ticktext": [label(name, 20) for name in marks]}
    both = pd.concat([day["observed"], day["simulated"], pd.Series([0] * day.empty, dtype=float)])
    span = (round(minutes * scenario.ticks_per_minute) for minutes in (both.min(), both.max(), _WINDOW))
    return {"data": data, "layout": layout(clock.axis(*span), ticks | {"fixedrange": True}, 620)}
