"""How full each section is, and which one holds the railway back."""

from collections import Counter

import pandas as pd

from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ..results.wording import amount, figure
from . import study as shared
from .runner import Option, Runner
from .settings import Settings, with_settings
from .study import Study

DEFAULT_REPLICATIONS = 10
_COLUMNS = ["section", "tracks", "trains_a_day", "capacity_a_day", "used", "occupied", "delay_caused"]


@with_settings
def capacity(
    source: Source | Scenario,
    dispatcher: AnyDispatcher | None = None,
    *,
    settings: Settings,
) -> Study:
    """Each section's theoretical capacity and use, the bottleneck first.

    The capacity is the trains a day, of the present mix, that its tracks would pass if none ever waited on them.
    """
    base, replications = load(source), settings.replications or DEFAULT_REPLICATIONS
    option = Option(base.name, base, Recipe.of(dispatcher, base))
    runner = Runner(base, shared.measuring(base, settings.warm_up)._replace(by_section=True), settings)
    runs = runner.runs([option], range(replications))[0]
    finished = [run["sections"] for run in runs if "sections" in run]
    day = base.problem.units(1440 * base.ticks_per_minute)
    rows = []
    for section, tracks in Counter(r.section for r in base.problem.resources if not r.unlimited).items():
        total: Counter[str] = Counter()
        for run in finished:
            total.update(run[section])
        if total["trains"] and total["span"]:
            most = tracks * day * total["trains"] / total["needed"] if total["needed"] else None
            shares = (100 * total[key] / (tracks * total["span"]) for key in ("needed", "held"))
            rows.append(
                (
                    section,
                    tracks,
                    day * total["trains"] / total["span"],
                    most,
                    *shares,
                    total["delay_caused"] / len(finished),
                )
            )
    table = pd.DataFrame(rows, columns=_COLUMNS).round(6)
    # A queue forms before the first section of a busy line, so delay alone would name the wrong one.
    pressure = table["used"] * (1 + table["delay_caused"] / max(1e-9, table["delay_caused"].sum()))
    table = table.loc[pressure.sort_values(ascending=False, kind="stable").index].reset_index(drop=True)
    facts = {"study": "capacity", "name": base.name, "dispatcher": option.policy.label, "replications": replications}
    facts["bottleneck"] = table["section"][0] if rows else None
    return shared.conclude(runner, _finding(table, base), {"sections": table}, facts, runs)


def _finding(table: pd.DataFrame, base: Scenario) -> str:
    if table.empty:
        return "No finished run used a section with limited tracks, so there is no bottleneck."
    first = table.iloc[0]
    finding = (
        f"The bottleneck is {first['section']}. It passes {figure(first['trains_a_day'])} trains a day, "
        f"{first['used']:.0f}% of its theoretical capacity, is occupied {first['occupied']:.0f}% of the time, and "
        f"trains wait {amount(first['delay_caused'], 'total_delay', base)} a run to enter it."
    )
    return finding + (f" Next is {table['section'][1]}, at {table['used'][1]:.0f}%." if len(table) > 1 else "")
