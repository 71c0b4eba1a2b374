"""The tables and the summary of `programme`."""

import math

import pandas as pd

from ....scenarios.variants import as_yaml
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.long_run import significant
from ...experiments.searching.loads import is_hauling
from ..shared.limits import limit_in_words
from ..shared.results import Results
from .programme import Programme, ProgrammeStep, prices_of

UNKNOWN = ProgrammeStep(Interval(math.nan, math.nan, math.nan), None)


def limit_of(step: ProgrammeStep) -> str:
    return limit_in_words(step.limit, step.is_held_by_the_timetable)


def _years(found: Programme) -> pd.DataFrame:
    """From the year that cannot be met, the railway stays as the programme left it."""
    rows, is_tonnes = [], is_hauling(found.works.base)
    for year in range(found.growth.years + 1):
        step, demand = found.steps.get(found.owned(year), UNKNOWN), found.today * found.growth.demand(year)
        capacity, low, high = (significant(found.today * end) for end in step.capacity[:3])
        row = {"year": year, "demand_a_year": round(demand if is_tonnes else 365 * demand, 0)}
        row |= {"tonnes_a_year": round(capacity, 0) if is_tonnes else math.nan, "limit": limit_of(step)}
        row |= {} if is_tonnes else {"demand_a_day": round(demand, 2), "trains_a_day": round(capacity, 2)}
        row |= {"low": round(low, 0 if is_tonnes else 2), "high": round(high, 0 if is_tonnes else 2)}
        binding = step.limit.binding[0] if step.limit and step.limit.binding else None
        row |= {"limit_kind": binding and binding.kind, "limit_place": binding and binding.place}
        rows.append(row | {"met": year < len(found.search.owned)})
    return pd.DataFrame(rows)


def results_of(found: Programme) -> Results:
    base, growth, purchases = found.works.base, found.growth, found.purchases
    rows = [
        (
            year,
            candidate.name,
            candidate.cost,
            round(cost, 2),
            candidate.cost_a_year,
            candidate.description,
            year + candidate.lead,
        )
        for year, candidate, cost in purchases
    ]
    table = pd.DataFrame(
        rows, columns=["year", "name", "cost", "present_cost", "cost_a_year", "description", "works_from"]
    )
    facts = {"dispatcher": found.as_it_is.policy.label}
    facts |= {
        "growth": growth.rate,
        "years": growth.years,
        "margin": growth.margin,
        "currency": prices_of(base).currency,
    }
    facts |= {"present_cost": round(sum(cost for _, _, cost in purchases), 2), "unmet_year": found.unmet_year}
    binds = limit_of(found.steps.get(found.search.fullest, UNKNOWN)) if found.unmet_year is not None else None
    facts |= {"limit": binds, "sets_tried": found.sets_tried, "searched_in_full": found.search.is_proved}
    facts |= {"replications": max(1, len(found.runs) // found.sets_tried)}
    return Results(
        {"programme": table, "years": _years(found)}, facts, found.runs, {"improved.yaml": as_yaml(found.improved)}
    )
