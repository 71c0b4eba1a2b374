"""The finding of `sidings`."""

import math
from collections.abc import Iterator
from typing import Any

from ....scenarios.formats.wording import counted
from ...experiments.choosing.works import Choice
from ...experiments.measuring.intervals import interval
from ...experiments.measuring.measures import measure_named
from ...experiments.measuring.samples import values
from ...findings.finding import ChosenChange, Finding, Statement, headline, says
from ...findings.quantity import Quantity
from ..shared.amounts import gain_in, listed, unit_for, words
from ..shared.assumptions import assumed
from ..shared.results import as_written
from . import sites
from .charts import cost_of, saving_unit, savings_charts, savings_table
from .choosing import Sidings
from .results import ranked_table

_NEARLY_ALL = 0.85


def _saves(found: Sidings) -> str:
    return "adds" if measure_named(found.measure).sign > 0 else "saves"


def names_for(found: Sidings, choice: Choice) -> list[str]:
    """For a headline: in full, and then ever shorter."""
    chosen = found.works.changes(choice)
    places = listed(list(dict.fromkeys(one.place for one in chosen)), 3)
    given = [listed(list(dict.fromkeys(one.name for one in chosen)))] if all(one.given_name for one in chosen) else []
    changes = "a change" if len(chosen) == 1 else counted(len(chosen), "change")
    return [found.works.label(choice), *given, f"{changes} at {places}", changes]


def _is_clear(found: Sidings) -> bool:
    overall = found.any_timetable.get(found.chosen)
    return found.savings[found.chosen].low > 0 or (overall is not None and overall.low > 0)


def _headline(found: Sidings) -> str:
    measure, names = words(found.measure), names_for(found, found.chosen)
    if not found.savings:
        return headline(*(f"The best single change for the {measure} so far is {name}." for name in names))
    if not found.chosen:
        return headline(
            f"None of the changes that could be chosen improves the {measure} under {found.as_it_is.policy.label}."
        )
    if not _is_clear(found):
        return headline(
            *(f"The runs cannot tell the best choice found, {name}, from building nothing." for name in names)
        )
    overall = found.any_timetable.get(found.chosen)
    is_as_written = overall is None or found.savings[found.chosen].low > 0
    saving = saving_unit(found)(found.savings[found.chosen] if is_as_written else overall)
    gain = f"{_saves(found)} {saving}{'' if saving.unit.startswith('t') else f' of {measure}'}"
    gain += "" if is_as_written else " once the departures shift"
    return headline(*(f"The best choice found is {name}, which {gain}." for name in names))


def _choice(found: Sidings) -> Iterator[Statement]:
    measure, chosen, unit, saves = found.measure, found.chosen, saving_unit(found), _saves(found)
    saving = unit(found.savings[chosen])
    before = unit_for(measure, found.works.base)(
        interval(values(found.before, measure), exact=not found.as_it_is.is_random)
    )
    text = f"Under {found.as_it_is.policy.label}, {found.works.label(chosen)} {saves} {saving:interval}"
    yield says(f"{text} on a mean {words(measure)} of {before}.", saving=saving, before=before)
    if chosen in found.any_timetable:
        overall = unit(found.any_timetable[chosen])
        yield says(
            "That is on the timetable as it is written. With the departures shifted against each other in many ways, "
            f"it {saves} {overall:interval} on average.",
            saving=overall,
        )


def _best_as_written(found: Sidings) -> Iterator[Statement]:
    written, unit = found.best_as_written, saving_unit(found)
    if (
        found.chosen
        and _is_clear(found)
        and written
        and found.savings[written].mean > max(0, found.savings[found.chosen].high)
    ):
        exact, shifted = unit(found.savings[written]), unit(found.any_timetable[written])
        yield says(
            f"The best place depends on the timetable. For today's exact times, {found.works.label(written)} is "
            f"better and {_saves(found)} {exact:interval}. With shifted departures it {_saves(found)} only "
            f"{shifted:interval}.",
            as_written=exact,
            shifted=shifted,
        )


def alternatives(found: Sidings) -> Iterator[Statement]:
    """Where the choice lies, and what a part of it, signals or dispatching would give instead."""
    for n, gain in found.parts.items():
        adds, doubt = saving_unit(found)(gain), "" if gain.low > 0 else ", which may be nothing"
        text = f"With the other chosen changes already built, {found.works.label((n,))} adds {adds:interval}{doubt}."
        yield says(text, change=found.works.candidates[n].name, gain=adds)
    yield from sites.statements(found)
    yield from _signals(found)
    yield from _dispatching(found)


