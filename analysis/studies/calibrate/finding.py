"""The finding of `calibrate`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.calibrating import WHERE, Calibration
from ...calibration.chance import ON_TIME, day_spread, oddest_day
from ...calibration.matching import MOST_POINTS_OFF, MOST_SHARE_OFF
from ...calibration.places import DEPARTURE, DWELL, RUNNING
from ...calibration.writing import commented
from ...findings.charts import Bar, Bars
from ...findings.finding import Finding, Statement, Table, headline, says
from ...findings.quantity import MINUTES, NUMBER, PERCENT
from ..shared.amounts import listed
from ..shared.results import Results

_FAILS = (
    f"The fitted model does not give the record's own lateness to within {MOST_SHARE_OFF:.0%} and its punctuality to "
    f"within {MOST_POINTS_OFF} points, so do not rely on it. Check the track and the timetable."
)
_LEAST_PULL, _LEAST_PULL_MINUTES = 0.25, 0.5
"""By how much one day must raise the mean lateness to be named."""
_PLACES = {DEPARTURE: "start from {0}", RUNNING: "{0} to {1}", DWELL: "stop at {0}"}


def _total(found: Calibration) -> float:
    return sum(found.everyday.values()) + sum(found.in_incidents.values())


def _how_close(found: Calibration) -> Iterator[Statement]:
    if (match := found.match) is None:
        return
    model, record = MINUTES(match.model.lateness), MINUTES(match.record.lateness)
    text = f"On these days the model's mean lateness is {model} and the record's is {record}."
    yield says(text, model=model, record=record)
    model, record = PERCENT(round(match.model.on_time)), PERCENT(round(match.record.on_time))
    text = f"In the model {model} of trains are within {ON_TIME} min, and in the record {record}."
    yield says(text, model=model, record=record)
    if any(factor != 1 for factor in match.factors):
        everyday, _, incidents = match.factors
        text = f"To come this close, the fit multiplied everyday delay by {everyday:g} and the rate of incidents by "
        yield says(f"{text}{incidents:g}.", factors=match.factors)
    if error := found.on_a_new_day:
        lateness, points = MINUTES(error.lateness), round(error.on_time)
        yield says(
            f"On a single new day, expect the model to be off by about {lateness} of mean lateness and {points} points "
            "of punctuality. That estimate comes from leaving out each day in turn.",
            lateness=lateness,
            points=points,
        )


def _one_odd_day(found: Calibration) -> Iterator[Statement]:
    if not day_spread(late := found.late):
        return
    day, *means = oddest_day(late)
    if np.nanmean(late) - means[1] > max(_LEAST_PULL_MINUTES, _LEAST_PULL * means[1]):
        date, (its_own, others) = str(found.observed.dates[day]), map(MINUTES, means)
        yield says(
            f"One day weighs heavily in the fit: mean lateness was {its_own} on {date}, and {others} on the other "
            "days. If such days are rarer than in this record, the model has too much delay. Add more days, or leave "
            "that one out to model an ordinary day.",
            date=date,
            its_own=its_own,
            others=others,
        )


def _doubts(found: Calibration) -> Iterator[Statement]:
    if found.match is None:
        yield says("The record has no arrival at a destination, so the fit could not be checked against its lateness.")
    elif not found.match.holds:
        yield says(_FAILS)
    yield from _one_odd_day(found)
    yield says("Check the fit with validate, on other days if you can.")


def _by_place(places: pd.DataFrame) -> Iterator[Bars]:
    rows = places.sort_values("everyday_delay", ascending=False, kind="stable").to_dict("records")
    names = [
        _PLACES[row["kind"]].format(row["from"], row["to"]) + (f", {row['class']}" if row["class"] else "")
        for row in rows
    ]
    for view, column in (("everyday primary delay", "everyday_delay"), ("waits seen", "waited")):
        yield Bars(
            name="places_of_delay",
            title="Where trains lose time",
            view=view,
            note="Everyday primary delay is fitted. Waits for other trains are left for the simulation to make.",
            measured=f"{view} a train",
            rows=[Bar(name=name, value=MINUTES(row[column])) for name, row in zip(names, rows, strict=True)],
        )


def finding_of(found: Calibration) -> Finding:
    everyday, rare, total = found.everyday, found.in_incidents, MINUTES(float(_total(found)))
    parts = listed([f"{MINUTES(everyday[kind] + rare[kind])} {WHERE[kind]}" for kind in everyday])
    answer = f"On average a train has {total} of primary delay: {parts}."
    if found.match and not found.match.holds:
        answer = (
            f"The fitted model does not reproduce the record, so do not rely on its {total} of primary delay a train."
        )
    in_incidents = MINUTES(float(sum(rare.values())))
    evidence = [says(f"Rare long incidents account for {in_incidents} of that.", in_incidents=in_incidents)]
    text = f"The fit changed {found.changed or 'none'} of the scenario's running times and dwells."
    evidence += [says(text, changed=found.changed), *_how_close(found)]
    assumptions = [says(found.observed.in_words())]
    if replaced := len(found.given.disturbances) - len(found.routes.scenario.disturbances):
        assumptions.append(says(f"The fit replaces {replaced} of the input's disturbances.", replaced=replaced))
    table = Table(
        title="Primary delay a train",
        note="The correlations say how alike the delays of one day are, and those of one train.",
        columns=["where", "everyday", "in incidents", "an incident is over", "correlation in a day", "in a train"],
        rows=[
            [WHERE[name], *map(MINUTES, (everyday[name], rare[name], kind.long)), NUMBER(kind.day), NUMBER(kind.train)]
            for kind in found.fit.kinds
            for name in [kind.kind]
        ],
    )
    return Finding(
        question="What delays does the record show?",
        headline=found.observed.caution() or headline(answer),
        figures={"primary delay a train": total, "days": NUMBER(len(found.observed.dates))},
        evidence=[says(answer), *evidence] if found.observed.caution() else evidence,
        assumptions=assumptions,
        doubts=list(_doubts(found)),
        tables=[table],
        charts=list(_by_place(found.table)),
    )


def _checked(found: Calibration) -> dict[str, Any]:
    if (match := found.match) is None:
        return {}
    facts: dict[str, Any] = {"reproduces_record": match.holds, "factors": list(match.factors)}
    for side, figures in (("observed", match.record), ("simulated", match.model)):
        facts |= {f"{side}_lateness": round(figures.lateness, 3), f"{side}_on_time_5": round(figures.on_time, 3)}
    if error := found.on_a_new_day:
        facts["new_day_lateness_error"] = round(error.lateness, 3)
        facts["new_day_on_time_5_error"] = round(error.on_time, 3)
    return facts


def results_of(found: Calibration) -> Results:
    observed, everyday, rare = found.observed, found.everyday, found.in_incidents
    facts: dict[str, Any] = {"dispatcher": found.policy.label, "replications": found.fit.days, **observed.facts()}
    facts |= {"primary_delay": round(_total(found), 3), "in_incidents": round(sum(rare.values()), 3)} | _checked(found)
    rows = [(k.kind, everyday[k.kind], rare[k.kind], k.long, k.day, k.train) for k in found.fit.kinds]
    columns = "kind everyday_delay in_incidents incident_over day_correlation train_correlation"
    kinds = pd.DataFrame(rows, columns=columns.split()).round(2)
    fitted = [(kind, kind.entries(found.routes, found.places)) for kind in found.fit.kinds]
    heading = f"{found.given.name}, calibrated. {finding_of(found).paragraph}"
    text = commented(
        found.routes.scenario,
        heading,
        fitted,
        found.table,
        facts["dates"],
        day_spread(found.late),
    )
    tables = {"places": found.table, "kinds": kinds, "passed_over": observed.passed_over()}
    return Results(tables, facts, found.runs, {"calibrated.yaml": text})
