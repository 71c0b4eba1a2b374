"""The finding of `throughput`."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from ....scenarios.long_run.demand import Asked, contracts
from ....scenarios.long_run.timeline import has_months
from ....scenarios.schema.times import DAY
from ....scenarios.schema.when import DAYS_BEFORE_MONTH, MONTHS
from ....scenarios.variants import as_yaml
from ...experiments.measuring.long_run import LongRun
from ...experiments.measuring.measures import THROUGHPUT
from ...findings.charts import AnyChart, Bar, Bars, Curve, Point, Series
from ...findings.finding import Finding, Statement, Table, as_table, headline, says
from ...findings.quantity import Quantity, Unit
from ..shared import limits, stretches
from ..shared.amounts import duration, in_words, listed, unit_for
from ..shared.assumptions import assumed, of_the_demand
from ..shared.known import misses_known_tonnes
from ..shared.results import Results, plain, with_ends
from .contracts import Deliveries, Delivery, Headroom
from .seasons import months_in
from .throughput import Throughput

_QUESTION, _NOUN = "How many tonnes can the railway move?", "limit"
_SLIGHT, _MOST_LOSSES = 0.001, 3
_BACKLOG, _ALIKE = 0.002, 0.98
"""A smaller share of the demand is no backlog, and months within this ratio are alike."""


def _demand(found: Throughput) -> float:
    return sum(contract.tonnes_a_year for contract in contracts(found.option.scenario, Asked()))


def _headline(found: Throughput, sustained: Quantity) -> str:
    said = f"Under {found.option.policy.label}, {found.option.scenario.name} sustains {sustained} with unlimited demand"
    short = f"The railway sustains {sustained} with unlimited demand"
    verdicts = limits.verdicts(found.limit, _NOUN) if found.limit and not found.limited_fleets else []
    return headline(
        *(f"{lead}, and {verdict}." for lead in (said, short) for verdict in verdicts), f"{said}.", f"{short}."
    )


def _contracts(deliveries: Deliveries, demand: Quantity, unit: Unit) -> Statement:
    def gets(row: Delivery) -> str:
        return (
            f"{row.mine} (fleet {row.fleet}) gets {unit(float(row.delivered)).digits} of its {unit.exactly(row.demand)}"
        )

    if short := [row for row in deliveries.rows if not row.keeps_up]:
        others = " The other mines get theirs." if len(short) < len(deliveries.rows) else ""
        text = f"It does not meet today's demand: {listed(list(map(gets, short)))}.{others}"
    elif not deliveries.are_met:
        text = f"It keeps up with today's demand of {demand}, but cancelled trips are not made up, so "
        text += f"{listed([gets(row) for row in deliveries.rows if row.cancelled])}."
    else:
        text = f"Every mine {'gets' if deliveries.is_sure else 'seems to get'} its demand, which is {demand} in all."
    return says(text, demand=demand, short=[row.mine for row in short])


def _headroom(headroom: Headroom, deliveries: Deliveries, unit: Unit) -> Statement:
    if not all(row.keeps_up for row in deliveries.rows):
        return says(f"{headroom.mine} has no headroom, since today's demand is not met.", mine=headroom.mine)
    more, too_much = unit(float(headroom.tonnes)), unit(float(headroom.too_much))
    text = f"{headroom.mine} can send {more} more while every other mine still gets its demand"
    return says(
        text + (f", but not {too_much} more." if too_much.text != more.text else "."), mine=headroom.mine, more=more
    )


def _losses(found: Throughput, unit: Unit) -> Bars:
    losses = sorted((found.losses or {}).items(), key=lambda loss: -loss[1].mean)
    return Bars(
        name="losses",
        title="Tonnes lost to each cause",
        note="What the railway would gain without each cause, with the other delays unchanged. "
        "Meets and queues are what trains lose to each other when nothing goes wrong.",
        measured="loss",
        rows=[Bar(name=in_words(cause), value=unit(loss), is_sure=loss.low > 0) for cause, loss in losses],
        pale_are="may be no loss at all",
    )


def _days_in(month: int) -> int:
    return DAYS_BEFORE_MONTH[month + 1] - DAYS_BEFORE_MONTH[month]


def _seasons(found: Throughput, deliveries: Deliveries) -> Iterator[Statement]:
    backlog, tonnes = deliveries.backlog, Unit("t")
    if backlog and all(row.keeps_up for row in deliveries.rows) and backlog.tonnes.mean > _BACKLOG * _demand(found):
        most, days = tonnes(backlog.tonnes), 365 * backlog.tonnes.mean / _demand(found)
        text = f"Deliveries fall behind by up to {most:interval}, or {duration(days * DAY)} of demand"
        is_dated = has_months(found.option.scenario)
        text += f", in {MONTHS[backlog.month]}." if is_dated else "."
        yield says(f"{text} That backlog is made up within the year.", backlog=most)
    if months := months_in(found.runs, found.sustained):
        worst, best = (pick(range(12), key=lambda n: months[n].mean / _days_in(n)) for pick in (min, max))
        if months[worst].high / _days_in(worst) < _ALIKE * months[best].low / _days_in(best):
            least, most = (tonnes(months[month]) for month in (worst, best))
            text = f"Day for day, the weakest month is {MONTHS[worst]}, with {least}, against {most} in {MONTHS[best]}."
            yield says(text, month=worst + 1, tonnes=least)


def _months(found: Throughput) -> Iterator[tuple[Table, Curve]]:
    if not (months := months_in(found.runs, found.sustained)):
        return
    unit, title = Unit("t").for_amounts(month.mean for month in months), "Tonnes in each month"
    rows = [[name, unit(month)] for name, month in zip(MONTHS, months, strict=True)]
    even = [unit.exactly(_demand(found) * _days_in(month) / 365) for month in range(12)]

    def points(amounts: Iterable[Quantity]) -> list[Point]:
        return [Point(x=name[:3], y=amount) for name, amount in zip(MONTHS, amounts, strict=True)]

    series = [
        Series(name="with unlimited demand", points=points(map(unit, months))),
        Series(name="today's demand", points=points(even), style="dashes"),
    ]
    note = "A month of 31 days has more tonnes than a shorter one. Today's demand is spread evenly over the days."
    yield (
        Table(title=title, columns=["month", "with unlimited demand"], rows=rows, is_whole=True),
        Curve(name="months", title=title, note=note, across="month", measured="tonnes", series=series, from_zero=True),
    )


def _evidence(found: Throughput, unit: Unit) -> Iterator[Statement]:
    if (sustained := unit(found.sustained)).range_is:
        yield says(f"It sustains {sustained:interval}.", sustained=sustained)
    if found.deliveries is None:
        return
    yield _contracts(found.deliveries, unit.exactly(_demand(found)), unit)
    yield from _seasons(found, found.deliveries)
    if found.limit is not None:
        if fleets := found.limited_fleets:
            whose = f"the {'fleets' if fleets[1:] else 'fleet'} {listed(fleets)}"
            yield says(f"The study looked for the limit of {whose}, with the others at today's demand.", fleets=fleets)
        yield from limits.evidence(found.limit, _NOUN, found.sustained.mean, unit)
    if found.headroom is not None:
        yield _headroom(found.headroom, found.deliveries, unit)
    least = _SLIGHT * found.sustained.mean
    if costly := [row for row in _losses(found, unit).rows if row.is_sure and (row.value.value or 0) > least][
        :_MOST_LOSSES
    ]:
        lost = listed([f"{row.value} to {row.name}" for row in costly])
        text = f"The largest {'losses are' if costly[1:] else 'loss is'} {lost}."
        yield says(text, losses={row.name: row.value.value for row in costly})


def _shown(found: Throughput, unit: Unit) -> tuple[list[Table], list[AnyChart]]:
    tables, charts = list[Table](), list[AnyChart]()
    if found.deliveries is not None:
        rows = [
            [row.mine, row.fleet, unit.exactly(row.demand), unit(float(row.delivered)), unit(float(row.sustained))]
            for row in found.deliveries.rows
        ]
        columns = ["mine", "fleet", "demand", "delivered", "with unlimited demand"]
        marked = [place for place, row in enumerate(found.deliveries.rows) if not row.keeps_up]
        note = "The two rates come from different runs, so they may differ a little by chance." * bool(
            marked and found.option.is_random
        )
        tables.append(Table(title="Each mine", note=note, columns=columns, rows=rows, marked=marked, is_whole=True))
    if found.limit is not None:
        table, chart = limits.shown(found.limit, _NOUN, unit)
        tables.append(table)
        charts.append(chart)
    for table, chart in _months(found):
        tables.append(table)
        charts.append(chart)
    if found.losses is not None:
        tables.append(as_table(losses := _losses(found, unit), "cause"))
        charts.append(losses)
    if found.use is not None:
        binding = [relief.place for relief in found.limit.binding if relief.kind == "stretch"] if found.limit else []
        charts.append(stretches.chart(found.use, binding, _NOUN))
    return tables, charts


def finding_of(found: Throughput) -> Finding:
    if math.isnan(found.sustained.mean):
        return Finding(question=_QUESTION, headline="No run finished.")
    base = found.option.scenario
    unit = unit_for(THROUGHPUT, base, [found.sustained.mean])
    figures: dict[str, Quantity | str] = {
        "sustained": unit(found.sustained),
        "demand today": unit.exactly(_demand(found)),
    }
    if names := limits.names_in(found.limit):
        figures[f"{_NOUN} of {listed(found.limited_fleets)}" if found.limited_fleets else _NOUN] = listed(names, 3)
    doubts = [*misses_known_tonnes(base, found.sustained, unit), *limits.doubts(found.limit, _NOUN)]
    if found.deliveries is not None and not found.deliveries.is_sure:
        doubts.append(
            says("Today's demand is so close to the capacity that the runs cannot be sure whether it is met.")
        )
    tables, charts = _shown(found, unit)
    return Finding(
        question=_QUESTION,
        headline=_headline(found, unit(found.sustained)),
        figures=figures,
        evidence=list(_evidence(found, unit)),
        assumptions=[*assumed(found.option), *of_the_demand(base)],
        doubts=doubts,
        tables=tables,
        charts=charts,
        measure=THROUGHPUT,
    )


def results_of(found: Throughput) -> Results:
    option, limit, deliveries = found.option, found.limit, found.deliveries
    first = limit.binding[0] if limit and limit.binding else None
    facts = {"dispatcher": option.policy.label}
    facts |= {"replications": len(found.runs), **plain(with_ends(THROUGHPUT, found.sustained))}
    facts |= {"limit": first and first.place, "limit_kind": first and first.kind}
    facts |= {"tonnes_demanded_a_year": round(_demand(found)), "demand_met": deliveries and deliveries.are_met}
    if found.headroom is not None:
        facts |= {"mine": found.headroom.mine, "headroom_a_year": found.headroom.tonnes}
    tables = {}
    if deliveries is not None:
        columns = ["fleet", "mine", "demand_a_year", "delivered_a_year", "sustained_a_year"]
        tables["contracts"] = pd.DataFrame([row[:5] for row in deliveries.rows], columns=columns)
    if found.use is not None:
        tables |= {"limits": limits.table(limit, THROUGHPUT, 0), "stretches": stretches.table(found.use)}
    if found.losses is not None:
        rows = [(cause, *loss[:3]) for cause, loss in found.losses.items()]
        table = pd.DataFrame(rows, columns=["cause", THROUGHPUT, "low", "high"]).round()
        tables["losses"] = table.sort_values(THROUGHPUT, ascending=False, kind="stable", ignore_index=True)
    if months := months_in(found.runs, found.sustained):
        rows = [(number, *month[:3]) for number, month in enumerate(months, 1)]
        tables["months"] = pd.DataFrame(rows, columns=["month", "tonnes", "low", "high"]).round()
    if deliveries is not None and deliveries.backlog and all(row.keeps_up for row in deliveries.rows):
        facts |= {"largest_backlog_t": round(deliveries.backlog.tonnes.mean)}
    assert isinstance(option.method, LongRun)
    return Results(tables, facts, found.runs, {"sustained.yaml": as_yaml(option.method.scenario_for(option.scenario))})
