"""The finding of `programme`."""

import math
from collections import Counter
from itertools import groupby

import pandas as pd

from ....scenarios.changes.descriptions import repeated, together
from ....scenarios.changes.kinds.sidings import replaced_sidings
from ....scenarios.variants import as_yaml
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.long_run import significant
from ...results.rounding import figure
from ..shared.amounts import listed
from ..shared.assumptions import of_the_demand, of_the_timetable
from ..shared.limits import name_of
from ..shared.money import money, percent
from ..shared.results import Results
from .programme import Programme, ProgrammeStep, prices_of
from .reach import is_hauling

_UNKNOWN = ProgrammeStep(Interval(math.nan, math.nan, math.nan), None)


def _amount(found: Programme, multiple: float) -> str:
    return (
        f"{figure(significant(multiple * found.today))} "
        f"{'t a year' if is_hauling(found.works.base) else 'trains a day'}"
    )


def _limit(step: ProgrammeStep) -> str:
    return listed(list(dict.fromkeys(map(name_of, step.limit.binding)))) if step.limit else ""


def sentences(found: Programme) -> str:
    base, growth = found.works.base, found.growth
    said = _purchases(found) + _unmet(found)
    if found.unmet_year is None and (step := found.steps.get(found.owned(growth.years))):
        said += (
            f" In year {growth.years} the railway sustains {_amount(found, step.capacity.mean)} against a demand of "
        )
        said += f"{_amount(found, growth.demand(growth.years))}{_limit(step) and f', and its limit is {_limit(step)}'}."
    last = [found.works.candidates[n] for n in found.owned(growth.years)]
    if lost := replaced_sidings(last):
        said += f" The second track takes the place of {listed([siding.name for siding in lost])}."
    if not found.search.is_proved:
        said += (
            f" The study ran {found.sets_tried:,} combinations of candidates. "
            "They include the likely ones but not all, "
        )
        said += "so a cheaper programme may exist. A shorter list of --candidates would be searched in full."
    said += f" The demand starts at {_amount(found, 1)} and grows by {percent(growth.rate)} a year"
    said += " for every mine alike" if is_hauling(base) else " on every route alike"
    said += f", and a margin of {percent(growth.margin)} is kept above it." if growth.margin else "."
    if not is_hauling(base):
        said += " A line that only just keeps up has long delays, so use --margin to keep some capacity spare." * (
            not growth.margin
        )
    return said + " A purchase works in the year that it is paid for." + of_the_timetable(base) + of_the_demand(base)


def _purchases(found: Programme) -> str:
    prices, last, policy = prices_of(found.works.base), len(found.search.owned) - 1, found.as_it_is.policy.label
    if last < 0:
        return ""
    if not found.purchases:
        return f"Under {policy}, nothing needs to be bought up to year {last}."
    years, named = [], set()
    for year, bought in groupby(found.purchases, key=lambda purchase: purchase.year):
        counts = Counter(purchase.candidate for purchase in bought)
        labels = [
            repeated(candidate.name if candidate in named else candidate.label, count)
            for candidate, count in counts.items()
        ]
        years.append(f"{together(labels)} in year {year}")
        named.update(counts)
    total = money(sum(purchase.present_cost for purchase in found.purchases), prices)
    return (
        f"Under {policy}, the cheapest programme found up to year {last} buys {'; then '.join(years)}. "
        f"Its present cost is {total}, at a discount of {percent(prices.discount)}."
    )


def _unmet(found: Programme) -> str:
    if (year := found.unmet_year) is None:
        return ""
    said = f"{' ' * bool(year)}The candidates cannot meet the demand of year {year}, which is "
    said += f"{_amount(found, found.growth.needed[year])}{' with the margin' * bool(found.growth.margin)}."
    if step := found.steps.get(found.search.fullest):
        said += f" With every candidate that helps, the railway sustains {_amount(found, step.capacity.mean)}"
        said += f", and its limit is {_limit(step)}." if _limit(step) else ", and no single place is the limit."
    return said


def _years(found: Programme) -> pd.DataFrame:
    """From the year that cannot be met, the railway stays as the programme left it."""
    rows, is_tonnes = [], is_hauling(found.works.base)
    for year in range(found.growth.years + 1):
        step, demand = found.steps.get(found.owned(year), _UNKNOWN), found.today * found.growth.demand(year)
        capacity, low, high = (significant(found.today * end) for end in step.capacity[:3])
        row = {"year": year, "demand_a_year": round(demand if is_tonnes else 365 * demand, 0)}
        row |= {"tonnes_a_year": round(capacity, 0) if is_tonnes else math.nan, "limit": _limit(step)}
        row |= {} if is_tonnes else {"demand_a_day": round(demand, 2), "trains_a_day": round(capacity, 2)}
        row |= {"low": round(low, 0 if is_tonnes else 2), "high": round(high, 0 if is_tonnes else 2)}
        binding = step.limit.binding[0] if step.limit and step.limit.binding else None
        row |= {"limit_kind": binding and binding.kind, "limit_place": binding and binding.place}
        rows.append(row | {"met": year < len(found.search.owned)})
    return pd.DataFrame(rows)


def results(found: Programme) -> Results:
    base, growth, purchases = found.works.base, found.growth, found.purchases
    rows = [
        (year, candidate.name, candidate.cost, round(cost, 2), candidate.cost_a_year, candidate.description)
        for year, candidate, cost in purchases
    ]
    table = pd.DataFrame(rows, columns=["year", "name", "cost", "present_cost", "cost_a_year", "description"])
    facts = {"study": "programme", "name": base.name, "dispatcher": found.as_it_is.policy.label}
    facts |= {
        "growth": growth.rate,
        "years": growth.years,
        "margin": growth.margin,
        "currency": prices_of(base).currency,
    }
    facts |= {"present_cost": round(sum(cost for _, _, cost in purchases), 2), "unmet_year": found.unmet_year}
    binds = _limit(found.steps.get(found.search.fullest, _UNKNOWN)) if found.unmet_year is not None else None
    facts |= {"limit": binds, "sets_tried": found.sets_tried, "searched_in_full": found.search.is_proved}
    facts |= {"replications": max(1, len(found.runs) // found.sets_tried)}
    built = found.works.built(found.owned(growth.years))
    assert built is not None
    return Results({"programme": table, "years": _years(found)}, facts, found.runs, {"improved.yaml": as_yaml(built)})
