"""The units, tables and charts of the finding of `expand`."""

import math
from collections import Counter
from collections.abc import Iterator

from ....scenarios.changes.descriptions import repeated
from ...experiments.choosing.works import Choice
from ...experiments.searching.loads import is_hauling
from ...findings.charts import Bar, Bars, Curve, Point, Series
from ...findings.finding import Table
from ...findings.quantity import Quantity, Unit, money
from ..shared.amounts import capitalised, listed
from .expansion import Expansion
from .results import cost_of_part, limit_after, unpriced


def unit_of(found: Expansion) -> Unit:
    return Unit("t a year" if is_hauling(found.works.base) else "trains a day", found.unit.mean)


def sums_of(found: Expansion) -> Unit:
    prices, dearest = found.works.base.spec.prices, found.works.present_cost(found.frontier[-1])
    return money(prices and prices.currency).for_amounts(
        [dearest] if dearest else (row.worth for row in unpriced(found))
    )


def cost_of(found: Expansion, choice: Choice) -> Quantity:
    return sums_of(found).exactly(found.works.present_cost(choice))


def cost_word(found: Expansion) -> str:
    return "present cost" if found.works.base.spec.prices else "cost"


def named(found: Expansion, choice: Choice, beside: Choice = ()) -> str:
    """What it has that the set `beside` it has not."""
    counts = Counter(found.works.changes(choice)) - Counter(found.works.changes(beside))
    return listed([repeated(change.name, count) for change, count in counts.items()], 99)


def _step(found: Expansion, step: Choice, before: Choice) -> str:
    more, fewer = named(found, step, before), named(found, before, step)
    what = "Today's railway" if not step else f"{capitalised(more)} in place of {fewer}" if fewer else f"Add {more}"
    return f"{what}. Limit: {limit}" if (limit := limit_after(found, step)) else what


def charts_of(found: Expansion) -> Iterator[Curve | Bars]:
    unit, steps = unit_of(found), found.frontier
    if steps[1:]:
        points = [
            Point(
                x=cost_of(found, step),
                y=unit(found.load(step)),
                name=_step(found, step, before),
                is_marked=step == found.chosen,
            )
            for before, step in zip([(), *steps], steps, strict=False)
        ]
        series = [Series(name="the most for each cost", points=points, style="steps")]
        if found.wanted:
            target = [Point(x=point.x, y=unit(found.wanted * found.unit.mean)) for point in (points[0], points[-1])]
            series.append(Series(name="target", points=target, style="dashes"))
        yield Curve(
            name="frontier",
            title="What each sum buys",
            note="Each step is named by how it differs from the step before.",
            across=cost_word(found),
            measured="sustained",
            series=series,
            marked_are="the chosen set" if found.chosen is not None else "",
        )
    if rows := unpriced(found):
        yield Bars(
            name="unpriced",
            title="What the changes without a price would add",
            note="Each is made by itself on today's railway.",
            measured="gain",
            rows=[Bar(name=found.works.names((n,)), value=unit(gain), is_sure=gain.low > 0) for n, gain, *_ in rows],
            pale_are="may be no gain at all",
        )


def tables_of(found: Expansion) -> Iterator[Table]:
    unit, sums, works, steps = unit_of(found), sums_of(found), found.works, found.frontier
    if len(found.parts) > 1:
        yield Table(
            title="The chosen set",
            note="What a part adds is what the set would lose without it, so the parts need not add up to the whole.",
            columns=["change", cost_word(found), "adds to the rest"],
            rows=[
                [
                    repeated(works.candidates[n].label, found.best.count(n)),
                    sums.exactly(cost_of_part(found, n)),
                    unit(found.in_units(adds)) if adds else "needed by another",
                ]
                for n, adds in found.parts.items()
            ],
            is_whole=True,
            is_in_paper=True,
        )
    if steps[1:]:
        yield Table(
            title="Each set that no cheaper set matches",
            note="Away from the target, only the likeliest sets were run."
            * (bool(found.target) and found.today.is_random),
            columns=[cost_word(found), "sustains", "changes", "limit that remains"],
            rows=[
                [cost_of(found, step), unit(found.load(step)), works.names(step) or "none", limit_after(found, step)]
                for step in steps
            ],
            marked=[place for place, step in enumerate(steps) if step == found.chosen],
        )
    if rows := unpriced(found):
        has_worth = any(row.worth is not None for row in rows)
        is_rough = any(math.isnan(row.gain.low) for row in rows)
        yield Table(
            title="Changes without a price",
            note="Each is made by itself on today's railway."
            + " A gain with no interval is rough, since it rests on few runs." * is_rough,
            columns=["change", "gain", *(["the most that it is worth paying"] if has_worth else [])],
            rows=[
                [works.names((row.place,)), unit(row.gain), *([sums(row.worth)] if has_worth else [])] for row in rows
            ],
        )
