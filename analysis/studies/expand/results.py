"""The tables and the summary of `expand`."""

import math
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from ....scenarios.variants import as_yaml
from ...experiments.choosing.works import Choice
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.long_run import significant
from ...experiments.searching.loads import is_hauling
from ..shared.amounts import scaled
from ..shared.limits import limit_in_words
from ..shared.results import Results, plain, with_ends
from .expansion import Expansion

UNKNOWN = Interval(math.nan, math.nan, math.nan)


class Unpriced(NamedTuple):
    place: int
    gain: Interval
    earns: Interval | None
    """The present value of the gain, if all of it is sold."""
    elsewhere: float | None
    """What as much costs on the frontier."""

    @property
    def worth(self) -> float | None:
        """The most that it is worth paying."""
        return min((one for one in (self.earns and self.earns.mean, self.elsewhere) if one is not None), default=None)


def earnings(found: Expansion, gain: Interval) -> Interval | None:
    prices = found.works.base.spec.prices
    if prices is None or prices.tonne is None or not is_hauling(found.works.base):
        return None
    return scaled(gain, prices.present_of_yearly(prices.tonne, 1, prices.years))


def unpriced(found: Expansion) -> list[Unpriced]:
    """The greatest gain first."""
    steps, rows = [(found.multiples[step].mean, found.works.present_cost(step)) for step in found.frontier], []
    for n, multiple in sorted(found.unpriced.items(), key=lambda item: -item[1].mean):
        gain = found.gain(multiple)
        useful = gain if gain.mean > 0 else Interval(0, 0, 0, True)
        costs = (
            cost + (dearer - cost) * (max(load, multiple.mean) - load) / (more - load)
            for (load, cost), (more, dearer) in pairwise(steps)
            if multiple.mean <= more > load
        )
        rows.append(Unpriced(n, gain, earnings(found, useful), next(costs, None)))
    return rows


def limit_after(found: Expansion, step: Choice) -> str:
    words = limit_in_words(found.limits.get(step), step in found.held_by_the_timetable)
    return words or ("no single place" if found.limits.get(step) else "")


def results_of(found: Expansion) -> Results:
    works, prices = found.works, found.works.base.spec.prices
    column, digits = ("tonnes_a_year", 0) if is_hauling(works.base) else ("trains_a_day", 2)

    def ends(amount: Interval) -> Interval:
        return Interval(*(round(significant(end), digits) for end in amount[:3]), is_exact=amount.is_exact)

    steps = [
        (round(works.present_cost(step), 2), *ends(found.load(step))[:3], works.names(step), limit_after(found, step))
        for step in found.frontier
    ]
    tables = {"frontier": pd.DataFrame(steps, columns=["cost", column, "low", "high", "changes", "limit"])}
    if found.unpriced:
        rows = [
            (
                works.candidates[row.place].name,
                *ends(row.gain)[:3],
                row.worth,
                row.earns and row.earns.mean,
                row.elsewhere,
            )
            for row in unpriced(found)
        ]
        columns = ["name", column, "low", "high", "worth_paying", "earns", "cost_elsewhere"]
        tables["unpriced"] = pd.DataFrame(rows, columns=columns).round(2)
    facts = {"dispatcher": found.today.policy.label, "currency": prices and prices.currency}
    facts |= plain(with_ends(f"today_{column}", ends(found.load(()))))
    facts |= {"sets_tried": found.sets_tried, "searched_in_full": found.is_settled, "replications": len(found.runs)}
    if found.wanted is None:
        return Results(tables, facts, found.runs)
    chosen = found.best
    facts |= {"target": round(found.wanted * found.unit.mean, digits), "reached": found.is_reached}
    facts |= {"chosen": [change.name for change in works.changes(chosen)], "cost": round(works.present_cost(chosen), 2)}
    facts |= plain(with_ends(column, ends(found.load(chosen))))
    facts |= {"limit": limit_after(found, chosen) or None}
    facts |= with_ends("chance", found.chance) if found.chance else {"chance": None}
    parts = [
        (works.candidates[n].name, chosen.count(n), cost_of_part(found, n), *ends(found.in_units(adds or UNKNOWN))[:3])
        for n, adds in found.parts.items()
    ]
    tables["parts"] = pd.DataFrame(parts, columns=["name", "count", "cost", column, "low", "high"])
    built = works.built(chosen)
    return Results(tables, facts, found.runs, built and {"improved.yaml": as_yaml(built)})


def cost_of_part(found: Expansion, n: int) -> float:
    return round(found.best.count(n) * found.works.candidates[n].present_cost(found.works.base.spec.prices), 2)
