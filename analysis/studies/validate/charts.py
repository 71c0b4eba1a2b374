"""The charts of a model beside its record."""

from collections.abc import Iterator

import pandas as pd

from ...calibration.chance import COLUMNS, ON_TIME, Compared
from ...calibration.validating import Validation
from ...findings.charts import AnyChart, Bar, Bars, Curve, Passing, Point, Series, TrainGraph, TrainLine
from ...findings.quantity import MINUTES, PERCENT, Quantity

MEASURES = {"lateness": ("mean lateness", MINUTES), "on_time_5": (f"share within {ON_TIME} min", PERCENT)}
_MOST_DAYS, _MOST_POINTS, _HOURS_SHOWN = 7, 3000, 8


def record_and_model(compared: Compared, measure: str) -> tuple[Quantity, Quantity]:
    seen, mean, low, high = (compared.figures[name.format(measure)] for name in COLUMNS)
    unit = MEASURES[measure][1]
    return unit(seen), unit.between(mean, low, high, "range by chance")


def _by_place(found: Validation, measure: str) -> Bars:
    rows = []
    for (_, name), compared in found.compared.items():
        record, model = record_and_model(compared, measure)
        rows.append(Bar(name=f"{name}, in the record", value=record))
        rows.append(Bar(name=f"{name}, in the model", value=model, is_marked=not compared.holds, is_sure=False))
    return Bars(
        name="by_place",
        title="By direction and station",
        view=MEASURES[measure][0],
        note="A black line is the range that so many days would give by chance, 95 times in 100.",
        measured=MEASURES[measure][0],
        rows=rows,
        marked_are="where the model differs by more than chance",
    )


def _distributions(table: pd.DataFrame) -> Curve:
    series = [
        Series(name=name, points=[Point(x=MINUTES(int(x)), y=PERCENT(y)) for x, y in table[["within", column]].values])
        for name, column in (("model", "simulated"), ("record", "observed"))
    ]
    return Curve(
        name="lateness",
        title="Lateness",
        note="Where the model's line lies above the record's, the model has less delay than the record.",
        across="lateness at the destination",
        measured="trains no later than this",
        series=series,
        from_zero=True,
    )


def _train_by_train(trains: pd.DataFrame) -> Curve:
    pairs = trains[["observed_lateness", "simulated_lateness"]].drop_duplicates().head(_MOST_POINTS).values.tolist()
    ends = [MINUTES(float(end)) for end in (0, max([1, *(late for pair in pairs for late in pair)]))]
    same = Series(name="the same", points=[Point(x=end, y=end) for end in ends], style="dashes")
    dots = Series(
        name="trains", points=[Point(x=MINUTES(real), y=MINUTES(model)) for real, model in pairs], style="dots"
    )
    return Curve(
        name="train_by_train",
        title="Train by train",
        note="A train far from the line mostly met another in a different place than it really did.",
        across="lateness in the record",
        measured="lateness in the replay",
        series=[same, dots],
    )


def _days(times: pd.DataFrame, is_replayed: bool) -> Iterator[TrainGraph]:
    dates = list(dict.fromkeys(times["date"]))
    shown = dates[: max(1, min(_MOST_DAYS, _MOST_POINTS * len(dates) // max(1, len(times))))]
    note = "Black lines join the times of the record. Blue ones are "
    note += (
        "the same day replayed." if is_replayed else "a random day of the model; --replay runs the same day instead."
    )
    note += f" Only the first {len(shown)} of {len(dates)} days are drawn." if is_replayed and shown != dates else ""
    for date in shown:
        day = times[times["date"] == date]
        lines = [
            TrainLine(
                train=str(train),
                group=group,
                passings=[Passing(section, 0.5, time) for section, time in calls[["section", column]].values],
            )
            for group, column in (("record", "observed"), ("model", "simulated"))
            for train, calls in day.dropna(subset=column).groupby("train", sort=False)
        ]
        title = "Observed and simulated trains"
        yield TrainGraph(name="days", title=title, view=date, note=note, lines=lines, hours_shown=_HOURS_SHOWN)


def charts_of(found: Validation) -> Iterator[AnyChart]:
    yield _distributions(found.lateness)
    yield from (_by_place(found, measure) for measure in MEASURES)
    yield from _days(found.times, found.trains is not None)
    if found.trains is not None:
        yield _train_by_train(found.trains)
