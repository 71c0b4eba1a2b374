"""The tables and the summary of `forecast`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import TICKS_PER_MINUTE, clock
from ....sim.codes import CLOSURE, CONNECTION, CREW, FAILURE, MEET, TERMINAL_QUEUE
from ...experiments.measuring.from_now import Wait
from ...experiments.measuring.measures import has_ships
from ...experiments.measuring.samples import finished
from ...experiments.running.outcome import Outcome
from ..compare.results import results_of as comparison_results
from ..shared.results import Results, plain
from .forecast import Forecast

_PERCENTILES = ["p10", "p50", "p90"]


def time_at(ticks: float) -> str:
    return clock(ticks / TICKS_PER_MINUTE)


def _order(wait: Wait, base: Scenario) -> str:
    assert base.network is not None
    elsewhere = "" if wait.passes_at in (None, wait.section) else f" at {wait.passes_at}"
    why = {
        MEET: f"to meet {wait.other}{elsewhere}",
        TERMINAL_QUEUE: f"until {wait.other} has left the terminal ahead",
        CONNECTION: f"for its connection from {wait.other}",
        CLOSURE: "until the line ahead is open",
        FAILURE: "until the track ahead is repaired",
        CREW: "for a relief crew",
    }.get(wait.cause, f"to follow {wait.other}" if wait.other else "for its planned time")
    place = "on" if base.network.sections[wait.section].kind == "track" else "at"
    return f"Hold {wait.train} {place} {wait.section} {why}. It should go on at about {time_at(wait.end)}."


def _spreads(rows: Iterable[Sequence[Any]], columns: list[str], count: int) -> pd.DataFrame:
    """Each row is a key and then a time. `chance` is the share of the runs that have that key."""
    times: dict[tuple[Any, ...], list[int]] = {}
    for *key, time in rows:
        times.setdefault(tuple(key), []).append(time)
    spreads = [
        (*key, *(np.percentile(sample, (10, 50, 90)) / TICKS_PER_MINUTE).round(6), round(len(sample) / count, 3))
        for key, sample in times.items()
    ]
    return pd.DataFrame(spreads, columns=[*columns, *_PERCENTILES, "chance"])


def _steps(runs: Sequence[Outcome]) -> Iterator[tuple[str, int, str, int]]:
    """Of the runs in which each train takes its most common route."""
    routes = Counter((name, *(step[0] for step in path)) for run in runs for name, path in run.paths.items())
    usual = {route[0]: route for route, _ in routes.most_common()[::-1]}
    for run in runs:
        for name, path in run.paths.items():
            if (name, *(step[0] for step in path)) == usual[name]:
                yield from ((name, number, *step) for number, step in enumerate(path, start=1))


def tables_of(found: Forecast) -> dict[str, pd.DataFrame]:
    base, runs = found.option.scenario, finished(found.runs)
    holds = Counter(hold for run in runs for hold in set(map(tuple, run.holds)))
    orders = [
        (
            wait.start / TICKS_PER_MINUTE,
            *wait[:2],
            _order(wait, base),
            wait.other,
            wait.end / TICKS_PER_MINUTE,
            round(holds[wait[:3]] / max(1, len(runs)), 3),
            wait.passes_at,
        )
        for wait in found.orders
    ]
    arrivals = _spreads((row for run in runs for row in run.arrivals), ["train", "section"], len(runs))
    tables = {
        "arrivals": arrivals.sort_values("p50", kind="stable", ignore_index=True),
        "orders": pd.DataFrame(
            orders, columns=["time", "train", "section", "order", "for", "until", "chance", "passes_at"]
        ).round(6),
        "paths": _spreads(_steps(runs), ["train", "step", "section"], len(runs)),
    }
    if base.chain and base.chain.ships:
        tables["ships"] = _spreads((row for run in runs for row in run.ships), ["ship", "port"], len(runs))
    return tables


def results_of(found: Forecast) -> Results:
    base, tables = found.option.scenario, tables_of(found)
    normal, lost = found.back_to_normal, found.change("tonnes", -1)
    facts: dict[str, Any] = {"now": base.starts / TICKS_PER_MINUTE}
    facts |= {"dispatcher": found.option.label, "replications": len(found.runs), "stoppages": list(found.stoppages)}
    for key, field in (("", "median"), ("_p10", "early"), ("_p90", "late")):
        facts[f"back_to_normal{key}"] = normal and getattr(normal, field) / TICKS_PER_MINUTE
    facts |= plain({"delay_added": found.change("total_delay").mean})
    if has_ships(base):
        more = found.change("demurrage")
        facts |= plain(
            {"demurrage_added": more.mean, "demurrage_added_low": more.low, "demurrage_added_high": more.high}
        )
    if base.fleets:
        facts |= plain({"tonnes_lost": lost.mean, "tonnes_lost_low": lost.low, "tonnes_lost_high": lost.high})
        facts |= plain({"tonnes": found.comparison.mean(found.chosen, "tonnes").mean})
    if len(found.comparison.options) > 1:
        compared = comparison_results(found.comparison)
        tables |= compared.tables
        facts |= {key: compared.facts[key] for key in ("best", "measure", "options", "rankings")}
    return Results(tables, facts, [run for option_runs in found.comparison.runs for run in option_runs])
