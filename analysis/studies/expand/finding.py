"""The finding of `expand`."""

from collections.abc import Iterator

from ....scenarios.changes.descriptions import repeated
from ....scenarios.formats.wording import counted
from ....scenarios.long_run.timetable import services
from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.searching.loads import is_hauling
from ...findings.finding import ChosenChange, Finding, Statement, headline, says
from ...findings.quantity import PERCENT, Quantity
from ..shared.amounts import capitalised, listed, odds_of, percent
from ..shared.assumptions import assumed, of_the_timetable
from ..shared.known import known_tonnes, misses_known_tonnes
from ..shared.limits import names_in
from ..shared.results import as_written
from .expansion import Expansion
from .results import cost_of_part, earnings, limit_after, unpriced
from .shown import charts_of, cost_of, cost_word, named, sums_of, tables_of, unit_of

_PARTS_NAMED, _UNPRICED_NAMED, _WORTH_NAMING = 5, 3, 0.005
_LIKELY, _ALIKE = 0.6, 1.01


def _target(found: Expansion) -> str:
    assert found.target is not None
    amount, is_gain = found.target
    return f"{percent(amount)} more" if is_gain else str(unit_of(found).exactly(amount))


def _headline(found: Expansion) -> str:
    unit, best, helpful = unit_of(found), found.best, _helpful(found)
    today, load, cost = unit(found.load(())), unit(found.load(best)), f"a {cost_word(found)} of {cost_of(found, best)}"
    names = named(found, best), f"a set of {counted(len(best), 'purchase')}"
    if found.is_searching:
        if not best:
            return f"Today the railway sustains {today}, and the search for more has only begun."
        return headline(*(f"The best set so far is {name}, with about {load} for {cost}." for name in names))
    if found.is_reached and not best:
        return f"Nothing needs to be bought for {_target(found)}, since the railway already sustains {today}."
    if found.is_reached:
        lead = f"The cheapest way found to {_target(found)} is"
        return headline(*(f"{lead} {name}, which sustains {load} for {cost}." for name in names))
    if not best:
        lead = (
            "No change has a price, so none is chosen"
            if found.sets_tried < 2
            else "No change with a price adds anything"
        )
        if not helpful:
            return f"{lead}, and the railway sustains {today}."
        first = f"{found.works.names((helpful[0],))} would add most, at {unit(found.gain(found.unpriced[helpful[0]]))}"
        return headline(f"{lead}; {first}.", f"{lead}, and the railway sustains {today}.")
    if found.target is None:
        return f"The changes can raise the {today} that the railway sustains today to {load}, for {cost}."
    lead = f"The changes with a price do not reach {_target(found)}: the most that they give is {load}, for {cost}"
    limit = limit_after(found, best) if names_in(found.limits.get(best)) else ""
    return headline(*([f"{lead}, and the limit is then {limit}."] if limit else []), f"{lead}.")


def _helpful(found: Expansion) -> list[int]:
    """Of the changes without a price."""
    least = _WORTH_NAMING * found.unit.mean
    return [row.place for row in unpriced(found) if row.gain.mean > least and row.gain.low > 0]


def _odds(found: Expansion) -> Iterator[Statement]:
    if found.chance is not None:
        whose = "the chosen set's" if found.best else "today's railway's"
        target = unit_of(found)((found.wanted or 0) * found.unit.mean)
        text = (
            f"Over the uncertain inputs, {whose} chance of reaching the target of {target} is {odds_of(found.chance)}."
        )
        yield says(text, chance=PERCENT(100.0 * found.chance.mean))


