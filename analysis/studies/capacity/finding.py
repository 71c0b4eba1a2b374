"""The finding of `capacity`."""

from collections.abc import Iterator

import pandas as pd

from ...experiments.searching.use import SectionUse
from ...findings.charts import AnyChart, Bar, Bars, Curve, NetworkMap, Point, Series
from ...findings.finding import Finding, Statement, Table, headline, says
from ...findings.quantity import MINUTES, NUMBER, PERCENT, Quantity, Unit
from ..shared import limits, stretches
from ..shared.amounts import listed
from ..shared.assumptions import of_the_timetable
from ..shared.results import Results
from .capacity import Capacity

_QUESTION, _NOUN = "How full is the railway?", "bottleneck"
_CONGESTED = 0.95
_TRAINS = Unit("trains a day")


def _traffic(found: Capacity) -> Unit:
    return Unit("trips a day") if found.option.scenario.trips else _TRAINS


def _binding(found: Capacity) -> list[str]:
    if found.limit is not None:
        return [relief.place for relief in found.limit.binding]
    return [found.bottleneck] if found.bottleneck else []


def _headline(found: Capacity) -> str:
    fullest, most = stretches.name_of(found.use.stretches[0]), found.most
    verdicts = [f"the fullest place is {fullest}, at {PERCENT(found.use.stretches[0].used)} of its capacity"]
    if most is None:
        return headline(f"T{verdicts[0][1:]}.")
    verdicts = limits.verdicts(found.limit, _NOUN) if found.limit else verdicts
    about = "at least" if most.traffic == max(level.traffic for level in found.levels) else "about"
    mix = "with enough consists" if found.option.scenario.trips else "with today's mix of trains"
    sustains = f"The line sustains {about} {_traffic(found)(most.trains_a_day)} {mix}"
    return headline(*(f"{sustains}, and {verdict}." for verdict in verdicts), f"{sustains}.")


def _evidence(found: Capacity) -> Iterator[Statement]:
    fullest, most, unit = found.use.stretches[0], found.most, _traffic(found)
    if found.limit is not None and most is not None:
        yield from limits.evidence(found.limit, _NOUN, most.trains_a_day, unit)
    name = fullest.first
    if fullest.first != fullest.last:
        name = f"the stretch from {stretches.name_of(fullest)}, in which trains spend longest in {fullest.sections[0]}"
    today, used, room = _TRAINS(fullest.trains_a_day), PERCENT(fullest.used), _TRAINS(fullest.capacity_a_day)
    yield says(
        f"The fullest place is {name}. Under {found.option.policy.label} it carries {today} today. That is {used} of "
        f"the {room.digits} that it could carry if trains came in the same order with no gaps.",
        sections=fullest.sections,
        today=today,
        used=used,
        capacity=room,
    )
    if most is None:
        return
    delay = MINUTES(most.delay)
    yield says(f"At the most traffic, a train is delayed by {delay:interval} on average.", delay=delay)
    if found.option.scenario.trips and (largest := max(found.levels)).trains_a_day < _CONGESTED * most.trains_a_day:
        carried = unit(largest.trains_a_day)
        yield says(
            f"More consists than that get in each other's way. With {NUMBER(largest.traffic)} times today's consists "
            f"it carries only {carried}, and the changes were tried there.",
            carried=carried,
        )


def _doubts(found: Capacity) -> Iterator[Statement]:
    base = found.option.scenario
    if found.limit is None or found.most is None:
        yield says("No extra track was tried, so the bottleneck is judged only by how full each place is.")
    yield from limits.doubts(found.limit, _NOUN)
    if found.most is not None and base.chain:
        yield says(
            "This study is of the railway alone, and leaves out the mines' production, the stockpiles and the ships. "
            "More track may therefore add no tonnes. Use throughput to find the limit of the whole chain."
        )
    elif found.most is not None and base.trips:
        yield says("With today's consists, the limit may be the fleet instead. Use throughput to find out.")


