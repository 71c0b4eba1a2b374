"""The finding of `sidings` with prices."""

import math
from collections.abc import Iterator

from ...experiments.choosing.works import Choice
from ...findings.charts import Bars
from ...findings.finding import Cell, Finding, Statement, Table, headline, says
from ...findings.quantity import Quantity, Unit, money
from ..shared.amounts import capitalised, in_words, listed, percent
from ..shared.assumptions import assumed, of_the_demand
from .accounts import Worth
from .charts import CHOSEN, ROUGH, bar, cost_of, savings_charts, with_the_choice
from .finding import alternatives, names_for, shared_fields
from .results import priced_table, ranked_table
from .worth import Priced

_UNITS = {"tonne": "a tonne earns", "train_hour": "a train hour of delay costs"}


def _sums(found: Priced) -> Unit:
    return money(found.accounts.prices.currency).for_amounts(worth.npv.mean for worth in found.worth.values())


def _has_its_price(found: Priced) -> bool:
    return bool(found.sidings.chosen) or getattr(found.accounts.prices, found.accounts.unit) is not None


def _is_beyond_the_budget(found: Priced, choice: Choice) -> bool:
    budget = found.sidings.wanted.budget
    return budget is not None and (found.sidings.works.cost(choice) or 0) > budget


def _wording(found: Priced) -> tuple[str, str]:
    """The headline before the name of the change, and after it. Without an end, it names none."""
    worth, budget = found.worth[found.nearest], cost_of(found.sidings, found.sidings.wanted.budget)
    value = f", with a net present value of {_sums(found)(worth.npv)}."
    if not found.sidings.savings:
        return "The change that comes out best so far is", "."
    if math.isnan(worth.benefit.mean):
        return "No run of the changes finished, so none can be priced.", ""
    if not found.sidings.eligible:
        return "No change has a cost, so none is chosen; the greatest gain is from", "."
    if not _has_its_price(found):
        missing = f"No price is given for a {in_words(found.accounts.unit)}, so nothing is chosen"
        if math.isnan(worth.break_even[found.accounts.unit]):
            return f"{missing}, and no change would pay at any price, since none gains anything.", ""
        return f"{missing}; the lowest break-even price is that of", "."
    if found.sidings.chosen:
        lead = "The" if worth.npv.low > 0 else "The runs cannot tell whether it pays, but the"
        return f"{lead} best choice found is", value
    if _is_beyond_the_budget(found, found.nearest):
        return f"Nothing is within the budget of {budget}; the best beyond it is", value
    if found.pair:
        pair, value = found.pair[0], f"have a net present value of {_sums(found)(found.pair[1].npv)}."
        names = listed([change.name for change in found.sidings.works.changes(pair)])
        return headline(*(f"No single change pays, but {what} together {value}" for what in (names, "two"))), ""
    what = "No single change" if found.sidings.wanted.most(found.sidings.works) == 1 else "Nothing"
    verdict = f"{what} is shown to pay" if worth.npv.high > 0 else f"{what} pays"
    return f"{verdict}{' within the budget' if budget else ''}; the one that comes nearest is", value


def _headline(found: Priced) -> str:
    before, after = _wording(found)
    return (
        headline(*(f"{before} {name}{after}" for name in names_for(found.sidings, found.nearest))) if after else before
    )


def _brings(found: Priced, worth: Worth) -> str:
    parts = []
    for gain, unit, better, worse in (
        (worth.tonnes, Unit("t"), "more delivered", "less delivered"),
        (worth.train_hours, Unit(), "fewer train hours of delay", "more train hours of delay"),
        (worth.demurrage, money(found.accounts.prices.currency), "less demurrage", "more demurrage"),
    ):
        if gain.mean:
            size = gain if gain.mean > 0 else gain._replace(mean=-gain.mean, low=-gain.high, high=-gain.low)
            parts.append(f"{unit(size)} {better if gain.mean > 0 else worse}")
    return f"brings {listed(parts)} a year" if parts else "changes neither tonnes nor delay"