def _of_the_best(found: Expansion) -> Iterator[Statement]:
    unit, best, today = unit_of(found), found.best, unit_of(found)(found.load(()))
    limit = limit_after(found, ())
    yield says(
        f"Today the railway sustains {today:interval}{f', and its limit is {limit}' if limit else ''}.", today=today
    )
    if found.wanted and found.target and found.target.is_gain:
        target = unit(found.wanted * found.unit.mean)
        yield says(f"So {_target(found)} is about {target}.", target=target)
    if found.is_searching or not best:
        yield from _odds(found)
        return
    load, gain, limit = unit(found.load(best)), unit(found.gain(found.multiples[best])), limit_after(found, best)
    what = "The chosen set" if found.is_reached else f"The set that carries most, {named(found, best)},"
    runs = found.confirmed.get(best, 0)
    how = f"On {runs} fresh runs, {what[0].lower()}{what[1:]}" if runs > 1 else what
    yield says(f"{how} sustains {load:interval}, which is {gain} more than today.", sustains=load, gain=gain)
    if limit:
        yield says(f"The limit that then remains is {limit}.", limit=limit)
    yield from _odds(found)
    parts = sorted(((n, adds) for n, adds in found.parts.items() if adds), key=lambda part: -part[1].mean)
    for n, adds in parts[:_PARTS_NAMED] if len(found.parts) > 1 else ():
        gain, cost = unit(found.in_units(adds)), sums_of(found).exactly(cost_of_part(found, n))
        name, doubt = (
            repeated(found.works.candidates[n].name, best.count(n)),
            "" if adds.low > 0 else ", which may be nothing",
        )
        yield says(f"{capitalised(name)} costs {cost}, and adds {gain} to the rest{doubt}.", gain=gain, cost=cost)


def _of_the_others(found: Expansion) -> Iterator[Statement]:
    unit = unit_of(found)
    for other, lead in (
        (found.alternative, "A nearly equal alternative is"),
        (found.near_miss, "A cheaper set that only just falls short is"),
    ):
        if other is not None:
            load, cost = unit(found.load(other)), cost_of(found, other)
            what = named(found, other) or "today's railway"
            yield says(f"{lead} {what}, which sustains {load:interval} for {cost}.", sustains=load, cost=cost)
    if found.target is None and not found.is_searching and (steps := found.frontier[1:]):
        gains, cost = {step: found.gain(found.multiples[step]) for step in steps}, found.works.present_cost
        first = min(steps, key=lambda step: cost(step) / gains[step].mean)
        text = f"The most for the money comes from {named(found, first)}, which adds {unit(gains[first]):interval}"
        yield says(f"{text} for {cost_of(found, first)}.", gain=unit(gains[first]), cost=cost_of(found, first))
        values = {step: earns.mean - cost(step) for step in steps if (earns := earnings(found, gains[step]))}
        if values and values[best := max(values, key=values.__getitem__)] > 0:
            value = sums_of(found)(values[best])
            text = f"If every tonne can be sold, {named(found, best)} pays best, with a net present value of {value}."
            yield says(text, npv=value)


def _of_the_unpriced(found: Expansion) -> Iterator[Statement]:
    unit, helpful = unit_of(found), _helpful(found)[:_UNPRICED_NAMED]
    for row in (row for row in unpriced(found) if row.place in helpful):
        gain, worth = unit(row.gain), sums_of(found)(row.worth)
        text = (
            f"{capitalised(found.works.names((row.place,)))} has no price yet. By itself it would add {gain:interval}"
        )
        yield says(f"{text}{'' if row.worth is None else f', and be worth at most {worth}'}.", gain=gain, worth=worth)
    if found.with_unpriced:
        choice, multiple = found.with_unpriced
        load, verdict = (
            unit(found.in_units(multiple)),
            "" if multiple.mean >= (found.wanted or 0) else ", still short of the target",
        )
        text = f"With changes that have no price yet, the railway could sustain {load:interval}{verdict}. That takes "
        yield says(f"{text}{named(found, choice)}.", sustains=load, changes=found.works.names(choice))


