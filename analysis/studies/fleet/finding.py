"""The findings of `fleet`."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ....scenarios.formats.wording import counted
from ....scenarios.scenario import Scenario
from ....scenarios.variants import edits_for_value
from ...experiments.measuring.measures import measure_named
from ...findings.charts import Curve, Point, Series
from ...findings.finding import ChosenChange, Finding, Statement, Table, headline, says
from ...findings.quantity import MINUTES, NUMBER, PERCENT, Quantity, Unit
from ..shared.amounts import as_percentage, duration, percent, scaled, unit_for, words
from ..shared.assumptions import of_the_demand, of_the_timetable
from ..shared.results import Results, with_ends
from .fleet_goal import FleetGoal
from .fleet_size import FleetSize

_BySize = Mapping[int, Quantity]
_TITLE = "Against the size of the fleet"


def _shown(columns: Mapping[str, _BySize], enough: int | None, wanted: Mapping[str, Quantity]) -> dict[str, Any]:
    """A table and a curve of each column. `wanted` has the value that some of them must reach."""
    sizes, curves = sorted(next(iter(columns.values()))), []
    for measured, by_size in columns.items():
        points = [Point(x=NUMBER(size), y=by_size[size], is_marked=size == enough) for size in sizes]
        series = [Series(name=measured, points=points)]
        if measured in wanted:
            ends = [Point(x=NUMBER(size), y=wanted[measured]) for size in (sizes[0], sizes[-1])]
            series.insert(0, Series(name="wanted", points=ends, style="dashes"))
        curves.append(
            Curve(
                name="curve",
                title=_TITLE,
                view=measured,
                note="A consist is one set of locomotives and wagons.",
                across="consists",
                measured=measured,
                series=series,
                marked_are="the fewest that are enough",
            )
        )
    rows = [[NUMBER(size), *(by_size[size] for by_size in columns.values())] for size in sizes]
    marked = [sizes.index(enough)] if enough else []
    table = Table(
        title="Each size that was tried", columns=["consists", *columns], rows=rows, marked=marked, is_whole=True
    )
    return {"tables": [table], "charts": curves}


def _as_change(base: Scenario, fleet: int, size: int | None) -> dict[str, Any]:
    name, today = base.fleets[fleet].name, base.fleets[fleet].size
    figures = {"consists today": NUMBER(today)}
    if size is None:
        return {"figures": figures}
    found: dict[str, Any] = {"figures": {"consists needed": NUMBER(size)} | figures}
    if size != today:
        found["changes"] = [ChosenChange(name=f"{counted(size, 'consist')} for {name}")]
        found["edits"] = [edit.written for edit in edits_for_value(base, f"fleets.{name}.size", size)]
    return found


def _stopped_helping(is_complete: bool) -> Iterator[Statement]:
    if is_complete:
        yield says("More consists have stopped helping.")


def for_the_demand(found: FleetSize) -> Finding:
    spec, enough, sizes = found.base.fleets[found.fleet], found.enough, found.sizes
    goal = f"meet the demand of the fleet {spec.name} with a chance of {percent(found.confidence)}"
    if not found.has_deadline:
        goal = f"keep up with {'the demand of' if spec.runs_its_demand else 'the ships for'} the fleet {spec.name}"
    periods, within = (1, "") if found.has_deadline else (spec.periods, f" in {duration(spec.period)}")
    unit = Unit("t").for_amounts([found.demand / periods, *(size.tonnes.mean / periods for size in sizes)])
    tonnes = {s.size: unit(scaled(s.tonnes, 1 / periods)) for s in sizes}
    chances, demand = {s.size: PERCENT(as_percentage(s.chance)) for s in sizes}, unit.exactly(found.demand / periods)

    def gives(size: int) -> Statement:
        lead, data = f"With {counted(size, 'consist')}", {"size": size, "tonnes": tonnes[size], "chance": chances[size]}
        if found.has_deadline:
            return says(f"{lead}, the chance of meeting it is {chances[size]:interval}.", **data)
        return says(f"{lead} and unlimited demand, it sustains {tonnes[size]:interval}{within}.", **data)

    if enough is None:
        best = max(sizes, key=lambda size: (size.chance.mean, size.tonnes.mean)).size
        answer = f"No number of consists up to {sizes[-1].size} can {goal}."
        evidence = [says(f"The best size is {best}, which delivers {tonnes[best]}{within}.", size=best), gives(best)]
        evidence += _stopped_helping(found.is_complete)
    else:
        answer = f"The fewest consists that {goal} is {enough.size}."
        evidence = [gives(size.size) for size in (enough, found.one_fewer) if size]
    evidence.append(says(f"The demand is {demand}{within}.", demand=demand))
    assumptions, hauled = [], "delivered in time" if found.has_deadline else f"sustained{within}"
    columns = {"chance of meeting the demand": chances} if found.has_deadline else {}
    columns |= {hauled: tonnes, "mean cycle": {size.size: MINUTES(size.cycle_time) for size in sizes}}
    wanted = {"chance of meeting the demand": PERCENT.exactly(100 * found.confidence), hauled: demand}
    if not found.has_deadline:
        assumptions = [says("A fleet keeps up if its backlog of trips does not grow in the long run.")]
        assumptions += [*of_the_timetable(found.base), *of_the_demand(found.base)]
    unsure = says("The runs cannot rule out that one consist more or fewer is right. Add replications.")
    return Finding(
        question=f"How many consists does the fleet {spec.name} need?",
        headline=headline(answer),
        evidence=evidence,
        assumptions=assumptions,
        doubts=[] if found.is_sure else [unsure],
        settings={"confidence": percent(found.confidence)},
        **_shown(columns, enough and enough.size, wanted),
        **_as_change(found.base, found.fleet, enough and enough.size),
    )


def demand_results(found: FleetSize) -> Results:
    facts = {"dispatcher": found.policy.label}
    facts |= {"fleet": found.base.fleets[found.fleet].name, "confidence": found.confidence}
    facts |= {"replications": len((found.enough or found.sizes[-1]).runs), "size": found.enough and found.enough.size}
    rows = [
        {"size": size.size, **with_ends("chance", size.chance), **with_ends("tonnes", size.tonnes)}
        | with_ends("cycle_time", size.cycle_time)
        for size in found.sizes
    ]
    return Results({"sizes": pd.DataFrame(rows)}, facts, [run for size in found.sizes for run in size.runs])


def for_the_goal(found: FleetGoal) -> Finding:
    (measure, target, confidence), enough = found.goal, found.enough
    fleet, mean_of = found.base.fleets[found.fleet].name, f"mean {words(measure)}"
    unit = unit_for(measure, found.base, [target, *(found.mean(size).mean for size in found.runs)])
    means = {size: unit(found.mean(size)) for size in found.runs}
    columns, wanted = {mean_of: means}, {}
    if target is None:
        goal = f"come within {unit(found.tolerance)} of the best {mean_of}"
    else:
        side, wanted = "at least" if measure_named(measure).sign > 0 else "at most", {mean_of: unit.exactly(target)}
        goal = f"keep the {words(measure)} {side} {wanted[mean_of]} with a chance of {percent(confidence)}"
        columns["chance of the target"] = {size: PERCENT(as_percentage(found.chance(size))) for size in found.runs}
    columns["mean cycle"] = {size: MINUTES(found.mean(size, "cycle_time")) for size in found.runs}

    def gives(size: int) -> Statement:
        text = f"With {counted(size, 'consist')}, the {mean_of} is {means[size]:interval}"
        chance = "" if target is None else f", and the chance of the target is {columns['chance of the target'][size]}"
        return says(f"{text}{chance}.", size=size, mean=means[size])

    if enough is None:
        answer = f"With up to {counted(max(found.runs), 'consist')} the fleet {fleet} cannot {goal}."
        evidence = [gives(found.best), *_stopped_helping(found.is_complete)]
    else:
        answer = f"The fewest consists of the fleet {fleet} that {goal} is {enough}."
        sizes = dict.fromkeys([enough, enough - 1, found.best if target is None else enough])
        evidence = [gives(size) for size in sizes if size in found.runs]
    return Finding(
        question=f"How many consists does the fleet {fleet} need, by {words(measure)}?",
        headline=headline(answer),
        evidence=evidence,
        settings={"target": str(wanted[mean_of]), "confidence": percent(confidence)} if wanted else {},
        **_shown(columns, enough, wanted),
        **_as_change(found.base, found.fleet, enough),
    )


def goal_results(found: FleetGoal) -> Results:
    measure, rows = found.goal.measure, []
    for size in sorted(found.runs):
        rows.append({"size": size} | with_ends(measure, found.mean(size)))
        rows[-1] |= with_ends("cycle_time", found.mean(size, "cycle_time"))
        rows[-1] |= {} if found.goal.target is None else with_ends("chance", found.chance(size))
    facts = {"dispatcher": found.policy.label}
    facts |= {"fleet": found.base.fleets[found.fleet].name, "replications": len(found.runs[found.best])}
    facts |= found.goal._asdict() | {"size": found.enough}
    return Results({"sizes": pd.DataFrame(rows)}, facts, [run for runs in found.runs.values() for run in runs])
