"""The finding of `sidings`."""

import math
from functools import partial

import pandas as pd

from ....scenarios.variants import as_yaml
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import measure_named
from ...experiments.measuring.samples import values
from ..shared.amounts import amount, listed, with_interval, words
from ..shared.assumptions import assumed
from ..shared.results import Results, plain, with_ends
from .choosing import Sidings

_NEARLY_ALL = 0.85
_UNKNOWN = Interval(math.nan, math.nan, math.nan)
_COLUMNS = "section change saving saving_low saving_high confirmed chosen cost description"


def _shown(found: Sidings, saving: Interval) -> str:
    return with_interval(saving, found.measure, found.works.base)


def _saves(found: Sidings) -> str:
    return "adds" if measure_named(found.measure).sign > 0 else "saves"


def sentences(found: Sidings) -> str:
    if not found.savings:
        return f"The best single change for the {words(found.measure)} so far is {found.works.label(found.chosen)}."
    said = _choice(found) + _parts(found) + _signals(found) + _rivals(found) + _dispatching(found)
    return said + assumed(found.as_it_is)


def alternatives(found: Sidings) -> str:
    """What a part of the choice, signals or dispatching would give instead."""
    return _parts(found) + _signals(found) + _dispatching(found)


def _choice(found: Sidings) -> str:
    policy, measure, chosen = found.as_it_is.policy.label, found.measure, found.chosen
    if not chosen:
        return f"None of the changes that could be chosen improves the {words(measure)} under {policy}."
    what, saving, overall = found.works.label(chosen), found.savings[chosen], found.any_timetable.get(chosen)
    before = amount(interval(values(found.before, measure)).mean, measure, found.works.base)
    gain = f"Under {policy} it {_saves(found)} {_shown(found, saving)} on a mean {words(measure)} of {before}."
    if overall is not None:
        gain += " That is on the timetable as it is written. With the departures shifted against each other in many "
        gain += f"ways, it {_saves(found)} {_shown(found, overall)} on average."
    if not (saving.low > 0 or (overall is not None and overall.low > 0)):
        return f"The runs cannot tell the best choice found, {what}, from building nothing. {gain}"
    said = f"The best choice found is {what}. {gain}"
    if (written := found.best_as_written) and found.savings[written].mean > max(0, saving.high):
        said += (
            f" The best place depends on the timetable. For today's exact times, {found.works.label(written)} is "
            f"better and {_saves(found)} {_shown(found, found.savings[written])}. With shifted departures it "
            f"{_saves(found)} only {_shown(found, found.any_timetable[written])}."
        )
    return said


def _parts(found: Sidings) -> str:
    adds = [
        f"{found.works.label((n,))} adds {_shown(found, gain)}{'' if gain.low > 0 else ', which may be nothing'}"
        for n, gain in found.parts.items()
    ]
    return f" With the other chosen changes already built, {listed(adds, 99)}." if adds else ""


def _signals(found: Sidings) -> str:
    kinds, saving = {found.works.candidates[n].kind for n in found.chosen}, found.savings[found.chosen]
    if kinds == {"signals"} and saving.low > 0:
        return " Signals alone give that, with no new track."
    if kinds.isdisjoint({"siding", "double", "signals"}) or not found.signals_only or not saving.low > 0:
        return ""
    signals = found.signals_only[found.chosen].mean
    alone = amount(signals, found.measure, found.works.base)
    said = f" Signals in the same place, with no new track, would give {alone}."
    return said + " That is nearly all, so the second track is hardly needed." * (signals >= _NEARLY_ALL * saving.mean)


def _rivals(found: Sidings) -> str:
    """The choice is not changed for a candidate that did better on the fresh runs, since that would flatter it."""
    chosen, budget, said = found.chosen, found.wanted.budget, ""
    rivals = [choice for choice in found.savings if len(choice) == len(chosen) == 1 and choice[0] in found.eligible]
    rivals = [rival for rival in rivals if budget is None or (found.works.cost(rival) or 0) <= budget]
    judged = found.any_timetable or found.savings
    best = max([chosen, *rivals], key=lambda choice: judged[choice].mean if choice in judged else -math.inf)
    if rivals and best != chosen and (found.best_as_written or found.savings[best].mean > found.savings[chosen].mean):
        said = f" On fresh runs made to check the choice, {found.works.label(best)} did better. More replications "
        said += "would settle it."
    ahead = found.look_ahead
    clearly = [rival for rival in rivals if rival in ahead and ahead[rival].low > ahead[chosen].high]
    if clearly and not found.looks_ahead and not found.best_as_written:
        best = max(clearly, key=lambda rival: ahead[rival].mean)
        said += f" Under rolling, which looks ahead, {found.works.label(best)} is the better choice."
    return said


