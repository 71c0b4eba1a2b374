"""The finding of `capacity`."""

import pandas as pd

from ...experiments.measuring.intervals import Interval
from ...experiments.searching.use import SectionUse, StretchUse, Use
from ...results.rounding import figure
from ..shared import limits
from ..shared.amounts import amount
from ..shared.assumptions import of_the_timetable
from ..shared.results import Results
from .capacity import Capacity

_CONGESTED = 0.95


def stretch_table(use: Use) -> pd.DataFrame:
    return pd.DataFrame([stretch[:-1] for stretch in use.stretches], columns=StretchUse._fields[:-1])


def sentences(found: Capacity) -> str:
    base, most, limit = found.option.scenario, found.most, found.limit
    if not found.use.stretches:
        return "No finished run used a section with limited tracks, so there is no bottleneck."
    what, fullest = "trips a day" if base.trips else "trains a day", found.use.stretches[0]

    def shown(gain: Interval) -> str:
        return f"{figure(gain.mean)} {what}"

    if limit is not None and most is not None:
        said = f"{limits.sentences(limit, 'bottleneck', most.trains_a_day, shown)} The fullest place is"
    else:
        said = "No extra track was tried, so the bottleneck is judged only by how full each place is. It is"
    name = fullest.first
    if fullest.first != fullest.last:
        name = (
            f"the stretch from {fullest.first} to {fullest.last}, "
            f"in which trains spend longest in {fullest.sections[0]}"
        )
    said += (
        f" {name}. Under {found.option.policy.label} it carries {figure(fullest.trains_a_day)} trains a day. That is "
        f"{fullest.used:.0f}% of the {figure(fullest.capacity_a_day or float('nan'))} that it could carry if trains "
        "came in the same order with no gaps."
    )
    if most is not None and found.kept_up is not None:
        is_last = most.traffic == max(level.traffic for level in found.levels)
        mix = "with enough consists" if base.trips else "with today's mix of trains"
        said += (
            f" The whole line sustains {'at least' if is_last else 'about'} {figure(most.trains_a_day)} {what} {mix}. "
            f"At that traffic, a train is delayed by {amount(most.delay.mean, 'total_delay', base)} on average."
        )
        if base.trips and (fullest_fleet := max(found.levels)).trains_a_day < _CONGESTED * most.trains_a_day:
            said += (
                f" More consists than that get in each other's way. With {fullest_fleet.traffic:.2g} times today's "
                f"consists it carries only {figure(fullest_fleet.trains_a_day)} {what}, "
                "and the changes were tried there."
            )
        if base.chain:
            said += (
                " This study is of the railway alone, and leaves out the mines' production, "
                "the stockpiles and the ships. "
                "More track may therefore add no tonnes. Use throughput to find the limit of the whole chain."
            )
        elif base.trips:
            said += " With today's consists, the limit may be the fleet instead. Use throughput to find out."
        said += of_the_timetable(found.kept_up)
    return said


def results(found: Capacity) -> Results:
    option, sections = (
        found.option,
        sorted(found.use.sections.values(), key=lambda use: use.section != found.bottleneck),
    )
    facts = {"study": "capacity", "name": option.scenario.name, "dispatcher": option.policy.label}
    facts |= {"replications": len(found.runs), "bottleneck": found.bottleneck}
    facts |= {"sustained_a_day": found.most and found.most.trains_a_day}
    tables = {"sections": pd.DataFrame(sections, columns=SectionUse._fields)}
    if found.use.stretches:
        levels = [(level.traffic, level.trains_a_day, *level.delay[:3], level.is_sustained) for level in found.levels]
        columns = ["traffic", "trains_a_day", "delay", "delay_low", "delay_high", "sustained"]
        tables = {"stretches": stretch_table(found.use), **tables, "traffic": pd.DataFrame(levels, columns=columns)}
        tables["limits"] = limits.table(found.limit, "trains_a_day", 2)
    return Results(tables, facts, found.runs)