def _doubts(found: Expansion) -> Iterator[Statement]:
    if found.is_searching:
        return
    if found.wanted and found.chosen is not None:
        _, low, high, _ = found.against_the_target(found.chosen)
        if low < found.wanted < high:
            side = "fall just short of" if found.is_reached else "just reach"
            yield says(
                f"The target lies within the interval, so the set may {side} it. More replications would settle that."
            )
    if is_hauling(base := found.works.base):
        yield from misses_known_tonnes(base, found.load(()), unit_of(found))
        for known in known_tonnes(base) if found.target and found.target.is_gain else ():
            if known.value > _ALIKE * found.unit.mean:
                now, more = (unit_of(found)(float(known.value * times)) for times in (1, found.wanted or 1))
                text = f"The gain counts from the railway as it is written. On the known {now}, {_target(found)} would"
                yield says(f"{text} be {more}. Give that as --to if it is what you need.", target=more)
    if found.chance is not None and found.chance.mean < _LIKELY:
        text = "This answer takes the inputs as they are written, and over their ranges it may well miss the target."
        yield says(
            f"{text} Raise --to for a safer plan, or narrow the ranges.", chance=PERCENT(100.0 * found.chance.mean)
        )
    if not found.is_settled and found.sets_tried > 1:
        text = f"The study ran {found.sets_tried:,} sets of changes. They include the likely ones but not all, so a "
        yield says(f"{text}better set may exist.", sets_tried=found.sets_tried)
    if found.unpriced or found.untried:
        count = len(found.unpriced) + len(found.untried)
        text = (
            f"{counted(count, 'change')} had no price, and so could not be chosen. Give each a 'cost' in --candidates, "
        )
        yield says(f"{text}or a price under 'build' in 'prices'.", count=count)
    if found.untried:
        names = [
            found.works.candidates[n].name
            for n in sorted(found.untried, key=lambda n: found.works.candidates[n].kind != "look_ahead")
        ]
        yield says(
            f"To save time, these were not run: {listed(names, 3)}. List any in --candidates to try it.", names=names
        )
    if not is_hauling(found.works.base):
        yield says("A line that only just keeps up has long delays, so aim above the traffic that must run to time.")


def _assumptions(found: Expansion) -> Iterator[Statement]:
    base, prices = found.works.base, found.works.base.spec.prices
    if is_hauling(base):
        text = "The tonnes are those with unlimited demand, in today's mix"
        yield says(f"{text}{', and only so many that the timetabled trains keep up' if services(base) else ''}.")
        yield from assumed(found.today)
    else:
        yield says("The timetable is run more often, in today's mix, for as long as every route keeps up.")
        yield from of_the_timetable(found.today.railway)
    if found.today.is_random and found.frontier[1:]:
        text = f"Sets are compared in short runs on the same days, and scaled to {counted(len(found.runs), 'full run')}"
        yield says(f"{text} of today's railway.")
    if count := found.limits_inferred:
        text = f"To save time, the limit was not tested after {counted(count, 'step')} of the frontier. Each is given "
        yield says(f"{text}the limit that was found both before it and after it.", count=count)
    if prices:
        text = f"A present cost is the price, paid now, and {counted(prices.years, 'year')} of running costs at a real "
        yield says(f"{text}discount of {percent(prices.discount)}.", years=prices.years, discount=prices.discount)
    if any(row.worth is not None for row in unpriced(found)):
        yield says(
            "A change is worth no more than its tonnes earn if all are sold, and no more than the same gain costs by "
            "the changes that have a price."
        )


def finding_of(found: Expansion) -> Finding:
    unit, best, works = unit_of(found), found.best, found.works
    figures: dict[str, Quantity | str] = {"today": unit(found.load(()))}
    if best:
        figures |= {"with the changes": unit(found.load(best)), cost_word(found): cost_of(found, best)}
    if found.chance is not None:
        figures["chance of reaching the target"] = odds_of(found.chance)
    chosen = best if found.target else ()
    return Finding(
        question=f"What is the cheapest way to {_target(found) if found.target else 'carry more'}?",
        headline=_headline(found),
        figures=figures,
        evidence=[*_of_the_best(found), *_of_the_others(found), *_of_the_unpriced(found)],
        doubts=list(_doubts(found)),
        assumptions=list(_assumptions(found)),
        tables=list(tables_of(found)),
        charts=list(charts_of(found)),
        changes=[ChosenChange(name=one.label, cost=sums_of(found).exactly(one.cost)) for one in works.changes(chosen)],
        edits=as_written(works.edits(chosen), works.changes(chosen)),
        # The range of today's railway would mislead beside a headline about a larger one.
        measure=THROUGHPUT if is_hauling(works.base) and not best else None,
        input_range=next(_odds(found), None),
        settings={"target": _target(found)} if found.target else {},
    )
