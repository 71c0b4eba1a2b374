"""Charts of the coal chain: its stocks, the queue of ships, the berths, and why ships and consists waited."""

from collections import Counter
from itertools import accumulate
from typing import Any

import pandas as pd

from ....scenarios.chain.model import Store
from ....sim.record.chain import Call, Change
from ...results.outcome import Outcome
from ..style import BLUE, COLOURS, ORANGE, VERMILION, Chart, Clock, Figure, bars, how_many, layout, rows_axis, text

_MOST_LINES, _MOST_BERTHS = len(COLOURS), 40


def _line(name: str, points: list[tuple[int, float]], clock: Clock, number: int, **style: str) -> dict[str, Any]:
    return {
        "type": "scatter", "mode": "lines", "name": text(name), "x": [clock.x(time) for time, _ in points],
        "y": [value for _, value in points], "line": {"color": COLOURS[number], **style},
    }  # fmt: skip


def _levels(stores: dict[str, tuple[Store, list[Change]]], ends: dict[str, int], end: int, clock: Clock) -> Figure:
    data = []
    for number, (name, (store, changes)) in enumerate(list(stores.items())[:_MOST_LINES]):
        levels = [(change.time, (change.stock or 0) - before) for change in changes for before in (change.amount, 0)]
        points = [(0, store.stock), *levels]
        points.append((end, ends.get(name, points[-1][1])))
        data.append(_line(name, [(time, level / 1000) for time, level in points], clock, number))
        if store.capacity is not None:
            brim = [(time, store.capacity / 1000) for time in (0, end)]
            data.append(_line(f"{name}: full", brim, clock, number, dash="dot") | {"showlegend": False})
    tonnes = {"title": "tonnes", "tickformat": ",", "rangemode": "tozero"}
    return {"data": data, "layout": layout(clock.axis(0, end), tonnes, showlegend=True)}


def stocks(result: Outcome) -> Chart | None:
    chain, record = result.internal.scenario.chain, result.internal.record.chain
    if chain is None or record is None:
        return None
    at_ports, at_mines = [], []
    for change in record.changes:
        (at_ports if change.by_ship or change.amount > 0 else at_mines).append(change)
    piles = {
        f"{product} at {port}": (
            store,
            [change for change in at_ports if (change.place, change.product) == (port, product)],
        )
        for (port, product), store in chain.piles().items()
    }
    mines = {
        name: (mine.store, [change for change in at_mines if change.place == name])
        for name, mine in chain.mines.items()
        if mine.rate
    }
    left, clock = {name: output.left for name, output in record.outputs.items()}, Clock(result.internal.scenario)
    figures = {"at the ports": _levels(piles, {}, record.end, clock)} if piles else {}
    figures |= {"at the mines": _levels(mines, left, record.end, clock)} if mines else {}
    note = "A dotted line is the most that a stock holds. A pile includes the cargo of ships that are loading."
    note += " A mine's stock is drawn straight from one train to the next." * bool(mines)
    note += how_many(_MOST_LINES, max(len(piles), len(mines)), "stocks")
    return Chart("Stocks", note, figures) if figures else None


def ship_queue(result: Outcome) -> Chart | None:
    record, clock = result.internal.record.chain, Clock(result.internal.scenario)
    if record is None or not record.calls:
        return None
    steps: dict[str, Counter[int]] = {}
    for call in record.calls:
        changes = steps.setdefault(call.ship.port, Counter({0: 0, record.end: 0}))
        changes[call.arrive] += 1
        changes[call.berthed or 0] -= call.berthed is not None
    data = []
    for number, (port, changes) in enumerate(list(steps.items())[:_MOST_LINES]):
        times = sorted(changes)
        waiting: list[tuple[int, float]] = list(zip(times, accumulate(changes[time] for time in times), strict=True))
        data.append(_line(port, waiting, clock, number, shape="hv"))
    whole_numbers = {"dtick": 1} if max(max(trace["y"]) for trace in data) < 10 else {}
    ships = {"title": "ships at anchor", "rangemode": "tozero"} | whole_numbers
    figure = {"data": data, "layout": layout(clock.axis(0, record.end), ships, 280, showlegend=len(data) > 1)}
    return Chart("The queue of ships", how_many(len(data), len(steps), "ports").strip(), {"": figure})


def berths(result: Outcome) -> Chart | None:
    chain, record = result.internal.scenario.chain, result.internal.record.chain
    if chain is None or record is None or not any(call.left for call in record.calls):
        return None
    every = [(name, n) for name, port in chain.ports.items() for n in range(port.berths)]
    rows, clock = {berth: row for row, berth in enumerate(every[:_MOST_BERTHS])}, Clock(result.internal.scenario)
    calls: dict[str, Call] = {call.ship.name: call for call in record.calls if (call.ship.port, call.berth) in rows}
    row_of = {name: rows[call.ship.port, call.berth or 0] for name, call in calls.items()}
    spans = {
        ("a ship", BLUE): [(row_of[name], call.berthed or 0, call.left or 0, name) for name, call in calls.items()],
        ("maintenance", ORANGE): [
            (row, max(0, start), min(end, record.end), window.name)
            for (port, n), row in rows.items()
            for window in chain.ports[port].maintenance[n]
            for start, end in window.when.spells(0, record.end)
        ],
        ("loading stopped by a failure", VERMILION): [
            (row_of[wait.who], wait.start, wait.start + wait.duration, wait.detail or "")
            for wait in record.ship_waits
            if wait.cause == "ship loader failure"
            and wait.who in calls
            and wait.start >= (calls[wait.who].berthed or 0)
        ],
    }
    data = [
        {
            "type": "scatter", "mode": "lines", "name": name, "line": {"color": colour, "width": 16},
            "x": [point for _, start, end, _ in bars for point in (clock.x(start), clock.x(end), None)],
            "y": [point for row, *_ in bars for point in (row, row, None)], "hoverinfo": "text",
            "hovertext": [
                f"{text(what)}: {clock.words(start)} to {clock.words(end)}"
                for _, start, end, what in bars
                for _ in range(3)
            ],
        }
        for (name, colour), bars in spans.items()
        if bars
    ]  # fmt: skip
    names = [f"{port} /{n + 1}" for port, n in rows]
    settings = layout(clock.axis(0, record.end), rows_axis(names), 130 + 28 * len(rows), showlegend=True)
    note = "Each row is a berth. Drag across the chart to zoom in." + how_many(len(rows), len(every), "berths")
    return Chart("The berths", note, {"": {"data": data, "layout": settings}})


def waits(result: Outcome) -> Chart | None:
    def by_cause(table: pd.DataFrame) -> Figure:
        hours = (table.groupby("cause")["duration"].sum() / 60).sort_values(ascending=False, kind="stable")
        return bars([str(name) for name in hours.index], {"hours": hours.tolist()}, "hours")

    if result.internal.record.chain is None:
        return None
    is_berthed = result.ship_waits["at_berth"].astype(bool)
    tables = {"ships": result.ship_waits[~is_berthed], "consists": result.idle}
    tables["loading that stopped"] = result.ship_waits[is_berthed]
    figures = {name: by_cause(table) for name, table in tables.items() if not table.empty}
    note = "The bars of the ships add up to their wait at anchor. They leave out loading that stopped at a berth. "
    note += "The time that a consist stands idle at its base does not count as delay."
    return Chart("Why ships and consists stood", note, figures) if figures else None