def _dispatching(found: Sidings) -> str:
    if found.looks_ahead or found.dispatching_only is None:
        return ""
    said = " With nothing built, changing to the dispatcher rolling, which looks ahead, would give "
    said += f"{_shown(found, found.dispatching_only)}."
    if not found.chosen or not found.savings[found.chosen].low > 0:
        return said
    ahead = found.look_ahead[found.chosen]
    said += f" Under rolling the choice gives {_shown(found, ahead)}"
    if not ahead.low > 0:
        return f"{said}, which does not confirm it."
    if ahead.high < found.savings[found.chosen].mean / 2:
        return f"{said}, so most of its gain only makes up for a simple dispatching rule."
    return f"{said}, which confirms it."


def results(found: Sidings, seed: int) -> Results:
    base, chosen, (add, budget, changes, _) = found.works.base, found.chosen, found.wanted
    facts = {"study": "sidings", "name": base.name, "dispatcher": found.as_it_is.policy.label, "measure": found.measure}
    facts |= {"add": add, "budget": budget, "changes": changes, "replications": len(found.before)}
    facts |= {"chosen": [found.works.candidates[n].name for n in chosen], "cost": found.works.cost(chosen)}
    is_in_km = all(candidate.cost == candidate.track_km for candidate in found.works.candidates)
    facts |= {"cost_unit": base.spec.prices.currency if base.spec.prices else "km of track" if is_in_km else None}
    figures = with_ends("saving", found.savings.get(chosen, _UNKNOWN))
    figures |= {f"saving_{name}": savings.get(chosen, _UNKNOWN).mean for name, savings in _other_savings(found).items()}
    facts |= plain(figures | {"saving_dispatching_only": (found.dispatching_only or _UNKNOWN).mean})
    options = {"Before": found.as_it_is, "After": found.improved} if chosen else {}
    shown = {title: (option.scenario, partial(option.first_run, seed)) for title, option in options.items()}
    files = {"improved.yaml": as_yaml(found.improved.scenario)}
    return Results({"candidates": _table(found)}, facts, found.every_run, files, shown, None, bool(found.any_timetable))


def _other_savings(found: Sidings) -> dict[str, dict[tuple[int, ...], Interval]]:
    savings = {"signals_only": found.signals_only, "look_ahead": found.look_ahead, "any_timetable": found.any_timetable}
    return {name: dict(by_choice) for name, by_choice in savings.items()}


def _table(found: Sidings) -> pd.DataFrame:
    """The confirmed rows first, since the others may have been lucky. Where nothing is random, all are exact."""
    by = ["confirmed"] * found.as_it_is.is_random + ["saving_any_timetable"] * bool(found.best_as_written) + ["saving"]
    return table_as_listed(found).sort_values(by, ascending=False, kind="stable", ignore_index=True)


def table_as_listed(found: Sidings) -> pd.DataFrame:
    rows, others = [], _other_savings(found)
    for n, candidate in enumerate(found.works.candidates):
        saving, is_confirmed = found.savings.get((n,)) or found.rough.get((n,), _UNKNOWN), (n,) in found.savings
        row = (
            candidate.place,
            candidate.kind.replace("_", " "),
            *saving[:3],
            is_confirmed,
            n in found.chosen,
            candidate.cost,
        )
        rest = [savings.get((n,), _UNKNOWN).mean for savings in others.values()]
        rows.append((*row, candidate.description, *rest, found.parts.get(n, _UNKNOWN).mean, candidate.name))
    return pd.DataFrame(
        rows, columns=[*_COLUMNS.split(), *(f"saving_{name}" for name in others), "adds_to_the_rest", "name"]
    )
