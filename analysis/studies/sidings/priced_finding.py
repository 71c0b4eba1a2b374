"""The finding of `sidings` with prices."""

import math

import pandas as pd

from ...experiments.searching.works import Choice
from ...results.rounding import figure
from ..shared.amounts import duration, listed
from ..shared.assumptions import assumed, of_the_timetable
from ..shared.money import money, money_with_interval, percent
from ..shared.results import Results, plain, with_ends
from . import finding as sidings
from .accounts import Worth
from .worth import Priced

_UNITS = {"tonne": "a tonne earns", "train_hour": "a train hour of delay costs"}


def sentences(found: Priced) -> str:
    works, prices = found.sidings.works, found.accounts.prices
    if not found.sidings.savings:
        return f"The change that comes out best so far is {works.label(found.nearest)}."
    said = _verdict(found) + _rival(found) + _any_timetable(found) + _unpriced(found)
    if found.sidings.chosen:
        said += sidings.alternatives(found.sidings)
    said += (
        f" Benefits count for {prices.years} years at a discount of {percent(prices.discount)}, under today's traffic."
    )
    if works.base.fleets:
        return said + assumed(found.accounts.trial.as_it_is)
    times = found.accounts.runs_a_year
    return f"{said} One run of the timetable stands for {duration(365 * 1440 / times)}.{of_the_timetable(works.base)}"


def _brings(found: Priced, worth: Worth) -> str:
    prices, (tonnes, hours, demurrage) = found.accounts.prices, (gain.mean for gain in worth[:3])
    parts = [f"{figure(abs(tonnes))} t {'more' if tonnes > 0 else 'less'} delivered"] * bool(tonnes)
    parts += [f"{figure(abs(hours))} {'fewer' if hours > 0 else 'more'} train hours of delay"] * bool(hours)
    parts += [f"{money(abs(demurrage), prices)} {'less' if demurrage > 0 else 'more'} demurrage"] * bool(demurrage)
    return f"brings {listed(parts)} a year" if parts else "changes neither tonnes nor delay"


def _costs(found: Priced, choice: Choice) -> str:
    works, prices = found.sidings.works, found.accounts.prices
    yearly = sum(works.candidates[n].cost_a_year for n in choice)
    return f"costs {money(works.cost(choice) or 0, prices)}{f' and {money(yearly, prices)} a year' * bool(yearly)}"


def _break_even(found: Priced, worth: Worth) -> str:
    unit = found.accounts.unit
    gain, price = worth.tonnes if unit == "tonne" else worth.train_hours, worth.break_even[unit]
    if price <= 0:
        return f" It would pay even with no price for a {unit.replace('_', ' ')}."
    if math.isnan(price):
        return ""
    said = f" It pays if {_UNITS[unit]} more than {money(price, found.accounts.prices)}"
    return said + ("." if gain.low > 0 else ", but the runs cannot rule out that it gains nothing.")


def _verdict(found: Priced) -> str:
    prices, choice, worth = found.accounts.prices, found.nearest, found.worth[found.nearest]
    what, policy = found.sidings.works.label(choice), found.sidings.as_it_is.policy.label
    if math.isnan(worth.benefit.mean):
        return "No run of the changes finished, so none can be priced."
    if not found.sidings.eligible:
        return (
            f"No change has a cost, so none is chosen. Under {policy} the greatest gain is from {what}, which "
            f"{_brings(found, worth)}."
        )
    facts = f"It {_costs(found, choice)}, and under {policy} it {_brings(found, worth)}"
    if not found.sidings.chosen and getattr(prices, found.accounts.unit) is None:
        missing = f"No price is given for a {found.accounts.unit.replace('_', ' ')}, so nothing is chosen."
        if math.isnan(worth.break_even[found.accounts.unit]):
            return f"{missing} No change would pay at any price, since none gains anything."
        return f"{missing} The lowest break-even price is that of {what}. {facts}.{_break_even(found, worth)}"
    facts += f", worth {money(worth.benefit.mean, prices)}. Its net present value is "
    facts += f"{money_with_interval(worth.npv, prices)}.{_break_even(found, worth)}"
    if found.sidings.chosen:
        verdict = (
            "The best choice found is"
            if worth.npv.low > 0
            else "The runs cannot tell whether it pays, but the best choice found is"
        )
        return f"{verdict} {what}. {facts}"
    budget = found.sidings.wanted.budget
    if budget is not None and (found.sidings.works.cost(choice) or 0) > budget:
        return f"Nothing is within the budget of {money(budget, prices)}. The best beyond it is {what}. {facts}"
    verdict = "Nothing is shown to pay" if worth.npv.high > 0 else "Nothing pays"
    return f"{verdict}{' within the budget' * (budget is not None)}. The one that comes nearest is {what}. {facts}"


