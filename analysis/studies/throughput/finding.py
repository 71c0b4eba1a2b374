"""The finding of `throughput`."""

import math
from functools import partial

import pandas as pd

from ....scenarios.long_run.demand import Asked, contracts
from ....scenarios.variants import as_yaml
from ...experiments.measuring.long_run import LongRun
from ...experiments.measuring.measures import THROUGHPUT
from ...results.rounding import figure
from ..capacity.finding import stretch_table
from ..shared import limits
from ..shared.amounts import amount, listed, with_interval
from ..shared.assumptions import assumed, of_the_demand
from ..shared.results import Results, plain, with_ends
from .contracts import Deliveries, Delivery, Headroom
from .throughput import Throughput

_SLIGHT = 0.001


def _demand(found: Throughput) -> float:
    return sum(contract.tonnes_a_year for contract in contracts(found.option.scenario, Asked()))


def sentences(found: Throughput) -> str:
    base, sustained = found.option.scenario, found.sustained
    if math.isnan(sustained.mean):
        return "No run finished."
    shown = partial(with_interval, measure=THROUGHPUT, scenario=base)
    said = f"Under {found.option.policy.label}, {base.name} sustains {shown(sustained)} with unlimited demand"
    if found.deliveries is None:
        return f"{said}."
    said += f". {_contracts(found.deliveries, _demand(found))}"
    if found.limit is not None:
        if fleets := found.limited_fleets:
            said += f" The study looked for the limit of the fleet{'s' * bool(fleets[1:])} {listed(fleets)}, and kept "
            said += "the other fleets at today's demand."
        said += f" {limits.sentences(found.limit, 'limit', sustained.mean, shown)}"
    if found.headroom is not None:
        said += f" {_headroom(found.headroom, found.deliveries)}"
    losses = sorted((found.losses or {}).items(), key=lambda loss: -loss[1].mean)
    costly = [(cause, loss.mean) for cause, loss in losses if loss.low > 0 and loss.mean > _SLIGHT * sustained.mean]
    if lost := [f"{amount(tonnes, THROUGHPUT, base)} to {cause}" for cause, tonnes in costly[:3]]:
        said += f" The largest {'losses are' if lost[1:] else 'loss is'} {listed(lost)}."
    return said + assumed(found.option) + of_the_demand(base)


def _contracts(deliveries: Deliveries, demand: float) -> str:
    def gets(row: Delivery) -> str:
        return f"{row.mine} (fleet {row.fleet}) gets {figure(row.delivered)} of its {figure(row.demand)} t a year"

    short = [row for row in deliveries.rows if not row.keeps_up]
    if short:
        said = f"It does not meet today's demand: {listed(list(map(gets, short)))}."
        said += " The other mines get theirs." * (len(short) < len(deliveries.rows))
    elif not deliveries.are_met:
        said = f"It keeps up with today's demand of {figure(demand)} t a year, but cancelled trips are not made up, so "
        said += f"{listed([gets(row) for row in deliveries.rows if row.cancelled])}."
    else:
        said = f"Every mine gets its demand, which is {figure(demand)} t a year in all."
    return said + " The demand is so close to the capacity that the runs cannot be sure of that." * (
        not deliveries.is_sure
    )


def _headroom(headroom: Headroom, deliveries: Deliveries) -> str:
    if not all(row.keeps_up for row in deliveries.rows):
        return f"So {headroom.mine} has no headroom."
    said = (
        f"{headroom.mine} can send {figure(headroom.tonnes)} t a year more while every other mine still gets its demand"
    )
    return said + (f", but not {figure(headroom.too_much)} t more." if headroom.too_much > headroom.tonnes else ".")


def results(found: Throughput) -> Results:
    option, limit, deliveries = found.option, found.limit, found.deliveries
    first = limit.binding[0] if limit and limit.binding else None
    facts = {"study": "throughput", "name": option.scenario.name, "dispatcher": option.policy.label}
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
        tables |= {"limits": limits.table(limit, THROUGHPUT, 0), "stretches": stretch_table(found.use)}
    if found.losses is not None:
        rows = [(cause, *loss[:3]) for cause, loss in found.losses.items()]
        table = pd.DataFrame(rows, columns=["cause", THROUGHPUT, "low", "high"]).round()
        tables["losses"] = table.sort_values(THROUGHPUT, ascending=False, kind="stable", ignore_index=True)
    assert isinstance(option.method, LongRun)
    return Results(tables, facts, found.runs, {"sustained.yaml": as_yaml(option.method.scenario_for(option.scenario))})