def _accounts(found: Priced) -> Iterator[Statement]:
    sidings, choice, worth, sums = found.sidings, found.nearest, found.worth[found.nearest], _sums(found)
    what, brings = (
        capitalised(sidings.works.label(choice)),
        f"{sidings.as_it_is.policy.label} it {_brings(found, worth)}",
    )
    if not sidings.eligible:
        yield says(f"Under {brings}.")
        return
    cost = cost_of(sidings, sidings.works.cost(choice) or 0)
    yearly = sum(change.cost_a_year for change in sidings.works.changes(choice))
    yield says(
        f"{what} costs {cost}{f' and {sums.exactly(yearly)} a year' if yearly else ''}.", cost=cost, cost_a_year=yearly
    )
    benefit, npv = sums(worth.benefit), sums(worth.npv)
    yield says(f"Under {brings}{f', worth {benefit}' if _has_its_price(found) else ''}.", benefit_a_year=benefit)
    if _has_its_price(found) and npv.range_is:
        yield says(f"Its net present value is {npv:interval}.", npv=npv)
    unit = found.accounts.unit
    gain, price = worth.tonnes if unit == "tonne" else worth.train_hours, worth.break_even[unit]
    if price <= 0:
        yield says(f"It would pay even with no price for a {in_words(unit)}.")
    elif not math.isnan(price):
        least = money(found.accounts.prices.currency)(float(price))
        doubt = "" if gain.low > 0 else ", but the runs cannot rule out that it gains nothing"
        yield says(f"It pays if {_UNITS[unit]} more than {least}{doubt}.", break_even=least)


def _rival(found: Priced) -> dict[str, list[Statement]]:
    chosen, works = found.sidings.chosen, found.sidings.works
    rivals = [choice for choice in found.sidings.savings if len(choice) == 1 and found.worth[choice].npv.mean > 0]
    if not (rivals := [rival for rival in rivals if rival[0] not in chosen]) or len(chosen) > 1:
        return {}
    best = max(rivals, key=lambda rival: found.worth[rival].npv.mean)
    npv = _sums(found)(found.worth[best].npv)
    text = f"The net present value of {works.label(best)} is {npv:interval}"
    if _is_beyond_the_budget(found, best):
        return {"evidence": [says(f"{text}, but it is beyond the budget.", npv=npv)]}
    if found.worth[best].npv.mean > found.worth[found.nearest].npv.mean:
        text += ". It did worse on the earlier runs that made the choice. More replications would settle it."
        return {"doubts": [says(text, npv=npv)]}
    return {"evidence": [says(f"{text}.", npv=npv)]}


def _if_none_pays(found: Priced) -> dict[str, list[Statement]]:
    sidings, evidence, doubts = found.sidings, [], []
    if sidings.chosen or not sidings.eligible or not _has_its_price(found):
        return {}
    if found.pair:
        npv, what = _sums(found)(found.pair[1].npv), capitalised(sidings.works.label(found.pair[0]))
        text = f"{what} together {_brings(found, found.pair[1]).replace('brings', 'bring', 1)}, for a net present value"
        evidence.append(says(f"{text} of {npv:interval}. Use --add 2 to choose among pairs.", npv=npv))
    if shortfall := found.shortfall:
        tonnes = Unit("t a year")(shortfall)
        evidence.append(says(f"The mines get {tonnes} less than their demand.", shortfall=tonnes))
    if sidings.wanted.most(sidings.works) == 1 and len(sidings.eligible) > 1:
        text = "Only single changes were ranked, and the likeliest pairs tried. Some changes help only together, so "
        doubts.append(says(f"{text}try a larger --add, or use expand."))
    return {"evidence": evidence, "doubts": doubts}


