"""The finding of `validate`."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ....scenarios.formats.wording import counted
from ...calibration.chance import ON_TIME, VERDICTS
from ...calibration.validating import Validation
from ...findings.finding import Finding, Statement, Table, headline, says
from ...findings.quantity import MINUTES, NUMBER, PERCENT, Quantity
from ..shared.amounts import listed
from ..shared.results import Results, plain
from .charts import MEASURES, charts_of, record_and_model

_MOST_NAMED, _CLOSE = 4, 2
_MODEL_HAS = {"": "", "too kind": "less delay", "too harsh": "more delay"}


def _verdict(found: Validation) -> str:
    overall = found.overall
    head = "The model agrees with the record" if overall.holds else f"The model {VERDICTS[overall.verdict]}"
    head += ", though only just" if overall.holds and overall.verdict else ""
    if overall.holds and not overall.verdict and overall.is_weak:
        head += ", though the test is weak"
    record, model = record_and_model(overall, "lateness")
    return headline(f"{head}: mean lateness at the destination is {record} in the record and {model} in the model.")


def _ranges(found: Validation) -> Iterator[Statement]:
    days = counted(len(found.observed.dates), "day")
    for measure, (words, _) in MEASURES.items():
        record, model = record_and_model(found.overall, measure)
        by_chance = f", and {days} of it would give {model.ends} by chance, 95 times in 100" if model.has_range else ""
        yield says(
            f"The {words} is {record} in the record. It is {model} in the model{by_chance}.", record=record, model=model
        )


def _where(found: Validation) -> Statement:
    places = {key: comparison for key, comparison in found.compared.items() if key[0] != "overall"}
    parts = []
    for verdict in dict.fromkeys(place.verdict for place in places.values() if not place.holds):
        names = [
            f"at {name}" if by == "station" else name
            for (by, name), comparison in places.items()
            if comparison.verdict == verdict and not comparison.holds
        ]
        parts.append(f"{VERDICTS[verdict]} {listed(names, _MOST_NAMED + 1)}")
    if not parts:
        return says("No direction or station differs by more than chance.")
    return says(
        f"The model {'. It '.join(parts)}. In all, {len(places)} directions and stations were compared, and about one "
        "in 20 would differ by chance alone."
    )


def _independence(found: Validation) -> dict[str, list[Statement]]:
    used, days = found.days_in_fit, len(found.observed.dates)
    if used:
        which = "All these days" if used == days else f"{used} of these {days} days"
        text = f"{which} were used in the fit, which makes the model look better than it is."
        return {"doubts": [says(f"{text} Validate it on other days too.", days_in_fit=used)]}
    text = "This scenario was not written by calibrate, so Meetpass cannot tell whether it was fitted to these days."
    if any(disturbance.fitted_to for disturbance in found.scenario.disturbances):
        text = "None of these days was used in the fit, and the ranges allow for the uncertainty of the fit."
    return {"assumptions": [says(text)]}


def _doubts(found: Validation) -> Iterator[Statement]:
    if found.overall.holds and found.overall.is_weak:
        yield says("The range is so wide that a record with half the model's lateness would pass too. Use more days.")
    if found.allowance.days_vary_far_more:
        real, model = map(MINUTES, found.allowance.spreads)
        yield says(
            f"Real days differ far more than the model's: their mean lateness varies by {real}, against {model}. The "
            "ranges are wider to allow for that. Do not rely on the model for how bad a bad day is.",
            real=real,
            model=model,
        )


def _tracking(trains: pd.DataFrame) -> dict[str, float]:
    real, model = trains["observed_lateness"], trains["simulated_lateness"]
    found = {
        "correlation": real.corr(model) if real.nunique() > 1 and model.nunique() > 1 else math.nan,
        "error": (real - model).abs().mean(),
        "within_2": 100 * ((real - model).abs() <= _CLOSE).mean(),
        "lateness": model.mean(),
        "on_time_5": 100 * (model <= ON_TIME).mean(),
    }
    return {name: round(float(number), 3) for name, number in found.items()}


def _replayed(trains: pd.DataFrame) -> dict[str, list[Statement]]:
    found = _tracking(trains)
    close, on_time = (PERCENT(round(found[name])) for name in ("within_2", "on_time_5"))
    correlation = "" if math.isnan(found["correlation"]) else f" (correlation {NUMBER(found['correlation'])})"
    said = says(
        f"When each day is replayed with its own primary delays, {close} of trains arrive within {_CLOSE} min of their "
        f"real time{correlation}. Their mean lateness is {MINUTES(found['lateness'])}, and {on_time} are within "
        f"{ON_TIME} min of the timetable.",
        **found,
    )
    limit = says(
        "The replay tests the track and the dispatching, but not the disturbances. A record cannot show a delay that "
        "happened while a train was waiting anyway, so on a busy line even a correct model moves some meets."
    )
    return {"evidence": [said], "assumptions": [limit]}


def finding_of(found: Validation) -> Finding:
    figures, caution = dict[str, Quantity | str](), found.observed.caution()
    for measure, (words, _) in MEASURES.items():
        figures[f"{words}, record"], figures[f"{words}, model"] = record_and_model(found.overall, measure)
    table = Table(
        title="The model beside the record",
        note="Brackets hold the range that so many days would give by chance.",
        columns=["where", "lateness", "in the model", f"within {ON_TIME} min", "in the model", "the model has"],
        rows=[
            [name, *(one for measure in MEASURES for one in record_and_model(compared, measure)), has]
            for (_, name), compared in found.compared.items()
            for has in [_MODEL_HAS.get(compared.verdict, "mixed")]
        ],
        marked=[place for place, compared in enumerate(found.compared.values()) if not compared.holds],
    )
    finding = Finding(
        question="Does the model run as the railway did?",
        headline=caution or _verdict(found),
        figures=figures | {"days": NUMBER(len(found.observed.dates))},
        evidence=[*([says(_verdict(found))] if caution else []), *_ranges(found), _where(found)],
        assumptions=[says(found.observed.in_words())],
        doubts=list(_doubts(found)),
        tables=[table],
        charts=list(charts_of(found)),
    ).with_more(**_independence(found))
    return finding if found.trains is None else finding.with_more(**_replayed(found.trains))


def results_of(found: Validation) -> Results:
    observed, overall = found.observed, found.overall
    facts: dict[str, Any] = {"dispatcher": found.policy.label, "replications": found.replications}
    facts |= {**observed.facts(), "days_in_fit": found.days_in_fit}
    facts |= {"accepted": overall.holds and not observed.caution(), "arrivals": overall.times, **overall.figures}
    rows = [
        {"by": by, "name": name, "times": comparison.times, **comparison.figures, "verdict": comparison.verdict}
        for (by, name), comparison in found.compared.items()
    ]
    tables = {"punctuality": pd.DataFrame(rows), "lateness": found.lateness}
    if found.trains is not None:
        tables["trains"] = found.trains
        facts |= plain({f"replay_{name}": number for name, number in _tracking(found.trains).items()})
    tables |= {"times": found.times, "passed_over": observed.passed_over()}
    return Results(tables, facts | {"replay": found.trains is not None}, found.runs)