def _signals(found: Sidings) -> Iterator[Statement]:
    kinds, saving = {found.works.candidates[n].kind for n in found.chosen}, found.savings[found.chosen]
    if kinds == {"signals"} and saving.low > 0:
        yield says("Signals alone give that, with no new track.")
    elif kinds & {"siding", "double", "signals"} and found.signals_only and saving.low > 0:
        signals = found.signals_only[found.chosen]
        alone, is_enough = saving_unit(found)(signals), signals.mean >= _NEARLY_ALL * saving.mean
        verdict = " That is nearly all, so the second track is hardly needed." if is_enough else ""
        yield says(f"Signals in the same place, with no new track, would give {alone}.{verdict}", saving=alone)


def _rivals(found: Sidings) -> Iterator[Statement]:
    """The choice is not changed for a candidate that did better on the fresh runs, since that would flatter it."""
    chosen, budget = found.chosen, found.wanted.budget
    rivals = [choice for choice in found.savings if len(choice) == len(chosen) == 1 and choice[0] in found.eligible]
    rivals = [rival for rival in rivals if budget is None or (found.works.cost(rival) or 0) <= budget]
    judged = found.any_timetable or found.savings
    best = max([chosen, *rivals], key=lambda choice: judged[choice].mean if choice in judged else -math.inf)
    if rivals and best != chosen and (found.best_as_written or found.savings[best].mean > found.savings[chosen].mean):
        better = found.works.label(best)
        yield says(f"On fresh runs made to check the choice, {better} did better. More replications would settle it.")
    ahead = found.look_ahead
    clearly = [rival for rival in rivals if rival in ahead and ahead[rival].low > ahead[chosen].high]
    if clearly and not found.looks_ahead and not found.best_as_written:
        best = max(clearly, key=lambda rival: ahead[rival].mean)
        yield says(f"Under rolling, which looks ahead, {found.works.label(best)} is the better choice.")


def _dispatching(found: Sidings) -> Iterator[Statement]:
    if found.looks_ahead or found.dispatching_only is None:
        return
    alone = saving_unit(found)(found.dispatching_only)
    text = f"With nothing built, changing to the dispatcher rolling, which looks ahead, would give {alone:interval}."
    yield says(text, saving=alone)
    if found.chosen and found.savings[found.chosen].low > 0:
        ahead, verdict = found.look_ahead[found.chosen], "which confirms it"
        if not ahead.low > 0:
            verdict = "which does not confirm it"
        elif ahead.high < found.savings[found.chosen].mean / 2:
            verdict = "so most of its gain only makes up for a simple dispatching rule"
        saving = saving_unit(found)(ahead)
        yield says(f"Under rolling the choice gives {saving:interval}, {verdict}.", saving=saving)


def shared_fields(found: Sidings) -> dict[str, Any]:
    """Those that are the same with prices and without."""
    (add, budget, kinds, _), works = found.wanted, found.works
    limit, chosen = cost_of(found, budget), works.changes(found.chosen)
    told = {"most changes": add, "budget": limit, "kinds of change": kinds and listed(kinds, 99).replace("_", " ")}
    within = f" within {limit}" if limit else f", up to {counted(add, 'change')}" if add and add > 1 else ""
    return {
        "question": f"What is worth building{within}?",
        "changes": [ChosenChange(name=one.label, cost=cost_of(found, one.cost)) for one in chosen],
        "edits": as_written(works.edits(found.chosen), chosen),
        "settings": {name: str(value) for name, value in told.items() if value},
    }


def finding_of(found: Sidings) -> Finding:
    order, figures = ranked_table(found).index.tolist(), dict[str, Quantity | str]()
    if found.savings and found.chosen:
        figures[gain_in(found.measure)] = saving_unit(found)(found.savings[found.chosen])
        if cost := cost_of(found, found.works.cost(found.chosen)):
            figures["cost"] = cost
    return Finding(
        headline=_headline(found),
        figures=figures,
        evidence=[*(_choice(found) if found.chosen else ()), *alternatives(found)] if found.savings else [],
        assumptions=list(assumed(found.as_it_is)),
        doubts=[*_best_as_written(found), *_rivals(found)] if found.savings else [],
        tables=[savings_table(found, order)],
        charts=list(savings_charts(found, order)),
        **shared_fields(found),
    )
