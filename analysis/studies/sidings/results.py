"""The table and the summary of `sidings`."""

import math

import pandas as pd

from ....scenarios.variants import as_yaml
from ...experiments.measuring.intervals import Interval
from ..shared.results import Results, plain, with_ends
from .choosing import Sidings
from .worth import Priced

UNKNOWN = Interval(math.nan, math.nan, math.nan)
_COLUMNS = "section change saving saving_low saving_high confirmed chosen cost description"


def cost_unit(found: Sidings) -> str | None:
    prices = found.works.base.spec.prices
    is_in_km = all(candidate.is_in_km for candidate in found.works.candidates)
    return prices.currency if prices else "km of track" if is_in_km else None


def results_of(found: Sidings) -> Results:
    chosen, (add, budget, changes, _) = found.chosen, found.wanted
    facts = {"dispatcher": found.as_it_is.policy.label, "measure": found.measure}
    facts |= {"add": add, "budget": budget, "changes": changes, "replications": len(found.before)}
    facts |= {"chosen": [change.name for change in found.works.changes(chosen)], "cost": found.works.cost(chosen)}
    facts |= {"cost_unit": cost_unit(found)}
    figures = with_ends("saving", found.savings.get(chosen, UNKNOWN))
    figures |= {f"saving_{name}": savings.get(chosen, UNKNOWN).mean for name, savings in _other_savings(found).items()}
    facts |= plain(figures | {"saving_dispatching_only": (found.dispatching_only or UNKNOWN).mean})
    options = {"Before": found.as_it_is, "After": found.improved} if chosen else {}
    shown = {title: (option.scenario, option.first_run) for title, option in options.items()}
    files = {"improved.yaml": as_yaml(found.improved.scenario)}
    tables = {"candidates": ranked_table(found).reset_index(drop=True)}
    return Results(tables, facts, found.every_run, files, shown, None, bool(found.any_timetable))


def _other_savings(found: Sidings) -> dict[str, dict[tuple[int, ...], Interval]]:
    savings = {"signals_only": found.signals_only, "look_ahead": found.look_ahead, "any_timetable": found.any_timetable}
    return {name: dict(by_choice) for name, by_choice in savings.items()}


def ranked_table(found: Sidings) -> pd.DataFrame:
    """The confirmed rows first, since the others may have been lucky. Where nothing is random, all are exact."""
    by = ["confirmed"] * found.as_it_is.is_random + ["saving_any_timetable"] * bool(found.best_as_written) + ["saving"]
    return table_as_listed(found).sort_values(by, ascending=False, kind="stable")


def table_as_listed(found: Sidings) -> pd.DataFrame:
    """A row's index is the place of its candidate."""
    rows, others = [], _other_savings(found)
    for n, candidate in enumerate(found.works.candidates):
        saving, is_confirmed = found.savings.get((n,)) or found.rough.get((n,), UNKNOWN), (n,) in found.savings
        row = (
            candidate.place,
            candidate.kind.replace("_", " "),
            *saving[:3],
            is_confirmed,
            n in found.works.whole(found.chosen),
            found.works.cost((n,)),
        )
        rest = [savings.get((n,), UNKNOWN).mean for savings in others.values()]
        rows.append((*row, candidate.description, *rest, found.parts.get(n, UNKNOWN).mean, candidate.name))
    return pd.DataFrame(
        rows, columns=[*_COLUMNS.split(), *(f"saving_{name}" for name in others), "adds_to_the_rest", "name"]
    )


def priced_table(found: Priced) -> pd.DataFrame:
    """By net present value. Without the price that matters most, the lowest break-even price is first."""
    unit, rows = "tonne" if found.sidings.works.base.fleets else "train_hour", []
    for n, candidate in enumerate(found.sidings.works.candidates):
        worth = found.worth[n,]
        row = {
            "cost_a_year": candidate.cost_a_year,
            "benefit_a_year": worth.benefit.mean,
            **with_ends("npv", worth.npv),
        }
        row |= {"break_even": worth.break_even[unit], "break_even_train_hour": worth.break_even["train_hour"]}
        gains = ("more_tonnes_a_year", "train_hours_saved_a_year", "demurrage_saved_a_year")
        rows.append(row | {name: gain.mean for name, gain in zip(gains, worth[:3], strict=True)})
    table = table_as_listed(found.sidings).join(pd.DataFrame(rows, dtype=float).round(6))
    if not found.sidings.chosen and found.accounts.prices.tonne is found.accounts.prices.train_hour is None:
        by = "break_even" if found.accounts.short else "break_even_train_hour"
        return table.sort_values([by, "saving"], ascending=[True, False], kind="stable")
    return table.sort_values(["npv", "benefit_a_year"], ascending=False, kind="stable")


def with_prices(found: Priced) -> Results:
    plainly, worth = results_of(found.sidings), found.worth[found.nearest]
    figures = with_ends("npv", worth.npv) | {"benefit_a_year": worth.benefit.mean}
    figures |= {"break_even": worth.break_even["tonne" if found.sidings.works.base.fleets else "train_hour"]}
    facts = plain(figures) if found.sidings.chosen else dict.fromkeys(figures)
    table = priced_table(found)
    facts |= {"currency": found.accounts.prices.currency}
    return plainly._replace(
        tables={"candidates": table.reset_index(drop=True)},
        facts=plainly.facts | facts,
        tries_offsets=bool(found.any_timetable),
    )
