"""Charts of a run's totals: delay, incidents, tonnes, the cycle, and the planner's progress."""

import pandas as pd

from ...results.haulage import CYCLE_PARTS, part_in_words
from ...results.outcome import Outcome
from ...results.wording import objective_in_words, unit_of
from ..style import BLUE, GREY, ORANGE, Chart, Clock, bars, class_colours, how_many, layout

MOST_BARS = 12
_MOST_STATIONS = 60
_CAUSES = {
    "meet": "waiting for an oncoming train",
    "crew": "waiting for a new crew",
    "following": "waiting behind another",
    "restart": "getting up to speed after a wait",
    "slower track": "running on a slower track than the quickest",
    "longer route": "taking a slower way",
    "hold": "kept back by the dispatcher or the plan",
    "recovery": "time made up at stops",
    "timetable": "early running given back at stops",
}


def _largest(sums: "pd.Series[float]") -> "pd.Series[float]":
    return sums.sort_values(ascending=False, kind="stable").head(MOST_BARS)


def delay(result: Outcome) -> Chart | None:
    if result.delays.empty:
        return None
    table = result.delays.merge(result.trains[["train", "class"]], on="train").replace({"class": {"": "no class"}})
    figures = {}
    for key in ("cause", "section", "class") if table["class"].nunique() > 1 else ("cause", "section"):
        sums = _largest(table.groupby(key)["duration"].sum())
        title = f"delay, {Clock(result.internal.scenario).unit}"
        figures[f"by {key}"] = bars([str(name) for name in sums.index], {"delay": sums.tolist()}, title)
        colours = class_colours(result.internal.scenario)
        bar_colours = [colours.get(str(name), colours[""]) for name in sums.index] if key == "class" else "#667788"
        figures[f"by {key}"]["data"][0]["marker"]["color"] = bar_colours
    causes = "; ".join(f"{name} is {words}" for name, words in _CAUSES.items() if (table["cause"] == name).any())
    note = "Delay is the time lost against running alone on an empty railway, whether or not the train ends up late."
    note += f" {causes.capitalize()}." if causes else ""
    note += f" Each list has its {MOST_BARS} largest at most." if table["section"].nunique() > MOST_BARS else ""
    return Chart("Where the delay comes from", note, figures)


def punctuality(result: Outcome) -> Chart | None:
    calls = result.calls
    # A stop without a timetabled arrival is judged by its departure.
    late = (calls["arrive"] - calls["due_arrive"]).fillna(calls["depart"] - calls["due_depart"]).dropna()
    if late.empty:
        return None
    network = result.internal.scenario.network
    stations = [name for name in (network.sections if network else ()) if name in set(calls["section"][late.index])]
    grouped = {name: late[calls["section"][late.index] == name] for name in stations[:_MOST_STATIONS]}
    names = [f"{name} ({len(sums)})" for name, sums in grouped.items()]
    figures = {
        f"within {limit} min": bars(
            names,
            {"calls": [100 * (sums <= limit).mean() for sums in grouped.values()]},
            f"calls within {limit} min, %",
        )
        for limit in (5, 15)
    }
    figures["mean lateness"] = bars(
        names, {"lateness": [sums.clip(lower=0).mean() for sums in grouped.values()]}, "mean lateness, min"
    )
    note = (
        "Arrivals against the timetable, or departures where a stop has no arrival. In brackets, the number of calls."
    )
    return Chart("Punctuality by station", note + how_many(len(grouped), len(stations), "stations"), figures)


def incidents(result: Outcome) -> Chart | None:
    table = result.incidents.assign(cost=lambda rows: rows["primary"] + rows["knock_on"]).query("cost > 0")
    if table.empty:
        return None
    worst = table.loc[_largest(table["cost"]).index]
    series = {"direct": worst["primary"].tolist(), "traced knock-on": worst["knock_on"].tolist()}
    figure = bars(worst["incident"].tolist(), series, f"delay, {Clock(result.internal.scenario).unit}")
    note = "Each is named by its kind, what it hit and its number. Knock-on is traced through other trains, "
    note += "and is not what avoiding the incident would save."
    return Chart("The costliest incidents", note + how_many(len(worst), len(table), "incidents"), {"": figure})


def tonnes(result: Outcome) -> Chart | None:
    scenario, summary = result.internal.scenario, result.summary
    if not scenario.fleets or result.trips.empty or not scenario.runs_its_demand:
        return None
    clock, minute, trips = Clock(scenario), scenario.ticks_per_minute, result.trips.sort_values("delivered")
    delivered = {
        "x": [clock.x(minute * time) for time in (0, *trips["delivered"])],
        "y": [0, *trips["tonnes"].cumsum().tolist()],
    }
    end = round(minute * summary["demand_period"])
    demand = {"x": [clock.x(0), clock.x(end)], "y": [0, summary["tonnes_demanded"]]}
    data = [
        {"type": "scatter", "mode": "lines", "name": "unloaded", "line": {"color": BLUE, "shape": "hv"}, **delivered},
        {
            "type": "scatter",
            "mode": "lines",
            "name": "demand, spread evenly",
            "line": {"color": GREY, "dash": "dash"},
            **demand,
        },
    ]
    x = clock.axis(0, max(end, round(minute * summary["makespan"])))
    figure = {"data": data, "layout": layout(x, {"title": "tonnes", "tickformat": ","})}
    return Chart(
        "Tonnes against demand", "The run starts with an empty line, so nothing is unloaded at first.", {"": figure}
    )


def cycle(result: Outcome) -> Chart | None:
    if not result.internal.scenario.fleets or result.trips.empty:
        return None
    mines = result.mines.dropna(subset="cycle")
    series = {part_in_words(part): (mines[part] / 60).tolist() for part in CYCLE_PARTS if mines[part].any()}
    return Chart(
        "The parts of a cycle", "The mean of each mine's trips.", {"": bars(mines["mine"].tolist(), series, "hours")}
    )


def progress(result: Outcome) -> Chart | None:
    if not result.internal.history:
        return None
    spent, best, bound = (list(column) for column in zip(*result.internal.history, strict=True))
    data = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": name,
            "x": spent,
            "y": values,
            "line": {"shape": "hv", **line},
        }
        for name, values, line in (
            ("best plan", best, {"color": BLUE}),
            ("lower bound", bound, {"color": ORANGE, "dash": "dash"}),
        )
    ]
    scenario, name = result.internal.scenario, result.summary["objective_name"]
    title = ", ".join(filter(None, (objective_in_words(scenario, name), unit_of(scenario, name))))
    y = {"title": title, "tickformat": ","}
    x = "seconds" if result.summary["iterations"] is None else "iterations"
    return Chart("The search", "No plan can be below the bound.", {"": {"data": data, "layout": layout(x, y, 400)}})
