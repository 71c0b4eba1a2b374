"""The finding of `possession`."""

import math
from collections.abc import Sequence

import pandas as pd

from ....scenarios.schema.times import DAY, clock
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.measures import MONEY
from ..shared.amounts import counted, duration, listed, with_interval, words
from ..shared.assumptions import of_the_timetable
from ..shared.money import money_with_interval
from ..shared.results import Results, plain, with_ends
from .possession import Possession, followed_for

_MOST_AS_GOOD = 0.75


def _shown(found: Possession, cost: Interval) -> str:
    base = found.as_it_is.scenario
    if cost.is_exact and abs(cost.mean) < 1e-6:
        return "nothing"
    if found.measure == MONEY and base.spec.prices:
        return money_with_interval(cost, base.spec.prices)
    return with_interval(cost, found.measure, base) + f" of {words(found.measure)}" * (found.measure != "tonnes")


def _when(start: float, found: Possession) -> str:
    return clock(start) + " on the first day" * (start < DAY < found.closed.repetition)


def _spans(starts: Sequence[float], step: float) -> str:
    spans: list[list[float]] = []
    for start in starts:
        if spans and math.isclose(start - spans[-1][-1], step):
            spans[-1].append(start)
        else:
            spans.append([start])
    return listed([clock(span[0]) + f" to {clock(span[-1])}" * (len(span) > 1) for span in spans], 5)


def is_told_apart(found: Possession) -> bool:
    is_clear = found.spread is not None and found.spread.low > 0
    return is_clear and (found.as_it_is.is_random or len(found.as_good()) < len(found.ranked()))


def sentences(found: Possession) -> str:
    closed, ranked, base = found.closed, found.ranked(), found.as_it_is.scenario
    what = f"close {listed(closed.sections)} for {duration(closed.length)}"
    if math.isnan(found.cost(best := ranked[0]).mean):
        return f"No run finished, so no time to {what} can be given."
    if found.fresh is None:
        return f"Of {counted(len(ranked), 'start')} so far, the best time to {what} is {clock(best)}."
    worst, as_good = next(start for start in reversed(ranked) if start in found.fresh), found.as_good()
    least, most, policy = (
        _shown(found, found.fresh[best]),
        _shown(found, found.fresh[worst]),
        found.as_it_is.policy.label,
    )
    if is_told_apart(found):
        said = (
            f"The best time to {what} is {_when(best, found)}. Under {policy} it costs {least}, and the worst start, "
            f"{_when(worst, found)}, costs {most}."
        )
        said += " Those two costs come from fresh runs, so they differ from the table." * found.as_it_is.is_random
        if found.as_it_is.is_random and len(as_good) > _MOST_AS_GOOD * len(ranked):
            said += (
                " The runs tell those two apart, but are too few to rank most of the others. Give more with "
                "--replications, or use a longer --step."
            )
        elif others := [start for start in as_good if start != best]:
            said += (
                f" {counted(len(others), 'other start')} cannot be told apart from the best: "
                f"{_spans(others, found.step)}."
            )
    else:
        said = (
            f"The {len(ranked)} starts cannot be told apart. Under {policy}, to {what} costs {least} at {clock(best)}"
        )
        said += (
            ", and no other start is shown to cost more." if found.as_it_is.is_random else ", and as much at any other."
        )
        if len(by_delay := found.as_good("weighted_delay")) < len(ranked):
            said += f" Delay does differ, and is least for a start at {_spans(by_delay, found.step)}."
    if "tonnes" in found.passed_over:
        said += " The railway makes up all the tonnes later, so the starts are ranked by the time that is lost."
    if found.measure == MONEY and (prices := base.spec.prices):
        said += " Delay has no price, and so counts as nothing." * (prices.train_hour is None)
        said += " Tonnes have no price, and so count as nothing." * (prices.tonne is None and bool(base.fleets))
    said += f" A start was tried every {duration(found.step)} over {duration(closed.repetition)}, and the recovery is "
    said += f"counted for at least {duration(followed_for(closed))} after the line opens again."
    return said + of_the_timetable(base)


def results(found: Possession) -> Results:
    ranked, as_good, closed = found.ranked(), set(found.as_good()), found.closed
    rows = [
        {"start": start, **dict(zip(("cost", "low", "high"), found.cost(start)[:3], strict=True))}
        | {"time": clock(start), "as_good_as_best": start in as_good}
        | {name: found.cost(start, name).mean for name in found.costs if name not in (found.measure, MONEY)}
        for start in ranked
    ]
    base, best = found.as_it_is.scenario, ranked[0]
    facts = {
        "study": "possession",
        "name": base.name,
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
    facts |= {"currency": base.spec.prices.currency} if found.measure == MONEY and base.spec.prices else {}
    return Results({"windows": pd.DataFrame(rows).round(6)}, facts, found.runs)
