"""How full each stretch and section is, which one holds the railway back, and what the whole line sustains."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ..results.wording import amount, figure
from . import study as shared
from .evidence import is_overloaded, warn_if_misleading
from .runner import Option, Run, Runner
from .settings import Settings, with_settings
from .stretches import stretches
from .study import Study
from .traffic import against_traffic

DEFAULT_REPLICATIONS = 10
_SECTIONS = ["section", "tracks", "trains_a_day", "capacity_a_day", "used", "occupied", "delay_caused"]
_STRETCHES = ["first", "last", "capacity_a_day", "trains_a_day", "used", "section"]


@with_settings
def capacity(source: Source | Scenario, dispatcher: AnyDispatcher | None = None, *, settings: Settings) -> Study:
    """The capacity and use of each stretch between passing places, the bottleneck first, and delay against traffic."""
    base, replications = load(source), settings.replications or DEFAULT_REPLICATIONS
    option = Option(base.name, base, Recipe.of(dispatcher, base))
    runner = Runner(base, shared.measuring(base, settings)[0]._replace(by_section=True), settings)
    runs = runner.runs([option], range(replications))[0]
    warn_if_misleading(runner, option, runs, "total_delay")
    by_stretch, by_section = stretch_table(base, runs), _section_table(base, runs)
    facts = {"study": "capacity", "name": base.name, "dispatcher": option.policy.label, "replications": replications}
    if by_stretch.empty:
        finding = "No finished run used a section with limited tracks, so there is no bottleneck."
        return shared.conclude(runner, finding, {"sections": by_section}, facts | {"bottleneck": None}, runs)
    fullest = by_stretch.iloc[0]
    order = by_section.assign(other=by_section["section"] != fullest["section"], spare=-by_section["used"])
    by_section = by_section.loc[order.sort_values(["other", "spare"], kind="stable").index].reset_index(drop=True)
    curve = against_traffic(runner, option, fullest["used"] * (1.5 if is_overloaded(runs) else 1))
    sustained = curve[curve["sustained"].astype(bool)].sort_values("trains_a_day").tail(1).to_dict("records")
    facts |= {"bottleneck": fullest["section"], "sustained_a_day": sustained[0]["trains_a_day"] if sustained else None}
    finding = _finding(by_stretch, option.policy.label)
    for most in sustained:
        what = "trips a day with enough consists" if base.trips else "trains a day in today's mix"
        bound = "at least" if most["traffic"] == curve["traffic"].max() else "about"
        finding += (
            f" The whole line sustains {bound} {figure(most['trains_a_day'])} {what}, "
            f"but each then loses {amount(most['delay'], 'total_delay', base)}."
        )
    tables = {"stretches": by_stretch.drop(columns="section"), "sections": by_section, "traffic": curve}
    return shared.conclude(runner, finding, tables, facts, runs)


def _totals(runs: Sequence[Run], kind: str, key: str | int) -> Counter[str]:
    total: Counter[str] = Counter()
    for run in runs:
        total.update(run[kind][key] if kind in run else {})
    return total


def stretch_table(base: Scenario, runs: Sequence[Run]) -> pd.DataFrame:
    """The fullest first. `section` is the one of each that its trains need longest."""
    day, rows = base.problem.units(1440 * base.ticks_per_minute), []
    for number, names in enumerate(stretches(base)):
        total = _totals(runs, "stretches", number)
        if total["trains"] and total["span"]:
            most = day * total["trains"] / total["compressed"] if total["compressed"] else None
            section = max(names, key=lambda name: _totals(runs, "sections", name)["needed"])
            rows.append(
                (
                    names[0],
                    names[-1],
                    most,
                    day * total["trains"] / total["span"],
                    100 * total["compressed"] / total["span"],
                    section,
                )
            )
    return (
        pd.DataFrame(rows, columns=_STRETCHES)
        .round(6)
        .sort_values("used", ascending=False, kind="stable", ignore_index=True)
    )


def _section_table(base: Scenario, runs: Sequence[Run]) -> pd.DataFrame:
    day, rows = base.problem.units(1440 * base.ticks_per_minute), []
    finished = sum("sections" in run for run in runs)
    for section, own in base.problem.tracks_of().items():
        total, tracks = _totals(runs, "sections", section) if own else Counter(), len(own)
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
                    total["delay_caused"] / finished,
                )
            )
    return pd.DataFrame(rows, columns=_SECTIONS).round(6)


def _finding(table: pd.DataFrame, dispatcher: str) -> str:
    first, *rest = table.head(2).to_dict("records")
    names = [
        own["first"] if own["first"] == own["last"] else f"the stretch {own['first']} to {own['last']}"
        for own in (first, *rest)
    ]
    finding = f"The bottleneck is {names[0]}"
    finding += f", where trains need {first['section']} longest." if first["first"] != first["last"] else "."
    finding += (
        f" Under {dispatcher} it passes {figure(first['trains_a_day'])} trains a day, {first['used']:.0f}% of the "
        f"{figure(first['capacity_a_day'] or float('nan'))} that it could pass in that order of directions."
    )
    return finding + (f" Next is {names[1]}, at {rest[0]['used']:.0f}%." if rest else "")