def _rival(found: Priced) -> str:
    chosen, works = found.sidings.chosen, found.sidings.works
    rivals = [choice for choice in found.sidings.savings if len(choice) == 1 and found.worth[choice].npv.mean > 0]
    if not (rivals := [rival for rival in rivals if rival[0] not in chosen]) or len(chosen) > 1:
        return ""
    best = max(rivals, key=lambda rival: found.worth[rival].npv.mean)
    said = (
        f" The net present value of {works.label(best)} is "
        f"{money_with_interval(found.worth[best].npv, found.accounts.prices)}"
    )
    budget = found.sidings.wanted.budget
    if budget is not None and (works.cost(best) or 0) > budget:
        return f"{said}, but it is beyond the budget."
    is_better = found.worth[best].npv.mean > found.worth[found.nearest].npv.mean
    return said + (
        ". It did worse on the earlier runs that made the choice. More replications would settle it."
        if is_better
        else "."
    )


def _any_timetable(found: Priced) -> str:
    if not found.any_timetable:
        return ""
    best, prices, npv = next(iter(found.any_timetable)), found.accounts.prices, found.any_timetable[found.nearest]
    said = " That is on the timetable as it is written. With the departures shifted against each other in many ways, "
    said += f"the net present value of {found.sidings.works.label(found.nearest)} is {money_with_interval(npv, prices)}"
    said += (
        ", so it pays only while the timetable keeps its exact times." if found.sidings.chosen and npv.mean < 0 else "."
    )
    if (other := found.any_timetable[best]).low > max(0, npv.high):
        said += (
            f" The best place depends on the timetable. With shifted departures, {found.sidings.works.label(best)} is "
        )
        said += f"better, at {money_with_interval(other, prices)}."
    return said


def _unpriced(found: Priced) -> str:
    accounts, said = found.accounts, ""
    if found.sidings.works.base.fleets and not accounts.short:
        said += (
            " Every mine gets its demand already, so more capacity adds no tonnes. If demand will grow, use programme."
        )
    if accounts.short and accounts.prices.train_hour is None and found.worth[found.nearest].train_hours.mean:
        said += " Delay has no price, and so counts as nothing."
    return said


def _table(found: Priced, table: pd.DataFrame) -> pd.DataFrame:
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
    table = table.join(pd.DataFrame(rows, dtype=float).round(6))
    if not found.sidings.chosen and found.accounts.prices.tonne is found.accounts.prices.train_hour is None:
        by = "break_even" if found.accounts.short else "break_even_train_hour"
        return table.sort_values([by, "saving"], ascending=[True, False], kind="stable", ignore_index=True)
    return table.sort_values(["npv", "benefit_a_year"], ascending=False, kind="stable", ignore_index=True)


def results(found: Priced, seed: int) -> Results:
    plainly, worth = sidings.results(found.sidings, seed), found.worth[found.nearest]
    figures = with_ends("npv", worth.npv) | {"benefit_a_year": worth.benefit.mean}
    figures |= {"break_even": worth.break_even["tonne" if found.sidings.works.base.fleets else "train_hour"]}
    facts = plain(figures) if found.sidings.chosen else dict.fromkeys(figures)
    table = _table(found, sidings.table_as_listed(found.sidings))
    facts |= {"currency": found.accounts.prices.currency}
    return plainly._replace(
        tables={"candidates": table}, facts=plainly.facts | facts, tries_offsets=bool(found.any_timetable)
    )