def _any_timetable(found: Priced) -> dict[str, list[Statement]]:
    if not found.any_timetable:
        return {}
    best, npv, works = next(iter(found.any_timetable)), found.any_timetable[found.nearest], found.sidings.works
    shifted, other, doubts = _sums(found)(npv), _sums(found)(found.any_timetable[best]), []
    text = "That is on the timetable as it is written. With the departures shifted against each other in many ways, "
    text += f"the net present value of {works.label(found.nearest)} is {shifted:interval}."
    if found.sidings.chosen and npv.mean < 0:
        doubts.append(says("The choice pays only while the timetable keeps its exact times.", npv=shifted))
    if found.any_timetable[best].low > max(0, npv.high):
        better = f"With shifted departures, {works.label(best)} is better, at {other:interval}."
        doubts.append(says(f"The best place depends on the timetable. {better}", npv=other))
    return {"evidence": [says(text, npv=shifted)], "doubts": doubts}


def _assumptions(found: Priced) -> Iterator[Statement]:
    accounts, prices, base = found.accounts, found.accounts.prices, found.sidings.works.base
    if accounts.short and prices.train_hour is None and found.worth[found.nearest].train_hours.mean:
        yield says("Delay has no price, and so counts as nothing.")
    text = (
        f"Benefits count for {prices.years} years at a discount of {percent(prices.discount)}, under today's traffic."
    )
    yield says(text, years=prices.years, discount=prices.discount)
    yield from assumed(accounts.trial.as_it_is)
    yield from of_the_demand(base)


def _shown(found: Priced) -> tuple[Table, Bars]:
    sidings, sums, order = found.sidings, _sums(found), priced_table(found).index.tolist()
    worths, unit = [found.worth[n,] for n in order], "tonne" if sidings.works.base.fleets else "train_hour"
    columns: dict[str, list[Cell]] = {
        "change": [sidings.works.candidates[n].name for n in order],
        "cost": [cost_of(sidings, sidings.works.cost((n,))) for n in order],
        "benefit a year": [sums(worth.benefit) for worth in worths],
        "net present value": [sums(worth.npv) for worth in worths],
        f"break-even price of a {in_words(unit)}": [money(sums.name)(float(one.break_even[unit])) for one in worths],
    }
    return with_the_choice(sidings, "Each change, built alone", columns, order), Bars(
        name="present_values",
        title="What each change is worth",
        note="Each change is built alone, and pays if its value is above 0.",
        measured="net present value",
        rows=[bar(sidings, n, sums(worth.npv)) for n, worth in zip(order, worths, strict=True)],
        marked_are=CHOSEN,
        pale_are=ROUGH,
    )


def finding_of(found: Priced) -> Finding:
    sidings, worth, (table, chart) = found.sidings, found.worth[found.nearest], _shown(found)
    figures, evidence = dict[str, Quantity | str](), list[Statement]()
    if sidings.savings and not math.isnan(worth.benefit.mean):
        evidence += _accounts(found)
    if sidings.savings and sidings.chosen:
        figures = {"net present value": _sums(found)(worth.npv), "benefit a year": _sums(found)(worth.benefit)}
        figures |= {"cost": cost} if (cost := cost_of(sidings, sidings.works.cost(sidings.chosen))) else {}
    finding = Finding(
        headline=_headline(found),
        figures=figures,
        evidence=evidence,
        assumptions=list(_assumptions(found)),
        tables=[table],
        charts=[chart, *savings_charts(sidings, ranked_table(sidings).index.tolist())],
        **shared_fields(sidings),
    )
    if not sidings.savings:
        return finding
    finding = finding.with_more(**_any_timetable(found)).with_more(**_rival(found)).with_more(**_if_none_pays(found))
    if sidings.works.base.fleets and not found.accounts.short:
        text = (
            "Every mine gets its demand already, so more capacity adds no tonnes. If demand will grow, use programme."
        )
        finding = finding.with_more(doubts=[says(text)])
    return finding.with_more(evidence=alternatives(sidings)) if sidings.chosen else finding