def _by_traffic(found: Capacity) -> tuple[Table, Curve]:
    unit, title = _traffic(found), "Delay against traffic"
    table = Table(
        title=title,
        columns=[
            f"times today's {'consists' if found.option.scenario.trips else 'trains'}",
            unit.name,
            "mean delay",
            "keeps up",
        ],
        rows=[
            [
                NUMBER(level.traffic),
                unit(level.trains_a_day),
                MINUTES(level.delay),
                "yes" if level.is_sustained else "no",
            ]
            for level in found.levels
        ],
        is_whole=True,
        repeats_a_chart=True,
    )
    points = [
        Point(x=unit(level.trains_a_day), y=MINUTES(level.delay), is_marked=not level.is_sustained)
        for level in found.levels
    ]
    return table, Curve(
        name="curve",
        title=title,
        across=unit.name,
        measured="mean delay",
        series=[Series(name="mean delay", points=points)],
        marked_are="traffic at which the queues keep growing, so that the delay depends on the length of the run",
    )


def _network(found: Capacity) -> NetworkMap:
    """A halt may split a stretch, whose sections then each look less full than it is."""
    binding, use = _binding(found), found.use
    named = "bottleneck" if found.limit else "fullest"
    return NetworkMap(
        name="places",
        title="The network",
        note="Each section has the colour of its whole stretch between passing places.",
        measured="use of capacity",
        values={name: PERCENT(one.used) for name, one in use.sections.items()}
        | {name: PERCENT(one.used) for one in use.stretches for name in one.sections},
        marked={
            f"{named}: {stretches.name_of(one)}": one.sections
            for one in use.stretches
            if any(name in binding for name in one.sections)
        },
    )


def _sections(found: Capacity) -> Iterator[Bars]:
    for view, column in (("needed if no train had to wait", "used"), ("occupied, with the waits", "occupied")):
        uses = sorted(found.use.sections.values(), key=lambda use: -getattr(use, column))
        yield Bars(
            name="capacity_used",
            title="Use of each section by itself",
            view=view,
            measured=f"time {view}",
            rows=[Bar(name=use.section, value=PERCENT(getattr(use, column))) for use in uses],
        )


def finding_of(found: Capacity) -> Finding:
    if not found.use.stretches:
        answer = "No finished run used a section with limited tracks, so there is no bottleneck."
        return Finding(question=_QUESTION, headline=answer)
    by_stretch = stretches.chart(found.use, _binding(found), _NOUN if found.limit else "fullest")
    rows = [
        [stretches.name_of(one), _TRAINS(one.trains_a_day), _TRAINS(one.capacity_a_day), PERCENT(one.used)]
        for one in found.use.stretches
    ]
    columns, marked = (
        ["stretch", "today", "capacity", "used"],
        [n for n, row in enumerate(by_stretch.rows) if row.is_marked],
    )
    tables = [
        Table(title="Stretches between passing places", columns=columns, rows=rows, marked=marked, repeats_a_chart=True)
    ]
    charts: list[AnyChart] = [by_stretch]
    if found.option.scenario.network:
        charts.append(_network(found))
    figures = dict[str, Quantity | str]({"sustained": _traffic(found)(found.most.trains_a_day)} if found.most else {})
    shown = [limits.shown(found.limit, _NOUN, _traffic(found))] if found.limit else []
    for table, chart in [*shown, *([_by_traffic(found)] if found.levels else [])]:
        tables.append(table)
        charts.append(chart)
    if names := limits.names_in(found.limit):
        figures[_NOUN] = listed(names, 3)
    return Finding(
        question=_QUESTION,
        headline=_headline(found),
        figures=figures | {"use of the fullest stretch": PERCENT(found.use.stretches[0].used)},
        evidence=list(_evidence(found)),
        assumptions=list(of_the_timetable(found.kept_up)) if found.most and found.kept_up else [],
        doubts=list(_doubts(found)),
        tables=tables,
        charts=[*charts, *_sections(found)],
    )


def results_of(found: Capacity) -> Results:
    option, sections = (
        found.option,
        sorted(found.use.sections.values(), key=lambda use: use.section != found.bottleneck),
    )
    facts = {"dispatcher": option.policy.label}
    facts |= {"replications": len(found.runs), "bottleneck": found.bottleneck}
    facts |= {"sustained_a_day": found.most and found.most.trains_a_day}
    tables = {"sections": pd.DataFrame(sections, columns=SectionUse._fields)}
    if found.use.stretches:
        levels = [(level.traffic, level.trains_a_day, *level.delay[:3], level.is_sustained) for level in found.levels]
        columns = ["traffic", "trains_a_day", "delay", "delay_low", "delay_high", "sustained"]
        tables = {"stretches": stretches.table(found.use), **tables, "traffic": pd.DataFrame(levels, columns=columns)}
        tables["limits"] = limits.table(found.limit, "trains_a_day", 2)
    return Results(tables, facts, found.runs)
