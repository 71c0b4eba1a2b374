"""The finding of `possession`."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from ....scenarios.formats.wording import counted
from ....scenarios.long_run.timeline import SEASONAL, periods
from ....scenarios.schema.times import DAY, clock
from ...experiments.measuring.measures import MONEY
from ...findings.charts import Curve, Point, Series
from ...findings.finding import Finding, Statement, Table, headline, says
from ...findings.quantity import Quantity, Unit, clock_of
from ..shared.amounts import duration, listed, unit_for, words
from ..shared.assumptions import of_the_timetable
from ..shared.results import Results, plain, with_ends
from .possession import BEHIND, Possession, followed_for

_MOST_AS_GOOD, _NONE_LOST = 0.75, 0.01


def _unit(found: Possession) -> Unit:
    return unit_for(found.measure, found.as_it_is.scenario, (found.cost(start).mean for start in found.ranked()))


def _clock(found: Possession) -> Unit:
    return clock_of(found.as_it_is.scenario.calendar)


def _in_words(found: Possession, cost: Quantity, style: str = "") -> str:
    if cost.is_exact and abs(cost.value or 0) < 1e-6:
        return "nothing"
    of = "" if found.measure in (MONEY, "tonnes") else f" of {words(found.measure)}"
    return f"{cost}{of}{format(cost, style).removeprefix(cost.text)}"


def _when(start: float, found: Possession) -> str:
    time = _clock(found)(start)
    return f"{time} on the first day" if start < DAY < found.closed.repetition and not time.start else time.text


def _spans(starts: Sequence[float], found: Possession) -> str:
    spans: list[list[float]] = []
    for start in starts:
        if spans and math.isclose(start - spans[-1][-1], found.step):
            spans[-1].append(start)
        else:
            spans.append([start])
    at = found.as_it_is.scenario.calendar.words
    return listed([f"{at(span[0])} to {at(span[-1])}" if span[1:] else at(span[0]) for span in spans], 5)


def is_told_apart(found: Possession) -> bool:
    is_clear = found.spread is not None and found.spread.low > 0
    return is_clear and (found.as_it_is.is_random or len(found.as_good()) < len(found.ranked()))


def _evidence(found: Possession, best: float, worst: float) -> Iterator[Statement]:
    assert found.fresh is not None
    least, most = (_unit(found)(found.fresh[start]) for start in (best, worst))
    lead = f"Under {found.as_it_is.policy.label}, a start at {_when(best, found)} costs "
    lead += _in_words(found, least, "interval")
    if not is_told_apart(found):
        rest = "no other start is shown to cost more" if found.as_it_is.is_random else "any other costs as much"
        yield says(f"{lead}, and {rest}.", start=best, cost=least)
        if len(by_delay := found.as_good("weighted_delay")) < len(found.ranked()):
            yield says(f"Delay does differ, and is least for a start at {_spans(by_delay, found)}.", starts=by_delay)
        return
    yield says(f"{lead}.", start=best, cost=least)
    text = f"The worst start, {_when(worst, found)}, costs {_in_words(found, most, 'interval')}."
    yield says(text, start=worst, cost=most)
    if (others := [start for start in found.as_good() if start != best]) and not _lacks_runs(found):
        text = f"{counted(len(others), 'other start')} cannot be told apart from the best: {_spans(others, found)}."
        yield says(text, starts=others)


def _tonnes(found: Possession, best: float) -> Iterator[Statement]:
    """Whether they are lost, or only late."""
    if BEHIND not in found.costs:
        return
    lost, behind = (Unit("t")(found.cost(best, name)) for name in ("tonnes", BEHIND))
    if not behind.value:
        yield says("At that start, no tonnes are lost and none are late.", lost=lost, behind=behind)
        return
    text = f"At that start, deliveries fall behind by up to {behind}. "
    if not found.cost(best, "tonnes").low > _NONE_LOST * behind.value:
        text += (
            "Those tonnes are only late, and none are lost" if found.recovery.is_sure else "None are shown to be lost"
        )
    elif found.recovery.is_sure:
        text += f"The railway cannot make up {lost:interval}, so those tonnes are lost"
    else:
        text += f"Of those, {lost:interval} are not made up in the time that was followed"
    if found.recovery.followed:
        text += f", as runs over the next {duration(found.recovery.followed)} show"
    yield says(f"{text}.", lost=lost, behind=behind)


def _planned(found: Possession, best: float) -> Iterator[Statement]:
    if best in found.planned and is_told_apart(found):
        yield says(f"That is when {found.planned[best]} begins, so the two can share the time.", start=best)


def _doubts(found: Possession) -> Iterator[Statement]:
    if _lacks_runs(found):
        yield says(
            "The runs tell the best start from the worst, but are too few to rank most of the others. "
            "Give more with --replications, or use a longer --step."
        )
    if not found.recovery.is_sure:
        yield says("The runs are too short or too few to be sure whether the missing tonnes are made up later.")


def _lacks_runs(found: Possession) -> bool:
    return (
        is_told_apart(found) and found.as_it_is.is_random and len(found.as_good()) > _MOST_AS_GOOD * len(found.ranked())
    )


def _assumptions(found: Possession) -> Iterator[Statement]:
    base, closed = found.as_it_is.scenario, found.closed
    if "tonnes" in found.passed_over:
        yield says("The railway makes up all the tonnes later, so the starts are ranked by the time that is lost.")
    if found.measure == MONEY and (prices := base.spec.prices):
        if prices.train_hour is None:
            yield says("Delay has no price, and so counts as nothing.")
        if prices.tonne is None and base.fleets:
            yield says("Tonnes have no price, and so count as nothing.")
    yield says(
        f"A start was tried every {duration(found.step)} over {duration(closed.repetition)}, and the recovery is "
        f"counted for at least {duration(followed_for(closed))} after the line opens again."
    )
    if others := [start for start in found.planned if start >= closed.repetition or start % found.step]:
        times = listed([_when(start, found) for start in sorted(others)], 4)
        yield says(f"The study also tried {times}, when a closure is planned already.", starts=others)
    if max(periods(base), default=0) >= SEASONAL:
        day = base.calendar.date_of(0)
        yield says(f"The starts count from {day.day} {day:%B}. To try another season, give the scenario that 'start'.")
    yield from of_the_timetable(base)


def _shown(found: Possession) -> tuple[Table, Curve]:
    ranked, unit, title = found.ranked(), _unit(found), "What each start would cost"
    good, measured = set(found.as_good() if is_told_apart(found) else ()), f"cost in {words(found.measure)}"
    measured = "cost" if found.measure == MONEY else measured
    note = "These runs ranked the starts. The answer's costs come from fresh runs, and so differ from them."
    note = note if found.as_it_is.is_random and found.fresh else ""
    table = Table(
        title="The starts, the best first",
        note=note,
        columns=["start", measured, "as good as the best"],
        rows=[[_clock(found)(start), unit(found.cost(start)), "yes" if start in good else ""] for start in ranked],
    )
    # The start of a closure that is planned for much later would squeeze the others together.
    drawn = sorted(start for start in ranked if start < 4 * found.closed.repetition)
    points = [Point(x=_clock(found)(start), y=unit(found.cost(start)), is_marked=start in good) for start in drawn]
    return table, Curve(
        name="windows",
        title=title,
        note=note,
        across="start of the closure",
        measured=measured,
        series=[Series(name="cost", points=points)],
        marked_are="the best start, and those that cannot be told apart from it",
        from_zero=True,
    )


def finding_of(found: Possession) -> Finding:
    closed, ranked = found.closed, found.ranked()
    what = f"close {listed(closed.sections, 3)} for {duration(closed.length)}"
    question = f"When does it cost least to {what}?"
    if math.isnan(found.cost(best := ranked[0]).mean):
        return Finding(question=question, headline=headline(f"No run finished, so no time to {what} can be given."))
    table, curve = _shown(found)
    answer = f"Of {counted(len(ranked), 'start')} so far, the best time to {what} is {_when(best, found)}."
    figures, evidence = dict[str, Quantity | str](), []
    if found.fresh is not None:
        worst = next(start for start in reversed(ranked) if start in found.fresh)
        least, evidence = _unit(found)(found.fresh[best]), list(_evidence(found, best, worst))
        evidence[1:1] = [*_planned(found, best), *_tonnes(found, best)]
        answer = f"The {len(ranked)} starts cannot be told apart: to {what} costs {_in_words(found, least)}."
        figures["cost"] = least
        if is_told_apart(found):
            answer = f"The best time to {what} is {_when(best, found)}, when it costs {_in_words(found, least)}."
            figures = {
                "best start": _clock(found)(best),
                "its cost": least,
                "cost of the worst": _unit(found)(found.fresh[worst]),
            }
    return Finding(
        question=question,
        headline=headline(answer),
        figures=figures,
        evidence=evidence,
        assumptions=list(_assumptions(found)),
        doubts=list(_doubts(found)),
        tables=[table],
        charts=[curve],
        settings={"closed": "; ".join(closed.sections), "for": duration(closed.length), "step": duration(found.step)},
    )


def results_of(found: Possession) -> Results:
    ranked, as_good, closed = found.ranked(), set(found.as_good()), found.closed
    rows = [
        {"start": start, **dict(zip(("cost", "low", "high"), found.cost(start)[:3], strict=True))}
        | {"time": clock(start), "as_good_as_best": start in as_good}
        | {name: found.cost(start, name).mean for name in found.costs if name not in (found.measure, MONEY)}
        for start in ranked
    ]
    base, best = found.as_it_is.scenario, ranked[0]
    facts = {
        "dispatcher": found.as_it_is.policy.label,
        "measure": found.measure,
    }
    facts |= {
        "sections": list(closed.sections),
        "for": closed.length,
        "step": found.step,
        "repetition": closed.repetition,
    }
    facts |= {"replications": len(found.costs[found.measure][best]), "told_apart": is_told_apart(found)}
    facts |= {"best_start": None if math.isnan(found.cost(best).mean) else best}
    facts |= plain(with_ends("cost", (found.fresh or {}).get(best) or found.cost(best)))
    if BEHIND in found.costs:
        facts |= plain({"tonnes_lost": found.cost(best, "tonnes").mean, BEHIND: found.cost(best, BEHIND).mean})
    facts |= {"currency": base.spec.prices.currency} if found.measure == MONEY and base.spec.prices else {}
    return Results({"windows": pd.DataFrame(rows).round(6)}, facts, found.runs)
